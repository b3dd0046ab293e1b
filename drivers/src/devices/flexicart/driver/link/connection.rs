//! Whether the cart answers, and how often to try one that does not.

use std::time::Duration;

use playout_engine::messages::Report;
use playout_engine::time::Steady;

use crate::device::Context;

/// The cart is offline once it has gone this long without a sound answer.
pub const OFFLINE_AFTER: Duration = Duration::from_millis(1000);
/// While it is offline, the pause between tries doubles up to this.
const LONGEST_BACKOFF: Duration = Duration::from_millis(800);
const LONGEST_SYNC: Duration = Duration::from_secs(15);
/// On a shared line, a cart that keeps failing leaves this long to the others between tries.
const SHARED_LINE_PAUSE: Duration = Duration::from_millis(300);

#[derive(Debug, Default)]
pub struct Connection {
    state: State,
    is_port_open: bool,
    syncing_since: Option<Steady>,
    /// Since when no request has had a sound answer, and how many have not.
    failing: Option<(Steady, u32)>,
    /// Another cart has been seen to hold the line.
    shares_line: bool,
}

#[derive(Debug, Default, PartialEq, Eq)]
enum State {
    /// It is being asked what is true, and gets no commands until that is known.
    #[default]
    Syncing,
    Online,
    Offline(String),
}

impl Connection {
    pub fn is_online(&self) -> bool {
        self.state == State::Online
    }

    pub fn is_syncing(&self) -> bool {
        self.state == State::Syncing
    }

    pub fn why_offline(&self) -> Option<&str> {
        if let State::Offline(reason) = &self.state { Some(reason) } else { None }
    }

    pub fn is_port_open(&self) -> bool {
        self.is_port_open
    }

    pub fn set_port(&mut self, is_open: bool) {
        (self.is_port_open, self.failing) = (is_open, None);
    }

    /// Whether the port is open, and no other cart is using it.
    pub fn may_send(&mut self, context: &Context) -> bool {
        self.shares_line |= !context.line_is_free();
        self.is_port_open && context.line_is_free()
    }

    /// A cart that was offline is synced again, if it `is_usable`.
    pub fn answered(&mut self, is_usable: bool) {
        self.failing = None;
        if is_usable && self.why_offline().is_some() {
            self.start_syncing();
        }
    }

    /// Returns how long to pause, and whether the cart has now been silent for too long.
    pub fn unanswered(&mut self, now: Steady) -> (Option<Duration>, bool) {
        let (since, count) = self.failing.get_or_insert((now, 0));
        *count += 1;
        let is_dead = now.since(*since) >= OFFLINE_AFTER;
        let backoff = Duration::from_millis(25) * 2u32.pow(count.saturating_sub(12).min(8));
        let for_others = (self.shares_line && *count > 2).then_some(SHARED_LINE_PAUSE);
        (is_dead.then_some(backoff.min(LONGEST_BACKOFF)).max(for_others), is_dead)
    }

    pub fn start_syncing(&mut self) {
        self.state = State::Syncing;
    }

    /// Call it on every poll. It is true once for each sync that does not end.
    pub fn has_synced_too_long(&mut self, now: Steady) -> bool {
        self.syncing_since = self.is_syncing().then(|| self.syncing_since.unwrap_or(now));
        self.syncing_since.take_if(|since| now.since(*since) > LONGEST_SYNC).is_some()
    }

    pub fn go_online(&mut self, context: &mut Context) {
        self.state = State::Online;
        context.report(Report::Online);
    }

    /// Returns whether that is a change.
    pub fn go_offline(&mut self, context: &mut Context, reason: String) -> bool {
        let is_change = self.why_offline() != Some(&reason);
        if is_change {
            self.state = State::Offline(reason.clone());
            context.report(Report::Offline { reason });
        }
        is_change
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_silent_cart_is_dead_after_a_second_and_is_then_tried_less_and_less() {
        let mut connection = Connection::default();
        let tries: Vec<_> =
            (0..20).map(|n| connection.unanswered(Steady(n * 100_000_000))).collect();
        let millis = |count| Some(Duration::from_millis(count));
        assert_eq!(
            tries[9..14],
            [
                (None, false),
                (millis(25), true),
                (millis(25), true),
                (millis(50), true),
                (millis(100), true)
            ]
        );
        assert_eq!(tries[19], (millis(800), true));
    }
}
