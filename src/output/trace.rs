//! The bytes on a line beside their meaning, on standard error.

use std::io;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::thread::JoinHandle;
use std::time::Duration;

use playout_drivers::{Device, Direction};

use super::note;
use crate::control::Traffic;

/// Bytes that go the same way with less than this between them are explained together.
const GAP: Duration = Duration::from_millis(100);
const MOST_JOINED: usize = 4096;

/// It writes from a thread of its own, so that a slow terminal cannot upset a protocol's timing.
pub struct Trace {
    traffic: SyncSender<Traffic>,
    thread: JoinHandle<()>,
}

impl Trace {
    pub fn start(device: &Arc<dyn Device>) -> io::Result<Self> {
        let (device, (traffic, received)) = (Arc::clone(device), sync_channel(4096));
        let show = move || join(&received, |message| note(line(&*device, &message)));
        Ok(Self { traffic, thread: std::thread::Builder::new().spawn(show)? })
    }

    pub fn show(&self, traffic: Traffic) {
        let _ = self.traffic.try_send(traffic);
    }

    pub fn finish(self) {
        drop(self.traffic);
        let _ = self.thread.join();
    }
}

fn join(fragments: &Receiver<Traffic>, mut show: impl FnMut(Traffic)) {
    let mut next = fragments.recv().ok();
    while let Some(mut message) = next.take() {
        let mut latest = message.after;
        let is_quiet = loop {
            match fragments.recv_timeout(GAP) {
                Ok(more)
                    if more.to_device == message.to_device
                        && more.after < latest + GAP
                        && message.bytes.len() < MOST_JOINED =>
                {
                    latest = more.after;
                    message.bytes.extend(more.bytes);
                }
                other => {
                    let is_quiet = other == Err(RecvTimeoutError::Timeout);
                    next = other.ok();
                    break is_quiet;
                }
            }
        };
        show(message);
        if is_quiet {
            next = fragments.recv().ok();
        }
    }
}

fn line(device: &dyn Device, Traffic { after, to_device, bytes }: &Traffic) -> String {
    let (arrow, direction) =
        if *to_device { ('>', Direction::ToDevice) } else { ('<', Direction::FromDevice) };
    let hex: Vec<String> = bytes.iter().map(|byte| format!("{byte:02X}")).collect();
    let (seconds, meaning) = (after.as_secs_f64(), device.explain(direction, bytes));
    format!("{seconds:7.3} {arrow} {:<35}  {meaning}", hex.join(" "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fragments_are_joined_until_a_pause_or_a_turn() {
        let (sender, fragments) = sync_channel(8);
        for (millis, to_device, byte) in
            [(0, true, 1), (5, false, 2), (90, false, 3), (180, false, 4), (400, false, 5)]
        {
            let after = Duration::from_millis(millis);
            sender.send(Traffic { after, to_device, bytes: vec![byte] }).unwrap();
        }
        drop(sender);
        let mut shown = Vec::new();
        join(&fragments, |message| shown.push(message.bytes));
        assert_eq!(shown, [vec![1], vec![2, 3, 4], vec![5]]);
    }
}
