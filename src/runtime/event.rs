//! What the other threads send to the frame loop, and what it sends to the log.

use playout_drivers::devices::flexicart::simulator::Fault;
use playout_engine::asrun::Row;
use playout_engine::journal::Note;
use playout_engine::time::Timestamp;
use playout_engine::{LaidOut, LayoutJob, Name};
use tokio::sync::{mpsc, oneshot};

use crate::control;

pub(super) enum Event {
    Port(usize, Result<(), String>),
    Bytes(usize, Vec<u8>),
    Stored(Result<(), String>),
    LayoutJob(Name, oneshot::Sender<Option<LayoutJob>>),
    LaidOut(Box<LaidOut>),
    /// The engine has been given the revision that this caller announced.
    Planned(mpsc::Sender<control::Response>),
    Call(control::Call),
    Condition(String, Option<String>),
    /// For a simulated cart.
    Inject(Fault),
}

/// A journal entry as it is made, for whoever is watching.
#[derive(Debug)]
pub struct LogEntry {
    pub at: Timestamp,
    pub note: Note,
    pub rows: Vec<Row>,
}
