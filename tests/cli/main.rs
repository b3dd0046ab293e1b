//! The real binary, as its users run it.

mod asrun;
mod check;
#[path = "../common/mod.rs"]
mod common;
mod load;
mod rehearse;
mod run;
mod usage;
