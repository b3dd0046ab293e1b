//! A VS-120's keys in the settings.

use std::time::Duration;

use playout_engine::time::FrameRate;

use super::protocol::{Input, MESSAGE_BYTES, Numbers};
use crate::device::Common;
use crate::settings::{SettingError, Table};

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

pub(super) fn read(common: &Common, table: Table) -> Result<Settings, SettingError> {
    let [machine, inputs, numbers] = table.finish(["machine", "inputs", "numbers"])?;
    let encodings = [("binary", Numbers::Binary), ("bcd", Numbers::Bcd)];
    let stated = numbers.or(None, |field| field.choice(&encodings).map(Some))?;
    let numbers = stated.unwrap_or(Numbers::Binary);
    Ok(Settings {
        rate: common.rate,
        byte_time: common.line.byte_time(),
        latency: common.latency,
        machine: machine.or(1, |field| field.number(1..=numbers.most_of_two_digits()))?,
        inputs: inputs.or(numbers.most(), |field| field.number(1..=numbers.most()))?,
        numbers,
        states_numbers: stated.is_some(),
    })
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
