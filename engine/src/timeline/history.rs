//! What has already happened on a channel, which no new revision or barcode may move.

use serde::{Deserialize, Serialize};

use crate::playlist::EventKey;
use crate::time::Frame;

/// The item that went to air last, and the start that it had. Later items are timed from it.
pub(crate) type Anchor = Option<(EventKey, Frame)>;

pub(crate) trait History {
    fn anchor(&self) -> Anchor;
    /// None if the event is still to come.
    fn state_of(&self, key: EventKey) -> Option<EventState>;
    fn override_of(&self, key: EventKey) -> Option<&Override>;

    fn has_aired(&self, key: EventKey) -> bool {
        matches!(self.state_of(key), Some(EventState::Begun | EventState::Over))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum EventState {
    /// It has been on air, and may rejoin after a fault while its time lasts.
    Begun,
    /// It has aired and its time is over. It never airs again.
    Over,
    /// Its time passed without it. It may still air if it is given a new time.
    Missed,
    Skipped,
}

/// How operators have changed an item's timing from its playlist's.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Override {
    pub taken_at: Option<Frame>,
    /// It stays on air until something else is due.
    pub held: bool,
    pub ends_at: Option<Frame>,
    pub freed: bool,
    pub skipped: bool,
    /// Who did what, for its row.
    pub remark: Option<String>,
}
