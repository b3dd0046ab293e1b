//! The machine's own reading of a command, from the manual's tables.

use std::ops::RangeInclusive;

use super::tape::{Motion, PLAY_SPEED, TENTH};

/// Acknowledged, and with no effect that a query shows.
const INERT: [&str; 21] = [
    "SVS", "CVS", "VEN", "VEF", "FEN", "FEF", "EDT", "LFT", "LFN", "EMC", "DMC", "MSN", "MSF",
    "SRH", "CRH", "DDN", "DDF", "LCD", "LCE", "RMD", "RME",
];

/// A command without its CR.
#[derive(Clone, Copy, Debug)]
pub(super) struct Command<'a> {
    pub mnemonic: &'a str,
    pub parameter: &'a str,
}

impl<'a> Command<'a> {
    pub fn read(bytes: &'a [u8]) -> Option<Self> {
        let (mnemonic, rest) = str::from_utf8(bytes).ok()?.split_at_checked(3)?;
        Some(Self { mnemonic, parameter: rest.trim_matches(' ') })
    }

    /// Its mnemonic, if nothing follows that.
    pub fn bare(self) -> Option<&'a str> {
        self.parameter.is_empty().then_some(self.mnemonic)
    }

    pub fn is_inert(self) -> bool {
        self.bare().is_some_and(|mnemonic| INERT.contains(&mnemonic))
    }

    pub fn number(self, range: RangeInclusive<u32>) -> Option<u32> {
        let append = |sum: u32, digit: char| sum.checked_mul(16)?.checked_add(digit.to_digit(16)?);
        let number = self.parameter.chars().try_fold(0, append)?;
        (!self.parameter.is_empty() && range.contains(&number)).then_some(number)
    }

    pub fn motion(self) -> Option<Motion> {
        let wind = || Some(i64::from(self.number(0..=0x5FFF)?) * PLAY_SPEED / 256);
        Some(match (self.mnemonic, self.parameter) {
            ("STP" | "EDI", "") => Motion::STOP,
            ("PLY", "") => Motion::PLAY,
            ("REC", "") => Motion::RECORD,
            ("RPL", "") => Motion::Run { status: 0x25, speed: -PLAY_SPEED },
            ("RWD", "") => Motion::Run { status: 0x03, speed: -40 * PLAY_SPEED },
            ("FWD", "") => Motion::Run { status: 0x04, speed: 40 * PLAY_SPEED },
            ("WNR", _) => Motion::Run { status: 0x4A, speed: -wind()? },
            ("WNF", _) => Motion::Run { status: 0x4B, speed: wind()? },
            ("ZLO", "") => Motion::Locate(0),
            ("LOC", address) => Motion::Locate(tenths(address)? * TENTH),
            // The manual gives no scale, so this roller counts tenths.
            ("LMV", _) => {
                Motion::Locate(i64::from(self.number(0..=u32::MAX)?.cast_signed()) * TENTH)
            }
            _ => return None,
        })
    }
}

/// `(-)hh mm ss x`, parted by blanks, colons or slashes.
fn tenths(address: &str) -> Option<i64> {
    let unsigned = address.strip_prefix('-');
    let mut fields = unsigned.unwrap_or(address).trim_start().split([' ', ':', '/']);
    let mut sum = 0;
    for base in [100, 60, 60, 10] {
        let value = fields.next()?.parse::<u8>().ok().filter(|value| *value < base)?;
        sum = sum * i64::from(base) + i64::from(value);
    }
    fields.next().is_none().then_some(if unsigned.is_some() { -sum } else { sum })
}
