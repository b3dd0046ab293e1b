//! The append-only record of what was asked and what was reported. Everything else derives from it.
//!
//! A checkpoint holds a whole [`Ledger`](crate::ledger::Ledger), so this module comes after that one.

mod describe;
mod entry;
mod replay;

pub use entry::{Entry, Note, Record, Written};

pub use crate::asrun::Verdict;
