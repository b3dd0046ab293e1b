//! Gives the camera its commands one handshake at a time, each opened ahead of its frame.

use std::time::Duration;

use playout_engine::asrun::Evidence;
use playout_engine::messages::{Action, Blame, Command, CommandId, Outcome, Report};
use playout_engine::time::{Frames, Steady};

use super::items::{Item, Setting};
use super::protocol::{ACK, Framer, RECEIVE_PROTECT, Request, Token};
use super::session::{CHECK_WAITS, Ending, Session};
use super::settings::Settings;
use super::words;
use crate::common::presence::Presence;
use crate::common::send_queue::{Job, SendQueue, answered};
use crate::common::words::CommandError;
use crate::device::{Context, Driver, Resume};

/// How long the camera is left alone before a read checks that it is there.
const CHECK_AFTER: Duration = Duration::from_secs(60);
/// Noise holds an ACK every 256 bytes or so. One that follows more than this many stray bytes,
/// with no pause of `NOISE_ENDS`, is not believed.
const MOST_STRAY_BYTES: u32 = 4;
const NOISE_ENDS: Duration = Duration::from_millis(100);

pub(super) struct CameraDriver {
    settings: Settings,
    queue: SendQueue<Request>,
    presence: Presence,
    framer: Framer,
    last_byte: Steady,
    stray_bytes: u32,
    /// The handshake under way, and its command. A check has none.
    session: Option<(Session, Option<CommandId>)>,
    /// Until then, the camera waits for a text that was withdrawn, and the next may take its place.
    granted_until: Option<Steady>,
    owes_ack: bool,
    /// None if it does nothing unasked.
    next_check: Option<Steady>,
    is_silent: bool,
    deadline: Option<Steady>,
}

impl CameraDriver {
    pub fn new(settings: Settings, resume: &Resume, context: &mut Context) -> Self {
        let queue = SendQueue::new(settings.rate, settings.latency);
        queue.resume(context, resume);
        Self {
            settings,
            queue,
            presence: Presence::default(),
            framer: Framer::default(),
            last_byte: context.now.steady,
            stray_bytes: 0,
            session: None,
            granted_until: None,
            owes_ack: false,
            next_check: (!resume.direct).then_some(context.now.steady),
            is_silent: false,
            deadline: None,
        }
    }

    fn next_session(&mut self, context: &Context) -> Option<(Session, Option<CommandId>)> {
        let (now, settings) = (context.now.steady, self.settings);
        let job = self.queue.take_due(context);
        let job = job.or_else(|| self.queue.take_untimed(context, settings.session_time()));
        let Some(Job { id, at, work, .. }) = job else {
            let is_due = self.next_check.is_some_and(|due| due <= now);
            let check = Session::check(settings, Request::Read(Item::Shutter), now);
            return (is_due && self.queue.has_room(context.now, CHECK_WAITS * 4))
                .then_some((check, None));
        };
        let text_at = at.map_or(now, |at| {
            context.now.steady_at(settings.rate.start_of(at))
                - settings.latency
                - settings.text_time()
        });
        let mut session = Session::new(settings, work, now, text_at);
        if self.granted_until.take().is_some_and(|until| text_at.max(now) < until) {
            session.grant();
        }
        Some((session, Some(id)))
    }

    fn run_session(&mut self, context: &mut Context, out: &mut Vec<u8>) {
        loop {
            if self.session.is_none() {
                self.session = self.next_session(context);
            }
            let Some((session, _)) = &mut self.session else { return };
            let Some(ending) = session.poll_transmit(context.now.steady, out) else { return };
            self.finish(context, ending);
        }
    }

    fn finish(&mut self, context: &mut Context, ending: Ending) {
        let Some((session, command)) = self.session.take() else { return };
        self.check_in(context.now.steady + CHECK_AFTER);
        let is_silent = matches!(ending, Ending::Unanswered);
        if std::mem::replace(&mut self.is_silent, is_silent) != is_silent {
            let message = "the camera does not answer; its commands are still tried";
            let message = is_silent.then(|| message.to_owned());
            context.report(Report::Condition { name: "silence".to_owned(), message });
        }
        let Some(command) = command else { return };
        let arrives = session.text_arrives.unwrap_or(context.now.steady);
        let frame = self.queue.lands_on(context.now.house_at(arrives));
        let outcome = match (ending, session.request) {
            (Ending::Read(value), Request::Read(item) | Request::Set { item, .. }) => {
                answered(frame, Evidence::DeviceStatus, &Setting { item, value })
            }
            (Ending::Acknowledged, _) => Outcome::done(frame, Evidence::Commanded),
            (Ending::Refused, _) => {
                Outcome::failed("the camera refused three times (NAK)", Blame::Nothing)
            }
            (Ending::Unanswered, _) => broken_off(&session, "the camera does not answer"),
        };
        context.end(command, outcome);
    }

    fn check_in(&mut self, at: Steady) {
        self.next_check = self.next_check.map(|_| at);
    }

    fn token(&mut self, now: Steady, byte: u8) -> Option<Token> {
        let pause = now.since(std::mem::replace(&mut self.last_byte, now));
        if pause > RECEIVE_PROTECT {
            self.framer = Framer::default();
        }
        if pause > NOISE_ENDS {
            self.stray_bytes = 0;
        }
        let is_clean = self.stray_bytes <= MOST_STRAY_BYTES;
        let token = self.framer.push(byte).filter(|token| match token {
            Token::Block(_) => true,
            Token::Ack | Token::Nak => is_clean,
            Token::Enq | Token::Garbled => false,
        });
        self.stray_bytes = if token.is_some() { 0 } else { self.stray_bytes.saturating_add(1) };
        token
    }
}

/// A setting whose text has left may have been made, though no ACK says so.
fn broken_off(session: &Session, reason: &str) -> Outcome {
    match (session.request, session.text_arrives) {
        (Request::Set { .. }, Some(_)) => Outcome::lost(format!("it was sent, but {reason}")),
        _ => Outcome::failed(reason, Blame::Nothing),
    }
}

impl Driver for CameraDriver {
    fn handle_port(&mut self, context: &mut Context, state: Result<(), String>) {
        if let Some((session, Some(command))) = self.session.take() {
            context.end(command, broken_off(&session, "the camera's port failed"));
        }
        (self.owes_ack, self.granted_until) = (false, None);
        self.check_in(context.now.steady);
        self.presence.port(context, state);
        if self.presence.port_is_open() {
            self.presence.go_online(context);
        }
    }

    fn handle_bytes(&mut self, context: &mut Context, bytes: &[u8]) {
        let now = context.now.steady;
        for byte in bytes {
            let Some(token) = self.token(now, *byte) else { continue };
            // Also data that comes again, because the first ACK was lost (3f).
            self.owes_ack |= matches!(&token, Token::Block(data) if data.len() == 3);
            let session = self.session.as_mut();
            if let Some(ending) = session.and_then(|(session, _)| session.handle_token(now, &token))
            {
                self.finish(context, ending);
            }
        }
    }

    fn handle_command(&mut self, context: &mut Context, command: &Command) {
        let request = match &command.action {
            Action::Words { words } => words::parse(words),
            action => Err(CommandError::unsupported("a camera", action)),
        };
        match request {
            Ok(request) => self.queue.push(command, request, self.settings.session_time()),
            Err(reason) => _ = context.end(command.id, Outcome::failed(reason, Blame::Nothing)),
        }
    }

    fn handle_withdrawal(&mut self, context: &mut Context, command: CommandId) {
        self.queue.withdraw(context, command);
        let unsent =
            self.session.take_if(|(session, id)| *id == Some(command) && !session.has_sent_text());
        if let Some((session, _)) = unsent {
            self.granted_until = session.is_granted().then(|| self.last_byte + RECEIVE_PROTECT);
            context.end(command, Outcome::Cancelled);
        }
    }

    fn handle_clock_step(&mut self, _context: &mut Context, by: Frames) {
        // A text that is held for its frame cannot wait longer, but must not be late.
        if let Some((session, _)) = self.session.as_mut().filter(|_| by > Frames::ZERO) {
            session.text_at = session.text_at - self.settings.rate.duration(by);
        }
    }

    fn poll_transmit(&mut self, context: &mut Context, out: &mut Vec<u8>) {
        self.queue.tend(context);
        if self.presence.port_is_open() {
            out.extend(std::mem::take(&mut self.owes_ack).then_some(ACK));
            self.run_session(context, out);
        } else {
            self.queue.fail_due(context, "the camera's port is not open");
        }
        let session = self.session.as_ref().map(|(session, _)| session.deadline());
        let check = self.next_check.filter(|due| *due > context.now.steady);
        self.deadline =
            [self.queue.deadline(context.now), session, check].into_iter().flatten().min();
    }

    fn deadline(&self) -> Option<Steady> {
        self.deadline
    }
}
