//! Plans the players, and carries out the steps whose turn has come.

use super::lineup::Upcoming;
use super::{Engine, Output};
use crate::command::{Action, Purpose};
use crate::group::Group;
use crate::ledger::{Pending, Roll};
use crate::planner::{Deck, Need, Plan, Planner, Step, Task};
use crate::report::Transport;
use crate::setup::PlayerId;
use crate::time::Frames;
use crate::timeline::Feed;

/// How long to wait for a player's status before asking again.
const OBSERVE_AGAIN: Frames = Frames(10);
/// How far a long item has played is journalled about this often, so that a crash cannot lose it.
const PROGRESS_SECONDS: i64 = 30;

/// A plan, and what its indexes refer to.
pub(super) struct Planned<'a> {
    /// For each need: its channel among those upcoming, and its place there.
    pub owners: Vec<(usize, usize)>,
    pub needs: Vec<Need<'a>>,
    pub decks: Vec<Deck>,
    pub plan: Plan,
}

impl Engine {
    pub(super) fn plan<'a>(&self, group: &Group, upcoming: &[Upcoming<'a>]) -> Planned<'a> {
        let mut wanted: Vec<((usize, usize), Need<'_>)> = Vec::new();
        for (channel, upcoming) in upcoming.iter().enumerate() {
            let places = upcoming.places.iter().enumerate();
            wanted.extend(
                places.filter_map(|(index, place)| Some(((channel, index), place.need.clone()?))),
            );
        }
        wanted.sort_by_key(|(_, need)| need.start);
        let (owners, needs): (Vec<(usize, usize)>, Vec<Need<'_>>) = wanted.into_iter().unzip();
        let fleet = self.fleet(group);
        let decks = fleet.decks.clone();
        let copies = |library: &_, media: &_| self.stocks[group.index].copies(library, media);
        let plan = Planner {
            rate: self.setup.calendar.rate,
            now: self.now,
            needs: &needs,
            copies: &copies,
        }
        .plan(fleet);
        Planned { owners, needs, decks, plan }
    }

    /// Fills in each place's verdict, and whether it is ready to be cut to.
    pub(super) fn prepare(&mut self, group: &Group, upcoming: &mut [Upcoming<'_>]) {
        let Planned { owners, decks, mut plan, .. } = self.plan(group, upcoming);
        let purpose = |step: &Step| {
            step.need.map_or(Purpose::Housekeeping, |need| {
                let (channel, index) = owners[need];
                let slot = upcoming[channel].places[index].slot;
                Purpose::Prepare {
                    channel: upcoming[channel].name.clone(),
                    key: slot.key(),
                    item_id: slot.item.id.clone(),
                }
            })
        };
        if !decks.is_empty() {
            self.observe_outgoing(group);
        }
        for (index, deck) in decks.iter().enumerate() {
            self.work_deck(index, deck, &mut plan, &purpose);
        }
        self.work_elevators(&decks, &plan, &purpose);
        for ((channel, index), verdict) in owners.into_iter().zip(plan.verdicts) {
            let Upcoming { channel, places, .. } = &mut upcoming[channel];
            let place = &mut places[index];
            if let Some(booking) = verdict.booking {
                let player = &decks[booking.deck].id;
                let input = match place.slot.feed {
                    Feed::Player { input, .. } => Some(input),
                    _ => channel.library_players.get(player).copied(),
                };
                let from =
                    if place.on < place.slot.on { place.on } else { booking.from.max(place.on) };
                place.ready = input.filter(|_| booking.rolling).map(|input| (input, from));
                place.player = Some(player.clone());
            }
            place.verdict = verdict;
        }
    }

    /// An item's row is not final until its player is seen to have played to the end.
    fn observe_outgoing(&mut self, group: &Group) {
        let airings = self.ledger.channels.values().flat_map(|channel| &channel.airings);
        let long_ago = self.now - self.setup.calendar.rate.seconds(PROGRESS_SECONDS);
        let is_unproved =
            |roll: &Roll| roll.is_alive() && roll.is_locked() && roll.seen <= long_ago;
        let awaited =
            airings.filter(|it| it.awaits_player() || it.roll.as_ref().is_some_and(is_unproved));
        let players: Vec<PlayerId> = awaited
            .filter_map(|airing| airing.showing.player.clone())
            .filter(|player| group.devices.contains(&player.device))
            .collect();
        for player in players {
            let again = self.observed.get(&player).map_or(self.now, |asked| *asked + OBSERVE_AGAIN);
            if again <= self.now && self.is_online(&player.device) {
                self.observed.insert(player.clone(), self.now);
                self.outputs.push_back(Output::Observe(player));
                self.wake_at(self.now + OBSERVE_AGAIN);
            }
            self.wake_at(again);
        }
    }

    fn work_deck(
        &mut self,
        index: usize,
        deck: &Deck,
        plan: &mut Plan,
        purpose: &dyn Fn(&Step) -> Purpose,
    ) {
        let PlayerId { device, number: player } = deck.id.clone();
        if !self.is_online(&device) {
            return;
        }
        let serves = plan
            .verdicts
            .iter()
            .filter_map(|verdict| verdict.booking)
            .any(|booking| booking.deck == index && booking.rolling);
        let busy = self
            .pending_for(&deck.id)
            .last()
            .map(|pending| (pending.command.id, pending.command.action.clone()));
        match busy {
            Some((play, Action::Play { .. })) if !serves => return self.withdraw(play),
            // A move out of a player waits for the eject, and the tape was still going in.
            Some((_, Action::Unload { .. }))
                if self.is_threaded(&deck.id) && deck.responds && self.may_retry(&deck.id) =>
            {
                return self.command(
                    &device,
                    None,
                    Action::Eject { player },
                    Purpose::Housekeeping,
                );
            }
            Some(_) => return,
            None if serves || self.is_in_use(&deck.id) => return,
            None => {}
        }
        let Some(step) = plan.steps.iter().find(|step| step.deck == index) else { return };
        if deck.free_at > self.now {
            // A tape that is threading is reported when it is done; a refusal only needs time.
            let threading =
                self.ledger.player(&deck.id).is_some_and(|player| player.threading_since.is_some());
            return self.wake_at(
                deck.free_at
                    + if threading { self.setup.calendar.rate.seconds(1) } else { Frames::ZERO },
            );
        }
        let (at, action) = match step.task {
            Task::Eject => (None, Action::Eject { player }),
            Task::Stop => (None, Action::Stop { player }),
            Task::Cue(position) => (None, Action::Cue { player, position }),
            Task::Play(_) if step.start - self.setup.horizon > self.now => {
                return self.wake_at(step.start - self.setup.horizon);
            }
            Task::Play(from) => {
                (Some(step.start), Action::Play { player, from, preroll: deck.times.preroll })
            }
            Task::Load(_) | Task::Unload => return,
        };
        if self
            .ledger
            .player(&deck.id)
            .and_then(|player| player.held.as_ref())
            .is_some_and(|held| held.doubted)
        {
            // The ledger is about to forget which cassette this is.
            if let Some(group) = self.groups.owning(&device) {
                self.stocks[group.index].invalidate();
            }
            self.wake_at(self.now + Frames(1));
        }
        self.command(&device, at, action, purpose(step));
        if let Some(booking) =
            step.need.filter(|_| at.is_some()).and_then(|need| plan.verdicts[need].booking.as_mut())
        {
            booking.rolling = true;
        }
    }

    /// Each elevator makes the first move of the plan, and waits if that is not possible yet.
    fn work_elevators(&mut self, decks: &[Deck], plan: &Plan, purpose: &dyn Fn(&Step) -> Purpose) {
        let mut moves: Vec<&Step> = plan.steps.iter().filter(|step| step.task.is_move()).collect();
        moves.sort_by_key(|step| step.start);
        let mut decided = Vec::new();
        for step in moves {
            let deck = &decks[step.deck];
            if decided.contains(&deck.elevator) {
                continue;
            }
            let is_moving = self
                .ledger
                .pending_on(&deck.id.device)
                .any(|pending| pending.command.action.is_move());
            if is_moving || step.start > self.now {
                self.wake_at(step.start.max(self.now + Frames(if is_moving { 250 } else { 10 })));
                decided.push(deck.elevator);
            } else if let Some(action) = self.move_for(step, &deck.id) {
                self.command(&deck.id.device, None, action, purpose(step));
                decided.push(deck.elevator);
            }
        }
    }

    fn move_for(&self, step: &Step, id: &PlayerId) -> Option<Action> {
        let (device, state) = (self.ledger.devices.get(&id.device)?, self.ledger.player(id)?);
        if self.pending_for(id).next().is_some() || self.is_in_use(id) {
            return None;
        }
        match (&step.task, state.status.transport) {
            (Task::Load(media), Transport::Empty) => {
                device.bins.values().filter(|bin| bin.is_usable(self.now)).find_map(|bin| {
                    let cassette = bin
                        .cassette
                        .as_ref()
                        .filter(|cassette| cassette.id() == Some(media))?
                        .clone();
                    Some(Action::Load { player: id.number, bin: bin.bin.number, cassette })
                })
            }
            (Task::Unload, Transport::Unthreaded) => {
                Some(Action::Unload { player: id.number, bin: device.bin_for(state, self.now)? })
            }
            _ => None,
        }
    }

    fn pending_for<'a>(&'a self, id: &'a PlayerId) -> impl Iterator<Item = &'a Pending> {
        self.ledger
            .pending_on(&id.device)
            .filter(|pending| pending.command.action.player() == Some(id.number))
    }

    fn is_threaded(&self, id: &PlayerId) -> bool {
        self.ledger.player(id).is_some_and(|player| player.status.transport == Transport::Still)
    }

    fn may_retry(&self, id: &PlayerId) -> bool {
        let refused = self.ledger.player(id).and_then(|player| player.refused_at);
        refused.is_none_or(|refused| self.now - refused > self.setup.calendar.rate.seconds(1))
    }

    /// Whether a player is on air, may yet be cut to, or has still to prove what it played.
    fn is_in_use(&self, id: &PlayerId) -> bool {
        let airings = self.ledger.channels.values().flat_map(|channel| &channel.airings);
        let channels = self.groups.owning(&id.device).into_iter().flat_map(|group| &group.channels);
        let cuts = channels.flat_map(|channel| self.ledger.cuts_of(channel)).map(|(_, to)| to);
        airings
            .map(|airing| &airing.showing)
            .chain(cuts)
            .any(|showing| showing.player.as_ref() == Some(id))
    }
}
