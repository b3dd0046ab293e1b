//! What drivers tell the engine.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::asrun::Evidence;
use crate::command::CommandId;
use crate::media::{Bin, Cassette, Size};
use crate::time::{Frame, Frames, Steady, Timecode};

/// A driver's own state, which the journal keeps for it and gives back after a restart.
pub type Memo = serde_json::Value;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Report {
    /// The driver has asked the device what is true, has reported it, and takes commands.
    Online,
    /// The device does not answer, or cannot be used. Commands that it holds may still run.
    Offline {
        reason: String,
    },
    /// The device lost power, and with it the commands that it held.
    PowerLost,
    /// A command is about to leave, or has got further.
    Progress {
        command: CommandId,
        detail: String,
        memo: Memo,
    },
    /// A command is over. Every command ends exactly once.
    Ended {
        command: CommandId,
        outcome: Outcome,
    },
    /// End information that matched no command.
    Stray {
        kind: Stray,
        detail: String,
    },
    /// The device's clock was read or set.
    Clock {
        detail: String,
        memo: Memo,
    },
    /// The device's frames were found to fall `by` later in house time than had been thought.
    ClockCorrected {
        by: Frames,
    },
    /// The frame with this time of day began between these two moments.
    #[serde(skip)]
    HouseTime {
        label: Timecode,
        earliest: Steady,
        latest: Steady,
    },
    Bin {
        bin: Bin,
        cassette: Option<Cassette>,
    },
    /// Every bin has been reported.
    InventoryComplete,
    /// Why the library cannot move cassettes, or that it can again.
    Library {
        blocked: Option<String>,
    },
    Player {
        number: u8,
        status: PlayerStatus,
    },
    /// An output shows an input that no command chose. It had not changed on frame `since`.
    /// Input 0 means none, or levels that differ.
    Route {
        output: u16,
        input: u16,
        since: Option<Frame>,
    },
    /// Something for an operator to know, or with no message, that it is over.
    Condition {
        name: String,
        message: Option<String>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Done(Done),
    /// It is known not to have had its effect.
    Failed {
        reason: String,
        blame: Blame,
    },
    /// It was withdrawn before it had its effect.
    Cancelled,
    /// Nothing says whether it ran.
    Lost {
        reason: String,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Done {
    /// The frame on which it took effect, as well as `evidence` proves it.
    pub at: Frame,
    pub evidence: Evidence,
    /// For a play: how far the tape runs ahead of where it should.
    pub slip: Frames,
    /// What the device answered, decoded.
    pub reply: Option<serde_json::Value>,
}

/// What a failure should be held against.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Blame {
    Player,
    Cassette,
    Bin,
    Library,
    /// The moment was wrong, and another try may work.
    Nothing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stray {
    Unmatched,
    Duplicate,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct PlayerStatus {
    pub transport: Transport,
    /// Why it will not take commands.
    pub fault: Option<String>,
    pub position: Option<Timecode>,
    /// The size of its cassette, where that was measured.
    pub size: Option<Size>,
    /// The status was true on some frame from `from` to `to`.
    pub from: Frame,
    pub to: Frame,
    /// The status before it still held on this frame.
    pub since: Option<Frame>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Transport {
    /// The player does not answer.
    #[default]
    Unknown,
    Empty,
    /// It holds a cassette that is being threaded or has been ejected.
    Unthreaded,
    Still,
    /// Winding, ejecting, or playing out of lock.
    Moving,
    Playing,
}

impl Outcome {
    pub fn done(at: Frame, evidence: Evidence) -> Self {
        Self::Done(Done { at, evidence, slip: Frames::ZERO, reply: None })
    }

    pub fn failed(reason: impl Into<String>, blame: Blame) -> Self {
        Self::Failed { reason: reason.into(), blame }
    }

    pub fn lost(reason: impl Into<String>) -> Self {
        Self::Lost { reason: reason.into() }
    }
}

/// A decoded reply on one line, such as `mode: play, locked: yes`.
pub fn describe_reply(reply: &serde_json::Value) -> String {
    use serde_json::Value;
    match reply {
        Value::Null => "none".to_owned(),
        Value::Bool(yes) => if *yes { "yes" } else { "no" }.to_owned(),
        Value::Number(number) => number.to_string(),
        Value::String(text) => text.clone(),
        Value::Array(items) if items.is_empty() => "none".to_owned(),
        Value::Array(items) => items.iter().map(describe_reply).collect::<Vec<_>>().join("; "),
        Value::Object(fields) => {
            let field = |(key, value): (&String, &Value)| {
                format!("{}: {}", key.replace('_', " "), describe_reply(value))
            };
            fields.iter().map(field).collect::<Vec<_>>().join(", ")
        }
    }
}
