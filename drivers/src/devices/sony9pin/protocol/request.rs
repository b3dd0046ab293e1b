//! What a controller can send.

use playout_engine::time::{FrameRate, Timecode};

use super::{decode_time, encode_time};
use crate::common::ninepin::{Block, TimeData};

macro_rules! plain_commands {
    ($($name:ident = $code:literal, $words:literal, $help:literal;)*) => {
        /// A command with no data. Its value is CMD-1, then CMD-2.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Plain { $($name = $code,)* }

        impl Plain {
            /// Each with its words and what it does.
            pub const ALL: &[(Self, &str, &str)] = &[$((Self::$name, $words, $help),)*];
        }
    };
}

plain_commands! {
    Play = 0x2001, "play", "Plays";
    Stop = 0x2000, "stop", "Stops";
    Eject = 0x200F, "eject", "Ejects the cassette";
    FastForward = 0x2010, "ff", "Winds forward";
    Rewind = 0x2020, "rewind", "Winds back";
    StandbyOn = 0x2005, "standby on", "Spins the drum up";
    StandbyOff = 0x2004, "standby off", "Lets a stopped deck rest";
    Preroll = 0x2030, "preroll", "Cues to the in point, less the deck's preroll time";
    SyncPlay = 0x2034, "sync-play", "Plays, making up for the time taken to lock";
    TensionRelease = 0x2052, "tension-release", "Slackens a still tape";
    AntiClogOn = 0x2055, "anti-clog on", "Lets the anti-clog timer run";
    AntiClogOff = 0x2054, "anti-clog off", "Holds the anti-clog timer";
    FreezeOn = 0x206B, "freeze on", "Freezes the picture";
    FreezeOff = 0x206A, "freeze off", "Ends a freeze";
    FullEeOn = 0x2061, "ee on", "Passes every input to the output";
    FullEeOff = 0x2060, "ee off", "Ends full E-E";
    SelectEe = 0x2063, "ee select", "Passes the edit preset channels to the output";
    DmcStart = 0x200D, "dmc start", "Runs at the memorized speed";
    DmcPreroll = 0x203C, "dmc preroll", "Cues for a run at the memorized speed";
    DmcRun = 0x204B, "dmc run", "Runs, and memorizes speeds";
    DmcPreview = 0x204C, "dmc preview", "Replays the memorized speeds";
    Preview = 0x2040, "preview", "Rehearses an edit";
    Review = 0x2041, "review", "Replays an edit";
    Record = 0x2002, "record", "Records over the tape";
    AutoEdit = 0x2042, "edit auto", "Records from the in point to the out point";
    EditOn = 0x2065, "edit on", "Starts recording the edit preset channels";
    EditOff = 0x2064, "edit off", "Ends an edit, or selected E-E";
    LocalOn = 0x001D, "local on", "Enables the front panel";
    LocalOff = 0x000C, "local off", "Disables the front panel";
    TimerReset = 0x4008, "reset timer", "Zeroes the tape counter";
    LostLockReset = 0x402D, "reset lost-lock", "Clears the lost-lock status";
    MarkIn = 0x4010, "mark in", "Takes the position as the in point";
    MarkOut = 0x4011, "mark out", "Takes the position as the out point";
    MarkAudioIn = 0x4012, "mark audio-in", "Takes the position as the audio in point";
    MarkAudioOut = 0x4013, "mark audio-out", "Takes the position as the audio out point";
    DeviceType = 0x0011, "type", "Reads the model";
    SenseIn = 0x6010, "read in", "Reads the in point";
    SenseOut = 0x6011, "read out", "Reads the out point";
    SenseAudioIn = 0x6012, "read audio-in", "Reads the audio in point";
    SenseAudioOut = 0x6013, "read audio-out", "Reads the audio out point";
    SenseRemaining = 0x602B, "read remaining", "Reads the tape time left";
    SenseSpeed = 0x602E, "read speed", "Reads the commanded speed";
    SensePreroll = 0x6031, "read preroll", "Reads the deck's preroll time";
    SensePostroll = 0x603C, "read postroll", "Reads the deck's postroll time";
    SenseTimerMode = 0x6036, "read timer-mode", "Reads whether cues go by timecode or by the counter";
}

/// The bits of DATA-1 in 61.0A and 61.0C.
pub mod sense {
    pub const LTC: u8 = 0x01;
    pub const VITC: u8 = 0x02;
    pub const TIMER: u8 = 0x04;
    pub const LTC_BITS: u8 = 0x10;
    pub const VITC_BITS: u8 = 0x20;
}

/// A way to run at a chosen speed. Its value is CMD-2 for forward.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Search {
    Jog = 0x11,
    Var = 0x12,
    Shuttle = 0x13,
    /// Only sets the speed that a DMC run starts with.
    Dmc = 0x5C,
}

impl Search {
    fn code(self, reverse: bool) -> u8 {
        self as u8 + u8::from(reverse) * if self == Self::Dmc { 0x01 } else { 0x10 }
    }
}

/// A time that can be preset. Its value is CMD-2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Register {
    Timer = 0x00,
    Generator = 0x04,
    In = 0x14,
    Out = 0x15,
    AudioIn = 0x16,
    AudioOut = 0x17,
    Preroll = 0x31,
    Postroll = 0x3C,
}

impl Register {
    pub const ALL: [(&str, Self); 8] = [
        ("timer", Self::Timer),
        ("generator", Self::Generator),
        ("in", Self::In),
        ("out", Self::Out),
        ("audio-in", Self::AudioIn),
        ("audio-out", Self::AudioOut),
        ("preroll", Self::Preroll),
        ("postroll", Self::Postroll),
    ];
}

/// A logarithmic step, and 256ths of the way to the next (2X.11).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Speed(pub u8, pub u8);

impl Speed {
    fn of_step(step: f64) -> f64 {
        10_f64.powf(step / 32.0 - 2.0)
    }

    pub fn nearest(times_normal: f64) -> Self {
        let step = ((times_normal.log10() + 2.0) * 32.0 + 1e-9).floor().clamp(0.0, 255.0);
        let (low, high) = (Self::of_step(step), Self::of_step(step + 1.0));
        Self(step as u8, ((times_normal - low) / (high - low) * 256.0).round() as u8)
    }

    pub fn decode(data: &[u8]) -> Option<Self> {
        match *data {
            [step] => Some(Self(step, 0)),
            [step, fine] => Some(Self(step, fine)),
            _ => None,
        }
    }

    pub fn times_normal(self) -> f64 {
        let (low, high) = (Self::of_step(self.0.into()), Self::of_step(f64::from(self.0) + 1.0));
        if self == Self(0, 0) { 0.0 } else { low + f64::from(self.1) / 256.0 * (high - low) }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Request {
    Plain(Plain),
    Search {
        mode: Search,
        reverse: bool,
        speed: Speed,
    },
    Cue(Timecode),
    /// Plays off speed, by tenths of a percent.
    ProgramPlay {
        slower: bool,
        tenths: u8,
    },
    Preset(Register, TimeData),
    UserBits(u32),
    /// Whether cues go by the tape counter rather than by timecode.
    TimerMode {
        counter: bool,
    },
    /// Takes bits from [`sense`], as does `Generator`.
    Time(u8),
    Generator(u8),
    Status {
        first: u8,
        count: u8,
    },
    /// Any other block.
    Raw(Block),
}

impl Request {
    /// Bytes 0 to 9, which hold all that bears on playout.
    pub const STATUS: Self = Self::Status { first: 0, count: 10 };
    /// LTC, or VITC where LTC cannot be read.
    pub const TIME: Self = Self::Time(sense::LTC | sense::VITC);

    pub fn encode(&self, rate: FrameRate) -> Block {
        match *self {
            Self::Plain(plain) => {
                let [cmd1, cmd2] = (plain as u16).to_be_bytes();
                Block::new(cmd1, cmd2, &[])
            }
            Self::Search { mode, reverse, speed: Speed(step, fine) } => {
                Block::new(0x20, mode.code(reverse), &[step, fine][..=usize::from(fine != 0)])
            }
            Self::Cue(to) => Block::new(0x20, 0x31, &encode_time(TimeData::plain(to), rate)),
            Self::ProgramPlay { slower, tenths } => {
                Block::new(0x20, 0x38 + u8::from(slower), &[tenths])
            }
            Self::Preset(register, time) => {
                Block::new(0x40, register as u8, &encode_time(time, rate))
            }
            Self::UserBits(bits) => Block::new(0x40, 0x05, &bits.to_le_bytes()),
            Self::TimerMode { counter } => Block::new(0x40, 0x36, &[counter.into()]),
            Self::Time(what) => Block::new(0x60, 0x0C, &[what]),
            Self::Generator(what) => Block::new(0x60, 0x0A, &[what]),
            Self::Status { first, count } => Block::new(0x60, 0x20, &[(first << 4) | count]),
            Self::Raw(ref block) => block.clone(),
        }
    }

    pub fn decode(block: &Block, rate: FrameRate) -> Self {
        Self::typed(block, rate).unwrap_or_else(|| Self::Raw(block.clone()))
    }

    fn typed(block: &Block, rate: FrameRate) -> Option<Self> {
        Some(match (block.head(), block.cmd2, block.data.as_slice()) {
            (cmd1, cmd2, []) => {
                let code = u16::from_be_bytes([cmd1, cmd2]);
                Self::Plain(Plain::ALL.iter().find(|row| row.0 as u16 == code)?.0)
            }
            (0x24, 0x31, data) => Self::Cue(decode_time(data, rate)?.timecode),
            (0x21, code @ (0x38 | 0x39), &[tenths]) => {
                Self::ProgramPlay { slower: code == 0x39, tenths }
            }
            (0x21 | 0x22, code, data) => {
                let (mode, reverse) = [Search::Jog, Search::Var, Search::Shuttle, Search::Dmc]
                    .into_iter()
                    .flat_map(|mode| [(mode, false), (mode, true)])
                    .find(|(mode, reverse)| mode.code(*reverse) == code)?;
                Self::Search { mode, reverse, speed: Speed::decode(data)? }
            }
            (0x44, 0x05, data) => Self::UserBits(u32::from_le_bytes(data.try_into().ok()?)),
            (0x44, code, data) => {
                let (_, register) = Register::ALL.into_iter().find(|row| row.1 as u8 == code)?;
                Self::Preset(register, decode_time(data, rate)?)
            }
            (0x41, 0x36, &[mode @ (0 | 1)]) => Self::TimerMode { counter: mode == 1 },
            (0x61, 0x0C, &[what]) => Self::Time(what),
            (0x61, 0x0A, &[what]) => Self::Generator(what),
            (0x61, 0x20, &[span]) => Self::Status { first: span >> 4, count: span & 0x0F },
            _ => return None,
        })
    }

    /// Whether it only asks, so that it does no harm to send it twice.
    pub fn is_sense(&self) -> bool {
        match self {
            Self::Plain(plain) => *plain == Plain::DeviceType || *plain as u16 >> 8 == 0x60,
            Self::Time(_) | Self::Generator(_) | Self::Status { .. } => true,
            Self::Raw(block) => block.cmd1 == 0x60,
            _ => false,
        }
    }

    /// Whether it can change a tape. A block that is not understood is taken to.
    pub fn is_destructive(&self) -> bool {
        match self {
            Self::Plain(plain) => matches!(plain, Plain::Record | Plain::AutoEdit | Plain::EditOn),
            Self::UserBits(_) | Self::Preset(Register::Generator, _) => true,
            Self::Raw(_) => !self.is_sense(),
            _ => false,
        }
    }
}
