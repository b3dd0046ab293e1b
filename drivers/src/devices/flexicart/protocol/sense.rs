//! Every question that a cart answers.

use super::bcd;
use super::fields::{ALL_LEVELS, SELECT, bin_address};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sense {
    /// Bit n asks for CSTSn.
    Status(u16),
    Mode,
    Time,
    InputPort(u8),
    ControlMode,
    CartType,
    Version,
    ErrorReport,
    Console,
    Bin(u16),
    ConsoleError,
    Configuration,
    /// A bit for each VTR.
    Vtrs(u8),
    ExpandedVtrs(u8),
    UserBits {
        vtrs: u8,
        count: u8,
    },
    Crosspoints,
    Switcher,
}

impl Sense {
    /// CSTS0, and the flags that reading leaves as they are: CSTS4 to 6, 8, 11, 12 and 15.
    pub const FLAGS: Self = Self::Status(0x9971);
    pub const MACRO_END: Self = Self::Status(0x0002);
    pub const CHANGED_BIN: Self = Self::Status(0x0008);
    /// CSTS1, 2 and 13.
    pub const ENDS: Self = Self::Status(0x2006);
    pub const INPUT_CHANGE: Self = Self::Status(0x4000);

    pub(super) fn body(self) -> Vec<u8> {
        match self {
            Self::Status(map) => match map.to_le_bytes() {
                [first, 0] => vec![0x00, 0x61, first],
                [first, second] => vec![0x00, 0x61, first, second],
            },
            Self::Mode => vec![0x00, 0x65, 0xB4],
            Self::Time => vec![0x00, 0x65, 0x80],
            Self::InputPort(port) => vec![0x00, 0x68, port],
            Self::ControlMode => vec![0x00, 0x69],
            Self::CartType => vec![0x00, 0x6C],
            Self::Version => vec![0x00, 0x6D],
            Self::ErrorReport => vec![0x00, 0x6F],
            Self::Console => vec![0x01, 0x61, SELECT, 0x01],
            Self::Bin(bin) => [&[0x01, 0x62][..], &bin_address(bin), &[0x0D]].concat(),
            Self::ConsoleError => vec![0x01, 0x63, SELECT, 0x80],
            Self::Configuration => vec![0x01, 0x6F, SELECT],
            Self::Vtrs(vtrs) => vec![0x21, 0x60, SELECT, vtrs, 0x33],
            Self::ExpandedVtrs(vtrs) => vec![0x21, 0x61, SELECT, vtrs, 0x01],
            Self::UserBits { vtrs, count } => vec![0x21, 0x6A, SELECT, vtrs, bcd::encode(count)],
            Self::Crosspoints => vec![0x31, 0x61, ALL_LEVELS, 0xFF],
            Self::Switcher => vec![0x31, 0x64, ALL_LEVELS, 0x01],
        }
    }

    /// Whether a return with this body is for this sense, and not some other.
    pub fn is_answered_by(self, body: &[u8]) -> bool {
        let asked = self.body();
        let Some((code, data)) = body.split_first_chunk() else { return false };
        let repeats = |length: usize| data.get(..length) == asked.get(2..2 + length);
        (*code == [asked[0], asked[1] + 0x10] || self == Self::ErrorReport && code[1] == 0x7F)
            && match self {
                Self::Status(_) => data.first().is_some_and(|map| map & !asked[2] == 0),
                Self::InputPort(_) => repeats(1),
                Self::Bin(_) => repeats(3),
                _ => true,
            }
    }

    /// Whether the cart forgets what it returns, so that only Re-Request can get it again.
    pub fn consumes(self) -> bool {
        matches!(
            self,
            Self::Status(_) | Self::ErrorReport | Self::ConsoleError | Self::UserBits { .. }
        )
    }

    /// The caution at the front of the manual.
    pub fn needs_new_rom(self) -> bool {
        matches!(self, Self::ExpandedVtrs(_) | Self::UserBits { .. })
    }
}
