//! The timecode on the tape. A place on it is the count that it would have with no break.

use playout_engine::time::{FrameRate, Frames, Timecode};

use crate::device::habit::Stripe;

#[derive(Clone, Copy, Debug)]
pub(super) struct Tape {
    pub rate: FrameRate,
    stripe: Stripe,
}

/// Where a search for a label ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Found {
    Label,
    Top,
    /// A break skips the label.
    Break,
}

impl Tape {
    pub fn new(station: FrameRate, stripe: Stripe) -> Self {
        let rate = stripe.drop_frame.map_or(station, |drop| station.with_drop_frame(drop));
        Self { rate, stripe }
    }

    fn unbroken(&self, place: Frames) -> Timecode {
        self.rate.advance(Timecode::ZERO, place)
    }

    pub fn label(&self, place: Frames) -> Timecode {
        let passed = |(at, _): &(Timecode, Frames)| {
            self.rate.distance(*at, self.unbroken(place)) >= Frames::ZERO
        };
        self.unbroken(place + self.stripe.jump.filter(passed).map_or(Frames::ZERO, |(_, by)| by))
    }

    /// The place of `label` in an unbroken stripe, by the shorter way from `here`.
    fn nearest(&self, here: Frames, label: Timecode) -> Frames {
        here + self.rate.distance(self.unbroken(here), label)
    }

    pub fn top(&self, here: Frames) -> Option<Frames> {
        self.stripe.top.map(|top| self.nearest(here, top))
    }

    pub fn search(&self, here: Frames, label: Timecode) -> (Frames, Found) {
        let (label, hour) = (self.rate.advance(label, Frames::ZERO), self.rate.seconds(3600));
        let place = self.nearest(here, label);
        if let Some(top) = self.top(place).filter(|top| (*top - hour..*top).contains(&place)) {
            return (top, Found::Top);
        }
        match self.stripe.jump {
            Some((at, by)) if self.label(place) != label => match self.label(place - by) == label {
                true => (place - by, Found::Label),
                false => (self.nearest(place, at), Found::Break),
            },
            _ => (place, Found::Label),
        }
    }
}
