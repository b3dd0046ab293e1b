//! Holds the counter against the host's clock.
//!
//! A tape at play speed would have been at zero at one fixed moment. Each reading bounds that
//! moment, and readings that allow no common moment are not of a tape at play speed.

use std::cmp::Ordering;
use std::time::Duration;

use playout_engine::time::Steady;

use crate::devices::studer::protocol::{Counter, Position};

/// How stale the counter's own value may be when it answers.
const JITTER: Duration = Duration::from_millis(50);
/// The capstan and the counter's roller may be off by one part in this many.
const DRIFT: u32 = 100;

#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub counter: Counter,
    pub asked: Steady,
    pub answered: Steady,
}

/// The bounds on when the tape was at zero, as they stood at `checked`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pace {
    earliest: Steady,
    latest: Steady,
    checked: Steady,
}

impl Pace {
    pub fn of(Reading { counter, asked, answered }: Reading) -> Self {
        let Counter { position, step } = counter;
        let step_if = |applies: bool| if applies { step } else { Duration::ZERO };
        Self {
            earliest: position.zero(asked) - step_if(position.tenths() >= 0),
            latest: position.zero(answered) + step_if(position.tenths() <= 0),
            checked: answered,
        }
    }

    /// Takes a reading in, unless it is behind play speed (`Less`) or ahead of it.
    pub fn follow(&mut self, reading: Reading) -> Ordering {
        let (new, drift) = (Self::of(reading), reading.answered.since(self.checked) / DRIFT);
        let (earliest, latest) = (self.earliest - drift, self.latest + drift);
        if new.earliest > latest + JITTER {
            return Ordering::Less;
        } else if new.latest < earliest - JITTER {
            return Ordering::Greater;
        }
        (self.earliest, self.latest) =
            (new.earliest.clamp(earliest, latest), new.latest.clamp(earliest, latest));
        self.checked = new.checked;
        Ordering::Equal
    }

    /// When the tape passed a position, at the earliest.
    pub fn passed_at_earliest(self, position: Position) -> Steady {
        position.passed(self.earliest)
    }

    /// The best guess at when the tape passed a position.
    pub fn passed(self, position: Position) -> Steady {
        position.passed(self.earliest + self.latest.since(self.earliest) / 2)
    }
}
