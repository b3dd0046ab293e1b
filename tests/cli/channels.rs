//! Several channels in one station.

use playout_drivers::devices::flexicart::simulator::Picture;
use serde_json::{Value, json};

use crate::common::cart::{BLACK, STUDIO};
use crate::common::running::wait_for;
use crate::common::short_break::{
    assert_break_was_logged, assert_break_was_shown, load_break, station,
};
use crate::common::{EXAMPLE_STATION, Outcome, Station};
use crate::rehearse::columns;

const SECOND: &str = "[channels.two]\nswitcher = 'cart'\noutput = 2\nfallback = 'black'\n";

/// Writes spots of so many seconds, each with its own cassette, and gives them to a command.
fn spots(station: &Station, command: &str, prefix: &str, count: u32, seconds: u32) -> Outcome {
    let row =
        |number| format!("{prefix}{number},{prefix}{number},10:00:00:00,00:00:{seconds:02}:00\n");
    station.write(
        "day.csv",
        format!("id,media,som,duration\n{}", String::from_iter((1..=count).map(row))),
    );
    station.playout(&format!("{command} day.csv --date 2030-07-01 --start 19:00"))
}

fn messages(outcome: &Outcome) -> Vec<String> {
    let problems = outcome.json()["problems"].as_array().unwrap().clone();
    problems.iter().map(|it| it["message"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn check_names_the_channel_that_a_playlist_clashes_with() {
    let station = Station::new(&format!("{EXAMPLE_STATION}{SECOND}"));
    let check = || messages(&spots(&station, "check --channel two --format json", "B", 4, 10));
    assert_eq!(check(), [""; 0]);
    spots(&station, "load --channel main", "A", 4, 10).exits(0);
    let found = check();
    let has = |texts: [&str; 2]| found.iter().any(|it| texts.iter().all(|text| it.contains(text)));
    assert!(has(["; it clashes with A", "on channel main"]), "{found:#?}");
    assert!(has(["clashes with channel main, whose A", "at 19:00:"]), "{found:#?}");
}

#[test]
fn channels_that_fit_on_one_cart_have_no_clash_and_rehearse_exactly() {
    let settings = EXAMPLE_STATION.replace("\"12s\"", "\"4s\"");
    let station = Station::new(&format!("{settings}{SECOND}"));
    spots(&station, "load --channel main", "A", 6, 59).exits(0);
    let checked = spots(&station, "check --channel two --format json", "B", 6, 59).exits(0);
    assert_eq!(messages(&checked), [""; 0]);
    let played = spots(&station, "rehearse --channel two --format json", "B", 6, 59).exits(0);
    let expected: Vec<Value> = (1..=6).map(|it| json!([format!("B{it}"), "aired", 0])).collect();
    assert_eq!(columns(&played, &["item_id", "status", "error_frames"]), expected);
}

#[test]
fn channels_on_carts_of_their_own_never_clash() {
    let second = "[devices.other]\ndriver = 'flexicart'\nport = 'sim'\n\
                  vtr_inputs = { other = [1, 2, 3, 4] }\n\
                  [channels.two]\nswitcher = 'other'\nfallback = 'black'\n";
    let settings = EXAMPLE_STATION.replace("[1, 2, 3, 4]", "{ cart = [1, 2, 3, 4] }");
    let station = Station::new(&format!("{settings}{second}"));
    spots(&station, "load --channel main", "A", 4, 10).exits(0);
    let checked = spots(&station, "check --channel two --format json", "B", 4, 10).exits(0);
    assert_eq!(messages(&checked), [""; 0]);
}

#[test]
fn a_lost_switcher_and_a_damaged_playlist_on_other_channels_leave_a_break_exact() {
    let (cart, station) = station();
    let others = "[devices.router]\ndriver = 'vs120'\nport = 'unplugged'\n\
                  [channels.lost]\nswitcher = 'router'\nfallback = 'black'\nlibraries = []\n";
    station.write("station.toml", format!("{}{SECOND}{others}", cart.settings()));
    station.write("live.csv", "id,source,duration\nlong,studio,23:00:00:00\n");
    for channel in ["lost", "two"] {
        station.playout(&format!("load live.csv --channel {channel}")).exits(0);
    }
    station.sql("UPDATE revision_document SET events = '[[7]]' WHERE revision_id = 2");
    let running = station.start("run");
    running.wait_to_say("the stored playlist of two");

    let start = load_break(&station, 8);
    assert_break_was_shown(&cart, start);
    assert_break_was_logged(&station, start);
    let shown = || cart.lock().aired(2).pop().map(|run| run.picture);
    assert_eq!(shown(), Some(Picture::Input(BLACK)));

    station.playout("status").exits(0);
    station
        .playout("edit append --source studio --duration 00:01:00 --channel two")
        .exits(1)
        .says("is damaged");
    station.playout("load live.csv --channel two").exits(0);
    wait_for("the mended channel", || shown() == Some(Picture::Input(STUDIO)));
}

#[test]
fn an_operator_must_choose_a_channel_for_what_concerns_one() {
    let station = Station::new(&format!("{EXAMPLE_STATION}{SECOND}"));
    for command in ["take", "skip e1", "breakaway studio", "return"] {
        assert!(station.playout(command).exits(2).stderr.contains("--channel"));
    }
    for command in ["take --channel two", "vtr 2 out", "ack 1"] {
        assert!(station.playout(command).exits(1).stderr.contains("not running"));
    }
}
