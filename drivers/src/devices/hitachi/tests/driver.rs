//! The driver against the simulator.

use std::time::Duration;

use playout_engine::asrun::Evidence;
use playout_engine::messages::{Outcome, Report};
use playout_engine::time::Frames;
use serde_json::json;

use crate::common::bench::{Bench, LineState, RATE};
use crate::device::Resume;
use crate::devices::hitachi::simulator::Camera;

const SECOND: Duration = Duration::from_secs(1);

fn started(keys: &str) -> Bench {
    let mut bench = Bench::new(&format!("driver = 'hitachi-kp-f100'\n{keys}"), &Resume::default());
    bench.run(SECOND);
    bench.sent.clear();
    bench
}

/// The length of each thing sent, and the whole seconds from the first to it.
fn sends(bench: &Bench) -> Vec<(usize, u64)> {
    bench
        .sent
        .iter()
        .map(|(at, bytes)| (bytes.len(), at.since(bench.sent[0].0).as_secs()))
        .collect()
}

#[test]
fn the_last_byte_of_the_text_lands_on_the_frame_even_after_two_naks() {
    for (refusals, latency_ms) in [(0, 0), (2, 0), (0, 90)] {
        let mut bench = started(&format!("latency = '{latency_ms}ms'"));
        bench.simulator::<Camera>().refusals = refusals;
        let at = bench.frame() + Frames(25);
        let id = bench.words(Some(at), "shutter 1/2000");
        bench.run(SECOND * 2);
        assert_eq!(bench.outcome(id), Some(&Outcome::done(at, Evidence::Commanded)));
        // 18 bytes of 11 bits at 9600 baud.
        let early = RATE.start_of(at).since(bench.sent.last().unwrap().0);
        assert_eq!((early - Duration::from_millis(latency_ms)).as_micros(), 20_624);
        let camera = bench.simulator::<Camera>();
        assert_eq!((camera.changes[0].0, camera.eeprom.len()), (at, 0));
    }
}

#[test]
fn several_on_one_frame_follow_each_other_and_say_where_they_landed() {
    let mut bench = started("id = 7");
    let at = bench.frame() + Frames(25);
    let texts = ["gain 6dB", "black-level 20 save", "fd off"];
    let ids = texts.map(|text| bench.words(Some(at), text));
    let read = bench.words(Some(at), "read black-level");
    bench.run(SECOND * 2);
    let changes = bench.simulator::<Camera>().changes.clone();
    assert_eq!(changes.iter().map(|(frame, _)| (*frame - at).0).collect::<Vec<_>>(), [0, 1, 1]);
    let settings = [(0x0C, 1), (0x17, 20), (0x06, 1)];
    for ((id, expected), (frame, setting)) in ids.into_iter().zip(settings).zip(changes) {
        assert_eq!(setting, expected);
        assert_eq!(bench.outcome(id), Some(&Outcome::done(frame, Evidence::Commanded)));
    }
    assert_eq!(bench.simulator::<Camera>().eeprom, [(0x17, 20)].into());
    assert!(
        matches!(bench.outcome(read), Some(Outcome::Done(done)) if done.reply == Some(json!({"black_level": 20})))
    );
}

#[test]
fn the_third_nak_aborts() {
    let mut bench = started("");
    bench.simulator::<Camera>().refusals = 5;
    let id = bench.words(None, "gain 6dB");
    bench.run(SECOND * 10);
    assert_eq!(sends(&bench), [(1, 0); 3]);
    assert!(
        matches!(bench.outcome(id), Some(Outcome::Failed { reason, .. }) if reason.contains("NAK"))
    );
}

#[test]
fn a_text_is_tried_three_times_three_seconds_apart() {
    for missed in [2, 3] {
        let mut bench = started("");
        bench.simulator::<Camera>().texts_to_miss = missed;
        let id = bench.words(None, "gain 6dB");
        bench.run(SECOND * 15);
        assert_eq!(sends(&bench), [(1, 0), (18, 0), (18, 3), (18, 6)]);
        match bench.simulator::<Camera>().changes.pop_back() {
            Some((frame, _)) => {
                assert_eq!(bench.outcome(id), Some(&Outcome::done(frame, Evidence::Commanded)));
            }
            None => assert!(missed == 3 && matches!(bench.outcome(id), Some(Outcome::Lost { .. }))),
        }
    }
}

#[test]
fn read_data_that_is_lost_is_taken_when_it_comes_again() {
    let resume = Resume { direct: true, ..Resume::default() };
    let mut bench = Bench::new("driver = 'hitachi-kp-f100'", &resume);
    let id = bench.words(None, "read shutter");
    bench.run(Duration::from_millis(28));
    bench.line = LineState::Silent;
    bench.run(SECOND);
    bench.line = LineState::Sound;
    bench.run(SECOND * 100);
    assert_eq!(sends(&bench), [(1, 0), (18, 0), (1, 3)]);
    assert!(
        matches!(bench.outcome(id), Some(Outcome::Done(done)) if done.reply == Some(json!({"shutter": "1/30"})))
    );
}

#[test]
fn a_silent_or_babbling_camera_stays_online_and_is_tried_again() {
    for line in [LineState::Silent, LineState::Babbling] {
        let mut bench = started("");
        bench.line = line;
        let id = bench.words(None, "gain 6dB");
        bench.run(SECOND * 10);
        assert_eq!(sends(&bench), [(1, 0), (1, 3), (1, 6)]);
        assert!(matches!(bench.outcome(id), Some(Outcome::Failed { .. })));
        bench.line = LineState::Sound;
        let at = bench.frame() + Frames(25);
        let id = bench.words(Some(at), "gain 12dB");
        bench.run(SECOND * 2);
        assert_eq!(bench.outcome(id), Some(&Outcome::done(at, Evidence::Commanded)));
        let alarms = bench.reports.iter().filter_map(|report| match report {
            Report::Condition { message, .. } => Some(message.is_some()),
            Report::Offline { reason } => panic!("{reason}"),
            _ => None,
        });
        assert!(alarms.eq([true, false]));
    }
}

#[test]
fn a_text_withdrawn_after_the_handshake_is_never_sent() {
    let mut bench = started("");
    let at = bench.frame() + Frames(25);
    let withdrawn = bench.words(Some(at), "gain 6dB");
    bench.run(Duration::from_millis(900));
    bench.driver.handle_withdrawal(&mut bench.context, withdrawn);
    let replacement = bench.words(Some(at), "gain 12dB");
    bench.run(SECOND);
    assert_eq!(sends(&bench), [(1, 0), (18, 0)]);
    assert_eq!(bench.outcome(withdrawn), Some(&Outcome::Cancelled));
    assert_eq!(bench.outcome(replacement), Some(&Outcome::done(at, Evidence::Commanded)));
}

#[test]
fn left_alone_it_is_read_once_a_minute() {
    let mut bench = started("");
    bench.run(SECOND * 150);
    assert_eq!(sends(&bench), [(1, 0), (18, 0), (1, 0), (1, 60), (18, 60), (1, 60)]);
    bench.driver.handle_port(&mut bench.context, Err("unplugged".to_owned()));
    bench.run(SECOND);
    assert_eq!(bench.reports, [Report::Online, Report::Offline { reason: "unplugged".to_owned() }]);
}
