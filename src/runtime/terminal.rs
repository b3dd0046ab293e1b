//! A pseudo-terminal that stays up while clients come and go.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::OwnedFd;
use std::path::PathBuf;
use std::time::Duration;

use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{OptionalActions, ioctl_tiocnxcl, tcgetattr, tcsetattr};
use tokio::io::AsyncReadExt;
use tokio::net::unix::pipe;
use tokio::time::{Interval, MissedTickBehavior};

/// How soon the line can be opened again after a client was killed while it held it exclusively.
const RELEASE: Duration = Duration::from_millis(10);

pub struct Terminal {
    pub path: PathBuf,
    reader: pipe::Receiver,
    writer: File,
    /// With no one at this end, the line would hang up.
    theirs: OwnedFd,
    release: Interval,
}

impl Terminal {
    pub fn open() -> io::Result<Self> {
        let ours = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?;
        grantpt(&ours)?;
        unlockpt(&ours)?;
        rustix::fs::fcntl_setfl(&ours, OFlags::NONBLOCK)?;
        let path = PathBuf::from(&*ptsname(&ours, Vec::new())?.to_string_lossy());
        let theirs = rustix::fs::open(&path, OFlags::RDWR | OFlags::NOCTTY, Mode::empty())?;
        let mut modes = tcgetattr(&theirs)?;
        modes.make_raw();
        tcsetattr(&theirs, OptionalActions::Now, &modes)?;
        let mut release = tokio::time::interval(RELEASE);
        release.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let writer = ours.try_clone()?.into();
        // It is not a pipe, but is read like one.
        let reader = pipe::Receiver::from_owned_fd_unchecked(ours)?;
        Ok(Self { path, reader, writer, theirs, release })
    }

    pub async fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            tokio::select! {
                count = self.reader.read(buffer) => return count,
                _ = self.release.tick() => ioctl_tiocnxcl(&self.theirs)?,
            }
        }
    }

    /// Bytes that no one is reading are lost once the line is full.
    pub fn write(&self, bytes: &[u8]) {
        let _ = (&self.writer).write_all(bytes);
    }
}
