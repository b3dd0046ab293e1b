//! Reads command blocks (section 8).

mod panel;
mod recording;

pub(super) use panel::{Question, Setting, UNCHANGED};
use playout_engine::time::{FrameRate, Frames, Timecode};
pub(super) use recording::{Preset, UserBitTask};

use super::bcd;
use super::switcher::{LEVEL_BITS, OUTPUTS};

const SYSTEM: u8 = 0x00;
const TRANSPORT: u8 = 0x01;
const VTR: u8 = 0x21;
const SWITCHER: u8 = 0x31;
const PLAY_SPEED: u8 = 0x40;
pub const EMPTY_HANDED: u16 = u16::MAX;

pub enum Request {
    Sense(Sense),
    Command(Command),
}

#[derive(Clone, Copy)]
pub enum Sense {
    Again,
    Cart { first: u8, second: Option<u8> },
    Mode { map: u8 },
    ErrorReport,
    Panel(Question),
    Console { map: u8 },
    Bin { bin: u16, map: u8 },
    Configuration,
    Vtrs { select: u8, map: u8 },
    Crosspoints { levels: u8, map: u8 },
}

pub enum Command {
    Act(Action),
    TurnOnTime(Header),
    ExtendedTurnOn(Header, Action),
    CancelTurnOn(Kind, u8),
    CancelMacro(u8),
}

#[derive(Clone, Copy)]
pub enum Kind {
    Plain,
    Extended,
}

/// The number and time of a turn-on. No time means at once.
#[derive(Clone, Copy)]
pub struct Header {
    pub kind: Kind,
    pub number: u8,
    pub time: Option<Timecode>,
    pub trigger: Option<Trigger>,
}

#[derive(Clone, Copy)]
pub struct Trigger {
    pub pin: u8,
    pub low: bool,
    pub delay: Frames,
}

/// Something to do, now or at a turn-on.
pub enum Action {
    Nothing,
    SystemReset,
    ListBins,
    SetTime(Timecode),
    FollowTimecodeInput,
    SetMode(u8),
    Tally(bool),
    Ports { outputs: u32, on: bool },
    Crosspoints { levels: u8, points: Vec<u8> },
    Press { select: u8, key: Key },
    Preset { select: u8, preset: Preset },
    Panel(Setting),
    Macro(Macro),
}

#[derive(Clone, Copy)]
pub enum Key {
    Stop,
    Play,
    Eject,
    FastForward,
    Rewind,
    Record,
    /// Jog, variable or shuttle: its bit in VST0, and its speed in hundredths of play speed.
    Dial {
        flag: u8,
        speed: i64,
    },
}

pub struct Macro {
    pub number: u8,
    pub task: Task,
    pub bytes: Vec<u8>,
    /// System Reset lets a running macro go on, but nobody hears of its end.
    pub reported: bool,
}

#[derive(Clone, Copy)]
pub enum Task {
    Move(Route),
    /// For a VTR, counted from 0.
    Vtr(usize, VtrTask),
    UserBits(usize, UserBitTask),
}

#[derive(Clone, Copy)]
pub struct Route {
    /// `EMPTY_HANDED` if the elevator carries nothing.
    pub from: u16,
    pub to: u16,
}

#[derive(Clone, Copy)]
pub enum VtrTask {
    Cue(Timecode),
    SyncPlay {
        from: Timecode,
        locked_by: Timecode,
    },
    Eject {
        rewind_to: Option<Timecode>,
    },
    /// Cue Up without TC, with its option byte.
    Wind {
        option: u8,
        by: Frames,
    },
    /// With no `to`, it goes on until it is stopped.
    Record {
        from: Timecode,
        to: Option<Timecode>,
    },
}

/// Reads a block from its BT on. None is bad data, or a command that is not modelled.
pub fn parse(block: &[u8], rate: FrameRate) -> Option<Request> {
    sense(block).map(Request::Sense).or_else(|| command(block, rate).map(Request::Command))
}

/// The number of a macro, however bad the rest of it.
pub fn macro_number(block: &[u8]) -> Option<u8> {
    let &[TRANSPORT | VTR, 0x10..=0x1F, number, ..] = block else { return None };
    bcd::decode(number)
}

/// The caution at the front of the manual.
pub fn needs_new_rom(block: &[u8]) -> bool {
    matches!(block, [VTR, 0x1A..=0x1C | 0x61 | 0x6A, ..])
}

fn sense(block: &[u8]) -> Option<Sense> {
    Some(match *block {
        [SYSTEM, 0x60] => Sense::Again,
        [SYSTEM, 0x61, first] => Sense::Cart { first, second: None },
        [SYSTEM, 0x61, first, second] => Sense::Cart { first, second: Some(second) },
        [SYSTEM, 0x65, map] => Sense::Mode { map },
        [SYSTEM, 0x6F] => Sense::ErrorReport,
        [TRANSPORT, 0x61, 0x01, map] => Sense::Console { map },
        [TRANSPORT, 0x62, 0x01, high, low, map] => {
            Sense::Bin { bin: bcd::decode_wide(high, low)?, map }
        }
        [TRANSPORT, 0x6F, 0x01] => Sense::Configuration,
        [VTR, 0x60, 0x01, select @ 0x01..=0x3F, map] => Sense::Vtrs { select, map },
        [SWITCHER, 0x61, select, map] => Sense::Crosspoints { levels: levels(select)?, map },
        _ => Sense::Panel(Question::parse(block)?),
    })
}

fn command(block: &[u8], rate: FrameRate) -> Option<Command> {
    let header = |kind: Kind, number: u8, time: &[u8]| {
        let time = match time {
            [0xFF, _, _, _] => None,
            _ => Some(bcd::decode_time(time, rate)?),
        };
        Some(Header { kind, number: bcd::decode(number)?, time, trigger: None })
    };
    Some(match *block {
        [SYSTEM, 0x02, number] => Command::CancelTurnOn(Kind::Plain, bcd::decode(number)?),
        [SYSTEM, 0x07, number] => Command::CancelTurnOn(Kind::Extended, bcd::decode(number)?),
        [SYSTEM, 0x02, number, ref time @ ..] => {
            Command::TurnOnTime(header(Kind::Plain, number, time)?)
        }
        [SYSTEM, 0x07, number, 0x01, ref rest @ ..] => {
            let (time, inner) = rest.split_at_checked(4)?;
            Command::ExtendedTurnOn(header(Kind::Extended, number, time)?, action(inner, rate)?)
        }
        [
            SYSTEM,
            0x07,
            number,
            0x00,
            pin @ (10..=17 | 26..=33 | 42..=49),
            level @ (0 | 1),
            ref rest @ ..,
        ] => {
            let (delay, inner) = rest.split_at_checked(4)?;
            let header = header(Kind::Extended, number, delay)?;
            let delay = header.time.map_or(Frames::ZERO, |delay| rate.count(delay));
            let trigger = Some(Trigger { pin, low: level == 0, delay });
            Command::ExtendedTurnOn(Header { time: None, trigger, ..header }, action(inner, rate)?)
        }
        [TRANSPORT | VTR, 0x10..=0x1F, _] => Command::CancelMacro(macro_number(block)?),
        _ => Command::Act(action(block, rate)?),
    })
}

fn action(block: &[u8], rate: FrameRate) -> Option<Action> {
    Some(match *block {
        [SYSTEM, 0x00] => Action::SystemReset,
        [SYSTEM, 0x01, ref time @ ..] | [SYSTEM, 0x03, 0x02, ref time @ ..] => {
            Action::SetTime(bcd::decode_time(time, rate)?)
        }
        [SYSTEM, 0x03, 0x00 | 0x01] => Action::FollowTimecodeInput,
        [SYSTEM, 0x05, 0x00, 0x20, vtrs @ 0x00..=0x3F] => Action::Panel(Setting::Fitted(vtrs)),
        [SYSTEM, 0x05, 0x00, map @ ..=0x3F, ref modes @ ..]
            if modes.len() == map.count_ones() as usize =>
        {
            // Of several modes at once, only SYM2 is taken.
            let sym2 = modes.get((map & 0x03).count_ones() as usize).filter(|_| map & 0x04 != 0);
            sym2.map_or(Action::Nothing, |mode| Action::SetMode(*mode))
        }
        [SYSTEM, 0x08, control @ (0 | 1), port @ 1..=3, bits] if port < 3 || bits < 0x10 => {
            // The lowest output of a port is its highest bit (page 27).
            let lowest_first = bits.reverse_bits() >> if port == 3 { 4 } else { 0 };
            Action::Ports { outputs: u32::from(lowest_first) << (8 * (port - 1)), on: control == 0 }
        }
        [SYSTEM, 0x0A, control @ (0 | 1), 0x80] => Action::Tally(control == 0),
        [SYSTEM, 0x50] => Action::Nothing,
        [TRANSPORT, 0x00, 0x01, 0x01] => Action::ListBins,
        [VTR, code @ (..=0x0F | 0x20..=0x5F), 0x01, select @ 0x01..=0x3F, ref data @ ..] => {
            recording::action(code, select, data, rate)?
        }
        [SWITCHER, 0x20, select, ref points @ ..] => {
            let exists = |point: &u8| (1..=OUTPUTS).contains(&usize::from(point & 0x0F));
            if points.is_empty() || !points.iter().all(exists) {
                return None;
            }
            Action::Crosspoints { levels: levels(select)?, points: points.to_vec() }
        }
        [_, 0x00..=0x0F | 0x20..=0xFF, ..] => Action::Panel(Setting::parse(block)?),
        _ => {
            let (number, task) = (macro_number(block)?, task(block, rate)?);
            Action::Macro(Macro { number, task, bytes: block.to_vec(), reported: true })
        }
    })
}

fn task(block: &[u8], rate: FrameRate) -> Option<Task> {
    if let [TRANSPORT, code, _, 0x01, ref data @ ..] = *block {
        let (from, to) = match (code, data) {
            (0x10, &[a, b, 0x01, c, d]) => (bcd::decode_wide(a, b)?, bcd::decode_wide(c, d)?),
            (0x14, &[a, b]) => (EMPTY_HANDED, bcd::decode_wide(a, b)?),
            (0x1D, [0x00]) => (EMPTY_HANDED, super::library::ELEVATOR),
            _ => return None,
        };
        return Some(Task::Move(Route { from, to }));
    }
    let &[VTR, code, _, 0x01, select @ 0x01..=0x3F, ref data @ ..] = block else { return None };
    let time = |bytes: &[u8]| bcd::decode_time(bytes, rate);
    let task = match (code, data) {
        (0x10, _) => VtrTask::Cue(time(data)?),
        (0x11, [PLAY_SPEED, times @ ..]) => {
            let (from, locked_by) = times.split_at_checked(4)?;
            VtrTask::SyncPlay { from: time(from)?, locked_by: time(locked_by)? }
        }
        (0x12, [_, _, _, 0xFB..=0xFF]) => VtrTask::Eject { rewind_to: None },
        (0x12, _) => VtrTask::Eject { rewind_to: Some(time(data)?) },
        (0x13, &[frames, seconds, minutes, option @ 0xFB..=0xFE]) => {
            VtrTask::Wind { option, by: rate.count(time(&[frames, seconds, minutes, 0])?) }
        }
        (0x15, _) => VtrTask::Record { from: time(data.get(..4)?)?, to: Some(time(&data[4..])?) },
        (0x16, [0x00..=0x7F, 0x00..=0x0F, times @ ..]) if times.len() == 12 => {
            time(&times[4..8])?;
            let to = if times[8] == 0xFF { None } else { Some(time(&times[8..])?) };
            VtrTask::Record { from: time(&times[..4])?, to }
        }
        _ => {
            let task = UserBitTask::parse(code, data, rate)?;
            return Some(Task::UserBits(select.trailing_zeros() as usize, task));
        }
    };
    // Section 8-3-1: a macro goes only to the lowest VTR selected.
    Some(Task::Vtr(select.trailing_zeros() as usize, task))
}

pub fn levels(select: u8) -> Option<u8> {
    let known: u8 = LEVEL_BITS.iter().sum();
    (select != 0 && select & !known == 0).then_some(select)
}

pub fn bits(map: u8) -> impl Iterator<Item = usize> {
    (0..8).filter(move |bit| map & (1 << bit) != 0)
}
