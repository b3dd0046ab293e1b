//! The far ends of lines, where the arrival of each cut is timed.

use std::fs::File;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::os::fd::OwnedFd;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};
use nix::sys::epoll::{Epoll, EpollCreateFlags, EpollEvent, EpollFlags};
use nix::sys::termios::{SetArg, cfmakeraw, tcgetattr, tcsetattr};
use playout_engine::time::{Frame, Timestamp};
use thread_priority::{
    RealtimeThreadSchedulePolicy, ThreadPriority, ThreadSchedulePolicy,
    set_thread_priority_and_policy, thread_native_id,
};

use crate::day::RATE;
use crate::station::now;

/// Three bytes of ten bits at 9600 baud, by which a cut leaves ahead of its frame.
const WIRE_TIME: Duration = Duration::from_micros(3125);
/// Machine 1, command 00, input 5.
pub const CUT: [u8; 3] = [0x40, 0x81, 0x85];
const FALLBACK_INPUT: u8 = 0x88;

pub struct FarEnd {
    file: File,
    /// None for a socket, on which each byte is a cut.
    switcher: Option<Switcher>,
    pub arrivals: Vec<Timestamp>,
}

/// As much of a VS-120 as a channel uses.
struct Switcher {
    heard: Vec<u8>,
    input: u8,
    /// With no one at the other end, the line would hang up.
    _near_end: OwnedFd,
}

/// When a cut for this frame is due to leave.
pub fn deadline(frame: Frame) -> Timestamp {
    RATE.start_of(frame) - WIRE_TIME
}

impl FarEnd {
    /// Also gives the path of its near end.
    pub fn terminal() -> Result<(Self, PathBuf)> {
        let ends = nix::pty::openpty(None, None)?;
        let mut modes = tcgetattr(&ends.slave)?;
        cfmakeraw(&mut modes);
        tcsetattr(&ends.slave, SetArg::TCSANOW, &modes)?;
        let path = nix::unistd::ttyname(&ends.slave)?;
        let switcher = Some(Switcher { heard: Vec::new(), input: 0x81, _near_end: ends.slave });
        Ok((Self { file: ends.master.into(), switcher, arrivals: Vec::new() }, path))
    }

    pub fn socket(stream: TcpStream) -> Self {
        Self { file: OwnedFd::from(stream).into(), switcher: None, arrivals: Vec::new() }
    }

    /// In milliseconds. Every deadline must have had its cut.
    pub fn lateness(&self, deadlines: &[Timestamp]) -> Result<Vec<f64>> {
        let (seen, due) = (self.arrivals.len(), deadlines.len());
        ensure!(seen == due, "{seen} cuts arrived, of {due}");
        let late = |(arrived, due): (&Timestamp, &Timestamp)| (arrived.0 - due.0) as f64 / 1e6;
        Ok(self.arrivals.iter().zip(deadlines).map(late).collect())
    }

    fn hear(&mut self) -> Result<()> {
        let mut buffer = [0; 256];
        let count = self.file.read(&mut buffer)?;
        let arrived = now();
        let Some(switcher) = &mut self.switcher else {
            ensure!(count > 0, "the peer has hung up");
            self.arrivals.extend(std::iter::repeat_n(arrived, count));
            return Ok(());
        };
        switcher.heard.extend(&buffer[..count]);
        while let [command, _, data, ..] = switcher.heard[..] {
            switcher.heard.drain(..3);
            match command {
                0x40 => {
                    switcher.input = data;
                    self.arrivals.extend((data != FALLBACK_INPUT).then_some(arrived));
                }
                0x41 => self.file.write_all(&[0x41, 0x81, switcher.input])?,
                0x43 => self.file.write_all(&[0x43, 0x80, 0x80])?,
                _ => {}
            }
        }
        Ok(())
    }
}

/// Serves them all from this thread, which takes real-time priority if it may, so that the figures
/// are the senders' and not its own.
pub fn listen(ends: &mut [FarEnd], until: Timestamp) -> Result<()> {
    let fifo = ThreadSchedulePolicy::Realtime(RealtimeThreadSchedulePolicy::Fifo);
    let _ = set_thread_priority_and_policy(thread_native_id(), ThreadPriority::Max, fifo);
    let epoll = Epoll::new(EpollCreateFlags::EPOLL_CLOEXEC)?;
    for (index, end) in (0..).zip(ends.iter()) {
        epoll.add(&end.file, EpollEvent::new(EpollFlags::EPOLLIN, index))?;
    }
    let mut events = [EpollEvent::empty(); 128];
    while now() < until {
        let count = epoll.wait(&mut events, 500_u16)?;
        events[..count].iter().try_for_each(|event| ends[event.data() as usize].hear())?;
    }
    Ok(())
}
