//! What the engine asks of devices, by role.

use std::fmt;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::Name;
use crate::asrun::Kind;
use crate::media::Cassette;
use crate::playlist::Serial;
use crate::setup::PlayerId;
use crate::time::{Frame, Frames, Timecode};

/// The number of the journal entry that holds the command.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct CommandId(pub u64);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Command {
    pub id: CommandId,
    pub device: Name,
    /// The frame on which it must take effect. Without one, as soon as possible.
    pub at: Option<Frame>,
    pub action: Action,
    pub purpose: Purpose,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    /// Moves a cassette into a player. Fails if the bin holds any other.
    Load {
        player: u8,
        bin: u16,
        cassette: Cassette,
    },
    /// Moves an ejected cassette to a bin.
    Unload {
        player: u8,
        bin: u16,
    },
    /// Parks on `position`.
    Cue {
        player: u8,
        position: Timecode,
    },
    /// Rolls from `from`, where it is parked, so that `from` + n is output n frames after the
    /// command's frame. It must be fit to air within `preroll`, and is done when it is.
    Play {
        player: u8,
        from: Timecode,
        preroll: Frames,
    },
    Stop {
        player: u8,
    },
    Eject {
        player: u8,
    },
    /// Switches video and audio together.
    Route {
        output: u16,
        input: u16,
    },
    Tally {
        on: bool,
    },
    /// A command in the device's own vocabulary.
    Words {
        words: Vec<String>,
    },
}

/// Why a command was given.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Purpose {
    /// Putting cassettes away, and tallies.
    Housekeeping,
    /// Getting an item ready.
    Prepare {
        channel: Name,
        key: EventKey,
        item_id: Name,
    },
    /// Putting something on air.
    Show(Box<Showing>),
    Secondary(Box<SecondaryEvent>),
    /// Someone asked for it. It is sent even to a device that seems to be offline.
    Manual {
        by: String,
    },
}

/// Something that a device may want to show.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Notice {
    /// When a channel's next item starts, if it has one.
    NextStart { channel: Name, at: Option<Frame> },
    /// The bins of this library whose cassettes no playlist needs.
    SpareBins(Vec<u16>),
}

/// Identifies a primary or secondary event within its channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct EventKey {
    pub date: NaiveDate,
    pub serial: Serial,
}

/// The scheduled half of an as-run row.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Showing {
    pub channel: Name,
    pub kind: Kind,
    pub date: NaiveDate,
    /// The playlist's item. The fallback has none.
    pub serial: Option<Serial>,
    pub item_id: Option<Name>,
    pub title: Name,
    pub media: Option<Name>,
    pub start: Frame,
    pub duration: Option<Frames>,
    /// The player that it comes from. A live source has none.
    pub player: Option<PlayerId>,
    /// Why it starts late or not at all, or why the fallback is needed.
    pub note: Option<String>,
    /// What is due to cut it short.
    pub cut_by: Option<String>,
    /// What operators did to it, and what it played through.
    pub remark: Option<String>,
}

impl Showing {
    /// What to call it in a message.
    pub fn name(&self) -> &str {
        let title = Some(&self.title).filter(|title| !title.is_empty());
        self.media.as_ref().or(title).or(self.item_id.as_ref()).map_or("", |name| name)
    }

    pub fn key(&self) -> Option<EventKey> {
        self.serial.map(|serial| EventKey { date: self.date, serial })
    }

    pub(crate) fn add_remark(&mut self, remark: &str) {
        add_remark(&mut self.remark, remark);
    }
}

/// Says each thing once, however often it happened.
pub(crate) fn add_remark(remarks: &mut Option<String>, remark: &str) {
    match remarks {
        Some(remarks) if remarks.contains(remark) => {}
        Some(remarks) => *remarks += &format!("; {remark}"),
        None => *remarks = Some(remark.to_owned()),
    }
}

/// The scheduled half of a row of the secondary as-run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SecondaryEvent {
    pub channel: Name,
    pub key: EventKey,
    pub event_id: Name,
    pub item_id: Name,
    pub title: Name,
    pub device: Name,
    pub words: Vec<String>,
    pub at: Frame,
}

impl Action {
    /// The player that it occupies.
    pub fn player(&self) -> Option<u8> {
        match *self {
            Self::Load { player, .. }
            | Self::Unload { player, .. }
            | Self::Cue { player, .. }
            | Self::Play { player, .. }
            | Self::Stop { player }
            | Self::Eject { player } => Some(player),
            Self::Route { .. } | Self::Tally { .. } | Self::Words { .. } => None,
        }
    }

    /// Whether it occupies the elevator.
    pub fn is_move(&self) -> bool {
        matches!(self, Self::Load { .. } | Self::Unload { .. })
    }
}

impl Purpose {
    pub fn showing(&self) -> Option<&Showing> {
        if let Self::Show(showing) = self { Some(showing) } else { None }
    }

    pub fn channel(&self) -> Option<&Name> {
        match self {
            Self::Housekeeping | Self::Manual { .. } => None,
            Self::Prepare { channel, .. } => Some(channel),
            Self::Show(showing) => Some(&showing.channel),
            Self::Secondary(event) => Some(&event.channel),
        }
    }

    pub fn item_id(&self) -> Option<&Name> {
        match self {
            Self::Housekeeping | Self::Manual { .. } => None,
            Self::Prepare { item_id, .. } => Some(item_id),
            Self::Show(showing) => showing.item_id.as_ref(),
            Self::Secondary(event) => Some(&event.event_id),
        }
    }
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Load { player, bin, cassette } => {
                let id = cassette.id().map_or("a cassette", |id| id);
                write!(f, "move {id} from bin {bin} to VTR {player}")
            }
            Self::Unload { player, bin } => write!(f, "move from VTR {player} to bin {bin}"),
            Self::Cue { player, position } => write!(f, "cue VTR {player} to {position}"),
            Self::Play { player, from, .. } => write!(f, "roll VTR {player} from {from}"),
            Self::Stop { player } => write!(f, "stop VTR {player}"),
            Self::Eject { player } => write!(f, "eject VTR {player}"),
            Self::Route { output, input } => write!(f, "cut output {output} to input {input}"),
            Self::Tally { on } => write!(f, "tally {}", if *on { "on" } else { "off" }),
            Self::Words { words } => f.write_str(&words.join(" ")),
        }
    }
}
