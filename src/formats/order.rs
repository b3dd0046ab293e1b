//! Puts a traffic log in the order of its times, which takes the date: one night repeats an hour.

use chrono::NaiveDate;
use playout_engine::playlist::{Item, Problem, Start};
use playout_engine::time::{Calendar, Frame, Occurrences};

use super::Reading;

impl Reading {
    /// Sorts the items, if their format goes by time. Of those with one time, the first starts
    /// then and the others follow it, as the spots of a break do.
    pub fn put_in_order(&mut self, calendar: &Calendar, date: NaiveDate) {
        if !std::mem::take(&mut self.goes_by_time) {
            return;
        }
        let mut above = calendar.start_of_day(date);
        let mut timed: Vec<(Frame, Item)> = Vec::with_capacity(self.items.len());
        for item in self.items.drain(..) {
            if let Start::Hard(time) = item.start {
                let start = match calendar.occurrences(date, time) {
                    Occurrences::Twice(first, again) if first < above && above <= again => again,
                    occurrences => occurrences.earliest(),
                };
                if start < above {
                    let message = format!(
                        "{} is earlier than the row above in a day that begins at {}, so the rows \
                         are sorted by time",
                        calendar.rate.format(time),
                        calendar.rate.format(calendar.day_start)
                    );
                    self.problems.push(Problem::warning(item.line, message));
                }
                above = start;
            }
            timed.push((above, item));
        }
        timed.sort_by_key(|(start, _)| *start);
        let mut last = None;
        for (start, mut item) in timed {
            if last.replace((start, item.start)) == Some((start, item.start)) {
                item.start = if item.start == Start::Manual { item.start } else { Start::Follow };
            }
            self.items.push(item);
        }
    }
}
