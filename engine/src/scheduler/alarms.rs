//! Works out which alarms should stand, and journals the difference.

use std::collections::BTreeMap;

use super::lineup::Upcoming;
use super::{Engine, LinkState, stock};
use crate::journal::Record;
use crate::ledger::ChannelState;
use crate::planner::Cause;
use crate::setup::PlayerId;
use crate::time::Frame;
use crate::timeline::{Feed, Origin};

/// Messages by subject.
type Alarms = BTreeMap<String, String>;

impl Engine {
    /// Items that will be late for want of a machine's time. A library's faults have alarms of their own.
    pub(super) fn late_alarms(&self, upcoming: &[Upcoming<'_>]) -> Alarms {
        let calendar = &self.setup.calendar;
        let mut alarms = Alarms::new();
        for channel in upcoming.iter().filter(|_| self.has_taken_stock()) {
            for place in channel.places.iter().filter(|place| {
                place.on > self.now && !place.slot.waits && place.slot.origin != Origin::Filler
            }) {
                let Some(cause) = place.verdict.cause.as_ref().filter(|cause| {
                    matches!(place.slot.feed, Feed::Player { .. })
                        || !matches!(cause, Cause::Missing | Cause::Fault(_))
                }) else {
                    continue;
                };
                let item = &place.slot.item;
                let subject = format!("{}/late/{}", channel.name, item.id);
                // The figures change with every plan, so the first message stands.
                let message = self
                    .ledger
                    .alarms
                    .get(&subject)
                    .map(|standing| standing.message.clone())
                    .unwrap_or_else(|| {
                        format!(
                            "{} will not be ready at {}: {}",
                            item.name(),
                            calendar.format(place.on),
                            cause.describe(calendar)
                        )
                    });
                alarms.insert(subject, message);
            }
        }
        alarms
    }

    pub(super) fn update_alarms(&mut self, mut wanted: Alarms) {
        wanted.extend(self.conditions.clone());
        self.channel_alarms(&mut wanted);
        if let Some(next_change) = self.device_alarms(&mut wanted) {
            self.wake_at(next_change);
        }
        let about_cassettes = self.stock.alarms.take();
        // What stood when the last run ended stays until the devices have had their say.
        let undecided = self.links.values().any(|link| link.state == LinkState::Starting);
        let is_decided = |subject: &String| match subject.starts_with(stock::SUBJECT) {
            true => about_cassettes.as_ref().is_some_and(|alarms| !alarms.contains_key(subject)),
            false => !undecided && !wanted.contains_key(subject),
        };
        let cleared: Vec<String> =
            self.ledger.alarms.keys().filter(|subject| is_decided(subject)).cloned().collect();
        for subject in cleared {
            self.record(Record::Alarm { subject, message: None });
        }
        for (subject, message) in wanted.into_iter().chain(about_cassettes.into_iter().flatten()) {
            if self.ledger.alarms.get(&subject).is_none_or(|standing| standing.message != message) {
                self.record(Record::Alarm { subject, message: Some(message) });
            }
        }
    }

    fn channel_alarms(&self, alarms: &mut Alarms) {
        for ((name, channel), lineup) in self.setup.channels.iter().zip(self.lineups.values()) {
            if lineup.timeline.from(self.now).next().is_none() {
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
            let on_air = self.ledger.channels.get(name).and_then(ChannelState::on_air);
            if let Some(airing) = on_air.filter(|airing| airing.by_hand) {
                let message = format!(
                    "channel {name} was switched by hand to {}; that stands until the next event",
                    airing.showing.title
                );
                alarms.insert(format!("{name}/crosspoint"), message);
            }
        }
    }

    /// Returns when the first of them runs out.
    fn device_alarms(&self, alarms: &mut Alarms) -> Option<Frame> {
        let mut expiries = Vec::new();
        for (name, link) in &self.links {
            if let (LinkState::Offline(_), Some(absence)) = (&link.state, self.absence(name)) {
                alarms.insert(format!("{name}/link"), absence.to_string());
            }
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
