//! The Flexicart driver, byte by byte, against a scripted cart, and in a station against the
//! simulator.

mod habits;
mod peer;
mod plant;

use peer::{BUSY, EIGHT_PM, FRAME_MS, Mishap, NAK, Peer, hex};
use playout_engine::asrun::Evidence;
use playout_engine::messages::{Action, Blame, Outcome, Report, Stray};
use playout_engine::station::{Cassette, Size};
use playout_engine::time::{FrameRate, Frames, Timecode};

const STATUS: &str = "00 61";
const TURN_ON: &str = "00 07";
const CUED: Timecode = Timecode::new(9, 59, 57, 0);
const CUE: Action = Action::Cue { player: 2, position: CUED };
const CUT: Action = Action::Route { output: 1, input: 2 };
const TALLY: Action = Action::Tally { on: true };
const PLAY: Action = Action::Play { player: 2, from: CUED, preroll: Frames(75) };

fn load() -> Action {
    Action::Load { player: 2, bin: 1023, cassette: Cassette { label: None, size: Size::Small } }
}

#[test]
fn start_up_recovers_the_last_return_and_never_resets() {
    let mut peer = Peer::new("");
    peer.run(2000);
    let first = |start| peer.sent_with(start)[0].ms;
    let order = ["00 60", STATUS, "00 65 04", "00 01", "00 65 80", "01 00 01 01"].map(first);
    assert!(order.is_sorted() && order[0] == peer.sent[0].ms, "{order:?}");
    assert!(peer.sent_with("00 00").is_empty());
    assert!(peer.reports.contains(&Report::InventoryComplete));
}

#[test]
fn a_running_clock_is_never_stepped() {
    let mut peer = Peer::new("");
    peer.power_down = false;
    peer.run(5000);
    assert!(peer.reports.contains(&Report::Online));
    assert!(peer.sent_with("00 01").is_empty() && peer.sent_with("00 00").is_empty());
}

#[test]
fn a_wrong_frame_mode_is_set_and_keeps_its_field_lock() {
    let mut peer = Peer::new("");
    peer.mode = 0x03;
    peer.run(2000);
    assert_eq!((peer.mode, peer.sent_with("00 05").len()), (0x42, 1));
    assert!(peer.reports.contains(&Report::Online));
}

#[test]
fn a_cart_that_keeps_the_wrong_frame_mode_gets_no_commands() {
    let mut peer = Peer::new("");
    (peer.mode, peer.mode_fixed) = (0x01, true);
    peer.run(2000);
    let cut = peer.command(Some(EIGHT_PM), CUT);
    peer.run(10_000);
    let names_it = |report: &Report| matches!(report, Report::Offline { reason } if reason.contains("NTSC drop-frame"));
    assert!(peer.reports.iter().any(names_it) && !peer.reports.contains(&Report::Online));
    assert!(matches!(peer.outcomes(cut)[..], [Outcome::Failed { .. }]));
    assert!(peer.sent_with(TURN_ON).is_empty());
}

#[test]
fn a_play_and_a_cut_end_on_the_frames_that_the_cart_reports() {
    let mut peer = Peer::online();
    let roll = EIGHT_PM - Frames(75);
    let (play, cut) = (peer.command(Some(roll), PLAY), peer.command(Some(EIGHT_PM), CUT));
    peer.run_to(roll);
    let armed: Vec<_> = peer.sent_with(TURN_ON).iter().map(|sent| sent.body.clone()).collect();
    let expected = [
        "00 07 00 01 00 57 59 19 21 11 00 01 02 40 00 57 59 09 00 00 00 10",
        "00 07 01 01 00 00 00 20 31 20 0D 21",
    ];
    assert_eq!(armed, expected.map(hex));
    peer.turn_on_ends.push_back("00 00 00 57 59 19".into());
    peer.run_to(EIGHT_PM);
    assert_eq!(peer.outcomes(play), []);
    peer.macro_ends.push_back("00 0A 00".into());
    peer.turn_on_ends.push_back("01 F1 01 00 00 20".into());
    peer.run(500);
    let [Outcome::Done(done)] = &peer.outcomes(play)[..] else { panic!("{:?}", peer.reports) };
    assert_eq!((done.at, done.slip), (roll, Frames(-2)));
    assert_eq!(peer.outcomes(cut), [Outcome::done(EIGHT_PM + Frames(1), Evidence::DeviceTime)]);
}

/// Rolls VTR 2 for eight o'clock. Its tape runs `slip` ahead with the VST0 that `flags` gives for
/// each frame from then, and its Sync Play ends with `code`.
fn rolled(code: &str, slip: i64, flags: fn(i64) -> &'static str) -> (Peer, Vec<Outcome>) {
    let mut peer = Peer::online();
    let roll = EIGHT_PM - Frames(75);
    let play = peer.command(Some(roll), PLAY);
    peer.run_to(roll);
    peer.vtr_status = Box::new(move |frame| {
        let Timecode { hours, minutes, seconds, frames } =
            FrameRate::Fps25.advance(CUED, frame - roll + Frames(slip));
        format!("{} 00 00 00 {frames} {seconds} {minutes} {hours}", flags((frame - EIGHT_PM).0))
    });
    peer.turn_on_ends.push_back("00 00 00 57 59 19".into());
    peer.run_to(EIGHT_PM - Frames(8));
    peer.macro_ends.push_back(format!("00 {code} 00"));
    peer.run(4000);
    let outcomes = peer.outcomes(play);
    (peer, outcomes)
}

#[test]
fn a_sync_play_that_ends_f1_did_run_and_its_tape_tells_its_slip() {
    for slip in [0, 4] {
        let locks_late = |frame| if frame < -3 { "00 00 81 00" } else { "00 00 81 80" };
        let (_, outcomes) = rolled("F1", slip, locks_late);
        let [Outcome::Done(done)] = &outcomes[..] else { panic!("{outcomes:?}") };
        assert_eq!((done.slip, done.evidence), (Frames(slip), Evidence::DeviceStatus));
    }
    let (_, outcomes) = rolled("F1", 0, |_| "00 00 81 00");
    assert!(matches!(outcomes[..], [Outcome::Lost { .. }]), "{outcomes:?}");
}

#[test]
fn timecode_that_still_advances_outlasts_a_second_of_lost_touch() {
    let flags = |frame| if (20..45).contains(&frame) { "80 00 81 80" } else { "00 00 81 80" };
    let (peer, _) = rolled("00", 0, flags);
    let is_fault =
        |it: &Report| matches!(it, Report::Player { status, .. } if status.fault.is_some());
    assert!(!peer.reports.iter().any(is_fault), "{:?}", peer.reports);
    let mut notes = peer.reports.iter().filter_map(Report::observation);
    assert!(notes.any(|note| note.to_string().starts_with("VTR 2 was out of touch")));
}

#[test]
fn a_cut_is_lost_only_if_two_readings_find_no_switcher() {
    for (statuses, is_lost) in [(&["20 20 20"; 2][..], true), (&["20 20 20"], false)] {
        let mut peer = Peer::online();
        let cut = peer.command(Some(EIGHT_PM), Action::Route { output: 1, input: 8 });
        peer.run_to(EIGHT_PM);
        peer.switcher_statuses.extend(statuses);
        peer.turn_on_ends.push_back("00 00 00 00 00 20".into());
        peer.run(1000);
        let is_alarmed = peer.reports.iter().any(|it| matches!(it, Report::Condition { .. }));
        let is_done = matches!(peer.outcomes(cut)[..], [Outcome::Done(_)]);
        assert_eq!((is_alarmed, is_done), (is_lost, !is_lost), "{:?}", peer.reports);
    }
}

#[test]
fn a_cart_that_ignores_the_sense_of_its_switcher_still_ends_its_cuts() {
    let mut peer = Peer::online();
    let cut = peer.command(Some(EIGHT_PM), CUT);
    peer.run_to(EIGHT_PM);
    (0..50).for_each(|_| peer.plan("31 64", Mishap::RequestLost));
    peer.turn_on_ends.push_back("00 00 00 00 00 20".into());
    peer.run(1000);
    assert_eq!(peer.outcomes(cut), [Outcome::done(EIGHT_PM, Evidence::DeviceTime)]);
}

#[test]
fn an_elevator_that_cannot_be_sensed_is_emptied_when_a_move_finds_it_full() {
    let mut peer = Peer::online();
    peer.empty_bin = Some(0x24);
    peer.command(None, Action::Unload { player: 2, bin: 1024 });
    peer.run(200);
    peer.macro_ends.push_back("00 5B 00".into());
    let sent = peer.run_until_sent("01 10");
    assert_eq!(peer.sent[sent].body, hex("01 10 01 01 00 01 01 10 24"));
    peer.macro_ends.push_back("01 00 00".into());
    peer.run(500);
    let blocks = peer.reports.iter().filter_map(|report| match report {
        Report::Library { blocked } => Some(blocked.is_some()),
        _ => None,
    });
    assert_eq!((blocks.collect(), peer.strays()), (vec![true, false], vec![]));
}

#[test]
fn words_that_the_engine_may_not_send_are_refused_for_good() {
    let mut peer = Peer::online();
    let reset = peer.command(Some(EIGHT_PM), Action::Words { words: vec!["reset".into()] });
    peer.run(10);
    assert!(matches!(peer.outcomes(reset)[..], [Outcome::Failed { blame: Blame::Player, .. }]));
}

#[test]
fn a_nak_is_followed_by_silence_and_then_a_repeat() {
    let mut peer = Peer::online();
    peer.plan(TURN_ON, Mishap::Refused(NAK));
    peer.command(Some(EIGHT_PM), CUT);
    let refused = peer.run_until_sent(TURN_ON);
    peer.run(1000);
    assert!(peer.sent[refused + 1].ms - (peer.sent[refused].arrived_ms + 1) >= 40);
    let [first, second] = peer.sent_with(TURN_ON)[..] else { panic!("{:?}", peer.sent) };
    assert_eq!(first.body, second.body);
}

#[test]
fn a_roll_that_naks_make_late_owns_up_to_its_slip() {
    let mut peer = Peer::online();
    let roll = EIGHT_PM - Frames(75);
    peer.run_to(roll - Frames(7));
    peer.plan(TURN_ON, Mishap::Refused(NAK));
    peer.plan(TURN_ON, Mishap::Refused(NAK));
    let play = peer.command(Some(roll), PLAY);
    peer.run_to(roll + Frames(1));
    assert_eq!(peer.sent_with(TURN_ON).last().unwrap().ms / FRAME_MS, roll.0);
    peer.turn_on_ends.push_back("00 00 01 57 59 19".into());
    peer.run_to(EIGHT_PM);
    peer.macro_ends.push_back("00 00 00".into());
    peer.run(500);
    let [Outcome::Done(done)] = &peer.outcomes(play)[..] else { panic!("{:?}", peer.reports) };
    assert_eq!((done.at, done.slip), (roll + Frames(1), Frames(-1)));
}

#[test]
fn a_lost_status_return_is_recovered_by_re_request() {
    let mut peer = Peer::online();
    let cue = peer.command(None, CUE);
    peer.run(200);
    peer.macro_ends.push_back("00 00 00".into());
    peer.plan(STATUS, Mishap::ReplyLost);
    peer.plan("00 60", Mishap::ReplyLost);
    let lost = peer.run_until_sent(STATUS);
    peer.run(1000);
    assert!(peer.sent[lost + 1].ms - peer.sent[lost].arrived_ms > 40);
    assert!(peer.sent[lost + 1..lost + 3].iter().all(|sent| sent.body == hex("00 60")));
    assert!(matches!(peer.outcomes(cue)[..], [Outcome::Done(_)]));
    assert_eq!(peer.strays(), []);
}

#[test]
fn an_end_that_re_request_repeats_is_a_duplicate() {
    let mut peer = Peer::online();
    let cue = peer.command(None, CUE);
    peer.run(200);
    peer.macro_ends.push_back("00 00 00".into());
    peer.run_until_sent(STATUS);
    peer.plan(STATUS, Mishap::RequestLost);
    peer.run(1000);
    assert!(matches!(peer.outcomes(cue)[..], [Outcome::Done(_)]));
    assert_eq!(peer.strays(), [Stray::Duplicate]);
}

#[test]
fn an_end_that_matches_nothing_ends_nothing() {
    let mut peer = Peer::online();
    let cue = peer.command(None, CUE);
    peer.macro_ends.push_back("77 00 00".into());
    peer.run(1000);
    assert_eq!((peer.strays(), peer.outcomes(cue)), (vec![Stray::Unmatched], vec![]));
}

#[test]
fn an_end_that_never_arrives_is_never_taken_for_success() {
    let mut peer = Peer::online();
    let (tally, cut) = (peer.command(Some(EIGHT_PM), TALLY), peer.command(Some(EIGHT_PM), CUT));
    peer.run_to(EIGHT_PM + Frames(25));
    assert!(matches!(peer.outcomes(tally)[..], [Outcome::Lost { .. }]));
    // The switcher still shows input 8.
    assert!(matches!(peer.outcomes(cut)[..], [Outcome::Failed { .. }]));
}

#[test]
fn a_repeat_after_a_lost_ack_ends_f9_and_the_first_goes_on() {
    let mut peer = Peer::online();
    peer.plan(TURN_ON, Mishap::ReplyLost);
    let cut = peer.command(Some(EIGHT_PM), CUT);
    peer.run_until_sent(TURN_ON);
    peer.run_until_sent(TURN_ON);
    peer.turn_on_ends.push_back("00 F9 FF FF FF FF".into());
    peer.run_to(EIGHT_PM);
    peer.turn_on_ends.push_back("00 00 00 00 00 20".into());
    peer.run(500);
    assert_eq!(peer.outcomes(cut), [Outcome::done(EIGHT_PM, Evidence::DeviceTime)]);
}

#[test]
fn busy_means_ask_again() {
    let mut peer = Peer::online();
    (0..3).for_each(|_| peer.plan("01 62", Mishap::Refused(BUSY)));
    peer.command(None, load());
    peer.run(1000);
    assert_eq!(peer.sent_with("01 62 01 10 23").len(), 4);
    assert_eq!(peer.sent_with("01 10 00 01 10 23 01 01 02").len(), 1);
    assert!(peer.sent_with("00 60").is_empty());
}

#[test]
fn nothing_is_sent_before_its_report_is_durable() {
    let mut peer = Peer::online();
    peer.disk_stalled = true;
    peer.command(Some(EIGHT_PM), CUT);
    peer.command(None, CUE);
    let count = |peer: &Peer| [TURN_ON, "21 10"].map(|start| peer.sent_with(start).len());
    peer.run(1000);
    assert_eq!(count(&peer), [0, 0]);
    peer.disk_stalled = false;
    peer.run(100);
    assert_eq!(count(&peer), [1, 1]);
}

#[test]
fn no_sense_replaces_a_return_whose_end_is_not_durable() {
    let mut peer = Peer::online();
    peer.command(None, CUE);
    peer.run(200);
    peer.disk_stalled = true;
    peer.macro_ends.push_back("00 00 00".into());
    let carried_it = peer.run_until_sent(STATUS);
    peer.run(500);
    assert_eq!(peer.sent.len(), carried_it + 1);
}

#[test]
fn a_turn_on_is_timed_only_if_it_arrives_more_than_five_frames_early() {
    let mut timed = 0;
    for (notice, phase) in (0..12).flat_map(|notice| [0, 20, 38].map(|phase| (notice, phase))) {
        for action in [CUT, PLAY] {
            let mut peer = Peer::online();
            peer.run(phase);
            let at = peer.frame() + Frames(notice);
            peer.command(Some(at), action);
            peer.run(1000);
            for sent in peer.sent_with(TURN_ON) {
                let early = at.0 * FRAME_MS - sent.arrived_ms;
                if sent.body[4] == 0xFF {
                    assert!(early <= FRAME_MS, "to run at once, {early} ms early");
                } else {
                    assert!(early > 5 * FRAME_MS, "only {early} ms early");
                    timed += 1;
                }
            }
        }
    }
    assert!(timed >= 18, "{timed}");
}

#[test]
fn the_cart_never_holds_more_than_64_turn_ons_and_gets_the_soonest() {
    let mut peer = Peer::online();
    for second in 0..90 {
        peer.command(Some(EIGHT_PM + Frames(25 * second)), TALLY);
    }
    peer.run(3000);
    let armed = peer.sent_with(TURN_ON);
    assert!((32..=64).contains(&armed.len()), "{}", armed.len());
    for (index, sent) in armed.iter().enumerate() {
        assert!(sent.body.starts_with(&hex(&format!("00 07 {index} 01 00 {}", index % 60))));
    }
}

#[test]
fn numbers_wrap_and_pass_over_one_whose_end_is_unread() {
    let mut peer = Peer::online();
    peer.command(Some(EIGHT_PM + Frames(25 * 600)), TALLY);
    peer.run(100);
    for number in (1..100).chain([1]) {
        peer.command(None, TALLY);
        let index = peer.run_until_sent(TURN_ON);
        assert_eq!(peer.sent[index].body[2..3], hex(&number.to_string()));
        peer.turn_on_ends.push_back(format!("{number} 00 00 00 00 20"));
        peer.run(200);
    }
    assert_eq!(peer.strays(), []);
}
