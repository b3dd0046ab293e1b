//! The manual's bytes, through the words and through the simulator.

use std::time::Duration;

use playout_engine::time::{FrameRate, Timestamp};
use serde_json::json;

use crate::device::{ConfiguredDevice, Device, Direction, Simulator};
use crate::devices::vs120::protocol::{Framer, Numbers, Reply, Request};
use crate::devices::vs120::settings::Settings;
use crate::devices::vs120::simulator::Chain;
use crate::devices::vs120::words;

fn configured(keys: &str) -> Result<Settings, String> {
    let text = format!("driver = 'vs120'\nport = 'sim'\n{keys}");
    let device = ConfiguredDevice::from_toml("router", FrameRate::Fps25, &text);
    Ok(*device.map_err(|error| error.to_string())?.settings::<Settings>().unwrap())
}

fn bytes(keys: &str, text: &str) -> Result<[u8; 3], String> {
    let settings = configured(keys)?;
    let words: Vec<String> = text.split_whitespace().map(String::from).collect();
    Ok(words::parse(&words, &settings)?.message().encode(settings.numbers))
}

fn message(bytes: [u8; 3]) -> crate::devices::vs120::protocol::Message {
    let mut framer = Framer::default();
    bytes.into_iter().find_map(|byte| framer.push(byte, Numbers::Binary)).unwrap()
}

#[test]
fn all_18_commands_and_the_four_examples() {
    let table = [
        ("connect 2 8", [0x40, 0x82, 0x88]),
        ("status", [0x41, 0x80, 0x80]),
        ("MODE Auto", [0x42, 0x80, 0x81]),
        ("mode manual", [0x42, 0x80, 0x80]),
        ("mode", [0x43, 0x80, 0x80]),
        ("dwell 20", [0x44, 0x80, 0x94]),
        ("dwell", [0x45, 0x80, 0x80]),
        ("scan start", [0x46, 0x80, 0x80]),
        ("scan stop", [0x48, 0x80, 0x80]),
        ("scan continue", [0x49, 0x80, 0x80]),
        ("enable 2 3", [0x4A, 0x82, 0x83]),
        ("disable 3", [0x4B, 0x81, 0x83]),
        ("enabled 2 3", [0x4C, 0x82, 0x83]),
        ("save 2", [0x56, 0x82, 0x80]),
        ("on-error skip", [0x4D, 0x80, 0x80]),
        ("on-error stop", [0x4D, 0x80, 0x81]),
        ("on-error ignore", [0x4D, 0x80, 0x82]),
        ("on-error", [0x4E, 0x80, 0x80]),
        ("errors", [0x4F, 0x80, 0x80]),
        ("error", [0x50, 0x80, 0x80]),
        ("error 3", [0x50, 0x80, 0x83]),
        ("errors clear", [0x52, 0x80, 0x80]),
    ];
    for (text, expected) in table {
        assert_eq!(bytes("", text), Ok(expected), "{text}");
        assert_eq!(Request::decode(message(expected)).unwrap().message(), message(expected));
    }
}

#[test]
fn every_reply_is_decoded() {
    let table = [
        ([0x41, 0x82, 0x88], json!({"machine": 2, "input": 8})),
        ([0x43, 0x80, 0x81], json!({"mode": "auto"})),
        ([0x45, 0x80, 0x94], json!({"dwell": 20})),
        ([0x4A, 0x81, 0x83], json!({"machine": 1, "input": 3, "enabled": true})),
        ([0x4B, 0x81, 0x83], json!({"machine": 1, "input": 3, "enabled": false})),
        ([0x4E, 0x80, 0x82], json!({"on_error": "ignore"})),
        ([0x4F, 0x80, 0x84], json!({"errors": 4})),
        ([0x50, 0x83, 0x85], json!({"machine": 3, "input": 5})),
    ];
    for (bytes, expected) in table {
        assert_eq!(json!(Reply::decode(message(bytes))), expected);
    }
    let explain = |bytes: &[u8]| configured("").unwrap().explain(Direction::FromDevice, bytes);
    assert_eq!(
        explain(&[0x42, 0x80, 0x81, 0x45, 0x80, 0x94]),
        "echo: set auto mode; dwell time 20"
    );
    // Without the destination bit, it is not for the controller.
    assert_eq!(explain(&[0x05, 0x80, 0x94]), "not a whole message");
}

#[test]
fn numbers_are_binary_or_bcd() {
    assert_eq!(bytes("machine = 12", "connect 17"), Ok([0x40, 0x8C, 0x91]));
    assert_eq!(bytes("machine = 12\nnumbers = 'bcd'", "connect 17"), Ok([0x40, 0x92, 0x97]));
    assert!(bytes("numbers = 'bcd'", "dwell 80").unwrap_err().contains("from 2 to 79"));
    assert!(configured("numbers = 'bcd'\nmachine = 80").unwrap_err().contains("from 1 to 79"));
}

#[test]
fn wrong_words_say_what_was_expected() {
    for (text, expected) in [
        ("", "one of connect, status"),
        ("conect 1", "did you mean \"connect\""),
        ("connect", "expected connect [MACHINE] INPUT"),
        ("connect 1 2 3", "expected connect [MACHINE] INPUT"),
        ("connect 0 1", "a machine from 1 to 99"),
        ("connect 1 21", "an input from 1 to 20"),
        ("dwell 1", "from 2 to 99"),
        ("errors all", "expected errors or errors clear"),
    ] {
        let error = bytes("inputs = 20", text).unwrap_err();
        assert!(error.contains(expected), "{text}: {error}");
    }
}

#[test]
fn the_simulator_scans_the_saved_inputs_and_lists_errors() {
    let mut chain = Chain::new(configured("inputs = 4").unwrap(), Timestamp(0));
    chain.echoes = false;
    chain.faulty.insert((1, 3));
    let mut now = Timestamp(0);
    let mut say = |bytes: &[u8], wait_ms: u64| {
        chain.handle_bytes(now, bytes);
        now = now + Duration::from_millis(wait_ms);
        let mut out = Vec::new();
        chain.poll_transmit(now, &mut out);
        out
    };
    let status = [0x41, 0x80, 0x80];
    assert_eq!(say(&[0x45, 0x80, 0x80], 50), [0x45, 0x80, 0x94]);
    say(&[0x44, 0x80, 0x82, 0x4B, 0x81, 0x82, 0x56, 0x81, 0x80], 50);
    assert_eq!(say(&[0x4C, 0x81, 0x82], 50), [0x4B, 0x81, 0x82]);
    say(&[0x46, 0x80, 0x80], 2500);
    assert_eq!(say(&status, 50), [0x41, 0x81, 0x81], "note 2: no scan in manual mode");
    say(&[0x42, 0x80, 0x81, 0x46, 0x80, 0x80], 2500);
    say(&[0x48, 0x80, 0x80, 0x40, 0x81, 0x82], 9000);
    assert_eq!(say(&status, 50), [0x41, 0x81, 0x84], "note 1: no connect in auto mode");
    assert_eq!(
        say(&[0x4F, 0x80, 0x80, 0x50, 0x80, 0x80], 50),
        [0x4F, 0x80, 0x81, 0x50, 0x81, 0x83]
    );
    assert_eq!(say(&[0x52, 0x80, 0x80, 0x4F, 0x80, 0x80], 50), [0x4F, 0x80, 0x80]);
    say(&[0x4D, 0x80, 0x81, 0x49, 0x80, 0x80], 60_000);
    assert_eq!(say(&status, 50), [0x41, 0x81, 0x83], "it stops at the error");
}

#[test]
fn the_simulator_still_answers_after_arbitrary_bytes() {
    let mut rng = fastrand::Rng::with_seed(120);
    for keys in ["inputs = 20", "numbers = 'bcd'\ninputs = 20"] {
        let settings = configured(keys).unwrap();
        let (mut chain, mut out) = (Chain::new(settings, Timestamp(0)), Vec::new());
        for second in 0..=300 {
            let noise: Vec<u8> = std::iter::repeat_with(|| rng.u8(..)).take(200).collect();
            assert!(!settings.explain(Direction::ToDevice, &noise).is_empty());
            chain.handle_bytes(Timestamp(second * 1_000_000_000), &noise);
        }
        chain.handle_bytes(Timestamp(301_000_000_000), &[0x44, 0x80, 0x85, 0x45, 0x80, 0x80]);
        chain.poll_transmit(Timestamp(302_000_000_000), &mut out);
        assert!(out.ends_with(&[0x45, 0x80, 0x85]));
    }
}
