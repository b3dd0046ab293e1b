//! The times that `playout doctor` suggests.

use std::io::{self, Write};
use std::time::Duration;

use anyhow::Result;
use playout_engine::Name;
use playout_engine::forecast::timing::{LEAST_TIMED, Stopwatch};
use serde::Serialize;

use crate::output::table::{Fit, Table};
use crate::settings::Settings;
use crate::store::Store;

/// Two days or more of a busy channel.
const ENTRIES_READ: u32 = 200_000;

/// What one kind of a device's work has taken.
#[derive(Serialize)]
pub struct Measured {
    setting: &'static str,
    count: usize,
    median_ms: u128,
    longest_ms: u128,
    allowed_ms: u128,
    suggested_ms: Option<u128>,
}

/// This creates no database.
pub async fn read_journal(settings: &Settings) -> Result<Stopwatch> {
    let mut stopwatch = Stopwatch::default();
    if let Some(mut store) = Store::open_existing(&settings.database).await? {
        store.read_latest(ENTRIES_READ, |entry| stopwatch.observe(entry)).await?;
        store.close().await?;
    }
    Ok(stopwatch)
}

pub fn measured(stopwatch: &Stopwatch, settings: &Settings, device: &Name) -> Vec<Measured> {
    let measured = stopwatch.timings(device).into_iter().filter_map(|timing| {
        let allowed = timing.work.allowed(settings.setup.devices.get(device)?)?;
        Some(Measured {
            setting: timing.work.setting(),
            count: timing.count,
            median_ms: timing.median.as_millis(),
            longest_ms: timing.longest.as_millis(),
            allowed_ms: settings.setup.calendar.rate.duration(allowed).as_millis(),
            suggested_ms: timing.suggested.as_ref().map(Duration::as_millis),
        })
    });
    measured.collect()
}

pub fn write_table<'a>(
    out: &mut dyn Write,
    rows: impl Iterator<Item = (&'a Name, &'a Measured)>,
) -> io::Result<()> {
    let mut rows = rows.peekable();
    if rows.peek().is_none() {
        return Ok(());
    }
    let mut table = Table::new([
        ("DEVICE", Fit::Whole),
        ("SETTING", Fit::Whole),
        ("TIMED", Fit::Right),
        ("MEDIAN", Fit::Right),
        ("LONGEST", Fit::Right),
        ("ALLOWED", Fit::Right),
        ("SUGGESTED", Fit::Whole),
    ]);
    let seconds = |millis: u128| format!("{}.{}s", (millis + 50) / 1000, (millis + 50) / 100 % 10);
    for (device, row) in rows {
        let [median, longest, allowed] =
            [row.median_ms, row.longest_ms, row.allowed_ms].map(seconds);
        let suggested =
            row.suggested_ms.map_or(format!("none until {LEAST_TIMED} are timed"), seconds);
        table.push(
            [device, row.setting, &row.count.to_string(), &median, &longest, &allowed, &suggested],
            None,
        );
    }
    writeln!(out)?;
    table.write(out)
}
