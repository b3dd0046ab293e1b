//! Where the tape is on each frame, and whether the drum is turning.

use std::collections::VecDeque;

use playout_engine::time::{Frame, Frames};

use super::tape::Found;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mode {
    Stop,
    Play,
    Record,
    ProgramPlay,
    Jog,
    Var,
    Shuttle,
    FastForward,
    Rewind,
    Cueing,
    /// A cue or a rewind has ended.
    Parked(Found),
    CassetteOut,
}

/// What the tape does from one frame on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Motion {
    pub from: Frame,
    pub mode: Mode,
    pub speed: f64,
    /// When the mode began, which a change of speed within it leaves alone.
    pub began: Frame,
    place: f64,
}

impl Motion {
    fn place_on(&self, frame: Frame) -> f64 {
        self.place + (frame - self.from).0.max(0) as f64 * self.speed
    }
}

#[derive(Debug)]
pub(super) struct Transport {
    motion: Motion,
    coming: VecDeque<Motion>,
}

impl Transport {
    pub fn new(from: Frame, place: Frames) -> Self {
        let motion =
            Motion { from, mode: Mode::Stop, speed: 0.0, began: from, place: place.0 as f64 };
        Self { motion, coming: VecDeque::new() }
    }

    pub fn motion(&self, frame: Frame) -> Motion {
        *self.coming.iter().rfind(|motion| motion.from <= frame).unwrap_or(&self.motion)
    }

    pub fn place(&self, frame: Frame) -> Frames {
        Frames(self.motion(frame).place_on(frame).round() as i64)
    }

    pub fn next_change(&self) -> Option<Frame> {
        self.coming.front().map(|motion| motion.from)
    }

    /// Forgets what it did before `frame`.
    pub fn pass(&mut self, frame: Frame) {
        self.motion = self.motion(frame);
        self.coming.retain(|motion| motion.from > frame);
    }

    /// Replaces whatever it was to do from then on.
    pub fn run(&mut self, from: Frame, mode: Mode, speed: f64) {
        let before = self.motion(from);
        self.coming.retain(|motion| motion.from <= from);
        if (before.mode, before.speed) != (mode, speed) || mode == Mode::Cueing {
            let (began, place) = match (before.mode == mode, mode) {
                (true, _) => (before.began, before.place_on(from)),
                // The servo locks to the nearest frame.
                (false, Mode::Play) => (from, before.place_on(from).round()),
                (false, _) => (from, before.place_on(from)),
            };
            self.coming.push_back(Motion { from, mode, speed, began, place });
        }
    }

    /// Winds to a place in the time given, and parks there.
    pub fn wind(&mut self, from: Frame, mode: Mode, length: Frames, (to, found): (Frames, Found)) {
        let (length, place) = (length.max(Frames(1)), to.0 as f64);
        self.run(from, mode, (place - self.motion(from).place_on(from)) / length.0 as f64);
        let (from, mode) = (from + length, Mode::Parked(found));
        self.coming.push_back(Motion { from, mode, speed: 0.0, began: from, place });
    }

    /// Changes the speed of play, now or when it starts.
    pub fn drag(&mut self, from: Frame, speed: f64) {
        let coming = self.coming.iter().find(|it| it.from > from && it.mode == Mode::Play);
        match (self.motion(from).mode, coming.map(|play| play.from)) {
            (_, Some(start)) => self.run(start, Mode::Play, speed),
            // Whatever has been commanded since will end it in a moment.
            (Mode::Play, None) if self.coming.iter().all(|it| it.from <= from) => {
                self.run(from, Mode::Play, speed);
            }
            _ => {}
        }
    }
}

/// The drum, which the anti-clog timer stops when the tape has stood for too long.
#[derive(Debug, Default)]
pub(super) struct Drum {
    /// None for a deck that never leaves standby by itself.
    pub still_time: Option<Frames>,
    pub spin_up: Frames,
    pub timer_is_disabled: bool,
    pub is_stopped: bool,
    /// When it was last, or will next be, brought up to speed.
    pub ready_on: Frame,
}

impl Drum {
    pub fn is_out_of_standby(&self, motion: Motion, frame: Frame) -> bool {
        let stood = frame - motion.from.max(self.ready_on);
        let is_due = self.still_time.is_some_and(|time| stood >= time) && !self.timer_is_disabled;
        self.is_stopped || (is_due && motion.speed == 0.0 && motion.mode != Mode::Play)
    }

    /// Returns the frame from which it can play.
    pub fn wake(&mut self, frame: Frame) -> Frame {
        let wait = if std::mem::take(&mut self.is_stopped) { self.spin_up } else { Frames::ZERO };
        self.ready_on = self.ready_on.max(frame + wait);
        self.ready_on
    }
}
