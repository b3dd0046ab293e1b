//! Commands in words, both ways.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use super::protocol::{
    BUS_ADDRESSES, CX, Framer, Heard, Order, Position, Query, Request, Switch, Tracks, VARISPEEDS,
    WIND_SPEEDS, hex,
};
use crate::common::words::CommandError;
use crate::device::Usage;

/// The parameters of `WNF` and `SVP` at play speed, and for one per cent of it.
const WIND_UNIT: f64 = 256.0;
const VARISPEED_UNIT: f64 = 655.36;

const WITH_VALUES: &[Usage] = &[
    ("locate [-]HH:MM:SS.T", "Locate to a time on the tape counter"),
    ("locate-roller HEX", "Locate to a count of the move roller, of up to 8 hex digits"),
    ("wind forward|reverse SPEED", "Wind at 0 to 95.99 times play speed"),
    ("varispeed PERCENT%", "Set the varispeed, from 64.84% to 154.22% of the nominal speed"),
    ("bus-address HEX", "Set the ESbus address, from 8280 to FFFF"),
    ("reset", "Reset the machine's serial port with CX"),
];

pub fn vocabulary() -> &'static [Usage] {
    static SWITCHES: LazyLock<Vec<String>> = LazyLock::new(|| {
        Switch::ALL.iter().map(|switch| format!("{} 1-24|all", switch.words())).collect()
    });
    static ALL: LazyLock<Vec<Usage>> = LazyLock::new(|| {
        let orders = Order::ALL.iter().map(|order| (order.words(), order.meaning()));
        let switches = SWITCHES.iter().zip(Switch::ALL).map(|(form, s)| (&**form, s.meaning()));
        let queries = Query::ALL.iter().map(|query| (query.words(), query.meaning()));
        orders.chain(WITH_VALUES.iter().copied()).chain(switches).chain(queries).collect()
    });
    &ALL
}

pub fn parse(words: &[String]) -> Result<Request, CommandError> {
    let text = words.join(" ").to_lowercase();
    let lower: Vec<&str> = text.split_whitespace().collect();
    read(&lower).ok_or_else(|| expectation(words, lower.first().copied().unwrap_or_default()))
}

fn read(words: &[&str]) -> Option<Request> {
    let is = |phrase: &str| phrase.split(' ').eq(words.iter().copied());
    let order = Order::ALL.iter().find(|order| is(order.words())).copied().map(Request::Order);
    let query = Query::ALL.iter().find(|query| is(query.words())).copied().map(Request::Query);
    order.or(query).or_else(|| match *words {
        ["reset"] => Some(Request::Reset),
        ["locate", time] => Position::parse(time).map(Request::Locate),
        ["locate-roller", count] => hex(count).map(Request::LocateRoller),
        ["wind", "forward", n] => scaled(n, WIND_UNIT, WIND_SPEEDS).map(Request::WindForward),
        ["wind", "reverse", n] => scaled(n, WIND_UNIT, WIND_SPEEDS).map(Request::WindReverse),
        ["varispeed", percent] => scaled(percent.trim_end_matches('%'), VARISPEED_UNIT, VARISPEEDS)
            .map(Request::SetVarispeed),
        ["bus-address", address] => {
            hex(address).filter(|n| BUS_ADDRESSES.contains(n)).map(Request::SetBusAddress)
        }
        [verb, channel] => {
            let switch = Switch::ALL.iter().find(|switch| switch.words() == verb)?;
            let tracks = match channel {
                "all" => Tracks::ALL,
                number => Tracks::one(number.parse().ok()?)?,
            };
            Some(Request::Switch(*switch, tracks))
        }
        _ => None,
    })
}

fn scaled(text: &str, unit: f64, range: RangeInclusive<u32>) -> Option<u32> {
    let value = text.parse::<f64>().ok().filter(|value| *value >= 0.0)?;
    Some((value * unit).round() as u32).filter(|scaled| range.contains(scaled))
}

fn expectation(words: &[String], verb: &str) -> CommandError {
    let verb_of = |usage: &Usage| usage.0.split(' ').next().unwrap_or_default();
    let forms = vocabulary().iter().filter(|usage| verb_of(usage) == verb);
    let forms: Vec<String> = forms
        .map(|usage| match WITH_VALUES.contains(usage) {
            true => format!("`{}` ({})", usage.0, usage.1),
            false => format!("`{}`", usage.0),
        })
        .collect();
    if !forms.is_empty() {
        return CommandError::refused(format_args!(
            "cannot read {:?}; expected {}",
            words.join(" "),
            forms.join(" or ")
        ));
    }
    let verbs = vocabulary().iter().map(verb_of);
    let nearest = verbs.min_by_key(|known| strsim::damerau_levenshtein(known, verb));
    let nearest = nearest.unwrap_or_default();
    CommandError::Unknown(format!(
        "unknown command {verb:?}; expected one that `help` lists, such as `{nearest}`"
    ))
}

/// The words that make this request.
pub fn spell(request: Request) -> String {
    let wind = |way: &str, speed: u32| format!("wind {way} {}", f64::from(speed) / WIND_UNIT);
    match request {
        Request::Order(order) => order.words().to_owned(),
        Request::Query(query) => query.words().to_owned(),
        Request::Switch(switch, tracks) => match tracks.number() {
            Some(number) => format!("{} {number}", switch.words()),
            None => format!("{} all", switch.words()),
        },
        Request::WindForward(speed) => wind("forward", speed),
        Request::WindReverse(speed) => wind("reverse", speed),
        Request::SetVarispeed(n) => format!("varispeed {:.3}%", f64::from(n) / VARISPEED_UNIT),
        Request::Locate(position) => format!("locate {position}"),
        Request::LocateRoller(count) => format!("locate-roller {count:08X}"),
        Request::SetBusAddress(address) => format!("bus-address {address:04X}"),
        Request::Reset => "reset".to_owned(),
    }
}

pub fn explain_commands(bytes: &[u8]) -> String {
    let explain = |command: &[u8]| {
        let command = command.strip_suffix(b"\r").unwrap_or(command);
        let meaning = Request::decode(command).map_or("not a command".to_owned(), spell);
        let text = if command == [CX] { b"CX" } else { command };
        format!("{} ({meaning})", text.escape_ascii())
    };
    let commands = bytes.split_inclusive(|byte| matches!(*byte, b'\r' | CX));
    commands.map(explain).collect::<Vec<_>>().join("; ")
}

/// An answer does not name its query, so a value is shown as its text.
pub fn explain_answers(bytes: &[u8]) -> String {
    let mut framer = Framer::default();
    let explain = |heard: Heard| match heard {
        Heard::Xon => "XON (go on)".to_owned(),
        Heard::Xoff => "XOFF (wait)".to_owned(),
        Heard::Line(text) if text.is_empty() => "acknowledged".to_owned(),
        Heard::Line(text) => format!("answer {text:?}"),
        Heard::Refusal => "not understood".to_owned(),
        Heard::Noise => "noise".to_owned(),
    };
    let meanings: Vec<String> = bytes.iter().filter_map(|b| framer.push(*b)).map(explain).collect();
    match meanings.is_empty() {
        true => format!("part of a line: {}", bytes.escape_ascii()),
        false => meanings.join("; "),
    }
}
