//! The Sony Flexicart: a cassette library with up to six VTRs and a switcher.

mod driver;
mod protocol;
mod settings;
pub mod simulator;
#[cfg(test)]
mod tests;
mod words;

pub(crate) use settings::{LINE, configure};
pub use settings::{RoleLatency, Settings};
