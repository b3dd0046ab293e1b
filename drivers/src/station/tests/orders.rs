//! Requests that are made while the disk is full, before a crash.

use playout_engine::messages::Request;

use super::*;

impl Plant {
    fn ask(&mut self, request: &Request) {
        assert!(self.station.as_mut().unwrap().handle_request(request, "op").unwrap().changed);
    }

    /// Broken away on a sound disk, and returned at 12 s on a full one.
    fn returned() -> Self {
        let mut plant = Self::plain("tc60", 6);
        plant.run_to(9000);
        plant.ask(&Request::BreakAway { channel: "main".into(), source: "studio".into() });
        plant.run_to(10_000);
        plant.disk_is_full = true;
        plant.run_to(12_000);
        plant.ask(&Request::Return { channel: "main".into() });
        plant.run_to(14_000);
        plant
    }

    fn inputs(&self) -> Vec<u16> {
        self.cuts().into_iter().map(|(_, input)| input).collect()
    }

    fn orders(&self) -> usize {
        self.journal.iter().filter(|entry| matches!(entry.record, Record::Ordered { .. })).count()
    }
}

#[test]
fn a_return_outlasts_a_full_disk_and_any_number_of_crashes() {
    for has_timecode in [true, false] {
        let mut plant = Plant::returned();
        Arc::make_mut(&mut plant.setup).clock.take_if(|_| !has_timecode);
        // The first of these runs dies while it is still looking for house timecode.
        for millis in [14_100, 16_000] {
            plant.crash();
            plant.run_to(millis);
        }
        plant.crash();
        plant.disk_is_full = false;
        plant.run_to(45_000);
        assert_eq!(plant.inputs(), [2, STUDIO, 2, 3, 2, 3, 2, 3, BLACK]);
        assert_eq!((plant.orders(), plant.station.unwrap().unstored_orders()), (2, &[][..]));
    }
}

#[test]
fn without_them_the_channel_goes_back_to_the_breakaway() {
    let mut plant = Plant::returned();
    plant.crash();
    plant.left.1.clear();
    plant.run_to(20_000);
    assert_eq!(plant.inputs().last(), Some(&STUDIO));
}

#[test]
fn an_order_that_has_since_been_stored_is_not_given_again() {
    for is_stored_by_the_next_run in [false, true] {
        let mut plant = Plant::returned();
        let kept = plant.station.as_ref().unwrap().unstored_orders().to_vec();
        if is_stored_by_the_next_run {
            plant.crash();
        }
        plant.disk_is_full = false;
        plant.run_to(16_000);
        plant.ask(&Request::BreakAway { channel: "main".into(), source: "studio".into() });
        plant.run_to(17_000);
        plant.crash();
        let renumbered = kept.iter().map(|entry| Entry { seq: 9999, ..entry.clone() });
        plant.left.1 = renumbered.chain(kept.clone()).collect();
        plant.run_to(20_000);
        assert_eq!((plant.orders(), plant.inputs().last()), (3, Some(&STUDIO)));
    }
}

#[test]
fn a_skipped_item_stays_skipped() {
    let mut plant = Plant::plain("tc60", 4);
    plant.run_to(9000);
    plant.disk_is_full = true;
    plant.ask(&Request::Skip { channel: "main".into(), item: "i2".to_owned() });
    plant.run_to(10_000);
    plant.crash();
    plant.disk_is_full = false;
    plant.run_to(35_000);
    assert_eq!(plant.cuts(), [(0, 2), (125, 3), (375, BLACK)]);
    assert!(plant.items().iter().any(|row| row.reason.as_deref() == Some("skipped by op")));
}
