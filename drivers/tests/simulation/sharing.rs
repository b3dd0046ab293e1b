//! Two channels on one cart.

use playout_drivers::devices::flexicart::simulator::Fault;
use playout_engine::asrun::Status;
use playout_engine::time::Frames;

use crate::checkers::Checker;
use crate::days::play_exactly;
use crate::scenario::{Scenario, Upset};
use crate::{random, seeds, world};

/// Each channel has spots of these lengths, from the same frame on.
fn two_breaks(first: &[i64], second: &[i64]) -> Scenario {
    Scenario::spots(first).with_second(Scenario::spots(second))
}

#[test]
fn both_cut_on_the_same_frames_and_take_turns_with_four_vtrs() {
    let scenario = two_breaks(&[20, 20, -20, 20, 20], &[20, -20, -10, 30, 20]);
    let outcome = play_exactly(&scenario);
    let second = scenario.swapped();
    assert_eq!(Checker::new(&second, &outcome).exact_from(scenario.begin), Ok(()));
}

#[test]
fn one_cassette_serves_each_channel_in_turn() {
    let mut scenario = two_breaks(&[10, -50], &[-30, 10]);
    scenario.sharing[1].item.media = scenario.events[0].item.media.clone();
    let outcome = play_exactly(&scenario);
    let second = scenario.swapped();
    assert_eq!(Checker::new(&second, &outcome).exact_from(scenario.begin), Ok(()));
}

#[test]
fn a_cassette_that_both_want_at_once_is_billed_only_where_it_aired() {
    let mut scenario = two_breaks(&[20, 20], &[-5, 10, 25]);
    scenario.sharing[1].item.media = scenario.events[0].item.media.clone();
    let outcome = play_exactly(&scenario);
    assert_eq!(Checker::new(&scenario.swapped(), &outcome).always(), Ok(()));
    let statuses = ["two-e1", "two-e2"].map(|id| outcome.rows_of(id)[0].status);
    assert_eq!(statuses, [Status::Missed, Status::Aired]);
}

#[test]
fn a_change_by_hand_on_one_output_leaves_the_other_alone() {
    let by_hand = Upset::Cart(Fault::Crosspoint { output: 1, input: 12 });
    let scenario = two_breaks(&[20, 20], &[20, 20]).at(5000, by_hand);
    let outcome = world::play(&scenario);
    assert_eq!(outcome.rows_of("e0")[0].status, Status::CutShort);
    let row = outcome.rows_of("two-e0")[0];
    assert_eq!((row.status, row.actual_frames.map(Frames)), (Status::Aired, Some(Frames(500))));
}

#[test]
fn each_channel_of_a_shared_cart_stays_true_and_recovers() {
    seeds::for_each((0..12).chain([278, 1879]), |seed| {
        let scenario = random::with_habits(random::shared_scenario(seed));
        seeds::check(&scenario, &seeds::play(&scenario), true)
    });
}
