//! MTD Slave: one command, which shows a stopwatch (4.1).

use std::fmt;

use playout_engine::time::Timecode;

use super::{Counting, Refusal};
use crate::common::ninepin::{Block, TimeData};

const MINUS: u8 = 0x80;
const DAY_SECONDS: u32 = 86_400;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Stopwatch {
    pub negative: bool,
    pub time: Timecode,
}

impl Stopwatch {
    /// Minus so many seconds, as far as the display goes. Zero has no sign.
    pub fn counting_down(seconds: u32) -> Self {
        Self { negative: seconds > 0, time: time_of(seconds.min(DAY_SECONDS - 1), 0) }
    }

    pub fn encode(self, counting: Counting) -> Block {
        let mut data = TimeData::plain(self.mirrored(counting)).encode();
        data[0] |= if self.negative { MINUS } else { 0 };
        Block::new(0x40, 0x05, &data)
    }

    pub fn decode(block: &Block, counting: Counting) -> Result<Self, Refusal> {
        if (block.cmd1, block.cmd2) != (0x40, 0x05) {
            return Err(Refusal::UNDEFINED);
        }
        let data: [u8; 4] = block.data.as_slice().try_into().or(Err(Refusal::INVALID_DATA))?;
        let time = TimeData::decode(data).ok_or(Refusal::INVALID_DATA)?.timecode;
        let sent = Self { negative: data[0] & MINUS != 0, time };
        Ok(Self { time: sent.mirrored(counting), ..sent })
    }

    /// A negative time is sent as 24:00:01:00 less itself, and the module does the same to show it.
    fn mirrored(self, counting: Counting) -> Timecode {
        if !self.negative {
            return self.time;
        }
        let Timecode { hours, minutes, seconds, frames } = self.time;
        let per_second = u32::from(counting.per_second());
        let seconds = (u32::from(hours) * 60 + u32::from(minutes)) * 60 + u32::from(seconds);
        let day = DAY_SECONDS * per_second;
        let mirrored = (day + per_second - (seconds * per_second + u32::from(frames)) % day) % day;
        time_of(mirrored / per_second, mirrored % per_second)
    }
}

fn time_of(seconds: u32, frames: u32) -> Timecode {
    let [hours, minutes, seconds, frames] =
        [seconds / 3600, seconds / 60 % 60, seconds % 60, frames].map(|field| field as u8);
    Timecode::new(hours, minutes, seconds, frames)
}

/// As the inserter shows it.
impl fmt::Display for Stopwatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Timecode { hours, minutes, seconds, .. } = self.time;
        match self.negative {
            true => write!(f, "-{hours}:{minutes:02}:{seconds:02}"),
            false => write!(f, "{hours:02}:{minutes:02}:{seconds:02}"),
        }
    }
}
