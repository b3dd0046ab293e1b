//! The alarm for each item that is known not to make its time, or is due and not on air.

use super::Engine;
use super::alarms::Alarms;
use super::lineup::{Place, Upcoming};
use crate::asrun::Kind;
use crate::ledger::{ChannelState, Fate};
use crate::planner::Cause;
use crate::timeline::{Origin, Slot};

/// A day that is wrong throughout has an alarm for only so many of its next items.
const UNPLAYABLE_SHOWN: usize = 5;

impl Engine {
    pub(super) fn late_alarms(&mut self, upcoming: &Upcoming<'_>, all: &mut Alarms) {
        if self.is_starting(&upcoming.channel.switcher) {
            return;
        }
        let calendar = self.setup.calendar;
        let mut faults_told: Vec<&Cause> = Vec::new();
        for place in upcoming.places.iter().filter(|place| !place.slot.waits) {
            let (cause, comes_near) = (place.verdict.cause.as_ref(), place.on - self.setup.horizon);
            let fault = cause.filter(|cause| matches!(cause, Cause::Missing | Cause::Fault(_)));
            // Filler gives way by design, unless a machine is why.
            if place.slot.origin == Origin::Filler && fault.is_none() {
                continue;
            }
            // A fault may be mended long before a distant item is due, so it is told of once.
            // A missing cassette has an alarm of its own.
            if let Some(fault) = fault {
                let is_told = *fault == Cause::Missing || faults_told.contains(&fault);
                faults_told.push(fault);
                if is_told && comes_near > self.now {
                    self.wake_at(comes_near);
                    continue;
                }
            }
            let trouble = match place.on > self.now {
                true => self.why_late(upcoming, place).map(|why| {
                    format!("will not be ready at {}: {why}", calendar.format(place.on))
                }),
                false => (self.is_missing_from_air(upcoming, place))
                    .then(|| self.not_on_air(upcoming, place, fault)),
            };
            all.extend(trouble.map(|trouble| self.late_alarm(upcoming, place.slot, &trouble)));
        }
        for slot in upcoming.lineup.layout.next_unplayable(self.now).take(UNPLAYABLE_SHOWN) {
            let why = slot.defect(&calendar).unwrap_or_default();
            let (subject, message) = self.late_alarm(upcoming, slot, &format!("cannot air: {why}"));
            all.entry(subject).or_insert(message);
            self.wake_at(slot.off);
        }
    }

    /// While no plan can tell: what was late already, and what is due and has no cut.
    pub(super) fn certain_late_alarms(&self, upcoming: &Upcoming<'_>, all: &mut Alarms) {
        for place in &upcoming.places {
            let is_overdue = place.on <= self.now
                && place.slot.origin != Origin::Filler
                && !self.is_starting(&upcoming.channel.switcher)
                && !self.has_cut_to(upcoming, place)
                && self.is_missing_from_air(upcoming, place);
            if is_overdue || self.ledger.alarms.contains_key(&subject(upcoming, place.slot)) {
                let trouble = self.not_on_air(upcoming, place, None);
                all.extend([self.late_alarm(upcoming, place.slot, &trouble)]);
            }
        }
    }

    /// No item airs twice, so the fallback is on air for one whose time has come round again.
    pub(super) fn spent_alarm(&mut self, upcoming: &Upcoming<'_>) -> Option<(String, String)> {
        let state = self.ledger.channels.get(upcoming.name)?;
        let slot = upcoming.lineup.layout.timeline.from(self.now).next()?;
        let is_spent = state.fate(slot.key()) == Some(Fate::Over)
            && state.on_air().is_some_and(|airing| airing.showing.kind == Kind::Fallback)
            && slot.off - self.now > self.setup.tolerance;
        if is_spent {
            self.wake_at(slot.on);
            self.wake_at(slot.off);
        }
        let why = "is due, and is not on air: it had aired before the clock was stepped back";
        (is_spent && slot.on <= self.now).then(|| self.late_alarm(upcoming, slot, why))
    }

    fn not_on_air(
        &self,
        upcoming: &Upcoming<'_>,
        place: &Place<'_>,
        fault: Option<&Cause>,
    ) -> String {
        let calendar = &self.setup.calendar;
        let absence = self.absence(&upcoming.channel.switcher).map(|it| it.to_string());
        let why = fault.map(|fault| fault.describe(calendar)).or(absence);
        let why = why.unwrap_or_else(|| upcoming.lineup.excuse(place.slot, calendar));
        format!("was due at {}, and is not on air: {why}", calendar.format(place.on))
    }

    /// The figures change with every plan, so the first message stands.
    fn late_alarm(&self, upcoming: &Upcoming<'_>, slot: &Slot, trouble: &str) -> (String, String) {
        let subject = subject(upcoming, slot);
        let standing = self.ledger.alarms.get(&subject).map(|alarm| alarm.message.clone());
        (subject, standing.unwrap_or_else(|| format!("{} {trouble}", slot.item.name())))
    }

    fn why_late(&self, upcoming: &Upcoming<'_>, place: &Place<'_>) -> Option<String> {
        let cause = place.verdict.cause.as_ref();
        let describe = |cause: &Cause| match cause {
            // Something made the time too short.
            Cause::ShortNotice => upcoming.lineup.excuse(place.slot, &self.setup.calendar),
            cause => cause.describe(&self.setup.calendar),
        };
        cause.map(describe).or_else(|| {
            self.why_uncut(upcoming, place).filter(|_| place.on - self.setup.horizon <= self.now)
        })
    }

    /// A switcher that is out of use makes only the cuts that it has already.
    fn why_uncut(&self, upcoming: &Upcoming<'_>, place: &Place<'_>) -> Option<String> {
        let absence = self.absence(&upcoming.channel.switcher)?;
        (!self.has_cut_to(upcoming, place)).then(|| absence.to_string())
    }

    fn is_missing_from_air(&self, upcoming: &Upcoming<'_>, place: &Place<'_>) -> bool {
        let state = self.ledger.channels.get(upcoming.name);
        let is_accounted_for = state.is_some_and(|state| state.breakaway.is_some())
            || state
                .and_then(ChannelState::on_air)
                .is_some_and(|it| it.by_hand || it.showing.key() == Some(place.slot.key()));
        // A cut that was due is heard of within a few frames.
        let is_being_cut_to = place.verdict.cause.is_none()
            && self.has_cut_to(upcoming, place)
            && self.links.get(&upcoming.channel.switcher).is_none_or(|link| link.failures == 0)
            && !self.ledger.alarms.contains_key(&subject(upcoming, place.slot));
        !is_accounted_for && !is_being_cut_to
    }

    fn has_cut_to(&self, upcoming: &Upcoming<'_>, place: &Place<'_>) -> bool {
        let mut cuts = self.ledger.cuts_of(upcoming.name);
        cuts.any(|(cut, showing)| !cut.withdrawn && showing.key() == Some(place.slot.key()))
    }
}

fn subject(upcoming: &Upcoming<'_>, slot: &Slot) -> String {
    format!("{}/late/{}", upcoming.name, slot.item_id().map_or("filler", |id| id))
}
