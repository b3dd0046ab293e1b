//! What a package and a service manager use.

use std::os::unix::net::UnixDatagram;

use crate::common::Station;
use crate::common::running::{PATIENCE, Running};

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
