//! The names that people give to columns.

use playout_drivers::settings::{excerpt, unknown};
use playout_engine::playlist::Problem;

use super::items::ItemReader;
use super::row::Column;
use super::spreadsheet::{MOST_COLUMNS, Record};

/// What stands above a column.
#[derive(Clone, Copy, PartialEq)]
pub enum Heading {
    Known(Column),
    /// It has been reported once, so its cells need not be.
    Ignored,
    Blank,
}

/// A column's names as [`plain`] leaves them. Where a sheet has two, the earlier is used.
fn names(column: Column) -> impl Iterator<Item = &'static str> {
    let others = match column {
        Column::Id => "eventid itemid eventnumber eventno",
        Column::Start => "starttime airtime scheduledstart scheduledtime onair txtime time",
        Column::Title => "eventtitle programtitle programmetitle clipname name description",
        Column::Media => {
            "mediaid housenumber houseno housenum houseid house materialid material cassette \
             cassetteid barcode tapeid tape cartnumber clipid reel"
        }
        Column::Source => "sourcename",
        Column::Som => "startofmessage inpoint tcin timecodein",
        Column::Duration => "length dur len runtime runningtime",
        Column::Command => "devicecommand",
        Column::Gap => "gapbefore",
    };
    std::iter::once(column.name()).chain(others.split(' '))
}

/// A heading without its case, spacing, punctuation and any remark in brackets.
fn plain(heading: &str) -> String {
    let name = heading.split(['(', '[']).next().unwrap_or_default();
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).take(64).collect()
}

/// The column that a heading names, and the place of that name among the column's.
pub fn column(heading: &str) -> Option<(Column, usize)> {
    let heading = plain(heading);
    Column::ALL.into_iter().find_map(|it| Some((it, names(it).position(|name| name == heading)?)))
}

/// The name of `column` that a heading is a slip away from. Short names are near too many words.
fn misspelt(heading: &str, column: Column) -> Option<&'static str> {
    let heading = plain(heading);
    names(column).find(|name| {
        let long_enough = name.len() >= if *name == column.name() { 5 } else { 6 };
        let slips = if *name == "duration" { 2 } else { 1 };
        long_enough && strsim::osa_distance(name, &heading) <= slips
    })
}

pub fn read(header: &Record, reader: &mut ItemReader) -> Vec<Heading> {
    let cells = header.cells.iter().filter(|(index, _)| *index < MOST_COLUMNS);
    let cells: Vec<_> = cells.map(|(at, it)| (*at, it.shown(), column(it.shown()))).collect();
    let best = |wanted: Column| {
        let named = cells.iter().filter_map(|(_, _, named)| *named);
        named.filter(|(column, _)| *column == wanted).map(|(_, place)| place).min()
    };
    let mut headings = vec![Heading::Blank; MOST_COLUMNS];
    let mut ignored = Vec::new();
    for &(index, text, named) in &cells {
        let mut error = |message: String| reader.report(Problem::error(header.line, message));
        let shown = format!("{:?}", excerpt(text));
        headings[index] = Heading::Ignored;
        match named {
            Some((column, place)) if best(column) != Some(place) => {
                ignored.push(format!("{shown} (another column is the {})", column.name()));
            }
            Some((column, _)) if headings.contains(&Heading::Known(column)) => {
                error(format!("the column {shown} is repeated; expected each column once"));
            }
            Some((column, _)) => headings[index] = Heading::Known(column),
            None => {
                let mut missing = Column::ALL.into_iter().filter(|it| best(*it).is_none());
                match missing.find_map(|column| misspelt(text, column)) {
                    Some(name) => error(unknown("column", text, [name])),
                    None => ignored.push(shown),
                }
            }
        }
    }
    if !ignored.is_empty() {
        let message =
            format!("these columns are not used, and are ignored: {}", ignored.join(", "));
        reader.report(Problem::warning(header.line, message));
    }
    headings
}
