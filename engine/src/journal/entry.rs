//! What the journal keeps.

use serde::{Deserialize, Serialize};

use crate::Name;
use crate::asrun::{Row, Verdict};
use crate::ledger::Ledger;
use crate::messages::{Command, CommandId, Order, Report, SecondaryEvent, Showing};
use crate::time::{Calendar, Frames, Timestamp};

/// One line of the journal.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    /// Counts up from 1.
    pub seq: u64,
    /// House time when it was made.
    pub at: Timestamp,
    /// What happened.
    pub record: Record,
}

/// Something that happened. Its JSON is the journal's stored format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Record {
    /// The engine took over. `behind` says that the last one died with entries unwritten.
    Started {
        /// The frame rate and zone of the entries that follow.
        calendar: Calendar,
        /// How far an item may be off, and still count as aired.
        tolerance: Frames,
        /// The last run died while its journal was not being written.
        behind: bool,
    },
    /// A run ended in good order.
    Stopped,
    /// A command was given. It is stored before it is sent.
    Commanded(Command),
    /// The engine no longer wants a command. How it ends is still up to the device.
    Withdrawn {
        /// The command.
        command: CommandId,
    },
    /// A driver told of something.
    Reported {
        /// Its device.
        device: Name,
        /// What it told.
        report: Report,
    },
    /// An item's time is over. Unless it has a row, it gets one with this verdict.
    Passed {
        /// The item.
        showing: Box<Showing>,
        /// What its row says.
        verdict: Verdict,
    },
    /// A secondary event's time is over, and it was not commanded.
    SecondaryPassed {
        /// The event.
        event: Box<SecondaryEvent>,
        /// What its row says.
        verdict: Verdict,
    },
    /// With no message, the alarm is cleared.
    Alarm {
        /// What it is about. One alarm stands for each subject.
        subject: String,
        /// None clears it.
        message: Option<String>,
    },
    /// An operator's request was carried out.
    Ordered {
        /// What came of it.
        order: Order,
        /// The operator.
        by: String,
    },
    /// House time was stepped.
    ClockStepped {
        /// Negative is back.
        by: Frames,
    },
    /// All that the entries so far add up to, so that a start need not read them.
    Checkpoint(Box<Ledger>),
    /// Entries that could not be written were dropped. `rows` is what they added up to, and
    /// `rows_lost` counts those that there was no room for either. A checkpoint follows.
    Dropped {
        /// How many.
        entries: u64,
        /// When the first of them was made.
        since: Timestamp,
        /// The rows that they changed.
        rows: Vec<Row>,
        /// How many rows could not be kept.
        rows_lost: u64,
    },
}

/// An entry and the rows that it changes, which are stored together or not at all.
#[derive(Clone, Debug, PartialEq)]
pub struct Written {
    /// The entry to store.
    pub entry: Entry,
    /// The entry in words.
    pub note: Note,
    /// The rows that it adds or replaces.
    pub rows: Vec<Row>,
}

/// A row of the `event_log` view.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Note {
    /// One word for its kind, such as `commanded`.
    pub event: &'static str,
    /// The device that it concerns.
    pub device: Option<Name>,
    /// The channel that it concerns.
    pub channel: Option<Name>,
    /// The event ID that it concerns.
    pub item_id: Option<Name>,
    /// The command that it concerns.
    pub command: Option<CommandId>,
    /// A sentence for people.
    pub detail: String,
}
