//! Frame rates, and the arithmetic between frames, labels and real time.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Frame, Frames, Timecode, TimecodeError, Timestamp};

const NANOS_PER_SECOND: i64 = 1_000_000_000;

/// Frames a second, and how timecode counts them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum FrameRate {
    /// 24000/1001.
    Fps23_976,
    /// 24.
    Fps24,
    /// 25.
    Fps25,
    /// 30000/1001, with non-drop timecode.
    Fps29_97,
    /// 30000/1001, with drop-frame timecode.
    Fps29_97Drop,
    /// 30.
    Fps30,
    /// 50.
    Fps50,
    /// 60000/1001, with non-drop timecode.
    Fps59_94,
    /// 60000/1001, with drop-frame timecode.
    Fps59_94Drop,
    /// 60.
    Fps60,
}

/// A text that names no frame rate.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("unknown frame rate {0:?}; expected one of {names}", names = FrameRate::ALL.map(FrameRate::name).join(", "))]
pub struct UnknownFrameRate(String);

impl FrameRate {
    /// Every rate, slowest first.
    pub const ALL: [Self; 10] = [
        Self::Fps23_976,
        Self::Fps24,
        Self::Fps25,
        Self::Fps29_97,
        Self::Fps29_97Drop,
        Self::Fps30,
        Self::Fps50,
        Self::Fps59_94,
        Self::Fps59_94Drop,
        Self::Fps60,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Fps23_976 => "23.976",
            Self::Fps24 => "24",
            Self::Fps25 => "25",
            Self::Fps29_97 => "29.97",
            Self::Fps29_97Drop => "29.97df",
            Self::Fps30 => "30",
            Self::Fps50 => "50",
            Self::Fps59_94 => "59.94",
            Self::Fps59_94Drop => "59.94df",
            Self::Fps60 => "60",
        }
    }

    /// How many frame labels a second has.
    pub fn nominal(self) -> u8 {
        match self {
            Self::Fps23_976 | Self::Fps24 => 24,
            Self::Fps25 => 25,
            Self::Fps29_97 | Self::Fps29_97Drop | Self::Fps30 => 30,
            Self::Fps50 => 50,
            Self::Fps59_94 | Self::Fps59_94Drop | Self::Fps60 => 60,
        }
    }

    /// Whether its timecode skips labels to keep up with the clock.
    pub fn is_drop_frame(self) -> bool {
        matches!(self, Self::Fps29_97Drop | Self::Fps59_94Drop)
    }

    /// The same rate, as a tape or a generator with this drop-frame flag counts it. The flag means
    /// nothing at a rate that has no drop-frame form.
    #[must_use]
    pub fn with_drop_frame(self, drop_frame: bool) -> Self {
        match (self, drop_frame) {
            (Self::Fps29_97, true) => Self::Fps29_97Drop,
            (Self::Fps29_97Drop, false) => Self::Fps29_97,
            (Self::Fps59_94, true) => Self::Fps59_94Drop,
            (Self::Fps59_94Drop, false) => Self::Fps59_94,
            _ => self,
        }
    }

    /// Whether frames come 0.1% slower than the nominal rate.
    pub fn is_fractional(self) -> bool {
        self.is_drop_frame() || matches!(self, Self::Fps23_976 | Self::Fps29_97 | Self::Fps59_94)
    }

    /// After this many nanoseconds, a thousand times the nominal rate of frames has passed.
    #[inline]
    fn cycle(self) -> (i64, i64) {
        let seconds = if self.is_fractional() { 1001 } else { 1000 };
        (seconds * NANOS_PER_SECOND, i64::from(self.nominal()) * 1000)
    }

    /// The frame that `instant` falls in.
    #[inline]
    pub fn frame_at(self, Timestamp(instant): Timestamp) -> Frame {
        // Whole cycles are taken out first, so that no product needs a slow 128-bit division.
        let (nanos, frames) = self.cycle();
        Frame(instant.div_euclid(nanos) * frames + instant.rem_euclid(nanos) * frames / nanos)
    }

    /// The first nanosecond of `frame`.
    #[inline]
    pub fn start_of(self, Frame(frame): Frame) -> Timestamp {
        let (nanos, frames) = self.cycle();
        let into_cycle = (frame.rem_euclid(frames) * nanos + frames - 1) / frames;
        let cycles = i128::from(frame.div_euclid(frames));
        Timestamp(saturate(cycles * i128::from(nanos) + i128::from(into_cycle)))
    }

    /// The first frame that starts at or after `instant`.
    pub fn frame_from(self, instant: Timestamp) -> Frame {
        self.frame_at(instant - Duration::from_nanos(1)) + Frames(1)
    }

    /// The frame whose start is nearest to `instant`.
    pub fn frame_nearest(self, instant: Timestamp) -> Frame {
        self.frame_at(instant + self.duration(Frames(1)) / 2)
    }

    /// The fewest frames that last at least `duration`.
    pub fn frames_in(self, duration: Duration) -> Frames {
        self.frame_from(Timestamp(0) + duration) - Frame(0)
    }

    /// How long `length` lasts, or zero if it is negative.
    pub fn duration(self, length: Frames) -> Duration {
        self.start_of(Frame(length.0)).since(Timestamp(0))
    }

    /// So many seconds' worth of frame labels.
    pub fn seconds(self, seconds: i64) -> Frames {
        Frames(seconds * i64::from(self.nominal()))
    }

    /// The labels left out at the start of each minute, except every tenth (SMPTE ST 12-1).
    fn dropped(self) -> i64 {
        if self.is_drop_frame() { i64::from(self.nominal()) / 15 } else { 0 }
    }

    /// The frames from `00:00:00:00` to `label`. A dropped label moves up to the next that exists.
    pub fn count(self, label: Timecode) -> Frames {
        let minutes = label.whole_seconds() / 60;
        let in_dropping_second = label.seconds == 0 && minutes % 10 != 0;
        let least = if in_dropping_second { self.dropped() } else { 0 };
        let frames = i64::from(label.frames).max(least);
        self.seconds(label.whole_seconds())
            + Frames(frames - self.dropped() * (minutes - minutes / 10))
    }

    /// The label of a length, whose sign is ignored. Hours go on past 23.
    pub fn label(self, length: Frames) -> Timecode {
        let (count, nominal, dropped) = (length.0.abs(), i64::from(self.nominal()), self.dropped());
        let mut padded = count;
        if dropped > 0 {
            let ten_minutes = nominal * 600 - dropped * 9;
            let short_minutes = (count % ten_minutes - dropped).max(0) / (nominal * 60 - dropped);
            padded += dropped * (count / ten_minutes * 9 + short_minutes);
        }
        Timecode::from_seconds(padded / nominal, padded % nominal)
    }

    /// The frames in 24 hours of labels, after which a tape's or a device's timecode wraps.
    pub fn label_day(self) -> Frames {
        self.count(Timecode::new(24, 0, 0, 0))
    }

    /// The label `length` on from `label`, wrapping at 24 hours in both directions.
    pub fn advance(self, label: Timecode, length: Frames) -> Timecode {
        self.label(Frames((self.count(label) + length).0.rem_euclid(self.label_day().0)))
    }

    /// The shorter way round the 24 hours from one label to another.
    pub fn distance(self, from: Timecode, to: Timecode) -> Frames {
        let day = self.label_day().0;
        Frames(((self.count(to) - self.count(from)).0 + day / 2).rem_euclid(day) - day / 2)
    }

    /// Reads a label, and refuses a frame number that this rate does not have.
    pub fn parse(self, text: &str) -> Result<Timecode, TimecodeError> {
        let label: Timecode = text.parse()?;
        if label.frames >= self.nominal() {
            return Err(TimecodeError::Range { field: "frames", most: self.nominal() - 1 });
        }
        Ok(label)
    }

    /// Writes a label, with `;` before drop-frame frames.
    pub fn format(self, label: Timecode) -> String {
        label.text(if self.is_drop_frame() { ';' } else { ':' })
    }

    /// A length, written as a timecode.
    pub fn format_length(self, length: Frames) -> String {
        self.format(self.label(length))
    }

    /// A length for a sentence: `3 frames`, `6 s` or `12 min 5 s`. Seconds are rounded up.
    pub fn describe(self, length: Frames) -> String {
        let (frames, nominal) = (length.0.unsigned_abs(), u64::from(self.nominal()));
        match frames.div_ceil(nominal) {
            _ if frames == 1 => "1 frame".to_owned(),
            _ if frames < nominal => format!("{frames} frames"),
            seconds @ ..120 => format!("{seconds} s"),
            seconds @ ..7200 => format!("{} min {} s", seconds / 60, seconds % 60),
            seconds => format!("{} h {} min", seconds / 3600, seconds / 60 % 60),
        }
    }
}

fn saturate(value: i128) -> i64 {
    i64::try_from(value).unwrap_or(if value < 0 { i64::MIN } else { i64::MAX })
}

impl FromStr for FrameRate {
    type Err = UnknownFrameRate;

    fn from_str(text: &str) -> Result<Self, UnknownFrameRate> {
        let named = |rate: &Self| rate.name().eq_ignore_ascii_case(text);
        Self::ALL.into_iter().find(named).ok_or_else(|| UnknownFrameRate(text.to_owned()))
    }
}

impl TryFrom<String> for FrameRate {
    type Error = UnknownFrameRate;

    fn try_from(text: String) -> Result<Self, UnknownFrameRate> {
        text.parse()
    }
}

impl From<FrameRate> for String {
    fn from(rate: FrameRate) -> Self {
        rate.name().to_owned()
    }
}

impl fmt::Display for FrameRate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
