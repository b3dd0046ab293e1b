//! `playout edit`

use std::process::ExitCode;

use anyhow::Result;

use super::arguments::{DateOption, Global};
use super::revise::Revising;
use crate::editing::{Change, Edit, Place};
use crate::formats::Cells;

#[derive(Debug, clap::Args)]
#[command(mut_arg("date", |date| date.global(true)))]
pub struct Arguments {
    #[command(subcommand)]
    operation: Operation,
    #[command(flatten)]
    date: DateOption,
    #[command(flatten)]
    revising: Revising,
}

#[derive(Debug, clap::Subcommand)]
enum Operation {
    /// Add an event before or after another
    Insert {
        #[command(flatten)]
        beside: Beside,
        #[command(flatten)]
        cells: Cells,
    },
    /// Remove an event; an item's hard start passes to the item that follows it
    Delete {
        #[command(flatten)]
        event: Target,
    },
    /// Put an event before or after another; hard starts stay where they are
    Move {
        #[command(flatten)]
        event: Target,
        #[command(flatten)]
        beside: Beside,
        /// Its start in the new place [default: it follows]
        #[arg(long, allow_hyphen_values = true)]
        start: Option<String>,
    },
    /// Change an event's cells; an empty value clears one
    Replace {
        #[command(flatten)]
        event: Target,
        #[command(flatten)]
        cells: Cells,
    },
    /// Add an event at the end of the day's list
    Append {
        #[command(flatten)]
        cells: Cells,
    },
}

#[derive(Debug, clap::Args)]
struct Target {
    /// The event's id; ID#2 is the second with that id
    #[arg(value_name = "ID")]
    target: String,
}

#[derive(Debug, clap::Args)]
#[group(required = true, multiple = false)]
struct Beside {
    /// The event that it goes before
    #[arg(long, value_name = "ID")]
    before: Option<String>,
    /// The event that it goes after
    #[arg(long, value_name = "ID")]
    after: Option<String>,
}

impl From<Beside> for Place {
    fn from(Beside { before, after }: Beside) -> Self {
        before.map_or_else(|| Self::After(after.unwrap_or_default()), Self::Before)
    }
}

pub async fn execute(global: &Global, arguments: Arguments) -> Result<ExitCode> {
    let Arguments { operation, date, revising } = arguments;
    let (settings, channel) = global.station()?;
    let edit = match operation {
        Operation::Insert { beside, cells } => Edit::Insert { place: beside.into(), cells },
        Operation::Delete { event } => Edit::Delete { target: event.target },
        Operation::Move { event, beside, start } => {
            Edit::Move { target: event.target, place: beside.into(), start }
        }
        Operation::Replace { event, cells } => Edit::Replace { target: event.target, cells },
        Operation::Append { cells } => Edit::Append { cells },
    };
    let date = date.or_today(&settings.setup.calendar);
    let origin = format!("{channel} {date}");
    let request = revising.request(channel, date, Change::Edit(vec![edit]));
    revising.submit(&settings, &request, &origin).await
}
