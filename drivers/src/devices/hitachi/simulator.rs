//! A KP-F100: the slave of section 3. It shares no protocol code with the driver.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use playout_engine::time::{Frame, Timestamp};

use super::settings::Settings;
use crate::common::wire::Wire;
use crate::device::Simulator;

const STX: u8 = 0x02;
const ETX: u8 = 0x03;
const ENQ: u8 = 0x05;
const ACK: u8 = 0x06;
const NAK: u8 = 0x15;
/// Section 4a.
const TEXT_LENGTH: usize = 18;
/// Sections 3 and 3f.
const RECEIVE_PROTECT: Duration = Duration::from_secs(1);
const RESEND_AFTER: Duration = Duration::from_secs(3);
const MOST_SENDS: u8 = 3;
/// Section 5: each item's relative number, and its highest value.
const ITEMS: [(u8, u8); 8] =
    [(0x04, 2), (0x05, 1), (0x06, 1), (0x08, 7), (0x0C, 2), (0x17, 0x32), (0x18, 0x32), (0x1B, 1)];
const MOST_CHANGES_KEPT: usize = 4096;

pub(super) struct Camera {
    settings: Settings,
    incoming: Wire,
    outgoing: Wire,
    /// The text that is coming in, from its STX.
    text: Vec<u8>,
    last_byte: Timestamp,
    session: Session,
    /// By relative number.
    values: BTreeMap<u8, u8>,
    pub eeprom: BTreeMap<u8, u8>,
    /// How many more ENQs it will refuse (3c).
    pub refusals: u8,
    /// How many more texts it will fail to receive (3d and e).
    pub texts_to_miss: u8,
    /// The latest changes, as the frame, the relative number and the value.
    pub changes: VecDeque<(Frame, (u8, u8))>,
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
            text: Vec::new(),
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
            let pause = at.since(std::mem::replace(&mut self.last_byte, at));
            if pause > RECEIVE_PROTECT || matches!(byte, STX | ENQ | ACK | NAK) {
                self.text.clear();
            }
            match (byte, self.session) {
                (ENQ, _) if self.refusals > 0 => {
                    (self.refusals, self.session) = (self.refusals - 1, Session::Closed);
                    self.outgoing.send(at, &[NAK]);
                }
                (ENQ, _) => {
                    self.session = Session::Open;
                    self.outgoing.send(at, &[ACK]);
                }
                (ACK, Session::Answering { .. }) => self.session = Session::Closed,
                _ if byte == STX || !self.text.is_empty() => self.text.push(byte),
                _ => {}
            }
            if self.text.len() == TEXT_LENGTH {
                match read_text(&std::mem::take(&mut self.text)) {
                    Some(_) if self.texts_to_miss > 0 => self.texts_to_miss -= 1,
                    Some(fields) if self.session == Session::Open => self.obey(at, fields),
                    _ => {}
                }
            }
        }
        self.resend_until(now);
    }

    fn obey(&mut self, at: Timestamp, [status, id, area, item, value, ..]: [u8; 7]) {
        let is_addressed = id == 0xFF || id == self.settings.id;
        let listed = ITEMS.into_iter().find(|(number, _)| *number == item);
        match (status, area, listed.filter(|_| is_addressed)) {
            (0 | 1, 0x01, Some((_, highest))) if value <= highest => {
                self.outgoing.send(at, &[ACK]);
                self.session = Session::Closed;
                self.values.insert(item, value);
                if status == 1 {
                    self.eeprom.insert(item, value);
                }
                if self.changes.len() == MOST_CHANGES_KEPT {
                    self.changes.pop_front();
                }
                let frame = self.settings.rate.frame_nearest(at + self.settings.latency);
                self.changes.push_back((frame, (item, value)));
            }
            (0 | 1, 0x03, Some(_)) => {
                self.outgoing.send(at, &[ACK]);
                self.answer(at, self.values.get(&item).copied().unwrap_or(0), 1);
            }
            _ => {}
        }
    }

    fn answer(&mut self, at: Timestamp, value: u8, sends: u8) {
        let data = format!("\x02{value:02X}0000\x03");
        self.outgoing.send(at, format!("{data}{:02X}", checksum(data.as_bytes())).as_bytes());
        self.session = match sends {
            MOST_SENDS.. => Session::Closed,
            _ => Session::Answering { value, sends, again: at + RESEND_AFTER },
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

/// Section 4a: the seven fields of a text whose sum is right.
fn read_text(text: &[u8]) -> Option<[u8; 7]> {
    let pair = |at: usize| {
        let digits = str::from_utf8(&text[at..at + 2]).ok().filter(|it| !it.starts_with('+'))?;
        u8::from_str_radix(digits, 16).ok()
    };
    let fields: Vec<u8> = (1..15).step_by(2).map(pair).collect::<Option<_>>()?;
    fields.try_into().ok().filter(|_| text[15] == ETX && pair(16) == Some(checksum(&text[..16])))
}

fn checksum(bytes: &[u8]) -> u8 {
    bytes.iter().map(|byte| u32::from(*byte)).sum::<u32>() as u8 ^ 0xFF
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
