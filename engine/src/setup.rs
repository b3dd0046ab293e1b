//! The station as the engine sees it: roles and times, never brands or ports.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::Name;
use crate::cron::Schedule;
use crate::playlist::{Item, Serial};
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
    /// What fills the gaps of a day that has a playlist. Their starts, IDs and serials are not used.
    pub filler: Vec<Arc<Item>>,
    /// At most [`Recurring::MOST`].
    pub recurring: Vec<Recurring>,
}

/// Items that air by the calendar. A hard start of the playlist's own on the same frame wins.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Recurring {
    pub schedule: Schedule,
    /// Their IDs go into the as-run as they are. Serials, secondary events' too, must be distinct
    /// and no more than [`Recurring::LARGEST_SERIAL`]. The first starts when the schedule fires,
    /// unless this is a default playlist and it has a start of its own.
    pub items: Vec<Arc<Item>>,
    /// It is the playlist of any day that has none and on which it fires.
    pub is_default: bool,
    /// It waits for the end of the item that is on air, and does not cut it.
    pub waits: bool,
}

impl Recurring {
    pub const MOST: usize = 64;
    pub const LARGEST_SERIAL: Serial = Serial(8191);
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
    /// The items that it airs besides those of its playlists.
    pub fn own_items(&self) -> impl Iterator<Item = &Arc<Item>> {
        self.filler.iter().chain(self.recurring.iter().flat_map(|rule| &rule.items))
    }

    /// Whether it plays from this library.
    pub fn draws_on(&self, library: &str) -> bool {
        self.library_players.keys().any(|player| *player.device == *library)
    }

    /// The player that feeds an input, if any does.
    pub fn player_on(&self, input: u16) -> Option<&PlayerId> {
        let in_library = self.library_players.iter().find(|(_, fed)| **fed == input);
        let source = || self.sources.values().find(|source| source.input == input);
        in_library.map(|(player, _)| player).or_else(|| source()?.player.as_ref())
    }
}
