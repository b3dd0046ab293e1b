//! The devices of playout. Nothing here reads a clock or touches a port.

pub mod flexicart;
mod simulator;

pub use simulator::Simulator;
