//! A serial line that loses, garbles, delays and splits messages, but keeps them in order.

use std::collections::VecDeque;
use std::time::Duration;

use fastrand::Rng;
use playout_engine::time::Timestamp;

#[derive(Default)]
pub struct OneWay {
    queue: VecDeque<(Timestamp, Vec<u8>)>,
    garbled_until: Timestamp,
}

impl OneWay {
    /// With a chance of `per_mille` the bytes come to harm, or are delayed by up to `latest`.
    /// Returns whether they did.
    pub fn send(
        &mut self,
        now: Timestamp,
        mut bytes: Vec<u8>,
        per_mille: u32,
        latest: Duration,
        rng: &mut Rng,
    ) -> bool {
        let (mut at, is_harmed) = (now, rng.u32(..1000) < per_mille);
        if is_harmed {
            let place = rng.usize(..bytes.len());
            match rng.u8(..5) {
                0 => return true,
                // Two bits, since a parity error stands between one bit and a wrong byte.
                1 => {
                    let wrong = 0x03 << rng.u8(2..7);
                    // A second in one message could cancel the first in its checksum.
                    if now >= self.garbled_until {
                        bytes[place] ^= wrong;
                        self.garbled_until = now + Duration::from_millis(20);
                    }
                }
                2 => drop(bytes.drain(place..=place)),
                3 => at = now + latest.mul_f64(rng.f64()),
                _ => {
                    self.push(now, bytes.drain(..place).collect());
                    at = now + Duration::from_millis(rng.u64(..20));
                }
            }
        }
        self.push(at, bytes);
        is_harmed
    }

    fn push(&mut self, at: Timestamp, bytes: Vec<u8>) {
        let at = self.queue.back().map_or(at, |(last, _)| at.max(*last));
        self.queue.push_back((at, bytes));
    }

    pub fn receive(&mut self, now: Timestamp) -> Option<Vec<u8>> {
        self.queue.pop_front_if(|(at, _)| *at <= now).map(|(_, bytes)| bytes)
    }

    pub fn deadline(&self) -> Option<Timestamp> {
        self.queue.front().map(|(at, _)| *at)
    }
}
