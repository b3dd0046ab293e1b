//! Arms secondary events up to the horizon, and accounts for those whose time passed unarmed.

use std::sync::Arc;

use super::Engine;
use super::lineup::Lineup;
use crate::Name;
use crate::command::{Action, CommandId, EventKey, Purpose, SecondaryEvent};
use crate::journal::Record;
use crate::ledger::{Fate, Pending};
use crate::playlist::Secondary;
use crate::time::{Frame, Frames};

impl Engine {
    pub(super) fn arm_secondaries(&mut self, channel: &Name, lineup: &mut Lineup) {
        let mut pending: Vec<(CommandId, EventKey, Frame)> = self
            .ledger
            .pending
            .for_channel(channel)
            .filter_map(|pending| match &pending.command.purpose {
                Purpose::Secondary(event) => Some((pending.command.id, event.key, event.at)),
                _ => None,
            })
            .collect();
        let layout = Arc::clone(&lineup.layout);
        let (mut all_done, mut next) = (true, lineup.secondaries_done);
        while let Some(&(at, slot, number)) = layout.secondaries.get(next) {
            if at <= self.now && !lineup.allowance.try_look() {
                all_done = false;
                next = layout.secondaries.partition_point(|(at, ..)| *at <= self.now);
                continue;
            }
            next += 1;
            if at - self.setup.horizon > self.now {
                self.wake_at(at - self.setup.horizon);
                break;
            }
            let slot = &layout.timeline.slots[slot];
            let secondary = &slot.item.secondaries[number];
            let key = EventKey { date: slot.date, serial: secondary.serial };
            let state = self.ledger.channels.get(channel);
            let fate = state.and_then(|state| state.fate(key));
            let event = || SecondaryEvent {
                channel: channel.clone(),
                key,
                event_id: secondary.id.clone(),
                item_id: slot.item.id.clone(),
                title: secondary.title.clone(),
                device: secondary.device.clone(),
                words: secondary.words.to_vec(),
                at,
            };
            // An item that a hard start has squeezed out takes its secondary events with it.
            let is_wanted = slot.has_air_time()
                || slot.duration == Frames::ZERO && !slot.waits && !slot.skipped;
            let is_done = match pending.iter().position(|(_, armed, _)| *armed == key) {
                Some(place) => {
                    if is_wanted && self.stands_for(pending[place].0, secondary, at) {
                        pending.swap_remove(place);
                    }
                    false
                }
                None if fate == Some(Fate::Over) || fate.is_some() && at <= self.now => true,
                None if at > self.now => {
                    if is_wanted && self.takes_commands(&secondary.device) {
                        let action = Action::Words { words: secondary.words.to_vec() };
                        self.command(
                            &secondary.device,
                            Some(at),
                            action,
                            Purpose::Secondary(Box::new(event())),
                        );
                    }
                    self.wake_at(at);
                    false
                }
                None if !self.is_owed(slot, at) => true,
                None if self.is_starting(&secondary.device) => false,
                None => {
                    let reason = match self.absence(&secondary.device) {
                        _ if !is_wanted => "its item did not air".to_owned(),
                        _ if !self.links.contains_key(&secondary.device) => {
                            "its device is not in the settings".to_owned()
                        }
                        Some(absence) => absence.to_string(),
                        None => lineup
                            .news_since(at - self.setup.calendar.rate.seconds(5))
                            .unwrap_or("it could not be sent in time")
                            .to_owned(),
                    };
                    let verdict = self.verdict(&secondary.device, at..at, reason);
                    lineup.allowance.spend_on_row();
                    self.record(Record::SecondaryPassed { event: Box::new(event()), verdict });
                    true
                }
            };
            all_done &= is_done;
            lineup.secondaries_done += usize::from(all_done);
        }
        let now = self.now;
        for (command, ..) in pending.into_iter().filter(|(.., at)| *at > now) {
            self.withdraw(command);
        }
    }

    /// Whether a command would do what the playlist now asks of the event.
    fn stands_for(&self, command: CommandId, secondary: &Secondary, at: Frame) -> bool {
        self.ledger.pending.get(&command).is_some_and(|Pending { command, withdrawn, .. }| {
            !withdrawn
                && (command.at, &command.device) == (Some(at), &secondary.device)
                && matches!(&command.action, Action::Words { words } if **words == *secondary.words)
        })
    }
}
