//! Which cassettes the libraries hold, and the alarms for those that they lack.

use std::collections::{BTreeMap, HashSet};

use super::{Engine, LinkState, Output};
use crate::Name;
use crate::command::Notice;
use crate::ledger::Ledger;
use crate::media::{Cassette, Catalogue, Stock};
use crate::report::{Outcome, Report, Transport};
use crate::time::{Frame, Frames};
use crate::timeline::Feed;

pub(super) const SUBJECT: &str = "cassette/";

/// A count of the cassettes. The engine's own moves do not change it.
#[derive(Debug, Default)]
pub(super) struct Stocktake {
    /// Usable cassettes by ID, then by library.
    copies: BTreeMap<Name, BTreeMap<Name, usize>>,
    /// Every barcode read in this run, so that taking a cassette out does not move the timeline.
    pub labels: Catalogue,
    good_until: Option<Frame>,
    /// What each library was last told may be taken out.
    spare: BTreeMap<Name, Vec<u16>>,
    /// The alarms about cassettes, when they need to be brought up to date.
    pub alarms: Option<BTreeMap<String, String>>,
}

impl Stocktake {
    pub fn invalidate(&mut self) {
        self.good_until = None;
    }

    pub fn has(&self, media: &Name) -> bool {
        self.copies.contains_key(media)
    }

    pub fn copies(&self, library: &Name, media: &Name) -> usize {
        self.copies.get(media).and_then(|libraries| libraries.get(library)).copied().unwrap_or(0)
    }

    /// Looks at a report that the ledger is about to apply.
    pub fn heed(&mut self, ledger: &Ledger, device: &Name, report: &Report) {
        let state = ledger.devices.get(device);
        let changes = match report {
            // Until the first inventory is complete, nothing is planned from it.
            Report::Bin { .. } => state.is_some_and(|state| state.scanned),
            Report::InventoryComplete | Report::Online => true,
            Report::Ended { outcome, .. } => {
                matches!(outcome, Outcome::Failed { .. } | Outcome::Lost { .. })
            }
            Report::Player { number, status } => {
                let held = state.and_then(|state| state.players.get(number)?.held.as_ref());
                held.is_some_and(|held| held.doubted || status.transport == Transport::Empty)
            }
            _ => false,
        };
        if changes {
            self.invalidate();
        }
    }

    /// Returns whether the cassette's label is new.
    fn count(&mut self, library: &Name, cassette: &Cassette) -> bool {
        let Some(label) = &cassette.label else { return false };
        let copies = self.copies.entry(label.id.clone()).or_default();
        let is_first_copy = copies.is_empty();
        *copies.entry(library.clone()).or_default() += 1;
        let is_new =
            is_first_copy && self.labels.get(&label.id).is_none_or(|known| known.label != *label);
        if is_new {
            self.labels.insert(label.id.clone(), Stock { label: label.clone(), copies: 1 });
        }
        is_new
    }
}

impl Engine {
    /// Whether each library has been read, or has had its chance to be.
    pub(super) fn has_taken_stock(&self) -> bool {
        let mut libraries = self.setup.devices.iter().filter(|(_, roles)| roles.library.is_some());
        libraries.all(|(name, _)| match self.links.get(name).map(|link| &link.state) {
            Some(LinkState::Online { .. }) => {
                self.ledger.devices.get(name).is_some_and(|state| state.scanned)
            }
            Some(LinkState::Offline(_)) => true,
            Some(LinkState::Starting) | None => false,
        })
    }

    pub(super) fn take_stock(&mut self) {
        if self.stock.good_until.is_some_and(|until| self.now < until) {
            return;
        }
        self.stock.good_until = Some(self.now + self.setup.calendar.rate.seconds(30));
        self.stock.copies.clear();
        let mut alarms = BTreeMap::new();
        let mut relabelled = false;
        for (name, device) in
            self.ledger.devices.iter().filter(|(name, _)| self.setup.devices.contains_key(*name))
        {
            for (number, state) in &device.bins {
                let Some(cassette) = &state.cassette else { continue };
                let trouble = match state.avoid.as_ref().filter(|_| !state.is_usable(self.now)) {
                    Some(avoid) => format!("is set aside: {}", avoid.reason),
                    None if cassette.label.is_none() => {
                        "has no readable barcode; clean or replace the label".to_owned()
                    }
                    None => {
                        relabelled |= self.stock.count(name, cassette);
                        continue;
                    }
                };
                alarms.insert(
                    format!("{SUBJECT}{name}/bin {number}"),
                    format!("the cassette in bin {number} of {name} {trouble}"),
                );
            }
            let held = device.players.values().filter_map(|player| player.held.as_ref());
            for held in held.filter(|held| held.unfit.is_none()) {
                relabelled |= self.stock.count(name, &held.cassette);
            }
        }
        for ((name, lineup), channel) in self.lineups.iter_mut().zip(self.setup.channels.values()) {
            if relabelled {
                lineup.relabel(channel);
            }
            lineup.resolve(&self.setup, name, &self.stock.labels, &self.ledger);
        }
        if self.has_taken_stock() {
            self.find_missing(&mut alarms);
            self.stock.alarms = Some(alarms);
            self.announce_spare_bins();
        }
    }

    fn announce_spare_bins(&mut self) {
        let slots = self
            .lineups
            .values()
            .flat_map(|lineup| &lineup.timeline.slots[lineup.timeline.index_at(self.now)..]);
        let needed: HashSet<&Name> = slots.filter_map(|slot| slot.item.media.as_ref()).collect();
        for (name, device) in self.ledger.devices.iter().filter(|(_, device)| device.scanned) {
            let spare = device.bins.iter().filter(|(_, bin)| {
                bin.cassette.as_ref().and_then(Cassette::id).is_some_and(|id| !needed.contains(id))
            });
            let spare: Vec<u16> = spare.map(|(number, _)| *number).collect();
            if self.stock.spare.insert(name.clone(), spare.clone()).as_ref() != Some(&spare) {
                self.outputs.push_back(Output::Notice {
                    device: Some(name.clone()),
                    notice: Notice::SpareBins(spare),
                });
            }
        }
    }

    fn find_missing(&self, alarms: &mut BTreeMap<String, String>) {
        let calendar = &self.setup.calendar;
        let tomorrow = self.now + calendar.rate.label_day() + Frames(1);
        for (channel, lineup) in self.setup.channels.values().zip(self.lineups.values()) {
            let scanned =
                |device: &Name| self.ledger.devices.get(device).is_some_and(|state| state.scanned);
            if !channel.library_players.keys().any(|player| scanned(&player.device)) {
                continue;
            }
            let slots = &lineup.timeline.slots[lineup.timeline.index_at(self.now)..];
            for slot in slots.iter().take_while(|slot| slot.on < tomorrow) {
                let Feed::Cassette(media) = &slot.feed else { continue };
                let libraries = self.stock.copies.get(media).into_iter().flat_map(BTreeMap::keys);
                if !libraries.into_iter().any(|library| {
                    channel.library_players.keys().any(|player| player.device == *library)
                }) {
                    alarms.entry(format!("{SUBJECT}{media}")).or_insert_with(|| {
                        format!(
                            "{media} is not in the cart, and is due at {}; put it in any bin",
                            calendar.format(slot.start)
                        )
                    });
                }
            }
        }
    }
}
