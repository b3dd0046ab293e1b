//! Undoes what a spreadsheet does to a cell, to give the text that a clean file would hold.

use std::borrow::Cow;

use chrono::{Datelike, Days, NaiveDate};
use playout_engine::time::{Calendar, Timecode};

use super::error::CellError;
use super::row::Column;
use super::values;

pub const SECONDS_PER_DAY: f64 = 86_400.0;
/// Day 0 of Excel's dates from March 1900 on.
pub const EPOCH: NaiveDate = NaiveDate::from_ymd_opt(1899, 12, 30).unwrap();

pub enum Cell {
    /// Text, or a number as the sheet shows it.
    Text(String),
    /// A number that the sheet shows as a time, or a date and time.
    Time {
        shown: String,
        /// Since midnight, or since [`EPOCH`] if it has a date.
        days: f64,
        shows_seconds: bool,
    },
    /// Such as `#REF!`.
    Error(String),
}

impl Cell {
    pub fn time(days: f64, shows_seconds: bool) -> Self {
        let seconds = (days.abs() * SECONDS_PER_DAY).round() as u64;
        let clock = |seconds: u64| {
            format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
        };
        let shown = match EPOCH.checked_add_days(Days::new(seconds / 86_400)) {
            Some(date) if days > 60.0 => format!("{date} {}", clock(seconds % 86_400)),
            _ => format!("{}{}", if days < 0.0 { "-" } else { "" }, clock(seconds)),
        };
        Self::Time { shown, days, shows_seconds }
    }

    pub fn shown(&self) -> &str {
        let (Self::Text(shown) | Self::Time { shown, .. } | Self::Error(shown)) = self;
        shown
    }
}

/// A cell's clean text, and what its editor should be warned of.
type Clean<'a> = (Cow<'a, str>, Option<String>);

pub struct CellReader {
    calendar: Calendar,
    /// The broadcast day of the first start that has a date.
    pub date: Option<NaiveDate>,
}

impl CellReader {
    pub fn new(calendar: Calendar) -> Self {
        Self { calendar, date: None }
    }

    pub fn read<'a>(&mut self, column: Column, cell: &'a Cell) -> Result<Clean<'a>, CellError> {
        let is_time = is_length(column) || matches!(column, Column::Start | Column::Som);
        match cell {
            Cell::Error(_) => {
                Err(CellError::Altered("the cell's formula has no result; expected a value"))
            }
            Cell::Time { days, shows_seconds, .. } if is_time => {
                // Typed as minutes and seconds, either would be sixty times too long.
                let hides_seconds = !shows_seconds && cell.shown().ends_with(":00") && *days > 0.0;
                if is_length(column) && (hides_seconds || *days >= 1.0) {
                    return Err(CellError::Altered(
                        "the spreadsheet took this for hours and minutes, but it may mean \
                                minutes and seconds; expected HH:MM:SS or HH:MM:SS:FF",
                    ));
                }
                self.days(column, *days)
            }
            Cell::Time { shown, .. } if column == Column::Title => {
                Ok((shown.into(), Some("the spreadsheet turned this into a date or time".into())))
            }
            Cell::Time { .. } => Err(CellError::Altered(
                "the spreadsheet turned this into a date or time; format \
                                      the column as text, and type it again",
            )),
            Cell::Text(text) if is_time => {
                self.time(column, text.strip_prefix('\'').unwrap_or(unwrapped(text)))
            }
            Cell::Text(text) if matches!(column, Column::Id | Column::Media) => name(column, text),
            Cell::Text(text) => Ok((unescaped(text).into(), None)),
        }
    }

    fn time<'a>(&mut self, column: Column, text: &'a str) -> Result<Clean<'a>, CellError> {
        if let Some((days, decimals)) = day_count(text) {
            let is_dated = column == Column::Start && (25_569.0..110_000.0).contains(&days);
            let is_plain =
                days == 0.0 || (decimals > 2 && days < 2.0) || (decimals > 0 && is_dated);
            let is_doubtful = !is_plain && days < 1.0 && !is_length(column);
            if is_plain || is_doubtful {
                let (time, doubt) = self.days(column, days)?;
                let is_rough = decimals < 7 && !is_whole(days * SECONDS_PER_DAY, 0.001);
                let said = format!("this is read as a fraction of a day, {time}");
                return Ok((time, (is_doubtful || is_rough).then_some(said).or(doubt)));
            }
        }
        if let Some((date, time)) = text.split_once([' ', 'T'])
            && date.starts_with(|c: char| c.is_ascii_digit())
            && date.matches(['-', '/', '.']).count() == 2
            && date.len() >= 6
            && let Ok(time) = values::time_of_day(time.trim(), self.calendar.rate)
        {
            return Ok((self.dated(column, written_date(date)?, time)?.to_string().into(), None));
        }
        Ok((text.into(), None))
    }

    /// Reads a count of days, to the nearest frame.
    fn days(&mut self, column: Column, days: f64) -> Result<Clean<'static>, CellError> {
        let nominal = u64::from(self.calendar.rate.nominal());
        let exact = days.abs() * SECONDS_PER_DAY * nominal as f64;
        let (seconds, frames) = (exact.round() as u64 / nominal, exact.round() as u64 % nominal);
        let [hours, minutes, second, frames] =
            [seconds / 3600 % 24, seconds / 60 % 60, seconds % 60, frames].map(|field| field as u8);
        let time = Timecode::new(hours, minutes, second, frames);
        let time = match seconds / 86_400 {
            0 => time,
            1 => Timecode { hours: hours + 24, ..time },
            day => {
                let date = EPOCH.checked_add_days(Days::new(day)).filter(|it| it.year() > 1970);
                self.dated(column, date.ok_or(CellError::Expected("a time below 48 hours"))?, time)?
            }
        };
        // A spreadsheet keeps times to the millisecond.
        let is_on_a_frame = is_whole(exact, nominal as f64 / 1000.0);
        let doubt =
            (!is_on_a_frame).then(|| format!("this is between frames, and is read as {time}"));
        Ok((format!("{}{time}", if days < 0.0 { "-" } else { "" }).into(), doubt))
    }

    /// A date and time, as a time of the sheet's broadcast day.
    fn dated(
        &mut self,
        column: Column,
        date: NaiveDate,
        time: Timecode,
    ) -> Result<Timecode, CellError> {
        let tomorrow = Timecode { hours: time.hours + 24, ..time };
        // The dates that spreadsheets give to a time that has none.
        match (date.year(), date.month(), date.day()) {
            (1899, 12, 30 | 31) => return Ok(time),
            (1900, 1, 1) => return Ok(tomorrow),
            (1971..=2200, ..) if column == Column::Start => {}
            _ if column == Column::Start => {
                return Err(CellError::Expected("a date from 1971 to 2200"));
            }
            _ => {
                return Err(CellError::Altered("this is a date; expected a timecode, HH:MM:SS:FF"));
            }
        }
        let own_day = date - Days::new((time < self.calendar.day_start).into());
        let day = *self.date.get_or_insert(own_day);
        match (date - day).num_days() {
            _ if own_day == day => Ok(time),
            1 => Ok(tomorrow),
            _ => Err(CellError::OtherDay(day)),
        }
    }
}

fn is_length(column: Column) -> bool {
    matches!(column, Column::Duration | Column::Gap)
}

fn is_whole(value: f64, within: f64) -> bool {
    (value - value.round()).abs() <= within
}

/// An unsigned number, and how many decimals it is given to.
fn day_count(text: &str) -> Option<(f64, usize)> {
    let text = Some(text).filter(|it| it.starts_with(|c: char| c.is_ascii_digit()))?;
    let days = text.replace(',', ".").parse().ok()?;
    Some((days, text.split_once(['.', ',']).map_or(0, |(_, decimals)| decimals.len())))
}

fn written_date(text: &str) -> Result<NaiveDate, CellError> {
    let forms = ["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y"];
    let dates = forms.into_iter().filter_map(|form| NaiveDate::parse_from_str(text, form).ok());
    let dates: Vec<NaiveDate> = dates.filter(|date| date.year() >= 1899).collect();
    match dates[..] {
        [one, other] if one != other => Err(CellError::AmbiguousDate(one, other)),
        [date, ..] => Ok(date),
        [] => Err(CellError::Expected("the date as YYYY-MM-DD, or no date")),
    }
}

/// An ID, which a spreadsheet may have taken for a number.
fn name(column: Column, text: &str) -> Result<Clean<'_>, CellError> {
    let is_digits = |text: &&str| !text.is_empty() && text.bytes().all(|it| it.is_ascii_digit());
    if let Some(digits) = text.strip_prefix('\'').filter(is_digits) {
        return Ok((digits.into(), None));
    }
    if text.contains("E+") && day_count(text).is_some() {
        return Err(CellError::Altered(
            "a spreadsheet has rounded this long number; format the column as text, and \
                    type it again",
        ));
    }
    match text.strip_suffix(".0").filter(is_digits).filter(|_| column == Column::Media) {
        Some(digits) => Ok((digits.into(), Some(format!("this is read as {digits}")))),
        None => Ok((unescaped(text).into(), None)),
    }
}

/// Removes the apostrophe that keeps a text from being run as a formula, and no other.
fn unescaped(text: &str) -> &str {
    let is_guarded = |rest: &&str| {
        let bare = rest.trim_start_matches(|c: char| c == '\'' || c.is_whitespace());
        bare.starts_with(['=', '+', '-', '@'])
    };
    text.strip_prefix('\'').filter(is_guarded).unwrap_or(unwrapped(text))
}

/// `="007"` is how a CSV file tells Excel to leave a text alone.
fn unwrapped(text: &str) -> &str {
    let inner = text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
    inner.filter(|inner| !inner.contains('"')).unwrap_or(text)
}

pub const MOST_COLUMNS: usize = 1024;

/// A row that is not blank.
pub struct Record {
    pub line: u32,
    /// The cells that are not empty, each with its column from 0.
    pub cells: Vec<(usize, Cell)>,
    /// A quote that is left open swallows the rows below it.
    pub open_quote: bool,
}
