//! A channel's playlists laid out on frames: when each item is due, and when it leaves the air.

mod filler;
mod recurring;
mod resolve;

use std::ops::Range;
use std::sync::Arc;

use chrono::NaiveDate;

use crate::Name;
use crate::command::EventKey;
use crate::ledger::{ChannelState, Fate};
use crate::planner::{Need, Want};
use crate::playlist::{Item, Serial};
use crate::setup::{Channel, PlayerId};
use crate::time::{Calendar, Frame, Frames, Timecode};

pub(crate) use resolve::{Past, Resolver};

/// The slots of consecutive days, in order. Neither `on` nor `off` ever decreases.
#[derive(Clone, Debug, Default)]
pub(crate) struct Timeline {
    pub slots: Vec<Slot>,
}

/// An item's place on air.
#[derive(Clone, Debug)]
pub(crate) struct Slot {
    pub date: NaiveDate,
    pub serial: Serial,
    pub origin: Origin,
    pub item: Arc<Item>,
    pub feed: Feed,
    /// What the playlist asks for.
    pub start: Frame,
    pub duration: Frames,
    pub som: Option<Timecode>,
    /// What is left of that between hard starts: from `on` up to, not including, `off`.
    pub on: Frame,
    pub off: Frame,
    /// The hard start that takes more than the tolerance from it.
    pub cut_at: Option<Frame>,
    /// It is a manual item that has not been taken, or follows such a one or one that is held.
    pub waits: bool,
    pub skipped: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    Playlist,
    Recurring,
    Filler,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Feed {
    Live {
        input: u16,
    },
    /// Any cassette with this ID, in any of the channel's libraries.
    Cassette(Name),
    Player {
        player: PlayerId,
        input: u16,
    },
    /// The settings have no such source for this channel.
    Unknown,
}

impl Slot {
    pub fn key(&self) -> EventKey {
        EventKey { date: self.date, serial: self.serial }
    }

    pub fn has_air_time(&self) -> bool {
        self.on < self.off
    }

    /// What it asks of the planner. None if it is live, or cannot be played.
    pub fn need<'a>(&'a self, channel: &'a Channel) -> Option<Need<'a>> {
        self.need_at(channel, self.som?)
    }

    /// The same, if this were its start of message.
    pub fn need_at<'a>(&'a self, channel: &'a Channel, som: Timecode) -> Option<Need<'a>> {
        self.need_over(channel, som, self.on..self.off).filter(|_| self.has_air_time())
    }

    /// What it would ask, to air whole from `start`.
    pub fn need_from<'a>(&'a self, channel: &'a Channel, start: Frame) -> Option<Need<'a>> {
        self.need_over(channel, self.som?, start..start + self.duration)
    }

    fn need_over<'a>(
        &'a self,
        channel: &'a Channel,
        som: Timecode,
        Range { start, end }: Range<Frame>,
    ) -> Option<Need<'a>> {
        let want = match &self.feed {
            Feed::Cassette(media) => Want::Cassette(media, &channel.library_players),
            Feed::Player { player, .. } => Want::Player(player),
            Feed::Live { .. } | Feed::Unknown => return None,
        };
        let is_optional = self.origin == Origin::Filler;
        Some(Need { start, end, som, want, is_optional })
    }

    /// Why it cannot air, whatever the machines do.
    pub fn defect(&self, calendar: &Calendar) -> Option<String> {
        let lacks = |what: &str| {
            format!("its {what} is to come from the barcode, and no cassette in the cart gives one")
        };
        Some(match &self.feed {
            Feed::Unknown => "its source is not in the settings of this channel".to_owned(),
            _ if self.skipped => "an operator skipped it".to_owned(),
            _ if self.waits => "it waited for a take or a release that did not come".to_owned(),
            _ if self.duration == Frames::ZERO => lacks("duration"),
            Feed::Cassette(_) if self.som.is_none() => lacks("SOM"),
            _ if self.has_air_time() => return None,
            _ => format!(
                "the items above it leave it no time before the start at {}",
                calendar.format(self.on)
            ),
        })
    }
}

impl Timeline {
    /// The index of the first slot that is not over at `frame`.
    pub fn index_at(&self, frame: Frame) -> usize {
        self.slots.partition_point(|slot| slot.off <= frame)
    }

    /// The item that a take would start: the first that is still to come, or waits.
    pub fn next_item(&self, now: Frame, state: Option<&ChannelState>) -> Option<&Slot> {
        self.slots[self.index_at(now)..].iter().find(|slot| {
            let is_open = state
                .is_none_or(|state| matches!(state.fate(slot.key()), None | Some(Fate::Missed)));
            let can_air =
                slot.has_air_time() || slot.waits && !slot.skipped && slot.duration > Frames::ZERO;
            slot.on > now && slot.origin != Origin::Filler && can_air && is_open
        })
    }

    /// The slots that still have air time at `frame`.
    pub fn from(&self, frame: Frame) -> impl Iterator<Item = &Slot> {
        self.slots[self.index_at(frame)..].iter().filter(|slot| slot.has_air_time())
    }
}
