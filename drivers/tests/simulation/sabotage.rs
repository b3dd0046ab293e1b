//! Ways to break the cart's driver or the engine, to see that a checker notices.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use playout_drivers::{
    ConfiguredDevice, Context, Device, Direction, Driver, Mark, Resume, Simulator, Usage,
};
use playout_engine::Name;
use playout_engine::asrun::Row;
use playout_engine::messages::{Command, CommandId, Notice, Report};
use playout_engine::playlist::Playlists;
use playout_engine::station::Roles;
use playout_engine::time::{Frames, Steady, Timestamp};

#[derive(Clone, Copy, Debug)]
pub struct Sabotage {
    /// What the engine makes of its playlists.
    pub playlists: fn(&mut Playlists),
    /// What it stores in place of a row.
    pub rows: fn(Row) -> Option<Row>,
    /// Whether it tells an operator of the alarm with this subject.
    pub alarms: fn(&str) -> bool,
    pub driver: Option<Tampering>,
}

#[derive(Clone, Copy, Debug)]
pub struct Tampering {
    pub commands: fn(&mut Command),
    pub reports: fn(Report) -> Vec<Report>,
    /// Is given each message, and a place of its own to keep bytes in.
    pub bytes: fn(&mut Vec<u8>, &mut Vec<u8>),
    pub replies: fn(&[u8]) -> &[u8],
}

pub const SOUND: Sabotage =
    Sabotage { playlists: |_| {}, rows: Some, alarms: |_| true, driver: None };
pub const UNTOUCHED: Tampering = Tampering {
    commands: |_| {},
    reports: |report| vec![report],
    bytes: |_, _| {},
    replies: |bytes| bytes,
};

impl Sabotage {
    pub fn of_driver(tampering: Tampering) -> Self {
        Self { driver: Some(tampering), ..SOUND }
    }

    pub fn set_up(&self, devices: &mut BTreeMap<Name, ConfiguredDevice>, lists: &mut Playlists) {
        (self.playlists)(lists);
        if let Some((cart, tampering)) = devices.get_mut("cart").zip(self.driver) {
            cart.device = Arc::new(BrokenDevice(Arc::clone(&cart.device), tampering));
        }
    }
}

#[derive(Debug)]
struct BrokenDevice(Arc<dyn Device>, Tampering);

impl Device for BrokenDevice {
    fn roles(&self) -> Roles {
        self.0.roles()
    }

    fn check_words(&self, words: &[String]) -> Result<(), String> {
        self.0.check_words(words)
    }

    fn vocabulary(&self) -> &'static [Usage] {
        self.0.vocabulary()
    }

    fn probe(&self) -> Option<&'static [&'static str]> {
        self.0.probe()
    }

    fn advice(&self) -> &'static str {
        self.0.advice()
    }

    fn explain(&self, direction: Direction, bytes: &[u8]) -> String {
        self.0.explain(direction, bytes)
    }

    fn driver(&self, resume: &Resume, outer: &mut Context) -> Box<dyn Driver> {
        let mut context = Context::new(outer.now);
        let driver = self.0.driver(resume, &mut context);
        let (marks, kept) = Default::default();
        Box::new(BrokenDriver { driver, tampering: self.1, context, marks, kept })
    }

    fn simulator(&self, now: Timestamp) -> Box<dyn Simulator> {
        self.0.simulator(now)
    }
}

struct BrokenDriver {
    driver: Box<dyn Driver>,
    tampering: Tampering,
    /// The real driver's own, so that its reports can be changed on their way.
    context: Context,
    /// Places in the station's stream of reports, and the same in the real driver's.
    marks: VecDeque<(Mark, Mark)>,
    kept: Vec<u8>,
}

impl BrokenDriver {
    fn relay(&mut self, outer: &mut Context, call: impl FnOnce(&mut dyn Driver, &mut Context)) {
        self.context.now = outer.now;
        while let Some((_, own)) = self.marks.pop_front_if(|(mark, _)| outer.is_durable(*mark)) {
            self.context.set_durable(own);
        }
        call(&mut *self.driver, &mut self.context);
        if self.context.has_reports() {
            let reports = std::iter::from_fn(|| self.context.poll_report());
            for report in reports.flat_map(self.tampering.reports) {
                outer.report(report);
            }
            self.marks.push_back((outer.mark(), self.context.mark()));
        }
    }
}

impl Driver for BrokenDriver {
    fn handle_port(&mut self, outer: &mut Context, state: Result<(), String>) {
        self.relay(outer, |driver, context| driver.handle_port(context, state));
    }

    fn handle_bytes(&mut self, outer: &mut Context, bytes: &[u8]) {
        let bytes = (self.tampering.replies)(bytes);
        self.relay(outer, |driver, context| driver.handle_bytes(context, bytes));
    }

    fn handle_command(&mut self, outer: &mut Context, command: &Command) {
        let mut command = command.clone();
        (self.tampering.commands)(&mut command);
        self.relay(outer, |driver, context| driver.handle_command(context, &command));
    }

    fn handle_withdrawal(&mut self, outer: &mut Context, command: CommandId) {
        self.relay(outer, |driver, context| driver.handle_withdrawal(context, command));
    }

    fn handle_observe(&mut self, player: u8) {
        self.driver.handle_observe(player);
    }

    fn handle_notice(&mut self, notice: &Notice) {
        self.driver.handle_notice(notice);
    }

    fn handle_clock_step(&mut self, outer: &mut Context, by: Frames) {
        self.relay(outer, |driver, context| driver.handle_clock_step(context, by));
    }

    fn poll_transmit(&mut self, outer: &mut Context, out: &mut Vec<u8>) {
        let mut message = Vec::new();
        self.relay(outer, |driver, context| driver.poll_transmit(context, &mut message));
        if !message.is_empty() {
            (self.tampering.bytes)(&mut message, &mut self.kept);
        }
        out.append(&mut message);
    }

    fn deadline(&self) -> Option<Steady> {
        self.driver.deadline()
    }
}
