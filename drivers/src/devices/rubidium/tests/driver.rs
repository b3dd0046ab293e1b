//! The driver against the simulator.

use playout_engine::asrun::Evidence;
use playout_engine::messages::{Notice, Outcome, Report};
use playout_engine::time::Frames;
use serde_json::json;

use super::*;
use crate::common::bench::{LineState, RATE};
use crate::device::{Device, Direction, Simulator as _};
use crate::devices::rubidium::Simulator;

const AUTO_STORE_OFF: &str = "01 9C 00 9D";
const PROTOCOLS: [&str; 4] = ["sony9p", "echo", "mtd", "tc60"];

fn direct() -> Resume {
    Resume { direct: true, ..Resume::default() }
}

fn sent(bench: &Bench) -> Vec<Vec<u8>> {
    bench.sent.iter().map(|(_, bytes)| bytes.clone()).collect()
}

fn presence(bench: &Bench) -> Vec<bool> {
    let online = |report: &Report| match report {
        Report::Online => Some(true),
        Report::Offline { .. } => Some(false),
        _ => None,
    };
    bench.reports.iter().filter_map(online).collect()
}

#[test]
fn captions_land_on_their_frames_between_clock_polls() {
    for keys in ["", "baud = 2400\nlatency = '70ms'"] {
        let mut bench = bench(keys, Resume { supplies_clock: true, ..Resume::default() });
        let frames: Vec<_> = (1..20).map(|n| bench.frame() + Frames(n * 17)).collect();
        let ids: Vec<_> = frames.iter().map(|at| bench.words(Some(*at), "text 5 STOP")).collect();
        bench.run(ms(15_000));
        for (id, at) in ids.iter().zip(&frames) {
            assert_eq!(bench.outcome(*id), Some(&Outcome::done(*at, Evidence::Commanded)));
        }
        let caption = hex("05 93 05 53 54 4F 50 E3");
        let module = bench.simulator::<Simulator>();
        let landed = module.log.iter().filter(|(_, request)| *request == caption);
        assert_eq!(landed.map(|(frame, _)| *frame).collect::<Vec<_>>(), frames);
        assert_eq!((module.text(5).unwrap().as_str(), module.stores()), ("STOP", 0));
    }
}

#[test]
fn alone_it_sends_auto_store_off_and_its_command_even_into_silence() {
    let expected = [hex(AUTO_STORE_OFF), hex("05 93 05 53 54 4F 50 E3")];
    for line in [LineState::Sound, LineState::Silent] {
        let mut bench = bench("", direct());
        bench.line = line;
        let id = bench.words(None, "text 5 STOP");
        bench.run(ms(3000));
        assert_eq!(sent(&bench)[..2], expected);
        assert_eq!(sent(&bench).len(), if line == LineState::Sound { 2 } else { 6 });
        let is_lost = matches!(bench.outcome(id).unwrap(), Outcome::Lost { .. });
        assert_eq!(is_lost, line == LineState::Silent);
    }
}

#[test]
fn auto_store_goes_off_again_after_a_restart_seen_or_unseen() {
    for silence in [0, 3000] {
        let mut bench = bench("", Resume::default());
        bench.run(ms(1100));
        bench.line = LineState::Silent;
        bench.run(ms(silence));
        bench.simulator::<Simulator>().power_cycle();
        bench.line = LineState::Sound;
        bench.run(ms(if silence == 0 { 500 } else { 0 }));
        bench.words(None, "text 1 BACK");
        bench.run(ms(1000));
        let module = bench.simulator::<Simulator>();
        assert_eq!((module.text(1).unwrap().as_str(), module.stores()), ("BACK", 0));
    }
}

#[test]
fn auto_store_stays_on_when_asked() {
    let mut bench = bench("", Resume::default());
    bench.words(None, "auto-store on");
    bench.run(ms(2000));
    bench.words(None, "visible 1 on");
    bench.run(ms(100));
    assert_eq!(bench.simulator::<Simulator>().stores(), 1);
}

#[test]
fn a_damaged_command_goes_again_and_a_refused_one_does_not() {
    let mut bench = bench("", direct());
    let refused = bench.words(None, "position 1 701 100");
    bench.run(ms(100));
    let Some(Outcome::Failed { reason, .. }) = bench.outcome(refused) else { panic!() };
    assert_eq!(reason, "the module answered NAK 02 (invalid data)");
    assert_eq!(bench.sent.len(), 2);

    bench.line = LineState::Silent;
    let damaged = bench.words(None, "text 1 A");
    bench.run(ms(2));
    bench.driver.handle_bytes(&mut bench.context, &hex("11 12 10 33"));
    bench.line = LineState::Sound;
    bench.run(ms(30));
    assert!(matches!(bench.outcome(damaged), Some(Outcome::Done(_))));
    assert_eq!(bench.simulator::<Simulator>().text(1).unwrap(), "A");
}

#[test]
fn every_protocol_answers_its_probe_and_recovers_from_silence_and_babble() {
    for protocol in PROTOCOLS {
        let keys = format!("protocol = '{protocol}'");
        let mut bench = bench(&keys, Resume::default());
        for fault in [LineState::Silent, LineState::Babbling] {
            bench.run(ms(2500));
            bench.line = fault;
            bench.run(ms(2500));
            bench.line = LineState::Sound;
        }
        let id = bench.words(None, &settings(RATE, &keys).probe().unwrap().join(" "));
        bench.run(ms(500));
        assert!(matches!(bench.outcome(id), Some(Outcome::Done(_))), "{protocol}");
        assert_eq!(presence(&bench), [true, false, true, false, true], "{protocol}");
    }
}

#[test]
fn time_is_read_by_polling_and_from_tc60() {
    for (keys, time) in [("", "12:00:00:00"), ("protocol = 'tc60'", "12:00:00:01")] {
        let mut bench = bench(keys, direct());
        let id = bench.words(None, "TIME");
        bench.run(ms(100));
        let Some(Outcome::Done(done)) = bench.outcome(id) else { panic!() };
        assert_eq!(done.reply.as_ref().unwrap()["time"], time);
    }
}

#[test]
fn the_cable_test_names_a_wrong_byte() {
    let mut bench = bench("protocol = 'echo'", direct());
    let sound = bench.words(None, "echo");
    bench.run(ms(200));
    let Some(Outcome::Done(done)) = bench.outcome(sound) else { panic!() };
    assert_eq!(done.reply, Some(json!({ "bytes_echoed": 256 })));

    bench.line = LineState::Silent;
    let faulty = bench.words(None, "echo AB");
    bench.run(ms(2));
    bench.driver.handle_bytes(&mut bench.context, b"AC");
    bench.run(ms(2));
    let Some(Outcome::Failed { reason, .. }) = bench.outcome(faulty) else { panic!() };
    assert_eq!(reason, "byte 2 left as 42 and came back as 43");
}

#[test]
fn the_countdown_changes_on_whole_seconds_before_its_channels_next_item() {
    for (keys, first) in [("", "main"), ("countdown = 'main'", "other")] {
        let keys = format!("protocol = 'mtd'\nlatency = '30ms'\n{keys}");
        let mut bench = bench(&keys, Resume::default());
        let (now, start) = (bench.frame(), bench.frame() + Frames(60));
        for channel in [first, "main", "other"] {
            let at = Some(if channel == "main" { start } else { now + Frames(999) });
            bench.driver.handle_notice(&Notice::NextStart { channel: channel.into(), at });
        }
        bench.run(ms(3000));
        let log = bench.simulator::<Simulator>().log.iter();
        let shown = log.map(|(frame, words)| ((*frame - start).0, words[2..6].to_vec()));
        // -0:00:03, -0:00:02, -0:00:01 and 00:00:00.
        let expected =
            [(-59, "80 58 59 23"), (-50, "80 59 59 23"), (-25, "80 00 00 00"), (0, "00 00 00 00")];
        assert_eq!(shown.collect::<Vec<_>>(), expected.map(|(frame, data)| (frame, hex(data))));
    }
}

#[test]
fn arbitrary_bytes_leave_every_command_ended() {
    let mut random = fastrand::Rng::with_seed(4);
    for protocol in PROTOCOLS {
        let keys = format!("protocol = '{protocol}'");
        let settings = settings(RATE, &keys);
        let mut bench = bench(&keys, Resume { supplies_clock: true, ..Resume::default() });
        let mut ids = Vec::new();
        for round in 0..5000 {
            if round % 500 == 0 {
                ids.push(bench.words(None, settings.probe().unwrap()[0]));
            }
            // Mostly sound blocks, so that the decoders are reached.
            let cmd1 = random.choice([0x00, 0x10, 0x40, 0x60, 0x70]).unwrap();
            let cmd2 = if random.bool() { random.u8(0x86..0xA7) } else { random.u8(..0x21) };
            let (count, most) = (random.usize(..12), random.choice([9, 255]).unwrap());
            let data: Vec<u8> = (0..count).map(|_| random.u8(..=most)).collect();
            let block = crate::common::ninepin::Block::new(cmd1, cmd2, &data).encode();
            let (bytes, now) = (if round % 5 == 0 { data } else { block }, bench.now());
            for direction in [Direction::ToDevice, Direction::FromDevice] {
                assert_ne!(settings.explain(direction, &bytes), "");
            }
            bench.simulator::<Simulator>().handle_bytes(now, &bytes);
            bench.driver.handle_bytes(&mut bench.context, &bytes);
            bench.run(ms(random.u64(..30)));
        }
        assert!(ids.iter().all(|id| bench.outcome(*id).is_some()), "{protocol}");
    }
}
