//! The append-only record of what was asked and what was reported. Everything else derives from it.

use serde::{Deserialize, Serialize};

use crate::Name;
use crate::asrun::Row;
use crate::command::{Command, CommandId, SecondaryEvent, Showing};
use crate::ledger::Ledger;
use crate::operator::Order;
use crate::report::Report;
use crate::time::{Calendar, Frames, Timestamp};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    /// Counts up from 1.
    pub seq: u64,
    pub at: Timestamp,
    pub record: Record,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Record {
    /// The engine took over. `behind` says that the last one died with entries unwritten.
    Started {
        calendar: Calendar,
        tolerance: Frames,
        behind: bool,
    },
    Stopped,
    Commanded(Command),
    /// The engine no longer wants a command. How it ends is still up to the device.
    Withdrawn {
        command: CommandId,
    },
    Reported {
        device: Name,
        report: Report,
    },
    /// An item's time is over. Unless it has a row, it gets one with this verdict.
    Passed {
        showing: Box<Showing>,
        verdict: Verdict,
    },
    /// A secondary event's time is over, and it was not commanded.
    SecondaryPassed {
        event: Box<SecondaryEvent>,
        verdict: Verdict,
    },
    /// With no message, the alarm is cleared.
    Alarm {
        subject: String,
        message: Option<String>,
    },
    Ordered {
        order: Order,
        by: String,
    },
    /// House time was stepped.
    ClockStepped {
        by: Frames,
    },
    /// All that the entries so far add up to, so that a start need not read them.
    Checkpoint(Box<Ledger>),
    /// Entries that could not be written were dropped. `rows` is what they added up to, and
    /// `rows_lost` counts those that there was no room for either. A checkpoint follows.
    Dropped {
        entries: u64,
        since: Timestamp,
        rows: Vec<Row>,
        rows_lost: u64,
    },
}

/// Why an event has no evidence of airing.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Missed(String),
    /// An operator chose to leave it out.
    Skipped(String),
    /// It may have aired, under commands whose entries were lost.
    Unconfirmed(String),
}

/// An entry and the rows that it changes, which are stored together or not at all.
#[derive(Clone, Debug, PartialEq)]
pub struct Written {
    pub entry: Entry,
    /// The entry in words.
    pub note: Note,
    pub rows: Vec<Row>,
}

/// A row of the `event_log` view.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Note {
    pub event: &'static str,
    pub device: Option<Name>,
    pub channel: Option<Name>,
    pub item_id: Option<Name>,
    pub command: Option<CommandId>,
    pub detail: String,
}
