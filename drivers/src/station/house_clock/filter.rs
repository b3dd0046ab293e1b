//! Turns jittery readings of house timecode into one offset from the steady clock.

use std::collections::VecDeque;

use playout_engine::time::Steady;

use super::LEAST_STEP;

/// About eight seconds of readings.
const WINDOW: usize = 32;
/// So many readings must agree with each other before timecode is first known, or has jumped.
const TO_LOCK: usize = 3;
const TO_JUMP: usize = 5;

/// The timecode's time less steady time, in nanoseconds, lay between these.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds {
    pub least: i64,
    pub most: i64,
}

/// What a run of readings with no jump in it says.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    pub offset: i64,
    /// How far either way from that the readings allow it to be.
    pub spread: i64,
    /// The run's first reading.
    pub since: Steady,
    /// The run has only now been believed.
    pub is_new: bool,
    /// More readings will not make it better.
    pub is_settled: bool,
}

#[derive(Debug, Default)]
pub(super) struct Filter {
    believed: Run,
    /// The latest readings, if they agree with each other but not with those.
    rival: Run,
}

#[derive(Debug, Default)]
struct Run {
    since: Steady,
    readings: VecDeque<Bounds>,
}

impl Run {
    fn agrees(&self, reading: Bounds) -> bool {
        let possible = reading.least - LEAST_STEP..=reading.most + LEAST_STEP;
        estimate(&self.readings).is_some_and(|(offset, _)| possible.contains(&offset))
    }

    fn push(&mut self, reading: Bounds) {
        self.readings.drain(..self.readings.len().saturating_sub(WINDOW - 1));
        self.readings.push_back(reading);
    }
}

impl Filter {
    /// None if this reading is not to be believed.
    pub fn read(&mut self, reading: Bounds, at: Steady) -> Option<Estimate> {
        let is_new = !self.believed.agrees(reading);
        if is_new {
            if !self.rival.agrees(reading) {
                self.rival = Run { since: at, readings: VecDeque::new() };
            }
            self.rival.push(reading);
            let enough = if self.believed.readings.is_empty() { TO_LOCK } else { TO_JUMP };
            if self.rival.readings.len() < enough {
                return None;
            }
            self.believed = std::mem::take(&mut self.rival);
        } else {
            self.rival.readings.clear();
            self.believed.push(reading);
        }
        let Run { since, ref readings } = self.believed;
        let is_settled = readings.len() == WINDOW;
        let (offset, spread) = estimate(readings)?;
        Some(Estimate { offset, spread, since, is_new, is_settled })
    }

    /// Whether the last reading was not believed.
    pub fn is_disputed(&self) -> bool {
        !self.rival.readings.is_empty()
    }

    /// Every label now means a time so much later.
    pub fn shift(&mut self, by: i64) {
        for reading in self.believed.readings.iter_mut().chain(&mut self.rival.readings) {
            (reading.least, reading.most) = (reading.least + by, reading.most + by);
        }
    }
}

/// The middle of what the readings leave open, and half its width, the most extreme eighth of each
/// bound aside.
fn estimate(readings: &VecDeque<Bounds>) -> Option<(i64, i64)> {
    let tightest = |bound: fn(&Bounds) -> i64| {
        let mut bounds = [i64::MAX; WINDOW];
        bounds.iter_mut().zip(readings).for_each(|(place, reading)| *place = bound(reading));
        *bounds.select_nth_unstable(readings.len() / 8).1
    };
    (!readings.is_empty()).then(|| {
        let (least, most) = (-tightest(|reading| -reading.least), tightest(|reading| reading.most));
        (least.midpoint(most), (most.saturating_sub(least) / 2).max(0))
    })
}
