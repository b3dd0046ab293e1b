//! A transport command that has been sent, until the deck shows what came of it.

use playout_engine::asrun::Evidence;
use playout_engine::messages::{Blame, CommandId, Done, Observation, Outcome, Transport};
use playout_engine::time::{Frame, FrameRate, Frames, Timecode};

use super::reading::Sighting;
use super::roll::{Finding, Roll, Trim};
use crate::device::Context;
use crate::devices::sony9pin::Settings;
use crate::devices::sony9pin::protocol::Flag;

/// LTC is interpolated on a still tape, so may be a little out.
const PARKING_SLOP: Frames = Frames(2);

#[derive(Clone, Copy, Debug)]
pub(super) enum Goal {
    Cued(Timecode),
    Rolling(Roll),
    Stopped,
    Ejected,
}

#[derive(Debug)]
pub(super) struct Task {
    pub id: CommandId,
    pub goal: Goal,
    /// Until this frame, the status is that of neither the old state nor the new.
    pub shows_from: Frame,
    /// Play left on time, so its slip says how long the deck takes to start.
    pub punctual: bool,
    /// A trim that is called for, and has yet to be sent.
    pub trim: Option<Trim>,
    /// The run before this one sent it, so the deck has been out of sight since.
    inherited: bool,
    /// When it has had all the time that it is allowed.
    limit: Frame,
    /// When the deck was last seen to be working on it, and whether it has been at all.
    busy_on: Frame,
    has_moved: bool,
}

impl Task {
    pub fn new(id: CommandId, goal: Goal, lands: Frame, settings: &Settings) -> Self {
        let (at, allowed) = match goal {
            Goal::Cued(_) => (lands, settings.cue_time * 5 + settings.rate.seconds(180)),
            Goal::Rolling(roll) => (roll.at, roll.preroll - Frames(1)),
            Goal::Stopped | Goal::Ejected => (lands, settings.rate.seconds(20)),
        };
        Self {
            id,
            goal,
            shows_from: at,
            punctual: false,
            trim: None,
            inherited: false,
            limit: (at + allowed).max(lands + Frames(3)),
            busy_on: at.max(lands),
            has_moved: false,
        }
    }

    /// A roll of the last run. It may be on air, so is measured and never trimmed.
    pub fn inherit(id: CommandId, mut roll: Roll, now: Frame, settings: &Settings) -> Self {
        roll.trims_left = 0;
        let task = Self::new(id, Goal::Rolling(roll), now + settings.rate.seconds(1), settings);
        Self { inherited: true, ..task }
    }

    /// Whether the deck has been out of sight for so long that the outcome cannot be learned.
    pub fn is_lost(&self, now: Frame, rate: FrameRate) -> bool {
        now > self.limit.min(self.busy_on + rate.seconds(3)) + rate.seconds(2)
    }

    /// House time has been stepped.
    pub fn shift(&mut self, by: Frames) {
        self.goal.shift(by);
        for frame in [&mut self.shows_from, &mut self.limit, &mut self.busy_on] {
            *frame += by;
        }
    }

    /// `settings` has the tape's own count as its rate.
    pub fn judge(
        &mut self,
        context: &mut Context,
        seen: &Sighting,
        settings: &Settings,
    ) -> Option<Outcome> {
        let outcome = self.verdict(context, seen, settings)?;
        // An inherited roll may have aired and been stopped, or been rolled again by hand.
        let is_in_step = matches!(outcome, Outcome::Done(Done { slip, .. })
            if seen.position.is_some() && slip.abs() <= settings.rate.seconds(1));
        Some(match self.inherited && !is_in_step {
            true => Outcome::lost("playout stopped as it rolled, and it is not playing in step"),
            false => outcome,
        })
    }

    fn verdict(
        &mut self,
        context: &mut Context,
        seen: &Sighting,
        settings: &Settings,
    ) -> Option<Outcome> {
        let (status, transport, rate) = (seen.status, seen.status.transport(), settings.rate);
        let done = Some(Outcome::done(seen.to, Evidence::DeviceStatus));
        let failed = |reason: &str| Some(Outcome::failed(reason, Blame::Player));
        let parked_on = |target: Timecode| {
            seen.position.is_none_or(|here| rate.distance(target, here).abs() <= PARKING_SLOP)
        };
        match (&mut self.goal, transport, status.fault()) {
            (Goal::Stopped, Transport::Still | Transport::Empty, _)
            | (Goal::Ejected, Transport::Empty, _) => return done,
            (Goal::Rolling(roll), Transport::Playing, _) if seen.trouble().is_none() => {
                self.busy_on = seen.to;
                match roll.measure(seen, rate, self.limit, rate.frames_in(settings.latency)) {
                    Finding::Nothing => {}
                    Finding::Trim(trim) => self.trim = Some(trim),
                    Finding::InPlay(outcome) => return Some(outcome),
                    Finding::OffSpeed => return failed("its tape does not run at play speed"),
                }
                return None;
            }
            (.., Some(fault)) => return failed(fault),
            (Goal::Cued(target), Transport::Still, _)
                if status.has(Flag::Cued) && parked_on(*target) =>
            {
                return done;
            }
            (_, Transport::Moving, _) => (self.busy_on, self.has_moved) = (seen.to, true),
            _ => {}
        }
        if let Goal::Rolling(roll) = &mut self.goal {
            roll.out_of_lock();
        }
        let is_over = seen.to >= self.limit.min(self.busy_on + rate.seconds(2));
        let is_at_an_end = self.has_moved && status.has(Flag::EndOfTape);
        if let Some(top) = self.top_reached(seen, settings).filter(|_| is_over || is_at_an_end) {
            context.report(Observation::TapeTop { player: 1, top }.into());
            let reason = format!("its tape begins at {}", rate.format(top));
            return Some(Outcome::failed(reason, Blame::Nothing));
        }
        is_over.then(|| Outcome::failed(self.shortfall(seen), Blame::Player))
    }

    /// Where a cue has stopped short, if the top of the tape is the likely reason.
    fn top_reached(&self, seen: &Sighting, settings: &Settings) -> Option<Timecode> {
        let (Goal::Cued(target), Some(here)) = (self.goal, seen.position) else { return None };
        let furthest = match seen.status.has(Flag::EndOfTape) {
            true => settings.rate.seconds(3600),
            false if self.has_moved || here == Timecode::ZERO => {
                settings.preroll + settings.rate.seconds(1)
            }
            false => return None,
        };
        let is_parked = seen.status.transport() == Transport::Still && !seen.status.has(Flag::Cued);
        let short = settings.rate.distance(target, here);
        (is_parked && Frames::ZERO < short && short <= furthest).then_some(here)
    }

    fn shortfall(&self, Sighting { status, position, .. }: &Sighting) -> String {
        match (self.goal, position) {
            (Goal::Cued(target), Some(here)) if status.has(Flag::Cued) => {
                format!("it parked on {here}, not {target}; check that its timer mode is timecode")
            }
            (Goal::Cued(target), _) => format!("it did not reach {target}"),
            (Goal::Rolling(_), _) if status.has(Flag::Play) => {
                status.wrong_picture().unwrap_or("its servo did not lock within the preroll").into()
            }
            (Goal::Rolling(_), _) => "it did not play".to_owned(),
            (Goal::Stopped, _) => "it did not stop".to_owned(),
            (Goal::Ejected, _) => "it did not eject".to_owned(),
        }
    }
}

impl Goal {
    pub fn shift(&mut self, by: Frames) {
        if let Self::Rolling(roll) = self {
            roll.shift(by);
        }
    }
}
