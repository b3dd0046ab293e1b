//! What the controller sends.

use playout_engine::time::Timecode;

use super::fields::{ALL_LEVELS, SELECT, bin_address};
use super::framing::write_message;
use super::{Order, Sense, Subject, VtrMacro, bcd};

/// Sync Play at normal speed.
const NORMAL_SPEED: u8 = 0x40;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Request {
    SetStandardTime(Timecode),
    SetStandard(Standard),
    /// Extended Turn On. With no time, it runs at once and still reports its frame.
    TurnOn {
        number: u8,
        time: Option<Timecode>,
        command: Box<Request>,
    },
    /// Extended Turn On, by an input of the parallel port.
    Triggered {
        number: u8,
        trigger: Trigger,
        command: Box<Request>,
    },
    CancelTurnOn(u8),
    Order(Order),
    Sense(Sense),
    OutputPort {
        output: u8,
        on: bool,
    },
    Tally {
        on: bool,
    },
    #[expect(clippy::enum_variant_names, reason = "the manual calls it Re-Request")]
    ReRequest,
    /// CSTS0 to 5 and 13, with any tag CSTS12, and with every third, CSTS15.
    SenseStatus(Tag),
    SenseStandard,
    SenseTime,
    /// Has every bin listed through CSTS3, and disturbs nothing else.
    ListBins,
    SenseConsole,
    SenseBin {
        bin: u16,
        barcode: bool,
    },
    Macro {
        number: u8,
        command: Macro,
    },
    CancelMacro {
        number: u8,
        command: Macro,
    },
    Stop {
        vtr: u8,
    },
    /// Status and timecode.
    SenseVtr {
        vtr: u8,
    },
    Crosspoint {
        output: u16,
        input: u16,
    },
    /// A bit for each pair of outputs.
    SenseCrosspoints {
        pairs: u8,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Trigger {
    pub pin: u8,
    pub high: bool,
    pub delay: Option<Timecode>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Macro {
    Elevator {
        to: u16,
    },
    Initialise,
    Vtr {
        vtr: u8,
        task: VtrMacro,
    },
    Move {
        from: u16,
        to: u16,
    },
    Cue {
        vtr: u8,
        position: Timecode,
    },
    SyncPlay {
        vtr: u8,
        from: Timecode,
        locked_by: Timecode,
    },
    /// Without rewinding.
    Eject {
        vtr: u8,
    },
}

/// SYM2 (8-1-2, System Mode Preset).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Standard {
    pub ntsc: bool,
    pub drop_frame: bool,
    /// The field lock bits, which are none of our business.
    pub field_lock: u8,
}

/// Tells consecutive status returns apart. A return repeats its bit map, so each sense also asks
/// for a different choice of two harmless blocks, CSTS8 and CSTS11.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tag(u8);

impl Tag {
    /// What a cart returns if it has neither block.
    pub const NONE: Self = Self(0);

    pub(super) fn of_map(map: u8) -> Self {
        Self(map & 0x09)
    }

    pub fn next(self) -> Self {
        Self(match self.0 {
            0x01 => 0x08,
            0x08 => 0x09,
            _ => 0x01,
        })
    }
}

impl Macro {
    pub fn subject(&self) -> Subject {
        if self.code()[0] == 0x01 { Subject::Console } else { Subject::Vtr }
    }

    /// Whether end codes 01 to 0F are success with a frame error.
    pub fn locks(&self) -> bool {
        matches!(self, Self::SyncPlay { .. } | Self::Vtr { task: VtrMacro::AutoEdit { .. }, .. })
    }

    fn code(&self) -> [u8; 2] {
        match self {
            Self::Elevator { .. } => [0x01, 0x14],
            Self::Initialise => [0x01, 0x1D],
            Self::Vtr { task, .. } => [0x21, task.code()],
            Self::Move { .. } => [0x01, 0x10],
            Self::Cue { .. } => [0x21, 0x10],
            Self::SyncPlay { .. } => [0x21, 0x11],
            Self::Eject { .. } => [0x21, 0x12],
        }
    }

    fn write_data(&self, out: &mut Vec<u8>) {
        match *self {
            Self::Elevator { to } => out.extend(bin_address(to)),
            Self::Initialise => out.extend([SELECT, 0x00]),
            Self::Vtr { vtr, ref task } => {
                out.extend(vtr_select(vtr));
                task.write_data(out);
            }
            Self::Move { from, to } => {
                out.extend(bin_address(from));
                out.extend(bin_address(to));
            }
            Self::Cue { vtr, position } => {
                out.extend(vtr_select(vtr));
                out.extend(bcd::encode_timecode(position));
            }
            Self::SyncPlay { vtr, from, locked_by } => {
                out.extend(vtr_select(vtr));
                out.push(NORMAL_SPEED);
                out.extend(bcd::encode_timecode(from));
                out.extend(bcd::encode_timecode(locked_by));
            }
            Self::Eject { vtr } => {
                out.extend(vtr_select(vtr));
                out.extend([0x00, 0x00, 0x00, 0xFF]);
            }
        }
    }
}

impl Request {
    /// Appends the whole message, for cart `unit`.
    pub fn write(&self, unit: u8, out: &mut Vec<u8>) {
        write_message(unit, out, |out| self.write_body(out));
    }

    fn write_body(&self, out: &mut Vec<u8>) {
        match *self {
            Self::SetStandardTime(time) => {
                out.extend([0x00, 0x01]);
                out.extend(bcd::encode_timecode(time));
            }
            Self::SetStandard(Standard { ntsc, drop_frame, field_lock }) => {
                let mode = if ntsc { 0x00 } else { 0x40 } | field_lock | u8::from(drop_frame);
                out.extend([0x00, 0x05, 0x00, 0x04, mode]);
            }
            Self::TurnOn { number, time, ref command } => {
                out.extend([0x00, 0x07, bcd::encode(number), 0x01]);
                out.extend(time.map_or([0xFF, 0x00, 0x00, 0x00], bcd::encode_timecode));
                command.write_body(out);
            }
            Self::Triggered { number, trigger: Trigger { pin, high, delay }, ref command } => {
                out.extend([0x00, 0x07, bcd::encode(number), 0x00, pin, high.into()]);
                out.extend(delay.map_or([0xFF, 0x00, 0x00, 0x00], bcd::encode_timecode));
                command.write_body(out);
            }
            Self::Order(ref order) => order.write_body(out),
            Self::Sense(sense) => out.extend(sense.body()),
            Self::CancelTurnOn(number) => out.extend([0x00, 0x07, bcd::encode(number)]),
            Self::OutputPort { output, on } => {
                out.extend([0x00, 0x08, u8::from(!on)]);
                out.extend(port_and_bit(output));
            }
            Self::Tally { on } => out.extend([0x00, 0x0A, u8::from(!on), 0x80]),
            Self::ReRequest => out.extend([0x00, 0x60]),
            Self::SenseStatus(Tag(tag)) => {
                let flags = match tag {
                    0x00 => 0x00,
                    0x09 => 0x90,
                    _ => 0x10,
                };
                out.extend([0x00, 0x61, 0x3F, 0x20 | tag | flags]);
            }
            Self::SenseStandard => out.extend([0x00, 0x65, 0x04]),
            Self::SenseTime => out.extend([0x00, 0x65, 0x80]),
            Self::ListBins => out.extend([0x01, 0x00, SELECT, 0x01]),
            Self::SenseConsole => out.extend([0x01, 0x61, SELECT, 0x01]),
            Self::SenseBin { bin, barcode } => {
                out.extend([0x01, 0x62]);
                out.extend(bin_address(bin));
                out.push(if barcode { 0x0D } else { 0x05 });
            }
            Self::Macro { number, ref command } | Self::CancelMacro { number, ref command } => {
                out.extend(command.code());
                out.push(bcd::encode(number));
                if matches!(self, Self::Macro { .. }) {
                    command.write_data(out);
                }
            }
            Self::Stop { vtr } => {
                out.extend([0x21, 0x20]);
                out.extend(vtr_select(vtr));
            }
            Self::SenseVtr { vtr } => {
                out.extend([0x21, 0x60]);
                out.extend(vtr_select(vtr));
                out.push(0x11);
            }
            Self::Crosspoint { output, input } => {
                out.extend([0x31, 0x20, ALL_LEVELS, (((input % 16) << 4) | (output % 16)) as u8]);
            }
            Self::SenseCrosspoints { pairs } => out.extend([0x31, 0x61, ALL_LEVELS, pairs]),
        }
    }
}

/// Each port's last output is its bit 0, and the third port has only four (page 27).
fn port_and_bit(output: u8) -> [u8; 2] {
    let output = output.clamp(1, 20);
    let port = output.div_ceil(8);
    [port, 1 << ((port * 8).min(20) - output)]
}

fn vtr_select(vtr: u8) -> [u8; 2] {
    [SELECT, 1 << (vtr.clamp(1, 8) - 1)]
}
