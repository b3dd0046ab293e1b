//! The Studer A820 MCH and A827 MCH: multitrack tape recorders, used as an audio player.

mod device;
mod driver;
mod protocol;
mod settings;
pub mod simulator;
#[cfg(test)]
mod tests;
mod words;

pub use settings::Settings;
