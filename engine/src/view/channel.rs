//! A channel's running list, and what is on air and next.

use std::collections::BTreeSet;

use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Snapshot;
use crate::Name;
use crate::asrun::Kind;
use crate::ledger::{ChannelState, Fate};
use crate::playlist::Start;
use crate::timeline::{Feed, Origin, Slot, Timeline};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct ChannelView {
    pub name: Name,
    pub broadcast_date: NaiveDate,
    /// None if no device has confirmed what the output shows.
    pub on_air: Option<OnAir>,
    /// What a take would start.
    pub next: Option<ItemView>,
    pub next_hard_start: Option<OverUnder>,
    /// The source that an operator has broken away to.
    pub breakaway: Option<Name>,
    pub sources: Vec<Name>,
    /// Until the end of the last item.
    pub playlist_left_seconds: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct OnAir {
    pub kind: Kind,
    pub key: Option<String>,
    pub item_id: Option<Name>,
    pub title: Name,
    pub media: Option<Name>,
    pub player: Option<String>,
    pub start: String,
    pub start_utc: String,
    /// When the playlist has it end. A held item stays on past that.
    pub end_utc: Option<String>,
    pub live: bool,
    pub held: bool,
    pub note: Option<String>,
}

/// How the items before a hard start fit the time that is left.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct OverUnder {
    pub key: String,
    pub item_id: Name,
    pub title: Name,
    pub start: String,
    pub start_utc: String,
    /// Negative if they leave a gap.
    pub over_frames: i64,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct ItemView {
    /// Names it in a request, even where IDs repeat.
    pub key: String,
    pub broadcast_date: NaiveDate,
    pub kind: Kind,
    /// It is a row of the stored playlist, as opposed to filler or a recurrence.
    pub editable: bool,
    /// Its line in the playlist, by which an edit may name it.
    pub line: u32,
    pub item_id: Option<Name>,
    pub title: Name,
    pub media: Option<Name>,
    pub source: Option<Name>,
    pub som: Option<String>,
    pub start: String,
    pub start_utc: String,
    pub duration: String,
    pub end_utc: String,
    pub hard: bool,
    pub manual: bool,
    /// It waits for a take or a release, so its start is only the earliest that it could have.
    pub waits: bool,
    pub secondary_events: usize,
    pub state: ItemState,
    pub player: Option<String>,
    /// Why it will not air as written.
    pub problem: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ItemState {
    Missing,
    InBin,
    /// From the start of its move until it is cued.
    Loading,
    Cued,
    Rolling,
    /// A live source, which is always ready.
    Live,
    OnAir,
    /// It has been on air. The as-run says how that went.
    Done,
    Missed,
    Skipped,
}

impl Snapshot {
    pub fn channel(&self, name: &str) -> Option<ChannelView> {
        let (name, channel) = self.setup.channels.get_key_value(name)?;
        let (timeline, state, now) =
            (self.still.timeline(name)?.1, self.ledger().channels.get(name), self.now());
        let last = timeline.slots.last().map_or(now, |last| last.off);
        let next = timeline.next_item(now, state);
        Some(ChannelView {
            name: name.clone(),
            broadcast_date: self.setup.calendar.broadcast_date(now),
            on_air: state.and_then(|state| self.on_air(timeline, state)),
            next: next.map(|slot| self.item(name, slot, &self.stocked(name))),
            next_hard_start: self.over_under(timeline, state),
            breakaway: state.and_then(|state| Some(state.breakaway.as_ref()?.source.clone())),
            sources: channel.sources.keys().cloned().collect(),
            playlist_left_seconds: self.setup.calendar.rate.duration(last - now).as_secs(),
        })
    }

    /// The running list: at most `behind` items that are over, and `ahead` that are not.
    pub fn items(&self, channel: &str, behind: usize, ahead: usize) -> Vec<ItemView> {
        let Some((name, timeline)) = self.still.timeline(channel) else {
            return Vec::new();
        };
        let (current, stocked) = (timeline.index_at(self.now()), self.stocked(name));
        let slots = timeline
            .slots
            .iter()
            .take(current.saturating_add(ahead))
            .skip(current.saturating_sub(behind));
        slots.map(|slot| self.item(name, slot, &stocked)).collect()
    }

    fn stocked(&self, channel: &str) -> BTreeSet<&Name> {
        let players =
            self.setup.channels.get(channel).into_iter().flat_map(|it| it.library_players.keys());
        let libraries: BTreeSet<&Name> = players.map(|player| &player.device).collect();
        libraries
            .into_iter()
            .filter_map(|library| self.ledger().devices.get(library))
            .flat_map(|device| device.cassettes())
            .filter_map(|cassette| cassette.id())
            .collect()
    }

    fn on_air(&self, timeline: &Timeline, state: &ChannelState) -> Option<OnAir> {
        let airing = state.on_air()?;
        let (showing, key) = (&airing.showing, airing.showing.key());
        let from_before = timeline.index_at(self.now()).saturating_sub(2);
        let slot =
            key.and_then(|key| timeline.slots[from_before..].iter().find(|slot| slot.key() == key));
        let held = key.and_then(|key| state.override_of(key)).is_some_and(|so_far| so_far.held);
        Some(OnAir {
            kind: showing.kind,
            key: key.map(|key| key.to_string()),
            item_id: showing.item_id.clone(),
            title: showing.title.clone(),
            media: showing.media.clone(),
            player: showing.player.as_ref().map(ToString::to_string),
            start: self.setup.calendar.format(airing.start),
            start_utc: self.utc(airing.start),
            end_utc: slot
                .map(|slot| self.utc(if held { slot.start + slot.duration } else { slot.off })),
            live: showing.player.is_none(),
            held,
            note: showing.note.clone(),
        })
    }

    fn over_under(&self, timeline: &Timeline, state: Option<&ChannelState>) -> Option<OverUnder> {
        let now = self.now();
        let slots = &timeline.slots[timeline.index_at(now)..];
        let place = slots.iter().position(|slot| slot.on > now && is_hard(slot, state))?;
        let is_skipped =
            |slot: &Slot| state.is_some_and(|state| state.fate(slot.key()) == Some(Fate::Skipped));
        let above =
            slots[..place].iter().filter(|slot| slot.origin != Origin::Filler && !is_skipped(slot));
        let ends = above.fold(now, |end, slot| match slot.waits || slot.start > now {
            true => end.max(slot.start) + slot.duration,
            false => end.max((slot.start + slot.duration).min(if slot.cut_at.is_some() {
                slot.start + slot.duration
            } else {
                slot.off
            })),
        });
        let hard = &slots[place];
        Some(OverUnder {
            key: hard.key().to_string(),
            item_id: hard.item.id.clone(),
            title: hard.item.title.clone(),
            start: self.setup.calendar.format(hard.start),
            start_utc: self.utc(hard.start),
            over_frames: (ends - hard.start).0,
        })
    }

    fn item(&self, channel: &Name, slot: &Slot, stocked: &BTreeSet<&Name>) -> ItemView {
        let (calendar, item, key) = (&self.setup.calendar, &slot.item, slot.key());
        let showing = slot.showing(channel, calendar);
        let state = self.ledger().channels.get(channel);
        let prospect = self.still.prospect(channel, key);
        let is_on_air = state
            .and_then(ChannelState::on_air)
            .is_some_and(|airing| airing.showing.key() == Some(key));
        let is_past = slot.off <= self.now();
        let item_state = match (state.and_then(|state| state.fate(key)), &slot.feed) {
            _ if is_on_air => ItemState::OnAir,
            (Some(Fate::Skipped), _) => ItemState::Skipped,
            (Some(Fate::Over), _) => ItemState::Done,
            (Some(Fate::Begun), _) if is_past => ItemState::Done,
            _ if is_past => ItemState::Missed,
            (_, Feed::Live { .. }) => ItemState::Live,
            (_, Feed::Cassette(media)) if !stocked.contains(media) => ItemState::Missing,
            (_, Feed::Unknown) => ItemState::Missing,
            _ => prospect.map_or(ItemState::InBin, |prospect| prospect.state),
        };
        let cut = slot.cut_at.map(|hard| {
            format!("it is cut {} short", calendar.rate.describe(slot.start + slot.duration - hard))
        });
        let problem = slot
            .defect(calendar)
            .filter(|_| !slot.waits)
            .or_else(|| prospect?.problem.clone())
            .or(cut);
        ItemView {
            key: key.to_string(),
            broadcast_date: slot.date,
            kind: showing.kind,
            editable: slot.origin == Origin::Playlist,
            line: item.line,
            item_id: showing.item_id,
            title: showing.title,
            media: showing.media,
            source: item.source.clone(),
            som: slot.som.map(|som| calendar.rate.format(som)),
            start: calendar.format(slot.start),
            start_utc: self.utc(slot.start),
            duration: calendar.rate.format_length(slot.duration),
            end_utc: self.utc(if slot.has_air_time() {
                slot.off
            } else {
                slot.start + slot.duration
            }),
            hard: is_hard(slot, state),
            manual: item.start == Start::Manual,
            waits: slot.waits,
            secondary_events: item.secondaries.len(),
            state: item_state,
            player: prospect.and_then(|prospect| prospect.player.as_ref()).map(ToString::to_string),
            problem: problem.filter(|_| !is_past && item_state != ItemState::Skipped),
        }
    }
}

fn is_hard(slot: &Slot, state: Option<&ChannelState>) -> bool {
    let is_loose = state
        .and_then(|state| state.override_of(slot.key()))
        .is_some_and(|it| it.freed || it.taken_at.is_some());
    matches!(slot.item.start, Start::Hard(_)) && !is_loose
}
