//! Which events play, and which secondary events belong to each.

use std::collections::HashMap;

use playout_engine::playlist::Problem;
use playout_engine::time::Timecode;

use super::event::{Event, Kind, Mode, bare_id};
use super::times::Moment;

pub struct Entry<'a> {
    pub event: &'a Event<'a>,
    /// The event's own, or those of the header that it opens.
    pub mode: Mode,
    pub start: Option<Moment>,
    /// Each with the event that it is timed from: this one, or its header.
    pub secondaries: Vec<(&'a Event<'a>, &'a Event<'a>)>,
}

pub fn arrange<'a>(events: &'a [Event<'a>], problems: &mut Vec<Problem>) -> Vec<Entry<'a>> {
    let mut entries: Vec<Entry> = Vec::new();
    let mut primaries = events.iter().filter(|it| it.kind != Kind::Secondary).skip(1);
    // An event that does not play hands its start and its secondary events to the next that does.
    let mut header: Option<&Event> = None;
    let mut above: Option<(usize, &Event)> = None;
    let mut by_id: HashMap<String, (usize, &Event)> = HashMap::new();
    let mut secondaries = Vec::new();
    for event in events {
        if event.kind == Kind::Secondary {
            let id = event.data.text_at("NonPrimaryEvent/PrimaryEventId");
            let id = id.map(|id| bare_id(id).to_ascii_lowercase());
            // A repeated ID means its latest use. One that is not yet known may come below.
            let owner = id.as_ref().map_or(above, |id| by_id.get(id).copied());
            secondaries.push((event, id, owner));
            continue;
        }
        above = Some((entries.len(), event));
        by_id.insert(event.id.to_ascii_lowercase(), (entries.len(), event));
        if plays(event, primaries.next()) {
            let lead = header.take().filter(|_| event.mode == Mode::Follow).unwrap_or(event);
            let (mode, start) = (lead.mode, lead.start.or(event.start));
            entries.push(Entry { event, mode, start, secondaries: Vec::new() });
            continue;
        }
        problems.extend(event.errors.iter().cloned());
        if event.kind == Kind::Primary && !event.has_parts {
            problems.push(Problem::warning(event.line, "this event has no length; it is left out"));
        }
        if event.mode != Mode::Follow || entries.is_empty() && header.is_none() {
            header = Some(event);
        }
    }
    for (event, id, owner) in secondaries {
        let owner = owner.or_else(|| by_id.get(&id?).copied());
        match owner.and_then(|(index, anchor)| Some((entries.get_mut(index)?, anchor))) {
            Some((entry, anchor)) => entry.secondaries.push((event, anchor)),
            None => {
                let message = "this secondary event's primary is not in the file; it is left out";
                problems.push(Problem::warning(event.line, message));
            }
        }
    }
    entries
}

/// A header plays if it names something to play, and the events under it do not take its place.
fn plays(event: &Event, next: Option<&Event>) -> bool {
    let next_start = next.and_then(|next| next.start);
    let is_replaced = match event.start.zip(next_start) {
        Some((own, next)) => own.time == next.time,
        None => event.has_parts,
    };
    let is_heading = event.kind == Kind::Header || event.has_parts;
    let is_empty = event.media.or(event.source).is_none();
    event.duration != Some(Timecode::ZERO) && !(is_heading && (is_empty || is_replaced))
}
