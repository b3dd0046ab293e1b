//! What the cart passes on to its VTRs (8-3-2).

use playout_engine::time::Timecode;

use super::bcd::{self, encode_timecode};

/// TC Select, which is always LTC.
const LTC: u8 = 0x01;
/// In the frames' place of a timecode that is left open.
const OPEN: [u8; 4] = [0xFF, 0x00, 0x00, 0x00];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum VtrCommand {
    Timer {
        counts_ctl: bool,
    },
    PresetGenerator(Timecode),
    PresetCtl(Timecode),
    /// Binary group 8 is the highest digit.
    PresetUserBits(u32),
    FieldLock(FieldLock),
    ResetLostLock,
    Key(Key),
    /// The tape runs at 10^(speed/32 - 2) times play speed.
    Dial {
        mode: Dial,
        reverse: bool,
        speed: u8,
    },
    Switch(Switch, bool),
    /// The two bytes of page 92.
    EditPreset(u16),
    /// A 9-pin command, without its checksum.
    Through(Vec<u8>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FieldLock {
    Two = 0x01,
    Four = 0x02,
    Eight = 0x03,
    AsSet = 0xFF,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Key {
    Stop = 0x20,
    Play = 0x21,
    Record = 0x22,
    Eject = 0x23,
    FastForward = 0x24,
    Rewind = 0x25,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dial {
    Jog = 0x26,
    Variable = 0x28,
    Shuttle = 0x2A,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Switch {
    Standby = 0x40,
    Tension = 0x41,
    AntiClog = 0x42,
    Edit = 0x44,
    Local = 0x48,
    Generator = 0x4A,
    Freeze = 0x4B,
    Vitc = 0x4F,
}

/// The macros that playout itself does not use.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum VtrMacro {
    RewindAndEject(Timecode),
    WindAndEject(Offset),
    CueWithoutTimecode(Offset),
    Record {
        from: Timecode,
        to: Timecode,
    },
    /// With no `to`, it records until it is stopped.
    AutoEdit {
        mode: u16,
        preroll_from: Timecode,
        from: Timecode,
        to: Option<Timecode>,
    },
    ReadUserBits {
        from: Timecode,
        to: Timecode,
    },
    /// With no `from`, it goes on from the last write.
    WriteUserBits {
        from: Option<Timecode>,
        blocks: Vec<u32>,
    },
    ClearUserBits,
}

/// Less than an hour, since its origin takes the hours' place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Offset(pub Origin, pub Timecode);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    Top = 0xFE,
    End = 0xFD,
    Forward = 0xFC,
    Back = 0xFB,
}

impl VtrCommand {
    pub(super) fn code_and_data(&self) -> (u8, Vec<u8>) {
        match *self {
            Self::Timer { counts_ctl } => (0x02, vec![counts_ctl.into()]),
            Self::PresetGenerator(time) => (0x03, encode_timecode(time).into()),
            Self::PresetCtl(time) => (0x04, encode_timecode(time).into()),
            Self::PresetUserBits(bits) => (0x05, bits.to_le_bytes().into()),
            Self::FieldLock(lock) => (0x06, vec![lock as u8]),
            Self::ResetLostLock => (0x0D, Vec::new()),
            Self::Key(key) => (key as u8, Vec::new()),
            Self::Dial { mode, reverse, speed } => (mode as u8 + u8::from(reverse), vec![speed]),
            Self::Switch(switch, on) => (switch as u8, vec![u8::from(!on)]),
            Self::EditPreset(mode) => (0x45, mode.to_be_bytes().into()),
            Self::Through(ref bytes) => (0x5F, bytes.clone()),
        }
    }

    pub fn can_record(&self) -> bool {
        match self {
            Self::Key(Key::Record) | Self::Switch(Switch::Edit, true) => true,
            Self::Through(bytes) => !is_harmless_9pin(bytes),
            _ => false,
        }
    }
}

/// One whole command that is known not to record. Anything else might.
fn is_harmless_9pin(bytes: &[u8]) -> bool {
    let [first, second, data @ ..] = bytes else { return false };
    data.len() == usize::from(first & 0x0F)
        && matches!(
            (first >> 4, second),
            (0 | 4 | 6, _)
                | (2, 0x00 | 0x01 | 0x04 | 0x05 | 0x0F..=0x13 | 0x20..=0x23 | 0x30 | 0x31 | 0x64)
        )
}

impl VtrMacro {
    pub(super) fn code(&self) -> u8 {
        match self {
            Self::RewindAndEject(_) | Self::WindAndEject(_) => 0x12,
            Self::CueWithoutTimecode(_) => 0x13,
            Self::Record { .. } => 0x15,
            Self::AutoEdit { .. } => 0x16,
            Self::ReadUserBits { .. } => 0x1A,
            Self::WriteUserBits { .. } => 0x1B,
            Self::ClearUserBits => 0x1C,
        }
    }

    pub(super) fn write_data(&self, out: &mut Vec<u8>) {
        match *self {
            Self::RewindAndEject(to) => out.extend(encode_timecode(to)),
            Self::WindAndEject(Offset(origin, by))
            | Self::CueWithoutTimecode(Offset(origin, by)) => {
                let [frames, seconds, minutes, _] = encode_timecode(by);
                out.extend([frames, seconds, minutes, origin as u8]);
            }
            Self::Record { from, to } => out.extend([from, to].map(encode_timecode).as_flattened()),
            Self::AutoEdit { mode, preroll_from, from, to } => {
                out.extend(mode.to_be_bytes());
                out.extend([preroll_from, from].map(encode_timecode).as_flattened());
                out.extend(to.map_or(OPEN, encode_timecode));
            }
            Self::ReadUserBits { from, to } => {
                out.push(LTC);
                out.extend([from, to].map(encode_timecode).as_flattened());
            }
            Self::WriteUserBits { from, ref blocks } => {
                // The count comes before the timecode, as on page 83.
                out.extend([LTC, bcd::encode(blocks.len() as u8)]);
                out.extend(from.map_or(OPEN, encode_timecode));
                out.extend(blocks.iter().flat_map(|block| block.to_le_bytes()));
            }
            Self::ClearUserBits => {}
        }
    }

    pub fn can_record(&self) -> bool {
        matches!(self, Self::Record { .. } | Self::AutoEdit { .. } | Self::WriteUserBits { .. })
    }

    /// The caution at the front of the manual.
    pub fn needs_new_rom(&self) -> bool {
        self.code() >= 0x1A
    }
}
