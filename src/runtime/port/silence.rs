//! Tells a connection that has died without closing from a device that has nothing to say.

use std::time::Duration;

/// Looks are counted, not timed, so that a pause of the host is not taken for silence.
pub(super) const LOOK_EVERY: Duration = Duration::from_millis(250);
/// A second and a half. Every connection that brings no byte doubles it.
const FIRST_PATIENCE: u32 = 6;
/// Half a minute, and ten minutes for a device that has never been heard and may not be wired to be.
const MOST_PATIENCE: u32 = 120;
const MOST_PATIENCE_UNHEARD: u32 = 2400;
/// One write may be a handshake's last word, which has no answer.
const WRITES_THAT_ASK: u64 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    /// This connection has brought bytes, and has stopped.
    WentSilent,
    /// It never has, so the device may simply be off.
    StillSilent,
}

#[derive(Debug)]
pub(super) struct Silence {
    /// The device sends without being asked.
    streams: bool,
    has_ever_spoken: bool,
    has_spoken: bool,
    /// The looks in a row at which a byte was owed, and how many are borne.
    looks: u32,
    patience: u32,
}

impl Silence {
    pub fn new(streams: bool) -> Self {
        Self {
            streams,
            has_ever_spoken: false,
            has_spoken: false,
            looks: 0,
            patience: FIRST_PATIENCE,
        }
    }

    pub fn heard(&mut self) {
        *self = Self { has_ever_spoken: true, has_spoken: true, ..Self::new(self.streams) };
    }

    /// Takes the writes since the last byte. With a verdict, the connection is to be made again.
    pub fn look(&mut self, unanswered: u64) -> Option<Verdict> {
        let is_owed = self.streams || unanswered >= WRITES_THAT_ASK;
        self.looks = if is_owed { self.looks + 1 } else { 0 };
        if self.looks < self.patience {
            return None;
        }
        let most = if self.has_ever_spoken { MOST_PATIENCE } else { MOST_PATIENCE_UNHEARD };
        (self.looks, self.patience) = (0, most.min(self.patience * 2));
        Some(match std::mem::take(&mut self.has_spoken) {
            true => Verdict::WentSilent,
            false => Verdict::StillSilent,
        })
    }
}
