//! The returns to sense commands. Each repeats its bit map, less the undefined bits (section 5-2).

use std::mem;

use playout_engine::station::Size;
use playout_engine::time::{Frame, Frames};

use super::command::{Sense, bits};
use super::library::{self, ELEVATOR, FIRST_VTR};
use super::line::BUSY;
use super::switcher::LEVEL_BITS;
use super::{Cart, FLEXICART, barcode, bcd};

const LTC_MISSING: u8 = 0x08;
const POWER_DOWN: u8 = 0x08;
const RECOVER_REQUEST: u8 = 0x10;
const BARCODE_READ: u8 = 0x80;
const BARCODE_ERROR: u8 = 0x40;
const CASSETTE_IN: u8 = 0x02;
/// VST0 of a VTR that is not fitted: No Communication and No Board.
const NO_VTR: [u8; 7] = [0x90, 0, 0, 0, 0, 0, 0];
const LONGEST_BODY: usize = 255;

/// Writes the defined part of a bit map, and lists the blocks that must follow it.
fn blocks(map: u8, defined: u8, out: &mut Vec<u8>) -> impl Iterator<Item = usize> + use<> {
    out.push(map & defined);
    bits(map & defined)
}

impl Cart {
    pub(super) fn answer(&mut self, sense: Sense) {
        if matches!(sense, Sense::Bin { .. } | Sense::Configuration) && self.busy_senses > 0 {
            self.busy_senses -= 1;
            return self.line.send(self.now, [BUSY]);
        }
        let mut body = mem::take(&mut self.memory.last_return);
        if body.is_empty() || !matches!(sense, Sense::Again) {
            body.clear();
            body.extend([FLEXICART, self.address()]);
            self.write_return(sense, &mut body);
            body.truncate(LONGEST_BODY);
        }
        self.line.send_message(self.now, &body);
        self.memory.last_return = body;
    }

    fn write_return(&mut self, sense: Sense, out: &mut Vec<u8>) {
        match sense {
            Sense::Again => out.extend([0x00, 0x70]),
            Sense::Cart { first, second } => self.cart_status(first, second, out),
            Sense::Mode { map } => self.system_mode(map, out),
            Sense::ErrorReport => {
                out.extend([0x00, 0x7F]);
                out.extend(self.memory.error_report.take().as_deref().unwrap_or(&[0xFF]));
            }
            Sense::Panel(question) => self.answer_panel(question, out),
            Sense::Console { map } => {
                out.extend([0x01, 0x71, 0x01, map & 0x01]);
                if map & 0x01 != 0 {
                    self.memory.console_changed = false;
                    let trouble = if self.elevator.jammed { RECOVER_REQUEST } else { 0 };
                    out.extend([trouble, self.elevator.door_is_open().into()]);
                }
            }
            Sense::Bin { bin, map } => self.bin_status(bin, map, out),
            Sense::Configuration => self.configuration(out),
            Sense::Vtrs { select, map } => self.vtr_status(select, map, out),
            Sense::Crosspoints { levels, map } => self.crosspoints(levels, map, out),
        }
    }

    fn cart_status(&mut self, first: u8, second: Option<u8>, out: &mut Vec<u8>) {
        let memory = &mut self.memory;
        out.extend([0x00, 0x71]);
        for block in blocks(first, 0x7F, out) {
            match block {
                0 => out.extend([
                    if memory.clock.wants_input { LTC_MISSING } else { 0 },
                    if mem::take(&mut memory.power_down) { POWER_DOWN } else { 0 },
                ]),
                1 => out.extend(memory.ends.take_csts1()),
                2 => out.extend(memory.ends.take_csts2()),
                3 => {
                    let bin = self.library.take_changed();
                    out.push(bin.is_some().into());
                    out.extend(bcd::encode_wide(bin.unwrap_or(0)));
                }
                4 => out.push(
                    u8::from(memory.console_changed) | u8::from(memory.panel.has_errors()) << 4,
                ),
                5 => out.extend([0x01, memory.vtrs_changed]),
                _ => out.extend([0x01, 0x00]),
            }
        }
        let Some(second) = second else { return };
        for block in blocks(second, if self.old_rom { 0xEF } else { 0xFF }, out) {
            match block + 8 {
                8 => out.push(memory.modes_changed),
                9 => out.push(0),
                10 => out.extend([0; 2]),
                11 => out.push(memory.levels_changed),
                12 => out.extend([0x01, memory.expanded_changed]),
                13 => out.extend(memory.ends.take_csts13()),
                14 => out.extend(memory.panel.take_input_change(self.inputs)),
                _ => out.push(memory.error_report.is_some().into()),
            }
        }
    }

    /// Timecodes are refreshed at the second field, so the first still shows the frame before.
    pub(super) fn sensed_frame(&self) -> Frame {
        let rate = self.build.rate;
        rate.frame_at(self.now - rate.duration(Frames(1)) / 2)
    }

    fn system_mode(&mut self, map: u8, out: &mut Vec<u8>) {
        self.memory.modes_changed &= !map;
        out.extend([0x00, 0x75]);
        for block in blocks(map, 0xBF, out) {
            match block {
                2 => out.push(self.memory.clock.mode),
                4 => out.push(0x01),
                5 => out.push(self.memory.panel.fitted.unwrap_or((1 << self.vtrs.len()) - 1)),
                7 => out.extend(bcd::encode_time(self.memory.clock.read(self.sensed_frame()))),
                _ => out.push(0),
            }
        }
    }

    fn bin_status(&self, bin: u16, map: u8, out: &mut Vec<u8>) {
        out.extend([0x01, 0x72, 0x01]);
        out.extend(bcd::encode_wide(bin));
        let cassette = self.library.cassette(bin);
        let in_sight = library::vtr_index(bin).is_none();
        let label = cassette.filter(|_| in_sight).and_then(|cassette| cassette.label.as_ref());
        let barcode = label.and_then(|label| barcode::read(label, self.library.barcode_mode));
        let is_defined = self.library.exists(bin) && (in_sight || !self.library.hides_vtr_bins);
        for block in blocks(map, if is_defined { 0x0F } else { 0 }, out) {
            match block {
                0 => out.push(match (cassette, barcode) {
                    (None, _) => 0,
                    (_, Some(_)) => CASSETTE_IN | BARCODE_READ,
                    _ if in_sight => CASSETTE_IN | BARCODE_ERROR,
                    _ => CASSETTE_IN,
                }),
                1 => out.push(0),
                2 => out.push(cassette.map_or(0, |cassette| match cassette.size {
                    Size::Small => 0x01,
                    Size::Large => 0x04,
                })),
                _ => {
                    out.push(0x01);
                    out.extend(barcode.unwrap_or([0; barcode::LENGTH]));
                }
            }
        }
    }

    fn configuration(&self, out: &mut Vec<u8>) {
        const HALF_INCH: u8 = 0x01;
        let shelves = self.library.stacks().map(|(first, last)| (HALF_INCH, 0x15, first, last));
        let vtrs = (FIRST_VTR..).take(self.vtrs.len()).map(|bin| (HALF_INCH, 0x65, bin, bin));
        let blocks: Vec<_> =
            shelves.chain(vtrs).chain([(0x0F, 0x57, ELEVATOR, ELEVATOR)]).collect();
        out.extend([0x01, 0x7F, 0x01]);
        out.extend(bcd::encode_wide(self.library.bin_count()));
        out.push(bcd::encode(blocks.len() as u8));
        for (cassette_type, bin_type, first, last) in blocks {
            out.extend([cassette_type, bin_type]);
            out.extend([first, last].into_iter().flat_map(bcd::encode_wide));
        }
    }

    fn vtr_status(&mut self, select: u8, map: u8, out: &mut Vec<u8>) {
        let map = map & 0xF3;
        if map & 0x01 != 0 {
            self.memory.vtrs_changed &= !select;
        }
        out.extend([0x21, 0x70, 0x01, select, map]);
        let frame = self.sensed_frame();
        for index in bits(select) {
            for block in bits(map) {
                match (block, self.vtrs.get_mut(index)) {
                    (0, Some(vtr)) => {
                        let status = vtr.status();
                        out.extend(vtr.symptoms.garble(status));
                    }
                    (0, None) => out.extend(NO_VTR),
                    (1, vtr) => {
                        out.extend(bcd::encode_wide(vtr.map_or(0, |vtr| vtr.recorder.unsensed())))
                    }
                    (4, Some(vtr)) => out.extend(vtr.timecode(frame)),
                    (5, Some(vtr)) => out.extend(vtr.recorder.user_bits),
                    _ => out.extend([0; 4]),
                }
            }
        }
    }

    fn crosspoints(&mut self, levels: u8, map: u8, out: &mut Vec<u8>) {
        self.memory.levels_changed &= !levels;
        let shown = self.switcher.status(self.frame());
        out.extend([0x31, 0x71, levels, map]);
        for level in (0..LEVEL_BITS.len()).filter(|level| levels & LEVEL_BITS[*level] != 0) {
            let nibble = |output: usize| {
                let inputs = shown.get(output).filter(|_| level < self.switcher.levels());
                inputs.map_or(0, |inputs| (inputs[level] % 16) as u8)
            };
            out.extend(bits(map).map(|block| match block {
                7 => self.memory.panel.monitors[level],
                _ => (nibble(block * 2 + 1) << 4) | nibble(block * 2),
            }));
        }
    }
}
