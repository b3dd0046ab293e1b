//! The standard time, which turn-ons go by, and the mode (SYM2) that says how it counts.

use playout_engine::time::{Frame, FrameRate, Frames, Timecode};

const PAL: u8 = 0x40;
const DROP_FRAME: u8 = 0x01;

pub struct Clock {
    pub mode: u8,
    /// It has been told to follow a timecode input, which this model lacks.
    pub wants_input: bool,
    nominal: FrameRate,
    /// A frame on which it read 00:00:00:00.
    midnight: Frame,
}

impl Clock {
    pub fn new(rate: FrameRate, midnight: Frame) -> Self {
        let mode = if matches!(rate.nominal(), 30 | 60) { DROP_FRAME } else { PAL };
        Self { mode, wants_input: false, nominal: rate, midnight }
    }

    /// A rate whose labels are the clock's.
    fn labels(&self) -> FrameRate {
        match (self.nominal.nominal(), self.mode & DROP_FRAME != 0) {
            (30, true) => FrameRate::Fps29_97Drop,
            (30, false) => FrameRate::Fps30,
            (60, true) => FrameRate::Fps59_94Drop,
            (60, false) => FrameRate::Fps60,
            _ => self.nominal,
        }
    }

    pub fn read(&self, frame: Frame) -> Timecode {
        self.labels().advance(Timecode::ZERO, frame - self.midnight)
    }

    pub fn set(&mut self, frame: Frame, time: Timecode) {
        self.midnight = frame - self.labels().count(time);
    }

    pub fn set_mode(&mut self, frame: Frame, mode: u8) {
        let time = self.read(frame);
        self.mode = mode;
        self.set(frame, time);
    }

    pub fn slip(&mut self, ahead: Frames) {
        self.midnight = self.midnight - ahead;
    }

    /// The frame that `time` means when seen from `frame`: up to an hour back, or else to come.
    pub fn frame_of(&self, time: Timecode, frame: Frame) -> Frame {
        let labels = self.labels();
        let past = labels.count(Timecode::new(1, 0, 0, 0)) - Frames(1);
        let ahead = self.midnight + labels.count(time) - frame;
        frame - past + Frames((ahead + past).0.rem_euclid(labels.label_day().0))
    }
}
