//! A simulated A827 MCH, with a tape on it.

mod panel;
mod tape;

use std::collections::VecDeque;
use std::time::Duration;

use playout_engine::time::Timestamp;

use self::panel::Panel;
use self::tape::Tape;
use super::Settings;
use super::protocol::{CX, Mode, Query, Request, XOFF, XON};
use crate::Simulator;

const BANNER: &str = "STUDER A827 MCH\r\nRS232 READY\r\n";
const THINKING_TIME: Duration = Duration::from_millis(5);
const LONGEST_COMMAND: usize = 32;
/// Bounds the history, and the bytes in flight each way.
const CAPACITY: usize = 4096;

/// A command other than a query or `CX`, as the machine took it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Deed {
    /// Its last byte's arrival, plus the latency.
    pub at: Timestamp,
    pub text: String,
}

#[derive(Debug)]
pub struct Recorder {
    latency: Duration,
    tape: Tape,
    panel: Panel,
    incoming: Wire,
    outgoing: Wire,
    command: Vec<u8>,
    unknown: Vec<String>,
    history: VecDeque<Deed>,
}

/// Bytes on their way, each with the time at which it arrives.
#[derive(Debug)]
struct Wire {
    byte_time: Duration,
    bytes: VecDeque<(Timestamp, u8)>,
}

impl Wire {
    fn send(&mut self, now: Timestamp, bytes: &[u8]) {
        let mut at = self.bytes.back().map_or(now, |(last, _)| now.max(*last));
        for byte in bytes.iter().take(CAPACITY - self.bytes.len()) {
            at = at + self.byte_time;
            self.bytes.push_back((at, *byte));
        }
    }

    fn next_arrival(&self) -> Option<Timestamp> {
        self.bytes.front().map(|(at, _)| *at)
    }

    fn take(&mut self, now: Timestamp) -> Option<(Timestamp, u8)> {
        self.next_arrival().filter(|at| *at <= now).and_then(|_| self.bytes.pop_front())
    }
}

impl Recorder {
    pub(super) fn new(settings: &Settings, now: Timestamp) -> Self {
        let wire = || Wire { byte_time: settings.byte_time, bytes: VecDeque::new() };
        // The rest of `cue_time` lets the controller find out that the locate is over.
        let locate_time = settings.rate.duration(settings.cue_time) * 3 / 4;
        let mut recorder = Self {
            latency: settings.latency,
            tape: Tape::new(locate_time, settings.latency, now),
            panel: Panel::new(),
            incoming: wire(),
            outgoing: wire(),
            command: Vec::new(),
            unknown: Vec::new(),
            history: VecDeque::new(),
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
        self.tape.enter(now, Mode::Stop);
    }

    pub fn run_out_of_tape(&mut self, now: Timestamp) {
        self.run(now);
        self.tape.enter(now, Mode::TapeOut);
    }

    /// Sends XOFF, or XON.
    pub fn set_busy(&mut self, now: Timestamp, busy: bool) {
        self.run(now);
        self.outgoing.send(now, &[if busy { XOFF } else { XON }]);
    }

    pub fn cycle_power(&mut self, now: Timestamp) {
        self.press_stop(now);
        self.command.clear();
        self.outgoing.send(now, BANNER.as_bytes());
    }

    fn run(&mut self, now: Timestamp) {
        while let Some((at, byte)) = self.incoming.take(now) {
            let answer = match byte {
                CX => {
                    self.command.clear();
                    self.outgoing.bytes.retain(|(arrival, _)| *arrival <= at);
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
    }

    fn obey(&mut self, now: Timestamp) -> Option<String> {
        let command = std::mem::take(&mut self.command);
        let is_known = command.len() <= LONGEST_COMMAND
            && !self.unknown.iter().any(|mnemonic| command.starts_with(mnemonic.as_bytes()));
        match Request::decode(&command).filter(|_| is_known)? {
            Request::Query(Query::Status) => Some(format!("{:02X}", self.tape.status(now).code())),
            Request::Query(Query::Position) => Some(self.tape.position(now).on_wire()),
            Request::Query(query) => self.panel.read(query),
            request => {
                self.tape.command(now, request);
                self.panel.set(request);
                if self.history.len() == CAPACITY {
                    self.history.pop_front();
                }
                let text = String::from_utf8_lossy(&command).into_owned();
                self.history.push_back(Deed { at: now + self.latency, text });
                Some(String::new())
            }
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
        out.extend(std::iter::from_fn(|| self.outgoing.take(now)).map(|(_, byte)| byte));
    }

    fn deadline(&self) -> Option<Timestamp> {
        self.incoming.next_arrival().into_iter().chain(self.outgoing.next_arrival()).min()
    }
}
