//! Sends messages, and matches what comes back to them.

use std::time::Duration;

use playout_engine::messages::CommandId;
use playout_engine::time::{Frame, Steady};

use crate::devices::vs120::protocol::{Framer, Input, MESSAGE_BYTES, Message, Reply, Request};
use crate::devices::vs120::settings::Settings;

/// The manual gives no time for a reply. This leaves room for a serial server.
const REPLY_WITHIN: Duration = Duration::from_millis(250);
/// Left after each message for its reply or echo, unless a timed command is due.
const GAP: Duration = Duration::from_millis(20);
/// Messages have no checksum, so for this long after noise a reply counts only if it comes twice.
const NOISE_LINGERS: Duration = Duration::from_millis(200);

/// A message whose reply or echo is awaited.
#[derive(Clone, Copy, Debug)]
pub(super) struct Exchange {
    pub request: Request,
    /// The command that it is for, and the frame on which that landed. A poll has none.
    pub command: Option<(CommandId, Frame)>,
    pub asked: Steady,
    pub tries: u8,
}

pub(super) enum Heard {
    /// A reply, or with none, an echo.
    Answer(Exchange, Option<Reply>),
    /// A reply that noise could have made.
    Doubtful(Exchange),
    /// The echo of a connect.
    Connect(Input),
}

pub(super) struct Link {
    settings: Settings,
    framer: Framer,
    /// When the last byte that was sent arrives.
    clear_at: Steady,
    open: Vec<Exchange>,
    /// The bytes since the last message.
    loose_bytes: u32,
    noisy_until: Steady,
    doubted: Option<Message>,
}

impl Link {
    pub fn new(settings: Settings, now: Steady) -> Self {
        Self {
            settings,
            framer: Framer::default(),
            clear_at: now - GAP,
            open: Vec::new(),
            loose_bytes: 0,
            noisy_until: now,
            doubted: None,
        }
    }

    /// Returns when its last byte arrives.
    pub fn send(&mut self, now: Steady, request: Request, out: &mut Vec<u8>) -> Steady {
        out.extend(request.message().encode(self.settings.numbers));
        self.clear_at = self.clear_at.max(now) + self.settings.message_time();
        self.clear_at
    }

    pub fn expect(&mut self, exchange: Exchange) {
        self.open.push(exchange);
    }

    /// When a message that is in no hurry may follow the last.
    pub fn calm_at(&self) -> Steady {
        self.clear_at + GAP
    }

    pub fn is_idle(&self) -> bool {
        self.open.is_empty()
    }

    pub fn serves_a_command(&self) -> bool {
        self.open.iter().any(|exchange| exchange.command.is_some())
    }

    pub fn receive(&mut self, now: Steady, byte: u8) -> Option<Heard> {
        self.loose_bytes = self.loose_bytes.saturating_add(1);
        if self.loose_bytes > MESSAGE_BYTES {
            self.noisy_until = now + NOISE_LINGERS;
        }
        let message = self.framer.push(byte, self.settings.numbers)?;
        self.loose_bytes = 0;
        if let Some(Request::Connect(input)) = Request::decode(message) {
            return Some(Heard::Connect(input));
        }
        let reply = Reply::decode(message);
        let index =
            self.open.iter().position(|Exchange { request, .. }| match request.is_question() {
                true => reply.is_some_and(|reply| request.is_answered_by(reply)),
                false => request.message() == message,
            })?;
        let exchange = self.open.remove(index);
        let reply = reply.filter(|_| exchange.request.is_question());
        let is_repeat = self.doubted.take() == Some(message);
        if reply.is_some() && now < self.noisy_until && !is_repeat {
            self.doubted = Some(message);
            return Some(Heard::Doubtful(exchange));
        }
        Some(Heard::Answer(exchange, reply))
    }

    /// When the oldest exchange is given up.
    pub fn deadline(&self) -> Option<Steady> {
        let oldest = self.open.first()?;
        Some(oldest.asked + self.settings.message_time() * 2 + REPLY_WITHIN)
    }

    pub fn take_expired(&mut self, now: Steady) -> Option<Exchange> {
        self.deadline().filter(|deadline| *deadline <= now).map(|_| self.open.remove(0))
    }

    pub fn take_open(&mut self) -> Vec<Exchange> {
        std::mem::take(&mut self.open)
    }
}
