//! The replies of the Sony 9p emulation (2.2, 2.3).

use std::fmt;

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use super::{Coded, Parameter, Position, Reading, Setting, Switch, Window};
use crate::common::ninepin::{Block, Nak};

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
pub(crate) enum Reply {
    Ack,
    #[serde(skip)]
    Nak(Refusal),
    DeviceType {
        #[serde(flatten)]
        fitted: Fitted,
        firmware: u8,
    },
    TimerMode {
        timer_mode: u8,
    },
    Reading(Reading),
    /// Its flags are named as if the request began at status byte 0.
    #[serde(serialize_with = "serialize_status")]
    Status(Vec<u8>),
    Window {
        window: Window,
        #[serde(flatten)]
        setting: Setting,
    },
    AutoStore {
        auto_store: Switch,
    },
    Insert {
        insert: Switch,
    },
    Standard(Standard),
}

impl Reply {
    /// The only status bits that the module sets (note 7), at their 9-pin bytes and masks.
    pub const STATUS_FLAGS: [(&str, usize, u8); 3] =
        [("play", 1, 0x01), ("standby", 1, 0x80), ("servo_lock", 2, 0x80)];

    pub fn decode(block: &Block) -> Option<Self> {
        let about_window = |parameter: Parameter| {
            let (window, setting) = Setting::decode(parameter, &block.data)?;
            Some(Self::Window { window, setting })
        };
        Some(match (block.cmd1, block.cmd2, block.data.as_slice()) {
            (0x10, 0x01, []) => Self::Ack,
            (0x10, 0x12, &[causes]) => Self::Nak(Refusal(causes)),
            (0x10, 0x11, &[fitted, firmware]) => {
                Self::DeviceType { fitted: Fitted(fitted), firmware }
            }
            (0x70, 0x04..=0x09, data) => Self::Reading(Reading::decode(block.cmd2, data)?),
            (0x70, 0x20, data) => Self::Status(data.to_vec()),
            (0x70, 0x36, &[timer_mode]) => Self::TimerMode { timer_mode },
            (0x70, 0x9C, &[code]) => Self::AutoStore { auto_store: Switch::from_code(code)? },
            (0x70, 0x9E, &[code]) => Self::Insert { insert: Switch::from_code(code)? },
            (0x70, 0x9F, _) => about_window(Parameter::Font)?,
            (0x70, 0xA4 | 0xA6, _) => about_window(Parameter::Position)?,
            (0x70, 0xA5, data) => Self::Standard(Standard::decode(data)?),
            (0x70, code, _) => about_window(Parameter::from_code(code)?)?,
            _ => return None,
        })
    }
}

fn serialize_status<S: Serializer>(bytes: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
    let mut map = serializer.serialize_map(None)?;
    for (name, index, mask) in Reply::STATUS_FLAGS {
        map.serialize_entry(name, &bytes.get(index).map(|byte| byte & mask != 0))?;
    }
    map.end()
}

/// The causes in a NAK. Bit 1 means something else here than on a deck.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Refusal(pub u8);

impl Refusal {
    pub const UNDEFINED: Self = Self(0x01);
    pub const INVALID_DATA: Self = Self(0x02);

    /// Whether the command was damaged on its way, so that it may work a second time.
    pub fn is_line_error(self) -> bool {
        self.0 & 0x74 != 0
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut causes = Nak(self.0 & 0x75).causes();
        causes.extend((self.0 & Self::INVALID_DATA.0 != 0).then_some("invalid data"));
        write!(f, "NAK {:02X}", self.0)?;
        if causes.is_empty() { Ok(()) } else { write!(f, " ({})", causes.join(", ")) }
    }
}

/// The first byte of the device type (2.2, note 1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fitted(pub u8);

impl Serialize for Fitted {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let parts = ["vitc_reader", "inserter", "ltc_generator", "ltc_reader", "vitc_generator"];
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("device", if self.0 >> 5 == 0b101 { "RUBIDIUM" } else { "unknown" })?;
        for (bit, part) in parts.iter().enumerate() {
            map.serialize_entry(part, &((self.0 >> bit) & 1 == 1))?;
        }
        map.end()
    }
}

/// The video standard, and the positions and fonts that it allows (2.3, note 14).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub(crate) struct Standard {
    #[serde(rename = "standard", serialize_with = "serialize_standard")]
    pub code: u8,
    pub min_position: Position,
    pub max_position: Position,
    pub min_font: u8,
    pub max_font: u8,
}

impl Standard {
    fn decode(data: &[u8]) -> Option<Self> {
        let [code, limits @ .., min_font, max_font] = <[u8; 11]>::try_from(data).ok()?;
        let [min_x, max_x, min_y, max_y] =
            [0, 2, 4, 6].map(|at| u16::from_be_bytes([limits[at], limits[at + 1]]));
        let min_position = Position { x: min_x, y: min_y };
        let max_position = Position { x: max_x, y: max_y };
        Some(Self { code, min_position, max_position, min_font, max_font })
    }
}

fn serialize_standard<S: Serializer>(code: &u8, serializer: S) -> Result<S::Ok, S::Error> {
    let name = match code {
        1 => "625i/25",
        2 => "525i/29.97",
        3 => "1080i/25",
        4 => "1080i/30 or 29.97",
        5 => "1080i/24 or 23.98",
        6 => "720p/50",
        7 => "720p/60 or 59.94",
        8 => "1080p/25",
        9 => "1080p/30 or 29.97",
        10 => "1080p/24 or 23.98",
        11 => "720p/24 or 23.98",
        12 => "720p/25",
        13 => "720p/30 or 29.97",
        14 => "1035i/30 or 29.97",
        17 => "1080p/50",
        18 => "1080p/60 or 59.94",
        _ => return serializer.collect_str(&format_args!("unknown ({code})")),
    };
    serializer.serialize_str(name)
}
