//! A KP-F100: the slave of section 3.

use std::collections::{BTreeMap, VecDeque};

use playout_engine::time::{Frame, Timestamp};

use super::items::{Item, Setting};
use super::protocol::{
    ACK, ATTEMPTS, Framer, GLOBAL_ID, NAK, RECEIVE_PROTECT, RETRY, Request, Token, block,
};
use super::settings::Settings;
use crate::Simulator;
use crate::wire::Wire;

const MOST_CHANGES_KEPT: usize = 4096;

pub(super) struct Camera {
    settings: Settings,
    incoming: Wire,
    outgoing: Wire,
    framer: Framer,
    last_byte: Timestamp,
    session: Session,
    values: BTreeMap<Item, u8>,
    pub eeprom: BTreeMap<Item, u8>,
    /// How many more ENQs it will refuse (3c).
    pub refusals: u8,
    /// How many more texts it will fail to receive (3d and e).
    pub texts_to_miss: u8,
    /// The latest changes, with the frame of each.
    pub changes: VecDeque<(Frame, Setting)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Session {
    Closed,
    Open,
    /// Read data has been sent `sends` times, and not acknowledged.
    Answering {
        value: u8,
        sends: u8,
        again: Timestamp,
    },
}

impl Camera {
    pub fn new(settings: Settings, now: Timestamp) -> Self {
        Self {
            incoming: Wire::new(settings.byte_time),
            outgoing: Wire::new(settings.byte_time),
            framer: Framer::default(),
            last_byte: now,
            session: Session::Closed,
            values: BTreeMap::new(),
            eeprom: BTreeMap::new(),
            refusals: 0,
            texts_to_miss: 0,
            changes: VecDeque::new(),
            settings,
        }
    }

    fn run_until(&mut self, now: Timestamp) {
        while let Some((at, byte)) = self.incoming.receive(now) {
            self.resend_until(at);
            if at.since(std::mem::replace(&mut self.last_byte, at)) > RECEIVE_PROTECT {
                self.framer = Framer::default();
            }
            match (self.framer.push(byte), self.session) {
                (Some(Token::Enq), _) if self.refusals > 0 => {
                    (self.refusals, self.session) = (self.refusals - 1, Session::Closed);
                    self.outgoing.send(at, &[NAK]);
                }
                (Some(Token::Enq), _) => {
                    self.session = Session::Open;
                    self.outgoing.send(at, &[ACK]);
                }
                (Some(Token::Block(_)), _) if self.texts_to_miss > 0 => self.texts_to_miss -= 1,
                (Some(Token::Block(text)), Session::Open) => self.obey(at, &text),
                (Some(Token::Ack), Session::Answering { .. }) => self.session = Session::Closed,
                _ => {}
            }
        }
        self.resend_until(now);
    }

    fn obey(&mut self, at: Timestamp, text: &[u8]) {
        let is_addressed = |(_, id): &(Request, u8)| [GLOBAL_ID, self.settings.id].contains(id);
        match Request::decode(text).filter(is_addressed) {
            Some((Request::Set { item, value, save }, _)) if item.takes(value) => {
                self.outgoing.send(at, &[ACK]);
                self.session = Session::Closed;
                self.values.insert(item, value);
                if save {
                    self.eeprom.insert(item, value);
                }
                if self.changes.len() == MOST_CHANGES_KEPT {
                    self.changes.pop_front();
                }
                let frame = self.settings.rate.frame_nearest(at + self.settings.latency);
                self.changes.push_back((frame, Setting { item, value }));
            }
            Some((Request::Read(item), _)) => {
                self.outgoing.send(at, &[ACK]);
                self.answer(at, self.values.get(&item).copied().unwrap_or(0), 1);
            }
            _ => {}
        }
    }

    fn answer(&mut self, at: Timestamp, value: u8, sends: u8) {
        self.outgoing.send(at, &block(&[value, 0, 0]));
        self.session = match sends {
            ATTEMPTS.. => Session::Closed,
            _ => Session::Answering { value, sends, again: at + RETRY },
        };
    }

    /// Section 3f.
    fn resend_until(&mut self, now: Timestamp) {
        while let Session::Answering { value, sends, again } = self.session
            && again <= now
        {
            self.answer(again, value, sends + 1);
        }
    }
}

impl Simulator for Camera {
    fn handle_bytes(&mut self, now: Timestamp, bytes: &[u8]) {
        self.run_until(now);
        self.incoming.send(now, bytes);
    }

    fn poll_transmit(&mut self, now: Timestamp, out: &mut Vec<u8>) {
        self.run_until(now);
        self.outgoing.deliver(now, out);
    }

    fn deadline(&self) -> Option<Timestamp> {
        let again = match self.session {
            Session::Answering { again, .. } => Some(again),
            Session::Closed | Session::Open => None,
        };
        [self.incoming.next_arrival(), self.outgoing.next_arrival(), again]
            .into_iter()
            .flatten()
            .min()
    }
}
