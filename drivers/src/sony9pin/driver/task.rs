//! A transport command that has been sent, until the deck shows what came of it.

use playout_engine::asrun::Evidence;
use playout_engine::command::CommandId;
use playout_engine::report::{Blame, Done, Outcome, Transport};
use playout_engine::time::{Frame, FrameRate, Frames, Timecode};

use super::watch::Sighting;
use crate::sony9pin::Settings;
use crate::sony9pin::protocol::Flag;

/// LTC is interpolated on a still tape, so may be a little out.
const PARKING_SLOP: Frames = Frames(2);
/// After this many readings in lock, a roll settles for less than exact timecode.
const MOST_READINGS: u8 = 12;
/// The most by which Play is moved to make up for a learned delay.
pub(super) const MOST_TRIM: Frames = Frames(12);

#[derive(Clone, Copy, Debug)]
pub(super) enum Goal {
    Cued(Timecode),
    /// `trim` is how much earlier than the settings say that Play is sent.
    Rolling {
        from: Timecode,
        preroll: Frames,
        at: Option<Frame>,
        trim: Frames,
    },
    Stopped,
    Ejected,
}

#[derive(Debug)]
pub(super) struct Task {
    pub id: CommandId,
    pub goal: Goal,
    /// The frame on which it should take effect.
    pub at: Frame,
    /// Play left on time, so its slip says how long the deck takes to start.
    pub punctual: bool,
    /// The run before this one sent it, so the deck has been out of sight since.
    pub inherited: bool,
    /// When it has had all the time that it is allowed.
    limit: Frame,
    /// When the deck was last seen to be working on it.
    busy_on: Frame,
    readings: u8,
    exact_slip: Option<Frames>,
}

impl Task {
    pub fn new(id: CommandId, goal: Goal, lands: Frame, settings: &Settings) -> Self {
        let (at, allowed) = match goal {
            Goal::Cued(_) => (lands, settings.cue_time * 5 + settings.rate.seconds(180)),
            Goal::Rolling { preroll, at, .. } => (at.unwrap_or(lands), preroll - Frames(1)),
            Goal::Stopped | Goal::Ejected => (lands, settings.rate.seconds(20)),
        };
        let limit = (at + allowed).max(lands + Frames(3));
        let busy_on = at.max(lands);
        Self {
            id,
            goal,
            at,
            punctual: false,
            inherited: false,
            limit,
            busy_on,
            readings: 0,
            exact_slip: None,
        }
    }

    /// Whether the deck has been out of sight for so long that the outcome cannot be learned.
    pub fn is_lost(&self, now: Frame, rate: FrameRate) -> bool {
        now > self.limit.min(self.busy_on + rate.seconds(3)) + rate.seconds(2)
    }

    pub fn judge(&mut self, seen: &Sighting, rate: FrameRate) -> Option<Outcome> {
        let outcome = self.verdict(seen, rate)?;
        // An inherited roll may have aired and been stopped, or been rolled again by hand.
        let is_in_step = matches!(outcome, Outcome::Done(Done { slip, .. })
            if seen.position.is_some() && slip.abs() <= rate.seconds(1));
        Some(match self.inherited && !is_in_step {
            true => Outcome::lost("playout stopped as it rolled, and it is not playing in step"),
            false => outcome,
        })
    }

    fn verdict(&mut self, seen: &Sighting, rate: FrameRate) -> Option<Outcome> {
        let (status, transport) = (seen.status, seen.status.transport());
        let done = Some(Outcome::done(seen.to, Evidence::DeviceStatus));
        let failed = |reason: String| Some(Outcome::failed(reason, Blame::Player));
        let parked_on = |target: Timecode| {
            seen.position.is_none_or(|here| rate.distance(target, here).abs() <= PARKING_SLOP)
        };
        match (self.goal, transport, status.fault()) {
            (Goal::Stopped, Transport::Still | Transport::Empty, _)
            | (Goal::Ejected, Transport::Empty, _) => return done,
            (.., Some(fault)) => return failed(fault.to_owned()),
            (Goal::Cued(target), Transport::Still, _)
                if status.has(Flag::Cued) && parked_on(target) =>
            {
                return done;
            }
            (Goal::Rolling { from, .. }, Transport::Playing, _) => {
                self.busy_on = seen.to;
                return self.measure(seen, seen.slip(rate, from, self.at));
            }
            (_, Transport::Moving, _) => self.busy_on = seen.to,
            _ => {}
        }
        (self.readings, self.exact_slip) = (0, None);
        if seen.to < self.limit.min(self.busy_on + rate.seconds(2)) {
            return None;
        }
        failed(match (self.goal, seen.position) {
            (Goal::Cued(target), Some(here)) if status.has(Flag::Cued) => {
                format!("it parked on {here}, not {target}; check that its timer mode is timecode")
            }
            (Goal::Cued(target), _) => format!("it did not reach {target}"),
            (Goal::Rolling { .. }, _) if status.has(Flag::Play) => {
                "its servo did not lock within the preroll".to_owned()
            }
            (Goal::Rolling { .. }, _) => "it did not play".to_owned(),
            (Goal::Stopped, _) => "it did not stop".to_owned(),
            (Goal::Ejected, _) => "it did not eject".to_owned(),
        })
    }

    /// Two exact readings that agree prove the frame.
    fn measure(&mut self, seen: &Sighting, slip: Option<Frames>) -> Option<Outcome> {
        self.readings += 1;
        let exact = slip.filter(|_| seen.is_exact);
        let evidence = if exact.is_some() && exact == self.exact_slip {
            Evidence::DeviceTime
        } else if self.readings >= MOST_READINGS || seen.to >= self.limit {
            Evidence::DeviceStatus
        } else {
            self.exact_slip = exact.or(self.exact_slip);
            return None;
        };
        let slip = slip.or(self.exact_slip).unwrap_or(Frames::ZERO);
        Some(Outcome::Done(Done { at: self.at, evidence, slip, reply: None }))
    }
}

/// How much longer than its `latency` the deck takes to start. Two rolls in a row must agree.
#[derive(Debug, Default)]
pub(super) struct StartDelay {
    pub trim: Frames,
    last: Option<Frames>,
}

impl StartDelay {
    pub fn learn(&mut self, task: &Task, outcome: &Outcome) {
        if let (Goal::Rolling { trim, .. }, true) = (task.goal, task.punctual)
            && let Outcome::Done(Done { evidence: Evidence::DeviceTime, slip, .. }) = *outcome
        {
            let delay = trim - slip;
            if self.last.replace(delay) == Some(delay) && delay.abs() <= MOST_TRIM {
                self.trim = delay;
            }
        }
    }
}
