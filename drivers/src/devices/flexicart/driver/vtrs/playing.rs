//! Follows a tape from its lock until its VTR is next commanded.

use playout_engine::messages::Observation;
use playout_engine::time::{Frame, FrameRate, Frames, Timecode};

use crate::common::playback::{Monitor, Reading, Verdict};
use crate::devices::flexicart::protocol::VtrStatus;

const LARGEST_DRIFT: Frames = Frames(3);

/// One answer to a sense of a VTR.
#[derive(Clone, Copy, Debug)]
pub struct Sensed {
    pub status: VtrStatus,
    /// What its expanded status last said.
    pub lacks_video: bool,
    pub label: Option<Timecode>,
    /// The frames on which it was asked and answered.
    pub asked: Frame,
    pub answered: Frame,
    /// The first and last frame whose label it can be.
    pub labelled: (Frame, Frame),
}

impl Sensed {
    pub fn wrong_picture(&self) -> Option<&'static str> {
        let no_video = self.status.plays() && self.lacks_video;
        let input = "it shows its input in place of its tape; switch E-E off";
        (self.status.plays_its_input().then_some(input))
            .or(no_video.then_some("it plays, but reports bad video"))
    }

    /// Why it is not fit to air, worded to fit "VTR 1 ... for 4 frames".
    pub fn trouble(&self) -> Option<&'static str> {
        let status = &self.status;
        let troubles = [
            (status.is_unreachable(), "was out of touch with the cart"),
            (status.is_unthreaded() || !status.plays(), "said that it was not playing"),
            (status.plays_its_input(), "said that it was in E-E"),
            (self.lacks_video, "reported bad video"),
            (status.is_broken(), "reported a fault"),
            (!status.is_locked(), "lost servo lock"),
        ];
        troubles.into_iter().find_map(|(holds, words)| holds.then_some(words))
    }
}

#[derive(Debug)]
pub struct Playing {
    player: u8,
    rate: FrameRate,
    monitor: Monitor,
    last: Option<Sensed>,
    /// Some reading has found it in good play.
    pub is_proved: bool,
    flag: ChangeFlag,
}

/// What the polls since the last reading have shown of its bit in CSTS5.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum ChangeFlag {
    /// It has yet to be seen clear, so may stand for the lock itself.
    Unseen,
    ClearOn(Frame),
    RaisedAfter(Frame),
}

impl Playing {
    /// `rate` is the tape's own count. The first reading says where it is.
    pub fn new(player: u8, rate: FrameRate, now: Frame) -> Self {
        let locked = Reading { trouble: None, position: None, from: now, to: now };
        let monitor = Monitor::new(player, rate, &locked);
        Self { player, rate, monitor, last: None, is_proved: false, flag: ChangeFlag::Unseen }
    }

    pub fn polled(&mut self, is_flagged: bool, asked: Frame) {
        self.flag = match (self.flag, is_flagged) {
            (ChangeFlag::ClearOn(frame), true) => ChangeFlag::RaisedAfter(frame),
            (ChangeFlag::Unseen | ChangeFlag::ClearOn(_), false) => ChangeFlag::ClearOn(asked),
            (flag, _) => flag,
        };
    }

    pub fn judge(&mut self, sensed: &Sensed) -> Verdict {
        let last = self.last.replace(*sensed);
        // Out of touch, the cart may return the timecode that it last read (page 67).
        let is_fresh = !sensed.status.is_unreachable()
            || last.is_some_and(|last| last.status.is_unreachable() && last.label != sensed.label);
        // Timecode also runs in E-E or freeze, so then it does not prove that the tape is airing.
        let label = sensed.label.filter(|_| is_fresh && sensed.wrong_picture().is_none());
        let (from, to) = sensed.labelled;
        let position = label.map(|label| self.rate.count(label));
        let verdict =
            self.monitor.judge(&Reading { trouble: sensed.trouble(), position, from, to });
        self.is_proved |= matches!(verdict, Verdict::Steady | Verdict::Recovered(_));
        let ChangeFlag::RaisedAfter(at) = self.flag else { return verdict };
        self.flag = ChangeFlag::Unseen;
        // It changed and changed back between two readings.
        let is_same = last.is_some_and(|last| last.status.flags == sensed.status.flags);
        if is_same && verdict == Verdict::Steady {
            let what = "briefly lost lock or otherwise changed its status".to_owned();
            return Verdict::Recovered(vec![Observation::Disturbance {
                player: self.player,
                at,
                what,
            }]);
        }
        verdict
    }

    /// House time has moved against the tape, though not by exactly so many frames: after a
    /// drift, the tape may have kept step with either clock.
    pub fn shift(&mut self, by: Frames) {
        self.monitor.shift(by);
        self.monitor.widen(if by.abs() > LARGEST_DRIFT {
            Frames(1)
        } else {
            by.abs().max(Frames(1))
        });
        self.flag = ChangeFlag::Unseen;
    }
}
