//! The as-run as a table, CSV, JSON or BXF.

use std::io::{self, Write};

use playout_engine::asrun::{AsRunRow, Evidence, Kind};
use playout_engine::time::Timestamp;

use super::table::{Fit, Table};
use super::{bxf, sheet, write_json};
use crate::reports::RuleHistory;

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
    Bxf,
}

/// `now` dates a BXF message.
pub fn write_as_run(
    out: &mut dyn Write,
    rows: &[AsRunRow],
    format: Format,
    history: &RuleHistory,
    now: Timestamp,
) -> io::Result<()> {
    match format {
        Format::Table => write_tables(out, rows),
        Format::Csv => sheet::write_fields(out, &COLUMNS, rows),
        Format::Json => write_json(out, &rows),
        Format::Bxf => bxf::write_bxf(out, rows, history, now),
    }
}

/// Rows of several days go under their dates.
fn write_tables(out: &mut dyn Write, rows: &[AsRunRow]) -> io::Result<()> {
    let days: Vec<&[AsRunRow]> =
        rows.chunk_by(|a, b| a.broadcast_date == b.broadcast_date).collect();
    if days.len() < 2 {
        return write_table(out, rows);
    }
    days.into_iter().try_for_each(|day| {
        writeln!(out, "{}", day[0].broadcast_date)?;
        write_table(out, day)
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
