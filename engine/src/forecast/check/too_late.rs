//! The changes to a day under way that can no longer be honoured.

use std::time::Duration;

use chrono::NaiveDate;

use super::CheckedItem;
use crate::Name;
use crate::forecast::stored;
use crate::ledger::Ledger;
use crate::players::{Assignment, Cause};
use crate::playlist::{Playlists, Problem};
use crate::scheduler::Lookahead;
use crate::station::Setup;
use crate::time::{Frame, Frames, Timestamp};
use crate::timeline::{Origin, Slot};

/// From a revision being checked until the engine has it.
const NOTICE: Duration = Duration::from_millis(400);
/// A time that is offered must still work once the editor has typed it.
const SECONDS_TO_RETRY: i64 = 3;

pub(super) struct Revision<'a> {
    pub setup: &'a Setup,
    pub channel: &'a Name,
    pub date: NaiveDate,
    pub before: &'a Playlists,
    pub after: &'a Playlists,
    pub ledger: &'a Ledger,
    pub now: Timestamp,
}

impl Revision<'_> {
    /// `items` is the new revision as it would run with unlimited notice.
    pub fn refusals(&self, items: &[CheckedItem]) -> Vec<Problem> {
        let Self { setup, channel, ledger, .. } = *self;
        let calendar = &setup.calendar;
        let [old, new] = [self.before, self.after].map(|playlists| self.next_items(playlists));
        let now = calendar.rate.frame_at(self.now + NOTICE);
        let (group, switcher) =
            (setup.group_of(channel), setup.channels.get(channel).map(|it| &it.switcher));
        let used = group.devices.iter().chain(switcher).filter_map(|name| setup.devices.get(name));
        let lead = used.map(|roles| roles.lead).max().unwrap_or_default();
        let soonest = now + lead;
        let earliest = |frame: Frame| {
            format!("the earliest time that would work is {}", calendar.format(frame))
        };
        let retry = calendar.rate.seconds(SECONDS_TO_RETRY);
        let find = |list: &'_ [(Slot, Assignment)], slot: &Slot| {
            list.iter().position(|(other, _)| other.key() == slot.key())
        };
        let is_own = |slot: &Slot| slot.date == self.date && slot.origin == Origin::Playlist;
        // A row that is gone has no line, so the one that now follows it is named.
        let line_at = |frame: Frame| {
            items
                .iter()
                .find(|item| item.start >= frame)
                .or(items.last())
                .map_or(1, |item| item.item.line.max(1))
        };
        let on_air = ledger.channel(channel).on_air().and_then(|airing| airing.showing.key());
        let mut refusals = Vec::new();

        for (was, _) in old.iter().filter(|(slot, _)| slot.origin != Origin::Filler) {
            let (name, is) = (was.item.name(), find(&new, was).map(|index| &new[index].0));
            let line =
                is.filter(|is| is_own(is)).map_or_else(|| line_at(was.on), |is| is.item.line);
            let is_same = is.is_some_and(|is| is.plays_the_same_as(was));
            if on_air == Some(was.key()) && !is_same {
                let message = format!(
                    "{name} is on air, and cannot be changed, moved or cut off; {}",
                    earliest(was.off.max(soonest + retry))
                );
                refusals.push(Problem::error(line, message));
            } else if on_air == Some(was.key())
                && is.is_some_and(|is| is.off != was.off && is.off.min(was.off) < soonest)
            {
                refusals.push(Problem::error(
                    line,
                    format!(
                        "it is too late to change when {name} ends; {}",
                        earliest(soonest + retry)
                    ),
                ));
            } else if (now..soonest).contains(&was.on) && !is_same {
                refusals.push(Problem::error(
                    line,
                    format!(
                        "{name} is about to go on air, and cannot be changed; {}",
                        earliest(was.off.max(soonest + retry))
                    ),
                ));
            }
        }
        for (is, assignment) in new.iter().filter(|(slot, _)| is_own(slot) && slot.on > now) {
            let was = find(&old, is)
                .map(|index| &old[index])
                .filter(|(was, _)| was.plays_the_same_as(is));
            let ready = is.on + assignment.shortfall.unwrap_or(Frames::ZERO);
            let ready = if was.is_some() { ready } else { ready.max(soonest) };
            let was_late = was.is_some_and(|(_, assignment)| assignment.shortfall.is_some());
            // What would be late at any notice is a warning, as it is in a first load.
            let is_late_anyway =
                items.iter().any(|item| item.item.serial == is.serial && item.is_late);
            if ready > is.on && !was_late && !is_late_anyway {
                let (name, start) = (is.item.name(), calendar.format(is.on));
                let message = format!(
                    "it is too late to have {name} ready for {start}; {}",
                    earliest(ready + retry)
                );
                refusals.push(Problem::error(is.item.line, message));
            }
        }
        refusals
    }

    /// The channel's next items as a running engine would plan them once it has these playlists.
    fn next_items(&self, playlists: &Playlists) -> Vec<(Slot, Assignment)> {
        let state = stored::state(self.setup, self.ledger, playlists, self.now + NOTICE);
        let Some(group) = state.groups.of_channel(self.channel) else { return Vec::new() };
        let schedule = state.schedule(group);
        let ahead = Lookahead::new(&state, group, &schedule);
        let items = ahead
            .channels
            .iter()
            .filter(|it| it.name == self.channel)
            .flat_map(|it| it.timed_items());
        // A fault or a missing cassette is no reason to refuse an edit: it may be mended in time.
        let unless_faulty = |it: &Assignment| match it.cause.as_ref().is_some_and(Cause::is_fault) {
            true => Assignment::default(),
            false => it.clone(),
        };
        items.map(|item| (item.slot.clone(), unless_faulty(&item.assignment))).collect()
    }
}

impl Slot {
    fn plays_the_same_as(&self, other: &Self) -> bool {
        (self.on, &self.feed, self.som) == (other.on, &other.feed, other.som)
    }
}
