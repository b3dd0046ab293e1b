//! Five-field crontab expressions, in the station's time zone.
//!
//! The `cron` crate reads the fields. What they mean together, and what a clock change does to
//! them, is decided here, since the crate's answers differ from a crontab's.

use std::str::FromStr;

use ::cron::TimeUnitSpec;
use chrono::{Datelike, NaiveDate};

use super::{Calendar, Frame, Occurrences, Timecode};

const WEEKDAYS: [&str; 7] = ["sun", "mon", "tue", "wed", "thu", "fri", "sat"];
const EVERY_HOUR: u64 = (1 << 24) - 1;

/// Each field as a set of bits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schedule {
    minutes: u64,
    hours: u64,
    days: u64,
    months: u64,
    /// Bit 0 is Sunday.
    weekdays: u64,
    /// Both the day of the month and the weekday are restricted, so either will do.
    either_day: bool,
}

/// Why a text is not a schedule.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ScheduleError {
    /// It has the wrong number of fields.
    #[error("expected five fields: minute, hour, day of month, month and weekday")]
    Shape,
    /// One field is wrong.
    #[error("{found:?} is not {expected}")]
    Field {
        /// The field, as written.
        found: String,
        /// What it may be.
        expected: &'static str,
    },
}

impl FromStr for Schedule {
    type Err = ScheduleError;

    fn from_str(text: &str) -> Result<Self, ScheduleError> {
        let text = text.trim().to_ascii_lowercase();
        let text = match text.as_str() {
            "@hourly" => "0 * * * *",
            "@daily" | "@midnight" => "0 0 * * *",
            "@weekly" => "0 0 * * 0",
            "@monthly" => "0 0 1 * *",
            "@yearly" | "@annually" => "0 0 1 1 *",
            text => text,
        };
        let [minute, hour, day, month, weekday] = text.split_whitespace().collect::<Vec<_>>()[..]
        else {
            return Err(ScheduleError::Shape);
        };
        // The crate refuses a step as wide as its field.
        let minute = if minute == "*/60" { "0" } else { minute };
        let hour = if hour == "*/24" { "0" } else { hour };
        let wrong = |found: &str, expected: &'static str| ScheduleError::Field {
            found: found.to_owned(),
            expected,
        };
        Ok(Self {
            minutes: read(&format!("0 {minute} * * * *"), |it| bits(it.minutes()))
                .ok_or_else(|| wrong(minute, "a minute from 0 to 59"))?,
            hours: read(&format!("0 * {hour} * * *"), |it| bits(it.hours()))
                .ok_or_else(|| wrong(hour, "an hour from 0 to 23"))?,
            days: read(&format!("0 * * {day} * *"), |it| bits(it.days_of_month()))
                .ok_or_else(|| wrong(day, "a day from 1 to 31"))?,
            months: read(&format!("0 * * * {month} *"), |it| bits(it.months()))
                .ok_or_else(|| wrong(month, "a month from 1 to 12, or its name"))?,
            weekdays: weekdays(weekday)
                .ok_or_else(|| wrong(weekday, "a weekday from 0 to 7, or its name"))?,
            either_day: !day.starts_with('*') && !weekday.starts_with('*'),
        })
    }
}

fn read(expression: &str, field: impl Fn(&::cron::Schedule) -> u64) -> Option<u64> {
    expression.parse().ok().map(|schedule| field(&schedule)).filter(|bits| *bits != 0)
}

fn bits(field: &impl TimeUnitSpec) -> u64 {
    field.iter().fold(0, |bits, value| bits | 1 << (value % 64))
}

/// The crate counts Sunday as 1, so this field is read as if it were one of minutes.
fn weekdays(field: &str) -> Option<u64> {
    let named = (0..).zip(WEEKDAYS).fold(
        field.replace("sun-sun", "0").replace("-sun", "-7"),
        |field, (number, name): (u8, _)| field.replace(name, &number.to_string()),
    );
    let bounded = |part: &str| match part.split_once('/') {
        Some((from, step)) if !from.contains(['-', '*']) => format!("{from}-7/{step}"),
        _ => part.replace('*', "0-6"),
    };
    let field = named.split(',').map(bounded).collect::<Vec<_>>().join(",");
    let days = read(&format!("0 {field} * * * *"), |it| bits(it.minutes()))
        .filter(|days| *days <= 0xFF)?;
    Some((days | days >> 7) & 0x7F)
}

impl Schedule {
    /// In order, the frames of the broadcast day `date` on which it fires.
    ///
    /// One that fires every hour does so in every real hour. One with fixed hours fires once in the
    /// hour that autumn repeats, and just after the hour that spring skips.
    pub fn firings(&self, calendar: &Calendar, date: NaiveDate) -> Vec<Frame> {
        let Some(next) = date.succ_opt() else { return Vec::new() };
        let from_midnight = Calendar { day_start: Timecode::ZERO, ..*calendar };
        let is_hourly = self.hours == EVERY_HOUR;
        let mut frames = Vec::new();
        for day in [date, next].into_iter().filter(|day| self.fires_on(*day)) {
            for time in self.times() {
                match from_midnight.occurrences(day, time) {
                    Occurrences::Twice(first, again) if is_hourly => frames.extend([first, again]),
                    Occurrences::Skipped(_) if is_hourly => {}
                    occurrences => frames.push(occurrences.earliest()),
                }
            }
        }
        // By frame and not by label, since a day may start inside the hour that changes.
        let broadcast_day = calendar.start_of_day(date)..calendar.start_of_day(next);
        frames.retain(|frame| broadcast_day.contains(frame));
        frames.sort_unstable();
        frames.dedup();
        frames
    }

    fn times(&self) -> impl Iterator<Item = Timecode> {
        let set = |bits: u64| (0..60).filter(move |value: &u8| bits >> value & 1 == 1);
        set(self.hours).flat_map(move |hour| {
            set(self.minutes).map(move |minute| Timecode::new(hour, minute, 0, 0))
        })
    }

    fn fires_on(&self, day: NaiveDate) -> bool {
        let has = |bits: u64, value: u32| bits >> value & 1 == 1;
        let (by_date, by_weekday) =
            (has(self.days, day.day()), has(self.weekdays, day.weekday().num_days_from_sunday()));
        has(self.months, day.month())
            && if self.either_day { by_date || by_weekday } else { by_date && by_weekday }
    }
}
