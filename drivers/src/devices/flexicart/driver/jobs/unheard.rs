//! Settles the jobs whose end never comes, or says too little, by what the cart shows.

use playout_engine::asrun::Evidence;
use playout_engine::messages::{Blame, Done, Observation, Outcome, PlayerStatus, Transport};
use playout_engine::time::{Frame, FrameRate, Frames};

use super::Jobs;
use crate::device::Context;
use crate::devices::flexicart::driver::job::{Cancel, Ending, Job, Unheard, Work};
use crate::devices::flexicart::protocol::{EndCode, Macro, Subject};
use crate::devices::flexicart::settings::Settings;

const TAPE_END: EndCode = EndCode(0x34);
/// A macro that is this much later than twice its allowance is cancelled.
const OVERDUE_SECONDS: i64 = 5;

/// What to do about a job that has not been heard of.
pub enum Finding {
    Ended(Ending),
    AskVtr(u8),
    AskSwitcher,
}

impl Jobs {
    /// Whether nothing is in doubt, after a poll on frame `polled` that found no more ends.
    pub fn are_all_heard_of(&self, polled: Frame) -> bool {
        self.list.iter().filter(|job| job.sends > 0).all(|job| {
            let is_overdue = job.has_turn_on() && job.state.ran.is_none() && job.due < polled;
            job.unheard.is_none() && !is_overdue
        })
    }

    /// The end queues were empty on frame `asked`. Returns the jobs that never reached the cart.
    pub fn find_unheard(&mut self, asked: Frame) -> Vec<Ending> {
        let (settings, mut endings) = (&self.settings, Vec::new());
        let (rate, grace) = (settings.rate, settings.frames(3));
        for job in self.list.iter_mut().rev() {
            let Some(flushed) =
                job.flushed.filter(|_| job.unheard.is_none() && !job.awaits_switcher())
            else {
                continue;
            };
            if !job.has_turn_on() {
                // A move that a cancel did not end is under way, however long it takes.
                if job.cancel == Cancel::Sent && asked > flushed + grace {
                    (job.cancel, job.state.accepted) = (Cancel::No, true);
                }
                let has_rested = asked > flushed + rate.seconds(OVERDUE_SECONDS);
                if job.cancel == Cancel::No && has_rested && is_overdue(job, settings, asked) {
                    job.cancel = Cancel::Wanted;
                }
            } else if job.state.ran.is_some() || job.state.macro_end.is_some() {
                job.unheard = (asked > job.due + job.allowance(settings) + rate.seconds(1))
                    .then_some(Unheard::NoEnd);
            } else if job.state.accepted {
                job.unheard = (asked > job.due.max(flushed) + grace).then_some(Unheard::NoEnd);
            } else if asked > (job.due + Frames(2)).max(flushed + Frames(1)) {
                endings
                    .push(job.ends(Outcome::failed("it did not reach the cart", Blame::Nothing)));
            }
        }
        endings
    }

    pub fn alarm_overdue_move(&mut self, context: &mut Context, asked: Frame) {
        let mut macros = self
            .list
            .iter()
            .filter(|job| !job.has_turn_on() && job.flushed.is_some() && job.unheard.is_none());
        let is_any = macros
            .any(|job| job.subject() == Subject::Console && is_overdue(job, &self.settings, asked));
        self.macros.set_move_overdue(context, is_any);
    }

    /// Returns the jobs that certainly did not run. The last poll before the loss was on `polled`.
    pub fn power_lost(&mut self, polled: Frame, now: Frame) -> Vec<Ending> {
        self.turn_ons.stop_sweep();
        self.reserved.clear();
        let mut endings = Vec::new();
        for job in self.list.iter_mut().rev().filter(|job| !job.awaits_switcher()) {
            let is_recent = job.first_sent.is_some() && job.flushed.is_none_or(|it| it >= polled);
            if is_recent && job.due > now {
                // Sent since the last poll, it may have arrived after the power came back.
                job.cancel = Cancel::Wanted;
            } else if job.sends == 0 || job.has_turn_on() && job.due > now {
                endings.push(
                    job.ends(Outcome::failed(Unheard::PowerLost.to_string(), Blame::Nothing)),
                );
            } else {
                (job.unheard, job.cancel) = (Some(Unheard::PowerLost), Cancel::No);
            }
        }
        endings
    }

    /// A cut, a roll or a cue that was not heard of can still be seen. Anything else is lost.
    pub fn investigate(&self) -> Vec<Finding> {
        let unheard = self.list.iter().rev().filter_map(|job| Some((job, job.unheard?)));
        let findings = unheard.map(|(job, why)| match (&job.work, job.state.macro_end) {
            (Work::Play(_), Some(code)) if !job.rolled_late() => {
                Finding::Ended(job.ends(job.roll_outcome(EndCode(code))))
            }
            (Work::Play(Macro::SyncPlay { vtr, .. }), _)
            | (Work::Macro(Macro::Cue { vtr, .. }), Some(_)) => Finding::AskVtr(*vtr),
            _ if job.route().is_some() => Finding::AskSwitcher,
            _ => Finding::Ended(job.ends(Outcome::lost(why.to_string()))),
        });
        findings.collect()
    }

    /// Settles a cue that stopped short, by whether its tape begins after the position wanted.
    pub fn settle_cue(
        &self,
        context: &mut Context,
        player: u8,
        status: &PlayerStatus,
        tape_rate: FrameRate,
        now: Frame,
    ) -> Option<Ending> {
        let (job, wanted, code) = self.list.iter().find_map(|job| match job.work {
            Work::Macro(Macro::Cue { vtr, position }) if vtr == player => {
                Some((job, position, EndCode(job.state.macro_end?)))
            }
            _ => None,
        })?;
        if status.transport == Transport::Moving && now < job.due + tape_rate.seconds(2) {
            return None;
        }
        // A VTR that only failed to find the timecode may have given up anywhere.
        let furthest = if code == TAPE_END {
            tape_rate.seconds(3600)
        } else {
            self.settings.preroll + tape_rate.seconds(1)
        };
        let parked = status.position.filter(|_| status.transport == Transport::Still);
        Some(job.ends(match parked.map(|top| (top, tape_rate.distance(wanted, top))) {
            Some((_, Frames::ZERO)) => Outcome::done(now, Evidence::DeviceStatus),
            Some((top, short)) if Frames::ZERO < short && short <= furthest => {
                context.report(Observation::TapeTop { player, top }.into());
                Outcome::failed(
                    format!("its tape begins at {}", tape_rate.format(top)),
                    Blame::Nothing,
                )
            }
            _ => Outcome::failed(code.describe(Subject::Vtr), code.blame(Subject::Vtr)),
        }))
    }

    /// Settles a roll that was not heard of, or ran late, by where its tape is.
    pub fn settle_roll(
        &self,
        player: u8,
        status: &PlayerStatus,
        tape_rate: FrameRate,
        now: Frame,
    ) -> Option<Ending> {
        let (job, from, why) = self.list.iter().find_map(|job| match job.work {
            Work::Play(Macro::SyncPlay { vtr, from, .. }) if vtr == player => {
                Some((job, from, job.unheard?))
            }
            _ => None,
        })?;
        let rolled = job.due + job.latency;
        let reached = status.position.map(|position| rolled + tape_rate.distance(from, position));
        let ahead = reached.map(|it| it - it.clamp(status.from - Frames(1), status.to));
        let locked_by = rolled + job.allowance(&self.settings) + self.settings.frames(3);
        Some(job.ends(match (status.transport, reached) {
            (Transport::Playing, None) if job.rolled_late() => job.roll_outcome(EndCode::DELAYED),
            (Transport::Playing, _) if ahead == Some(Frames::ZERO) || job.rolled_late() => {
                let (evidence, slip) =
                    (Evidence::DeviceStatus, ahead.unwrap_or_default() - job.delay);
                Outcome::Done(Done { at: rolled, evidence, slip, reply: None })
            }
            (Transport::Moving, _) if job.rolled_late() && now <= locked_by => return None,
            (Transport::Still, Some(reached)) if reached == rolled => {
                Outcome::failed(format!("it did not roll: {why}"), Blame::Nothing)
            }
            _ => Outcome::lost(why.to_string()),
        }))
    }

    /// Settles the cuts of an output that were not heard of, by the input that it is `seen` to have.
    /// `before` is the input that it had before them, if that is known.
    pub fn settle_cuts(&self, output: u16, before: Option<u16>, seen: u16) -> Vec<Ending> {
        let cuts = self.list.iter().filter(|job| job.cuts(output));
        let mut cuts: Vec<_> =
            cuts.filter_map(|job| Some((job, job.route()?.1, job.unheard?))).collect();
        cuts.sort_by_key(|(job, ..)| (job.due, job.id));
        let matching = cuts.iter().filter(|(_, input, _)| *input == seen).count();
        let (all_match, has_changed) = (matching == cuts.len(), before != Some(seen));
        // The crosspoint shows which cuts ran only if just one of them chose this input.
        let is_telling = matching == 1 && has_changed;
        let mut none_ran_after = matching == 0 && !has_changed;
        let endings = cuts.iter().enumerate().map(|(index, &(job, input, why))| {
            // The switcher may have come back only in time for the last of them.
            let may_have_missed_it =
                all_match && has_changed && why == Unheard::Unplugged && index + 1 < cuts.len();
            // During a sweep, turn-ons that the journal does not know may have chosen this input.
            job.ends(if self.turn_ons.is_sweeping() || may_have_missed_it {
                Outcome::lost(why.to_string())
            } else if none_ran_after {
                Outcome::failed(format!("the cut did not run: {why}"), Blame::Nothing)
            } else if all_match || is_telling && input == seen {
                none_ran_after = !all_match;
                Outcome::done(job.due + job.latency, Evidence::DeviceStatus)
            } else {
                Outcome::lost(why.to_string())
            })
        });
        endings.collect()
    }

    /// The switcher was out of reach until `back_on`, so only its crosspoints can tell of the cuts
    /// up to then. Returns whether there are any.
    pub fn doubt_cuts_until(&mut self, back_on: Frame) -> bool {
        let doubted =
            self.list.iter_mut().filter(|job| job.awaits_switcher() && job.due <= back_on);
        doubted.map(|job| job.unheard = Some(Unheard::Unplugged)).count() > 0
    }

    /// The switcher is there, so it took the cuts whose turn-ons have run.
    pub fn next_confirmed_cut(&self) -> Option<Ending> {
        let cut = self.first_cut(Job::awaits_switcher)?;
        let evidence =
            if cut.state.undated { Evidence::DeviceStatus } else { Evidence::DeviceTime };
        Some(
            self.in_order(
                cut,
                Outcome::done(cut.state.ran.unwrap_or(cut.due) + cut.latency, evidence),
            ),
        )
    }

    /// The switcher is gone, so nothing can tell of the cuts that are over.
    pub fn next_lost_cut(&self) -> Option<Ending> {
        let cut = self.first_cut(|job| job.awaits_switcher() || job.unheard.is_some())?;
        Some(self.in_order(cut, Outcome::lost(Unheard::Unplugged.to_string())))
    }

    /// The cuts of an output must end in the order that they ran, so an earlier one that has not
    /// been heard of is given up first.
    fn in_order(&self, cut: &Job, outcome: Outcome) -> Ending {
        let earlier = self.first_cut(|job| {
            let is_same_output = cut.route().is_some_and(|(output, _)| job.cuts(output));
            is_same_output
                && job.state.accepted
                && !job.awaits_switcher()
                && job.due + Frames(1) < cut.due
        });
        earlier.map_or(cut.ends(outcome), |job| job.ends(Outcome::lost(Unheard::NoEnd.to_string())))
    }

    fn first_cut(&self, is_wanted: impl Fn(&Job) -> bool) -> Option<&Job> {
        let cuts = self.list.iter().filter(|job| job.route().is_some() && is_wanted(job));
        cuts.min_by_key(|job| job.state.ran.unwrap_or(job.due))
    }
}

fn is_overdue(job: &Job, settings: &Settings, now: Frame) -> bool {
    now > job.due + job.allowance(settings) + settings.rate.seconds(OVERDUE_SECONDS)
}
