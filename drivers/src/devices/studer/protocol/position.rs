//! A reading of the tape counter.

use std::fmt;
use std::time::Duration;

use playout_engine::time::{FrameRate, Steady, Timecode};
use serde::{Serialize, Serializer};

use super::hex;

const TENTH: Duration = Duration::from_millis(100);
/// 99:59:59.9, the most that `LOC`'s digits hold.
const MOST_TENTHS: i32 = 3_599_999;

/// Tenths of a second from the counter's zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position(i32);

/// An answer to `TM?`. The tape is less than `step` further from zero than `position`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Counter {
    pub position: Position,
    #[serde(skip)]
    pub step: Duration,
}

impl Counter {
    pub fn in_tenths(position: Position) -> Self {
        Self { position, step: TENTH }
    }

    /// Reads a position, or `[-]hh:mm:ss,xx`, where `xx` is 256ths of a second in hex.
    pub fn parse(text: &str) -> Option<Self> {
        if let Some((whole, fraction)) = text.split_once(',') {
            // Rounded so that a tape which is parked on a tenth reads as that tenth.
            let tenths = (hex(fraction).filter(|_| fraction.len() == 2)? * 10 + 9) / 256;
            return Position::parse(&format!("{whole}:{tenths}")).map(Self::in_tenths);
        }
        let has_tenths = Position::parse(&format!("{text}:0")).is_none();
        let step = if has_tenths { TENTH } else { TENTH * 10 };
        Some(Self { position: Position::parse(text)?, step })
    }
}

impl Position {
    pub fn from_tenths(tenths: i64) -> Self {
        Self(tenths.clamp((-MOST_TENTHS).into(), MOST_TENTHS.into()) as i32)
    }

    /// Rounds down, so that the start of a sound is never clipped.
    pub fn from_timecode(label: Timecode, rate: FrameRate) -> Self {
        let [hours, minutes, seconds, frames] =
            [label.hours, label.minutes, label.seconds, label.frames].map(i64::from);
        let tenths = frames * 10 / i64::from(rate.nominal());
        Self::from_tenths(((hours * 60 + minutes) * 60 + seconds) * 10 + tenths)
    }

    /// Reads `[-]hh:mm:ss[.t]`, with any of `LOC`'s separators.
    pub fn parse(text: &str) -> Option<Self> {
        let (sign, text) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
        let fields: Vec<&str> = text.trim_start().split([':', ' ', '/', '.']).collect();
        let (hours, minutes, seconds, tenths) = match fields[..] {
            [hours, minutes, seconds, tenths] => (hours, minutes, seconds, tenths),
            [hours, minutes, seconds] if !text.contains('.') => (hours, minutes, seconds, "0"),
            _ => return None,
        };
        let read = |field: &str, digits: usize, most: i32| {
            let is_number = field.len() <= digits && field.bytes().all(|b| b.is_ascii_digit());
            field.parse::<i32>().ok().filter(|value| is_number && *value <= most)
        };
        let whole = read(hours, 2, 99)? * 3600 + read(minutes, 2, 59)? * 60 + read(seconds, 2, 59)?;
        Some(Self(sign * (whole * 10 + read(tenths, 1, 9)?)))
    }

    pub fn tenths(self) -> i64 {
        self.0.into()
    }

    /// When a tape that is at zero at `zero` passes this position, at play speed.
    pub fn passed(self, zero: Steady) -> Steady {
        let played = self.distance(Self::default());
        if self.0 < 0 { zero - played } else { zero + played }
    }

    /// When a tape that passes this position at `at` is at zero.
    pub fn zero(self, at: Steady) -> Steady {
        Self(-self.0).passed(at)
    }

    pub fn distance(self, other: Self) -> Duration {
        TENTH * self.0.abs_diff(other.0)
    }

    /// As `LOC` takes it.
    pub fn on_wire(self) -> String {
        self.to_string().replace('.', ":")
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (sign, all) = (if self.0 < 0 { "-" } else { "" }, self.0.abs());
        let (hours, minutes, seconds) = (all / 36_000, all / 600 % 60, all / 10 % 60);
        write!(f, "{sign}{hours:02}:{minutes:02}:{seconds:02}.{}", all % 10)
    }
}

impl Serialize for Position {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
