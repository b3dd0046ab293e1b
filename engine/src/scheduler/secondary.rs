//! Arms secondary events up to the horizon, and accounts for those whose time passed unarmed.

use super::Engine;
use super::lineup::Lineup;
use crate::Name;
use crate::command::{Action, CommandId, EventKey, Purpose, SecondaryEvent};
use crate::journal::Record;
use crate::ledger::Fate;
use crate::time::Frames;

impl Engine {
    pub(super) fn arm_secondaries(&mut self, channel: &Name, lineup: &mut Lineup) {
        let mut pending: Vec<(CommandId, bool, SecondaryEvent)> = Vec::new();
        for command in self.ledger.pending.values() {
            match &command.command.purpose {
                Purpose::Secondary(event) if event.channel == *channel => {
                    pending.push((
                        command.command.id,
                        command.withdrawn,
                        SecondaryEvent::clone(event),
                    ));
                }
                _ => {}
            }
        }
        let mut all_done = true;
        for index in lineup.secondaries_done..lineup.secondaries.len() {
            let (at, slot, number) = lineup.secondaries[index];
            if at - self.setup.horizon > self.now {
                self.wake_at(at - self.setup.horizon);
                break;
            }
            let slot = &lineup.timeline.slots[slot];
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
                words: secondary.words.clone(),
                at,
            };
            // An item that a hard start has squeezed out takes its secondary events with it.
            let is_wanted = slot.has_air_time()
                || slot.duration == Frames::ZERO && !slot.waits && !slot.skipped;
            let is_done = match pending.iter().position(|(_, _, armed)| armed.key == key) {
                Some(place) => {
                    let (_, withdrawn, armed) = &pending[place];
                    if is_wanted
                        && !withdrawn
                        && (armed.at, &armed.device, &armed.words)
                            == (at, &secondary.device, &secondary.words)
                    {
                        pending.swap_remove(place);
                    }
                    false
                }
                None if fate == Some(Fate::Over) || fate.is_some() && at <= self.now => true,
                None if at > self.now => {
                    if is_wanted && self.takes_commands(&secondary.device) {
                        let action = Action::Words { words: secondary.words.clone() };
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
                            .news_since(at, &self.setup.calendar)
                            .unwrap_or("it could not be sent in time")
                            .to_owned(),
                    };
                    let verdict = self.verdict(&secondary.device, at, reason);
                    self.record(Record::SecondaryPassed { event: Box::new(event()), verdict });
                    true
                }
            };
            all_done &= is_done;
            lineup.secondaries_done += usize::from(all_done);
        }
        let now = self.now;
        for (command, ..) in pending.into_iter().filter(|(_, _, armed)| armed.at > now) {
            self.withdraw(command);
        }
    }
}
