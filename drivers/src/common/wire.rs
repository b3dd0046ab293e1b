//! One direction of a simulated serial line.

use std::collections::VecDeque;
use std::time::Duration;

use playout_engine::time::Timestamp;

/// Bytes beyond this many are lost, as from a full buffer.
const MOST_IN_FLIGHT: usize = 4096;

#[derive(Debug)]
pub(crate) struct Wire {
    byte_time: Duration,
    in_flight: VecDeque<(Timestamp, u8)>,
}

impl Wire {
    pub fn new(byte_time: Duration) -> Self {
        Self { byte_time, in_flight: VecDeque::new() }
    }

    /// Starts to send at `now`, or after the bytes that are still on their way.
    pub fn send(&mut self, now: Timestamp, bytes: &[u8]) {
        let mut at = self.in_flight.back().map_or(now, |(last, _)| now.max(*last));
        for byte in bytes.iter().take(MOST_IN_FLIGHT - self.in_flight.len()) {
            at = at + self.byte_time;
            self.in_flight.push_back((at, *byte));
        }
    }

    /// Stops sending at `now`. What has arrived by then can still be received.
    pub fn break_off(&mut self, now: Timestamp) {
        self.in_flight.retain(|(at, _)| *at <= now);
    }

    pub fn next_arrival(&self) -> Option<Timestamp> {
        self.in_flight.front().map(|(at, _)| *at)
    }

    /// The next byte that has arrived by `now`, and when it did.
    pub fn receive(&mut self, now: Timestamp) -> Option<(Timestamp, u8)> {
        self.in_flight.pop_front_if(|(at, _)| *at <= now)
    }

    /// Appends every byte that has arrived by `now`.
    pub fn deliver(&mut self, now: Timestamp, out: &mut Vec<u8>) {
        out.extend(std::iter::from_fn(|| self.receive(now)).map(|(_, byte)| byte));
    }
}
