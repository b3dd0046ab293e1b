//! When each item is due, worked out from the playlist and from what operators were promised.

use std::collections::BTreeSet;

use playout_engine::messages::{Change, Order};
use playout_engine::playlist::Start;
use playout_engine::time::{Frame, Frames};

use super::exemptions::spans;
use super::{Checked, Checker};
use crate::harm::{Harm, NEVER};
use crate::scenario::{Event, TOLERANCE};

/// In house time. An order that met a fault may or may not have had its effect, so there can be
/// more than one right answer.
pub struct Due {
    /// Empty if it is skipped, or waits for ever.
    pub starts: BTreeSet<Frame>,
    pub soonest_end: Frame,
    pub latest_end: Frame,
    /// The true time of the last order that has a say in its start.
    pub known_from: Frame,
}

impl<'a> Checker<'a> {
    /// Each item starts when it is due, and leaves when its time is over.
    pub fn items_keep_to_the_schedule(&self) -> Checked {
        for (at, order) in &self.outcome.orders {
            let Order::Item { change: Change::Take { at: promised }, .. } = order else { continue };
            let is_soon =
                |offset| (Frames::ZERO..self.seconds(60)).contains(&(*promised - offset - *at));
            require!(self.offsets_during(*at).any(is_soon), "a take is not prompt: {order:?}");
        }
        let stepped = spans(self.steps().map(|(taking, by)| taking.start..taking.end + by.abs()));
        for (event, due) in self.scenario.events.iter().zip(&self.dues) {
            for row in self.rows_of(event).iter().filter(|row| row.actual_start.is_some()) {
                let start = self.frame(&row.scheduled_start_utc);
                require!(due.starts.contains(&start), "is off the schedule: {row:?}");
                require!(
                    row.error_frames >= Some(-self.drift(&(start..start)).0) || !stepped.is_empty(),
                    "is off the schedule, early: {row:?}"
                );
            }
            for claim in
                self.claims.iter().filter(|it| it.row.item_id.as_ref() == Some(&event.item.id))
            {
                let end = due.latest_end - claim.offset + self.drift(&claim.span) * 2;
                let mut overstay = spans([end + self.journal_wait(end..end)..claim.span.end]);
                self.excuse("past an item's end during an outage", &mut overstay, &self.blind);
                self.excuse(
                    "past an item's end after a step of the clock",
                    &mut overstay,
                    &stepped,
                );
                // Through noise, a cut that is withdrawn and armed again may be late.
                let noisy = spans(
                    self.harms
                        .touch(end..end, |it| *it == Harm::Noise)
                        .then(|| self.until_noticed(end, None)),
                );
                self.excuse("past an item's end during an outage", &mut overstay, &noisy);
                require!(
                    overstay.is_empty(),
                    "is off the schedule, {} too long: {:?}",
                    self.describe(&overstay),
                    claim.row
                );
            }
        }
        Ok(())
    }

    pub(super) fn lay_out(&self) -> Vec<Due> {
        // Each order that is in doubt doubles them.
        let all_answers = self.lay_out_by(|_, starts| starts.into_iter().take(256).collect());
        // Of several right answers, the rows say which one came about. In an outage, the cart plays
        // what it has armed, which may be by the schedule from before an order.
        self.lay_out_by(|index, starts| {
            let rows = self.rows_of(&self.scenario.events[index]).iter();
            let aired = rows.filter(|row| row.actual_frames.is_some());
            let was_armed = |start: &Frame| {
                all_answers[index].starts.contains(start)
                    && self.offsets(*start).iter().any(|it| self.blind.contains(&(*start - *it)))
            };
            let aired = aired.map(|row| self.frame(&row.scheduled_start_utc));
            let chosen: BTreeSet<_> =
                aired.filter(|it| starts.contains(it) || was_armed(it)).collect();
            if chosen.is_empty() { starts } else { chosen }
        })
    }

    fn lay_out_by(&self, choose: impl Fn(usize, BTreeSet<Frame>) -> BTreeSet<Frame>) -> Vec<Due> {
        let events = &self.scenario.events;
        let mut follows = BTreeSet::new();
        let (mut dues, mut known_from) = (Vec::new(), Frame(0));
        for (index, event) in events.iter().enumerate() {
            let changes = self.changes_to(event);
            let last_order = |is_it: fn(&Change) -> bool| {
                let orders = self.orders_for(event).filter(|(_, change)| is_it(change));
                orders.map(|(at, _)| at).max().unwrap_or_default()
            };
            known_from = known_from.max(last_order(|it| matches!(it, Change::Take { .. })));
            let mut starts = match event.item.start {
                Start::Hard(_) => BTreeSet::from([event.start]),
                Start::Follow => follows.clone(),
                Start::Manual => BTreeSet::new(),
            };
            for (_, is_sure) in changes.iter().filter(|(change, _)| **change == Change::Free) {
                amend(&mut starts, follows.iter().map(|it| event.start.max(*it)), *is_sure);
            }
            let untaken = starts.clone();
            for (change, is_sure) in &changes {
                if let Change::Take { at } = change {
                    amend(&mut starts, [*at], *is_sure);
                }
            }
            starts = choose(index, starts);
            let own_ends: BTreeSet<Frame> = starts.iter().map(|it| *it + event.duration).collect();
            let mut ends = own_ends.clone();
            for (change, is_sure) in changes {
                match *change {
                    Change::Hold => amend(&mut ends, [NEVER], is_sure),
                    Change::Release { at: None } => amend(&mut ends, own_ends.clone(), is_sure),
                    Change::Release { at: Some(at) } | Change::Skip { at: Some(at) } => {
                        amend(&mut ends, [at], is_sure)
                    }
                    Change::Skip { at: None } => {
                        amend(&mut starts, [NEVER], is_sure);
                        amend(&mut ends, untaken.clone(), is_sure);
                    }
                    _ => {}
                }
            }
            let (soonest, latest) = (ends.first().copied(), ends.last().copied());
            let (soonest_end, latest_end) =
                (soonest.unwrap_or(NEVER), latest.unwrap_or(NEVER) + TOLERANCE);
            dues.push(Due { starts, soonest_end, latest_end, known_from });
            known_from = known_from.max(last_order(|it| !matches!(it, Change::Recue { .. })));
            follows = ends;
        }
        // Whatever starts later cuts an item short, and so does the end of its day if it is held.
        let mut next = NEVER;
        for (event, due) in events.iter().zip(&mut dues).rev() {
            let calendar = &self.scenario.calendar;
            let day_end =
                calendar.start_of_day(calendar.broadcast_date(event.start).succ_opt().unwrap());
            let held_until = if due.latest_end > NEVER || due.soonest_end > event.end {
                day_end.max(event.start)
            } else {
                NEVER
            };
            due.soonest_end = due.soonest_end.min(next).min(held_until);
            next = next.min(due.starts.first().copied().unwrap_or(NEVER));
            next = next.min(if matches!(event.item.start, Start::Hard(_)) {
                event.start
            } else {
                NEVER
            });
        }
        dues
    }

    /// What operators ordered for it, and whether no fault can have kept each order from its effect.
    fn changes_to(&self, event: &Event) -> Vec<(&Change, bool)> {
        let is_fault = |it: &Harm| self.blinds(it) || matches!(it, Harm::Unstored | Harm::Noise);
        let near = |at: Frame| at - self.seconds(3)..at + self.seconds(3);
        let orders = self.orders_for(event);
        // In time that has come round again, what follows the item may have aired already.
        let is_repeated = |at: Frame| {
            self.steps().any(|(it, by)| (it.start..it.end - by).contains(&at) && by < -TOLERANCE)
        };
        let is_sure = |at: Frame| !self.harms.touch(near(at), is_fault) && !is_repeated(at);
        // After one that is in doubt, the item may be over before the next.
        let so_far = |all_sure: &mut bool, (at, change)| {
            *all_sure &= is_sure(at);
            Some((change, *all_sure))
        };
        orders.scan(true, so_far).collect()
    }

    fn orders_for(&self, event: &Event) -> impl Iterator<Item = (Frame, &'a Change)> {
        self.outcome.orders.iter().filter_map(|(at, order)| match order {
            Order::Item { item, change } if item.item_id.as_ref() == Some(&event.item.id) => {
                Some((*at, change))
            }
            _ => None,
        })
    }
}

fn amend(answers: &mut BTreeSet<Frame>, new: impl IntoIterator<Item = Frame>, is_sure: bool) {
    if is_sure {
        answers.clear();
    }
    answers.extend(new);
}
