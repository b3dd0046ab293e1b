//! Rows of cells under a header, from a CSV file or a workbook.

use std::borrow::{Borrow, Cow};
use std::cmp::Reverse;

use playout_drivers::settings::excerpt;
use playout_engine::playlist::Problem;

use super::headings::{self, Heading};
use super::items::ItemReader;
use super::row::{Column, Row};
use super::spreadsheet::{CellReader, Record};
use super::{MOST_ROWS, too_many_rows};

/// How many rows may stand above the header.
pub const MOST_TITLE_ROWS: usize = 20;

#[derive(Clone, Copy)]
pub struct Header {
    pub line: u32,
    /// How many of its cells name a column.
    pub names: usize,
}

impl Header {
    /// The row near the top with the most column names; of equals, the first.
    pub fn find(records: impl Iterator<Item = impl Borrow<Record>>) -> Option<Self> {
        let candidates = records.take(MOST_TITLE_ROWS + 1).map(|record| {
            let Record { line, cells, .. } = record.borrow();
            let names = cells.iter().filter_map(|(_, cell)| headings::column(cell.shown()));
            Self { line: *line, names: names.count() }
        });
        candidates.filter(|header| header.names > 0).min_by_key(Self::rank)
    }

    /// The likeliest header has the lowest.
    pub fn rank(&self) -> (Reverse<usize>, u32) {
        (Reverse(self.names), self.line)
    }
}

pub fn no_header(first_line: Option<u32>) -> Problem {
    let names = Column::ALL.map(Column::name).join(",");
    let found = first_line.map_or("the file is empty", |_| "there is no header");
    let message = format!("{found}; expected a row of column names, such as {names}");
    Problem::error(first_line.unwrap_or(1), message)
}

pub fn read(records: impl Iterator<Item = Record>, header: Header, reader: &mut ItemReader) {
    let mut cells = CellReader::new(reader.settings.setup.calendar);
    let mut columns = Vec::new();
    let mut rows = 0;
    for record in records {
        let line = record.line;
        if line < header.line {
            if !record.cells.first().is_some_and(|(_, cell)| cell.shown().starts_with("sep=")) {
                reader.report(Problem::warning(line, "this is above the header, and is ignored"));
            }
        } else if line == header.line {
            columns = headings::read(&record, reader);
        } else if rows == MOST_ROWS {
            return reader.abandon(too_many_rows(line));
        } else {
            rows += 1;
            read_row(&record, &columns, &mut cells, reader);
        }
    }
    if rows == 0 {
        let message = "there is nothing below the header; expected a row for each event";
        reader.report(Problem::error(header.line, message));
    }
    if let Some(date) = cells.date {
        reader.set_date(date);
    }
}

fn read_row(record: &Record, columns: &[Heading], cells: &mut CellReader, reader: &mut ItemReader) {
    let line = record.line;
    if record.open_quote {
        let message = "a quote opens a cell and does not close it; expected a closing \"";
        return reader.skip(Problem::error(line, message));
    }
    let heading = |index: usize| columns.get(index).copied().unwrap_or(Heading::Blank);
    if let Some((index, cell)) = record.cells.iter().find(|(at, _)| heading(*at) == Heading::Blank)
    {
        let message = format!(
            "cell {}, {:?}, is under no column; expected a name above it, or quotes around any \
             text that holds the delimiter",
            index + 1,
            excerpt(cell.shown())
        );
        return reader.skip(Problem::error(line, message));
    }
    let mut texts: Vec<(Column, Cow<str>)> = Vec::new();
    let mut refusals = Vec::new();
    for (index, cell) in &record.cells {
        let Heading::Known(column) = heading(*index) else { continue };
        let about =
            |cause: String| format!("{} {:?}: {cause}", column.name(), excerpt(cell.shown()));
        match cells.read(column, cell) {
            Ok((text, doubt)) => {
                texts.push((column, text));
                if let Some(doubt) = doubt {
                    reader.report(Problem::warning(line, about(doubt)));
                }
            }
            Err(cause) => refusals.push((column, Problem::error(line, about(cause.to_string())))),
        }
    }
    if texts.is_empty() && refusals.is_empty() {
        let message = "this row has text only in ignored columns, and is ignored";
        return reader.report(Problem::warning(line, message));
    }
    let mut row = Row::new(line);
    for (column, text) in &texts {
        row.set(*column, text);
    }
    for (column, problem) in refusals {
        row.refuse(column);
        reader.report(problem);
    }
    reader.read(&row);
}
