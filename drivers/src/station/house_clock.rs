//! House time: its source's time, except that a step is taken only when it is safe.

use std::time::Duration;

use playout_engine::report::Memo;
use playout_engine::time::{
    Calendar, Frame, Frames, Now, Occurrences, Steady, Timecode, Timestamp,
};

use super::timecode_filter::{Bounds, TimecodeFilter};

/// A smaller change between two readings is slewing, and is followed as it comes.
const LEAST_STEP: Duration = Duration::from_millis(20);
/// Without a believable reading for this long, house timecode is lost.
const LOST_AFTER: Duration = Duration::from_secs(2);

#[derive(Debug)]
pub(super) struct HouseClock {
    calendar: Calendar,
    /// House time less steady time, in nanoseconds.
    offset: i64,
    /// The same for the system's clock.
    system_offset: i64,
    /// The source's offset, if it has stepped away from house time, and since when.
    stepped: Option<(i64, Steady)>,
    /// If the source is timecode: its filter, and when that last gave an offset.
    timecode: Option<(TimecodeFilter, Option<Steady>)>,
}

impl HouseClock {
    pub fn new(calendar: Calendar, steady: Steady, system: Timestamp) -> Self {
        let offset = system.0 - steady.0;
        Self { calendar, offset, system_offset: offset, stepped: None, timecode: None }
    }

    /// Makes timecode the source. Until it is read, house time is as far from the system's as `memo` says it was.
    pub fn follow_timecode(&mut self, memo: Option<&Memo>) {
        let jitter = Timestamp(0) + self.calendar.rate.duration(Frames(1)).max(LEAST_STEP * 2);
        self.timecode = Some((TimecodeFilter::new(jitter.0), None));
        self.offset = self.offset.saturating_add(memo.and_then(Memo::as_i64).unwrap_or(0));
    }

    /// How far house time is ahead of the system's, in nanoseconds.
    pub fn ahead_of_system(&self) -> i64 {
        self.offset.saturating_sub(self.system_offset)
    }

    pub fn now(&self, steady: Steady) -> Now {
        Now { steady, house: Timestamp(steady.0.saturating_add(self.offset)) }
    }

    pub fn read(&mut self, steady: Steady, system: Timestamp) {
        self.system_offset = system.0.saturating_sub(steady.0);
        if self.timecode.is_none() {
            self.follow(steady, self.system_offset);
        }
    }

    /// The frame labelled `label` began between `earliest` and `latest`.
    pub fn read_timecode(&mut self, label: Timecode, earliest: Steady, latest: Steady) {
        let near = self.stepped.map_or(self.offset, |(offset, _)| offset).saturating_add(latest.0);
        let began = self.calendar.instant(self.frame_labelled(label, Timestamp(near))).0;
        let Some((filter, believed)) = &mut self.timecode else { return };
        if let Some(offset) =
            filter.read(Bounds { least: began - latest.0, most: began - earliest.0 })
        {
            *believed = Some(latest);
            self.follow(latest, offset);
        }
    }

    /// A label has no date, so it means the frame that is nearest: across midnight, or a clock change.
    fn frame_labelled(&self, label: Timecode, near: Timestamp) -> Frame {
        let (calendar, rate) = (&self.calendar, self.calendar.rate);
        let near = rate.frame_at(near);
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
            Occurrences::Skipped(resumes) => {
                [resumes + rate.count(Timecode { hours: 0, ..label }); 2]
            }
        });
        frames.min_by_key(|frame| (*frame - near).abs()).unwrap_or(near)
    }

    fn follow(&mut self, steady: Steady, offset: i64) {
        if u128::from(offset.abs_diff(self.offset)) < LEAST_STEP.as_nanos() {
            (self.offset, self.stepped) = (offset, None);
        } else {
            self.stepped = Some((offset, self.stepped.map_or(steady, |(_, since)| since)));
        }
    }

    /// Whether timecode is the source, and is not being read.
    pub fn is_holding_over(&self, now: Steady) -> bool {
        self.timecode.is_some() && self.deadline(now).is_none()
    }

    /// When timecode will count as lost, unless it is read again.
    pub fn deadline(&self, now: Steady) -> Option<Steady> {
        Some(self.timecode.as_ref()?.1? + LOST_AFTER).filter(|lost| *lost > now)
    }

    /// The step that is waiting to be taken, to the nearest frame, and since when.
    pub fn step(&self) -> Option<(Frames, Steady)> {
        let (offset, since) = self.stepped?;
        Some((
            self.calendar.rate.frame_nearest(Timestamp(offset.saturating_sub(self.offset)))
                - Frame(0),
            since,
        ))
    }

    pub fn take_step(&mut self) {
        if let Some((offset, _)) = self.stepped.take() {
            self.offset = offset;
        }
    }
}
