//! Changes to single events. A hard start belongs to its place in the day, not to its item.

use std::fmt;

use playout_drivers::settings::excerpt;
use playout_engine::playlist::{Item, Serial, Start};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::formats::{Cells, Event, WrongCells};
use crate::settings::Settings;

/// The least of a generated ID that names its event.
const SHORT_ID: usize = 8;

/// A `target` is an event's ID, `ID#2` for the second with that ID, or the start of a UUID.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "op", rename_all = "lowercase", deny_unknown_fields)]
pub enum Edit {
    Insert { place: Place, cells: Cells },
    Append { cells: Cells },
    Delete { target: String },
    Move { target: String, place: Place, start: Option<String> },
    Replace { target: String, cells: Cells },
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Place {
    Before(String),
    After(String),
}

#[derive(Debug, thiserror::Error)]
#[error("{edit}: {cause}; nothing was stored")]
pub struct BadEdit {
    edit: String,
    cause: Cause,
}

#[derive(Debug, thiserror::Error)]
enum Cause {
    #[error("no event has the id {0:?}; `playout history show` lists them")]
    NoSuchId(String),
    #[error("{count} events have the id {id:?}; expected {id}#1 to {id}#{count}")]
    RepeatedId { id: String, count: usize },
    /// The event cannot go there.
    #[error("{0}")]
    Misplaced(&'static str),
    #[error(transparent)]
    Cells(#[from] WrongCells),
}

/// The edited day, with lines counted as in a CSV of it. New events have no serial yet.
pub fn apply(
    edits: &[Edit],
    items: Vec<Item>,
    settings: &Settings,
    channel: &str,
) -> Result<Vec<Item>, BadEdit> {
    let mut list = List { items, settings, channel };
    for edit in edits {
        list.apply(edit).map_err(|cause| BadEdit { edit: edit.to_string(), cause })?;
        let lines = list.items.iter_mut().flat_map(|Item { line, secondaries, .. }| {
            std::iter::once(line).chain(secondaries.iter_mut().map(|event| &mut event.line))
        });
        lines.zip(2..).for_each(|(line, number)| *line = number);
    }
    Ok(list.items)
}

struct List<'a> {
    items: Vec<Item>,
    settings: &'a Settings,
    channel: &'a str,
}

/// An item, or one of its secondary events.
#[derive(Clone, Copy, PartialEq)]
struct Position {
    item: usize,
    secondary: Option<usize>,
}

impl List<'_> {
    fn apply(&mut self, edit: &Edit) -> Result<(), Cause> {
        match edit {
            Edit::Insert { place, cells } => {
                self.insert(self.read(cells)?, place, self.find(place.target())?, false)?;
            }
            Edit::Append { cells } => match (self.read(cells)?, self.items.last_mut()) {
                (Event::Primary(item), _) => self.items.push(item),
                (Event::Secondary(event), Some(last)) => last.secondaries.push(event),
                (Event::Secondary(_), None) => {
                    return Err(Cause::Misplaced("there is no item to time it from"));
                }
            },
            Edit::Delete { target } => drop(self.remove(self.find(target)?)),
            Edit::Move { target, place, start } => self.relocate(target, place, start.clone())?,
            Edit::Replace { target, cells } => self.replace(self.find(target)?, cells.clone())?,
        }
        Ok(())
    }

    fn read(&self, cells: &Cells) -> Result<Event, Cause> {
        Ok(cells.read(self.settings, self.channel)?)
    }

    fn find(&self, target: &str) -> Result<Position, Cause> {
        let having = |matches: &dyn Fn(&str) -> bool| -> Vec<Position> {
            let events = self.items.iter().enumerate().flat_map(|(item, it)| {
                let secondaries = it.secondaries.iter().enumerate();
                std::iter::once((None, &it.id))
                    .chain(secondaries.map(|(index, event)| (Some(index), &event.id)))
                    .map(move |(secondary, id)| (Position { item, secondary }, id))
            });
            events.filter(|(_, id)| matches(id)).map(|(position, _)| position).collect()
        };
        let mut found = having(&|id| id == target);
        if found.is_empty()
            && let Some((repeated, nth)) = target.rsplit_once('#')
            && let Some(index) = nth.parse::<usize>().ok().and_then(|nth| nth.checked_sub(1))
        {
            found.extend(having(&|id| id == repeated).get(index));
        }
        if found.is_empty() && target.len() >= SHORT_ID {
            found = having(&|id| id.starts_with(target) && uuid::Uuid::try_parse(id).is_ok());
        }
        let (id, count) = (excerpt(target), found.len());
        match found[..] {
            [position] => Ok(position),
            [] => Err(Cause::NoSuchId(id)),
            _ => Err(Cause::RepeatedId { id, count }),
        }
    }

    /// An item takes its secondary events along, and leaves its start to the item that followed it.
    fn remove(&mut self, Position { item: index, secondary }: Position) -> Event {
        if let Some(secondary) = secondary {
            return Event::Secondary(self.items[index].secondaries.remove(secondary));
        }
        let mut item = self.items.remove(index);
        let (start, gap) = (std::mem::take(&mut item.start), item.gap_before.take());
        if let Some(next) = self.items.get_mut(index).filter(|next| next.start == Start::Follow) {
            (next.start, next.gap_before) = (start, next.gap_before.or(gap));
        }
        Event::Primary(item)
    }

    /// `from_its_block`: it was among the items that follow from the one at `at`.
    fn insert(
        &mut self,
        event: Event,
        place: &Place,
        at: Position,
        from_its_block: bool,
    ) -> Result<(), Cause> {
        let there = &mut self.items[at.item];
        match (event, place, at.secondary) {
            (Event::Primary(item), Place::After(_), _) => self.items.insert(at.item + 1, item),
            (Event::Primary(mut item), Place::Before(_), None) => {
                let takes_over = match item.start {
                    Start::Follow => at.item == 0 || from_its_block,
                    start => start == there.start,
                };
                if takes_over {
                    item.start = std::mem::take(&mut there.start);
                    item.gap_before = item.gap_before.or(there.gap_before.take());
                }
                self.items.insert(at.item, item);
            }
            (Event::Primary(_), Place::Before(_), Some(_)) => {
                return Err(Cause::Misplaced(
                    "an item cannot part a secondary event from its item; expected an item's id",
                ));
            }
            (Event::Secondary(_), Place::Before(_), None) => {
                return Err(Cause::Misplaced(
                    "a secondary event goes after the item that it is timed from",
                ));
            }
            (Event::Secondary(event), Place::Before(_), Some(index)) => {
                there.secondaries.insert(index, event);
            }
            (Event::Secondary(event), Place::After(_), index) => {
                there.secondaries.insert(index.map_or(0, |index| index + 1), event);
            }
        }
        Ok(())
    }

    fn relocate(
        &mut self,
        target: &str,
        place: &Place,
        start: Option<String>,
    ) -> Result<(), Cause> {
        let (from, mut to) = (self.find(target)?, self.find(place.target())?);
        if from == to || from.secondary.is_none() && from.item == to.item {
            return Err(Cause::Misplaced("an event cannot be placed beside itself"));
        }
        let is_item = from.secondary.is_none();
        let is_in_place = is_item
            && match place {
                Place::Before(_) => to == Position { item: from.item + 1, secondary: None },
                Place::After(_) => to.item + 1 == from.item,
            };
        if is_in_place {
            return self.replace(from, Cells { start, ..Cells::default() });
        }
        let between = self.items.get(to.item + 1..=from.item).unwrap_or_default();
        let from_its_block =
            !between.is_empty() && between.iter().all(|item| item.start == Start::Follow);
        let mut event = self.remove(from);
        if start.is_some() {
            event = self.revised(event, Cells { start, ..Cells::default() })?;
        }
        if is_item && to.item > from.item {
            to.item -= 1;
        } else if to.item == from.item && to.secondary > from.secondary {
            to.secondary = to.secondary.map(|index| index - 1);
        }
        self.insert(event, place, to, from_its_block)
    }

    fn replace(&mut self, at: Position, cells: Cells) -> Result<(), Cause> {
        let item = &self.items[at.item];
        let old = match at.secondary {
            Some(index) => Event::Secondary(item.secondaries[index].clone()),
            None => Event::Primary(item.clone()),
        };
        match self.revised(old, cells)? {
            Event::Primary(item) => self.items[at.item] = item,
            Event::Secondary(event) => {
                self.items[at.item].secondaries[at.secondary.unwrap_or_default()] = event;
            }
        }
        Ok(())
    }

    /// The same event with these cells, or a new one if they give it another ID.
    fn revised(&self, old: Event, cells: Cells) -> Result<Event, Cause> {
        let rate = self.settings.setup.calendar.rate;
        let mut kept = match &old {
            Event::Primary(item) => Cells::of_item(item, rate),
            Event::Secondary(event) => Cells::of_secondary(event, rate),
        };
        let differs = |new: &Option<String>, old: &Option<String>| {
            new.as_deref().is_some_and(|new| new.trim() != old.as_deref().unwrap_or_default())
        };
        if differs(&cells.media, &kept.media) || differs(&cells.source, &kept.source) {
            // The rest described other material. A source has no barcode, so it fills the slot.
            let is_source = cells.source.as_ref().is_some_and(|source| !source.is_empty());
            let duration = kept.duration.filter(|_| is_source);
            kept = Cells {
                id: kept.id,
                start: kept.start,
                gap: kept.gap,
                duration,
                ..Cells::default()
            };
        }
        let is_new = differs(&cells.id, &kept.id);
        let serial = |old: Serial| if is_new { Serial::default() } else { old };
        match (old, self.read(&cells.or(kept))?) {
            (Event::Primary(old), Event::Primary(mut new)) => {
                new.serial = serial(old.serial);
                Ok(Event::Primary(Item { secondaries: old.secondaries, ..new }))
            }
            (Event::Secondary(old), Event::Secondary(mut new)) => {
                new.serial = serial(old.serial);
                Ok(Event::Secondary(new))
            }
            _ => Err(Cause::Misplaced("an item and a secondary event cannot replace each other")),
        }
    }
}

impl Place {
    fn target(&self) -> &str {
        let (Self::Before(target) | Self::After(target)) = self;
        target
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let side = if matches!(self, Self::Before(_)) { "before" } else { "after" };
        write!(f, "{side} {}", excerpt(self.target()))
    }
}

impl fmt::Display for Edit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Insert { place, .. } => write!(f, "insert {place}"),
            Self::Append { .. } => write!(f, "append"),
            Self::Delete { target } => write!(f, "delete {}", excerpt(target)),
            Self::Move { target, place, .. } => write!(f, "move {} {place}", excerpt(target)),
            Self::Replace { target, .. } => write!(f, "replace {}", excerpt(target)),
        }
    }
}
