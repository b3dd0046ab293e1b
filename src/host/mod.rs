//! This machine: its clocks, its users, and the files that say who is playing a station.

pub mod clock;
pub mod lease;
pub mod login;
pub mod side_files;

pub use clock::now;
pub use lease::{Attempt, Lease};
