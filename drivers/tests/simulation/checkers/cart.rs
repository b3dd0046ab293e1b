//! The cart's own record of how it was driven.

use std::collections::BTreeMap;
use std::time::Duration;

use chrono::{DateTime, Utc};
use playout_engine::asrun::SecondaryStatus;
use playout_engine::time::{Frame, Timestamp};

use super::{Checked, Checker};

/// The line delays a reply by up to 150 ms, and the cart takes 40 ms to give up on a message.
const LINE_ERROR_LASTS: Duration = Duration::from_millis(250);

impl Checker<'_> {
    pub fn cart_was_used_by_the_book(&self) -> Checked {
        let errors = &self.outcome.line_errors;
        for violation in self.outcome.cart.violations() {
            let (at, what) = violation.split_once(": ").unwrap();
            // It is printed to the millisecond.
            let at =
                Timestamp::from(at.parse::<DateTime<Utc>>().unwrap()) + Duration::from_millis(1);
            let last_error = errors[..errors.partition_point(|error| *error <= at)].last();
            // A controller cannot keep quiet after a NAK that it has not heard.
            let was_hidden = last_error.is_some_and(|error| at.since(*error) <= LINE_ERROR_LASTS);
            require!(was_hidden && what.contains("NAK"), "the manual was broken: {violation}");
        }
        self.naks_excused.replace(self.outcome.cart.violations().len());
        require!(self.outcome.cart.system_resets() == 0, "the cart was reset");
        Ok(())
    }

    pub fn no_macro_runs_twice(&self) -> Checked {
        let mut last_run = BTreeMap::new();
        for run in self.outcome.cart.macros_run().iter().filter(|run| run.end == 0) {
            // A restart may use a number again soon, for the same work on another cassette.
            let is_of_another_run = |before: Frame| {
                run.frame - before > self.seconds(3) && self.blind.overlaps(&(before..run.frame))
            };
            let before = last_run.insert(&run.bytes, run.frame);
            let before = before.filter(|before| run.frame - *before < self.seconds(20));
            require!(
                self.is_on_router() || before.is_none_or(is_of_another_run),
                "a macro ran twice: {run:?}"
            );
        }
        Ok(())
    }

    pub fn secondaries_are_true(&self) -> Checked {
        for secondary in self.scenario.events.iter().flat_map(|event| &event.item.secondaries) {
            let rows: Vec<_> =
                self.outcome.secondaries().filter(|row| row.event_id == secondary.id).collect();
            let mut ran = rows.iter().filter(|row| row.status == SecondaryStatus::Ran);
            require!(!rows.is_empty(), "{} has no row", secondary.id);
            require!(ran.clone().count() <= 1, "{} ran twice", secondary.id);
            let (Some(row), [verb, output, level]) = (ran.next(), &secondary.words[..]) else {
                continue;
            };
            let is_set = |at: Frame| {
                let changes = self.outcome.cart.port_changes().iter();
                let mut so_far =
                    changes.filter(|(frame, it, _)| *frame <= at && it.to_string() == *output);
                so_far.next_back().is_some_and(|(.., on)| *on) == (level == "on")
            };
            let at = self.frame(row.actual_start_utc.as_ref().unwrap());
            let is_true =
                verb != "gpo" || self.offsets(at).into_iter().any(|offset| is_set(at - offset));
            require!(is_true, "a secondary event did not run as its row says: {row:?}");
        }
        Ok(())
    }

    pub fn no_end_is_lost(&self) -> Checked {
        let lost = self.outcome.journal.iter().find(|(note, _)| {
            note.device.as_deref() == Some("cart")
                && matches!(note.event, "never_arrived" | "unmatched")
        });
        require!(lost.is_none(), "end information was lost: {:?}", lost.map(|(note, _)| note));
        let unproved = self
            .outcome
            .secondaries()
            .filter(|row| *row.device == *"cart")
            .find(|row| row.status != SecondaryStatus::Ran || row.error_frames != Some(0));
        require!(unproved.is_none(), "a secondary event is not exact: {unproved:?}");
        Ok(())
    }
}
