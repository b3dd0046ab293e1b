use super::*;
use crate::device::habit::{PictureFault, Stripe};

const SENSE_VTR_2: &str = "21 60 01 02 11";
const LEAVES_STANDBY: Habit =
    Habit::LeavesStandby { after: Duration::from_secs(1), spin_up: Duration::from_secs(1) };

fn tape(from: Timecode) -> Picture {
    Picture::Tape { vtr: 2, id: "SPOT1".into(), from }
}

fn striped(stripe: Stripe) -> Habit {
    Habit::Tape { media: Some("SPOT1".into()), stripe }
}

#[test]
fn a_deck_out_of_standby_misses_its_lock_unless_its_timer_is_off() {
    for (told, end) in [("00 50", 0x3D), ("21 42 01 02 01", 0x00)] {
        let mut rig = Rig::armed();
        rig.adopt(LEAVES_STANDBY).send(told).go(240);
        assert_eq!(rig.sense(SENSE_VTR_2)[7] & 0x80 != 0, end == 0x00);
        assert_eq!(rig.go(330).macro_ends(), [[0x09, end]]);
    }
}

#[test]
fn lost_lock_lost_touch_and_a_flipped_bit_show_only_in_the_status() {
    let mut rig = Rig::armed();
    rig.go(350).adopt(Habit::LosesLock { player: 2, frames: Frames(4) });
    assert_eq!(rig.go(353).sense(SENSE_VTR_2)[5..], hex("00 00 81 00 00 00 00 02 01 00 10"));
    rig.go(360).adopt(Habit::OutOfTouch { player: 2, frames: Frames(5) });
    assert_eq!(rig.go(364).sense(SENSE_VTR_2)[5..], hex("80 00 81 80 00 00 00 09 01 00 10"));
    rig.go(365).adopt(Habit::FlipsStatusBit { player: 2, bit: 56 + 8 });
    assert_eq!(rig.sense(SENSE_VTR_2)[5..9], hex("00 01 81 80"));
    assert_eq!(rig.sense(SENSE_VTR_2)[5..9], hex("00 00 81 80"));
    assert_eq!(rig.go(400).shown()[1..], [(325, 75, tape(Timecode::new(10, 0, 0, 0)))]);
}

#[test]
fn a_wrong_picture_or_speed_is_not_the_tape() {
    let wrong = |fault| Habit::WrongPicture { player: 2, fault: Some(fault) };
    let cases = [
        (wrong(PictureFault::EToE), SENSE_VTR_2, "00 00 81 80 40 00 00 09 01 00 10"),
        (wrong(PictureFault::NoVideo), "21 61 01 02 01", "10 00 8C"),
        (Habit::WrongSpeed { player: 2, percent: 50 }, "21 60 01 02 10", "04 01 00 10"),
    ];
    for (habit, sense, status) in cases {
        let mut rig = Rig::armed();
        assert_eq!(rig.go(350).adopt(habit).go(360).sense(sense)[5..], hex(status));
        assert_eq!(rig.shown()[2], (350, 11, Picture::Still { vtr: 2 }));
    }
}

#[test]
fn a_break_changes_the_labels_and_not_the_run() {
    let mut rig = Rig::new();
    let jump = Some((Timecode::new(10, 0, 1, 0), Frames(250)));
    rig.adopt(striped(Stripe { jump, ..Stripe::default() }));
    rig.send(MOVE_TO_VTR_2).go(100).send(CUE).go(200);
    rig.send(&format!("00 07 41 01 00 10 00 00 {SYNC_PLAY}"));
    rig.send("00 07 42 01 00 13 00 00 31 20 0D 21").go(376).send("00 50");
    assert_eq!(rig.sense("21 60 01 02 10")[5..], hex("00 12 00 10"));
    assert_eq!(rig.go(400).shown()[1..], [(325, 75, tape(Timecode::new(10, 0, 0, 0)))]);
}

#[test]
fn a_cue_stops_at_the_top_and_a_tape_has_its_own_flag() {
    for (drop_frame, reading) in [(true, "40 58 59 09"), (false, "00 58 59 09")] {
        let mut rig = Rig::at(FrameRate::Fps29_97Drop);
        rig.cart.stock(rig.now, &[label("SPOT1")]);
        let top = Some(Timecode::new(9, 59, 58, 0));
        rig.adopt(striped(Stripe { drop_frame: Some(drop_frame), top, jump: None }));
        rig.send(MOVE_TO_VTR_2).go(100).send(CUE).go(200);
        assert_eq!(rig.macro_ends(), [[0x07, 0x00], [0x08, 0x34]]);
        assert_eq!(rig.sense("21 60 01 02 10")[5..], hex(reading));
    }
}

#[test]
fn a_switcher_can_trail_lack_a_level_and_be_unplugged() {
    let mut rig = Rig::armed();
    rig.adopt(Habit::StatusLags { frames: Frames(3) }).adopt(Habit::AudioLevels { count: 1 });
    assert_eq!(rig.go(327).sense("31 61 0D 01"), hex("31 71 0D 01 00 00 00"));
    assert_eq!(rig.go(328).sense("31 61 0D 01"), hex("31 71 0D 01 02 02 00"));
    assert_eq!(rig.sense("31 64 0D 01"), hex("31 74 0D 01 00 00 20"));
    rig.adopt(Habit::SwitcherUnplugged { unplugged: true }).send("31 20 0D 81").go(340);
    assert_eq!(rig.sense("00 61 00 08"), hex("00 71 00 08 0D"));
    assert_eq!(rig.sense("31 64 0D 01"), hex("31 74 0D 01 20 20 20"));
    assert_eq!(rig.shown().last().unwrap().2, tape(Timecode::new(10, 0, 0, 0)));
}

#[test]
fn a_dropped_cassette_blocks_the_elevator_until_it_is_put_away() {
    let mut rig = Rig::new();
    rig.adopt(Habit::DropsCassette).adopt(Habit::NoVtrBins).adopt(Habit::BarcodeMode { mode: 9 });
    rig.send(MOVE_TO_VTR_2).go(60).send("01 10 08 01 11 01 01 01 01").go(70);
    assert_eq!(rig.filled_bins(), [1, 1101]);
    assert_eq!(rig.sense("01 62 01 01 02 05"), hex("01 72 01 01 02 00"));
    rig.send("01 10 09 01 00 01 01 10 01").go(130);
    assert_eq!(rig.macro_ends(), [[0x07, 0xB8], [0x08, 0x5B], [0x09, 0x00]]);
    assert!(rig.sense("01 62 01 10 01 08").ends_with(&hex("00 30 00 00 09 00")));
}
