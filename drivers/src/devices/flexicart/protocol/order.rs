//! Commands that are over once they are acknowledged, beyond those that playout itself needs.

use playout_engine::time::Timecode;

use super::bcd;
use super::deck::VtrCommand;
use super::fields::{SELECT, bin_address};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    SystemReset,
    /// Standard Time Preset 2.
    TimeSource(TimeSource),
    /// SYM2, whole.
    Standard {
        system: TvSystem,
        field_lock: u8,
        drop_frame: bool,
    },
    /// SYM5: a bit for each VTR that is fitted.
    FittedVtrs(u8),
    /// A bit for each VTR that an external controller has.
    ExternalControl(u8),
    /// Turn On Time, which captures the next command.
    TurnOnTime {
        number: u8,
        time: Timecode,
    },
    CancelTurnOnTime(u8),
    /// `code` is the macro's BT and CMD.
    CancelMacro {
        code: [u8; 2],
        number: u8,
    },
    Dummy,
    /// For bins that follow each other.
    Lamps {
        first: u16,
        lamps: Vec<Lamp>,
    },
    Buzzer(Buzzer),
    /// `vtrs` has a bit for each.
    Vtr {
        vtrs: u8,
        command: VtrCommand,
    },
    SwitchTiming {
        levels: u8,
        timing: SwitchTiming,
    },
    /// Each is an input and an output.
    Crosspoints {
        levels: u8,
        points: Vec<(u8, u8)>,
    },
    Monitor {
        levels: u8,
        channel: u8,
        is_output: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TimeSource {
    Ltc,
    /// Takes the LTC once, and then runs free.
    LtcOnce,
    Preset(Timecode),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TvSystem {
    Ntsc = 0x00,
    Pal = 0x40,
    Secam = 0x80,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lamp {
    Off = 0x00,
    On = 0x01,
    Blink = 0x03,
    Unchanged = 0xFF,
}

/// A count of 0 goes on until it is turned off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Buzzer {
    Off,
    Once,
    Fast(u8),
    Slow(u8),
    /// In tenths of a second.
    Steady(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SwitchTiming {
    AtOnce = 0,
    EitherField = 1,
    FirstField = 2,
    SecondField = 3,
}

impl Order {
    pub(super) fn write_body(&self, out: &mut Vec<u8>) {
        match *self {
            Self::SystemReset => out.extend([0x00, 0x00]),
            Self::TimeSource(TimeSource::Ltc) => out.extend([0x00, 0x03, 0x00]),
            Self::TimeSource(TimeSource::LtcOnce) => out.extend([0x00, 0x03, 0x01]),
            Self::TimeSource(TimeSource::Preset(time)) => {
                out.extend([0x00, 0x03, 0x02]);
                out.extend(bcd::encode_timecode(time));
            }
            Self::Standard { system, field_lock, drop_frame } => {
                let mode = system as u8 | (field_lock << 1) | u8::from(drop_frame);
                out.extend([0x00, 0x05, 0x00, 0x04, mode]);
            }
            Self::FittedVtrs(vtrs) => out.extend([0x00, 0x05, 0x00, 0x20, vtrs]),
            Self::ExternalControl(vtrs) => out.extend([0x00, 0x09, vtrs]),
            Self::TurnOnTime { number, time } => {
                out.extend([0x00, 0x02, bcd::encode(number)]);
                out.extend(bcd::encode_timecode(time));
            }
            Self::CancelTurnOnTime(number) => out.extend([0x00, 0x02, bcd::encode(number)]),
            Self::CancelMacro { code: [block, command], number } => {
                out.extend([block, command, bcd::encode(number)]);
            }
            Self::Dummy => out.extend([0x00, 0x50]),
            Self::Lamps { first, ref lamps } => {
                out.extend([0x01, 0x09]);
                out.extend(bin_address(first));
                out.extend(lamps.iter().map(|lamp| *lamp as u8));
            }
            Self::Buzzer(sound) => {
                let control = match sound {
                    Buzzer::Off => 0x01,
                    Buzzer::Once => 0x02,
                    Buzzer::Fast(count) => (count << 4) | 0x03,
                    Buzzer::Slow(count) => (count << 4) | 0x04,
                    Buzzer::Steady(tenths) => (tenths << 4) | 0x0F,
                };
                out.extend([0x01, 0x0B, SELECT, control]);
            }
            Self::Vtr { vtrs, ref command } => {
                let (code, data) = command.code_and_data();
                out.extend([0x21, code, SELECT, vtrs]);
                out.extend(data);
            }
            Self::SwitchTiming { levels, timing } => {
                out.extend([0x31, 0x05, levels, 0x01, timing as u8]);
            }
            Self::Crosspoints { levels, ref points } => {
                out.extend([0x31, 0x20, levels]);
                out.extend(points.iter().map(|(input, output)| ((input % 16) << 4) | output));
            }
            Self::Monitor { levels, channel, is_output } => {
                out.extend([0x31, 0x21, levels, ((channel % 16) << 4) | u8::from(is_output)]);
            }
        }
    }
}
