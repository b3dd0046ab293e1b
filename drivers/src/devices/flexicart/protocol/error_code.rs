//! The console's error codes in words (pages 60 and 61, and appendix 3).

use std::fmt;

use serde::Serialize;

use super::fields::hex;

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub(crate) struct ConsoleError {
    pub device: String,
    pub code: String,
    pub meaning: String,
    pub kind: ErrorKind,
    /// The command that was running, its macro number and the start of its data.
    pub during: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ErrorKind {
    /// The manual's dynamic error.
    Passing,
    /// A static error, which lasts until it is cleared.
    Standing,
    Cleared,
}

impl ConsoleError {
    pub(super) fn parse(data: &[u8]) -> Option<Self> {
        let &[_, _, ref during @ .., a, b, c, d, mode] = data.first_chunk::<13>()?;
        let (device, code) = (u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d]));
        let meaning = match (device, code) {
            (0xA200, 1..=8) => format!("bin unit {code} is not connected, or not recognised"),
            (0xC000, _) => format!("the board in slot {code:X} failed its test"),
            (0xC010, 0x31..=0x34) => format!("it cannot be reached on IF-373 number {}", code & 7),
            _ => meaning(device, code).to_owned(),
        };
        let kind = match mode {
            0x11 => ErrorKind::Standing,
            0x12 => ErrorKind::Cleared,
            _ => ErrorKind::Passing,
        };
        let (device, code) = (device_name(device), format!("{code:04X}"));
        Some(Self { device, code, meaning, kind, during: hex(during) })
    }
}

impl fmt::Display for ConsoleError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {} (error {})", self.device, self.meaning, self.code)
    }
}

fn device_name(device: u16) -> String {
    let name = match device {
        0x0001 => "elevator",
        0x0100..=0x01FF => return format!("VTR {:X}", device & 0xFF),
        0x1001..=0x9999 => return format!("bin {device:X}"),
        0xA000 => "IF-373 board",
        0xA020 => "servo",
        0xA030 => "display panel",
        0xA040 => "CK-39 board",
        0xA200 => "bin controller",
        0xA300 => "barcode reader",
        0xB000 => "protrusion detector",
        0xC000 => "self-test",
        0xC010 => "common memory",
        0xF000 => "elevator initialisation",
        _ => return format!("device {device:04X}"),
    };
    name.to_owned()
}

fn meaning(device: u16, code: u16) -> &'static str {
    match (device, code) {
        (0x0001, 0x11) | (0xB000, 0x10) => "it is not connected",
        (0x0001, 0x12) => "it holds a cassette of unknown size or type; take that out",
        (0x0001, 0x16) => "its hand has a bad grip on the cassette",
        (0x0001, 0x21) => "its X-axis encoder gives no pulses",
        (0x0001, 0x22) => "its Z-axis encoder gives no pulses",
        (0x0001, 0x23) => "its hand's encoder gives no pulses",
        (0x0001, 0x24) => "it cannot find home on the X axis",
        (0x0001, 0x25) => "it cannot find home on the Z axis",
        (0x0001, 0x26) => "its cassette sensor has failed",
        (0x0001, 0x32) => "its hand's limit sensor has failed",
        (0x0100..=0x01FF | 0x1001..=0x9999, 0x11) => "the elevator could not take the cassette out",
        (0x0100..=0x01FF | 0x1001..=0x9999, 0x12) => "the elevator could not put the cassette in",
        (0x0100..=0x01FF | 0x1001..=0x9999, 0x21) => "the cassette went in, but is not sensed",
        (0x0100..=0x01FF, 0x22) => "it cannot eject",
        (0xA000, 0x11) => "it is in the wrong slot",
        (0xA000 | 0xA040, 0x12) => "it is not ready",
        (0xA020, 0x22) => "its driver is too hot",
        (0xA020, 0x23) => "the Y motor's thermal relay is too hot",
        (0xA020, 0x71) => "it shut down, as the Y axis fell behind its commands",
        (0xA020, 0x72) => "it shut down, as it could not hold the elevator still",
        (0xA020, 0x73) => "it shut down, as the Y motor's encoder gave no pulses",
        (0xA020, 0x74) => "it shut down, as the Y motor sped up too fast",
        (0xA020, 0x81) => "its power dipped",
        (0xA040, 0x11) => "it has no reference video",
        (0xA300, 0x11) => "its head is unplugged from the hand, or has failed",
        (0xB000, 0x20) => "a cassette sticks out",
        (0xC010, 0x17) => "it cannot be reached on the DP-178 board",
        (0xC010, 0x18) => "it cannot be reached on the CPU-118 board",
        (0xC010, 0x24) => "it cannot be reached on the RD-24 board",
        (0xF000, 0x01) => "the Y axis's home sensor has failed",
        (0xF000, 0x02) => "home was not found on the Y axis",
        (0xF000, 0x10) => "a cassette is left in a VTR's slot",
        _ => "the manual does not define this code",
    }
}
