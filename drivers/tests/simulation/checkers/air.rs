//! What viewers must not see.

use std::collections::BTreeMap;
use std::ops::Range;

use playout_engine::time::{Frame, Frames};

use super::exemptions::spans;
use super::placement::Claim;
use super::{Checked, Checker};
use crate::harm::Harm;
use crate::picture::{Shot, Shows};
use crate::scenario::{BLACK, TOLERANCE};

impl Checker<'_> {
    /// No part of an item is in two rows. All that was shown has a row, so none was shown twice.
    pub fn nothing_airs_twice(&self) -> Checked {
        let mut reached = BTreeMap::new();
        for Claim { row, span, offset, .. } in &self.claims {
            let Some(id) = &row.item_id else { continue };
            let start = self.frame(&row.scheduled_start_utc) - *offset;
            let before = reached.insert(id, span.end - start);
            let is_new =
                before.is_none_or(|before| before <= span.start - start + self.drift(span) * 2);
            require!(is_new, "aired twice: {row:?}");
        }
        Ok(())
    }

    pub fn no_dead_tape_stays_on_air(&self) -> Checked {
        for shot in self.picture.iter().filter(|shot| matches!(shot.shows, Shows::Dead(_))) {
            let (player, Range { start, end }) = (shot.player(), shot.span.clone());
            let is_cause = |harm: &Harm| match harm {
                Harm::Hindrance | Harm::Noise | Harm::Unstored => true,
                _ => harm.player() == player || self.blinds(harm),
            };
            let has_cause = self.harms.touch(start - self.seconds(5)..start, is_cause)
                || self.steps().any(|(taking, _)| taking.contains(&start))
                || self.drift(&shot.span) > Frames::ZERO
                || self.is_joined_at_a_break(start);
            // A cut whose record died with playout is found as one by hand is.
            let is_forgotten =
                self.harms.touch(start - self.seconds(5)..start, |it| *it == Harm::Unstored);
            let allowed = match has_cause {
                true if is_forgotten => self.notice(start, player).max(self.notice(start, None)),
                true => self.notice(start, player),
                false => self.resolution_of(player),
            };
            // No cut is made so soon before the next item's that it could land after it.
            let mut next = self.shots_in(&(end..end + Frames(1)));
            let is_relieved = has_cause && next.any(|it| it.shows != Shows::Input(BLACK));
            let mut stayed = spans([start + allowed + TOLERANCE * i64::from(is_relieved)..end]);
            let unseen = spans(has_cause.then(|| self.until_noticed(start, player)));
            let is_blind = self.blind.overlaps(&(start..start + allowed + Frames(1)));
            if is_blind {
                self.excuse("of a stopped tape during an outage", &mut stayed, &unseen);
            }
            require!(
                stayed.is_empty(),
                "a dead VTR stayed on air, {}: {shot:?}",
                self.describe(&stayed)
            );
        }
        Ok(())
    }

    /// A tape does not lock if its preroll runs over a timecode break.
    fn is_joined_at_a_break(&self, at: Frame) -> bool {
        self.scenario.events.iter().zip(&self.dues).any(|(event, due)| {
            let Some((id, som)) = event.tape().zip(event.item.som) else { return false };
            let Some((label, jump)) = self.scenario.stripe(id).jump else { return false };
            let into = self.scenario.tape_rate(id).distance(som, label);
            let near = into..into + jump + self.seconds(4);
            let mut house = self.offsets_during(at).map(|offset| at + offset);
            house.any(|at| due.starts.iter().any(|start| near.contains(&(at - *start))))
        })
    }

    /// An item is left before its end only for a fault of its own, or by an operator.
    pub fn no_good_picture_is_cut(&self) -> Checked {
        for (event, due) in self.scenario.events.iter().zip(&self.dues) {
            let is_its = |claim: &&Claim| claim.row.item_id.as_ref() == Some(&event.item.id);
            for Claim { row, span, offset, .. } in self.claims.iter().filter(is_its) {
                let mut last = self.shots_in(&(span.end - Frames(1)..span.end));
                let is_its = |shot: &&Shot| match event.tape() {
                    Some(_) => self.slip(shot, event, span.start, Frames::ZERO).is_some(),
                    None => matches!(shot.shows, Shows::Input(_)),
                };
                let Some(shot) = last.find(is_its) else { continue };
                let (left, player) = (shot.span.end, shot.player());
                if left + TOLERANCE + self.drift(span) * 2 >= due.soonest_end - *offset {
                    continue;
                }
                let just_before = self.around(left, player).start..left;
                let is_cause = |harm: &Harm| match harm {
                    Harm::ByHand(output) => *output == self.scenario.output,
                    Harm::BreakAway => self.scenario.output == 1,
                    Harm::Unstored => true,
                    // Nothing can be proved of a deck that cannot be heard.
                    Harm::Unreachable(device) => {
                        self.is_on_router() && player.is_some_and(|it| it.device == *device)
                    }
                    _ => player.is_some() && harm.player() == player,
                };
                let is_stepped = |(taking, _): (Range<Frame>, Frames)| {
                    taking.start <= left && span.start < taking.end
                };
                require!(
                    self.harms.touch(just_before, is_cause)
                        || self.steps().any(is_stepped)
                        || self.was_armed_unseen(left),
                    "a good picture was cut at {}: {row:?}",
                    self.scenario.calendar.format(left)
                );
            }
        }
        Ok(())
    }

    /// A cut that playout could no longer withdraw, or a roll whose proof it could not hear.
    fn was_armed_unseen(&self, at: Frame) -> bool {
        let is_moved = |(ordered, _): &(Frame, _)| (at - self.seconds(120)..at).contains(ordered);
        self.harms.touch(at - self.seconds(20)..at, |harm| *harm == Harm::PowerCut)
            || self.blind.contains(&at) && self.outcome.orders.iter().any(is_moved)
    }

    pub fn audio_follows(&self) -> Checked {
        let split = self.picture.iter().find(|shot| !shot.audio_follows);
        require!(split.is_none(), "the audio did not follow: {split:?}");
        Ok(())
    }
}
