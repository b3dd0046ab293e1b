//! Numbers that no job has, but that the cart holds: those of commands given by hand, which end as
//! soon as they are sent, and of the driver's own move out of the elevator.

use playout_engine::messages::CommandId;
use playout_engine::time::Frame;
use serde::{Deserialize, Serialize};

use super::{Jobs, Queue, is_in_use};
use crate::common::words::CommandError;
use crate::devices::flexicart::protocol::{End, EndCode};

const MOST_RESERVED: usize = 8;
/// No command has this number, since the journal counts from 1.
const ELEVATOR_MOVE: CommandId = CommandId(0);

/// Each number is freed when its end is read.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Reservation {
    command: CommandId,
    turn_on: Option<u8>,
    #[serde(rename = "macro")]
    macro_number: Option<u8>,
}

impl Reservation {
    pub(super) fn number(&self, queue: Queue) -> Option<u8> {
        if queue == Queue::Macro { self.macro_number } else { self.turn_on }
    }
}

impl Jobs {
    pub fn reserved(&self) -> &[Reservation] {
        &self.reserved
    }

    /// The numbers of a turn-on and a macro, or 0 for one that is not wanted.
    pub fn reserve(
        &mut self,
        command: CommandId,
        wants_turn_on: bool,
        wants_macro: bool,
    ) -> Result<(u8, u8), CommandError> {
        if self.reserved.len() >= MOST_RESERVED {
            // A macro that was sent to a silent cart may never end.
            let oldest = self.reserved.iter().position(|it| it.turn_on.is_none());
            let full = || {
                CommandError::refused(format!(
                    "{MOST_RESERVED} turn-ons are armed by hand already; cancel one"
                ))
            };
            self.reserved.remove(oldest.ok_or_else(full)?);
        }
        let turn_on = wants_turn_on.then(|| self.take_number(Queue::TurnOn)).flatten();
        let macro_number = wants_macro.then(|| self.take_number(Queue::Macro)).flatten();
        self.reserved.push(Reservation { command, turn_on, macro_number });
        Ok((turn_on.unwrap_or(0), macro_number.unwrap_or(0)))
    }

    pub fn reserve_for_elevator(&mut self) -> Option<u8> {
        self.reserve(ELEVATOR_MOVE, false, true).ok().map(|(_, number)| number)
    }

    /// The command did not reach the cart.
    pub fn release(&mut self, command: CommandId) {
        self.reserved.retain(|it| it.command != command);
    }

    /// What playout has armed for air is not to be cancelled behind its back.
    pub fn allow_cancel(
        &mut self,
        command: CommandId,
        is_macro: bool,
        number: u8,
    ) -> Result<(), CommandError> {
        let queue = if is_macro { Queue::Macro } else { Queue::TurnOn };
        if self.list.iter().any(|job| !job.is_words && queue.number_of(job) == Some(number)) {
            let what = queue.name();
            return Err(CommandError::refused(format!(
                "{what} {number:02} is playout's own; change the playlist instead"
            )));
        }
        // The cart reports an end for the cancel too, which must not be logged as unmatched.
        if !is_in_use(&self.list, &self.reserved, queue, number) {
            let (turn_on, macro_number) =
                ((!is_macro).then_some(number), is_macro.then_some(number));
            self.reserved.push(Reservation { command, turn_on, macro_number });
        }
        Ok(())
    }

    /// Frees a reserved number, and says so in words. None if it is not one.
    pub fn reservation_ended(&mut self, queue: Queue, end: End, now: Frame) -> Option<String> {
        let reservation =
            self.reserved.iter_mut().find(|it| it.number(queue) == Some(end.number))?;
        let purpose = if reservation.command == ELEVATOR_MOVE {
            "to clear the elevator"
        } else {
            "given in words"
        };
        if queue == Queue::TurnOn {
            reservation.turn_on = None;
            self.turn_ons.numbers.free(end.number, now);
        }
        // The macro inside a turn-on that did not run need not report.
        if queue == Queue::Macro || !matches!(end.code, EndCode::NORMAL | EndCode::DELAYED) {
            reservation
                .macro_number
                .take()
                .inspect(|number| self.macros.numbers.free(*number, now));
        }
        self.reserved.retain(|it| it.turn_on.or(it.macro_number).is_some());
        Some(format!(
            "{} {:02}, {purpose}, ended with code {:02X}",
            queue.name(),
            end.number,
            end.code.0
        ))
    }
}
