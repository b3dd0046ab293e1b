//! Words inside a running engine that are not jobs: questions, and commands given by hand.

use std::time::Duration;

use playout_engine::messages::{Blame, Command, CommandId, Outcome, Report};
use playout_engine::time::{Frame, Frames, Steady};
use serde_json::{Value, json};

use super::direct::{arming, empty_inventory, status_steps};
use super::errand::{Errand, Step};
use super::job::Job;
use super::link::Heard;
use super::watch::Listing;
use super::{Ask, BUSY_PAUSE, CartDriver, Standing};
use crate::driver::{Context, Mark};
use crate::flexicart::protocol::{Request, Sense};
use crate::flexicart::words::{Act, When, Words};

const MOST_VISITS: usize = 256;
/// How long an errand waits for its turn while the cart is offline.
const LONGEST_WAIT: Duration = Duration::from_secs(2);

/// An errand, and the command that it is for.
#[derive(Debug)]
pub(super) struct Visit {
    command: Command,
    errand: Errand,
    then: Then,
    /// The entry that must be durable before it is sent.
    noted: Mark,
    /// When it last could not go, or went.
    active: Steady,
    has_begun: bool,
}

#[derive(Debug, PartialEq, Eq)]
enum Then {
    End,
    /// It only checks the ROMs, and the command then becomes a job.
    Queue,
    /// It reads every bin, once those have been listed.
    ReadBins,
}

impl CartDriver {
    pub(super) fn take_words(
        &mut self,
        context: &mut Context,
        command: &Command,
        words: &[String],
    ) -> Result<(), String> {
        let parsed = Words::parse(words, self.settings.rate);
        let words = match parsed.and_then(|words| words.check_for_engine().map(|()| words)) {
            Ok(words) => words,
            Err(refusal) => {
                // No other try would fare better.
                context.end(command.id, Outcome::failed(refusal, Blame::Player));
                return Ok(());
            }
        };
        if self.visits.len() >= MOST_VISITS {
            return Err("too many commands are waiting for the cart".to_owned());
        }
        let is_offline = matches!(self.standing, Standing::Offline(_));
        let is_job = match &words {
            Words::Act(Act::Macro(_)) => command.at.is_some() || !is_offline,
            Words::Act(Act::Plain(_)) => command.at.is_some(),
            _ => false,
        };
        let (mut errand, then) = match words {
            _ if is_job && !words.needs_new_rom() => return self.queue(command),
            _ if is_job => (Errand::default(), Then::Queue),
            Words::Inventory => (Errand::new([], empty_inventory()), Then::ReadBins),
            _ => (self.errand(context, command.id, &words)?, Then::End),
        };
        if words.needs_new_rom() {
            errand.check_rom_first();
        }
        if !is_job && matches!(words, Words::Act(_) | Words::Arm(..)) {
            let (detail, memo) = ("is journalled".to_owned(), json!({ "errand": true }));
            context.report(Report::Progress { command: command.id, detail, memo });
        }
        let (noted, active) = (context.mark(), context.now.steady);
        self.visits.push(Visit {
            command: command.clone(),
            errand,
            then,
            noted,
            active,
            has_begun: false,
        });
        Ok(())
    }

    pub(super) fn queue(&mut self, command: &Command) -> Result<(), String> {
        let mut job = Job::new(command, &self.settings, self.now)?;
        self.watch.vtrs.iter().for_each(|vtr| job.count_in(vtr.number, vtr.rate));
        self.jobs.push(job);
        Ok(())
    }

    fn errand(
        &mut self,
        context: &mut Context,
        id: CommandId,
        words: &Words,
    ) -> Result<Errand, String> {
        let send = |request: Request, reply: Value| Errand::new([Step::Send(request)], reply);
        Ok(match words {
            Words::Act(Act::Plain(request)) => send(request.clone(), Value::Null),
            Words::Act(act) => {
                let (_, number) = self.lend(context, id, false, true)?;
                send(act.request(number), json!({ "macro": number, "end": "not awaited" }))
            }
            Words::Arm(when, act) => {
                let (number, inner) = self.lend(context, id, true, matches!(act, Act::Macro(_)))?;
                // Turn On Time could capture one of playout's own commands.
                let when = if let When::Plain(time) = *when { When::At(time) } else { *when };
                arming(when, act, number, inner)
            }
            Words::Cancel { request, is_macro, number } => {
                self.allow_cancel(id, *is_macro, *number)?;
                send(request.clone(), Value::Null)
            }
            Words::Ask(senses) => Errand::new(senses.iter().copied().map(Step::Sense), Value::Null),
            // The flags come from the last poll, as CSTS0 must be read by the poll alone.
            _ => {
                Errand::new(status_steps(&self.settings), json!({ "flags": self.polling.flags() }))
            }
        })
    }

    /// Whether it was one of the errands.
    pub(super) fn withdraw_errand(&mut self, context: &mut Context, id: CommandId) -> bool {
        let found = self.visits.iter().position(|visit| visit.command.id == id && !visit.has_begun);
        found.inspect(|index| self.end_visit(context, *index, Outcome::Cancelled)).is_some()
    }

    fn end_visit(&mut self, context: &mut Context, index: usize, outcome: Outcome) {
        let Visit { command, then, .. } = self.visits.remove(index);
        let outcome = match outcome {
            Outcome::Done(_) if then == Then::Queue => match self.queue(&command) {
                Ok(()) => return,
                Err(reason) => Outcome::failed(reason, Blame::Nothing),
            },
            Outcome::Failed { .. } | Outcome::Cancelled => {
                self.loans.retain(|loan| loan.command != command.id);
                outcome
            }
            outcome => outcome,
        };
        context.end(command.id, outcome);
    }

    pub(super) fn tend_visits(&mut self, context: &mut Context) {
        let now = context.now.steady;
        for index in (0..self.visits.len()).rev() {
            let visit = &mut self.visits[index];
            if self.link.awaited() == Some(&Ask::Errand(visit.command.id)) {
                continue;
            }
            if visit.then == Then::ReadBins && self.watch.listing == Listing::Done {
                visit.errand.extend(self.lamps.bins().map(|bin| Step::Sense(Sense::Bin(bin))));
                visit.then = Then::End;
            }
            match &self.standing {
                _ if visit.frame().is_some_and(|frame| frame > self.now) => visit.active = now,
                Standing::Offline(reason) if now.since(visit.active) >= LONGEST_WAIT => {
                    visit.errand.abandon(reason);
                    visit.then = Then::End;
                }
                _ => {}
            }
            if let Some(outcome) =
                visit.errand.outcome(self.now).filter(|_| visit.then != Then::ReadBins)
            {
                self.end_visit(context, index, outcome);
            }
        }
    }

    /// The next step of an errand. A sense replaces the return that Re-Request would recover.
    pub(super) fn next_errand(&self, context: &Context, may_sense: bool) -> Option<(Ask, Request)> {
        let ready = self.visits.iter().filter(|visit| {
            context.is_durable(visit.noted)
                && visit.frame().is_none_or(|frame| frame <= self.now)
                && (may_sense || visit.errand.sense().is_none())
        });
        let next = ready.filter_map(|visit| Some((visit, visit.errand.request()?)));
        let (visit, request) =
            next.min_by_key(|(it, _)| (it.frame() != Some(self.now), it.active))?;
        Some((Ask::Errand(visit.command.id), request))
    }

    pub(super) fn has_errand_on_its_frame(&self) -> bool {
        self.visits.iter().any(|visit| !visit.has_begun && visit.frame() == Some(self.now))
    }

    pub(super) fn next_errand_frame(&self) -> Frame {
        let frames = self.visits.iter().filter_map(Visit::frame);
        frames.filter(|frame| *frame > self.now).min().unwrap_or(Frame(i64::MAX))
    }

    fn visit(&mut self, id: CommandId) -> Option<&mut Visit> {
        self.visits.iter_mut().find(|visit| visit.command.id == id)
    }

    pub(super) fn errand_sent(&mut self, now: Steady, id: CommandId) {
        let Some(visit) = self.visit(id) else { return };
        (visit.active, visit.has_begun) = (now, true);
        visit.errand.sent(now);
        // These senses clear the flags by which the driver would have learnt of a change.
        match visit.errand.sense() {
            Some(Sense::Vtrs(_)) => self.watch.vtrs.iter_mut().for_each(|vtr| vtr.must_ask = true),
            Some(Sense::ExpandedVtrs(_)) if self.polling.has_video_status() => {
                self.watch
                    .vtrs
                    .iter_mut()
                    .for_each(|it| (it.must_ask, it.must_ask_video) = (true, true));
            }
            Some(Sense::Console) => self.watch.must_ask_console = true,
            _ => {}
        }
    }

    /// Returns whether this was the errand's answer.
    pub(super) fn errand_heard(
        &mut self,
        context: &mut Context,
        id: CommandId,
        heard: &Heard,
    ) -> bool {
        let (now, body) = (context.now.steady, self.link.body().to_vec());
        let Some(Visit { errand, .. }) = self.visit(id) else { return false };
        if matches!(heard, Heard::Nak) {
            errand.refused();
        }
        if !errand.is_answered_by(heard, &body) {
            return false;
        }
        let must_wait = errand.answered(now, heard, &body);
        self.link.finish(now);
        if must_wait {
            self.link.pause(now + BUSY_PAUSE);
        }
        if matches!(heard, Heard::Return(..)) {
            self.troubles.read(context, &body);
        }
        true
    }

    pub(super) fn errand_unanswered(&mut self, now: Steady, id: CommandId) {
        if let Some(visit) = self.visit(id) {
            visit.errand.unanswered(now);
        }
    }
}

impl Visit {
    /// The frame on which it is to be sent. A check of the ROMs is made well ahead.
    fn frame(&self) -> Option<Frame> {
        let at = self.command.at.filter(|_| self.then != Then::Queue)?;
        Some(if self.errand.sense().is_some() { at } else { at - Frames(1) })
    }
}
