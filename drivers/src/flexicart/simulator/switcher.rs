//! The cart's outputs: its switcher (section 8-4), tally and parallel port.

use super::Cart;

pub const OUTPUTS: usize = 14;
/// The switcher select bits of video, and of the two audio channels.
pub const LEVEL_BITS: [u8; 3] = [0x01, 0x04, 0x08];
const PORT_OUTPUTS: u8 = 20;

#[derive(Default)]
pub struct Switcher {
    /// For each output, the input on each level, or 0 before one is chosen.
    pub inputs: [[u16; 3]; OUTPUTS],
}

impl Cart {
    pub(super) fn switch(&mut self, levels: u8, output: u16, input: u16) {
        let index = usize::from(output).wrapping_sub(1);
        let Some(inputs) = self.switcher.inputs.get_mut(index) else { return };
        for (selected, bit) in inputs.iter_mut().zip(LEVEL_BITS) {
            if levels & bit != 0 && *selected != input {
                *selected = input;
                self.memory.levels_changed |= bit;
            }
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
