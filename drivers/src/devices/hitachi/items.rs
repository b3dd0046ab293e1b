//! The camera's adjustment items and their values (section 5).

use std::fmt;

use serde::ser::{Serialize, SerializeMap, Serializer};

/// The most that the fine gain and the black level take.
pub(super) const MOST_LEVEL: u8 = 0x32;

/// Each is numbered by its relative number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Item {
    Mode = 0x04,
    Trigger = 0x05,
    Fd = 0x06,
    Shutter = 0x08,
    Gain = 0x0C,
    BlackLevel = 0x17,
    FineGain = 0x18,
    VBinning = 0x1B,
}

/// An item and the value that it has or is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Setting {
    pub item: Item,
    pub value: u8,
}

impl Item {
    pub const ALL: [Self; 8] = [
        Self::Fd,
        Self::Mode,
        Self::Shutter,
        Self::Gain,
        Self::FineGain,
        Self::BlackLevel,
        Self::VBinning,
        Self::Trigger,
    ];

    pub fn word(self) -> &'static str {
        match self {
            Self::Fd => "fd",
            Self::Mode => "mode",
            Self::Shutter => "shutter",
            Self::Gain => "gain",
            Self::FineGain => "fine-gain",
            Self::BlackLevel => "black-level",
            Self::VBinning => "v-binning",
            Self::Trigger => "trigger",
        }
    }

    /// The names of its values from 0 up. A level has none.
    pub fn choices(self) -> Option<&'static [&'static str]> {
        Some(match self {
            Self::Fd | Self::VBinning => &["on", "off"],
            Self::Mode => &["fixed", "2trigger", "1trigger"],
            Self::Shutter => {
                &["1/30", "1/125", "1/250", "1/1000", "1/2000", "1/4000", "1/10000", "1/50000"]
            }
            Self::Gain => &["0dB", "6dB", "12dB"],
            Self::Trigger => &["normal", "invert"],
            Self::FineGain | Self::BlackLevel => return None,
        })
    }

    pub fn takes(self, value: u8) -> bool {
        self.choices().map_or(value <= MOST_LEVEL, |names| usize::from(value) < names.len())
    }
}

impl Setting {
    fn name(self) -> Option<&'static str> {
        self.item.choices()?.get(usize::from(self.value)).copied()
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            Some(name) => write!(f, "{} {name}", self.item.word()),
            None => write!(f, "{} {}", self.item.word(), self.value),
        }
    }
}

/// As `{"shutter": "1/2000"}`. A level, or a value that the manual does not name, is a number.
impl Serialize for Setting {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(1))?;
        map.serialize_key(&self.item.word().replace('-', "_"))?;
        match self.name() {
            Some(name) => map.serialize_value(name)?,
            None => map.serialize_value(&self.value)?,
        }
        map.end()
    }
}
