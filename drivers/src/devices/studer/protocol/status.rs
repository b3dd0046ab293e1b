//! The answer to `ST?`. The codes below 25 are assumed, as their page of the manual is missing.

use serde::Serialize;

const ACHIEVED: u8 = 0x80;

macro_rules! modes {
    ($($code:literal $mode:ident,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
        #[serde(rename_all = "snake_case")]
        pub enum Mode {
            $($mode,)*
            Unlisted(u8),
        }

        impl Mode {
            fn from_code(code: u8) -> Self {
                match code {
                    $($code => Self::$mode,)*
                    _ => Self::Unlisted(code),
                }
            }

            fn code(self) -> u8 {
                match self {
                    $(Self::$mode => $code,)*
                    Self::Unlisted(code) => code,
                }
            }
        }
    };
}

modes! {
    0x01 TapeOut,
    0x02 Stop,
    0x03 Rewind,
    0x04 Forward,
    0x05 Play,
    0x06 PlayVarispeed,
    0x07 PlayInternalReference,
    0x08 PlayExternalReference,
    0x09 Record,
    0x0A RecordIndicationB,
    0x25 ReversePlay,
    0x26 ReversePlayVarispeed,
    0x27 ReversePlayInternalReference,
    0x28 ReversePlayExternalReference,
    0x29 ReverseRecord,
    0x2A ReverseRecordIndicationB,
    0x40 ShuttleReverse,
    0x41 ShuttleForward,
    0x42 LocateReverse,
    0x43 LocateForward,
    0x44 LocatePlayReverse,
    0x45 LocatePlayForward,
    0x46 CueingReverse,
    0x47 CueingForward,
    0x48 PositionPlayReverse,
    0x49 PositionPlayForward,
    0x4A ControlledRewind,
    0x4B ControlledForward,
    0x59 TapeDump,
    0x5A Cut,
    0x5D BurnIn,
}

impl Mode {
    pub fn is_play(self) -> bool {
        (Self::Play.code()..=Self::PlayExternalReference.code()).contains(&self.code())
    }

    pub fn is_record(self) -> bool {
        use Mode::{Record, RecordIndicationB, ReverseRecord, ReverseRecordIndicationB};
        matches!(self, Record | RecordIndicationB | ReverseRecord | ReverseRecordIndicationB)
    }

    pub fn is_locate(self) -> bool {
        matches!(self, Self::LocateForward | Self::LocateReverse)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Status {
    pub mode: Mode,
    pub achieved: bool,
}

impl Status {
    pub fn from_code(code: u8) -> Self {
        Self { mode: Mode::from_code(code & !ACHIEVED), achieved: code & ACHIEVED != 0 }
    }

    pub fn plays(self) -> bool {
        self.mode.is_play() && self.achieved
    }

    pub fn code(self) -> u8 {
        self.mode.code() | if self.achieved { ACHIEVED } else { 0 }
    }
}
