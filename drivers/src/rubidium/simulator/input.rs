//! The timecode that reaches the simulated module: the time of day, unless a test disturbs it.

use playout_engine::time::{Calendar, Frame, Timecode, Timestamp};

use crate::rubidium::protocol::Counting;

const SECOND_NANOS: i64 = 1_000_000_000;

#[derive(Clone, Debug)]
pub(super) struct Input {
    calendar: Calendar,
    /// How far the timecode is ahead of true time.
    pub offset_nanos: i64,
    /// The last frame that was read before the input went.
    pub lost_on: Option<Frame>,
    last_labelled: Option<(Frame, Timecode)>,
}

impl Input {
    pub fn new(calendar: Calendar) -> Self {
        Self { calendar, offset_nanos: 0, lost_on: None, last_labelled: None }
    }

    /// The frame of the timecode that is passing at a true time.
    pub fn frame_at(&self, now: Timestamp) -> Frame {
        self.calendar.rate.frame_at(Timestamp(now.0.saturating_add(self.offset_nanos)))
    }

    /// The true time at which a frame of the timecode begins.
    pub fn start_of(&self, frame: Frame) -> Timestamp {
        Timestamp(self.calendar.instant(frame).0.saturating_sub(self.offset_nanos))
    }

    /// What a reader holds. Without an input, that is the last value that it read.
    pub fn read(&mut self, now: Timestamp) -> Timecode {
        let label = self.label(self.lost_on.unwrap_or_else(|| self.frame_at(now)));
        Counting(self.calendar.rate).to_wire(label)
    }

    pub fn is_odd(&self, frame: Frame) -> bool {
        self.clone().label(frame).frames % 2 == 1
    }

    /// Time zones are slow, and can only matter where a second of labels or of wall time ends.
    pub fn label(&mut self, frame: Frame) -> Timecode {
        let second = |frame: Frame| self.calendar.instant(frame).0.div_euclid(SECOND_NANOS);
        let counted_on = self.last_labelled.and_then(|(known, label)| {
            let frames = label.frames.checked_add(u8::try_from((frame - known).0).ok()?)?;
            let is_safe =
                frames < self.calendar.rate.nominal() - 1 && second(known) == second(frame);
            is_safe.then_some(Timecode { frames, ..label })
        });
        let label = counted_on.unwrap_or_else(|| self.calendar.label(frame));
        self.last_labelled = Some((frame, label));
        label
    }
}
