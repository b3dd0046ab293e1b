//! One exchange at a time, with XON/XOFF and recovery by `CX` (section 3).

use std::time::Duration;

use playout_engine::time::Steady;

use crate::devices::studer::protocol::{Framer, Heard, Reply, Request};

/// An XOFF is obeyed for this long. Then its XON is taken to be lost, and the port is reset.
const LONGEST_HOLD: Duration = Duration::from_secs(3);

#[derive(Debug)]
pub(super) enum Answer {
    Acknowledged,
    Value(Reply),
    Refused,
    /// Text came, but not in the form that the query should bring.
    Unreadable(String),
    Silence,
}

/// `T` is what the driver wants back with the answer.
#[derive(Debug)]
pub(super) struct Link<T> {
    patience: Duration,
    framer: Framer,
    exchange: Option<Exchange<T>>,
    held_until: Option<Steady>,
    pub needs_reset: bool,
}

#[derive(Debug)]
struct Exchange<T> {
    request: Request,
    tag: T,
    sent: Steady,
    expires: Steady,
    stray: Option<String>,
}

impl<T> Link<T> {
    pub fn new(patience: Duration) -> Self {
        let framer = Framer::default();
        Self { patience, framer, exchange: None, held_until: None, needs_reset: true }
    }

    pub fn is_free(&self) -> bool {
        self.exchange.is_none() && self.held_until.is_none()
    }

    pub fn send(&mut self, now: Steady, request: Request, tag: T, out: &mut Vec<u8>) {
        if request == Request::Reset || self.framer.is_noisy() {
            self.framer = Framer::default();
        }
        out.extend(request.encode());
        let expires = now + self.patience;
        self.exchange = Some(Exchange { request, tag, sent: now, expires, stray: None });
    }

    pub fn receive(&mut self, now: Steady, byte: u8) -> Option<(T, Answer)> {
        let request = self.exchange.as_ref().map(|exchange| exchange.request);
        let answer = match (self.framer.push(byte)?, request) {
            (Heard::Xoff, _) => {
                self.held_until.get_or_insert(now + LONGEST_HOLD);
                return None;
            }
            (Heard::Xon, _) => {
                if let (Some(_), Some(exchange)) = (self.held_until.take(), &mut self.exchange) {
                    exchange.expires = (now + self.patience).min(exchange.sent + LONGEST_HOLD);
                }
                return None;
            }
            (Heard::Refusal, _) => {
                self.needs_reset = true;
                Answer::Refused
            }
            (Heard::Line(text), Some(Request::Query(_)) | None) if text.is_empty() => return None,
            (Heard::Line(text), _) if text.is_empty() => {
                self.needs_reset &= request != Some(Request::Reset);
                Answer::Acknowledged
            }
            (Heard::Line(text), Some(Request::Query(query))) => {
                let Some(reply) = Reply::decode(query, &text) else {
                    // It may be the banner, with the answer still to come.
                    self.needs_reset = true;
                    self.exchange.as_mut()?.stray = Some(text);
                    return None;
                };
                Answer::Value(reply)
            }
            (Heard::Line(_) | Heard::Noise, _) => {
                self.needs_reset = true;
                return None;
            }
        };
        Some((self.exchange.take()?.tag, answer))
    }

    /// Ends an exchange or a hold that has lasted too long.
    pub fn expire(&mut self, now: Steady) -> Option<(T, Answer)> {
        self.deadline().filter(|deadline| *deadline <= now).and_then(|_| self.abandon())
    }

    pub fn abandon(&mut self) -> Option<(T, Answer)> {
        (self.held_until, self.needs_reset) = (None, true);
        let Exchange { tag, stray, .. } = self.exchange.take()?;
        Some((tag, stray.map_or(Answer::Silence, Answer::Unreadable)))
    }

    pub fn deadline(&self) -> Option<Steady> {
        self.held_until.max(self.exchange.as_ref().map(|exchange| exchange.expires))
    }
}
