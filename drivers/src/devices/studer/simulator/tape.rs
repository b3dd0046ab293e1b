//! The transport: what the tape does, and where it is.

use std::time::Duration;

use playout_engine::time::{Frame, FrameRate, Timecode, Timestamp};

use crate::device::habit::Signal;

/// Positions are in milliseconds of play from the counter's zero.
pub(super) const TENTH: i64 = 100;
const SECOND: i64 = 1000;
/// A speed that both percentages and `WNF`'s 256ths divide.
pub(super) const PLAY_SPEED: i64 = 6400;
/// The counter shows no more than 99:59:59.9 either way.
const FURTHEST: i64 = 100 * 3600 * SECOND - 1;
const ACHIEVED: u8 = 0x80;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Motion {
    Run { status: u8, speed: i64 },
    Locate(i64),
}

impl Motion {
    pub const TAPE_OUT: Self = Self::Run { status: 0x01, speed: 0 };
    pub const STOP: Self = Self::Run { status: 0x02, speed: 0 };
    pub const PLAY: Self = Self::Run { status: 0x05, speed: PLAY_SPEED };
    pub const RECORD: Self = Self::Run { status: 0x09, speed: PLAY_SPEED };
}

#[derive(Debug)]
pub(super) struct Tape {
    rate: FrameRate,
    locate_time: Duration,
    /// From a command to its motion, and the least that a play takes.
    latency: Duration,
    pub start_time: Duration,
    /// Until then, its capstan is out of lock, so that play is not achieved.
    pub unlocked_until: Timestamp,
    /// Of the right speed, in play.
    percent: u16,
    motion: Motion,
    /// It left `origin` at `since`, which is when `motion` was achieved.
    origin: i64,
    since: Timestamp,
    /// What follows a locate: stop, or a preselected play or record (3c).
    preselected: Motion,
    /// The time that it has been run to.
    now: Timestamp,
    signals: Option<Vec<(Frame, Signal)>>,
}

impl Tape {
    pub fn new(rate: FrameRate, locate_time: Duration, latency: Duration, now: Timestamp) -> Self {
        Self {
            rate,
            locate_time,
            latency,
            start_time: Duration::ZERO,
            unlocked_until: now,
            percent: 100,
            motion: Motion::STOP,
            origin: 0,
            since: now,
            preselected: Motion::STOP,
            now,
            signals: None,
        }
    }

    pub fn run(&mut self, now: Timestamp) {
        let ends = self.since + self.locate_time;
        if let Motion::Locate(target) = self.motion
            && ends <= now
        {
            (self.now, self.origin) = (ends, target);
            self.enter(self.preselected, Duration::ZERO);
        }
        self.now = self.now.max(now);
    }

    pub fn position(&self) -> i64 {
        let speed = match self.motion {
            Motion::PLAY => PLAY_SPEED * i64::from(self.percent) / 100,
            Motion::Run { speed, .. } => speed,
            Motion::Locate(_) => 0,
        };
        let millis = self.now.since(self.since).as_millis() as i64;
        (self.origin + millis.saturating_mul(speed) / PLAY_SPEED).clamp(-FURTHEST, FURTHEST)
    }

    /// The answer to `ST?`.
    pub fn status(&self) -> u8 {
        let is_unlocked = self.motion == Motion::PLAY && self.now < self.unlocked_until;
        let achieved = if self.now >= self.since && !is_unlocked { ACHIEVED } else { 0 };
        match (self.motion, self.preselected) {
            (Motion::Run { status, .. }, _) => status | achieved,
            (Motion::Locate(_), Motion::Run { status, speed: PLAY_SPEED }) => status,
            (Motion::Locate(target), _) if target < self.origin => 0x42 | achieved,
            (Motion::Locate(_), _) => 0x43 | achieved,
        }
    }

    /// The answer to `TM?`, in tenths or else in 256ths.
    pub fn counter(&self, has_comma: bool) -> String {
        let position = self.position();
        let (sign, whole) = (if position < 0 { "-" } else { "" }, position.abs() / SECOND);
        let fraction = match position.abs() % SECOND {
            millis if has_comma => format!(",{:02X}", millis * 256 / SECOND),
            millis => format!(":{}", millis / TENTH),
        };
        format!("{sign}{:02}:{:02}:{:02}{fraction}", whole / 3600, whole / 60 % 60, whole % 60)
    }

    /// As from the keys, which act at once.
    pub fn press(&mut self, motion: Motion) {
        self.leave_play(motion, Duration::ZERO);
    }

    pub fn command(&mut self, motion: Motion) {
        match (self.motion, motion) {
            (Motion::TAPE_OUT, _) | (Motion::PLAY, Motion::PLAY) => {}
            (Motion::Locate(_), Motion::PLAY | Motion::RECORD) => self.preselected = motion,
            (_, Motion::PLAY) => self.enter(motion, self.latency.max(self.start_time)),
            // The time allowed for a locate includes its latency.
            (_, Motion::Locate(_)) => self.leave_play(motion, Duration::ZERO),
            _ => self.leave_play(motion, self.latency),
        }
    }

    /// Plays at this share of the right speed, until it is next told to do something else.
    pub fn set_percent(&mut self, percent: u16) {
        if self.motion == Motion::PLAY {
            (self.origin, self.since) = (self.position(), self.since.max(self.now));
        }
        self.percent = percent;
        self.note_signal();
    }

    pub fn record_signals(&mut self) {
        self.signals.get_or_insert_default();
        self.note_signal();
    }

    pub fn signals(&self) -> Vec<(Frame, Signal)> {
        let now = self.rate.frame_nearest(self.now);
        self.signals.iter().flatten().copied().filter(|(from, _)| *from <= now).collect()
    }

    fn leave_play(&mut self, motion: Motion, after: Duration) {
        self.enter(motion, after);
        self.percent = 100;
    }

    fn enter(&mut self, motion: Motion, after: Duration) {
        (self.origin, self.since) = (self.position(), self.now + after);
        (self.motion, self.preselected) = (motion, Motion::STOP);
        self.note_signal();
    }

    /// Whatever was still to come is replaced by what the present motion gives.
    fn note_signal(&mut self) {
        let (rate, is_fit) = (self.rate, self.motion == Motion::PLAY && self.percent == 100);
        let (now, starts) = (rate.frame_nearest(self.now), rate.frame_nearest(self.since));
        let tape = is_fit.then(|| (starts, Signal::Tape { from: label(self.origin, rate) }));
        let Some(signals) = &mut self.signals else { return };
        signals.truncate(signals.partition_point(|(from, _)| *from < now));
        let is_unfit = matches!(signals.last(), Some((_, Signal::Unfit)));
        if !is_unfit && (tape.is_none() || now < starts) {
            signals.push((now, Signal::Unfit));
        }
        signals.extend(tape);
    }
}

/// The counter as a timecode, which goes below zero by way of 23:59:59.
fn label(position: i64, rate: FrameRate) -> Timecode {
    let millis = position.rem_euclid(24 * 3600 * SECOND);
    let (seconds, frames) = (millis / SECOND, millis % SECOND * i64::from(rate.nominal()) / SECOND);
    let [hours, minutes, seconds, frames] =
        [seconds / 3600, seconds / 60 % 60, seconds % 60, frames].map(|field| field as u8);
    rate.label(rate.count(Timecode::new(hours, minutes, seconds, frames)))
}
