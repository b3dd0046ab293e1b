//! Fills the gaps of a day from the channel's filler list.

use std::sync::Arc;

use chrono::NaiveDate;

use super::{Origin, Resolver, Slot};
use crate::playlist::{Item, Serial};
use crate::time::{Frame, Frames};

/// A filler's serial is this plus the frame of the day on which it starts.
const FIRST_SERIAL: u32 = 0x8000_0000;

impl Resolver<'_> {
    /// Returns `slots` with filler between them, within the broadcast days of `dates`.
    pub(super) fn with_filler(&self, slots: Vec<Slot>, dates: &[NaiveDate]) -> Vec<Slot> {
        if self.channel.filler.is_empty() {
            return slots;
        }
        let calendar = &self.setup.calendar;
        let span = |date: &NaiveDate| {
            (
                *date,
                calendar.start_of_day(*date),
                calendar.start_of_day(date.succ_opt().unwrap_or(*date)),
            )
        };
        let days: Vec<(NaiveDate, Frame, Frame)> = dates.iter().map(span).collect();
        let mut filled = Vec::new();
        let fill = |filled: &mut Vec<Slot>, until: Frame| {
            let from = filled.last().map_or(Frame(i64::MIN), |last| last.off);
            for (date, start, end) in &days {
                self.fill(filled, *date, *start, from.max(*start)..until.min(*end));
            }
        };
        for slot in slots {
            fill(&mut filled, slot.on);
            filled.push(slot);
        }
        fill(&mut filled, Frame(i64::MAX));
        filled
    }

    /// Plays the list from its top, round and round, and cuts the last piece to fit.
    fn fill(
        &self,
        slots: &mut Vec<Slot>,
        date: NaiveDate,
        day_start: Frame,
        gap: std::ops::Range<Frame>,
    ) {
        let piece = |item: &Arc<Item>| self.slot(date, Arc::clone(item), Origin::Filler, gap.start);
        let pieces = self.channel.filler.iter().take_while(|_| !gap.is_empty()).map(piece);
        let pieces: Vec<Slot> =
            pieces.filter(|piece| piece.duration >= self.setup.calendar.rate.seconds(1)).collect();
        let mut start = gap.start;
        for piece in pieces.iter().cycle() {
            let left = gap.end - start;
            if left <= self.setup.tolerance.max(Frames::ZERO) {
                break;
            }
            let duration = piece.duration.min(left);
            // A remainder within the tolerance would only flash, so this piece is stretched over it.
            let off =
                if left - duration <= self.setup.tolerance { gap.end } else { start + duration };
            let serial = Serial(FIRST_SERIAL + u32::try_from((start - day_start).0).unwrap_or(0));
            slots.push(Slot { serial, start, duration, on: start, off, ..piece.clone() });
            start = off;
        }
    }
}
