//! Following a cue, play or stop until the deck shows how it went.

use std::time::Duration;

use playout_engine::asrun::Evidence;
use playout_engine::command::CommandId;
use playout_engine::report::{Blame, Done, Outcome};
use playout_engine::time::{Frame, FrameRate, Frames, Steady};

use crate::studer::protocol::{Mode, Order, Position, Request, Status};

/// How long a status may go on showing what the deck did before.
pub(super) const GRACE: Duration = Duration::from_millis(500);
/// How long past its due time the deck may still be starting, or braking from a wind.
const START_LIMIT: Duration = Duration::from_secs(3);
const STOP_LIMIT: Duration = Duration::from_secs(15);
/// End to end of a full reel, with room to spare.
const LOCATE_LIMIT: Duration = Duration::from_secs(300);
/// How far the counter may be from where it should be, when parked and when playing.
const PARKED_WITHIN: Duration = Duration::from_millis(200);
const PLAYING_WITHIN: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Goal {
    Cue(Position),
    Play(Position),
    Stop,
}

impl Goal {
    pub fn request(self) -> Request {
        match self {
            Self::Cue(position) => Request::Locate(position),
            Self::Play(_) => Request::Order(Order::Play),
            Self::Stop => Request::Order(Order::Stop),
        }
    }
}

#[derive(Debug)]
pub(super) struct Errand {
    pub id: CommandId,
    pub goal: Goal,
    /// The frame that it landed on, and how long before the one that was asked for.
    pub landed: Frame,
    pub slip: Frames,
    /// When the deck acts on it, and when the settings say that it is over.
    pub acts: Steady,
    pub due: Steady,
    /// Nothing but the deck's status says that it arrived.
    pub unacknowledged: bool,
    /// The last run sent it, so nothing says that it left on time.
    pub inherited: bool,
    pub stage: Stage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    Sent,
    UnderWay,
    /// The status is right, and the counter is to be read.
    Reached {
        was_under_way: bool,
    },
}

impl Errand {
    pub fn is_play(&self) -> bool {
        matches!(self.goal, Goal::Play(_))
    }

    pub fn status_read(&mut self, now: Steady, status: Status) -> Option<Outcome> {
        let Status { mode, achieved } = status;
        let (is_goal, is_on_the_way, limit, verb) = match self.goal {
            Goal::Cue(_) => (mode == Mode::Stop, mode.is_locate(), LOCATE_LIMIT, "locate"),
            Goal::Play(_) => (mode.is_play(), false, START_LIMIT, "play"),
            Goal::Stop => (matches!(mode, Mode::Stop | Mode::TapeOut), false, STOP_LIMIT, "stop"),
        };
        if is_goal && achieved {
            self.stage = Stage::Reached { was_under_way: self.stage == Stage::UnderWay };
            return (self.goal == Goal::Stop).then(|| self.done(Evidence::DeviceStatus));
        }
        let reason = if mode == Mode::TapeOut && !is_goal {
            "it has no tape".to_owned()
        } else if is_goal || is_on_the_way {
            self.stage = Stage::UnderWay;
            (now > self.due + limit).then(|| format!("it took too long to {verb}"))?
        } else {
            let code = status.code();
            (now > self.acts + GRACE).then(|| format!("it did not {verb}: status {code:02X}"))?
        };
        Some(self.failed(reason))
    }

    /// `counter` is None if the deck would not give it.
    pub fn counter_read(
        &mut self,
        now: Steady,
        counter: Option<Position>,
        frame: Frame,
        rate: FrameRate,
    ) -> Option<Outcome> {
        let is_settled =
            self.stage == Stage::Reached { was_under_way: true } || now > self.acts + GRACE;
        self.stage = Stage::Sent;
        match (self.goal, counter) {
            (Goal::Play(from), Some(counter)) if !self.inherited => {
                let played = rate.duration((frame - self.landed).max(Frames::ZERO));
                Some(self.done(match from.after(played).distance(counter) <= PLAYING_WITHIN {
                    true => Evidence::DeviceStatus,
                    false => Evidence::Commanded,
                }))
            }
            (Goal::Play(_) | Goal::Stop, _) => Some(self.done(Evidence::Commanded)),
            (Goal::Cue(target), Some(counter)) if target.distance(counter) <= PARKED_WITHIN => {
                Some(Outcome::done(frame, Evidence::DeviceStatus))
            }
            (Goal::Cue(_), _) if !is_settled => None,
            (Goal::Cue(target), Some(counter)) => {
                Some(self.failed(format!("it stopped at {counter}, not at {target}")))
            }
            (Goal::Cue(_), None) => Some(self.assumed(frame)),
        }
    }

    /// Its outcome where the deck tells nothing.
    pub fn assumed(&self, now: Frame) -> Outcome {
        match self.goal {
            _ if self.unacknowledged => Outcome::lost("the deck did not acknowledge it"),
            Goal::Cue(_) => Outcome::done(now, Evidence::Commanded),
            Goal::Play(_) | Goal::Stop => self.done(Evidence::Commanded),
        }
    }

    /// Its outcome when it can be followed no further.
    pub fn cut_short(&self, reason: &str) -> Outcome {
        match self.goal {
            Goal::Play(_) | Goal::Stop if !self.unacknowledged => self.done(Evidence::Commanded),
            _ => Outcome::lost(reason),
        }
    }

    fn done(&self, evidence: Evidence) -> Outcome {
        let slip = if self.is_play() { self.slip } else { Frames::ZERO };
        Outcome::Done(Done { at: self.landed, evidence, slip, reply: None })
    }

    fn failed(&self, reason: String) -> Outcome {
        Outcome::failed(reason, if self.unacknowledged { Blame::Nothing } else { Blame::Player })
    }
}
