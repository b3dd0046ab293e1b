//! What an operator can ask of the engine, and what the journal keeps of it.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Name;
use crate::command::{EventKey, Showing};
use crate::setup::PlayerId;
use crate::time::Frame;

/// An item is named by its ID, or by its key where IDs repeat. Since a request says which item it
/// means, repeating one changes nothing more.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Request {
    /// Airs the next item on the earliest frame that its preroll allows.
    Take {
        channel: Name,
        item: String,
    },
    /// Stays on the live item that is on air, past its end.
    Hold {
        channel: Name,
        item: String,
    },
    /// Ends the hold on an item.
    Release {
        channel: Name,
        item: String,
    },
    /// Lets an item with a hard start wait for those above it.
    Free {
        channel: Name,
        item: String,
    },
    Skip {
        channel: Name,
        item: String,
    },
    /// Cues an item's tape again.
    Recue {
        channel: Name,
        item: String,
    },
    /// Puts a source on air, while the playlist runs on unseen.
    BreakAway {
        channel: Name,
        source: Name,
    },
    /// Ends a breakaway, and joins the playlist in progress.
    Return {
        channel: Name,
    },
    Service {
        player: PlayerId,
        in_service: bool,
    },
    Acknowledge {
        alarm_id: u64,
    },
}

impl Request {
    pub(crate) fn channel(&self) -> Option<&Name> {
        match self {
            Self::Take { channel, .. }
            | Self::Hold { channel, .. }
            | Self::Release { channel, .. }
            | Self::Free { channel, .. }
            | Self::Skip { channel, .. }
            | Self::Recue { channel, .. }
            | Self::BreakAway { channel, .. }
            | Self::Return { channel } => Some(channel),
            Self::Service { .. } | Self::Acknowledge { .. } => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Accepted {
    /// False if it had been done already.
    pub changed: bool,
    pub message: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[serde(rename_all = "snake_case")]
pub enum Refusal {
    /// There is no such channel, item, source, player or alarm.
    #[error("{0}")]
    Unknown(String),
    /// It cannot be done as things stand.
    #[error("{0}")]
    NotNow(String),
}

/// A request that was accepted, with its frames worked out.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Order {
    Item { item: Box<Showing>, change: Change },
    BreakAway { channel: Name, source: Name, input: u16 },
    Return { channel: Name },
    Service { player: PlayerId, in_service: bool },
    Acknowledge { alarm_id: u64 },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Change {
    Take {
        at: Frame,
    },
    Hold,
    /// Without a frame, it ends when the playlist says.
    Release {
        at: Option<Frame>,
    },
    Free,
    /// An item that is on air is left on the given frame.
    Skip {
        at: Option<Frame>,
    },
    Recue {
        player: PlayerId,
    },
}

/// Such as `2027-03-02/17`.
impl fmt::Display for EventKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.date, self.serial.0)
    }
}
