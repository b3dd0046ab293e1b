//! The `HH:MM:SS:FF` label. What it means in frames is up to a [`FrameRate`](super::FrameRate).

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A label for a time of day, a tape position or a length.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timecode {
    /// From 0 to 23.
    pub hours: u8,
    /// From 0 to 59.
    pub minutes: u8,
    /// From 0 to 59.
    pub seconds: u8,
    /// From 0 to one less than the nominal rate.
    pub frames: u8,
}

/// Why a text is not a timecode.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TimecodeError {
    /// It is not four numbers, such as `10:00:00:00`.
    #[error("expected a timecode, HH:MM:SS:FF or HH:MM:SS")]
    Shape,
    /// A number is too large.
    #[error("{field} run from 00 to {most:02}")]
    Range {
        /// Which one.
        field: &'static str,
        /// The most that it may be.
        most: u8,
    },
}

impl Timecode {
    /// Midnight, or no length.
    pub const ZERO: Self = Self::new(0, 0, 0, 0);

    /// Unchecked. [`FrameRate::parse`](super::FrameRate::parse) checks a text against a rate.
    pub const fn new(hours: u8, minutes: u8, seconds: u8, frames: u8) -> Self {
        Self { hours, minutes, seconds, frames }
    }

    /// The label `frames` into a whole second. Hours stop at 255.
    pub(super) fn from_seconds(seconds: i64, frames: i64) -> Self {
        let field = |value: i64| u8::try_from(value).unwrap_or(u8::MAX);
        Self::new(
            field(seconds / 3600),
            field(seconds / 60 % 60),
            field(seconds % 60),
            field(frames),
        )
    }

    pub(super) fn whole_seconds(self) -> i64 {
        (i64::from(self.hours) * 60 + i64::from(self.minutes)) * 60 + i64::from(self.seconds)
    }

    pub(super) fn text(self, separator: char) -> String {
        let Self { hours, minutes, seconds, frames } = self;
        // A day's document has ten thousand of these, so `format!` is too slow.
        let mut text = String::with_capacity(12);
        for (field, before) in
            [(hours, None), (minutes, Some(':')), (seconds, Some(':')), (frames, Some(separator))]
        {
            let digits =
                [field / 100, field / 10 % 10, field % 10].map(|digit| char::from(b'0' + digit));
            text.extend(before.iter().chain(&digits[usize::from(field < 100)..]));
        }
        text
    }
}

/// Reads `HH:MM:SS` or `HH:MM:SS:FF`, with `:`, `;` or `.` between fields and also `,` before the
/// frames. The separators do not choose drop-frame: the station's rate does.
impl FromStr for Timecode {
    type Err = TimecodeError;

    fn from_str(text: &str) -> Result<Self, TimecodeError> {
        let mut parts = text.split([':', ';', '.', ',']);
        let fields: [Option<&str>; 5] = std::array::from_fn(|_| parts.next());
        let count = fields.iter().flatten().count();
        let field = |index: usize| -> Result<u8, TimecodeError> {
            let digits = fields[index].unwrap_or("00");
            // Only hours may lose their leading zero: `.5` would be half a second, not 5 frames.
            let shortest = if index == 0 { 1 } else { 2 };
            let well_formed = (shortest..=2).contains(&digits.len())
                && digits.bytes().all(|byte| byte.is_ascii_digit());
            digits.parse().ok().filter(|_| well_formed).ok_or(TimecodeError::Shape)
        };
        // `00:30.12` is minutes, seconds and a fraction to many people.
        let ambiguous = count == 3 && text.contains(':') && text.contains(['.', ',', ';']);
        if !(3..=4).contains(&count) || ambiguous {
            return Err(TimecodeError::Shape);
        }
        let label = Self::new(field(0)?, field(1)?, field(2)?, field(3)?);
        match label {
            Self { minutes: 60.., .. } => Err(TimecodeError::Range { field: "minutes", most: 59 }),
            Self { seconds: 60.., .. } => Err(TimecodeError::Range { field: "seconds", most: 59 }),
            _ => Ok(label),
        }
    }
}

impl fmt::Display for Timecode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text(':'))
    }
}

impl Serialize for Timecode {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Timecode {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}
