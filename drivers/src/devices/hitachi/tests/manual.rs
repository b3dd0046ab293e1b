//! The manual's bytes, through the words and through the simulator.

use std::time::Duration;

use playout_engine::time::{FrameRate, Timestamp};

use crate::device::{ConfiguredDevice, Simulator};
use crate::devices::hitachi::protocol::{Framer, Token};
use crate::devices::hitachi::words::{explain, parse};

/// Sections 5 and 6: the text and the sum of every row.
const TABLES: [(&str, &str, &str); 32] = [
    ("fd on save", "01FF0106000000", "26"),
    ("fd off save", "01FF0106010000", "25"),
    ("mode fixed save", "01FF0104000000", "28"),
    ("mode 2trigger save", "01FF0104010000", "27"),
    ("mode 1trigger save", "01FF0104020000", "26"),
    ("shutter 1/30 save", "01FF0108000000", "24"),
    ("shutter 1/125 save", "01FF0108010000", "23"),
    ("shutter 1/250 save", "01FF0108020000", "22"),
    ("shutter 1/1000 save", "01FF0108030000", "21"),
    ("shutter 1/2000 save", "01FF0108040000", "20"),
    ("shutter 1/4000 save", "01FF0108050000", "1F"),
    ("shutter 1/10000 save", "01FF0108060000", "1E"),
    ("shutter 1/50000 save", "01FF0108070000", "1D"),
    ("gain 0dB save", "01FF010C000000", "19"),
    ("gain 6dB save", "01FF010C010000", "18"),
    ("gain 12dB save", "01FF010C020000", "17"),
    ("fine-gain 0 save", "01FF0118000000", "23"),
    ("fine-gain 50 save", "01FF0118320000", "1E"),
    ("black-level 0 save", "01FF0117000000", "24"),
    ("black-level 50 save", "01FF0117320000", "1F"),
    ("v-binning on save", "01FF011B000000", "19"),
    ("v-binning off save", "01FF011B010000", "18"),
    ("trigger normal save", "01FF0105000000", "27"),
    ("trigger invert save", "01FF0105010000", "26"),
    ("read fd", "00FF0306000000", "25"),
    ("read mode", "00FF0304000000", "27"),
    ("read shutter", "00FF0308000000", "23"),
    ("read gain", "00FF030C000000", "18"),
    ("read fine-gain", "00FF0318000000", "22"),
    ("read black-level", "00FF0317000000", "23"),
    ("read v-binning", "00FF031B000000", "18"),
    ("read trigger", "00FF0305000000", "26"),
];

fn bytes(text: &str) -> Result<Vec<u8>, String> {
    Ok(parse(&text.split_whitespace().map(String::from).collect::<Vec<_>>())?.encode(0xFF))
}

/// Returns a way to send bytes to a camera, wait, and see what came back.
fn camera() -> impl FnMut(&[u8], u64) -> Vec<u8> {
    let keys = "driver = 'hitachi-kp-f100'\nport = 'sim'";
    let configured = ConfiguredDevice::from_toml("camera", FrameRate::Fps25, keys).unwrap();
    let mut now = Timestamp(0);
    let mut camera: Box<dyn Simulator> = configured.device.simulator(now);
    move |bytes, wait_ms| {
        let mut out = Vec::new();
        camera.handle_bytes(now, bytes);
        now = now + Duration::from_millis(wait_ms);
        camera.poll_transmit(now, &mut out);
        out
    }
}

#[test]
fn all_32_rows_of_the_tables() {
    for (words, text, sum) in TABLES {
        assert_eq!(bytes(words), Ok(format!("\x02{text}\x03{sum}").into_bytes()), "{words}");
    }
}

#[test]
fn the_eeprom_is_written_only_when_asked() {
    assert_eq!(bytes("Shutter 1/2000").unwrap(), b"\x0200FF0108040000\x0321");
    assert_eq!(bytes("gain 6db").unwrap(), b"\x0200FF010C010000\x0319");
    assert_eq!(
        explain(b"\x05\x0201FF010C010000\x0318\x0201FF010C010000\x0319"),
        "ENQ; set gain 6dB and write the EEPROM; a garbled block"
    );
}

#[test]
fn wrong_words_say_what_was_expected() {
    for (text, expected) in [
        ("shuter 1/30", "did you mean \"shutter\""),
        ("shutter 1/500", "one of 1/30, 1/125"),
        ("black-level 51", "from 0 to 50"),
        ("gain 6dB now", "expected gain 0dB|6dB|12dB [save]"),
        ("read", "expected read SETTING"),
        ("read iris", "unknown setting"),
    ] {
        let error = bytes(text).unwrap_err();
        assert!(error.contains(expected), "{text}: {error}");
    }
}

#[test]
fn the_simulator_keeps_to_section_3() {
    let mut say = camera();
    let set = b"\x0201FF0108040000\x0320";
    assert_eq!(say(set, 50), b"", "no session");
    assert_eq!(say(b"\x05", 50), b"\x06");
    assert_eq!(say(b"\x0201FF0108040000\x0321", 50), b"", "a wrong sum");
    say(&set[..9], 1100);
    assert_eq!(say(&set[9..], 50), b"", "the receive protect timer");
    assert_eq!(say(set, 50), b"\x06");
    say(b"\x05", 50);
    let data = b"\x02040000\x03D6";
    assert_eq!(say(b"\x0200FF0308000000\x0323", 2900), [b"\x06", &data[..]].concat());
    assert_eq!(say(b"", 3000), data);
    assert_eq!(say(b"", 60_000), data, "the third try is the last");
}

#[test]
fn arbitrary_bytes_make_no_block_and_leave_the_simulator_working() {
    let (mut rng, mut framer, mut say) =
        (fastrand::Rng::with_seed(100), Framer::default(), camera());
    for _ in 0..500 {
        let byte = || if rng.bool() { rng.u8(..) } else { b"\x02\x03\x050F"[rng.usize(..5)] };
        let noise: Vec<u8> = std::iter::repeat_with(byte).take(100).collect();
        let mut tokens = noise.iter().filter_map(|byte| framer.push(*byte));
        assert!(!tokens.any(|token| matches!(token, Token::Block(text) if text.len() >= 3)));
        assert!(!explain(&noise).is_empty());
        say(&noise, 200);
    }
    assert_eq!(say(b"\x05", 50), b"\x06");
}
