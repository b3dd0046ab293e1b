//! Which cassettes the libraries hold, and the alarms for those that they lack.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::{HashMap, HashMapExt};

use super::{Engine, LinkState, Output};
use crate::Name;
use crate::command::Notice;
use crate::group::Group;
use crate::ledger::Ledger;
use crate::media::{Cassette, Catalogue, Stock};
use crate::report::{Outcome, Report, Transport};
use crate::time::{Frame, Frames};
use crate::timeline::Feed;

pub(super) const SUBJECT: &str = "cassette/";

/// A count of a group's cassettes. The engine's own moves do not change it.
#[derive(Clone, Debug, Default)]
pub(super) struct Stocktake {
    /// By ID, the library of each usable copy.
    copies: Arc<HashMap<Name, Vec<Name>>>,
    /// Every barcode read in this run, so that taking a cassette out does not move the timeline.
    pub labels: Arc<Catalogue>,
    good_until: Option<Frame>,
    /// What each library was last told may be taken out.
    spare: BTreeMap<Name, Vec<u16>>,
}

impl Stocktake {
    pub fn invalidate(&mut self) {
        self.good_until = None;
    }

    pub fn has(&self, media: &Name) -> bool {
        self.copies.contains_key(media)
    }

    pub fn copies(&self, library: &Name, media: &Name) -> usize {
        self.copies.get(media).map_or(0, |copies| copies.iter().filter(|it| *it == library).count())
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
        let copies = Arc::make_mut(&mut self.copies).entry(label.id.clone()).or_default();
        let is_first_copy = copies.is_empty();
        copies.push(library.clone());
        let is_new =
            is_first_copy && self.labels.get(&label.id).is_none_or(|known| known.label != *label);
        if is_new {
            let stock = Stock { label: label.clone(), copies: 1 };
            Arc::make_mut(&mut self.labels).insert(label.id.clone(), stock);
        }
        is_new
    }
}

impl Engine {
    /// Whether each library has been read, or has had its chance to be.
    pub(super) fn has_taken_stock(&self, group: &Group) -> bool {
        let mut libraries = group.roles(&self.setup).filter(|(_, roles)| roles.library.is_some());
        libraries.all(|(name, _)| match self.links.get(name).map(|link| &link.state) {
            Some(LinkState::Online { .. }) => {
                self.ledger.devices.get(name).is_some_and(|state| state.scanned)
            }
            Some(LinkState::Offline(_)) => true,
            Some(LinkState::Starting) | None => false,
        })
    }

    pub(super) fn take_stock(&mut self, group: &Group) {
        let stock = &mut self.stocks[group.index];
        if stock.good_until.is_some_and(|until| self.now < until) {
            return;
        }
        stock.good_until = Some(self.now + self.setup.calendar.rate.seconds(30));
        stock.copies = Arc::new(HashMap::with_capacity(stock.copies.len()));
        let mut alarms = BTreeMap::new();
        let mut relabelled = false;
        for (name, device) in
            group.devices.iter().filter_map(|it| self.ledger.devices.get_key_value(it))
        {
            for (number, state) in &device.bins {
                let Some(cassette) = &state.cassette else { continue };
                let trouble = match state.avoid.as_ref().filter(|_| !state.is_usable(self.now)) {
                    Some(avoid) => format!("is set aside: {}", avoid.reason),
                    None if cassette.label.is_none() => {
                        "has no readable barcode; clean or replace the label".to_owned()
                    }
                    None => {
                        relabelled |= stock.count(name, cassette);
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
                relabelled |= stock.count(name, &held.cassette);
            }
        }
        for channel in &group.channels {
            if let Some(lineup) = self.lineups.get_mut(channel).filter(|_| relabelled) {
                lineup.relabel();
            }
            self.resolve(channel);
        }
        if self.has_taken_stock(group) {
            group
                .channels
                .iter()
                .for_each(|channel| self.find_missing(group, channel, &mut alarms));
            self.alarms.about_cassettes(group, alarms);
            self.announce_spare_bins(group);
        }
    }

    fn announce_spare_bins(&mut self, group: &Group) {
        let layouts = group.channels.iter().map(|channel| &self.lineups[channel].layout);
        let is_needed =
            |id: &Name| layouts.clone().any(|it| it.next_uses(id, self.now).next().is_some());
        for name in &group.devices {
            let Some(device) = self.ledger.devices.get(name).filter(|it| it.scanned) else {
                continue;
            };
            let spare = device.bins.iter().filter(|(_, bin)| {
                bin.cassette.as_ref().and_then(Cassette::id).is_some_and(|id| !is_needed(id))
            });
            let spare: Vec<u16> = spare.map(|(number, _)| *number).collect();
            if self.stocks[group.index].spare.insert(name.clone(), spare.clone()).as_ref()
                != Some(&spare)
            {
                self.outputs.push_back(Output::Notice {
                    device: Some(name.clone()),
                    notice: Notice::SpareBins(spare),
                });
            }
        }
    }

    fn find_missing(&self, group: &Group, name: &Name, alarms: &mut BTreeMap<String, String>) {
        let (calendar, channel) = (&self.setup.calendar, &self.setup.channels[name]);
        let scanned = |device: &Name| self.ledger.devices.get(device).is_some_and(|it| it.scanned);
        if !channel.library_players.keys().any(|player| scanned(&player.device)) {
            return;
        }
        let (layout, stock) = (&self.lineups[name].layout, &self.stocks[group.index]);
        let tomorrow = self.now + calendar.rate.label_day() + Frames(1);
        for media in layout.uses.keys() {
            if stock
                .copies
                .get(media)
                .into_iter()
                .flatten()
                .any(|library| channel.draws_on(library))
            {
                continue;
            }
            let mut uses = layout.next_uses(media, self.now).take_while(|slot| slot.on < tomorrow);
            if let Some(slot) = uses.find(|slot| matches!(slot.feed, Feed::Cassette(_))) {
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
