//! Keeps a port that floods from taking the time of the others.

use std::time::Duration;

use tokio::time::Instant;

const SPELL: Duration = Duration::from_millis(100);
/// Four seconds' backlog at 38400 baud passes at once, and no serial line keeps up this pace.
const MOST_BYTES_A_SPELL: usize = 16 * 1024;

#[derive(Debug)]
pub(super) struct Intake {
    spell_ends: Instant,
    bytes: usize,
}

impl Intake {
    pub fn new(now: Instant) -> Self {
        Self { spell_ends: now + SPELL, bytes: 0 }
    }

    pub fn add(&mut self, now: Instant, bytes: usize) {
        if now >= self.spell_ends {
            *self = Self::new(now);
        }
        self.bytes += bytes;
    }

    /// Only reading pauses. What has been read is handed on, and writes leave.
    pub fn paused_until(&self, now: Instant) -> Option<Instant> {
        (self.bytes >= MOST_BYTES_A_SPELL && now < self.spell_ends).then_some(self.spell_ends)
    }
}
