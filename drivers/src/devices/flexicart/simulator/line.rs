//! The serial line: wire time, framing and time-outs (section 4).

use std::collections::VecDeque;
use std::time::Duration;

use playout_engine::time::Timestamp;

const STX: u8 = 0x02;
pub const ACK: u8 = 0x04;
const NAK: u8 = 0x05;
pub const BUSY: u8 = 0x06;
const TIME_OUT: Duration = Duration::from_millis(40);
/// A long reply wakes the host this often rather than for each byte, as a UART's buffer would.
const BATCH: Duration = Duration::from_millis(16);

/// A message, or the wreck of one, and when the cart knows of it.
pub struct Arrival {
    pub began: Timestamp,
    pub intact: bool,
    at: Timestamp,
    length: usize,
}

pub struct Line {
    byte_time: Duration,
    /// The message being received, from its STX.
    partial: Vec<u8>,
    began: Timestamp,
    last_byte: Timestamp,
    /// Set by a bad checksum: the rest of that burst is no new message.
    discarding: bool,
    arrivals: VecDeque<Arrival>,
    arrived_bytes: VecDeque<u8>,
    outgoing: VecDeque<(Timestamp, u8)>,
    last_nak: Option<Timestamp>,
}

impl Line {
    pub fn new(byte_time: Duration, now: Timestamp) -> Self {
        Self {
            byte_time,
            partial: Vec::new(),
            began: now,
            last_byte: now,
            discarding: false,
            arrivals: VecDeque::new(),
            arrived_bytes: VecDeque::new(),
            outgoing: VecDeque::new(),
            last_nak: None,
        }
    }

    pub fn receive(&mut self, now: Timestamp, bytes: &[u8]) {
        self.discarding &= now <= self.last_byte;
        for &byte in bytes {
            let start = now.max(self.last_byte);
            self.last_byte = start + self.byte_time;
            if self.partial.is_empty() {
                if byte != STX || self.discarding {
                    continue;
                }
                self.began = start;
            }
            self.partial.push(byte);
            if self.partial.get(1).is_some_and(|n| self.partial.len() == usize::from(*n) + 3) {
                self.complete();
            }
        }
    }

    fn complete(&mut self) {
        let intact = sum(&self.partial[1..]) == 0;
        let body = &self.partial[2..self.partial.len() - 1];
        self.arrived_bytes.extend(body);
        let (began, at, length) = (self.began, self.last_byte, body.len());
        self.arrivals.push_back(Arrival { began, intact, at, length });
        self.discarding = !intact;
        self.partial.clear();
    }

    pub fn next_arrival(&self) -> Option<Timestamp> {
        let time_out = || (!self.partial.is_empty()).then(|| self.last_byte + TIME_OUT);
        self.arrivals.front().map(|arrival| arrival.at).or_else(time_out)
    }

    /// Takes what `next_arrival` announced, and puts its bytes from UA1 on in `body`.
    pub fn take_arrival(&mut self, body: &mut Vec<u8>) -> Option<Arrival> {
        let at = self.next_arrival()?;
        let arrival = self.arrivals.pop_front().unwrap_or_else(|| {
            self.partial.clear();
            Arrival { began: self.began, intact: false, at, length: 0 }
        });
        body.clear();
        body.extend(self.arrived_bytes.drain(..arrival.length));
        Some(arrival)
    }

    /// Sends bytes, and says when the last of them will have reached the controller.
    fn transmit(&mut self, now: Timestamp, bytes: impl IntoIterator<Item = u8>) -> Timestamp {
        let mut at = self.outgoing.back().map_or(now, |(last, _)| now.max(*last));
        for byte in bytes {
            at = at + self.byte_time;
            self.outgoing.push_back((at, byte));
        }
        at
    }

    pub fn send(&mut self, now: Timestamp, bytes: impl IntoIterator<Item = u8>) {
        self.transmit(now, bytes);
    }

    pub fn send_nak(&mut self, now: Timestamp) {
        self.last_nak = Some(self.transmit(now, [NAK]));
    }

    /// Frames a body, from UA1 on, of at most 255 bytes.
    pub fn send_message(&mut self, now: Timestamp, body: &[u8]) {
        let count = body.len() as u8;
        let checksum = sum(body).wrapping_add(count).wrapping_neg();
        self.send(now, [STX, count].into_iter().chain(body.iter().copied()).chain([checksum]));
    }

    pub fn must_be_quiet(&self, at: Timestamp) -> bool {
        self.last_nak.is_some_and(|nak| (nak..nak + TIME_OUT).contains(&at))
    }

    /// Drops what has not yet reached the controller.
    pub fn fall_silent(&mut self, now: Timestamp) {
        self.outgoing.retain(|(at, _)| *at <= now);
    }

    pub fn deliver(&mut self, now: Timestamp, out: &mut Vec<u8>) {
        while let Some((_, byte)) = self.outgoing.pop_front_if(|(at, _)| *at <= now) {
            out.push(byte);
        }
    }

    pub fn deadline(&self) -> Option<Timestamp> {
        let ends = self.outgoing.front().zip(self.outgoing.back());
        let sending = ends.map(|((first, _), (last, _))| (*first + BATCH).min(*last));
        sending.into_iter().chain(self.next_arrival().map(|at| at + self.byte_time)).min()
    }
}

fn sum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum.wrapping_add(*byte))
}
