//! What devices report, and whom it concerns.

use super::lineup::Hindrance;
use super::{Engine, Link, LinkState};
use crate::Name;
use crate::command::{CommandId, Purpose};
use crate::group::Group;
use crate::journal::Record;
use crate::report::{Outcome, Report};
use crate::time::Timestamp;

impl Engine {
    pub fn handle_report(&mut self, now: Timestamp, device: &Name, report: Report) {
        if self.is_old_news(device, &report) {
            return;
        }
        self.set_time(now);
        self.stir_for(device, &report);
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
        if let Some(group) = self.groups.owning(device) {
            self.stocks[group.index].heed(&self.ledger, device, &report);
        }
        self.record(Record::Reported { device: device.clone(), report });
    }

    /// Makes a decision due for each group that a report may change something for.
    fn stir_for(&mut self, device: &Name, report: &Report) {
        let Self { groups, wakes, now, .. } = self;
        let mut stir = |group: &Group| wakes.stir(group.index, *now);
        match report {
            Report::Progress { .. } if report.observation().is_none() => {}
            Report::Condition { .. } => {}
            Report::Ended { command, .. } => {
                let channel =
                    self.ledger.pending.get(command).and_then(|it| it.command.purpose.channel());
                let served = channel.and_then(|channel| groups.of_channel(channel));
                served.into_iter().chain(groups.owning(device)).for_each(stir);
            }
            Report::Online | Report::Offline { .. } => {
                let addressing =
                    self.lineups.iter().filter(|(_, it)| it.layout.addressed.contains(device));
                addressing.filter_map(|(name, _)| groups.of_channel(name)).for_each(&mut stir);
                groups.using(device).for_each(stir);
                self.alarms.are_stale = true;
            }
            _ => groups.using(device).for_each(stir),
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
            _ => report.observation().is_some_and(|it| self.ledger.knows(device, &it)),
        }
    }

    fn came_online(&mut self, device: &Name) {
        let (now, calendar) = (self.now, self.setup.calendar);
        let link = self.link(device);
        // What failed for want of the device is no reason to hold back now.
        (link.failures, link.retry_at) = (0, None);
        let before = std::mem::replace(&mut link.state, LinkState::Online { since: now });
        let news = match before {
            LinkState::Offline(reason) => {
                format!("{device} was out of use until {}: {reason}", calendar.format(now))
            }
            LinkState::Starting | LinkState::Online { .. } => return,
        };
        for (name, channel) in &self.setup.channels {
            if channel.switcher == *device || channel.draws_on(device) {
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
            let hindrance = Hindrance::fault(reason.clone());
            self.lineups.entry(channel.clone()).and_modify(|lineup| lineup.hinder(*key, hindrance));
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
}
