//! A camera's keys in the settings.

use std::time::Duration;

use playout_engine::time::FrameRate;

use super::protocol::{GLOBAL_ID, TEXT_BYTES};
use crate::device::Common;
use crate::settings::{SettingError, Table};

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

pub(super) fn read(common: &Common, table: Table) -> Result<Settings, SettingError> {
    let [id] = table.finish(["id"])?;
    Ok(Settings {
        rate: common.rate,
        byte_time: common.line.byte_time(),
        latency: common.latency,
        id: id.or(GLOBAL_ID, |field| field.number(0..=GLOBAL_ID))?,
    })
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
