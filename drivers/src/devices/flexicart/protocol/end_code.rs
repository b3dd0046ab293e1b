//! End codes in words (appendices 1 and 2).

use playout_engine::messages::Blame;
use playout_engine::time::Frames;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct EndCode(pub u8);

/// The same code means different things for each of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Subject {
    Console,
    Vtr,
    TurnOn,
}

impl EndCode {
    pub const NORMAL: Self = Self(0x00);
    pub const DELAYED: Self = Self(0xF1);
    pub const IN_USE: Self = Self(0xF9);
    pub const UNKNOWN_NUMBER: Self = Self(0xFD);

    pub fn is_cancelled(self) -> bool {
        self.0 >= 0xFE
    }

    /// It had begun, and did not get to its end.
    pub fn broke_off(self) -> bool {
        matches!(self.0, 0x20..=0x3F | 0xA0..=0xBF | 0xFA | 0xFE)
    }

    /// For Sync Play, 00 to 0F are success: bit 3 is the sign of the error, and bits 0 to 2 its size.
    pub fn frame_error(self) -> Option<Frames> {
        let size = Frames((self.0 & 0x07).into());
        (self.0 <= 0x0F).then_some(if self.0 & 0x08 == 0 { size } else { -size })
    }

    /// Such as `the VTR is in local (end code 57, before it started)`.
    pub fn describe(self, subject: Subject) -> String {
        let when = match self.0 {
            0x20..=0x3F | 0xA0..=0xBF | 0xFE => ", while it ran",
            0x40..=0x5F | 0xC0..=0xDF | 0xFF => ", before it started",
            _ => "",
        };
        format!("{} (end code {:02X}{when})", self.meaning(subject).0, self.0)
    }

    pub fn blame(self, subject: Subject) -> Blame {
        self.meaning(subject).1
    }

    fn meaning(self, subject: Subject) -> (&'static str, Blame) {
        let own = match subject {
            Subject::Console => Blame::Library,
            Subject::Vtr => Blame::Player,
            Subject::TurnOn => Blame::Nothing,
        };
        let common = match self.0 {
            0x00 => ("it ended normally", Blame::Nothing),
            0xF1 => ("it ran later than its time", Blame::Nothing),
            0xF9 => ("its number was in use", Blame::Nothing),
            0xFA => ("it ended abnormally", own),
            0xFB => ("the cart could not carry it out", own),
            0xFC => ("the cart's queue was full", Blame::Nothing),
            0xFD => ("the cart does not know its number", Blame::Nothing),
            0xFE | 0xFF => ("it was cancelled", Blame::Nothing),
            _ => ("it ended with a code that the manual does not define", own),
        };
        match subject {
            Subject::Console => console(self.0),
            Subject::Vtr => vtr(self.0),
            Subject::TurnOn => None,
        }
        .unwrap_or(common)
    }
}

fn console(code: u8) -> Option<(&'static str, Blame)> {
    use Blame::{Bin, Library, Nothing, Player};
    Some(match code {
        0x1E => ("a bin unit or VTR could not be initialised", Library),
        0x1F => ("the barcode could not be read", Bin),
        0x23 => ("the move was disturbed from the panel", Library),
        0x24 => ("the VTR did not eject within 60 s", Player),
        0x42 => ("the cart refused the command's data", Bin),
        0x47 => ("the elevator is initialising", Library),
        0x48 | 0x28 => ("the elevator's servo is off", Library),
        0x49 | 0x29 => ("the cassette is the wrong size for the bin", Bin),
        0x4F | 0x2F => ("the cassette console does not answer", Library),
        0x54 | 0x34 => ("the bin is not initialised", Bin),
        0x57 => ("the cart is in test mode", Library),
        0x58 | 0x38 => ("the door is open", Nothing),
        0x59 => ("the bin is of the wrong type", Bin),
        0x5A => ("there is no such bin", Bin),
        0x5B | 0x3B => ("a cassette is left in the elevator", Library),
        0x5E | 0x3E => ("the destination already holds a cassette", Nothing),
        0x5F | 0x3F => ("the source holds no cassette", Nothing),
        0xC7 | 0xA7 => ("the elevator is not connected", Library),
        0xCC | 0xAC => ("the cart cannot talk to the VTR", Player),
        0xD0 | 0xB0 => ("the power dipped", Library),
        0xD6 | 0xB6 => ("the barcode reader has a fault", Library),
        0xD7 | 0xB7 => ("the elevator has a fault", Library),
        0xD8 | 0xB8 => ("the elevator's servo has a fault", Library),
        0xDA | 0xBA => ("the destination has a fault", Bin),
        0xDB | 0xBB => ("the source has a fault", Bin),
        0xDF | 0xBF => ("a cassette sticks out into the elevator's path", Library),
        _ => return None,
    })
}

fn vtr(code: u8) -> Option<(&'static str, Blame)> {
    use Blame::{Cassette, Nothing, Player};
    Some(match code {
        0x01..=0x0F => ("the tape locked with a frame error", Nothing),
        0x1B => ("user bits are waiting to be read", Nothing),
        0x1C => ("the timecode had already passed", Nothing),
        0x1D => ("the timecode was interpolated", Cassette),
        0x1E => ("there is no room for the user bits that were read", Nothing),
        0x1F => ("there is no room for the user bits to write", Nothing),
        0x23 => ("the VTR was disturbed by another command or its panel", Player),
        0x33 => ("the VTR's servo lost lock", Player),
        0x34 => ("the tape reached its top or end", Cassette),
        0x36 => ("the VTR did not release its freeze in time", Player),
        0x39 => ("the timecode is not on the tape", Cassette),
        0x3A => ("the tape has no timecode", Cassette),
        0x3C => ("the VTR's servo did not lock to the reference", Player),
        0x3D => ("the VTR did not lock in time", Player),
        0x40 | 0x20 => ("the VTR was stopped by an outside cause", Player),
        0x42 | 0x22 => ("the VTR refused the command's data", Cassette),
        0x4C | 0x2C => ("the VTR's alarm buzzer is sounding", Player),
        0x4D | 0x2D => ("the VTR has no reference signal", Player),
        0x4F | 0x2F => ("the VTR does not answer the cart", Player),
        0x57 | 0x37 => ("the VTR is in local", Player),
        0x58 | 0x38 => ("the VTR has tape trouble", Player),
        0x5B | 0x3B => ("recording is inhibited", Nothing),
        0x5F | 0x3F => ("the tape is not threaded", Nothing),
        0xC0 | 0xA0 => ("the VTR has a hardware fault", Player),
        0xD4 | 0xB4 => ("the VTR's cue system has a fault", Player),
        0xD5 | 0xB5 => ("the VTR's audio system has a fault", Player),
        0xD6 | 0xB6 => ("the VTR's video system has a fault", Player),
        0xD7 | 0xB7 => ("the VTR's control system has a fault", Player),
        0xD8 | 0xB8 => ("the VTR's servo has a fault", Player),
        0xD9 | 0xB9 => ("the VTR's tape transport has a fault", Player),
        _ => return None,
    })
}
