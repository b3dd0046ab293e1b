//! The timecode that reaches the simulated module: the time of day, unless a test disturbs it.

use playout_engine::time::{Calendar, Frame, FrameRate, Frames, Timecode, Timestamp};

const SECOND_NANOS: i64 = 1_000_000_000;

#[derive(Clone, Debug)]
pub(super) struct Input {
    calendar: Calendar,
    /// How far the timecode is ahead of true time.
    pub offset_nanos: i64,
    /// The last frame that was read before the input went.
    pub lost_on: Option<Frame>,
    switched_on: Frame,
    free_run: Option<FreeRun>,
    last_labelled: Option<(Frame, Timecode)>,
}

/// A generator that counts on from a label, and is never jammed to the time of day.
#[derive(Clone, Copy, Debug)]
pub(super) struct FreeRun {
    pub count: FrameRate,
    pub from: Timecode,
    pub since: Frame,
}

impl FreeRun {
    pub fn label(self, frame: Frame) -> Timecode {
        self.count.advance(self.from, frame - self.since)
    }
}

impl Input {
    pub fn new(calendar: Calendar, now: Timestamp) -> Self {
        let (switched_on, offset_nanos) = (calendar.rate.frame_at(now), 0);
        Self {
            calendar,
            offset_nanos,
            lost_on: None,
            switched_on,
            free_run: None,
            last_labelled: None,
        }
    }

    /// The frame of the timecode that is passing at a true time.
    pub fn frame_at(&self, now: Timestamp) -> Frame {
        self.calendar.rate.frame_at(Timestamp(now.0.saturating_add(self.offset_nanos)))
    }

    /// The true time at which a frame of the timecode begins.
    pub fn start_of(&self, frame: Frame) -> Timestamp {
        Timestamp(self.calendar.instant(frame).0.saturating_sub(self.offset_nanos))
    }

    /// How its labels are counted.
    pub fn count(&self) -> FrameRate {
        self.free_run.map_or(self.calendar.rate, |run| run.count)
    }

    /// Returns whether its rate can be counted that way.
    pub fn run_free(&mut self, now: Timestamp, drop_frame: bool) -> bool {
        let count = self.calendar.rate.with_drop_frame(drop_frame);
        if count.is_drop_frame() != drop_frame {
            return false;
        }
        let since = self.frame_at(now);
        self.free_run = Some(FreeRun { count, from: self.label(since), since });
        true
    }

    /// Above 30 a second, a frame of timecode is a pair of the station's.
    pub fn pair(&self) -> u8 {
        self.calendar.rate.nominal().div_ceil(30)
    }

    /// What a reader holds. Without an input, that is the last value that it read.
    pub fn read(&mut self, now: Timestamp) -> Timecode {
        self.label(self.lost_on.unwrap_or_else(|| self.frame_at(now)))
    }

    /// How far `frame` is from the next that begins a frame of timecode.
    pub fn to_next_pair(&self, frame: Frame) -> Frames {
        match self.pair() {
            1 => Frames::ZERO,
            pair => Frames((self.clone().label(frame).frames % pair).into()),
        }
    }

    /// Frames, seconds, minutes and hours in BCD (2.2, note 3).
    pub fn digits(&self, label: Timecode) -> [u8; 4] {
        [label.frames / self.pair(), label.seconds, label.minutes, label.hours]
            .map(|field| field / 10 * 16 + field % 10)
    }

    /// The label that such digits name, if there is one.
    pub fn named(&self, digits: [u8; 4]) -> Option<Timecode> {
        let field = |byte: u8, limit: u8| {
            Some(byte / 16 * 10 + byte % 16).filter(|value| byte % 16 < 10 && *value < limit)
        };
        let [frames, seconds, minutes, hours] = digits;
        let frames = field(frames, self.calendar.rate.nominal() / self.pair())? * self.pair();
        Some(Timecode::new(field(hours, 24)?, field(minutes, 60)?, field(seconds, 60)?, frames))
    }

    /// Time zones are slow, and can only matter where a second of labels or of wall time ends.
    pub fn label(&mut self, frame: Frame) -> Timecode {
        if let Some(run) = self.free_run {
            return run.label(frame);
        }
        // A non-drop generator skips no label to keep up with the time of day. It is jammed daily.
        let rate = self.calendar.rate;
        if rate.is_fractional() && !rate.is_drop_frame() {
            let days = (frame - self.switched_on).0.max(0) / rate.label_day().0;
            let jammed = self.switched_on + rate.label_day() * days;
            let known = self.last_labelled.filter(|(known, _)| *known == jammed);
            let label = known.map_or_else(|| self.calendar.label(jammed), |(_, label)| label);
            self.last_labelled = Some((jammed, label));
            return rate.advance(label, frame - jammed);
        }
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
