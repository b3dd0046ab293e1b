//! A task for each device that moves its bytes, and reopens its port when it fails.

use std::any::Any;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use futures_util::FutureExt;
use playout_drivers::flexicart::simulator::{Cart, Fault};
use playout_drivers::{ConfiguredDevice, Line, Parity, Port, Simulator};
use playout_engine::media::Label;
use playout_engine::time::{Steady, Timestamp};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, ReadHalf, WriteHalf};
use tokio::net::TcpStream;
use tokio::sync::{Mutex, mpsc, watch};
use tokio::task::spawn_blocking;
use tokio::time::{sleep, timeout};
use tokio_serial::{ClearBuffer, DataBits, SerialPort, SerialPortBuilder, SerialStream, StopBits};

use super::Event;
use super::clock::Clock;

const FIRST_BACKOFF: Duration = Duration::from_millis(50);
const LONGEST_BACKOFF: Duration = Duration::from_secs(1);
const STALL: Duration = Duration::from_secs(3);

pub trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Stream for T {}

/// The station's end of a device's task.
pub(super) struct PortHandle {
    outgoing: mpsc::Sender<Vec<u8>>,
    shortcut: Shortcut,
    /// A real device has none.
    simulated: Option<Simulated>,
}

/// The open port, while its task has nothing to write. Timed bytes do not wait for the task's turn.
type Shortcut = Arc<Mutex<Option<WriteHalf<Box<dyn Stream>>>>>;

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
    shortcut: Shortcut,
    events: mpsc::Sender<Event>,
}

impl PortHandle {
    pub fn spawn(
        device: usize,
        configured: &ConfiguredDevice,
        clock: Clock,
        events: mpsc::Sender<Event>,
    ) -> Self {
        let (sender, outgoing) = mpsc::channel(32);
        let shortcut = Shortcut::default();
        let ends = Ends { device, outgoing, shortcut: Arc::clone(&shortcut), events };
        if configured.port != Port::Sim {
            tokio::spawn(ends.keep_open(configured.port.clone(), configured.line));
            return Self { outgoing: sender, shortcut, simulated: None };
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
            shortcut,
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

    /// Bytes that a stalled port has no room for are lost, as they could be on any line.
    pub fn send(&self, bytes: &[u8]) {
        let rest = &bytes[self.write_at_once(bytes).unwrap_or(0)..];
        if !rest.is_empty() {
            let _ = self.outgoing.try_send(rest.to_vec());
        }
    }

    /// What fails here is left to the task, which waits for the port or reports it.
    fn write_at_once(&self, bytes: &[u8]) -> Option<usize> {
        let is_first = self.outgoing.capacity() == self.outgoing.max_capacity();
        let mut writer = self.shortcut.try_lock().ok().filter(|_| is_first)?;
        writer.as_mut()?.write(bytes).now_or_never()?.ok()
    }
}

impl Ends {
    async fn keep_open(mut self, port: Port, line: Line) {
        let mut backoff = FIRST_BACKOFF;
        loop {
            let reason = match open(&port, line).await {
                Ok(stream) => {
                    let (reader, writer) = tokio::io::split(stream);
                    *self.shortcut.lock().await = Some(writer);
                    let Err(error) = self.carry(reader, &mut backoff).await;
                    *self.shortcut.lock().await = None;
                    format!("its port, {port}, failed: {error}; check the cable and the adapter")
                }
                Err(error) => {
                    format!("its port, {port}, cannot be opened: {error}{}", advice(&port, &error))
                }
            };
            if self.outgoing.is_closed()
                || self.tell(Event::Port(self.device, Err(reason))).await.is_err()
            {
                return;
            }
            sleep(backoff).await;
            backoff = (backoff * 2).min(LONGEST_BACKOFF);
        }
    }

    async fn carry(
        &mut self,
        mut reader: ReadHalf<Box<dyn Stream>>,
        backoff: &mut Duration,
    ) -> io::Result<std::convert::Infallible> {
        // What was meant for the last connection is out of date.
        while self.outgoing.try_recv().is_ok() {}
        self.tell(Event::Port(self.device, Ok(()))).await?;
        let mut buffer = [0; 1024];
        loop {
            tokio::select! {
                biased;
                bytes = self.outgoing.recv() => {
                    let bytes = bytes.ok_or(io::ErrorKind::BrokenPipe)?;
                    if let Some(writer) = self.shortcut.lock().await.as_mut() {
                        timeout(STALL, writer.write_all(&bytes)).await??;
                    }
                }
                count = reader.read(&mut buffer) => {
                    let bytes = buffer[..count?].to_vec();
                    match bytes.len() {
                        0 => return Err(io::Error::other("the far end closed it")),
                        // No serial line is this fast, so it is babbling, and must leave time for others.
                        1024 => sleep(Duration::from_millis(10)).await,
                        _ => *backoff = FIRST_BACKOFF,
                    }
                    self.tell(Event::Bytes(self.device, bytes)).await?;
                }
            }
        }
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

/// Opens a serial port or connects to a serial server.
pub async fn open(port: &Port, line: Line) -> io::Result<Box<dyn Stream>> {
    match port {
        Port::Tcp(address) => {
            let stream = timeout(STALL, TcpStream::connect(address)).await??;
            stream.set_nodelay(true)?;
            Ok(Box::new(stream))
        }
        Port::Serial(path) => {
            let builder = tokio_serial::new(path.to_string_lossy(), line.baud)
                .data_bits(if line.data_bits == 7 { DataBits::Seven } else { DataBits::Eight })
                .stop_bits(if line.stop_bits == 2 { StopBits::Two } else { StopBits::One })
                .parity(match line.parity {
                    Parity::None => tokio_serial::Parity::None,
                    Parity::Even => tokio_serial::Parity::Even,
                    Parity::Odd => tokio_serial::Parity::Odd,
                });
            // Opening a USB adapter can block, and no other device may wait for that.
            let opened = spawn_blocking(|| open_serial(builder)).await?;
            Ok(Box::new(opened.map_err(|error| match error.kind {
                tokio_serial::ErrorKind::NoDevice => io::ErrorKind::ResourceBusy.into(),
                _ => io::Error::from(error),
            })?))
        }
        Port::Sim => Err(io::Error::other("a simulator has no port")),
    }
}

fn open_serial(builder: SerialPortBuilder) -> tokio_serial::Result<SerialStream> {
    let stream = SerialStream::open(&builder)?;
    // What arrived before now answers nothing that we will ask, and its time is unknown.
    stream.clear(ClearBuffer::Input)?;
    Ok(stream)
}

/// What to do about a port that cannot be opened.
fn advice(port: &Port, error: &io::Error) -> &'static str {
    match (port, error.kind()) {
        (Port::Tcp(_), io::ErrorKind::ConnectionRefused) => {
            "; check the port number, and that the serial server is on and has no other client"
        }
        (Port::Tcp(_), _) => "; check the serial server's address, its power and the network",
        (_, io::ErrorKind::NotFound) => "; check the path, and that the adapter is plugged in",
        (_, io::ErrorKind::PermissionDenied) => {
            "; add this user to the port's group, usually dialout, and log in again"
        }
        (_, io::ErrorKind::ResourceBusy) => "; another program has it open",
        _ => "; check that it is a serial port",
    }
}
