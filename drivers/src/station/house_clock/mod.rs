//! House time: its source's time, except that a step is taken only when it is believed and safe.

mod count;
mod filter;
#[cfg(test)]
mod tests;
mod timecode;
mod trust;

use std::time::Duration;

use playout_engine::messages::Memo;
use playout_engine::time::{Calendar, Frame, FrameRate, Frames, Now, Steady, Timecode, Timestamp};
use timecode::HouseTimecode;
pub(super) use trust::Trouble;

/// A smaller change is slewing. All offsets here are in nanoseconds.
const LEAST_STEP: i64 = 20_000_000;
const SECOND: i64 = 1_000_000_000;
/// A step of the host's clock stands this long before it is believed.
const HOST_STEP_SETTLES: Duration = Duration::from_millis(500);

/// Two clocks' times, each less the steady clock's.
#[derive(Clone, Copy, Debug)]
struct Offsets {
    house: i64,
    host: i64,
}

/// Where the source has gone, and from when that is believed.
#[derive(Clone, Copy, Debug)]
struct Step {
    offset: i64,
    believed: Steady,
}

#[derive(Debug)]
pub(super) struct HouseClock {
    rate: FrameRate,
    offsets: Offsets,
    host_step: Option<Step>,
    /// Without it, the source is the host's clock.
    timecode: Option<HouseTimecode>,
}

impl HouseClock {
    pub fn new(rate: FrameRate, steady: Steady, system: Timestamp) -> Self {
        let host = system.0 - steady.0;
        Self { rate, offsets: Offsets { house: host, host }, host_step: None, timecode: None }
    }

    /// Makes timecode the source, whose labels are those of `calendar`. Until it is believed, house
    /// time is as far from the host's as `memo` says it was.
    pub fn follow_timecode(&mut self, calendar: Calendar, memo: Option<&Memo>, steady: Steady) {
        let timecode = HouseTimecode::new(calendar, memo, self.now(steady).house);
        self.offsets.house = self.offsets.host.saturating_add(timecode.was_ahead_of_host());
        self.timecode = Some(timecode);
    }

    /// How far house time is ahead of the system's, in nanoseconds.
    pub fn ahead_of_system(&self) -> i64 {
        self.offsets.house.saturating_sub(self.offsets.host)
    }

    pub fn now(&self, steady: Steady) -> Now {
        Now { steady, house: Timestamp(steady.0.saturating_add(self.offsets.house)) }
    }

    pub fn read(&mut self, steady: Steady, system: Timestamp) {
        let offset = system.0.saturating_sub(steady.0);
        self.offsets.host = offset;
        if self.timecode.is_some() {
            return;
        }
        if self.ahead_of_system().saturating_abs() < LEAST_STEP {
            (self.offsets.house, self.host_step) = (offset, None);
        } else {
            let believed = self.host_step.map_or(steady + HOST_STEP_SETTLES, |step| step.believed);
            self.host_step = Some(Step { offset, believed });
        }
    }

    /// The frame labelled `label` began between `earliest` and `latest`.
    pub fn read_timecode(&mut self, label: Timecode, earliest: Steady, latest: Steady) {
        if let Some(timecode) = &mut self.timecode {
            timecode.read(label, earliest..latest, &mut self.offsets);
        }
    }

    /// Whether timecode is the source, and is not being read.
    pub fn is_lost(&self, now: Steady) -> bool {
        self.timecode.is_some() && self.deadline(now).is_none()
    }

    /// When timecode will count as lost, unless it is read again.
    pub fn deadline(&self, now: Steady) -> Option<Steady> {
        self.timecode.as_ref()?.lost_at().filter(|lost| *lost > now)
    }

    /// What is wrong with the timecode that was last read.
    pub fn trouble(&self) -> Option<Trouble> {
        self.timecode.as_ref()?.trouble()
    }

    /// What the next start must know, if that has changed since it was last given.
    pub fn poll_memo(&mut self) -> Option<Memo> {
        let ahead = self.ahead_of_system();
        self.timecode.as_mut()?.poll_memo(ahead)
    }

    /// The step that is waiting to be taken, to the nearest frame, and from when it may be.
    pub fn step(&self, now: Steady) -> Option<(Frames, Steady)> {
        let step = self.waiting_step().filter(|_| !self.is_lost(now))?;
        let by = Timestamp(step.offset.saturating_sub(self.offsets.house));
        Some((self.rate.frame_nearest(by) - Frame(0), step.believed))
    }

    pub fn take_step(&mut self) {
        let Some(step) = self.waiting_step() else { return };
        (self.offsets.house, self.host_step) = (step.offset, None);
        if let Some(timecode) = &mut self.timecode {
            timecode.step_taken();
        }
    }

    fn waiting_step(&self) -> Option<Step> {
        self.timecode.as_ref().map_or(self.host_step, HouseTimecode::step)
    }
}
