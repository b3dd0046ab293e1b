//! Gives each player that is free the next step of its plan, and asks after those on air.

use super::{cue, load, roll};
use crate::ledger::Roll;
use crate::messages::Action;
use crate::players::Task;
use crate::scheduler::decision::Decision;
use crate::scheduler::lookahead::Lookahead;
use crate::scheduler::state::State;
use crate::station::Group;
use crate::time::Frames;

/// How long to wait for a player's status before asking again.
const ASK_AGAIN: Frames = Frames(10);
/// How far a long item has played is journalled about this often, so that a crash cannot lose it.
const PROGRESS_SECONDS: i64 = 30;

pub(crate) fn decide(state: &State, ahead: &Lookahead<'_>) -> Vec<Decision> {
    let mut decisions = ask_statuses(state, ahead.group);
    for (index, player) in ahead.machines.players.iter().enumerate() {
        if !state.is_online(&player.id.device) {
            continue;
        }
        if let Some(in_flight) = state.ledger.pending_for(&player.id).last() {
            decisions.extend(roll::withdraw_if_unused(&ahead.plan, index, &in_flight.command));
            decisions.extend(load::eject_again(state, player, &in_flight.command));
        } else if let Some(step) = next_step(state, ahead, index) {
            let loaded = state.ledger.player(&player.id).loaded.as_ref();
            // Any command makes the ledger forget a cassette whose identity is in doubt.
            if matches!(step, Decision::Command { .. }) && loaded.is_some_and(|it| it.doubted) {
                decisions.push(Decision::Recount { group: ahead.group.index });
                decisions.push(Decision::WakeAt(state.now + Frames(1)));
            }
            decisions.push(step);
        }
    }
    decisions
}

/// The command for a player's first step, or when to look again. Moves are left to [`load`].
fn next_step(state: &State, ahead: &Lookahead<'_>, index: usize) -> Option<Decision> {
    let (player, step) = (&ahead.machines.players[index], ahead.plan.first_step(index)?);
    if ahead.plan.uses_roll_of(index) || state.is_in_use(&player.id) {
        return None;
    }
    if player.free_at > state.now {
        // The device reports when threading ends, so then this timer is only a fallback.
        let is_threading = state.ledger.player(&player.id).threading_since.is_some();
        return Some(Decision::WakeAt(player.free_at + state.rate().seconds(is_threading.into())));
    }
    let at_once =
        |action: Action| Decision::command(&player.id.device, None, action, ahead.purpose_of(step));
    match step.task {
        Task::Cue(position) => Some(cue::decide(ahead, step, position)),
        Task::Play(from) => Some(roll::decide(state, ahead, step, from)),
        Task::Eject => Some(at_once(Action::Eject { player: player.id.number })),
        Task::Stop => Some(at_once(Action::Stop { player: player.id.number })),
        Task::Load | Task::Unload => None,
    }
}

/// An item's row is not final until its player is seen to have played to the end.
fn ask_statuses(state: &State, group: &Group) -> Vec<Decision> {
    let long_ago = state.now - state.rate().seconds(PROGRESS_SECONDS);
    let is_unproved = |roll: &Roll| roll.is_alive() && roll.is_locked() && roll.seen <= long_ago;
    let channels = state.ledger.channels.values().filter(|_| !group.player_types.is_empty());
    let airings = channels.flat_map(|channel| &channel.airings);
    let awaited =
        airings.filter(|it| it.awaits_player() || it.roll.as_ref().is_some_and(is_unproved));
    let players = awaited.filter_map(|airing| airing.showing.player.as_ref());

    let mut decisions = Vec::new();
    for player in players.filter(|player| group.devices.contains(&player.device)) {
        let due = state.status_requests.get(player).map_or(state.now, |asked| *asked + ASK_AGAIN);
        let is_asked =
            decisions.iter().any(|it| matches!(it, Decision::AskStatus(asked) if asked == player));
        if due <= state.now && state.is_online(&player.device) && !is_asked {
            decisions.extend([
                Decision::AskStatus(player.clone()),
                Decision::WakeAt(state.now + ASK_AGAIN),
            ]);
        }
        decisions.push(Decision::WakeAt(due));
    }
    decisions
}
