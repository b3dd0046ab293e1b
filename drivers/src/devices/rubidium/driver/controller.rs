//! The driver for the protocols that answer: one request at a time (2.1).

use std::time::Duration;

use playout_engine::asrun::Evidence;
use playout_engine::messages::{Blame, Command, CommandId, Notice, Outcome};
use playout_engine::time::{Frame, Frames, Steady};
use serde_json::json;

use super::exchange::{Ending, Exchange};
use super::routine::{AUTO_STORE_OFF, Routine};
use crate::common::ninepin::GAP;
use crate::common::presence::Presence;
use crate::common::send_queue::{SendQueue, answered};
use crate::device::{Context, Driver, Resume};
use crate::devices::rubidium::protocol::Reply;
use crate::devices::rubidium::request::Request;
use crate::devices::rubidium::settings::{LONGEST_BLOCK, Settings};

const MOST_TRIES: u8 = 3;

/// A command that has left the queue, and has not ended.
#[derive(Debug)]
struct Task {
    id: CommandId,
    request: Request,
    tries: u8,
    /// Auto-Store Off has been sent for the sake of the next try, answered or not.
    is_guarded: bool,
    /// The frame that the try now on the line lands on.
    lands_on: Option<Frame>,
    may_have_run: bool,
}

#[derive(Debug)]
pub(crate) struct Controller {
    settings: Settings,
    direct: bool,
    queue: SendQueue<Request>,
    presence: Presence,
    routine: Routine,
    task: Option<Task>,
    exchange: Option<Exchange>,
    /// Nothing is sent before this, so that the module drops what it has of a damaged block.
    quiet_until: Steady,
    /// The routine backs off until this, while the module is silent.
    routine_from: Steady,
    deadline: Option<Steady>,
}

impl Controller {
    pub fn new(settings: Settings, resume: &Resume, context: &mut Context) -> Self {
        let queue = SendQueue::new(settings.calendar.rate, settings.latency);
        queue.resume(context, resume);
        Self {
            direct: resume.direct,
            queue,
            presence: Presence::default(),
            routine: Routine::new(settings.clone(), resume),
            task: None,
            exchange: None,
            quiet_until: context.now.steady,
            routine_from: context.now.steady,
            deadline: None,
            settings,
        }
    }

    fn next_request(&mut self, context: &mut Context) -> Option<Request> {
        let length = self.longest_exchange();
        if self.task.is_none() {
            let job = self.queue.take_due(context);
            self.task = job.or_else(|| self.queue.take_untimed(context, length)).map(|job| Task {
                id: job.id,
                request: job.work,
                tries: 0,
                is_guarded: false,
                lands_on: None,
                may_have_run: false,
            });
        }
        let now = context.now;
        let Some(task) = &mut self.task else {
            let may = !self.direct && self.routine_from <= now.steady;
            return (may && self.queue.has_room(now, length)).then(|| self.routine.take(now))?;
        };
        if self.routine.needs_auto_store_off() && !task.is_guarded && task.request != AUTO_STORE_OFF
        {
            task.is_guarded = true;
            return Some(AUTO_STORE_OFF);
        }
        let wire = self.settings.wire(task.request.encode(self.settings.counting()).len());
        task.lands_on = Some(self.queue.lands_on(now.house + wire));
        task.tries += 1;
        task.is_guarded = false;
        self.routine.commanded(&task.request);
        Some(task.request.clone())
    }

    fn longest_exchange(&self) -> Duration {
        self.settings.wire(2 * LONGEST_BLOCK) + self.settings.reply_timeout + GAP
    }

    fn finish(&mut self, context: &mut Context, ending: Ending) {
        let Some(exchange) = self.exchange.take() else { return };
        let now = context.now.steady;
        let fault = match &ending {
            Ending::Refused(refusal) if refusal.is_line_error() => Some(refusal.to_string()),
            Ending::Unanswered(_) if exchange.has_heard() => {
                Some("its answers make no sense".into())
            }
            Ending::Unanswered(_) => Some("it does not answer".to_owned()),
            _ => None,
        };
        if matches!(ending, Ending::Refused(_)) || (fault.is_some() && exchange.has_heard()) {
            self.quiet_until = now + GAP;
        }
        if let Some(fault) = fault {
            self.routine.doubt();
            context.count_line_error();
            if self.presence.missed(now) {
                self.presence.go_offline(context, fault);
            }
        } else {
            self.presence.heard();
            self.presence.go_online(context);
            self.routine.learn(context, &exchange, &ending);
        }
        self.routine_from = now + self.presence.backoff(now);
        if let Some(task) = &mut self.task
            && let Some(outcome) = task.conclude(ending)
        {
            context.end(task.id, outcome);
            self.task = None;
        }
    }
}

impl Task {
    /// None if the exchange was not its own, or if it is to be tried again.
    fn conclude(&mut self, ending: Ending) -> Option<Outcome> {
        let at = self.lands_on.take()?;
        let has_tries_left = self.tries < MOST_TRIES;
        Some(match ending {
            Ending::Answered(reply @ Reply::Ack) => answered(at, Evidence::Commanded, &reply),
            Ending::Answered(reply) => answered(at, Evidence::DeviceStatus, &reply),
            Ending::Echoed(count) => {
                answered(at, Evidence::DeviceStatus, &json!({ "bytes_echoed": count }))
            }
            Ending::Refused(refusal) if refusal.is_line_error() && has_tries_left => return None,
            Ending::Refused(refusal) => self.failure(format!("the module answered {refusal}")),
            Ending::Unanswered(reason) => {
                self.may_have_run = !matches!(self.request, Request::Echo(_));
                if has_tries_left && self.request.is_repeatable() {
                    return None;
                }
                self.failure(reason)
            }
        })
    }

    fn failure(&self, reason: String) -> Outcome {
        match self.may_have_run || self.lands_on.is_some() {
            true => Outcome::lost(reason),
            false => Outcome::failed(reason, Blame::Nothing),
        }
    }
}

impl Driver for Controller {
    fn handle_port(&mut self, context: &mut Context, state: Result<(), String>) {
        if let Some(task) = self.task.take() {
            let reason = state.clone().err().unwrap_or("the port was opened again".to_owned());
            context.end(task.id, task.failure(reason));
        }
        self.exchange = None;
        self.routine.doubt();
        self.routine_from = context.now.steady;
        self.presence.port(context, state);
    }

    fn handle_bytes(&mut self, context: &mut Context, bytes: &[u8]) {
        let Some(exchange) = &mut self.exchange else { return };
        if let Some(ending) = bytes.iter().find_map(|byte| exchange.push(*byte)) {
            self.finish(context, ending);
        }
    }

    fn handle_command(&mut self, context: &mut Context, command: &Command) {
        super::accept(&self.settings, &mut self.queue, context, command);
    }

    fn handle_withdrawal(&mut self, context: &mut Context, command: CommandId) {
        if self.task.take_if(|task| task.id == command && task.tries == 0).is_some() {
            context.end(command, Outcome::Cancelled);
        }
        self.queue.withdraw(context, command);
    }

    fn follows_channels(&self) -> bool {
        true
    }

    fn handle_notice(&mut self, notice: &Notice) {
        self.routine.notice(notice);
    }

    fn handle_clock_step(&mut self, _context: &mut Context, _by: Frames) {
        self.routine.hurry();
    }

    fn poll_transmit(&mut self, context: &mut Context, out: &mut Vec<u8>) {
        let now = context.now.steady;
        self.queue.tend(context);
        if let Some(exchange) = self.exchange.as_ref().filter(|exchange| exchange.expires <= now) {
            self.finish(context, exchange.time_out());
        }
        if !self.presence.port_is_open() {
            self.queue.fail_due(context, "the module's port is not open");
        } else if self.exchange.is_none()
            && self.quiet_until <= now
            && let Some(request) = self.next_request(context)
        {
            out.extend(request.encode(self.settings.counting()));
            self.exchange = Some(Exchange::new(request, now, &self.settings));
        }
        let has_routine = !self.direct && self.presence.port_is_open();
        let deadlines = [
            self.exchange.as_ref().map(|exchange| exchange.expires),
            Some(self.quiet_until),
            has_routine.then(|| self.routine.due().max(self.routine_from)),
            self.queue.deadline(context.now),
        ];
        self.deadline = deadlines.into_iter().flatten().filter(|deadline| *deadline > now).min();
    }

    fn deadline(&self) -> Option<Steady> {
        self.deadline
    }
}
