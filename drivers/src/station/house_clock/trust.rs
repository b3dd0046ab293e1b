//! How long timecode must disagree with house time before it is believed, and what is said of it.

use std::time::Duration;

use playout_engine::time::{Frame, FrameRate, Timestamp};

use super::{Offsets, SECOND};

/// A jump up to this size is an ordinary re-jam.
const SMALL_JUMP: i64 = 5 * SECOND;
/// No generator drifts further than this between jams.
const LARGEST_JUMP: i64 = 600 * SECOND;
/// Timecode this close to the host's clock has a second witness.
const NEAR_HOST: i64 = SECOND;
/// Time zones differ by whole quarter hours, and two good clocks by less than `NEAR_ZONE`.
const QUARTER_HOUR: i64 = 900 * SECOND;
const NEAR_ZONE: i64 = 2 * SECOND;
const DAY: i64 = 86_400 * SECOND;

impl Offsets {
    /// How long timecode must stay at `offset`, after it has jumped there. None is for ever.
    pub fn patience(self, offset: i64) -> Option<Duration> {
        match offset.saturating_sub(self.house).saturating_abs() {
            _ if self.host_agrees(offset) => Some(Duration::ZERO),
            ..=SMALL_JUMP => Some(Duration::ZERO),
            size @ ..=LARGEST_JUMP => Some(Duration::from_nanos(size.unsigned_abs())),
            _ => None,
        }
    }

    /// The same for the first timecode that a station ever reads, when the host's clock is as
    /// likely to be the wrong one.
    pub fn first_patience(self, offset: i64) -> Option<Duration> {
        quarter_hours(offset.saturating_sub(self.host)).is_none().then_some(Duration::ZERO)
    }

    pub fn host_agrees(self, offset: i64) -> bool {
        time_of_day(offset.saturating_sub(self.host)).abs() < NEAR_HOST
    }
}

/// A difference without its whole days, of which timecode knows nothing.
pub(super) fn time_of_day(difference: i64) -> i64 {
    (difference.rem_euclid(DAY) + DAY / 2) % DAY - DAY / 2
}

/// A difference in quarter hours, if a wrong time zone would explain it.
pub(super) fn quarter_hours(difference: i64) -> Option<i64> {
    let difference = time_of_day(difference);
    let quarters = (difference + QUARTER_HOUR / 2).div_euclid(QUARTER_HOUR);
    (quarters != 0 && (difference - quarters * QUARTER_HOUR).abs() < NEAR_ZONE).then_some(quarters)
}

/// Why timecode that is being read is not simply obeyed. Differences are in nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::station) enum Trouble {
    /// It is this far ahead of house time, and is not believed.
    Away(i64),
    /// It left house time without a jump.
    Drifts,
    /// It counts at this rate, which is the station's but for the drop-frame flag.
    Counts(FrameRate),
    /// It runs in step, but its labels are this far ahead of the time of day.
    Mislabelled(i64),
    /// House time is with it, and both are this far ahead of the host's clock.
    OffHost(i64),
}

impl Trouble {
    pub fn describe(self, source: &str, rate: FrameRate) -> String {
        let advice = |difference: i64| match quarter_hours(difference) {
            Some(_) => "check its generator, or set timecode_zone if it keeps another time zone",
            None => "check its generator",
        };
        let what = match self {
            Self::Away(by) => format!(
                "is {} house time, and the host's clock holds over; {}",
                lead(by, rate),
                advice(by)
            ),
            Self::Drifts => "runs at another rate than house time, and the host's clock holds \
                             over; check its generator's frame rate and reference"
                .to_owned(),
            Self::Counts(count) => {
                let way = |rate: FrameRate| match rate.is_drop_frame() {
                    true => "drop-frame",
                    false => "non-drop",
                };
                format!(
                    "counts {}, but frame_rate is {rate}, which is {}; its labels are not obeyed \
                     until its generator's drop-frame flag or that setting is corrected",
                    way(count),
                    way(rate)
                )
            }
            Self::Mislabelled(by) => {
                format!("has come to be {} house time; jam its generator", lead(by, rate))
            }
            Self::OffHost(by) => format!(
                "is followed, but is {} the host's clock; check that clock, or {}",
                lead(by, rate),
                advice(by)
            ),
        };
        format!("house timecode from {source} {what}")
    }
}

/// Such as `1 hour behind`, or `12 s ahead of`.
fn lead(by: i64, rate: FrameRate) -> String {
    let size = match quarter_hours(by).map(|quarters| (quarters.abs() / 4, quarters.abs() % 4 * 15))
    {
        Some((0, minutes)) => format!("{minutes} min"),
        Some((1, 0)) => "1 hour".to_owned(),
        Some((hours, 0)) => format!("{hours} hours"),
        Some((hours, minutes)) => format!("{hours} h {minutes} min"),
        None => rate.describe(rate.frame_nearest(Timestamp(by)) - Frame(0)),
    };
    format!("{size} {}", if by > 0 { "ahead of" } else { "behind" })
}
