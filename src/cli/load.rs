//! `playout load`

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;

use super::arguments::{Global, When};
use super::day::read_file;
use super::revise::Revising;
use crate::editing::Change;

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// The playlist
    file: PathBuf,
    #[command(flatten)]
    when: When,
    #[command(flatten)]
    revising: Revising,
}

pub async fn execute(global: &Global, arguments: &Arguments) -> Result<ExitCode> {
    let Arguments { file, when, revising } = arguments;
    let (settings, channel) = global.station()?;
    let (date, reading) = read_file(&settings, &channel, file, when)?;
    let name = file.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let request = revising.request(channel, date, Change::Load { name, reading });
    revising.submit(&settings, &request, &file.display().to_string()).await
}
