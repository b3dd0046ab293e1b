//! Each frame that a row claims was shown, and each frame that was shown is claimed.

use std::ops::Range;

use playout_engine::asrun::{AsRunRow, Status};
use playout_engine::time::{Frame, Frames};

use super::exemptions::{Spans, spans, take_out};
use super::placement::{BREAK_IN_DOUBT, Claim, LARGEST_SLIP};
use super::{Checked, Checker};
use crate::harm::{Harm, NEVER};
use crate::picture::{Shot, Shows};
use crate::scenario::{BLACK, Event, STUDIO};

impl<'a> Checker<'a> {
    pub fn rows_claim_only_what_was_shown(&self) -> Checked {
        for Claim { row, untrue, excused, .. } in &self.claims {
            require!(
                untrue.is_empty(),
                "claims what was not shown, {}: {row:?}",
                self.describe(untrue)
            );
            for (reason, frames) in excused {
                self.excuse(reason, &mut frames.clone(), frames);
            }
        }
        for pair in self.claims.windows(2) {
            require!(
                !self.clash(&pair[0], &pair[1]),
                "claims what was not shown, since another row has the same frames: {:?}",
                [pair[0].row, pair[1].row]
            );
        }
        Ok(())
    }

    pub fn all_that_was_shown_has_a_row(&self) -> Checked {
        let is_programme =
            |shot: &&Shot| !matches!(shot.shows, Shows::Input(0 | BLACK) | Shows::Dead(_));
        let programme = self.picture.iter().filter(is_programme);
        let mut unclaimed = spans(programme.map(|shot| shot.span.clone()));
        take_out(&mut unclaimed, &spans(self.claims.iter().map(|claim| claim.span.clone())));
        // A router is on some input when it is switched on.
        unclaimed.remove(Frame(0)..self.after_seeing(self.scenario.begin, Frames::ZERO));

        let by_hand = spans(self.changes_by_hand().map(|at| self.around(at, None)));
        self.excuse("around a change by hand", &mut unclaimed, &by_hand);
        self.excuse(
            "around a fault of the tape on air",
            &mut unclaimed,
            &self.around_tape_faults(),
        );
        let edges = self.claims.iter().map(|Claim { span, slip, rolling, .. }| {
            // A slip is measured once, so may be out by what the clocks have done since.
            let (drift, unseen) = (self.drift(span), self.clock_error(rolling));
            span.start - drift.max(unseen) - slip.abs()
                ..span.end + drift * 2 + self.unknown_steps(span)
        });
        self.excuse("at the edge of a slip or a drift", &mut unclaimed, &spans(edges));
        let on_schedule = spans(self.doubts().flat_map(|(row, _)| self.shown_as_scheduled(row)));
        self.unconfirmed.replace(take_out(&mut unclaimed, &on_schedule));
        let doubted = spans(self.doubts().flat_map(|(_, stretches)| stretches));
        self.excuse("of rows left unconfirmed by an outage", &mut unclaimed, &doubted);
        let unstored = self.harms.spans(|harm| *harm == Harm::Unstored);
        let unstored =
            spans(unstored.map(|it| it.start..self.after_seeing(it.end, self.seconds(1))));
        self.excuse("whose records died on a failed disk", &mut unclaimed, &unstored);
        require!(unclaimed.is_empty(), "was shown and has no row: {}", self.describe(&unclaimed));
        Ok(())
    }

    /// A row that claims nothing could hide anything, so there must be a reason for each.
    pub fn doubt_has_a_cause(&self) -> Checked {
        for (row, stretches) in self.doubts() {
            let is_cause = |harm: &Harm| {
                self.blinds(harm)
                    || harm.player().is_some()
                    || matches!(harm, Harm::Unstored | Harm::ByHand(_))
            };
            // A row in time that was jumped over has no true frame of its own.
            let jumped = |it: &Range<Frame>| {
                let steps = self.steps().filter(|(taking, _)| taking.contains(&it.start));
                Frames(steps.map(|(_, by)| by.0.max(0)).sum())
            };
            let near = |it: &Range<Frame>| {
                it.start - self.seconds(5) - jumped(it)..it.end + self.seconds(2)
            };
            let has_cause = stretches.iter().any(|it| self.harms.touch(near(it), is_cause));
            require!(has_cause, "is unconfirmed for no reason: {row:?}");
        }
        Ok(())
    }

    /// Each unconfirmed row, and the true time from where it may begin until another row takes over.
    fn doubts(&self) -> impl Iterator<Item = (&'a AsRunRow, Vec<Range<Frame>>)> {
        self.rows.iter().filter(|row| row.status == Status::Unconfirmed).map(|row| {
            let start = self.frame(row.order().0);
            let stretch = |offset: Frames| {
                let from = start - offset;
                // A tape that locks late is on air before its item begins.
                let has_slipped = self.harms.touch(from..from, |it| matches!(it, Harm::Slips(_)));
                let lead_in = LARGEST_SLIP * i64::from(has_slipped);
                let mut next = self.claims.iter().filter(|it| !std::ptr::eq(it.row, *row));
                let next = next.find(|it| it.span.start > from).map_or(NEVER, |it| it.span.start);
                from - lead_in..next
            };
            // A step forward leaves some house frames with no true one.
            let offsets = Some(self.offsets(start)).filter(|it| !it.is_empty());
            (
                *row,
                offsets
                    .unwrap_or(vec![self.harms.last_offset()])
                    .into_iter()
                    .map(stretch)
                    .collect(),
            )
        })
    }

    /// The frames on which a row's item was on air just as its schedule has it.
    fn shown_as_scheduled(&self, row: &AsRunRow) -> Vec<Range<Frame>> {
        let Some(event) = self.event_of(row) else { return Vec::new() };
        let scheduled = self.frame(&row.scheduled_start_utc);
        let starts = self.offsets(scheduled).into_iter().map(|offset| scheduled - offset);
        let shown = starts.flat_map(|start| {
            let span = start..start + event.duration;
            let shots = self.shots_in(&span).filter(move |shot| self.shows(shot, event, start));
            shots.map(move |shot| shot.span.start.max(span.start)..shot.span.end.min(span.end))
        });
        shown.collect()
    }

    /// Whether a shot is of an event that starts on the true frame `start`, and in step.
    pub(super) fn shows(&self, shot: &Shot, event: &Event, start: Frame) -> bool {
        let is_in_step = |slip: Frames| slip.abs() <= self.resolution(Some(event));
        match event.tape() {
            Some(_) => self.slip(shot, event, start, Frames::ZERO).is_some_and(is_in_step),
            None => shot.shows == Shows::Input(STUDIO),
        }
    }

    /// A row ends with the last good reading, which is a little before the fault.
    fn around_tape_faults(&self) -> Spans {
        let faults = self.harms.0.iter().flat_map(|(span, harm)| {
            let Some(player) = harm.player() else { return Vec::new() };
            let from_it = |shot: &&Shot| shot.player() == Some(player);
            let cuts = self.shots_in(span).filter(from_it).map(|shot| shot.span.start);
            let cuts = cuts.filter(|cut| *cut >= span.start);
            let mut touched: Vec<_> = cuts.map(|at| self.until_noticed(at, Some(player))).collect();
            if !matches!(harm, Harm::Slips(_)) {
                let around = self.around(span.start, Some(player));
                // How far the tape had been seen to play is not journalled, so dies with playout.
                // Nor can it say when, since the last report, the timecode jumped.
                let has_died = self.harms.touch(around.clone(), |it| *it == Harm::Down)
                    || matches!(harm, Harm::UnseenJump(_));
                let shot = self.shots_in(&around).find(from_it).filter(|_| has_died);
                touched.extend(shot.map(|shot| shot.span.start..around.start));
                // A timecode break may still have been in doubt.
                let has_break = |shot: &Shot| matches!(&shot.shows, Shows::Tape { id, .. } if self.scenario.stripe(id).jump.is_some());
                let is_broken = self.shots_in(&around).filter(from_it).any(has_break);
                touched.push(around.start - BREAK_IN_DOUBT * i64::from(is_broken)..around.end);
            }
            let shots = touched.iter().flat_map(|touched| {
                let within =
                    |it: &Shot| it.span.start.max(touched.start)..it.span.end.min(touched.end);
                self.shots_in(touched).filter(from_it).map(within)
            });
            shots.collect()
        });
        spans(faults)
    }
}
