//! The deck's commands in words.

use std::sync::LazyLock;

use playout_engine::time::{FrameRate, Timecode};

use super::protocol::{Plain, Register, Request, Search, Speed, sense};
use crate::common::ninepin::{Block, TimeData};
use crate::common::words::CommandError;
use crate::device::Usage;
use crate::settings::excerpt;

const WITH_VALUES: &[Usage] = &[
    ("cue TIMECODE", "Winds to a timecode and parks there"),
    ("status [FIRST COUNT]", "Reads the status bits, of bytes 0 to 9 unless told"),
    ("time [ltc|vitc|timer|generator]", "Reads a timecode, the tape's unless told"),
    ("user-bits [ltc|vitc|generator]", "Reads user bits, the tape's unless told"),
    ("jog SPEED", "Jogs at a multiple of normal speed, such as 0.5 or -2"),
    ("var SPEED", "Plays at a multiple of normal speed"),
    ("shuttle SPEED", "Winds at a multiple of normal speed"),
    ("dmc-speed SPEED", "Sets the speed that a DMC run starts with"),
    ("program-play PERCENT", "Plays off speed by -25.5 to 25.5 percent"),
    (
        "preset timer|generator|in|out|audio-in|audio-out|preroll|postroll TIMECODE",
        "Sets one of the deck's times",
    ),
    ("preset user-bits HEX", "Sets the generator's user bits, as 8 hex digits"),
    ("timer-mode timecode|counter", "Chooses what cues go by"),
    ("raw CMD1 CMD2 [DATA...]", "Sends any block, in hex, and adds its checksum"),
];

const SEARCHES: [(&str, Search); 4] = [
    ("jog", Search::Jog),
    ("var", Search::Var),
    ("shuttle", Search::Shuttle),
    ("dmc-speed", Search::Dmc),
];
const TIMES: [(&str, u8); 3] =
    [("ltc", sense::LTC), ("vitc", sense::VITC), ("timer", sense::TIMER)];
const BITS: [(&str, u8); 2] = [("ltc", sense::LTC_BITS), ("vitc", sense::VITC_BITS)];
const TAPE_BITS: u8 = sense::LTC_BITS | sense::VITC_BITS;

pub(super) static VOCABULARY: LazyLock<Vec<Usage>> = LazyLock::new(|| {
    let plain = Plain::ALL.iter().map(|(_, words, help)| (*words, *help));
    WITH_VALUES.iter().copied().chain(plain).collect()
});

pub(super) fn parse(words: &[String], rate: FrameRate) -> Result<Request, CommandError> {
    let text = words.join(" ").to_lowercase();
    let words: Vec<&str> = text.split_whitespace().collect();
    if let Some(row) = Plain::ALL.iter().find(|row| row.1.split(' ').eq(words.iter().copied())) {
        return Ok(Request::Plain(row.0));
    }
    let (verb, values) =
        words.split_first().ok_or_else(|| CommandError::expected("a command, such as status"))?;
    let verb_of = |form: &'static str| form.split(' ').next().unwrap_or(form);
    let forms = || VOCABULARY.iter().map(|usage| usage.0);
    let misused = || match forms().filter(|form| verb_of(form) == *verb).collect::<Vec<_>>() {
        fitting if fitting.is_empty() => {
            let mut verbs: Vec<&str> = forms().map(verb_of).collect();
            verbs.dedup();
            CommandError::unknown("command", verb, verbs)
        }
        fitting => CommandError::expected(format_args!("`{}`", fitting.join("` or `"))),
    };
    Ok(match (*verb, values) {
        ("cue", [to]) => Request::Cue(timecode(to, rate)?),
        ("status", []) => Request::STATUS,
        ("status", [first, count]) => {
            let first = number(first, 0.0, 15.0, 1.0, "a first byte")? as u8;
            let most = f64::from((16 - first).min(15));
            Request::Status { first, count: number(count, 1.0, most, 1.0, "a count")? as u8 }
        }
        ("time", []) => Request::TIME,
        ("time", ["generator"]) => Request::Generator(sense::LTC),
        ("time", [source]) => Request::Time(named(&TIMES, source).ok_or_else(misused)?),
        ("user-bits", []) => Request::Time(TAPE_BITS),
        ("user-bits", ["generator"]) => Request::Generator(sense::LTC_BITS),
        ("user-bits", [source]) => Request::Time(named(&BITS, source).ok_or_else(misused)?),
        ("program-play", [percent]) => {
            let tenths = number(percent.trim_end_matches('%'), -25.5, 25.5, 10.0, "a percentage")?;
            Request::ProgramPlay { slower: tenths < 0, tenths: tenths.unsigned_abs() as u8 }
        }
        ("preset", ["user-bits", digits]) => Request::UserBits(hex(digits, 8)?),
        ("preset", [register, time]) => {
            let register = named(&Register::ALL, register).ok_or_else(misused)?;
            let timecode = timecode(time, rate)?;
            let is_roll = matches!(register, Register::Preroll | Register::Postroll);
            if is_roll && (timecode.frames != 0 || timecode > Timecode::new(0, 0, 30, 0)) {
                return Err(CommandError::wrong("whole seconds up to 00:00:30", timecode));
            }
            let counts = matches!(register, Register::Timer | Register::Generator);
            let drop_frame = counts && rate.is_drop_frame();
            Request::Preset(register, TimeData { drop_frame, ..TimeData::plain(timecode) })
        }
        ("timer-mode", [mode @ ("timecode" | "counter")]) => {
            Request::TimerMode { counter: *mode == "counter" }
        }
        ("raw", [_, _, ..]) => Request::decode(&raw(values)?, rate),
        (_, [speed]) => {
            let mode = named(&SEARCHES, verb).ok_or_else(misused)?;
            let steps = number(speed.trim_end_matches('x'), -100.0, 100.0, 1e4, "a speed")?;
            let speed = Speed::nearest(f64::from(steps.abs()) / 1e4);
            Request::Search { mode, reverse: steps < 0, speed }
        }
        _ => return Err(misused()),
    })
}

fn named<T: Copy>(table: &[(&str, T)], word: &str) -> Option<T> {
    table.iter().find(|row| row.0 == word).map(|row| row.1)
}

fn name_of<T: PartialEq>(table: &[(&'static str, T)], value: T) -> Option<&'static str> {
    table.iter().find(|row| row.1 == value).map(|row| row.0)
}

fn timecode(text: &str, rate: FrameRate) -> Result<Timecode, CommandError> {
    match rate.parse(text) {
        Ok(timecode) if timecode.hours < 24 => Ok(timecode),
        Ok(_) => {
            Err(CommandError::refused(format_args!("{}: hours run from 00 to 23", excerpt(text))))
        }
        Err(error) => Err(CommandError::refused(format_args!("{}: {error}", excerpt(text)))),
    }
}

/// Reads a number as a count of steps, of which there are `steps` to a unit.
fn number(text: &str, least: f64, most: f64, steps: f64, what: &str) -> Result<i32, CommandError> {
    let value = text.parse::<f64>().ok().filter(|value| (least..=most).contains(value));
    let whole = value.map(|value| value * steps).filter(|n| (n - n.round()).abs() < 1e-6);
    whole.map(|count| count.round() as i32).ok_or_else(|| {
        let (step, found) = (1.0 / steps, excerpt(text));
        CommandError::wrong(format_args!("{what} from {least} to {most} in steps of {step}"), found)
    })
}

fn hex(text: &str, digits: usize) -> Result<u32, CommandError> {
    let well_formed = text.len() == digits && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    let value = u32::from_str_radix(text, 16).ok().filter(|_| well_formed);
    value.ok_or_else(|| CommandError::wrong(format_args!("{digits} hex digits"), excerpt(text)))
}

fn raw(words: &[&str]) -> Result<Block, CommandError> {
    let bytes = words.iter().map(|word| hex(word, 2).map(|byte| byte as u8));
    match bytes.collect::<Result<Vec<u8>, CommandError>>()?.as_slice() {
        [head, cmd2, data @ ..] if usize::from(head & 0x0F) == data.len() => {
            Ok(Block::new(*head, *cmd2, data))
        }
        _ => Err(CommandError::expected("as many data bytes as the second digit of CMD1 says")),
    }
}

/// The words that make a request.
pub(super) fn describe(request: &Request, rate: FrameRate) -> String {
    let sign = |minus: bool| if minus { "-" } else { "" };
    let words = match *request {
        Request::Plain(plain) => {
            Plain::ALL.iter().find(|row| row.0 == plain).map(|row| row.1.into())
        }
        Request::Search { mode, reverse, speed } => name_of(&SEARCHES, mode)
            .map(|verb| format!("{verb} {}{:.2}", sign(reverse), speed.times_normal())),
        Request::Cue(to) => Some(format!("cue {}", rate.format(to))),
        Request::ProgramPlay { slower, tenths } => {
            Some(format!("program-play {}{}", sign(slower), f64::from(tenths) / 10.0))
        }
        Request::Preset(register, time) => name_of(&Register::ALL, register)
            .map(|name| format!("preset {name} {}", rate.format(time.timecode))),
        Request::UserBits(bits) => Some(format!("preset user-bits {bits:08X}")),
        Request::TimerMode { counter } => {
            Some(format!("timer-mode {}", if counter { "counter" } else { "timecode" }))
        }
        _ if *request == Request::TIME => Some("time".into()),
        _ if *request == Request::STATUS => Some("status".into()),
        Request::Time(TAPE_BITS) => Some("user-bits".into()),
        Request::Time(what) => name_of(&TIMES, what)
            .map(|source| format!("time {source}"))
            .or_else(|| name_of(&BITS, what).map(|source| format!("user-bits {source}"))),
        Request::Generator(sense::LTC) => Some("time generator".into()),
        Request::Generator(sense::LTC_BITS) => Some("user-bits generator".into()),
        Request::Status { first, count } => Some(format!("status {first} {count}")),
        Request::Generator(_) | Request::Raw(_) => None,
    };
    words.unwrap_or_else(|| format!("raw {}", request.encode(rate)).replace('.', " "))
}
