use super::*;

const STILL: Picture = Picture::Still { vtr: 2 };

fn tape(frames: u8) -> Picture {
    Picture::Tape { vtr: 2, id: "SPOT1".into(), from: Timecode::new(10, 0, 0, frames) }
}

#[test]
fn a_sync_play_airs_its_som_on_the_frame() {
    let mut rig = Rig::armed();
    assert!(rig.go(322).macro_ends().is_empty());
    assert_eq!(rig.go(323).macro_ends(), [[0x09, 0x00]]);
    rig.go(330).wait(Duration::from_millis(20));
    let both = "21 70 01 03 11 00 20 00 00 00 00 00 00 00 00 00 00 00 81 80 00 00 00 05 00 00 10";
    assert_eq!(rig.sense("21 60 01 03 1D"), hex(both));
    rig.go(399).send("31 20 01 51").go(410);
    let shown = [(0, 325, Picture::Nothing), (325, 75, tape(0)), (400, 10, Picture::Input(5))];
    assert_eq!(rig.shown(), shown);
    assert!(rig.cart.aired(1)[1].audio_follows && !rig.cart.aired(1)[2].audio_follows);
    assert_eq!(rig.sense("31 61 0D 01"), hex("31 71 0D 01 05 02 02"));
    let roll = MacroRun { frame: Frame(250), number: 9, bytes: hex(SYNC_PLAY), end: 0 };
    assert_eq!(rig.cart.macros_run().last(), Some(&roll));
}

#[test]
fn faults_in_a_vtr_show_in_the_end_code_and_the_picture() {
    for (fault, end, picture) in [
        (Fault::NextLockError { vtr: 2, frames: 9 }, 0x07, tape(9)),
        (Fault::FailNextLock { vtr: 2 }, 0x3D, STILL),
        (Fault::VtrLocal { vtr: 2, local: true }, 0x57, STILL),
        (Fault::VtrDead { vtr: 2, dead: true }, 0x4F, STILL),
    ] {
        let mut rig = Rig::armed();
        assert_eq!(rig.inject(fault).go(325).macro_ends(), [[0x09, end]]);
        assert_eq!(rig.go(330).shown()[1], (325, 5, picture));
    }
    let mut rig = Rig::armed();
    rig.inject(Fault::NextLockError { vtr: 2, frames: -2 }).go(400);
    assert_eq!(rig.macro_ends(), [[0x09, 0x0A]]);
    rig.go(410).inject(Fault::VtrStop { vtr: 2 }).inject(Fault::FailNextCue { vtr: 2 });
    assert_eq!(rig.send(CUE).go(500).send(SYNC_PLAY).go(600).shown()[2], (410, 190, STILL));
    assert_eq!(rig.macro_ends(), [[0x08, 0xB4], [0x09, 0x3D]]);
}

#[test]
fn a_short_preroll_times_out() {
    let mut rig = Rig::cued();
    rig.send("21 11 09 01 02 40 00 57 59 09 22 59 59 09");
    assert_eq!(rig.go(274).macro_ends(), [[0x09, 0x3D]]);
}

#[test]
fn a_move_ends_before_the_tape_is_threaded() {
    let mut rig = Rig::new();
    assert!(rig.send(MOVE_TO_VTR_2).go(50).macro_ends().is_empty());
    assert_eq!(rig.filled_bins(), [1, 1101]);
    assert_eq!(rig.go(51).send(CUE).go(70).sense("21 60 01 02 01")[6], 0x20);
    assert_eq!(rig.macro_ends(), [[0x07, 0x00], [0x08, 0x5F]]);
    assert_eq!(rig.sense("00 61 20"), hex("00 71 20 01 00"));
    assert_eq!(rig.go(71).sense("00 61 20"), hex("00 71 20 01 02"));
    assert_eq!(rig.sense("01 62 01 01 02 05"), hex("01 72 01 01 02 05 02 01"));
}

#[test]
fn a_move_out_of_a_vtr_waits_a_minute_for_the_eject() {
    let (mut rig, home) = (Rig::cued(), "01 10 11 01 01 02 01 10 01");
    assert_eq!(rig.send(home).go(1701).macro_ends(), [[0x11, 0x24]]);
    assert_eq!(rig.go(1800).send(home).send("21 23 01 02").go(1861).filled_bins(), [1, 1101]);
    assert_eq!(rig.go(1862).filled_bins(), [1001, 1101]);
}

#[test]
fn impossible_moves_say_why() {
    let mut rig = Rig::new();
    for route in ["10 41 01 01 01", "10 02 01 01 01", "10 01 01 60 02", "10 01 01 11 01"] {
        rig.send(&format!("01 10 01 01 {route}")).wait(Duration::from_secs(1));
    }
    assert_eq!(rig.macro_ends(), [[1, 0x5A], [1, 0x5F], [1, 0x49], [1, 0x5E]]);
}

#[test]
fn a_door_pauses_a_move_and_a_jam_undoes_it() {
    let (mut rig, second) = (Rig::new(), "01 10 01 01 11 01 01 01 01");
    rig.send(MOVE_TO_VTR_2).go(10).inject(Fault::Door { open: true }).send(second);
    assert_eq!(rig.sense("01 61 01 FF"), hex("01 71 01 01 00 01"));
    assert_eq!(rig.go(110).inject(Fault::Door { open: false }).go(150).filled_bins(), [1, 1101]);
    rig.send(second).go(160).inject(Fault::ElevatorJam { jammed: true }).send(second).go(300);
    assert_eq!(rig.macro_ends(), [[1, 0x58], [7, 0x00], [1, 0xB7], [1, 0xD7]]);
    assert_eq!(rig.sense("01 61 01 01"), hex("01 71 01 01 10 00"));
    assert_eq!(rig.filled_bins(), [102, 1101]);
}

#[test]
fn a_power_cycle_wipes_its_memory_but_the_picture_carries_on() {
    let mut rig = Rig::armed();
    rig.send("00 0A 00 80").sense("00 61 01");
    rig.go(340).send("01 10 01 01 11 01 01 01 01").send("00 07 43 01 00 30 00 00 31 20 0D 51");
    rig.go(350).inject(Fault::PowerCycle { off: Duration::from_secs(2) });
    assert!(rig.exchange(&framed(1, &hex("00 50"))).is_empty());
    assert_eq!(rig.go(426).sense("00 65 80"), hex("00 75 80 00 01 00 00"));
    assert_eq!(rig.sense("00 61 03"), hex("00 71 03 00 08 FF FF FF"));
    assert_eq!(rig.sense("00 61 01"), hex("00 71 01 00 00"));
    assert_eq!(rig.go(2000).shown()[1..], [(325, 1675, tape(0))]);
    assert_eq!(rig.cart.tally_changes(), [(Frame(201), true), (Frame(350), false)]);
    assert_eq!(rig.filled_bins(), [102, 1101]);
}

#[test]
fn stocking_adds_only_what_is_missing_and_grows_the_library() {
    let mut rig = Rig::cued();
    assert_eq!(rig.changed_bins().len(), 123);
    rig.cart.stock(rig.now, &[label("SPOT1"), label("SPOT2"), label("SPOT1")]);
    assert_eq!(rig.changed_bins(), [1002]);
    let labels: Vec<Label> = (0..300).map(|number| label(&format!("A{number}"))).collect();
    rig.cart.stock(rig.now, &labels);
    let (changed, free) = (rig.changed_bins(), rig.cart.free_bins());
    assert_eq!(rig.cart.cassettes().len(), 303);
    assert!([1099, 6099, 1201, 1301, 6101].iter().all(|bin| changed.contains(bin)));
    assert!(!free.contains(&6101) && free.iter().filter(|bin| **bin < 6000).count() >= 8);
}

#[test]
fn barcodes_fall_back_to_code_39_and_then_to_unreadable() {
    let mut rig = Rig::at(FrameRate::Fps25);
    rig.cart.stock(rig.now, &[label("NINE-LONG"), label("É")]);
    rig.inject(Fault::Busy { senses: 1 });
    assert_eq!(rig.exchange(&framed(1, &hex("01 62 01 10 01 08"))), [0x06]);
    let code_39 = [format!("{:24}", "NINE-LONG").as_bytes(), &[0; 8], &[0x09, 0]].concat();
    assert_eq!(rig.sense("01 62 01 10 01 08")[7..], code_39);
    assert_eq!(rig.sense("01 62 01 11 01 01"), hex("01 72 01 11 01 01 42"));
    assert_eq!(rig.sense("01 62 01 10 41 0F"), hex("01 72 01 10 41 00"));
    let large = Fault::PutIn { bin: 6001, cassette: Cassette { label: None, size: Size::Large } };
    rig.inject(Fault::TakeOut { bin: 1001 }).inject(large.clone());
    assert_eq!(rig.filled_bins(), [1101]);
    assert_eq!(rig.inject(Fault::TakeOut { bin: 1101 }).inject(large).filled_bins(), [6001]);
}

#[test]
fn keeps_no_history_unless_asked() {
    let mut rig = Rig::new();
    rig.cart = Cart::new(rig.cart.build.clone(), rig.now);
    rig.send("00 0A 00 80").send("7F 7F").send(CUE).send("31 20 0D 51").go(10);
    let cart = &rig.cart;
    assert!(cart.aired(1).is_empty() && cart.tally_changes().is_empty());
    assert!(cart.violations().is_empty() && cart.macros_run().is_empty());
}
