//! Every decision of playout, and no I/O.

pub mod asrun;
pub mod check;
pub mod command;
pub mod media;
mod planner;
pub mod playlist;
pub mod problem;
pub mod report;
pub mod setup;
pub mod time;
mod timeline;

/// Text that is shared widely and cloned often: a device, channel, cassette ID or title.
pub type Name = std::sync::Arc<str>;
