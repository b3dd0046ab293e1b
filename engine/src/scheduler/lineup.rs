//! A channel's timeline in this run, and the part of it that is coming up.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use chrono::NaiveDate;

use super::Engine;
use super::account::Allowance;
use super::layout::Layout;
use crate::Name;
use crate::asrun::Kind;
use crate::command::{EventKey, Showing};
use crate::group::Group;
use crate::ledger::{ChannelState, Fate};
use crate::planner::{Cause, LOOKAHEAD, Need, Verdict, Want};
use crate::setup::{Channel, Setup};
use crate::time::{Calendar, Frame, Frames};
use crate::timeline::{Feed, Origin, Slot};

/// Enough items to fill six players and look beyond them.
const NEEDS_PLANNED: usize = 6 + LOOKAHEAD;
/// Beyond the horizon, the search for those stops after this many slots.
const SLOTS_SEARCHED: usize = 100;
/// More slots than this are late at once only when a day is loaded long after its start.
const EXCUSES_SETTLED: usize = 100;

#[derive(Clone, Debug, Default)]
pub(super) struct Lineup {
    pub layout: Arc<Layout>,
    stale: bool,
    /// The item that had gone to air last when the timeline was checked against it.
    anchor: Option<(EventKey, Frame)>,
    pub allowance: Allowance,
    /// The slots and secondary events before these are accounted for.
    pub slots_done: usize,
    pub secondaries_done: usize,
    /// The next start, as devices were last told it.
    pub announced: Option<Option<Frame>>,
    hindrances: BTreeMap<EventKey, Hindrance>,
    /// The items that some plan since the last news has had ready for their start.
    in_time: BTreeSet<EventKey>,
    /// The last thing that could leave an item too little time, and when it happened.
    news: Option<(Frame, String)>,
}

/// What stands between an item and its start.
#[derive(Clone, Debug)]
pub(super) struct Hindrance {
    is_fault: bool,
    text: String,
}

/// One channel's next items.
pub(super) struct Upcoming<'a> {
    pub name: &'a Name,
    pub channel: &'a Channel,
    pub lineup: &'a Lineup,
    pub places: Vec<Place<'a>>,
}

pub(super) struct Place<'a> {
    pub slot: &'a Slot,
    /// The slot's own, unless a clock was corrected while it was on air.
    pub on: Frame,
    pub off: Frame,
    pub need: Option<Need<'a>>,
    pub verdict: Verdict,
    /// The input that it will be on, and from when, once nothing more has to happen for that.
    pub ready: Option<(u16, Frame)>,
    pub player: Option<crate::setup::PlayerId>,
}

impl Hindrance {
    pub fn fault(text: String) -> Self {
        Self { is_fault: true, text }
    }
}

impl Lineup {
    /// `anchor` is the one that it was laid out around.
    pub fn adopt(&mut self, layout: Arc<Layout>, anchor: Option<(EventKey, Frame)>) {
        self.hindrances.retain(|key, _| layout.places.contains_key(key));
        // An item may have moved up, and the next plan says which are in time.
        self.in_time.retain(|key| layout.start_of(*key) == self.layout.start_of(*key));
        (self.layout, self.anchor, self.stale) = (layout, anchor, false);
        self.rewind();
    }

    pub fn first_date(&self) -> Option<NaiveDate> {
        self.layout.days.keys().next().copied()
    }

    /// A barcode has been read that some item may take its timing from.
    pub fn relabel(&mut self) {
        self.stale |= self.layout.needs_barcodes;
    }

    pub fn invalidate(&mut self) {
        self.stale = true;
    }

    /// Looks at every event again.
    pub fn rewind(&mut self) {
        (self.slots_done, self.secondaries_done) = (0, 0);
    }

    /// Whether it must be laid out again, now that `anchor` is the last item to have gone to air.
    pub fn is_stale(&mut self, anchor: Option<(EventKey, Frame)>) -> bool {
        // An order that came too late for its device leaves an item on air at its old time.
        if std::mem::replace(&mut self.anchor, anchor) != anchor
            && let Some((key, start)) = anchor
        {
            self.stale |= self.layout.start_of(key).is_some_and(|laid_out| laid_out != start);
        }
        self.stale
    }

    /// Later news is not why an item that is late already was late.
    pub fn settle_excuses(&mut self, now: Frame, calendar: &Calendar) {
        let slots = &self.layout.timeline.slots;
        let due = &slots[..slots.partition_point(|slot| slot.on <= now)];
        let due = due.iter().skip(self.slots_done).rev().take(EXCUSES_SETTLED);
        let late = due.filter(|slot| {
            self.hindrances.contains_key(&slot.key()) || self.news_for(slot, calendar).is_some()
        });
        let settled: Vec<_> =
            late.map(|slot| (slot.key(), Hindrance::fault(self.excuse(slot, calendar)))).collect();
        self.hindrances.extend(settled);
    }

    pub fn disturb(&mut self, now: Frame, news: &str) {
        self.news = Some((now, news.to_owned()));
        self.in_time.clear();
    }

    /// The latest fault is kept over any other cause, and the first of those over later ones: as
    /// time runs out, every cause turns into a lack of time.
    pub fn hinder(&mut self, key: EventKey, hindrance: Hindrance) {
        match hindrance.is_fault {
            true => drop(self.hindrances.insert(key, hindrance)),
            false => drop(self.hindrances.entry(key).or_insert(hindrance)),
        }
    }

    /// Nothing that has happened so far stands between the item and its start.
    pub fn found_in_time(&mut self, key: EventKey) {
        self.hindrances.remove(&key);
        self.in_time.insert(key);
    }

    pub fn forget(&mut self, key: EventKey) {
        self.hindrances.remove(&key);
        self.in_time.remove(&key);
    }

    /// What has happened after `frame` that could make an event late.
    pub fn news_since(&self, frame: Frame) -> Option<&str> {
        self.news.as_ref().filter(|(at, _)| *at > frame).map(|(_, news)| news.as_str())
    }

    /// The news, unless it is old or the item was found to be in time after it.
    fn news_for(&self, slot: &Slot, calendar: &Calendar) -> Option<&str> {
        let news = self.news_since(slot.on - calendar.rate.seconds(120));
        news.filter(|_| !self.in_time.contains(&slot.key()))
    }

    /// Why a slot does not air from its start.
    pub fn excuse(&self, slot: &Slot, calendar: &Calendar) -> String {
        let hindrance = self.hindrances.get(&slot.key());
        let was_early = self.news.as_ref().is_some_and(|(at, _)| *at < slot.on);
        let so = if was_early { ", which left too little time to get it ready" } else { "" };
        let text = |hindrance: &Hindrance| hindrance.text.clone();
        // News from before its start is blamed only if nothing else was in its way.
        let excuse = (hindrance.filter(|it| it.is_fault || was_early).map(text))
            .or(self.news_for(slot, calendar).map(|news| format!("{news}{so}")))
            .or(hindrance.map(text));
        slot.defect(calendar).or(excuse).unwrap_or_else(|| match slot.feed {
            Feed::Live { .. } => "the cut to it did not run on time".to_owned(),
            _ if self.in_time.contains(&slot.key()) => {
                "loading or cueing it took longer than the settings allow".to_owned()
            }
            _ => Cause::ShortNotice.describe(calendar),
        })
    }
}

impl Slot {
    pub(super) fn item_id(&self) -> Option<&Name> {
        (self.origin != Origin::Filler).then_some(&self.item.id)
    }

    pub(crate) fn showing(&self, channel: &Name, calendar: &Calendar) -> Showing {
        Showing {
            channel: channel.clone(),
            kind: if self.origin == Origin::Filler { Kind::Filler } else { Kind::Item },
            date: self.date,
            serial: Some(self.serial),
            item_id: self.item_id().cloned(),
            title: self.item.title.clone(),
            media: self.item.media.clone(),
            start: self.start,
            duration: Some(self.duration).filter(|duration| *duration > Frames::ZERO),
            player: None,
            note: None,
            remark: None,
            cut_by: self.cut_at.map(|hard| format!("the hard start at {}", calendar.format(hard))),
        }
    }
}

impl Engine {
    pub(super) fn upcoming<'a>(
        &self,
        setup: &'a Setup,
        group: &Group,
        lineups: &'a BTreeMap<Name, Lineup>,
    ) -> Vec<Upcoming<'a>> {
        let upcoming = |name: &Name| {
            let ((name, channel), lineup) =
                (setup.channels.get_key_value(name)?, lineups.get(name)?);
            Some(Upcoming {
                name,
                channel,
                lineup,
                places: self.places(group, name, channel, &lineup.layout),
            })
        };
        group.channels.iter().filter_map(upcoming).collect()
    }

    fn places<'a>(
        &self,
        group: &Group,
        name: &Name,
        channel: &'a Channel,
        layout: &'a Layout,
    ) -> Vec<Place<'a>> {
        let state = self.ledger.channels.get(name);
        let on_air = state.and_then(ChannelState::on_air);
        let playing = on_air.and_then(|airing| layout.places.get(&airing.showing.key()?)).copied();
        // If house time went back, the item on air is further on than the clock, and goes on.
        let first = layout.timeline.index_at(self.now).max(playing.unwrap_or(0));
        let horizon = self.now + self.setup.horizon;
        // Filler is counted apart, so that it cannot hide the items after it from the planner.
        let (mut places, mut needs, mut fillers) = (Vec::<Place<'a>>::new(), 0, 0);
        let mut first_waiting = None;
        for (index, slot) in layout.timeline.slots.iter().enumerate().skip(first) {
            // With no players to plan, one item beyond the horizon says when to look again.
            let is_enough = needs >= NEEDS_PLANNED
                || group.devices.is_empty() && places.last().is_some_and(|last| last.on > horizon);
            if slot.on > horizon && (is_enough || index - first >= SLOTS_SEARCHED) {
                break;
            }
            let is_playing = playing == Some(index);
            let is_over = state.is_some_and(|state| state.fate(slot.key()) == Some(Fate::Over));
            let stands_by = slot.waits && !slot.skipped && needs < NEEDS_PLANNED;
            if !(slot.has_air_time() || stands_by) || is_over && !is_playing {
                continue;
            }
            let mut place = Place {
                slot,
                on: slot.on,
                off: slot.off,
                need: None,
                verdict: Verdict::default(),
                ready: None,
                player: None,
            };
            place.need = slot
                .need(channel)
                .filter(|need| needs + if need.is_optional { fillers } else { 0 } < NEEDS_PLANNED);
            if stands_by {
                // It is loaded and cued as if for just beyond the horizon, so is never armed.
                let first = *first_waiting.get_or_insert(slot.start);
                place.need =
                    slot.need_from(channel, horizon + self.setup.horizon + (slot.start - first));
            }
            if is_playing {
                let roll = on_air.and_then(|airing| airing.roll.as_ref());
                if is_over && roll.is_some_and(|roll| !roll.is_alive()) {
                    continue;
                }
                self.keep_playing(&mut place, roll.map_or(Frames::ZERO, |roll| roll.shifted));
            }
            if let (Feed::Live { input }, false) = (&slot.feed, stands_by) {
                place.ready = Some((*input, place.on));
            }
            if let Some(need) = &place.need {
                let count = if need.is_optional { &mut fillers } else { &mut needs };
                *count += usize::from(match need.want {
                    Want::Cassette(media, _) => self.stocks[group.index].has(media),
                    Want::Player(_) => true,
                });
            }
            if place.off > self.now {
                places.push(place);
            }
        }
        places
    }

    /// A tape on air runs on undisturbed when a clock is corrected, but never past its own end.
    fn keep_playing(&self, place: &mut Place<'_>, shifted: Frames) {
        let slot = place.slot;
        let runs_out = slot.start + slot.duration + shifted;
        if place.need.is_some() && slot.off - runs_out > self.setup.tolerance {
            place.off = runs_out;
        }
        // A cut may be reported a frame before the host's clock reaches it.
        place.on = place.on.min(self.now);
        if let Some(need) = &mut place.need {
            (need.start, need.end) = (slot.on + shifted, place.off);
        }
    }

    /// What the plan has found in the way of each item, or that nothing is. A plan that is not
    /// `informed` about the machines finds neither.
    pub(super) fn hindrances(
        &self,
        upcoming: &Upcoming<'_>,
        informed: bool,
    ) -> Vec<(Name, EventKey, Option<Hindrance>)> {
        let mut found = Vec::new();
        let state = self.ledger.channels.get(upcoming.name);
        let on_air = state.and_then(ChannelState::on_air);
        let failed = state.and_then(ChannelState::failed_on_air);
        // A choice by hand stands only until the next event, so is not in the way of a later one.
        let by_hand = |place: &Place<'_>| {
            on_air.filter(|it| it.by_hand && place.on <= it.start + it.skew)?.showing.note.clone()
        };
        let Lineup { in_time, hindrances, .. } = upcoming.lineup;
        let is_known = |key: EventKey| in_time.contains(&key) && !hindrances.contains_key(&key);
        let is_planned = |place: &Place<'_>| match place.slot.feed {
            Feed::Live { .. } => self.is_online(&upcoming.channel.switcher),
            _ => informed && place.verdict.booking.is_some(),
        };
        for place in upcoming.places.iter().filter(|place| !place.slot.waits) {
            let key = place.slot.key();
            let hindrance = match &place.verdict.cause {
                _ if failed.is_some_and(|(failed, _)| failed == key) => {
                    failed.map(|(_, fault)| Hindrance::fault(fault.to_owned()))
                }
                _ if by_hand(place).is_some() => by_hand(place).map(Hindrance::fault),
                None if place.on > self.now && is_planned(place) && !is_known(key) => None,
                Some(cause) if *cause != Cause::ShortNotice && informed => Some(Hindrance {
                    is_fault: matches!(cause, Cause::Missing | Cause::Fault(_)),
                    text: cause.describe(&self.setup.calendar),
                }),
                _ => continue,
            };
            found.push((upcoming.name.clone(), key, hindrance));
        }
        found
    }
}
