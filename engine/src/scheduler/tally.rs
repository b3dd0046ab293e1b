//! Keeps each device's tally lit exactly while one of its players is on air.

use std::sync::Arc;

use super::Engine;
use super::cuts::Inputs;
use crate::Name;
use crate::command::{Action, CommandId, Purpose};
use crate::group::Group;
use crate::time::{Frame, Frames};

impl Engine {
    pub(super) fn arm_tallies(&mut self, group: &Group, channels: &[Inputs<'_>]) {
        let setup = Arc::clone(&self.setup);
        for (device, _) in group.roles(&setup).filter(|(_, roles)| roles.tally) {
            if self.takes_commands(device) {
                self.arm_tally(device, &changes(device, channels, self.now));
            }
        }
    }

    /// The first of `wanted` is the state for now.
    fn arm_tally(&mut self, device: &Name, wanted: &[(Frame, bool)]) {
        let Some((&(_, lit), later)) = wanted.split_first() else { return };
        let known = self.ledger.devices.get(device).and_then(|state| state.tally);
        let is_close = |at: Frame| at - self.now <= Frames(3);
        let mut missing: Vec<(Frame, bool)> = later.to_vec();
        let mut unwanted: Vec<CommandId> = Vec::new();
        let mut settled = later.first().is_none_or(|(at, _)| !is_close(*at));
        for pending in self.ledger.pending_on(device) {
            let Action::Tally { on } = pending.command.action else { continue };
            match pending.command.at.filter(|at| *at > self.now) {
                None => settled = false,
                Some(at) => match missing
                    .iter()
                    .position(|change| *change == (at, on) && !pending.withdrawn)
                {
                    Some(index) => drop(missing.remove(index)),
                    None => unwanted.push(pending.command.id),
                },
            }
        }
        // A device whose clock is a little ahead has made the next change already.
        missing.retain(|(at, on)| {
            !(is_close(*at) && later.first() == Some(&(*at, *on)) && known == Some(*on))
        });
        if settled && known != Some(lit) {
            self.command(device, None, Action::Tally { on: lit }, Purpose::Housekeeping);
        }
        unwanted.into_iter().for_each(|command| self.withdraw(command));
        for (at, on) in missing {
            self.command(device, Some(at), Action::Tally { on }, Purpose::Housekeeping);
        }
    }
}

/// A device's tally now, and each change to it, over all channels.
fn changes(device: &Name, channels: &[Inputs<'_>], now: Frame) -> Vec<(Frame, bool)> {
    let mut steps: Vec<(Frame, i32)> = vec![(now, 0)];
    for Inputs { channel, inputs } in channels {
        let mut was_lit = false;
        for (from, input) in inputs {
            let lit = channel.player_on(*input).is_some_and(|player| player.device == *device);
            steps.push((*from, i32::from(lit) - i32::from(was_lit)));
            was_lit = lit;
        }
    }
    steps.sort_unstable();
    let mut on_air = 0;
    let mut changes: Vec<(Frame, bool)> = Vec::new();
    for same_frame in steps.chunk_by(|a, b| a.0 == b.0) {
        on_air += same_frame.iter().map(|(_, step)| step).sum::<i32>();
        if changes.last().is_none_or(|(_, lit)| *lit != (on_air > 0)) {
            changes.push((same_frame[0].0, on_air > 0));
        }
    }
    changes
}
