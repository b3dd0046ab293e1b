//! Sends commands on their frames, and watches the deck in between.

mod link;
mod polling;
mod reading;
mod roll;
mod task;
mod upkeep;
mod watch;

use std::collections::VecDeque;
use std::time::Duration;

use link::{Exchange, Link};
use playout_engine::asrun::Evidence;
use playout_engine::messages::{Action, Blame, Command, CommandId, Outcome, Purpose};
use playout_engine::time::{Frame, Frames, Steady, Timecode};
use roll::{MOST_ADVANCE, Roll, StartDelay};
use task::{Goal, Task};
use watch::Watch;

use super::protocol::{Plain, Reply, Request, Status};
use super::{Settings, words};
use crate::common::presence::Presence;
use crate::common::send_queue::{Job, SendQueue, answered};
use crate::common::standby::Standby;
use crate::common::words::CommandError;
use crate::device::{Context, Driver, Resume};

const MOST_TRIES: u8 = 3;

#[derive(Debug)]
struct Work {
    request: Request,
    /// Words have none: they end with their answer.
    goal: Option<Goal>,
    is_scheduled: bool,
    tries: u8,
}

/// Why a request is on the line.
#[derive(Debug)]
enum Reason {
    Job(Job<Work>),
    Trim,
    Standby,
    Status,
    /// The time that goes with a status, which was asked for at this moment.
    Time(Status, Steady),
}

pub(super) struct DeckDriver {
    settings: Settings,
    direct: bool,
    queue: SendQueue<Work>,
    presence: Presence,
    link: Link<Reason>,
    retry: Option<Job<Work>>,
    task: Option<Task>,
    /// The commands of a trim that are still to be sent, and when.
    trim: VecDeque<(Steady, Request)>,
    start_delay: StartDelay,
    standby: Standby,
    cued_on: Option<Timecode>,
    /// The playlist has frozen the picture or put the deck in E-E, so that is no fault.
    picture_is_scheduled: bool,
    watch: Watch,
    /// A status that waits for its timecode.
    status: Option<(Status, Steady)>,
    next_poll: Steady,
    deadline: Option<Steady>,
}

impl DeckDriver {
    pub fn new(settings: Settings, resume: &Resume, context: &mut Context) -> Self {
        let queue = SendQueue::new(settings.rate, settings.latency);
        let (now, mut rest) = (settings.rate.frame_at(context.now.house), resume.clone());
        // A roll that may have begun is measured, not sent again: the tape says how it went.
        let mut task = None;
        rest.pending.retain(|pending| match pending.command {
            Command { id, at: Some(at), action: Action::Play { from, preroll, .. }, .. }
                if at <= now && pending.memo.is_some() && task.is_none() =>
            {
                let roll = Roll::new(from, at, preroll, Frames::ZERO);
                task = Some(Task::inherit(id, roll, now, &settings));
                false
            }
            _ => true,
        });
        queue.resume(context, &rest);
        Self {
            settings,
            direct: resume.direct,
            queue,
            presence: Presence::default(),
            link: Link::new(settings),
            retry: None,
            task,
            trim: VecDeque::new(),
            start_delay: StartDelay::default(),
            standby: Standby::default(),
            cued_on: None,
            picture_is_scheduled: false,
            watch: Watch::new(settings.rate),
            status: None,
            next_poll: context.now.steady,
            deadline: None,
        }
    }

    /// A poll may have just begun when a command comes.
    pub fn lead(settings: &Settings) -> Frames {
        let busy = Link::<Reason>::exchange_time(settings);
        SendQueue::<Work>::lead(settings.rate, settings.latency, busy) + MOST_ADVANCE
    }

    fn exchange_time(&self) -> Duration {
        Link::<Reason>::exchange_time(&self.settings)
    }

    fn wire_time(&self, request: &Request) -> Duration {
        self.settings.byte_time * request.encode(self.settings.rate).encode().len() as u32
    }

    fn work(&self, command: &Command) -> Result<Work, CommandError> {
        let (request, goal) = match command.action {
            Action::Cue { player: 1, position } => {
                (Request::Cue(position), Some(Goal::Cued(position)))
            }
            Action::Play { player: 1, from, preroll } => {
                // One with no time is dated when it is sent.
                let at = command.at.unwrap_or_default();
                let roll = Roll::new(from, at, preroll, self.start_delay.advance);
                (Request::Plain(Plain::Play), Some(Goal::Rolling(roll)))
            }
            Action::Stop { player: 1 } => (Request::Plain(Plain::Stop), Some(Goal::Stopped)),
            Action::Eject { player: 1 } => (Request::Plain(Plain::Eject), Some(Goal::Ejected)),
            Action::Words { ref words } => (words::parse(words, self.settings.rate)?, None),
            ref action => return Err(CommandError::unsupported("a 9-pin deck", action)),
        };
        let is_scheduled = matches!(command.purpose, Purpose::Secondary(_));
        Ok(Work { request, goal, is_scheduled, tries: 0 })
    }

    fn send(&mut self, context: &Context, mut job: Job<Work>, out: &mut Vec<u8>) {
        let request = job.work.request.clone();
        job.work.tries += 1;
        if !request.is_sense() {
            (self.status, self.next_poll) = (None, context.now.steady);
        }
        if job.work.goal.is_some() {
            self.trim.clear();
        }
        self.link.send(context.now.steady, request, Reason::Job(job), out);
    }

    fn end(&mut self, context: &mut Context, id: CommandId, outcome: Outcome) {
        context.end(id, outcome);
        self.watch.must_report = true;
    }

    fn end_task(&mut self, context: &mut Context, outcome: Outcome) {
        if let Some(task) = self.task.take() {
            if let (Goal::Rolling(Roll { delay: Some(delay), .. }), true) =
                (task.goal, task.punctual)
            {
                self.start_delay.learn(delay);
            }
            self.trim.clear();
            self.end(context, task.id, outcome);
        }
    }

    fn job_answered(
        &mut self,
        context: &mut Context,
        mut job: Job<Work>,
        lands: Frame,
        reply: Option<Reply>,
    ) {
        let may_repeat = match reply {
            Some(Reply::Nak(nak)) => nak.is_line_error(),
            None => job.work.goal.is_some() || job.work.request.is_sense(),
            Some(_) => false,
        };
        if may_repeat && job.work.tries < MOST_TRIES && self.presence.port_is_open() {
            self.retry = Some(job);
            return;
        }
        if let (Some(Goal::Rolling(roll)), None) = (&mut job.work.goal, job.at) {
            roll.at = lands;
        }
        if let Request::Plain(Plain::FreezeOn | Plain::FullEeOn | Plain::SelectEe) =
            job.work.request
        {
            self.picture_is_scheduled = job.work.is_scheduled;
        }
        let outcome = match (reply, job.work.goal) {
            (Some(Reply::Nak(nak)), _) => {
                Outcome::failed(format!("the deck answered {nak}"), Blame::Player)
            }
            // Even with no ACK it may have been heard, and the status will tell.
            (_, Some(goal)) => {
                self.end_task(
                    context,
                    Outcome::failed("another command took over", Blame::Nothing),
                );
                let mut task = Task::new(job.id, goal, lands, &self.settings);
                task.punctual = job.work.tries == 1 && job.at == Some(lands);
                (self.task, self.picture_is_scheduled) = (Some(task), false);
                self.watch.commanded();
                return;
            }
            (None, None) => Outcome::lost("the deck did not answer"),
            // An ACK says that the block arrived. A deck in local sends one too.
            (Some(reply @ Reply::Ack), None) => {
                answered(lands, Evidence::Commanded, &reply.to_json())
            }
            (Some(reply), None) => {
                let now = self.settings.rate.frame_at(context.now.house);
                answered(now, Evidence::DeviceStatus, &reply.to_json())
            }
        };
        self.end(context, job.id, outcome);
    }

    fn conclude(
        &mut self,
        context: &mut Context,
        exchange: Exchange<Reason>,
        reply: Option<Reply>,
    ) {
        let sent = exchange.sent;
        match (exchange.reason, reply) {
            (Reason::Job(job), reply) => {
                let arrived = context.now.house_at(sent) + self.wire_time(&exchange.request);
                self.job_answered(context, job, self.queue.lands_on(arrived), reply);
            }
            (Reason::Trim, reply) => self.trim_answered(context.now, &exchange.request, reply),
            (Reason::Standby, _) => {}
            (Reason::Status, Some(Reply::Status(status))) => {
                self.status_read(context.now, status, sent)
            }
            (Reason::Time(status, asked), Some(reply)) if !matches!(reply, Reply::Nak(nak) if nak.is_line_error()) =>
            {
                self.presence.heard();
                self.time_read(context, (status, asked), sent, &reply);
            }
            (_, reply) => self.poll_failed(context, reply),
        }
    }

    fn poll_failed(&mut self, context: &mut Context, reply: Option<Reply>) {
        let now = context.now.steady;
        context.count_line_error();
        if self.presence.missed(now) && self.presence.port_is_open() {
            let reason = match reply {
                Some(reply) => format!("the deck answers {reply}"),
                None if self.link.heard_bytes => "the deck's answers are garbled".to_owned(),
                None => "the deck does not answer".to_owned(),
            };
            self.presence.go_offline(context, reason);
            self.watch.must_report = true;
        }
        self.next_poll = now + self.presence.backoff(now);
    }

    fn use_line(&mut self, context: &mut Context, out: &mut Vec<u8>) {
        let length = self.exchange_time();
        // A repeat keeps its place ahead of later commands, but not ahead of a deadline.
        let job = match self.queue.take_due(context) {
            None if self.send_trim(context.now, out) => return,
            None if self.retry.is_some() && !self.queue.has_room(context.now, length) => return,
            due => due
                .or_else(|| self.retry.take())
                .or_else(|| self.queue.take_untimed(context, length)),
        };
        match job {
            Some(job) => {
                if let Some(overtaken) = self.retry.take() {
                    self.end(
                        context,
                        overtaken.id,
                        Outcome::lost("the deck did not acknowledge it"),
                    );
                }
                self.send(context, job, out);
            }
            None => self.poll_deck(context.now, out),
        }
    }
}

impl Driver for DeckDriver {
    fn handle_port(&mut self, context: &mut Context, state: Result<(), String>) {
        self.presence.port(context, state);
        if let Some(exchange) = self.link.abandon() {
            self.conclude(context, exchange, None);
        }
        if let Some(job) = self.retry.take() {
            self.end(context, job.id, Outcome::lost("the deck did not acknowledge it"));
        }
        (self.status, self.next_poll, self.watch.must_report) = (None, context.now.steady, true);
        self.deadline = Some(context.now.steady);
    }

    fn handle_bytes(&mut self, context: &mut Context, bytes: &[u8]) {
        if let Some((exchange, reply)) = self.link.receive(context.now.steady, bytes) {
            self.conclude(context, exchange, Some(reply));
        }
    }

    fn handle_command(&mut self, context: &mut Context, command: &Command) {
        match self.work(command) {
            Ok(work) => {
                let mut command = command.clone();
                if let Some(Goal::Rolling(roll)) = work.goal {
                    command.at = command.at.map(|at| at - roll.advance);
                }
                let wire = self.wire_time(&work.request);
                self.queue.push(&command, work, wire);
            }
            Err(reason) => self.end(context, command.id, Outcome::failed(reason, Blame::Nothing)),
        }
    }

    fn handle_withdrawal(&mut self, context: &mut Context, command: CommandId) {
        self.queue.withdraw(context, command);
        // A wind can take minutes, and the next command may simply replace it.
        if self
            .task
            .as_ref()
            .is_some_and(|task| task.id == command && matches!(task.goal, Goal::Cued(_)))
        {
            self.end_task(context, Outcome::Cancelled);
        }
    }

    fn handle_observe(&mut self, _player: u8) {
        self.watch.must_report = true;
        if self.status.is_none() && self.presence.is_online() {
            self.next_poll = Steady(i64::MIN);
        }
    }

    fn handle_clock_step(&mut self, context: &mut Context, by: Frames) {
        self.watch.shift(by);
        self.task.iter_mut().for_each(|task| task.shift(by));
        let on_the_line = match self.link.reason_mut() {
            Some(Reason::Job(job)) => Some(job),
            _ => None,
        };
        let goals =
            on_the_line.into_iter().chain(&mut self.retry).flat_map(|job| &mut job.work.goal);
        goals.for_each(|goal| goal.shift(by));
        self.next_poll = context.now.steady;
    }

    fn poll_transmit(&mut self, context: &mut Context, out: &mut Vec<u8>) {
        let (now, rate) = (context.now, self.settings.rate);
        self.queue.tend(context);
        if let Some(exchange) = self.link.expire(now.steady) {
            self.conclude(context, exchange, None);
        }
        if self.task.as_ref().is_some_and(|task| task.is_lost(rate.frame_at(now.house), rate)) {
            self.end_task(context, Outcome::lost("the deck did not answer"));
        }
        let is_open = self.presence.port_is_open();
        if !is_open {
            self.queue.fail_due(context, "the deck's port is not open");
        } else if self.link.busy_until().is_none() {
            self.use_line(context, out);
        }
        let next = self.trim.front().map_or(self.next_poll, |(due, _)| *due);
        let poll = Some(next).filter(|next| is_open && !self.direct && *next > now.steady);
        let task = self.task.as_ref().map(|_| now.steady + Duration::from_secs(1));
        let deadlines = [self.link.busy_until().or(poll), self.queue.deadline(now), task];
        self.deadline = deadlines.into_iter().flatten().min();
    }

    fn deadline(&self) -> Option<Steady> {
        self.deadline
    }
}
