//! The devices of playout. Nothing here reads a clock or touches a port.

mod agenda;
mod alarm_clock;
#[cfg(test)]
mod bench;
mod device;
mod driver;
pub mod flexicart;
mod guard;
pub mod habit;
mod hitachi;
mod line;
mod ninepin;
mod playback;
mod presence;
mod registry;
pub mod rehearsal;
pub mod rubidium;
pub mod settings;
mod simulator;
pub mod sony9pin;
mod standby;
pub mod station;
pub mod studer;
mod vocabulary;
mod vs120;
mod wire;

pub use device::{ConfiguredDevice, Device, Direction, Usage};
pub use driver::{Context, Driver, Mark, Resume};
pub use line::{Line, Parity, Port};
pub use simulator::Simulator;
