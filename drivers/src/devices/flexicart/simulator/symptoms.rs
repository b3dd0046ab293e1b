//! How a VTR's habits show in its status and its picture.

use playout_engine::time::Frame;

use crate::device::habit::PictureFault;

/// What a VTR's status shows that its transport does not explain.
#[derive(Default)]
pub struct Symptoms {
    pub picture: Option<PictureFault>,
    pub no_reference: bool,
    pub unlocked_until: Option<Frame>,
    pub out_of_touch: Option<OutOfTouch>,
    pub flipped_bit: Option<u8>,
}

/// The cart goes on returning the timecode that it last read (page 67).
#[derive(Clone, Copy)]
pub(super) struct OutOfTouch {
    pub until: Frame,
    pub timecode: [u8; 4],
}

impl Symptoms {
    pub fn due(&self) -> Option<Frame> {
        self.unlocked_until.into_iter().chain(self.out_of_touch.map(|it| it.until)).min()
    }

    pub fn run(&mut self, frame: Frame) {
        self.unlocked_until.take_if(|until| *until <= frame);
        self.out_of_touch.take_if(|it| it.until <= frame);
    }

    /// Adds them to VST0.
    pub fn show(&self, mut status: [u8; 7]) -> [u8; 7] {
        status[0] |= u8::from(self.out_of_touch.is_some()) << 7;
        status[1] |= u8::from(self.no_reference) << 4;
        status[3] &= !(u8::from(self.unlocked_until.is_some()) << 7);
        status[4] |= u8::from(self.picture == Some(PictureFault::EToE)) << 6;
        status
    }

    /// VST0 as one sense finds it.
    pub fn garble(&mut self, mut status: [u8; 7]) -> [u8; 7] {
        if let Some(bit) = self.flipped_bit.take() {
            status[usize::from(bit / 8) % 7] ^= 1 << (bit % 8);
        }
        status
    }

    pub fn stale_timecode(&self) -> Option<[u8; 4]> {
        self.out_of_touch.map(|it| it.timecode)
    }
}
