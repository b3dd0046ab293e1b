//! The transport: what the tape does, and where it is.

use std::time::Duration;

use playout_engine::time::Timestamp;

use crate::studer::protocol::{Mode, Order, Position, Request, Status};

/// Speeds are in 256ths of play speed, as in `WNF`.
const PLAY: i64 = 256;
const WIND: i64 = 40 * PLAY;

#[derive(Debug)]
pub(super) struct Tape {
    locate_time: Duration,
    /// From a command to its motion.
    latency: Duration,
    mode: Mode,
    speed: i64,
    /// It left `origin` at `since`, which is when `mode` was achieved.
    origin: Position,
    since: Timestamp,
    locate: Option<Locate>,
}

#[derive(Clone, Copy, Debug)]
struct Locate {
    target: Position,
    ends: Timestamp,
    /// Stop, or a preselected play or record (3c).
    then: Mode,
}

impl Tape {
    pub fn new(locate_time: Duration, latency: Duration, now: Timestamp) -> Self {
        let origin = Position::default();
        Self { locate_time, latency, mode: Mode::Stop, speed: 0, origin, since: now, locate: None }
    }

    pub fn position(&mut self, now: Timestamp) -> Position {
        self.run(now);
        let millis = now.max(self.since).since(self.since).as_millis() as i64;
        Position::from_tenths(self.origin.tenths() + millis * self.speed / PLAY / 100)
    }

    pub fn status(&mut self, now: Timestamp) -> Status {
        self.run(now);
        match self.locate {
            Some(Locate { then, .. }) if then != Mode::Stop => {
                Status { mode: then, achieved: false }
            }
            _ => Status { mode: self.mode, achieved: now >= self.since },
        }
    }

    /// Enters a mode with no command, as from the keys.
    pub fn enter(&mut self, now: Timestamp, mode: Mode) {
        self.origin = self.position(now);
        (self.mode, self.since, self.locate) = (mode, now, None);
        self.speed = match mode {
            Mode::Play | Mode::Record => PLAY,
            Mode::ReversePlay => -PLAY,
            Mode::Forward => WIND,
            Mode::Rewind => -WIND,
            _ => 0,
        };
    }

    pub fn command(&mut self, now: Timestamp, request: Request) {
        self.run(now);
        let Some(mode) = request.motion().filter(|_| self.mode != Mode::TapeOut) else { return };
        match (&mut self.locate, mode) {
            (Some(locate), Mode::Play | Mode::Record) => return locate.then = mode,
            (None, Mode::Play) if self.mode == mode => return,
            _ => self.enter(now, mode),
        }
        self.since = now + self.latency;
        match request {
            Request::WindForward(speed) => self.speed = speed.into(),
            Request::WindReverse(speed) => self.speed = -i64::from(speed),
            Request::Locate(target) => self.locate(now, target),
            Request::Order(Order::LocateZero) => self.locate(now, Position::default()),
            // The manual gives no scale, so this roller counts tenths.
            Request::LocateRoller(count) => {
                self.locate(now, Position::from_tenths(count.cast_signed().into()));
            }
            _ => {}
        }
    }

    fn locate(&mut self, now: Timestamp, target: Position) {
        if target < self.origin {
            self.mode = Mode::LocateReverse;
        }
        self.locate = Some(Locate { target, ends: now + self.locate_time, then: Mode::Stop });
    }

    fn run(&mut self, now: Timestamp) {
        if let Some(Locate { target, ends, then }) = self.locate.take_if(|l| l.ends <= now) {
            self.enter(ends, then);
            self.origin = target;
        }
    }
}
