use std::time::Duration;

use playout_engine::messages::{Notice, Outcome, Report};
use playout_engine::station::Label;
use playout_engine::time::Frames;
use serde_json::{Value, json};

use super::hex;
use crate::common::bench::{Bench, LineState};
use crate::device::{Resume, Simulator};
use crate::devices::flexicart::simulator::{Cart, Fault};

const SECOND: Duration = Duration::from_secs(1);

/// A cart with two cassettes, the first in bin 1001.
fn cart(direct: bool) -> Bench {
    let keys = "driver = 'flexicart'\nmove_time = '1s'\ncue_time = '1s'";
    let mut bench = Bench::new(keys, &Resume { direct, ..Resume::default() });
    let now = bench.now();
    let labels = ["SPOT1", "SPOT2"].map(|id| Label { id: id.into(), ..Label::default() });
    bench.simulator::<Cart>().record();
    bench.simulator::<Cart>().stock(now, &labels);
    bench.run(SECOND * 10);
    assert_eq!(bench.sent.is_empty(), direct);
    bench.sent.clear();
    bench
}

fn say(bench: &mut Bench, words: &str) -> Outcome {
    let id = bench.words(None, words);
    bench.run(SECOND * 5);
    bench.outcome(id).unwrap_or_else(|| panic!("{words} never ended")).clone()
}

fn reply(bench: &mut Bench, words: &str) -> Value {
    match say(bench, words) {
        Outcome::Done(done) => done.reply.unwrap_or_default(),
        outcome => panic!("{words}: {outcome:?}"),
    }
}

fn refusal(bench: &mut Bench, words: &str) -> String {
    match say(bench, words) {
        Outcome::Failed { reason, .. } | Outcome::Lost { reason } => reason,
        outcome => panic!("{words}: {outcome:?}"),
    }
}

fn inject(bench: &mut Bench, fault: Fault) {
    let now = bench.now();
    bench.simulator::<Cart>().inject(now, fault);
}

fn bodies(bench: &mut Bench) -> Vec<Vec<u8>> {
    bench.sent.drain(..).map(|(_, message)| message[4..message.len() - 1].to_vec()).collect()
}

#[test]
fn words_work_with_and_without_an_engine() {
    for direct in [true, false] {
        let bench = &mut cart(direct);
        assert_eq!(reply(bench, "inventory")["cassettes"][1]["id"], "SPOT2");
        reply(bench, "move 1001 vtr2");
        assert!(refusal(bench, "move 1001 vtr1").contains("the source holds no cassette"));
        reply(bench, "cue vtr2 01:00:00:00");
        assert_eq!(reply(bench, "status")["vtrs"][1]["timecode"], "01:00:00:00");
        let script = "record vtr2|ub-write vtr2 01:00:20:00 87654321|cue vtr2 01:00:00:00|\
            sync-play vtr2 01:00:00:00 01:00:03:00|ub-read vtr2 01:00:20:00 01:00:20:01";
        script.split('|').for_each(|words| drop(reply(bench, words)));
        assert_eq!(reply(bench, "ub-data vtr2 60")["user_bits"], json!(["87654321", "00000000"]));
        let script = "record vtr2 02:00:00:00 02:00:01:00|cue vtr2 back 00:00:01:00|initialise|\
            elevator 1001|buzzer fast 2|monitor input 3|external vtr4|version|config|errors|\
            switcher|health vtr2|gpi change|jog vtr2 -0.5|eject vtr2 here|move vtr2 1001";
        script.split('|').for_each(|words| drop(reply(bench, words)));
        assert_eq!(reply(bench, "crosspoints")["crosspoints"][2]["monitor"], "input 3");
        assert_eq!(reply(bench, "external")["external_vtrs"], json!([4]));
        let cart = bench.simulator::<Cart>();
        assert_eq!((cart.recordings(), cart.buzzer()), (2, Some(0x23)));
        assert!(cart.violations().is_empty(), "{:?}", cart.violations());
    }
}

#[test]
fn alone_it_sends_only_what_the_words_need() {
    let bench = &mut cart(true);
    reply(bench, "gpo 3 on");
    assert_eq!(bodies(bench), [hex("00 08 00 01 20")]);
    reply(bench, "move 1001 vtr1");
    assert!(bodies(bench)[1..].iter().all(|body| *body == hex("00 61 02")));
    reply(bench, "inventory");
    assert_eq!(reply(bench, "status")["flags"][0], "power_down");
    bodies(bench);
    let number = reply(bench, "turn-on 00:10:00:00 tally on")["turn_on"].clone();
    assert_eq!(bodies(bench), [hex(&format!("00 02 {number} 00 00 10 00")), hex("00 0A 00 80")]);
    reply(bench, &format!("cancel turn-on {number}"));
    assert_eq!(reply(bench, "ends")["ends"][0]["turn_on"], number);
    let number = reply(bench, "trigger 26 high after 00:00:01:02 tally on")["turn_on"].clone();
    assert_eq!(
        bodies(bench).pop(),
        Some(hex(&format!("00 07 {number} 00 1A 01 02 01 00 00 00 0A 00 80")))
    );
}

#[test]
fn alone_it_recovers_a_lost_end_and_gives_up_on_a_dead_line() {
    let bench = &mut cart(true);
    let id = bench.words(None, "move 1001 vtr1");
    bench.run(SECOND / 2);
    bench.line = LineState::Silent;
    bench.run(SECOND / 5);
    bench.line = LineState::Sound;
    bench.run(SECOND);
    assert!(matches!(bench.outcome(id), Some(Outcome::Done(_))));
    assert!(bodies(bench).contains(&hex("00 60")));
    bench.line = LineState::Silent;
    assert!(refusal(bench, "record vtr1").contains("may have taken"));
    assert_eq!(bodies(bench).len(), 1, "a command that may have been taken is not repeated");
    bench.line = LineState::Babbling;
    refusal(bench, "version");
}

#[test]
fn old_roms_are_not_sent_what_they_lack() {
    for direct in [true, false] {
        let bench = &mut cart(direct);
        inject(bench, Fault::OldRom);
        for words in ["health vtr1", "ub-clear vtr1", "ub-data vtr1 1"] {
            assert!(refusal(bench, words).contains("CPU-107 has ROM V1.10"));
        }
        assert!(!bodies(bench).iter().any(|body| matches!(body[..2], [0x21, 0x1C | 0x61 | 0x6A])));
    }
}

#[test]
fn an_engine_times_words_and_guards_its_cart() {
    let bench = &mut cart(false);
    let at = bench.frame() + Frames(50);
    let ids = ["gpo 3 on", "move 1001 vtr1", "time"].map(|words| bench.words(Some(at), words));
    bench.run(SECOND * 5);
    for id in ids {
        assert!(matches!(bench.outcome(id), Some(Outcome::Done(done)) if done.at == at), "{id:?}");
    }
    assert_eq!(bench.simulator::<Cart>().port_changes(), [(at, 3, true)]);
    for words in ["reset", "time 10:00:00:00", "at 13:00:00:00 time ltc", "mode ntsc", "ends"] {
        assert!(refusal(bench, words).starts_with("refused while playout runs"));
    }
    reply(bench, "trigger 10 low gpo 4 on");
    assert_eq!(bench.simulator::<Cart>().port_changes().len(), 1);
    inject(bench, Fault::Input { input: 3, low: true });
    assert_eq!(reply(bench, "gpi")["active_inputs"], json!([3]));
    assert_eq!(bench.simulator::<Cart>().port_changes().len(), 2);
    assert!(!bench.reports.iter().any(|report| matches!(report, Report::Stray { .. })));
}

#[test]
fn a_silent_cart_is_still_sent_commands_and_leaves_the_line_mostly_free() {
    let bench = &mut cart(false);
    bench.line = LineState::Silent;
    bench.run(SECOND * 5);
    refusal(bench, "buzzer once");
    assert!(bodies(bench).contains(&hex("01 0B 01 02")));
    refusal(bench, "status");
    let held = (0..500).filter(|_| {
        bench.run(SECOND / 100);
        bench.driver.holds_line(bench.context.now.steady)
    });
    assert!((1..60).contains(&held.count()));
    (bench.context.line_is_taken, bench.sent) = (true, Vec::new());
    bench.run(SECOND * 2);
    assert!(bench.sent.is_empty());
}

#[test]
fn lamps_follow_the_spare_bins_and_come_back_after_a_power_cut() {
    let bench = &mut cart(false);
    bench.driver.handle_notice(&Notice::SpareBins(vec![1001, 1002]));
    bench.run(SECOND);
    assert_eq!(bench.simulator::<Cart>().lit_bins(), [1001, 1002]);
    bodies(bench);
    bench.driver.handle_notice(&Notice::SpareBins(vec![1002]));
    bench.run(SECOND);
    let lamps: Vec<_> = bodies(bench).into_iter().filter(|body| body[..2] == [1, 9]).collect();
    assert_eq!(lamps, [hex("01 09 01 10 01 00")]);
    inject(bench, Fault::PowerCycle { off: SECOND });
    assert!(bench.simulator::<Cart>().lit_bins().is_empty());
    bench.run(SECOND * 10);
    assert_eq!(bench.simulator::<Cart>().lit_bins(), [1002]);
}

#[test]
fn flagged_errors_are_reported_in_words() {
    let bench = &mut cart(false);
    bench.reports.clear();
    inject(bench, Fault::ConsoleError { device: 0xB000, code: 0x20, mode: 0x11 });
    inject(bench, Fault::ConsoleError { device: 0xB000, code: 0x20, mode: 0x12 });
    bench.run(SECOND);
    let name = "protrusion detector error 0020".to_owned();
    let message = Some("protrusion detector: a cassette sticks out (error 0020)".to_owned());
    assert!(bench.reports.contains(&Report::Condition { name: name.clone(), message }));
    assert!(bench.reports.contains(&Report::Condition { name, message: None }));
    let now = bench.now();
    bench.simulator::<Cart>().handle_bytes(now, &hex("02 06 01 01 01 0B 01 07 E4"));
    bench.run(SECOND * 2);
    assert!(format!("{:?}", bench.reports).contains("could not make sense of Set Buzzer"));
}
