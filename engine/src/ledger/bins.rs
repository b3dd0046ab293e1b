//! What is in each of a cart's bins.

use serde::{Deserialize, Serialize};

use super::player::Failure;
use super::rows::Rows;
use crate::station::{Bin, Cassette};
use crate::time::Frame;

/// How long a bin or cassette that failed is left alone.
const AVOID_SECONDS: i64 = 120;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct BinState {
    pub bin: Bin,
    pub cassette: Option<Cassette>,
    /// The bin or its cassette is not to be used before this frame.
    pub avoid: Option<Failure>,
}

impl BinState {
    pub(super) fn set_aside(&mut self, reason: String, rows: &Rows) {
        let at = rows.now + rows.rules.calendar.rate.seconds(AVOID_SECONDS);
        self.avoid = Some(Failure { at, reason });
    }

    pub fn is_usable(&self, now: Frame) -> bool {
        self.avoid.as_ref().is_none_or(|avoid| avoid.at <= now)
    }
}
