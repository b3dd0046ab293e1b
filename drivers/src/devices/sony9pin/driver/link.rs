//! One request at a time, and its answer (section 4).

use std::time::Duration;

use playout_engine::time::Steady;

use crate::common::ninepin::{GAP, Parser};
use crate::devices::sony9pin::Settings;
use crate::devices::sony9pin::protocol::{Reply, Request};

/// The deck answers in 9 ms. The rest is for USB adapters and serial servers.
const PATIENCE: Duration = Duration::from_millis(80);
/// A cue and a status return.
const USUAL_BYTES: u32 = 20;

#[derive(Debug)]
pub(super) struct Exchange<T> {
    pub request: Request,
    /// By the steady clock, since house time may be stepped before the answer comes.
    pub sent: Steady,
    pub reason: T,
}

#[derive(Debug)]
pub(super) struct Link<T> {
    settings: Settings,
    parser: Parser,
    open: Option<Exchange<T>>,
    /// When the open exchange times out, or the quiet after a NAK ends.
    busy_until: Option<Steady>,
    /// Bytes have come since the last request.
    pub heard_bytes: bool,
}

impl<T> Link<T> {
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            parser: Parser::default(),
            open: None,
            busy_until: None,
            heard_bytes: false,
        }
    }

    /// The longest that one request holds the line.
    pub fn exchange_time(settings: &Settings) -> Duration {
        PATIENCE + settings.byte_time * USUAL_BYTES
    }

    pub fn busy_until(&self) -> Option<Steady> {
        self.busy_until
    }

    pub fn reason_mut(&mut self) -> Option<&mut T> {
        self.open.as_mut().map(|open| &mut open.reason)
    }

    pub fn send(&mut self, now: Steady, request: Request, reason: T, out: &mut Vec<u8>) {
        out.extend(request.encode(self.settings.rate).encode());
        self.parser.reset();
        self.heard_bytes = false;
        self.busy_until = Some(now + Self::exchange_time(&self.settings));
        self.open = Some(Exchange { request, sent: now, reason });
    }

    /// A block that cannot be the answer, such as a late one to the request before, is dropped.
    pub fn receive(&mut self, now: Steady, bytes: &[u8]) -> Option<(Exchange<T>, Reply)> {
        self.heard_bytes |= !bytes.is_empty();
        let request = &self.open.as_ref()?.request;
        let mut blocks = bytes.iter().filter_map(|byte| self.parser.push(*byte)?.ok());
        let reply = blocks.find_map(|block| Reply::to(request, &block, self.settings.rate))?;
        self.busy_until = matches!(reply, Reply::Nak(_)).then(|| now + GAP);
        Some((self.open.take()?, reply))
    }

    /// The exchange that has just timed out.
    pub fn expire(&mut self, now: Steady) -> Option<Exchange<T>> {
        self.busy_until.filter(|until| *until <= now).and_then(|_| self.abandon())
    }

    pub fn abandon(&mut self) -> Option<Exchange<T>> {
        self.busy_until = None;
        self.open.take()
    }
}
