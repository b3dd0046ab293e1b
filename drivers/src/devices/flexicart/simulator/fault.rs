//! What can go wrong with a cart, or be done to it by hand.

use std::time::Duration;

use playout_engine::station::Cassette;
use playout_engine::time::{Frames, Timestamp};

use super::switcher::LEVEL_BITS;
use super::vtr::{self, Vtr};
use super::{Cart, Memory, elevator, ends};

/// VTRs count from 1. A fault in a VTR, bin or crosspoint that does not exist does nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// It is silent while off, and loses its clock, mode, pending work, unread ends, tally and
    /// output ports. VTRs and crosspoints carry on. A carried cassette goes back to its source.
    PowerCycle {
        /// For how long.
        off: Duration,
    },
    /// A move under way pauses, and new ones end 58.
    Door {
        /// False shuts it.
        open: bool,
    },
    /// A move under way ends B7 with its cassette back at the source, and new ones end D7.
    ElevatorJam {
        /// False frees it.
        jammed: bool,
    },
    /// It keeps doing what it did, but takes no commands: macros end 37 or 57.
    VtrLocal {
        /// The VTR.
        vtr: u8,
        /// False is back in remote.
        local: bool,
    },
    /// It stops, and shows No Communication: macros end 2F or 4F.
    VtrDead {
        /// The VTR.
        vtr: u8,
        /// False mends it.
        dead: bool,
    },
    /// The next cue ends B4.
    FailNextCue {
        /// The VTR.
        vtr: u8,
    },
    /// The next Sync Play ends 3D at TC2, and plays on out of step.
    FailNextLock {
        /// The VTR.
        vtr: u8,
    },
    /// The next Sync Play locks this many frames ahead, and says so.
    NextLockError {
        /// The VTR.
        vtr: u8,
        /// How far off it locks.
        frames: i8,
    },
    /// Its stop key is pressed: a running macro ends 23.
    VtrStop {
        /// The VTR.
        vtr: u8,
    },
    /// From a storage bin.
    TakeOut {
        /// The bin.
        bin: u16,
    },
    /// Into a storage bin of its size, if there is room.
    PutIn {
        /// The bin.
        bin: u16,
        /// What is put in it.
        cassette: Cassette,
    },
    /// A choice by hand, on all levels.
    Crosspoint {
        /// The output.
        output: u16,
        /// Its new input.
        input: u16,
    },
    /// So many bin or configuration senses answer BUSY.
    Busy {
        /// How many.
        senses: u8,
    },
    /// The standard time jumps ahead by this much.
    ClockSlip {
        /// By how much.
        frames: i8,
    },
    /// An input of the parallel port, from 1 to 20, is pulled low or let go.
    Input {
        /// The input.
        input: u8,
        /// Its new level is low.
        low: bool,
    },
    /// The console stores an error of appendix 3, with its mode byte.
    ConsoleError {
        /// The part of the cart that has it.
        device: u16,
        /// Its code in the manual.
        code: u16,
        /// Its mode byte.
        mode: u8,
    },
    /// Its boards have V1.10, which lacks user-bit blocks and the expanded VTR status.
    OldRom,
}

impl Cart {
    /// Runs the cart up to `now`, when the fault happens. It shows from the next frame to start.
    pub fn inject(&mut self, now: Timestamp, fault: Fault) {
        self.run_to(now);
        let frame = self.frame();
        match fault {
            Fault::PowerCycle { off } => self.power_cycle(off),
            Fault::Door { open } => {
                self.memory.console_changed |= open != self.elevator.door_is_open();
                self.elevator.set_door(open, frame);
            }
            Fault::ElevatorJam { jammed } => {
                self.memory.console_changed |= jammed != self.elevator.jammed;
                self.elevator.jammed = jammed;
                if jammed {
                    self.abort_move(elevator::JAMMED_UNDER_WAY);
                }
            }
            Fault::VtrLocal { vtr, local } => {
                self.upset(vtr, local.then_some(vtr::WENT_LOCAL), |vtr| vtr.local = local);
            }
            Fault::VtrDead { vtr, dead } => {
                self.upset(vtr, dead.then_some(vtr::FELL_SILENT), |vtr| {
                    vtr.dead = dead;
                    if dead {
                        vtr.stop(frame);
                    }
                });
            }
            Fault::FailNextCue { vtr } => self.upset(vtr, None, |vtr| vtr.fail_next_cue = true),
            Fault::FailNextLock { vtr } => self.upset(vtr, None, |vtr| vtr.fail_next_lock = true),
            Fault::NextLockError { vtr, frames } => {
                self.upset(vtr, None, |vtr| vtr.next_lock_error = Frames(frames.into()));
            }
            Fault::VtrStop { vtr } => self.upset(vtr, Some(ends::DISTURBED), |vtr| vtr.stop(frame)),
            Fault::TakeOut { bin } => self.library.take_out(bin),
            Fault::PutIn { bin, cassette } => self.library.put_in(bin, cassette),
            Fault::Crosspoint { output, input } if input <= 16 => {
                self.switch(LEVEL_BITS.iter().sum(), output, input);
            }
            Fault::Crosspoint { .. } => {}
            Fault::Input { input, low } => self.set_input(input, low),
            Fault::ConsoleError { device, code, mode } => {
                self.memory.panel.store_error(device, code, mode)
            }
            Fault::OldRom => self.old_rom = true,
            Fault::Busy { senses } => self.busy_senses = senses,
            Fault::ClockSlip { frames } => {
                self.memory.clock.slip(Frames(frames.into()));
                self.retime();
            }
        }
        self.settle();
    }

    /// Changes a VTR, and ends its macro if there is a code for that.
    fn upset(&mut self, number: u8, end: Option<u8>, change: impl FnOnce(&mut Vtr)) {
        let index = usize::from(number).wrapping_sub(1);
        let Some(vtr) = self.vtrs.get_mut(index) else { return };
        change(vtr);
        if let Some(code) = end {
            self.end_vtr_macro(index, code);
        }
    }

    fn power_cycle(&mut self, off: Duration) {
        self.forget_macros();
        self.abort_move(ends::POWER_DOWN);
        self.set_tally(false);
        self.set_ports(u32::MAX, false);
        self.line.fall_silent(self.now);
        self.powered_at = self.powered_at.max(self.now + off);
        self.memory = Memory::new(self.build.rate, self.powered_at);
        self.library.announce_all();
    }
}
