//! The station's other devices, whose lines fall silent or babble while the cart plays.

use std::time::Duration;

use fastrand::Rng;
use playout_drivers::Simulator;
use playout_engine::time::Timestamp;

/// Name, driver, and words for a secondary event. The names sort after `cart`.
pub const NEIGHBOURS: [(&str, &str, &str); 5] = [
    ("deck", "sony9pin", "status"),
    ("inserter", "rubidium", "text 5 STOP"),
    ("router", "vs120", "connect 1 8"),
    ("tape", "studer", "mute 3"),
    ("video", "hitachi-kp-f100", "gain 6dB"),
];

const BABBLE_EVERY: Duration = Duration::from_millis(7);

pub struct Neighbour {
    pub simulator: Box<dyn Simulator>,
    /// Until when nothing reaches it, and when it next babbles meanwhile, if it does.
    broken_until: Timestamp,
    babbles_at: Option<Timestamp>,
}

impl Neighbour {
    pub fn new(mut simulator: Box<dyn Simulator>) -> Self {
        simulator.record_signals();
        Self { simulator, broken_until: Timestamp(0), babbles_at: None }
    }

    pub fn upset(&mut self, now: Timestamp, length: Duration, babbles: bool) {
        self.broken_until = self.broken_until.max(now + length);
        self.babbles_at = babbles.then_some(now);
    }

    pub fn hear(&mut self, now: Timestamp, bytes: &[u8]) {
        if now >= self.broken_until {
            self.simulator.handle_bytes(now, bytes);
        }
    }

    pub fn speak(&mut self, now: Timestamp, rng: &mut Rng) -> Vec<u8> {
        let mut bytes = Vec::new();
        if self.simulator.deadline().is_some_and(|deadline| deadline <= now) {
            self.simulator.poll_transmit(now, &mut bytes);
        }
        if now < self.broken_until {
            bytes.clear();
        }
        if self.babbles_at.take_if(|at| *at <= now).is_some() && now < self.broken_until {
            bytes.extend(std::iter::repeat_with(|| rng.u8(..)).take(5));
            self.babbles_at = Some(now + BABBLE_EVERY);
        }
        bytes
    }

    pub fn deadline(&self) -> Option<Timestamp> {
        self.simulator.deadline().into_iter().chain(self.babbles_at).min()
    }
}
