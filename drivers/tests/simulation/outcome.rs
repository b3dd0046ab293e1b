//! What is left to judge a run by.

use std::collections::BTreeMap;
use std::hash::DefaultHasher;
use std::ops::Range;
use std::time::Duration;

use playout_drivers::devices::flexicart::simulator::Cart;
use playout_engine::asrun::{AlarmRow, AsRunRow, Row, SecondaryRow, Status};
use playout_engine::journal::{Entry, Note};
use playout_engine::messages::Order;
use playout_engine::time::{Frame, Timestamp};

use crate::harm::Harms;
use crate::picture::Shot;

pub struct Outcome {
    pub cart: Box<Cart>,
    /// Of outputs 1 and 2.
    pub pictures: [Vec<Shot>; 2],
    /// As JSON, the way that it is stored.
    pub journal: Vec<(Note, String)>,
    /// The true time of each entry, by its number.
    pub made: BTreeMap<u64, Timestamp>,
    pub rows: BTreeMap<u64, Row>,
    /// Of every byte that the host sent, with its line and its time.
    pub wire: DefaultHasher,
    pub harms: Harms,
    /// When a message on the cart's line was lost, garbled, cut off or delayed.
    pub line_errors: Vec<Timestamp>,
    /// What operators were told would be done, and when.
    pub orders: Vec<(Frame, Order)>,
    /// The subject of each alarm that stood while playout ran, stored or not, in true time.
    pub alarmed: Vec<(Range<Frame>, String)>,
    /// How long each start took to be in control of a cart that could be reached.
    pub takeovers: Vec<Duration>,
}

impl Outcome {
    /// In the order of the day.
    pub fn as_run(&self) -> Vec<&AsRunRow> {
        let rows = self
            .rows
            .values()
            .filter_map(|row| if let Row::Airing(row) = row { Some(row) } else { None });
        let mut rows: Vec<&AsRunRow> = rows.collect();
        rows.sort_by(|a, b| a.order().cmp(&b.order()));
        rows
    }

    pub fn rows_of(&self, id: &str) -> Vec<&AsRunRow> {
        self.as_run().into_iter().filter(|row| row.item_id.as_deref() == Some(id)).collect()
    }

    pub fn secondaries(&self) -> impl Iterator<Item = &SecondaryRow> {
        self.rows
            .values()
            .filter_map(|row| if let Row::Secondary(row) = row { Some(row) } else { None })
    }

    pub fn alarms(&self) -> impl Iterator<Item = &AlarmRow> {
        self.rows
            .values()
            .filter_map(|row| if let Row::Alarm(row) = row { Some(row) } else { None })
    }

    pub fn count(&self, event: &str) -> usize {
        self.journal.iter().filter(|(note, _)| note.event == event).count()
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry> {
        self.journal.iter().map(|(_, json)| serde_json::from_str(json).unwrap())
    }
}

/// Asserts an item's rows: the status of each, and some words of its reason.
#[track_caller]
pub fn assert_rows(outcome: &Outcome, id: &str, expected: &[(Status, &str)]) {
    let rows = outcome.rows_of(id);
    let agrees = rows.iter().zip(expected).all(|(row, (status, words))| {
        row.status == *status && row.reason.as_deref().unwrap_or_default().contains(words)
    });
    assert!(agrees && rows.len() == expected.len(), "{rows:#?}");
}

#[track_caller]
pub fn assert_alarm(outcome: &Outcome, words: &str) {
    let alarms: Vec<_> = outcome.alarms().collect();
    assert!(
        alarms.iter().any(|alarm| alarm.message.contains(words) && alarm.cleared_utc.is_some()),
        "{alarms:#?}"
    );
}
