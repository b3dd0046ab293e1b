//! The engine's loop: reports and time come in, and journal entries and commands come out.
//!
//! Nothing here remembers what it meant to do. Each decision starts from the ledger and the
//! timelines, works out what should be loaded, cued and armed, and commands the difference. A
//! start, a crash, a fault and an edit are therefore all the same case. A decision is for one
//! group of channels, and only those that a piece of news concerns are decided for again.

mod account;
mod alarms;
mod cuts;
mod fleet;
mod foresight;
mod late;
mod layout;
mod lineup;
mod news;
mod operate;
mod prepare;
mod restore;
mod secondary;
mod snapshot;
mod stock;
mod tally;
mod turns;

use std::collections::{BTreeMap, VecDeque};
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use chrono::NaiveDate;

use crate::Name;
use crate::asrun::Row;
use crate::command::{Action, Command, CommandId, Notice, Purpose};
use crate::group::Group;
use crate::journal::{Entry, Record, Written};
use crate::ledger::Ledger;
use crate::playlist::Playlists;
use crate::setup::{PlayerId, Setup};
use crate::time::{Calendar, Frame, Frames, Timestamp};

use account::Allowance;
use alarms::Wanted;
pub(crate) use foresight::foresee;
pub use layout::{Basis, Days, Revised};
use lineup::Lineup;
pub(crate) use snapshot::Standstill;
use stock::Stocktake;
use turns::{Groups, Wakes};

/// The most entries that a start has to read, for each channel: a checkpoint grows with those.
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

#[derive(Debug)]
pub struct Engine {
    setup: Arc<Setup>,
    groups: Arc<Groups>,
    ledger: Ledger,
    lineups: BTreeMap<Name, Lineup>,
    links: BTreeMap<Name, Link>,
    /// One for each group.
    stocks: Vec<Stocktake>,
    alarms: Wanted,
    /// When each player was last asked for its status.
    observed: BTreeMap<PlayerId, Frame>,
    /// What recurs is not accounted for before this: the last run's end, or the first run's start.
    in_service_since: Frame,
    instant: Timestamp,
    now: Frame,
    wakes: Wakes,
    /// When to decide again for the group in hand.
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
        let groups = Groups::new(&setup);
        let count = groups.all.len();
        let mut engine = Self {
            groups: Arc::new(groups),
            lineups: setup.channels.keys().map(|name| (name.clone(), Lineup::default())).collect(),
            links: setup.devices.keys().map(|name| (name.clone(), Link::default())).collect(),
            stocks: vec![Stocktake::default(); count],
            alarms: Wanted::new(count, &ledger),
            wakes: Wakes::all_at(frame, count),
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
        for lineup in engine.lineups.values_mut() {
            lineup.disturb(frame, &news);
            lineup.allowance = Allowance::unlimited();
        }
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
        date(since.min(now)) - chrono::Days::new(DAYS_BEHIND)..=date(now) + chrono::Days::new(1)
    }

    /// Replaces the playlists with those of the days needed.
    pub fn handle_playlists(&mut self, now: Timestamp, mut playlists: Playlists) {
        for name in Arc::clone(&self.setup).channels.keys() {
            if let Some(basis) = self.basis(now, name) {
                self.handle_revised(
                    now,
                    &basis.lay_out(playlists.remove(name).unwrap_or_default()),
                );
            }
        }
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

    /// Whether every timed command is at least `margin` away, and no tape is in its preroll.
    pub fn is_quiet(&self, now: Timestamp, margin: Frames) -> bool {
        let clear_of = self.setup.calendar.rate.frame_at(now) + margin;
        self.ledger.pending.all().all(|pending| match pending.command.action {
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
        // The ledger dates a command by the time that it was given under, so those that have yet
        // to run are given again.
        let stepped_from = self.now - by;
        let to_come = self.ledger.pending.all().map(|pending| &pending.command);
        let to_come = to_come.filter(|command| command.at.is_some_and(|at| at > stepped_from));
        for command in to_come.map(|command| command.id).collect::<Vec<_>>() {
            self.withdraw(command);
        }
        let news =
            format!("the house clock was stepped by {}", self.setup.calendar.rate.describe(by));
        for lineup in self.lineups.values_mut() {
            lineup.rewind();
            lineup.disturb(self.now, &news);
        }
        self.links.values_mut().for_each(|link| link.retry_at = None);
        self.observed.clear();
        self.stocks.iter_mut().for_each(Stocktake::invalidate);
        self.wakes = Wakes::all_at(self.now, self.stocks.len());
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

    /// Decides for the group that has been due longest, if any is. While more are, the deadline
    /// stays in the past, and the host can see to its lines in between.
    pub fn handle_time(&mut self, now: Timestamp) {
        if now < self.deadline() {
            return;
        }
        self.set_time(now);
        if let Some((_, index)) = self.wakes.first().filter(|(wake, _)| *wake <= self.now) {
            self.wake = self.now + self.setup.calendar.rate.seconds(30);
            self.decide(&Arc::clone(&self.groups).all[index]);
            self.wakes.set(index, self.wake);
        }
        self.journal_alarms();
        if self.ledger.seq - self.last_checkpoint
            >= CHECKPOINT_INTERVAL * self.lineups.len().max(1) as u64
        {
            self.forget_old_days();
            self.checkpoint();
        }
    }

    pub fn poll_output(&mut self) -> Option<Output> {
        self.outputs.pop_front()
    }

    pub fn deadline(&self) -> Timestamp {
        match self.wakes.first() {
            _ if self.alarms.are_stale => self.instant,
            Some((wake, _)) => self.setup.calendar.instant(wake),
            None => self.instant + Duration::from_secs(30),
        }
    }

    fn decide(&mut self, group: &Group) {
        let setup = Arc::clone(&self.setup);
        self.refresh(group);
        let mut lineups = std::mem::take(&mut self.lineups);
        let mut upcoming = self.upcoming(&setup, group, &lineups);
        self.prepare(group, &mut upcoming);
        let shots = self.arm_cuts(&upcoming);
        self.arm_tallies(group, &shots);
        self.want_alarms(group, &upcoming);
        let is_informed = self.knows_its_machines(group);
        let hindrances: Vec<_> =
            upcoming.iter().flat_map(|channel| self.hindrances(channel, is_informed)).collect();
        for (name, key, hindrance) in hindrances {
            lineups.entry(name).and_modify(|lineup| match hindrance {
                Some(hindrance) => lineup.hinder(key, hindrance),
                None => lineup.found_in_time(key),
            });
        }
        for name in &group.channels {
            let Some(lineup) = lineups.get_mut(name) else { continue };
            self.arm_secondaries(name, lineup);
            self.account(group, name, lineup);
            self.announce_next(name, lineup);
            if lineup.allowance.renew() {
                self.wake_at(self.now + Frames(1));
            }
        }
        self.lineups = lineups;
    }

    /// Brings a group's stock and timelines up to date.
    fn refresh(&mut self, group: &Group) {
        self.take_stock(group);
        group.channels.iter().for_each(|channel| self.resolve(channel));
    }

    fn announce_next(&mut self, channel: &Name, lineup: &mut Lineup) {
        let at =
            lineup.layout.timeline.from(self.now).map(|slot| slot.on).find(|on| *on > self.now);
        if lineup.announced.replace(at) != Some(at) {
            let notice = Notice::NextStart { channel: channel.clone(), at };
            self.outputs.push_back(Output::Notice { device: None, notice });
        }
    }

    fn set_time(&mut self, now: Timestamp) {
        self.instant = now;
        self.now = self.setup.calendar.rate.frame_at(now);
    }

    /// Makes sure of a decision on `frame`, if that is still to come.
    fn wake_at(&mut self, frame: Frame) {
        if frame > self.now {
            self.wake = self.wake.min(frame);
        }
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
            channel.forget_before(loaded.min(today - chrono::Days::new(DAYS_BEHIND + 1)));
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
