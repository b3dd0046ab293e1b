//! The driver against a switcher with a real machine's habits.

use playout_engine::asrun::Evidence::{Commanded, DeviceStatus};
use playout_engine::messages::{Observation, Outcome, Report};
use playout_engine::time::Frames;

use super::driver::{SECOND, cut, done, news, on_air};
use crate::common::bench::LineState;
use crate::device::Simulator;
use crate::device::habit::{Habit, Signal};
use crate::devices::vs120::simulator::Chain;

#[test]
fn a_late_status_fails_no_cut_and_invents_no_operator() {
    for (lag, echoes) in (1..=15).flat_map(|lag| [(lag, true), (lag, false)]) {
        let mut bench = on_air("");
        bench.simulator::<Chain>().echoes = echoes;
        bench.adopt(Habit::StatusLags { frames: Frames(lag) });
        let cuts = [(10, 2), (40, 1), (45, 3), (49, 1), (80, 4), (83, 5)];
        let cuts = cuts.map(|(ahead, input)| cut(&mut bench, ahead, input));
        bench.run(SECOND * 6);
        for (id, at) in cuts {
            assert_eq!(done(&bench, id), (at, DeviceStatus), "{lag} frames late");
        }
        assert_eq!(news(&bench), ["found 1", "online"], "{lag} frames late");
    }
}

#[test]
fn one_flipped_bit_changes_nothing_at_any_time() {
    for (bit, after) in (0..14).flat_map(|bit| (0..60).map(move |step| (bit, step))) {
        let mut bench = on_air("");
        let (id, at) = cut(&mut bench, 10, 5);
        bench.run(SECOND * after / 100);
        bench.adopt(Habit::FlipsStatusBit { player: 1, bit });
        bench.run(SECOND * 2);
        assert_eq!(done(&bench, id), (at, DeviceStatus));
        assert_eq!(news(&bench), ["found 1", "online"]);
    }
}

#[test]
fn a_cut_that_the_line_swallowed_fails_at_once_where_the_echo_is_missed_too() {
    let mut bench = on_air("");
    cut(&mut bench, 10, 2);
    bench.run(SECOND);
    let (id, _) = cut(&mut bench, 10, 5);
    bench.run(SECOND * 39 / 100);
    bench.line = LineState::Silent;
    bench.run(SECOND / 100);
    bench.line = LineState::Sound;
    bench.run(SECOND / 5);
    assert!(matches!(bench.outcome(id), Some(Outcome::Failed { .. })));
}

#[test]
fn an_unplugged_switcher_proves_no_cut_and_is_no_operator() {
    let mut bench = on_air("");
    bench.adopt(Habit::SwitcherUnplugged { unplugged: true });
    bench.adopt(Habit::SwitchedByHand { output: 1, input: 3 });
    bench.run(SECOND * 2);
    bench.adopt(Habit::SwitcherUnplugged { unplugged: false });
    bench.run(SECOND);
    assert_eq!(news(&bench)[2..], ["silence", "silence over", "restarted", "changed 3", "online"]);
    bench.adopt(Habit::SwitcherUnplugged { unplugged: true });
    let (id, _) = cut(&mut bench, 10, 5);
    bench.run(SECOND * 2);
    assert!(matches!(bench.outcome(id), Some(Outcome::Lost { .. })));
}

#[test]
fn numbers_from_10_are_unproved_until_the_settings_state_them() {
    for (keys, input, shown, is_proved) in [
        ("", 9, 9, true),
        ("", 17, 11, false),
        ("machine = 16", 2, 0, false),
        ("numbers = 'bcd'", 17, 17, true),
    ] {
        let mut bench = on_air(keys);
        bench.adopt(Habit::ReadsBcd);
        let (id, at) = cut(&mut bench, 10, input);
        bench.run(SECOND);
        let signals = bench.simulator::<Chain>().signals();
        assert_eq!(signals.last().unwrap().1, Signal::Input(shown));
        assert_eq!(done(&bench, id), (at, if is_proved { DeviceStatus } else { Commanded }));
        let caveat = bench.reports.iter().find_map(Report::observation);
        assert_eq!(!is_proved, matches!(caveat, Some(Observation::Caveat { .. })));
        assert_eq!(!is_proved, news(&bench).contains(&"numbers".to_owned()));
    }
}
