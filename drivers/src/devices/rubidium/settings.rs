//! A module's keys in the settings.

use std::time::Duration;

use playout_engine::Name;
use playout_engine::time::{Calendar, Timecode};

use super::protocol::{Command, Counting, Fields, Reader};
use crate::common::ninepin::MOST_DATA;
use crate::device::{Common, Line};
use crate::settings::{Field, SettingError, Table};

pub(super) const LONGEST_BLOCK: usize = MOST_DATA + 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Protocol {
    Emulation,
    Echo,
    Mtd,
    Tc60,
}

impl Protocol {
    pub const NAMES: [(&str, Self); 4] = [
        ("sony9p", Self::Emulation),
        ("echo", Self::Echo),
        ("mtd", Self::Mtd),
        ("tc60", Self::Tc60),
    ];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TimeSource {
    Reader,
    Ltc,
    Vitc,
    Generator,
}

impl TimeSource {
    pub const NAMES: [(&str, Self); 4] = [
        ("reader", Self::Reader),
        ("ltc", Self::Ltc),
        ("vitc", Self::Vitc),
        ("generator", Self::Generator),
    ];

    pub fn sense(self, fields: Fields) -> Command {
        match self {
            Self::Reader => Command::SenseReader(Reader::General, fields),
            Self::Ltc => Command::SenseReader(Reader::Ltc, fields),
            Self::Vitc => Command::SenseReader(Reader::Vitc, fields),
            Self::Generator => Command::SenseGenerator(fields),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Settings {
    pub calendar: Calendar,
    /// The station's, in the zone whose time the timecode carries.
    pub timecode_calendar: Calendar,
    pub line: Line,
    pub latency: Duration,
    pub protocol: Protocol,
    pub time_source: TimeSource,
    /// How long after a frame begins the module gives out its timecode.
    pub timecode_delay: Duration,
    /// How late the promptest of several TC60 messages may still be.
    pub timecode_jitter: Duration,
    /// How long the module may take to answer, besides the time on the wire.
    pub reply_timeout: Duration,
    /// The channel that MTD counts down for.
    pub countdown: Option<Name>,
}

pub(super) fn read(common: &Common, mut table: Table) -> Result<Settings, SettingError> {
    let data_bits = table.field("data_bits");
    let [protocol, time_source, countdown, delay, jitter, zone, reply_timeout] = table.finish([
        "protocol",
        "time_source",
        "countdown",
        "timecode_delay",
        "timecode_jitter",
        "timecode_zone",
        "reply_timeout",
    ])?;
    let protocol = protocol.or(Protocol::Emulation, |field| field.choice(&Protocol::NAMES))?;
    if protocol != Protocol::Echo && common.line.data_bits != 8 {
        return Err(data_bits.expected("8, which every protocol but echo needs"));
    }
    if protocol != Protocol::Mtd && countdown.is_set() {
        return Err(countdown.error(r#"a countdown needs protocol = "mtd""#));
    }
    let millis = Duration::from_millis;
    let time = |field: Field, default: u64, least: u64| {
        field.or(millis(default), |field| field.time(common.rate, millis(least)..=millis(1000)))
    };
    Ok(Settings {
        calendar: common.calendar,
        timecode_calendar: Calendar {
            zone: zone.or(common.calendar.zone, Field::time_zone)?,
            ..common.calendar
        },
        line: common.line,
        latency: common.latency,
        protocol,
        time_source: time_source.or(TimeSource::Reader, |f| f.choice(&TimeSource::NAMES))?,
        timecode_delay: time(delay, 0, 0)?,
        timecode_jitter: time(jitter, 4, 0)?,
        reply_timeout: time(reply_timeout, 100, 20)?,
        countdown: countdown.or(None, |f| f.text("a channel's name").map(|n| Some(n.into())))?,
    })
}

impl Settings {
    pub fn counting(&self) -> Counting {
        Counting(self.calendar.rate)
    }

    pub fn timecode_frame(&self) -> Duration {
        self.calendar.rate.duration(self.counting().step())
    }

    /// How long so many bytes are on the wire.
    pub fn wire(&self, bytes: usize) -> Duration {
        self.line.byte_time().saturating_mul(u32::try_from(bytes).unwrap_or(u32::MAX))
    }

    pub fn largest_byte(&self) -> u8 {
        if self.line.data_bits == 8 { 0xFF } else { 0x7F }
    }

    /// Reads a time that the module can count.
    pub fn parse_time(&self, word: &str) -> Option<Timecode> {
        let time: Timecode = word.parse().ok()?;
        (time.hours < 24 && time.frames < self.counting().per_second()).then_some(time)
    }
}
