//! What the planner gives: a player for each need, and the steps of each player.

use super::cause::Cause;
use crate::time::{Frame, Frames, Timecode};

/// From a step's end until the next is under way: reading the end, journalling and sending.
pub(crate) const REACTION: Frames = Frames(4);
/// How many later items a choice is tried against.
pub(crate) const LOOKAHEAD: usize = 10;

#[derive(Clone, Debug, Default)]
pub(crate) struct Plan {
    /// One for each need.
    pub assignments: Vec<Assignment>,
    /// Each player's steps are in order.
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Assignment {
    /// None if it will not air.
    pub booking: Option<Booking>,
    /// Why it will not air from its start.
    pub cause: Option<Cause>,
    /// How long after its start it could be ready.
    pub shortfall: Option<Frames>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Booking {
    pub player: usize,
    /// Its start, or where it is joined in progress.
    pub from: Frame,
    /// The player has already been told to roll, on the frames that it needs.
    pub rolling: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Step {
    pub player: usize,
    pub task: Task,
    pub start: Frame,
    pub end: Frame,
    /// The need that it is for. Putting things away has none.
    pub need: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Task {
    Eject,
    Unload,
    /// Its need's media.
    Load,
    Cue(Timecode),
    /// The preroll from this position. The step ends on the first frame on air.
    Play(Timecode),
    Stop,
}

impl Task {
    pub fn is_move(self) -> bool {
        matches!(self, Self::Unload | Self::Load)
    }
}

impl Plan {
    pub fn first_step(&self, player: usize) -> Option<&Step> {
        self.steps.iter().find(|step| step.player == player)
    }

    /// Whether some item will air from the roll that this player has been given.
    pub fn uses_roll_of(&self, player: usize) -> bool {
        let mut bookings = self.assignments.iter().filter_map(|it| it.booking);
        bookings.any(|booking| booking.player == player && booking.rolling)
    }
}
