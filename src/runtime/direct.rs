//! One device on its own port, for one command, with no engine and no journal.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use playout_drivers::{ConfiguredDevice, Context, Resume};
use playout_engine::Name;
use playout_engine::messages::{Action, Command, CommandId, Outcome, Purpose, Report};
use playout_engine::station::Label;
use playout_engine::time::Now;
use tokio::sync::mpsc;
use tokio::time::timeout;

use super::event::Event;
use super::port::Ports;
use super::timer::Timer;
use crate::control::{Ending, Traffic};
use crate::host::clock::Clock;

const OPENING: Duration = Duration::from_secs(5);
/// How long a driver that has found its device gone may take to end the command.
const OFFLINE_GRACE: Duration = Duration::from_secs(3);
/// How long the last bytes may take to leave.
const DRAINING: Duration = Duration::from_secs(1);

/// Why a port cannot be opened, and what to do about it.
pub struct PortFault(pub String);

/// Alone in its station, a device has the same number for each line as for its link.
pub struct Direct {
    ports: Ports,
    events: mpsc::Receiver<Event>,
    clock: Clock,
    timer: Timer,
}

impl Direct {
    /// Opens its ports, or powers on a simulator that holds `stock`.
    pub async fn open(
        name: &Name,
        configured: &ConfiguredDevice,
        stock: Vec<Label>,
    ) -> Result<Self, PortFault> {
        let (clock, (sender, mut events)) = (Clock::start(), mpsc::channel(64));
        let ports = Ports::open(&[(name.clone(), configured.clone())].into(), clock, &sender);
        if let Some(simulator) = ports.stocker(0) {
            simulator.stock(stock);
        }
        let mut opened = BTreeSet::new();
        while opened.len() <= configured.device.links().len() {
            match timeout(OPENING, events.recv()).await {
                Ok(Some(Event::Port(line, state))) => {
                    _ = opened.insert(state.map(|()| line).map_err(PortFault)?)
                }
                // What arrives before the command answers nothing.
                Ok(Some(_)) => {}
                _ => {
                    return Err(PortFault(format!(
                        "its port, {}, hangs when it is opened",
                        configured.port
                    )));
                }
            }
        }
        Ok(Self { ports, events, clock, timer: Timer::new(clock) })
    }

    pub async fn command(
        &mut self,
        (name, configured): (&Name, &ConfiguredDevice),
        words: Vec<String>,
        patience: Duration,
        watch: &mut impl FnMut(Traffic),
    ) -> Ending {
        let mut context = Context::new(self.now());
        let resume = Resume { direct: true, ..Resume::default() };
        let mut driver = configured.device.driver(&resume, &mut context);
        driver.handle_port(&mut context, Ok(()));
        (1..=configured.device.links().len())
            .for_each(|link| driver.handle_link(&mut context, link, Ok(())));
        let command = Command {
            id: CommandId(1),
            device: name.clone(),
            at: None,
            action: Action::Words { words },
            purpose: Purpose::Manual { by: "the command line".to_owned() },
        };
        driver.handle_command(&mut context, &command);

        let (began, mut heard) = (Instant::now(), 0);
        let out_of_patience = (context.now.steady + patience, unended(patience));
        let mut give_up = out_of_patience.clone();
        let outcome = 'command: loop {
            let mut bytes = Vec::new();
            driver.poll_transmit(&mut context, &mut bytes);
            let on_port = (!bytes.is_empty()).then_some((0, bytes));
            for (link, bytes) in
                on_port.into_iter().chain(std::iter::from_fn(|| context.poll_send()))
            {
                self.ports.send(link, &bytes);
                watch(Traffic { after: began.elapsed(), to_device: true, bytes });
            }
            let has_reported = context.has_reports();
            while let Some(report) = context.poll_report() {
                match report {
                    Report::Ended { outcome, .. } => break 'command outcome,
                    Report::Offline { reason } => {
                        give_up = give_up.min((context.now.steady + OFFLINE_GRACE, reason));
                    }
                    Report::Online => give_up = out_of_patience.clone(),
                    _ => {}
                }
            }
            if context.now.steady >= give_up.0 {
                break Outcome::lost(give_up.1);
            }
            context.set_durable(context.mark());
            let deadline = if has_reported { Some(context.now.steady) } else { driver.deadline() };
            let deadline = deadline.map_or(give_up.0, |deadline| deadline.min(give_up.0));
            let event = self.timer.next(&mut self.events, deadline).await;
            context.now = self.now();
            match event {
                Some(Event::Bytes(link, bytes)) => {
                    heard += bytes.len();
                    match link {
                        0 => driver.handle_bytes(&mut context, &bytes),
                        link => driver.handle_link_bytes(&mut context, link, &bytes),
                    }
                    watch(Traffic { after: began.elapsed(), to_device: false, bytes });
                }
                Some(Event::Port(_, Err(fault))) => break Outcome::lost(fault),
                _ => {}
            }
        };
        Ending::Command { outcome, took: began.elapsed(), heard }
    }

    /// Lets the last bytes leave, and frees the port.
    pub async fn close(mut self) {
        drop(self.ports);
        let _ = timeout(DRAINING, async { while self.events.recv().await.is_some() {} }).await;
    }

    fn now(&self) -> Now {
        let (steady, house) = self.clock.read();
        Now { steady, house }
    }
}

pub fn unended(patience: Duration) -> String {
    format!("the command had not ended after {}", humantime::format_duration(patience))
}
