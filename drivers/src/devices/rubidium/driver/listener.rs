//! The driver for TC60, which sends nothing.

use std::time::Duration;

use playout_engine::asrun::Evidence;
use playout_engine::messages::{Blame, Command, CommandId, Outcome};
use playout_engine::time::{Frames, Steady};

use super::house_time::Streamed;
use crate::common::presence::Presence;
use crate::common::send_queue::{SendQueue, answered};
use crate::device::{Context, Driver, Resume};
use crate::devices::rubidium::protocol::tc60;
use crate::devices::rubidium::request::Request;
use crate::devices::rubidium::settings::Settings;

const PATIENCE: Duration = Duration::from_secs(1);
const SILENCE: &str = "no timecode comes from the module";

#[derive(Debug)]
pub(crate) struct Listener {
    settings: Settings,
    queue: SendQueue<Request>,
    presence: Presence,
    parser: tc60::Parser,
    clock: Option<Streamed>,
    /// When it is offline, unless a message comes first.
    silent_at: Option<Steady>,
    /// The commands that wait for the next message, and until when.
    waiting: Vec<(CommandId, Steady)>,
    agenda_deadline: Option<Steady>,
}

impl Listener {
    pub fn new(settings: Settings, resume: &Resume, context: &mut Context) -> Self {
        let queue = SendQueue::new(settings.calendar.rate, Duration::ZERO);
        queue.resume(context, resume);
        Self {
            settings,
            queue,
            presence: Presence::default(),
            parser: tc60::Parser::default(),
            clock: (resume.supplies_clock && !resume.direct).then(Streamed::default),
            silent_at: None,
            waiting: Vec::new(),
            agenda_deadline: None,
        }
    }
}

impl Driver for Listener {
    fn handle_port(&mut self, context: &mut Context, state: Result<(), String>) {
        self.silent_at = state.is_ok().then(|| context.now.steady + PATIENCE);
        self.presence.port(context, state);
    }

    fn handle_bytes(&mut self, context: &mut Context, bytes: &[u8]) {
        let now = context.now;
        let mut newest = None;
        for message in bytes.iter().filter_map(|byte| self.parser.push(*byte)) {
            if let Some(clock) = &mut self.clock {
                clock.read(&self.settings, message.time, now.steady);
            }
            newest = Some(message);
        }
        let Some(message) = newest else { return };
        self.silent_at = Some(now.steady + PATIENCE);
        self.presence.go_online(context);
        if let Some(clock) = &mut self.clock {
            clock.report(context, &self.settings);
        }
        for (id, _) in self.waiting.drain(..) {
            let frame = self.settings.calendar.rate.frame_at(now.house);
            context.end(id, answered(frame, Evidence::DeviceStatus, &message));
        }
    }

    fn handle_command(&mut self, context: &mut Context, command: &Command) {
        super::accept(&self.settings, &mut self.queue, context, command);
    }

    fn handle_withdrawal(&mut self, context: &mut Context, command: CommandId) {
        self.queue.withdraw(context, command);
    }

    fn handle_clock_step(&mut self, _context: &mut Context, _by: Frames) {}

    fn poll_transmit(&mut self, context: &mut Context, _out: &mut Vec<u8>) {
        let now = context.now.steady;
        self.queue.tend(context);
        while let Some(job) = self
            .queue
            .take_due(context)
            .or_else(|| self.queue.take_untimed(context, Duration::ZERO))
        {
            self.waiting.push((job.id, now + PATIENCE));
        }
        for (id, _) in self.waiting.extract_if(.., |(_, until)| *until <= now) {
            context.end(id, Outcome::failed(SILENCE, Blame::Nothing));
        }
        if self.silent_at.take_if(|at| *at <= now).is_some() {
            self.presence.go_offline(context, SILENCE.to_owned());
        }
        self.agenda_deadline = self.queue.deadline(context.now);
    }

    fn deadline(&self) -> Option<Steady> {
        let waiting = self.waiting.first().map(|(_, until)| *until);
        [self.silent_at, waiting, self.agenda_deadline].into_iter().flatten().min()
    }
}
