//! The timecode on a tape. A position counts frames as the labels before any break do.

use playout_engine::time::{FrameRate, Frames, Timecode};

use super::bcd;
use crate::device::habit::Stripe;

const DROP_FRAME_FLAG: u8 = 0x40;

#[derive(Clone, Copy)]
pub struct Tape {
    rate: FrameRate,
    stripe: Stripe,
}

impl Tape {
    pub fn new(house: FrameRate, stripe: Stripe) -> Self {
        Self { rate: stripe.drop_frame.map_or(house, |flag| house.with_drop_frame(flag)), stripe }
    }

    pub fn label(&self, position: Frames) -> Timecode {
        let plain = self.rate.advance(Timecode::ZERO, position);
        match self.stripe.jump {
            Some((at, by)) if self.rate.distance(at, plain) >= Frames::ZERO => {
                self.rate.advance(plain, by)
            }
            _ => plain,
        }
    }

    /// The first frame to carry `label`, or the break if that leaves it out.
    pub fn find(&self, label: Timecode) -> Frames {
        let count = self.rate.count(label);
        let Some((at, by)) = self.stripe.jump else { return count };
        let past = self.rate.distance(at, label);
        if past < Frames::ZERO { count } else { count - by.min(past) }
    }

    pub fn distance(&self, from: Timecode, to: Timecode) -> Frames {
        self.rate.distance(from, to)
    }

    /// Where the tape begins, if `position` is in the hour before that.
    pub fn top_after(&self, position: Frames) -> Option<Frames> {
        let top = self.stripe.top?;
        let short = self.rate.distance(self.rate.advance(Timecode::ZERO, position), top);
        (Frames(1)..=self.rate.seconds(3600)).contains(&short).then(|| self.rate.count(top))
    }

    /// VST4. Above 30 fps the frames leave no room for the flag.
    pub fn reading(&self, position: Frames) -> [u8; 4] {
        let mut bytes = bcd::encode_time(self.label(position));
        if self.rate == FrameRate::Fps29_97Drop {
            bytes[0] |= DROP_FRAME_FLAG;
        }
        bytes
    }
}
