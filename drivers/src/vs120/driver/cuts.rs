//! The connects that have been sent, until command 01 says what came of them.

use std::collections::VecDeque;
use std::time::Duration;

use playout_engine::asrun::Evidence;
use playout_engine::command::CommandId;
use playout_engine::report::{Blame, Outcome};
use playout_engine::time::{Frame, Steady};

use crate::agenda::answered;
use crate::vs120::protocol::Input;

/// A switcher that still shows another input this long after a cut has not made it.
const SETTLES: Duration = Duration::from_millis(100);
/// Long enough for a poll that was under way, and then two tries.
const CONFIRMED_WITHIN: Duration = Duration::from_millis(800);

#[derive(Clone, Copy, Debug)]
pub(super) struct Cut {
    pub command: CommandId,
    pub input: Input,
    /// It is a channel's cut, not the words `connect`.
    pub is_route: bool,
    pub frame: Frame,
    pub lands: Steady,
    /// What the output showed instead, when last read.
    pub shown: Option<Input>,
}

/// They end in the order that they were sent, which is the order of the as-run.
#[derive(Debug, Default)]
pub(super) struct Cuts(VecDeque<Cut>);

impl Cut {
    /// Its outcome if nothing more is learnt.
    fn unconfirmed(self) -> (Self, Outcome) {
        let outcome = match self.shown {
            None => Outcome::done(self.frame, Evidence::Commanded),
            Some(shown) => Outcome::failed(
                format!(
                    "the switcher shows {shown}, not {}; it connects only in manual mode",
                    self.input
                ),
                Blame::Nothing,
            ),
        };
        (self, outcome)
    }
}

impl Cuts {
    pub fn push(&mut self, cut: Cut) {
        self.0.push_back(cut);
    }

    /// From when a reading of the output would tell something.
    pub fn first_landing(&self) -> Option<Steady> {
        self.0.front().map(|cut| cut.lands)
    }

    /// Takes the cuts that are settled by a reading that was asked for at `asked`.
    pub fn read(&mut self, shown: Input, asked: Steady) -> Vec<(Cut, Outcome)> {
        let landed = self.0.iter().take_while(|cut| cut.lands <= asked).count();
        let Some(overtaken) = landed.checked_sub(1) else { return Vec::new() };
        let confirmed = |cut: Cut| (cut, answered(cut.frame, Evidence::DeviceStatus, &shown));
        let judged = |cut: Cut| if cut.input == shown { confirmed(cut) } else { cut.unconfirmed() };
        let mut ended: Vec<(Cut, Outcome)> = self.0.drain(..overtaken).map(judged).collect();
        // With a latency, the output may have gone on to a cut that is not yet due to show.
        let went_on = self.0.iter().skip(1).any(|later| later.input == shown);
        let settled = self.0.pop_front_if(|cut| {
            let before = std::mem::replace(&mut cut.shown, Some(shown).filter(|_| !went_on));
            let is_refused = before == Some(shown) && cut.lands + SETTLES <= asked;
            cut.input == shown || went_on || is_refused
        });
        ended.extend(settled.map(judged));
        ended
    }

    pub fn deadline(&self) -> Option<Steady> {
        self.first_landing().map(|lands| lands + CONFIRMED_WITHIN)
    }

    pub fn take_expired(&mut self, now: Steady) -> Option<(Cut, Outcome)> {
        self.0.pop_front_if(|cut| cut.lands + CONFIRMED_WITHIN <= now).map(Cut::unconfirmed)
    }

    pub fn take_all(&mut self) -> VecDeque<Cut> {
        std::mem::take(&mut self.0)
    }
}
