//! No black without an alarm, and no alarm without a cause.

use playout_engine::playlist::Start;
use playout_engine::time::{Frame, Frames};

use super::exemptions::{Spans, spans, take_out};
use super::{Checked, Checker};
use crate::harm::{Harm, NEVER};
use crate::picture::Shows;
use crate::scenario::{BLACK, channel_on};

/// A VTR that kept failing is rested for up to four minutes, and items are late after that.
const HARM_LINGERS_SECONDS: i64 = 360;

impl Checker<'_> {
    /// While playout runs, an item that is due and not on air has an alarm within a second: its
    /// own, or one that says that its machines cannot be reached.
    pub fn no_black_without_an_alarm(&self) -> Checked {
        let black = self.picture.iter().filter(|shot| shot.shows == Shows::Input(BLACK));
        let mut black = spans(black.map(|shot| shot.span.start + self.seconds(1)..shot.span.end));
        let down = self.harms.spans(|harm| *harm == Harm::Down);
        take_out(&mut black, &spans(down.map(|it| it.start..it.end + self.seconds(3))));
        let outages = self.harms.spans(|harm| self.blinds(harm));
        let unnoticed = spans(outages.map(|it| it.start..it.start + self.seconds(3)));
        let stepped = spans(self.steps().map(|(taking, by)| taking.start..taking.end + by.abs()));
        let is_of_a_line =
            |it: &str| ["/link", "/switcher", "/silence"].iter().any(|end| it.ends_with(end));
        let unreachable = self.alarmed(is_of_a_line);
        let unreachable = spans(unreachable.into_iter().filter(|it| self.blind.overlaps(it)));
        let channel = channel_on(self.scenario.output);
        for (event, due) in self.scenario.events.iter().zip(&self.dues) {
            let Some(start) = due.starts.first().filter(|it| due.starts.len() == 1 && **it < NEVER)
            else {
                continue;
            };
            // Where the clock went back, an item is due the first time round that it has this start.
            let claim =
                self.claims.iter().find(|it| it.row.item_id.as_ref() == Some(&event.item.id));
            let offsets = || {
                let eras = self.offsets_in_eras(*start);
                eras.filter(|era| {
                    claim.is_none_or(|it| (it.offset - *era).abs() <= self.seconds(2))
                })
            };
            let times = offsets().map(|offset| *start - offset);
            let Some(from) = times.filter(|time| *time >= due.known_from).min() else { continue };
            let ends = self.offsets_in_eras(due.soonest_end).map(|it| due.soonest_end - it);
            let Some(to) = ends.filter(|end| *end > from).min() else { continue };
            let span = from + self.seconds(1)..to - self.seconds(1);
            let mut silent = &spans([span]) & &black;
            if silent.is_empty() {
                continue;
            }
            let own = format!("{channel}/late/{}", event.item.id);
            take_out(&mut silent, &self.alarmed(|subject| subject == own));
            take_out(&mut silent, &unreachable);
            self.excuse("of black at the start of an outage", &mut silent, &unnoticed);
            // Around a step, another item may be the one that is due.
            let late = format!("{channel}/late/");
            let any = self.alarmed(|subject| subject == "clock" || subject.starts_with(&late));
            take_out(&mut silent, &(&any & &stepped));
            self.excuse("of black after a step of the clock", &mut silent, &stepped);
            require!(
                silent.is_empty(),
                "black with no alarm for {}: {}",
                event.item.id,
                self.describe(&silent)
            );
        }
        Ok(())
    }

    pub fn no_alarm_without_a_cause(&self) -> Checked {
        for (span, subject) in &self.outcome.alarmed {
            let late = subject.split_once("/late/").map(|(_, id)| id);
            let is_cause = |harm: &Harm| match (harm, &**subject) {
                (Harm::Disk, subject) => subject == "database",
                (Harm::Noise, subject) => subject.ends_with("/link"),
                (Harm::Warning, _) => late.is_none(),
                _ => true,
            };
            // The first start is no harm, unless an item then really was late.
            let since = span.start - self.seconds(HARM_LINGERS_SECONDS);
            let lately = since.max(self.scenario.begin + Frames(1))..span.start;
            let has_cause = span.start > self.scenario.begin && self.harms.touch(lately, is_cause);
            let was_late =
                |id| self.outcome.rows_of(id).iter().any(|row| row.error_frames != Some(0));
            require!(
                has_cause
                    || late.is_some_and(was_late)
                    || self.list_has_run_out(subject, span.start)
                    || self.awaits_a_take(subject, span.start),
                "a false alarm, {subject}, at {}",
                self.scenario.calendar.format(span.start)
            );
        }
        Ok(())
    }

    /// The other channel's checker answers for its own list.
    fn list_has_run_out(&self, subject: &str, at: Frame) -> bool {
        let Some(channel) = subject.strip_suffix("/playlist") else { return false };
        let ends = self.dues.iter().map(|due| due.soonest_end).filter(|end| *end < NEVER);
        let is_over = |offset| ends.clone().all(|end| end <= at + offset + Frames(1));
        *channel != *channel_on(self.scenario.output) || self.offsets_during(at).any(is_over)
    }

    fn awaits_a_take(&self, subject: &str, at: Frame) -> bool {
        let mut events = self.scenario.events.iter().zip(&self.dues);
        let next = events.find(|(_, due)| due.soonest_end > at);
        subject.ends_with("/take") && next.is_some_and(|(it, _)| it.item.start == Start::Manual)
    }

    fn alarmed(&self, is_it: impl Fn(&str) -> bool) -> Spans {
        let alarms = self.outcome.alarmed.iter().filter(|(_, subject)| is_it(subject));
        // It may be cleared as the cut that ends it is heard of, and raised for the next a moment later.
        spans(alarms.map(|(span, _)| span.start..span.end + self.seconds(1)))
    }
}
