//! The as-run as a table, CSV or JSON.

use std::io::{self, Write};

use playout_engine::asrun::{AsRunRow, Evidence, Kind};
use serde_json::Value;

use super::table::{Fit, Table};
use super::{escape, print, write_json};

/// The columns of the `as_run` view, in its order.
const COLUMNS: [&str; 18] = [
    "airing_id",
    "channel",
    "broadcast_date",
    "item_id",
    "title",
    "media",
    "kind",
    "scheduled_start",
    "scheduled_duration",
    "actual_start",
    "actual_duration",
    "scheduled_start_utc",
    "actual_start_utc",
    "actual_frames",
    "error_frames",
    "status",
    "evidence",
    "reason",
];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    #[default]
    Table,
    Csv,
    Json,
}

pub fn print_as_run(rows: &[AsRunRow], format: Format) -> io::Result<()> {
    print(|out| match format {
        Format::Table => write_table(out, rows),
        Format::Csv => write_csv(out, rows),
        Format::Json => write_json(out, &rows),
    })
}

fn write_table(out: &mut dyn Write, rows: &[AsRunRow]) -> io::Result<()> {
    let mut table = Table::new([
        ("SCHEDULED", Fit::Whole),
        ("ACTUAL", Fit::Whole),
        ("DURATION", Fit::Whole),
        ("ERR", Fit::Right),
        ("STATUS", Fit::Whole),
        ("EVIDENCE", Fit::Whole),
        ("ID", Fit::AtLeast(10)),
        ("MEDIA", Fit::Whole),
        ("TITLE", Fit::AtLeast(16)),
    ]);
    for row in rows {
        let error = match row.error_frames {
            None => "-".to_owned(),
            Some(0) => "0".to_owned(),
            Some(frames) => format!("{frames:+}"),
        };
        let kind = if row.kind == Kind::Item { "-".to_owned() } else { format!("({})", row.kind) };
        let cells = [
            row.scheduled_start.as_str(),
            row.actual_start.as_deref().unwrap_or("-"),
            row.actual_duration.as_deref().unwrap_or("-"),
            &error,
            row.status.as_str(),
            row.evidence.map_or("-", Evidence::as_str),
            row.item_id.as_deref().unwrap_or(&kind),
            row.media.as_deref().unwrap_or("-"),
            &row.title,
        ];
        table.push(cells, row.reason.as_deref());
    }
    table.write(out)
}

fn write_csv(out: &mut dyn Write, rows: &[AsRunRow]) -> io::Result<()> {
    // In memory first, because the writer's own errors would hide a broken pipe.
    let mut csv = csv::Writer::from_writer(Vec::new());
    csv.write_record(COLUMNS)?;
    for row in rows {
        let row = serde_json::to_value(row)?;
        csv.write_record(COLUMNS.map(|column| match &row[column] {
            Value::Null => String::new(),
            Value::String(text) => escape::spreadsheet(text),
            number => number.to_string(),
        }))?;
    }
    out.write_all(&csv.into_inner().map_err(csv::IntoInnerError::into_error)?)
}
