//! Times of day and broadcast days in the station's time zone.

use std::time::Duration;

use chrono::{
    DateTime, Days, MappedLocalTime, NaiveDate, NaiveDateTime, NaiveTime, Offset, TimeDelta,
    TimeZone, Timelike, Utc,
};
use chrono_tz::Tz;
use serde::{Deserialize, Serialize};

use super::{Frame, FrameRate, Frames, Timecode, Timestamp};

/// Turns frames into times of day and back.
///
/// Labels count frames from the first frame boundary of the local day, and are jammed again at a
/// clock change. At fractional non-drop rates, where that would lose 86 s a day, a label means
/// wall time to the nearest frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Calendar {
    /// The station's frame rate.
    pub rate: FrameRate,
    /// The zone of its clocks.
    pub zone: Tz,
    /// The time of day at which a broadcast day begins.
    pub day_start: Timecode,
}

/// How often a time of day occurs on a date.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occurrences {
    /// Spring skips it. The frame is the first after the skipped hour.
    Skipped(Frame),
    /// On this frame alone.
    Once(Frame),
    /// Autumn repeats it.
    Twice(Frame, Frame),
}

impl Occurrences {
    /// The one that a hard start takes: the first that keeps it below the hard start `above`.
    pub fn after(self, above: Option<Frame>) -> Frame {
        match self {
            Self::Twice(first, again) if above >= Some(first) => again,
            _ => self.earliest(),
        }
    }

    /// The first frame that it could mean.
    pub fn earliest(self) -> Frame {
        let (Self::Skipped(frame) | Self::Once(frame) | Self::Twice(frame, _)) = self;
        frame
    }
}

impl Calendar {
    /// Days that run from midnight UTC.
    pub fn utc(rate: FrameRate) -> Self {
        Self { rate, zone: Tz::UTC, day_start: Timecode::ZERO }
    }

    /// When a time of day occurs in the broadcast day `date`. Times before `day_start`, and hours
    /// of 24 and more, fall on a later calendar date.
    pub fn occurrences(&self, date: NaiveDate, time: Timecode) -> Occurrences {
        let days_on = if time < self.day_start { 1 } else { time.hours / 24 };
        let time = Timecode { hours: time.hours % 24, ..time };
        let local = date.and_time(NaiveTime::MIN).checked_add_days(Days::new(days_on.into()));
        let local = local
            .and_then(|midnight| {
                midnight.checked_add_signed(TimeDelta::seconds(time.whole_seconds()))
            })
            .unwrap_or(NaiveDateTime::MAX);
        let frame = |second: DateTime<Tz>| self.frame_labelled(second.to_utc(), time);
        match self.zone.from_local_datetime(&local) {
            MappedLocalTime::Single(second) => Occurrences::Once(frame(second)),
            MappedLocalTime::Ambiguous(first, again) => {
                Occurrences::Twice(frame(first), frame(again))
            }
            MappedLocalTime::None => {
                let resumed = chrono_tz::GapInfo::new(&local, &self.zone).and_then(|gap| gap.end);
                let resumed = resumed.map_or(local.and_utc(), |end| end.to_utc());
                Occurrences::Skipped(if self.follows_wall_time() {
                    self.rate.frame_nearest(resumed.into())
                } else {
                    self.rate.frame_from(resumed.into())
                })
            }
        }
    }

    /// The first frame of the broadcast day `date`.
    pub fn start_of_day(&self, date: NaiveDate) -> Frame {
        self.occurrences(date, self.day_start).earliest()
    }

    /// The broadcast day that `frame` belongs to.
    pub fn broadcast_date(&self, frame: Frame) -> NaiveDate {
        let date = self.instant(frame).to_utc().with_timezone(&self.zone).date_naive();
        // At fractional rates a day can start a frame before its wall time.
        let candidates = [date.succ_opt(), Some(date), date.pred_opt()];
        candidates
            .into_iter()
            .flatten()
            .find(|day| self.start_of_day(*day) <= frame)
            .unwrap_or(date)
    }

    /// When a frame begins.
    pub fn instant(&self, frame: Frame) -> Timestamp {
        self.rate.start_of(frame)
    }

    /// The time of day of `frame`.
    pub fn label(&self, frame: Frame) -> Timecode {
        if self.follows_wall_time() {
            let half_frame = self.rate.duration(Frames(1)) / 2;
            let latest = self.instant(frame + Frames(1)) - half_frame - Duration::from_nanos(1);
            let second = whole_second(latest.to_utc());
            let frames = frame - self.rate.frame_nearest(second.into());
            return Timecode::from_seconds(self.local_seconds(second), frames.0);
        }
        let (jammed_at, jammed_to) = self.last_jam(whole_second(self.instant(frame).to_utc()));
        self.rate.advance(jammed_to, frame - jammed_at)
    }

    /// The time of day of `frame`, as text.
    pub fn format(&self, frame: Frame) -> String {
        self.rate.format(self.label(frame))
    }

    fn follows_wall_time(&self) -> bool {
        self.rate.is_fractional() && !self.rate.is_drop_frame()
    }

    /// The frame labelled `time`, whose whole second the wall clock shows at `second`.
    fn frame_labelled(&self, second: DateTime<Utc>, time: Timecode) -> Frame {
        if self.follows_wall_time() {
            return self.rate.frame_nearest(second.into()) + Frames(time.frames.into());
        }
        let (jammed_at, jammed_to) = self.last_jam(second);
        jammed_at + (self.rate.count(time) - self.rate.count(jammed_to))
    }

    /// The local midnight or clock change that last set the labels, and what it set them to.
    fn last_jam(&self, second: DateTime<Utc>) -> (Frame, Timecode) {
        let offset = |at: DateTime<Utc>| self.zone.offset_from_utc_datetime(&at.naive_utc()).fix();
        let mut jam = second - TimeDelta::seconds(self.local_seconds(second));
        if offset(jam) != offset(second) {
            let mut before = jam;
            jam = second;
            while (jam - before).num_seconds() > 1 {
                let middle = before + TimeDelta::seconds((jam - before).num_seconds() / 2);
                *(if offset(middle) == offset(second) { &mut jam } else { &mut before }) = middle;
            }
        }
        (self.rate.frame_from(jam.into()), Timecode::from_seconds(self.local_seconds(jam), 0))
    }

    fn local_seconds(&self, at: DateTime<Utc>) -> i64 {
        at.with_timezone(&self.zone).num_seconds_from_midnight().into()
    }
}

fn whole_second(instant: DateTime<Utc>) -> DateTime<Utc> {
    instant.with_nanosecond(0).unwrap_or(instant)
}
