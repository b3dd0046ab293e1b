//! What it offers to a station: its roles, its commands, its driver and its simulator.

use playout_engine::station::Roles;
use playout_engine::time::Timestamp;

use super::driver::CameraDriver;
use super::protocol::Request;
use super::settings::{self, Settings};
use super::simulator::Camera;
use super::words;
use crate::common::send_queue::SendQueue;
use crate::device::{Context, Device, Direction, Driver, Line, Parity, Resume, Simulator, Usage};

crate::register_driver!(
    "hitachi-kp-f100",
    Line { baud: 9600, data_bits: 8, parity: Parity::None, stop_bits: 2 },
    settings::read
);

impl Device for Settings {
    fn roles(&self) -> Roles {
        let lead = SendQueue::<Request>::lead(self.rate, self.latency, self.session_time());
        Roles { lead, ..Roles::default() }
    }

    fn check_words(&self, words: &[String]) -> Result<(), String> {
        Ok(words::parse(words).map(drop)?)
    }

    fn vocabulary(&self) -> &'static [Usage] {
        words::VOCABULARY
    }

    fn probe(&self) -> Option<&'static [&'static str]> {
        Some(&["read", "shutter"])
    }

    fn advice(&self) -> &'static str {
        "that `id` is the camera's own or left out, and that transmit and receive are not swapped"
    }

    fn explain(&self, _: Direction, bytes: &[u8]) -> String {
        words::explain(bytes)
    }

    fn driver(&self, resume: &Resume, context: &mut Context) -> Box<dyn Driver> {
        Box::new(CameraDriver::new(*self, resume, context))
    }

    fn simulator(&self, now: Timestamp) -> Box<dyn Simulator> {
        Box::new(Camera::new(*self, now))
    }
}
