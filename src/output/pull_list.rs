//! The pull list as tables, CSV or JSON.

use std::io::{self, Write};

use serde::Serialize;

use super::table::{Fit, Table};
use super::{ReportFormat, sheet, write_json};
use crate::reports::{PullList, PutIn, TakeOut};

const COLUMNS: [&str; 14] = [
    "action",
    "library",
    "media",
    "title",
    "copies",
    "held",
    "date",
    "by",
    "by_utc",
    "airs",
    "airs_utc",
    "channel",
    "place",
    "needed_again",
];

#[derive(Serialize)]
#[serde(tag = "action", rename_all = "snake_case")]
enum Line<'a> {
    PutIn(&'a PutIn),
    TakeOut(&'a TakeOut),
}

pub fn write_pull_list(
    out: &mut dyn Write,
    list: &PullList,
    format: ReportFormat,
) -> io::Result<()> {
    match format {
        ReportFormat::Table => {
            put_in_table(out, &list.put_in)?;
            writeln!(out)?;
            take_out_table(out, &list.take_out)
        }
        ReportFormat::Csv => {
            let (put_in, take_out) = (list.put_in.iter(), list.take_out.iter());
            sheet::write_fields(
                out,
                &COLUMNS,
                put_in.map(Line::PutIn).chain(take_out.map(Line::TakeOut)),
            )
        }
        ReportFormat::Json => write_json(out, list),
    }
}

fn put_in_table(out: &mut dyn Write, entries: &[PutIn]) -> io::Result<()> {
    if entries.is_empty() {
        return writeln!(out, "Nothing to put in");
    }
    writeln!(out, "Put in")?;
    let mut table = Table::new([
        ("DAY", Fit::Whole),
        ("BY", Fit::Whole),
        ("AIRS", Fit::Whole),
        ("CART", Fit::Whole),
        ("COPIES", Fit::Right),
        ("HELD", Fit::Right),
        ("MEDIA", Fit::Whole),
        ("TITLE", Fit::AtLeast(16)),
    ]);
    for PutIn { date, by, airs, library, copies, held, media, title, .. } in entries {
        let (date, copies, held) = (date.to_string(), copies.to_string(), held.to_string());
        table.push([&date, by, airs, library, &copies, &held, media, title], None);
    }
    table.write(out)
}

fn take_out_table(out: &mut dyn Write, entries: &[TakeOut]) -> io::Result<()> {
    if entries.is_empty() {
        return writeln!(out, "Nothing may come out");
    }
    writeln!(out, "May come out")?;
    let mut table = Table::new([
        ("CART", Fit::Whole),
        ("PLACE", Fit::Whole),
        ("NEEDED AGAIN", Fit::Whole),
        ("MEDIA", Fit::Whole),
        ("TITLE", Fit::AtLeast(16)),
    ]);
    for TakeOut { library, place, media, title, needed_again } in entries {
        let again = needed_again.map_or("-".to_owned(), |date| date.to_string());
        let title = title.as_deref().unwrap_or("(no readable barcode)");
        table.push([library, place, &again, media.as_deref().unwrap_or("-"), title], None);
    }
    table.write(out)
}
