//! What is believed of one output of the switcher, whose status can trail its cuts or be misread.

use playout_engine::time::{Frame, FrameRate, Frames};

/// How long the status may take to show a cut. It may show the input from before for a second.
const LONGEST_LAG: Frames = Frames(12);

#[derive(Clone, Copy, Debug, Default)]
pub struct Output {
    /// Its input, and the last frame on which it was given or seen that.
    known: Option<(u16, Frame)>,
    /// The last cut, until the status has caught up with it.
    cut: Option<Cut>,
    /// Another input that one reading has shown, and when.
    candidate: Option<(u16, Frame)>,
    /// The most by which the status has been seen to trail.
    lag: Frames,
}

#[derive(Clone, Copy, Debug)]
struct Cut {
    at: Frame,
    from: Option<u16>,
    /// The status had not caught up with the cut before, so could be right by chance.
    overlaps: bool,
}

impl Output {
    pub fn may_trail(cut: Frame, asked: Frame) -> bool {
        asked <= cut + LONGEST_LAG
    }

    pub fn input(&self) -> Option<u16> {
        self.known.map(|(input, _)| input)
    }

    pub fn unchanged_until(&self) -> Option<Frame> {
        self.known.map(|(_, frame)| frame - self.lag)
    }

    pub fn is_in_doubt(&self) -> bool {
        self.cut.is_some() || self.is_contradicted()
    }

    pub fn is_contradicted(&self) -> bool {
        self.candidate.is_some()
    }

    pub fn routed(&mut self, input: Option<u16>, at: Frame) {
        self.unsettle(at);
        self.known = input.map(|input| (input, at));
    }

    /// The status may be out of date from this frame.
    pub fn unsettle(&mut self, at: Frame) {
        let overlaps = self.cut.is_some_and(|cut| Self::may_trail(cut.at, at));
        (self.cut, self.candidate) = (Some(Cut { at, from: self.input(), overlaps }), None);
    }

    pub fn is_believable(&mut self, input: u16, asked: Frame, rate: FrameRate) -> bool {
        let is_expected = self.input() == Some(input);
        if let Some(Cut { at, from, overlaps }) = self.cut {
            let is_stale = !is_expected
                && from.is_none_or(|from| from == input)
                && asked <= at + rate.seconds(1);
            if is_stale && Self::may_trail(at, asked) {
                self.lag = self.lag.max(asked + Frames(1) - at);
            }
            if asked <= at || is_stale || (overlaps || !is_expected) && Self::may_trail(at, asked) {
                return false;
            }
        }
        // A change made while nobody was polling is reported at once, before a cut hides it.
        let was_watched = self.known.is_some_and(|(_, seen)| asked - seen <= rate.seconds(1));
        if is_expected || !was_watched {
            return true;
        }
        self.candidate.take_if(|(candidate, _)| *candidate != input);
        self.candidate.get_or_insert((input, asked)).1 != asked
    }

    pub fn seen(&mut self, input: u16, asked: Frame) {
        (self.known, self.cut, self.candidate) = (Some((input, asked)), None, None);
    }

    /// Moves its frames, but none past `now`.
    pub fn shift(&mut self, by: Frames, now: Frame) {
        let known = self.known.as_mut().map(|(_, frame)| frame);
        for frame in known.into_iter().chain(self.cut.as_mut().map(|cut| &mut cut.at)) {
            *frame = (*frame + by).min(now);
        }
    }
}
