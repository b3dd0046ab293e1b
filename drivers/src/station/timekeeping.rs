//! When a station takes a step of its clock, and how it first finds house timecode.

use std::time::Duration;

use playout_engine::report::Report;
use playout_engine::time::Frames;

use super::house_clock::HouseClock;
use super::{Host, Station};

/// The name under which the journal keeps how far house time is from the system's.
pub(super) const HOUSE_TIME: &str = "house time";
/// How long a start waits for house timecode before it goes on without.
pub(super) const LOCK_WAITS: Duration = Duration::from_secs(2);
/// A step stands this long before it is believed, and waits at most this long for a moment at
/// which no event would be jumped over.
pub(super) const STEP_SETTLES: Duration = Duration::from_millis(500);
const STEP_WAITS: Duration = Duration::from_secs(20);
/// How long the alarm about a step outlasts it.
const STEP_ALARM: Duration = Duration::from_secs(60);

impl Station {
    /// Runs the clock's driver alone. Returns whether the station has now been started in earnest.
    pub(super) fn try_to_lock(&mut self, host: &mut impl Host) -> bool {
        let source = self.setup.clock.clone();
        loop {
            while let Some((device, name, report)) = self.devices.poll_report() {
                self.devices.reported(device, 0);
                if let (Report::HouseTime { label, earliest, latest }, true) =
                    (report, Some(name) == source)
                {
                    self.clock.read_timecode(label, earliest, latest);
                }
            }
            if !self.devices.poll(source.as_ref(), u64::MAX, host) {
                break;
            }
        }
        let steady = self.now.steady;
        if !self.clock.is_holding_over(steady)
            || self.locking.as_ref().is_some_and(|locking| locking.until <= steady)
        {
            self.finish_locking();
        }
        self.locking.is_none()
    }

    pub(super) fn finish_locking(&mut self) {
        let Some(locking) = self.locking.take() else { return };
        let stand_in = HouseClock::new(self.setup.calendar, self.now.steady, self.now.house);
        let mut clock = std::mem::replace(&mut self.clock, stand_in);
        clock.take_step();
        *self = Self::on_clock(
            self.setup.clone(),
            &locking.devices,
            locking.recovered,
            clock,
            self.now.steady,
        );
        locking.ports.into_iter().for_each(|(line, state)| self.handle_port(line, state));
        self.note_house_time();
    }

    fn note_house_time(&mut self) {
        let (Some(source), ahead) = (&self.setup.clock, self.clock.ahead_of_system()) else {
            return;
        };
        let detail = format!(
            "house time, from {source}, is {:+} ms from the system's clock",
            ahead / 1_000_000
        );
        self.engine.handle_report(
            self.now.house,
            &HOUSE_TIME.into(),
            Report::Clock { detail, memo: ahead.into() },
        );
    }

    /// Takes a step of the clock's source once no turn-on is at risk from it.
    pub(super) fn mind_clock(&mut self) {
        let (rate, steady) = (self.setup.calendar.rate, self.now.steady);
        if let Some(source) = &self.setup.clock {
            let lost = self.clock.is_holding_over(steady).then(|| {
                format!("house timecode from {source} is lost, and the host's clock holds over; check its input and its line")
            });
            self.handle_condition("timecode", lost);
        }
        let Some((by, since)) =
            self.clock.step().filter(|(_, since)| steady.since(*since) >= STEP_SETTLES)
        else {
            if self.clock_alarm_until.take_if(|until| *until <= steady).is_some() {
                self.handle_condition("clock", None);
            }
            return;
        };
        let (size, way) = (rate.describe(by), if by > Frames::ZERO { "on" } else { "back" });
        let message = match &self.setup.clock {
            Some(source) => {
                format!("house timecode from {source} jumped {size} {way}; check its generator")
            }
            None => format!("the host's clock was stepped {size} {way}; check its time service"),
        };
        self.handle_condition("clock", Some(message));
        self.clock_alarm_until = Some(steady + STEP_ALARM);
        let jumped =
            if steady.since(since) < STEP_WAITS { by.max(Frames::ZERO) } else { Frames::ZERO };
        if self.engine.is_quiet(self.now.house, jumped + rate.seconds(1))
            || steady.since(since) > STEP_WAITS * 2
        {
            self.clock.take_step();
            self.set_now(steady);
            self.engine.handle_clock_step(self.now.house, by);
            self.devices.handle_clock_step(by);
            self.note_house_time();
        }
    }
}
