//! A sheet of an Excel workbook. Cells are streamed, so the size that a sheet claims costs nothing.

use std::collections::HashSet;
use std::fmt::Display;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, ExcelDateTime, ExcelDateTimeType, Reader, SheetType, SheetVisible, Xlsx};
use chrono::{NaiveDateTime, NaiveTime, Timelike};
use playout_drivers::settings::excerpt;
use playout_engine::playlist::Problem;
use zip::ZipArchive;

use super::items::ItemReader;
use super::row::trim;
use super::sheet::{self, Header, MOST_TITLE_ROWS};
use super::spreadsheet::{Cell, EPOCH, MOST_COLUMNS, Record, SECONDS_PER_DAY};
use super::{MOST_BYTES, MOST_ROWS, too_many_rows};

const MOST_UNPACKED_BYTES: u64 = 200_000_000;
const MOST_PARTS: usize = 10_000;
const MOST_SHEETS: usize = 64;
/// Where the name begins in a zip archive's local file header.
const NAME_IN_HEADER: usize = 30;
/// From day 0 of the usual dates to day 0 of the 1904 system.
const DAYS_TO_1904: f64 = 1462.0;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// A zip archive, or the container of an old or encrypted workbook.
pub fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0")
}

pub fn read(bytes: &[u8], reader: &mut ItemReader) {
    if let Err(problem) = read_workbook(bytes, reader) {
        reader.abandon(problem);
    }
}

fn read_workbook(bytes: &[u8], reader: &mut ItemReader) -> Result<(), Problem> {
    if !bytes.starts_with(b"PK") {
        let message = "this is an .xls workbook, or has a password; save it as plain .xlsx or CSV";
        return Err(Problem::error(1, message));
    }
    check_unpacked_size(bytes)?;
    let mut workbook = Workbook::new(Cursor::new(bytes)).map_err(damaged)?;
    let shown = workbook.sheets_metadata().iter().filter(|sheet| {
        sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible
    });
    let names: Vec<String> = shown.map(|sheet| sheet.name.clone()).collect();
    if names.len() > MOST_SHEETS {
        return Err(over_limit(1, format_args!("{MOST_SHEETS} sheets")));
    }
    let (mut playlists, mut first_line) = (Vec::new(), None);
    for name in &names {
        let top = records(&mut workbook, name, MOST_TITLE_ROWS + 1, &HashSet::new())?;
        first_line = first_line.or(top.first().map(|record| record.line));
        playlists.extend(Header::find(top.iter()).map(|header| (name, header)));
    }
    // A single column name may be a word on a cover sheet.
    if playlists.iter().any(|(_, header)| header.names > 1) {
        playlists.retain(|(_, header)| header.names > 1);
    }
    let &(name, header) = playlists.first().ok_or_else(|| sheet::no_header(first_line))?;
    if let Some((other, _)) = playlists.get(1) {
        let (name, other) = (excerpt(name), excerpt(other));
        let message = format!("only the sheet {name:?} is read, though {other:?} has a header too");
        reader.report(Problem::warning(header.line, message));
    }
    let uncomputed = uncomputed(&mut workbook, name)?;
    let records = records(&mut workbook, name, usize::MAX, &uncomputed)?;
    sheet::read(records.into_iter(), header, reader);
    Ok(())
}

/// Refuses by the sizes that the archive declares, and then holds it to them.
fn check_unpacked_size(bytes: &[u8]) -> Result<(), Problem> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    if archive.len() > MOST_PARTS {
        return Err(over_limit(1, format_args!("{MOST_PARTS} parts")));
    }
    let mut total: u64 = 0;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        // No checksum covers a name, and a workbook is read without the parts that it lacks.
        let header = usize::try_from(part.header_start()).ok().and_then(|at| bytes.get(at..));
        let own_name = header.and_then(|header| header.get(NAME_IN_HEADER..));
        if !own_name.is_some_and(|name| name.starts_with(part.name_raw())) {
            return Err(damaged("a part's name differs from the archive's list"));
        }
        let size = part.size();
        total = total.saturating_add(size);
        if total > MOST_UNPACKED_BYTES {
            let megabytes = MOST_UNPACKED_BYTES / 1_000_000;
            return Err(over_limit(1, format_args!("{megabytes} MB when unpacked")));
        }
        if io::copy(&mut part.take(size + 1), &mut io::sink()).map_err(damaged)? > size {
            return Err(damaged("a part is larger than it claims"));
        }
    }
    Ok(())
}

/// The formulas that were saved without a result, which would otherwise pass for empty cells.
fn uncomputed(workbook: &mut Workbook, name: &str) -> Result<HashSet<(u32, u32)>, Problem> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let mut places = HashSet::new();
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
        if cell.value != DataRef::Empty {
            check_place(cell.pos)?;
        } else if cell.formula.is_some() {
            places.insert(cell.pos);
        }
    }
    Ok(places)
}

fn check_place((row, column): (u32, u32)) -> Result<(), Problem> {
    let line = row.saturating_add(1);
    if row as usize > MOST_ROWS + MOST_TITLE_ROWS {
        Err(too_many_rows(line))
    } else if column as usize >= MOST_COLUMNS {
        Err(over_limit(line, format_args!("{MOST_COLUMNS} columns")))
    } else {
        Ok(())
    }
}

/// The first `most` rows that are not blank.
fn records(
    workbook: &mut Workbook,
    name: &str,
    most: usize,
    uncomputed: &HashSet<(u32, u32)>,
) -> Result<Vec<Record>, Problem> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let mut records: Vec<Record> = Vec::new();
    // Any number of cells can share one long string, so the unpacked size does not bound this.
    let mut text_bytes = 0;
    while let Some((found, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
        let place = found.get_position();
        let format = cells.styles().get(style).and_then(|style| style.number_format.as_ref());
        let cell = match uncomputed.contains(&place) {
            true => Cell::Error("=".into()),
            false => cell(found.get_value(), format.map_or("", |format| &format.format_code)),
        };
        if cell.shown().is_empty() {
            continue;
        }
        let line = place.0.saturating_add(1);
        text_bytes += cell.shown().len() as u64 + 4;
        if text_bytes > MOST_BYTES {
            return Err(over_limit(line, format_args!("{} MB of text", MOST_BYTES / 1_000_000)));
        }
        let (cell, is_full) = ((place.1 as usize, cell), records.len() == most);
        match records.last_mut() {
            Some(record) if record.line == line => record.cells.push(cell),
            Some(record) if record.line > line => return Err(damaged("its rows are out of order")),
            _ if is_full => break,
            _ => records.push(Record { line, cells: vec![cell], open_quote: false }),
        }
    }
    Ok(records)
}

fn cell(value: &DataRef, format: &str) -> Cell {
    let text = |text: &str| Cell::Text(trim(text).replace("\r\n", "\n"));
    // A format such as 00000 shows the leading zeros of a house number.
    let width = if format.bytes().all(|byte| byte == b'0') { format.len().min(32) } else { 0 };
    let shows_seconds = format.contains(['s', 'S']) || !format.contains(['h', 'H']);
    match value {
        DataRef::Empty => text(""),
        DataRef::String(string) => text(string),
        DataRef::SharedString(string) => text(string),
        DataRef::Int(number) => Cell::Text(format!("{number:0width$}")),
        // Past 15 digits a spreadsheet keeps only zeros.
        DataRef::Float(number) if *number >= 1e15 => {
            Cell::Text(format!("{number:E}").replace('E', "E+"))
        }
        DataRef::Float(number) => Cell::Text(format!("{number:0width$}")),
        DataRef::Bool(truth) => text(if *truth { "TRUE" } else { "FALSE" }),
        DataRef::DateTime(time) => {
            let days = time.as_f64();
            let is_1904 = *time == ExcelDateTime::new(days, ExcelDateTimeType::DateTime, true);
            Cell::time(
                if is_1904 && days >= 2.0 { days + DAYS_TO_1904 } else { days },
                shows_seconds,
            )
        }
        DataRef::DateTimeIso(iso) => iso_days(iso).map_or(text(iso), |days| Cell::time(days, true)),
        DataRef::DurationIso(iso) => text(iso),
        DataRef::Error(error) => Cell::Error(error.to_string()),
    }
}

fn iso_days(text: &str) -> Option<f64> {
    let text = text.trim_end_matches('Z');
    let dated = text.parse::<NaiveDateTime>().ok();
    let time: NaiveTime = dated.map(|it| it.time()).or_else(|| text.parse().ok())?;
    let days = dated.map_or(0, |it| (it.date() - EPOCH).num_days());
    let seconds = f64::from(time.num_seconds_from_midnight()) + f64::from(time.nanosecond()) / 1e9;
    Some(days as f64 + seconds / SECONDS_PER_DAY)
}

fn over_limit(line: u32, limit: impl Display) -> Problem {
    Problem::error(line, format!("the workbook is over the limit of {limit}"))
}

fn damaged(cause: impl Display) -> Problem {
    let cause = excerpt(&cause.to_string());
    Problem::error(
        1,
        format!("this is not a sound .xlsx workbook ({cause}); save it again as .xlsx or CSV"),
    )
}
