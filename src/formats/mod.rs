//! Playlist files. Each format yields rows of text, and one step turns rows into items.

mod bxf;
mod cells;
mod csv;
mod edl;
mod error;
mod headings;
mod items;
mod order;
#[cfg(test)]
mod properties;
mod row;
mod sheet;
#[cfg(test)]
mod sheet_tests;
mod spreadsheet;
#[cfg(test)]
mod tests;
mod traffic_log;
mod values;
mod xlsx;

pub use cells::{Cells, Event, WrongCells};
use chrono::NaiveDate;
use foldhash::HashMap;
use items::ItemReader;
pub use items::{command, runs_on_air, source};
use playout_engine::Name;
use playout_engine::playlist::{Item, Problem, Secondary, Start};
use playout_engine::time::Timecode;
pub use values::{duration, identifier, som, time_of_day, words};

use crate::settings::Settings;
use crate::text;

pub const MOST_BYTES: u64 = 50_000_000;
const MOST_ROWS: usize = 200_000;

/// Every item that could be read, and every problem. Serials, and the IDs that the file left
/// empty, are still to be assigned.
#[derive(Clone, Debug, Default)]
pub struct Reading {
    pub items: Vec<Item>,
    pub problems: Vec<Problem>,
    /// The broadcast day that the file says it is for.
    pub date: Option<NaiveDate>,
    /// Whether [`Reading::put_in_order`] has still to sort the items.
    pub goes_by_time: bool,
}

/// Reads a playlist for `channel`, in whichever format its content shows.
pub fn read(bytes: &[u8], settings: &Settings, channel: &str) -> Reading {
    read_with(bytes, channel, ItemReader::new(settings, channel))
}

/// Reads a playlist that the settings name. An error there stops `run` from starting, so a command
/// that can only fail on air is not one; `check` reports it.
pub fn read_recurring(bytes: &[u8], settings: &Settings, channel: &str) -> Reading {
    let mut reader = ItemReader::new(settings, channel);
    reader.is_lenient = true;
    read_with(bytes, channel, reader)
}

fn read_with(bytes: &[u8], channel: &str, mut reader: ItemReader) -> Reading {
    // Formats that name their own encoding, or are not text.
    match bytes {
        _ if bytes.len() as u64 > MOST_BYTES => {
            let message = format!("the file is over the limit of {} MB", MOST_BYTES / 1_000_000);
            reader.report(Problem::error(1, message));
        }
        _ if xlsx::recognises(bytes) => xlsx::read(bytes, &mut reader),
        _ if bxf::recognises(bytes) => bxf::read(bytes, channel, &mut reader),
        _ => read_text(bytes, &mut reader),
    }
    reader.finish()
}

fn read_text(bytes: &[u8], reader: &mut ItemReader) {
    let decoded = match text::decode(bytes) {
        Ok(decoded) => decoded,
        Err(error) => return reader.report(Problem::error(error.line, error.cause)),
    };
    if let Some(line) = decoded.guessed_at {
        let message = "this is not UTF-8, so the file was read as Windows-1252; if its letters \
                       look wrong, save it as UTF-8";
        reader.report(Problem::warning(line, message));
    }
    // The first format that recognises the text reads it, and CSV takes the rest.
    match decoded.text.as_str() {
        text if edl::recognises(text) => edl::read(text, reader),
        text => match traffic_log::layout(text, reader.settings) {
            Some(layout) => traffic_log::read(text, layout, reader),
            None => csv::read(text, reader),
        },
    }
}

fn too_many_rows(line: u32) -> Problem {
    Problem::error(line, format!("the file is over the limit of {MOST_ROWS} rows"))
}

/// Holds a stored playlist against the settings, which may have changed since it was loaded.
pub fn recheck(items: Vec<Item>, date: NaiveDate, settings: &Settings, channel: &str) -> Reading {
    let (mut problems, mut refusals) = (Vec::new(), HashMap::default());
    for item in &items {
        let source = item.source.as_ref().map(|name| items::source(name, settings, channel));
        problems.extend(
            source.and_then(Result::err).map(|cause| Problem::error(item.line, cause.to_string())),
        );
        for Secondary { line, device, words, .. } in &item.secondaries {
            let refusal = refusals.entry((device, words)).or_insert_with(|| {
                let known = items::device(device, words, settings);
                known.and_then(|device| runs_on_air(&device, words, settings)).err()
            });
            problems.extend(refusal.as_ref().map(|cause| Problem::error(*line, cause.to_string())));
        }
    }
    Reading { items, problems, date: Some(date), ..Reading::default() }
}

impl Reading {
    /// Gives the first item a hard start, unless it has a start of its own.
    pub fn start_at(&mut self, time: Timecode) {
        match self.items.first_mut() {
            Some(first) if first.start == Start::Follow => first.start = Start::Hard(time),
            Some(first) if first.start != Start::Hard(time) => {
                let message = "--start is ignored, because the first item has a start of its own";
                self.problems.push(Problem::warning(first.line, message));
            }
            _ => {}
        }
    }
}

/// An ID for an event that its file gave none.
pub fn new_id() -> Name {
    uuid::Uuid::new_v4().to_string().into()
}
