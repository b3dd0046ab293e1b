//! The time of a cart's elevator, which makes one move at a time.

use crate::Name;
use crate::players::need::is_same_id;
use crate::players::plan::REACTION;
use crate::time::{Frame, Frames};

/// Enough for each of six VTRs to change its cassette twice.
const MOVES_KEPT: usize = 24;

#[derive(Clone, Debug)]
pub(super) struct Elevator {
    pub move_time: Frames,
    /// Why it cannot move.
    pub blocked: Option<Name>,
    /// When it is taken, in order.
    pub busy: Vec<(Frame, Frame)>,
    /// Cassettes on their way back to a bin, and when they arrive.
    pub returning: Vec<(Name, Frame)>,
}

impl Elevator {
    pub fn idle(move_time: Frames) -> Self {
        Self { move_time, blocked: None, busy: Vec::new(), returning: Vec::new() }
    }

    /// The first move that fits at or after `earliest`.
    pub fn first_gap(&self, earliest: Frame) -> (Frame, Frame) {
        let length = self.move_time + REACTION;
        let over = self.busy.iter().take_while(|(_, until)| *until <= earliest).count();
        let start = self.busy[over..].iter().fold(earliest, |start, &(from, until)| {
            if start + length <= from { start } else { start.max(until) }
        });
        (start, start + length)
    }

    /// Only the last few moves are kept, so that planning a long day costs no more for each move.
    /// All time before them counts as taken.
    pub fn book(&mut self, start: Frame, end: Frame, now: Frame) {
        let place = self.busy.partition_point(|(from, _)| *from < start);
        self.busy.insert(place, (start, end));
        if self.busy.len() > MOVES_KEPT {
            self.busy.remove(0);
            let closed = self.busy[0].1;
            self.busy[0] = (now, closed);
            self.returning.retain(|(_, arrives)| *arrives > closed);
        }
    }

    /// From when a bin has one of the `copies` of a cassette that are not in VTRs.
    pub fn in_bin_from(&self, media: &Name, copies: usize, now: Frame) -> Option<Frame> {
        let returning = self.returning.iter().filter(|(id, _)| is_same_id(id, media));
        let (count, last) = returning
            .fold((0, None), |(count, last), (_, arrives)| (count + 1, last.max(Some(*arrives))));
        (copies > 0).then(|| last.filter(|_| count >= copies).unwrap_or(now))
    }
}
