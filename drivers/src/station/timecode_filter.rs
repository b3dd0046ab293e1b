//! Turns jittery readings of house timecode into one offset from the steady clock.

use std::collections::VecDeque;

/// About eight seconds of readings.
const WINDOW: usize = 32;
/// So many readings must agree with each other before house time is first known, or has jumped.
const TO_LOCK: usize = 3;
const TO_JUMP: usize = 6;

/// House time less steady time, in nanoseconds, lay between these.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds {
    pub least: i64,
    pub most: i64,
}

#[derive(Debug)]
pub(super) struct TimecodeFilter {
    /// A reading further than this from the others is not jitter.
    jitter: i64,
    readings: VecDeque<Bounds>,
    /// The latest readings, if they agree with each other but not with those.
    rivals: VecDeque<Bounds>,
}

impl TimecodeFilter {
    pub fn new(jitter: i64) -> Self {
        Self { jitter, readings: VecDeque::new(), rivals: VecDeque::new() }
    }

    /// Returns the offset, unless this reading is not to be believed.
    pub fn read(&mut self, reading: Bounds) -> Option<i64> {
        let agrees = |others: &VecDeque<Bounds>| {
            estimate(others).is_some_and(|offset| {
                (reading.least - self.jitter..=reading.most + self.jitter).contains(&offset)
            })
        };
        if agrees(&self.readings) {
            self.rivals.clear();
            self.readings.drain(..self.readings.len().saturating_sub(WINDOW - 1));
            self.readings.push_back(reading);
            return estimate(&self.readings);
        }
        if !agrees(&self.rivals) {
            self.rivals.clear();
        }
        self.rivals.push_back(reading);
        if self.rivals.len() < if self.readings.is_empty() { TO_LOCK } else { TO_JUMP } {
            return None;
        }
        self.readings = std::mem::take(&mut self.rivals);
        estimate(&self.readings)
    }
}

/// The middle of what the readings leave open, the most extreme eighth of each bound aside.
fn estimate(readings: &VecDeque<Bounds>) -> Option<i64> {
    let tightest = |bound: fn(&Bounds) -> i64| {
        let mut bounds = [i64::MAX; WINDOW];
        bounds.iter_mut().zip(readings).for_each(|(place, reading)| *place = bound(reading));
        *bounds.select_nth_unstable(readings.len() / 8).1
    };
    (!readings.is_empty())
        .then(|| (-tightest(|reading| -reading.least)).midpoint(tightest(|reading| reading.most)))
}
