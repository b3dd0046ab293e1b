//! When a tape or a clip rolls: one preroll before its first frame on air.
//!
//! The roll is handed to its device when it comes within the horizon, so that a device that keeps
//! time runs it even if playout is gone by then.

use crate::messages::{Action, Command};
use crate::players::{Plan, Step};
use crate::scheduler::decision::Decision;
use crate::scheduler::lookahead::Lookahead;
use crate::scheduler::state::State;
use crate::time::Timecode;

/// For a player that is cued to `from`. The step ends on the first frame on air.
pub(super) fn decide(
    state: &State,
    ahead: &Lookahead<'_>,
    step: &Step,
    from: Timecode,
) -> Decision {
    let player = &ahead.machines.players[step.player];
    let preroll = player.times.preroll;
    let rolls_at = step.end - preroll;
    debug_assert_eq!(rolls_at, step.start, "the plan reserves the player for its preroll");
    let hand_over = rolls_at - state.setup.horizon;
    if hand_over > state.now {
        return Decision::WakeAt(hand_over);
    }
    let action = Action::Play { player: player.id.number, from, preroll };
    Decision::command(&player.id.device, Some(rolls_at), action, ahead.purpose_of(step))
}

/// Withdraws a roll that no item will air from, since its item has moved or gone.
pub(super) fn withdraw_if_unused(
    plan: &Plan,
    player: usize,
    in_flight: &Command,
) -> Option<Decision> {
    let is_unused = matches!(in_flight.action, Action::Play { .. }) && !plan.uses_roll_of(player);
    is_unused.then_some(Decision::Withdraw(in_flight.id))
}

#[cfg(test)]
mod tests {
    use crate::scheduler::decide::player;
    use crate::scheduler::fixture::*;

    #[test]
    fn a_roll_is_one_preroll_before_air_and_is_handed_over_at_the_horizon() {
        let mut it = Fixture::new(&[item("06:00:00:00", "A")]);
        it.cued("A").at("05:58:56:24");
        assert_eq!(it.decided(player::decide), NOTHING);
        assert!(wakes_at(&it.ask(player::decide), "05:58:57:00"));
        assert_eq!(
            it.at("05:58:57:00").decided(player::decide),
            ["05:59:57:00: roll VTR 1 from 00:59:57:00"]
        );
        assert_eq!(it.turn().decided(player::decide), NOTHING);
    }

    #[test]
    fn a_roll_is_withdrawn_when_its_item_moves() {
        let mut it = Fixture::new(&[item("06:00:00:00", "A")]);
        it.cued("A").at("05:59:30:00").turn().edit(&[item("06:00:10:00", "A")]);
        assert_eq!(
            it.decided(player::decide),
            ["withdraw 05:59:57:00: roll VTR 1 from 00:59:57:00"]
        );
    }
}
