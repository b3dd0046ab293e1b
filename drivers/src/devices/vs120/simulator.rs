//! A chain of VS-120s, as the manual describes them. It shares no protocol code with the driver.

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use playout_engine::time::{Frame, Timestamp};

use super::settings::Settings;
use crate::common::wire::Wire;
use crate::device::Simulator;
use crate::device::habit::{Habit, Signal};

const MOST_CUTS_KEPT: usize = 4096;
const MOST_ERRORS: usize = 79;

/// A machine's number, and that of one of its inputs.
pub(super) type Crosspoint = (u8, u8);
/// The seven bits of a message's address, and of its data.
type Fields = [u8; 2];

/// What a scan does at an error, besides 1 for stop.
const SKIP: u8 = 0;
const IGNORE: u8 = 2;

pub(super) struct Chain {
    settings: Settings,
    incoming: Wire,
    outgoing: Wire,
    message: Vec<u8>,
    /// Whether it gives the replies that are "nonessential".
    pub echoes: bool,
    pub is_auto: bool,
    reads_bcd: bool,
    is_unplugged: bool,
    connected: Crosspoint,
    /// What command 01 answers, each from its time on. The first is the present one.
    statuses: VecDeque<(Timestamp, Fields)>,
    status_lag: Duration,
    /// Those of the next status.
    wrong_bits: Fields,
    /// When a scan next moves on.
    next_step: Option<Timestamp>,
    dwell: u8,
    on_error: u8,
    disabled: BTreeSet<Crosspoint>,
    /// The inputs that a scan passes over: those that were disabled at the last save.
    saved: BTreeSet<Crosspoint>,
    /// The machines of the chain: every one that has been addressed.
    machines: BTreeSet<u8>,
    /// Inputs at which a scan finds an error.
    pub faulty: BTreeSet<Crosspoint>,
    errors: Vec<Crosspoint>,
    /// The latest changes of the output, with the frame of each.
    pub cuts: VecDeque<(Frame, Crosspoint)>,
    keeps_every_cut: bool,
}

impl Chain {
    pub fn new(settings: Settings, now: Timestamp) -> Self {
        Self {
            incoming: Wire::new(settings.byte_time),
            outgoing: Wire::new(settings.byte_time),
            message: Vec::new(),
            echoes: true,
            is_auto: false,
            reads_bcd: settings.is_bcd(),
            is_unplugged: false,
            connected: (1, 1),
            statuses: VecDeque::from([(now, [1, 1])]),
            status_lag: Duration::ZERO,
            wrong_bits: [0, 0],
            next_step: None,
            dwell: 20,
            on_error: SKIP,
            disabled: BTreeSet::new(),
            saved: BTreeSet::new(),
            machines: BTreeSet::from([1, settings.machine]),
            faulty: BTreeSet::new(),
            errors: Vec::new(),
            cuts: VecDeque::from([(settings.rate.frame_at(now), (1, 1))]),
            keeps_every_cut: false,
            settings,
        }
    }

    fn run_until(&mut self, now: Timestamp) {
        while let Some((at, byte)) = self.incoming.receive(now) {
            self.scan_until(at);
            // Only the first byte of a message has bit 7 clear.
            if byte < 0x80 || self.message.len() == 3 || self.is_unplugged {
                self.message.clear();
            }
            self.message.push(byte);
            if let [first @ 0x40..=0x7F, second, third] = self.message[..]
                && let Some((code, [address, data])) =
                    self.obey(at, first - 0x40, [second - 0x80, third - 0x80])
            {
                self.outgoing.send(at, &[0x40 + code, 0x80 | address, 0x80 | data]);
            }
        }
        self.scan_until(now);
    }

    /// "List of commands". Returns the reply's code and fields.
    fn obey(&mut self, at: Timestamp, code: u8, fields: Fields) -> Option<(u8, Fields)> {
        let named @ (machine, data) = (self.number(fields[0]), self.number(fields[1]));
        let with = |data: u8| Some((code, [fields[0], self.bits(data)]));
        match (code, data) {
            (0x01, _) => return Some((code, self.status(at))),
            (0x03, _) => return with(self.is_auto.into()),
            (0x05, _) => return with(self.dwell),
            (0x0C, _) => return Some((0x0A + u8::from(self.disabled.contains(&named)), fields)),
            (0x0E, _) => return with(self.on_error),
            (0x0F, _) => return with(self.errors.len() as u8),
            (0x10, number) => {
                let listed = match usize::from(number).checked_sub(1) {
                    Some(index) => self.errors.get(index),
                    None => self.errors.last(),
                };
                return Some((code, self.fields(listed.copied().unwrap_or_default())));
            }
            // Notes 1 and 2: these work in one mode only.
            (0x00, _) if !self.is_auto && self.takes(fields) => {
                self.machines.extend(Some(machine).filter(|machine| *machine > 0));
                self.cut(at, named, fields);
            }
            (0x06, _) if self.is_auto => self.step(at, None),
            (0x09, _) if self.is_auto => self.stay(at),
            (0x04, 2..=99) => self.dwell = data,
            (0x00 | 0x04 | 0x06 | 0x09, _) => {}
            (0x02, 0) => (self.is_auto, self.next_step) = (false, None),
            (0x02, 1) => self.is_auto = true,
            (0x08, _) => self.next_step = None,
            (0x0A, _) => _ = self.disabled.remove(&named),
            (0x0B, _) => _ = self.disabled.insert(named),
            (0x16, _) => {
                self.machines.insert(machine);
                self.saved.retain(|(of, _)| *of != machine);
                self.saved.extend(self.disabled.iter().filter(|(of, _)| *of == machine));
            }
            (0x0D, 0..=2) => self.on_error = data,
            (0x12, _) => self.errors.clear(),
            _ => return None,
        }
        self.echoes.then_some((code, fields))
    }

    /// In BCD, a digit above 9 gives 0, which is no machine and no input.
    fn number(&self, bits: u8) -> u8 {
        match (self.reads_bcd, bits % 16) {
            (false, _) => bits,
            (true, units @ 0..=9) => bits / 16 * 10 + units,
            (true, _) => 0,
        }
    }

    fn bits(&self, number: u8) -> u8 {
        if self.reads_bcd { (number / 10 * 16 + number % 10) % 0x80 } else { number }
    }

    fn fields(&self, (machine, input): Crosspoint) -> Fields {
        [self.bits(machine), self.bits(input)]
    }

    fn status(&mut self, at: Timestamp) -> Fields {
        self.age_statuses(at);
        let ((_, [machine, input]), wrong) =
            (self.statuses[0], std::mem::take(&mut self.wrong_bits));
        [machine ^ wrong[0], input ^ wrong[1]]
    }

    fn age_statuses(&mut self, now: Timestamp) {
        while self.statuses.get(1).is_some_and(|(from, _)| *from <= now) {
            self.statuses.pop_front();
        }
    }

    fn takes(&self, [machine, input]: Fields) -> bool {
        machine > 0 && input > 0 && self.number(input) <= self.settings.inputs
    }

    fn scan_until(&mut self, now: Timestamp) {
        while let Some(at) = self.next_step.take_if(|at| *at <= now) {
            self.step(at, Some(self.connected));
        }
    }

    /// Moves the scan to the input that follows `after`, or to the first.
    fn step(&mut self, at: Timestamp, after: Option<Crosspoint>) {
        let inputs = 1..=self.settings.inputs;
        let of = |&machine: &u8| inputs.clone().map(move |input| (machine, input));
        let scanned = self.machines.iter().flat_map(of).filter(|input| !self.saved.contains(input));
        let (passed, ahead): (Vec<Crosspoint>, Vec<Crosspoint>) =
            scanned.partition(|i| Some(*i) <= after);
        self.next_step = None;
        for input in ahead.into_iter().chain(passed) {
            let erred = self.faulty.contains(&input) && self.on_error != IGNORE;
            if erred && self.errors.len() < MOST_ERRORS {
                self.errors.push(input);
            }
            if erred && self.on_error == SKIP {
                continue;
            }
            self.cut(at, input, self.fields(input));
            if !erred {
                self.stay(at);
            }
            return;
        }
    }

    fn stay(&mut self, from: Timestamp) {
        self.next_step = Some(from + Duration::from_secs(self.dwell.into()));
    }

    /// `status` is what command 01 is to say of it.
    fn cut(&mut self, at: Timestamp, to: Crosspoint, status: Fields) {
        self.connected = to;
        self.age_statuses(at);
        self.statuses.push_back((at + self.status_lag, status));
        if self.cuts.len() >= MOST_CUTS_KEPT && !self.keeps_every_cut {
            self.cuts.pop_front();
        }
        self.cuts.push_back((self.settings.rate.frame_nearest(at + self.settings.latency), to));
    }
}

impl Simulator for Chain {
    fn handle_bytes(&mut self, now: Timestamp, bytes: &[u8]) {
        self.run_until(now);
        self.incoming.send(now, bytes);
    }

    fn poll_transmit(&mut self, now: Timestamp, out: &mut Vec<u8>) {
        self.run_until(now);
        self.outgoing.deliver(now, out);
    }

    fn deadline(&self) -> Option<Timestamp> {
        self.incoming.next_arrival().into_iter().chain(self.outgoing.next_arrival()).min()
    }

    fn adopt(&mut self, now: Timestamp, habit: &Habit) -> bool {
        self.run_until(now);
        match *habit {
            Habit::StatusLags { frames } => self.status_lag = self.settings.rate.duration(frames),
            Habit::FlipsStatusBit { bit, .. } => {
                let mask = 1_u16 << (bit % 14);
                self.wrong_bits = [(mask >> 7) as u8, mask as u8 % 0x80];
            }
            Habit::SwitcherUnplugged { unplugged } => self.is_unplugged = unplugged,
            Habit::ReadsBcd => self.reads_bcd = true,
            Habit::SwitchedByHand { output: 1, input: input @ 1..=127 } => {
                let to = (self.settings.machine, input as u8);
                self.cut(now, to, self.fields(to));
            }
            _ => return false,
        }
        true
    }

    fn record_signals(&mut self) {
        self.keeps_every_cut = true;
    }

    /// An input of another machine is input 0.
    fn signals(&self) -> Vec<(Frame, Signal)> {
        let mut signals: Vec<(Frame, Signal)> = Vec::new();
        for &(frame, (machine, input)) in &self.cuts {
            let input = if machine == self.settings.machine { input.into() } else { 0 };
            signals.pop_if(|(from, _)| *from == frame);
            if signals.last().is_none_or(|(_, last)| *last != Signal::Input(input)) {
                signals.push((frame, Signal::Input(input)));
            }
        }
        signals
    }
}
