//! Which frames each harm touched, and the count of those that a check was excused from.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;
use std::time::Duration;

use playout_engine::station::PlayerId;
use playout_engine::time::{Frame, Frames};
use rangemap::RangeSet;

use super::Checker;
use crate::clips::SERVER;
use crate::harm::{Harm, NEVER, STEP_WAITS_SECONDS};
use crate::picture::Shows;
use crate::plant::CLOCK;
use crate::scenario::{BLACK, TOLERANCE};

/// Frames of true time.
pub type Spans = RangeSet<Frame>;

/// A stopped tape is acted on within this on a clean line.
const NOTICED_WITHIN: Frames = Frames(12);
const NOTICED_THROUGH_NOISE: Frames = Frames(45);
/// How long a command waits for a disk that has just stalled.
const JOURNAL_WAIT: Duration = Duration::from_millis(200);
/// Half speed takes this long to put a tape two frames out, and a cart's video status to be read.
const ONE_MORE_POLL: Frames = Frames(4);
/// A 9-pin deck's video status is asked for this often.
const VIDEO_READ_EVERY: Frames = Frames(12);
/// A Studer has no preroll, so is on air while it is given its time to start.
const STUDER_STARTS_SECONDS: i64 = 3;
/// How long it takes to be in control again after an outage.
const RECOVERY_SECONDS: i64 = 2;
/// What was armed before a step was taken runs within a minute.
const STEP_TAKEN_SECONDS: i64 = STEP_WAITS_SECONDS + 60;
/// The cart's clock is read every 5 s.
const DRIFT_FOUND_SECONDS: i64 = 10 + 60;

/// While house time may be this far ahead of true time.
pub struct Era {
    span: Range<Frame>,
    offset: Frames,
}

/// How much of what aired was checked.
#[derive(Debug, Default)]
pub struct Coverage {
    /// From start to end of each run, which all its channels share.
    hours: f64,
    aired: i64,
    unconfirmed: i64,
    excused: i64,
    by_reason: BTreeMap<&'static str, i64>,
    naks: usize,
}

pub fn spans(all: impl IntoIterator<Item = Range<Frame>>) -> Spans {
    all.into_iter().filter(|span| !span.is_empty()).collect()
}

pub fn length(spans: &Spans) -> i64 {
    spans.iter().map(|span| (span.end - span.start).0).sum()
}

/// Takes out of `suspect` what is in `allowed`, and returns that.
pub fn take_out(suspect: &mut Spans, allowed: &Spans) -> Spans {
    let both: Spans = suspect.intersection(allowed).collect();
    both.iter().for_each(|span| suspect.remove(span.clone()));
    both
}

impl Checker<'_> {
    pub(super) fn excuse(&self, reason: &'static str, suspect: &mut Spans, touched: &Spans) {
        let excused = take_out(suspect, touched);
        self.excused.borrow_mut().entry(reason).or_default().extend(excused);
    }

    /// Of the checks so far. What aired runs from the first item to the end of the last.
    pub fn coverage(&self) -> Coverage {
        let is_black = |shows: &Shows| matches!(shows, Shows::Input(0 | BLACK));
        let mut items = self.picture.iter().filter(|shot| !is_black(&shot.shows));
        let (first, last) = (items.clone().next(), items.next_back());
        let excused = self.excused.borrow();
        let run = self.rate.duration(self.scenario.end() - self.scenario.begin);
        Coverage {
            hours: if self.scenario.output == 1 { run.as_secs_f64() / 3600.0 } else { 0.0 },
            unconfirmed: length(&self.unconfirmed.borrow()),
            aired: first.zip(last).map_or(0, |(first, last)| (last.span.end - first.span.start).0),
            excused: length(&excused.values().flat_map(|spans| spans.iter().cloned()).collect()),
            by_reason: excused.iter().map(|(reason, spans)| (*reason, length(spans))).collect(),
            naks: *self.naks_excused.borrow(),
        }
    }

    /// Whether the harm keeps playout from one of this channel's machines.
    pub(super) fn blinds(&self, harm: &Harm) -> bool {
        match harm {
            Harm::Down => true,
            Harm::Unreachable(device) if self.is_on_server() => **device == *SERVER,
            Harm::Unreachable(device) if self.is_on_router() => {
                !["cart", CLOCK].contains(&&**device)
            }
            Harm::Unreachable(device) => **device == *"cart",
            _ => false,
        }
    }

    pub(super) fn find_blind(&self) -> Spans {
        // A start also waits for house timecode.
        let recovery =
            self.seconds(RECOVERY_SECONDS * (1 + i64::from(self.scenario.has_house_clock)));
        let recovered = |end: Frame| {
            let is_noisy = self.harms.touch(end..end + recovery, |it| *it == Harm::Noise);
            end + recovery + self.seconds(RECOVERY_SECONDS) * i64::from(is_noisy)
        };
        spans(self.harms.spans(|harm| self.blinds(harm)).map(|it| it.start..recovered(it.end)))
    }

    /// When playout has had `time` since `from` in which it could see.
    pub(super) fn after_seeing(&self, from: Frame, time: Frames) -> Frame {
        let outages = self.blind.iter().filter(|outage| outage.end > from);
        outages.fold(from + time, |by, it| if it.start < by { it.end + time } else { by })
    }

    /// How soon a fault of the output or of a player is acted on, while playout can see.
    pub(super) fn notice(&self, at: Frame, player: Option<&PlayerId>) -> Frames {
        let is_noisy = || {
            self.harms.touch(at - NOTICED_THROUGH_NOISE..at + NOTICED_THROUGH_NOISE, |it| {
                *it == Harm::Noise
            })
        };
        let usual = match player {
            _ if !self.is_on_router() && !self.is_on_server() && is_noisy() => {
                NOTICED_THROUGH_NOISE
            }
            // A switcher is read three times a second, and its status may trail.
            None => self.seconds(1),
            _ => NOTICED_WITHIN,
        };
        let harms = self.harms.0.iter().filter(|(span, harm)| {
            span.start <= at + Frames(1) && at <= span.end && harm.player() == player
        });
        let longer = harms.map(|(_, harm)| match (harm, player.map(|it| &*it.device)) {
            (Harm::Slips(_) | Harm::WrongSpeed(_), Some("tape")) => {
                self.seconds(STUDER_STARTS_SECONDS)
            }
            // Its counter is not yet known well enough to tell in its first second.
            (Harm::Stops(_), Some("tape"))
                if self.shots_in(&(at - self.seconds(1)..at)).any(|it| it.player() != player) =>
            {
                self.seconds(STUDER_STARTS_SECONDS)
            }
            // A speed is measured afresh once a clock has been corrected.
            (Harm::WrongSpeed(_), _)
                if self.drift(&(at..at + usual)) > Frames::ZERO
                    || self.steps().any(|(it, _)| it.start <= at + usual && at < it.end) =>
            {
                usual + ONE_MORE_POLL
            }
            (Harm::WrongPicture(_), Some("deck")) => VIDEO_READ_EVERY,
            (Harm::WrongSpeed(_) | Harm::WrongPicture(_), _) => ONE_MORE_POLL,
            _ => Frames::ZERO,
        });
        usual + longer.max().unwrap_or_default() + self.journal_wait(at..at + usual)
    }

    /// How long a command that is given during `span` may wait for the disk.
    pub(super) fn journal_wait(&self, span: Range<Frame>) -> Frames {
        let is_stalled = self.harms.touch(span, |it| *it == Harm::Disk);
        self.rate.frames_in(JOURNAL_WAIT) * i64::from(is_stalled)
    }

    /// From a fault until playout can have acted on it.
    pub(super) fn until_noticed(&self, at: Frame, player: Option<&PlayerId>) -> Range<Frame> {
        at..self.after_seeing(at, self.notice(at, player)) + Frames(1)
    }

    /// The same, from when playout can last have seen that all was well.
    pub(super) fn around(&self, at: Frame, player: Option<&PlayerId>) -> Range<Frame> {
        let notice = self.notice(at, player);
        let outages = self.blind.iter().rev().filter(|outage| outage.start <= at);
        let seen =
            outages.fold(at - notice, |by, it| if it.end > by { it.start - notice } else { by });
        seen..self.until_noticed(at, player).end
    }

    pub(super) fn changes_by_hand(&self) -> impl Iterator<Item = Frame> {
        self.harms.spans(|harm| *harm == Harm::ByHand(self.scenario.output)).map(|span| span.start)
    }

    /// From each step of house time until its last effect.
    pub(super) fn steps(&self) -> impl Iterator<Item = (Range<Frame>, Frames)> {
        self.harms.steps().map(|(span, by)| {
            (span.start..self.after_seeing(span.end, self.seconds(STEP_TAKEN_SECONDS)), by)
        })
    }

    pub(super) fn find_eras(&self) -> Vec<Era> {
        let mut eras = vec![Era { span: Frame(0)..NEVER, offset: Frames::ZERO }];
        for (taking, by) in self.steps() {
            let last = eras.last_mut().unwrap();
            last.span.end = taking.end;
            let offset = last.offset + by;
            // A slew that is still under way has yet to add its frame.
            let slews = self
                .harms
                .steps()
                .filter(|(slew, _)| slew.start < taking.start && taking.start < slew.end);
            let early: Vec<_> = slews
                .map(|(_, slew)| Era { span: taking.clone(), offset: offset - slew })
                .collect();
            eras.extend(early);
            eras.push(Era { span: taking.start..NEVER, offset });
        }
        eras
    }

    /// How many frames the clocks may have drifted apart, and not been corrected, during `span`.
    pub(super) fn drift(&self, span: &Range<Frame>) -> Frames {
        let drifts = self.harms.spans(|harm| *harm == Harm::Drift).filter(|drift| {
            drift.start <= span.end
                && span.start < self.after_seeing(drift.end, self.seconds(DRIFT_FOUND_SECONDS))
        });
        Frames(drifts.count().try_into().unwrap())
    }

    /// How far a tape that plays through `span` may be put out by small corrections of a clock.
    pub(super) fn clock_error(&self, span: &Range<Frame>) -> Frames {
        let steps = self.steps().filter(|(taking, by)| {
            by.abs() <= TOLERANCE && taking.start <= span.end && span.start < taking.end
        });
        Frames(steps.map(|(_, by)| by.0.abs()).sum()) + self.drift(span)
    }

    /// How far ahead of true time the house frame `at` may have been, the likeliest first.
    pub(super) fn offsets(&self, at: Frame) -> Vec<Frames> {
        let mut offsets: Vec<Frames> = self.offsets_in_eras(at).collect();
        for offset in offsets.clone() {
            let drift = self.drift(&(at - offset..at - offset)).0;
            offsets.extend((1..=drift).flat_map(|by| [offset + Frames(by), offset - Frames(by)]));
        }
        offsets
    }

    /// Those of them that no drift is needed to explain, the latest first.
    pub(super) fn offsets_in_eras(&self, at: Frame) -> impl Iterator<Item = Frames> {
        let eras = self.eras.iter().rev().filter(move |era| era.span.contains(&(at - era.offset)));
        eras.map(|era| era.offset)
    }

    /// The same, at the true frame `at`.
    pub(super) fn offsets_during(&self, at: Frame) -> impl Iterator<Item = Frames> {
        self.eras.iter().filter(move |era| era.span.contains(&at)).map(|era| era.offset)
    }
}

impl Coverage {
    pub fn add(&mut self, other: Self) {
        self.hours += other.hours;
        self.aired += other.aired;
        self.unconfirmed += other.unconfirmed;
        self.excused += other.excused;
        self.naks += other.naks;
        for (reason, frames) in other.by_reason {
            *self.by_reason.entry(reason).or_default() += frames;
        }
    }

    pub fn percent_checked(&self) -> f64 {
        100.0 * (1.0 - self.excused as f64 / self.aired as f64)
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (percent, aired) = (self.percent_checked(), self.aired);
        let unconfirmed = 100.0 * self.unconfirmed as f64 / aired as f64;
        writeln!(f, "{:.0} simulated hours.", self.hours)?;
        writeln!(f, "{percent:.2}% of {aired} aired frames were checked.")?;
        writeln!(f, "{unconfirmed:.2}% had an unconfirmed row, and were held to the playlist.")?;
        writeln!(f, "Excused:")?;
        for (reason, frames) in &self.by_reason {
            writeln!(f, "{frames:>12} frames {reason}")?;
        }
        write!(f, "{:>12} messages sent soon after a NAK that the line had hidden", self.naks)
    }
}
