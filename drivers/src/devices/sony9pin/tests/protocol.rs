//! Expected bytes are those of section 6 of the manual.

use std::time::Duration;

use playout_engine::time::{FrameRate, Timestamp};
use serde_json::json;

use crate::common::bench::RATE;
use crate::common::ninepin::{Block, Nak};
use crate::device::{ConfiguredDevice, Direction};
use crate::devices::sony9pin::protocol::{Reply, Request, Speed};
use crate::devices::sony9pin::words;

fn split(text: &str) -> Vec<String> {
    text.split_whitespace().map(String::from).collect()
}

fn block(text: &str) -> Block {
    let bytes: Vec<u8> =
        text.split('.').map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect();
    Block::new(bytes[0], bytes[1], &bytes[2..])
}

fn device() -> ConfiguredDevice {
    ConfiguredDevice::from_toml("vtr", RATE, "driver = 'sony9pin'\nport = 'sim'").unwrap()
}

#[test]
fn words_give_the_manuals_bytes() {
    let table = "local off=00.0C, type=00.11, local on=00.1D, stop=20.00, PLAY=20.01, record=20.02,
        standby off=20.04, standby on=20.05, dmc start=20.0D, eject=20.0F, ff=20.10, rewind=20.20,
        jog 0=21.11.00, var 0.1=21.12.20, shuttle 1=21.13.40, jog -1=21.21.40, var -0.1=21.22.20,
        shuttle -10x=21.23.60, preroll=20.30, cue 10:02:03:04=24.31.04.03.02.10, sync-play=20.34,
        program-play 15=21.38.96, program-play -25.5%=21.39.FF, dmc preroll=20.3C, preview=20.40,
        review=20.41, edit auto=20.42, dmc run=20.4B, dmc preview=20.4C, tension-release=20.52,
        anti-clog off=20.54, anti-clog on=20.55, dmc-speed 1=21.5C.40, dmc-speed -1=21.5D.40,
        ee off=20.60, ee on=20.61, ee select=20.63, edit off=20.64, edit on=20.65, freeze off=20.6A,
        freeze on=20.6B, preset timer 01:02:03:04=44.00.04.03.02.01, reset timer=40.08,
        preset generator 01:00:00=44.04.00.00.00.01, preset user-bits 87654321=44.05.21.43.65.87,
        mark in=40.10, mark out=40.11, mark audio-in=40.12, mark audio-out=40.13,
        preset in 00:00:01=44.14.00.01.00.00, preset out 00:00:01=44.15.00.01.00.00,
        preset audio-in 00:00:01=44.16.00.01.00.00, preset audio-out 00:00:01=44.17.00.01.00.00,
        reset lost-lock=40.2D, preset preroll 00:00:05=44.31.00.05.00.00, timer-mode timecode=41.36.00,
        timer-mode counter=41.36.01, preset postroll 00:00:30=44.3C.00.30.00.00, time=61.0C.03,
        time generator=61.0A.01, user-bits generator=61.0A.10, time ltc=61.0C.01, time vitc=61.0C.02,
        time timer=61.0C.04, user-bits ltc=61.0C.10, user-bits vitc=61.0C.20, user-bits=61.0C.30,
        read in=60.10, read out=60.11, read audio-in=60.12, read audio-out=60.13, status=61.20.0A,
        status 2 10=61.20.2A, read remaining=60.2B, read speed=60.2E, read preroll=60.31,
        read timer-mode=60.36, read postroll=60.3C, raw 42 54 22 00=42.54.22.00";
    for (text, bytes) in table.split(',').map(|row| row.split_once('=').unwrap()) {
        let request = words::parse(&split(text), RATE).unwrap();
        assert_eq!(request.encode(RATE).to_string(), bytes, "{text}");
        assert_eq!(Request::decode(&block(bytes), RATE), request);
        assert_eq!(words::parse(&split(&words::describe(&request, RATE)), RATE), Ok(request));
    }
    assert!((Speed(0x4F, 0).times_normal() - 2.9).abs() < 0.05);
    // Halfway from 1 to 10^(1/32).
    assert_eq!(Speed::nearest(1.0373), Speed(0x40, 0x80));
    let rate = FrameRate::Fps29_97Drop;
    let preset = words::parse(&split("preset timer 01:00:00;29"), rate).unwrap();
    assert_eq!(preset.encode(rate).to_string(), "44.00.69.00.00.01");
}

#[test]
fn bad_words_say_what_was_expected_and_recording_is_destructive() {
    let device = device().device;
    for (text, expected) in [
        ("cue", "`cue TIMECODE`"),
        ("cue 10:00:00:25", "00 to 24"),
        ("cue 24:00:00:00", "00 to 23"),
        ("standby", "`standby on` or `standby off`"),
        ("jog nan", "-100 to 100"),
        ("status 15 2", "1 to 1"),
        ("raw 21 11", "data bytes"),
        ("ejcet", "eject"),
    ] {
        let error = device.check_words(&split(text)).unwrap_err();
        assert!(error.contains(expected), "{text}: {error}");
    }
    for text in
        ["Record", "edit on", "edit auto", "raw 20 02", "raw 21 02 00", "preset user-bits 00000000"]
    {
        assert!(device.is_destructive(&split(text)), "{text}");
    }
    for text in ["play", "edit off", "raw 60 3E", "cue 10:00:00"] {
        assert!(!device.is_destructive(&split(text)), "{text}");
    }
}

#[test]
fn returns_are_decoded() {
    let decoded = |text| Reply::decode(&block(text), RATE).to_json();
    assert_eq!(
        decoded("12.11.21.25"),
        json!({"code": "2125", "model": "BVW-75", "frame_rate": 25})
    );
    assert_eq!(decoded("12.11.B0.46")["model"], "DNW-A75");
    assert_eq!(decoded("12.11.22.A1")["frame_rate"], 24);
    assert_eq!(decoded("12.11.F0.00")["model"], json!(null));
    assert_eq!(
        decoded("78.04.44.03.02.10.21.43.65.87"),
        json!({"source": "ltc", "timecode": "10:02:03:04", "drop_frame": true, "color_frame": false, "user_bits": "87654321"})
    );
    assert_eq!(decoded("74.07.21.43.65.87"), json!({"source": "vitc", "user_bits": "87654321"}));
    assert_eq!(
        decoded("73.20.01.81.80")["status"],
        json!(["local", "standby", "play", "servo_lock"])
    );
    assert_eq!(Reply::decode(&block("74.16.00.00.00.10"), RATE).position(), None);
    let from_byte_2 = Reply::to(&Request::Status { first: 2, count: 1 }, &block("71.20.01"), RATE);
    assert_eq!(from_byte_2.unwrap().to_json()["status"], json!(["cued"]));
    assert_eq!(Reply::to(&Request::TIME, &Block::ack(), RATE), None);
    assert_eq!(
        Nak(0xF7).causes().join(","),
        "undefined command,software overrun,checksum error,parity error,overrun error,framing error,time out"
    );
}

#[test]
fn the_simulator_naks_as_section_4_says() {
    for (bytes, nak) in [
        (&[0x20, 0x01, 0x22][..], [0x11, 0x12, 0x04, 0x27]),
        (&[0x20, 0x7F, 0x9F], [0x11, 0x12, 0x01, 0x24]),
        (&[0x24, 0x31], [0x11, 0x12, 0x80, 0xA3]),
    ] {
        let (mut deck, mut out) = (device().device.simulator(Timestamp(0)), Vec::new());
        deck.handle_bytes(Timestamp(0), bytes);
        deck.poll_transmit(Timestamp(0) + Duration::from_millis(20), &mut out);
        assert_eq!(out, nak);
    }
}

#[test]
fn arbitrary_blocks_and_bytes_cause_no_panic() {
    let (mut random, device) = (fastrand::Rng::with_seed(9), device().device);
    let (mut deck, mut now) = (device.simulator(Timestamp(0)), Timestamp(0));
    for _ in 0..30_000 {
        let data: Vec<u8> =
            (0..random.usize(..9)).map(|_| random.u8(..) >> random.u8(..5)).collect();
        let sound = Block::new(random.u8(..0x80), random.u8(..0x70), &data).encode();
        let bytes = if random.u8(..) < 20 { data } else { sound };
        for direction in [Direction::ToDevice, Direction::FromDevice] {
            assert_eq!(device.explain(direction, &bytes).is_empty(), bytes.is_empty());
        }
        deck.handle_bytes(now, &bytes);
        now = now + Duration::from_millis(30);
        deck.poll_transmit(now, &mut Vec::new());
    }
}

#[test]
fn every_device_type_is_named() {
    let table =
        "BVW-10 2X.00, BVW-11 2X.02, BVW-15 2X.03, BVW-35 2X.10, BVW-40 2X.01, BVW-50 2X.30,
        BVW-60 2X.20, BVW-65 2X.21, BVW-95 2X.22, BVW-96 2X.23, BVW-70 2X.24, BVW-75 2X.25,
        BVW-D75 2X.46, BVW-D265 20.45, BVW-9000 2X.47, BVW-35PM 20.18, BVW-65PM/95PM 20.29,
        BVW-75PM 20.2D, BVW-85P 21.26, BVW-70S 21.2C, BVW-75S 21.2D, WBR-700 21.2F, DVW-A500 BX.00,
        DVW-A510 BX.01, DVW-CA510 BX.03, DVW-500 BX.10, DVW-510 BX.11, DVW-250 BX.30,
        DVW-2000 BX.14, DVW-M2000 BX.04, DNW-30 BX.49, DNW-A30 BX.48, DNW-A45/A50 BX.45,
        DNW-65 BX.4F, DNW-A65 BX.47, DNW-75 BX.4E, DNW-A75 BX.46, DNW-A100 BX.41,
        DNW-A25/A25WS BX.4B, DNW-A28 BX.4D, DNW-A220/R BX.4A, DNW-A220/L BX.4C, MSW-2000 BX.62,
        MSW-A2000 BX.61, MSW-M2000/M2000E BX.60, MSW-M2100/M2100E BX.63, HDW-500/F500 20.E0,
        HDW-F500 22.E0, HDW-250 20.E1, HDW-2000/D2000/M2000/S2000 2X.E2, HDW-A2100/M2100 2X.E3,
        HDW-S280 2X.E5, J-1/2/3/10/30 BX.70, J-H3 2X.E4, SRW-5000 2X.A0, SRW-5500 2X.A1";
    for (model, code) in table.split(',').map(|row| row.trim().split_once(' ').unwrap()) {
        for system in ["0", "1"] {
            let reply =
                Reply::decode(&block(&format!("12.11.{}", code.replace('X', system))), RATE);
            assert_eq!(reply.to_json()["model"], model);
        }
    }
}
