//! `playout asrun`

use std::process::ExitCode;

use anyhow::{Context, Result};

use super::arguments::{DateOption, Global};
use crate::output::{self, Format};
use crate::store::Store;

#[derive(Debug, clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    date: DateOption,
    /// How to print the as-run
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// First derive every day's as-run again from the journal, and store it
    #[arg(long)]
    rebuild: bool,
}

pub async fn execute(global: &Global, arguments: &Arguments) -> Result<ExitCode> {
    let (settings, channel) = global.station()?;
    let date = arguments.date.or_today(&settings.setup.calendar);
    let mut store = Store::open(&settings.database).await?;
    if arguments.rebuild {
        let unreadable = store.rebuild().await.context("the as-run could not be rebuilt")?;
        if let Some(first) = unreadable.first() {
            let lines = output::count(unreadable.len(), "record");
            output::note(format_args!(
                "warning: {lines} of the journal, from seq {first}, cannot be read; rows that rest on them may be wrong"
            ));
        }
    }
    let rows = store.as_run(&channel, date..=date).await?;
    store.close().await?;
    output::print_as_run(&rows, arguments.format)?;
    if rows.is_empty() && arguments.format == Format::Table {
        output::note(format_args!("nothing is recorded for {channel} on {date}"));
    }
    Ok(ExitCode::SUCCESS)
}
