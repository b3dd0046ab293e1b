//! TC60 automatic: the module sends each timecode that it reads, unasked (5.1).

use playout_engine::time::Timecode;
use serde::Serialize;

use super::UserBits;
use crate::common::ninepin::TimeData;

pub(crate) const LENGTH: usize = 10;
const START: u8 = 0x0D;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub(crate) struct Message {
    pub time: Timecode,
    pub user_bits: UserBits,
}

impl Message {
    /// Each of the eight middle bytes has a user digit high and a time digit low, hours first.
    fn decode(bytes: &[u8; LENGTH]) -> Option<Self> {
        if bytes[0] != START || bytes[9] != checksum(bytes) {
            return None;
        }
        let digits = |shift: u8| {
            bytes[1..9].iter().fold(0, |all, byte| (all << 4) | u32::from((byte >> shift) & 0x0F))
        };
        let time = TimeData::decode(u32::to_le_bytes(digits(0)))?.timecode;
        Some(Self { time, user_bits: UserBits(digits(4)) })
    }
}

fn checksum(bytes: &[u8; LENGTH]) -> u8 {
    bytes[..9].iter().fold(0, |sum, byte| sum.wrapping_add(*byte))
}

/// Looks at the last ten bytes after every byte, so that noise costs no message but its own.
#[derive(Clone, Debug, Default)]
pub(crate) struct Parser([u8; LENGTH]);

impl Parser {
    pub fn push(&mut self, byte: u8) -> Option<Message> {
        self.0.copy_within(1.., 0);
        self.0[LENGTH - 1] = byte;
        let message = Message::decode(&self.0)?;
        *self = Self::default();
        Some(message)
    }
}
