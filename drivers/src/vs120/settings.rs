//! A VS-120's keys in the settings, and the role that follows from them.

use std::sync::Arc;
use std::time::Duration;

use playout_engine::station::{Roles, SwitcherRole};
use playout_engine::time::{FrameRate, Timestamp};

use super::driver::SwitcherDriver;
use super::protocol::{Input, MESSAGE_BYTES, Numbers, Request};
use super::simulator::Chain;
use super::words;
use crate::agenda::Agenda;
use crate::device::{Common, Device, Direction, Usage};
use crate::settings::{SettingError, Table};
use crate::{Context, Driver, Line, Parity, Resume, Simulator};

pub(crate) const LINE: Line = Line { baud: 9600, data_bits: 8, parity: Parity::None, stop_bits: 1 };

#[derive(Clone, Copy, Debug)]
pub(super) struct Settings {
    pub rate: FrameRate,
    pub byte_time: Duration,
    pub latency: Duration,
    /// The machine whose inputs a channel's sources are on.
    pub machine: u8,
    pub inputs: u8,
    pub numbers: Numbers,
    /// Someone has said how it reads numbers, which no reply can show.
    pub states_numbers: bool,
}

pub(crate) fn configure(common: &Common, table: Table) -> Result<Arc<dyn Device>, SettingError> {
    let [machine, inputs, numbers] = table.finish(["machine", "inputs", "numbers"])?;
    let encodings = [("binary", Numbers::Binary), ("bcd", Numbers::Bcd)];
    let stated = numbers.or(None, |field| field.choice(&encodings).map(Some))?;
    let numbers = stated.unwrap_or(Numbers::Binary);
    Ok(Arc::new(Settings {
        rate: common.rate,
        byte_time: common.line.byte_time(),
        latency: common.latency,
        machine: machine.or(1, |field| field.number(1..=numbers.most_of_two_digits()))?,
        inputs: inputs.or(numbers.most(), |field| field.number(1..=numbers.most()))?,
        numbers,
        states_numbers: stated.is_some(),
    }))
}

impl Settings {
    pub fn is_bcd(&self) -> bool {
        self.numbers == Numbers::Bcd
    }

    /// Whether the switcher may take this input for another. Below 10, binary and BCD agree.
    pub fn is_unproved(&self, Input { machine, input }: Input) -> bool {
        !self.states_numbers && machine.max(input) >= 10
    }

    /// How long a message is on the wire.
    pub fn message_time(&self) -> Duration {
        self.byte_time * MESSAGE_BYTES
    }
}

impl Device for Settings {
    fn roles(&self) -> Roles {
        Roles {
            switcher: Some(SwitcherRole { inputs: self.inputs.into(), outputs: 1 }),
            lead: Agenda::<Request>::lead(self.rate, self.latency, self.message_time()),
            ..Roles::default()
        }
    }

    fn check_words(&self, words: &[String]) -> Result<(), String> {
        words::parse(words, self).map(drop)
    }

    fn vocabulary(&self) -> &'static [Usage] {
        words::VOCABULARY
    }

    fn probe(&self) -> Option<&'static [&'static str]> {
        Some(&["status"])
    }

    fn advice(&self) -> &'static str {
        "that the RS-232 cable goes to machine 1, the master, and that pins 2 and 3 are not swapped"
    }

    fn check_by_eye(&self, name: &str, inputs: &[u16]) -> Option<String> {
        super::by_eye::check(self, name, inputs)
    }

    fn explain(&self, direction: Direction, bytes: &[u8]) -> String {
        words::explain(direction, bytes, self.numbers)
    }

    fn driver(&self, resume: &Resume, context: &mut Context) -> Box<dyn Driver> {
        Box::new(SwitcherDriver::new(*self, resume, context))
    }

    fn simulator(&self, now: Timestamp) -> Box<dyn Simulator> {
        Box::new(Chain::new(*self, now))
    }
}
