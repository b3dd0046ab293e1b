//! Every expected byte and bit is taken from the manual's figures.

use std::collections::BTreeSet;

use playout_engine::station::{Label, Size};
use playout_engine::time::{Frames, Timecode};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const STATUS_RETURN: &str = "02 0F 01 01 00 71 02 07 00 00 20 42 00 00 00 00 20 F3";

fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

fn message(request: &Request, unit: u8) -> Vec<u8> {
    let mut out = Vec::new();
    request.write(unit, &mut out);
    out
}

fn body(request: &Request) -> Vec<u8> {
    let message = message(request, 1);
    message[4..message.len() - 1].to_vec()
}

fn reply(body: &str) -> Option<Reply> {
    Reply::parse(&hex(body))
}

fn status(body: &str) -> CartStatus {
    let Some(Reply::Status(status)) = reply(body) else { panic!("{body}") };
    status
}

fn tokens(parser: &mut Parser, bytes: &[u8]) -> Vec<String> {
    bytes.iter().filter_map(|byte| parser.push(*byte).map(|token| format!("{token:?}"))).collect()
}

#[test]
fn worked_messages_are_written_byte_for_byte() {
    let (cued, som) = (Timecode::new(9, 59, 57, 0), Timecode::new(10, 0, 0, 0));
    let numbered = |number, command| Request::Macro { number, command };
    let turn_on = |number, time, command| Request::TurnOn {
        number,
        time: Some(time),
        command: Box::new(command),
    };
    let play = numbered(9, Macro::SyncPlay { vtr: 2, from: cued, locked_by: som });
    let worked = [
        (Request::Tally { on: true }, "02 06 01 01 00 0A 00 80 6E"),
        (
            Request::SetStandardTime(Timecode::new(19, 45, 30, 12)),
            "02 08 01 01 00 01 12 30 45 19 55",
        ),
        (Request::SenseStatus(Tag::NONE), "02 06 01 01 00 61 3F 20 38"),
        (
            numbered(7, Macro::Move { from: 1023, to: vtr_bin(2) }),
            "02 0B 01 01 01 10 07 01 10 23 01 01 02 A3",
        ),
        (
            numbered(8, Macro::Cue { vtr: 2, position: cued }),
            "02 0B 01 01 21 10 08 01 02 00 57 59 09 FE",
        ),
        (
            turn_on(41, Timecode::new(19, 59, 57, 0), play),
            "02 18 01 01 00 07 41 01 00 57 59 19 21 11 09 01 02 40 00 57 59 09 00 00 00 10 8D",
        ),
        (
            turn_on(42, Timecode::new(20, 0, 0, 0), Request::Crosspoint { output: 1, input: 2 }),
            "02 0E 01 01 00 07 42 01 00 00 00 20 31 20 0D 21 07",
        ),
        (Request::CancelTurnOn(42), "02 05 01 01 00 07 42 B0"),
        (numbered(10, Macro::Eject { vtr: 2 }), "02 0B 01 01 21 12 10 01 02 00 00 00 FF AE"),
        (Request::SenseBin { bin: 1023, barcode: true }, "02 08 01 01 01 62 01 10 23 0D 52"),
    ];
    for (request, bytes) in worked {
        assert_eq!(message(&request, 1), hex(bytes), "{request:?}");
    }
    assert_eq!(message(&Request::ReRequest, 8), hex("02 04 01 80 00 60 1B"));
}

#[test]
fn other_requests_follow_their_figures() {
    let cue = Macro::Cue { vtr: 1, position: Timecode::ZERO };
    let standard = |ntsc, drop_frame, field_lock| {
        Request::SetStandard(Standard { ntsc, drop_frame, field_lock })
    };
    let command = Box::new(Request::Tally { on: false });
    for (request, bytes) in [
        (Request::CancelMacro { number: 55, command: cue }, "21 10 55"),
        (
            Request::TurnOn { number: 99, time: None, command },
            "00 07 99 01 FF 00 00 00 00 0A 01 80",
        ),
        (standard(true, true, 0), "00 05 00 04 01"),
        (standard(false, false, 0x04), "00 05 00 04 44"),
        (Request::ListBins, "01 00 01 01"),
        (Request::Stop { vtr: 6 }, "21 20 01 20"),
        (Request::Crosspoint { output: 14, input: 16 }, "31 20 0D 0E"),
    ] {
        assert_eq!(body(&request), hex(bytes), "{request:?}");
    }
}

#[test]
fn outputs_count_down_to_bit_0_of_each_port() {
    for (output, port, bit) in [
        (1, 1, 0x80),
        (3, 1, 0x20),
        (8, 1, 0x01),
        (9, 2, 0x80),
        (16, 2, 0x01),
        (17, 3, 0x08),
        (20, 3, 0x01),
    ] {
        assert_eq!(body(&Request::OutputPort { output, on: true }), [0, 0x08, 0, port, bit]);
        assert_eq!(body(&Request::OutputPort { output, on: false }), [0, 0x08, 1, port, bit]);
    }
}

#[test]
fn the_worked_status_return_has_two_ends() {
    let (mut parser, bytes) = (Parser::new(1), hex(STATUS_RETURN));
    assert!(tokens(&mut parser, &bytes[..bytes.len() - 1]).is_empty());
    let Some(Token::Message(body)) = parser.push(0xF3) else { panic!() };
    let end = |number, time| Some(End { number, code: EndCode::NORMAL, time });
    let expected = CartStatus {
        macro_end: end(7, None),
        turn_on_end: end(42, Some(Timecode::new(20, 0, 0, 0))),
        ..CartStatus::default()
    };
    assert_eq!(Reply::parse(body), Some(Reply::Status(expected)));
}

#[test]
fn a_bad_checksum_or_another_cart_is_garbage() {
    assert_eq!(tokens(&mut Parser::new(2), &hex(STATUS_RETURN)), ["Garbage"]);
    let bytes = hex("02 04 01 01 00 70 8B 04 05 06");
    assert_eq!(tokens(&mut Parser::new(1), &bytes), ["Garbage", "Ack", "Nak", "Busy"]);
}

#[test]
fn a_status_is_read_by_the_map_that_it_returns() {
    let idle = "00 71 3F 00 00 FF FF FF FF FF FF 01 00 00 00 01 00 20 FF FF FF FF FF FF";
    assert_eq!(status(idle), CartStatus::default());
    let failed = status("00 71 01 50 08");
    assert!(failed.test_mode && failed.reference_missing && failed.power_down);
    assert_eq!(status("00 71 01 08 00"), CartStatus::default(), "LTC is not used");
    let changed = status("00 71 38 01 11 07 01 01 22");
    assert_eq!(
        (changed.changed_bin, changed.console_changed, changed.changed_vtrs),
        (Some(1107), true, 0x22)
    );
    let every_high_block = "00 71 00 FF 11 22 33 33 44 01 00 13 FF FF FF FF FF 00 00 00 00 00";
    let cancelled = End { number: 13, code: EndCode(0xFF), time: None };
    assert_eq!(status(every_high_block).turn_on_end, Some(cancelled));
    assert_eq!(reply("00 71 02 07 00"), None, "a block is cut short");
}

#[test]
fn modes_consoles_and_crosspoints_are_read() {
    let standard = Some(Standard { ntsc: true, drop_frame: true, field_lock: 0x04 });
    let time = Some(Timecode::new(19, 45, 30, 12));
    assert_eq!(
        reply("00 75 94 05 01 12 30 45 19"),
        Some(Reply::Mode(SystemMode { standard, time }))
    );
    let obstacle = |flags: &str| match reply(&format!("01 71 01 01 {flags}")) {
        Some(Reply::Console(console)) => console.obstacle().unwrap_or("clear"),
        other => panic!("{other:?}"),
    };
    for (flags, words) in [
        ("00 00", "clear"),
        ("00 01", "door"),
        ("00 02", "door"),
        ("80 00", "not initialised"),
        ("20 00", "does not answer"),
        ("10 00", "recovery"),
        ("04 00", "recovering"),
        ("02 00", "initialising"),
    ] {
        assert!(obstacle(flags).contains(words), "{flags}");
    }
    let mut inputs = [[None; 3]; 14];
    (inputs[2], inputs[3]) = ([Some(2); 3], [5, 6, 5].map(Some));
    assert_eq!(reply("31 71 0D 02 52 62 52"), Some(Reply::Crosspoints(inputs)));
    (inputs[2], inputs[3]) = ([Some(2), None, Some(2)], [Some(5), None, Some(6)]);
    assert_eq!(reply("31 71 09 02 52 62"), Some(Reply::Crosspoints(inputs)));
    assert_eq!(reply("31 74 0D 01 80 20 01"), Some(Reply::SilentLevels([false, true, false])));
}

#[test]
fn vtr_status_follows_its_map() {
    let vtr = |flags: &str| match reply(&format!("21 70 01 04 11 {flags} 00 00 00 12 30 45 19")) {
        Some(Reply::Vtr(status)) => status,
        other => panic!("{other:?}"),
    };
    let playing = vtr("00 00 81 80");
    assert_eq!((playing.vtr, playing.timecode), (3, Some(Timecode::new(19, 45, 30, 12))));
    assert!(
        playing.plays()
            && playing.is_locked()
            && playing.has_timecode()
            && playing.fault().is_none()
    );
    assert!(!vtr("00 00 81 00").is_locked() && vtr("00 00 84 00").is_moving());
    assert!(vtr("00 00 80 20").is_moving() && !vtr("00 00 80 23").is_moving());
    assert!(vtr("00 20 00 00").is_unthreaded() && !vtr("40 00 00 00").has_timecode());
    for (flags, words) in [
        ("80 00", "answer"),
        ("10 00", "board"),
        ("00 01", "local"),
        ("00 04", "hardware"),
        ("00 08", "tape trouble"),
    ] {
        assert!(vtr(&format!("{flags} 00 00")).fault().unwrap().contains(words), "{flags}");
    }
    assert!(vtr("00 10 00 00").lacks_reference());
    for (status, is_bad) in [("10 00 00", true), ("00 00 8C", true), ("EF 8C CB", false)] {
        assert_eq!(reply(&format!("21 71 01 04 01 {status}")), Some(Reply::BadVideo(is_bad)));
    }
}

fn bin(flags: &str, text: &[u8; 24], tail: &str) -> BinStatus {
    let body = [hex(&format!("01 72 01 10 23 0D {flags} 01")), text.to_vec(), hex(tail)].concat();
    let Some(Reply::Bin(status)) = Reply::parse(&body) else { panic!("{body:?}") };
    status
}

#[test]
fn barcodes_are_read_in_both_formats() {
    let (text, sony) = (b"SPOT0042Spring sale     ", "00 00 00 10 12 30 00 00 00 00");
    let label = Label {
        id: "SPOT0042".into(),
        title: "Spring sale".into(),
        som: Some(Timecode::new(10, 0, 0, 0)),
        duration: Some(Timecode::new(0, 0, 30, 12)),
    };
    let read = bin("82 01", text, sony);
    assert_eq!((read.bin, read.occupied, read.size), (1023, true, Some(Size::Small)));
    assert_eq!(read.label, Some(label));

    let code_39 = bin("82 04", b"A-LONG-HOUSE-NUMBER     ", "00 00 00 00 00 00 00 00 09 00");
    assert_eq!(code_39.label, Some(Label { id: "A-LONG-HOUSE-NUMBER".into(), ..Label::default() }));
    assert_eq!(code_39.size, Some(Size::Large));

    let odd = bin("82 01", b"A\x1B[2J   \x30\x21              ", "FF FF FF FF 00 00 00 00 00 01");
    assert_eq!(odd.label, Some(Label { id: "A?[2J".into(), ..Label::default() }));
    assert_eq!(bin("42 01", text, sony).label, None, "the reading failed");
    assert_eq!(
        reply("01 72 01 99 99 00"),
        Some(Reply::Bin(BinStatus { bin: 9999, ..BinStatus::default() }))
    );
}

#[test]
fn mode_09_is_told_apart_by_its_fields() {
    let read = |text, times| {
        let label = bin("82 01", text, &format!("{times} 09 00")).label.unwrap();
        (label.id.to_string(), label.title.to_string(), label.duration.is_some())
    };
    let timed = read(b"SPOT0042SPRING SALE     ", "00 00 00 00 00 30 00 00");
    assert_eq!(timed, ("SPOT0042".into(), "SPRING SALE".into(), true));
    for filler in ["00 ", "20 ", "FF "].map(|byte| byte.repeat(8)).iter() {
        let untimed = read(b"T1001   BAKERY SPOT     ", filler);
        assert_eq!(untimed, ("T1001".into(), "BAKERY SPOT".into(), false));
        assert_eq!(
            read(b"PROMO 1 SPRING          ", filler),
            ("PROMO 1 SPRING".into(), "".into(), false)
        );
    }
}

#[test]
fn every_end_code_has_its_own_words_and_no_other_has_any() {
    let console = "1E 1F 23 24 28 29 2F 34 38 3B 3E 3F 42 47 48 49 4F 54 57 58 59 5A 5B 5E 5F \
                   A7 AC B0 B6 B7 B8 BA BB BF C7 CC D0 D6 D7 D8 DA DB DF";
    let vtr = "01 02 03 04 05 06 07 08 09 0A 0B 0C 0D 0E 0F 1B 1C 1D 1E 1F 20 22 23 2C 2D 2F \
               33 34 36 37 38 39 3A 3B 3C 3D 3F 40 42 4C 4D 4F 57 58 5B 5F \
               A0 B4 B5 B6 B7 B8 B9 C0 D4 D5 D6 D7 D8 D9";
    for (subject, own) in [(Subject::Console, console), (Subject::Vtr, vtr), (Subject::TurnOn, "")]
    {
        let defined = hex(&format!("00 {own} F1 F9 FA FB FC FD FE FF"));
        let mut seen = BTreeSet::new();
        for code in 0..=255 {
            let words = EndCode(code).describe(subject);
            assert_eq!(words.contains("does not define"), !defined.contains(&code), "{words}");
            if code > 0x0F && defined.contains(&code) {
                assert!(seen.insert(words.replace(&format!("{code:02X}"), "")), "{words}");
            }
        }
    }
    let describe = |subject| EndCode(0x58).describe(subject);
    assert_eq!(describe(Subject::Console), "the door is open (end code 58, before it started)");
    assert_eq!(describe(Subject::Vtr), "the VTR has tape trouble (end code 58, before it started)");
}

#[test]
fn a_frame_error_has_a_sign_and_a_size() {
    let errors = [0x00, 0x01, 0x07, 0x09, 0x0F, 0x10].map(|code| EndCode(code).frame_error());
    assert_eq!(
        errors,
        [Some(0), Some(1), Some(7), Some(-1), Some(-7), None].map(|e| e.map(Frames))
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 2000, ..ProptestConfig::default() })]

    #[test]
    fn any_split_gives_the_same_tokens_and_a_reset_recovers(
        bytes in vec(prop_oneof![0..8u8, any::<u8>()], 0..400),
        size in 1..40usize,
    ) {
        let mut parser = Parser::new(1);
        let split: Vec<_> = bytes.chunks(size).flat_map(|part| tokens(&mut parser, part)).collect();
        prop_assert_eq!(split, tokens(&mut Parser::new(1), &bytes));
        parser.reset();
        prop_assert_eq!(tokens(&mut parser, &hex("02 04 01 01 00 70 8A")), ["Message([0, 112])"]);
    }

    #[test]
    fn no_return_panics_or_yields_an_impossible_number(
        code in prop::sample::select(vec!["", "00 71", "00 75", "01 71", "01 72", "21 70", "21 71", "31 71", "31 74"]),
        data in vec(prop_oneof![0..16u8, any::<u8>()], 0..64),
    ) {
        match Reply::parse(&[hex(code), data].concat()) {
            Some(Reply::Status(status)) => {
                let ends = [status.macro_end, status.plain_turn_on_end, status.turn_on_end];
                prop_assert!(ends.into_iter().flatten().all(|end| end.number < 100));
            }
            Some(Reply::Bin(status)) => prop_assert!(status.bin < 10_000),
            _ => {}
        }
    }
}
