//! What a package and a service manager use.

use std::os::unix::net::UnixDatagram;

use crate::common::running::{PATIENCE, Running};
use crate::common::{EXAMPLE_STATION, Station};

#[test]
fn a_run_reports_that_it_is_ready_and_then_that_it_is_alive() {
    let station = Station::example();
    let manager = UnixDatagram::bind(station.path("notify")).unwrap();
    manager.set_read_timeout(Some(PATIENCE)).unwrap();
    let mut command = std::process::Command::new("sh");
    command.args(["-c", "WATCHDOG_PID=$$ exec \"$0\" run", env!("CARGO_BIN_EXE_playout")]);
    command
        .current_dir(station.path(""))
        .env("NOTIFY_SOCKET", station.path("notify"))
        .env("WATCHDOG_USEC", "200000");
    let _running = Running::spawn(command);
    for expected in ["READY=1\n", "WATCHDOG=1\n", "WATCHDOG=1\n"] {
        let mut message = [0; 64];
        let length = manager.recv(&mut message).unwrap();
        assert_eq!(&message[..length], expected.as_bytes());
    }
}

#[test]
fn completions_and_man_pages_come_from_the_commands() {
    let station = Station::empty();
    assert!(station.playout("completions bash").exits(0).stdout.contains("--standby"));
    station.playout("man pages").exits(0);
    let page = std::fs::read_to_string(station.path("pages/playout-run.1")).unwrap();
    assert!(page.contains("standby"), "{page}");
}

/// The real-time priority of each thread, the frame loop's first (proc_pid_stat(5), field 40).
#[cfg(target_os = "linux")]
fn priorities(running: &Running) -> Vec<(String, u8)> {
    let tasks = std::fs::read_dir(format!("/proc/{}/task", running.id())).unwrap();
    let stats = tasks.filter_map(|it| std::fs::read_to_string(it.ok()?.path().join("stat")).ok());
    let read = |stat: String| {
        let (name, fields) = stat.split_once('(').unwrap().1.rsplit_once(") ").unwrap();
        (name.to_owned(), fields.split(' ').nth(40 - 3).unwrap().parse().unwrap())
    };
    stats.map(read).collect()
}

#[test]
#[cfg(target_os = "linux")]
fn the_frame_loop_has_the_priority_that_it_logs_and_the_playlist_reader_has_none() {
    let settings = EXAMPLE_STATION.replace("[station]", "[station]\nrealtime_priority = 1");
    let station = Station::new(&settings);
    let running = station.start("run");
    running.wait_to_say("frames are timed");
    let is_permitted = running.log().contains("at real-time priority 1");
    let threads = priorities(&running);
    assert_eq!(threads[0].1, u8::from(is_permitted), "{threads:?}");
    assert!(threads.contains(&("playlists".to_owned(), 0)), "{threads:?}");
}
