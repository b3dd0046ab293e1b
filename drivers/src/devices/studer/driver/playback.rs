//! Whether a tape that was rolled still plays. It is given up on two kinds of evidence, or on one
//! that lasts.

use std::cmp::Ordering;
use std::time::Duration;

use playout_engine::time::Steady;

use super::pace::{Pace, Reading};
use crate::devices::studer::protocol::{Position, Status};

/// Together they keep to ten commands a second (3c). The counter shows a stop as surely as the
/// status does, and a stall as well. Its interval is no whole tenth, so its readings narrow down.
const COUNTER_EVERY: Duration = Duration::from_millis(112);
const STATUS_EVERY: Duration = Duration::from_secs(1);
const IN_DOUBT_EVERY: Duration = Duration::from_millis(60);
/// How long a status that is not play is doubted, with the counter in step and without it.
const CHECKED_TROUBLE: Duration = Duration::from_secs(3);
const UNCHECKED_TROUBLE: Duration = Duration::from_millis(160);
/// A tape at half speed takes this long to put its counter out of step.
const SPEED_SHOWS_AFTER: Duration = Duration::from_millis(500);

#[derive(Debug)]
pub(super) struct Playback {
    pace: Pace,
    /// A position that it passed at play speed, and when, for a restart.
    pub landmark: (Position, Steady),
    /// When it was last known to play, unless that was in the last run.
    pub good_until: Option<Steady>,
    pub counter_due: Steady,
    /// The way in which the latest readings were out of step, and how many in a row.
    out_of_step: (Ordering, u8),
    /// The status, if that is not play, and since when it has not been.
    trouble: Option<(Status, Steady)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Plays,
    InDoubt,
    /// Its status says what it does instead.
    Stopped,
    /// Its status says play, but its counter has done this.
    OffSpeed(&'static str),
}

impl Playback {
    pub fn new(locked: Reading, now: Steady) -> Self {
        let (pace, position) = (Pace::of(locked), locked.counter.position);
        Self {
            pace,
            landmark: (position, pace.passed(position)),
            good_until: None,
            counter_due: now,
            out_of_step: (Ordering::Equal, 0),
            trouble: None,
        }
    }

    pub fn counter_read(&mut self, reading: Reading) {
        // Taken first, since the reading of a tape that has just stopped would move it on.
        let passed = self.pace.passed_at_earliest(reading.counter.position);
        let step = self.pace.follow(reading);
        let times = if step.is_eq() { 0 } else { self.out_of_step.1.saturating_add(1) };
        self.out_of_step = (step, times);
        if step.is_eq() && self.trouble.is_none_or(|(status, _)| !status.mode.is_record()) {
            self.good_until = Some(passed.min(reading.asked));
        }
        self.counter_due = match (step, self.trouble) {
            (Ordering::Equal, None) => reading.asked + COUNTER_EVERY,
            (Ordering::Equal, Some(_)) => reading.asked + IN_DOUBT_EVERY,
            _ => reading.answered,
        };
    }

    /// Returns the trouble that this status ends, if any. `has_counter` says that `TM?` works.
    pub fn status_read(
        &mut self,
        status: Status,
        asked: Steady,
        has_counter: bool,
    ) -> Option<(Status, Steady)> {
        if !status.plays() {
            self.trouble = Some((status, self.trouble.map_or(asked, |(_, since)| since)));
            return None;
        }
        if !has_counter {
            (self.good_until, self.out_of_step) = (Some(asked), (Ordering::Equal, 0));
        }
        self.trouble.take()
    }

    /// When it can last be said to have played, if it is given up with this verdict.
    pub fn played_until(&self, verdict: Verdict) -> Option<Steady> {
        let is_off_speed = matches!(verdict, Verdict::OffSpeed(_));
        Some(self.good_until? - SPEED_SHOWS_AFTER * is_off_speed.into())
    }

    /// How soon the status is wanted again, while the counter works.
    pub fn status_interval(&self) -> Duration {
        self.trouble.map_or(STATUS_EVERY, |_| IN_DOUBT_EVERY)
    }

    pub fn verdict(&self, now: Steady, has_counter: bool) -> Verdict {
        match (self.trouble, self.out_of_step) {
            (None, (_, 0)) => Verdict::Plays,
            (None, (_, 1)) => Verdict::InDoubt,
            (None, (Ordering::Less, _)) => Verdict::OffSpeed("stalled or ran slow"),
            (None, _) => Verdict::OffSpeed("ran fast"),
            (Some(_), (_, 1..)) => Verdict::Stopped,
            (Some((status, since)), _) => {
                // A tape that is being erased keeps step too.
                let is_checked = has_counter && !status.mode.is_record();
                let patience = if is_checked { CHECKED_TROUBLE } else { UNCHECKED_TROUBLE };
                if now.since(since) < patience { Verdict::InDoubt } else { Verdict::Stopped }
            }
        }
    }
}
