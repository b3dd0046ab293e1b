//! Chooses among the players' offers.
//!
//! Items are served in air order, each as early as a player allows. Where that leaves a real
//! choice (to keep a cassette in its player or not, to join a late item or give it up), each
//! option is tried against the next few items. The plan is made afresh whenever anything changes,
//! and only its first steps are ever carried out.

use std::cmp::Reverse;

use super::cause::Cause;
use super::machines::Machines;
use super::need::Need;
use super::offer::{Candidate, Offer, Search, Steps};
use super::plan::{Assignment, Booking, LOOKAHEAD, Plan, REACTION, Step, Task};
use crate::time::{Frame, Frames};

/// A cassette is not kept in its player at the price of leaving another item less slack than this.
const LEAST_SLACK_SECONDS: i64 = 3;

impl Search<'_> {
    pub fn plan(&self, machines: Machines) -> Plan {
        self.plan_until(machines, |_, _| false)
    }

    /// Stops once every player has an item and none is late: no later need can change a first step.
    pub fn plan_next_steps(&self, machines: Machines) -> Plan {
        self.plan_until(machines, |machines, so_far| {
            machines.players.iter().all(|player| player.booked)
                && so_far.iter().all(|it| it.cause.is_none())
        })
    }

    fn plan_until(
        &self,
        mut machines: Machines,
        is_enough: fn(&Machines, &[Assignment]) -> bool,
    ) -> Plan {
        let mut plan =
            Plan { assignments: vec![Assignment::default(); self.needs.len()], steps: Vec::new() };
        // A tape that is already moving keeps its item, whatever else would gain.
        for need in 0..self.needs.len() {
            if let Some(offer) = self.under_way(&machines, need) {
                plan.assignments[need] = self.accept(&mut machines, need, &offer);
            }
        }
        for need in 0..self.needs.len() {
            if plan.assignments[need].booking.is_some() {
                continue;
            }
            if is_enough(&machines, &plan.assignments[..need]) {
                break;
            }
            plan.assignments[need] = match self.choose(&machines, need, &plan.assignments) {
                Ok(offer) => {
                    plan.steps.extend_from_slice(&offer.steps);
                    self.accept(&mut machines, need, &offer)
                }
                Err(given_up) => given_up,
            };
        }
        self.put_away(&mut machines, &mut plan);
        plan
    }

    fn candidates<'a>(
        &'a self,
        machines: &'a Machines,
        need_index: usize,
    ) -> impl Iterator<Item = Candidate<'a>> {
        let players = &machines.players;
        (0..players.len()).map(move |player_index| Candidate {
            search: self,
            players,
            player_index,
            need_index,
        })
    }

    /// The offer of a player that is rolling for this need already, or is about to.
    fn under_way(&self, machines: &Machines, need: usize) -> Option<Offer> {
        let is_rolling = |it: &Candidate<'_>| {
            it.player().rolling().is_some_and(|roll| roll.at <= self.now + it.player().lead)
        };
        self.candidates(machines, need).filter(is_rolling).find_map(|it| it.as_it_rolls())
    }

    /// Every player's offer, the best first.
    fn offers(&self, machines: &Machines, index: usize) -> Vec<Offer> {
        let need = &self.needs[index];
        let (mut offers, mut counted) = (Vec::with_capacity(machines.players.len()), None);
        for candidate in self.candidates(machines, index) {
            let player = candidate.player();
            if player.fault.is_some() || !player.can_play(need) {
                continue;
            }
            let kind = machines.kind_of(player);
            if player.holds(need) && player.media.as_ref().is_some_and(|media| !media.ejected) {
                let by_cueing = || {
                    let cause = match player.booked {
                        true => kind.why_busy(candidate, player.free_at - REACTION),
                        false => Cause::ShortNotice,
                    };
                    candidate.cue_and_play(player.free_at, Steps::new(), cause)
                };
                offers.push(
                    candidate
                        .as_it_rolls()
                        .or_else(|| candidate.as_it_is_cued())
                        .unwrap_or_else(by_cueing),
                );
            } else if let Some(media) = need.media() {
                counted.take_if(|(device, _)| *device != player.device);
                let count = || (player.device, (self.copies)(&player.id.device, media));
                offers.extend(kind.offer_to_load(candidate, counted.get_or_insert_with(count).1));
            }
        }
        offers.sort_by_key(|offer| {
            let work = if offer.loads() { 3 } else { offer.steps.len() };
            let is_risky = machines.players[offer.player].suspect && work > 1;
            (offer.from, is_risky, work, offer.evicts.map(Reverse), offer.ready)
        });
        offers
    }

    fn choose(
        &self,
        machines: &Machines,
        index: usize,
        settled: &[Assignment],
    ) -> Result<Offer, Assignment> {
        let need = &self.needs[index];
        let mut offers = self.offers(machines, index);
        if offers.is_empty() {
            return Err(Assignment {
                cause: Some(self.obstacle(machines, need)),
                ..Assignment::default()
            });
        }
        let best = offers.swap_remove(0);
        let given_up = best.assignment(need, None);
        if !self.worth_airing(need, best.from) {
            return Err(given_up);
        }
        let sooner =
            offers.into_iter().filter(|offer| offer.evicts.is_some() && offer.ready < best.ready);
        let sooner = sooner.min_by_key(|offer| offer.ready).filter(|_| best.loads());
        let may_give_up = best.from > need.start || need.is_optional;
        if sooner.is_none() && !may_give_up {
            return Ok(best);
        }
        // Of options that do equal harm, the first wins. When time is tight, that is the one that
        // is ready sooner, even though it costs two more moves.
        let is_tight = need.start - best.ready < self.rate.seconds(LEAST_SLACK_SECONDS);
        let mut options = [Some(Some(best)), sooner.map(Some), may_give_up.then_some(None)];
        if is_tight {
            options.swap(0, 1);
        }
        let harm =
            |offer: &Option<Offer>| self.harm_after(machines, index, offer.as_ref(), settled);
        options.into_iter().flatten().min_by_key(harm).flatten().ok_or(given_up)
    }

    /// What this need and the next few lose, if it takes `first` and they take their best.
    fn harm_after(
        &self,
        machines: &Machines,
        index: usize,
        first: Option<&Offer>,
        settled: &[Assignment],
    ) -> Frames {
        let mut machines = machines.clone();
        let mut harm = self.serve(&mut machines, index, first);
        // Later filler does not count as harmed: it is dropped in its own turn if need be.
        let required =
            (index + 1..self.needs.len()).filter(|&later| !self.needs[later].is_optional);
        for later in required.take(LOOKAHEAD).filter(|later| settled[*later].booking.is_none()) {
            let offers = self.offers(&machines, later);
            let best = offers.first().filter(|it| self.worth_airing(&self.needs[later], it.from));
            harm += self.serve(&mut machines, later, best);
        }
        harm
    }

    /// Returns the air time lost, and a minute more if any is: a spot that is not whole is not paid for.
    fn serve(&self, machines: &mut Machines, index: usize, offer: Option<&Offer>) -> Frames {
        let need = &self.needs[index];
        if let Some(offer) = offer {
            self.accept(machines, index, offer);
        }
        match offer.map_or(need.end, |offer| offer.from) - need.start {
            Frames::ZERO => Frames::ZERO,
            _ if need.is_optional => Frames(1 + i64::from(offer.is_none())),
            lost => lost + self.rate.seconds(60),
        }
    }

    /// Less than a second of an item would only flash.
    fn worth_airing(&self, need: &Need<'_>, from: Frame) -> bool {
        from == need.start || need.end - from >= self.rate.seconds(1)
    }

    fn accept(&self, machines: &mut Machines, index: usize, offer: &Offer) -> Assignment {
        let need = &self.needs[index];
        offer.steps.iter().for_each(|step| machines.take_step(step, Some(need), self.now));
        let player = &mut machines.players[offer.player];
        player.free_at = player.free_at.max(need.end + REACTION);
        player.booked = true;
        let rolling = player.rolling().is_some_and(|roll| roll.commanded);
        offer.assignment(need, Some(Booking { player: offer.player, from: offer.from, rolling }))
    }

    /// Empties the players that nothing in the plan uses, or else stops them.
    fn put_away(&self, machines: &mut Machines, plan: &mut Plan) {
        for index in 0..machines.players.len() {
            let player = &machines.players[index];
            let Some(media) = player.media.as_ref().filter(|_| !player.booked) else { continue };
            let mut steps = Steps::new();
            let emptied = machines.kind_of(player).empty(player, index, None, &mut steps);
            if emptied.is_none() && media.moving && player.responds {
                let (start, end) = (player.free_at, player.free_at + REACTION);
                steps.push(Step { player: index, task: Task::Stop, start, end, need: None });
            }
            steps.iter().for_each(|step| machines.take_step(step, None, self.now));
            plan.steps.extend(steps);
        }
    }

    /// Why no player has an offer.
    fn obstacle(&self, machines: &Machines, need: &Need<'_>) -> Cause {
        let mut wired = machines.players.iter().filter(|player| player.can_play(need));
        let Some(first) = wired.clone().next() else {
            return Cause::Fault("the channel has no player for it".into());
        };
        let Some(media) = need.media() else {
            let fault = wired.find_map(|player| player.fault.clone());
            return Cause::Fault(fault.unwrap_or_else(|| "its player has no tape".into()));
        };
        let mut holders = wired.clone().filter(|player| player.holds(need));
        if let Some(stuck) = holders.find_map(|player| machines.kind_of(player).why_stuck(player)) {
            return Cause::Fault(stuck);
        }
        let mut stocked =
            wired.filter(|player| (self.copies)(&player.id.device, media) > 0).peekable();
        let kind = stocked.peek().map(|player| machines.kind_of(player));
        let why =
            kind.and_then(|kind| kind.why_not_loaded(stocked.find_map(|it| it.fault.as_ref())));
        why.map_or(Cause::Missing(machines.kind_of(first).terms()), Cause::Fault)
    }
}
