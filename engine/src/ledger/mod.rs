//! What the journal adds up to: the commands in flight, what is where, and what is on air.
//!
//! The ledger changes only by applying an entry, and gives the as-run rows that the entry changes.
//! So playing out, recovering from a crash and rebuilding the as-run are one computation.

mod airing;
mod channel;
mod device;
mod fates;
mod narrate;
mod observations;
mod orders;
mod pending;
mod roll;
mod rows;

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::Name;
use crate::asrun::{AlarmRow, Row};
use crate::command::{Action, Command, CommandId, Purpose, Showing};
use crate::journal::{Entry, Record, Verdict};
use crate::media::Catalogue;
use crate::report::{Blame, Memo, Outcome, Report, Stray};
use crate::setup::{Channel, PlayerId};
use crate::time::{Calendar, Frame, Frames, Timestamp};

pub(crate) use airing::Airing;
pub(crate) use channel::ChannelState;
pub(crate) use device::{DeviceState, PlayerState};
pub(crate) use fates::Fate;
pub(crate) use orders::{Breakaway, Override};
use pending::InFlight;
pub use pending::Pending;
pub(crate) use roll::Roll;
use rows::Rows;

/// No library takes one cassette out of a player and puts another in within this.
const TOO_SHORT_TO_SWAP: Duration = Duration::from_secs(2);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Ledger {
    /// The last entry applied.
    pub(crate) seq: u64,
    rules: Option<Rules>,
    pub(crate) pending: InFlight,
    pub(crate) devices: BTreeMap<Name, DeviceState>,
    pub(crate) channels: BTreeMap<Name, ChannelState>,
    pub(crate) alarms: BTreeMap<String, AlarmRow>,
    last_entry: Option<Timestamp>,
    /// When the run before this one last wrote.
    pub(crate) last_run: Option<Timestamp>,
    /// Devices may have run commands that the journal does not have.
    pub(crate) in_doubt: bool,
}

/// The settings that rows are judged by. They come from the journal, so a rebuild uses the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Rules {
    calendar: Calendar,
    tolerance: Frames,
}

impl Ledger {
    /// Applies the next entry, and returns the rows that it adds or replaces.
    pub fn apply(&mut self, entry: &Entry) -> Vec<Row> {
        match &entry.record {
            Record::Checkpoint(ledger) => self.clone_from(ledger),
            Record::Started { calendar, tolerance, behind } => {
                self.start(Rules { calendar: *calendar, tolerance: *tolerance }, *behind, entry.at);
            }
            _ => {}
        }
        self.seq = entry.seq;
        let Some(rules) = self.rules else { return Vec::new() };
        let mut rows = Rows::new(rules, entry);
        self.last_entry = Some(entry.at);
        match &entry.record {
            Record::Started { .. } | Record::Stopped | Record::Checkpoint(_) => {}
            Record::Commanded(command) => self.commanded(command, rows.now),
            Record::Withdrawn { command } => {
                self.pending.amend(*command, |pending| pending.withdrawn = true);
            }
            Record::Reported { device, report } => self.reported(device, report, &mut rows),
            Record::Passed { showing, verdict } => {
                let cut = self.cuts_of(&showing.channel).find(|(_, to)| to.key() == showing.key());
                let cut = cut.map(|(pending, _)| pending.command.id);
                if let Some(cut) = cut {
                    self.pending.amend(cut, |pending| pending.overdue = Some(verdict.clone()));
                }
                self.channels
                    .entry(showing.channel.clone())
                    .or_default()
                    .passed(showing, verdict, cut, &mut rows);
            }
            Record::SecondaryPassed { event, verdict } => {
                self.channels
                    .entry(event.channel.clone())
                    .or_default()
                    .secondary_over(event.key, false);
                rows.secondary_passed(event, verdict);
            }
            Record::Alarm { subject, message } => {
                self.alarm(subject, message.as_deref(), &mut rows)
            }
            Record::Ordered { order, by } => self.ordered(order, by, &mut rows),
            Record::ClockStepped { by } => self.shift(None, *by),
            Record::Dropped { rows: salvaged, .. } => return salvaged.clone(),
        }
        rows.finish()
    }

    /// The commands of a device that have not ended, oldest first.
    pub fn pending_on<'a>(&'a self, device: &'a str) -> impl Iterator<Item = &'a Pending> {
        self.pending.on_device(device)
    }

    /// A channel's cuts that have not ended, oldest first, and what each would show.
    pub(crate) fn cuts_of<'a>(
        &'a self,
        channel: &str,
    ) -> impl Iterator<Item = (&'a Pending, &'a Showing)> + use<'a> {
        let pending = self.pending.for_channel(channel);
        pending.filter_map(|pending| Some((pending, pending.command.purpose.showing()?)))
    }

    /// What a device's driver last noted about its clock.
    pub fn memo(&self, device: &str) -> Option<&Memo> {
        self.devices.get(device)?.memo.as_ref()
    }

    /// Whether a device has lost power, and has not been back in use since.
    pub fn lost_power(&self, device: &str) -> bool {
        self.devices.get(device).is_some_and(|device| device.lost_power)
    }

    /// Whether a later entry may still replace the row with this ID.
    pub fn is_open(&self, row: u64) -> bool {
        self.pending.get(&CommandId(row)).is_some()
            || self
                .channels
                .values()
                .flat_map(|channel| &channel.airings)
                .any(|airing| airing.id == row)
            || self.alarms.values().any(|alarm| alarm.alarm_id == row)
    }

    /// The cassettes in the libraries. None until one has been read in full.
    pub fn catalogue(&self) -> Option<Catalogue> {
        DeviceState::catalogue(self.devices.values())
    }

    /// The same, of the libraries that a channel draws on.
    pub fn catalogue_for(&self, channel: &Channel) -> Option<Catalogue> {
        let devices = self.devices.iter().filter(|(name, _)| channel.draws_on(name));
        DeviceState::catalogue(devices.map(|(_, state)| state))
    }

    /// The number of the last entry applied.
    pub fn seq(&self) -> u64 {
        self.seq
    }

    /// When the last entry was made.
    pub fn last_entry(&self) -> Option<Timestamp> {
        self.last_entry
    }

    pub(crate) fn player(&self, id: &PlayerId) -> Option<&PlayerState> {
        self.devices.get(&id.device)?.players.get(&id.number)
    }

    fn start(&mut self, rules: Rules, behind: bool, now: Timestamp) {
        // Frames of another rate mean nothing at this one.
        if self.rules.is_some_and(|old| old.calendar.rate != rules.calendar.rate) {
            self.pending = InFlight::default();
            self.devices.values_mut().for_each(DeviceState::forget_times);
            self.channels.values_mut().for_each(ChannelState::forget_times);
        }
        self.rules = Some(rules);
        self.last_run = self.last_entry;
        self.in_doubt = false;
        self.devices.values_mut().for_each(DeviceState::resume);
        if behind {
            self.distrust(None, now);
        }
    }

    fn commanded(&mut self, command: &Command, now: Frame) {
        self.devices.entry(command.device.clone()).or_default().commanded(command, now);
        let pending = Pending {
            command: command.clone(),
            memo: None,
            withdrawn: false,
            issued: now,
            overdue: None,
            shifted: Frames::ZERO,
            caveat: None,
        };
        self.pending.insert(pending);
    }

    fn reported(&mut self, name: &Name, report: &Report, rows: &mut Rows) {
        if let Some(observation) = report.observation() {
            return self.observed(name, observation, rows);
        }
        let device = self.devices.entry(name.clone()).or_default();
        match report {
            Report::Online => (device.lost_power, device.resumed) = (false, false),
            Report::PowerLost => {
                (device.lost_power, device.tally, device.memo) = (true, None, None)
            }
            Report::Progress { command, memo, .. } => {
                self.pending.amend(*command, |pending| pending.memo = Some(memo.clone()));
            }
            Report::Ended { command, outcome } => {
                if let Some(pending) = self.pending.remove(*command) {
                    self.ended(&pending, outcome, rows);
                }
            }
            Report::Stray { kind: Stray::Unmatched, .. } if device.resumed => {
                self.distrust(Some(name), rows.instant)
            }
            Report::Stray { kind, .. } => self.in_doubt |= *kind == Stray::Unmatched,
            Report::Clock { memo, .. } => device.memo = Some(memo.clone()),
            Report::ClockCorrected { by } => {
                // Either clock may be the one that jumped, so lengths across the jump are unknown.
                if by.abs() > rows.rules.calendar.rate.seconds(1) {
                    self.doubt(
                        Some(name),
                        &format!("the clock of {name} or of this host jumped during it"),
                    );
                }
                self.shift(Some(name), *by);
            }
            Report::Bin { bin, cassette } => device.bin_seen(*bin, cassette.clone()),
            Report::InventoryComplete => device.scanned = true,
            Report::Player { number, status } => {
                let player = PlayerId { device: name.clone(), number: *number };
                let moving = self
                    .pending
                    .on_device(name)
                    .map(|pending| &pending.command.action)
                    .any(|action| action.is_move() && action.player() == Some(*number));
                let state = device.players.entry(*number).or_default();
                state.observed(&player, status, moving, rows);
                let tape_rate = state.tape_rate(rows.rules.calendar.rate);
                for channel in self.channels.values_mut() {
                    channel.player_seen(&player, status, tape_rate, rows);
                }
            }
            Report::Route { output, input, since } => {
                let by_hand = !device.lost_power && (since.is_some() || !self.in_doubt);
                for channel in self.channels.values_mut() {
                    channel.route_seen((name, *output, *input), *since, by_hand, rows);
                }
            }
            Report::Offline { .. }
            | Report::HouseTime { .. }
            | Report::Library { .. }
            | Report::Condition { .. } => {}
        }
    }

    fn ended(&mut self, pending: &Pending, outcome: &Outcome, rows: &mut Rows) {
        let command = &pending.command;
        let device = self.devices.entry(command.device.clone()).or_default();
        device.ended(pending, outcome, rows);
        // An end that a cart no longer has was read by the last run, which then failed to store it.
        let was_read =
            matches!(outcome, Outcome::Lost { .. }) && device.memo.is_some() && !device.lost_power;
        if was_read && device.resumed {
            self.distrust(Some(&command.device), rows.instant);
        }
        match (&command.action, &command.purpose) {
            (Action::Route { .. }, Purpose::Show(showing)) => {
                let roll =
                    showing.player.as_ref().and_then(|player| self.player(player)?.roll.clone());
                let channel = self.channels.entry(showing.channel.clone()).or_default();
                match Airing::begin(pending, showing, roll, outcome) {
                    Some(airing) if pending.withdrawn && channel.already_shows(&airing) => {}
                    Some(airing) => channel.cut_to(airing, rows),
                    None => {
                        if let Some(verdict) = &pending.overdue {
                            let failure =
                                Verdict::Missed(narrate::outcome(outcome, &rows.rules.calendar));
                            rows.unaired(
                                command.id.0,
                                showing,
                                if *outcome == Outcome::Cancelled { verdict } else { &failure },
                            );
                        }
                    }
                }
            }
            (Action::Play { .. }, _) => {
                self.channels
                    .values_mut()
                    .for_each(|channel| channel.play_ended(command.id, outcome, rows));
            }
            (_, Purpose::Secondary(event)) => {
                // One that certainly did not run is commanded again, for as long as there is time.
                let retry = matches!(outcome, Outcome::Failed { blame: Blame::Nothing, .. })
                    && rows.now < event.at;
                if !retry && *outcome != Outcome::Cancelled {
                    let ran = !matches!(outcome, Outcome::Failed { .. });
                    self.channels
                        .entry(event.channel.clone())
                        .or_default()
                        .secondary_over(event.key, ran);
                    rows.secondary_ended(pending, event, outcome);
                }
            }
            _ => {}
        }
    }

    /// The last run drove one device, or all, with commands that the journal does not have.
    fn distrust(&mut self, only: Option<&Name>, now: Timestamp) {
        self.in_doubt = true;
        self.doubt(only, "playout died while its journal could not be written");
        if self.last_run.is_none_or(|last| now < last || now.since(last) > TOO_SHORT_TO_SWAP) {
            let devices =
                self.devices.iter_mut().filter(|(name, _)| only.is_none_or(|only| only == *name));
            devices
                .flat_map(|(_, device)| device.players.values_mut())
                .for_each(PlayerState::distrust);
        }
    }

    /// Marks what is in progress on one switcher, or on all, as beyond proof.
    fn doubt(&mut self, only: Option<&Name>, reason: &str) {
        let airings = self.channels.values_mut().flat_map(|channel| &mut channel.airings);
        for airing in airings.filter(|airing| only.is_none_or(|only| *only == airing.switcher)) {
            airing.doubt.get_or_insert_with(|| reason.to_owned());
        }
    }

    /// Moves what is in progress on one device, or on all, to where house time now has it.
    fn shift(&mut self, only: Option<&Name>, by: Frames) {
        let tolerance = self.rules.map(|rules| rules.tolerance).unwrap_or_default();
        let affected = |device: &Name| only.is_none_or(|only| only == device);
        for (_, device) in self.devices.iter_mut().filter(|(name, _)| affected(name)) {
            device.players.values_mut().for_each(|player| player.shift(by, only.is_none()));
        }
        self.pending.shift(affected, by);
        for channel in self.channels.values_mut() {
            channel.shift(&affected, by, only.is_none() || by.abs() > tolerance);
        }
    }

    fn alarm(&mut self, subject: &str, message: Option<&str>, rows: &mut Rows) {
        if let Some(standing) = self.alarms.remove(subject) {
            rows.push(Row::Alarm(AlarmRow {
                cleared_utc: Some(rows.instant.to_string()),
                ..standing
            }));
        }
        if let Some(message) = message {
            let row = AlarmRow {
                alarm_id: rows.seq,
                subject: subject.to_owned(),
                message: message.to_owned(),
                raised_utc: rows.instant.to_string(),
                cleared_utc: None,
                acknowledged_by: None,
                acknowledged_utc: None,
            };
            self.alarms.insert(subject.to_owned(), row.clone());
            rows.push(Row::Alarm(row));
        }
    }
}
