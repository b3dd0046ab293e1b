//! One request at a time on the line, with the manual's time-outs and silences (4-2).

mod connection;
mod polling;

use std::time::Duration;

pub use connection::{Connection, OFFLINE_AFTER};
use playout_engine::time::{Now, Steady};
pub use polling::Polling;

use super::topic::Heard;
use crate::devices::flexicart::protocol::{Parser, Reply, Request, Token};

/// The cart's 40 ms, and what a serial adapter and a busy host add.
const REPLY_TIME: Duration = Duration::from_millis(70);
/// 40 ms after a NAK. After garbage, it also lets the rest of a broken message pass.
const SILENCE: Duration = Duration::from_millis(45);
/// A line that is never silent is written to all the same, so that it can be found dead.
const LONGEST_WAIT: Duration = Duration::from_millis(500);

#[derive(Debug)]
pub struct Link<A> {
    unit: u8,
    byte_time: Duration,
    parser: Parser,
    awaited: Option<Exchange<A>>,
    /// Nothing is sent before this, and no wait goes on past the second.
    busy_until: Steady,
    limit: Steady,
    /// A pause of its own choosing, during which others may use the line.
    paused_until: Steady,
    /// Bytes since the last silence made no sense, so a lone ACK among them means nothing.
    garbled: bool,
    last_byte: Steady,
}

/// A request that is waiting for its answer.
#[derive(Debug)]
pub struct Exchange<A> {
    pub topic: A,
    /// When its last byte reached the cart, at the earliest.
    pub delivered: Now,
}

impl<A> Link<A> {
    pub fn new(unit: u8, byte_time: Duration) -> Self {
        let (busy_until, limit) = (Steady(i64::MIN), Steady(i64::MIN));
        Self {
            unit,
            byte_time,
            parser: Parser::new(unit),
            awaited: None,
            busy_until,
            limit,
            paused_until: busy_until,
            garbled: false,
            last_byte: busy_until,
        }
    }

    /// The last controller may have left a message half sent, or a reply half read.
    pub fn open(&mut self, now: Steady) {
        self.parser.reset();
        self.limit = now + LONGEST_WAIT;
        (self.busy_until, self.paused_until) = (now + SILENCE * 2, now);
    }

    pub fn awaited(&self) -> Option<&A> {
        self.awaited.as_ref().map(|exchange| &exchange.topic)
    }

    /// Ends the exchange, since its answer has come or never will.
    pub fn finish(&mut self, now: Steady) -> Option<Exchange<A>> {
        if !self.garbled {
            self.busy_until = now;
        }
        self.awaited.take()
    }

    /// When the line is free: for the next request, or because the last has timed out.
    pub fn free_at(&self) -> Steady {
        self.busy_until.max(self.paused_until)
    }

    /// Whether an exchange, or the silence after one, is under way.
    pub fn holds_line(&self, now: Steady) -> bool {
        now < self.busy_until
    }

    /// The body of the return that has just been heard.
    pub fn body(&self) -> &[u8] {
        self.parser.body()
    }

    /// The request whose time has run out.
    pub fn poll_timeout(&mut self, now: Steady) -> Option<A> {
        self.awaited.take_if(|_| now >= self.busy_until).map(|exchange| exchange.topic)
    }

    /// Stays silent for a while.
    pub fn pause(&mut self, until: Steady) {
        self.paused_until = self.paused_until.max(until);
        self.limit = self.limit.max(until);
    }

    pub fn send(&mut self, now: Now, topic: A, request: &Request, out: &mut Vec<u8>) {
        let start = out.len();
        request.write(self.unit, out);
        let wire = self.wire_time(out.len() - start);
        let delivered = Now { steady: now.steady + wire, house: now.house + wire };
        self.awaited = Some(Exchange { topic, delivered });
        self.busy_until = delivered.steady + REPLY_TIME;
        self.limit = self.busy_until + self.wire_time(64) + LONGEST_WAIT;
        self.garbled = false;
        self.parser.reset();
    }

    pub fn push(&mut self, now: Steady, byte: u8) -> Option<Heard> {
        // Noise that never stops must not put off the next request for ever.
        let was_silent = now >= std::mem::replace(&mut self.last_byte, now) + SILENCE;
        if was_silent && self.awaited.is_none() && now >= self.free_at() {
            self.limit = now + LONGEST_WAIT;
        }
        let silence = (now + SILENCE).min(self.limit);
        let byte_time = self.byte_time;
        let heard = match self.parser.push(byte) {
            // The rest of a message may be a while coming, but every byte is progress.
            None => {
                self.busy_until = self.busy_until.max(silence);
                return None;
            }
            Some(Token::Ack) if !self.garbled => Some(Heard::Ack),
            Some(Token::Nak) if !self.garbled => Some(Heard::Nak),
            Some(Token::Busy) if !self.garbled => Some(Heard::Busy),
            Some(Token::Message(body)) => {
                let wire = byte_time * u32::try_from(body.len() + 5).unwrap_or(0);
                Reply::parse(body).map(|reply| Heard::Return(reply, wire))
            }
            Some(_) => None,
        };
        if matches!(heard, None | Some(Heard::Nak)) {
            self.garbled = true;
            // No sound answer can follow, so there is no need to sit out the whole time-out.
            let earliest =
                self.awaited.as_ref().map_or(self.busy_until, |it| it.delivered.steady + SILENCE);
            self.busy_until = earliest.max(if heard.is_some() { now + SILENCE } else { silence });
        }
        heard
    }

    fn wire_time(&self, bytes: usize) -> Duration {
        self.byte_time * u32::try_from(bytes).unwrap_or(u32::MAX)
    }
}
