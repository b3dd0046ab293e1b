//! Runs a station in real time: its ports, its clock and its database.

mod clock;
mod database;
mod lease;
mod port;

use std::sync::Arc;
use std::sync::mpsc::SyncSender;
use std::time::Duration;

use anyhow::Result;
use playout_drivers::rehearsal::stock;
use playout_drivers::station::{Host, Recovered, Station};
use playout_engine::Engine;
use playout_engine::asrun::Row;
use playout_engine::journal::{Note, Written};
use playout_engine::media::Catalogue;
use playout_engine::playlist::Playlists;
use playout_engine::setup::Setup;
use playout_engine::time::Timestamp;
use tokio::sync::mpsc;
use tokio::time::timeout;

use crate::settings::Settings;
use crate::store::Store;
use clock::Clock;
pub use clock::now;
use database::{Database, Loaded};
pub use lease::{Attempt, Lease};
use port::PortHandle;

/// On the way out, how long the last entries may take to store, and the database to close.
const LAST_WRITE: Duration = Duration::from_millis(900);
const CLOSING: Duration = Duration::from_millis(300);

enum Event {
    Port(usize, Result<(), String>),
    Bytes(usize, Vec<u8>),
    Stored(Result<(), String>),
    Playlists(Playlists),
    Condition(&'static str, Option<String>),
}

/// A journal entry as it is made, for whoever is watching.
#[derive(Debug)]
pub struct News {
    pub at: Timestamp,
    pub note: Note,
    pub rows: Vec<Row>,
}

struct Wiring {
    setup: Arc<Setup>,
    ports: Vec<PortHandle>,
    news: SyncSender<News>,
}

impl Host for Wiring {
    fn transmit(&mut self, device: usize, bytes: &[u8]) {
        self.ports[device].send(bytes);
    }

    /// A watcher that has stalled, on a full pipe say, misses news and delays nothing.
    fn entered(&mut self, Written { entry, note, rows }: &Written) {
        let _ = self.news.try_send(News { at: entry.at, note: note.clone(), rows: rows.clone() });
    }
}

impl Wiring {
    fn stock_simulators(&self, playlists: &Playlists) {
        for (name, port) in self.setup.devices.keys().zip(&self.ports) {
            if let Some(simulator) = &port.stock {
                simulator
                    .send_replace(stock(&self.setup, name, playlists, &Catalogue::new()).into());
            }
        }
    }

    fn deliver(&self, station: &mut Station, event: Event) {
        match event {
            Event::Port(device, state) => station.handle_port(device, state),
            Event::Bytes(device, bytes) => station.handle_bytes(device, &bytes),
            Event::Stored(result) => station.handle_stored(result),
            Event::Condition(subject, message) => station.handle_condition(subject, message),
            Event::Playlists(playlists) => {
                self.stock_simulators(&playlists);
                station.handle_playlists(playlists);
            }
        }
    }
}

/// Plays out until `stop`. Returns whether every entry was stored.
pub async fn play(
    settings: &Settings,
    mut store: Store,
    lease: Lease,
    news: SyncSender<News>,
    stop: impl Future<Output = ()>,
) -> Result<bool> {
    let setup = Arc::new(settings.setup.clone());
    let replay = store.recover().await?;
    let days =
        Engine::days_needed(&setup.calendar, replay.ledger.last_entry().unwrap_or_else(now), now());
    let revision = store.latest_revision_id().await?;
    let playlists = store.playlists(days.clone()).await?;
    let behind = lease.inherited_behind || !replay.unreadable.is_empty();

    let clock = Clock::start();
    let (sender, mut events) = mpsc::channel(64);
    let ports = settings.devices.values().enumerate();
    let ports = ports
        .map(|(index, device)| PortHandle::spawn(index, device, clock, sender.clone()))
        .collect();
    let mut wiring = Wiring { setup: Arc::clone(&setup), ports, news };
    wiring.stock_simulators(&playlists);
    let database = Database::spawn(
        store,
        settings.database.clone(),
        lease,
        setup.calendar,
        Loaded { revision, days },
        sender,
    )?;
    let (steady, wall) = clock.read();
    let mut station = Station::start(
        setup,
        &settings.devices,
        Recovered { ledger: replay.ledger, behind, playlists },
        steady,
        wall,
    );

    let mut stop = std::pin::pin!(stop);
    loop {
        station.poll(&mut wiring);
        station.poll_batch().into_iter().for_each(|batch| database.store(batch));
        database.set_behind(station.journal_is_behind());
        let event = tokio::select! {
            biased;
            () = &mut stop => break,
            event = events.recv() => event,
            () = clock.sleep_until(station.deadline()) => {
                // After a stall, a reply that is waiting in the port must be read before it times out.
                tokio::task::yield_now().await;
                events.try_recv().ok()
            }
        };
        let (steady, wall) = clock.read();
        station.handle_time(steady, wall);
        event
            .into_iter()
            .chain(std::iter::from_fn(|| events.try_recv().ok()))
            .for_each(|event| wiring.deliver(&mut station, event));
    }

    let needs_journal = station.journal_is_behind();
    station.stop(&mut wiring);
    let storing = async {
        while !station.is_stored() {
            station.poll_batch().into_iter().for_each(|batch| database.store(batch));
            if let Ok(Some(Event::Stored(result))) =
                timeout(Duration::from_millis(50), events.recv()).await
            {
                station.handle_stored(result);
            }
            let (steady, wall) = clock.read();
            station.handle_time(steady, wall);
        }
    };
    let stored = timeout(LAST_WRITE, storing).await.is_ok();
    database.set_behind(needs_journal && !stored);
    drop(events);
    let _ = timeout(CLOSING, database.close()).await;
    Ok(stored)
}
