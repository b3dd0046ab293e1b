//! The project's own CSV.

use csv::{ReaderBuilder, StringRecord};
use playout_drivers::settings::{excerpt, unknown};
use playout_engine::problem::Problem;

use super::MOST_ROWS;
use super::items::ItemReader;
use super::row::{Column, Row, trim};

const DELIMITERS: [u8; 3] = *b",;\t";
/// How many rows may stand above the header, and how far into the file it is looked for.
const MOST_TITLE_ROWS: usize = 20;
const HEADER_SEARCH_BYTES: usize = 1 << 20;
const MOST_COLUMNS: usize = 1024;

struct Record {
    line: u32,
    cells: StringRecord,
    /// A quote that is left open swallows the rows below it.
    open_quote: bool,
}

pub fn read(text: &str, reader: &mut ItemReader) {
    let Some((delimiter, header_line)) = find_header(text) else {
        let names = Column::ALL.map(Column::name).join(",");
        let first = records(text, b',').next();
        let found = first.as_ref().map_or("the file is empty", |_| "there is no header");
        let message = format!("{found}; expected a row of column names, such as {names}");
        return reader.report(Problem::error(first.map_or(1, |record| record.line), message));
    };
    let mut columns = Vec::new();
    let mut rows = 0;
    for record in records(text, delimiter) {
        let line = record.line;
        if line < header_line {
            if !record.cells[0].starts_with("sep=") {
                reader.report(Problem::warning(line, "this is above the header, and is ignored"));
            }
        } else if line == header_line {
            columns = read_header(&record, reader);
        } else if rows == MOST_ROWS {
            let message = format!("the file is over the limit of {MOST_ROWS} rows");
            return reader.abandon(Problem::error(line, message));
        } else {
            rows += 1;
            match read_row(&record, &columns) {
                Ok(row) => reader.read(&row),
                Err(message) => reader.skip(Problem::error(line, message)),
            }
        }
    }
    if rows == 0 {
        let message = "there is nothing below the header; expected a row for each event";
        reader.report(Problem::error(header_line, message));
    }
}

/// The delimiter and line that give the most column names; of equals, the first.
fn find_header(text: &str) -> Option<(u8, u32)> {
    let top = &text[..text.floor_char_boundary(HEADER_SEARCH_BYTES)];
    let candidates = DELIMITERS.into_iter().flat_map(|delimiter| {
        records(top, delimiter).take(MOST_TITLE_ROWS + 1).filter_map(move |record| {
            let names = record.cells.iter().filter_map(Column::from_heading).count();
            (names > 0).then_some((names, delimiter, record.line))
        })
    });
    let best = candidates.min_by_key(|(names, _, line)| (std::cmp::Reverse(*names), *line));
    best.map(|(_, delimiter, line)| (delimiter, line))
}

/// The rows that are not blank, each with the line on which it starts.
fn records(text: &str, delimiter: u8) -> impl Iterator<Item = Record> {
    let mut builder = ReaderBuilder::new();
    let mut reader =
        builder.has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes());
    let mut cells = StringRecord::new();
    std::iter::from_fn(move || {
        // Reading cannot fail: the text is in memory and valid, and rows may have any length.
        while reader.read_record(&mut cells).ok()? {
            if cells.iter().all(|cell| trim(cell).is_empty()) {
                continue;
            }
            // A record's position is that of the empty lines before it.
            let (from, to) = (cells.position()?, reader.position());
            let raw =
                text.get(usize::try_from(from.byte()).ok()?..usize::try_from(to.byte()).ok()?)?;
            let empty_lines = raw.bytes().take_while(|byte| *byte == b'\n').count();
            let line = u32::try_from(from.line() + empty_lines as u64).ok()?;
            let is_closed =
                |cell: &str| raw.contains(&format!("\"{}\"", cell.replace('"', "\"\"")));
            let mut long_cells = cells.iter().filter(|cell| cell.contains('\n')).take(MOST_COLUMNS);
            let open_quote = !long_cells.all(is_closed);
            return Some(Record { line, cells: std::mem::take(&mut cells), open_quote });
        }
        None
    })
}

/// What stands above a column.
#[derive(Clone, Copy, PartialEq)]
enum Heading {
    Known(Column),
    /// It has been reported once, so its cells need not be.
    Refused,
    Blank,
}

fn read_header(record: &Record, reader: &mut ItemReader) -> Vec<Heading> {
    let mut headings = Vec::new();
    for text in record.cells.iter().take(MOST_COLUMNS).map(trim) {
        let heading = match Column::from_heading(text).map(Heading::Known) {
            None if text.is_empty() => Ok(Heading::Blank),
            None => Err(unknown("column", text, Column::ALL.map(Column::name))),
            Some(known) if headings.contains(&known) => {
                Err(format!("the column {text:?} is repeated; expected each column once"))
            }
            Some(known) => Ok(known),
        };
        headings.push(heading.unwrap_or_else(|message| {
            reader.report(Problem::error(record.line, message));
            Heading::Refused
        }));
    }
    headings
}

fn read_row<'a>(record: &'a Record, headings: &[Heading]) -> Result<Row<'a>, String> {
    if record.open_quote {
        return Err("a quote opens a cell and does not close it; expected a closing \"".to_owned());
    }
    let mut row = Row::new(record.line);
    for (index, text) in record.cells.iter().enumerate() {
        match headings.get(index).unwrap_or(&Heading::Blank) {
            Heading::Known(column) => row.set(*column, text),
            Heading::Blank if !trim(text).is_empty() => {
                return Err(format!(
                    "cell {}, {:?}, is under no column; expected quotes around any text that \
                     holds the delimiter",
                    index + 1,
                    excerpt(text)
                ));
            }
            Heading::Blank | Heading::Refused => {}
        }
    }
    Ok(row)
}
