//! Following a cue, play or stop until the deck shows how it went.

use std::time::Duration;

use playout_engine::asrun::Evidence;
use playout_engine::messages::{Blame, CommandId, Done, Outcome};
use playout_engine::time::{Frame, FrameRate, Frames, Steady, Timestamp};

use super::pace::{Pace, Reading};
use crate::devices::studer::protocol::{Mode, Order, Position, Request, Status};

/// How long a status may go on showing what the deck did before.
pub(super) const GRACE: Duration = Duration::from_millis(500);
/// How long past its due time the deck may still be starting, or braking from a wind.
const START_LIMIT: Duration = Duration::from_secs(3);
const STOP_LIMIT: Duration = Duration::from_secs(15);
/// End to end of a full reel, with room to spare.
const LOCATE_LIMIT: Duration = Duration::from_secs(300);
/// How far the counter may be from where it should be when parked, and from where a tape that was
/// parked there can have got to.
const PARKED_WITHIN: Duration = Duration::from_millis(200);
const PLAYING_WITHIN: Duration = Duration::from_secs(1);
/// A counter in tenths cannot show that a start was off by less than this.
const LEAST_SLIP: Duration = Duration::from_millis(160);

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
pub(super) struct Task {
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
    pub start: Start,
}

/// What is known of how a play is starting.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Start {
    /// When the status last said that it was not playing yet.
    unachieved: Option<Steady>,
    /// The latest reading of the counter, and whether the tape had moved since the one before.
    counted: Option<(Reading, bool)>,
    /// The deck gives no status.
    is_blind: bool,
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

impl Task {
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
        self.start.unachieved = Some(now);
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

    /// The deck gives no status, and the time that the settings allow is over.
    pub fn status_refused(&mut self, frame: Frame) -> Option<Outcome> {
        (self.stage, self.start.is_blind) = (Stage::Reached { was_under_way: false }, true);
        (!self.is_play()).then(|| self.assumed(frame))
    }

    /// `reading` is None if the deck would not give it.
    pub fn counter_read(
        &mut self,
        now: Steady,
        reading: Option<Reading>,
        frame: Frame,
        rate: FrameRate,
    ) -> Option<Outcome> {
        let is_settled =
            self.stage == Stage::Reached { was_under_way: true } || now > self.acts + GRACE;
        self.stage = Stage::Sent;
        match (self.goal, reading) {
            (Goal::Play(from), Some(reading)) => self.play_counted(from, reading, rate),
            (Goal::Play(_), None) if self.start.is_blind => Some(self.assumed(frame)),
            (Goal::Play(_) | Goal::Stop, _) => {
                self.add_slip(self.start.unachieved.unwrap_or(self.acts).max(self.acts), rate);
                Some(self.done(Evidence::Commanded))
            }
            (Goal::Cue(target), Some(Reading { counter, .. }))
                if target.distance(counter.position) <= PARKED_WITHIN.max(counter.step) =>
            {
                Some(Outcome::done(frame, Evidence::DeviceStatus))
            }
            (Goal::Cue(_), _) if !is_settled => None,
            (Goal::Cue(target), Some(reading)) => {
                let parked = reading.counter.position;
                let (before, _) = self.start.counted.replace((reading, false))?;
                let is_confirmed = before.counter.position == parked || now > self.due + STOP_LIMIT;
                is_confirmed
                    .then(|| self.failed(format!("it stopped at {parked}, not at {target}")))
            }
            (Goal::Cue(_), None) => Some(self.assumed(frame)),
        }
    }

    /// A play is over when two readings agree that the tape moves. They date its start.
    fn play_counted(
        &mut self,
        from: Position,
        reading: Reading,
        rate: FrameRate,
    ) -> Option<Outcome> {
        let position = reading.counter.position;
        let before = self.start.counted.map(|(before, _)| before);
        let moved = before.filter(|before| before.counter.position < position);
        self.start.counted = Some((reading, moved.is_some()));
        if !moved.is_some_and(|before| Pace::of(before).follow(reading).is_eq()) {
            let is_overdue = reading.asked > self.due + START_LIMIT;
            let reason = "it says that it plays, but its counter does not run at play speed";
            return is_overdue.then(|| self.failed(reason.to_owned()));
        }
        let started = Pace::of(reading).passed(from);
        // Otherwise the counter has been reset or the tape moved, and the counter proves nothing.
        let is_in_place =
            (self.acts - PLAYING_WITHIN..reading.answered + PLAYING_WITHIN).contains(&started);
        if is_in_place {
            self.add_slip(started, rate);
        }
        let is_proved = is_in_place && !self.inherited && !self.start.is_blind;
        Some(self.done(if is_proved { Evidence::DeviceStatus } else { Evidence::Commanded }))
    }

    fn add_slip(&mut self, started: Steady, rate: FrameRate) {
        let (early, late) = (self.acts.since(started), started.since(self.acts));
        let frames = |length: Duration| rate.frame_nearest(Timestamp(0) + length) - Frame(0);
        if early.max(late) > LEAST_SLIP {
            self.slip += frames(early) - frames(late);
        }
    }

    /// Whether the last that the deck said of a play is that its tape had not started.
    pub fn is_waiting(&self) -> bool {
        let stands = self.start.counted.is_some_and(|(_, moved)| !moved);
        self.is_play() && (stands || self.stage == Stage::UnderWay)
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
