//! Gives again the orders that a run lost with its unwritten entries.

use super::Engine;
use super::turns::Wakes;
use crate::command::Showing;
use crate::journal::{Entry, Record};
use crate::operator::{Change, Order};
use crate::time::Timestamp;

impl Engine {
    /// Journals the orders among `entries`, which the last run carried out but could not store.
    /// They were judged then, and are not judged again.
    pub fn restore_orders(&mut self, now: Timestamp, entries: Vec<Entry>) {
        self.set_time(now);
        for Entry { at, record, .. } in entries {
            if matches!(&record, Record::Ordered { order, .. } if self.still_applies(order, at)) {
                self.record(record);
                self.lineups.values_mut().for_each(|lineup| lineup.invalidate());
                self.wakes = Wakes::all_at(self.now, self.stocks.len());
            }
        }
    }

    fn still_applies(&self, order: &Order, given: Timestamp) -> bool {
        // Frames that were counted at another rate are years away.
        let is_at_this_rate = |item: &Showing| {
            let rate = self.setup.calendar.rate;
            (item.start - rate.frame_at(given)).abs() < rate.label_day() * 7
        };
        match order {
            // The tape may be rolling by now.
            Order::Item { change: Change::Recue { .. }, .. } => false,
            Order::Item { item, .. } => is_at_this_rate(item),
            Order::Acknowledge { alarm_id } => {
                self.ledger.alarms.values().any(|alarm| alarm.alarm_id == *alarm_id)
            }
            Order::BreakAway { .. } | Order::Return { .. } | Order::Service { .. } => true,
        }
    }
}
