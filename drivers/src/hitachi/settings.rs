//! A camera's keys in the settings.

use std::sync::Arc;
use std::time::Duration;

use playout_engine::station::Roles;
use playout_engine::time::{FrameRate, Timestamp};

use super::driver::CameraDriver;
use super::protocol::{GLOBAL_ID, Request, TEXT_BYTES};
use super::simulator::Camera;
use super::words;
use crate::agenda::Agenda;
use crate::device::{Common, Device, Direction, Usage};
use crate::settings::{SettingError, Table};
use crate::{Context, Driver, Line, Parity, Resume, Simulator};

pub(crate) const LINE: Line = Line { baud: 9600, data_bits: 8, parity: Parity::None, stop_bits: 2 };

/// How long before a timed text its ENQ leaves: room for two NAKs, and well inside the camera's
/// receive protect timer.
const HANDSHAKE: Duration = Duration::from_millis(200);

#[derive(Clone, Copy, Debug)]
pub(super) struct Settings {
    pub rate: FrameRate,
    pub byte_time: Duration,
    pub latency: Duration,
    pub id: u8,
}

pub(crate) fn configure(common: &Common, table: Table) -> Result<Arc<dyn Device>, SettingError> {
    let [id] = table.finish(["id"])?;
    Ok(Arc::new(Settings {
        rate: common.rate,
        byte_time: common.line.byte_time(),
        latency: common.latency,
        id: id.or(GLOBAL_ID, |field| field.number(0..=GLOBAL_ID))?,
    }))
}

impl Settings {
    pub fn text_time(&self) -> Duration {
        self.byte_time * TEXT_BYTES
    }

    /// From a timed command's ENQ to the end of its text.
    pub fn session_time(&self) -> Duration {
        HANDSHAKE + self.text_time()
    }
}

impl Device for Settings {
    fn roles(&self) -> Roles {
        let lead = Agenda::<Request>::lead(self.rate, self.latency, self.session_time());
        Roles { lead, ..Roles::default() }
    }

    fn check_words(&self, words: &[String]) -> Result<(), String> {
        words::parse(words).map(drop)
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
