use super::*;

#[test]
fn follows_the_worked_messages() {
    let mut rig = Rig::new();
    let cassette = Cassette { label: Some(label("SPOT9")), size: Size::Small };
    rig.inject(Fault::PutIn { bin: 1023, cassette });
    let bin = rig.exchange(&hex("02 08 01 01 01 62 01 10 23 0D 52"));
    let barcode =
        [&b"SPOT9   Caf?            "[..], &hex("00 00 00 10 00 30 00 00 00 00")].concat();
    assert_eq!(bin, framed(1, &[hex("01 72 01 10 23 0D 82 01 01"), barcode].concat()));
    let status = rig.exchange(&hex("02 06 01 01 00 61 3F 20 38"));
    let blocks = "00 71 3F 00 08 FF FF FF FF FF FF 01 01 01 00 01 00 20 FF FF FF FF FF FF";
    assert_eq!(status, framed(1, &hex(blocks)));
    for message in [
        "02 04 01 01 00 50 AA",
        "02 06 01 01 00 0A 00 80 6E",
        "02 08 01 01 00 01 12 30 45 19 55",
        "02 0B 01 01 01 10 07 01 10 23 01 01 02 A3",
        "02 0E 01 01 00 07 42 01 00 00 00 20 31 20 0D 21 07",
    ] {
        assert_eq!(rig.wait(Duration::from_secs(1)).exchange(&hex(message)), [0x04]);
    }
    let status = rig.go(30_000).exchange(&framed(1, &hex("00 61 02 20")));
    assert_eq!(status, hex("02 0F 01 01 00 71 02 07 00 00 20 42 00 00 00 00 20 F3"));
    for message in [
        "02 08 01 01 00 01 12 30 45 19 55",
        "02 0B 01 01 21 10 08 01 02 00 57 59 09 FE",
        "02 18 01 01 00 07 41 01 00 57 59 19 21 11 09 01 02 40 00 57 59 09 00 00 00 10 8D",
        "02 05 01 01 00 07 42 B0",
    ] {
        assert_eq!(rig.wait(Duration::from_secs(1)).exchange(&hex(message)), [0x04]);
    }
    rig.go(60_000).exchange(&hex("02 0B 01 01 21 12 10 01 02 00 00 00 FF AE"));
    assert_eq!(rig.go(60_100).macro_ends(), [[0x08, 0], [0x09, 0], [0x10, 0]]);
    assert_eq!(rig.turn_on_ends(), [[0x42, 0xFD], [0x41, 0]]);
    assert_eq!(rig.cart.violations(), [""; 0]);
}

#[test]
fn refuses_damaged_messages_and_wants_quiet_afterwards() {
    let mut rig = Rig::new();
    assert_eq!(rig.exchange(&hex("02 04 01 01 00 50 AB")), [0x05]);
    assert_eq!(rig.now, Timestamp(0) + BYTE * 8);
    let cut_off = rig.wait(Duration::from_millis(40)).send("00 50").now;
    assert_eq!(rig.exchange(&hex("02 04 01")), [0x05]);
    assert_eq!(rig.now, cut_off + BYTE * 4 + Duration::from_millis(40));
    assert!(rig.cart.violations().is_empty());
    rig.wait(Duration::from_millis(39)).send("00 50");
    assert_eq!(rig.cart.violations().len(), 1);
}

#[test]
fn obeys_a_broadcast_silently_and_ignores_other_units() {
    let mut rig = Rig::new();
    assert!(rig.exchange(&framed(0x02, &hex("00 08 00 01 01"))).is_empty());
    assert!(rig.exchange(&framed(0x03, &hex("00 08 00 03 08"))).is_empty());
    assert_eq!(rig.go(5).cart.port_changes(), [(Frame(1), 17, true)]);
}

#[test]
fn reports_bad_data_and_repeats_its_last_return() {
    let mut rig = Rig::new();
    assert_eq!(rig.sense("00 60"), hex("00 70"));
    rig.send("21 10 05 01 01 25 00 00 00");
    assert_eq!(rig.sense("00 61 82 80"), hex("00 71 02 05 42 00 80 01"));
    assert_eq!(rig.send("00 50").sense("00 60"), hex("00 71 02 05 42 00 80 01"));
    assert_eq!(rig.sense("00 6F"), hex("00 7F 21 10 05 01 01 25 00 00 00"));
    assert_eq!(rig.sense("00 6F"), hex("00 7F FF"));
    assert_eq!(rig.cart.violations().len(), 1);
}

#[test]
fn direct_commands_slip_a_frame_in_the_last_5_ms() {
    let mut rig = Rig::new();
    rig.go(10).wait(Duration::from_millis(32)).send("00 0A 00 80");
    rig.go(20).wait(Duration::from_millis(33)).send("00 0A 01 80").go(30);
    assert_eq!(rig.cart.tally_changes(), [(Frame(11), true), (Frame(22), false)]);
}

#[test]
fn the_clock_is_exact_only_in_the_second_field() {
    let mut rig = Rig::new();
    assert_eq!(
        rig.send("00 03 02 24 59 59 23").go(2).sense("00 65 80"),
        hex("00 75 80 24 59 59 23")
    );
    rig.go(3).wait(Duration::from_millis(20));
    assert_eq!(rig.sense("00 65 F4"), hex("00 75 B4 40 01 07 01 00 00 00"));
    rig.inject(Fault::ClockSlip { frames: 3 }).go(4).wait(Duration::from_millis(20));
    assert_eq!(rig.sense("00 65 80"), hex("00 75 80 05 00 00 00"));
}

#[test]
fn turn_ons_follow_the_drop_frame_bit_at_every_rate() {
    let default_ten_minutes =
        [14400, 14400, 15000, 17982, 17982, 17982, 30000, 35964, 35964, 35964];
    for (rate, frames) in FrameRate::ALL.into_iter().zip(default_ten_minutes) {
        let non_drop = i64::from(rate.nominal()) * 600;
        for (mode, frames) in [("00 50", frames), ("00 05 00 04 00", non_drop)] {
            let mut rig = Rig::at(rate);
            rig.send(mode).send("00 07 01 01 00 00 10 00 00 0A 00 80").go(40_000);
            assert_eq!(rig.cart.tally_changes(), [(Frame(frames), true)], "{rate}");
        }
    }
}

#[test]
fn turn_ons_run_late_at_once_or_captured() {
    let mut rig = Rig::new();
    rig.go(100).send("00 07 01 01 00 00 30 23 00 50").send("00 07 02 01 FF 00 00 00 00 50");
    assert_eq!(rig.go(110).sense("00 61 00 20"), hex("00 71 00 20 01 F1 01 04 00 00"));
    assert_eq!(rig.sense("00 61 00 20"), hex("00 71 00 20 02 00 01 04 00 00"));
    rig.send("00 02 03 00 08 00 00").sense("00 61 01");
    assert_eq!(rig.send("00 0A 00 80").go(300).sense("00 61 04"), hex("00 71 04 03 00 00"));
    assert_eq!(rig.cart.tally_changes(), [(Frame(200), true)]);
    rig.send("00 07 04 01 06 12 00 00 00 50");
    assert_eq!(rig.cart.violations().len(), 1);
    rig.send("00 07 05 01 05 12 00 00 00 50").send("00 01 00 00 00 00").go(302);
    assert_eq!(rig.cart.violations().len(), 3);
}

#[test]
fn keeps_to_its_limits_and_refuses_numbers_in_use() {
    let mut rig = Rig::new();
    for number in (0..=64).chain([0]) {
        rig.send(&format!("00 07 {number:02} 01 00 00 00 12 00 50"));
    }
    assert_eq!(rig.turn_on_ends(), [[0x64, 0xFC], [0x00, 0xF9]]);
    for number in (0..=32).chain([1]) {
        rig.send(&format!("01 10 {number:02} 01 10 01 01 01 01"));
    }
    assert_eq!(rig.macro_ends(), [[0x32, 0xFC], [0x01, 0xF9]]);
    assert_eq!(rig.cart.violations().len(), 2);
    rig.send("00 00").go(1000);
    assert_eq!((rig.macro_ends(), rig.cart.system_resets()), (vec![], 1));
    assert_eq!(rig.filled_bins(), [101, 1101]);
}

#[test]
fn cancels_all_but_a_move_under_way() {
    let mut rig = Rig::armed();
    rig.send("21 11 09").send("21 11 09").send(CUE).go(210).send("21 10 08");
    rig.send("01 10 01 01 11 01 01 10 05").send("01 10 02 01 10 05 01 10 06").go(220);
    rig.send("01 10 01").send("01 10 02").send("00 07 42").go(400);
    let ends = [[0x09, 0xFF], [0x09, 0xFD], [0x08, 0xFE], [0x02, 0xFF], [0x01, 0x00]];
    assert_eq!(rig.macro_ends(), ends);
    assert_eq!(rig.turn_on_ends(), [[0x41, 0xFF], [0x42, 0xFF]]);
}

#[test]
fn survives_arbitrary_bytes_and_loses_no_cassette() {
    let samples = [
        MOVE_TO_VTR_2,
        CUE,
        SYNC_PLAY,
        "01 10 11 01 01 02 01 10 01",
        "21 12 10 01 02 00 00 00 FF",
        "21 25 01 3F",
        "21 60 01 3F FF",
        "00 07 42 01 00 13 00 00 31 20 0D 21",
        "00 02 03 FF 00 00 00",
        "00 61 FF FF",
        "00 05 00 04 01",
        "01 62 01 60 01 FF",
        "01 6F 01",
        "31 61 0D FF",
    ];
    for seed in 0..60 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut rig = Rig::at(FrameRate::ALL[seed as usize % 10]);
        rig.cart.stock(rig.now, &[label("SPOT1"), label("SPOT2")]);
        for _ in 0..500 {
            let mut block = hex(random.choice(samples).unwrap());
            let (at, on) = (random.usize(..block.len()), random.bool());
            match random.u8(..20) {
                0..4 => block[at] = random.u8(..),
                4 => block.truncate(at),
                5 => _ = rig.inject(Fault::Door { open: on }),
                6 => _ = rig.inject(Fault::ElevatorJam { jammed: on }),
                7 => _ = rig.inject(Fault::VtrDead { vtr: random.u8(..5), dead: on }),
                8 if on => _ = rig.inject(Fault::PowerCycle { off: BYTE }),
                9 => {
                    let noise = (0..random.u16(..300)).map(|_| random.u8(..));
                    rig.exchange(&noise.collect::<Vec<u8>>());
                }
                _ => {}
            }
            // Long enough for the longest noise to leave the wire.
            rig.wait(Duration::from_millis(random.u64(100..2000)));
            assert!(!rig.exchange(&framed(1, &block)).is_empty(), "seed {seed}");
            assert_eq!(rig.cart.cassettes().len(), 2, "seed {seed}");
        }
    }
}
