//! `playout device` alone, against simulators on pseudo-terminals.

use serde_json::{Value, json};

use crate::common::running::{Running, wait_for};
use crate::common::served::device;
use crate::common::{EXAMPLE_STATION, Station};

fn served(driver: &str) -> (Station, Running) {
    let station = Station::new(&device("it", driver));
    let sim = station.serve("it");
    (station, sim)
}

#[track_caller]
fn reply(station: &Station, words: &str) -> Value {
    station.playout(&format!("device {words} --format json")).exits(0).json()
}

#[track_caller]
fn wait_for_reply(station: &Station, words: &str, text: &str) {
    wait_for(text, || reply(station, words).to_string().contains(text));
}

#[test]
fn a_9_pin_deck_cues_and_plays() {
    let (station, _sim) = served("sony9pin");
    station.playout("device it cue 10:02:03:04 --trace").exits(0).says("> 24 31 04 03 02 10 6E");
    wait_for_reply(&station, "it time", "10:02:03:04");
    station.playout("device --trace it play").exits(0).says("> 20 01 21").says("< 10 01 11");
    wait_for_reply(&station, "it status", "play");
    station.playout("device it shuttle -1 --trace").exits(0).says("> 21 23 40 84");
    assert!(!station.path("station.db").exists());
}

#[test]
fn a_studer_locates() {
    let (station, sim) = served("studer");
    station.playout("device it locate 00:00:01.5").exits(0);
    sim.wait_to_say("LOC 00:00:01:5");
    wait_for_reply(&station, "it position", "00:00:01");
}

#[test]
fn a_vs120_keeps_its_connection() {
    let (station, _sim) = served("vs120");
    station.playout("device it connect 1 8 --trace").exits(0).says("> 40 81 88");
    assert_eq!(station.playout("device it status").exits(0).stdout, "input: 8\nmachine: 1\n");
}

#[test]
fn a_camera_reads_back_its_shutter() {
    let (station, _sim) = served("hitachi-kp-f100");
    station.playout("device it shutter 1/2000").exits(0);
    assert_eq!(reply(&station, "it read shutter"), json!({"shutter": "1/2000"}));
}

#[test]
fn a_rubidium_takes_a_caption_and_tells_the_time() {
    let (station, sim) = served("rubidium");
    station.playout("device it text 5 STOP").exits(0);
    sim.wait_to_say("53 54 4F 50");
    assert!(reply(&station, "it time").to_string().matches(':').count() >= 3);
    station.playout("device it generator stop").exits(1).says("timecode").says("--force");
    station.playout("device it generator stop --force").exits(0);
}

#[test]
fn a_cart_lists_the_playlist_that_it_was_stocked_from() {
    let station = Station::new(&EXAMPLE_STATION.replace("port = \"sim\"", "port = 'cart'"));
    station.write("day.csv", "media,title,duration\nSPOT0042,Bakery,00:00:30:00\n");
    let _sim = station.sim("cart --link cart --playlist day.csv");
    let listed = station.playout("device cart inventory").exits(0).stdout;
    assert!(listed.lines().any(|line| line.contains("SPOT0042") && line.contains("Bakery")));
    station.playout("device cart gpo 3 on --trace").exits(0).says("< 04");
}

#[test]
fn two_carts_share_a_line_if_their_units_differ() {
    let cart = |name: &str, keys: &str| {
        format!("[devices.{name}]\ndriver = 'flexicart'\nport = 'line'\n{keys}\n")
    };
    let deck = device("line", "sony9pin");
    for (second, cause) in [
        (cart("b", ""), "line 7: devices.b.port: a is on this port too, and has the same address"),
        (cart("b", "unit = 2\nbaud = 9600"), "runs it at 38400 baud 8E1, not 9600 baud 8E1"),
        (deck.clone(), "devices with different drivers cannot share a line"),
    ] {
        Station::new(&(cart("a", "") + &second)).playout("device a help").exits(1).says(cause);
    }
    let decks = Station::new(&(deck.replace("devices.line", "devices.a") + &deck));
    decks.playout("device a help").exits(1).says("sony9pin devices cannot share a line");

    let station = Station::new(&(cart("a", "") + &cart("b", "unit = 2")));
    let _sim = station.sim("a --link line");
    let both_answer = || {
        let said = station.playout("doctor").exits(0).stdout;
        assert_eq!(said.matches("answered in").count(), 2, "{said}");
    };
    both_answer();
    let running = station.start("run");
    running.wait_to_say("a: in control");
    running.wait_to_say("b: in control");
    both_answer();
}

#[test]
fn a_countdown_needs_its_channel() {
    let countdown = device("tc", "rubidium") + "protocol = 'mtd'\ncountdown = 'mian'";
    let station = Station::new(&format!("{EXAMPLE_STATION}\n{countdown}"));
    station.playout("device tc help").exits(1).says("devices.tc: unknown channel \"mian\"");
}

#[test]
fn help_and_mistakes_need_no_port() {
    let station = Station::new(&device("deck", "sony9pin"));
    assert!(station.playout("device deck help").exits(0).stdout.contains("cue TIMECODE"));
    assert!(reply(&station, "deck help")[0]["words"].is_string());
    let refused = station.playout("device deck cue 99").exits(1).stderr;
    assert!(refused.contains("99") && !refused.contains("port"), "{refused}");
    station.playout("device dekc play").exits(1).says("did you mean \"deck\"?");
    station.playout("device deck").exits(2);
    station.playout("device deck play --froce").exits(2);
    station.playout("device deck play").exits(1).says("its port, deck, cannot be opened");
}

#[test]
fn recording_takes_force_or_a_setting() {
    let (station, sim) = served("sony9pin");
    station.playout("device it record").exits(1).says("--force");
    station.playout("device it stop").exits(0);
    sim.wait_to_say("> 20 00 20");
    assert!(!sim.log().contains("20 02 22"));
    station.playout("device it record --force --trace").exits(0).says("> 20 02 22");
    station.edit_settings("port =", "allow_destructive = true\nport =");
    station.playout("device it record --trace").exits(0).says("> 20 02 22");
}
