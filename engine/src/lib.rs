//! Every decision of playout, and no I/O.

pub mod asrun;
pub mod check;
pub mod command;
pub mod cron;
mod group;
pub mod journal;
pub mod ledger;
pub mod media;
pub mod observation;
pub mod operator;
pub mod outlook;
mod planner;
pub mod playlist;
pub mod problem;
pub mod report;
mod scheduler;
pub mod setup;
pub mod time;
mod timeline;
pub mod timing;
pub mod view;

pub use scheduler::{Basis, Days, Engine, Output, Revised};

/// Text that is shared widely and cloned often: a device, channel, cassette ID or title.
pub type Name = std::sync::Arc<str>;
