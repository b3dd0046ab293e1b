//! Commands that go through a running station.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixStream;
use std::path::Path;

use chrono::{TimeDelta, Timelike};
use nix::sys::signal::Signal;

use crate::common::Station;
use crate::common::cart::RATE;
use crate::common::running::{PATIENCE, Running, now, wait_for};
use crate::common::served::device;
use crate::common::short_break::time_of;

const BY_HAND: &str = "SELECT event FROM event_log \
    WHERE detail LIKE '%command line%' AND event IN ('commanded', 'done') ORDER BY seq";

fn run(station: &Station) -> Running {
    let running = station.start("run");
    running.wait_to_say("deck: in control");
    running
}

#[test]
fn a_command_goes_through_the_run_and_is_journalled() {
    let station = Station::new(&device("deck", "sony9pin"));
    let _sim = station.serve("deck");
    let mut running = run(&station);
    station.playout("device deck play --trace").exits(0).says("> 20 01 21").says("10 01 11");
    wait_for("the journal", || station.sql(BY_HAND) == ["commanded", "done"]);

    // The run goes by the settings that it started with.
    station.edit_settings("port =", "allow_destructive = true\nport =");
    station.playout("device deck record").exits(1).says("--force");
    station.playout("device deck record --force --trace").exits(0).says("> 20 02 22");

    // A port that it does not hold is opened directly.
    station.edit_settings("port = 'deck'", "port = 'sim'");
    station.playout("device deck stop").exits(0);
    assert_eq!(running.end_with(Signal::SIGTERM), Some(0));
    assert_eq!(station.sql(BY_HAND).len(), 4);
    assert!(!station.path("station.db.sock").exists());
}

#[test]
fn a_long_path_and_a_killed_runs_socket_are_no_obstacle() {
    let folder = "f".repeat(150);
    let database = format!("{folder}/station.db");
    let station =
        Station::new(&format!("station.database = '{database}'\n{}", device("deck", "sony9pin")));
    std::fs::create_dir(station.path(folder)).unwrap();
    let _sim = station.serve("deck");
    run(&station).end_with(Signal::SIGKILL);
    std::fs::set_permissions(station.path(&database), PermissionsExt::from_mode(0o660)).unwrap();
    let _running = run(&station);
    station.playout("device deck play").exits(0);
    wait_for("the journal", || station.client(&database).sql(BY_HAND).len() == 2);
    for suffix in [".sock", ".lock"] {
        let file = station.path(database.clone() + suffix).metadata().unwrap();
        assert_eq!(file.permissions().mode() & 0o777, 0o660);
    }
}

#[test]
fn idle_clients_and_bad_requests_hold_up_no_one() {
    let station = Station::new("[devices.deck]\ndriver = 'sony9pin'\nport = 'sim'");
    let _running = run(&station);
    let connect = || UnixStream::connect(station.path("station.db.sock")).unwrap();
    let _idle = [(); 8].map(|()| connect());
    for (request, cause) in [
        ("play\n".to_owned(), "cannot read the request"),
        ("x".repeat(20_000), "longer than 16384 bytes"),
        (r#"{"device":{"target":{"device":"deck"},"words":["fly"]}}"#.to_owned() + "\n", "fly"),
        (r#"{"device":{"target":{"device":"deck"},"words":[]}}"#.to_owned() + "\n", "expected"),
    ] {
        let mut client = connect();
        client.set_read_timeout(Some(PATIENCE)).unwrap();
        client.write_all(request.as_bytes()).unwrap();
        let response = BufReader::new(client).lines().nth(1).unwrap().unwrap();
        assert!(response.starts_with(r#"{"refused""#) && response.contains(cause), "{response}");
    }
    station.playout("device deck status").exits(0);
}

#[test]
fn a_playlist_records_only_while_the_setting_allows_it() {
    let day_start = (now().to_utc() - TimeDelta::hours(6)).hour();
    let station = Station::new(&format!(
        "station.day_start = '{day_start:02}:00:00'\n{}allow_destructive = true\n\
         [devices.router]\ndriver = 'vs120'\nport = 'sim'\n[sources.black]\ninput = 1\n\
         [channels.main]\nswitcher = 'router'\nfallback = 'black'\n",
        device("deck", "sony9pin")
    ));
    let sim = station.serve("deck");
    station.write(
        "day.csv",
        "start,source,duration,command\n,black,00:00:30:00,\n\
         +00:00:00:00,,,deck record\n+00:00:00:10,,,deck play\n",
    );
    let start = time_of(RATE.frame_at(now()) + RATE.seconds(6));
    station.playout(&format!("load day.csv --start {start}")).exits(0);
    station.edit_settings("allow_destructive = true", "");
    let _running = run(&station);
    station.playout("load day.csv").exits(1).says("line 3").says("allow_destructive = true");

    sim.wait_to_say("20 01 21");
    assert!(!sim.log().contains("20 02 22"));
    let reasons = station.sql("SELECT reason FROM as_run_secondary WHERE command = 'record'");
    assert!(reasons[0].contains("can destroy a tape"), "{reasons:?}");
}

#[test]
fn the_caller_is_named_by_login_whatever_its_environment_says() {
    let station = Station::new("[devices.deck]\ndriver = 'sony9pin'\nport = 'sim'");
    let _running = run(&station);
    let mut command = station.command("device deck play");
    assert!(command.env("USER", "forged").env("LOGNAME", "forged").status().unwrap().success());
    let id = std::process::Command::new("id").arg("-un").output().unwrap();
    let name = String::from_utf8(id.stdout).unwrap();
    let said = || station.sql("SELECT detail FROM event_log WHERE detail LIKE '%command line%'");
    wait_for("the journal", || !said().is_empty());
    assert!(said()[0].contains(name.trim()) && !said()[0].contains("forged"), "{:?}", said());
}

#[test]
fn a_run_that_is_hard_to_find_is_never_said_not_to_be_running() {
    let station = Station::new("[devices.deck]\ndriver = 'sony9pin'\nport = 'sim'");
    let mut running = run(&station);
    let (lock, socket) = (station.path("station.db.lock"), station.path("station.db.sock"));
    let process = format!("process {}", running.id());
    let is_found = || {
        let status = station.playout("status --format json").exits(0).json();
        assert!(status["running"].as_str().unwrap().starts_with(&process), "{status}");
        station.playout("ack 999").exits(1).says("alarm");
    };
    // Unlike a lack of permission, a link to itself stops root too.
    let make_unreadable = |path: &Path| std::os::unix::fs::symlink(path, path).unwrap();
    let aside = station.path("aside");

    std::fs::rename(station.path("station.db"), &aside).unwrap();
    station.playout("ack 999").exits(1).says("alarm");
    std::fs::rename(&aside, station.path("station.db")).unwrap();

    std::fs::rename(&socket, &aside).unwrap();
    station.playout("ack 999").exits(1).says(&process).says("cannot be reached");
    std::fs::rename(&aside, &socket).unwrap();

    std::fs::remove_file(&lock).unwrap();
    is_found();
    make_unreadable(&lock);
    is_found();
    std::fs::remove_file(&socket).unwrap();
    for command in ["status", "ack 999"] {
        station.playout(command).exits(1).says("cannot tell").says("station.db.lock");
    }

    std::fs::remove_file(&lock).unwrap();
    running.end_with(Signal::SIGTERM);
    station.playout("ack 999").exits(1).says("is not running");
}
