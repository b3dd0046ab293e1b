//! What drivers tell the engine.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::command::CommandId;
use crate::asrun::Evidence;
use crate::station::{Bin, Cassette, Size};
use crate::time::{Calendar, Frame, Frames, Steady, Timecode};

/// A driver's own state, which the journal keeps for it and gives back after a restart.
pub type Memo = serde_json::Value;

/// What a driver has found to be true of its device.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Report {
    /// The driver has asked the device what is true, has reported it, and takes commands.
    Online,
    /// The device does not answer, or cannot be used. Commands that it holds may still run.
    Offline {
        /// Words that follow "is out of use:".
        reason: String,
    },
    /// The device lost power, and with it the commands that it held.
    PowerLost,
    /// A command is about to leave, or has got further.
    Progress {
        /// The command.
        command: CommandId,
        /// A few words for the journal.
        detail: String,
        /// What the driver needs in order to take the command up again after a restart.
        memo: Memo,
    },
    /// A command is over. Every command ends exactly once.
    Ended {
        /// The command.
        command: CommandId,
        /// How it ended.
        outcome: Outcome,
    },
    /// End information that matched no command.
    Stray {
        /// How it failed to match.
        kind: Stray,
        /// What arrived.
        detail: String,
    },
    /// The device's clock was read or set.
    Clock {
        /// A few words for the journal.
        detail: String,
        /// What the driver needs in order to trust that clock after a restart.
        memo: Memo,
    },
    /// The device's frames were found to fall `by` later in house time than had been thought.
    ClockCorrected {
        /// Negative is earlier.
        by: Frames,
    },
    /// The frame with this time of day began between these two moments.
    #[serde(skip)]
    HouseTime {
        /// The time of day that was read.
        label: Timecode,
        /// The earliest that it can have begun.
        earliest: Steady,
        /// The latest that it can have begun.
        latest: Steady,
    },
    /// What a bin holds. A repeat costs nothing.
    Bin {
        /// The bin.
        bin: Bin,
        /// None if it is empty.
        cassette: Option<Cassette>,
    },
    /// Every bin has been reported.
    InventoryComplete,
    /// Why the library cannot move cassettes, or that it can again.
    Library {
        /// None if it can.
        blocked: Option<String>,
    },
    /// A player's status, when it has changed or was asked for.
    Player {
        /// The player, from 1.
        number: u8,
        /// Its status.
        status: PlayerStatus,
    },
    /// An output shows an input that no command chose. It had not changed on frame `since`.
    /// Input 0 means none, or levels that differ.
    Route {
        /// The output.
        output: u16,
        /// What it shows.
        input: u16,
        /// The last frame on which it showed what it had before.
        since: Option<Frame>,
    },
    /// Something for an operator to know, or with no message, that it is over.
    Condition {
        /// The alarm's subject, after the device's name.
        name: String,
        /// The alarm's text.
        message: Option<String>,
    },
}

/// How a command ended.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    /// It had its effect.
    Done(Done),
    /// It is known not to have had its effect.
    Failed {
        /// A sentence for the as-run and the operator.
        reason: String,
        /// What to avoid for a while.
        blame: Blame,
    },
    /// It was withdrawn before it had its effect.
    Cancelled,
    /// Nothing says whether it ran.
    Lost {
        /// Why that is not known.
        reason: String,
    },
}

/// When a command took effect, and how well that is known.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Done {
    /// The frame on which it took effect, as well as `evidence` proves it.
    pub at: Frame,
    /// What proves it.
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
    /// The player, whatever it holds.
    Player,
    /// The cassette, in any player.
    Cassette,
    /// The bin.
    Bin,
    /// The elevator, or the cart as a whole.
    Library,
    /// The moment was wrong, and another try may work.
    Nothing,
}

/// How end information failed to match a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stray {
    /// No command had its number.
    Unmatched,
    /// Its command had ended already.
    Duplicate,
}

/// What a player was doing, and when.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct PlayerStatus {
    /// Its motion.
    pub transport: Transport,
    /// Why it will not take commands.
    pub fault: Option<String>,
    /// Its timecode, if that was read.
    pub position: Option<Timecode>,
    /// The size of its cassette, where that was measured.
    pub size: Option<Size>,
    /// The status was true on some frame from `from` to `to`.
    pub from: Frame,
    /// See `from`.
    pub to: Frame,
    /// The status before it still held on this frame.
    pub since: Option<Frame>,
}

/// What a player's transport is doing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Transport {
    /// The player does not answer.
    #[default]
    Unknown,
    /// It holds nothing.
    Empty,
    /// It holds a cassette that is being threaded or has been ejected.
    Unthreaded,
    /// It is threaded and stopped.
    Still,
    /// Winding, ejecting, or playing out of lock.
    Moving,
    /// It plays at normal speed, in lock.
    Playing,
}

impl Outcome {
    pub(crate) fn describe(&self, calendar: &Calendar) -> String {
        match self {
            Self::Done(Done { reply: Some(reply), .. }) => describe_reply(reply),
            Self::Done(done) => format!("done at {}", calendar.format(done.at)),
            Self::Failed { reason, .. } | Self::Lost { reason } => reason.clone(),
            Self::Cancelled => "cancelled before it ran".to_owned(),
        }
    }

    /// It took effect on this frame.
    pub fn done(at: Frame, evidence: Evidence) -> Self {
        Self::Done(Done { at, evidence, slip: Frames::ZERO, reply: None })
    }

    /// It is known not to have had its effect.
    pub fn failed(reason: impl Into<String>, blame: Blame) -> Self {
        Self::Failed { reason: reason.into(), blame }
    }

    /// Nothing says whether it ran.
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
