//! Runs a station in real time: its ports, its clock and its database.

mod beside;
mod clock;
pub mod control;
mod database;
mod direct;
mod lease;
mod limits;
pub mod login;
mod orders;
mod playlists;
mod port;
mod pulse;
mod reach;
mod serve;
mod service;
mod terminal;
mod timer;
mod watch;
mod wiring;

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::mpsc::SyncSender;
use std::time::Duration;

use anyhow::Result;
use clock::Clock;
pub use clock::now;
use control::{Control, Listener};
use database::Database;
pub use lease::{Attempt, Lease};
use orders::OrderFile;
use playout_drivers::devices::flexicart::simulator::Fault;
use playout_drivers::station::{Recovered, Station};
use playout_engine::asrun::Row;
use playout_engine::journal::Note;
use playout_engine::time::Timestamp;
use playout_engine::{Basis, Engine, Name, Revised};
use pulse::Publisher;
pub use pulse::{Lateness, Pulse};
pub use reach::{reach, stored_playlists};
pub use serve::{Outlet, SerialServer, serve};
pub use service::report_ready;
pub use terminal::Terminal;
use timer::Timer;
use tokio::sync::{mpsc, oneshot};
use tokio::task::spawn_blocking;
use tokio::time::timeout;
use tracing::info;
use wiring::Wiring;

use crate::settings::Settings;
use crate::store::{Shelf, Store};
use crate::web::{self, Links, Site};

/// On the way out, how long the last entries may take to store, and the database to close.
const LAST_WRITE: Duration = Duration::from_millis(900);
const CLOSING: Duration = Duration::from_millis(300);

enum Event {
    Port(usize, Result<(), String>),
    Bytes(usize, Vec<u8>),
    Stored(Result<(), String>),
    Basis(Name, oneshot::Sender<Option<Basis>>),
    Revised(Box<Revised>),
    /// The engine has been given the revision that this caller announced.
    Planned(mpsc::Sender<control::Response>),
    Call(control::Call),
    Condition(String, Option<String>),
    Upset(Fault),
}

/// A journal entry as it is made, for whoever is watching.
#[derive(Debug)]
pub struct News {
    pub at: Timestamp,
    pub note: Note,
    pub rows: Vec<Row>,
}

/// Plays out until `stop`. Returns whether every entry was stored.
pub async fn play(
    settings: &Settings,
    mut store: Store,
    lease: Lease,
    news: SyncSender<News>,
    site: Option<Site>,
    stop: impl Future<Output = ()>,
) -> Result<bool> {
    let setup = Arc::new(settings.setup.clone());
    let replay = store.recover().await?;
    let days =
        Engine::days_needed(&setup.calendar, replay.ledger.last_entry().unwrap_or_else(now), now());
    // A day that cannot be read must not keep other channels off the air. The reader raises the alarm.
    let mut shelf = Shelf::default();
    let _ = store.refresh(&mut shelf, days.clone(), &mut BTreeSet::new()).await;
    let playlists = shelf.playlists.clone();
    let behind = lease.inherited_behind || !replay.unreadable.is_empty();

    let clock = Clock::start();
    let (sender, mut events) = mpsc::channel(64);
    let (announcements, announced) = mpsc::channel(64);
    limits::allow_many_files();
    let mut wiring = Wiring::connect(settings, clock, &sender, news, announcements);
    let reader = playlists::Reader {
        path: settings.database.clone(),
        setup: Arc::clone(&setup),
        shelf,
        days,
        simulated: wiring.simulated_libraries(),
        events: sender.clone(),
    };
    reader.spawn(announced)?;
    watch::spawn(settings, &sender)?;
    let (order_file, orders) = OrderFile::open(&settings.database);
    let database = Database::spawn(store, lease, order_file, sender.clone())?;
    let (steady, wall) = clock.read();
    let mut station = Station::start(
        setup,
        &settings.devices,
        Recovered { ledger: replay.ledger, behind, playlists },
        steady,
        wall,
    );
    station.restore_orders(orders);

    let (control, mut calls) = Control::channel();
    let listener = Listener::spawn(&settings.database, control.clone());
    if let Err(error) = &listener {
        let message = format!("commands cannot be taken from the command line: {error:#}");
        station.handle_condition("control", Some(message));
    }

    let mut publisher = match site {
        Some(site) => Some(open_console(settings, site, &mut station, control, sender)?),
        None => None,
    };

    // Last, so that none of the other threads inherits it.
    if settings.priority > 0 {
        let got = limits::take_real_time_priority(settings.priority);
        spawn_blocking(move || match got {
            Some(priority) => info!("frames are timed at real-time priority {priority}"),
            None => info!("real-time priority is not permitted, so frames are timed without it"),
        });
    }

    let (mut stop, mut timer) = (std::pin::pin!(stop), Timer::new(clock));
    loop {
        wiring.take_turn(&mut station);
        station.poll_batch().into_iter().for_each(|batch| database.store(batch));
        database.set_behind(station.journal_is_behind());
        database.set_orders(station.unstored_orders());
        wiring.desk.answer(station.is_stored());
        publisher.iter().for_each(|publisher| publisher.publish(&station));
        let deadline = station.deadline();
        let event = tokio::select! {
            biased;
            () = &mut stop => break,
            event = timer.next(&mut events, deadline) => event,
            // One call a turn, and only when there is nothing else to do.
            Some(call) = calls.recv() => Some(Event::Call(call)),
        };
        let (steady, wall) = clock.read();
        station.handle_time(steady, wall);
        if let Some(publisher) = publisher.as_mut().filter(|_| steady >= deadline) {
            publisher.lateness.add(steady.since(deadline));
        }
        event
            .into_iter()
            .chain(std::iter::from_fn(|| events.try_recv().ok()))
            .for_each(|event| wiring.deliver(&mut station, event));
    }

    drop(listener);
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
    database.set_orders(station.unstored_orders());
    drop((events, wiring));
    let _ = timeout(CLOSING, database.close()).await;
    Ok(stored)
}

fn open_console(
    settings: &Settings,
    site: Site,
    station: &mut Station,
    control: Control,
    events: mpsc::Sender<Event>,
) -> Result<Publisher> {
    let (publisher, pulses) = Publisher::new(station);
    let upsets = events.clone();
    let alarm = Box::new(move |message| {
        drop(events.try_send(Event::Condition("console".to_owned(), message)))
    });
    let upset = Box::new(move |fault| drop(upsets.try_send(Event::Upset(fault))));
    web::spawn(settings, site, Links { control, pulses, alarm, upset })?;
    Ok(publisher)
}
