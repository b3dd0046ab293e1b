//! A simulated A827 MCH, with a tape on it. It shares no protocol code with the driver.

mod command;
mod panel;
mod tape;

use std::collections::VecDeque;
use std::time::Duration;

use playout_engine::time::{Frame, FrameRate, Timestamp};

use self::command::Command;
use self::panel::Panel;
use self::tape::{Motion, Tape};
use super::Settings;
use crate::common::wire::Wire;
use crate::device::Simulator;
use crate::device::habit::{Habit, Signal};

/// Section 2.
const CX: u8 = 0x18;
const XON: u8 = 0x11;
const XOFF: u8 = 0x13;
const BANNER: &str = "STUDER A827 MCH\r\nRS232 READY\r\n";
const THINKING_TIME: Duration = Duration::from_millis(5);
const LONGEST_COMMAND: usize = 32;
const MOST_DEEDS: usize = 4096;

/// A command other than a query or `CX`, as the machine took it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Deed {
    /// Its last byte's arrival, plus the latency.
    pub at: Timestamp,
    /// The command, as it arrived.
    pub text: String,
}

/// A simulated recorder.
#[derive(Debug)]
pub struct Recorder {
    rate: FrameRate,
    latency: Duration,
    tape: Tape,
    panel: Panel,
    incoming: Wire,
    outgoing: Wire,
    command: Vec<u8>,
    unknown: Vec<String>,
    history: VecDeque<Deed>,
    has_comma: bool,
    /// Those of the next status.
    wrong_bits: u8,
}

impl Recorder {
    pub(super) fn new(settings: &Settings, now: Timestamp) -> Self {
        // The rest of `cue_time` lets the controller find out that the locate is over.
        let locate_time = settings.rate.duration(settings.cue_time) * 3 / 4;
        let mut recorder = Self {
            rate: settings.rate,
            latency: settings.latency,
            tape: Tape::new(settings.rate, locate_time, settings.latency, now),
            panel: Panel::new(),
            incoming: Wire::new(settings.byte_time),
            outgoing: Wire::new(settings.byte_time),
            command: Vec::new(),
            unknown: Vec::new(),
            history: VecDeque::new(),
            has_comma: false,
            wrong_bits: 0,
        };
        recorder.cycle_power(now);
        recorder
    }

    /// The latest commands, oldest first.
    pub fn history(&self) -> impl Iterator<Item = &Deed> {
        self.history.iter()
    }

    /// Answers `?` to a mnemonic from now on, as other software may.
    pub fn forget(&mut self, mnemonic: &str) {
        self.unknown.push(mnemonic.to_owned());
    }

    /// Presses STOP, or threads a tape if it has none.
    pub fn press_stop(&mut self, now: Timestamp) {
        self.run(now);
        self.tape.press(Motion::STOP);
    }

    /// The tape ends at `now`.
    pub fn run_out_of_tape(&mut self, now: Timestamp) {
        self.run(now);
        self.tape.press(Motion::TAPE_OUT);
    }

    /// Sends XOFF, or XON.
    pub fn set_busy(&mut self, now: Timestamp, busy: bool) {
        self.run(now);
        self.outgoing.send(now, &[if busy { XOFF } else { XON }]);
    }

    /// It is switched off and on at `now`.
    pub fn cycle_power(&mut self, now: Timestamp) {
        self.press_stop(now);
        self.command.clear();
        self.outgoing.send(now, BANNER.as_bytes());
    }

    fn run(&mut self, now: Timestamp) {
        while let Some((at, byte)) = self.incoming.receive(now) {
            let answer = match byte {
                CX => {
                    self.command.clear();
                    self.outgoing.break_off(at);
                    String::new()
                }
                b'\r' => self.obey(at).unwrap_or_else(|| "?".to_owned()),
                _ => {
                    if byte != b'\n' && self.command.len() <= LONGEST_COMMAND {
                        self.command.push(byte);
                    }
                    continue;
                }
            };
            self.outgoing.send(at + THINKING_TIME, (answer + "\r\n").as_bytes());
        }
        self.tape.run(now);
    }

    fn obey(&mut self, now: Timestamp) -> Option<String> {
        let bytes = std::mem::take(&mut self.command);
        let is_known = bytes.len() <= LONGEST_COMMAND
            && !self.unknown.iter().any(|mnemonic| bytes.starts_with(mnemonic.as_bytes()));
        let command = Command::read(&bytes).filter(|_| is_known)?;
        self.tape.run(now);
        if let Some(answer) = command.bare().and_then(|query| self.read(query)) {
            return Some(answer);
        }
        match command.motion() {
            Some(motion) => self.tape.command(motion),
            None => self.panel.set(command)?,
        }
        if self.history.len() == MOST_DEEDS {
            self.history.pop_front();
        }
        let text = String::from_utf8_lossy(&bytes).into_owned();
        self.history.push_back(Deed { at: now + self.latency, text });
        Some(String::new())
    }

    fn read(&mut self, query: &str) -> Option<String> {
        match query {
            "ST?" => {
                Some(format!("{:02X}", self.tape.status() ^ std::mem::take(&mut self.wrong_bits)))
            }
            "TM?" => Some(self.tape.counter(self.has_comma)),
            _ => self.panel.read(query),
        }
    }
}

impl Simulator for Recorder {
    fn handle_bytes(&mut self, now: Timestamp, bytes: &[u8]) {
        self.run(now);
        self.incoming.send(now, bytes);
    }

    fn poll_transmit(&mut self, now: Timestamp, out: &mut Vec<u8>) {
        self.run(now);
        self.outgoing.deliver(now, out);
    }

    fn deadline(&self) -> Option<Timestamp> {
        self.incoming.next_arrival().into_iter().chain(self.outgoing.next_arrival()).min()
    }

    fn adopt(&mut self, now: Timestamp, habit: &Habit) -> bool {
        self.run(now);
        match *habit {
            Habit::FlipsStatusBit { player: 1, bit } => self.wrong_bits = 1 << (bit % 8),
            Habit::StartsLate { player: 1, by } => self.tape.start_time = self.rate.duration(by),
            Habit::LosesLock { player: 1, frames } => {
                self.tape.unlocked_until = now + self.rate.duration(frames);
            }
            Habit::Stops { player: 1 } => self.tape.press(Motion::STOP),
            Habit::WrongSpeed { player: 1, percent } => self.tape.set_percent(percent),
            Habit::CommaCounter => self.has_comma = true,
            _ => return false,
        }
        true
    }

    fn record_signals(&mut self) {
        self.tape.record_signals();
    }

    fn signals(&self) -> Vec<(Frame, Signal)> {
        self.tape.signals()
    }
}
