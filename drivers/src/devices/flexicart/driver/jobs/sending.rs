//! Gets each job to the cart exactly once, and in time.

use playout_engine::messages::{Blame, CommandId, Outcome};
use playout_engine::time::{Frame, Frames};

use super::{Jobs, Queue};
use crate::device::Context;
use crate::devices::flexicart::driver::clock::Mapping;
use crate::devices::flexicart::driver::job::{Cancel, Ending, Job, State, Work};
use crate::devices::flexicart::driver::link::Connection;
use crate::devices::flexicart::driver::topic::{Outgoing, Topic};
use crate::devices::flexicart::protocol::Request;

/// A turn-on must arrive more than 5 whole frames early, and this frame may be nearly over.
const LEAST_NOTICE: Frames = Frames(6);
const LONGEST_TURN_ON: u32 = 27;
const MOST_MACROS: usize = 32;
/// Of the cart's 64 turn-ons, the last few are kept for what is about to run.
const MOST_TURN_ONS: usize = 62;
const MOST_DISTANT_TURN_ONS: usize = 52;
/// No macro succeeds this quickly, so within it a repeat cannot run one twice: it ends F9.
const SAFE_TO_REPEAT: i64 = 6;

impl Jobs {
    /// Numbers and journals the jobs that are next to go, from index `from` on. It stops at one that
    /// it is too late for, and returns that with its index.
    pub fn admit(
        &mut self,
        context: &mut Context,
        from: usize,
        connection: &Connection,
        clock: &Mapping,
        now: Frame,
    ) -> Option<(usize, Ending)> {
        for index in from..self.list.len() {
            let job = &self.list[index];
            if let Some(outcome) =
                (job.sends == 0).then(|| self.too_late(job, connection, now)).flatten()
            {
                // The engine commands an overtaken cut again at once, so time must pass in between.
                let is_overtaken = outcome == Outcome::Cancelled && job.noted.is_none();
                if !is_overtaken || self.overtaken_on.replace(now) != Some(now) {
                    return Some((index, job.ends(outcome)));
                }
            } else if job.noted.is_none() && connection.is_online() && self.has_room_for(job, now) {
                let (has_turn_on, has_macro) = (job.has_turn_on(), job.macro_command().is_some());
                let state = State {
                    time: job.wanted.filter(|_| has_turn_on).map(|wanted| clock.label(wanted)),
                    turn_on: has_turn_on.then(|| self.take_number(Queue::TurnOn)).flatten(),
                    macro_number: has_macro.then(|| self.take_number(Queue::Macro)).flatten(),
                    ..State::default()
                };
                let job = &mut self.list[index];
                job.state = state;
                job.noted = Some(job.note(context, "is journalled"));
            }
        }
        None
    }

    fn too_late(&self, job: &Job, connection: &Connection, now: Frame) -> Option<Outcome> {
        let late = |reason: &str| Some(Outcome::failed(reason, Blame::Nothing));
        let is_overtaken = |(output, _): (u16, u16)| {
            let mut others =
                self.list.iter().filter(|other| other.sends > 0 && other.cancel == Cancel::No);
            others.any(|other| {
                other.cuts(output) && other.due > job.due && other.due <= now + Frames(2)
            })
        };
        match (&job.work, job.wanted) {
            _ if connection.why_offline().is_some() => {
                late("the cart went out of use before it was sent")
            }
            (Work::Play(_), wanted)
                if wanted.is_none_or(|wanted| wanted - now < self.least_notice()) =>
            {
                late("there was too little time to arm it")
            }
            (Work::Timed(_), Some(wanted)) if now - wanted > self.settings.frames(5) => {
                late("it could not be sent in time")
            }
            _ => job.route().is_some_and(is_overtaken).then_some(Outcome::Cancelled),
        }
    }

    fn least_notice(&self) -> Frames {
        LEAST_NOTICE + self.settings.rate.frames_in(self.settings.byte_time * LONGEST_TURN_ON)
    }

    fn has_room_for(&self, job: &Job, now: Frame) -> bool {
        let held = |queue: Queue| {
            self.list.iter().filter_map(|other| queue.number_of(other)).count()
                + self.reserved.len()
        };
        let is_next = || {
            self.list
                .iter()
                .all(|other| other.noted.is_some() || !other.has_turn_on() || other.due >= job.due)
        };
        let has_turn_on_room = || match job.due - now < self.settings.rate.seconds(3) {
            true => held(Queue::TurnOn) < MOST_TURN_ONS,
            false => held(Queue::TurnOn) < MOST_DISTANT_TURN_ONS && is_next(),
        };
        (job.macro_command().is_none() || held(Queue::Macro) < MOST_MACROS)
            && (!job.has_turn_on() || has_turn_on_room())
    }

    /// The next command or cancellation of a turn-on that is due within a second.
    pub fn next_urgent(&self, context: &Context, now: Frame) -> Option<Outgoing> {
        let soon = now + self.settings.rate.seconds(1);
        self.next_of(context, now, |job| job.due <= soon && job.has_turn_on())
    }

    pub fn next(&self, context: &Context, now: Frame) -> Option<Outgoing> {
        self.next_of(context, now, |_| true)
    }

    fn next_of(
        &self,
        context: &Context,
        now: Frame,
        is_wanted: impl Fn(&Job) -> bool,
    ) -> Option<Outgoing> {
        // A job is in the journal before it is on the wire.
        let is_ready = |job: &Job| {
            job.unheard.is_none() && job.noted.is_some_and(|mark| context.is_durable(mark))
        };
        let jobs = self.list.iter().filter(|job| is_wanted(job) && is_ready(job));
        let next = jobs.filter_map(|job| {
            Some((job.has_turn_on().then_some(job.due), self.request_for(job, now)?))
        });
        next.min_by_key(|(due, _)| *due).map(|(_, request)| request)
    }

    fn request_for(&self, job: &Job, now: Frame) -> Option<Outgoing> {
        let send = |time| Some((Topic::Send(job.id), job.request(time)));
        let cancel = || (Topic::Cancel(job.id), job.cancellation());
        if job.cancel != Cancel::No || job.state.accepted {
            return (job.cancel == Cancel::Wanted && job.state.ran.is_none()).then(cancel);
        }
        let notice = job.wanted.map(|wanted| wanted - now);
        // The cart's clock may be a frame ahead before that is found. A roll has no other way to go.
        let spare = Frames((job.sends == 0 && matches!(job.work, Work::Timed(_))).into());
        let may_repeat = || {
            job.first_sent.is_some_and(|sent| now - sent <= self.settings.frames(SAFE_TO_REPEAT))
        };
        match job.work {
            Work::Macro(_) if job.unverified.is_some() => None,
            Work::Macro(_) if job.sends == 0 || may_repeat() => send(None),
            // It may have run and ended by now, and a repeat would run it again. A cancel is safe,
            // and ends FD if the cart never had it.
            Work::Macro(_) => Some(cancel()),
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
    pub fn next_frame(&self) -> Option<Frame> {
        let held =
            self.list.iter().filter(|job| job.sends == job.refusals).filter_map(|job| job.wanted);
        held.map(|wanted| wanted - Frames(1)).min()
    }

    pub fn has_unsent(&self) -> bool {
        self.list.iter().any(|job| job.sends == 0)
    }

    pub fn is_cancelling_turn_ons(&self) -> bool {
        self.list.iter().any(|job| job.has_turn_on() && job.cancel != Cancel::No)
    }

    /// A job's command or cancellation is about to leave.
    pub fn sent(&mut self, id: CommandId, request: &Request, now: Frame) {
        let Some(job) = self.list.iter_mut().find(|job| job.id == id) else { return };
        job.flushed = None;
        match request {
            Request::Macro { .. } => job.due = now + job.allowance(&self.settings) + Frames(1),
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

    pub fn refused(&mut self, id: CommandId) {
        if let Some(job) = self.get(id) {
            job.refusals = job.refusals.saturating_add(1);
        }
    }

    pub fn accepted(&mut self, context: &mut Context, id: CommandId, now: Frame) {
        if let Some(job) = self.get(id) {
            job.flushed = Some(now);
            if !std::mem::replace(&mut job.state.accepted, true) {
                job.note(context, "is accepted");
            }
        }
    }

    pub fn cancel_accepted(&mut self, id: CommandId, now: Frame) {
        if let Some(job) = self.get(id) {
            (job.cancel, job.flushed) = (Cancel::Sent, Some(now));
        }
    }

    /// A poll has been answered, so all that was sent before it has arrived, or never will.
    pub fn flushed(&mut self, now: Frame) {
        for job in self.list.iter_mut().filter(|job| job.sends > 0) {
            job.flushed.get_or_insert(now);
        }
    }
}
