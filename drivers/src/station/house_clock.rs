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

#[cfg(test)]
mod tests {
    use playout_engine::time::FrameRate;

    use super::*;

    /// Reads a generator four times a second, each reading late by up to `jitter_ms`.
    struct Rig {
        clock: HouseClock,
        calendar: Calendar,
        now: Steady,
        generator: Timestamp,
        rng: fastrand::Rng,
    }

    impl Rig {
        /// The system's clock is three minutes and a bit behind the generator.
        fn new(rate: FrameRate, zone: chrono_tz::Tz, generator: &str) -> Self {
            let calendar = Calendar { rate, zone, day_start: Timecode::new(6, 0, 0, 0) };
            let generator =
                Timestamp::from(generator.parse::<chrono::DateTime<chrono::Utc>>().unwrap());
            let mut clock =
                HouseClock::new(calendar, Steady(0), generator - Duration::from_millis(183_017));
            clock.follow_timecode(None);
            let mut rig = Self {
                clock,
                calendar,
                now: Steady(0),
                generator,
                rng: fastrand::Rng::with_seed(7),
            };
            rig.run(1, 2);
            rig.clock.take_step();
            rig
        }

        fn run(&mut self, seconds: u64, jitter_ms: u64) {
            for _ in 0..seconds * 4 {
                self.wait(Duration::from_millis(250));
                let frame = self.calendar.rate.frame_at(self.generator);
                let began = self.now - self.generator.since(self.calendar.instant(frame));
                let heard = began + Duration::from_micros(self.rng.u64(..jitter_ms * 1000));
                self.clock.read_timecode(
                    self.calendar.label(frame),
                    heard - Duration::from_millis(2),
                    heard,
                );
            }
        }

        fn wait(&mut self, time: Duration) {
            (self.now, self.generator) = (self.now + time, self.generator + time);
        }

        fn error_ms(&self) -> u64 {
            self.clock.now(self.now).house.0.abs_diff(self.generator.0) / 1_000_000
        }
    }

    #[test]
    fn jitter_is_filtered_and_midnight_and_both_clock_changes_are_no_step() {
        let crossings = ["2027-03-03T04:59:30Z", "2027-03-14T06:59:30Z", "2027-11-07T05:59:30Z"];
        for (rate, start) in [FrameRate::Fps25, FrameRate::Fps30]
            .into_iter()
            .flat_map(|rate| crossings.map(|start| (rate, start)))
        {
            let mut rig = Rig::new(rate, chrono_tz::America::New_York, start);
            for _ in 0..60 {
                rig.run(1, 16);
                assert!(
                    rig.error_ms() < 10 && rig.clock.step().is_none(),
                    "{start}: {} ms",
                    rig.error_ms()
                );
            }
        }
    }

    #[test]
    fn a_wild_reading_is_ignored_and_a_jump_that_lasts_is_a_step() {
        let mut rig = Rig::new(FrameRate::Fps25, chrono_tz::UTC, "2027-03-02T12:00:00Z");
        rig.clock.read_timecode(Timecode::new(3, 0, 0, 0), rig.now, rig.now);
        rig.run(5, 2);
        assert_eq!((rig.clock.step(), rig.error_ms()), (None, 0));
        rig.generator = rig.generator + Duration::from_secs(10);
        rig.run(2, 2);
        assert_eq!(rig.clock.step().map(|(by, _)| by), Some(Frames(250)));
        rig.clock.take_step();
        assert!(rig.error_ms() <= 1);
    }

    #[test]
    fn frozen_timecode_is_lost_and_house_time_holds_over() {
        let mut rig = Rig::new(FrameRate::Fps25, chrono_tz::UTC, "2027-03-02T12:00:00Z");
        assert!(!rig.clock.is_holding_over(rig.now));
        for _ in 0..40 {
            rig.wait(Duration::from_millis(250));
            rig.clock.read_timecode(Timecode::new(12, 0, 1, 0), rig.now, rig.now);
        }
        assert!(
            rig.clock.is_holding_over(rig.now) && rig.clock.step().is_none() && rig.error_ms() <= 1
        );
        rig.run(1, 2);
        assert!(!rig.clock.is_holding_over(rig.now));
    }
}
