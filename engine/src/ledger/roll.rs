//! One run of a tape, and how far it is proved to have played.

use serde::{Deserialize, Serialize};

use crate::asrun::Evidence;
use crate::messages::{CommandId, Outcome, PlayerStatus, Transport};
use crate::station::PlayerId;
use crate::time::{Frame, FrameRate, Frames, Timecode};

/// A player's timecode is read once a frame and passed through several boards.
const READING_SLOP: Frames = Frames(3);
const MOST_BREAKS: usize = 16;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Roll {
    pub play: CommandId,
    /// The tape should pass `from` on frame `at`.
    pub at: Frame,
    pub from: Timecode,
    pub preroll: Frames,
    pub lock: Lock,
    /// It was last seen playing in step on this frame.
    pub seen: Frame,
    pub stop: Option<Ending>,
    /// How far house time has been corrected since it was commanded.
    pub shifted: Frames,
    /// When its lock was reported.
    #[serde(default)]
    pub locked_on: Option<Frame>,
    /// Each break in its timecode: by when it had been passed, and how far the labels jumped.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub breaks: Vec<(Frame, Frames)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Lock {
    Awaited,
    Locked { slip: Frames, evidence: Evidence },
    Failed(String),
    Unknown(String),
}

/// Something was going on up to `at`, and was over by `by`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Ending {
    pub at: Frame,
    pub by: Frame,
    pub evidence: Evidence,
    /// The fault that ended it.
    pub fault: Option<String>,
}

impl Roll {
    /// Nothing is known against putting it on air.
    pub fn is_alive(&self) -> bool {
        matches!(self.lock, Lock::Awaited | Lock::Locked { .. }) && self.stop.is_none()
    }

    pub fn is_locked(&self) -> bool {
        matches!(self.lock, Lock::Locked { .. })
    }

    /// Why it is not alive.
    pub fn fault(&self) -> Option<&str> {
        match &self.lock {
            Lock::Failed(reason) | Lock::Unknown(reason) => Some(reason),
            Lock::Awaited | Lock::Locked { .. } => self.stop.as_ref()?.fault.as_deref(),
        }
    }

    /// How far its timecode had jumped by `frame`.
    pub fn jumped_by(&self, frame: Frame) -> Frames {
        Frames(self.breaks.iter().filter(|(at, _)| *at <= frame).map(|(_, by)| by.0).sum())
    }

    pub(super) fn timecode_broke(&mut self, at: Frame, by: Frames) {
        // Before the tape locks, the roll's outcome will give its error, so no break is noted.
        if self.is_locked() {
            let is_full = self.breaks.len() >= MOST_BREAKS;
            let last = self.breaks.pop_if(|_| is_full).map_or(Frames::ZERO, |(_, by)| by);
            self.breaks.push((at, last + by));
        }
    }

    pub(super) fn play_ended(&mut self, outcome: &Outcome, now: Frame) {
        self.locked_on = matches!(outcome, Outcome::Done(_)).then_some(now);
        self.lock = match outcome {
            Outcome::Done(done) => Lock::Locked { slip: done.slip, evidence: done.evidence },
            Outcome::Failed { reason, .. } => Lock::Failed(reason.clone()),
            Outcome::Cancelled => Lock::Failed("its roll was cancelled".to_owned()),
            Outcome::Lost { reason } => Lock::Unknown(reason.clone()),
        };
    }

    /// Holds a player's status against this roll. Until it locks, its own end tells more.
    /// `rate` is the tape's own.
    pub(super) fn observed(&mut self, player: &PlayerId, status: &PlayerStatus, rate: FrameRate) {
        let (Lock::Locked { slip, .. }, None) = (&self.lock, &self.stop) else { return };
        // The frame on which the tape was due to pass the position that it reports.
        let run = status.to - self.at + *slip + self.jumped_by(Frame(i64::MAX));
        let due = rate.advance(self.from, run);
        let reached = status.position.map(|position| status.to + rate.distance(due, position));
        let latest = status.to + READING_SLOP;
        let in_step =
            reached.is_none_or(|reached| (status.from - READING_SLOP..=latest).contains(&reached));
        let watched = status.since.map_or(self.seen, |since| since.max(self.seen));
        let (at, by, what) = match (status.transport, reached) {
            (Transport::Playing, _) if in_step => {
                self.seen = status.to;
                return;
            }
            (Transport::Playing, _) => {
                (self.seen, status.to, "is playing, but its timecode jumped")
            }
            (Transport::Still, Some(reached))
                if (watched - READING_SLOP..=latest).contains(&reached) =>
            {
                (reached, reached + Frames(1), "stopped")
            }
            (Transport::Unknown, _) => (watched, status.to, "stopped answering"),
            _ => (watched, status.to, "stopped playing"),
        };
        let cause = status.fault.as_ref().map_or(String::new(), |fault| format!(": {fault}"));
        let fault = Some(format!("{player} {what}{cause}"));
        self.stop = Some(Ending { at, by, evidence: Evidence::DeviceStatus, fault });
    }

    pub(super) fn shift(&mut self, by: Frames) {
        self.at += by;
        self.seen += by;
        self.shifted += by;
        self.locked_on = self.locked_on.map(|frame| frame + by);
        self.breaks.iter_mut().for_each(|(at, _)| *at += by);
        if let Some(stop) = &mut self.stop {
            stop.shift(by);
        }
    }
}

impl Ending {
    pub(super) fn shift(&mut self, by: Frames) {
        self.at += by;
        self.by += by;
    }
}
