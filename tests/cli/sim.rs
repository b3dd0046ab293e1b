use std::io::{Read, Write};
use std::net::TcpStream;

use nix::sys::signal::Signal;

use crate::common::Station;
use crate::common::running::{PATIENCE, wait_for};
use crate::common::served::device;

#[test]
fn a_simulator_is_served_on_a_loopback_port_to_one_client_after_another() {
    let station = Station::new(&device("deck", "sony9pin"));
    let (_sim, port) = station.sim("deck --listen 0");
    let mut client = TcpStream::connect(port.strip_prefix("tcp://").unwrap()).unwrap();
    client.set_read_timeout(Some(PATIENCE)).unwrap();
    client.write_all(&[0x20, 0x01, 0x21]).unwrap();
    let mut ack = [0; 3];
    client.read_exact(&mut ack).unwrap();
    assert_eq!(ack, [0x10, 0x01, 0x11]);
    drop(client);

    station.edit_settings("port = 'deck'", &format!("port = '{port}'"));
    // The deck acts on the next frame, not at once.
    wait_for("the deck to play", || {
        station.playout("device deck status").exits(0).stdout.contains("play")
    });
    station.playout("sim deck --listen 0.0.0.0:0").exits(2).says("loopback");
}

#[test]
fn a_terminal_outlives_a_killed_client_and_its_link_goes_with_it() {
    let station = Station::new(&device("deck", "sony9pin"));
    let (mut sim, port) = station.sim("deck --link deck");
    assert_eq!(station.path("deck").read_link().unwrap().to_str(), Some(&*port));
    let mut running = station.start("run");
    running.wait_to_say("deck: in control");
    running.end_with(Signal::SIGKILL);
    station.playout("device deck status").exits(0);

    assert_eq!(sim.end_with(Signal::SIGINT), Some(0));
    assert!(!station.path("deck").is_symlink());
    station.write("deck", "notes");
    station.playout("sim deck --link deck").exits(1).says("deck: cannot make the link");
    assert_eq!(std::fs::read(station.path("deck")).unwrap(), b"notes");
}
