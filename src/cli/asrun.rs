//! `playout asrun`

use std::process::ExitCode;

use anyhow::Result;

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
}

pub async fn execute(global: &Global, arguments: &Arguments) -> Result<ExitCode> {
    let (settings, channel) = global.station()?;
    let date = arguments.date.or_today(&settings.setup.calendar);
    let mut store = Store::open(&settings.database).await?;
    let rows = store.as_run(&channel, date..=date).await?;
    store.close().await?;
    output::print_as_run(&rows, arguments.format)?;
    if rows.is_empty() && arguments.format == Format::Table {
        output::note(format_args!("nothing is recorded for {channel} on {date}"));
    }
    Ok(ExitCode::SUCCESS)
}
