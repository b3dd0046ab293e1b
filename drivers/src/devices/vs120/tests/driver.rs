//! The driver against the simulator.

use std::time::Duration;

use playout_engine::asrun::Evidence::{self, DeviceStatus};
use playout_engine::messages::{Action, CommandId, Outcome, Report};
use playout_engine::time::{Frame, Frames};
use serde_json::json;

use crate::common::bench::{Bench, LineState, RATE};
use crate::device::Resume;
use crate::device::habit::Habit;
use crate::devices::vs120::simulator::Chain;

pub(super) const SECOND: Duration = Duration::from_secs(1);

pub(super) fn on_air(keys: &str) -> Bench {
    let resume = Resume { outputs: vec![1], ..Resume::default() };
    let mut bench = Bench::new(&format!("driver = 'vs120'\n{keys}"), &resume);
    bench.simulator::<Chain>().is_auto = true;
    bench.run(SECOND);
    bench
}

pub(super) fn cut(bench: &mut Bench, frames_ahead: i64, input: u16) -> (CommandId, Frame) {
    let at = bench.frame() + Frames(frames_ahead);
    (bench.command(Some(at), Action::Route { output: 1, input }), at)
}

pub(super) fn done(bench: &Bench, id: CommandId) -> (Frame, Evidence) {
    match bench.outcome(id) {
        Some(Outcome::Done(done)) => (done.at, done.evidence),
        other => panic!("{other:?}"),
    }
}

/// What was reported, apart from commands.
pub(super) fn news(bench: &Bench) -> Vec<String> {
    let brief = |report: &Report| match report {
        Report::Online => Some("online".to_owned()),
        Report::PowerLost => Some("restarted".to_owned()),
        Report::Offline { .. } => Some("offline".to_owned()),
        Report::Route { input, since: None, .. } => Some(format!("found {input}")),
        Report::Route { input, .. } => Some(format!("changed {input}")),
        Report::Condition { name, message: None } => Some(format!("{name} over")),
        Report::Condition { name, .. } => Some(name.clone()),
        _ => None,
    };
    bench.reports.iter().filter_map(brief).collect()
}

#[test]
fn a_cut_lands_on_its_frame_with_or_without_echoes() {
    for (echoes, latency_ms) in [(true, 0), (false, 0), (true, 130)] {
        let mut bench =
            on_air(&format!("machine = 2\nnumbers = 'binary'\nlatency = '{latency_ms}ms'"));
        bench.simulator::<Chain>().echoes = echoes;
        for ahead in 10..35 {
            let input = ahead as u8;
            let (id, at) = cut(&mut bench, ahead, input.into());
            bench.run(SECOND * 2);
            assert_eq!(done(&bench, id), (at, DeviceStatus));
            let shown = bench.simulator::<Chain>().cuts.back().copied();
            assert_eq!(shown, Some((at, (2, input))));
            // 30 bits at 9600 baud, on a line that has been clear for as long as a poll takes.
            let index = bench.sent.iter().rposition(|(_, bytes)| bytes[0] == 0x40).unwrap();
            let (left, before) = (bench.sent[index].0, bench.sent[index - 1].0);
            let early = RATE.start_of(at).since(left) - Duration::from_millis(latency_ms);
            assert_eq!(early.as_micros(), 3124);
            assert!(left.since(before) > Duration::from_millis(7));
        }
        assert_eq!(news(&bench), ["found 0", "online"]);
    }
}

#[test]
fn cuts_on_successive_frames_end_in_order() {
    for line in [LineState::Sound, LineState::Silent] {
        let mut bench = on_air("numbers = 'binary'");
        bench.line = line;
        let cuts: Vec<_> =
            (2..12).map(|input| cut(&mut bench, 10 + i64::from(input), input)).collect();
        bench.run(SECOND * 3);
        let ended = bench.reports.iter().filter_map(|report| match report {
            Report::Ended { command, .. } => Some(*command),
            _ => None,
        });
        assert!(ended.eq(cuts.iter().map(|(id, _)| *id)));
        for (id, at) in cuts {
            match line {
                LineState::Sound => assert_eq!(done(&bench, id), (at, DeviceStatus)),
                _ => assert!(matches!(bench.outcome(id), Some(Outcome::Lost { .. }))),
            }
        }
    }
}

#[test]
fn through_silence_or_babble_cuts_are_sent_and_nothing_is_claimed() {
    for line in [LineState::Silent, LineState::Babbling] {
        let mut bench = on_air("");
        bench.line = line;
        for _ in 0..30 {
            bench.sent.clear();
            let (id, _) = cut(&mut bench, 20, 5);
            bench.run(SECOND * 2);
            assert!(bench.sent.iter().any(|(_, bytes)| bytes.ends_with(&[0x40, 0x81, 0x85])));
            assert!(matches!(bench.outcome(id), Some(Outcome::Lost { .. })));
        }
        bench.simulator::<Chain>().is_auto = true;
        bench.line = LineState::Sound;
        bench.run(SECOND);
        assert!(!bench.simulator::<Chain>().is_auto);
        assert_eq!(news(&bench), ["found 1", "online", "silence", "silence over", "found 1"]);
    }
}

#[test]
fn a_change_by_hand_is_reported_with_the_last_frame_before_it() {
    let mut bench = on_air("");
    let changed = bench.frame();
    bench.adopt(Habit::SwitchedByHand { output: 1, input: 7 });
    bench.run(SECOND / 2);
    let Some(Report::Route { output: 1, input: 7, since: Some(since) }) = bench.reports.last()
    else {
        panic!("{:?}", bench.reports);
    };
    assert!((changed - Frames(9)..=changed).contains(since));
    bench.words(None, "connect 9");
    bench.run(SECOND);
    assert_eq!(news(&bench), ["found 1", "online", "changed 7", "changed 9"]);
}

#[test]
fn auto_mode_fails_a_cut_and_is_put_right() {
    let mut bench = on_air("");
    bench.run(SECOND / 5);
    bench.simulator::<Chain>().is_auto = true;
    let (ignored, _) = cut(&mut bench, 3, 5);
    let (next, at) = cut(&mut bench, 12, 5);
    bench.run(SECOND);
    assert!(
        matches!(bench.outcome(ignored), Some(Outcome::Failed { reason, .. }) if reason.contains("shows input 1 "))
    );
    assert_eq!(done(&bench, next), (at, DeviceStatus));
    bench.simulator::<Chain>().is_auto = true;
    bench.run(SECOND * 3);
    assert_eq!(news(&bench)[2..], ["auto mode", "auto mode over"].repeat(2));
}

#[test]
fn auto_mode_that_was_commanded_stands_until_the_next_cut() {
    let mut bench = on_air("");
    bench.words(None, "mode auto");
    let (id, at) = cut(&mut bench, 100, 5);
    bench.run(SECOND * 3);
    assert!(bench.simulator::<Chain>().is_auto);
    bench.run(SECOND * 2);
    assert_eq!(done(&bench, id), (at, DeviceStatus));
}

#[test]
fn without_its_port_it_is_offline_and_cuts_fail() {
    let mut bench = on_air("");
    bench.driver.handle_port(&mut bench.context, Err("unplugged".to_owned()));
    let [(due, _), (withdrawn, _), (later, at)] =
        [10, 50, 60].map(|ahead| cut(&mut bench, ahead, 5));
    bench.driver.handle_withdrawal(&mut bench.context, withdrawn);
    bench.run(SECOND);
    bench.driver.handle_port(&mut bench.context, Ok(()));
    bench.run(SECOND * 2);
    assert!(matches!(bench.outcome(due), Some(Outcome::Failed { .. })));
    assert_eq!(bench.outcome(withdrawn), Some(&Outcome::Cancelled));
    assert_eq!(done(&bench, later), (at, DeviceStatus));
    assert_eq!(news(&bench), ["found 1", "online", "offline", "online"]);
}

#[test]
fn run_alone_it_sends_only_what_the_command_needs() {
    let resume = Resume { direct: true, outputs: vec![1], ..Resume::default() };
    for (text, sent, reply) in [
        (
            "connect 2 8",
            &[0x40, 0x82, 0x88, 0x41, 0x80, 0x80][..],
            json!({"machine": 2, "input": 8}),
        ),
        ("dwell", &[0x45, 0x80, 0x80], json!({"dwell": 20})),
        ("disable 4", &[0x4B, 0x81, 0x84], json!(null)),
    ] {
        let mut bench = Bench::new("driver = 'vs120'", &resume);
        let id = bench.words(None, text);
        bench.run(SECOND * 3);
        assert_eq!(
            bench.sent.iter().flat_map(|(_, bytes)| bytes.clone()).collect::<Vec<_>>(),
            sent
        );
        assert!(
            matches!(bench.outcome(id), Some(Outcome::Done(done)) if json!(done.reply) == reply)
        );
    }
    let mut bench = Bench::new("driver = 'vs120'", &resume);
    bench.line = LineState::Silent;
    let id = bench.words(None, "status");
    bench.run(SECOND);
    assert!(matches!(bench.outcome(id), Some(Outcome::Failed { .. })));
}
