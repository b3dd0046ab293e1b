//! `playout load`

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};

use super::arguments::{Global, When};
use super::day::Day;
use crate::output::{self, count};
use crate::runtime::now;
use crate::store::{NewRevision, Store};

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// The playlist
    file: PathBuf,
    #[command(flatten)]
    when: When,
}

pub async fn execute(global: &Global, Arguments { file, when }: &Arguments) -> Result<ExitCode> {
    let (settings, channel) = global.station()?;
    let day = Day::named(&settings, &channel, Some(file), when).await?;
    day.accept("nothing was stored")?;

    let (date, items) = (day.date, count(day.as_read.len(), "item"));
    let revision = NewRevision {
        channel: &channel,
        date,
        items: day.as_read,
        rate: settings.setup.calendar.rate,
        origin: &file.file_name().unwrap_or_default().to_string_lossy(),
        loaded: now(),
    };
    let mut store = Store::open(&settings.database).await?;
    let stored = store.store_playlist(revision).await;
    let number =
        stored.with_context(|| format!("{}: nothing was stored", settings.database.display()))?;

    // The playlist is stored, and the exit status must say so whatever else goes wrong.
    let closed = store.close().await;
    let said = output::print_line(format!(
        "Stored {items} for {channel} on {date}, as revision {number}."
    ));
    if let Err(error) = closed.and(said.map_err(Into::into)) {
        output::note(format_args!("warning: the playlist is stored, but then: {error:#}"));
    }
    Ok(ExitCode::SUCCESS)
}
