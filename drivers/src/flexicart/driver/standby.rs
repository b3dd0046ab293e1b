//! Keeps cued VTRs in standby, since one that has left it cannot lock within its preroll.

use playout_engine::report::Transport;
use playout_engine::time::{Frame, Frames};

use super::job::Work;
use super::vtr::Vtr;
use super::{Ask, CartDriver};
use crate::flexicart::protocol::{Macro, Order, Request, Switch, VtrCommand};

/// Not every VTR lets its anti-clog timer be turned off (page 68), but Standby On restarts it.
const RENEW_SECONDS: i64 = 3;
/// Any command can disturb a macro, so none is sent this close to one.
const CLEARANCE: Frames = Frames(6);

/// What has been done about a VTR's standby.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Standby {
    Untouched,
    /// Its timer was turned off, but it may have forgotten that.
    Doubted,
    TimerOff,
    Renewed(Frame),
}

impl Standby {
    pub fn doubt(&mut self) {
        if *self != Self::Untouched {
            *self = Self::Doubted;
        }
    }
}

impl CartDriver {
    pub(super) fn next_standby_order(&self) -> Option<(Ask, Request)> {
        self.watch.vtrs.iter().find_map(|vtr| {
            let (switch, on, then) = self.standby_step(vtr)?;
            let (vtrs, command) = (1 << (vtr.number - 1), VtrCommand::Switch(switch, on));
            Some((Ask::Standby(vtr.number, then), Request::Order(Order::Vtr { vtrs, command })))
        })
    }

    /// What to switch on or off, and what is true once that is acknowledged.
    fn standby_step(&self, vtr: &Vtr) -> Option<(Switch, bool, Standby)> {
        let status = vtr.reported.as_ref().filter(|it| it.fault.is_none() && !vtr.is_playing())?;
        let mut must_be_ready = vtr.cued.is_some();
        for job in self.jobs_of(vtr.number) {
            match job.work {
                Work::Macro(Macro::Move { .. }) => {}
                Work::Play(_) if job.due > self.now + CLEARANCE => must_be_ready = true,
                _ => return None,
            }
        }
        let renewal = self.settings.rate.seconds(RENEW_SECONDS);
        match (must_be_ready && status.transport == Transport::Still, vtr.standby) {
            (false, Standby::Untouched) => None,
            // The timer spares the heads and the tape, so is off for no longer than it must be.
            (false, _) => Some((Switch::AntiClog, true, Standby::Untouched)),
            (true, Standby::Untouched | Standby::Doubted) => {
                Some((Switch::AntiClog, false, Standby::TimerOff))
            }
            (true, Standby::Renewed(at)) if (self.now - at).abs() < renewal => None,
            (true, _) => Some((Switch::Standby, true, Standby::Renewed(self.now))),
        }
    }
}
