//! Recognises the events of a new revision, so that an edit never makes one air twice.

use std::collections::{HashMap, VecDeque};
use std::hash::Hash;

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{Item, Secondary, Serial, Start};
use crate::Name;
use crate::time::Timecode;

/// Every event that a channel's day has had, in any revision.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ledger {
    /// Those of the current revision in its order, then those that were removed, latest first.
    primaries: Vec<Entry>,
    secondaries: Vec<Entry>,
    last_serial: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Entry {
    serial: Serial,
    id: Name,
    /// Kept only if its file gave it no ID.
    content: Option<Content>,
    removed: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Content {
    what: String,
    /// The hard start at or above it, which tells one airing of a spot from the others.
    under: Option<Timecode>,
}

/// How a file presents an event.
enum Identity {
    Id(Name),
    Content(Content),
}

impl Ledger {
    /// Makes `items` the current revision: gives every event its serial, and an ID if it has none.
    ///
    /// An event with an ID matches an earlier one with that ID. One without matches an earlier one
    /// that had none and the same content, under the same hard start if there is such a one.
    /// Repeats match in order. An event that was removed and comes back is the same event.
    pub fn assign(&mut self, items: &mut [Item], mut new_id: impl FnMut() -> Name) {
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
            Identity::new(&item.id, under, || json!([title, media, source, som, duration]))
        });
        revise(&mut self.primaries, identities.collect(), &mut fresh);
        for (item, entry) in items.iter_mut().zip(&self.primaries) {
            (item.serial, item.id) = (entry.serial, entry.id.clone());
        }

        let identities = items.iter().flat_map(|item| {
            item.secondaries.iter().map(|Secondary { id, offset, device, words, .. }| {
                let content = || json!([item.serial, offset.before, offset.length, device, words]);
                Identity::new(id, None, content)
            })
        });
        revise(&mut self.secondaries, identities.collect(), &mut fresh);
        let events = items.iter_mut().flat_map(|item| &mut item.secondaries);
        for (event, entry) in events.zip(&self.secondaries) {
            (event.serial, event.id) = (entry.serial, entry.id.clone());
        }
    }
}

impl Identity {
    fn new(id: &Name, under: Option<Timecode>, what: impl FnOnce() -> serde_json::Value) -> Self {
        if id.is_empty() {
            Self::Content(Content { what: what().to_string(), under })
        } else {
            Self::Id(id.clone())
        }
    }

    fn id(&self) -> Option<&Name> {
        if let Self::Id(id) = self { Some(id) } else { None }
    }

    fn content(&self) -> Option<&Content> {
        if let Self::Content(content) = self { Some(content) } else { None }
    }
}

/// Rewrites `entries` so that it starts with one for each of `events`.
fn revise(
    entries: &mut Vec<Entry>,
    events: Vec<Identity>,
    fresh: &mut impl FnMut(Option<Name>) -> (Serial, Name),
) {
    let mut pairing = Pairing {
        entries,
        events: &events,
        taken: vec![false; entries.len()],
        matches: vec![None; events.len()],
    };
    pairing.pair(|entry| Some(&entry.id), Identity::id);
    pairing.pair(|entry| entry.content.as_ref(), Identity::content);
    pairing.pair(
        |entry| Some(&entry.content.as_ref().filter(|_| !entry.removed)?.what),
        |event| Some(&event.content()?.what),
    );
    let Pairing { taken, matches, .. } = pairing;

    let current = events.iter().zip(matches).map(|(event, earlier)| {
        let (serial, id) = match earlier {
            Some(index) => (entries[index].serial, entries[index].id.clone()),
            None => fresh(event.id().cloned()),
        };
        Entry { serial, id, content: event.content().cloned(), removed: false }
    });
    let left = entries.iter().zip(taken).filter(|(_, taken)| !taken);
    *entries =
        current.chain(left.map(|(entry, _)| Entry { removed: true, ..entry.clone() })).collect();
}

struct Pairing<'a> {
    entries: &'a [Entry],
    events: &'a [Identity],
    taken: Vec<bool>,
    /// The entry that each event matches.
    matches: Vec<Option<usize>>,
}

impl<'a> Pairing<'a> {
    /// Matches, in order, the entries and events that are still free and have equal keys.
    fn pair<K: Hash + Eq>(
        &mut self,
        entry_key: impl Fn(&'a Entry) -> Option<K>,
        event_key: impl Fn(&'a Identity) -> Option<K>,
    ) {
        let mut free: HashMap<K, VecDeque<usize>> = HashMap::new();
        for (index, entry) in self.entries.iter().enumerate() {
            if let Some(key) = entry_key(entry).filter(|_| !self.taken[index]) {
                free.entry(key).or_default().push_back(index);
            }
        }
        for (event, matched) in self.events.iter().zip(&mut self.matches) {
            if matched.is_none()
                && let Some(index) =
                    event_key(event).and_then(|key| free.get_mut(&key)?.pop_front())
            {
                (*matched, self.taken[index]) = (Some(index), true);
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
                    let secondary = Secondary { words: vec![word.into()], ..Default::default() };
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
