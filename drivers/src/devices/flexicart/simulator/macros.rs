//! The life of a macro (section 6-1), and the commands that go to VTRs.

use playout_engine::time::Frame;

use super::command::{Action, Key, Macro, Task};
use super::ends::Running;
use super::{Cart, MacroRun, ends, vtr};

const MOST_MACROS: u32 = 32;

impl Cart {
    /// Finds room for a macro, or else reports why not. Other actions need none.
    pub(super) fn admit(&mut self, action: &Action) -> bool {
        let &Action::Macro(Macro { number, .. }) = action else { return true };
        let refusal = if self.memory.macro_numbers & (1 << number) != 0 {
            ends::NUMBER_IN_USE
        } else if self.memory.macro_numbers.count_ones() >= MOST_MACROS {
            self.violation(format_args!("macro {number} is over the limit of {MOST_MACROS}"));
            ends::FULL
        } else {
            self.memory.macro_numbers |= 1 << number;
            return true;
        };
        self.memory.ends.push_macro(number, refusal);
        false
    }

    pub(super) fn start_macro(&mut self, order: Macro, frame: Frame) {
        let (index, task) = match order.task {
            Task::Move(route) => return self.queue_move(order, route, frame),
            Task::Vtr(index, task) => (index, task),
            Task::UserBits(index, task) => {
                let code = self
                    .vtrs
                    .get_mut(index)
                    .map_or(vtr::SILENT, |vtr| vtr.user_bits(task, &order.bytes, frame));
                return self.end_macro(Running { order, since: frame }, code);
            }
        };
        let running = Running { order, since: frame };
        if let Some(code) = self.vtrs.get(index).map_or(Some(vtr::SILENT), vtr::Vtr::refusal) {
            return self.end_macro(running, code);
        }
        self.end_vtr_macro(index, ends::DISTURBED);
        self.vtrs[index].start(task, frame, &self.build);
        self.vtrs[index].running = Some(running);
    }

    pub(super) fn press(&mut self, select: u8, key: Key, frame: Frame) {
        for index in 0..self.vtrs.len() {
            if select & (1 << index) != 0 && self.vtrs[index].refusal().is_none() {
                self.end_vtr_macro(index, ends::DISTURBED);
                self.vtrs[index].press(key, frame, &self.build);
            }
        }
    }

    pub(super) fn run_vtrs(&mut self, frame: Frame) {
        for index in 0..self.vtrs.len() {
            if let Some(code) = self.vtrs[index].run(frame) {
                self.end_vtr_macro(index, code);
            }
        }
    }

    pub(super) fn cancel_macro(&mut self, number: u8) {
        if self.memory.macro_numbers & (1 << number) == 0 {
            return self.memory.ends.push_macro(number, ends::NUMBER_UNKNOWN);
        }
        let numbered = |running: &Running| running.order.reported && running.order.number == number;
        let vtr = self.vtrs.iter().position(|vtr| vtr.running.as_ref().is_some_and(numbered));
        if let Some(index) = vtr {
            self.vtrs[index].abandon();
            self.end_vtr_macro(index, ends::CANCELLED_RUNNING);
        } else if let Some(cancelled) = self.elevator.unqueue(number) {
            self.report_macro(&cancelled, ends::CANCELLED_WAITING);
        } else {
            // A move under way is not found here either: it goes on, and ends as it would have.
            self.cancel_scheduled_macro(number);
        }
    }

    /// Drops the macros that wait for the elevator, and lets running ones go on unreported.
    pub(super) fn forget_macros(&mut self) {
        self.memory.macro_numbers = 0;
        self.elevator.forget();
        for running in self.vtrs.iter_mut().filter_map(|vtr| vtr.running.as_mut()) {
            running.order.reported = false;
        }
    }

    pub(super) fn end_vtr_macro(&mut self, index: usize, code: u8) {
        if let Some(running) = self.vtrs[index].running.take() {
            self.end_macro(running, code);
        }
    }

    pub(super) fn end_macro(&mut self, Running { order, since }: Running, end: u8) {
        self.report_macro(&order, end);
        self.note_macro(MacroRun { frame: since, number: order.number, bytes: order.bytes, end });
    }

    pub(super) fn report_macro(&mut self, order: &Macro, code: u8) {
        if order.reported {
            self.memory.macro_numbers &= !(1 << order.number);
            self.memory.ends.push_macro(order.number, code);
        }
    }
}
