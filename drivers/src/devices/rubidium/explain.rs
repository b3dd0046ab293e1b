//! What bytes on the line mean, for a trace.

use playout_engine::messages::describe_reply;
use serde::Serialize;

use super::protocol::{Coded, Command, Fields, Reader, Reply, Setting, Stopwatch, tc60};
use super::settings::{Protocol, Settings};
use crate::common::ninepin::{Block, Parser};
use crate::device::Direction;

pub(super) fn explain(settings: &Settings, direction: Direction, bytes: &[u8]) -> String {
    let meanings: Vec<String> = match settings.protocol {
        Protocol::Echo => vec![format!("{} test bytes", bytes.len())],
        Protocol::Tc60 => {
            let mut parser = tc60::Parser::default();
            bytes.iter().filter_map(|byte| parser.push(*byte)).map(|m| describe(&m)).collect()
        }
        Protocol::Emulation | Protocol::Mtd => {
            let mut parser = Parser::default();
            let blocks = bytes.iter().filter_map(|byte| parser.push(*byte));
            let meaning = |block: Block| {
                meaning(settings, direction, &block).unwrap_or(format!("unknown block {block}"))
            };
            blocks.map(|block| block.map_or_else(|error| error.to_string(), meaning)).collect()
        }
    };
    if meanings.is_empty() { "no whole message".to_owned() } else { meanings.join("; ") }
}

fn meaning(settings: &Settings, direction: Direction, block: &Block) -> Option<String> {
    Some(match direction {
        Direction::FromDevice => match Reply::decode(block)? {
            Reply::Ack => "ACK".to_owned(),
            Reply::Nak(refusal) => refusal.to_string(),
            reply => describe(&reply),
        },
        Direction::ToDevice if settings.protocol == Protocol::Mtd => {
            match Stopwatch::decode(block, settings.counting()) {
                Ok(stopwatch) => format!("stopwatch {stopwatch}"),
                Err(_) => (*block == Command::DeviceType.encode()).then(|| "ping".to_owned())?,
            }
        }
        Direction::ToDevice => words_for(&Command::decode(block).ok()?),
    })
}

fn describe(value: &impl Serialize) -> String {
    serde_json::to_value(value).map(|value| describe_reply(&value)).unwrap_or_default()
}

/// The words that give this command.
fn words_for(command: &Command) -> String {
    let verb = |fields: Fields| match fields {
        Fields::Time => "time",
        Fields::UserBits => "user-bits",
        Fields::Both => "timecode",
    };
    match *command {
        Command::DeviceType => "type".to_owned(),
        Command::AutoStore(switch) => format!("auto-store {}", switch.word()),
        Command::Generator(run) => format!("generator {}", run.word()),
        Command::Mute(switch) => format!("mute {}", switch.word()),
        Command::PresetTime(time) => format!("preset {time}"),
        Command::PresetUserBits(bits) => format!("preset-user-bits {bits}"),
        Command::TimerMode => "timer-mode".to_owned(),
        Command::SenseGenerator(fields) => format!("{} generator", verb(fields)),
        Command::SenseReader(Reader::Ltc, fields) => format!("{} ltc", verb(fields)),
        Command::SenseReader(Reader::Vitc, fields) => format!("{} vitc", verb(fields)),
        Command::SenseReader(Reader::General, fields) => format!("{} reader", verb(fields)),
        Command::Status { .. } => "status".to_owned(),
        Command::Set(window, ref setting) => {
            let words =
                format!("{} {} {}", setting.parameter().word(), window.number(), value(setting));
            words.trim_end().to_owned()
        }
        Command::ClearAll => "clear-all".to_owned(),
        Command::Insert(switch) => format!("insert {}", switch.word()),
        Command::FitFont(window, font) => format!("fit-font {} {font}", window.number()),
        Command::FitPosition(window, to) => {
            format!("fit-position {} {} {}", window.number(), to.x, to.y)
        }
        Command::Place(window, place) => format!("place {} {}", window.number(), place.word()),
        Command::Read(window, what) => format!("read {} {}", what.word(), window.number()),
        Command::ReadAutoStore => "read auto-store".to_owned(),
        Command::ReadInsert => "read insert".to_owned(),
        Command::VideoStandard => "standard".to_owned(),
    }
}

fn value(setting: &Setting) -> String {
    match setting {
        Setting::Visible(switch) => switch.word().to_owned(),
        Setting::Background(c) | Setting::Colour(c) => format!("{} {} {}", c.y, c.cb, c.cr),
        Setting::Mask(mask) => mask.word().to_owned(),
        Setting::Text(text) | Setting::PostText(text) => text.to_string(),
        Setting::Font(font) => font.to_string(),
        Setting::Source(source) => source.word().to_owned(),
        Setting::Format(format) => format.word().to_owned(),
        Setting::Separator(separator) => separator.word().to_owned(),
        Setting::Identifier(identifier) => identifier.word().to_owned(),
        Setting::Position(position) => format!("{} {}", position.x, position.y),
    }
}
