//! The rules of hard starts, follows and tolerance.

use std::sync::Arc;

use chrono::NaiveDate;

use super::{Feed, Slot, Timeline};
use crate::command::EventKey;
use crate::media::Catalogue;
use crate::playlist::{Item, Playlist, Start};
use crate::problem::Problem;
use crate::setup::{Channel, Setup};
use crate::time::{Frame, Frames, Occurrences, Timecode};

/// What has already happened on a channel, which no new revision or barcode may move.
pub(crate) trait Past {
    /// The item that went to air last, and the start that it had.
    fn anchor(&self) -> Option<(EventKey, Frame)>;
    fn has_aired(&self, key: EventKey) -> bool;
}

/// Nothing has happened yet.
impl Past for () {
    fn anchor(&self) -> Option<(EventKey, Frame)> {
        None
    }

    fn has_aired(&self, _: EventKey) -> bool {
        false
    }
}

pub(crate) struct Resolver<'a> {
    setup: &'a Setup,
    channel: &'a Channel,
    catalogue: &'a Catalogue,
    past: &'a dyn Past,
    slots: Vec<Slot>,
    errors: Vec<(NaiveDate, Problem)>,
    /// Where a follow item would start.
    next: Frame,
    waiting: bool,
    last_cut: Option<Frame>,
}

impl<'a> Resolver<'a> {
    pub fn new(
        setup: &'a Setup,
        channel: &'a Channel,
        catalogue: &'a Catalogue,
        past: &'a dyn Past,
    ) -> Self {
        let (slots, errors) = (Vec::new(), Vec::new());
        Self {
            setup,
            channel,
            catalogue,
            past,
            slots,
            errors,
            next: Frame(0),
            waiting: false,
            last_cut: None,
        }
    }

    /// Lays out days, which must be in order. A hard start that is in error follows instead.
    pub fn resolve<'p>(
        mut self,
        days: impl IntoIterator<Item = &'p Playlist>,
    ) -> (Timeline, Vec<(NaiveDate, Problem)>) {
        for day in days {
            self.add_day(day);
        }
        (Timeline { slots: self.slots }, self.errors)
    }

    fn add_day(&mut self, day: &Playlist) {
        let mut last_hard: Option<(Frame, u32)> = None;
        for (index, item) in day.items.iter().enumerate() {
            let key = EventKey { date: day.date, serial: item.serial };
            let mut hard = match item.start {
                Start::Hard(time) => self.hard_start(day.date, item, time, last_hard),
                Start::Follow | Start::Manual => None,
            };
            if index == 0 {
                hard = hard.or(Some(self.setup.calendar.start_of_day(day.date)));
            }
            let anchor = self.past.anchor();
            let anchored = anchor.filter(|(anchor, start)| {
                *anchor == key && last_hard.is_none_or(|(hard, _)| hard <= *start)
            });
            if let Some(start) = anchored.map(|(_, start)| start).or(hard) {
                self.cut_at(start);
                last_hard = Some((start, item.line));
            }
            self.waiting |= item.start == Start::Manual && anchored.is_none();
            let repeats =
                self.past.has_aired(key) && anchor.is_some_and(|(_, start)| self.next > start);
            if !repeats {
                self.add_slot(day.date, item);
            }
        }
        if self.waiting {
            let tomorrow = day.date.succ_opt().unwrap_or(day.date);
            self.end_waiting(self.setup.calendar.start_of_day(tomorrow));
        }
    }

    fn hard_start(
        &mut self,
        date: NaiveDate,
        item: &Item,
        time: Timecode,
        last: Option<(Frame, u32)>,
    ) -> Option<Frame> {
        let calendar = &self.setup.calendar;
        let time_text = || calendar.rate.format(time);
        let start = match calendar.occurrences(date, time) {
            Occurrences::Once(start) => start,
            Occurrences::Twice(first, _) if last.is_none_or(|(last, _)| last < first) => first,
            Occurrences::Twice(_, again) => again,
            Occurrences::Skipped(resumes) => {
                let message = format!(
                    "{} does not exist on this day: the clocks go forward to {}",
                    time_text(),
                    calendar.format(resumes)
                );
                self.errors.push((date, Problem::error(item.line, message)));
                return None;
            }
        };
        if let Some((last, line)) = last.filter(|(last, _)| start < *last) {
            let message = format!(
                "{} is before the start at {} on line {line}; the day begins at {}, and a time past its end is written with hours from 24",
                time_text(),
                calendar.format(last),
                calendar.rate.format(calendar.day_start)
            );
            self.errors.push((date, Problem::error(item.line, message)));
            return None;
        }
        Some(start)
    }

    /// Makes room for a hard start.
    fn cut_at(&mut self, hard: Frame) {
        self.end_waiting(hard);
        let tolerance = self.setup.tolerance;
        for slot in self.slots.iter_mut().rev().take_while(|slot| slot.off > hard) {
            // A follow item with a few frames left would only flash.
            let flashes = slot.item.start == Start::Follow && hard - slot.on <= tolerance;
            if slot.on >= hard || flashes {
                slot.on = hard;
            }
            slot.off = hard;
            if slot.start + slot.duration - hard > tolerance || !slot.has_air_time() {
                slot.cut_at = Some(hard);
            }
        }
        // A run of items with one start is closed up once, not once for each.
        if self.last_cut.replace(hard) != Some(hard) {
            self.close_up_to(hard);
        }
        self.next = hard;
    }

    /// Lets the outgoing item absorb a gap that is within the tolerance.
    fn close_up_to(&mut self, hard: Frame) {
        let tolerance = self.setup.tolerance;
        let near = self.slots.iter().rev().take_while(|slot| hard - slot.off <= tolerance).count();
        let first_near = self.slots.len() - near;
        if let Some(outgoing) = self.slots[first_near..].iter().rposition(Slot::has_air_time) {
            for (behind, slot) in self.slots[first_near + outgoing..].iter_mut().enumerate() {
                slot.on = if behind == 0 { slot.on } else { hard };
                slot.off = hard;
            }
        }
    }

    /// Items that wait for a take have no air time, and are given up at `limit`.
    fn end_waiting(&mut self, limit: Frame) {
        if std::mem::take(&mut self.waiting) {
            for slot in self.slots.iter_mut().rev().take_while(|slot| slot.waits) {
                slot.on = slot.on.max(limit);
                slot.off = slot.on;
            }
        }
    }

    fn add_slot(&mut self, date: NaiveDate, item: &Arc<Item>) {
        let rate = self.setup.calendar.rate;
        let feed = self.feed(item);
        let label = match &feed {
            Feed::Cassette(media) => self.catalogue.get(media).map(|stock| &stock.label),
            _ => None,
        };
        let duration = item.duration.or(label.and_then(|label| label.duration));
        let duration = duration.map_or(Frames::ZERO, |duration| rate.count(duration));
        let som = item.som.or(label.and_then(|label| label.som));
        // A stand-alone player has no barcode, and plays from the top.
        let som = som.or(matches!(feed, Feed::Player { .. }).then_some(Timecode::ZERO));
        let (start, waits) = (self.next, self.waiting);
        self.next += duration;
        let on = self.slots.last().filter(|_| waits).map_or(start, |last| last.off);
        let off = if waits { on } else { self.next };
        let item = Arc::clone(item);
        self.slots.push(Slot {
            date,
            item,
            feed,
            start,
            duration,
            som,
            on,
            off,
            cut_at: None,
            waits,
        });
    }

    fn feed(&self, item: &Item) -> Feed {
        let Some(name) = &item.source else {
            return item.media.clone().map_or(Feed::Unknown, Feed::Cassette);
        };
        self.channel.sources.get(name).map_or(Feed::Unknown, |source| match &source.player {
            Some(player) => Feed::Player { player: player.clone(), input: source.input },
            None => Feed::Live { input: source.input },
        })
    }
}
