//! What a console shows: the state of every channel and machine, as plain data.
//!
//! The engine gives a [`Snapshot`], which is cheap to take. The views are worked out from it by
//! whoever wants them, away from the frame loop.

mod channel;
mod machines;

use std::sync::Arc;

use crate::Name;
use crate::ledger::Ledger;
use crate::scheduler::Standstill;
use crate::setup::{PlayerId, Setup};
use crate::time::{Frame, Timestamp};

pub use channel::{ChannelView, ItemState, ItemView, OnAir, OverUnder};
pub use machines::{BinView, Block, DeviceView, Lane, PlayerView, Work};

#[derive(Clone, Debug)]
pub struct Snapshot {
    pub(crate) setup: Arc<Setup>,
    pub(crate) instant: Timestamp,
    pub(crate) still: Arc<Standstill>,
}

#[derive(Clone, Debug)]
pub(crate) struct Prospect {
    pub state: ItemState,
    pub player: Option<PlayerId>,
    pub problem: Option<String>,
}

/// A stretch of one player's time.
#[derive(Clone, Debug)]
pub(crate) struct Planned {
    pub player: PlayerId,
    pub work: Work,
    pub start: Frame,
    pub end: Frame,
    pub media: Option<Name>,
    pub is_late: bool,
}

impl Snapshot {
    /// House time when it was taken.
    pub fn instant(&self) -> Timestamp {
        self.instant
    }

    pub fn setup(&self) -> &Setup {
        &self.setup
    }

    pub fn ledger(&self) -> &Ledger {
        self.still.engine().ledger()
    }

    fn now(&self) -> Frame {
        self.setup.calendar.rate.frame_at(self.instant)
    }

    fn utc(&self, frame: Frame) -> String {
        self.setup.calendar.instant(frame).to_string()
    }
}
