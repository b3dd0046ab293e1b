//! The driver against a recorder with a real machine's habits.

use playout_engine::asrun::Evidence::DeviceStatus;
use playout_engine::messages::{Action, CommandId, Observation, Outcome, Report, Transport};
use playout_engine::time::{Frame, Frames, Timecode};

use super::driver::{FROM, done, ms, online, play, playing, restart, statuses};
use crate::common::bench::Bench;
use crate::device::Resume;
use crate::device::habit::Habit;
use crate::devices::studer::simulator::Recorder;

fn speed(percent: u16) -> Habit {
    Habit::WrongSpeed { player: 1, percent }
}

fn cued(habit: Habit) -> Bench {
    let mut bench = online(&[]);
    bench.adopt(habit);
    let cue = bench.command(None, Action::Cue { player: 1, position: FROM });
    bench.run(ms(2500));
    assert_eq!(done(&bench, cue).evidence, DeviceStatus);
    bench.reports.clear();
    bench
}

/// The first report that takes the tape off air: when it was made, and its last good frame.
fn given_up(bench: &Bench) -> Option<(Frame, Option<Frame>)> {
    let status = statuses(bench).into_iter().find(|it| it.transport != Transport::Playing)?;
    Some((status.to, status.since))
}

fn alarms(bench: &Bench) -> Vec<(&str, bool)> {
    let alarms = bench.reports.iter().filter_map(|report| match report {
        Report::Condition { name, message } => Some((name.as_str(), message.is_some())),
        _ => None,
    });
    alarms.collect()
}

fn failure(bench: &Bench, id: CommandId) -> &str {
    match bench.outcome(id) {
        Some(Outcome::Failed { reason, .. }) => reason,
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_late_start_is_measured_by_the_counter() {
    // The settings allow it 300 ms, which is 7.5 frames.
    for (takes, slip) in [(8, 0..=0), (10, 0..=0), (15, -9..=-6), (70, -64..=-61)] {
        let mut bench = cued(Habit::StartsLate { player: 1, by: Frames(takes) });
        let (id, at) = play(&mut bench);
        bench.run(ms(9000));
        let done = done(&bench, id);
        assert!(slip.contains(&done.slip.0), "{takes}: {done:?}");
        assert_eq!((done.at, done.evidence, given_up(&bench)), (at, DeviceStatus, None));
    }
}

#[test]
fn a_tape_that_never_moves_has_not_played_whatever_its_status() {
    let mut bench = cued(Habit::CommaCounter);
    bench.adopt(speed(0));
    let (id, _) = play(&mut bench);
    bench.run(ms(5000));
    assert!(failure(&bench, id).contains("its counter does not run"));
}

#[test]
fn a_tape_that_is_stopped_before_it_starts_is_not_said_to_have_played() {
    let mut bench = cued(Habit::StartsLate { player: 1, by: Frames(70) });
    let (id, _) = play(&mut bench);
    bench.run(ms(2000));
    bench.command(None, Action::Stop { player: 1 });
    bench.run(ms(1000));
    assert!(matches!(bench.outcome(id), Some(Outcome::Lost { .. })));
}

#[test]
fn a_stop_or_a_stall_is_reported_in_time_to_be_covered_in_12_frames() {
    for (habit, is_stall) in [(Habit::Stops { player: 1 }, false), (speed(0), true)] {
        for phase in (0..1100).step_by(23) {
            let mut bench = playing(&[], DeviceStatus);
            bench.run(ms(phase));
            let stopped = bench.frame();
            bench.adopt(habit.clone());
            bench.run(ms(1000));
            let (found, since) = given_up(&bench).unwrap();
            assert!(found - stopped <= Frames(9), "{habit:?} at {phase}: {:?}", found - stopped);
            // A stall looks like half speed, which may have begun half a second sooner.
            let earliest = stopped - Frames(if is_stall { 5 + 13 } else { 5 });
            assert!((earliest..=stopped + Frames(1)).contains(&since.unwrap()));
            assert_eq!(alarms(&bench).len(), usize::from(is_stall));
            assert_ne!(statuses(&bench).last().unwrap().transport, Transport::Playing);
        }
    }
}

#[test]
fn a_wrong_speed_is_given_up_under_an_alarm() {
    for (percent, within) in [(50, 18), (200, 12), (90, 70), (110, 70), (98, 500)] {
        let mut bench = playing(&[], DeviceStatus);
        let onset = bench.frame();
        bench.adopt(speed(percent));
        bench.run(ms(90_000));
        let (found, _) = given_up(&bench).unwrap();
        assert!(found - onset <= Frames(within), "{percent}%: {:?}", found - onset);
        assert_eq!(alarms(&bench), [("speed", true), ("speed", false)]);
    }
}

#[test]
fn a_sound_tape_is_followed_for_long_at_ten_commands_a_second() {
    for habit in [Habit::CommaCounter, speed(100), speed(101)] {
        let mut bench = cued(speed(100));
        bench.adopt(habit);
        let (id, _) = play(&mut bench);
        bench.run(ms(2000));
        bench.sent.clear();
        bench.run(ms(300_000));
        assert_eq!((done(&bench, id).evidence, given_up(&bench)), (DeviceStatus, None));
        assert!(bench.sent.len() <= 3000, "{}", bench.sent.len());
    }
}

#[test]
fn one_flipped_bit_changes_nothing_at_any_time() {
    for (bit, after) in (0..8).flat_map(|bit| (0..3000).step_by(70).map(move |ms| (bit, ms))) {
        let mut bench = cued(Habit::CommaCounter);
        let (id, _) = play(&mut bench);
        bench.run(ms(after));
        bench.adopt(Habit::FlipsStatusBit { player: 1, bit });
        bench.run(ms(3000));
        assert_eq!((done(&bench, id).evidence, done(&bench, id).slip), (DeviceStatus, Frames(0)));
        assert_eq!((given_up(&bench), alarms(&bench)), (None, vec![]), "bit {bit} at {after}");
    }
}

#[test]
fn one_misread_counter_changes_nothing() {
    for answer in ["00:12:21:0\r\n", "01:12:32:0\r\n", "00:1r:32:0\r\n", "?\r\n"] {
        let mut bench = playing(&[], DeviceStatus);
        bench.sent.clear();
        while bench.sent.last().is_none_or(|(_, bytes)| bytes != b"TM?\r") {
            bench.run(ms(1));
        }
        bench.driver.handle_bytes(&mut bench.context, answer.as_bytes());
        bench.run(ms(3000));
        assert_eq!((given_up(&bench), alarms(&bench)), (None, vec![]), "{answer}");
    }
}

#[test]
fn lost_lock_is_played_through_while_the_counter_keeps_step_unless_it_lasts() {
    let mut bench = playing(&[], DeviceStatus);
    bench.adopt(Habit::LosesLock { player: 1, frames: Frames(50) });
    bench.run(ms(5000));
    let noted: Vec<_> = bench.reports.iter().filter_map(Report::observation).collect();
    assert!(matches!(&noted[..], [Observation::Disturbance { what, .. }] if what.contains("05")));
    assert_eq!(given_up(&bench), None);
    bench.adopt(Habit::LosesLock { player: 1, frames: Frames(500) });
    bench.run(ms(5000));
    assert!(given_up(&bench).is_some());
}

#[test]
fn a_tape_that_lost_time_while_playout_was_down_is_not_vouched_for() {
    let mut bench = playing(&[], DeviceStatus);
    let memo = bench.reports.drain(..).rev().find_map(|report| match report {
        Report::Clock { memo, .. } => Some(memo),
        _ => None,
    });
    bench.driver.handle_port(&mut bench.context, Err("closed".to_owned()));
    for percent in [0, 100] {
        bench.adopt(speed(percent));
        bench.run(ms(2000));
    }
    restart(&mut bench, &Resume { memo, ..Resume::default() });
    bench.run(ms(1000));
    let first = statuses(&bench)[0];
    assert_eq!((first.transport, first.since), (Transport::Moving, None));
}

#[test]
fn a_preroll_before_the_top_is_below_the_counters_zero() {
    let mut bench = Bench::new("driver = 'studer'\npreroll = '2s'", &Resume::default());
    let from = Timecode::new(23, 59, 58, 0);
    bench.command(None, Action::Cue { player: 1, position: from });
    bench.run(ms(10_000));
    let at = bench.frame() + Frames(20);
    let id = bench.command(Some(at), Action::Play { player: 1, from, preroll: Frames(50) });
    bench.run(ms(1000));
    bench.reports.retain(|report| matches!(report, Report::Ended { .. }));
    bench.run(ms(9000));
    assert_eq!(bench.simulator::<Recorder>().history().next().unwrap().text, "LOC -00:00:02:0");
    assert_eq!((done(&bench, id).evidence, done(&bench, id).slip), (DeviceStatus, Frames(0)));
    assert_eq!(given_up(&bench), None);
}
