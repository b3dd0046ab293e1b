//! `playout init`

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};

use super::arguments::Global;
use crate::output;

const STATION: &str = include_str!("../../playlists/example/station.toml");
const PLAYLIST: &str = include_str!("../../playlists/example/playlist.csv");

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// The folder to write them in [default: that of --config]
    dir: Option<PathBuf>,
}

pub fn execute(global: &Global, Arguments { dir }: &Arguments) -> Result<ExitCode> {
    let station =
        dir.as_ref().map_or_else(|| global.config.clone(), |dir| dir.join("station.toml"));
    let playlist = station.with_file_name("playlist.csv");
    let files = [(&station, STATION), (&playlist, PLAYLIST)];
    for (path, _) in files {
        let is_free = path.symlink_metadata().is_err();
        ensure!(is_free, "{} already exists; nothing was written", path.display());
    }
    for (path, text) in files {
        write_new(path, text).with_context(|| format!("cannot write {}", path.display()))?;
        output::print_line(format_args!("Wrote {}", path.display()))?;
    }
    let (station, playlist) = (station.display(), playlist.display());
    output::note(format_args!("Next: playout rehearse {playlist} --config {station}"));
    Ok(ExitCode::SUCCESS)
}

fn write_new(path: &Path, text: &str) -> std::io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    File::create_new(path)?.write_all(text.as_bytes())
}
