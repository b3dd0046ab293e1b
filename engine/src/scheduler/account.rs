//! Sees to it that every item whose time is over has a row.

use std::ops::Range;
use std::sync::Arc;

use super::lineup::Lineup;
use super::{Engine, LinkState};
use crate::Name;
use crate::command::EventKey;
use crate::group::Group;
use crate::journal::{Record, Verdict};
use crate::ledger::Fate;
use crate::time::Frame;
use crate::timeline::{Origin, Slot};

/// A decision may look at this many past events of a channel, of which a row counts as [`ROW`].
const EVENTS_A_DECISION: usize = 4096;
const ROW: usize = 64;

/// Bounds what one decision spends on the past. A day that is loaded in its evening has thousands
/// of events to account for, which must hold up neither the loop nor the journal.
#[derive(Clone, Copy, Debug)]
pub(super) struct Allowance(usize);

impl Default for Allowance {
    fn default() -> Self {
        Self(EVENTS_A_DECISION)
    }
}

impl Allowance {
    /// For a start, since a run that soon ends would leave days that no later one looks at.
    pub fn unlimited() -> Self {
        Self(usize::MAX)
    }

    pub fn try_look(&mut self) -> bool {
        self.0 = self.0.saturating_sub(1);
        self.0 > 0
    }

    pub fn spend_on_row(&mut self) {
        self.0 = self.0.saturating_sub(ROW);
    }

    /// Returns whether it ran out. An unlimited one lasts until [`Self::limit`].
    pub fn renew(&mut self) -> bool {
        let ran_out = self.0 == 0;
        self.0 = self.0.max(EVENTS_A_DECISION);
        ran_out
    }

    pub fn limit(&mut self) {
        self.0 = self.0.min(EVENTS_A_DECISION);
    }
}

impl Engine {
    pub(super) fn account(&mut self, group: &Group, name: &Name, lineup: &mut Lineup) {
        let Some(switcher) = self.setup.channels.get(name).map(|channel| channel.switcher.clone())
        else {
            return;
        };
        // A barcode that has yet to be read may move the timeline, and a device may have ends to tell.
        let from_barcodes = || {
            lineup.layout.timeline.slots[lineup.slots_done..]
                .iter()
                .take_while(|slot| slot.off <= self.now)
                .any(|slot| slot.item.duration.is_none())
        };
        if self.is_starting(&switcher) || !self.has_taken_stock(group) && from_barcodes() {
            return;
        }
        let calendar = self.setup.calendar;
        let timeline = Arc::clone(&lineup.layout.timeline);
        while let Some(slot) = timeline.slots.get(lineup.slots_done) {
            if slot.off > self.now {
                self.wake_at(slot.off);
                break;
            }
            if !lineup.allowance.try_look() {
                return;
            }
            let key = slot.key();
            let state = self.ledger.channels.get(name);
            let is_open =
                state.is_none_or(|state| matches!(state.fate(key), None | Some(Fate::Begun)));
            let is_owed = slot.origin != Origin::Filler && self.is_owed(slot, slot.off);
            if is_open && is_owed || self.is_unsettled(name, key) {
                let patience = slot.off.max(self.online_since(&switcher).unwrap_or(slot.off))
                    + calendar.rate.seconds(1);
                if self.now < patience && self.is_unsettled(name, key) {
                    return self.wake_at(patience);
                }
                let absence = self.absence(&switcher).filter(|_| slot.has_air_time());
                let reason = absence
                    .map_or_else(|| lineup.excuse(slot, &calendar), |absence| absence.to_string());
                let so_far = state.and_then(|state| state.override_of(key));
                let skip =
                    so_far.filter(|it| it.ends_at.is_some()).and_then(|it| it.remark.clone());
                let away = state
                    .and_then(|state| state.breakaway.as_ref())
                    .map(|away| format!("pre-empted by {}", away.describe()));
                let verdict = match (
                    skip,
                    away,
                    self.verdict(&switcher, slot.on..slot.off, reason.clone()),
                ) {
                    _ if !slot.has_air_time() => Verdict::Missed(reason),
                    // Where entries were lost, a return from the breakaway may be among them.
                    (Some(why), ..) | (None, Some(why), Verdict::Missed(_)) => {
                        Verdict::Skipped(why)
                    }
                    (.., verdict) => verdict,
                };
                lineup.allowance.spend_on_row();
                self.record(Record::Passed {
                    showing: Box::new(slot.showing(name, &calendar)),
                    verdict,
                });
            }
            lineup.forget(key);
            lineup.slots_done += 1;
        }
        lineup.allowance.limit();
    }

    /// Whether an event of `slot` that ends on `end` must have a row even if it does not air.
    pub(super) fn is_owed(&self, slot: &Slot, end: Frame) -> bool {
        slot.origin == Origin::Playlist || end > self.in_service_since
    }

    /// Whether `device` may have been driven during `span` with no entry to show for it.
    pub(super) fn is_unrecorded(&self, device: &Name, span: Range<Frame>) -> bool {
        let end = self.setup.calendar.instant(span.end);
        self.ledger.in_doubt
            && self.ledger.last_run.is_some_and(|last| last < end)
            && span.start <= self.online_since(device).unwrap_or(self.now)
    }

    /// For an event on `device` that was due over `span`, with nothing to show for it.
    pub(super) fn verdict(&self, device: &Name, span: Range<Frame>, reason: String) -> Verdict {
        match self.is_unrecorded(device, span) {
            true => Verdict::Unconfirmed(
                "playout died with its journal unwritten, so it may or may not have aired"
                    .to_owned(),
            ),
            false => Verdict::Missed(reason),
        }
    }

    pub(super) fn is_starting(&self, device: &Name) -> bool {
        self.links.get(device).is_some_and(|link| link.state == LinkState::Starting)
    }

    pub(super) fn online_since(&self, device: &Name) -> Option<Frame> {
        match self.links.get(device)?.state {
            LinkState::Online { since } => Some(since.min(self.now)),
            LinkState::Starting | LinkState::Offline(_) => None,
        }
    }

    /// Whether a device has still to tell how an item began or ended.
    fn is_unsettled(&self, channel: &Name, key: EventKey) -> bool {
        let airings =
            self.ledger.channels.get(channel).into_iter().flat_map(|state| &state.airings);
        let cuts = self.ledger.cuts_of(channel).map(|(_, showing)| showing);
        airings.map(|airing| &airing.showing).chain(cuts).any(|showing| showing.key() == Some(key))
    }
}
