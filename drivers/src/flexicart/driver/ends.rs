//! Matching end information to commands, and settling those whose end never comes.

use playout_engine::asrun::Evidence;
use playout_engine::report::{Blame, Done, Outcome, PlayerStatus, Report, Stray, Transport};
use playout_engine::time::{Frame, Frames};

use super::CartDriver;
use super::job::{Cancel, Job, Work};
use crate::driver::Context;
use crate::flexicart::protocol::{End, EndCode, Macro, Subject};

impl CartDriver {
    /// Ends a job, frees its numbers, and looks again at whatever it touched.
    pub(super) fn finish(&mut self, context: &mut Context, index: usize, outcome: Outcome) {
        let job = self.jobs.remove(index);
        job.state.turn_on.inspect(|number| self.turn_ons.free(*number, self.now));
        job.state.macro_number.inspect(|number| self.macros.free(*number, self.now));
        if job.sends > 0 {
            job.places().into_iter().flatten().for_each(|place| self.watch.ask_place(place));
        }
        match (job.route(), &outcome) {
            (Some((output, input)), Outcome::Done(done)) => {
                self.watch.routed(output, Some(input), done.at)
            }
            (Some((output, _)), Outcome::Lost { .. }) => self.watch.routed(output, None, self.now),
            _ => {}
        }
        context.end(job.id, outcome);
    }

    pub(super) fn turn_on_ended(&mut self, context: &mut Context, end: End) {
        let Some(index) =
            self.jobs.iter().position(|job| job.sends > 0 && job.state.turn_on == Some(end.number))
        else {
            return self.stray(context, Subject::TurnOn, end);
        };
        let job = &mut self.jobs[index];
        let outcome = match end.code {
            EndCode::IN_USE if job.sends > 1 => return self.repeat_refused(context, index),
            EndCode::NORMAL | EndCode::DELAYED if job.state.ran.is_some() => {
                return self.stray(context, Subject::TurnOn, end);
            }
            EndCode::NORMAL | EndCode::DELAYED => {
                let ran =
                    self.clock.origin().and(end.time).map(|time| self.clock.frame(time, job.due));
                if matches!(job.work, Work::Play(_)) {
                    self.last_roll = job.due;
                    (job.state.accepted, job.state.ran) = (true, ran.or(Some(job.due)));
                    return self.play_progressed(context, index, "has run");
                }
                let evidence =
                    if ran.is_some() { Evidence::DeviceTime } else { Evidence::DeviceStatus };
                let outcome = Outcome::done(ran.unwrap_or(job.due) + job.latency, evidence);
                return self.finish_in_order(context, index, outcome);
            }
            // The cancel came after it had run.
            EndCode::UNKNOWN_NUMBER if job.state.ran.is_some() => return,
            EndCode::UNKNOWN_NUMBER if job.state.accepted && job.due <= self.now => {
                job.unheard = Some("its end information never arrived".to_owned());
                return;
            }
            code if code.is_cancelled() || code == EndCode::UNKNOWN_NUMBER => Outcome::Cancelled,
            code => {
                self.sweep = self.sweep.or((code == EndCode::IN_USE).then_some(0));
                Outcome::failed(code.describe(Subject::TurnOn), Blame::Nothing)
            }
        };
        self.finish(context, index, outcome);
    }

    /// The cuts of an output must end in the order that they ran, so an earlier one that has not
    /// been heard of is given up first.
    fn finish_in_order(&mut self, context: &mut Context, index: usize, outcome: Outcome) {
        let (id, due, route) =
            (self.jobs[index].id, self.jobs[index].due, self.jobs[index].route());
        let is_earlier = |job: &Job| {
            job.state.accepted
                && job.due + Frames(1) < due
                && route.zip(job.route()).is_some_and(|(a, b)| a.0 == b.0)
        };
        while let Some((earlier, _)) = self
            .jobs
            .iter()
            .enumerate()
            .filter(|(_, job)| is_earlier(job))
            .min_by_key(|(_, job)| job.due)
        {
            self.finish(context, earlier, Outcome::lost("its end information never arrived"));
        }
        if let Some(index) = self.jobs.iter().position(|job| job.id == id) {
            self.finish(context, index, outcome);
        }
    }

    pub(super) fn macro_ended(&mut self, context: &mut Context, end: End) {
        let is_its = |job: &Job| {
            job.sends > 0
                && job.state.macro_number == Some(end.number)
                && job.state.macro_end.is_none()
        };
        let Some(index) = self.jobs.iter().position(is_its) else {
            return self.stray(context, Subject::Vtr, end);
        };
        let job = &mut self.jobs[index];
        let overran = job.state.accepted && job.cancel != Cancel::No && self.now > job.due;
        let outcome = match end.code {
            EndCode::IN_USE if job.sends > 1 => return self.repeat_refused(context, index),
            code if job.has_turn_on() => {
                job.state.macro_end = Some(code.0);
                let progress = code.describe(job.subject());
                return self.play_progressed(context, index, &progress);
            }
            EndCode::NORMAL | EndCode::DELAYED => Outcome::done(self.now, Evidence::DeviceStatus),
            code if job.macro_command().is_some_and(Macro::locks)
                && code.frame_error().is_some() =>
            {
                Outcome::done(self.now, Evidence::DeviceStatus)
            }
            EndCode::UNKNOWN_NUMBER if job.state.accepted => {
                Outcome::lost("its end information never arrived")
            }
            code if code.is_cancelled() && overran && job.subject() == Subject::Vtr => {
                Outcome::failed(
                    "the VTR took far longer than the settings allow, so it was cancelled",
                    Blame::Player,
                )
            }
            code if code.is_cancelled() || code == EndCode::UNKNOWN_NUMBER => Outcome::Cancelled,
            // The bin is not as it was last read, and is not to be tried again until it has been.
            code @ EndCode(0x5E | 0x3E)
                if matches!(job.work, Work::Macro(Macro::Move { to: 1000.., .. })) =>
            {
                Outcome::failed(code.describe(Subject::Console), Blame::Bin)
            }
            code => Outcome::failed(code.describe(job.subject()), code.blame(job.subject())),
        };
        self.finish(context, index, outcome);
    }

    /// F9 for a repeat: the first was taken, and goes on.
    fn repeat_refused(&mut self, context: &mut Context, index: usize) {
        let job = &mut self.jobs[index];
        job.state.accepted = true;
        job.note(context, "was repeated, and the cart had it already (end code F9)");
    }

    /// A play ends twice, as a turn-on and as a macro, and the two queues are read side by side.
    fn play_progressed(&mut self, context: &mut Context, index: usize, progress: &str) {
        let job = &self.jobs[index];
        match (job.state.ran, job.state.macro_end) {
            (Some(_), Some(code)) => {
                let outcome = play_outcome(job, EndCode(code));
                self.finish(context, index, outcome);
            }
            _ => drop(job.note(context, progress)),
        }
    }

    fn stray(&mut self, context: &mut Context, subject: Subject, end: End) {
        if self.loan_ended(context, subject == Subject::TurnOn, end) {
            return;
        }
        let (is_turn_on, lately) =
            (subject == Subject::TurnOn, self.now - self.settings.rate.seconds(5));
        let (what, numbers) =
            if is_turn_on { ("turn-on", &self.turn_ons) } else { ("macro", &self.macros) };
        if is_turn_on && end.code == EndCode::UNKNOWN_NUMBER && self.sweep.is_some() {
            return;
        }
        // The macro inside a cancelled turn-on may report its own cancelling.
        if !is_turn_on && end.code.is_cancelled() && numbers.was_freed_since(end.number, lately) {
            return;
        }
        let is_known = self.polling.recovering
            || numbers.was_freed_since(end.number, lately)
            || self.jobs.iter().any(|job| if is_turn_on { job.state.turn_on } else { job.state.macro_number } == Some(end.number));
        let (kind, remark) = match is_known {
            true => (Stray::Duplicate, "had ended already"),
            false => (Stray::Unmatched, "matches no command"),
        };
        if !is_known && is_turn_on {
            self.sweep.get_or_insert(0);
        }
        let detail =
            format!("{what} {:02}, which {remark}, ended with code {:02X}", end.number, end.code.0);
        context.report(Report::Stray { kind, detail });
    }

    /// The end queues were empty on frame `asked`, so whatever was due before then is not coming.
    pub(super) fn find_unheard(&mut self, context: &mut Context, asked: Frame) {
        if self.next_sweep().is_none() && self.sweep.take().is_some() {
            self.note_clock(context, "it holds no turn-ons but playout's".to_owned());
        }
        let (rate, grace) = (self.settings.rate, self.frames(3));
        let mut overdue = None;
        for index in (0..self.jobs.len()).rev() {
            let job = &mut self.jobs[index];
            let Some(flushed) = job.flushed.filter(|_| job.unheard.is_none()) else { continue };
            let allowance = job.allowance(&self.settings);
            if !job.has_turn_on() {
                // A move that a cancel did not end is under way, however long it takes.
                if job.cancel == Cancel::Sent && asked > flushed + grace {
                    (job.cancel, job.state.accepted) = (Cancel::No, true);
                }
                let is_late = asked > job.due + allowance + rate.seconds(5);
                overdue = overdue
                    .or(Some(job.id).filter(|_| is_late && job.subject() == Subject::Console));
                if is_late && job.cancel == Cancel::No && asked > flushed + rate.seconds(5) {
                    job.cancel = Cancel::Wanted;
                }
            } else if job.state.ran.is_some() || job.state.macro_end.is_some() {
                if asked > job.due + allowance + rate.seconds(1) {
                    job.unheard = Some("its end information never arrived".to_owned());
                }
            } else if asked > job.due.max(flushed) + grace && job.state.accepted {
                job.unheard = Some("its end information never arrived".to_owned());
            } else if asked > (job.due + Frames(2)).max(flushed + Frames(1)) && !job.state.accepted
            {
                self.finish(
                    context,
                    index,
                    Outcome::failed("it did not reach the cart", Blame::Nothing),
                );
            }
        }
        self.watch.move_overdue(context, overdue.is_some());
        self.investigate(context);
    }

    pub(super) fn abandon_jobs(&mut self, context: &mut Context) {
        const REASON: &str = "the cart lost power";
        for index in (0..self.jobs.len()).rev() {
            let job = &mut self.jobs[index];
            let is_recent =
                job.first_sent.is_some() && job.flushed.is_none_or(|it| it >= self.polling.polled);
            if is_recent && job.due > self.now {
                // Sent since the last poll, it may have arrived after the power came back.
                job.cancel = Cancel::Wanted;
            } else if job.sends == 0 || job.has_turn_on() && job.due > self.now {
                self.finish(context, index, Outcome::failed(REASON, Blame::Nothing));
            } else {
                (job.unheard, job.cancel) = (Some(REASON.to_owned()), Cancel::No);
            }
        }
        self.investigate(context);
    }

    /// A cut or a roll that was not heard of can still be seen. Anything else is lost.
    fn investigate(&mut self, context: &mut Context) {
        for index in (0..self.jobs.len()).rev() {
            let job = &self.jobs[index];
            let Some(reason) = job.unheard.clone() else { continue };
            match (&job.work, job.state.macro_end) {
                (Work::Play(_), Some(code)) => {
                    self.finish(context, index, play_outcome(job, EndCode(code)))
                }
                (Work::Play(Macro::SyncPlay { vtr, .. }), None) => self.watch.ask_vtr(*vtr, true),
                _ if job.route().is_some() => self.watch.ask_routes(),
                _ => self.finish(context, index, Outcome::lost(reason)),
            }
        }
    }

    /// Settles a roll that was not heard of, by whether the tape is where it would then be.
    pub(super) fn settle_play(&mut self, context: &mut Context, number: u8, status: &PlayerStatus) {
        let rate = self.settings.rate;
        let found = self.jobs.iter().enumerate().find_map(|(index, job)| match job.work {
            Work::Play(Macro::SyncPlay { vtr, from, .. }) if vtr == number => {
                Some((index, job, from, job.unheard.as_ref()?))
            }
            _ => None,
        });
        let Some((index, job, from, reason)) = found else { return };
        let rolled = job.due + job.latency;
        let reached = status.position.map(|position| rolled + rate.distance(from, position));
        let outcome = match (status.transport, reached) {
            (Transport::Playing, Some(reached))
                if (status.from - Frames(1)..=status.to).contains(&reached) =>
            {
                let (evidence, slip) = (Evidence::DeviceStatus, -job.delay);
                Outcome::Done(Done { at: rolled, evidence, slip, reply: None })
            }
            (Transport::Still, Some(reached)) if reached == rolled => {
                Outcome::failed(format!("it did not roll: {reason}"), Blame::Nothing)
            }
            _ => Outcome::lost(reason),
        };
        self.finish(context, index, outcome);
    }

    /// Settles the cuts of an output that were not heard of, by the input that it has now.
    /// `before` is the input that it had before them, if that is known.
    pub(super) fn settle_routes(
        &mut self,
        context: &mut Context,
        output: u16,
        before: Option<u16>,
        seen: u16,
    ) {
        let unheard = |job: &Job| {
            Some((
                job.due,
                job.id,
                job.route().filter(|route| route.0 == output)?.1,
                job.unheard.clone()?,
            ))
        };
        let mut cuts: Vec<_> = self.jobs.iter().filter_map(unheard).collect();
        cuts.sort();
        let matching = cuts.iter().filter(|(_, _, input, _)| *input == seen).count();
        let all_match = matching == cuts.len();
        // Only an input that one cut alone can have chosen tells how far they got.
        let is_telling = matching == 1 && before != Some(seen);
        let mut none_ran_after = matching == 0 && before == Some(seen);
        for (due, id, input, reason) in cuts {
            let Some(index) = self.jobs.iter().position(|job| job.id == id) else { continue };
            let outcome = if self.sweep.is_some() {
                // Turn-ons that the journal does not know may have chosen this input.
                Outcome::lost(reason)
            } else if none_ran_after {
                Outcome::failed(format!("the cut did not run: {reason}"), Blame::Nothing)
            } else if all_match || is_telling && input == seen {
                none_ran_after = !all_match;
                Outcome::done(due + self.jobs[index].latency, Evidence::DeviceStatus)
            } else {
                Outcome::lost(reason)
            };
            self.finish(context, index, outcome);
        }
    }
}

fn play_outcome(job: &Job, code: EndCode) -> Outcome {
    let Some(error) = code.frame_error() else {
        return match code.is_cancelled() {
            true => Outcome::Cancelled,
            false => Outcome::failed(code.describe(job.subject()), code.blame(job.subject())),
        };
    };
    let ran = job.state.ran.unwrap_or(job.due);
    // An error of 7 means seven or more.
    let is_exact = job.state.ran.is_some() && error.abs() < Frames(7);
    let evidence = if is_exact { Evidence::DeviceTime } else { Evidence::DeviceStatus };
    Outcome::Done(Done {
        at: ran + job.latency,
        evidence,
        slip: error - (ran - job.due) - job.delay,
        reply: None,
    })
}
