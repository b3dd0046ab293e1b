//! The drivers of a station, and the lines that they talk on.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use playout_engine::ledger::Ledger;
use playout_engine::report::Report;
use playout_engine::setup::Setup;
use playout_engine::time::{Frames, Now, Steady};
use playout_engine::{Name, Output};

use super::Host;
use crate::{ConfiguredDevice, Context, Driver, Mark, Port, Resume};

const LINE_RECHECK: Duration = Duration::from_millis(10);

/// The line of each device, in the order of their names. A line's number is that of the first
/// device on it.
pub fn lines(devices: &BTreeMap<Name, ConfiguredDevice>) -> Vec<usize> {
    let ports: Vec<&Port> = devices.values().map(|device| &device.port).collect();
    let first_on =
        |port: &Port| ports.iter().position(|other| *other == port).filter(|_| *port != Port::Sim);
    ports.iter().enumerate().map(|(index, port)| first_on(port).unwrap_or(index)).collect()
}

pub(super) struct Devices {
    attached: Vec<Attached>,
    /// By line: the device that sent on it last, whose the replies are.
    speakers: Vec<usize>,
    /// Those that may have reports to take.
    reporting: VecDeque<usize>,
    now: Now,
    bytes: Vec<u8>,
}

struct Attached {
    name: Name,
    line: usize,
    driver: Box<dyn Driver>,
    context: Context,
    /// The driver's reports up to each mark are durable once the entry with this number is.
    unstored: VecDeque<(u64, Mark)>,
    /// Something has happened to it since it was last polled.
    stirred: bool,
}

impl Devices {
    pub fn attach(
        setup: &Setup,
        devices: &BTreeMap<Name, ConfiguredDevice>,
        ledger: &Ledger,
        behind: bool,
        now: Now,
    ) -> Self {
        let attach = |((name, configured), line): ((&Name, &ConfiguredDevice), usize)| {
            let channels = setup.channels.values().filter(|channel| channel.switcher == *name);
            let resume = Resume {
                pending: ledger.pending_on(name).cloned().collect(),
                memo: ledger.memo(name).cloned(),
                in_doubt: behind,
                lost_power: ledger.lost_power(name),
                outputs: channels.map(|channel| channel.output).collect(),
                supplies_clock: setup.clock.as_ref() == Some(name),
                direct: false,
            };
            let mut context = Context::new(now);
            let driver = configured.device.driver(&resume, &mut context);
            Attached {
                name: name.clone(),
                line,
                driver,
                context,
                unstored: VecDeque::new(),
                stirred: true,
            }
        };
        let attached: Vec<Attached> = devices.iter().zip(lines(devices)).map(attach).collect();
        let all = 0..attached.len();
        Self {
            attached,
            speakers: all.clone().collect(),
            reporting: all.collect(),
            now,
            bytes: Vec::new(),
        }
    }

    pub fn set_now(&mut self, now: Now) {
        self.now = now;
    }

    /// Gives a driver something to act on.
    fn stir(&mut self, index: usize, act: impl FnOnce(&mut dyn Driver, &mut Context)) {
        let Some(device) = self.attached.get_mut(index) else { return };
        (device.context.now, device.stirred) = (self.now, true);
        act(device.driver.as_mut(), &mut device.context);
        if device.context.has_reports() {
            self.reporting.push_back(index);
        }
    }

    fn index(&self, name: &Name) -> usize {
        self.attached.binary_search_by(|device| device.name.cmp(name)).unwrap_or(usize::MAX)
    }

    pub fn handle_port(&mut self, line: usize, state: &Result<(), String>) {
        for index in 0..self.attached.len() {
            if self.attached[index].line == line {
                self.stir(index, |driver, context| driver.handle_port(context, state.clone()));
            }
        }
    }

    pub fn handle_bytes(&mut self, line: usize, bytes: &[u8]) {
        if let Some(&speaker) = self.speakers.get(line) {
            self.stir(speaker, |driver, context| driver.handle_bytes(context, bytes));
        }
    }

    pub fn handle_clock_step(&mut self, by: Frames) {
        for index in 0..self.attached.len() {
            self.stir(index, |driver, context| driver.handle_clock_step(context, by));
        }
    }

    pub fn handle_output(&mut self, output: Output) {
        match output {
            Output::Command(command) => self
                .stir(self.index(&command.device), |driver, context| {
                    driver.handle_command(context, &command)
                }),
            Output::Withdraw { device, command } => self
                .stir(self.index(&device), |driver, context| {
                    driver.handle_withdrawal(context, command)
                }),
            Output::Observe(player) => self
                .stir(self.index(&player.device), |driver, _| driver.handle_observe(player.number)),
            Output::Notice { device: Some(device), notice } => {
                self.stir(self.index(&device), |driver, _| driver.handle_notice(&notice))
            }
            Output::Notice { device: None, notice } => {
                (0..self.attached.len())
                    .for_each(|index| self.stir(index, |driver, _| driver.handle_notice(&notice)));
            }
            Output::Journal(_) => {}
        }
    }

    pub fn poll_report(&mut self) -> Option<(usize, Name, Report)> {
        loop {
            let index = *self.reporting.front()?;
            let device = &mut self.attached[index];
            match device.context.poll_report() {
                Some(report) => return Some((index, device.name.clone(), report)),
                None => self.reporting.pop_front(),
            };
        }
    }

    /// The report just taken is durable once entry `seq` is.
    pub fn reported(&mut self, index: usize, seq: u64) {
        let device = &mut self.attached[index];
        device.unstored.push_back((seq, device.context.taken()));
    }

    /// Polls those that have cause to be, or `only` one. Returns whether any has more to tell.
    pub fn poll(&mut self, only: Option<&Name>, stored_seq: u64, host: &mut impl Host) -> bool {
        // The device after a line's last speaker has the first turn, so that none is starved.
        for after_speaker in [true, false] {
            for index in 0..self.attached.len() {
                let device = &self.attached[index];
                if (index > self.speakers[device.line]) == after_speaker
                    && only.is_none_or(|only| *only == device.name)
                {
                    self.poll_one(index, stored_seq, host);
                }
            }
        }
        !self.reporting.is_empty()
    }

    fn poll_one(&mut self, index: usize, stored_seq: u64, host: &mut impl Host) {
        let (line, steady) = (self.attached[index].line, self.now.steady);
        let speaker = self.speakers[line];
        let is_taken = speaker != index && self.attached[speaker].driver.holds_line(steady);
        let device = &mut self.attached[index];
        while let Some((_, mark)) = device.unstored.pop_front_if(|(seq, _)| *seq <= stored_seq) {
            device.context.set_durable(mark);
            device.stirred = true;
        }
        let is_freed = std::mem::replace(&mut device.context.line_is_taken, is_taken) && !is_taken;
        let is_due = device.driver.deadline().is_some_and(|deadline| deadline <= steady);
        if !(device.stirred || is_freed || is_due) {
            return;
        }
        let mut bytes = std::mem::take(&mut self.bytes);
        bytes.clear();
        self.stir(index, |driver, context| driver.poll_transmit(context, &mut bytes));
        self.attached[index].stirred = false;
        if !bytes.is_empty() {
            self.speakers[line] = index;
            host.transmit(line, &bytes);
        }
        self.bytes = bytes;
    }

    pub fn line_errors(&self) -> Vec<(Name, u64)> {
        self.attached
            .iter()
            .map(|device| (device.name.clone(), device.context.line_errors))
            .collect()
    }

    pub fn deadline(&self, only: Option<&Name>) -> Option<Steady> {
        let devices =
            self.attached.iter().filter(|device| only.is_none_or(|only| *only == device.name));
        // One that waits for its line looks again soon, in case the speaker has merely timed out.
        let wait = |device: &Attached| {
            device.context.line_is_taken.then(|| self.now.steady + LINE_RECHECK)
        };
        devices.flat_map(|device| [device.driver.deadline(), wait(device)]).flatten().min()
    }
}
