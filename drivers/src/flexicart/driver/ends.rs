//! Matching end information to commands.

use playout_engine::asrun::Evidence;
use playout_engine::messages::{Blame, Done, Outcome, Report, Stray};
use playout_engine::time::Frames;

use super::CartDriver;
use super::job::{Cancel, Job, Work};
use crate::driver::Context;
use crate::flexicart::protocol::{End, EndCode, Macro, Subject, vtr_bin};

const FELL_SILENT: EndCode = EndCode(0x2F);
const WENT_LOCAL: EndCode = EndCode(0x37);

impl CartDriver {
    /// Ends a job, frees its numbers, and looks again at whatever it touched.
    pub(super) fn finish(&mut self, context: &mut Context, index: usize, outcome: Outcome) {
        let job = self.jobs.remove(index);
        // A tape locks just as well under a wrong picture.
        let unfit = match (&job.work, &outcome) {
            (Work::Play(Macro::SyncPlay { vtr, .. }), Outcome::Done(_)) => {
                self.watch.vtr(*vtr).and_then(|vtr| vtr.known_unfit())
            }
            _ => None,
        };
        let outcome = unfit.map_or(outcome, |why| Outcome::failed(why, Blame::Player));
        job.state.turn_on.inspect(|number| self.turn_ons.free(*number, self.now));
        job.state.macro_number.inspect(|number| self.macros.free(*number, self.now));
        for place in job.places().into_iter().flatten().filter(|_| job.sends > 0) {
            self.watch.ask_place(place);
            let vtr = self.watch.vtrs.iter_mut().find(|vtr| vtr_bin(vtr.number) == place);
            vtr.into_iter()
                .for_each(|it| it.command_ended(job.macro_command(), &outcome, self.now));
        }
        if let (Some(&Macro::Move { from, to }), Outcome::Lost { .. }) =
            (job.macro_command(), &outcome)
        {
            self.elevator.broke_off(from, to);
        }
        let switcher = &mut self.watch.switcher;
        match (job.route(), &outcome) {
            (Some((output, input)), Outcome::Done(done)) => {
                switcher.routed(output, Some(input), done.at)
            }
            (Some((output, _)), Outcome::Lost { .. }) => {
                switcher.routed(output, None, job.due.min(self.now))
            }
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
            EndCode::IN_USE if job.sends > 1 => {
                // Until the sweep is over, what has its number may be a stranger's turn-on.
                if self.sweep.is_some() && job.cancel == Cancel::No {
                    job.cancel = Cancel::Wanted;
                }
                return self.repeat_refused(context, index);
            }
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
                if job.route().is_some() {
                    (job.state.accepted, job.state.undated) = (true, ran.is_none());
                    (job.state.ran, job.unheard) = (ran.or(Some(job.due)), None);
                    job.note(context, "has run");
                    return;
                }
                let evidence =
                    if ran.is_some() { Evidence::DeviceTime } else { Evidence::DeviceStatus };
                Outcome::done(ran.unwrap_or(job.due) + job.latency, evidence)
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

    pub(super) fn macro_ended(&mut self, context: &mut Context, end: End) {
        let is_its = |job: &Job| {
            job.sends > 0
                && job.state.macro_number == Some(end.number)
                && job.state.macro_end.is_none()
        };
        let Some(index) = self.jobs.iter().position(is_its) else {
            return self.stray(context, Subject::Vtr, end);
        };
        if let Work::Macro(Macro::Move { from, to }) = self.jobs[index].work {
            self.move_ended(context, from, to, end.code);
        }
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
            // The tape may have stopped at its top, which its position will tell.
            code @ EndCode(0x34 | 0x39)
                if matches!(job.work, Work::Macro(Macro::Cue { .. })) && !job.is_words =>
            {
                let progress = code.describe(Subject::Vtr);
                (job.state.macro_end, job.due) = (Some(code.0), self.now);
                job.note(context, &progress);
                job.unheard = Some(progress);
                return;
            }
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
        let job = &mut self.jobs[index];
        match (job.state.ran, job.state.macro_end) {
            (Some(_), Some(_)) if job.rolled_late() => {
                job.note(context, progress);
                job.unheard = Some(EndCode::DELAYED.describe(Subject::Vtr));
            }
            (Some(_), Some(code)) => {
                let outcome = play_outcome(job, EndCode(code));
                self.finish(context, index, outcome);
            }
            _ => drop(job.note(context, progress)),
        }
    }

    fn stray(&mut self, context: &mut Context, subject: Subject, end: End) {
        if subject != Subject::TurnOn && self.unblock_ended(context, end) {
            return;
        }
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
}

pub(super) fn play_outcome(job: &Job, code: EndCode) -> Outcome {
    let Some(error) = code.frame_error().or((code == EndCode::DELAYED).then_some(Frames::ZERO))
    else {
        return match code {
            _ if code.is_cancelled() => Outcome::Cancelled,
            // The cart has lost its hold on the VTR, whose tape may well play on.
            FELL_SILENT | WENT_LOCAL => Outcome::lost(code.describe(job.subject())),
            _ => Outcome::failed(code.describe(job.subject()), code.blame(job.subject())),
        };
    };
    let ran = job.state.ran.unwrap_or(job.due);
    // An error of 7 means seven or more.
    let is_exact = job.state.ran.is_some() && error.abs() < Frames(7) && code != EndCode::DELAYED;
    let evidence = if is_exact { Evidence::DeviceTime } else { Evidence::DeviceStatus };
    Outcome::Done(Done {
        at: ran + job.latency,
        evidence,
        slip: error - (ran - job.due) - job.delay,
        reply: None,
    })
}
