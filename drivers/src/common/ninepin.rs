//! The blocks of Sony's 9-pin protocol (sections 2 and 4), for every device that speaks it.

use std::fmt;
use std::time::Duration;

use playout_engine::time::Timecode;

/// A longer gap between two bytes voids a block, and a NAK is followed by this much quiet.
pub(crate) const GAP: Duration = Duration::from_millis(10);
pub(crate) const MOST_DATA: usize = 15;

/// A command or a return.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Block {
    /// CMD-1, in the high digit. The low digit is zero: the data count is added on the wire.
    pub cmd1: u8,
    pub cmd2: u8,
    pub data: Vec<u8>,
}

impl Block {
    /// The low digit of `cmd1` is ignored, and so is data beyond [`MOST_DATA`].
    pub fn new(cmd1: u8, cmd2: u8, data: &[u8]) -> Self {
        Self { cmd1: cmd1 & 0xF0, cmd2, data: data[..data.len().min(MOST_DATA)].to_vec() }
    }

    pub fn ack() -> Self {
        Self::new(0x10, 0x01, &[])
    }

    pub fn is_ack(&self) -> bool {
        *self == Self::ack()
    }

    pub fn as_nak(&self) -> Option<Nak> {
        match (self.cmd1, self.cmd2, self.data.as_slice()) {
            (0x10, 0x12, &[causes]) => Some(Nak(causes)),
            _ => None,
        }
    }

    /// The first byte on the wire, as the manuals print it.
    pub fn head(&self) -> u8 {
        self.cmd1 | self.data.len().min(MOST_DATA) as u8
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = vec![self.head(), self.cmd2];
        bytes.extend(self.data.iter().take(MOST_DATA));
        bytes.push(checksum(&bytes));
        bytes
    }
}

/// As the manuals write it, without the checksum: `61.0C.01`.
impl fmt::Display for Block {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02X}.{:02X}", self.head(), self.cmd2)?;
        self.data.iter().try_for_each(|byte| write!(f, ".{byte:02X}"))
    }
}

fn checksum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum.wrapping_add(*byte))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a block with a wrong checksum")]
pub(crate) struct BadChecksum;

/// Gathers blocks. No byte marks a block's start, so reset it after a [`GAP`] or before a request.
#[derive(Clone, Debug, Default)]
pub(crate) struct Parser(Vec<u8>);

impl Parser {
    pub fn push(&mut self, byte: u8) -> Option<Result<Block, BadChecksum>> {
        let result = match self.0.as_slice() {
            [head, cmd2, data @ ..] if data.len() == usize::from(head & 0x0F) => {
                let sound = checksum(&self.0) == byte;
                sound.then(|| Block::new(*head, *cmd2, data)).ok_or(BadChecksum)
            }
            _ => {
                self.0.push(byte);
                return None;
            }
        };
        self.reset();
        Some(result)
    }

    pub fn reset(&mut self) {
        self.0.clear();
    }

    /// Whether it holds no part of a block.
    pub fn is_idle(&self) -> bool {
        self.0.is_empty()
    }
}

/// The causes that a NAK gives (11.12).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Nak(pub u8);

impl Nak {
    pub const UNDEFINED: Self = Self(0x01);

    pub fn causes(self) -> Vec<&'static str> {
        const CAUSES: [(u8, &str); 7] = [
            (0x01, "undefined command"),
            (0x02, "software overrun"),
            (0x04, "checksum error"),
            (0x10, "parity error"),
            (0x20, "overrun error"),
            (0x40, "framing error"),
            (0x80, "time out"),
        ];
        CAUSES.iter().filter(|(bit, _)| self.0 & bit != 0).map(|(_, cause)| *cause).collect()
    }

    /// Whether the line was at fault, so that the same command may work a second time.
    pub fn is_line_error(self) -> bool {
        self != Self::UNDEFINED
    }
}

impl fmt::Display for Nak {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.causes().as_slice() {
            [] => write!(f, "NAK (cause {:02X})", self.0),
            causes => write!(f, "NAK ({})", causes.join(", ")),
        }
    }
}

/// Four BCD bytes, frames first (24.31), with two flags above the frames (44.04).
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
pub(crate) struct TimeData {
    pub timecode: Timecode,
    pub drop_frame: bool,
    pub color_frame: bool,
}

impl TimeData {
    pub fn plain(timecode: Timecode) -> Self {
        Self { timecode, drop_frame: false, color_frame: false }
    }

    /// Frame numbers stop at 29: faster rates count pairs of frames.
    pub fn encode(self) -> [u8; 4] {
        let Timecode { hours, minutes, seconds, frames } = self.timecode;
        let mut bytes = [frames, seconds, minutes, hours].map(|n| ((n / 10 % 10) << 4) | (n % 10));
        bytes[0] &= 0x3F;
        bytes[0] |= (u8::from(self.color_frame) << 7) | (u8::from(self.drop_frame) << 6);
        bytes
    }

    /// The bits above the seconds, minutes and hours are flags on tape, and are ignored.
    pub fn decode(bytes: [u8; 4]) -> Option<Self> {
        let field = |index: usize, mask: u8, limit: u8| {
            let (tens, units) = ((bytes[index] & mask) >> 4, bytes[index] & 0x0F);
            Some(tens * 10 + units).filter(|value| units < 10 && *value < limit)
        };
        let (hours, minutes) = (field(3, 0x3F, 24)?, field(2, 0x7F, 60)?);
        Some(Self {
            timecode: Timecode::new(hours, minutes, field(1, 0x7F, 60)?, field(0, 0x3F, 30)?),
            drop_frame: bytes[0] & 0x40 != 0,
            color_frame: bytes[0] & 0x80 != 0,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_carry_their_count_and_checksum() {
        assert_eq!(Block::ack().encode(), [0x10, 0x01, 0x11]);
        assert_eq!(Block::new(0x10, 0x12, &[0x80]).encode(), [0x11, 0x12, 0x80, 0xA3]);
        assert_eq!(Block::new(0x60, 0x20, &[0x2A]).encode(), [0x61, 0x20, 0x2A, 0xAB]);
    }

    #[test]
    fn the_parser_goes_on_after_a_bad_block() {
        let mut parser = Parser::default();
        let bytes = [0x10, 0x01, 0x12, 0x11, 0x12, 0x14, 0x37, 0x20];
        let blocks: Vec<_> = bytes.into_iter().filter_map(|byte| parser.push(byte)).collect();
        assert_eq!(blocks, [Err(BadChecksum), Ok(Block::new(0x10, 0x12, &[0x14]))]);
        assert!(!parser.is_idle());
        assert_eq!(Nak(0x14).to_string(), "NAK (checksum error, parity error)");
    }

    #[test]
    fn flags_are_not_digits() {
        let time = TimeData::decode([0x69, 0x83, 0x82, 0xD0]).unwrap();
        assert_eq!(time.timecode, Timecode::new(10, 2, 3, 29));
        assert_eq!((time.drop_frame, time.color_frame), (true, false));
        assert_eq!(time.encode(), [0x69, 0x03, 0x02, 0x10]);
        assert_eq!(TimeData::decode([0x0A, 0, 0, 0]), None);
        assert_eq!(TimeData::decode([0, 0, 0, 0x24]), None);
    }
}
