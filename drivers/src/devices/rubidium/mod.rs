//! Alpermann+Velte RUBIDIUM timecode and inserter modules.

mod device;
mod driver;
mod explain;
mod protocol;
mod request;
mod settings;
mod simulator;
#[cfg(test)]
mod tests;
mod vocabulary;
mod words;

pub use simulator::Simulator;
