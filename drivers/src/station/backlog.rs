//! Journal entries on their way to the disk, and what happens when it does not keep up.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use playout_engine::Engine;
use playout_engine::asrun::Row;
use playout_engine::journal::{Record, Written};
use playout_engine::time::Steady;

/// How long bytes wait for their entry to be stored. After that, air wins.
const PATIENCE: Duration = Duration::from_millis(200);
const ALARM_AFTER: Duration = Duration::from_secs(1);
const RETRY_AFTER: Duration = Duration::from_millis(250);
/// About a busy channel's day. Beyond it, entries are boiled down to the rows that they give.
pub(super) const CAPACITY: usize = 50_000;
const MOST_IN_A_BATCH: usize = 2000;

/// Entries to be stored in one transaction.
pub type Batch = Arc<[Written]>;

#[derive(Debug)]
pub(super) struct Backlog {
    capacity: usize,
    waiting: Vec<Written>,
    /// The batch that is being stored, or is to be tried again.
    batch: Option<Batch>,
    retry: Option<(Steady, String)>,
    in_flight: bool,
    /// When the oldest entry of the batch, and of those waiting, was made.
    batch_since: Option<Steady>,
    waiting_since: Option<Steady>,
    /// It has kept bytes waiting too long, and has not caught up since.
    behind: bool,
    pub last_seq: u64,
    pub stored_seq: u64,
}

impl Backlog {
    pub fn new(stored_seq: u64, capacity: usize) -> Self {
        Self {
            capacity,
            waiting: Vec::new(),
            batch: None,
            retry: None,
            in_flight: false,
            batch_since: None,
            waiting_since: None,
            behind: false,
            last_seq: stored_seq,
            stored_seq,
        }
    }

    pub fn push(&mut self, now: Steady, written: Written) {
        self.last_seq = written.entry.seq;
        self.waiting_since.get_or_insert(now);
        self.waiting.push(written);
    }

    pub fn is_empty(&self) -> bool {
        self.oldest().is_none()
    }

    fn oldest(&self) -> Option<Steady> {
        self.batch_since.or(self.waiting_since)
    }

    pub fn poll_batch(&mut self, now: Steady) -> Option<Batch> {
        if self.in_flight || self.retry.as_ref().is_some_and(|(at, _)| now < *at) {
            return None;
        }
        if self.batch.is_none() && !self.waiting.is_empty() {
            let count = self.waiting.len().min(MOST_IN_A_BATCH);
            self.batch = Some(self.waiting.drain(..count).collect());
            self.batch_since = self.waiting_since;
            self.waiting_since = self.waiting_since.filter(|_| !self.waiting.is_empty());
        }
        self.in_flight = self.batch.is_some();
        self.batch.clone()
    }

    pub fn stored(&mut self, now: Steady, result: Result<(), String>) {
        self.in_flight = false;
        self.retry = result.err().map(|reason| (now + RETRY_AFTER, reason));
        if self.retry.is_none() {
            let last =
                self.batch.take().and_then(|batch| batch.last().map(|written| written.entry.seq));
            self.stored_seq = last.unwrap_or(self.stored_seq);
            self.batch_since = None;
        }
    }

    /// Whether the disk has been given up on for now.
    pub fn check(&mut self, now: Steady) -> bool {
        let waited = self.oldest().map(|oldest| now.since(oldest));
        self.behind =
            self.retry.is_some() || waited.is_some_and(|waited| self.behind || waited >= PATIENCE);
        self.behind
    }

    pub fn is_behind(&self) -> bool {
        self.behind
    }

    /// Why an operator should know. `standing` says that the alarm is raised already.
    pub fn alarm(&self, now: Steady, standing: bool) -> Option<Option<String>> {
        let is_stuck = self.oldest().is_some_and(|oldest| now.since(oldest) >= ALARM_AFTER);
        let cause =
            self.retry.as_ref().map_or("it is locked, or its disk is slow", |(_, reason)| reason);
        match standing {
            false if is_stuck => Some(Some(format!(
                "the database cannot be written: {cause}; playout goes on, and records wait in memory"
            ))),
            true if !self.behind => Some(None),
            _ => None,
        }
    }

    pub fn deadline(&self, now: Steady) -> Option<Steady> {
        let marks = [PATIENCE, ALARM_AFTER].map(|wait| Some(self.oldest()? + wait));
        let retry = self.retry.as_ref().map(|(at, _)| *at).filter(|_| !self.in_flight);
        marks.into_iter().flatten().filter(|mark| *mark > now).chain(retry).min()
    }

    /// If too many entries wait, replaces them with one that has the latest form of their rows.
    pub fn shed(&mut self, engine: &mut Engine) {
        if self.waiting.len() <= self.capacity {
            return;
        }
        let mut since = self.waiting[0].entry.at;
        let (mut entries, mut rows_lost) = (0, 0);
        let mut rows: BTreeMap<u64, Row> = BTreeMap::new();
        for written in self.waiting.drain(..) {
            match written.entry.record {
                Record::Dropped { entries: earlier, since: from, rows_lost: lost, .. } => {
                    (entries, rows_lost, since) =
                        (entries + earlier, rows_lost + lost, since.min(from));
                }
                _ => entries += 1,
            }
            rows.extend(written.rows.into_iter().map(|row| (row.id(), row)));
        }
        // The oldest are kept, since they may replace rows that are stored as still on air.
        rows_lost += rows.len().saturating_sub(self.capacity) as u64;
        engine.handle_dropped(
            entries,
            since,
            rows.into_values().take(self.capacity).collect(),
            rows_lost,
        );
    }
}
