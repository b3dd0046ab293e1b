//! A module's keys in the settings.

use std::sync::Arc;
use std::time::Duration;

use chrono_tz::Tz;
use playout_engine::Name;
use playout_engine::station::Roles;
use playout_engine::time::{Calendar, Timecode, Timestamp};

use super::driver::{Controller, Listener};
use super::protocol::{Command, Counting, Fields, Reader};
use super::{Simulator, explain, vocabulary, words};
use crate::agenda::Agenda;
use crate::device::{Common, Device};
use crate::ninepin::MOST_DATA;
use crate::settings::{Field, SettingError, Table};
use crate::{Context, Direction, Driver, Line, Parity, Resume, Usage};

pub(crate) const LINE: Line =
    Line { baud: 38_400, data_bits: 8, parity: Parity::Odd, stop_bits: 1 };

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

pub(crate) fn configure(
    common: &Common,
    mut table: Table,
) -> Result<Arc<dyn Device>, SettingError> {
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
    Ok(Arc::new(Settings {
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
    }))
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

impl Device for Settings {
    fn roles(&self) -> Roles {
        Roles {
            clock: matches!(self.protocol, Protocol::Emulation | Protocol::Tc60),
            lead: Agenda::<()>::lead(self.calendar.rate, self.latency, self.wire(LONGEST_BLOCK)),
            ..Roles::default()
        }
    }

    fn channel(&self) -> Option<&str> {
        self.countdown.as_deref()
    }

    fn check_words(&self, words: &[String]) -> Result<(), String> {
        words::parse(words, self).map(drop)
    }

    fn is_destructive(&self, words: &[String]) -> bool {
        !self.harm(words).is_empty()
    }

    fn harm(&self, words: &[String]) -> &'static str {
        words::parse(words, self).ok().and_then(|request| request.harm()).unwrap_or_default()
    }

    fn timecode_zone(&self) -> Option<Tz> {
        Some(self.timecode_calendar.zone)
    }

    fn streams(&self) -> bool {
        self.protocol == Protocol::Tc60
    }

    fn vocabulary(&self) -> &'static [Usage] {
        vocabulary::of(self.protocol)
    }

    fn probe(&self) -> Option<&'static [&'static str]> {
        Some(match self.protocol {
            Protocol::Emulation => &["type"],
            Protocol::Echo => &["echo"],
            Protocol::Mtd => &["ping"],
            Protocol::Tc60 => &["time"],
        })
    }

    fn advice(&self) -> &'static str {
        match self.protocol {
            Protocol::Emulation => {
                "on its Serial page, set Interface, and Protocol to Sony 9p Emulation"
            }
            Protocol::Echo => "on its Serial page, set Interface, and Protocol to Echo",
            Protocol::Mtd => "on its Serial page, set Interface, and Protocol to MTD Slave",
            Protocol::Tc60 => {
                "on its Serial page, set Interface, and Protocol to TC60 automatic; it is silent \
                 unless timecode reaches the reader that its Read page selects"
            }
        }
    }

    fn explain(&self, direction: Direction, bytes: &[u8]) -> String {
        explain::explain(self, direction, bytes)
    }

    fn driver(&self, resume: &Resume, context: &mut Context) -> Box<dyn Driver> {
        match self.protocol {
            Protocol::Tc60 => Box::new(Listener::new(self.clone(), resume, context)),
            _ => Box::new(Controller::new(self.clone(), resume, context)),
        }
    }

    fn simulator(&self, now: Timestamp) -> Box<dyn crate::Simulator> {
        Box::new(Simulator::new(self.clone(), now))
    }
}
