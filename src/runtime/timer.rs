//! The frame loop's timer. tokio's own counts whole milliseconds, and wakes about one late.

use std::time::Duration;

use playout_engine::time::Steady;
use tokio::sync::mpsc;

use crate::host::clock::Clock;

/// Waking every so often is what shows that the system's clock was stepped.
const LONGEST_SLEEP: Duration = Duration::from_millis(500);
/// A wake that is later than this was held up.
const STALL: Duration = Duration::from_millis(1);

pub struct Timer {
    clock: Clock,
    /// Without one, tokio's timer has to do.
    fine: Option<fine::Timer>,
}

impl Timer {
    pub fn new(clock: Clock) -> Self {
        Self { clock, fine: fine::Timer::new().ok() }
    }

    /// The next event, unless the deadline comes first.
    pub async fn next<T>(&mut self, events: &mut mpsc::Receiver<T>, deadline: Steady) -> Option<T> {
        let now = self.clock.steady();
        let until = deadline.min(now + LONGEST_SLEEP);
        tokio::select! {
            biased;
            event = events.recv() => event,
            () = self.sleep_until(until) => {
                // After a stall, a reply that is waiting in the port must be read before it times out.
                if until <= now || self.clock.steady().since(until) > STALL {
                    tokio::task::yield_now().await;
                }
                events.try_recv().ok()
            }
        }
    }

    async fn sleep_until(&mut self, deadline: Steady) {
        while let Some(fine) = &mut self.fine {
            match deadline.since(self.clock.steady()) {
                Duration::ZERO => return,
                wait if fine.sleep(deadline, wait).await.is_err() => self.fine = None,
                _ => {}
            }
        }
        self.clock.sleep_until(deadline).await;
    }
}

#[cfg(target_os = "linux")]
mod fine {
    use std::io;
    use std::time::Duration;

    use playout_engine::time::Steady;
    use rustix::time::{
        Itimerspec, TimerfdClockId, TimerfdFlags, TimerfdTimerFlags, Timespec, timerfd_create,
        timerfd_settime,
    };
    use tokio::io::AsyncReadExt;
    use tokio::net::unix::pipe;

    /// A timerfd, to which the kernel adds no slack.
    pub struct Timer {
        /// It is not a pipe, but is read like one.
        fd: pipe::Receiver,
        armed_for: Option<Steady>,
    }

    impl Timer {
        pub fn new() -> io::Result<Self> {
            let flags = TimerfdFlags::NONBLOCK | TimerfdFlags::CLOEXEC;
            let fd = timerfd_create(TimerfdClockId::Monotonic, flags)?;
            Ok(Self { fd: pipe::Receiver::from_owned_fd_unchecked(fd)?, armed_for: None })
        }

        /// `wait` is the time left until `deadline`.
        pub async fn sleep(&mut self, deadline: Steady, wait: Duration) -> io::Result<()> {
            if self.armed_for.replace(deadline) != Some(deadline) {
                let it_value = Timespec::try_from(wait).map_err(io::Error::other)?;
                let once = Itimerspec { it_interval: Timespec::default(), it_value };
                timerfd_settime(&self.fd, TimerfdTimerFlags::empty(), &once)?;
            }
            // With room to spare, tokio knows that the read has emptied it.
            let _expiries = self.fd.read(&mut [0; 16]).await?;
            self.armed_for = None;
            Ok(())
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod fine {
    use std::io;
    use std::time::Duration;

    use playout_engine::time::Steady;

    pub enum Timer {}

    impl Timer {
        pub fn new() -> io::Result<Self> {
            Err(io::ErrorKind::Unsupported.into())
        }

        pub async fn sleep(&mut self, _deadline: Steady, _wait: Duration) -> io::Result<()> {
            match *self {}
        }
    }
}
