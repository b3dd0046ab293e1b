//! The thread that does the station's disk work, so that no lock or slow disk can delay a frame.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use chrono::NaiveDate;
use playout_drivers::station::Batch;
use playout_engine::Engine;
use playout_engine::time::Calendar;
use tokio::sync::{mpsc, oneshot, watch};

use super::lease::Lease;
use super::{Event, now};
use crate::store::Store;

/// How soon a playlist that another process loads is noticed.
const PLAYLIST_POLL: Duration = Duration::from_millis(200);

pub(super) struct Database {
    batches: mpsc::Sender<Batch>,
    behind: watch::Sender<bool>,
    closed: oneshot::Receiver<()>,
}

/// Which playlists the engine has.
pub(super) struct Loaded {
    pub revision: i64,
    pub days: RangeInclusive<NaiveDate>,
}

impl Database {
    pub fn spawn(
        store: Store,
        path: PathBuf,
        lease: Lease,
        calendar: Calendar,
        loaded: Loaded,
        events: mpsc::Sender<Event>,
    ) -> Result<Self> {
        let (batches, to_store) = mpsc::channel(1);
        let (behind, marks) = watch::channel(lease.inherited_behind);
        let (close, closed) = oneshot::channel();
        let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build()?;
        std::thread::Builder::new().name("database".to_owned()).spawn(move || {
            runtime.block_on(async {
                let watching =
                    tokio::spawn(watch_playlists(path, calendar, loaded, events.clone()));
                tokio::join!(keep_mark(&lease, marks), async {
                    let store = write(store, to_store, &events).await;
                    watching.abort();
                    let _ = store.close().await;
                });
            });
            drop(lease);
            let _ = close.send(());
        })?;
        Ok(Self { batches, behind, closed })
    }

    /// One batch is given at a time, so there is always room.
    pub fn store(&self, batch: Batch) {
        let _ = self.batches.try_send(batch);
    }

    pub fn set_behind(&self, behind: bool) {
        self.behind.send_if_modified(|marked| std::mem::replace(marked, behind) != behind);
    }

    pub async fn close(self) {
        drop((self.batches, self.behind));
        let _ = self.closed.await;
    }
}

async fn write(
    mut store: Store,
    mut batches: mpsc::Receiver<Batch>,
    events: &mpsc::Sender<Event>,
) -> Store {
    while let Some(batch) = batches.recv().await {
        let result = store.append(&batch).await.map_err(|error| format!("{error:#}"));
        let _ = events.send(Event::Stored(result)).await;
    }
    store
}

async fn keep_mark(lease: &Lease, mut behind: watch::Receiver<bool>) {
    while behind.changed().await.is_ok() {
        lease.mark(*behind.borrow_and_update());
    }
}

async fn watch_playlists(
    path: PathBuf,
    calendar: Calendar,
    mut loaded: Loaded,
    events: mpsc::Sender<Event>,
) {
    let mut store = None;
    let mut failing = false;
    loop {
        tokio::time::sleep(PLAYLIST_POLL).await;
        let looked = async {
            let reader = match &mut store {
                Some(store) => store,
                None => store.insert(Store::open(&path).await?),
            };
            let revision = reader.latest_revision_id().await?;
            let today = Engine::days_needed(&calendar, now(), now());
            // The days since the last run stay until the date changes, and are accounted for by then.
            let days = if today.end() == loaded.days.end() { loaded.days.clone() } else { today };
            if (revision, &days) != (loaded.revision, &loaded.days) {
                let _ = events.send(Event::Playlists(reader.playlists(days.clone()).await?)).await;
                loaded = Loaded { revision, days };
            }
            anyhow::Ok(())
        };
        let failure =
            looked.await.err().map(|error| format!("new playlists cannot be read: {error:#}"));
        if std::mem::replace(&mut failing, failure.is_some()) != failure.is_some() {
            let _ = events.send(Event::Condition("playlists".to_owned(), failure)).await;
        }
    }
}
