//! The commands of the Sony 9p emulation (2.2, 2.3).

use playout_engine::time::Timecode;

use super::{
    Coded, Fields, Origin, Parameter, Place, Position, Reader, Refusal, Reply, Run, Setting,
    Switch, UserBits, Window,
};
use crate::common::ninepin::{Block, TimeData};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Command {
    DeviceType,
    AutoStore(Switch),
    Generator(Run),
    Mute(Switch),
    PresetTime(Timecode),
    PresetUserBits(UserBits),
    TimerMode,
    SenseGenerator(Fields),
    SenseReader(Reader, Fields),
    /// `count` of the 9-pin status bytes, from byte `first`.
    Status {
        first: u8,
        count: u8,
    },
    Set(Window, Setting),
    ClearAll,
    Insert(Switch),
    /// Takes the next font that exists, and says which.
    FitFont(Window, u8),
    /// Takes the nearest position on the screen, and says which.
    FitPosition(Window, Position),
    Place(Window, Place),
    Read(Window, Parameter),
    ReadAutoStore,
    ReadInsert,
    VideoStandard,
}

impl Command {
    pub fn encode(&self) -> Block {
        let block = |cmd1: u8, cmd2: u8, data: &[u8]| Block::new(cmd1, cmd2, data);
        match *self {
            Self::DeviceType => block(0x00, 0x11, &[]),
            Self::AutoStore(switch) => block(0x00, 0x9C, &[switch.code()]),
            Self::Generator(run) => block(0x00, 0x86, &[run.code()]),
            Self::Mute(switch) => block(0x00, 0x87, &[switch.code()]),
            Self::PresetTime(time) => block(0x40, 0x04, &TimeData::plain(time).encode()),
            Self::PresetUserBits(bits) => block(0x40, 0x05, &bits.encode()),
            Self::TimerMode => block(0x60, 0x36, &[]),
            Self::SenseGenerator(fields) => block(0x60, 0x0A, &[fields.select(1)]),
            Self::SenseReader(reader, fields) => block(0x60, 0x0C, &[fields.select(reader as u8)]),
            Self::Status { first, count } => block(0x60, 0x20, &[(first << 4) | count]),
            Self::Set(window, ref setting) => {
                block(0x00, setting.parameter().code(), &setting.encode(window))
            }
            Self::ClearAll => block(0x00, 0x9D, &[]),
            Self::Insert(switch) => block(0x00, 0x9E, &[switch.code()]),
            Self::FitFont(window, font) => block(0x00, 0x9F, &[window.number(), font]),
            Self::FitPosition(window, position) => {
                block(0x00, 0xA4, &Setting::Position(position).encode(window))
            }
            Self::Place(window, place) => block(0x00, 0xA6, &[window.number(), place.code()]),
            Self::Read(window, parameter) => block(0x60, parameter.code(), &[window.number()]),
            Self::ReadAutoStore => block(0x60, 0x9C, &[]),
            Self::ReadInsert => block(0x60, 0x9E, &[]),
            Self::VideoStandard => block(0x60, 0xA5, &[]),
        }
    }

    pub fn decode(block: &Block) -> Result<Self, Refusal> {
        let data = block.data.as_slice();
        let byte = <[u8; 1]>::try_from(data).ok().map(|[byte]| byte);
        let switch = || byte.and_then(Switch::from_code);
        let bare = |command: Self| data.is_empty().then_some(command);
        let setting = |parameter: Parameter| Setting::decode(parameter, data);
        let command = match (block.cmd1, block.cmd2, Parameter::from_code(block.cmd2)) {
            (0x00, _, Some(parameter)) => setting(parameter).map(|(w, value)| Self::Set(w, value)),
            (0x60, _, Some(parameter)) => {
                byte.and_then(Window::new).map(|window| Self::Read(window, parameter))
            }
            (0x00, 0x11, _) => bare(Self::DeviceType),
            (0x00, 0x86, _) => byte.and_then(Run::from_code).map(Self::Generator),
            (0x00, 0x87, _) => switch().map(Self::Mute),
            (0x00, 0x9C, _) => switch().map(Self::AutoStore),
            (0x00, 0x9D, _) => bare(Self::ClearAll),
            (0x00, 0x9E, _) => switch().map(Self::Insert),
            (0x00, 0x9F, _) => match setting(Parameter::Font) {
                Some((window, Setting::Font(font))) => Some(Self::FitFont(window, font)),
                _ => None,
            },
            (0x00, 0xA4, _) => match setting(Parameter::Position) {
                Some((window, Setting::Position(to))) => Some(Self::FitPosition(window, to)),
                _ => None,
            },
            (0x00, 0xA6, _) => <[u8; 2]>::try_from(data).ok().and_then(|[window, place]| {
                Some(Self::Place(Window::new(window)?, Place::from_code(place)?))
            }),
            (0x40, 0x04, _) => {
                let time = data.try_into().ok().and_then(TimeData::decode);
                time.map(|time| Self::PresetTime(time.timecode))
            }
            (0x40, 0x05, _) => UserBits::decode(data).map(Self::PresetUserBits),
            (0x60, 0x0A, _) => byte
                .filter(|byte| byte & !0x11 == 0)
                .and_then(Fields::selected_by)
                .map(Self::SenseGenerator),
            (0x60, 0x0C, _) => byte.and_then(|byte| {
                Some(Self::SenseReader(Reader::selected_by(byte), Fields::selected_by(byte)?))
            }),
            (0x60, 0x20, _) => byte.map(|b| Self::Status { first: b >> 4, count: b & 0x0F }),
            (0x60, 0x36, _) => bare(Self::TimerMode),
            (0x60, 0x9C, _) => bare(Self::ReadAutoStore),
            (0x60, 0x9E, _) => bare(Self::ReadInsert),
            (0x60, 0xA5, _) => bare(Self::VideoStandard),
            _ => return Err(Refusal::UNDEFINED),
        };
        command.ok_or(Refusal::INVALID_DATA)
    }

    /// Whether `reply` belongs to it, and not to some command before.
    pub fn is_answered_by(&self, reply: &Reply) -> bool {
        let about = |asked: Window, parameter: Parameter| {
            matches!(reply, Reply::Window { window, setting, .. }
                if *window == asked && setting.parameter() == parameter)
        };
        match *self {
            Self::DeviceType => matches!(reply, Reply::DeviceType { .. }),
            Self::TimerMode => matches!(reply, Reply::TimerMode { .. }),
            Self::SenseGenerator(fields) => {
                matches!(reply, Reply::Reading(r) if r.source == Origin::Generator && r.has(fields))
            }
            Self::SenseReader(_, fields) => {
                matches!(reply, Reply::Reading(r) if r.source != Origin::Generator && r.has(fields))
            }
            Self::Status { .. } => matches!(reply, Reply::Status { .. }),
            Self::FitFont(window, _) => about(window, Parameter::Font),
            Self::FitPosition(window, _) | Self::Place(window, _) => {
                about(window, Parameter::Position)
            }
            Self::Read(window, parameter) => about(window, parameter),
            Self::ReadAutoStore => matches!(reply, Reply::AutoStore { .. }),
            Self::ReadInsert => matches!(reply, Reply::Insert { .. }),
            Self::VideoStandard => matches!(reply, Reply::Standard(_)),
            Self::AutoStore(_)
            | Self::Generator(_)
            | Self::Mute(_)
            | Self::PresetTime(_)
            | Self::PresetUserBits(_)
            | Self::Set(..)
            | Self::ClearAll
            | Self::Insert(_) => *reply == Reply::Ack,
        }
    }
}
