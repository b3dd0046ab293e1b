//! Keeps a cued deck in standby, since one that has left it cannot lock within its preroll.

use playout_engine::time::{Frame, FrameRate};

/// Not every deck lets its anti-clog timer be turned off, but Standby On restarts it.
const RENEW_SECONDS: i64 = 3;

/// The last thing that a deck was told about its standby.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Standby {
    /// Its anti-clog timer runs, as after power-on.
    #[default]
    TimerOn,
    /// Its timer was turned off, but it may have forgotten that.
    Doubted,
    TimerOff,
    Renewed(Frame),
}

impl Standby {
    pub fn doubt(&mut self) {
        if *self != Self::TimerOn {
            *self = Self::Doubted;
        }
    }

    /// What to tell it now, if anything. That is never `Doubted`.
    pub fn next(self, must_be_ready: bool, now: Frame, rate: FrameRate) -> Option<Self> {
        match (must_be_ready, self) {
            (false, Self::TimerOn) => None,
            // The anti-clog timer protects the heads and the tape, so it goes back on at once.
            (false, _) => Some(Self::TimerOn),
            (true, Self::TimerOn | Self::Doubted) => Some(Self::TimerOff),
            (true, Self::Renewed(at)) if (now - at).abs() < rate.seconds(RENEW_SECONDS) => None,
            (true, _) => Some(Self::Renewed(now)),
        }
    }
}
