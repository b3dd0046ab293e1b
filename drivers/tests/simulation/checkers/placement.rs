//! Sets each row against the picture where it fits best, and finds the frames that differ.

use std::ops::Range;
use std::rc::Rc;

use playout_engine::asrun::{AsRunRow, Kind, Status};
use playout_engine::station::PlayerId;
use playout_engine::time::{Frame, Frames, Timecode};

use super::Checker;
use super::exemptions::{Spans, length, spans, take_out};
use crate::harm::Harm;
use crate::picture::{Shot, Shows};
use crate::scenario::{BLACK, Event, STUDIO, TOLERANCE};

pub const LARGEST_SLIP: Frames = Frames(7);
pub const BREAK_IN_DOUBT: Frames = Frames(16);

/// A row that gives a length, set against the picture where it fits best.
pub struct Claim<'a> {
    pub row: &'a AsRunRow,
    /// In true time.
    pub span: Range<Frame>,
    /// How far ahead of that the row's own times are.
    pub offset: Frames,
    /// How far its tape was seen to be ahead of its schedule.
    pub slip: Frames,
    /// From before its tape can have been rolled, until it went on air.
    pub rolling: Range<Frame>,
    /// Frames that showed something else, and that no harm touched.
    pub untrue: Spans,
    pub excused: Vec<(&'static str, Spans)>,
}

impl<'a> Checker<'a> {
    /// Where house time is in doubt, each row is put where it and its neighbours fit best.
    pub(super) fn place_claims(&self) -> Vec<Claim<'a>> {
        let mut fits: Vec<(i64, Vec<Rc<Claim>>)> = vec![(0, Vec::new())];
        for row in &self.rows {
            let start = row.actual_start_utc.as_ref().map(|start| self.frame(start));
            // An operator's choice may still stand when the run ends.
            let stands = row.status == Status::OnAir && row.kind == Kind::Operator;
            let end = self.picture.last().filter(|_| stands).map(|it| it.span.end);
            let open =
                start.zip(end).map(|(start, end)| (end + self.harms.last_offset() - start).0);
            let Some((start, frames @ 1..)) = start.zip(row.actual_frames.or(open)) else {
                continue;
            };
            // With no offset that fits the time, none is assumed.
            let offsets = Some(self.offsets(start)).filter(|it| !it.is_empty());
            let extend = |offset: Frames| {
                let claim =
                    self.place(row, start - offset..start - offset + Frames(frames), offset);
                let misfits =
                    fits.iter().map(|(sum, earlier)| (sum + self.misfit(&claim, earlier), earlier));
                let (misfit, earlier) = misfits.min_by_key(|(misfit, _)| *misfit).unwrap();
                (misfit, earlier.iter().cloned().chain([Rc::new(claim)]).collect())
            };
            fits = offsets.unwrap_or(vec![Frames::ZERO]).into_iter().map(extend).collect();
        }
        let (_, best) = fits.into_iter().min_by_key(|(misfit, _)| *misfit).unwrap();
        let mut claims: Vec<_> = best.into_iter().filter_map(Rc::into_inner).collect();
        claims.sort_by_key(|claim| claim.span.start);
        claims
    }

    fn misfit(&self, claim: &Claim, earlier: &[Rc<Claim>]) -> i64 {
        let Claim { row, span, slip, untrue, excused, .. } = claim;
        let clashes = earlier.iter().rev().take(8).any(|other| self.clash(other, claim));
        let gap = |last: &Rc<Claim>| {
            let gap = (span.start - last.span.end).abs();
            gap.min((gap - self.unknown_steps(&last.span)).abs()).0
        };
        let gap = earlier.last().map_or(0, gap);
        let is_loose = !self.is_cut(span.start) && gap != 0;
        let is_between_cuts =
            self.is_cut(span.start) && earlier.last().is_none_or(|last| self.is_cut(last.span.end));
        let off = if is_between_cuts { 0 } else { 2 * gap.min(2 * TOLERANCE.0) }
            + (*slip - stated_slip(row)).abs().0
            + i64::from(is_loose)
            + i64::from(!self.is_cut(span.end));
        let excused: i64 = excused.iter().map(|(_, frames)| length(frames)).sum();
        (length(untrue) + i64::from(clashes)) * 1_000_000 + off * 1000 + excused * 50
    }

    /// Whether two rows have more frames in common than a doubt about the clocks explains.
    pub(super) fn clash(&self, one: &Claim, other: &Claim) -> bool {
        let (first, second) = (&one.span, &other.span);
        let (first, second) =
            if first.start <= second.start { (first, second) } else { (second, first) };
        first.end > second.start
            && first.end - second.start > self.drift(first) * 2 + self.unknown_steps(first)
    }

    fn is_cut(&self, at: Frame) -> bool {
        self.picture.binary_search_by_key(&at, |shot| shot.span.start).is_ok()
    }

    fn place(&self, row: &'a AsRunRow, span: Range<Frame>, offset: Frames) -> Claim<'a> {
        let (event, start) = (self.event_of(row), self.frame(&row.scheduled_start_utc) - offset);
        let (mut untrue, mut slip, mut dead) = (spans([span.clone()]), Frames::ZERO, Spans::new());
        let cut = self.shots_in(&span).next().map_or(span.start, |shot| shot.span.start);
        let rolled = start - event.map_or(Frames::ZERO, |it| self.played_before(it));
        let rolling = cut.min(rolled) - self.seconds(10)..span.start;
        for shot in self.shots_in(&span) {
            let is_right = match (
                &shot.shows,
                event.and_then(|it| self.slip(shot, it, start, stated_slip(row))),
            ) {
                (Shows::Tape { player, .. }, Some(seen)) => {
                    let rolling = rolling.start..rolling.end.max(shot.span.start);
                    let is_known = self.slip_is_accounted_for(seen, row, player, rolling);
                    slip = if is_known { seen } else { slip };
                    is_known
                }
                (Shows::Input(input), _) => self.live_input(row) == Some(*input),
                (Shows::Dead(_), _) => {
                    dead.insert(shot.span.clone());
                    false
                }
                (Shows::Tape { .. }, None) => false,
            };
            if is_right {
                untrue.remove(shot.span.clone());
            }
        }
        let mut excused = Vec::new();
        if !untrue.is_empty() {
            let by_hand = spans(self.changes_by_hand().map(|at| self.until_noticed(at, None)));
            let drift = self.drift(&span);
            let tail = span.end - drift * 2 - self.unknown_steps(&span);
            let edges = spans([span.start..span.start + drift, tail..span.end]);
            // A row that overstays says how long the output stayed on its player, and no more.
            let past_its_end = spans(event.map(|event| start + event.duration..span.end));
            let overstay = &(&dead & &past_its_end) & &self.blind;
            let unseen = spans(self.shots_in(&span).filter_map(|shot| self.spoilt_unseen(shot)));
            // A stop is dated by the tape's labels, which an unseen break has put out.
            let is_unseen = |it: &Harm| matches!(it, Harm::UnseenJump(_));
            let jump = event.and_then(|it| self.scenario.stripe(it.tape()?).jump);
            let jump = jump.filter(|_| self.harms.touch(span.clone(), is_unseen));
            let misdated = spans(jump.map(|(_, jump)| span.end - jump..span.end));
            let head = spans([span.start..span.start + self.resolution(event)]);
            let touched = [
                ("of a wrong picture or speed that could not yet be seen", unseen),
                ("at the edge of a slip or a drift", &dead & &head),
                ("of a stopped tape during an outage", &(&dead & &misdated) & &self.blind),
                ("around a change by hand", by_hand),
                ("at the edge of a slip or a drift", edges),
                ("past an item's end during an outage", overstay),
            ];
            excused.extend(touched.map(|(reason, it)| (reason, take_out(&mut untrue, &it))));
        }
        let lost = slip.abs() - self.resolution(event);
        excused.push(("at the edge of a slip or a drift", spans([span.start..span.start + lost])));
        Claim { row, span, offset, slip, rolling, untrue, excused }
    }

    /// How long its tape has been playing for the items before it.
    fn played_before(&self, event: &Event) -> Frames {
        let earlier =
            self.scenario.events.iter().rev().skip_while(|it| it.item.id != event.item.id);
        let on_its_tape =
            earlier.skip(1).take_while(|it| it.tape().is_some() && it.tape() == event.tape());
        Frames(on_its_tape.map(|it| it.duration.0).sum())
    }

    /// The frames of a dead shot whose status said that it played, until playout could tell.
    fn spoilt_unseen(&self, shot: &Shot) -> Option<Range<Frame>> {
        let Shows::Dead(player) = &shot.shows else { return None };
        let Range { start, end } = shot.span;
        let was = |harm: Harm| self.harms.touch(start..start, |it| *it == harm);
        let is_wrong_picture = was(Harm::WrongPicture(player.clone()));
        // No timecode tells afterwards of a wrong picture that came and went in an outage.
        // Nor does it tell a tape that ran slow from one that stopped sooner.
        let noticed = match self.blind.contains(&end) {
            true => self.until_noticed(start, Some(player)).end,
            false => start + self.notice(start, Some(player)),
        };
        (is_wrong_picture || was(Harm::WrongSpeed(player.clone()))).then(|| start..noticed.min(end))
    }

    /// The input that a row says was on air, unless that is a player's.
    fn live_input(&self, row: &AsRunRow) -> Option<u16> {
        match row.kind {
            Kind::Fallback => Some(BLACK),
            Kind::Operator if *row.title != *"studio" => {
                row.title.strip_prefix("input ")?.parse().ok()
            }
            _ => self.event_of(row).is_none_or(|event| event.tape().is_none()).then_some(STUDIO),
        }
    }

    /// How far ahead a shot of the event's tape is, for an event that starts on the true frame `start`.
    /// Past a timecode break there are two answers, of which this is the one nearer to `expected`.
    pub(super) fn slip(
        &self,
        shot: &Shot,
        event: &Event,
        start: Frame,
        expected: Frames,
    ) -> Option<Frames> {
        let Shows::Tape { id, from, at, .. } = &shot.shows else { return None };
        let som = event.item.som.filter(|_| event.tape() == Some(id))?;
        let rate = self.scenario.tape_rate(id);
        let by_labels = rate.distance(som, *from) - (*at - start);
        let Some((label, jump)) = self.scenario.stripe(id).jump else { return Some(by_labels) };
        let jumped = |to: Timecode| jump * i64::from(rate.distance(label, to) >= jump);
        // Whoever cues beyond a break can only go by the labels.
        let by_pictures = by_labels - jumped(*from) + jumped(som);
        let has_passed = rate.distance(label, *from) + (shot.span.start - *at) >= Frames::ZERO;
        let by_labels = by_labels - jumped(*from) + jump * i64::from(has_passed);
        [by_pictures, by_labels].into_iter().min_by_key(|slip| (*slip - expected).abs())
    }

    /// A Studer locates to a tenth of a second, and is read to one.
    pub(super) fn resolution(&self, event: Option<&Event>) -> Frames {
        let is_studer = event.and_then(Event::tape).is_some_and(|id| **id == *"tape");
        Frames(if is_studer { self.seconds(1).0 / 5 } else { 0 })
    }

    /// A slip needs both a harm that explains it and a row that states it.
    fn slip_is_accounted_for(
        &self,
        slip: Frames,
        row: &AsRunRow,
        player: &PlayerId,
        rolling: Range<Frame>,
    ) -> bool {
        // A lock whose end an outage lost is known only by timecode, which is read to a frame.
        let is_unheard = self.blind.overlaps(&rolling)
            && self.harms.touch(rolling.clone(), |it| *it == Harm::Slips(player.clone()));
        let unseen = self.clock_error(&rolling)
            + self.resolution(self.event_of(row))
            + Frames(is_unheard.into());
        let is_cause = |harm: &Harm| {
            self.blinds(harm)
                || matches!(harm, Harm::Noise)
                || matches!(harm, Harm::Slips(it) | Harm::WrongSpeed(it) | Harm::UnseenJump(it) if it == player)
        };
        (slip - stated_slip(row)).abs() <= unseen
            && (slip.abs() <= unseen || self.harms.touch(rolling, is_cause))
    }

    /// How far house time was stepped during `span` with no clock left running to measure it by.
    pub(super) fn unknown_steps(&self, span: &Range<Frame>) -> Frames {
        let is_unknown = |taking: &Range<Frame>| {
            let during = taking.start.max(span.start)..taking.end.min(span.end);
            let has_no_clock = |down: Range<Frame>| {
                self.is_on_router() || self.harms.touch(down, |it| *it == Harm::PowerCut)
            };
            let downs = self.harms.spans(|it| *it == Harm::Down);
            // A start first waits for house timecode.
            let downs = downs.map(|it| it.start..it.end + self.seconds(2));
            let mut downs = downs.filter(|it| it.start <= during.end && during.start < it.end);
            !during.is_empty() && downs.any(has_no_clock)
        };
        let steps = self.steps().filter(|(taking, _)| is_unknown(taking));
        Frames(steps.map(|(_, by)| by.0.abs()).sum())
    }
}

/// How far ahead a row says that its tape was.
fn stated_slip(row: &AsRunRow) -> Frames {
    let stated = row.reason.as_deref().and_then(|reason| reason.split_once("the tape locked "));
    let words = stated.into_iter().flat_map(|(_, rest)| rest.split([' ', ';']));
    match words.take(3).collect::<Vec<_>>()[..] {
        [size, _, way] => {
            Frames(size.parse::<i64>().unwrap() * if way == "ahead" { 1 } else { -1 })
        }
        _ => Frames::ZERO,
    }
}
