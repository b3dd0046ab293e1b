//! The manual's tables and examples, byte for byte.

use std::collections::BTreeSet;

use playout_engine::time::{Frame, Timestamp};

use super::*;
use crate::common::bench::RATE;
use crate::device::habit::Habit;
use crate::device::{Device, Direction, Simulator as _};
use crate::devices::rubidium::Simulator;
use crate::devices::rubidium::protocol::Refusal;

/// 10:23:17:19 UTC.
const NOW: Timestamp = Timestamp(37_397_760_000_000);

/// A final `+` stands for the checksum, where the manual prints none.
fn block(text: &str) -> Vec<u8> {
    let mut bytes = hex(text.trim_end_matches('+'));
    if text.ends_with('+') {
        bytes.push(bytes.iter().map(|byte| u32::from(*byte)).sum::<u32>() as u8);
    }
    bytes
}

fn ask(module: &mut Simulator, bytes: &[u8]) -> Vec<u8> {
    let mut reply = Vec::new();
    module.handle_bytes(NOW, bytes);
    module.poll_transmit(NOW + ms(1000), &mut reply);
    reply
}

fn sent(settings: &Settings, words: &str) -> Vec<u8> {
    parse(settings, words).unwrap().encode(settings.counting())
}

/// The innermost `key: value` pairs of a description, in any order.
fn facts(description: &str) -> BTreeSet<Vec<&str>> {
    description.split(", ").map(|fact| fact.rsplit(": ").take(2).collect()).collect()
}

/// Each row is `words | command | reply | what the reply means`. Without a reply, it is ACK.
fn converse(rows: &str) {
    let settings = settings(RATE, "baud = 115200");
    let mut module = Simulator::new(settings.clone(), NOW);
    for row in rows.lines() {
        let cells: Vec<&str> = row.split('|').map(str::trim).chain(["10 01 11", "ACK"]).collect();
        let (command, reply) = (block(cells[1]), block(cells[2]));
        assert_eq!(sent(&settings, cells[0]), command, "{row}");
        assert_eq!(settings.explain(Direction::ToDevice, &command), cells[0]);
        assert_eq!(ask(&mut module, &command), reply, "{row}");
        assert_eq!(facts(&settings.explain(Direction::FromDevice, &reply)), facts(cells[3]));
    }
}

#[test]
fn system_and_generator_commands() {
    converse(
        "type | 00 11 11 | 12 11 BF 6E+ | device: RUBIDIUM, vitc reader: yes, inserter: yes, ltc generator: yes, ltc reader: yes, vitc generator: yes, firmware: 110
         auto-store off | 01 9C 00 9D
         read auto-store | 60 9C FC | 71 9C 00+ | auto store: off
         auto-store on | 01 9C 01 9E
         generator start | 01 86 00 87
         mute off | 01 87 00 88
         mute on | 01 87 01 89
         preset 12:34:56:07 | 44 04 07 56 34 12+
         preset-user-bits 89ABCDEF | 44 05 EF CD AB 89+
         generator set-start | 01 86 02 89
         generator stop | 01 86 01 88
         timer-mode | 60 36 96 | 71 36 00 A7 | timer mode: 0
         time generator | 61 0A 01 6C | 74 08 07 56 34 12+ | source: generator, time: 12:34:56:07
         user-bits generator | 61 0A 10 7B | 74 09 EF CD AB 89+ | source: generator, user bits: 89ABCDEF
         timecode generator | 61 0A 11 7C | 78 08 07 56 34 12 EF CD AB 89+ | source: generator, time: 12:34:56:07, user bits: 89ABCDEF
         status | 61 20 03+ | 73 20 00 81 80+ | play: yes, standby: yes, servo lock: yes",
    );
}

#[test]
fn reader_requests() {
    converse(
        "user-bits ltc | 61 0C 10+ | 74 05 00 00 00 00+ | source: ltc, user bits: 00000000
         user-bits vitc | 61 0C 20+ | 74 07 00 00 00 00+ | source: vitc, user bits: 00000000
         user-bits reader | 61 0C 30+ | 74 05 00 00 00 00+ | source: ltc, user bits: 00000000
         time ltc | 61 0C 01+ | 74 04 19 17 23 10+ | source: ltc, time: 10:23:17:19
         timecode ltc | 61 0C 11+ | 78 04 19 17 23 10 00 00 00 00+ | source: ltc, time: 10:23:17:19, user bits: 00000000
         time vitc | 61 0C 02+ | 74 06 19 17 23 10+ | source: vitc, time: 10:23:17:19
         timecode vitc | 61 0C 22+ | 78 06 19 17 23 10 00 00 00 00+ | source: vitc, time: 10:23:17:19, user bits: 00000000
         time reader | 61 0C 03+ | 74 04 19 17 23 10+ | source: ltc, time: 10:23:17:19
         timecode reader | 61 0C 33+ | 78 04 19 17 23 10 00 00 00 00+ | source: ltc, time: 10:23:17:19, user bits: 00000000",
    );
    let mut module = Simulator::new(settings(RATE, "time_source = 'vitc'"), NOW);
    assert_eq!(ask(&mut module, &block("61 0C 04+")), block("74 06 19 17 23 10+"));
}

#[test]
fn inserter_settings_and_their_read_back() {
    converse(
        "visible 1 off | 02 90 01 00+
         visible 15 on | 02 90 0F 01+
         read visible 15 | 61 90 0F+ | 72 90 0F 01+ | window: 15, visible: on
         background 2 16 1 254 | 04 91 02 10 01 FE+
         read background 2 | 61 91 02+ | 74 91 02 10 01 FE+ | window: 2, background: y: 16, cb: 1, cr: 254
         mask 2 dimmed | 02 92 02 02+
         read mask 2 | 61 92 02+ | 72 92 02 02+ | window: 2, mask: dimmed
         text 5 STOP | 05 93 05 53 54 4F 50 E3
         read text 5 | 61 93 05+ | 75 93 05 53 54 4F 50+ | window: 5, text: STOP
         text 5 | 01 93 05+
         post-text 5 A \\xC4 | 04 94 05 41 20 C4+
         read post-text 5 | 61 94 05+ | 74 94 05 41 20 C4+ | window: 5, post text: A \\xC4
         post-text 5 | 01 94 05+
         colour 3 235 128 127 | 04 95 03 EB 80 7F+
         read colour 3 | 61 95 03+ | 74 95 03 EB 80 7F+ | window: 3, colour: y: 235, cb: 128, cr: 127
         font 3 15 | 02 96 03 0F+
         read font 3 | 61 96 03+ | 72 96 03 0F+ | window: 3, font: 15
         source 3 vitc | 02 97 03 05+
         read source 3 | 61 97 03+ | 72 97 03 05+ | window: 3, source: vitc
         format 3 mmm:ss | 02 98 03 1E+
         read format 3 | 61 98 03+ | 72 98 03 1E+ | window: 3, format: mmm:ss
         separator 3 dot | 02 99 03 03+
         read separator 3 | 61 99 03+ | 72 99 03 03+ | window: 3, separator: dot
         identifier 3 letter | 02 9A 03 01+
         read identifier 3 | 61 9A 03+ | 72 9A 03 01+ | window: 3, identifier: letter
         position 3 700 300 | 05 9B 03 02 BC 01 2C+
         position 3 700 22 | 05 9B 03 02 BC 00 16+ | 11 12 02 25 | NAK 02 (invalid data)
         read position 3 | 61 9B 03+ | 75 9B 03 02 BC 01 2C+ | window: 3, position: x: 700, y: 300
         fit-font 3 15 | 02 9F 03 0F+ | 72 9F 03 07+ | window: 3, font: 7
         fit-position 3 701 0 | 05 A4 03 02 BD 00 00+ | 75 A4 03 02 BC 00 17+ | window: 3, position: x: 700, y: 23
         place 3 bottom | 02 A6 03 08+ | 75 A6 03 02 BC 01 2C+ | window: 3, position: x: 700, y: 300
         clear-all | 00 9D 9D
         insert off | 01 9E 00 9F
         read insert | 60 9E FE | 71 9E 00+ | insert: off
         insert on | 01 9E 01 A0
         standard | 60 A5 05 | 7B A5 01 00 00 02 BC 00 17 01 2C 00 07+ | standard: 625i/25, min position: x: 0, y: 23, max position: x: 700, y: 300, min font: 0, max font: 7",
    );
}

#[test]
fn tables_of_codes() {
    // Each word's code is its place in the list, and `_` is a code with no meaning.
    let tables = [
        ("mask", "off solid dimmed"),
        ("source", "reader generator _ ltc _ vitc _ telegram1 telegram2 telegram3"),
        (
            "format",
            "text hh:mm:ss:ff hh:mm:ss hh:mm user8 user6 user-ascii dd-mm-yyyy mm-dd-yyyy \
             yyyy-mm-dd dd-mm-yy mm-dd-yy yy-mm-dd mtd-a mtd-b mtd-c mtd-d mtd-e mtd-f mtd-time \
             mtd-date mtd-main1 mtd-main2 mtd-main3 _ user1 user4 mm:ss:ff mm:ss ss:ff mmm:ss",
        ),
        ("separator", "none space colon dot dash slash"),
        ("identifier", "off letter string frame-pair"),
        (
            "place",
            "_ top-left top-centre top-right bottom-left bottom-center bottom-right top bottom \
             left centre right",
        ),
    ];
    let settings = settings(RATE, "");
    for (verb, words) in tables {
        for (code, word) in words.split(' ').enumerate().filter(|(_, word)| *word != "_") {
            assert_eq!(
                usize::from(sent(&settings, &format!("{verb} 1 {word}"))[3]),
                code,
                "{word}"
            );
        }
    }
    assert_eq!(sent(&settings, "COLOR 1 white")[3..6], [235, 128, 128]);
    assert_eq!(sent(&settings, "colour 1 #FF0000")[3..6], [82, 90, 240]);
    assert_eq!(sent(&settings, "colour 1 0000ff")[3..6], [41, 240, 110]);
}

#[test]
fn naks_name_their_causes() {
    let mut module = Simulator::new(settings(RATE, ""), NOW);
    assert_eq!(ask(&mut module, &hex("20 01 21")), hex("11 12 01 24"));
    assert_eq!(ask(&mut module, &block("02 90 10 01+")), hex("11 12 02 25"));
    assert_eq!(ask(&mut module, &hex("00 11 12")), hex("11 12 04 27"));
    assert_eq!(
        Refusal(0x77).to_string(),
        "NAK 77 (undefined command, checksum error, parity error, overrun error, framing error, \
         invalid data)"
    );
}

#[test]
fn mtd_examples_and_the_edges_of_its_mirror() {
    let settings = settings(RATE, "protocol = 'mtd'");
    let mut module = Simulator::new(settings.clone(), NOW);
    for (time, bytes, shown) in [
        ("12:13:14:15", "44 05 15 14 13 12 97", "12:13:14"),
        ("-01:02:03:00", "44 05 80 58 57 22 9A", "-1:02:03"),
        ("-00:00:01", "44 05 80 00 00 00+", "-0:00:01"),
        ("-00:00:02:05", "44 05 A0 58 59 23+", "-0:00:02"),
    ] {
        assert_eq!(sent(&settings, &format!("stopwatch {time}")), block(bytes));
        assert_eq!(ask(&mut module, &block(bytes)), hex("10 01 11"));
        assert_eq!(module.stopwatch().unwrap(), shown);
    }
}

#[test]
fn tc60_example_is_found_after_noise() {
    let bytes = hex("0D 81 90 A2 B3 C1 D7 E1 F9 E5");
    let noisy = [&bytes[..4], &bytes].concat();
    let meaning = settings(RATE, "protocol = 'tc60'").explain(Direction::FromDevice, &noisy);
    assert_eq!(meaning, "time: 10:23:17:19, user bits: 89ABCDEF");
}

#[test]
fn the_simulator_sends_tc60_as_the_example_does() {
    let mut module = Simulator::new(settings(RATE, "protocol = 'tc60'"), NOW - ms(1));
    let mut bytes = Vec::new();
    module.poll_transmit(NOW + ms(20), &mut bytes);
    assert_eq!(bytes, block("0D 01 00 02 03 01 07 01 09+"));
}

#[test]
fn the_simulators_timecode_can_be_off_and_can_count_the_other_way() {
    let mut module = Simulator::new(settings(RATE, ""), NOW);
    assert!(module.adopt(NOW, &Habit::TimecodeOff { by: -RATE.seconds(3600) }));
    assert_eq!(ask(&mut module, &block("61 0C 01+")), block("74 04 19 17 23 09+"));
    assert!(!module.adopt(NOW, &Habit::TimecodeCounts { drop_frame: true }));

    // Frame 1800 of the day is the first of minute 1, and frame 1799 is 00:00:59:29 either way.
    for (rate, drop_frame, reply) in [
        (FrameRate::Fps29_97Drop, false, "74 04 00 00 01 00+"),
        (FrameRate::Fps29_97Drop, true, "74 04 42 00 01 00+"),
        (FrameRate::Fps29_97, true, "74 04 42 00 01 00+"),
    ] {
        let mut module = Simulator::new(settings(rate, ""), Timestamp(0));
        assert!(module.adopt(Timestamp(0), &Habit::TimecodeCounts { drop_frame }));
        let (now, mut bytes) = (rate.start_of(Frame(1800)), Vec::new());
        module.handle_bytes(now, &block("61 0C 01+"));
        module.poll_transmit(now + ms(20), &mut bytes);
        assert_eq!(bytes, block(reply));
    }
}

#[test]
fn bad_words_say_what_was_expected() {
    let settings = settings(RATE, "");
    for (words, error) in [
        ("text 16 A", "text: expected a window from 1 to 15, not \"16\""),
        ("text 5 FIFTEEN LETTERS", "text: the text has 15 characters; expected at most 14"),
        ("text 5 £5", "cannot show '£'"),
        ("text 5 \\x00", "from \\x20"),
        ("colour 1 15 128 128", "expected Y from 16 to 235"),
        ("preset 10:00:00:25", "to 23:59:59:24"),
        ("read", "one of auto-store, insert, visible"),
        ("status now", "expected nothing more"),
        ("echo", "needs a module with protocol = \"echo\""),
        ("txet 5 A", "text"),
    ] {
        let found = parse(&settings, words).unwrap_err();
        assert!(found.contains(error), "{words}: {found}");
    }
}

#[test]
fn words_that_change_the_timecode_or_wear_the_memory_are_guarded() {
    let check = |keys: &str, text: &str| {
        let keys = format!("driver = 'rubidium'\nport = 'sim'\n{keys}");
        let words: Vec<String> = text.split(' ').map(String::from).collect();
        let module = ConfiguredDevice::from_toml("tc", RATE, &keys).unwrap();
        module.device.check_words(&words).unwrap();
        module.check_allowed(&words)
    };
    let harmful = "generator stop|generator set-start|preset 10:00:00:00|\
                   preset-user-bits 12345678|mute on";
    for text in harmful.split('|') {
        assert!(check("", text).unwrap_err().contains("change the timecode"), "{text}");
        assert_eq!(check("allow_destructive = true", text), Ok(()));
    }
    assert!(check("", "auto-store on").unwrap_err().contains("memory"));
    for text in ["generator start", "mute off", "auto-store off", "text 5 STOP", "time"] {
        assert_eq!(check("", text), Ok(()));
    }
}
