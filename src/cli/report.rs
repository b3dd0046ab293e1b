//! `playout report`

use std::process::ExitCode;

use anyhow::Result;

use super::arguments::Global;
use super::asrun::Rows;
use crate::host::now;
use crate::output::{self, ReportFormat, ReportPart};
use crate::reports::Report;
use crate::store::Store;

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// Which report to print [default: both]
    #[arg(value_enum)]
    part: Option<ReportPart>,
    #[command(flatten)]
    rows: Rows,
    /// How to print it
    #[arg(long, value_enum, default_value_t)]
    format: ReportFormat,
}

pub async fn execute(global: &Global, arguments: &Arguments) -> Result<ExitCode> {
    let (settings, channel) = global.station()?;
    let (setup, calendar) = (&settings.setup, &settings.setup.calendar);
    let selection = arguments.rows.selection(channel, calendar)?;
    let mut store = Store::open(&settings.database).await?;
    let report = Report::read(&mut store, setup, &selection, calendar.rate.frame_at(now())).await?;
    store.close().await?;
    output::print(|out| output::write_report(out, &report, arguments.part, arguments.format))?;
    Ok(ExitCode::SUCCESS)
}
