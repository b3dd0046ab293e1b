//! Lamps, buzzer, parallel inputs, stored errors, and what the cart says of itself.

use std::collections::{BTreeMap, VecDeque};

use super::command::{Question, Setting, UNCHANGED, bits};
use super::switcher::LEVEL_BITS;
use super::{Cart, bcd};

/// The pins of inputs 1 to 20 (page 41).
const INPUT_PINS: [u8; 20] =
    [42, 26, 10, 43, 27, 11, 44, 28, 12, 45, 29, 13, 46, 30, 14, 47, 31, 15, 48, 32];
const MOST_INPUT_CHANGES: usize = 512;
const MOST_ERRORS: usize = 64;

#[derive(Default)]
pub struct Panel {
    pub fitted: Option<u8>,
    pub monitors: [u8; 3],
    external: u8,
    lamps: BTreeMap<u16, u8>,
    buzzer: Option<u8>,
    input_changes: VecDeque<[u8; 4]>,
    errors: VecDeque<[u8; 5]>,
}

/// The lowest input of a port is its highest bit.
fn ports(inputs: u32) -> [u8; 3] {
    let [first, second, third, _] = inputs.to_le_bytes().map(u8::reverse_bits);
    [first, second, third >> 4]
}

impl Panel {
    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    pub fn store_error(&mut self, device: u16, code: u16, mode: u8) {
        let ([a, b], [c, d]) = (device.to_be_bytes(), code.to_be_bytes());
        self.errors.truncate(MOST_ERRORS - 1);
        self.errors.push_back([a, b, c, d, mode]);
    }

    /// CSTS14.
    pub fn take_input_change(&mut self, inputs: u32) -> [u8; 4] {
        let [first, second, third] = ports(inputs);
        self.input_changes.pop_front().unwrap_or([0, first, second, third])
    }
}

impl Cart {
    /// The bins whose lamps are lit or blinking.
    pub fn lit_bins(&self) -> Vec<u16> {
        self.memory
            .panel
            .lamps
            .iter()
            .filter(|(_, state)| **state != 0)
            .map(|(bin, _)| *bin)
            .collect()
    }

    /// The control byte of the last Set Buzzer.
    pub fn buzzer(&self) -> Option<u8> {
        self.memory.panel.buzzer
    }

    pub(super) fn set_input(&mut self, input: u8, low: bool) {
        let index = usize::from(input).wrapping_sub(1);
        let Some(pin) = INPUT_PINS.get(index) else { return };
        if (self.inputs >> index & 1 == 1) == low {
            return;
        }
        self.inputs ^= 1 << index;
        let ([first, second, third], frame) = (ports(self.inputs), self.frame());
        let changes = &mut self.memory.panel.input_changes;
        changes.truncate(MOST_INPUT_CHANGES - 1);
        changes.push_back([1 << (index / 8), first, second, third]);
        self.memory.schedule.trigger(*pin, low, frame);
    }

    pub(super) fn set_panel(&mut self, setting: Setting) {
        let panel = &mut self.memory.panel;
        match setting {
            Setting::Fitted(vtrs) => panel.fitted = Some(vtrs),
            Setting::ExternalControl(vtrs) => panel.external = vtrs,
            Setting::Lamps { first, states } => {
                let changes = (first..).zip(states).filter(|(_, state)| *state != UNCHANGED);
                panel.lamps.extend(changes.filter(|(bin, _)| self.library.exists(*bin)));
            }
            Setting::Buzzer(control) => panel.buzzer = Some(control),
            Setting::SwitchTiming => {}
            Setting::Monitor { levels, line } => {
                let each = panel.monitors.iter_mut().zip(LEVEL_BITS);
                each.filter(|(_, bit)| levels & bit != 0).for_each(|(monitor, _)| *monitor = line);
            }
        }
    }

    pub(super) fn answer_panel(&mut self, question: Question, out: &mut Vec<u8>) {
        match question {
            Question::InputPort(port) => {
                out.extend([0x00, 0x78, port, ports(self.inputs)[usize::from(port - 1)]]);
            }
            Question::ControlMode => out.extend([0x00, 0x79, self.memory.panel.external]),
            Question::CartType => out.extend([0x00, 0x7C, 0x00, 0x08]),
            Question::Version => {
                let version = if self.old_rom { "V1.10" } else { "V2.00" };
                out.extend([0x00, 0x7D]);
                for board in ["CPU-107", "CPU-118", "IF-373"] {
                    out.extend(format!("{board:8}{version:8}").bytes());
                }
            }
            Question::ConsoleError => {
                out.extend([0x01, 0x73, 0x01]);
                if let Some(error) = self.memory.panel.errors.pop_front() {
                    out.extend([0x80, 0x00, 0, 0, 0, 0, 0, 0]);
                    out.extend(error);
                }
            }
            Question::ExpandedVtrs { select, map } => {
                self.memory.expanded_changed &= !select;
                out.extend([0x21, 0x71, 0x01, select, map]);
                for vtr in bits(select).map(|index| self.vtrs.get(index)).filter(|_| map != 0) {
                    out.extend(vtr.map_or([0; 3], |vtr| vtr.expanded_status()));
                }
            }
            Question::UserBits { index, count } => {
                let vtr = self.vtrs.get_mut(index);
                let blocks = vtr
                    .map(|vtr| vtr.recorder.take_blocks(count.min(60).into()))
                    .unwrap_or_default();
                out.extend([0x21, 0x7A, 0x01, 1 << index, bcd::encode(blocks.len() as u8)]);
                out.extend(blocks.as_flattened());
            }
            Question::Switcher { levels, map } => {
                out.extend([0x31, 0x74, levels, map]);
                self.memory.levels_changed &= !levels;
                let asked = (0..).zip(LEVEL_BITS).filter(|(_, bit)| levels & bit != 0 && map != 0);
                out.extend(asked.map(|(level, _)| self.switcher.sst0(level)));
            }
        }
    }
}
