//! Operators' orders that the database has not taken, so that a host can keep them elsewhere.
//!
//! Whatever else a crash loses can be asked of the devices. What an operator wanted cannot.

use playout_engine::journal::{Entry, Record};
use playout_engine::ledger::Ledger;
use playout_engine::time::Timestamp;

use super::Station;

/// Beyond this, the oldest are forgotten.
const MOST_ORDERS: usize = 1000;

#[derive(Debug, Default)]
pub(super) struct Orders {
    /// The last entry that earlier runs stored.
    inherited: (u64, Option<Timestamp>),
    unstored: Vec<Entry>,
}

impl Orders {
    pub fn after(ledger: &Ledger) -> Self {
        Self { inherited: (ledger.seq(), ledger.last_entry()), unstored: Vec::new() }
    }

    pub fn entered(&mut self, entry: &Entry) {
        if matches!(entry.record, Record::Ordered { .. }) {
            self.unstored.drain(..self.unstored.len().saturating_sub(MOST_ORDERS - 1));
            self.unstored.push(entry.clone());
        }
    }

    pub fn stored(&mut self, seq: u64) {
        self.unstored.retain(|entry| entry.seq > seq);
    }

    pub fn into_unstored(self) -> Vec<Entry> {
        self.unstored
    }

    /// A later run gives out the numbers of lost entries again, so the time must fit too.
    fn was_lost(&self, entry: &Entry) -> bool {
        let (seq, at) = self.inherited;
        entry.seq > seq && Some(entry.at) >= at
    }
}

impl Station {
    /// The orders that a crash would lose, oldest first, as of the last [`Self::poll`]. A host
    /// keeps them outside the database, for the next run's [`Self::restore_orders`].
    pub fn unstored_orders(&self) -> &[Entry] {
        &self.orders.unstored
    }

    /// Gives again those of the last run's [`Self::unstored_orders`] that its journal does not
    /// have. Call it once, before the first [`Self::poll`].
    pub fn restore_orders(&mut self, mut entries: Vec<Entry>) {
        if self.locking.is_some() {
            self.orders.unstored = entries;
            return;
        }
        entries.retain(|entry| self.orders.was_lost(entry));
        self.engine.restore_orders(self.now.house, entries);
    }
}
