//! Traffic logs with a fixed place on the line for each column.

use std::ops::Range;

use playout_drivers::settings::excerpt;
use playout_engine::playlist::Problem;
use playout_engine::time::{FrameRate, Timecode};

use super::items::ItemReader;
use super::row::{Column, Row, trim};
use super::{MOST_ROWS, csv, too_many_rows, values};
use crate::settings::{LogLayout, Settings};

/// How many lines a layout is tried on.
const SAMPLE_LINES: usize = 500;

/// The layout that fits the text best, if it is a log. The station's own come before the presets.
pub fn layout<'a>(text: &str, settings: &'a Settings) -> Option<&'a LogLayout> {
    let sample: Vec<&str> = lines(text).map(|(_, line)| line).take(SAMPLE_LINES).collect();
    let fit = |layout: &'a LogLayout| {
        let fits: Vec<Fit> = sample.iter().map(|line| Line::new(line, layout).fit()).collect();
        let count = |least: Fit| fits.iter().filter(|fit| **fit >= least).count();
        let is_log = count(Fit::Length) > 0 && 3 * count(Fit::Start) >= sample.len();
        is_log.then(|| (layout, (count(Fit::Length), count(Fit::Exact))))
    };
    let best = settings.logs.iter().rev().filter_map(fit).max_by_key(|(_, score)| *score);
    best.map(|(layout, _)| layout).filter(|_| !csv::recognises(text))
}

pub fn read(text: &str, layout: &LogLayout, reader: &mut ItemReader) {
    if let Some((number, _)) = lines(text).nth(MOST_ROWS) {
        return reader.abandon(too_many_rows(number));
    }
    let mut events = 0;
    for (number, text) in lines(text) {
        let line = Line::new(text, layout);
        let (start, media, title) = (line.start(), line.get(&layout.media), line.title());
        if line.fit() == Fit::Nothing && !line.is_event() {
            let message = format!("{:?} has no start time, and is ignored", excerpt(trim(text)));
            reader.report(Problem::warning(number, message));
        } else if media.is_empty() || layout.markers.iter().any(|it| it.eq_ignore_ascii_case(media))
        {
            let message = format!("{:?} has no media to play, and is left out", excerpt(title));
            reader.report(Problem::warning(number, message));
        } else {
            let length = line.length();
            let mut row = Row::new(number);
            row.set(Column::Start, &start);
            row.set(Column::Duration, &length);
            row.set(Column::Media, media);
            row.set(Column::Title, title);
            row.set(Column::Id, line.optional(&layout.id));
            row.set(Column::Som, line.optional(&layout.som));
            reader.read(&row);
            events += 1;
        }
    }
    if events == 0 {
        reader.report(Problem::error(1, "no row of this traffic log has media to play"));
    }
    reader.sort_by_time();
}

/// The lines that are not blank. DOS programs end a file with Ctrl-Z.
fn lines(text: &str) -> impl Iterator<Item = (u32, &str)> {
    let text = text.trim_end().trim_end_matches('\x1a');
    (1..).zip(text.lines()).filter(|(_, line)| !trim(line).is_empty())
}

/// How much of a line is where a layout expects it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Nothing,
    Start,
    Length,
    /// The length fills its column.
    Exact,
}

#[derive(Clone, Copy)]
struct Line<'a> {
    text: &'a str,
    layout: &'a LogLayout,
    /// Some programs pad UTF-8 by its bytes, not its characters.
    counts_bytes: bool,
}

impl<'a> Line<'a> {
    fn new(text: &'a str, layout: &'a LogLayout) -> Self {
        let line = Self { text, layout, counts_bytes: false };
        let in_bytes = Self { counts_bytes: true, ..line };
        if !text.is_ascii() && in_bytes.fit() > line.fit() { in_bytes } else { line }
    }

    fn get(&self, place: &Range<usize>) -> &'a str {
        let byte = |offset: usize| match self.counts_bytes {
            true => self.text.floor_char_boundary(offset),
            false => self.text.char_indices().nth(offset).map_or(self.text.len(), |(at, _)| at),
        };
        trim(&self.text[byte(place.start)..byte(place.end)])
    }

    fn optional(&self, place: &Option<Range<usize>>) -> &'a str {
        place.as_ref().map_or("", |place| self.get(place))
    }

    fn title(&self) -> &'a str {
        self.optional(&self.layout.title)
    }

    fn start(&self) -> String {
        with_colons(self.get(&self.layout.start))
    }

    fn length(&self) -> String {
        let text = self.optional(&self.layout.length);
        match self.layout.length.as_ref().map(Range::len) {
            Some(5) if text.contains(':') => format!("00:{text:0>5}"),
            _ => with_colons(text),
        }
    }

    /// Whether a line with no sound start is still an event, not a page's heading or total.
    fn is_event(&self) -> bool {
        let mut words = self.text.split_whitespace();
        let starts_with_time = words.next().is_some_and(|word| {
            word.starts_with(|c: char| c.is_ascii_digit()) && word.contains(':')
        });
        let has_two_times = self.text.matches(':').count() >= 4;
        starts_with_time || has_two_times || self.length().parse::<Timecode>().is_ok()
    }

    fn fit(&self) -> Fit {
        match &self.layout.length {
            _ if values::time_of_day(&self.start(), FrameRate::Fps60).is_err() => Fit::Nothing,
            Some(_) if self.length().parse::<Timecode>().is_err() => Fit::Start,
            Some(place) if self.get(place).len() < place.len() => Fit::Length,
            _ => Fit::Exact,
        }
    }
}

/// Spells out `HHMMSS` and `HHMMSSFF`.
fn with_colons(text: &str) -> String {
    if !matches!(text.len(), 6 | 8) || !text.bytes().all(|byte| byte.is_ascii_digit()) {
        return text.to_owned();
    }
    (0..text.len()).step_by(2).map(|at| &text[at..at + 2]).collect::<Vec<_>>().join(":")
}
