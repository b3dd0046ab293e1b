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
            HouseClock::new(rate, Steady(0), generator - Duration::from_millis(183_017));
        clock.follow_timecode(calendar, None, Steady(0));
        let mut rig =
            Self { clock, calendar, now: Steady(0), generator, rng: fastrand::Rng::with_seed(7) };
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
                rig.error_ms() < 10 && rig.clock.step(rig.now).is_none(),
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
    assert_eq!((rig.clock.step(rig.now), rig.error_ms()), (None, 0));
    rig.generator = rig.generator + Duration::from_secs(10);
    rig.run(10, 2);
    assert!(rig.clock.step(rig.now).is_none());
    rig.run(1, 2);
    assert_eq!(rig.clock.step(rig.now).map(|(by, _)| by), Some(Frames(250)));
    rig.clock.take_step();
    assert!(rig.error_ms() <= 1);
}

#[test]
fn frozen_timecode_is_lost_and_house_time_holds_over() {
    let mut rig = Rig::new(FrameRate::Fps25, chrono_tz::UTC, "2027-03-02T12:00:00Z");
    assert!(!rig.clock.is_lost(rig.now));
    for _ in 0..40 {
        rig.wait(Duration::from_millis(250));
        rig.clock.read_timecode(Timecode::new(12, 0, 1, 0), rig.now, rig.now);
    }
    assert!(rig.clock.is_lost(rig.now) && rig.clock.step(rig.now).is_none() && rig.error_ms() <= 1);
    rig.run(1, 2);
    assert!(!rig.clock.is_lost(rig.now));
}
