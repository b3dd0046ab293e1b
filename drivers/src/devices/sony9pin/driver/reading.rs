//! One look at the deck.

use playout_engine::messages::Transport;
use playout_engine::time::{Frame, FrameRate, Frames, Timecode};

use crate::common::playback::Reading;
use crate::devices::sony9pin::protocol::{Flag, Status};

/// A status, and the timecode that was read just after it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sighting {
    pub status: Status,
    pub position: Option<Timecode>,
    /// When the status was asked for, when the time was, and when that came.
    pub from: Frame,
    pub time_asked: Frame,
    pub to: Frame,
    /// The frame on which the position was most likely read.
    pub read_on: Frame,
    /// It was read in that frame's second field, where the manual promises it (61.0C).
    pub is_exact: bool,
}

impl Sighting {
    /// How far the tape is ahead of one that passed `position` on frame `at`.
    pub fn slip(&self, rate: FrameRate, position: Timecode, at: Frame) -> Option<Frames> {
        Some(rate.distance(rate.advance(position, self.read_on - at), self.position?))
    }

    /// Whether the two say the same in all that a decision rests on.
    pub fn agrees_with(&self, other: &Self) -> bool {
        let gist = |status: Status| {
            let flags = [Flag::Cued, Flag::EndOfTape, Flag::ReferenceMissing];
            (
                status.transport(),
                status.fault(),
                status.wrong_picture(),
                flags.map(|it| status.has(it)),
            )
        };
        gist(self.status) == gist(other.status)
    }

    /// Why it is not fit to air, worded to fit "VTR 1 ... for 4 frames".
    pub fn trouble(&self) -> Option<&'static str> {
        let status = self.status;
        let is_broken = status.has(Flag::HardError) || status.has(Flag::TapeTrouble);
        let troubles = [
            (!status.has(Flag::Play), "said that it was not playing"),
            (status.wrong_picture().is_some(), "said that it did not show its tape"),
            (is_broken, "reported a fault"),
            (!status.has(Flag::ServoLock), "lost servo lock"),
            (status.transport() != Transport::Playing, "said that it was not in normal play"),
        ];
        troubles.into_iter().find_map(|(holds, words)| holds.then_some(words))
    }

    /// `rate` is the tape's own count.
    pub fn reading(&self, rate: FrameRate) -> Reading {
        // Timecode also runs in E-E or freeze, so then it does not prove that the tape is airing.
        let position = self.position.filter(|_| self.status.wrong_picture().is_none());
        let position = position.map(|label| rate.count(label));
        Reading { trouble: self.trouble(), position, from: self.time_asked, to: self.to }
    }
}
