//! The items that a channel's recurrences add to a day.

use std::collections::VecDeque;
use std::sync::Arc;

use chrono::NaiveDate;

use crate::playlist::{Item, Secondary, Serial};
use crate::station::{Channel, Recurring};
use crate::time::{Calendar, Frame};

/// A recurring event's serial is this, then 6 bits for its rule, 11 for the minute of the day on
/// which that fired, and 13 for its own serial in the rule.
const FIRST_SERIAL: u32 = 0x4000_0000;

/// One firing of one rule.
pub(super) struct Firing {
    pub at: Frame,
    pub waits: bool,
    pub items: Vec<Arc<Item>>,
}

/// The first firing of the first default playlist that fires on `date`.
pub(super) fn default_playlist(
    channel: &Channel,
    calendar: &Calendar,
    date: NaiveDate,
) -> Option<Firing> {
    let mut rules = (0..).zip(&channel.recurring).filter(|(_, rule)| rule.is_default);
    rules.find_map(|(number, rule)| firings(number, rule, calendar, date).next())
}

/// The firings of the other rules, in order. Of two on one frame, the first rule's stands.
pub(super) fn insertions(
    channel: &Channel,
    calendar: &Calendar,
    date: NaiveDate,
) -> VecDeque<Firing> {
    let rules = (0..).zip(&channel.recurring).filter(|(_, rule)| !rule.is_default);
    let mut all: Vec<Firing> =
        rules.flat_map(|(number, rule)| firings(number, rule, calendar, date)).collect();
    all.sort_by_key(|firing| (firing.at, firing.waits));
    all.dedup_by(|later, earlier| later.at == earlier.at && !later.waits);
    all.into()
}

fn firings<'a>(
    number: u32,
    rule: &'a Recurring,
    calendar: &'a Calendar,
    date: NaiveDate,
) -> impl Iterator<Item = Firing> + 'a {
    let day_start = calendar.start_of_day(date);
    rule.schedule.firings(calendar, date).into_iter().map(move |at| {
        let minute =
            u32::try_from((calendar.rate.duration(at - day_start).as_secs() + 1) / 60).unwrap_or(0);
        let serial = |own: Serial| {
            Serial(FIRST_SERIAL | (number % 64) << 24 | (minute % 2048) << 13 | (own.0 % 8192))
        };
        let dated = |item: &Arc<Item>| {
            let secondaries = item
                .secondaries
                .iter()
                .map(|event| Secondary { serial: serial(event.serial), ..event.clone() });
            Arc::new(Item {
                serial: serial(item.serial),
                secondaries: secondaries.collect(),
                ..Item::clone(item)
            })
        };
        Firing { at, waits: rule.waits, items: rule.items.iter().map(dated).collect() }
    })
}
