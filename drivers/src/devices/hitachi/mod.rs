//! The Hitachi KP-F100A and B: a camera whose settings are changed through a handshake.

mod device;
mod driver;
mod items;
mod protocol;
mod session;
mod settings;
mod simulator;
#[cfg(test)]
mod tests;
mod words;
