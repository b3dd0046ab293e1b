//! Reads the status, then the timecode, as often as the deck's state calls for.

use std::time::Duration;

use playout_engine::report::Transport;
use playout_engine::time::{Frames, Now, Timestamp};

use super::task::Goal;
use super::watch::Sighting;
use super::{DeckDriver, Reason};
use crate::Context;
use crate::sony9pin::protocol::{Flag, Reply, Request, Status};

const WHILE_STILL: Duration = Duration::from_millis(400);
const WHILE_MOVING: Frames = Frames(2);

impl DeckDriver {
    pub(super) fn poll_deck(&mut self, now: Now, out: &mut Vec<u8>) {
        if self.direct
            || now.steady < self.next_poll
            || !self.agenda.has_room(now, self.exchange_time())
        {
            return;
        }
        match self.status.take() {
            Some((status, asked)) => {
                self.link.send(now, Request::TIME, Reason::Time(status, asked), out)
            }
            None => self.link.send(now, Request::STATUS, Reason::Status, out),
        }
    }

    pub(super) fn status_read(&mut self, now: Now, status: Status, asked: Timestamp) {
        self.status = Some((status, asked));
        let is_measuring = status.transport() == Transport::Playing
            && self.task.as_ref().is_some_and(|task| matches!(task.goal, Goal::Rolling { .. }));
        if is_measuring {
            let (rate, frame) = (self.settings.rate, self.settings.rate.frame_at(now.house));
            let second_field = |frame| rate.start_of(frame) + rate.duration(Frames(1)) * 21 / 40;
            let is_missed = second_field(frame) < now.house;
            self.next_poll = now.steady_at(second_field(frame + Frames(is_missed.into())));
        }
    }

    /// `asked` is when the status was asked for, and `sent` when the time was.
    pub(super) fn time_read(
        &mut self,
        context: &mut Context,
        (status, asked): (Status, Timestamp),
        sent: Timestamp,
        reply: &Reply,
    ) {
        let (now, rate) = (context.now, self.settings.rate);
        let (frame, halfway) = (rate.frame_at(sent), sent + now.house.since(sent) / 2);
        let read_on = rate.frame_at(halfway);
        let seen = Sighting {
            status,
            position: reply.position().filter(|_| !status.has(Flag::CassetteOut)),
            from: rate.frame_at(asked),
            to: rate.frame_at(now.house),
            read_on,
            is_exact: read_on == frame && rate.frame_nearest(sent) > frame,
        };
        // Until a command takes effect, the status is that of neither the old state nor the new.
        if self.task.as_ref().is_none_or(|task| task.at <= seen.from) {
            if let Some(outcome) = self.task.as_mut().and_then(|task| task.judge(&seen, rate)) {
                self.end_task(context, outcome);
            }
            self.watch.see(context, rate, seen);
            self.presence.go_online(context);
        }
        self.next_poll = match (&self.task, self.watch.is_moving()) {
            (Some(_), _) => now.steady_at(rate.start_of(seen.to + Frames(1))),
            (None, true) => now.steady_at(rate.start_of(seen.to + WHILE_MOVING)),
            (None, false) => now.steady + WHILE_STILL,
        };
    }
}
