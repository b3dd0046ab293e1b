//! What the deck was seen to do, and which of it is news.

use playout_engine::report::{PlayerStatus, Report, Transport};
use playout_engine::time::{Frame, FrameRate, Frames, Timecode};

use crate::Context;
use crate::sony9pin::protocol::Status;

/// Readings outside the second field are this uncertain, one against another.
const JITTER: Frames = Frames(3);

/// A status, and the timecode that was read just after it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sighting {
    pub status: Status,
    pub position: Option<Timecode>,
    pub from: Frame,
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
}

#[derive(Debug, Default)]
pub(super) struct Watch {
    pub must_report: bool,
    reported: Option<Sighting>,
    /// The last frame on which what was reported still held.
    held_on: Option<Frame>,
    /// The last reading was out of step. One alone may be a misread.
    strayed: bool,
}

impl Watch {
    pub fn is_moving(&self) -> bool {
        let transport = self.reported.map(|last| last.status.transport());
        matches!(transport, Some(Transport::Playing | Transport::Moving))
    }

    pub fn see(&mut self, context: &mut Context, rate: FrameRate, seen: Sighting) {
        let (transport, fault) = (seen.status.transport(), seen.status.fault());
        let changed = self.reported.is_none_or(|last| {
            (last.status.transport(), last.status.fault()) != (transport, fault)
                || transport == Transport::Still && last.position != seen.position
                || last.position.is_none() && seen.position.is_some()
        });
        let slip = self.reported.and_then(|last| seen.slip(rate, last.position?, last.read_on));
        let strays =
            transport == Transport::Playing && slip.is_some_and(|slip| slip.abs() > JITTER);
        let jumped = std::mem::replace(&mut self.strayed, strays) && strays;
        if strays && !jumped && !changed {
            return;
        }
        if std::mem::take(&mut self.must_report) || changed || jumped {
            let status = PlayerStatus {
                transport,
                fault: fault.map(str::to_owned),
                position: seen.position,
                size: None,
                from: seen.from,
                to: seen.to,
                since: self.held_on,
            };
            context.report(Report::Player { number: 1, status });
            (self.reported, self.strayed) = (Some(seen), false);
        }
        self.held_on = Some(seen.from);
    }
}
