//! A deck's keys in the settings.

use std::time::Duration;

use playout_engine::time::{FrameRate, Frames};

use crate::device::Common;
use crate::settings::{SettingError, Table};

/// A deck, as its keys describe it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    /// The station's frame rate.
    pub rate: FrameRate,
    /// How long one byte is on the wire.
    pub byte_time: Duration,
    /// How long after a command it acts.
    pub latency: Duration,
    /// The longest that a cue takes.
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
        preroll: common.allowance(&preroll, seconds(3), least..=seconds(30))?,
    })
}
