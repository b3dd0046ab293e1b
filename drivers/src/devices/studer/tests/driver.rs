use std::time::Duration;

use playout_engine::asrun::Evidence;
use playout_engine::messages::{
    Action, Blame, CommandId, Done, Outcome, PlayerStatus, Report, Transport,
};
use playout_engine::time::{Frame, Frames, Timecode};
use serde_json::json;

use crate::common::bench::{Bench, LineState, RATE};
use crate::device::{ConfiguredDevice, Resume, Simulator};
use crate::devices::studer::protocol::{Query, Reply};
use crate::devices::studer::simulator::Recorder;
use crate::devices::studer::words;

const KEYS: &str = "driver = 'studer'\ncue_time = '2s'\nlatency = '300ms'";
pub(super) const FROM: Timecode = Timecode::new(0, 12, 30, 14);

pub(super) fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

pub(super) fn online(unknown: &[&str]) -> Bench {
    let mut bench = Bench::new(KEYS, &Resume::default());
    unknown.iter().for_each(|mnemonic| bench.simulator::<Recorder>().forget(mnemonic));
    bench.run(ms(1000));
    assert!(bench.reports.contains(&Report::Online));
    bench
}

pub(super) fn done(bench: &Bench, id: CommandId) -> &Done {
    match bench.outcome(id) {
        Some(Outcome::Done(done)) => done,
        other => panic!("{other:?}"),
    }
}

pub(super) fn statuses(bench: &Bench) -> Vec<&PlayerStatus> {
    let statuses = bench.reports.iter().filter_map(|report| match report {
        Report::Player { status, .. } => Some(status),
        _ => None,
    });
    statuses.collect()
}

fn deeds(bench: &mut Bench) -> Vec<String> {
    bench.simulator::<Recorder>().history().map(|deed| deed.text.clone()).collect()
}

pub(super) fn play(bench: &mut Bench) -> (CommandId, Frame) {
    let at = bench.frame() + Frames(20);
    (bench.command(Some(at), Action::Play { player: 1, from: FROM, preroll: Frames::ZERO }), at)
}

pub(super) fn playing(unknown: &[&str], evidence: Evidence) -> Bench {
    let mut bench = online(unknown);
    let cue = bench.command(None, Action::Cue { player: 1, position: FROM });
    bench.run(ms(2500));
    assert_eq!(done(&bench, cue).evidence, evidence);
    bench.reports.clear();
    let (id, at) = play(&mut bench);
    bench.run(ms(2000));
    assert_eq!(done(&bench, id), &Done { at, evidence, slip: Frames::ZERO, reply: None });
    assert_eq!(deeds(&mut bench), ["LOC 00:12:30:5", "PLY"]);
    assert_eq!(bench.simulator::<Recorder>().history().last().unwrap().at, RATE.start_of(at));
    let transports: Vec<_> = statuses(&bench).iter().map(|status| status.transport).collect();
    assert!(!transports.is_empty() && transports.iter().all(|t| *t == Transport::Playing));
    bench
}

#[test]
fn plays_on_the_frame_and_a_refused_query_only_lowers_the_evidence() {
    playing(&[], Evidence::DeviceStatus);
    for unknown in [&["ST?"][..], &["TM?"], &["ST?", "TM?"]] {
        let mut bench = playing(unknown, Evidence::Commanded);
        let stop = bench.command(None, Action::Stop { player: 1 });
        bench.run(ms(1000));
        done(&bench, stop);
        assert_eq!(statuses(&bench).last().unwrap().transport, Transport::Still);
    }
}

pub(super) fn restart(bench: &mut Bench, resume: &Resume) {
    let keys = format!("port = 'sim'\n{KEYS}");
    let device = ConfiguredDevice::from_toml("deck", RATE, &keys).unwrap().device;
    bench.driver = device.driver(resume, &mut bench.context);
    bench.driver.handle_port(&mut bench.context, Ok(()));
}

#[test]
fn a_play_that_spans_a_restart_is_settled_by_the_status() {
    for (stopped_after, has_left) in [(450, false), (600, true)] {
        let mut bench = online(&[]);
        let (id, at) = play(&mut bench);
        bench.run(ms(stopped_after));
        let action = Action::Play { player: 1, from: FROM, preroll: Frames::ZERO };
        let command = json!({
            "id": id, "device": "deck", "at": at, "action": action, "purpose": "housekeeping"
        });
        let pending = json!([{
            "command": command, "memo": true, "withdrawn": false, "issued": at, "shifted": 0
        }]);
        let pending = serde_json::from_value(pending).unwrap();
        restart(&mut bench, &Resume { pending, ..Resume::default() });
        bench.run(ms(2000));
        assert_eq!(deeds(&mut bench).len(), usize::from(has_left));
        match bench.outcome(id).unwrap() {
            Outcome::Failed { blame: Blame::Nothing, .. } => assert!(!has_left),
            outcome => assert!(has_left && *outcome == Outcome::done(at, Evidence::Commanded)),
        }
    }
}

#[test]
fn a_restart_leaves_a_playing_deck_alone() {
    for (unknown, evidence) in [(&[][..], Evidence::DeviceStatus), (&["ST?"], Evidence::Commanded)]
    {
        let mut bench = playing(unknown, evidence);
        let memo = bench.reports.drain(..).rev().find_map(|report| match report {
            Report::Clock { memo, .. } => Some(memo),
            _ => None,
        });
        restart(&mut bench, &Resume { memo, ..Resume::default() });
        bench.run(ms(2000));
        let transports: Vec<_> = statuses(&bench).iter().map(|status| status.transport).collect();
        assert_eq!((transports, deeds(&mut bench).len()), (vec![Transport::Playing], 2));
    }
}

#[test]
fn a_play_with_no_tape_fails() {
    let mut bench = online(&[]);
    let now = bench.now();
    bench.simulator::<Recorder>().run_out_of_tape(now);
    let (id, _) = play(&mut bench);
    bench.run(ms(1000));
    assert!(
        matches!(bench.outcome(id), Some(Outcome::Failed { reason, .. }) if reason == "it has no tape")
    );
}

#[test]
fn xoff_holds_commands_until_xon() {
    let mut bench = online(&[]);
    let now = bench.now();
    bench.simulator::<Recorder>().set_busy(now, true);
    bench.run(ms(10));
    bench.sent.clear();
    let id = bench.words(None, "mute 3");
    bench.run(ms(2000));
    assert_eq!(bench.sent, []);
    let now = bench.now();
    bench.simulator::<Recorder>().set_busy(now, false);
    let query = bench.words(None, "channels 1-8");
    bench.run(ms(100));
    assert_eq!(done(&bench, id).evidence, Evidence::Commanded);
    assert_eq!(done(&bench, query).reply.as_ref().unwrap()["channels"][2]["muted"], true);
}

#[test]
fn a_banner_or_a_refusal_is_followed_by_cx() {
    let resets = |bench: &Bench| bench.sent.iter().filter(|(_, bytes)| bytes == &[0x18]).count();
    let mut bench = online(&["MK?"]);
    bench.sent.clear();
    let id = bench.words(None, "mark");
    bench.run(ms(500));
    assert_eq!((resets(&bench), &done(&bench, id).reply), (1, &Some(json!({"mark": 1}))));
    let now = bench.now();
    bench.simulator::<Recorder>().cycle_power(now);
    bench.run(ms(1000));
    assert!(resets(&bench) > 1);
    assert_eq!(bench.sent.last().unwrap().1, b"ST?\r");
}

#[test]
fn recovers_from_silence_and_babble() {
    for line in [LineState::Silent, LineState::Babbling] {
        let mut bench = online(&[]);
        bench.line = line;
        let (id, _) = play(&mut bench);
        bench.run(ms(2500));
        assert!(bench.reports.iter().any(|report| matches!(report, Report::Offline { .. })));
        let manual = bench.words(None, "stop");
        bench.run(ms(4000));
        assert!(bench.sent.iter().any(|(_, bytes)| bytes == b"STP\r"));
        for id in [id, manual] {
            assert!(matches!(bench.outcome(id), Some(Outcome::Lost { .. })), "{line:?}");
        }
        bench.line = LineState::Sound;
        bench.run(ms(4000));
        assert_eq!(bench.reports.last(), Some(&Report::Online));
    }
}

#[test]
fn alone_it_sends_only_its_command() {
    for query in Query::ALL {
        let mut bench = Bench::new(KEYS, &Resume { direct: true, ..Resume::default() });
        let id = bench.words(None, query.words());
        bench.run(ms(2000));
        assert!(done(&bench, id).reply.is_some());
        assert_eq!(bench.sent.len(), 1);
    }
}

#[test]
fn arbitrary_bytes_do_no_lasting_harm() {
    let (mut bench, mut rng) = (online(&[]), fastrand::Rng::with_seed(4));
    let pieces: Vec<&str> =
        "LOC ,WNF ,LMV ,MTN ,-,99:,5,FF,\r,\n,?,é,\x11,\x13,\x18".split(',').collect();
    for _ in 0..2000 {
        let text: String = (0..rng.usize(..8)).map(|_| *rng.choice(&pieces).unwrap()).collect();
        Query::ALL.iter().for_each(|query| drop(Reply::decode(*query, &text)));
        let (now, bytes) = (bench.now(), [text.as_bytes(), &[rng.u8(..)]].concat());
        let meanings = words::explain_commands(&bytes) + &words::explain_answers(&bytes);
        assert!(!meanings.contains(char::is_control));
        bench.driver.handle_bytes(&mut bench.context, &bytes);
        bench.simulator::<Recorder>().handle_bytes(now, &bytes);
        bench.run(ms(10));
    }
    bench.run(ms(5000));
    let id = bench.words(None, "type");
    bench.run(ms(100));
    assert_eq!(done(&bench, id).reply, Some(json!({"machine": "A827 MCH"})));
}
