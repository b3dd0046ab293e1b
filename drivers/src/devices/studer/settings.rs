//! A recorder's keys in the settings.

use std::time::Duration;

use playout_engine::time::{FrameRate, Frames};

use super::protocol::ANSWER_TIME;
use crate::device::Common;
use crate::settings::{SettingError, Table};

/// A negative `LOC`.
pub(super) const LONGEST_COMMAND: usize = 16;
/// `TP?` and its answer.
const LONGEST_EXCHANGE: usize = 44;
/// What a USB adapter or a serial server may add to an exchange.
const PORT_DELAY: Duration = Duration::from_millis(60);

/// A recorder, as its keys describe it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Settings {
    /// The station's frame rate.
    pub rate: FrameRate,
    /// How long one byte is on the wire.
    pub byte_time: Duration,
    /// How long after a command it acts.
    pub latency: Duration,
    /// The longest that a locate takes.
    pub cue_time: Frames,
    /// From a roll until its first frame on air.
    pub preroll: Frames,
}

pub(super) fn read(common: &Common, table: Table) -> Result<Settings, SettingError> {
    let [cue_time, preroll] = table.finish(["cue_time", "preroll"])?;
    let (seconds, least) = (Duration::from_secs, Duration::from_millis(1));
    Ok(Settings {
        rate: common.rate,
        byte_time: common.line.byte_time(),
        latency: common.latency,
        cue_time: common.allowance(&cue_time, seconds(10), least..=seconds(600))?,
        preroll: common.allowance(&preroll, Duration::ZERO, Duration::ZERO..=seconds(30))?,
    })
}

impl Settings {
    pub(super) fn wire_time(&self, bytes: usize) -> Duration {
        self.byte_time * bytes as u32
    }

    /// The longest that a command and its answer hold the line.
    pub(super) fn exchange_time(&self) -> Duration {
        self.wire_time(LONGEST_EXCHANGE) + ANSWER_TIME + PORT_DELAY
    }
}
