//! Every expected byte is taken from the manual's figures.

use serde_json::json;

use super::{hex, parse};
use crate::devices::flexicart::protocol::{Reading, Request, explain};
use crate::devices::flexicart::words::{VOCABULARY, Words};

/// Words, and their command block with macro number 07.
const COMMANDS: &str = "
reset = 00 00
time 19:45:30:12 = 00 01 12 30 45 19
time ltc = 00 03 00
time ltc-once = 00 03 01
time free 01:02:03:04 = 00 03 02 04 03 02 01
mode pal 8 = 00 05 00 04 44
mode ntsc-df 4 = 00 05 00 04 05
mode secam = 00 05 00 04 80
fitted vtr1,vtr6 = 00 05 00 20 21
GPO 3 On = 00 08 00 01 20
external vtr2 = 00 09 02
tally off = 00 0A 01 80
ping = 00 50
cancel turn-on 77 = 00 02 77
cancel at 77 = 00 07 77
cancel cue 55 = 21 10 55
gpi change = 00 61 00 40
time = 00 65 80
gpi = 00 68 01
external = 00 69
type = 00 6C
version = 00 6D
lamp 1023 on off blink keep = 01 09 01 10 23 01 00 03 FF
buzzer off = 01 0B 01 01
buzzer once = 01 0B 01 02
buzzer fast 3 = 01 0B 01 33
buzzer slow = 01 0B 01 04
buzzer on 15 = 01 0B 01 FF
move 1023 vtr2 = 01 10 07 01 10 23 01 01 02
elevator 6001 = 01 14 07 01 60 01
initialise = 01 1D 07 01 00
console = 01 61 01 01
bin elevator = 01 62 01 00 01 0D
errors = 01 63 01 80
config = 01 6F 01
timer vtr1 ctl = 21 02 01 01 01
tcg vtr1 01:02:03:04 = 21 03 01 01 04 03 02 01
ctl vtr1 01:02:03:04 = 21 04 01 01 04 03 02 01
ub-preset vtr1 87654321 = 21 05 01 01 21 43 65 87
field-lock vtr1 8 = 21 06 01 01 03
field-lock vtr1 auto = 21 06 01 01 FF
lost-lock-reset vtr3 = 21 0D 01 04
cue vtr2 09:59:57:00 = 21 10 07 01 02 00 57 59 09
sync-play vtr2 09:59:57:00 10:00:00:00 = 21 11 07 01 02 40 00 57 59 09 00 00 00 10
eject vtr2 here = 21 12 07 01 02 00 00 00 FF
eject vtr2 10:00:00:00 = 21 12 07 01 02 00 00 00 10
eject vtr2 top 00:01:02:03 = 21 12 07 01 02 03 02 01 FE
eject vtr2 end 00:01:02:03 = 21 12 07 01 02 03 02 01 FD
cue vtr2 forward 00:01:02:03 = 21 13 07 01 02 03 02 01 FC
cue vtr2 back 00:01:02:03 = 21 13 07 01 02 03 02 01 FB
record vtr1 01:00:00:00 02:00:00:00 = 21 15 07 01 01 00 00 00 01 00 00 00 02
auto-edit vtr1 insert,video,a1,da4 01:00:00:00 01:00:05:00 open = 21 16 07 01 01 51 08 00 00 00 01 00 05 00 01 FF 00 00 00
ub-read vtr1 01:00:00:00 01:00:01:00 = 21 1A 07 01 01 01 00 00 00 01 00 01 00 01
ub-write vtr1 next 87654321 000000ff = 21 1B 07 01 01 01 02 FF 00 00 00 21 43 65 87 FF 00 00 00
ub-clear vtr1 = 21 1C 07 01 01
stop vtr1,vtr3 = 21 20 01 05
play vtr1 = 21 21 01 01
record vtr1 = 21 22 01 01
eject vtr1 = 21 23 01 01
ff vtr1 = 21 24 01 01
rewind vtr1 = 21 25 01 01
jog vtr1 0 = 21 26 01 01 00
jog vtr1 -0.1 = 21 27 01 01 20
var vtr1 1 = 21 28 01 01 40
var vtr1 -1 = 21 29 01 01 40
shuttle vtr1 2.9 = 21 2A 01 01 4F
shuttle vtr1 -2.9 = 21 2B 01 01 4F
standby vtr1 on = 21 40 01 01 00
tension vtr1 off = 21 41 01 01 01
anti-clog vtr1 on = 21 42 01 01 00
edit vtr1 on = 21 44 01 01 00
edit-preset vtr1 assemble,tc,da1 = 21 45 01 01 24 01
local vtr1 off = 21 48 01 01 01
tcg vtr1 hold = 21 4A 01 01 01
freeze vtr1 on = 21 4B 01 01 00
vitc vtr1 off = 21 4F 01 01 01
through vtr1 20 01 = 21 5F 01 01 20 01
status vtr1,vtr3 = 21 60 01 05 33
health vtr1 = 21 61 01 01 01
ub-data vtr2 60 = 21 6A 01 02 60
switcher field2 video = 31 05 01 01 03
route 2 1 16 14 = 31 20 0D 21 0E
monitor output 3 audio1,audio2 = 31 21 0C 31
crosspoints = 31 61 0D FF
switcher = 31 64 0D 01";

#[test]
fn words_give_the_bytes_of_their_figures() {
    for (words, bytes) in COMMANDS.trim().lines().map(|line| line.split_once(" = ").unwrap()) {
        let request = match parse(words).unwrap() {
            Words::Act(act) => act.request(7),
            Words::Ask(senses) => Request::Sense(senses[0]),
            Words::Cancel { request, .. } => request,
            other => panic!("{other:?}"),
        };
        let mut message = Vec::new();
        request.write(1, &mut message);
        assert_eq!(message[4..message.len() - 1], hex(bytes), "{words}");
        assert!(!explain(1, &message).contains("unknown"), "{words}");
    }
}

#[test]
fn bad_words_say_what_was_expected() {
    let wrong = "|gpo|gpo 0 on|gpo 21 on|gpo 3 on now|move 1023|move 2 vtr1|play vtr7|jog vtr1 nan|\
        cue vtr1 10:00:00:25|cue vtr1 back 01:00:00:00|record vtr1 02:00:00:00 01:00:00:00|\
        through vtr1 20|at 10:00:00:00 status|trigger 18 low ping|at 10:00:00:00 at 11:00:00:00 ping";
    for words in wrong.split('|') {
        assert!(parse(words).unwrap_err().starts_with("expected"), "{words}");
    }
    let longest = format!("ub-write vtr1 next{}", " 00000000".repeat(60));
    assert!(parse(&longest).is_ok());
    assert!(parse(&format!("at 10:00:00:00 {longest}")).unwrap_err().contains("too long"));
}

#[test]
fn whatever_can_record_is_destructive() {
    let destructive = "record vtr1|record vtr1 01:00:00:00 02:00:00:00|edit vtr1 on|\
        auto-edit vtr1 assemble 01:00:00:00 01:00:05:00 open|ub-write vtr1 next 00000000|\
        through vtr1 20 02|through vtr1 20 42|through vtr1 20 65|through vtr1 20 01 21 20 02|\
        at 10:00:00:00 record vtr1|turn-on 10:00:00:00 through vtr1 20 02|trigger 10 low edit vtr1 on";
    assert!(destructive.split('|').all(|words| parse(words).unwrap().is_destructive()));
    let harmless =
        "play vtr1|edit vtr1 off|through vtr1 20 01|ub-clear vtr1|at 10:00:00:00 stop vtr1";
    assert!(!harmless.split('|').any(|words| parse(words).unwrap().is_destructive()));
}

#[test]
fn returns_are_read_by_their_maps() {
    for (body, path, expected) in [
        (
            "00 71 11 58 08 10 80 01",
            "/flags",
            json!([
                "test_mode",
                "reference_missing",
                "ltc_missing",
                "power_down",
                "console_error",
                "bad_command"
            ]),
        ),
        ("00 71 00 40 04 80 01 08", "/active_inputs", json!([1, 16, 17])),
        ("00 75 04 44", "", json!({ "standard": "PAL", "drop_frame": false, "field_lock": 8 })),
        ("00 78 03 09", "/active_inputs", json!([17, 20])),
        ("00 79 21", "/external_vtrs", json!([1, 6])),
        ("00 7C 00 08", "/cart_type", json!("Flexicart")),
        ("00 7F FF", "/bad_command", json!(null)),
        ("00 7F 01 0B 01 07", "/bad_command", json!("Set Buzzer (01 0B 01 07)")),
        (
            "01 71 01 01 90 01",
            "/console",
            json!(["initial_request", "recover_request", "door_open"]),
        ),
        ("01 73 01", "/console_error", json!(null)),
        (
            "01 73 01 80 00 10 07 10 23 01 02 01 02 00 22 11",
            "/console_error",
            json!({ "device": "VTR 2", "code": "0022", "meaning": "it cannot eject", "kind": "standing", "during": "10 07 10 23 01 02" }),
        ),
        (
            "01 7F 01 00 12 01 00 17 10 01 60 04",
            "/blocks/0",
            json!({ "kind": "bins", "cassette_type": "D-1/D-2", "sizes": ["large", "medium", "small"], "first_bin": 1001, "last_bin": 6004 }),
        ),
        (
            "21 70 01 05 01 00 00 00 00 00 00 00 40 01 02 80 10 40 41",
            "/vtrs/1/flags",
            json!([
                "timecode_missing",
                "local",
                "record",
                "servo_lock",
                "edit",
                "insert",
                "lost_lock",
                "record_inhibit"
            ]),
        ),
        (
            "21 71 01 02 01 12 0C B0",
            "/vtr_health/0",
            json!({ "vtr": 2, "alarms": ["video", "servo"], "record_video": "no good", "record_audio": null, "play_video": null, "play_audio": "doubtful" }),
        ),
        ("21 7A 01 01 01 21 43 65 87", "/user_bits", json!(["87654321"])),
        (
            "31 71 01 81 32 41",
            "/crosspoints/0",
            json!({ "level": "video", "inputs": [2, 3], "monitor": "output 4" }),
        ),
        (
            "31 74 05 01 00 A1",
            "/switcher/1",
            json!({ "level": "audio1", "flags": ["reference_missing", "no_communication", "undefined_command"] }),
        ),
    ] {
        assert_eq!(json!(Reading::parse(&hex(body))).pointer(path), Some(&expected), "{body}");
    }
}

#[test]
fn no_return_or_words_cause_a_panic() {
    let mut random = fastrand::Rng::with_seed(4);
    let values: Vec<&str> = COMMANDS.split_whitespace().collect();
    for _ in 0..20_000 {
        let mut body = vec![[0x00, 0x01, 0x21, 0x31][random.usize(..4)], random.u8(0x70..0x80)];
        body.extend((0..random.usize(..40)).map(|_| random.u8(..)));
        Reading::parse(&body);
        explain(1, &body);
        let mut words =
            vec![VOCABULARY[random.usize(..VOCABULARY.len())].0.split(' ').next().unwrap()];
        words.extend((0..random.usize(..4)).map(|_| values[random.usize(..values.len())]));
        drop(parse(&words.join(" ")));
    }
}
