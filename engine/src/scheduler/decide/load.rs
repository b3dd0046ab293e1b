//! When media is moved into or out of a player. A device makes one move at a time, in plan order.

use crate::messages::{Action, Command, Purpose, Transport};
use crate::players::{Player, Step};
use crate::scheduler::decision::Decision;
use crate::scheduler::lookahead::Lookahead;
use crate::scheduler::state::State;
use crate::time::Frames;

/// The end of a move is reported, so this is only a backstop.
const WHILE_MOVING: Frames = Frames(250);
/// A move that is planned for later is not looked at more often than this.
const WHILE_WAITING: Frames = Frames(10);

pub(crate) fn decide(state: &State, ahead: &Lookahead<'_>) -> Vec<Decision> {
    let mut moves: Vec<&Step> =
        ahead.plan.steps.iter().filter(|step| step.task.is_move()).collect();
    moves.sort_by_key(|step| step.start);
    let (mut decisions, mut decided_devices) = (Vec::new(), Vec::new());
    for step in moves {
        let device = ahead.machines.players[step.player].device;
        if !decided_devices.contains(&device)
            && let Some(decision) = start_or_wait(state, ahead, step)
        {
            decisions.push(decision);
            decided_devices.push(device);
        }
    }
    decisions
}

/// None if its player is not ready for it, in which case a later move may go first.
fn start_or_wait(state: &State, ahead: &Lookahead<'_>, step: &Step) -> Option<Decision> {
    let player = &ahead.machines.players[step.player];
    let device = &player.id.device;
    let is_moving = state.ledger.pending_on(device).any(|pending| pending.command.action.is_move());
    if is_moving || step.start > state.now {
        let soonest = state.now + if is_moving { WHILE_MOVING } else { WHILE_WAITING };
        return Some(Decision::WakeAt(step.start.max(soonest)));
    }
    if state.ledger.pending_for(&player.id).next().is_some() || state.is_in_use(&player.id) {
        return None;
    }
    let kind = ahead.machines.kind_of(player);
    let action =
        kind.move_for(step.task, player.id.number, ahead.media_of(step), &state.facts(device))?;
    Some(Decision::command(device, None, action, ahead.purpose_of(step)))
}

/// An unload waits for an eject. If the tape was still going in, it has threaded instead.
pub(super) fn eject_again(state: &State, player: &Player, in_flight: &Command) -> Option<Decision> {
    let known = state.ledger.player(&player.id);
    let is_stuck = matches!(in_flight.action, Action::Unload { .. })
        && known.status.transport == Transport::Still;
    let may_retry =
        known.refused_at.is_none_or(|refused| state.now - refused > state.rate().seconds(1));
    let eject = Action::Eject { player: player.id.number };
    (is_stuck && player.responds && may_retry)
        .then(|| Decision::command(&player.id.device, None, eject, Purpose::Housekeeping))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::messages::Report;
    use crate::scheduler::fixture::*;

    #[test]
    fn the_first_item_is_loaded_first_and_the_next_waits_for_the_elevator() {
        let mut it = Fixture::new(&[item("06:00:00:00", "B"), item("", "A")]);
        assert_eq!(it.decided(decide), ["now: move B from bin 2 to VTR 1"]);
        assert_eq!(it.turn().decided(decide), NOTHING);
        assert_eq!(
            it.at("05:50:12:00").finish_due().decided(decide),
            ["now: move A from bin 1 to VTR 2"]
        );
    }

    #[test]
    fn nothing_moves_while_the_door_is_open() {
        let mut it = Fixture::new(&[item("06:00:00:00", "A")]);
        assert_eq!(
            it.report(Report::Library { blocked: Some("its door is open".into()) }).decided(decide),
            NOTHING
        );
    }

    #[test]
    fn a_tape_that_threads_while_it_is_awaited_is_ejected_again() {
        let mut it = Fixture::new(&[]);
        it.loaded("A")
            .status(1, Transport::Unthreaded)
            .command(Action::Unload { player: 1, bin: 1 });
        assert_eq!(it.decided(super::super::player::decide), NOTHING);
        assert_eq!(
            it.status(1, Transport::Still).decided(super::super::player::decide),
            ["now: eject VTR 1"]
        );
    }
}
