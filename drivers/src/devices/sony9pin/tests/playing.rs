//! The driver against the simulator.

use std::time::Duration;

use playout_engine::asrun::Evidence;
use playout_engine::messages::{Action, CommandId, Done, Outcome, PlayerStatus, Report, Transport};
use playout_engine::time::{Frame, Frames, Timecode};
use serde_json::json;

use crate::common::bench::{Bench, LineState, RATE};
use crate::device::{ConfiguredDevice, Resume};
use crate::devices::sony9pin::{Deck, Fault};

const KEYS: &str = "driver = 'sony9pin'\ncue_time = '2s'\nlatency = '4f'";
/// The preroll crosses the tape's midnight.
pub(super) const FROM: Timecode = Timecode::new(23, 59, 59, 20);
const PLAY: Action = Action::Play { player: 1, from: FROM, preroll: Frames(75) };
pub(super) const SECOND: Duration = Duration::from_secs(1);

pub(super) fn bench() -> Bench {
    let mut bench = Bench::new(KEYS, &Resume::default());
    bench.run(SECOND);
    assert!(matches!(bench.reports[..], [Report::Player { .. }, Report::Online]));
    bench
}

fn fault(bench: &mut Bench, fault: Fault) {
    let now = bench.now();
    bench.simulator::<Deck>().set_fault(now, Some(fault));
}

/// Cues, and runs up to a second before the roll.
pub(super) fn arm(bench: &mut Bench) -> (CommandId, Frame) {
    let cue = bench.command(None, Action::Cue { player: 1, position: FROM });
    bench.run(SECOND * 2);
    assert_eq!(bench.outcome(cue), None);
    bench.run(SECOND);
    assert_eq!(done(bench, cue).evidence, Evidence::DeviceStatus);
    assert_eq!((status(bench).transport, status(bench).position), (Transport::Still, Some(FROM)));
    let at = bench.frame() + Frames(25);
    (bench.command(Some(at), PLAY), at)
}

pub(super) fn done(bench: &Bench, id: CommandId) -> Done {
    match bench.outcome(id) {
        Some(Outcome::Done(done)) => done.clone(),
        other => panic!("{other:?}"),
    }
}

pub(super) fn failure(bench: &Bench, id: CommandId) -> &str {
    match bench.outcome(id) {
        Some(Outcome::Failed { reason, .. }) => reason,
        other => panic!("{other:?}"),
    }
}

pub(super) fn status(bench: &Bench) -> &PlayerStatus {
    let mut statuses = bench.reports.iter().filter_map(|report| match report {
        Report::Player { status, .. } => Some(status),
        _ => None,
    });
    statuses.next_back().unwrap()
}

#[test]
fn a_roll_lands_on_its_frame_and_a_stop_on_air_is_seen() {
    let mut bench = bench();
    let (play, at) = arm(&mut bench);
    bench.run(SECOND * 2);
    let expected = Done { at, evidence: Evidence::DeviceTime, slip: Frames::ZERO, reply: None };
    assert_eq!(done(&bench, play), expected);
    let (sent, _) = bench.sent.iter().find(|(_, bytes)| bytes == &[0x20, 0x01, 0x21]).unwrap();
    // Four frames, and 33 bits at 38400 baud.
    assert_eq!(RATE.start_of(at).since(*sent).as_micros(), 160_859);
    assert_eq!(bench.simulator::<Deck>().position(at + Frames(75)), Timecode::new(0, 0, 2, 20));

    let reports = bench.reports.len();
    bench.run(SECOND * 10);
    assert_eq!((bench.reports.len(), status(&bench).transport), (reports, Transport::Playing));
    let stopped = bench.frame();
    fault(&mut bench, Fault::HardError);
    // The timecode must bear the status out first.
    bench.run(RATE.duration(Frames(6)));
    let seen = status(&bench);
    assert_eq!(seen.fault.as_deref(), Some("it reports a hard error"));
    assert_eq!(seen.position, Some(RATE.advance(FROM, stopped - at)));
    assert!(seen.transport == Transport::Still && seen.since >= Some(stopped - Frames(2)));
}

#[test]
fn a_late_start_is_trimmed_out_then_learned() {
    let mut bench = bench();
    fault(&mut bench, Fault::StartsLate(Frames(3)));
    for trims in [1, 2, 2, 2] {
        let (play, at) = arm(&mut bench);
        bench.run(SECOND * 4);
        assert_eq!(done(&bench, play).slip, Frames::ZERO);
        assert_eq!(bench.simulator::<Deck>().position(at + Frames(75)), Timecode::new(0, 0, 2, 20));
        assert_eq!(
            bench.sent.iter().filter(|(_, bytes)| bytes[..2] == [0x22, 0x12]).count(),
            trims
        );
    }
}

#[test]
fn a_deck_that_does_not_play_locked_fails() {
    for (cause, reason) in [
        (Fault::NeverLocks, "its servo did not lock within the preroll"),
        (Fault::Local, "it is in local"),
    ] {
        let mut bench = bench();
        let (play, _) = arm(&mut bench);
        fault(&mut bench, cause);
        bench.run(SECOND * 4);
        assert_eq!(failure(&bench, play), reason);
    }
}

#[test]
fn an_empty_deck_is_a_fault_and_a_withdrawn_roll_is_not_sent() {
    let mut bench = bench();
    let (play, _) = arm(&mut bench);
    bench.driver.handle_withdrawal(&mut bench.context, play);
    let eject = bench.command(None, Action::Eject { player: 1 });
    bench.run(SECOND * 2);
    assert_eq!(bench.outcome(play), Some(&Outcome::Cancelled));
    assert!(bench.sent.iter().all(|(_, bytes)| bytes != &[0x20, 0x01, 0x21]));
    done(&bench, eject);
    assert_eq!(status(&bench).fault.as_deref(), Some("it has no tape"));
}

#[test]
fn a_direct_command_goes_alone_and_naks_are_retried_after_a_pause() {
    let mut bench = Bench::new(KEYS, &Resume { direct: true, ..Resume::default() });
    fault(&mut bench, Fault::Parity(2));
    let status = bench.words(None, "status");
    bench.run(SECOND * 2);
    assert_eq!(done(&bench, status).reply, Some(json!({"status": ["standby", "stop"]})));
    assert_eq!(bench.sent.len(), 3);
    assert!(bench.sent[1].0.since(bench.sent[0].0) > Duration::from_millis(10));
    let undefined = bench.words(None, "raw 20 7F");
    bench.run(SECOND);
    assert_eq!(failure(&bench, undefined), "the deck answered NAK (undefined command)");
    bench.line = LineState::Silent;
    let record = bench.words(None, "record");
    bench.run(SECOND);
    assert!(matches!(bench.outcome(record), Some(Outcome::Lost { .. })));
    assert_eq!(bench.sent.len(), 5);
}

#[test]
fn silence_and_babble_end_commands_and_are_recovered_from() {
    for line in [LineState::Silent, LineState::Babbling] {
        let mut bench = bench();
        let (play, _) = arm(&mut bench);
        bench.line = line;
        bench.run(SECOND * 2);
        assert!(matches!(bench.reports.last(), Some(Report::Offline { .. })));
        bench.run(SECOND * 6);
        assert!(matches!(bench.outcome(play), Some(Outcome::Lost { .. })));
        bench.line = LineState::Sound;
        bench.run(SECOND * 2);
        assert!(matches!(bench.reports[..], [.., Report::Player { .. }, Report::Online]));
    }
}

/// Rolls, and replaces the driver before the servo has locked.
fn restart(bench: &mut Bench) -> CommandId {
    let (id, at) = arm(bench);
    bench.run(SECOND + SECOND / 10);
    let command =
        json!({"id": id, "device": "vtr", "at": at, "action": PLAY, "purpose": "housekeeping"});
    let pending =
        json!({"command": command, "memo": true, "withdrawn": false, "issued": at, "shifted": 0});
    let resume =
        Resume { pending: vec![serde_json::from_value(pending).unwrap()], ..Resume::default() };
    let device =
        ConfiguredDevice::from_toml("vtr", RATE, &format!("port = 'sim'\n{KEYS}")).unwrap();
    bench.driver = device.device.driver(&resume, &mut bench.context);
    bench.driver.handle_port(&mut bench.context, Ok(()));
    bench.sent.clear();
    id
}

#[test]
fn a_roll_found_stopped_after_a_restart_may_still_have_aired() {
    let mut bench = bench();
    let id = restart(&mut bench);
    fault(&mut bench, Fault::HardError);
    bench.run(SECOND);
    assert!(matches!(bench.outcome(id), Some(Outcome::Lost { .. })));
}

#[test]
fn a_restart_measures_a_roll_and_leaves_it_alone() {
    let mut bench = bench();
    let id = restart(&mut bench);
    bench.run(SECOND * 3);
    assert_eq!(
        (done(&bench, id).slip, done(&bench, id).evidence),
        (Frames(0), Evidence::DeviceTime)
    );
    assert!(bench.sent.iter().all(|(_, bytes)| bytes[0] == 0x61));
}
