//! The ledger's players and elevators, as the planner needs to see them.

use super::{Engine, LinkState};
use crate::Name;
use crate::command::Action;
use crate::group::Group;
use crate::ledger::{DeviceState, Pending, PlayerState};
use crate::planner::{Deck, Elevator, Fleet, REACTION, Rolling, Tape};
use crate::report::Transport;
use crate::setup::{PlayerId, Roles};
use crate::time::{Frame, Frames};

/// After one failure, other players are preferred for this long.
const SUSPECT_SECONDS: i64 = 60;
/// After two in a row a player is rested for this long, and for twice as long after each further one.
const REST_SECONDS: i64 = 30;

impl Engine {
    pub(super) fn fleet(&self, group: &Group) -> Fleet {
        let mut fleet = Fleet::idle(&self.setup, group, self.now);
        let (unknown_device, unknown_player) = (DeviceState::default(), PlayerState::default());
        let device = |name: &Name| self.ledger.devices.get(name).unwrap_or(&unknown_device);
        for elevator in &mut fleet.elevators {
            self.describe_elevator(elevator, device(&elevator.device));
        }
        for deck in &mut fleet.decks {
            let device = device(&deck.id.device);
            let player = device.players.get(&deck.id.number).unwrap_or(&unknown_player);
            self.describe_deck(deck, device, player);
        }
        for pending in group.devices.iter().flat_map(|device| self.ledger.pending_on(device)) {
            let command = &pending.command;
            let is_its = |deck: &&mut Deck| {
                Some(deck.id.number) == command.action.player() && deck.id.device == command.device
            };
            if let Some(deck) = fleet.decks.iter_mut().find(is_its) {
                let elevator = deck.elevator.map(|index| &mut fleet.elevators[index]);
                self.foresee(pending, deck, elevator);
            }
        }
        fleet
    }

    /// Until when a player is left out of plans or avoided, for having failed.
    pub(super) fn disgraced_until(&self, player: &PlayerState) -> Option<Frame> {
        let seconds = match player.strikes {
            0 | 1 => SUSPECT_SECONDS,
            strikes => REST_SECONDS << (strikes - 2).min(3),
        };
        let until = player.failure.as_ref()?.at + self.setup.calendar.rate.seconds(seconds);
        (until > self.now).then_some(until)
    }

    /// Whether each of a group's libraries and players has been heard from, or has had its chance.
    pub(super) fn knows_its_machines(&mut self, group: &Group) -> bool {
        let second = self.setup.calendar.rate.seconds(1);
        let unheard_until = |(name, roles): (&Name, &Roles)| {
            let is_heard = |number: u8| {
                let player = self.ledger.player(&PlayerId { device: name.clone(), number });
                player.is_some_and(|player| player.status.transport != Transport::Unknown)
            };
            let count = roles.players.map_or(0, |players| players.count);
            Some(self.online_since(name)? + second).filter(|_| !(1..=count).all(is_heard))
        };
        let wait = group.roles(&self.setup).filter_map(unheard_until).max().unwrap_or(self.now);
        self.wake_at(wait);
        wait <= self.now
            && self.has_taken_stock(group)
            && !group.devices.iter().any(|device| self.is_starting(device))
    }

    /// Why a device cannot be used.
    pub(super) fn absence(&self, device: &Name) -> Option<Name> {
        match &self.links.get(device)?.state {
            LinkState::Online { .. } => None,
            LinkState::Starting => Some(format!("{device} has not answered yet").into()),
            LinkState::Offline(reason) => Some(format!("{device} is out of use: {reason}").into()),
        }
    }

    fn describe_elevator(&self, elevator: &mut Elevator, device: &DeviceState) {
        let name = &elevator.device;
        let unread = || (!device.scanned).then(|| format!("{name} is reading its bins").into());
        let blocked = || {
            Some(
                format!(
                    "{name} cannot move cassettes: {}",
                    self.links.get(name)?.blocked.as_ref()?
                )
                .into(),
            )
        };
        elevator.blocked = self.absence(name).or_else(blocked).or_else(unread);
        let retry = device
            .move_failure
            .as_ref()
            .map(|failure| failure.at + self.setup.calendar.rate.seconds(1));
        let retry = retry.filter(|retry| {
            *retry > self.now && *retry - self.now <= self.setup.calendar.rate.seconds(1)
        });
        elevator.busy.extend(retry.map(|retry| (self.now, retry)));
    }

    fn describe_deck(&self, deck: &mut Deck, device: &DeviceState, player: &PlayerState) {
        let (rate, status) = (self.setup.calendar.rate, &player.status);
        let absence = self.absence(&deck.id.device);
        deck.responds =
            absence.is_none() && status.fault.is_none() && status.transport != Transport::Unknown;
        deck.rate = player.tape_rate(rate);
        deck.suspect = self.disgraced_until(player).is_some();
        deck.cue_overrun = (player.last_cue_took - deck.times.cue_time - REACTION)
            .clamp(Frames::ZERO, deck.times.cue_time * 4);
        if let Some(refused) = player.refused_at {
            deck.free_at =
                deck.free_at.max(refused + REACTION * i64::from(player.strikes.clamp(1, 30)));
        }
        // A tape that should have been threaded long ago has been pushed back out.
        let patience = deck.times.thread_time * 2 + rate.seconds(5);
        let threading = player.threading_since.filter(|since| self.now < *since + patience);
        if let Some(since) = threading {
            deck.free_at =
                deck.free_at.max(since + deck.times.thread_time).max(self.now + Frames(1));
        }
        let rolling = self.rolling(player);
        let is_empty = status.transport == Transport::Empty;
        let held = player.held.as_ref();
        deck.tape =
            (!is_empty && (held.is_some() || status.transport != Transport::Unknown)).then(|| {
                Tape {
                    media: held
                        .filter(|held| held.unfit.is_none())
                        .and_then(|held| held.cassette.id().cloned()),
                    ejected: status.transport == Transport::Unthreaded && threading.is_none(),
                    moving: matches!(status.transport, Transport::Playing | Transport::Moving),
                    unread: threading.is_some(),
                    top: player.top,
                    cued: player.cued,
                    rolling,
                }
            });
        let home_is_free = held
            .and_then(|held| device.bins.get(&held.home))
            .is_some_and(|home| home.cassette.is_none());
        deck.has_bin = is_empty || home_is_free || device.bin_for(player, self.now).is_some();
        let resting = player.failure.as_ref().filter(|_| deck.suspect && player.strikes > 1);
        deck.fault = match (&status.fault, resting) {
            // A device that cannot be heard most likely plays on from what it was told.
            _ if absence.is_some() => absence.filter(|_| rolling.is_none()),
            _ if player.taken_out_by.is_some() => player
                .taken_out_by
                .as_ref()
                .map(|by| format!("{by} has taken it out of service").into()),
            (Some(fault), _) => Some(fault.as_str().into()),
            (None, Some(failure)) => {
                Some(format!("{} keeps failing: {}", deck.id, failure.reason).into())
            }
            (None, None) => (!deck.responds).then(|| format!("{} does not answer", deck.id).into()),
        };
    }

    /// The player's roll, unless it is known that it will not be fit to air.
    fn rolling(&self, player: &PlayerState) -> Option<Rolling> {
        let roll = player.roll.as_ref().filter(|roll| roll.is_alive())?;
        // A small correction of the clock does not put a tape that is playing out of use.
        let corrected = if roll.is_locked() { roll.shifted.abs() } else { Frames::ZERO };
        let slack = corrected.min(self.setup.tolerance);
        if !roll.is_locked() {
            let withdrawn = self.ledger.pending.get(&roll.play).is_none_or(|play| play.withdrawn);
            let moved_early = player.cued.is_none() && player.status.to + Frames(2) < roll.at;
            if withdrawn || moved_early || player.status.fault.is_some() {
                return None;
            }
        }
        // At the top of a tape, the preroll is taken out of the item, so it ends with the lock.
        let half_a_second = Frames(self.setup.calendar.rate.seconds(1).0 / 2);
        let sooner = roll.locked_on.filter(|_| player.top == Some(roll.from));
        let locked =
            sooner.iter().fold(roll.at + roll.preroll, |by, on| by.min(*on + half_a_second));
        let jump = roll.breaks.last().map(|(at, _)| (*at, roll.jumped_by(*at)));
        Some(Rolling { at: roll.at, from: roll.from, locked, jump, slack, commanded: true })
    }

    /// Takes a command in flight to succeed in the time allowed, or failing that, at any moment.
    fn foresee(&self, pending: &Pending, deck: &mut Deck, elevator: Option<&mut Elevator>) {
        let ends = |allowed: Frames| {
            (pending.issued.min(self.now) + allowed + REACTION).max(self.now + Frames(1))
        };
        let media = deck.tape.as_ref().and_then(|tape| tape.media.clone());
        match (&pending.command.action, elevator) {
            (Action::Load { cassette, .. }, Some(elevator)) => {
                let end = ends(elevator.move_time);
                elevator.busy = vec![(self.now, end)];
                deck.free_at = end + deck.times.thread_time + REACTION;
                let media = cassette.id().cloned();
                deck.tape = Some(Tape { media, unread: true, ..Tape::default() });
                deck.has_bin = true;
            }
            (Action::Unload { .. }, Some(elevator)) => {
                deck.free_at = ends(elevator.move_time);
                elevator.busy = vec![(self.now, deck.free_at)];
                elevator.returning.extend(media.map(|media| (media, deck.free_at)));
                deck.tape = None;
            }
            (Action::Cue { position, .. }, _) => {
                deck.free_at = ends(deck.times.cue_time);
                let top = deck.tape.as_ref().and_then(|tape| tape.top);
                deck.tape = Some(Tape { media, top, cued: Some(*position), ..Tape::default() });
            }
            (Action::Eject { .. }, _) if deck.tape.is_some() => {
                deck.free_at = ends(deck.times.eject_time);
                deck.tape = Some(Tape { media, ejected: true, ..Tape::default() });
            }
            _ => {}
        }
    }
}
