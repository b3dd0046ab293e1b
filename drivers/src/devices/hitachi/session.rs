//! The master's side of one handshake, with its retries (section 3).

use std::time::Duration;

use playout_engine::time::Steady;

use super::protocol::{ATTEMPTS, DATA_BYTES, ENQ, RETRY, Request, Token};
use super::settings::Settings;

/// The manual gives no pause after a NAK.
const AFTER_NAK: Duration = Duration::from_millis(50);
/// A check gets one short try at each step, so that no command waits long behind it.
pub(super) const CHECK_WAITS: Duration = Duration::from_millis(500);

pub(super) struct Session {
    settings: Settings,
    pub request: Request,
    /// The text leaves no earlier than this.
    pub text_at: Steady,
    attempts: u8,
    patience: Duration,
    step: Step,
    /// How often this step's bytes have been sent, and whether the last time met a NAK.
    sends: u8,
    refused: bool,
    /// When they are sent again, or given up.
    due: Steady,
    /// When the last byte of the latest text arrives, if one has left that was not refused.
    pub text_arrives: Option<Steady>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    Enquiry,
    Text,
    Data,
}

#[derive(Clone, Copy)]
pub(super) enum Ending {
    Acknowledged,
    Read(u8),
    Refused,
    Unanswered,
}

impl Session {
    pub fn new(settings: Settings, request: Request, now: Steady, text_at: Steady) -> Self {
        Self {
            settings,
            request,
            text_at,
            attempts: ATTEMPTS,
            patience: RETRY,
            step: Step::Enquiry,
            sends: 0,
            refused: false,
            due: now,
            text_arrives: None,
        }
    }

    /// One that only finds out whether the camera is there.
    pub fn check(settings: Settings, request: Request, now: Steady) -> Self {
        Self { attempts: 1, patience: CHECK_WAITS, ..Self::new(settings, request, now, now) }
    }

    /// Whether the camera has acknowledged the ENQ, and still waits for its first text.
    pub fn is_granted(&self) -> bool {
        self.step == Step::Text && self.sends == 0
    }

    pub fn has_sent_text(&self) -> bool {
        self.step != Step::Enquiry && !self.is_granted()
    }

    /// Goes on to the text, as the camera has acknowledged an ENQ.
    pub fn grant(&mut self) {
        (self.step, self.sends, self.refused, self.due) = (Step::Text, 0, false, self.text_at);
    }

    pub fn deadline(&self) -> Steady {
        if self.is_granted() { self.text_at } else { self.due }
    }

    pub fn poll_transmit(&mut self, now: Steady, out: &mut Vec<u8>) -> Option<Ending> {
        if now < self.deadline() {
            return None;
        }
        if self.step == Step::Data || self.sends == self.attempts {
            return Some(Ending::Unanswered);
        }
        (self.sends, self.refused, self.due) = (self.sends + 1, false, now + self.patience);
        if self.step == Step::Enquiry {
            out.push(ENQ);
        } else {
            out.extend(self.request.encode(self.settings.id));
            self.text_arrives = Some(now + self.settings.text_time());
        }
        None
    }

    pub fn handle_token(&mut self, now: Steady, token: &Token) -> Option<Ending> {
        if self.sends == 0 || self.refused {
            return None;
        }
        match (token, self.step, self.request) {
            (Token::Ack, Step::Enquiry, _) => self.grant(),
            (Token::Ack, Step::Text, Request::Set { .. }) => return Some(Ending::Acknowledged),
            // Section 3f: from here on it is the camera that tries again.
            (Token::Ack, Step::Text, Request::Read(_)) => {
                let wire = self.settings.byte_time * DATA_BYTES;
                (self.step, self.due) =
                    (Step::Data, now + self.patience * self.attempts.into() + wire);
            }
            (Token::Nak, Step::Enquiry | Step::Text, _) => {
                (self.refused, self.due, self.text_arrives) = (true, now + AFTER_NAK, None);
                return (self.sends == self.attempts).then_some(Ending::Refused);
            }
            // If the ACK was lost, the read data still proves that the camera took the text.
            (Token::Block(data), Step::Text | Step::Data, Request::Read(_)) => {
                if let [value, _, _] = data[..] {
                    return Some(Ending::Read(value));
                }
            }
            _ => {}
        }
        None
    }
}
