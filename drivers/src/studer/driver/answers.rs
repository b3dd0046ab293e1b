//! What each answer, or the lack of one, means.

use std::time::Duration;

use playout_engine::asrun::Evidence;
use playout_engine::command::CommandId;
use playout_engine::report::{Blame, Outcome};
use playout_engine::time::Frame;

use super::errand::{Errand, GRACE, Stage};
use super::link::Answer;
use super::{Ask, RecorderDriver};
use crate::Context;
use crate::agenda::answered;
use crate::studer::protocol::{Query, Reply, Request, Status};
use crate::studer::words::spell;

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
            (Ask::Errand(errand), answer) => self.errand_answered(context, errand, &answer),
            (Ask::Reset, _) | (_, Answer::Silence) => {}
            (Ask::Status { asked }, Answer::Value(Reply::Status(status))) => {
                self.status_read(context, Some(status), asked);
            }
            (Ask::Status { asked }, _) => self.status_read(context, None, asked),
            (Ask::Counter, answer) => self.counter_read(context, &answer),
        }
        if is_missed {
            context.line_errors += 1;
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

    fn errand_answered(&mut self, context: &mut Context, mut errand: Errand, answer: &Answer) {
        let request = errand.goal.request();
        if matches!(answer, Answer::Refused) {
            context.end(errand.id, refused(request));
            return self.ask_status_soon();
        }
        errand.unacknowledged = !matches!(answer, Answer::Acknowledged);
        self.moved(context, request);
        if errand.is_play() {
            self.starting_until = Some(errand.acts + GRACE);
        }
        self.errand = Some(errand);
    }

    /// A command that moves the tape takes the place of the one before.
    fn moved(&mut self, context: &mut Context, request: Request) {
        let Some(mode) = request.motion() else { return };
        self.cut_short(context, "another command took its place");
        self.starting_until = None;
        self.watch.commanded(mode);
        self.ask_status_soon();
    }

    /// `status` is None if the deck would not give it.
    fn status_read(&mut self, context: &mut Context, status: Option<Status>, asked: Frame) {
        let (now, frame) = (context.now.steady, self.frame(context));
        self.watch.answered(context, Query::Status, status.is_none());
        self.next_poll = now + if status.is_some() { POLL_INTERVAL } else { REFUSED_POLL_INTERVAL };
        let outcome = self.errand.as_mut().and_then(|errand| match status {
            Some(status) => errand.status_read(now, status),
            None if now >= errand.due => Some(errand.assumed(frame)),
            None => {
                self.next_poll = self.next_poll.min(errand.due);
                None
            }
        });
        if status.is_some_and(|status| status.mode.is_play() && status.achieved) {
            self.starting_until = None;
        }
        let is_starting = self.starting_until.is_some_and(|until| now < until);
        if let Some(status) = status.filter(|_| !is_starting) {
            self.watch.believe(status);
        }
        if let Some(outcome) = outcome {
            self.finish(context, outcome);
        } else if self.errand.is_none() || status.is_some() && !is_starting {
            self.watch.report(context, asked.min(frame), frame);
            self.presence.go_online(context);
        }
    }

    fn counter_read(&mut self, context: &mut Context, answer: &Answer) {
        let counter = match answer {
            Answer::Value(Reply::Position { position }) => Some(*position),
            _ => None,
        };
        self.watch.answered(context, Query::Position, counter.is_none());
        let (now, frame, rate) = (context.now.steady, self.frame(context), self.settings.rate);
        let errand = self.errand.as_mut();
        if let Some(outcome) = errand.and_then(|e| e.counter_read(now, counter, frame, rate)) {
            self.finish(context, outcome);
        }
    }

    pub(super) fn wants_counter(&self) -> bool {
        self.errand.as_ref().is_some_and(|errand| matches!(errand.stage, Stage::Reached { .. }))
    }

    pub(super) fn cut_short(&mut self, context: &mut Context, reason: &str) {
        if let Some(outcome) = self.errand.as_ref().map(|errand| errand.cut_short(reason)) {
            self.finish(context, outcome);
        }
    }

    fn finish(&mut self, context: &mut Context, outcome: Outcome) {
        let Some(errand) = self.errand.take() else { return };
        if !matches!(outcome, Outcome::Done(_)) {
            self.starting_until = None;
        }
        context.end(errand.id, outcome);
        self.ask_status_soon();
    }
}

fn refused(request: Request) -> Outcome {
    Outcome::failed(format!("the deck did not understand `{}`", spell(request)), Blame::Player)
}
