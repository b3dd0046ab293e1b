//! A cart: an elevator moves cassettes between its bins and its VTRs.

mod bins;
mod elevator;

use elevator::Elevator;

use super::cause::{Cause, Terms};
use super::kind::{DeviceAlarm, DeviceFacts, Kind};
use super::offer::{Candidate, Offer, Steps};
use super::plan::{REACTION, Step, Task};
use super::player::{Media, Player};
use crate::Name;
use crate::messages::{Action, Transport};
use crate::station::{Cassette, Label};
use crate::time::{Frame, Frames};

#[derive(Clone, Debug)]
pub(crate) struct Cart {
    elevator: Elevator,
}

impl Cart {
    pub fn idle(move_time: Frames) -> Self {
        Self { elevator: Elevator::idle(move_time) }
    }

    /// Adds the steps that take a copy out of a VTR that cannot play it, clear of the candidate's
    /// own unloading, which ends at `after`. Returns when the copy is in its bin.
    fn fetch(&self, candidate: Candidate<'_>, after: Frame, steps: &mut Steps) -> Option<Frame> {
        let target = candidate.player();
        let (index, holder) = candidate.players.iter().enumerate().find(|(_, vtr)| {
            let ejected = vtr.media.as_ref().is_some_and(|tape| tape.ejected);
            let is_unusable = ejected || vtr.suspect || vtr.fault.is_some();
            is_unusable && vtr.device == target.device && vtr.holds(candidate.need())
        })?;
        self.empty(holder, index, Some(candidate.need_index), steps)?;
        let unload = steps.last_mut()?;
        // The target's own unloading is not booked yet, so `first_gap` has not allowed for it.
        let overlaps = (unload.end - after).abs() < unload.end - unload.start;
        if target.media.is_some() && overlaps {
            (unload.start, unload.end) = self.elevator.first_gap(after);
        }
        Some(unload.end)
    }
}

impl Kind for Cart {
    fn terms(&self) -> &'static Terms {
        &Terms {
            player: "VTR",
            media: "cassette",
            store: "in the cart",
            remedy: "put it in any bin",
        }
    }

    fn alarm(
        &self,
        &DeviceFacts { name, state, blocked, now, rate, .. }: &DeviceFacts<'_>,
    ) -> Option<DeviceAlarm> {
        let minute = rate.seconds(60);
        let failure =
            state.move_failure.as_ref().filter(|failure| (now - failure.at).abs() < minute);
        let reason = blocked.map(|it| &**it).or(failure.map(|failure| failure.reason.as_str()))?;
        Some(DeviceAlarm {
            subject: format!("{name}/library"),
            message: format!("{name} cannot move cassettes: {reason}"),
            review_at: failure.map(|failure| failure.at + minute),
        })
    }

    fn is_listed(&self, facts: &DeviceFacts<'_>) -> Option<bool> {
        Some(facts.state.scanned)
    }

    fn labels<'a>(&self, &DeviceFacts { state, now, .. }: &DeviceFacts<'a>) -> Vec<&'a Label> {
        let in_bins = state.bins.values().filter(|bin| bin.is_usable(now));
        let in_vtrs = state.players.values().filter_map(|vtr| vtr.loaded.as_ref());
        let in_vtrs = in_vtrs.filter(|it| it.unfit.is_none()).map(|it| &it.cassette);
        let cassettes = in_bins.filter_map(|bin| bin.cassette.as_ref()).chain(in_vtrs);
        cassettes.filter_map(|cassette| cassette.label.as_ref()).collect()
    }

    fn unusable(
        &self,
        &DeviceFacts { name, state, now, .. }: &DeviceFacts<'_>,
    ) -> Vec<(String, String)> {
        let alarms = state.bins.iter().filter_map(|(number, bin)| {
            let trouble = bins::trouble(bin, now)?;
            let subject = format!("cassette/{name}/bin {number}");
            Some((subject, format!("the cassette in bin {number} of {name} {trouble}")))
        });
        alarms.collect()
    }

    fn spare_places(
        &self,
        facts: &DeviceFacts<'_>,
        is_needed: &dyn Fn(&Name) -> bool,
    ) -> Option<Vec<u16>> {
        let spare = facts.state.bins.iter().filter(|(_, bin)| {
            bin.cassette.as_ref().and_then(Cassette::id).is_some_and(|id| !is_needed(id))
        });
        facts.state.scanned.then(|| spare.map(|(number, _)| *number).collect())
    }

    fn update(&mut self, facts: &DeviceFacts<'_>, vtrs: &mut [Player]) {
        let &DeviceFacts { name, state, now, rate, .. } = facts;
        let blocked = || Some(format!("{name} cannot move cassettes: {}", facts.blocked?).into());
        let unread = || (!state.scanned).then(|| format!("{name} is reading its bins").into());
        self.elevator.blocked = facts.offline.clone().or_else(blocked).or_else(unread);
        // The elevator is left alone for a second after a failed move.
        let retry = state.move_failure.as_ref().map(|failure| failure.at + rate.seconds(1));
        let retry = retry.filter(|retry| *retry > now && *retry - now <= rate.seconds(1));
        self.elevator.busy.extend(retry.map(|retry| (now, retry)));
        for vtr in vtrs {
            let known = state.player(vtr.id.number);
            vtr.can_unload =
                known.status.transport == Transport::Empty || bins::can_unload(state, known, now);
        }
    }

    fn expect(
        &mut self,
        action: &Action,
        vtr: &mut Player,
        now: Frame,
        ends: &dyn Fn(Frames) -> Frame,
    ) {
        let end = ends(self.elevator.move_time);
        match action {
            Action::Load { cassette, .. } => {
                vtr.free_at = end + vtr.times.thread_time + REACTION;
                vtr.media =
                    Some(Media { id: cassette.id().cloned(), unread: true, ..Media::default() });
                vtr.can_unload = true;
            }
            Action::Unload { .. } => {
                vtr.free_at = end;
                let id = vtr.media.take().and_then(|tape| tape.id);
                self.elevator.returning.extend(id.map(|id| (id, end)));
            }
            _ => return,
        }
        self.elevator.busy = vec![(now, end)];
    }

    fn offer_to_load(&self, candidate: Candidate<'_>, copies: usize) -> Option<Offer> {
        let (vtr, need) = (candidate.player(), candidate.need());
        let mut steps = Steps::new();
        let empty =
            self.empty(vtr, candidate.player_index, Some(candidate.need_index), &mut steps)?;
        let in_bin = if vtr.holds(need) {
            empty
        } else {
            let in_vtrs =
                candidate.players.iter().filter(|it| it.device == vtr.device && it.holds(need));
            let others = copies.saturating_sub(in_vtrs.count());
            let in_bin = self.elevator.in_bin_from(need.media()?, others, candidate.search.now);
            in_bin.or_else(|| self.fetch(candidate, empty, &mut steps))?
        };
        let (start, end) = self.elevator.first_gap(empty.max(in_bin));
        steps.push(candidate.step(Task::Load, start, end));
        let work = steps.iter().fold(Frames::ZERO, |sum, step| sum + (step.end - step.start));
        let threaded = end + vtr.times.thread_time + REACTION;
        let waited = end - vtr.free_at - work;
        let cause = if vtr.earliest_air(threaded - waited) <= need.start {
            Cause::Busy { what: "the elevator", until: start }
        } else if vtr.booked {
            Cause::PlayersBusy {
                count: candidate.rivals(),
                until: vtr.free_at - REACTION,
                terms: self.terms(),
            }
        } else {
            Cause::ShortNotice
        };
        Some(candidate.evicting(candidate.cue_and_play(threaded, steps, cause)))
    }

    fn empty(
        &self,
        vtr: &Player,
        index: usize,
        need: Option<usize>,
        steps: &mut Steps,
    ) -> Option<Frame> {
        if self.elevator.blocked.is_some() {
            return None;
        }
        let Some(tape) = &vtr.media else { return Some(vtr.free_at) };
        if !vtr.can_unload || !(vtr.responds || tape.ejected) {
            return None;
        }
        let mut add = |task: Task, start: Frame, end: Frame| {
            steps.push(Step { player: index, task, start, end, need });
            end
        };
        let ejected = match tape.ejected {
            true => vtr.free_at,
            false => add(Task::Eject, vtr.free_at, vtr.free_at + vtr.times.eject_time + REACTION),
        };
        let (start, end) = self.elevator.first_gap(ejected);
        Some(add(Task::Unload, start, end))
    }

    fn book(&mut self, step: &Step, vtr: &Player, now: Frame) {
        if step.task.is_move() {
            self.elevator.book(step.start, step.end, now);
        }
        if step.task == Task::Unload {
            let id = vtr.media.as_ref().and_then(|tape| tape.id.clone());
            self.elevator.returning.extend(id.map(|id| (id, step.end)));
        }
    }

    fn why_busy(&self, _: Candidate<'_>, until: Frame) -> Cause {
        Cause::CopyBusy { until }
    }

    fn why_stuck(&self, vtr: &Player) -> Option<Name> {
        let fault = vtr.fault.as_ref()?;
        Some(format!("its cassette is in {} and cannot be moved: {fault}", vtr.id).into())
    }

    fn why_not_loaded(&self, fault: Option<&Name>) -> Option<Name> {
        let no_bin = || Some("no bin is free to take a cassette out of a VTR".into());
        self.elevator.blocked.as_ref().or(fault).cloned().or_else(no_bin)
    }

    fn move_for(
        &self,
        task: Task,
        player: u8,
        media: Option<&Name>,
        facts: &DeviceFacts<'_>,
    ) -> Option<Action> {
        let vtr = facts.state.player(player);
        match (task, vtr.status.transport) {
            (Task::Load, Transport::Empty) => {
                let (bin, cassette) = bins::source(facts.state, media?, facts.now)?;
                Some(Action::Load { player, bin, cassette: cassette.clone() })
            }
            (Task::Unload, Transport::Unthreaded) => Some(Action::Unload {
                player,
                bin: bins::destination(facts.state, vtr, facts.now)?,
            }),
            _ => None,
        }
    }
}
