//! A task for each device that moves its bytes, and reopens its port when it fails.

mod intake;
mod open;
mod silence;
#[cfg(test)]
mod tests;

use std::any::Any;
use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::Duration;

use futures_util::FutureExt;
use intake::Intake;
use open::{Stream, advice, open};
use playout_drivers::devices::flexicart::simulator::{Cart, Fault};
use playout_drivers::{ConfiguredDevice, Line, Port, Simulator};
use playout_engine::station::Label;
use playout_engine::time::{Steady, Timestamp};
use silence::{LOOK_EVERY, Silence, Verdict};
use tokio::io::{AsyncReadExt, AsyncWriteExt, ReadHalf, WriteHalf};
use tokio::sync::{Mutex, mpsc, watch};
use tokio::time::{Instant, MissedTickBehavior, interval_at, sleep, sleep_until, timeout};

use super::Event;
use super::clock::Clock;

const FIRST_BACKOFF: Duration = Duration::from_millis(50);
const LONGEST_BACKOFF: Duration = Duration::from_secs(1);
const STALL: Duration = Duration::from_secs(3);
const MOST_WAITING_WRITES: usize = 256;
const OVERFLOW: &str = "it takes no more bytes, so some were not sent";

/// The station's end of a device's task.
pub(super) struct PortHandle {
    outgoing: mpsc::Sender<Vec<u8>>,
    shared: Arc<Shared>,
    /// A real device has none.
    simulated: Option<Simulated>,
}

#[derive(Default)]
struct Shared {
    /// The open port, while its task has nothing to write. Timed bytes do not wait for its turn.
    writer: Mutex<Option<WriteHalf<Box<dyn Stream>>>>,
    /// The writes since a byte last came.
    unanswered: AtomicU64,
    /// A write found no room.
    has_overflowed: AtomicBool,
}

/// Why a port that was open is no longer.
enum Break {
    Failed(io::Error),
    Silent(Verdict),
}

struct Simulated {
    stocker: Stocker,
    faults: mpsc::Sender<Fault>,
}

/// Tells a simulator what it should hold.
#[derive(Clone)]
pub(super) struct Stocker(watch::Sender<Arc<[Label]>>);

impl Stocker {
    pub fn stock(&self, labels: Vec<Label>) {
        self.0.send_replace(labels.into());
    }
}

struct Ends {
    device: usize,
    outgoing: mpsc::Receiver<Vec<u8>>,
    shared: Arc<Shared>,
    events: mpsc::Sender<Event>,
}

impl PortHandle {
    /// For a line that is in use all day: a connection that goes silent is made again.
    pub fn spawn_watched(
        device: usize,
        configured: &ConfiguredDevice,
        clock: Clock,
        events: mpsc::Sender<Event>,
    ) -> Self {
        let is_connection = matches!(configured.port, Port::Tcp(_));
        let silence = is_connection.then(|| Silence::new(configured.device.streams()));
        Self::spawn_with(silence, device, configured, clock, events)
    }

    /// Leaves silence for the driver to name.
    pub fn spawn(
        device: usize,
        configured: &ConfiguredDevice,
        clock: Clock,
        events: mpsc::Sender<Event>,
    ) -> Self {
        Self::spawn_with(None, device, configured, clock, events)
    }

    fn spawn_with(
        silence: Option<Silence>,
        device: usize,
        configured: &ConfiguredDevice,
        clock: Clock,
        events: mpsc::Sender<Event>,
    ) -> Self {
        let (sender, outgoing) = mpsc::channel(MOST_WAITING_WRITES);
        let shared = Arc::<Shared>::default();
        let ends = Ends { device, outgoing, shared: Arc::clone(&shared), events };
        if configured.port != Port::Sim {
            tokio::spawn(ends.keep_open(configured.port.clone(), configured.line, silence));
            return Self { outgoing: sender, shared, simulated: None };
        }
        let (stock, stocked) = watch::channel(Arc::from([]));
        let (faults, upsets) = mpsc::channel(8);
        let (steady, wall) = clock.read();
        tokio::spawn(ends.simulate(
            configured.device.simulator(wall),
            clock,
            wall.0 - steady.0,
            stocked,
            upsets,
        ));
        Self {
            outgoing: sender,
            shared,
            simulated: Some(Simulated { stocker: Stocker(stock), faults }),
        }
    }

    /// A real device has none.
    pub fn stocker(&self) -> Option<&Stocker> {
        self.simulated.as_ref().map(|simulator| &simulator.stocker)
    }

    /// Does something to a simulated cart, and nothing to any other device.
    pub fn upset(&self, fault: Fault) {
        if let Some(simulator) = &self.simulated {
            let _ = simulator.faults.try_send(fault);
        }
    }

    /// If a stalled port has no room for the bytes, its task reports it as failed.
    pub fn send(&self, bytes: &[u8]) {
        let rest = &bytes[self.write_at_once(bytes).unwrap_or(0)..];
        self.shared.unanswered.fetch_add(1, Relaxed);
        if !rest.is_empty() && self.outgoing.try_send(rest.to_vec()).is_err() {
            self.shared.has_overflowed.store(true, Relaxed);
        }
    }

    /// What fails here is left to the task, which waits for the port or reports it.
    fn write_at_once(&self, bytes: &[u8]) -> Option<usize> {
        let is_first = self.outgoing.capacity() == self.outgoing.max_capacity();
        let mut writer = self.shared.writer.try_lock().ok().filter(|_| is_first)?;
        writer.as_mut()?.write(bytes).now_or_never()?.ok()
    }
}

impl Ends {
    async fn keep_open(mut self, port: Port, line: Line, mut silence: Option<Silence>) {
        let mut backoff = FIRST_BACKOFF;
        loop {
            let reason = match open(&port, line).await {
                Ok(stream) => match self.use_up(stream, &mut silence, &mut backoff).await {
                    Break::Failed(error) => Some(format!(
                        "its port, {port}, failed: {error}; check the cable and the adapter"
                    )),
                    Break::Silent(Verdict::WentSilent) => Some(format!(
                        "its connection to {port} went silent, and is being made again; check \
                         the device, its serial server and the network"
                    )),
                    // Its driver has raised the alarm, and is told of the new connection.
                    Break::Silent(Verdict::StillSilent) => None,
                },
                Err(error) => Some(format!(
                    "its port, {port}, cannot be opened: {error}{}",
                    advice(&port, &error)
                )),
            };
            if self.outgoing.is_closed() {
                return;
            }
            let Some(reason) = reason else { continue };
            if self.tell(Event::Port(self.device, Err(reason))).await.is_err() {
                return;
            }
            sleep(backoff).await;
            backoff = (backoff * 2).min(LONGEST_BACKOFF);
        }
    }

    /// Carries bytes for as long as the stream is any good, and closes it.
    async fn use_up(
        &mut self,
        stream: Box<dyn Stream>,
        silence: &mut Option<Silence>,
        backoff: &mut Duration,
    ) -> Break {
        let (mut reader, writer) = tokio::io::split(stream);
        *self.shared.writer.lock().await = Some(writer);
        let ending = self.carry(&mut reader, silence, backoff).await;
        let writer = self.shared.writer.lock().await.take();
        if let Some(writer) = writer.filter(|_| !self.outgoing.is_closed()) {
            reader.unsplit(writer).discard();
        }
        ending.map_or_else(Break::Failed, Break::Silent)
    }

    async fn carry(
        &mut self,
        reader: &mut ReadHalf<Box<dyn Stream>>,
        silence: &mut Option<Silence>,
        backoff: &mut Duration,
    ) -> io::Result<Verdict> {
        self.start_over().await?;
        let (mut buffer, mut intake) = ([0; 1024], Intake::new(Instant::now()));
        let mut looks = interval_at(Instant::now() + LOOK_EVERY, LOOK_EVERY);
        looks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            let pause = intake.paused_until(Instant::now());
            let reading = async {
                if let Some(until) = pause {
                    sleep_until(until).await;
                }
                reader.read(&mut buffer).await
            };
            tokio::select! {
                biased;
                bytes = self.outgoing.recv() => {
                    let bytes = bytes.ok_or(io::ErrorKind::BrokenPipe)?;
                    if self.shared.has_overflowed.load(Relaxed) {
                        return Err(io::Error::other(OVERFLOW));
                    }
                    if let Some(writer) = self.shared.writer.lock().await.as_mut() {
                        let written = timeout(STALL, writer.write_all(&bytes)).await;
                        written.unwrap_or_else(|_| Err(io::Error::other(OVERFLOW)))?;
                    }
                }
                count = reading => {
                    let bytes = buffer[..count?].to_vec();
                    if bytes.is_empty() {
                        return Err(io::Error::other("the far end closed it"));
                    }
                    *backoff = FIRST_BACKOFF;
                    intake.add(Instant::now(), bytes.len());
                    self.shared.unanswered.store(0, Relaxed);
                    silence.iter_mut().for_each(Silence::heard);
                    self.tell(Event::Bytes(self.device, bytes)).await?;
                }
                _ = looks.tick(), if silence.is_some() => {
                    let unanswered = self.shared.unanswered.load(Relaxed);
                    if let Some(verdict) = silence.as_mut().and_then(|it| it.look(unanswered)) {
                        return Ok(verdict);
                    }
                }
            }
        }
    }

    /// Drops what is out of date. The news of the port makes a driver end what it had on the line.
    async fn start_over(&mut self) -> io::Result<()> {
        while self.outgoing.try_recv().is_ok() {}
        self.shared.has_overflowed.store(false, Relaxed);
        self.shared.unanswered.store(0, Relaxed);
        self.tell(Event::Port(self.device, Ok(()))).await
    }

    /// The simulator's time is the steady clock plus `offset`, so it is never stepped.
    async fn simulate(
        mut self,
        mut simulator: Box<dyn Simulator>,
        clock: Clock,
        offset: i64,
        mut stock: watch::Receiver<Arc<[Label]>>,
        mut faults: mpsc::Receiver<Fault>,
    ) -> io::Result<()> {
        let now = || Timestamp(clock.steady().0 + offset);
        self.tell(Event::Port(self.device, Ok(()))).await?;
        loop {
            if self.shared.has_overflowed.load(Relaxed) {
                let reason = format!("its simulator failed: {OVERFLOW}");
                self.tell(Event::Port(self.device, Err(reason))).await?;
                self.start_over().await?;
            }
            let deadline = simulator
                .deadline()
                .map_or(Steady(i64::MAX), |deadline| Steady(deadline.0 - offset));
            tokio::select! {
                biased;
                Ok(()) = stock.changed() => simulator.stock(now(), &stock.borrow_and_update()),
                Some(fault) = faults.recv() => {
                    if let Some(cart) = (&mut *simulator as &mut dyn Any).downcast_mut::<Cart>() {
                        cart.inject(now(), fault);
                    }
                }
                bytes = self.outgoing.recv() => simulator.handle_bytes(now(), &bytes.ok_or(io::ErrorKind::BrokenPipe)?),
                () = clock.sleep_until(deadline) => {
                    let mut bytes = Vec::new();
                    simulator.poll_transmit(now(), &mut bytes);
                    if !bytes.is_empty() {
                        self.tell(Event::Bytes(self.device, bytes)).await?;
                    }
                }
            }
        }
    }

    async fn tell(&self, event: Event) -> io::Result<()> {
        self.events.send(event).await.map_err(|_| io::ErrorKind::BrokenPipe.into())
    }
}
