//! Reads the status, then the timecode, as often as the deck's state calls for.

use std::time::Duration;

use playout_engine::messages::{Outcome, Transport};
use playout_engine::time::{Frame, Frames, Now, Steady};

use super::reading::Sighting;
use super::task::Goal;
use super::{DeckDriver, Reason};
use crate::device::Context;
use crate::devices::sony9pin::Settings;
use crate::devices::sony9pin::protocol::{Flag, Reply, Request, Status};

const WHILE_STILL: Duration = Duration::from_millis(400);
const WHILE_MOVING: Frames = Frames(2);

impl DeckDriver {
    pub(super) fn poll_deck(&mut self, now: Now, out: &mut Vec<u8>) {
        if self.direct
            || now.steady < self.next_poll
            || !self.queue.has_room(now, self.exchange_time())
        {
            return;
        }
        let (request, reason) = match self.status.take() {
            Some((status, asked)) => (Request::TIME, Reason::Time(status, asked)),
            None => self.standby_order(now).unwrap_or((Request::STATUS, Reason::Status)),
        };
        self.link.send(now.steady, request, reason, out);
    }

    pub(super) fn status_read(&mut self, now: Now, mut status: Status, asked: Steady) {
        if self.picture_is_scheduled {
            status.clear(&[Flag::Freeze, Flag::FullEe, Flag::SelectEe]);
        }
        self.status = Some((status, asked));
        let is_measuring = status.transport() == Transport::Playing
            && self.task.as_ref().is_some_and(|task| matches!(task.goal, Goal::Rolling(_)));
        if is_measuring {
            self.next_poll = self.next_phase(now, 21, 40);
        }
    }

    /// The next moment that is `parts` out of `whole` into a frame.
    pub(super) fn next_phase(&self, now: Now, parts: u32, whole: u32) -> Steady {
        let (rate, frame) = (self.settings.rate, self.settings.rate.frame_at(now.house));
        let moment = |frame: Frame| rate.start_of(frame) + rate.duration(Frames(1)) * parts / whole;
        now.steady_at(moment(frame + Frames((moment(frame) < now.house).into())))
    }

    /// `asked` is when the status was asked for, and `sent` when the time was.
    pub(super) fn time_read(
        &mut self,
        context: &mut Context,
        (status, asked): (Status, Steady),
        sent: Steady,
        reply: &Reply,
    ) {
        let (now, rate, sent) = (context.now, self.settings.rate, context.now.house_at(sent));
        let time_asked = rate.frame_at(sent);
        let read_on = rate.frame_at(sent + now.house.since(sent) / 2);
        let position = reply.position();
        let seen = Sighting {
            status,
            position: position.map(|it| it.timecode).filter(|_| !status.has(Flag::CassetteOut)),
            from: rate.frame_at(now.house_at(asked)),
            time_asked,
            to: rate.frame_at(now.house),
            read_on,
            is_exact: read_on == time_asked && rate.frame_nearest(sent) > time_asked,
        };
        if let Some(time) = position.filter(|_| seen.position.is_some()) {
            self.watch.read_flag(context, time.drop_frame);
        }
        if self.task.as_ref().is_none_or(|task| task.shows_from <= seen.from) {
            self.judge(context, &seen);
        }
        self.next_poll = match self.task.is_some() || self.watch.is_in_doubt() {
            true => now.steady_at(rate.start_of(seen.to + Frames(1))),
            false if self.watch.is_moving() => now.steady_at(rate.start_of(seen.to + WHILE_MOVING)),
            false => now.steady + WHILE_STILL,
        };
    }

    fn judge(&mut self, context: &mut Context, seen: &Sighting) {
        self.watch.note(*seen);
        let settings = Settings { rate: self.watch.rate, ..self.settings };
        if let Some(task) = self.task.as_mut().filter(|_| self.watch.confirmed().is_some()) {
            let outcome = task.judge(context, seen, &settings);
            if matches!((task.goal, &outcome), (Goal::Rolling(_), Some(Outcome::Done(_)))) {
                self.watch.locked(seen);
            }
            if let Some(trim) = task.trim.take() {
                self.begin_trim(context.now, trim);
            }
            outcome.into_iter().for_each(|outcome| self.end_task(context, outcome));
        }
        if self.watch.see(context, seen, self.task.is_some()) {
            self.presence.go_online(context);
        }
    }
}
