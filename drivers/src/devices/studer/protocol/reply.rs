//! The answers to queries, decoded.

use serde::Serialize;

use super::{Counter, Query, Status, hex};

const MACHINES: [&str; 7] = ["A820", "A812", "A820 MCH", "A827 MCH", "A807", "A816", "A810"];

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Reply {
    Status(Status),
    Counter(Counter),
    Speed { ips: f64 },
    Varispeed { percent: f64, parameter: String },
    Tension { one_inch: Tensions, two_inch: Tensions, adopted: Tensions },
    Equalization { equalization: &'static str },
    TapeSort { tape_sort: &'static str },
    Channels { channels: Vec<Channel> },
    SoftwareDate { day: u8, week: u8, year: u8 },
    Mark { mark: u8 },
    MachineType { machine: String },
    BusAddress { bus_address: String },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Tensions {
    play_left: u8,
    play_right: u8,
    wind: u8,
    edit: u8,
    reverse_play_left: u8,
    reverse_play_right: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Channel {
    channel: u8,
    ready: bool,
    input: bool,
    sync: bool,
    muted: bool,
}

impl Reply {
    pub fn decode(query: Query, text: &str) -> Option<Self> {
        let either = |names: [&'static str; 2]| {
            hex_bytes(text).and_then(|[index]| names.get(usize::from(index)).copied())
        };
        Some(match query {
            Query::Status => Self::Status(hex_bytes(text).map(|[code]| Status::from_code(code))?),
            Query::Position => Self::Counter(Counter::parse(text)?),
            Query::Speed => {
                let ips: f64 = text.strip_suffix("IPS")?.trim().parse().ok()?;
                [3.75, 7.5, 15.0, 30.0].contains(&ips).then_some(Self::Speed { ips })?
            }
            Query::Varispeed => {
                let [high, middle, low] = hex_bytes(text)?;
                let value = u32::from_be_bytes([0, high, middle, low]);
                let percent = (f64::from(value) / 65_536.0 * 100_000.0).round() / 1000.0;
                Self::Varispeed { percent, parameter: format!("{value:06X}") }
            }
            Query::Tension => {
                let all: [u8; 18] = hex_bytes(text)?;
                let [one_inch, two_inch, adopted] = [0, 6, 12].map(|first| Tensions {
                    play_left: all[first],
                    play_right: all[first + 1],
                    wind: all[first + 2],
                    edit: all[first + 3],
                    reverse_play_left: all[first + 4],
                    reverse_play_right: all[first + 5],
                });
                Self::Tension { one_inch, two_inch, adopted }
            }
            Query::Equalization => Self::Equalization { equalization: either(["CCIR", "NAB"])? },
            Query::TapeSort => Self::TapeSort { tape_sort: either(["A", "B"])? },
            Query::Channels1To8 => channels(1, hex_bytes(text)?),
            Query::Channels9To16 => channels(9, hex_bytes(text)?),
            Query::Channels17To24 => channels(17, hex_bytes(text)?),
            Query::SoftwareDate => {
                let fields: Option<Vec<u8>> = text.split(':').map(|n| n.parse().ok()).collect();
                let [day, week, year] = fields?.try_into().ok()?;
                Self::SoftwareDate { day, week, year }
            }
            Query::Mark => Self::Mark { mark: hex_bytes(text).map(|[mark]| mark.max(1))? },
            Query::MachineType => {
                let [number] = hex_bytes(text)?;
                let known = number.checked_sub(1).and_then(|n| MACHINES.get(usize::from(n)));
                let machine = known.map_or(format!("type {number:02X}"), |name| (*name).to_owned());
                Self::MachineType { machine }
            }
            Query::BusAddress => {
                let address = u16::from_be_bytes(hex_bytes(text)?);
                Self::BusAddress { bus_address: format!("{address:04X}") }
            }
        })
    }

    /// What `?` means as an answer: mark I software does not know `MK?`.
    pub fn from_refusal(query: Query) -> Option<Self> {
        (query == Query::Mark).then_some(Self::Mark { mark: 1 })
    }
}

fn channels(first: u8, [ready, input, sync, muted]: [u8; 4]) -> Reply {
    let channel = |bit: u8| {
        let [ready, input, sync, muted] = [ready, input, sync, muted].map(|b| b >> bit & 1 == 1);
        Channel { channel: first + bit, ready, input, sync, muted }
    };
    Reply::Channels { channels: (0..8).map(channel).collect() }
}

/// Exactly `N` pairs of hex digits. Blanks between them do not count.
fn hex_bytes<const N: usize>(text: &str) -> Option<[u8; N]> {
    let digits = text.replace(' ', "");
    let pair = |at: usize| u8::try_from(hex(digits.get(at..at + 2)?)?).ok();
    (0..digits.len()).step_by(2).map(pair).collect::<Option<Vec<u8>>>()?.try_into().ok()
}
