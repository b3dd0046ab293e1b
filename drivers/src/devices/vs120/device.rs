//! What it offers to a station: its roles, its commands, its driver and its simulator.

use playout_engine::station::{Roles, SwitcherRole};
use playout_engine::time::Timestamp;

use super::driver::SwitcherDriver;
use super::protocol::Request;
use super::settings::{self, Settings};
use super::simulator::Chain;
use super::words;
use crate::common::send_queue::SendQueue;
use crate::device::{Context, Device, Direction, Driver, Line, Parity, Resume, Simulator, Usage};

crate::register_driver!("vs120", Line::new(9600, Parity::None), settings::read);

impl Device for Settings {
    fn roles(&self) -> Roles {
        Roles {
            switcher: Some(SwitcherRole { inputs: self.inputs.into(), outputs: 1 }),
            lead: SendQueue::<Request>::lead(self.rate, self.latency, self.message_time()),
            ..Roles::default()
        }
    }

    fn check_words(&self, words: &[String]) -> Result<(), String> {
        Ok(words::parse(words, self).map(drop)?)
    }

    fn vocabulary(&self) -> &'static [Usage] {
        words::VOCABULARY
    }

    fn probe(&self) -> Option<&'static [&'static str]> {
        Some(&["status"])
    }

    fn advice(&self) -> &'static str {
        "that the RS-232 cable goes to machine 1, the master, and that pins 2 and 3 are not swapped"
    }

    fn check_by_eye(&self, name: &str, inputs: &[u16]) -> Option<String> {
        super::by_eye::check(self, name, inputs)
    }

    fn explain(&self, direction: Direction, bytes: &[u8]) -> String {
        words::explain(direction, bytes, self.numbers)
    }

    fn driver(&self, resume: &Resume, context: &mut Context) -> Box<dyn Driver> {
        Box::new(SwitcherDriver::new(*self, resume, context))
    }

    fn simulator(&self, now: Timestamp) -> Box<dyn Simulator> {
        Box::new(Chain::new(*self, now))
    }
}
