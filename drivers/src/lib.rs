//! The devices of playout. Nothing here reads a clock or touches a port.

mod device;
pub mod flexicart;
mod line;
mod registry;
pub mod settings;
mod simulator;

pub use device::{ConfiguredDevice, Device};
pub use line::{Line, Parity, Port};
pub use simulator::Simulator;
