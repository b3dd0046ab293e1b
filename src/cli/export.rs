//! `playout export`

use std::io::{self, IsTerminal};
use std::process::ExitCode;

use anyhow::{Context, Result};

use super::arguments::{DateOption, Global};
use crate::output::{self, escape};
use crate::reports::Guide;
use crate::store::Store;

#[derive(Debug, clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    date: DateOption,
    /// What to write
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

#[derive(Clone, Copy, Debug, Default, clap::ValueEnum)]
enum Format {
    /// The playlist, which loads back unchanged
    #[default]
    Csv,
    /// A programme guide
    Xmltv,
}

pub async fn execute(global: &Global, Arguments { date, format }: &Arguments) -> Result<ExitCode> {
    let (settings, channel) = global.station()?;
    let (setup, date) = (&settings.setup, date.or_today(&settings.setup.calendar));
    let mut store = Store::open(&settings.database).await?;
    let playlists = store.playlists(date..=date).await?;
    let playlist = (playlists.get(&channel).and_then(|days| days.get(&date)))
        .with_context(|| format!("no playlist is stored for {channel} on {date}"))?;
    let mut file = Vec::new();
    match format {
        Format::Csv => output::write_playlist(&mut file, playlist, setup.calendar.rate)?,
        Format::Xmltv => {
            output::write_xmltv(&mut file, &Guide::read(&mut store, setup, &channel, date).await?)?;
        }
    }
    store.close().await?;
    if io::stdout().is_terminal() {
        file = escape::lines(&String::from_utf8_lossy(&file)).into_bytes();
    }
    output::print(|out| out.write_all(&file))?;
    Ok(ExitCode::SUCCESS)
}
