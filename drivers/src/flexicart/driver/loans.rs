//! Numbers that are lent to commands which have ended, but which the cart still holds.

use playout_engine::messages::CommandId;
use serde::{Deserialize, Serialize};

use super::CartDriver;
use super::job::Job;
use crate::driver::Context;
use crate::flexicart::protocol::{End, EndCode};

const MOST_LOANS: usize = 8;
/// Stands for the driver's own move out of the elevator. The journal counts from 1.
pub(super) const OWN_MOVE: CommandId = CommandId(0);

/// Each number is given back when its end is read.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Loan {
    pub command: CommandId,
    pub turn_on: Option<u8>,
    #[serde(rename = "macro")]
    pub macro_number: Option<u8>,
}

pub(super) fn has_turn_on(jobs: &[Job], loans: &[Loan], number: u8) -> bool {
    jobs.iter().any(|job| job.state.turn_on == Some(number))
        || loans.iter().any(|loan| loan.turn_on == Some(number))
}

pub(super) fn has_macro(jobs: &[Job], loans: &[Loan], number: u8) -> bool {
    jobs.iter().any(|job| job.state.macro_number == Some(number))
        || loans.iter().any(|loan| loan.macro_number == Some(number))
}

impl CartDriver {
    /// The numbers of a turn-on and a macro, or 0 for one that is not wanted.
    pub(super) fn lend(
        &mut self,
        context: &mut Context,
        command: CommandId,
        wants_turn_on: bool,
        wants_macro: bool,
    ) -> Result<(u8, u8), String> {
        if self.loans.len() >= MOST_LOANS {
            // A macro that was sent to a silent cart may never end.
            let oldest = self.loans.iter().position(|loan| loan.turn_on.is_none());
            let full = || format!("{MOST_LOANS} turn-ons are armed by hand already; cancel one");
            self.loans.remove(oldest.ok_or_else(full)?);
        }
        let turn_on = wants_turn_on.then(|| self.take_turn_on()).flatten();
        let macro_number = wants_macro.then(|| self.take_macro()).flatten();
        self.loans.push(Loan { command, turn_on, macro_number });
        let detail = match command {
            OWN_MOVE => "it is to put away any cassette that is left in its elevator",
            _ => "it is to hold a command that was given in words",
        };
        self.note_clock(context, detail.to_owned());
        Ok((turn_on.unwrap_or(0), macro_number.unwrap_or(0)))
    }

    pub(super) fn take_turn_on(&mut self) -> Option<u8> {
        // The end of a cancel that swept a number may still be unread.
        let is_swept = |number: u8| {
            self.sweep.is_some_and(|next| (next.saturating_sub(1)..=next).contains(&number))
        };
        self.turn_ons
            .take(|number| is_swept(number) || has_turn_on(&self.jobs, &self.loans, number))
    }

    pub(super) fn take_macro(&mut self) -> Option<u8> {
        self.macros.take(|number| has_macro(&self.jobs, &self.loans, number))
    }

    /// What playout has armed for air is not to be cancelled behind its back.
    pub(super) fn allow_cancel(
        &mut self,
        command: CommandId,
        is_macro: bool,
        number: u8,
    ) -> Result<(), String> {
        let what = if is_macro { "macro" } else { "turn-on" };
        let has = if is_macro { has_macro } else { has_turn_on };
        if self.jobs.iter().any(|job| !job.is_words && has(std::slice::from_ref(job), &[], number))
        {
            return Err(format!(
                "{what} {number:02} is playout's own; change the playlist instead"
            ));
        }
        if !has(&self.jobs, &self.loans, number) {
            let (turn_on, macro_number) =
                ((!is_macro).then_some(number), is_macro.then_some(number));
            self.loans.push(Loan { command, turn_on, macro_number });
        }
        Ok(())
    }

    /// Whether this end was that of a lent number.
    pub(super) fn loan_ended(&mut self, context: &mut Context, is_turn_on: bool, end: End) -> bool {
        let is_its = |loan: &&mut Loan| {
            Some(end.number) == if is_turn_on { loan.turn_on } else { loan.macro_number }
        };
        let Some(loan) = self.loans.iter_mut().find(is_its) else { return false };
        let purpose =
            if loan.command == OWN_MOVE { "to clear the elevator" } else { "given in words" };
        if is_turn_on {
            loan.turn_on = None;
            self.turn_ons.free(end.number, self.now);
        }
        // The macro inside a turn-on that did not run need not report.
        if !is_turn_on || !matches!(end.code, EndCode::NORMAL | EndCode::DELAYED) {
            loan.macro_number.take().inspect(|number| self.macros.free(*number, self.now));
        }
        self.loans.retain(|loan| loan.turn_on.or(loan.macro_number).is_some());
        let what = if is_turn_on { "turn-on" } else { "macro" };
        let detail =
            format!("{what} {:02}, {purpose}, ended with code {:02X}", end.number, end.code.0);
        self.note_clock(context, detail);
        true
    }
}
