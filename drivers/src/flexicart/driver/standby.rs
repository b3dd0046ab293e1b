//! Which of the cart's VTRs must be kept in standby, and the orders for it (page 68).

use playout_engine::messages::Transport;
use playout_engine::time::Frames;

use super::job::Work;
use super::vtr::Vtr;
use super::{Ask, CartDriver};
use crate::flexicart::protocol::{Macro, Order, Request, Switch, VtrCommand};
use crate::standby::Standby;

/// Any command can disturb a macro, so none is sent this close to one.
const CLEARANCE: Frames = Frames(6);

impl CartDriver {
    pub(super) fn next_standby_order(&self) -> Option<(Ask, Request)> {
        self.watch.vtrs.iter().find_map(|vtr| {
            let next = self.next_standby(vtr)?;
            let command = match next {
                Standby::Renewed(_) => VtrCommand::Switch(Switch::Standby, true),
                timer => VtrCommand::Switch(Switch::AntiClog, timer == Standby::TimerOn),
            };
            let order = Order::Vtr { vtrs: 1 << (vtr.number - 1), command };
            Some((Ask::Standby(vtr.number, next), Request::Order(order)))
        })
    }

    fn next_standby(&self, vtr: &Vtr) -> Option<Standby> {
        let status = vtr.reported.as_ref().filter(|it| it.fault.is_none() && !vtr.is_playing())?;
        let mut must_be_ready = vtr.cued.is_some();
        for job in self.jobs_of(vtr.number) {
            match job.work {
                Work::Macro(Macro::Move { .. }) => {}
                Work::Play(_) if job.due > self.now + CLEARANCE => must_be_ready = true,
                _ => return None,
            }
        }
        must_be_ready &= status.transport == Transport::Still;
        vtr.standby.next(must_be_ready, self.now, self.settings.rate)
    }
}
