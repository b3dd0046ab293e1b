//! Decides which player each item airs from, and the order of moves that gets it there.
//!
//! Items are served in air order, each as early as a player allows. Where that leaves a real
//! choice (to keep a cassette in its player or not, to join a late item or give it up), each
//! option is tried against the next few items. The plan is made afresh whenever anything changes,
//! and only its first steps are ever carried out.

mod cause;
mod fleet;
mod offer;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use crate::Name;
use crate::setup::PlayerId;
use crate::time::{Frame, FrameRate, Frames, Timecode};

pub(crate) use cause::Cause;
pub(crate) use fleet::{Deck, Elevator, Fleet, Rolling, Tape};
use offer::Offer;

/// From a step's end until the next is under way: reading the end, journalling and sending.
pub(crate) const REACTION: Frames = Frames(4);
/// How many later items a choice is tried against.
pub(crate) const LOOKAHEAD: usize = 10;

/// A cassette is not kept in its player at the price of leaving another item less slack than this.
const LEAST_SLACK_SECONDS: i64 = 3;

/// Something that must be playing from `start` until `end`.
#[derive(Clone, Debug)]
pub(crate) struct Need<'a> {
    pub start: Frame,
    pub end: Frame,
    pub som: Timecode,
    pub want: Want<'a>,
    /// It gives way to anything that it would make late.
    pub is_optional: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Want<'a> {
    /// A cassette with this ID, in one of these players.
    Cassette(&'a Name, &'a BTreeMap<PlayerId, u16>),
    /// Whatever this stand-alone player holds.
    Player(&'a PlayerId),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Plan {
    /// One for each need.
    pub verdicts: Vec<Verdict>,
    /// Each deck's steps are in order.
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Verdict {
    /// None if it will not air.
    pub booking: Option<Booking>,
    /// Why it will not air from its start.
    pub cause: Option<Cause>,
    /// How long after its start it could be ready.
    pub shortfall: Option<Frames>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Booking {
    pub deck: usize,
    /// Its start, or where it joins.
    pub from: Frame,
    /// The deck has already been told to roll, on the frames that it needs.
    pub rolling: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Step {
    pub deck: usize,
    pub task: Task,
    pub start: Frame,
    pub end: Frame,
    /// The need that it is for.
    pub need: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Task {
    Eject,
    Unload,
    Load(Name),
    Cue(Timecode),
    Play(Timecode),
    Stop,
}

impl Task {
    pub fn is_move(&self) -> bool {
        matches!(self, Self::Unload | Self::Load(_))
    }
}

pub(crate) struct Planner<'a> {
    pub rate: FrameRate,
    pub now: Frame,
    /// In order of start.
    pub needs: &'a [Need<'a>],
    /// How many usable cassettes with an ID a library has, its players included.
    pub copies: &'a dyn Fn(&Name, &Name) -> usize,
}

impl Planner<'_> {
    pub fn plan(&self, mut fleet: Fleet) -> Plan {
        let mut plan =
            Plan { verdicts: vec![Verdict::default(); self.needs.len()], steps: Vec::new() };
        // A tape that is already moving is given up for nothing.
        for index in 0..self.needs.len() {
            if let Some(offer) = self.under_way(&fleet, index) {
                plan.verdicts[index] = self.accept(&mut fleet, index, &offer);
            }
        }
        for index in 0..self.needs.len() {
            if plan.verdicts[index].booking.is_some() {
                continue;
            }
            plan.verdicts[index] = match self.choose(&fleet, index, &plan.verdicts) {
                Ok(offer) => {
                    let verdict = self.accept(&mut fleet, index, &offer);
                    plan.steps.extend(offer.steps);
                    verdict
                }
                Err(verdict) => verdict,
            };
        }
        self.put_away(&mut fleet, &mut plan);
        plan
    }

    fn choose(&self, fleet: &Fleet, index: usize, settled: &[Verdict]) -> Result<Offer, Verdict> {
        let need = &self.needs[index];
        let mut offers = self.offers(fleet, index);
        if offers.is_empty() {
            return Err(Verdict { cause: Some(self.obstacle(fleet, need)), ..Verdict::default() });
        }
        let best = offers.swap_remove(0);
        let given_up = best.verdict(need, None);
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
        // Of options that do equal harm the first wins, and slack is worth more than two moves.
        let is_tight = need.start - best.ready < self.rate.seconds(LEAST_SLACK_SECONDS);
        let mut options = [Some(Some(best)), sooner.map(Some), may_give_up.then_some(None)];
        if is_tight {
            options.swap(0, 1);
        }
        let chosen = options
            .into_iter()
            .flatten()
            .min_by_key(|offer| self.harm_after(fleet, index, offer.as_ref(), settled));
        chosen.flatten().ok_or(given_up)
    }

    /// What this need and the next few lose, if it takes `first` and they take their best.
    fn harm_after(
        &self,
        fleet: &Fleet,
        index: usize,
        first: Option<&Offer>,
        settled: &[Verdict],
    ) -> Frames {
        let mut fleet = fleet.clone();
        let mut harm = self.serve(&mut fleet, index, first);
        // Later filler is judged in its turn, and gives way then.
        let required =
            (index + 1..self.needs.len()).filter(|&later| !self.needs[later].is_optional);
        for later in required.take(LOOKAHEAD) {
            if settled[later].booking.is_none() {
                let best = self.offers(&fleet, later).into_iter().next();
                let best = best.filter(|offer| self.worth_airing(&self.needs[later], offer.from));
                harm += self.serve(&mut fleet, later, best.as_ref());
            }
        }
        harm
    }

    /// Returns the air time lost, and a minute more if any is: a spot that is not whole is not paid for.
    fn serve(&self, fleet: &mut Fleet, index: usize, offer: Option<&Offer>) -> Frames {
        let need = &self.needs[index];
        if let Some(offer) = offer {
            self.accept(fleet, index, offer);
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

    fn accept(&self, fleet: &mut Fleet, index: usize, offer: &Offer) -> Verdict {
        let need = &self.needs[index];
        offer.steps.iter().for_each(|step| fleet.carry_out(step, self.now));
        let deck = &mut fleet.decks[offer.deck];
        deck.free_at = deck.free_at.max(need.end + REACTION);
        deck.booked = true;
        let rolling =
            deck.tape.as_ref().and_then(|tape| tape.rolling).is_some_and(|roll| roll.commanded);
        offer.verdict(need, Some(Booking { deck: offer.deck, from: offer.from, rolling }))
    }

    /// Clears the decks that nothing in the plan uses, in the elevator's spare time.
    fn put_away(&self, fleet: &mut Fleet, plan: &mut Plan) {
        for index in 0..fleet.decks.len() {
            let deck = &fleet.decks[index];
            let Some(tape) = deck.tape.as_ref().filter(|_| !deck.booked) else { continue };
            let mut steps = Vec::new();
            if fleet.clear(index, None, &mut steps).is_none() && tape.moving && deck.responds {
                let start = deck.free_at;
                steps.push(Step {
                    deck: index,
                    task: Task::Stop,
                    start,
                    end: start + REACTION,
                    need: None,
                });
            }
            steps.iter().for_each(|step| fleet.carry_out(step, self.now));
            plan.steps.extend(steps);
        }
    }
}
