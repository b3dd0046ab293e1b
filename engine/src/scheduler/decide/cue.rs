//! A player is cued as soon as it is free and has its media, to one preroll before the first frame.

use crate::players::Step;
use crate::scheduler::decision::Decision;
use crate::scheduler::lookahead::Lookahead;
use crate::time::Timecode;

pub(super) fn decide(ahead: &Lookahead<'_>, step: &Step, position: Timecode) -> Decision {
    let player = &ahead.machines.players[step.player];
    let action =
        ahead.machines.kind_of(player).cue(player.id.number, ahead.media_of(step), position);
    Decision::command(&player.id.device, None, action, ahead.purpose_of(step))
}

#[cfg(test)]
mod tests {
    use crate::scheduler::decide::player;
    use crate::scheduler::fixture::*;

    #[test]
    fn a_tape_is_cued_one_preroll_before_its_som() {
        let mut it = Fixture::new(&[item("06:00:00:00", "A")]);
        assert_eq!(it.loaded("A").decided(player::decide), ["now: cue VTR 1 to 00:59:57:00"]);
    }

    #[test]
    fn a_tape_is_not_cued_while_it_threads() {
        let mut it = Fixture::new(&[item("06:00:00:00", "A")]);
        assert_eq!(it.turn().at("05:50:12:00").finish_due().decided(player::decide), NOTHING);
    }
}
