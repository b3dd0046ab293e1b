//! The driver against a deck with the habits of real ones.

use playout_engine::messages::{
    Action, Command, CommandId, Observation, Purpose, Report, Transport,
};
use playout_engine::time::{Frame, Frames, Timecode};

use super::playing::{FROM, SECOND, arm, bench, done, failure, status};
use crate::common::bench::{Bench, RATE};
use crate::device::habit::{Habit, PictureFault, Stripe};
use crate::devices::sony9pin::Deck;

/// Two seconds into the item, with nothing reported or sent yet.
fn on_air() -> Bench {
    let mut bench = bench();
    arm(&mut bench);
    bench.run(SECOND * 6);
    assert_eq!(status(&bench).transport, Transport::Playing);
    bench.reports.clear();
    bench.sent.clear();
    bench
}

fn observations(bench: &Bench) -> Vec<Observation> {
    bench.reports.iter().filter_map(Report::observation).collect()
}

fn has_status(bench: &Bench) -> bool {
    bench.reports.iter().any(|report| matches!(report, Report::Player { .. }))
}

fn alarms(bench: &Bench) -> Vec<Option<&str>> {
    let messages = bench.reports.iter().filter_map(|report| match report {
        Report::Condition { message, .. } => Some(message.as_deref()),
        _ => None,
    });
    messages.collect()
}

/// How far the tape is ahead of its schedule, now.
fn slip(bench: &mut Bench, at: Frame) -> Frames {
    let now = bench.frame();
    RATE.distance(RATE.advance(FROM, now - at), bench.simulator::<Deck>().position(now))
}

#[test]
fn no_one_wrong_bit_changes_what_is_believed() {
    for bit in 0..80 {
        let mut bench = on_air();
        bench.adopt(Habit::FlipsStatusBit { player: 1, bit });
        bench.run(SECOND);
        assert!(!has_status(&bench) && alarms(&bench).is_empty(), "{bit}: {:?}", bench.reports);

        let mut bench = super::playing::bench();
        let (play, _) = arm(&mut bench);
        for _ in 0..8 {
            bench.adopt(Habit::FlipsStatusBit { player: 1, bit });
            bench.run(SECOND * 7 / 10);
        }
        assert_eq!(done(&bench, play).slip, Frames::ZERO, "{bit}");
    }
}

#[test]
fn lost_lock_and_local_are_played_through() {
    let mut bench = on_air();
    bench.adopt(Habit::LosesLock { player: 1, frames: Frames(4) });
    bench.run(SECOND);
    let [Observation::Disturbance { what, .. }] = &observations(&bench)[..] else { panic!() };
    assert!(what.starts_with("lost servo lock"), "{what}");
    for local in [true, false] {
        bench.adopt(Habit::Local { player: 1, local });
        bench.run(SECOND * 4);
    }
    assert!(!has_status(&bench));
    assert!(matches!(alarms(&bench)[..], [Some(text), None] if text.contains("in local")));
}

#[test]
fn a_tape_that_is_not_fit_to_air_is_given_up_in_time_and_for_its_own_cause() {
    let picture = |fault| Habit::WrongPicture { player: 1, fault: Some(fault) };
    let cases = [
        (Habit::WrongSpeed { player: 1, percent: 0 }, "stands", 9),
        (Habit::WrongSpeed { player: 1, percent: 50 }, "wrong speed", 10),
        (picture(PictureFault::EToE), "E-E", 9),
        (picture(PictureFault::Freeze), "frozen", 9),
        // The deck itself takes 12 frames to say so.
        (picture(PictureFault::NoVideo), "no video", 21),
    ];
    for (habit, words, within) in cases {
        let mut bench = on_air();
        let began = bench.frame();
        bench.adopt(habit);
        bench.run(RATE.duration(Frames(within)));
        assert!(has_status(&bench), "{words}");
        let seen = status(&bench);
        assert!(seen.fault.as_ref().is_some_and(|fault| fault.contains(words)), "{seen:?}");
        assert!(seen.transport == Transport::Moving && seen.since <= Some(began), "{seen:?}");
        // It can then be commanded again.
        bench.run(SECOND * 3);
        assert_eq!((status(&bench).transport, &status(&bench).fault), (Transport::Moving, &None));
    }
}

#[test]
fn a_roll_in_e_e_or_off_speed_fails() {
    let cases = [
        (Habit::WrongPicture { player: 1, fault: Some(PictureFault::EToE) }, "E-E"),
        (Habit::WrongSpeed { player: 1, percent: 50 }, "play speed"),
    ];
    for (habit, words) in cases {
        let mut bench = bench();
        let (play, _) = arm(&mut bench);
        bench.adopt(habit);
        bench.run(SECOND * 5);
        assert!(failure(&bench, play).contains(words), "{}", failure(&bench, play));
    }
}

#[test]
fn a_freeze_is_a_fault_unless_the_playlist_asked_for_it() {
    let event = serde_json::json!({
        "channel": "main", "key": {"date": "2027-03-02", "serial": 1}, "event_id": "f",
        "item_id": "e", "title": "", "device": "vtr", "words": [], "at": 0,
    });
    let scheduled = Purpose::Secondary(serde_json::from_value(event).unwrap());
    for (purpose, is_fault) in [(scheduled, false), (Purpose::Manual { by: "op".into() }, true)] {
        let mut bench = on_air();
        let action = Action::Words { words: vec!["freeze".into(), "on".into()] };
        let command =
            Command { id: CommandId(99), device: "vtr".into(), at: None, action, purpose };
        bench.driver.handle_command(&mut bench.context, &command);
        bench.run(SECOND);
        assert_eq!(status(&bench).fault.is_some(), is_fault);
    }
}

#[test]
fn a_cued_deck_stays_in_standby_and_is_let_rest_afterwards() {
    // With and without a way to turn the timer off.
    for lacks in [0xFF, 0x54] {
        let mut bench = bench();
        bench.simulator::<Deck>().lack(lacks, true);
        bench.adopt(Habit::LeavesStandby { after: SECOND * 8, spin_up: SECOND * 4 });
        bench.command(None, Action::Cue { player: 1, position: FROM });
        bench.run(SECOND * 60);
        let at = bench.frame() + Frames(25);
        bench.command(Some(at), Action::Play { player: 1, from: FROM, preroll: Frames(75) });
        bench.run(SECOND * 3);
        assert_eq!(slip(&mut bench, at), Frames::ZERO);
        let mut commands = bench.sent.iter().filter(|(_, bytes)| bytes[0] == 0x20);
        assert_eq!(commands.next_back().unwrap().1, [0x20, 0x55, 0x75]);
    }
}

#[test]
fn a_start_that_is_off_is_brought_into_step_or_else_is_stated() {
    // The third roll is learned from, so the fourth is early.
    let mut bench = bench();
    for (late, left) in [(5, 0), (8, 0), (8, 0), (4, 0), (48, -40)] {
        bench.adopt(Habit::StartsLate { player: 1, by: Frames(late) });
        let (play, at) = arm(&mut bench);
        bench.run(SECOND * 4);
        assert_eq!((done(&bench, play).slip, slip(&mut bench, at)), (Frames(left), Frames(left)));
    }
    for refuses in [true, false] {
        let mut bench = super::playing::bench();
        bench.simulator::<Deck>().lack(0x12, refuses);
        bench.adopt(Habit::StartsLate { player: 1, by: Frames(3) });
        let (play, _) = arm(&mut bench);
        bench.run(SECOND * 4);
        assert_eq!(done(&bench, play).slip, Frames(-3));
    }
}

#[test]
fn a_break_in_the_timecode_is_told_and_played_through() {
    let mut bench = on_air();
    let stripe =
        Stripe { jump: Some((Timecode::new(0, 0, 8, 0), Frames(250))), ..Stripe::default() };
    bench.adopt(Habit::Tape { media: None, stripe });
    bench.run(SECOND * 6);
    assert!(matches!(
        observations(&bench)[..],
        [Observation::TimecodeBreak { by: Frames(250), .. }]
    ));
    assert!(!has_status(&bench));
}

#[test]
fn a_cue_that_runs_into_the_top_says_where_that_is() {
    let (mut bench, top) = (bench(), Timecode::ZERO);
    bench
        .adopt(Habit::Tape { media: None, stripe: Stripe { top: Some(top), ..Stripe::default() } });
    let cue = bench.command(None, Action::Cue { player: 1, position: FROM });
    bench.run(SECOND * 3);
    assert_eq!(failure(&bench, cue), "its tape begins at 00:00:00:00");
    assert_eq!(observations(&bench), [Observation::TapeTop { player: 1, top }]);
}

#[test]
fn a_step_of_house_time_between_a_request_and_its_answer_misdates_nothing() {
    for millis in 0..80 {
        let mut bench = on_air();
        bench.run(SECOND * millis / 1000);
        bench.step_clock(Frames(-2000));
        bench.driver.handle_observe(1);
        bench.run(SECOND);
        let seen = status(&bench);
        assert!(observations(&bench).is_empty() && seen.transport == Transport::Playing);
        assert!((Frames::ZERO..=Frames(1)).contains(&(seen.to - seen.from)), "{millis}: {seen:?}");
    }
}
