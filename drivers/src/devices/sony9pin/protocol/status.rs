//! The status bits (7X.20).

use playout_engine::messages::Transport;
use serde::Serialize;

macro_rules! flags {
    ($($name:ident = $place:literal,)*) => {
        /// A status bit. Its value is its byte's number, then its bit's, as two hex digits.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
        #[serde(rename_all = "snake_case")]
        pub enum Flag { $($name = $place,)* }

        const FLAGS: &[Flag] = &[$(Flag::$name,)*];
    };
}

flags! {
    CassetteOut = 0x05, ReferenceMissing = 0x04, TapeTrouble = 0x03, HardError = 0x02,
    Local = 0x00,
    Standby = 0x17, TensionRelease = 0x16, Stop = 0x15, Eject = 0x14,
    Rewind = 0x13, FastForward = 0x12, Record = 0x11, Play = 0x10,
    ServoLock = 0x27, SpeedOverride = 0x26, Shuttle = 0x25, Jog = 0x24,
    Var = 0x23, Reverse = 0x22, Still = 0x21, Cued = 0x20,
    AutoMode = 0x37, Freeze = 0x36, ColorFrameMode = 0x34, AudioOut = 0x33,
    AudioIn = 0x32, Out = 0x31, In = 0x30,
    SelectEe = 0x47, FullEe = 0x46, Edit = 0x44, Review = 0x43,
    AutoEdit = 0x42, Preview = 0x41, Cueing = 0x40,
    Insert = 0x56, Assemble = 0x55, Video = 0x54, TimeCode = 0x52,
    A2 = 0x51, A1 = 0x50,
    LampStill = 0x66, LampForward = 0x65, LampReverse = 0x64,
    VarMemory = 0x77, VarMemoryActive = 0x76, AudioSplit = 0x75, SyncActive = 0x74,
    BetweenInAndOut = 0x70,
    Buzzer = 0x87, LostLock = 0x86, NearEndOfTape = 0x85, EndOfTape = 0x84,
    ColorFrameLock = 0x83, ServoAlarm = 0x82, SystemAlarm = 0x81, RecordInhibit = 0x80,
    FunctionAbort = 0x97, VideoLack = 0x94,
    FeedExecute = 0xA5, FeedReady = 0xA3, FeedMode = 0xA2,
    TracesFrames = 0xB5,
    Da8 = 0xC7, Da7 = 0xC6, Da6 = 0xC5, Da5 = 0xC4,
    Da4 = 0xC3, Da3 = 0xC2, Da2 = 0xC1, Da1 = 0xC0,
    TapeTop = 0xD7, TapeEnd = 0xD6, Threading = 0xD5,
    Da12 = 0xE3, Da11 = 0xE2, Da10 = 0xE1, Da9 = 0xE0,
}

impl Flag {
    fn place(self) -> (usize, u8) {
        (self as usize >> 4, 1 << (self as u8 & 0x07))
    }
}

/// All sixteen bytes. Those that were not asked for are zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Status(pub [u8; 16]);

impl Status {
    pub fn from_bytes(first: u8, data: &[u8]) -> Self {
        let mut status = Self::default();
        status.0.iter_mut().skip(first.into()).zip(data).for_each(|(byte, data)| *byte = *data);
        status
    }

    pub fn has(self, flag: Flag) -> bool {
        let (byte, bit) = flag.place();
        self.0[byte] & bit != 0
    }

    pub fn clear(&mut self, flags: &[Flag]) {
        flags.iter().map(|flag| flag.place()).for_each(|(byte, bit)| self.0[byte] &= !bit);
    }

    fn has_any(self, flags: &[Flag]) -> bool {
        flags.iter().any(|flag| self.has(*flag))
    }

    pub fn flags(self) -> Vec<Flag> {
        FLAGS.iter().copied().filter(|flag| self.has(*flag)).collect()
    }

    pub fn transport(self) -> Transport {
        use Flag::*;
        let searching = self.has_any(&[Shuttle, Jog, Var]) && !self.has(Still);
        let cueing = self.has(Cueing) && !self.has(Cued);
        if self.has(CassetteOut) {
            Transport::Empty
        } else if self.has(Play) && self.has(ServoLock) && !self.has_any(&[Record, SpeedOverride]) {
            Transport::Playing
        } else if searching || cueing || self.has_any(&[Play, Record, Rewind, FastForward, Eject]) {
            Transport::Moving
        } else {
            Transport::Still
        }
    }

    /// Why its output is not its tape's picture, even if it plays.
    pub fn wrong_picture(self) -> Option<&'static str> {
        let causes = [
            (Flag::FullEe, "it is in E-E, so shows its input"),
            (Flag::SelectEe, "it is in selected E-E, so shows its input"),
            (Flag::Freeze, "its picture is frozen"),
            (Flag::VideoLack, "its tape gives no video"),
        ];
        causes.into_iter().find(|(flag, _)| self.has(*flag)).map(|(_, cause)| cause)
    }

    /// Why the deck cannot be used for playout.
    pub fn fault(self) -> Option<&'static str> {
        let faults = [
            (Flag::HardError, "it reports a hard error"),
            (Flag::TapeTrouble, "it reports tape trouble"),
            (Flag::Local, "it is in local"),
            (Flag::CassetteOut, "it has no tape"),
            (Flag::Record, "it is recording"),
        ];
        faults.into_iter().find(|(flag, _)| self.has(*flag)).map(|(_, fault)| fault)
    }
}
