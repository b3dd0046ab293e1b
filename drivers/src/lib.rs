//! The devices of playout. Nothing here reads a clock or touches a port.

mod device;
mod driver;
pub mod flexicart;
mod line;
mod ninepin;
mod registry;
pub mod rehearsal;
pub mod settings;
mod simulator;
pub mod station;

pub use device::{ConfiguredDevice, Device};
pub use driver::{Context, Driver, Mark, Resume};
pub use line::{Line, Parity, Port};
pub use simulator::Simulator;
