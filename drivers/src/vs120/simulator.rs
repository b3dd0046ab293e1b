//! A chain of VS-120s, as the manual describes them.

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use playout_engine::time::{Frame, Timestamp};

use super::protocol::{Framer, Input, Message, Mode, OnError, Request};
use super::settings::Settings;
use crate::Simulator;
use crate::wire::Wire;

const MOST_CUTS_KEPT: usize = 4096;
const MOST_ERRORS: usize = 79;

pub(super) struct Chain {
    settings: Settings,
    incoming: Wire,
    outgoing: Wire,
    framer: Framer,
    /// Whether it gives the replies that are "nonessential".
    pub echoes: bool,
    pub mode: Mode,
    pub connected: Input,
    /// When a scan next moves on.
    next_step: Option<Timestamp>,
    dwell: u8,
    on_error: OnError,
    disabled: BTreeSet<Input>,
    /// The inputs that a scan passes over: those that were disabled at the last save.
    saved: BTreeSet<Input>,
    /// The machines of the chain: every one that has been addressed.
    machines: BTreeSet<u8>,
    /// Inputs at which a scan finds an error.
    pub faulty: BTreeSet<Input>,
    errors: Vec<Input>,
    /// The latest changes of the output, with the frame of each.
    pub cuts: VecDeque<(Frame, Input)>,
}

impl Chain {
    pub fn new(settings: Settings) -> Self {
        Self {
            incoming: Wire::new(settings.byte_time),
            outgoing: Wire::new(settings.byte_time),
            framer: Framer::default(),
            echoes: true,
            mode: Mode::Manual,
            connected: Input { machine: 1, input: 1 },
            next_step: None,
            dwell: 20,
            on_error: OnError::Skip,
            disabled: BTreeSet::new(),
            saved: BTreeSet::new(),
            machines: BTreeSet::from([1, settings.machine]),
            faulty: BTreeSet::new(),
            errors: Vec::new(),
            cuts: VecDeque::new(),
            settings,
        }
    }

    fn run_until(&mut self, now: Timestamp) {
        while let Some((at, byte)) = self.incoming.receive(now) {
            self.scan_until(at);
            let Some(message) = self.framer.push(byte, self.settings.numbers) else { continue };
            if let Some(reply) = self.obey(at, message) {
                self.outgoing.send(at, &reply.encode(self.settings.numbers));
            }
        }
        self.scan_until(now);
    }

    fn obey(&mut self, at: Timestamp, message: Message) -> Option<Message> {
        let with = |data: usize| Some(Message { data: u8::try_from(data).ok()?, ..message });
        let naming =
            |input: Input| Message { address: input.machine, data: input.input, ..message };
        match Request::decode(message)? {
            Request::GetConnected => return Some(naming(self.connected)),
            Request::GetMode => return with(self.mode as usize),
            Request::GetDwell => return with(self.dwell.into()),
            Request::GetOnError => return with(self.on_error as usize),
            Request::GetErrorCount => return with(self.errors.len()),
            Request::GetEnabled(input) => {
                let code = if self.disabled.contains(&input) { 0x0B } else { 0x0A };
                return Some(Message { code, ..message });
            }
            Request::GetError(number) => {
                let listed = match usize::from(number).checked_sub(1) {
                    Some(index) => self.errors.get(index),
                    None => self.errors.last(),
                };
                return Some(naming(listed.copied().unwrap_or(Input { machine: 0, input: 0 })));
            }
            // Notes 1 and 2: these work in one mode only.
            Request::Connect(input) if self.mode == Mode::Manual && self.exists(input) => {
                self.machines.insert(input.machine);
                self.cut(at, input);
            }
            Request::StartScan if self.mode == Mode::Auto => self.step(at, None),
            Request::ContinueScan if self.mode == Mode::Auto => self.stay(at),
            Request::SetDwell(dwell @ 2..=99) => self.dwell = dwell,
            Request::Connect(_)
            | Request::StartScan
            | Request::ContinueScan
            | Request::SetDwell(_) => {}
            Request::SetMode(mode) => {
                self.mode = mode;
                self.next_step.take_if(|_| mode == Mode::Manual);
            }
            Request::StopScan => self.next_step = None,
            Request::Enable(input) => _ = self.disabled.remove(&input),
            Request::Disable(input) => _ = self.disabled.insert(input),
            Request::SaveEnabled { machine } => {
                self.machines.insert(machine);
                self.saved.retain(|input| input.machine != machine);
                self.saved.extend(self.disabled.iter().filter(|input| input.machine == machine));
            }
            Request::SetOnError(policy) => self.on_error = policy,
            Request::DeleteErrors => self.errors.clear(),
        }
        self.echoes.then_some(message)
    }

    fn exists(&self, input: Input) -> bool {
        input.machine > 0 && (1..=self.settings.inputs).contains(&input.input)
    }

    fn scan_until(&mut self, now: Timestamp) {
        while let Some(at) = self.next_step.take_if(|at| *at <= now) {
            self.step(at, Some(self.connected));
        }
    }

    /// Moves the scan to the input that follows `after`, or to the first.
    fn step(&mut self, at: Timestamp, after: Option<Input>) {
        let inputs = 1..=self.settings.inputs;
        let of = |&machine: &u8| inputs.clone().map(move |input| Input { machine, input });
        let scanned = self.machines.iter().flat_map(of).filter(|input| !self.saved.contains(input));
        let (passed, ahead): (Vec<Input>, Vec<Input>) = scanned.partition(|i| Some(*i) <= after);
        self.next_step = None;
        for input in ahead.into_iter().chain(passed) {
            let erred = self.faulty.contains(&input) && self.on_error != OnError::Ignore;
            if erred && self.errors.len() < MOST_ERRORS {
                self.errors.push(input);
            }
            if erred && self.on_error == OnError::Skip {
                continue;
            }
            self.cut(at, input);
            if !erred {
                self.stay(at);
            }
            return;
        }
    }

    fn stay(&mut self, from: Timestamp) {
        self.next_step = Some(from + Duration::from_secs(self.dwell.into()));
    }

    fn cut(&mut self, at: Timestamp, input: Input) {
        self.connected = input;
        if self.cuts.len() == MOST_CUTS_KEPT {
            self.cuts.pop_front();
        }
        self.cuts.push_back((self.settings.rate.frame_nearest(at + self.settings.latency), input));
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
}
