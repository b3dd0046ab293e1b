//! The Kramer VS-120: a chain of scanning switchers with one output.

mod by_eye;
mod device;
mod driver;
mod protocol;
mod settings;
mod simulator;
#[cfg(test)]
mod tests;
mod words;
