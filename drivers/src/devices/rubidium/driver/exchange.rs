//! One request on the line, and the wait for its answer.

use playout_engine::time::Steady;

use crate::common::ninepin::Parser;
use crate::devices::rubidium::protocol::{Refusal, Reply};
use crate::devices::rubidium::request::Request;
use crate::devices::rubidium::settings::{LONGEST_BLOCK, Settings};

#[derive(Debug)]
pub(super) struct Exchange {
    pub request: Request,
    pub sent: Steady,
    pub expires: Steady,
    parser: Parser,
    received: usize,
}

#[derive(Debug)]
pub(super) enum Ending {
    Answered(Reply),
    Echoed(usize),
    Refused(Refusal),
    /// Nothing says whether the request arrived.
    Unanswered(String),
}

impl Exchange {
    pub fn new(request: Request, now: Steady, settings: &Settings) -> Self {
        let bytes = request.encode(settings.counting()).len() + LONGEST_BLOCK;
        let expires = now + settings.wire(bytes) + settings.reply_timeout;
        Self { request, sent: now, expires, parser: Parser::default(), received: 0 }
    }

    pub fn push(&mut self, byte: u8) -> Option<Ending> {
        self.received = self.received.saturating_add(1);
        if let Request::Echo(bytes) = &self.request {
            let (count, sent) = (self.received, *bytes.get(self.received - 1)?);
            return if byte == sent {
                (count == bytes.len()).then_some(Ending::Echoed(count))
            } else {
                let fault = format!("byte {count} left as {sent:02X} and came back as {byte:02X}");
                Some(Ending::Unanswered(fault))
            };
        }
        match (Reply::decode(&self.parser.push(byte)?.ok()?)?, &self.request) {
            (Reply::Nak(refusal), Request::Ping) if !refusal.is_line_error() => {
                Some(Ending::Answered(Reply::Ack))
            }
            (Reply::Nak(refusal), _) => Some(Ending::Refused(refusal)),
            (reply, Request::Emulation(command)) => {
                command.is_answered_by(&reply).then_some(Ending::Answered(reply))
            }
            (reply, Request::Ping) => Some(Ending::Answered(reply)),
            (reply, _) => (reply == Reply::Ack).then_some(Ending::Answered(reply)),
        }
    }

    /// Whether anything at all has come back.
    pub fn has_heard(&self) -> bool {
        self.received > 0
    }

    pub fn time_out(&self) -> Ending {
        Ending::Unanswered(match (&self.request, self.received) {
            (_, 0) => "the module did not answer".to_owned(),
            (Request::Echo(bytes), count) => format!("{count} of {} bytes came back", bytes.len()),
            _ => "the module's answer made no sense".to_owned(),
        })
    }
}
