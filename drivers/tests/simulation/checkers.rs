//! Holds the stored rows against what the simulated output showed, and both against the scenario.

use std::collections::BTreeMap;
use std::ops::Range;

use chrono::{DateTime, Utc};
use playout_drivers::flexicart::simulator::{Fault, Picture, Run};
use playout_engine::asrun::{AsRunRow, Evidence, Kind, SecondaryStatus, Status};
use playout_engine::ledger::Ledger;
use playout_engine::time::{Frame, FrameRate, Frames};

use crate::scenario::{BLACK, Event, STUDIO, Scenario, TOLERANCE, Upset, channel_on};
use crate::world::Outcome;

/// A stopped VTR, or a change by hand, is noticed within this on a clean line.
const NOTICED_WITHIN: Frames = Frames(12);
const NOTICED_THROUGH_NOISE: Frames = Frames(45);

pub type Checked = Result<(), String>;

macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err(format!($($message)+));
        }
    };
}

pub struct Checker<'a> {
    scenario: &'a Scenario,
    outcome: &'a Outcome,
    rate: FrameRate,
    picture: Vec<Run>,
    rows: Vec<&'a AsRunRow>,
    events: BTreeMap<&'a str, &'a Event>,
    /// How far a clock's drift can put the as-run from true time before it is corrected.
    drift: Frames,
}

impl<'a> Checker<'a> {
    pub fn new(scenario: &'a Scenario, outcome: &'a Outcome) -> Self {
        let drift = scenario.upsets.iter().map(|(_, upset)| match upset {
            Upset::HostSlew(by) => by.0.abs(),
            Upset::Cart(Fault::ClockSlip { frames }) => frames.abs().into(),
            _ => 0,
        });
        let mut rows = outcome.as_run();
        rows.retain(|row| row.channel == channel_on(scenario.output));
        Self {
            scenario,
            outcome,
            rate: scenario.calendar.rate,
            picture: outcome.cart.aired(scenario.output),
            rows,
            events: scenario.events.iter().map(|event| (&*event.item.id, event)).collect(),
            drift: Frames(drift.sum::<i64>().min(3)),
        }
    }

    /// What must hold under any fault.
    pub fn always(&self) -> Checked {
        self.rows_are_whole()?;
        self.rows_claim_only_what_was_shown()?;
        self.all_that_was_shown_has_a_row()?;
        self.nothing_airs_twice()?;
        self.no_dead_tape_stays_on_air()?;
        self.secondaries_are_true()?;
        self.cart_was_used_by_the_book()?;
        self.rebuild_gives_the_same()
    }

    /// Every item from `from` on airs on its frame, from its SOM, for its length, and is proved to.
    pub fn exact_from(&self, from: Frame) -> Checked {
        let offset = *self.outcome.host_offsets.last().unwrap();
        let mut lit = BTreeMap::from_iter(self.outcome.cart.tally_changes().iter().copied());
        lit.insert(Frame(0), false);
        for event in self.scenario.events.iter().filter(|event| event.start - offset >= from) {
            let (id, frames) = (&event.item.id, event.end - event.start);
            let status =
                if event.duration - frames > TOLERANCE { Status::CutShort } else { Status::Aired };
            let rows = self.rows_of(event);
            let is_exact = |row: &&AsRunRow| {
                (row.status, row.error_frames, row.actual_frames, row.evidence)
                    == (status, Some(0), Some(frames.0), Some(Evidence::DeviceTime))
            };
            require!(rows.len() == 1 && rows.iter().all(is_exact), "{id} is not exact: {rows:?}");
            let span = event.start - offset..event.end - offset;
            require!(
                self.shown(&span, |run| self.is_of(run, event, offset, Frames::ZERO)) == frames,
                "{id} was not shown exactly"
            );
            let is_lit = |frame| lit.range(..=frame).next_back().is_some_and(|(_, on)| *on);
            let is_due = |frame| {
                let mut tapes = self.scenario.sharing.iter().filter(|it| it.item.media.is_some());
                event.item.media.is_some()
                    || tapes.any(|it| (it.start..it.end).contains(&(frame + offset)))
            };
            let edges = self.scenario.sharing.iter().flat_map(|it| [it.start, it.end]);
            let mut changes =
                edges.map(|it| it - offset).chain(lit.keys().copied()).chain([span.start]);
            require!(
                changes.all(|it| !span.contains(&it) || is_lit(it) == is_due(it)),
                "the tally is wrong during {id}"
            );
        }
        let calm =
            self.scenario.calendar.instant(from.max(self.neighbours_mended()) + offset).to_string();
        let mut secondaries =
            self.outcome.secondaries().filter(|row| row.scheduled_start_utc >= calm);
        let inexact = secondaries
            .find(|row| (row.status, row.error_frames) != (SecondaryStatus::Ran, Some(0)));
        require!(inexact.is_none(), "a secondary event is not exact: {inexact:?}");
        require!(lit.last_key_value().is_some_and(|(_, on)| !on), "the tally is left on");
        require!(
            self.picture.last().is_some_and(|run| run.picture == Picture::Input(BLACK)),
            "the fallback is not left on air"
        );
        let left = self.outcome.cart.cassettes().into_iter().find(|(place, _)| *place < 1000);
        require!(left.is_none(), "a cassette was not put away: {left:?}");
        let standing = self
            .outcome
            .alarms()
            .find(|alarm| alarm.cleared_utc.is_none() && !alarm.subject.ends_with("/playlist"));
        require!(standing.is_none(), "an alarm still stands: {standing:?}");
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

    fn rows_are_whole(&self) -> Checked {
        for event in &self.scenario.events {
            require!(!self.rows_of(event).is_empty(), "{} has no row", event.item.id);
        }
        for row in &self.rows {
            let is_plain = matches!(row.status, Status::Aired | Status::OnAir);
            require!(
                is_plain || row.reason.as_ref().is_some_and(|reason| !reason.is_empty()),
                "no reason: {row:?}"
            );
            require!(row.status != Status::OnAir || row.kind != Kind::Item, "left on air: {row:?}");
            if let (Status::Aired, Some(event)) = (row.status, self.event_of(row)) {
                let late = if self.slip(row) > self.drift { TOLERANCE.0 } else { 0 };
                let whole = row.error_frames <= Some(late)
                    && row.actual_frames >= Some((event.duration - TOLERANCE).0);
                require!(whole, "called aired, but is not whole: {row:?}");
            }
        }
        require!(
            self.rows.iter().filter(|row| row.status == Status::OnAir).count() <= 1,
            "several rows are on air"
        );
        Ok(())
    }

    fn rows_claim_only_what_was_shown(&self) -> Checked {
        for row in self
            .rows
            .iter()
            .filter(|row| row.kind != Kind::Operator && row.status != Status::Unconfirmed)
        {
            let Some(claim) = self.claim(row) else { continue };
            // With the cart's clock gone, a step of the host's during a crash cannot be known of.
            let lost_both_clocks =
                self.outcome.host_offsets.len() > 1 && self.outcome.count("power_lost") > 1;
            if lost_both_clocks
                && row.kind == Kind::Fallback
                && row.evidence == Some(Evidence::DeviceStatus)
            {
                continue;
            }
            let (frames, slip) = (claim.end - claim.start, self.slip(row));
            let proved = self.outcome.host_offsets.iter().any(|offset| {
                let span = claim.start - *offset..claim.end - *offset;
                let shown = self.shown(&span, |run| match self.event_of(row) {
                    Some(event) => {
                        self.is_of(run, event, *offset, slip)
                            || self.is_past_its_end(run, event, row)
                    }
                    None => run.picture == Picture::Input(BLACK),
                });
                frames - shown <= self.drift * 2 + self.unseen_by_hand(&span)
            });
            require!(proved, "claims what was not shown: {row:?}");
        }
        Ok(())
    }

    fn all_that_was_shown_has_a_row(&self) -> Checked {
        for event in &self.scenario.events {
            let rows = self.rows_of(event);
            let is_vague = |row: &&AsRunRow| {
                row.status == Status::Unconfirmed
                    || row.reason.as_ref().is_some_and(|reason| reason.contains(" between "))
            };
            if rows.iter().any(is_vague) || self.outcome.host_offsets.len() > 1 {
                continue;
            }
            let shown = self.shown(&(event.start..event.end), |run| {
                self.is_of(run, event, Frames::ZERO, Frames::ZERO)
            });
            let claimed = Frames(rows.iter().filter_map(|row| row.actual_frames).sum())
                + self.claimed_by_others(event);
            let unproved =
                rows.iter().filter(|row| row.evidence == Some(Evidence::DeviceStatus)).count()
                    as i64;
            // An output that was left on the right input by chance is not an airing.
            let by_chance = self.is_near(&self.outcome.blind, event.start..event.end);
            require!(
                by_chance || shown - claimed <= NOTICED_THROUGH_NOISE * unproved + self.drift * 2,
                "{shown:?} were shown of {rows:?}"
            );
        }
        Ok(())
    }

    /// The studio, or a tape that plays on, looks the same under any row, and an operator can give
    /// its time to another.
    fn claimed_by_others(&self, event: &Event) -> Frames {
        let others = self.rows.iter().filter(|row| {
            row.media == event.item.media
                && row.kind != Kind::Fallback
                && row.item_id.as_ref() != Some(&event.item.id)
        });
        let overlap = |claim: Range<Frame>| {
            (claim.end.min(event.end) - claim.start.max(event.start)).0.max(0)
        };
        Frames(others.filter_map(|row| self.claim(row)).map(overlap).sum())
    }

    fn nothing_airs_twice(&self) -> Checked {
        for event in &self.scenario.events {
            let rows = self.rows_of(event);
            let whole = rows.iter().filter(|row| row.status == Status::Aired).count();
            let frames: i64 = rows.iter().filter_map(|row| row.actual_frames).sum();
            let aired = rows.iter().filter(|row| row.actual_frames.is_some()).count();
            let overstayed = self.is_near(&self.outcome.blind, event.start..event.end)
                || self.outcome.host_offsets.len() > 1;
            // A held item that has run its length comes back after a breakaway.
            let is_held =
                |row: &&AsRunRow| row.reason.as_ref().is_some_and(|it| it.contains("held by"));
            require!(
                whole == 0 || aired == 1 || whole == 1 && rows.iter().any(is_held),
                "aired twice: {rows:?}"
            );
            require!(
                overstayed || frames <= (event.end - event.start + self.drift).0,
                "aired too long: {rows:?}"
            );
        }
        Ok(())
    }

    fn no_dead_tape_stays_on_air(&self) -> Checked {
        for run in &self.picture {
            let span = run.start..run.start + run.frames;
            let by_hand =
                self.outcome.by_hand.iter().any(|frame| span.contains(&(*frame + Frames(1))));
            require!(run.audio_follows, "the audio did not follow: {run:?}");
            if matches!(run.picture, Picture::Still { .. })
                && !by_hand
                && !self.is_near(&self.outcome.blind, span.clone())
            {
                let allowed = if self.is_near(&self.outcome.noisy, span) {
                    NOTICED_THROUGH_NOISE
                } else {
                    NOTICED_WITHIN
                };
                require!(
                    run.frames <= allowed,
                    "a dead VTR stayed on air at {}: {run:?}",
                    self.scenario.calendar.format(run.start)
                );
            }
        }
        Ok(())
    }

    fn secondaries_are_true(&self) -> Checked {
        let events = self.scenario.events.iter().flat_map(|event| &event.item.secondaries);
        for secondary in events {
            let ran = self
                .outcome
                .secondaries()
                .filter(|row| row.event_id == secondary.id && row.status == SecondaryStatus::Ran);
            require!(ran.count() <= 1, "{} ran twice", secondary.id);
            require!(
                self.outcome.secondaries().any(|row| row.event_id == secondary.id),
                "{} has no row",
                secondary.id
            );
        }
        Ok(())
    }

    fn cart_was_used_by_the_book(&self) -> Checked {
        let cart = &self.outcome.cart;
        // A bad line can hide a NAK or make good bytes bad, and no controller can help that.
        let is_noisy = !self.outcome.noisy.is_empty() || !self.outcome.blind.is_empty();
        let violation =
            cart.violations().iter().find(|violation| !(is_noisy && violation.contains("NAK")));
        require!(violation.is_none(), "the manual was broken: {violation:?}");
        require!(cart.system_resets() == 0, "the cart was reset");
        let mut last_run = BTreeMap::new();
        for run in cart.macros_run().iter().filter(|run| run.end == 0) {
            // A restart may use a number again soon, for the same work on another cassette.
            let is_of_another_run = |before: Frame| {
                run.frame - before > self.rate.seconds(3)
                    && self.is_near(&self.outcome.blind, before..run.frame)
            };
            let before = last_run
                .insert(&run.bytes, run.frame)
                .filter(|before| run.frame - *before < self.rate.seconds(20));
            require!(before.is_none_or(is_of_another_run), "a macro ran twice: {run:?}");
        }
        let mut held: Vec<_> =
            cart.cassettes().into_iter().map(|(_, cassette)| cassette.id().cloned()).collect();
        let mut stocked: Vec<_> =
            self.scenario.cassettes().into_iter().map(|label| Some(label.id)).collect();
        held.sort();
        stocked.sort();
        require!(held == stocked, "cassettes were lost: {held:?}");
        Ok(())
    }

    fn rebuild_gives_the_same(&self) -> Checked {
        let mut ledger = Ledger::default();
        let rebuilt: BTreeMap<_, _> = self
            .outcome
            .entries()
            .flat_map(|entry| ledger.apply(&entry))
            .map(|row| (row.id(), row))
            .collect();
        let differs = self.outcome.rows.iter().find(|(id, row)| rebuilt.get(id) != Some(row));
        require!(
            differs.is_none() && rebuilt.len() == self.outcome.rows.len(),
            "a rebuild differs at {differs:?}"
        );
        Ok(())
    }

    /// A device that the host times is exact only while the host is up and its line is sound.
    fn neighbours_mended(&self) -> Frame {
        let last = self
            .scenario
            .upsets
            .iter()
            .map(|(at, _)| *at)
            .max()
            .filter(|_| self.scenario.has_neighbours);
        last.map_or(Frame(0), |last| self.rate.frame_at(last) + self.rate.seconds(60))
    }

    fn rows_of(&self, event: &Event) -> Vec<&'a AsRunRow> {
        self.rows
            .iter()
            .copied()
            .filter(|row| row.item_id.as_ref() == Some(&event.item.id))
            .collect()
    }

    fn event_of(&self, row: &AsRunRow) -> Option<&'a Event> {
        self.events.get(row.item_id.as_deref()?).copied()
    }

    /// The frames, in house time, that a row says were on air.
    fn claim(&self, row: &AsRunRow) -> Option<Range<Frame>> {
        let start: DateTime<Utc> = row.actual_start_utc.as_ref()?.parse().unwrap();
        let start = self.rate.frame_nearest(start.into());
        Some(start..start + Frames(row.actual_frames?))
    }

    /// How far off the tape may be: as far as the row owns up to, and the drift.
    fn slip(&self, row: &AsRunRow) -> Frames {
        let owned = row.reason.as_ref().is_some_and(|reason| reason.contains("the tape locked"));
        let stepped = self.outcome.host_offsets.len() > 1;
        self.drift
            + Frames(if owned { 7 } else { 0 })
            + if stepped { TOLERANCE } else { Frames::ZERO }
    }

    fn shown(&self, span: &Range<Frame>, is_right: impl Fn(&Run) -> bool) -> Frames {
        let first = self.picture.partition_point(|run| run.start + run.frames <= span.start);
        let runs = self.picture[first..]
            .iter()
            .take_while(|run| run.start < span.end)
            .filter(|run| is_right(run));
        Frames(
            runs.map(|run| ((run.start + run.frames).min(span.end) - run.start.max(span.start)).0)
                .sum(),
        )
    }

    fn is_of(&self, run: &Run, event: &Event, offset: Frames, slip: Frames) -> bool {
        match (&run.picture, &event.item.media, event.item.som) {
            (Picture::Input(STUDIO), None, _) => true,
            (Picture::Tape { id, from, .. }, Some(media), Some(som)) => {
                let due = self.rate.advance(som, run.start + offset - event.start);
                id == media && self.rate.distance(due, *from).abs() <= slip
            }
            _ => false,
        }
    }

    /// A row that owns up to overstaying says how long the output stayed on its VTR, no more.
    fn is_past_its_end(&self, run: &Run, event: &Event, row: &AsRunRow) -> bool {
        let overstayed = row.reason.as_ref().is_some_and(|reason| reason.contains("past its end"));
        overstayed && run.start >= event.end && matches!(run.picture, Picture::Still { .. })
    }

    /// The frames of `span` that a change by hand took unseen: polling needs time, and a line.
    fn unseen_by_hand(&self, span: &Range<Frame>) -> Frames {
        let changes = self
            .outcome
            .by_hand
            .iter()
            .filter(|frame| (span.start - Frames(1)..span.end).contains(frame));
        let unseen = changes.map(|frame| match span.end - *frame {
            rest if self.is_near(&self.outcome.blind, *frame..*frame + NOTICED_THROUGH_NOISE) => {
                rest
            }
            rest if self.is_near(&self.outcome.noisy, *frame..span.end) => {
                rest.min(NOTICED_THROUGH_NOISE)
            }
            rest => rest.min(NOTICED_WITHIN),
        });
        unseen.max().unwrap_or_default()
    }

    /// Whether `span` touches one of these periods, or the two seconds that getting over it takes.
    fn is_near(&self, periods: &[Range<Frame>], span: Range<Frame>) -> bool {
        periods.iter().any(|period| {
            span.start < period.end + self.rate.seconds(2) && period.start <= span.end
        })
    }
}
