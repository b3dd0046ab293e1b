//! The thread that writes the journal, so that no lock or slow disk can delay a frame.

use anyhow::Result;
use playout_drivers::station::Batch;
use tokio::sync::{mpsc, oneshot, watch};

use super::Event;
use super::lease::Lease;
use crate::store::Store;

pub(super) struct Database {
    batches: mpsc::Sender<Batch>,
    behind: watch::Sender<bool>,
    closed: oneshot::Receiver<()>,
}

impl Database {
    pub fn spawn(store: Store, lease: Lease, events: mpsc::Sender<Event>) -> Result<Self> {
        let (batches, to_store) = mpsc::channel(1);
        let (behind, marks) = watch::channel(lease.inherited_behind);
        let (close, closed) = oneshot::channel();
        let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build()?;
        std::thread::Builder::new().name("database".to_owned()).spawn(move || {
            runtime.block_on(async {
                tokio::join!(keep_mark(&lease, marks), async {
                    let store = write(store, to_store, &events).await;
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
