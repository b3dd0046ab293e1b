//! Which house frame each of the cart's frames is, from readings of its clock.

use std::time::Duration;

use playout_engine::time::{Frame, FrameRate, Frames, Timecode, Timestamp};

const CHECK_SECONDS: i64 = 5;
/// Readings are taken this far through a frame, in percent: SYM7 is exact only in the second field.
/// A new mapping must hold at both, so a cart on the edge between two does not flip back and forth.
const PHASES: [u32; 2] = [55, 80];
/// How much later in the frame than its phase a reading may still start.
const WINDOW: u32 = 15;
const AGREEING_FOR_FIRST: u8 = 2;
const AGREEING_FOR_CHANGE: u8 = 4;
/// After this many answers that came too late to be exact, the line is taken to be that slow.
const SLOW_ANSWERS: u8 = 8;

#[derive(Debug)]
pub struct Mapping {
    rate: FrameRate,
    /// A house frame on which the cart shows 00:00:00:00.
    origin: Option<Frame>,
    /// The origin has been checked since the cart was last out of reach.
    verified: bool,
    /// Another origin that the last readings agree on, and how many do.
    candidate: Option<(Frame, u8)>,
    slow_answers: u8,
    phase: usize,
    next_check: Frame,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    Inconclusive,
    Agrees,
    /// There was no mapping, and now there is.
    Adopted,
    /// The cart's frames fall this much later than the mapping says.
    Differs(Frames),
}

impl Mapping {
    pub fn new(rate: FrameRate, origin: Option<Frame>) -> Self {
        Self {
            rate,
            origin,
            verified: false,
            candidate: None,
            slow_answers: 0,
            phase: 0,
            next_check: Frame(0),
        }
    }

    pub fn origin(&self) -> Option<Frame> {
        self.origin
    }

    pub fn is_verified(&self) -> bool {
        self.verified
    }

    pub fn doubt(&mut self) {
        (self.verified, self.candidate) = (false, None);
    }

    pub fn check_soon(&mut self) {
        self.next_check = Frame(0);
    }

    /// Moves the mapping. The cart's own clock runs on.
    pub fn shift(&mut self, by: Frames) {
        self.origin = self.origin.map(|origin| origin + by);
        self.next_check = Frame(0);
        self.candidate = None;
    }

    pub fn label(&self, frame: Frame) -> Timecode {
        self.rate.advance(Timecode::ZERO, frame - self.origin.unwrap_or_default())
    }

    /// The frame with this label that is nearest to `near`.
    pub fn frame(&self, label: Timecode, near: Frame) -> Frame {
        near + self.rate.distance(self.label(near), label)
    }

    /// What to set the clock to so that it shows UTC, for whoever reads the cart's panel.
    pub fn preset(&self, now: Timestamp) -> Timecode {
        let midnight = Timestamp(now.0 - now.0.rem_euclid(86_400_000_000_000));
        self.rate.advance(
            Timecode::ZERO,
            self.rate.frame_at(now) + Frames(1) - self.rate.frame_from(midnight),
        )
    }

    /// The next moment, from `now` on, at which to send a sense that takes `wire` to arrive.
    pub fn next_reading(&self, now: Timestamp, wire: Duration) -> Timestamp {
        let arrives = now + wire;
        let frame = self.rate.frame_at(arrives);
        let first = if self.verified && self.candidate.is_none() {
            frame.max(self.next_check)
        } else {
            frame
        };
        let percent = self.rate.duration(Frames(1)) / 100;
        let opens = |frame: Frame| self.rate.start_of(frame) + percent * PHASES[self.phase];
        let in_time = arrives <= opens(first) + percent * WINDOW;
        (opens(if in_time { first } else { first + Frames(1) }) - wire).max(now)
    }

    /// The cart showed `label` at some moment from `earliest` to `latest`.
    pub fn read(&mut self, label: Timecode, earliest: Timestamp, latest: Timestamp) -> Reading {
        let frame = self.rate.frame_at(earliest);
        let is_exact = self.rate.frame_at(latest) <= frame;
        self.slow_answers = if is_exact { 0 } else { self.slow_answers.saturating_add(1) };
        if !is_exact && self.slow_answers < SLOW_ANSWERS {
            return Reading::Inconclusive;
        }
        let error = frame - self.frame(label, frame);
        let seen = self.origin.unwrap_or_default() + error;
        let agreeing = self
            .candidate
            .filter(|(candidate, _)| *candidate == seen)
            .map_or(1, |(_, count)| count + 1);
        self.candidate = Some((seen, agreeing));
        let reading = match self.origin {
            Some(_) if error == Frames::ZERO => Reading::Agrees,
            Some(_) if agreeing >= AGREEING_FOR_CHANGE => Reading::Differs(error),
            None if agreeing >= AGREEING_FOR_FIRST => Reading::Adopted,
            _ => Reading::Inconclusive,
        };
        if self.origin.is_some() {
            self.phase = (self.phase + 1) % PHASES.len();
        }
        if reading != Reading::Inconclusive {
            self.origin = self.origin.or(Some(seen));
            (self.verified, self.candidate) = (true, None);
            self.next_check = frame + self.rate.seconds(CHECK_SECONDS);
        }
        reading
    }
}
