//! The commands that are in the cart, or on their way. Each is a macro, a turn-on, or for a roll, both.

mod macros;
mod numbers;
mod reserved;
mod sending;
mod turn_ons;
mod unheard;

use macros::Macros;
use playout_engine::ledger::Pending;
use playout_engine::messages::{Blame, Command, CommandId, Outcome, Report, Stray};
use playout_engine::station::Cassette;
use playout_engine::time::{Frame, FrameRate, Frames};
pub use reserved::Reservation;
use serde::Deserialize;
use turn_ons::TurnOns;
pub use unheard::Finding;

use super::clock::Mapping;
use super::job::{Cancel, Ending, Job, SENT_AS_SEQUENCE, State, Unheard};
use super::topic::{Outgoing, Topic};
use crate::common::words::CommandError;
use crate::device::{Context, Mark};
use crate::devices::flexicart::protocol::{End, EndCode, Request};
use crate::devices::flexicart::settings::Settings;

#[derive(Debug)]
pub struct Jobs {
    settings: Settings,
    /// In the order that they were commanded.
    list: Vec<Job>,
    reserved: Vec<Reservation>,
    macros: Macros,
    pub turn_ons: TurnOns,
    /// When a cut was last given up for a later one that was about to run.
    overtaken_on: Option<Frame>,
}

/// The cart numbers these apart, and queues their ends apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Queue {
    Macro,
    TurnOn,
}

/// What an end that the cart has reported is the end of.
#[derive(Debug)]
pub enum Ended {
    Job(Ending),
    /// Its job goes on.
    Step,
    /// No job that is known.
    Nothing,
}

impl Queue {
    fn name(self) -> &'static str {
        if self == Self::Macro { "macro" } else { "turn-on" }
    }

    fn number_of(self, job: &Job) -> Option<u8> {
        if self == Self::Macro { job.state.macro_number } else { job.state.turn_on }
    }
}

impl Ended {
    fn of(job: &Job, outcome: Option<Outcome>) -> Self {
        outcome.map_or(Self::Step, |outcome| Self::Job(job.ends(outcome)))
    }
}

impl Jobs {
    pub fn new(settings: Settings, reserved: Vec<Reservation>, has_run_before: bool) -> Self {
        let (macros, turn_ons) = (Macros::default(), TurnOns::new(has_run_before));
        Self { settings, list: Vec::new(), reserved, macros, turn_ons, overtaken_on: None }
    }

    pub fn all(&self) -> &[Job] {
        &self.list
    }

    pub fn add(&mut self, command: &Command, now: Frame) -> Result<(), CommandError> {
        self.list.push(Job::new(command, &self.settings, now)?);
        Ok(())
    }

    /// Takes over a command from the run before.
    pub fn resume(
        &mut self,
        context: &mut Context,
        pending: &Pending,
        in_doubt: bool,
        clock: &Mapping,
        now: Frame,
    ) {
        let (id, memo) = (pending.command.id, pending.memo.as_ref());
        if memo.is_some_and(|memo| memo[SENT_AS_SEQUENCE] == true) {
            context.end(id, Outcome::lost("playout stopped as it was being sent"));
            return;
        }
        let state = memo.and_then(|memo| State::deserialize(memo).ok());
        let (Some(mut state), Ok(job)) = (state, Job::new(&pending.command, &self.settings, now))
        else {
            context.end(id, Outcome::Cancelled);
            return;
        };
        // The entry that said the cart had accepted it may have been lost in the crash.
        state.accepted |= in_doubt && job.wanted.is_none_or(|wanted| wanted <= now);
        state.turn_on.inspect(|number| self.turn_ons.numbers.continue_after(*number));
        state.macro_number.inspect(|number| self.macros.numbers.continue_after(*number));
        let armed = clock.origin().and(state.time).map(|time| clock.frame(time, job.due));
        // An entry that it was cancelled may be lost too, so the engine is made to command it again.
        let may_be_gone = |armed: Frame| in_doubt && armed > now + self.settings.rate.seconds(2);
        let is_stale = armed.is_some_and(|armed| Some(armed) != job.wanted || may_be_gone(armed));
        let cancel = if pending.withdrawn || is_stale { Cancel::Wanted } else { Cancel::No };
        // With the cart's clock lost, it can only be taken to have been armed as it was wanted.
        let untimed = if job.has_turn_on() { pending.issued.min(now) } else { now };
        let due = armed.or(state.time.and(job.wanted)).unwrap_or(untimed);
        let unheard = (!job.has_turn_on() && state.macro_end.is_some()).then_some(Unheard::NotCued);
        self.list.push(Job {
            state,
            due,
            cancel,
            unheard,
            unverified: None,
            noted: Some(Mark::default()),
            sends: 2,
            ..job
        });
    }

    /// Takes a job out, and frees its numbers.
    pub fn remove(&mut self, id: CommandId, now: Frame) -> Option<Job> {
        let job = self.list.remove(self.list.iter().position(|job| job.id == id)?);
        job.state.turn_on.inspect(|number| self.turn_ons.numbers.free(*number, now));
        job.state.macro_number.inspect(|number| self.macros.numbers.free(*number, now));
        Some(job)
    }

    /// One that has been sent is cancelled, and ends when the cart says how that went.
    pub fn withdraw(&mut self, id: CommandId) -> Option<Ending> {
        let job = self.get(id)?;
        if job.sends > 0 && job.cancel == Cancel::No {
            job.cancel = Cancel::Wanted;
        }
        (job.sends == 0).then(|| job.ends(Outcome::Cancelled))
    }

    pub fn set_tape_rate(&mut self, vtr: u8, rate: FrameRate) {
        self.list.iter_mut().for_each(|job| job.set_tape_rate(vtr, rate));
    }

    /// The bin that must be read before a load from it is sent.
    pub fn bin_to_verify(&self) -> Option<u16> {
        self.list.iter().find(|job| job.unverified.is_some())?.places()[0]
    }

    pub fn is_to_verify(&self, bin: u16) -> bool {
        self.list.iter().any(|job| job.must_verify(bin))
    }

    /// Lets the load from a bin go ahead, or fails it.
    pub fn verify_load(&mut self, bin: u16, found: Option<Cassette>) -> Option<Ending> {
        let job = self.list.iter_mut().find(|job| job.must_verify(bin))?;
        let failure =
            Outcome::failed(format!("bin {bin} no longer holds its cassette"), Blame::Nothing);
        (job.unverified.take() != found).then(|| job.ends(failure))
    }

    /// Whether no turn-on is due within `margin`, and no tape is in its preroll.
    pub fn is_clear_for(&self, margin: Frames, now: Frame) -> bool {
        self.list.iter().all(|job| !job.has_turn_on() || job.due > now + margin)
            && now > self.turn_ons.last_roll() + self.settings.preroll
    }

    /// The clock's mapping has moved. What is armed is now armed for the wrong frame, so it is
    /// cancelled for the engine to command again.
    pub fn shift(&mut self, by: Frames, now: Frame) {
        for job in &mut self.list {
            job.state.ran = job.state.ran.map(|ran| ran + by);
            (job.first_sent, job.flushed) = (None, None);
            if job.sends > 0 {
                job.due = if job.has_turn_on() { job.due + by } else { now };
            }
            match job.wanted {
                Some(_) if job.sends == 0 => job.noted = None,
                Some(_) if job.cancel == Cancel::No => job.cancel = Cancel::Wanted,
                _ => {}
            }
        }
    }

    /// The frames around which the cart should report an end.
    pub fn expected_ends(&self) -> impl Iterator<Item = Frame> {
        let lock = self.settings.preroll - Frames(2);
        let sent = self.list.iter().filter(|job| job.sends > 0);
        sent.map(move |job| if job.state.ran.is_some() { job.due + lock } else { job.due })
    }

    /// The job that an end is for.
    pub fn owner(&self, queue: Queue, end: End) -> Option<&Job> {
        self.list.iter().find(|job| awaits(job, queue, end))
    }

    pub fn end_read(
        &mut self,
        context: &mut Context,
        queue: Queue,
        end: End,
        clock: &Mapping,
        now: Frame,
    ) -> Ended {
        match (self.list.iter_mut().find(|job| awaits(job, queue, end)), queue) {
            (Some(job), Queue::TurnOn) => self.turn_ons.ended(context, job, end, clock, now),
            (Some(job), Queue::Macro) => Macros::ended(context, job, end.code, now),
            (None, _) => Ended::Nothing,
        }
    }

    /// For an end that is nobody's. While `is_recovering`, the last run may have dealt with it.
    pub fn report_stray(
        &mut self,
        context: &mut Context,
        queue: Queue,
        end: End,
        is_recovering: bool,
        now: Frame,
    ) {
        let numbers =
            if queue == Queue::Macro { &self.macros.numbers } else { &self.turn_ons.numbers };
        let has_just_ended =
            numbers.was_freed_since(end.number, now - self.settings.rate.seconds(5));
        let is_expected = match queue {
            Queue::TurnOn => end.code == EndCode::UNKNOWN_NUMBER && self.turn_ons.is_sweeping(),
            // The macro inside a cancelled turn-on may report its own cancelling.
            Queue::Macro => end.code.is_cancelled() && has_just_ended,
        };
        if is_expected {
            return;
        }
        let is_known = is_recovering
            || has_just_ended
            || self.list.iter().any(|job| queue.number_of(job) == Some(end.number));
        if !is_known && queue == Queue::TurnOn {
            self.turn_ons.start_sweep();
        }
        let (kind, remark) = if is_known {
            (Stray::Duplicate, "had ended already")
        } else {
            (Stray::Unmatched, "matches no command")
        };
        let detail = format!(
            "{} {:02}, which {remark}, ended with code {:02X}",
            queue.name(),
            end.number,
            end.code.0
        );
        context.report(Report::Stray { kind, detail });
    }

    pub fn next_sweep(&self) -> Option<Outgoing> {
        let number = self
            .turn_ons
            .next_to_sweep(|number| is_in_use(&self.list, &self.reserved, Queue::TurnOn, number))?;
        Some((Topic::Sweep(number), Request::CancelTurnOn(number)))
    }

    /// Returns whether a sweep has just cancelled its last number.
    pub fn finish_sweep(&mut self) -> bool {
        self.next_sweep().is_none() && self.turn_ons.stop_sweep()
    }

    fn take_number(&mut self, queue: Queue) -> Option<u8> {
        let is_in_use = |number: u8| is_in_use(&self.list, &self.reserved, queue, number);
        match queue {
            Queue::Macro => self.macros.numbers.take(is_in_use),
            Queue::TurnOn => self.turn_ons.take_number(is_in_use),
        }
    }

    fn get(&mut self, id: CommandId) -> Option<&mut Job> {
        self.list.iter_mut().find(|job| job.id == id)
    }
}

fn awaits(job: &Job, queue: Queue, end: End) -> bool {
    job.sends > 0
        && queue.number_of(job) == Some(end.number)
        && (queue == Queue::TurnOn || job.state.macro_end.is_none())
}

fn is_in_use(jobs: &[Job], reserved: &[Reservation], queue: Queue, number: u8) -> bool {
    jobs.iter().any(|job| queue.number_of(job) == Some(number))
        || reserved.iter().any(|it| it.number(queue) == Some(number))
}
