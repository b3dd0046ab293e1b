//! A broadcast day as its editor wrote it: labels and names, not yet frames.

pub mod revision;

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::Name;
use crate::time::{FrameRate, Frames, Timecode};

/// One revision of one channel's broadcast day.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Playlist {
    pub date: NaiveDate,
    pub items: Vec<Arc<Item>>,
}

/// Identifies an event within its channel and day, through every revision.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Serial(pub u32);

/// A primary event: something that is on air for a length of time.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Item {
    pub serial: Serial,
    /// Where it stood in its file.
    pub line: u32,
    /// Traffic's event ID.
    pub id: Name,
    pub start: Start,
    /// A pause before it, which is left to filler or the fallback.
    pub gap_before: Option<Timecode>,
    pub title: Name,
    /// The cassette's barcode ID.
    pub media: Option<Name>,
    /// A source of the settings. Without one, the item plays from the cart that holds `media`.
    pub source: Option<Name>,
    /// Without these two, the barcode supplies them.
    pub som: Option<Timecode>,
    pub duration: Option<Timecode>,
    pub secondaries: Vec<Secondary>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Start {
    /// A time of day, which cuts whatever is on air.
    Hard(Timecode),
    /// When the item above ends. A day's first item starts at `day_start`.
    #[default]
    Follow,
    /// When the operator takes it.
    Manual,
}

/// A device command, timed from the start of its item.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Secondary {
    pub serial: Serial,
    pub line: u32,
    pub id: Name,
    pub title: Name,
    pub offset: Offset,
    pub device: Name,
    /// Shared, since a day has the same few commands thousands of times.
    pub words: Arc<[String]>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Offset {
    /// Before the item's start, not after it.
    pub before: bool,
    pub length: Timecode,
}

impl Offset {
    pub fn frames(self, rate: FrameRate) -> Frames {
        if self.before { -rate.count(self.length) } else { rate.count(self.length) }
    }
}

impl Item {
    /// What to call it in a message.
    pub fn name(&self) -> &str {
        let title = Some(&self.title).filter(|title| !title.is_empty());
        self.media.as_ref().or(title).or(self.source.as_ref()).unwrap_or(&self.id)
    }
}

/// The playlists of a station, by channel and date.
pub type Playlists = BTreeMap<Name, BTreeMap<NaiveDate, Playlist>>;

impl Playlist {
    /// The same day, as it runs if every manual item is taken when the one above it ends.
    pub fn taken_on_time(&self) -> Self {
        let taken = |item: &Arc<Item>| match item.start {
            Start::Manual => Arc::new(Item { start: Start::Follow, ..Item::clone(item) }),
            Start::Hard(_) | Start::Follow => Arc::clone(item),
        };
        Self { date: self.date, items: self.items.iter().map(taken).collect() }
    }
}
