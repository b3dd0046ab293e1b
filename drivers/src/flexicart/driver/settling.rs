//! Settling the commands whose end never comes, or says too little, by what the cart shows.

use playout_engine::asrun::Evidence;
use playout_engine::messages::{Blame, Done, Observation, Outcome, PlayerStatus, Transport};
use playout_engine::time::{Frame, FrameRate, Frames};

use super::CartDriver;
use super::ends::play_outcome;
use super::job::{Cancel, Job, Work};
use super::switcher::UNPLUGGED;
use crate::driver::Context;
use crate::flexicart::protocol::{EndCode, Macro, Subject};

const TAPE_END: EndCode = EndCode(0x34);

impl CartDriver {
    /// The end queues were empty on frame `asked`, so whatever was due before then is not coming.
    pub(super) fn find_unheard(&mut self, context: &mut Context, asked: Frame) {
        if self.next_sweep().is_none() && self.sweep.take().is_some() {
            self.note_clock(context, "it holds no turn-ons but playout's".to_owned());
        }
        let (rate, grace) = (self.settings.rate, self.frames(3));
        let mut overdue = None;
        for index in (0..self.jobs.len()).rev() {
            let job = &mut self.jobs[index];
            let Some(flushed) =
                job.flushed.filter(|_| job.unheard.is_none() && !job.awaits_switcher())
            else {
                continue;
            };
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
            if job.awaits_switcher() {
                continue;
            }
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
                (Work::Play(_), Some(code)) if !job.rolled_late() => {
                    self.finish(context, index, play_outcome(job, EndCode(code)))
                }
                (Work::Play(Macro::SyncPlay { vtr, .. }), _)
                | (Work::Macro(Macro::Cue { vtr, .. }), Some(_)) => self.watch.ask_vtr(*vtr, true),
                _ if job.route().is_some() => self.watch.switcher.ask(),
                _ => self.finish(context, index, Outcome::lost(reason)),
            }
        }
    }

    /// Settles a cue that stopped short, by whether its tape begins after the position wanted.
    /// `rate` is the tape's own.
    pub(super) fn settle_cue(
        &mut self,
        context: &mut Context,
        number: u8,
        status: &PlayerStatus,
        rate: FrameRate,
    ) {
        let found = self.jobs.iter().enumerate().find_map(|(index, job)| match job.work {
            Work::Macro(Macro::Cue { vtr, position }) if vtr == number => {
                Some((index, job.due, position, EndCode(job.state.macro_end?)))
            }
            _ => None,
        });
        let Some((index, ended, wanted, code)) = found else { return };
        if status.transport == Transport::Moving && self.now < ended + rate.seconds(2) {
            return;
        }
        // A VTR that only failed to find the timecode may have given up anywhere.
        let furthest = if code == TAPE_END {
            rate.seconds(3600)
        } else {
            self.settings.preroll + rate.seconds(1)
        };
        let parked = status.position.filter(|_| status.transport == Transport::Still);
        let outcome = match parked.map(|top| (top, rate.distance(wanted, top))) {
            Some((_, Frames::ZERO)) => Outcome::done(self.now, Evidence::DeviceStatus),
            Some((top, short)) if Frames::ZERO < short && short <= furthest => {
                context.report(Observation::TapeTop { player: number, top }.into());
                Outcome::failed(format!("its tape begins at {}", rate.format(top)), Blame::Nothing)
            }
            _ => Outcome::failed(code.describe(Subject::Vtr), code.blame(Subject::Vtr)),
        };
        self.finish(context, index, outcome);
    }

    /// Settles a roll that was not heard of, or ran late, by where its tape is. `rate` is the
    /// tape's own.
    pub(super) fn settle_play(
        &mut self,
        context: &mut Context,
        number: u8,
        status: &PlayerStatus,
        rate: FrameRate,
    ) {
        let found = self.jobs.iter().enumerate().find_map(|(index, job)| match job.work {
            Work::Play(Macro::SyncPlay { vtr, from, .. }) if vtr == number => {
                Some((index, job, from, job.unheard.as_ref()?))
            }
            _ => None,
        });
        let Some((index, job, from, reason)) = found else { return };
        let rolled = job.due + job.latency;
        let reached = status.position.map(|position| rolled + rate.distance(from, position));
        let ahead = reached.map(|it| it - it.clamp(status.from - Frames(1), status.to));
        let locked_by = rolled + job.allowance(&self.settings) + self.frames(3);
        let outcome = match (status.transport, reached) {
            (Transport::Playing, None) if job.rolled_late() => play_outcome(job, EndCode::DELAYED),
            (Transport::Playing, _) if ahead == Some(Frames::ZERO) || job.rolled_late() => {
                let (evidence, slip) =
                    (Evidence::DeviceStatus, ahead.unwrap_or_default() - job.delay);
                Outcome::Done(Done { at: rolled, evidence, slip, reply: None })
            }
            (Transport::Moving, _) if job.rolled_late() && self.now <= locked_by => return,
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
        let last = cuts.last().map(|(_, id, ..)| *id);
        for (due, id, input, reason) in cuts {
            let Some(index) = self.jobs.iter().position(|job| job.id == id) else { continue };
            let outcome = if self.sweep.is_some() {
                // Turn-ons that the journal does not know may have chosen this input.
                Outcome::lost(reason)
            } else if all_match && reason == UNPLUGGED && before != Some(seen) && last != Some(id) {
                // The switcher may have come back only in time for the last of them.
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
