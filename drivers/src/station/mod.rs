//! The engine and its drivers wired together. A runtime feeds it time, bytes and the disk's
//! answers, whether those are real or simulated, and so every runtime plays out the same way.

mod backlog;
mod house_clock;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use playout_engine::command::CommandId;
use playout_engine::journal::Written;
use playout_engine::ledger::Ledger;
use playout_engine::playlist::Playlists;
use playout_engine::setup::Setup;
use playout_engine::time::{Frames, Now, Steady, Timestamp};
use playout_engine::{Engine, Name, Output};

use crate::{ConfiguredDevice, Context, Driver, Mark, Resume};
use backlog::Backlog;
pub use backlog::Batch;
use house_clock::HouseClock;

/// A step of the clock stands this long before it is believed, and waits at most this long for a
/// moment at which no event would be jumped over.
const STEP_SETTLES: Duration = Duration::from_millis(500);
const STEP_WAITS: Duration = Duration::from_secs(20);
/// How long the alarm about a step outlasts it.
const STEP_ALARM: Duration = Duration::from_secs(60);

/// Where a station's output goes.
pub trait Host {
    /// Devices are numbered in the order of their names.
    fn transmit(&mut self, device: usize, bytes: &[u8]);

    /// An entry has been made. It is stored later, in a [`Batch`].
    fn entered(&mut self, _written: &Written) {}
}

/// What a station starts from.
#[derive(Debug, Default)]
pub struct Recovered {
    pub ledger: Ledger,
    /// The last run died while [`Station::journal_is_behind`].
    pub behind: bool,
    pub playlists: Playlists,
}

pub struct Station {
    setup: Arc<Setup>,
    engine: Engine,
    devices: Vec<Attached>,
    backlog: Backlog,
    /// The last entry of a run that died behind, which holds until a later one is stored.
    inherited_behind: Option<u64>,
    database_alarm: bool,
    clock: HouseClock,
    clock_alarm_until: Option<Steady>,
    now: Now,
    bytes: Vec<u8>,
}

struct Attached {
    name: Name,
    driver: Box<dyn Driver>,
    context: Context,
    /// The driver's reports up to each mark are durable once the entry with this number is.
    unstored: VecDeque<(u64, Mark)>,
    /// Something has happened to it since it was last polled.
    stirred: bool,
}

impl Station {
    pub fn start(
        setup: Arc<Setup>,
        devices: &BTreeMap<Name, ConfiguredDevice>,
        recovered: Recovered,
        steady: Steady,
        wall: Timestamp,
    ) -> Self {
        let Recovered { ledger, behind, playlists } = recovered;
        let clock = HouseClock::new(setup.calendar.rate, steady, wall);
        let now = clock.now(steady);
        let backlog = Backlog::new(ledger.seq(), backlog::CAPACITY);
        let inherited_behind = behind.then_some(ledger.seq());
        let engine = Engine::start(Arc::clone(&setup), ledger, behind, playlists, now.house);
        let attach = |(name, configured): (&Name, &ConfiguredDevice)| {
            let channels = setup.channels.values().filter(|channel| channel.switcher == *name);
            let resume = Resume {
                pending: engine.ledger().pending_on(name).cloned().collect(),
                memo: engine.ledger().memo(name).cloned(),
                in_doubt: behind,
                supplies_clock: setup.clock.as_ref() == Some(name),
                direct: false,
                lost_power: engine.ledger().lost_power(name),
                outputs: channels.map(|channel| channel.output).collect(),
            };
            let mut context = Context::new(now);
            let driver = configured.device.driver(&resume, &mut context);
            Attached {
                name: name.clone(),
                driver,
                context,
                unstored: VecDeque::new(),
                stirred: true,
            }
        };
        let devices = devices.iter().map(attach).collect();
        Self {
            setup,
            engine,
            devices,
            backlog,
            inherited_behind,
            database_alarm: false,
            clock,
            clock_alarm_until: None,
            now,
            bytes: Vec::new(),
        }
    }

    /// Bounds the entries that wait for the disk.
    pub fn with_backlog_capacity(mut self, entries: usize) -> Self {
        self.backlog = Backlog::new(self.backlog.stored_seq, entries);
        self
    }

    /// Moves on to a moment, read from the steady clock and the system's. Call it before the rest.
    pub fn handle_time(&mut self, steady: Steady, wall: Timestamp) {
        self.clock.read(steady, wall);
        self.set_now(steady);
    }

    pub fn now(&self) -> Now {
        self.now
    }

    pub fn handle_port(&mut self, device: usize, state: Result<(), String>) {
        if let Some(device) = self.devices.get_mut(device) {
            device.driver.handle_port(&mut device.context, state);
            device.stirred = true;
        }
    }

    pub fn handle_bytes(&mut self, device: usize, bytes: &[u8]) {
        if let Some(device) = self.devices.get_mut(device) {
            device.driver.handle_bytes(&mut device.context, bytes);
            device.stirred = true;
        }
    }

    pub fn handle_playlists(&mut self, playlists: Playlists) {
        self.engine.handle_playlists(self.now.house, playlists);
    }

    /// Sends a command that someone asks for. Its end is an entry like any other's.
    pub fn handle_words(&mut self, device: &Name, words: Vec<String>, by: String) -> CommandId {
        self.engine.handle_words(self.now.house, device, words, by)
    }

    /// Raises an alarm about the host, or with no message, clears it.
    pub fn handle_condition(&mut self, subject: &str, message: Option<String>) {
        self.engine.handle_condition(self.now.house, subject, message);
    }

    /// The next entries to store. No more are given until `handle_stored` says how that went.
    pub fn poll_batch(&mut self) -> Option<Batch> {
        self.backlog.poll_batch(self.now.steady)
    }

    pub fn handle_stored(&mut self, result: Result<(), String>) {
        self.backlog.stored(self.now.steady, result);
    }

    /// Whether bytes have left, in this run or the last, that the stored journal does not tell of.
    /// If the run ends now, the next must be told.
    pub fn journal_is_behind(&self) -> bool {
        self.backlog.is_behind()
            || self.inherited_behind.is_some_and(|seq| self.backlog.stored_seq <= seq)
    }

    pub fn is_stored(&self) -> bool {
        self.backlog.is_empty()
    }

    /// Does all that there is to do at this moment.
    pub fn poll(&mut self, host: &mut impl Host) {
        self.mind_clock();
        self.mind_disk();
        loop {
            for index in 0..self.devices.len() {
                self.take_reports(index, host);
            }
            self.engine.handle_time(self.now.house);
            self.take_outputs(host);
            if !self.poll_drivers(host) {
                return;
            }
        }
    }

    /// Journals the end of the run. The devices keep what they hold.
    pub fn stop(&mut self, host: &mut impl Host) {
        for index in 0..self.devices.len() {
            self.take_reports(index, host);
        }
        self.engine.stop(self.now.house);
        self.take_outputs(host);
    }

    pub fn deadline(&self) -> Steady {
        let drivers = self.devices.iter().filter_map(|device| device.driver.deadline());
        let step = self.clock.step().map(|_| self.now.steady + STEP_SETTLES / 5);
        let others = [self.backlog.deadline(self.now.steady), step, self.clock_alarm_until];
        drivers
            .chain(others.into_iter().flatten())
            .fold(self.now.steady_at(self.engine.deadline()), Steady::min)
    }

    fn set_now(&mut self, steady: Steady) {
        self.now = self.clock.now(steady);
        self.devices.iter_mut().for_each(|device| device.context.now = self.now);
    }

    fn take_reports(&mut self, index: usize, host: &mut impl Host) {
        let device = &mut self.devices[index];
        let mut any = false;
        while let Some(report) = device.context.poll_report() {
            self.engine.handle_report(self.now.house, &device.name, report);
            any = true;
        }
        if any {
            let mark = device.context.mark();
            self.take_outputs(host);
            self.devices[index].unstored.push_back((self.backlog.last_seq, mark));
        }
    }

    fn take_outputs(&mut self, host: &mut impl Host) {
        while let Some(output) = self.engine.poll_output() {
            let name = match output {
                Output::Journal(written) => {
                    host.entered(&written);
                    self.backlog.push(self.now.steady, *written);
                    continue;
                }
                Output::Notice { device, notice } => {
                    for attached in self
                        .devices
                        .iter_mut()
                        .filter(|it| device.as_ref().is_none_or(|name| it.name == *name))
                    {
                        attached.driver.handle_notice(&notice);
                        attached.stirred = true;
                    }
                    continue;
                }
                Output::Command(ref command) => &command.device,
                Output::Withdraw { ref device, .. } => device,
                Output::Observe(ref player) => &player.device,
            };
            let Ok(index) = self.devices.binary_search_by(|device| device.name.cmp(name)) else {
                continue;
            };
            let Attached { driver, context, stirred, .. } = &mut self.devices[index];
            *stirred = true;
            match output {
                Output::Command(command) => driver.handle_command(context, &command),
                Output::Withdraw { command, .. } => driver.handle_withdrawal(context, command),
                Output::Observe(player) => driver.handle_observe(player.number),
                Output::Journal(_) | Output::Notice { .. } => {}
            }
        }
    }

    /// Returns whether any has something to report.
    fn poll_drivers(&mut self, host: &mut impl Host) -> bool {
        let stored = if self.backlog.is_behind() { u64::MAX } else { self.backlog.stored_seq };
        let mut reported = false;
        for (index, device) in self.devices.iter_mut().enumerate() {
            while let Some((_, mark)) = device.unstored.pop_front_if(|(seq, _)| *seq <= stored) {
                device.context.set_durable(mark);
                device.stirred = true;
            }
            if std::mem::take(&mut device.stirred)
                || device.driver.deadline().is_some_and(|deadline| deadline <= self.now.steady)
            {
                self.bytes.clear();
                device.driver.poll_transmit(&mut device.context, &mut self.bytes);
                if !self.bytes.is_empty() {
                    host.transmit(index, &self.bytes);
                }
            }
            reported |= device.context.has_reports();
        }
        reported
    }

    fn mind_disk(&mut self) {
        self.backlog.check(self.now.steady);
        if let Some(message) = self.backlog.alarm(self.now.steady, self.database_alarm) {
            self.database_alarm = message.is_some();
            self.handle_condition("database", message);
        }
        self.backlog.shed(&mut self.engine);
    }

    /// Takes a step of the system's clock once no turn-on is at risk from it.
    fn mind_clock(&mut self) {
        let (rate, steady) = (self.setup.calendar.rate, self.now.steady);
        let Some((by, since)) =
            self.clock.step().filter(|(_, since)| steady.since(*since) >= STEP_SETTLES)
        else {
            if self.clock_alarm_until.take_if(|until| *until <= steady).is_some() {
                self.handle_condition("clock", None);
            }
            return;
        };
        let way = if by > Frames::ZERO { "on" } else { "back" };
        let message = format!(
            "the host's clock was stepped {} {way}; check its time service",
            rate.describe(by)
        );
        self.handle_condition("clock", Some(message));
        self.clock_alarm_until = Some(steady + STEP_ALARM);
        let jumped =
            if steady.since(since) < STEP_WAITS { by.max(Frames::ZERO) } else { Frames::ZERO };
        if self.engine.is_quiet(self.now.house, jumped + rate.seconds(1))
            || steady.since(since) > STEP_WAITS * 2
        {
            self.clock.take_step();
            self.set_now(steady);
            self.engine.handle_clock_step(self.now.house, by);
            for device in &mut self.devices {
                device.driver.handle_clock_step(&mut device.context, by);
                device.stirred = true;
            }
        }
    }
}
