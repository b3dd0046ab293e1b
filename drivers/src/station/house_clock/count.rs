//! The two things that a label of house timecode can mean: a time of day, and a count of frames.
//!
//! They part company at fractional rates. Non-drop labels fall 86 s a day behind the time of day,
//! and drop-frame labels reach midnight 86 ms early. Neither is a step of time.

use playout_engine::time::{Calendar, Frame, FrameRate, Frames, Occurrences, Timecode};
use serde::{Deserialize, Serialize};

/// A count wraps twelve hours and this much from house time, since a generator that is exactly
/// twelve hours out is a likely fault, and must not seem to leap a day between two readings.
const WRAP_SECONDS: i64 = 450;

/// A generator that showed `label` on `frame`, and counts at `rate`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Count {
    pub rate: FrameRate,
    pub label: Timecode,
    pub frame: Frame,
}

impl Count {
    /// The frame on which it shows `label`, within about twelve hours of `near`.
    pub fn frame_of(self, label: Timecode, near: Frame) -> Frame {
        let near = near + self.rate.seconds(WRAP_SECONDS);
        near + self.rate.distance(self.rate.advance(self.label, near - self.frame), label)
    }

    /// The same generator, if it were drop-frame where this is not, or the reverse.
    pub fn the_other_way(self) -> Self {
        Self { rate: self.rate.with_drop_frame(!self.rate.is_drop_frame()), ..self }
    }

    /// How much later than `other` it shows its own label.
    pub fn later_than(self, other: Self) -> Frames {
        self.frame - other.frame_of(self.label, self.frame)
    }
}

/// The frame that has `label` for its time of day. A label has no date, so that is the nearest one:
/// across midnight, or a clock change.
pub(super) fn frame_named(calendar: &Calendar, label: Timecode, near: Frame) -> Frame {
    let rate = calendar.rate;
    let distance = rate.distance(calendar.label(near), label);
    if distance.abs() < rate.seconds(1) && calendar.label(near + distance) == label {
        return near + distance;
    }
    let date = calendar.broadcast_date(near);
    let dates = [date.pred_opt(), Some(date), date.succ_opt()].into_iter().flatten();
    let frames = dates.flat_map(|date| match calendar.occurrences(date, label) {
        Occurrences::Twice(first, again) => [first, again],
        Occurrences::Once(frame) => [frame; 2],
        // A generator that has not been put forward yet runs on through the skipped hour.
        Occurrences::Skipped(resumes) => [resumes + rate.count(Timecode { hours: 0, ..label }); 2],
    });
    frames.min_by_key(|frame| (*frame - near).abs()).unwrap_or(near)
}
