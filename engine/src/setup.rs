//! The station as the engine sees it: roles and times, never brands or ports.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::Name;
use crate::time::{Calendar, Frames};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Setup {
    pub calendar: Calendar,
    /// A hard start missed by no more than this is absorbed by the outgoing item.
    pub tolerance: Frames,
    /// How far ahead timed commands are handed to devices.
    pub horizon: Frames,
    /// The device that supplies house time. Without one, it is the system's.
    pub clock: Option<Name>,
    pub devices: BTreeMap<Name, Roles>,
    pub channels: BTreeMap<Name, Channel>,
}

/// What a device can do, and how long it takes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Roles {
    pub library: Option<LibraryRole>,
    pub players: Option<PlayerRole>,
    pub switcher: Option<SwitcherRole>,
    /// It has a lamp that is lit while one of its players is on air.
    pub tally: bool,
    /// It can supply house time.
    pub clock: bool,
    /// How long before its frame a timed command must reach the driver.
    pub lead: Frames,
}

/// Moves cassettes between bins and the device's own players, one at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LibraryRole {
    pub move_time: Frames,
}

/// Cues and plays. A player that needs no threading or ejecting gives those times as zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlayerRole {
    /// Players are numbered from 1 to this.
    pub count: u8,
    pub thread_time: Frames,
    pub cue_time: Frames,
    pub preroll: Frames,
    pub eject_time: Frames,
}

/// Routes inputs to outputs, both numbered from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SwitcherRole {
    pub inputs: u16,
    pub outputs: u16,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Channel {
    pub switcher: Name,
    pub output: u16,
    /// The source that is on air whenever nothing else is, and its input.
    pub fallback: Name,
    pub fallback_input: u16,
    /// The sources that feed this channel's switcher.
    pub sources: BTreeMap<Name, Source>,
    /// The players of the libraries that it draws on, and the input that each feeds.
    pub library_players: BTreeMap<PlayerId, u16>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    pub input: u16,
    /// The stand-alone player behind it. Without one, it is live.
    pub player: Option<PlayerId>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct PlayerId {
    pub device: Name,
    pub number: u8,
}

impl fmt::Display for PlayerId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} VTR {}", self.device, self.number)
    }
}

impl Channel {
    /// The player that feeds an input, if any does.
    pub fn player_on(&self, input: u16) -> Option<&PlayerId> {
        let in_library = self.library_players.iter().find(|(_, fed)| **fed == input);
        let source = || self.sources.values().find(|source| source.input == input);
        in_library.map(|(player, _)| player).or_else(|| source()?.player.as_ref())
    }
}
