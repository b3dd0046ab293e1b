//! `playout check`

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;

use super::arguments::{Global, When};
use super::day::Day;
use crate::output::{self, TimelineFormat, count};

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// A playlist [default: the stored one]
    file: Option<PathBuf>,
    #[command(flatten)]
    when: When,
    /// How to print the timeline
    #[arg(long, value_enum, default_value_t)]
    format: TimelineFormat,
}

pub async fn execute(global: &Global, arguments: &Arguments) -> Result<ExitCode> {
    let (settings, channel) = global.station()?;
    let day =
        Day::as_it_stands(&settings, &channel, arguments.file.as_deref(), &arguments.when).await?;
    output::print_timeline(&day.checked, &settings.setup.calendar, arguments.format)?;
    let errors = day.errors();
    if arguments.format == TimelineFormat::Table {
        day.print_problems();
        output::note(format_args!(
            "{channel} on {}: {}, {}, {}",
            day.date,
            count(day.checked.items.len(), "item"),
            count(errors, "error"),
            count(day.checked.problems.len() - errors, "warning"),
        ));
    }
    Ok(if errors == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
