//! The commands and senses of the cart's panel, lamps and ports.

use super::super::bcd;
use super::levels;

pub const UNCHANGED: u8 = 0xFF;

pub enum Setting {
    Fitted(u8),
    ExternalControl(u8),
    Lamps {
        first: u16,
        states: Vec<u8>,
    },
    Buzzer(u8),
    /// Every cut falls on a frame here, whichever field is chosen.
    SwitchTiming,
    Monitor {
        levels: u8,
        line: u8,
    },
}

#[derive(Clone, Copy)]
pub enum Question {
    InputPort(u8),
    ControlMode,
    CartType,
    Version,
    ConsoleError,
    ExpandedVtrs { select: u8, map: u8 },
    UserBits { index: usize, count: u8 },
    Switcher { levels: u8, map: u8 },
}

impl Setting {
    pub fn parse(block: &[u8]) -> Option<Self> {
        Some(match *block {
            [0x00, 0x09, vtrs @ 0x00..=0x3F] => Self::ExternalControl(vtrs),
            [0x01, 0x09, 0x01, high, low, ref states @ ..]
                if !states.is_empty()
                    && states.iter().all(|it| matches!(*it, 0 | 1 | 3 | UNCHANGED)) =>
            {
                Self::Lamps { first: bcd::decode_wide(high, low)?, states: states.to_vec() }
            }
            [0x01, 0x0B, 0x01, control]
                if matches!(control, 1 | 2) || matches!(control & 0x0F, 3 | 4 | 0x0F) =>
            {
                Self::Buzzer(control)
            }
            [0x31, 0x05, select, 0x01, 0x00..=0x03] => {
                levels(select).map(|_| Self::SwitchTiming)?
            }
            [0x31, 0x21, select, line] if line & 0x0E == 0 => {
                Self::Monitor { levels: levels(select)?, line }
            }
            _ => return None,
        })
    }
}

impl Question {
    pub fn parse(block: &[u8]) -> Option<Self> {
        Some(match *block {
            [0x00, 0x68, port @ 1..=3] => Self::InputPort(port),
            [0x00, 0x69] => Self::ControlMode,
            [0x00, 0x6C] => Self::CartType,
            [0x00, 0x6D] => Self::Version,
            [0x01, 0x63, 0x01, 0x80] => Self::ConsoleError,
            [0x21, 0x61, 0x01, select @ 0x01..=0x3F, map] => {
                Self::ExpandedVtrs { select, map: map & 1 }
            }
            [0x21, 0x6A, 0x01, select @ 0x01..=0x3F, count] => Self::UserBits {
                index: select.trailing_zeros() as usize,
                count: bcd::decode(count)?,
            },
            [0x31, 0x64, select, map] => Self::Switcher { levels: levels(select)?, map: map & 1 },
            _ => return None,
        })
    }
}
