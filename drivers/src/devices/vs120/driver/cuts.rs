//! The connects that have been sent, until command 01 says what came of them.

use std::collections::VecDeque;
use std::time::Duration;

use playout_engine::asrun::Evidence;
use playout_engine::messages::{Blame, CommandId, Outcome};
use playout_engine::time::{Frame, Steady};

use crate::common::send_queue::answered;
use crate::devices::vs120::protocol::Input;

/// A status that still shows another input this long after a cut is believed, if something else
/// speaks against the cut too.
const SETTLES: Duration = Duration::from_millis(100);
/// The furthest that the status is taken to trail the crosspoint.
const LONGEST_LAG: Duration = Duration::from_millis(640);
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
    pub is_echoed: bool,
    /// One reading has shown it.
    pub was_shown: bool,
    /// What the status showed instead when last read, and when that was asked.
    pub contradicted: Option<(Input, Steady)>,
}

/// They end in the order that they were sent, which is the order of the as-run.
#[derive(Debug, Default)]
pub(super) struct Cuts {
    open: VecDeque<Cut>,
    /// What the status showed before the first of them.
    before: Option<Input>,
    /// It echoed the last connect that it is known to have made.
    echoes: bool,
}

impl Cut {
    /// How long the status took to show it, at the least.
    pub fn lag(&self) -> Duration {
        self.contradicted.map_or(Duration::ZERO, |(_, asked)| asked.since(self.lands))
    }

    fn refused(&self, shown: Input) -> Outcome {
        let reason = format!(
            "the switcher shows {shown}, not {}; it connects only in manual mode",
            self.input
        );
        Outcome::failed(reason, Blame::Nothing)
    }

    /// Its outcome if nothing more is learnt.
    fn unconfirmed(&self) -> Outcome {
        match self.contradicted {
            Some((shown, _)) if self.lag() >= LONGEST_LAG => self.refused(shown),
            None if self.is_echoed || !self.is_route => {
                Outcome::done(self.frame, Evidence::Commanded)
            }
            _ => Outcome::lost("the switcher did not say whether it made the cut"),
        }
    }
}

impl Cuts {
    pub fn push(&mut self, cut: Cut) {
        self.open.push_back(cut);
    }

    pub fn echoed(&mut self, input: Input) {
        let cut = self.open.iter_mut().find(|cut| cut.input == input && !cut.is_echoed);
        cut.into_iter().for_each(|cut| cut.is_echoed = true);
    }

    /// From when a reading of the output would tell something.
    pub fn first_landing(&self) -> Option<Steady> {
        self.open.front().map(|cut| cut.lands)
    }

    /// Whether a cut has waited so long for its status that the mode is worth knowing.
    pub fn is_overdue(&self) -> bool {
        self.open.front().is_some_and(|cut| cut.lag() >= SETTLES / 2)
    }

    /// Takes the oldest cut, if a reading that was asked for at `asked` settles it.
    pub fn read(&mut self, shown: Input, asked: Steady, is_auto: bool) -> Option<(Cut, Outcome)> {
        let Some(&cut) = self.open.front() else {
            self.before = Some(shown);
            return None;
        };
        if asked < cut.lands {
            return None;
        }
        let is_repeat = cut.contradicted.is_some_and(|(last, _)| last == shown);
        let is_suspect = is_auto || (self.echoes && !cut.is_echoed);
        let has_waited = cut.lands + if is_suspect { SETTLES } else { LONGEST_LAG } <= asked;
        // With a latency, the status may show a cut that is not yet due to.
        let is_later = self.open.iter().skip(1).any(|later| later.input == shown);
        // A status that has not changed may be late, even if it is what a later cut wants.
        let went_on = is_later && (self.before != Some(shown) || has_waited);
        let was_brief = self.open.get(1).is_some_and(|next| next.lands < cut.lands + SETTLES);
        // With no echo from a switcher that gives one, a single reading could be a wrong bit.
        if shown == cut.input && self.echoes && !cut.is_echoed && !cut.was_shown {
            self.open[0].was_shown = true;
            return None;
        }
        let outcome = if shown == cut.input {
            (self.before, self.echoes) = (Some(shown), cut.is_echoed);
            answered(cut.frame, Evidence::DeviceStatus, &shown)
        } else if went_on && (was_brief || cut.contradicted.is_none()) {
            Outcome::done(cut.frame, Evidence::Commanded)
        } else if is_repeat && has_waited {
            cut.refused(shown)
        } else if went_on {
            Outcome::lost("the switcher went on to the next cut without showing this one")
        } else {
            (self.open[0].contradicted, self.open[0].was_shown) = (Some((shown, asked)), false);
            return None;
        };
        Some((self.open.pop_front()?, outcome))
    }

    pub fn deadline(&self) -> Option<Steady> {
        self.first_landing().map(|lands| lands + CONFIRMED_WITHIN)
    }

    pub fn take_expired(&mut self, now: Steady) -> Option<(Cut, Outcome)> {
        let cut = self.open.pop_front_if(|cut| cut.lands + CONFIRMED_WITHIN <= now)?;
        Some((cut, cut.unconfirmed()))
    }

    pub fn take_all(&mut self) -> VecDeque<Cut> {
        std::mem::take(&mut self.open)
    }
}
