//! The time that MTD shows: the whole seconds left to a channel's next item, rounded up.

use std::time::Duration;

use playout_engine::Name;
use playout_engine::time::Timestamp;

use crate::devices::rubidium::protocol::Stopwatch;

const SECOND: Duration = Duration::from_secs(1);

#[derive(Debug)]
pub(super) struct Countdown {
    channel: Option<Name>,
    start: Option<Timestamp>,
    /// What a command put on show instead.
    pub commanded: Option<Stopwatch>,
}

impl Countdown {
    pub fn new(channel: Option<Name>) -> Self {
        Self { channel, start: None, commanded: None }
    }

    /// Returns whether it has changed.
    pub fn notice(&mut self, channel: &Name, start: Option<Timestamp>) -> bool {
        let is_ours = self.channel.get_or_insert_with(|| channel.clone()) == channel;
        let has_changed = is_ours && start != self.start;
        if has_changed {
            (self.start, self.commanded) = (start, None);
        }
        has_changed
    }

    /// What is to be on show at `moment`, and how soon after that it must be sent again.
    pub fn at(&self, moment: Timestamp) -> (Stopwatch, Duration) {
        if let Some(stopwatch) = self.commanded {
            return (stopwatch, SECOND);
        }
        let left = self.start.map_or(Duration::ZERO, |start| start.since(moment));
        let seconds = u32::try_from(left.as_secs()).unwrap_or(u32::MAX);
        match left.subsec_nanos() {
            0 => (Stopwatch::counting_down(seconds), SECOND),
            nanos => (
                Stopwatch::counting_down(seconds.saturating_add(1)),
                Duration::from_nanos(nanos.into()),
            ),
        }
    }
}
