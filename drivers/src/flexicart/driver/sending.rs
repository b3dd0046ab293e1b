//! Getting commands to the cart exactly once, and in time.

use playout_engine::ledger::Pending;
use playout_engine::messages::{Blame, CommandId, Outcome};
use playout_engine::time::{Frame, Frames};

use super::job::{Cancel, Job, State, Work};
use super::loans::has_turn_on;
use super::{Ask, CartDriver, Standing};
use crate::driver::{Context, Mark};
use crate::flexicart::protocol::Request;

/// A turn-on must arrive more than 5 whole frames early, and this frame may be nearly over.
const LEAST_NOTICE: Frames = Frames(6);
const LONGEST_TURN_ON: usize = 27;
const MOST_MACROS: usize = 32;
/// Of the cart's 64 turn-ons, the last few are kept for what is about to run.
const MOST_TURN_ONS: usize = 62;
const MOST_DISTANT_TURN_ONS: usize = 52;
/// No macro succeeds this quickly, so within it a repeat cannot run one twice: it ends F9.
const SAFE_TO_REPEAT: i64 = 6;

impl CartDriver {
    /// Takes over a command from the run before.
    pub(super) fn resume(&mut self, context: &mut Context, pending: &Pending, in_doubt: bool) {
        if pending.memo.as_ref().is_some_and(|memo| memo["errand"] == true) {
            context.end(pending.command.id, Outcome::lost("playout stopped as it was being sent"));
            return;
        }
        let state =
            pending.memo.clone().and_then(|memo| serde_json::from_value::<State>(memo).ok());
        let (Some(mut state), Ok(job)) =
            (state, Job::new(&pending.command, &self.settings, self.now))
        else {
            context.end(pending.command.id, Outcome::Cancelled);
            return;
        };
        // The entry that said so may be among those that were lost.
        state.accepted |= in_doubt && job.wanted.is_none_or(|wanted| wanted <= self.now);
        state.turn_on.inspect(|number| self.turn_ons.continue_after(*number));
        state.macro_number.inspect(|number| self.macros.continue_after(*number));
        let armed = self.clock.origin().and(state.time).map(|time| self.clock.frame(time, job.due));
        // So may an entry that told of its cancelling. The engine commands it again.
        let time_to_arm = self.settings.rate.seconds(2);
        let may_be_gone = |armed: Frame| in_doubt && armed > self.now + time_to_arm;
        let stale = armed.is_some_and(|armed| Some(armed) != job.wanted || may_be_gone(armed));
        let cancel = if pending.withdrawn || stale { Cancel::Wanted } else { Cancel::No };
        // With the cart's clock lost, it can only be taken to have been armed as it was wanted.
        let due = armed.or(state.time.and(job.wanted)).unwrap_or(if job.has_turn_on() {
            pending.issued.min(self.now)
        } else {
            self.now
        });
        let is_stopped_cue = !job.has_turn_on() && state.macro_end.is_some();
        self.jobs.push(Job {
            unheard: is_stopped_cue.then(|| "it did not reach its cue".to_owned()),
            state,
            due,
            cancel,
            unverified: None,
            noted: Some(Mark::default()),
            sends: 2,
            ..job
        });
    }

    /// Numbers and journals the jobs that are next to go, and ends those that it is too late for.
    pub(super) fn tend_jobs(&mut self, context: &mut Context) {
        let mut index = 0;
        while let Some(job) = self.jobs.get(index) {
            if let Some(outcome) = (job.sends == 0).then(|| self.too_late(job)).flatten() {
                // The engine commands an overtaken cut again at once, so time must pass in between.
                let is_overtaken = outcome == Outcome::Cancelled && job.noted.is_none();
                if is_overtaken && self.overtaken_on.replace(self.now) == Some(self.now) {
                    index += 1;
                } else {
                    self.finish(context, index, outcome);
                }
                continue;
            }
            if job.noted.is_none() && self.standing == Standing::Online && self.has_room_for(job) {
                self.number(context, index);
            }
            index += 1;
        }
    }

    fn too_late(&self, job: &Job) -> Option<Outcome> {
        let late = |reason: &str| Some(Outcome::failed(reason, Blame::Nothing));
        if matches!(self.standing, Standing::Offline(_)) {
            return late("the cart went out of use before it was sent");
        }
        let overtaken = |(output, _): (u16, u16)| {
            let mut others =
                self.jobs.iter().filter(|other| other.sends > 0 && other.cancel == Cancel::No);
            others.any(|other| {
                other.route().is_some_and(|route| route.0 == output)
                    && other.due > job.due
                    && other.due <= self.now + Frames(2)
            })
        };
        match (&job.work, job.wanted) {
            (Work::Play(_), wanted)
                if wanted.is_none_or(|wanted| wanted - self.now < self.least_notice()) =>
            {
                late("there was too little time to arm it")
            }
            (Work::Timed(_), Some(wanted)) if self.now - wanted > self.frames(5) => {
                late("it could not be sent in time")
            }
            (Work::Timed(_), _) if job.route().is_some_and(overtaken) => Some(Outcome::Cancelled),
            _ => None,
        }
    }

    fn least_notice(&self) -> Frames {
        LEAST_NOTICE + self.settings.rate.frames_in(self.link.wire_time(LONGEST_TURN_ON))
    }

    fn has_room_for(&self, job: &Job) -> bool {
        let macros = self.jobs.iter().filter(|other| other.state.macro_number.is_some());
        if job.macro_command().is_some() && macros.count() + self.loans.len() >= MOST_MACROS {
            return false;
        }
        let held = || {
            self.jobs.iter().filter(|other| other.state.turn_on.is_some()).count()
                + self.loans.len()
        };
        let is_near = job.due - self.now < self.settings.rate.seconds(3);
        let is_next = || {
            self.jobs
                .iter()
                .all(|other| other.noted.is_some() || !other.has_turn_on() || other.due >= job.due)
        };
        !job.has_turn_on()
            || if is_near {
                held() < MOST_TURN_ONS
            } else {
                held() < MOST_DISTANT_TURN_ONS && is_next()
            }
    }

    fn number(&mut self, context: &mut Context, index: usize) {
        let mut state = State::default();
        if self.jobs[index].has_turn_on() {
            state.turn_on = self.take_turn_on();
            state.time = self.jobs[index].wanted.map(|wanted| self.clock.label(wanted));
        }
        if self.jobs[index].macro_command().is_some() {
            state.macro_number = self.take_macro();
        }
        let job = &mut self.jobs[index];
        job.state = state;
        job.noted = Some(job.note(context, "is journalled"));
    }

    /// The next command or cancellation to send: of those that cannot wait, or of all.
    pub(super) fn next_job(&self, context: &Context, only_urgent: bool) -> Option<(Ask, Request)> {
        let soon = self.now + self.settings.rate.seconds(1);
        let jobs = self.jobs.iter().filter(|job| {
            job.unheard.is_none() && job.noted.is_some_and(|mark| context.is_durable(mark))
        });
        let jobs = jobs.filter(|job| !only_urgent || job.has_turn_on() && job.due <= soon);
        let next = jobs
            .filter_map(|job| Some((job.has_turn_on().then_some(job.due), self.request_for(job)?)));
        next.min_by_key(|(due, _)| *due).map(|(_, request)| request)
    }

    fn request_for(&self, job: &Job) -> Option<(Ask, Request)> {
        let send = |time| Some((Ask::Send(job.id), job.request(time)));
        let cancel = || Some((Ask::Cancel(job.id), job.cancellation()));
        if job.cancel != Cancel::No || job.state.accepted {
            return cancel().filter(|_| job.cancel == Cancel::Wanted && job.state.ran.is_none());
        }
        let notice = job.wanted.map(|wanted| wanted - self.now);
        // The cart's clock may be a frame ahead before that is found. A roll has no other way to go.
        let spare = Frames((job.sends == 0 && matches!(job.work, Work::Timed(_))).into());
        match job.work {
            Work::Macro(_) if job.unverified.is_some() => None,
            Work::Macro(_) if job.sends == 0 => send(None),
            Work::Macro(_)
                if job
                    .first_sent
                    .is_some_and(|sent| self.now - sent <= self.frames(SAFE_TO_REPEAT)) =>
            {
                send(None)
            }
            // It may have run and ended by now, and a repeat would run it again. A cancel is safe,
            // and ends FD if the cart never had it.
            Work::Macro(_) => cancel(),
            // Repeating a turn-on that is still pending only ends F9.
            _ if notice.is_some_and(|notice| notice >= self.least_notice() + spare) => {
                send(job.state.time)
            }
            // Too near to arm: it goes in the frame before its own, to run at once.
            _ if job.sends == job.refusals && notice.is_none_or(|notice| notice <= Frames(1)) => {
                send(None)
            }
            _ => None,
        }
    }

    /// The frame on which a job that is being held back must go.
    pub(super) fn next_job_frame(&self) -> Frame {
        let held =
            self.jobs.iter().filter(|job| job.sends == job.refusals).filter_map(|job| job.wanted);
        held.map(|wanted| wanted - Frames(1)).min().unwrap_or(Frame(i64::MAX))
    }

    /// Notes a request that is about to leave.
    pub(super) fn sending(&mut self, ask: Ask, request: &Request) {
        let (now, settings) = (self.now, &self.settings);
        match ask {
            Ask::Status(tag) => self.status_sent(tag),
            Ask::Send(id) | Ask::Cancel(id) => {
                let Some(job) = self.jobs.iter_mut().find(|job| job.id == id) else { return };
                job.flushed = None;
                match request {
                    Request::Macro { .. } => job.due = now + job.allowance(settings) + Frames(1),
                    Request::TurnOn { time: None, .. } => {
                        job.due = now + Frames(1);
                        job.delay = job.due - job.wanted.unwrap_or(job.due);
                    }
                    Request::TurnOn { .. } => {}
                    _ => return job.cancel = Cancel::Wanted,
                }
                job.sends = job.sends.saturating_add(1);
                job.first_sent.get_or_insert(now);
            }
            _ => {}
        }
    }

    pub(super) fn accepted(&mut self, context: &mut Context, id: CommandId) {
        if let Some(job) = self.jobs.iter_mut().find(|job| job.id == id) {
            job.flushed = Some(self.now);
            if !std::mem::replace(&mut job.state.accepted, true) {
                job.note(context, "is accepted");
            }
        }
    }

    pub(super) fn cancel_accepted(&mut self, id: CommandId) {
        if let Some(job) = self.jobs.iter_mut().find(|job| job.id == id) {
            (job.cancel, job.flushed) = (Cancel::Sent, Some(self.now));
        }
        self.polling.must_flush = true;
    }

    /// Cancels a turn-on number that is not ours, in case the cart holds a stranger's under it.
    pub(super) fn next_sweep(&self) -> Option<(Ask, Request)> {
        let number =
            (self.sweep?..100).find(|number| !has_turn_on(&self.jobs, &self.loans, *number))?;
        Some((Ask::Sweep(number), Request::CancelTurnOn(number)))
    }

    pub(super) fn swept(&mut self, number: u8) {
        self.sweep = Some(number + 1);
        self.polling.must_flush = true;
    }

    /// Moves the clock's mapping. What is armed is then armed for the wrong frame, so is cancelled
    /// for the engine to command again.
    pub(super) fn remap(&mut self, by: Frames) {
        self.clock.shift(by);
        for job in &mut self.jobs {
            job.state.ran = job.state.ran.map(|ran| ran + by);
            (job.first_sent, job.flushed) = (None, None);
            if job.sends > 0 && job.has_turn_on() {
                job.due += by;
            } else if job.sends > 0 {
                job.due = self.now;
            }
            match job.wanted {
                Some(_) if job.sends == 0 => job.noted = None,
                Some(_) if job.cancel == Cancel::No => job.cancel = Cancel::Wanted,
                _ => {}
            }
        }
    }
}
