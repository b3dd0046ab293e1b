//! Copies out what a console needs. The plan that it shows is made by the reader, on first use.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, OnceLock};

use super::prepare::Planned as Planning;
use super::{Engine, Wakes, Wanted};
use crate::Name;
use crate::command::{Action, EventKey};
use crate::group::Group;
use crate::planner::{Cause, Task};
use crate::setup::PlayerId;
use crate::time::Timestamp;
use crate::timeline::Timeline;
use crate::view::{ItemState, Planned, Prospect, Snapshot, Work};

/// An engine that has been stopped at one moment, to be asked about it.
#[derive(Debug)]
pub(crate) struct Standstill {
    engine: Engine,
    /// By group.
    forecasts: Vec<OnceLock<Forecast>>,
}

/// What a group's plan says of its channels' next items, and of its machines' time.
#[derive(Debug)]
struct Forecast {
    prospects: BTreeMap<(Name, EventKey), Prospect>,
    blocks: Vec<Planned>,
}

impl Standstill {
    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    pub fn timeline(&self, channel: &str) -> Option<(&Name, &Timeline)> {
        let (name, lineup) = self.engine.lineups.get_key_value(channel)?;
        Some((name, &lineup.layout.timeline))
    }

    pub fn prospect(&self, channel: &Name, key: EventKey) -> Option<&Prospect> {
        self.forecast(self.engine.groups.of_channel(channel)?)
            .prospects
            .get(&(channel.clone(), key))
    }

    /// In order, the work of this device's players and of those that are planned with them.
    pub fn blocks(&self, device: &str) -> &[Planned] {
        self.engine.groups.owning(device).map_or(&[], |group| &self.forecast(group).blocks)
    }

    /// Why a device is out of use, and why its library cannot move.
    pub fn troubles(&self, device: &Name) -> (Option<Name>, Option<Name>) {
        let blocked = self.engine.links.get(device).and_then(|link| link.blocked.clone());
        (self.engine.absence(device), blocked)
    }

    fn forecast(&self, group: &Group) -> &Forecast {
        self.forecasts[group.index].get_or_init(|| self.engine.forecast(group))
    }
}

impl Engine {
    pub fn snapshot(&self, now: Timestamp) -> Snapshot {
        let engine = Self {
            setup: Arc::clone(&self.setup),
            groups: Arc::clone(&self.groups),
            ledger: self.ledger.clone(),
            lineups: self.lineups.clone(),
            links: self.links.clone(),
            stocks: self.stocks.clone(),
            instant: now,
            now: self.setup.calendar.rate.frame_at(now),
            // It decides nothing.
            alarms: Wanted::default(),
            observed: BTreeMap::new(),
            wakes: Wakes::default(),
            outputs: VecDeque::new(),
            ..*self
        };
        let forecasts = self.groups.all.iter().map(|_| OnceLock::new()).collect();
        let still = Arc::new(Standstill { engine, forecasts });
        Snapshot { setup: Arc::clone(&self.setup), instant: now, still }
    }

    fn forecast(&self, group: &Group) -> Forecast {
        let upcoming = self.upcoming(&self.setup, group, &self.lineups);
        let Planning { owners, needs, decks, plan } = self.plan(group, &upcoming);
        let (calendar, mut prospects, mut blocks) =
            (&self.setup.calendar, BTreeMap::new(), self.under_way(group));
        let place = |need: usize| &upcoming[owners[need].0].places[owners[need].1];
        for (index, verdict) in plan.verdicts.iter().enumerate() {
            let (need, slot) = (&needs[index], place(index).slot);
            let mut steps = plan.steps.iter().filter(|step| step.need == Some(index));
            let deck = verdict.booking.map(|booking| &decks[booking.deck]);
            let state = match (deck, steps.next().map(|step| &step.task)) {
                (None, _) if verdict.cause == Some(Cause::Missing) => ItemState::Missing,
                // An earlier airing is yet to bring its cassette.
                (Some(deck), _) if !need.want.is_in(deck) => ItemState::InBin,
                (Some(deck), None)
                    if deck
                        .tape
                        .as_ref()
                        .and_then(|tape| tape.rolling)
                        .is_some_and(|roll| roll.at <= self.now) =>
                {
                    ItemState::Rolling
                }
                (Some(deck), None | Some(Task::Play(_))) if deck.free_at <= self.now => {
                    ItemState::Cued
                }
                (Some(_), None | Some(Task::Play(_) | Task::Cue(_))) => ItemState::Loading,
                _ => ItemState::InBin,
            };
            let has_joined = verdict.booking.is_some_and(|it| it.rolling && it.from <= self.now);
            let problem = verdict
                .cause
                .as_ref()
                .filter(|_| !slot.waits && !has_joined && self.has_taken_stock(group))
                .map(|cause| match verdict.shortfall {
                    Some(late) => format!(
                        "{} late: {}",
                        calendar.rate.describe(late),
                        cause.describe(calendar)
                    ),
                    None => cause.describe(calendar),
                });
            if let (Some(deck), Some(booking), false) = (deck, verdict.booking, slot.waits) {
                let (media, is_late) = (Some(slot.item.name().into()), problem.is_some());
                blocks.push(Planned {
                    player: deck.id.clone(),
                    work: Work::Air,
                    start: booking.from,
                    end: need.end,
                    media,
                    is_late,
                });
            }
            let prospect = Prospect { state, player: deck.map(|deck| deck.id.clone()), problem };
            prospects.insert((upcoming[owners[index].0].name.clone(), slot.key()), prospect);
        }
        for step in &plan.steps {
            let work = match step.task {
                Task::Load(_) => Work::Load,
                Task::Cue(_) => Work::Cue,
                Task::Play(_) if step.need.is_some_and(|need| !place(need).slot.waits) => {
                    Work::Preroll
                }
                Task::Eject => Work::Eject,
                Task::Unload => Work::Unload,
                Task::Play(_) | Task::Stop => continue,
            };
            let media = step
                .need
                .filter(|_| !matches!(work, Work::Eject | Work::Unload))
                .map(|need| place(need).slot.item.name().into());
            let is_late = step.need.is_some_and(|need| plan.verdicts[need].cause.is_some());
            blocks.push(Planned {
                player: decks[step.deck].id.clone(),
                work,
                start: step.start,
                end: step.end,
                media,
                is_late,
            });
        }
        blocks.sort_by_key(|block| block.start);
        Forecast { prospects, blocks }
    }

    /// The commands that players and elevators have been given.
    fn under_way(&self, group: &Group) -> Vec<Planned> {
        let pending = group.devices.iter().flat_map(|device| self.ledger.pending_on(device));
        let planned = pending.filter(|pending| !pending.withdrawn).filter_map(|pending| {
            let (command, roles) =
                (&pending.command, self.setup.devices.get(&pending.command.device)?);
            let (player, times) = (
                PlayerId { device: command.device.clone(), number: command.action.player()? },
                roles.players?,
            );
            let mut media = self
                .ledger
                .player(&player)
                .and_then(|state| state.held.as_ref()?.cassette.id().cloned());
            let (work, allowed) = match &command.action {
                Action::Load { cassette, .. } => {
                    media = cassette.id().cloned();
                    (Work::Load, roles.library?.move_time)
                }
                Action::Unload { .. } => (Work::Unload, roles.library?.move_time),
                Action::Cue { .. } => (Work::Cue, times.cue_time),
                Action::Play { preroll, .. } => (Work::Preroll, *preroll),
                Action::Eject { .. } => (Work::Eject, times.eject_time),
                _ => return None,
            };
            let start = command.at.unwrap_or(pending.issued);
            Some(Planned {
                player,
                work,
                start,
                end: (start + allowed).max(self.now),
                media,
                is_late: false,
            })
        });
        planned.collect()
    }
}
