//! What each answer, or the lack of one, means.

use std::time::Duration;

use playout_engine::asrun::Evidence;
use playout_engine::messages::{Blame, CommandId, Observation, Outcome};
use playout_engine::time::{Frame, Steady};

use super::link::Answer;
use super::pace::Reading;
use super::playback::{Playback, Verdict};
use super::task::{GRACE, Stage, Task};
use super::{Ask, RecorderDriver};
use crate::common::send_queue::answered;
use crate::device::Context;
use crate::devices::studer::protocol::{Reply, Request, Status};
use crate::devices::studer::words::spell;

/// The machine takes ten commands a second without an XOFF (3c).
const POLL_INTERVAL: Duration = Duration::from_millis(100);
const REFUSED_POLL_INTERVAL: Duration = Duration::from_secs(1);

impl RecorderDriver {
    pub(super) fn answered(&mut self, context: &mut Context, ask: Ask, answer: Answer) {
        let now = context.now.steady;
        let (is_silence, is_reset) = (matches!(answer, Answer::Silence), matches!(ask, Ask::Reset));
        self.reset_failed = is_reset && self.link.needs_reset;
        let is_missed = is_silence || self.reset_failed;
        if !is_missed && !is_reset {
            self.presence.heard();
        }
        match (ask, answer) {
            (Ask::Words { id, request, landed }, answer) => {
                self.words_answered(context, id, request, landed, answer);
            }
            (Ask::Task(task), answer) => self.task_answered(context, task, &answer),
            (Ask::Reset, _) | (_, Answer::Silence) => {}
            (Ask::Status { asked }, Answer::Value(Reply::Status(status))) => {
                self.status_read(context, Some(status), asked);
            }
            (Ask::Status { asked }, _) => self.status_read(context, None, asked),
            (Ask::Counter { asked }, Answer::Value(Reply::Counter(counter))) => {
                self.counter_read(context, Some(Reading { counter, asked, answered: now }));
            }
            (Ask::Counter { .. }, _) => self.counter_read(context, None),
        }
        if is_missed {
            context.count_line_error();
            if self.presence.missed(now) {
                let reason = "it does not answer";
                self.cut_short(context, reason);
                self.presence.go_offline(context, reason.to_owned());
                self.watch.must_report = true;
            }
            self.next_reset = now + self.presence.backoff(now);
        }
    }

    fn words_answered(
        &mut self,
        context: &mut Context,
        id: CommandId,
        request: Request,
        landed: Frame,
        answer: Answer,
    ) {
        let refusal = match request {
            Request::Query(query) => Reply::from_refusal(query),
            _ => None,
        };
        let outcome = match (answer, refusal) {
            (Answer::Acknowledged, _) => {
                self.moved(context, request);
                Outcome::done(landed, Evidence::Commanded)
            }
            (Answer::Value(reply), _) | (Answer::Refused, Some(reply)) => {
                answered(landed, Evidence::DeviceStatus, &reply)
            }
            (Answer::Refused, None) => refused(request),
            (Answer::Unreadable(text), _) => {
                Outcome::failed(format!("its answer {text:?} cannot be read"), Blame::Player)
            }
            (Answer::Silence, _) => Outcome::lost("the deck did not answer"),
        };
        context.end(id, outcome);
    }

    fn task_answered(&mut self, context: &mut Context, mut task: Task, answer: &Answer) {
        let request = task.goal.request();
        if matches!(answer, Answer::Refused) {
            context.end(task.id, refused(request));
            return self.ask_status_soon();
        }
        task.unacknowledged = !matches!(answer, Answer::Acknowledged);
        self.moved(context, request);
        if task.is_play() {
            self.starting_until = Some(task.acts + GRACE);
        }
        self.task = Some(task);
    }

    /// A command that moves the tape takes the place of the one before.
    fn moved(&mut self, context: &mut Context, request: Request) {
        let Some(mode) = request.motion() else { return };
        if self.task.as_ref().is_some_and(Task::is_waiting) {
            self.finish(context, Outcome::lost("its tape was not seen to start"));
        }
        self.cut_short(context, "another command took its place");
        self.follow(context, None);
        self.starting_until = None;
        self.watch.commanded(mode);
        self.ask_status_soon();
    }

    /// `status` is None if the deck would not give it.
    fn status_read(&mut self, context: &mut Context, status: Option<Status>, asked: Steady) {
        let (now, frame) = (context.now.steady, self.frame(context));
        self.status_first = !self.watch.confirms(context, status);
        if self.status_first {
            self.next_poll = now;
            return;
        }
        self.next_poll = now + if status.is_some() { POLL_INTERVAL } else { REFUSED_POLL_INTERVAL };
        let outcome = self.task.as_mut().and_then(|task| match status {
            Some(status) => task.status_read(now, status),
            None if now >= task.due => task.status_refused(frame),
            None => {
                self.next_poll = self.next_poll.min(task.due);
                None
            }
        });
        if status.is_some_and(Status::plays) {
            self.starting_until = None;
        }
        let is_starting = self.starting_until.is_some_and(|until| now < until);
        if let Some(status) = status.filter(|_| !is_starting) {
            self.watch.believe(status);
            self.status_in_playback(context, status, asked);
        }
        if let Some(outcome) = outcome {
            self.finish(context, outcome);
        } else if (self.task.is_none() || status.is_some() && !is_starting)
            && self.judge(context) != Verdict::InDoubt
        {
            self.report(context, asked);
        }
    }

    fn status_in_playback(&mut self, context: &mut Context, status: Status, asked: Steady) {
        let (Some(playback), rate) = (&mut self.playback, self.settings.rate) else { return };
        let has_counter = self.watch.has_counter();
        let passed = playback.status_read(status, asked, has_counter);
        if has_counter {
            self.next_poll = asked + playback.status_interval();
        }
        if let Some((trouble, since)) = passed {
            let length = rate.describe(rate.frames_in(asked.since(since)));
            let what = format!("played on with status {:02X} for {length}", trouble.code());
            let at = self.frame_at(since);
            context.report(Observation::Disturbance { player: 1, at, what }.into());
        }
    }

    /// `reading` is None if the deck would not give it.
    fn counter_read(&mut self, context: &mut Context, reading: Option<Reading>) {
        if !self.watch.counter_answered(context, reading.is_some()) {
            return;
        }
        let (now, frame, rate) = (context.now.steady, self.frame(context), self.settings.rate);
        if let Some(task) = &mut self.task {
            let Some(outcome) = task.counter_read(now, reading, frame, rate) else {
                self.next_poll = self.next_poll.min(now + POLL_INTERVAL);
                return;
            };
            let has_locked = task.is_play() && matches!(outcome, Outcome::Done(_));
            self.finish(context, outcome);
            self.follow(context, reading.filter(|_| has_locked));
        } else if let Some(playback) = &mut self.playback {
            let Some(reading) = reading else {
                (playback.counter_due, self.next_poll) = (now + REFUSED_POLL_INTERVAL, now);
                return;
            };
            let was_sound = playback.verdict(now, true) == Verdict::Plays;
            playback.counter_read(reading);
            match self.judge(context) {
                // The status may tell why, and is the second kind of evidence.
                Verdict::InDoubt if was_sound => (self.status_first, self.next_poll) = (true, now),
                Verdict::InDoubt | Verdict::Plays => {}
                Verdict::Stopped | Verdict::OffSpeed(_) => self.report(context, reading.asked),
            }
        }
    }

    /// Starts to follow a tape from the reading that showed it playing, or with none, stops.
    fn follow(&mut self, context: &mut Context, locked: Option<Reading>) {
        self.playback = locked.map(|reading| Playback::new(reading, context.now.steady));
        self.watch.note_landmark(context, self.playback.as_ref().map(|it| it.landmark));
    }

    /// Gives up a tape that no longer plays.
    fn judge(&mut self, context: &mut Context) -> Verdict {
        let Some(playback) = &self.playback else { return Verdict::Plays };
        let verdict = playback.verdict(context.now.steady, self.watch.has_counter());
        if matches!(verdict, Verdict::Plays | Verdict::InDoubt) {
            return verdict;
        }
        let good_until = playback.played_until(verdict).map(|moment| self.frame_at(moment));
        self.watch.give_up(good_until);
        if let Verdict::OffSpeed(what) = verdict {
            self.watch.raise_speed_alarm(context, what);
            let (at, what) = (self.frame(context), what.to_owned());
            context.report(Observation::Disturbance { player: 1, at, what }.into());
        }
        self.follow(context, None);
        self.next_poll = self.next_poll.min(context.now.steady + POLL_INTERVAL);
        verdict
    }

    fn report(&mut self, context: &mut Context, asked: Steady) {
        self.watch.report(context, self.frame_at(asked), self.frame(context));
        self.presence.go_online(context);
    }

    fn frame_at(&self, moment: Steady) -> Frame {
        self.settings.rate.frame_at(self.now.house_at(moment))
    }

    pub(super) fn wants_counter(&self, now: Steady) -> bool {
        let is_reached = |task: &Task| matches!(task.stage, Stage::Reached { .. });
        let is_due = self.playback.as_ref().is_some_and(|playback| playback.counter_due <= now);
        self.task.as_ref().is_some_and(is_reached) || is_due && !self.status_first
    }

    pub(super) fn cut_short(&mut self, context: &mut Context, reason: &str) {
        if let Some(outcome) = self.task.as_ref().map(|task| task.cut_short(reason)) {
            self.finish(context, outcome);
        }
    }

    fn finish(&mut self, context: &mut Context, outcome: Outcome) {
        let Some(task) = self.task.take() else { return };
        if !matches!(outcome, Outcome::Done(_)) {
            self.starting_until = None;
        }
        context.end(task.id, outcome);
        self.ask_status_soon();
    }
}

fn refused(request: Request) -> Outcome {
    Outcome::failed(format!("the deck did not understand `{}`", spell(request)), Blame::Player)
}
