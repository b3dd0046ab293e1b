//! The ways in which each deck could serve one need.

use std::cmp::Reverse;

use super::{
    Booking, Cause, Deck, Fleet, LOOKAHEAD, Need, Planner, REACTION, Step, Task, Verdict, Want,
};
use crate::time::{Frame, Frames, Timecode};

/// A cassette that airs again within this many seconds is worth keeping in its player.
const SOON_SECONDS: i64 = 300;
/// Eject, unload, load, cue and play.
const USUAL_STEPS: usize = 5;

#[derive(Clone, Debug)]
pub(super) struct Offer {
    pub deck: usize,
    pub steps: Vec<Step>,
    /// The first frame on which it could be on air.
    pub ready: Frame,
    /// The frame on which it would go on air.
    pub from: Frame,
    /// When the cassette that it takes out airs again, if that is soon.
    pub evicts: Option<Frame>,
    /// What would be to blame if it is late.
    cause: Cause,
}

impl Offer {
    pub fn loads(&self) -> bool {
        self.steps.iter().any(|step| step.task.is_move())
    }

    pub fn verdict(&self, need: &Need<'_>, booking: Option<Booking>) -> Verdict {
        let is_late = self.from > need.start;
        let shortfall = is_late.then(|| (self.ready - need.start).max(Frames(1)));
        Verdict { booking, cause: is_late.then(|| self.cause.clone()), shortfall }
    }
}

/// Planning compares IDs more than it does anything else, and numbered ones differ at the end.
fn is_same(id: &str, other: &str) -> bool {
    id.as_bytes().last() == other.as_bytes().last() && id == other
}

/// The need's start, unless the top of the deck's tape leaves no room for a preroll.
fn first_airable(deck: &Deck, need: &Need<'_>) -> Frame {
    let cramped = deck.tape.as_ref().and_then(|tape| tape.cramped_top(need.som, deck));
    need.start + cramped.map_or(Frames::ZERO, |(_, late)| late)
}

/// What is to blame if a tape that rolls from `parked` is late.
fn lateness_from(parked: Timecode, deck: &Deck, need: &Need<'_>) -> Cause {
    match deck.tape.as_ref().and_then(|tape| tape.cramped_top(need.som, deck)) {
        Some((top, _)) if top == parked => Cause::TopOfTape { top, rate: deck.rate },
        _ => Cause::ShortNotice,
    }
}

impl Want<'_> {
    pub(super) fn can_use(&self, deck: &Deck) -> bool {
        match self {
            Self::Cassette(_, players) => players
                .keys()
                .any(|player| player.number == deck.id.number && player.device == deck.id.device),
            Self::Player(player) => deck.id == **player,
        }
    }

    pub fn is_in(&self, deck: &Deck) -> bool {
        deck.tape.as_ref().is_some_and(|tape| match self {
            Self::Cassette(media, _) => tape.media.as_ref().is_some_and(|id| is_same(id, media)),
            Self::Player(player) => deck.id == **player,
        })
    }
}

impl Planner<'_> {
    /// The offer of a deck that is rolling for this need already, or is about to.
    pub(super) fn under_way(&self, fleet: &Fleet, index: usize) -> Option<Offer> {
        fleet.decks.iter().enumerate().find_map(|(number, deck)| {
            let rolling = deck.tape.as_ref()?.rolling?;
            self.as_it_rolls(number, deck, index).filter(|_| rolling.at <= self.now + deck.lead)
        })
    }

    /// Every deck's offer, the best first.
    pub(super) fn offers(&self, fleet: &Fleet, index: usize) -> Vec<Offer> {
        let need = &self.needs[index];
        let decks = fleet.decks.iter().enumerate();
        let mut counted = None;
        let mut offers: Vec<Offer> = decks
            .filter(|(_, deck)| deck.fault.is_none() && need.want.can_use(deck))
            .filter_map(|(number, deck)| match &deck.tape {
                Some(tape) if need.want.is_in(deck) && !tape.ejected => {
                    let rolling = self.as_it_rolls(number, deck, index);
                    let cued = || self.as_it_is_cued(number, deck, index);
                    Some(
                        rolling
                            .or_else(cued)
                            .unwrap_or_else(|| self.by_cueing(number, deck, index)),
                    )
                }
                _ => {
                    let library = deck.elevator?;
                    counted = counted.filter(|(of, _)| *of == library);
                    let (_, in_bins) = *counted
                        .get_or_insert_with(|| (library, self.in_bins(fleet, library, need)));
                    self.by_loading(fleet, number, index, in_bins)
                }
            })
            .collect();
        offers.sort_by_key(|offer| {
            let deck = &fleet.decks[offer.deck];
            let work = if offer.loads() { 3 } else { offer.steps.len() };
            (offer.from, deck.suspect && work > 1, work, offer.evicts.map(Reverse), offer.ready)
        });
        offers
    }

    fn as_it_rolls(&self, number: usize, deck: &Deck, index: usize) -> Option<Offer> {
        let need = &self.needs[index];
        let tape = deck.tape.as_ref().filter(|_| need.want.is_in(deck))?;
        let rolling = tape.rolling?;
        let locked = rolling.locked;
        // A break before the item's start has moved the labels that it is to air from.
        let jump = rolling.jump.filter(|(at, _)| *at <= need.start).map(|(_, by)| by);
        let run = need.start - rolling.at + jump.unwrap_or_default();
        let at_start = deck.rate.advance(rolling.from, run);
        // The two ways to count part by two labels a minute.
        let minutes = 1 + run.0 / self.rate.seconds(60).0;
        let miscount = if tape.unread && self.rate.is_fractional() { 2 * minutes } else { 0 };
        let in_step =
            deck.rate.distance(at_start, need.som).abs() <= rolling.slack + Frames(miscount);
        // A tape plays through to its next segment only where there is no time to cue it.
        let needed_now = locked >= need.start || self.earliest_air(deck, deck.free_at) > need.start;
        (in_step && needed_now && locked < need.end && need.want.can_use(deck)).then(|| Offer {
            deck: number,
            steps: Vec::new(),
            ready: locked,
            from: locked.max(need.start),
            evicts: None,
            cause: lateness_from(rolling.from, deck, need),
        })
    }

    fn as_it_is_cued(&self, number: usize, deck: &Deck, index: usize) -> Option<Offer> {
        let need = &self.needs[index];
        let parked = deck.tape.as_ref()?.cued?;
        let preroll = deck.times.preroll;
        let from = need.start + deck.rate.distance(need.som, deck.rate.advance(parked, preroll));
        let ready = deck.free_at + deck.lead + preroll;
        let latest = self.air_from(deck, need, self.earliest_air(deck, deck.free_at));
        let latest = latest.max(first_airable(deck, need));
        (ready.max(need.start)..=latest).contains(&from).then(|| {
            let task = Task::Play(parked);
            let steps = vec![Step {
                deck: number,
                task,
                start: from - preroll,
                end: from,
                need: Some(index),
            }];
            let cause = lateness_from(parked, deck, need);
            Offer { deck: number, steps, ready, from, evicts: None, cause }
        })
    }

    fn by_cueing(&self, number: usize, deck: &Deck, index: usize) -> Offer {
        let until = deck.free_at - REACTION;
        let cause = match self.needs[index].want {
            _ if !deck.booked => Cause::ShortNotice,
            Want::Cassette(..) => Cause::CopyBusy { until },
            Want::Player(_) => Cause::PlayersBusy { count: 1, until },
        };
        self.cue_and_play(number, deck, index, deck.free_at, Vec::new(), cause)
    }

    fn by_loading(
        &self,
        fleet: &Fleet,
        number: usize,
        index: usize,
        in_bins: Option<Frame>,
    ) -> Option<Offer> {
        let (need, deck) = (&self.needs[index], &fleet.decks[number]);
        let Want::Cassette(media, _) = need.want else { return None };
        let elevator = &fleet.elevators[deck.elevator?];
        let mut steps = Vec::with_capacity(USUAL_STEPS);
        let empty = fleet.clear(number, Some(index), &mut steps)?;
        let shelved = match need.want.is_in(deck) {
            true => empty,
            false => in_bins.or_else(|| self.fetch(fleet, deck, index, empty, &mut steps))?,
        };
        let (start, end) = elevator.first_gap(empty.max(shelved));
        steps.push(Step {
            deck: number,
            task: Task::Load(media.clone()),
            start,
            end,
            need: Some(index),
        });
        let work = steps.iter().fold(Frames::ZERO, |sum, step| sum + (step.end - step.start));
        let threaded = end + deck.times.thread_time + REACTION;
        let waited = end - deck.free_at - work;
        let late_anyway = self.earliest_air(deck, threaded - waited) > need.start;
        let cause = if !late_anyway {
            Cause::ElevatorBusy { until: start }
        } else if deck.booked {
            let usable = |deck: &&Deck| deck.fault.is_none() && need.want.can_use(deck);
            let count = fleet.decks.iter().filter(usable).count();
            Cause::PlayersBusy { count, until: deck.free_at - REACTION }
        } else {
            Cause::ShortNotice
        };
        let evicts = self.next_use(deck, index);
        Some(Offer { evicts, ..self.cue_and_play(number, deck, index, threaded, steps, cause) })
    }

    /// From when a bin of this elevator's library has a copy, unless all are in decks.
    fn in_bins(&self, fleet: &Fleet, library: usize, need: &Need<'_>) -> Option<Frame> {
        let (Want::Cassette(media, _), elevator) = (need.want, &fleet.elevators[library]) else {
            return None;
        };
        let holds = |deck: &&Deck| deck.elevator == Some(library) && need.want.is_in(deck);
        let in_decks = fleet.decks.iter().filter(holds).count();
        let in_bins = (self.copies)(&elevator.device, media).saturating_sub(in_decks);
        let returning = elevator.returning.iter().filter(|(id, _)| is_same(id, media));
        let (count, last) = returning
            .fold((0, None), |(count, last), (_, arrives)| (count + 1, last.max(Some(*arrives))));
        (in_bins > 0).then(|| last.filter(|_| count >= in_bins).unwrap_or(self.now))
    }

    /// Takes a copy out of a deck that cannot play it, clear of the target's own unloading, which
    /// ends at `after`. Returns when the copy is in its bin.
    fn fetch(
        &self,
        fleet: &Fleet,
        target: &Deck,
        index: usize,
        after: Frame,
        steps: &mut Vec<Step>,
    ) -> Option<Frame> {
        let elevator = &fleet.elevators[target.elevator?];
        let holds =
            |deck: &Deck| deck.elevator == target.elevator && self.needs[index].want.is_in(deck);
        let (holder, _) = fleet.decks.iter().enumerate().find(|(_, deck)| {
            let ejected = deck.tape.as_ref().is_some_and(|tape| tape.ejected);
            holds(deck) && (ejected || deck.suspect || deck.fault.is_some())
        })?;
        fleet.clear(holder, Some(index), steps)?;
        let unload = steps.last_mut()?;
        // The target's own unloading is not in the elevator's book yet, so must not be overlapped.
        let overlaps = (unload.end - after).abs() < unload.end - unload.start;
        if target.tape.is_some() && overlaps {
            (unload.start, unload.end) = elevator.first_gap(after);
        }
        Some(unload.end)
    }

    fn cue_and_play(
        &self,
        number: usize,
        deck: &Deck,
        index: usize,
        start: Frame,
        mut steps: Vec<Step>,
        cause: Cause,
    ) -> Offer {
        let need = &self.needs[index];
        let ready = self.earliest_air(deck, start);
        // With no steps before the cue, it is the tape that the deck has now.
        let first = if steps.is_empty() { first_airable(deck, need) } else { need.start };
        let from = self.air_from(deck, need, ready).max(first);
        let rolls = from - deck.times.preroll;
        let parked = deck.rate.advance(need.som, rolls - need.start);
        let cause = if from == first && first > need.start {
            lateness_from(parked, deck, need)
        } else {
            cause
        };
        let step = |task: Task, start: Frame, end: Frame| Step {
            deck: number,
            task,
            start,
            end,
            need: Some(index),
        };
        steps.push(step(Task::Cue(parked), start, start + deck.times.cue_time + REACTION));
        steps.push(step(Task::Play(parked), rolls, from));
        Offer { deck: number, steps, ready, from, evicts: None, cause }
    }

    /// The first frame on air for a cue that starts at `start`.
    fn earliest_air(&self, deck: &Deck, start: Frame) -> Frame {
        start + deck.times.cue_time + REACTION + deck.lead + deck.times.preroll
    }

    /// A join is aimed a little later than it could be: if the cue misses, it must start over.
    fn air_from(&self, deck: &Deck, need: &Need<'_>, ready: Frame) -> Frame {
        if ready <= need.start { need.start } else { ready + REACTION * 2 + deck.cue_overrun }
    }

    /// When the deck's cassette airs again, if that is soon.
    fn next_use(&self, deck: &Deck, index: usize) -> Option<Frame> {
        let soon = deck.free_at + self.rate.seconds(SOON_SECONDS);
        let later = self.needs[index + 1..].iter().take(LOOKAHEAD);
        later
            .take_while(|need| need.start <= soon)
            .find(|need| need.want.is_in(deck))
            .map(|need| need.start)
    }
}
