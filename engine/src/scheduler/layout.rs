//! A channel's playlists laid out and indexed. This is the work that grows with a playlist, so a
//! host can have it done on another thread: [`Engine::basis`], [`Basis::lay_out`], and then
//! [`Engine::handle_revised`].

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::sync::Arc;

use chrono::NaiveDate;
use foldhash::HashMap;

use super::Engine;
use crate::Name;
use crate::command::EventKey;
use crate::ledger::ChannelState;
use crate::media::Catalogue;
use crate::playlist::Playlist;
use crate::setup::Setup;
use crate::time::{Frame, Timestamp};
use crate::timeline::{Origin, Past, Resolver, Slot, Timeline};

/// A channel's playlists, by date.
pub type Days = BTreeMap<NaiveDate, Playlist>;

#[derive(Debug, Default)]
pub(super) struct Layout {
    pub days: Arc<Days>,
    /// The days on which recurrences are laid out.
    pub dates: Option<RangeInclusive<NaiveDate>>,
    pub timeline: Arc<Timeline>,
    pub places: HashMap<EventKey, usize>,
    /// When each secondary event is due, with the index of its slot and its own. In order.
    pub secondaries: Vec<(Frame, usize, usize)>,
    /// The devices that those are for.
    pub addressed: BTreeSet<Name>,
    /// The slots of each cassette, in order.
    pub uses: HashMap<Name, Vec<usize>>,
    /// The items that cannot air, whatever the machines do. In order.
    unplayable: Vec<usize>,
    /// Some item takes its timing from a barcode.
    pub needs_barcodes: bool,
}

/// All that laying out a channel depends on besides its playlists. It is cheap to take.
#[derive(Clone, Debug)]
pub struct Basis {
    setup: Arc<Setup>,
    channel: Name,
    dates: RangeInclusive<NaiveDate>,
    labels: Arc<Catalogue>,
    past: ChannelState,
    current: Arc<Layout>,
}

/// New playlists, laid out. It also holds what they replace, which whoever keeps it longest frees.
#[derive(Clone, Debug)]
pub struct Revised {
    basis: Basis,
    layout: Arc<Layout>,
    /// Some day has a playlist that it did not have before.
    is_news: bool,
}

impl Layout {
    pub fn start_of(&self, key: EventKey) -> Option<Frame> {
        Some(self.timeline.slots[*self.places.get(&key)?].start)
    }

    /// The slots that name a cassette and are not over.
    pub fn next_uses<'a>(
        &'a self,
        media: &str,
        now: Frame,
    ) -> impl Iterator<Item = &'a Slot> + use<'a> {
        let (slots, uses) =
            (&self.timeline.slots, self.uses.get(media).map_or(&[][..], Vec::as_slice));
        uses[uses.partition_point(|index| slots[*index].off <= now)..]
            .iter()
            .map(|index| &slots[*index])
    }

    /// The items that are not over and have a defect, other than by an operator's choice.
    pub fn next_unplayable(&self, now: Frame) -> impl Iterator<Item = &Slot> {
        let slots = &self.timeline.slots;
        let over = self.unplayable.partition_point(|index| slots[*index].off <= now);
        self.unplayable[over..].iter().map(|index| &slots[*index])
    }
}

impl Basis {
    pub fn lay_out(self, days: Days) -> Revised {
        let current = &self.current;
        let is_news = days.iter().any(|(date, day)| current.days.get(date) != Some(day));
        let is_same = !is_news
            && days.len() == current.days.len()
            && current.dates.as_ref() == Some(&self.dates);
        let layout = if is_same { Arc::clone(current) } else { self.layout(Arc::new(days)) };
        Revised { basis: self, layout, is_news }
    }

    fn layout(&self, days: Arc<Days>) -> Arc<Layout> {
        let Some(channel) = self.setup.channels.get(&self.channel) else { return Arc::default() };
        let resolver = Resolver::new(&self.setup, channel, &self.labels, &self.past);
        let timeline = resolver.resolve(&days, &self.dates).0;
        let needs_barcodes =
            days.values().flat_map(|day| &day.items).chain(channel.own_items()).any(|item| {
                item.source.is_none() && (item.som.is_none() || item.duration.is_none())
            });
        let dates = Some(self.dates.clone());
        let mut layout = Layout { days, dates, needs_barcodes, ..Layout::default() };
        layout.places.reserve(timeline.slots.len());
        for (index, slot) in timeline.slots.iter().enumerate() {
            layout.places.insert(slot.key(), index);
            if let Some(media) = &slot.item.media {
                layout.uses.entry(media.clone()).or_default().push(index);
            }
            let is_meant_to_air = !slot.skipped && !slot.waits && slot.origin != Origin::Filler;
            if is_meant_to_air && slot.defect(&self.setup.calendar).is_some() {
                layout.unplayable.push(index);
            }
            let from = if slot.waits { slot.on } else { slot.start };
            for (number, secondary) in slot.item.secondaries.iter().enumerate() {
                let at = from + secondary.offset.frames(self.setup.calendar.rate);
                layout.secondaries.push((at, index, number));
                if !layout.addressed.contains(&secondary.device) {
                    layout.addressed.insert(secondary.device.clone());
                }
            }
        }
        layout.secondaries.sort();
        Arc::new(Layout { timeline: Arc::new(timeline), ..layout })
    }
}

impl Revised {
    pub fn channel(&self) -> &Name {
        &self.basis.channel
    }

    pub fn days(&self) -> &Days {
        &self.layout.days
    }
}

impl Engine {
    /// None if there is no such channel.
    pub fn basis(&self, now: Timestamp, channel: &Name) -> Option<Basis> {
        Some(Basis {
            setup: Arc::clone(&self.setup),
            channel: channel.clone(),
            dates: Self::days_needed(&self.setup.calendar, now, now),
            labels: Arc::clone(&self.stocks[self.groups.of_channel(channel)?.index].labels),
            past: self.ledger.channels.get(channel).cloned().unwrap_or_default(),
            current: Arc::clone(&self.lineups.get(channel)?.layout),
        })
    }

    /// Replaces one channel's playlists. If the basis has been overtaken by an order or a barcode,
    /// they are laid out again here.
    pub fn handle_revised(&mut self, now: Timestamp, revised: &Revised) {
        let Revised { basis: then, layout, is_news } = revised;
        self.set_time(now);
        let (Some(basis), Some(group)) =
            (self.basis(now, &then.channel), self.groups.of_channel(&then.channel))
        else {
            return;
        };
        let Some(lineup) = self.lineups.get_mut(&then.channel) else { return };
        if Arc::ptr_eq(layout, &then.current) {
            return;
        }
        let calendar = &self.setup.calendar;
        lineup.settle_excuses(self.now, calendar);
        lineup.adopt(Arc::clone(layout), then.past.anchor());
        lineup.allowance.limit();
        let is_relabelled = layout.needs_barcodes && !Arc::ptr_eq(&basis.labels, &then.labels);
        if is_relabelled || !basis.past.has_orders_of(&then.past) {
            lineup.invalidate();
        }
        if *is_news {
            let news = format!("its playlist was loaded at {}", calendar.format(self.now));
            lineup.disturb(self.now, &news);
        }
        self.stocks[group.index].invalidate();
        self.wakes.stir(group.index, self.now);
    }

    /// Lays a channel out again, if something has moved its items.
    pub(super) fn resolve(&mut self, channel: &Name) {
        let anchor = self.ledger.channels.get(channel).and_then(Past::anchor);
        if self.lineups.get_mut(channel).is_some_and(|lineup| lineup.is_stale(anchor))
            && let Some(basis) = self.basis(self.instant, channel)
        {
            let dates = basis.current.dates.clone().unwrap_or(basis.dates);
            let basis = Basis { dates, ..basis };
            let layout = basis.layout(Arc::clone(&basis.current.days));
            self.lineups.entry(channel.clone()).and_modify(|lineup| lineup.adopt(layout, anchor));
        }
    }
}
