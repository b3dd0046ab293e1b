//! `station.toml`, read and cross-checked.

mod channels;
mod devices;
mod logs;
mod macros;
#[cfg(test)]
mod properties;
mod schedule;
mod station;
#[cfg(test)]
mod tests;
mod watch;

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
pub use logs::LogLayout;
pub use macros::Macros;
use playout_drivers::ConfiguredDevice;
use playout_drivers::settings::{Document, Field, SettingError, unknown};
use playout_engine::Name;
use playout_engine::station::Setup;
use station::Station;

use crate::text;

const MOST_BYTES: u64 = 5_000_000;

#[derive(Clone, Debug)]
pub struct Settings {
    pub database: PathBuf,
    pub setup: Setup,
    /// The real-time priority that the frame loop asks for, or 0 for none.
    pub priority: u8,
    pub logs: Vec<LogLayout>,
    /// The folder that traffic drops each channel's playlists in.
    pub watched: BTreeMap<Name, PathBuf>,
    pub devices: BTreeMap<Name, ConfiguredDevice>,
    pub macros: Macros,
    pub http: Option<Http>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Http {
    pub listen: SocketAddr,
}

impl Settings {
    pub fn load(path: &Path) -> Result<Self> {
        if path.try_exists().is_ok_and(|exists| !exists) {
            bail!(
                "{}: no such file; name the settings with --config, or write some with `playout init`",
                path.display()
            );
        }
        let bytes = text::read_file(path, MOST_BYTES)?;
        let decoded = text::decode(&bytes).with_context(|| path.display().to_string())?;
        let folder = path.parent().unwrap_or(Path::new(""));
        Self::from_text(&decoded.text, folder).with_context(|| path.display().to_string())
    }

    /// Reads settings whose paths are relative to `folder`.
    pub fn from_text(text: &str, folder: &Path) -> Result<Self> {
        Self::read(text, folder).map_err(|error| anyhow!("line {}: {error}", error.line(text)))
    }

    /// The channel that `--channel` names, or the only one.
    pub fn channel(&self, wanted: Option<&str>) -> Result<Name> {
        let channels = &self.setup.channels;
        let names: Vec<&str> = channels.keys().map(AsRef::as_ref).collect();
        match (wanted, &names[..]) {
            (Some(name), _) if channels.contains_key(name) => Ok(name.into()),
            (Some(name), _) => bail!(unknown("channel", name, names)),
            (None, [only]) => Ok((*only).into()),
            (None, []) => bail!("the settings have no channel; expected a [channels.NAME] table"),
            (None, _) => bail!("choose a channel with --channel: {}", names.join(", ")),
        }
    }

    pub fn device(&self, name: &str) -> Result<(&Name, &ConfiguredDevice), String> {
        let known = self.devices.keys().map(AsRef::as_ref);
        self.devices.get_key_value(name).ok_or_else(|| unknown("device", name, known))
    }

    /// Whether someone may send these words to a device.
    pub fn check_by_hand(&self, name: &str, words: &[String], force: bool) -> Result<(), String> {
        let (_, configured) = self.device(name)?;
        configured.device.check_words(words)?;
        match configured.check_allowed(words) {
            Err(reason) if !force => Err(format!("{reason}, or --force; nothing was sent")),
            _ => Ok(()),
        }
    }

    fn read(text: &str, folder: &Path) -> Result<Self, SettingError> {
        let document = Document::parse(text)?;
        let mut root = document.root();
        let [macro_table, log_tables] = ["macros", "logs"].map(|key| root.field(key));
        let [station, http, device_tables, sources, channels] =
            root.finish(["station", "http", "devices", "sources", "channels"])?;
        let station = Station::read(&station)?;
        let http = http.or(None, |field| read_http(field).map(Some))?;

        let devices = devices::read(&device_tables, station.calendar, folder)?;
        let mut setup = Setup {
            clock: None,
            calendar: station.calendar,
            tolerance: station.tolerance,
            horizon: station.horizon,
            devices: devices.iter().map(|(name, it)| (name.clone(), it.device.roles())).collect(),
            channels: channels::read(&devices, &device_tables, &sources, &channels)?,
        };
        devices::check_channels(&devices, &device_tables, &setup.channels)?;
        station.check_horizon(&setup.devices)?;
        setup.clock = station.clock(&setup.devices)?;
        let (database, macros) = (folder.join(station.database), Macros::default());
        let logs = logs::read(&log_tables)?;
        let watched = watch::read(&channels, folder, &database)?;
        let mut settings = Self {
            database,
            logs,
            watched,
            setup,
            priority: station.priority,
            devices,
            macros,
            http,
        };
        settings.macros = Macros::read(&macro_table, &settings)?;
        schedule::read(&mut settings, &channels, folder)?;
        Ok(settings)
    }
}

fn read_http(field: &Field) -> Result<Http, SettingError> {
    let [listen] = field.table()?.finish(["listen"])?;
    let expected = r#"an IP address and port, such as "127.0.0.1:8080""#;
    Ok(Http { listen: listen.parse(expected, |text| text.parse().ok())? })
}

/// The tables under `[devices]`, `[sources]` or `[channels]`.
fn named_tables<'a>(parent: &Field<'a>) -> Result<Vec<(Name, Field<'a>)>, SettingError> {
    let named = |(name, field): (&str, Field<'a>)| {
        if name.is_empty() || name.trim() != name || name.contains(char::is_control) {
            return Err(field.error("expected a printable name, with no space at either end"));
        }
        Ok((name.into(), field))
    };
    parent.table()?.entries().into_iter().map(named).collect()
}
