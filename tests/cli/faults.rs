//! Faults of the host, in real time. The engine's own are in the drivers' simulation.

use std::process::Command;

use nix::sys::signal::Signal;
use playout_drivers::devices::flexicart::simulator::Picture;
use playout_engine::time::Frames;
use serde_json::Value;

use crate::common::Station;
use crate::common::cart::{BLACK, RATE, STUDIO};
use crate::common::running::{Running, now, wait_for};
use crate::common::short_break::{
    assert_break_was_logged, assert_break_was_shown, load_break, station,
};

fn status(station: &Station) -> Value {
    station.playout("status --format json").exits(0).json()
}

fn has_alarm(station: &Station, subject: &str) -> bool {
    status(station)["alarms"].as_array().unwrap().iter().any(|alarm| alarm["subject"] == subject)
}

fn wait_for_cleared_alarm(station: &Station, subject: &str) {
    let sql = format!(
        "SELECT message FROM alarms WHERE subject = '{subject}' AND cleared_utc > raised_utc"
    );
    wait_for("the stored alarm", || !station.sql(&sql).is_empty() && !has_alarm(station, subject));
}

#[test]
fn sigkill_during_a_preroll_and_a_restart_change_nothing() {
    let (cart, station) = station();
    let start = load_break(&station, 10);
    let mut first = station.start("run");
    wait_for("the preroll", || RATE.frame_at(now()) >= start - Frames(9));
    let resets = cart.lock().system_resets();
    assert_eq!(first.end_with(Signal::SIGKILL), None);

    let _second = station.start("run");
    assert_break_was_shown(&cart, start);
    assert_break_was_logged(&station, start);
    assert_eq!(cart.lock().system_resets(), resets);
}

#[test]
fn a_second_run_is_refused_and_a_standby_takes_over() {
    let (cart, station) = station();
    let mut first = station.start("run");
    first.wait_to_say("no playlist");
    let holder = format!("played by process {} on", first.id());
    station.playout("run").exits(1).says(&holder);
    let mut standby = station.start("run --standby");
    standby.wait_to_say(&holder);

    let start = load_break(&station, 10);
    assert_eq!(status(&station)["channels"][0]["next"]["item_id"], "e0");
    // Before anything is loaded, so the whole break is the standby's work.
    first.end_with(Signal::SIGKILL);
    assert_break_was_shown(&cart, start);
    assert_break_was_logged(&station, start);
    let running = status(&station)["running"].to_string();
    assert!(running.contains(&format!("process {} on", standby.id())), "{running}");

    assert_eq!(standby.end_with(Signal::SIGTERM), Some(0));
    assert_eq!(status(&station)["running"], Value::Null);
}

#[test]
fn a_break_airs_while_the_database_is_locked_and_is_logged_afterwards() {
    let (cart, station) = station();
    let start = load_break(&station, 10);
    let writer = station.lock_database();
    let mut running = station.start("run");
    wait_for("the alarm", || has_alarm(&station, "database"));
    assert_break_was_shown(&cart, start);
    assert!(has_alarm(&station, "database"));
    assert_eq!(station.sql("SELECT status FROM as_run"), [""; 0]);
    drop(writer);
    assert_break_was_logged(&station, start);
    wait_for_cleared_alarm(&station, "database");

    let _writer = station.lock_database();
    assert_eq!(running.end_with(Signal::SIGTERM), Some(0));
    running.wait_to_say("the last records could not be written");
}

#[test]
fn a_reader_a_backup_and_a_rebuild_do_not_disturb_the_air() {
    let (cart, station) = station();
    let start = load_break(&station, 10);
    let mut reader = station.client("station.db");
    reader.sql("BEGIN");
    assert_eq!(reader.sql("SELECT status FROM as_run"), [""; 0]);
    let _running = station.start("run");
    wait_for("the first row", || {
        station.sql("SELECT status FROM as_run WHERE item_id = 'e0'") == ["aired"]
    });

    station.playout("backup copy.db").exits(0);
    station.sql("UPDATE airing SET status = 'missed', actual_frames = 1 WHERE item_id = 'e0'");
    station.playout("asrun --rebuild").exits(0);
    assert_break_was_shown(&cart, start);
    assert_break_was_logged(&station, start);
    assert_eq!(reader.sql("SELECT status FROM as_run"), [""; 0]);

    let mut copy = station.client("copy.db");
    assert_eq!(copy.sql("PRAGMA integrity_check"), ["ok"]);
    let first = "SELECT status || ' ' || actual_frames FROM as_run WHERE item_id = 'e0'";
    assert_eq!(copy.sql(first), ["aired 26"]);
}

#[test]
fn a_limit_on_file_size_raises_an_alarm_and_ends_nothing() {
    let (cart, station) = station();
    let start = load_break(&station, 10);
    let mut limited = Command::new("sh");
    let script = "ulimit -f 128 && exec \"$0\" run";
    limited.args(["-c", script, env!("CARGO_BIN_EXE_playout")]).current_dir(station.path(""));
    let running = Running::spawn(limited);
    running.wait_to_say("the database cannot be written: its disk is full or failing");
    assert_break_was_shown(&cart, start);
    assert!(has_alarm(&station, "database"));
}

#[test]
fn a_port_that_is_absent_at_the_start_is_used_once_it_appears() {
    let (cart, station) = station();
    let port = station.path("adapter");
    let settings = cart.settings().replace(cart.port.to_str().unwrap(), port.to_str().unwrap());
    station.write("station.toml", settings);
    let running = station.start("run");
    running.wait_to_say("adapter, cannot be opened");
    wait_for("the alarm", || has_alarm(&station, "cart/link"));

    std::os::unix::fs::symlink(&cart.port, port).unwrap();
    wait_for_cleared_alarm(&station, "cart/link");
    let start = load_break(&station, 10);
    assert_break_was_shown(&cart, start);
    assert_break_was_logged(&station, start);
}

#[test]
fn a_return_that_the_database_did_not_take_outlasts_a_crash() {
    let (cart, station) = station();
    let shows = |input| cart.aired().pop().is_some_and(|run| run.picture == Picture::Input(input));
    let count = |sql: &str| station.sql(&format!("SELECT event FROM event_log WHERE {sql}")).len();
    let mut first = station.start("run");
    first.wait_to_say("no playlist");
    wait_for("the fallback", || shows(BLACK));
    station.playout("breakaway studio").exits(0);
    wait_for("the breakaway", || {
        station.sql("SELECT kind FROM as_run WHERE status = 'on_air'") == ["operator"]
    });

    let writer = station.lock_database();
    station.playout("return").exits(0);
    wait_for("the return", || shows(BLACK));
    first.end_with(Signal::SIGKILL);
    drop(writer);
    assert_eq!(count("event = 'operator'"), 1);

    let _second = station.start("run");
    wait_for("the next run's cut", || {
        station.sql("SELECT kind FROM as_run WHERE status = 'on_air'") == ["fallback"]
    });
    assert_eq!(count("event = 'operator'"), 2);
    let aired = cart.aired();
    let away = aired.iter().filter(|run| run.picture == Picture::Input(STUDIO));
    assert!(away.count() == 1 && shows(BLACK), "{aired:#?}");
}
