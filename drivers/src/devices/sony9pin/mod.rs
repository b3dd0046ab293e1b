//! A VTR on Sony's 9-pin protocol: one stand-alone player, cued and rolled by the host.

mod device;
mod driver;
mod protocol;
mod settings;
mod simulator;
#[cfg(test)]
mod tests;
mod words;

pub use settings::Settings;
pub use simulator::{Deck, Fault};
