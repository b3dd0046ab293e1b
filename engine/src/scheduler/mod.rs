//! The engine's loop: reports and time come in, and journal entries and commands come out.
//!
//! Nothing here remembers what it meant to do. Each decision starts from the ledger and the
//! timelines, works out what should be loaded, cued and armed, and commands the difference. A
//! start, a crash, a fault and an edit are therefore all the same case.

mod account;
mod alarms;
mod cuts;
mod fleet;
mod foresight;
mod lineup;
mod operate;
mod prepare;
mod secondary;
mod snapshot;
mod stock;
mod tally;

use std::collections::{BTreeMap, VecDeque};
use std::ops::RangeInclusive;
use std::sync::Arc;

use chrono::{Days, NaiveDate};

use crate::Name;
use crate::asrun::Row;
use crate::command::{Action, Command, CommandId, Notice, Purpose};
use crate::journal::{Entry, Record, Written};
use crate::ledger::Ledger;
use crate::playlist::Playlists;
use crate::report::{Outcome, Report};
use crate::setup::{PlayerId, Setup};
use crate::time::{Calendar, Frame, Frames, Timestamp};

pub(crate) use foresight::foresee;
use lineup::Lineup;
use stock::Stocktake;

/// The most entries that a start has to read.
const CHECKPOINT_INTERVAL: u64 = 2000;
/// An item may run on into the day after the next.
const DAYS_BEHIND: u64 = 2;

#[must_use]
#[derive(Debug)]
pub enum Output {
    /// To be stored. What follows it must not reach a wire until it is, or the disk has failed.
    Journal(Box<Written>),
    Command(Command),
    Withdraw {
        device: Name,
        command: CommandId,
    },
    /// Asks for a player's status, whether or not it has changed.
    Observe(PlayerId),
    /// For one device, or for all.
    Notice {
        device: Option<Name>,
        notice: Notice,
    },
}

pub struct Engine {
    setup: Arc<Setup>,
    ledger: Ledger,
    lineups: BTreeMap<Name, Lineup>,
    links: BTreeMap<Name, Link>,
    stock: Stocktake,
    /// Alarms that drivers and the host have asked for, by subject.
    conditions: BTreeMap<String, String>,
    /// When each player was last asked for its status.
    observed: BTreeMap<PlayerId, Frame>,
    /// What recurs is not accounted for before this: the last run's end, or the first run's start.
    in_service_since: Frame,
    instant: Timestamp,
    now: Frame,
    /// When to decide again, unless a report comes first.
    wake: Frame,
    last_checkpoint: u64,
    outputs: VecDeque<Output>,
}

/// How things stand with a device in this run.
#[derive(Clone, Debug, Default)]
struct Link {
    state: LinkState,
    /// Why its library cannot move cassettes.
    blocked: Option<Name>,
    /// Cuts, tallies and device commands that have failed in a row, and when to try again.
    failures: u8,
    retry_at: Option<Frame>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
enum LinkState {
    #[default]
    Starting,
    Online {
        since: Frame,
    },
    Offline(Name),
}

impl Engine {
    /// Takes over from whatever `ledger` says was going on. `behind` says that the last run died
    /// while its journal was not being written.
    pub fn start(
        setup: Arc<Setup>,
        ledger: Ledger,
        behind: bool,
        playlists: Playlists,
        now: Timestamp,
    ) -> Self {
        let frame = setup.calendar.rate.frame_at(now);
        let mut engine = Self {
            lineups: BTreeMap::new(),
            links: setup.devices.keys().map(|name| (name.clone(), Link::default())).collect(),
            stock: Stocktake::default(),
            conditions: BTreeMap::new(),
            observed: BTreeMap::new(),
            in_service_since: setup.calendar.rate.frame_at(ledger.last_entry().unwrap_or(now)),
            instant: now,
            now: frame,
            wake: frame,
            last_checkpoint: ledger.seq,
            outputs: VecDeque::new(),
            ledger,
            setup,
        };
        let (calendar, tolerance) = (engine.setup.calendar, engine.setup.tolerance);
        engine.record(Record::Started { calendar, tolerance, behind });
        engine.checkpoint();
        engine.handle_playlists(now, playlists);
        let news = format!("playout was not running until {}", calendar.format(frame));
        engine.lineups.values_mut().for_each(|lineup| lineup.disturb(frame, &news));
        engine
    }

    pub fn ledger(&self) -> &Ledger {
        &self.ledger
    }

    /// The days whose playlists it needs, to account for the time from `since` and play on from `now`.
    pub fn days_needed(
        calendar: &Calendar,
        since: Timestamp,
        now: Timestamp,
    ) -> RangeInclusive<NaiveDate> {
        let date = |instant: Timestamp| calendar.broadcast_date(calendar.rate.frame_at(instant));
        date(since.min(now)) - Days::new(DAYS_BEHIND)..=date(now) + Days::new(1)
    }

    /// Replaces the playlists with those of the days needed.
    pub fn handle_playlists(&mut self, now: Timestamp, mut playlists: Playlists) {
        self.set_time(now);
        let news = format!("its playlist was loaded at {}", self.setup.calendar.format(self.now));
        let dates = Self::days_needed(&self.setup.calendar, now, now);
        for name in self.setup.channels.keys() {
            let lineup = self.lineups.entry(name.clone()).or_default();
            lineup.settle_excuses(self.now, &self.setup.calendar);
            if lineup.replace(playlists.remove(name).unwrap_or_default(), &dates) {
                lineup.disturb(self.now, &news);
            }
        }
        self.stock.invalidate();
    }

    pub fn handle_report(&mut self, now: Timestamp, device: &Name, report: Report) {
        if self.is_old_news(device, &report) {
            return;
        }
        if !matches!(report, Report::Progress { .. }) {
            self.set_time(now);
        }
        self.instant = now;
        match &report {
            Report::Condition { name, message } => {
                return self.handle_condition(now, &format!("{device}/{name}"), message.clone());
            }
            Report::Library { blocked } => {
                self.link(device).blocked = blocked.as_deref().map(Name::from);
                return;
            }
            Report::Online => self.came_online(device),
            Report::Offline { reason } => {
                self.link(device).state = LinkState::Offline(reason.as_str().into())
            }
            Report::Ended { command, outcome } => self.ended(device, *command, outcome),
            _ => {}
        }
        self.stock.heed(&self.ledger, device, &report);
        self.record(Record::Reported { device: device.clone(), report });
    }

    /// Journals a command that someone asks for, and hands it to its device.
    pub fn handle_words(
        &mut self,
        now: Timestamp,
        device: &Name,
        words: Vec<String>,
        by: String,
    ) -> CommandId {
        self.set_time(now);
        self.command(device, None, Action::Words { words }, Purpose::Manual { by });
        CommandId(self.ledger.seq)
    }

    /// Raises an alarm about the host, or with no message, clears it.
    pub fn handle_condition(&mut self, now: Timestamp, subject: &str, message: Option<String>) {
        if self.conditions.get(subject) != message.as_ref() {
            self.set_time(now);
            match message {
                Some(message) => self.conditions.insert(subject.to_owned(), message),
                None => self.conditions.remove(subject),
            };
        }
    }

    /// Whether every timed command is at least `margin` away, and no tape is in its preroll.
    pub fn is_quiet(&self, now: Timestamp, margin: Frames) -> bool {
        let clear_of = self.setup.calendar.rate.frame_at(now) + margin;
        self.ledger.pending.values().all(|pending| match pending.command.action {
            Action::Route { .. }
            | Action::Play { .. }
            | Action::Tally { .. }
            | Action::Words { .. } => pending.command.at.is_some_and(|at| at > clear_of),
            _ => true,
        })
    }

    /// House time has been stepped, and `now` is the new time.
    pub fn handle_clock_step(&mut self, now: Timestamp, by: Frames) {
        self.set_time(now);
        self.record(Record::ClockStepped { by });
        let news =
            format!("the house clock was stepped by {}", self.setup.calendar.rate.describe(by));
        for lineup in self.lineups.values_mut() {
            lineup.rewind();
            lineup.disturb(self.now, &news);
        }
        self.links.values_mut().for_each(|link| link.retry_at = None);
        self.observed.clear();
        self.stock.invalidate();
    }

    /// Records that entries were dropped unwritten, with all that is needed to go on without them.
    pub fn handle_dropped(
        &mut self,
        entries: u64,
        since: Timestamp,
        rows: Vec<Row>,
        rows_lost: u64,
    ) {
        self.record(Record::Dropped { entries, since, rows, rows_lost });
        self.checkpoint();
    }

    /// Records an orderly end. Nothing is withdrawn: the devices play on by themselves.
    pub fn stop(&mut self, now: Timestamp) {
        self.set_time(now);
        self.record(Record::Stopped);
    }

    /// Decides what to do, if anything has changed or the deadline has come.
    pub fn handle_time(&mut self, now: Timestamp) {
        if now < self.deadline() {
            return;
        }
        self.set_time(now);
        self.wake = self.now + self.setup.calendar.rate.seconds(30);
        self.decide();
        if self.ledger.seq - self.last_checkpoint >= CHECKPOINT_INTERVAL {
            self.forget_old_days();
            self.checkpoint();
        }
    }

    pub fn poll_output(&mut self) -> Option<Output> {
        self.outputs.pop_front()
    }

    pub fn deadline(&self) -> Timestamp {
        self.setup.calendar.instant(self.wake)
    }

    fn decide(&mut self) {
        let setup = Arc::clone(&self.setup);
        self.take_stock();
        self.resolve_lineups();
        let mut lineups = std::mem::take(&mut self.lineups);
        let mut upcoming = self.upcoming(&setup, &lineups);
        self.prepare(&mut upcoming);
        let shots = self.arm_cuts(&upcoming);
        self.arm_tallies(&shots);
        let late = self.late_alarms(&upcoming);
        let hindrances: Vec<_> =
            upcoming.iter().flat_map(|channel| self.hindrances(channel)).collect();
        for (name, key, hindrance) in hindrances {
            lineups.entry(name).and_modify(|lineup| lineup.hinder(key, hindrance));
        }
        for (name, lineup) in &mut lineups {
            self.arm_secondaries(name, lineup);
            self.account(name, lineup);
            self.announce_next(name, lineup);
        }
        self.lineups = lineups;
        self.update_alarms(late);
    }

    fn resolve_lineups(&mut self) {
        for (name, lineup) in &mut self.lineups {
            lineup.resolve(&self.setup, name, &self.stock.labels, &self.ledger);
        }
    }

    fn announce_next(&mut self, channel: &Name, lineup: &mut Lineup) {
        let at = lineup.timeline.from(self.now).map(|slot| slot.on).find(|on| *on > self.now);
        if lineup.announced.replace(at) != Some(at) {
            let notice = Notice::NextStart { channel: channel.clone(), at };
            self.outputs.push_back(Output::Notice { device: None, notice });
        }
    }

    /// Moves on to `now`, and makes a decision due.
    fn set_time(&mut self, now: Timestamp) {
        self.instant = now;
        self.now = self.setup.calendar.rate.frame_at(now);
        self.wake = self.now;
    }

    /// Makes sure of a decision on `frame`, if that is still to come.
    fn wake_at(&mut self, frame: Frame) {
        if frame > self.now {
            self.wake = self.wake.min(frame);
        }
    }

    /// Bins and outputs are read again and again; only changes are worth an entry.
    fn is_old_news(&self, device: &Name, report: &Report) -> bool {
        match report {
            Report::Bin { bin, cassette } => {
                let known =
                    self.ledger.devices.get(device).and_then(|state| state.bins.get(&bin.number));
                known.is_some_and(|known| known.cassette == *cassette)
            }
            Report::Route { output, input, .. } => {
                let mut on_air =
                    self.ledger.channels.values().filter_map(|channel| channel.on_air());
                !on_air.any(|airing| {
                    airing.switcher == *device && airing.output == *output && airing.input != *input
                })
            }
            _ => false,
        }
    }

    fn came_online(&mut self, device: &Name) {
        let (now, calendar) = (self.now, self.setup.calendar);
        let before =
            std::mem::replace(&mut self.link(device).state, LinkState::Online { since: now });
        let news = match before {
            LinkState::Offline(reason) => {
                format!("{device} was out of use until {}: {reason}", calendar.format(now))
            }
            LinkState::Starting | LinkState::Online { .. } => return,
        };
        for (name, channel) in &self.setup.channels {
            if channel.switcher == *device
                || channel.library_players.keys().any(|player| player.device == *device)
            {
                self.lineups.entry(name.clone()).and_modify(|lineup| lineup.disturb(now, &news));
            }
        }
    }

    fn ended(&mut self, device: &Name, command: CommandId, outcome: &Outcome) {
        let Some(pending) = self.ledger.pending.get(&command) else { return };
        let (Outcome::Failed { reason, .. } | Outcome::Lost { reason }) = outcome else {
            self.link(device).failures = 0;
            return;
        };
        if let Purpose::Prepare { channel, key, .. } = &pending.command.purpose {
            let hindrance = lineup::Hindrance::fault(reason.clone());
            self.lineups
                .entry(channel.clone())
                .and_modify(|lineup| lineup.hinder(*key, Some(hindrance)));
        }
        if pending.command.action.player().is_none() {
            let retry_at = self.now + self.setup.calendar.rate.seconds(1);
            let link = self.link(device);
            link.failures = link.failures.saturating_add(1);
            link.retry_at = (link.failures > 8).then_some(retry_at);
        }
    }

    fn link(&mut self, device: &Name) -> &mut Link {
        self.links.entry(device.clone()).or_default()
    }

    fn is_online(&self, device: &str) -> bool {
        self.links.get(device).is_some_and(|link| matches!(link.state, LinkState::Online { .. }))
    }

    /// Whether a device may be given cuts, tallies and device commands now.
    fn takes_commands(&mut self, device: &str) -> bool {
        let retry_at = self.links.get(device).and_then(|link| link.retry_at).unwrap_or(self.now);
        self.wake_at(retry_at);
        self.is_online(device) && retry_at <= self.now
    }

    fn command(&mut self, device: &Name, at: Option<Frame>, action: Action, purpose: Purpose) {
        let id = CommandId(self.ledger.seq + 1);
        let command = Command { id, device: device.clone(), at, action, purpose };
        self.record(Record::Commanded(command.clone()));
        self.outputs.push_back(Output::Command(command));
    }

    fn withdraw(&mut self, command: CommandId) {
        if let Some(pending) =
            self.ledger.pending.get(&command).filter(|pending| !pending.withdrawn)
        {
            let device = pending.command.device.clone();
            self.record(Record::Withdrawn { command });
            self.outputs.push_back(Output::Withdraw { device, command });
        }
    }

    /// The checkpoint that follows carries this into the journal.
    fn forget_old_days(&mut self) {
        let today = self.setup.calendar.broadcast_date(self.now);
        for (name, channel) in &mut self.ledger.channels {
            let loaded = self.lineups.get(name).and_then(Lineup::first_date).unwrap_or(today);
            channel.forget_before(loaded.min(today - Days::new(DAYS_BEHIND + 1)));
        }
    }

    fn checkpoint(&mut self) {
        self.record(Record::Checkpoint(Box::new(self.ledger.clone())));
        self.last_checkpoint = self.ledger.seq;
    }

    fn record(&mut self, record: Record) {
        let note = self.ledger.narrate(&record, &self.setup.calendar);
        let entry = Entry { seq: self.ledger.seq + 1, at: self.instant, record };
        let rows = self.ledger.apply(&entry);
        self.outputs.push_back(Output::Journal(Box::new(Written { entry, note, rows })));
    }
}
