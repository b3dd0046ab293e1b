//! What each row must say, whatever the picture.

use std::collections::BTreeMap;

use playout_engine::asrun::{Kind, Status};
use playout_engine::ledger::Ledger;
use playout_engine::time::{Frame, Frames};

use super::{Checked, Checker};
use crate::harm::Harm;
use crate::scenario::TOLERANCE;

impl Checker<'_> {
    /// And each row is final, and has a reason unless it is `aired`.
    pub fn every_item_has_a_row(&self) -> Checked {
        for event in &self.scenario.events {
            require!(!self.rows_of(event).is_empty(), "{} has no row", event.item.id);
        }
        for row in &self.rows {
            let is_plain = matches!(row.status, Status::Aired | Status::OnAir);
            let has_reason = row.reason.as_ref().is_some_and(|reason| !reason.is_empty());
            require!(is_plain || has_reason, "no reason: {row:?}");
            require!(row.status != Status::OnAir || row.kind != Kind::Item, "left on air: {row:?}");
        }
        let on_air = self.rows.iter().filter(|row| row.status == Status::OnAir);
        require!(on_air.count() <= 1, "several rows are on air");
        Ok(())
    }

    pub fn aired_means_whole(&self) -> Checked {
        for row in self.rows.iter().filter(|row| row.status == Status::Aired) {
            let Some(event) = self.event_of(row) else { continue };
            let claim = self.claims.iter().find(|claim| claim.row.airing_id == row.airing_id);
            let is_whole = claim.is_some_and(|claim| {
                let unseen = self.resolution(Some(event)) + self.clock_error(&claim.rolling);
                let late = (-claim.slip + unseen).clamp(Frames::ZERO, TOLERANCE);
                row.error_frames <= Some(late.0)
                    && claim.slip.abs() <= TOLERANCE + unseen
                    && claim.span.end - claim.span.start >= event.duration - TOLERANCE
            });
            require!(is_whole, "called aired, but is not whole: {row:?}");
        }
        Ok(())
    }

    /// No row blames an operator who did nothing, or a playout that was running.
    pub fn causes_are_true(&self) -> Checked {
        for (index, row) in self.rows.iter().enumerate() {
            let (reason, start) =
                (row.reason.as_deref().unwrap_or_default(), self.frame(row.order().0));
            let due = self.frame(&row.scheduled_start_utc).min(start);
            let length = self.event_of(row).map_or(Frames::ZERO, |event| event.duration);
            let end = start + length.max(Frames(row.actual_frames.unwrap_or_default()));
            // A row may end well before its fault, if playout could not see when that was.
            let next = self.rows[index + 1..].iter().find(|next| next.actual_start.is_some());
            let end = next.map_or(end, |next| end.max(self.frame(next.order().0)));
            let leeway =
                Frames(self.harms.steps().map(|(_, by)| by.0.abs()).sum()) + self.seconds(5);
            let happened = |since: Frame, harm: Harm| {
                let until = self.after_seeing(end + leeway, Frames::ZERO);
                self.harms.touch(since - leeway..until, |it| *it == harm)
            };
            // A fallback row gives the reason of the item that it stands in for.
            let lately = due - self.seconds(if row.kind == Kind::Item { 120 } else { 360 });
            let by_hand = happened(lately, Harm::ByHand(self.scenario.output));
            require!(
                row.kind != Kind::Operator || by_hand || happened(lately, Harm::BreakAway),
                "blames an operator, and none acted: {row:?}"
            );
            require!(
                !reason.contains("switched by hand") || by_hand,
                "blames an operator, and none acted: {row:?}"
            );
            require!(
                !reason.contains("playout was not running") || happened(lately, Harm::Down),
                "blames a playout that was running: {row:?}"
            );
        }
        Ok(())
    }

    pub fn rebuild_gives_the_same(&self) -> Checked {
        let mut ledger = Ledger::default();
        let rows = self.outcome.entries().flat_map(|entry| ledger.apply(&entry));
        let rebuilt: BTreeMap<_, _> = rows.map(|row| (row.id(), row)).collect();
        let differs = self.outcome.rows.iter().find(|(id, row)| rebuilt.get(id) != Some(row));
        require!(
            differs.is_none() && rebuilt.len() == self.outcome.rows.len(),
            "a rebuild differs at {differs:?}"
        );
        Ok(())
    }
}
