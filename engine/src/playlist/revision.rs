//! Recognises the events of a new revision, so that an edit never makes one air twice.

use std::cell::LazyCell;
use std::hash::Hash;

use foldhash::{HashMap, HashSet};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{Item, Secondary, Serial, Start};
use crate::Name;
use crate::time::Timecode;

/// Every event that a channel's day has had, in any revision.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ledger {
    /// Those of the last file in its order, then those that it lacked, latest first, then those
    /// that edits added. Edits leave the order alone, so that the file matches as it did.
    primaries: Vec<Entry>,
    secondaries: Vec<Entry>,
    last_serial: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Entry {
    serial: Serial,
    id: Name,
    /// What it held in the last file that gave it no ID.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    content: Option<Content>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    removed: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Content {
    what: Name,
    /// The hard start at or above it, which tells one airing of a spot from the others.
    under: Option<Timecode>,
}

/// How a file presents an event.
enum Identity {
    Id(Name),
    Content(Content),
}

/// An event, as far as matching goes.
struct Candidate {
    /// Zero, unless it comes from a stored revision.
    serial: Serial,
    identity: Identity,
}

#[derive(Clone, Copy, PartialEq)]
enum Source {
    File,
    Edit,
}

impl Ledger {
    /// Makes `items` the current revision: gives every event its serial, and an ID if it has none.
    ///
    /// An event with an ID matches an earlier one with that ID. One without matches an earlier one
    /// that had none and the same content, under the same hard start if there is such a one.
    /// Repeats match in order. An event that was removed and comes back is the same event.
    pub fn assign(&mut self, items: &mut [Item], new_id: impl FnMut() -> Name) {
        self.recognise(items, Source::File, new_id);
    }

    /// Makes `items`, which are a stored revision or an edit of one, the current revision.
    ///
    /// An event that has its serial is that event, whatever has changed. One that has none is new,
    /// unless it has the ID of one that was removed.
    pub fn amend(&mut self, items: &mut [Item], new_id: impl FnMut() -> Name) {
        self.recognise(items, Source::Edit, new_id);
    }

    fn recognise(&mut self, items: &mut [Item], source: Source, mut new_id: impl FnMut() -> Name) {
        let last_serial = &mut self.last_serial;
        let mut fresh = |id: Option<Name>| {
            *last_serial += 1;
            (Serial(*last_serial), id.unwrap_or_else(&mut new_id))
        };

        let mut under = None;
        let identities = items.iter().map(|item| {
            if let Start::Hard(time) = item.start {
                under = Some(time);
            }
            let Item { title, media, source, som, duration, .. } = item;
            let content = || json!([title, media, source, som, duration]);
            Candidate { serial: item.serial, identity: Identity::new(&item.id, under, content) }
        });
        let names = revise(&mut self.primaries, identities.collect(), source, &mut fresh);
        for (item, name) in items.iter_mut().zip(names) {
            (item.serial, item.id) = name;
        }

        let identities = items.iter().flat_map(|item| {
            item.secondaries.iter().map(
                |Secondary { serial, id, offset, device, words, .. }| {
                    let content =
                        || json!([item.serial, offset.before, offset.length, device, words]);
                    Candidate { serial: *serial, identity: Identity::new(id, None, content) }
                },
            )
        });
        let names = revise(&mut self.secondaries, identities.collect(), source, &mut fresh);
        let events = items.iter_mut().flat_map(|item| &mut item.secondaries);
        for (event, name) in events.zip(names) {
            (event.serial, event.id) = name;
        }
    }
}

impl Identity {
    fn new(id: &Name, under: Option<Timecode>, what: impl FnOnce() -> serde_json::Value) -> Self {
        if id.is_empty() {
            Self::Content(Content { what: what().to_string().into(), under })
        } else {
            Self::Id(id.clone())
        }
    }
}

impl Candidate {
    fn id(&self) -> Option<&Name> {
        if let Identity::Id(id) = &self.identity { Some(id) } else { None }
    }

    fn content(&self) -> Option<&Content> {
        if let Identity::Content(content) = &self.identity { Some(content) } else { None }
    }
}

/// Brings `entries` up to date, and gives the serial and ID of each of `events`.
fn revise(
    entries: &mut Vec<Entry>,
    events: Vec<Candidate>,
    source: Source,
    fresh: &mut impl FnMut(Option<Name>) -> (Serial, Name),
) -> Vec<(Serial, Name)> {
    let mut pairing = Pairing {
        entries,
        events: &events,
        taken: vec![false; entries.len()],
        matches: vec![None; events.len()],
    };
    pairing.pair(|entry| Some(entry.serial), |event| Some(event.serial));
    let returning = LazyCell::new(|| returning_ids(entries, &events));
    pairing.pair(
        |entry| Some(&entry.id).filter(|id| !entry.removed || returning.contains(id)),
        Candidate::id,
    );
    if source == Source::File {
        pairing.pair(|entry| entry.content.as_ref(), Candidate::content);
        pairing.pair(
            |entry| Some(&entry.content.as_ref().filter(|_| !entry.removed)?.what),
            |event| Some(&event.content()?.what),
        );
    }
    let Pairing { taken, matches, .. } = pairing;

    let current = events.iter().zip(&matches).map(|(event, earlier)| {
        let earlier = earlier.map(|index| &entries[index]);
        let (serial, id) = match earlier {
            Some(entry) => (entry.serial, entry.id.clone()),
            None => fresh(event.id().cloned()),
        };
        let content = event.content().or(earlier.and_then(|entry| entry.content.as_ref()));
        Entry { serial, id, content: content.cloned(), removed: false }
    });
    let current: Vec<Entry> = current.collect();
    let names = current.iter().map(|entry| (entry.serial, entry.id.clone())).collect();
    for (entry, taken) in entries.iter_mut().zip(taken) {
        entry.removed = !taken;
    }
    match source {
        Source::File => {
            entries.retain(|entry| entry.removed);
            entries.splice(..0, current);
        }
        Source::Edit => {
            let added = current.into_iter().zip(matches).filter(|(_, earlier)| earlier.is_none());
            entries.extend(added.map(|(entry, _)| entry));
        }
    }
    names
}

/// The IDs that more of `events` have than the current revision does.
fn returning_ids<'a>(entries: &[Entry], events: &'a [Candidate]) -> HashSet<&'a Name> {
    let mut current: HashMap<&Name, usize> = HashMap::default();
    for entry in entries.iter().filter(|entry| !entry.removed) {
        *current.entry(&entry.id).or_default() += 1;
    }
    let mut is_extra = |id: &Name| match current.get_mut(id) {
        Some(left @ 1..) => {
            *left -= 1;
            false
        }
        _ => true,
    };
    events.iter().filter_map(Candidate::id).filter(|id| is_extra(id)).collect()
}

struct Pairing<'a> {
    entries: &'a [Entry],
    events: &'a [Candidate],
    taken: Vec<bool>,
    /// The entry that each event matches.
    matches: Vec<Option<usize>>,
}

impl<'a> Pairing<'a> {
    /// Matches, in order, the entries and events that are still free and have equal keys.
    fn pair<K: Hash + Eq>(
        &mut self,
        entry_key: impl Fn(&'a Entry) -> Option<K>,
        event_key: impl Fn(&'a Candidate) -> Option<K>,
    ) {
        let unmatched = self.events.iter().zip(&self.matches).filter(|(_, it)| it.is_none());
        if unmatched.filter_map(|(event, _)| event_key(event)).next().is_none() {
            return;
        }
        // The first free entry with each key, and for each entry the next with the same.
        let mut firsts: HashMap<K, Option<usize>> = HashMap::default();
        let mut nexts = vec![None; self.entries.len()];
        for (index, entry) in
            self.entries.iter().enumerate().rev().filter(|(it, _)| !self.taken[*it])
        {
            nexts[index] = entry_key(entry).and_then(|key| firsts.insert(key, Some(index))?);
        }
        for (event, matched) in self.events.iter().zip(&mut self.matches) {
            if matched.is_none()
                && let Some(first) = event_key(event).and_then(|key| firsts.get_mut(&key))
                && let Some(index) = *first
            {
                (*matched, self.taken[index], *first) = (Some(index), true, nexts[index]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Default)]
    struct Day {
        ledger: Ledger,
        generated: u32,
    }

    impl Day {
        /// Loads events written as `[HOUR@][ID=]MEDIA`, or `+WORD` for a secondary event.
        fn load(&mut self, events: &str) -> Vec<Item> {
            let mut items: Vec<Item> = Vec::new();
            for event in events.split(' ') {
                if let Some(word) = event.strip_prefix('+') {
                    let secondary = Secondary { words: [word.into()].into(), ..Default::default() };
                    items.last_mut().unwrap().secondaries.push(secondary);
                    continue;
                }
                let (start, event) =
                    event.split_once('@').map_or((Start::Follow, event), |(h, e)| {
                        (Start::Hard(Timecode::new(h.parse().unwrap(), 0, 0, 0)), e)
                    });
                let (id, media) = event.split_once('=').unwrap_or(("", event));
                items.push(Item {
                    start,
                    id: id.into(),
                    media: Some(media.into()),
                    ..Item::default()
                });
            }
            self.ledger.assign(&mut items, || {
                self.generated += 1;
                format!("uuid{}", self.generated).into()
            });
            items
        }

        fn serials(&mut self, events: &str) -> Vec<u32> {
            let of = |item: Item| {
                std::iter::once(item.serial.0)
                    .chain(item.secondaries.into_iter().map(|s| s.serial.0))
            };
            self.load(events).into_iter().flat_map(of).collect()
        }
    }

    #[test]
    fn ids_match_whatever_the_content_and_repeats_match_in_order() {
        let mut day = Day::default();
        assert_eq!(day.serials("a=X b=Y a=Z"), [1, 2, 3]);
        assert_eq!(day.serials("b=Q c=X a=Z a=X a=X"), [2, 4, 1, 3, 5]);
    }

    #[test]
    fn events_without_ids_keep_their_serials_and_generated_ids() {
        let mut day = Day::default();
        day.load("X Y X");
        let items = day.load("N Y X X");
        let found: Vec<_> = items.iter().map(|item| (item.serial.0, &*item.id)).collect();
        assert_eq!(found, [(4, "uuid4"), (2, "uuid2"), (1, "uuid1"), (3, "uuid3")]);
    }

    #[test]
    fn a_row_without_an_id_never_inherits_one_from_traffic() {
        let mut day = Day::default();
        day.load("a=X");
        assert_eq!(&*day.load("X")[0].id, "uuid1");
        assert_eq!(day.serials("uuid1=X"), [2]);
    }

    #[test]
    fn a_removed_event_keeps_its_serial_until_it_comes_back() {
        let mut day = Day::default();
        day.load("a=X Y");
        assert_eq!(day.serials("b=Z"), [3]);
        assert_eq!(day.serials("Y a=X c=Z"), [2, 1, 4]);
    }

    #[test]
    fn trimming_the_morning_does_not_mistake_an_evening_spot_for_one_that_aired() {
        let mut day = Day::default();
        day.load("9@A X 19@B X");
        assert_eq!(day.serials("19@B X"), [3, 4]);
        assert_eq!(day.serials("20@B X"), [3, 4]);
    }

    #[test]
    fn secondary_events_share_the_numbers_and_stay_with_their_item() {
        let mut day = Day::default();
        assert_eq!(day.serials("X +on Y +on"), [1, 3, 2, 4]);
        assert_eq!(day.serials("Y +off +on X +on"), [2, 5, 4, 1, 3]);
    }
}
