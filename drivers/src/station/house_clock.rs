//! House time: the source's time, except that a step is taken only when it is safe.

use std::time::Duration;

use playout_engine::time::{Frame, FrameRate, Frames, Now, Steady, Timestamp};

/// A smaller change between two readings is slewing, and is followed as it comes.
const LEAST_STEP: Duration = Duration::from_millis(20);

#[derive(Debug)]
pub(super) struct HouseClock {
    rate: FrameRate,
    /// House time less steady time, in nanoseconds.
    offset: i64,
    /// The source's offset, if it has stepped away from that, and since when.
    stepped: Option<(i64, Steady)>,
}

impl HouseClock {
    pub fn new(rate: FrameRate, steady: Steady, source: Timestamp) -> Self {
        Self { rate, offset: source.0 - steady.0, stepped: None }
    }

    pub fn now(&self, steady: Steady) -> Now {
        Now { steady, house: Timestamp(steady.0.saturating_add(self.offset)) }
    }

    pub fn read(&mut self, steady: Steady, source: Timestamp) {
        let offset = source.0.saturating_sub(steady.0);
        if u128::from(offset.abs_diff(self.offset)) < LEAST_STEP.as_nanos() {
            (self.offset, self.stepped) = (offset, None);
        } else {
            self.stepped = Some((offset, self.stepped.map_or(steady, |(_, since)| since)));
        }
    }

    /// The step that is waiting to be taken, to the nearest frame, and since when.
    pub fn step(&self) -> Option<(Frames, Steady)> {
        let (offset, since) = self.stepped?;
        Some((
            self.rate.frame_nearest(Timestamp(offset.saturating_sub(self.offset))) - Frame(0),
            since,
        ))
    }

    pub fn take_step(&mut self) {
        if let Some((offset, _)) = self.stepped.take() {
            self.offset = offset;
        }
    }
}
