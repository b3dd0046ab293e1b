//! The Sony Flexicart: a cassette library with up to six VTRs and a switcher.

mod device;
mod driver;
mod protocol;
mod settings;
pub mod simulator;
#[cfg(test)]
mod tests;
mod words;

pub use settings::{RoleLatency, Settings};
