//! Points in time and distances between them.

use std::fmt;
use std::ops::{Add, AddAssign, Mul, Neg, Sub};
use std::time::Duration;

use chrono::{DateTime, SecondsFormat, Utc};
use serde::{Deserialize, Serialize};

/// A frame of house time, counted from the Unix epoch.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Frame(pub i64);

/// A signed length in frames.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Frames(pub i64);

/// House time in nanoseconds since the Unix epoch. It can be stepped.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Timestamp(pub i64);

/// Nanoseconds on a clock that is never stepped, for time-outs and deadlines.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Steady(pub i64);

/// One moment, read from both clocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Now {
    /// By the clock that never steps.
    pub steady: Steady,
    /// By the station's clock.
    pub house: Timestamp,
}

impl Now {
    /// What the steady clock will read at a house time.
    pub fn steady_at(self, house: Timestamp) -> Steady {
        Steady(self.steady.0.saturating_add(house.0.saturating_sub(self.house.0)))
    }

    /// What house time is at a reading of the steady clock.
    pub fn house_at(self, steady: Steady) -> Timestamp {
        Timestamp(self.house.0.saturating_add(steady.0.saturating_sub(self.steady.0)))
    }
}

impl Frames {
    /// No time at all.
    pub const ZERO: Self = Self(0);

    /// Its length, whichever way it goes.
    pub fn abs(self) -> Self {
        Self(self.0.abs())
    }
}

impl Timestamp {
    /// The same moment, as a date and time.
    pub fn to_utc(self) -> DateTime<Utc> {
        DateTime::from_timestamp_nanos(self.0)
    }
}

impl From<DateTime<Utc>> for Timestamp {
    /// Saturates outside the years 1678 to 2261.
    fn from(utc: DateTime<Utc>) -> Self {
        let extreme = if utc.timestamp() < 0 { i64::MIN } else { i64::MAX };
        Self(utc.timestamp_nanos_opt().unwrap_or(extreme))
    }
}

/// RFC 3339 with milliseconds.
impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_utc().to_rfc3339_opts(SecondsFormat::Millis, true))
    }
}

#[inline]
fn nanos(duration: Duration) -> i64 {
    let seconds = i64::try_from(duration.as_secs()).unwrap_or(i64::MAX);
    seconds.saturating_mul(1_000_000_000).saturating_add(duration.subsec_nanos().into())
}

macro_rules! nanosecond_clock {
    ($clock:ident) => {
        impl $clock {
            /// The time since `earlier`, or zero if that is still to come.
            #[inline]
            pub fn since(self, earlier: Self) -> Duration {
                Duration::from_nanos(u64::try_from(self.0.saturating_sub(earlier.0)).unwrap_or(0))
            }
        }

        impl Add<Duration> for $clock {
            type Output = Self;
            #[inline]
            fn add(self, duration: Duration) -> Self {
                Self(self.0.saturating_add(nanos(duration)))
            }
        }

        impl Sub<Duration> for $clock {
            type Output = Self;
            #[inline]
            fn sub(self, duration: Duration) -> Self {
                Self(self.0.saturating_sub(nanos(duration)))
            }
        }
    };
}

nanosecond_clock!(Timestamp);
nanosecond_clock!(Steady);

macro_rules! moved_by_frames {
    ($moved:ident) => {
        impl Add<Frames> for $moved {
            type Output = Self;
            fn add(self, length: Frames) -> Self {
                Self(self.0 + length.0)
            }
        }

        impl AddAssign<Frames> for $moved {
            fn add_assign(&mut self, length: Frames) {
                self.0 += length.0;
            }
        }

        impl Sub<Frames> for $moved {
            type Output = Self;
            fn sub(self, length: Frames) -> Self {
                Self(self.0 - length.0)
            }
        }
    };
}

moved_by_frames!(Frame);
moved_by_frames!(Frames);

impl Sub for Frame {
    type Output = Frames;
    fn sub(self, earlier: Self) -> Frames {
        Frames(self.0 - earlier.0)
    }
}

impl Mul<i64> for Frames {
    type Output = Self;
    fn mul(self, factor: i64) -> Self {
        Self(self.0 * factor)
    }
}

impl Neg for Frames {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0)
    }
}
