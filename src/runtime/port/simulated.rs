//! A task that runs a device's simulator in real time.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use playout_drivers::ConfiguredDevice;
use playout_drivers::devices::flexicart::simulator::{Cart, Fault};
use playout_engine::station::Label;
use playout_engine::time::{Steady, Timestamp};
use tokio::sync::{mpsc, watch};

use super::real::{MOST_WAITING_WRITES, OVERFLOW};
use crate::host::clock::Clock;
use crate::runtime::event::Event;

pub struct SimulatedPort {
    inputs: mpsc::Sender<Input>,
    /// A write found no room.
    has_overflowed: Arc<AtomicBool>,
    pub stocker: Stocker,
}

/// Tells a simulator what it should hold.
#[derive(Clone)]
pub struct Stocker(watch::Sender<Arc<[Label]>>);

enum Input {
    /// On this link.
    Bytes(usize, Vec<u8>),
    Fault(Fault),
}

impl Stocker {
    pub fn stock(&self, labels: Vec<Label>) {
        self.0.send_replace(labels.into());
    }
}

impl SimulatedPort {
    /// `link_lines` are those of its further links, in order.
    pub(in crate::runtime) fn spawn(
        line: usize,
        link_lines: Vec<usize>,
        configured: &ConfiguredDevice,
        clock: Clock,
        events: mpsc::Sender<Event>,
    ) -> Self {
        let ((sender, mut inputs), (stocker, mut stock)) =
            (mpsc::channel(MOST_WAITING_WRITES), watch::channel(Arc::from([])));
        let port =
            Self { inputs: sender, has_overflowed: Arc::default(), stocker: Stocker(stocker) };
        let (has_overflowed, (steady, wall)) = (Arc::clone(&port.has_overflowed), clock.read());
        // Its time is the steady clock's, so it is never stepped.
        let (mut simulator, offset) = (configured.device.simulator(wall), wall.0 - steady.0);
        let now = move || Timestamp(clock.steady().0 + offset);

        tokio::spawn(async move {
            let mut to_tell: Vec<Event> =
                [line].iter().chain(&link_lines).map(|line| Event::Port(*line, Ok(()))).collect();
            loop {
                if has_overflowed.swap(false, Relaxed) {
                    while inputs.try_recv().is_ok() {}
                    let failure = Err(format!("its simulator failed: {OVERFLOW}"));
                    to_tell.extend([Event::Port(line, failure), Event::Port(line, Ok(()))]);
                }
                for event in to_tell.drain(..) {
                    let Ok(()) = events.send(event).await else { return };
                }
                let deadline = simulator
                    .deadline()
                    .map_or(Steady(i64::MAX), |deadline| Steady(deadline.0 - offset));
                tokio::select! {
                    biased;
                    Ok(()) = stock.changed() => simulator.stock(now(), &stock.borrow_and_update()),
                    input = inputs.recv() => match input {
                        None => return,
                        Some(Input::Bytes(0, bytes)) => simulator.handle_bytes(now(), &bytes),
                        Some(Input::Bytes(link, bytes)) => simulator.handle_link_bytes(now(), link, &bytes),
                        Some(Input::Fault(fault)) => {
                            let cart = (&mut *simulator as &mut dyn Any).downcast_mut::<Cart>();
                            cart.into_iter().for_each(|cart| cart.inject(now(), fault.clone()));
                        }
                    },
                    () = clock.sleep_until(deadline) => {
                        let mut bytes = Vec::new();
                        simulator.poll_transmit(now(), &mut bytes);
                        to_tell.extend((!bytes.is_empty()).then_some(Event::Bytes(line, bytes)));
                        while let Some((link, bytes)) = simulator.poll_link(now()) {
                            let line = link.checked_sub(1).and_then(|index| link_lines.get(index));
                            to_tell.extend(line.map(|line| Event::Bytes(*line, bytes)));
                        }
                    }
                }
            }
        });
        port
    }

    pub fn send(&self, link: usize, bytes: &[u8]) {
        if self.inputs.try_send(Input::Bytes(link, bytes.to_vec())).is_err() {
            self.has_overflowed.store(true, Relaxed);
        }
    }

    /// Does nothing unless it is a cart.
    pub fn inject(&self, fault: Fault) {
        let _ = self.inputs.try_send(Input::Fault(fault));
    }
}
