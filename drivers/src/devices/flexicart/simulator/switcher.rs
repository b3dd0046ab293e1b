//! The cart's outputs: its switcher (section 8-4), tally and parallel port.

use std::collections::VecDeque;

use playout_engine::time::{Frame, Frames};

use super::Cart;

pub const OUTPUTS: usize = 14;
/// The switcher select bits of video, and of the two audio channels.
pub const LEVEL_BITS: [u8; 3] = [0x01, 0x04, 0x08];
const PORT_OUTPUTS: u8 = 20;
const NO_COMMUNICATION: u8 = 0x20;

/// For each output, the input on each level, or 0 before one is chosen.
type Inputs = [[u16; 3]; OUTPUTS];

#[derive(Default)]
pub struct Switcher {
    pub inputs: Inputs,
    /// How far its status trails its crosspoints.
    pub lag: Frames,
    /// How many audio levels it lacks.
    pub missing_levels: u8,
    is_unplugged: bool,
    /// What the cart has been told, and will be from each frame.
    told: Inputs,
    untold: VecDeque<(Frame, Inputs)>,
}

impl Switcher {
    pub fn levels(&self) -> usize {
        LEVEL_BITS.len() - usize::from(self.missing_levels)
    }

    pub fn status(&mut self, frame: Frame) -> Inputs {
        while let Some((_, inputs)) = self.untold.pop_front_if(|(from, _)| *from <= frame) {
            self.told = inputs;
        }
        self.told
    }

    pub fn sst0(&self, level: usize) -> u8 {
        if self.is_unplugged || level >= self.levels() { NO_COMMUNICATION } else { 0 }
    }

    fn tell(&mut self, frame: Frame) {
        self.status(frame);
        if !self.is_unplugged {
            self.untold.push_back((frame + self.lag, self.inputs));
        }
    }
}

impl Cart {
    /// The cart does not find out whether the switcher took it.
    pub(super) fn order_crosspoint(&mut self, levels: u8, output: u16, input: u16) {
        if !self.switcher.is_unplugged {
            self.switch(levels, output, input);
        }
    }

    pub(super) fn switch(&mut self, levels: u8, output: u16, input: u16) {
        let index = usize::from(output).wrapping_sub(1);
        let Some(inputs) = self.switcher.inputs.get_mut(index) else { return };
        for (selected, bit) in inputs.iter_mut().zip(LEVEL_BITS) {
            if levels & bit != 0 && *selected != input {
                *selected = input;
                self.memory.levels_changed |= if self.switcher.is_unplugged { 0 } else { bit };
            }
        }
        self.switcher.tell(self.frame());
    }

    pub(super) fn unplug_switcher(&mut self, unplugged: bool) {
        if std::mem::replace(&mut self.switcher.is_unplugged, unplugged) != unplugged {
            self.memory.levels_changed |= LEVEL_BITS.iter().sum::<u8>();
            self.switcher.tell(self.frame());
        }
    }

    pub(super) fn set_tally(&mut self, on: bool) {
        if self.memory.tally != on {
            self.memory.tally = on;
            self.note_tally(on);
        }
    }

    pub(super) fn set_ports(&mut self, outputs: u32, on: bool) {
        let changed = outputs & if on { !self.memory.ports } else { self.memory.ports };
        self.memory.ports ^= changed;
        for bit in (0..PORT_OUTPUTS).filter(|bit| changed & (1 << bit) != 0) {
            self.note_port(bit + 1, on);
        }
    }
}
