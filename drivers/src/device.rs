//! A device as the settings describe it.

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;
use std::time::Duration;

use chrono_tz::Tz;
use playout_engine::station::Roles;
use playout_engine::time::{Calendar, FrameRate, Timestamp};

use crate::registry::DRIVERS;
use crate::settings::{Document, Field, SettingError, Table};
use crate::{Context, Driver, Line, Port, Resume, Simulator};

/// What the rest of the program knows of a device, whatever its brand.
pub trait Device: Any + Debug + Send + Sync {
    fn roles(&self) -> Roles;

    /// The inputs of `switcher` that its library's players feed, in their order.
    fn player_inputs(&self, _switcher: &str) -> Option<&[u16]> {
        None
    }

    /// Whether `words` are a command in its vocabulary, and if not, what was expected.
    fn check_words(&self, words: &[String]) -> Result<(), String>;

    /// The same for a secondary event. It also refuses what the driver would refuse on air.
    fn check_event(&self, words: &[String]) -> Result<(), String> {
        self.check_words(words)
    }

    /// Its commands, for `help`.
    fn vocabulary(&self) -> &'static [Usage];

    /// Whether a command can do lasting harm, such as overwriting a tape.
    fn is_destructive(&self, _words: &[String]) -> bool {
        false
    }

    /// What a destructive command can do, to follow "this command can".
    fn harm(&self, _words: &[String]) -> &'static str {
        "destroy a tape"
    }

    /// A harmless command that it answers. None if it never answers any.
    fn probe(&self) -> Option<&'static [&'static str]>;

    /// What to check, besides its power and the line settings, when it does not answer.
    fn advice(&self) -> &'static str;

    /// What a person must check because no reply can prove it, if the station calls the device
    /// `name` and its channels use these `inputs` of it.
    fn check_by_eye(&self, _name: &str, _inputs: &[u16]) -> Option<String> {
        None
    }

    /// The meaning of a message, or of several that follow each other closely.
    fn explain(&self, direction: Direction, bytes: &[u8]) -> String;

    /// The channel that its settings name, if any.
    fn channel(&self) -> Option<&str> {
        None
    }

    /// Its address, if several of its kind can share a line.
    fn address(&self) -> Option<u8> {
        None
    }

    /// The zone whose time its timecode carries. Without one, it is the station's.
    fn timecode_zone(&self) -> Option<Tz> {
        None
    }

    /// Whether it sends all the time without being asked, so that a silent line is a dead one.
    fn streams(&self) -> bool {
        false
    }

    /// Whether the real device can count the station's frame rate. Simulators count them all.
    fn check_rate(&self) -> Result<(), String> {
        Ok(())
    }

    /// A driver that takes over from the last. Its port is not open yet.
    fn driver(&self, resume: &Resume, context: &mut Context) -> Box<dyn Driver>;

    /// A simulator that has just been powered on, and keeps to the times in the settings.
    fn simulator(&self, now: Timestamp) -> Box<dyn Simulator>;
}

/// A form of command, such as `gpo OUTPUT on|off`, and what it does.
pub type Usage = (&'static str, &'static str);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    ToDevice,
    FromDevice,
}

#[derive(Clone, Debug)]
pub struct ConfiguredDevice {
    /// The name of its driver.
    pub driver: &'static str,
    /// Destructive commands need not be forced, and a playlist may hold them.
    pub allow_destructive: bool,
    pub port: Port,
    pub line: Line,
    pub device: Arc<dyn Device>,
}

/// What every driver is told, besides its own keys.
pub(crate) struct Common<'a> {
    pub name: &'a str,
    pub rate: FrameRate,
    pub calendar: Calendar,
    pub line: Line,
    /// How long after a command the device acts.
    pub latency: Duration,
}

impl ConfiguredDevice {
    /// Reads the table `[devices.NAME]`.
    pub fn read(name: &str, calendar: Calendar, mut table: Table) -> Result<Self, SettingError> {
        let rate = calendar.rate;
        let drivers: Vec<_> = DRIVERS.iter().map(|entry| (entry.0, *entry)).collect();
        let (driver, (manual_line, configure)) = table.field("driver").choice(&drivers)?;
        let allow_destructive = table.field("allow_destructive").or(false, Field::flag)?;
        let port = table.field("port");
        let line = manual_line.overridden(&mut table)?;
        let latency = table.field("latency").or(Duration::ZERO, |f| read_latency(f, rate))?;
        // The driver goes first, so that a misspelt `port` is reported as that, not as missing.
        let device = configure(&Common { name, rate, calendar, line, latency }, table)?;
        Ok(Self { driver, allow_destructive, port: Port::read(&port)?, line, device })
    }

    /// Reads the keys of one device from TOML text, for a station that keeps UTC.
    pub fn from_toml(name: &str, rate: FrameRate, text: &str) -> Result<Self, SettingError> {
        Self::read(name, Calendar::utc(rate), Document::parse(text)?.root())
    }

    /// The words of [`Device::probe`].
    pub fn probe(&self) -> Option<Vec<String>> {
        Some(self.device.probe()?.iter().map(|word| (*word).to_owned()).collect())
    }

    /// The settings of its driver, if they are of this type.
    pub fn settings<T: Device>(&self) -> Option<&T> {
        (self.device.as_ref() as &dyn Any).downcast_ref()
    }
}

pub(crate) fn read_latency(field: &Field, rate: FrameRate) -> Result<Duration, SettingError> {
    field.time(rate, Duration::ZERO..=Duration::from_secs(2))
}
