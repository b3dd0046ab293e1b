//! Works out which alarms should stand, and journals the difference.

use std::collections::{BTreeMap, BTreeSet};

use super::lineup::Upcoming;
use super::{Engine, LinkState, stock};
use crate::group::Group;
use crate::journal::Record;
use crate::ledger::{ChannelState, Ledger};
use crate::setup::PlayerId;
use crate::time::{Frame, Timestamp};

/// Messages by subject.
pub(super) type Alarms = BTreeMap<String, String>;

/// The alarms that should stand, by who wants them.
#[derive(Debug, Default)]
pub(super) struct Wanted {
    /// They may differ from the ledger's.
    pub are_stale: bool,
    /// Those that drivers and the host have asked for.
    conditions: Alarms,
    of_groups: Vec<Alarms>,
    /// By group, once it has taken stock.
    of_cassettes: Vec<Option<Alarms>>,
    /// What stood when the last run ended stays until the devices have had their say.
    inherited: BTreeSet<String>,
}

impl Wanted {
    pub fn new(groups: usize, ledger: &Ledger) -> Self {
        Self {
            are_stale: true,
            conditions: Alarms::new(),
            of_groups: vec![Alarms::new(); groups],
            of_cassettes: vec![None; groups],
            inherited: ledger.alarms.keys().cloned().collect(),
        }
    }

    pub fn about_cassettes(&mut self, group: &Group, alarms: Alarms) {
        let known = &mut self.of_cassettes[group.index];
        self.are_stale |= known.as_ref() != Some(&alarms);
        *known = Some(alarms);
    }
}

impl Engine {
    /// Raises an alarm about the host, or with no message, clears it.
    pub fn handle_condition(&mut self, now: Timestamp, subject: &str, message: Option<String>) {
        if self.alarms.conditions.get(subject) != message.as_ref() {
            self.set_time(now);
            self.alarms.are_stale = true;
            match message {
                Some(message) => self.alarms.conditions.insert(subject.to_owned(), message),
                None => self.alarms.conditions.remove(subject),
            };
        }
    }

    pub(super) fn want_alarms(&mut self, group: &Group, upcoming: &[Upcoming<'_>]) {
        let mut wanted = Alarms::new();
        // Until the devices have had their say, every item looks late.
        let is_informed = self.knows_its_machines(group);
        for channel in upcoming {
            match is_informed {
                true => self.late_alarms(channel, &mut wanted),
                false => self.certain_late_alarms(channel, &mut wanted),
            }
            wanted.extend(self.spent_alarm(channel));
            self.channel_alarms(channel, &mut wanted);
        }
        if let Some(next_change) = self.device_alarms(group, &mut wanted) {
            self.wake_at(next_change);
        }
        let known = &mut self.alarms.of_groups[group.index];
        self.alarms.are_stale |= *known != wanted;
        *known = wanted;
    }

    /// Waits for the groups that are due, so that no alarm is cleared only to be raised again.
    pub(super) fn journal_alarms(&mut self) {
        if !self.alarms.are_stale || self.wakes.first().is_some_and(|(wake, _)| wake <= self.now) {
            return;
        }
        self.alarms.are_stale = false;
        let Wanted { conditions, of_groups, of_cassettes, .. } = &self.alarms;
        let parts = of_groups.iter().chain(of_cassettes.iter().flatten()).chain([conditions]);
        let mut wanted: Alarms = parts.flat_map(Alarms::clone).collect();
        let offline =
            self.links.iter().filter(|(_, link)| matches!(link.state, LinkState::Offline(_)));
        wanted.extend(offline.filter_map(|(name, _)| {
            Some((format!("{name}/link"), self.absence(name)?.to_string()))
        }));

        let is_starting = self.links.values().any(|link| link.state == LinkState::Starting);
        let is_counting = of_cassettes.contains(&None);
        self.alarms.inherited.retain(|subject| {
            if subject.starts_with(stock::SUBJECT) { is_counting } else { is_starting }
        });
        let is_over = |subject: &&String| {
            !wanted.contains_key(*subject) && !self.alarms.inherited.contains(*subject)
        };
        let cleared: Vec<String> = self.ledger.alarms.keys().filter(is_over).cloned().collect();
        for subject in cleared {
            self.record(Record::Alarm { subject, message: None });
        }
        for (subject, message) in wanted {
            if self.ledger.alarms.get(&subject).is_none_or(|standing| standing.message != message) {
                self.record(Record::Alarm { subject, message: Some(message) });
            }
        }
    }

    fn channel_alarms(
        &self,
        Upcoming { name, channel, lineup, .. }: &Upcoming<'_>,
        alarms: &mut Alarms,
    ) {
        let (timeline, state) = (&lineup.layout.timeline, self.ledger.channels.get(*name));
        let is_empty = timeline.from(self.now).next().is_none();
        if let Some(next) = is_empty.then(|| timeline.next_item(self.now, state)).flatten() {
            let message = format!(
                "{} waits for a take, so the fallback, {}, is on air; take it or skip it",
                next.item.name(),
                channel.fallback
            );
            alarms.insert(format!("{name}/take"), message);
        } else if is_empty {
            let what = if lineup.first_date().is_none() {
                "no playlist"
            } else {
                "no playlist for the time to come"
            };
            let message = format!(
                "channel {name} has {what}, so the fallback, {}, is on air; load one",
                channel.fallback
            );
            alarms.insert(format!("{name}/playlist"), message);
        }
        let on_air = state.and_then(ChannelState::on_air);
        if let Some(airing) = on_air.filter(|airing| airing.by_hand) {
            let message = format!(
                "channel {name} was switched by hand to {}; that stands until the next event",
                airing.showing.title
            );
            alarms.insert(format!("{name}/crosspoint"), message);
        }
    }

    /// Returns when the first of them runs out.
    fn device_alarms(&self, group: &Group, alarms: &mut Alarms) -> Option<Frame> {
        let mut expiries = Vec::new();
        for (name, link) in group.devices.iter().filter_map(|name| self.links.get_key_value(name)) {
            let Some(device) = self.ledger.devices.get(name) else { continue };
            let minute = self.setup.calendar.rate.seconds(60);
            let failure = device
                .move_failure
                .as_ref()
                .filter(|failure| (self.now - failure.at).abs() < minute);
            expiries.extend(failure.map(|failure| failure.at + minute));
            if let Some(reason) =
                link.blocked.as_deref().or(failure.map(|failure| failure.reason.as_str()))
            {
                alarms.insert(
                    format!("{name}/library"),
                    format!("{name} cannot move cassettes: {reason}"),
                );
            }
            for (number, player) in &device.players {
                let until = self.disgraced_until(player);
                expiries.extend(until);
                let failure = player
                    .failure
                    .as_ref()
                    .filter(|_| until.is_some())
                    .map(|failure| &failure.reason);
                if let Some(reason) = player.status.fault.as_ref().or(failure) {
                    let id = PlayerId { device: name.clone(), number: *number };
                    alarms.insert(
                        format!("{name}/vtr{number}"),
                        format!("{id} needs attention: {reason}"),
                    );
                }
            }
        }
        expiries.into_iter().min()
    }
}
