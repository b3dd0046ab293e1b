//! How late host-timed bytes arrive. Four senders take turns, a frame apart, in the same seconds.

use std::fs::File;
use std::io::Write;
use std::net::{Ipv4Addr, TcpListener};
use std::os::fd::AsFd;
use std::process::{Command, Stdio};
use std::thread;

use anyhow::{Result, anyhow, ensure};
use nix::poll::{PollFd, PollFlags, poll};
use playout_engine::time::{Frame, Frames, Timestamp};

use crate::day::RATE;
use crate::far_end::{CUT, FarEnd, deadline, listen};
use crate::figures::{Figures, percentile, rounds};
use crate::peers;
use crate::process::Running;
use crate::station::{Station, now, sleep_until};

const ROUNDS: usize = 5;
const CUTS: usize = 250;
const PEER_START_MS: u16 = 5000;
const EVERY: Frames = Frames(4);
const SENDERS: [&str; 4] = ["bare thread", "playout", "playout, no real-time priority", "peer"];

pub fn measure() -> Result<()> {
    let mut figures = Figures::default();
    for _ in 0..rounds(ROUNDS) {
        for (load, is_busy) in [("idle", false), ("busy", true)] {
            let lateness = round(is_busy)?;
            for percent in [50, 99] {
                let [bare, own, plain, peer] =
                    lateness.each_ref().map(|late| percentile(late, percent));
                for (sender, late) in SENDERS.iter().zip([bare, own, plain, peer]) {
                    figures.add(format!("{load} p{percent}: {sender}"), late, "ms");
                }
                figures.add(
                    format!("{load} p{percent}: playout over the bare thread"),
                    own / bare,
                    "times",
                );
                figures.add(
                    format!("{load} p{percent}: the same, no real-time priority"),
                    plain / bare,
                    "times",
                );
                if is_busy && percent == 99 {
                    figures.add("busy p99: playout over the peer", own / peer, "times");
                    figures.add(
                        "busy p99: the same, no real-time priority, over the peer",
                        plain / peer,
                        "times",
                    );
                }
            }
        }
    }
    figures.print();
    Ok(())
}

/// The lateness of each of [`SENDERS`].
fn round(is_busy: bool) -> Result<[Vec<f64>; 4]> {
    let mut peer = peers::script("dispatch.js")?;
    let first = RATE.frame_at(now()) + RATE.seconds(8);
    let frames = |turn: i64| (0..CUTS as i64).map(move |cut| first + Frames(turn) + EVERY * cut);
    let mut deadlines = [0, 1, 2, 3].map(|turn| frames(turn).map(deadline).collect::<Vec<_>>());
    // The peer knows nothing of wire time.
    deadlines[3] = frames(3).map(|frame| RATE.start_of(frame)).collect();

    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let port = i64::from(listener.local_addr()?.port());
    let arguments =
        [port, deadlines[3][0].0 / 1_000_000, RATE.duration(EVERY).as_millis() as i64, CUTS as i64];
    let _peer = Running::spawn(
        peer.args(arguments.map(|number| number.to_string())).stdout(Stdio::null()),
    )?;
    ensure!(
        poll(&mut [PollFd::new(listener.as_fd(), PollFlags::POLLIN)], PEER_START_MS)? > 0,
        "the peer did not connect"
    );
    let socket = FarEnd::socket(listener.accept()?.0);
    let (bare_end, path) = FarEnd::terminal()?;
    let bare_line = File::options().write(true).open(path)?;
    let (own_end, _run, station) = playout("", first + Frames(1))?;
    let (plain_end, _plain_run, _station) = playout("realtime_priority = 0", first + Frames(2))?;
    if !station.log().contains("at real-time priority") {
        println!("  real-time priority is not permitted here, so neither run of playout has it");
    }
    let cores = if is_busy { thread::available_parallelism()?.get() } else { 0 };
    let spin = |_| Running::spawn(Command::new("sh").args(["-c", "while :; do :; done"]));
    let _spinners = (0..cores).map(spin).collect::<Result<Vec<_>>>()?;

    let mut ends = [bare_end, own_end, plain_end, socket];
    let until = RATE.start_of(first + EVERY * CUTS as i64 + RATE.seconds(1));
    thread::scope(|scope| {
        let listening = scope.spawn(|| listen(&mut ends, until));
        send_bare(bare_line, &deadlines[0])?;
        listening.join().map_err(|_| anyhow!("the listener panicked"))?
    })?;
    let [bare, own, plain, peer] = [0, 1, 2, 3].map(|it| ends[it].lateness(&deadlines[it]));
    Ok([bare?, own?, plain?, peer?])
}

fn playout(keys: &str, first: Frame) -> Result<(FarEnd, Running, Station)> {
    let (station, (end, port)) = (Station::new(keys)?, FarEnd::terminal()?);
    station.add_switcher("live", &port)?;
    station.load_cuts("live", first, EVERY, CUTS)?;
    Ok((end, station.run()?, station))
}

fn send_bare(mut line: File, deadlines: &[Timestamp]) -> Result<()> {
    for deadline in deadlines {
        sleep_until(*deadline);
        line.write_all(&CUT)?;
    }
    Ok(())
}
