//! Times and user bits, and the ways to ask for them (2.2, notes 3 to 6).

use std::fmt;

use playout_engine::time::{FrameRate, Frames, Timecode};
use serde::{Serialize, Serializer};

use crate::common::ninepin::TimeData;

/// Binary group 8 is the top digit, and is written first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct UserBits(pub u32);

impl UserBits {
    pub fn encode(self) -> [u8; 4] {
        self.0.to_le_bytes()
    }

    pub fn decode(data: &[u8]) -> Option<Self> {
        Some(Self(u32::from_le_bytes(data.try_into().ok()?)))
    }
}

impl fmt::Display for UserBits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:08X}", self.0)
    }
}

impl Serialize for UserBits {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// How timecode counts the station's frames: above 30 a second, in pairs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Counting(pub FrameRate);

impl Counting {
    fn scale(self) -> u8 {
        if self.0.nominal() > 30 { 2 } else { 1 }
    }

    /// The station's frames in one frame of timecode.
    pub fn step(self) -> Frames {
        Frames(self.scale().into())
    }

    pub fn per_second(self) -> u8 {
        self.0.nominal() / self.scale()
    }

    /// The label of the first of the station's frames in `time`, if the station has such a frame.
    pub fn to_label(self, time: Timecode) -> Option<Timecode> {
        (time.frames < self.per_second())
            .then(|| Timecode { frames: time.frames * self.scale(), ..time })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fields {
    Time,
    UserBits,
    Both,
}

impl Fields {
    /// A request's data byte: `bits` go low for the time, and high for the user bits.
    pub fn select(self, bits: u8) -> u8 {
        match self {
            Self::Time => bits,
            Self::UserBits => bits << 4,
            Self::Both => (bits << 4) | bits,
        }
    }

    pub fn selected_by(byte: u8) -> Option<Self> {
        match (byte & 0x0F, byte & 0xF0) {
            (0, 0) => None,
            (_, 0) => Some(Self::Time),
            (0, _) => Some(Self::UserBits),
            _ => Some(Self::Both),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reader {
    Ltc = 1,
    Vitc = 2,
    /// Whichever the module's Read function is set to. Every mixed selection means this one.
    General = 3,
}

impl Reader {
    pub fn selected_by(byte: u8) -> Self {
        match byte {
            0x01 | 0x10 | 0x11 => Self::Ltc,
            0x02 | 0x20 | 0x22 => Self::Vitc,
            _ => Self::General,
        }
    }
}

/// Where a reading came from, by the CMD2 of its time. That of its user bits is one more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Origin {
    /// The general reader also gives a timecode from TC_link as LTC.
    Ltc = 0x04,
    Vitc = 0x06,
    Generator = 0x08,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub(crate) struct Reading {
    pub source: Origin,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<Timecode>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub user_bits: Option<UserBits>,
}

impl Reading {
    pub fn has(self, fields: Fields) -> bool {
        self.time.is_some() == (fields != Fields::UserBits)
            && self.user_bits.is_some() == (fields != Fields::Time)
    }

    pub fn decode(cmd2: u8, data: &[u8]) -> Option<Self> {
        let sources = [Origin::Ltc, Origin::Vitc, Origin::Generator];
        let source = sources.into_iter().find(|source| *source as u8 == cmd2 & !1)?;
        if cmd2 & 1 == 1 {
            return Some(Self { source, time: None, user_bits: Some(UserBits::decode(data)?) });
        }
        let (time, rest) = data.split_first_chunk()?;
        let user_bits = if rest.is_empty() { None } else { Some(UserBits::decode(rest)?) };
        Some(Self { source, time: Some(TimeData::decode(*time)?.timecode), user_bits })
    }
}
