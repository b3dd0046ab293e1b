//! Days on which nothing goes wrong.

use std::time::Duration;

use playout_engine::asrun::{Kind, Status};
use playout_engine::time::{FrameRate, Frames, Timecode};

use crate::checkers::Checker;
use crate::outcome::Outcome;
use crate::scenario::{NOON, Scenario};
use crate::world;

#[track_caller]
pub fn play_exactly(scenario: &Scenario) -> Outcome {
    let outcome = world::play(scenario);
    let checker = Checker::new(scenario, &outcome);
    let checked = checker
        .always()
        .and_then(|()| checker.exact_from(scenario.begin))
        .and_then(|()| checker.no_end_is_lost());
    if let Err(failure) = checked {
        crate::seeds::tell(scenario, &outcome);
        panic!("{failure}");
    }
    outcome
}

fn tape(id: &str, som: Timecode) -> Option<(playout_engine::Name, Timecode)> {
    Some((id.into(), som))
}

#[test]
fn a_whole_drop_frame_day_of_follows_is_exact_across_midnight_and_into_the_next_day() {
    let rate = FrameRate::Fps29_97Drop;
    let mut scenario = Scenario::new(rate, NOON - Duration::from_secs(6 * 3600));
    scenario.times = String::new();
    let lengths = [899, 1798, 47_953, 899, 1349, 17_982];
    for index in 0.. {
        if scenario.end() > scenario.begin + rate.seconds(25 * 3600) {
            break;
        }
        let som = Timecode::new(index % 3 * 10, 0, 0, 0);
        scenario.follow(
            tape(&format!("T{}", index % 23), som),
            Frames(lengths[usize::from(index) % 6]),
        );
    }
    let outcome = play_exactly(&scenario);
    assert_eq!(outcome.as_run().iter().filter(|row| row.kind == Kind::Fallback).count(), 2);
}

#[test]
fn every_frame_rate_is_exact() {
    for rate in FrameRate::ALL {
        let mut scenario = Scenario::new(rate, NOON + Duration::from_secs(12 * 3600 - 80));
        for index in 0..8 {
            scenario.follow(
                tape(&format!("T{index}"), Timecode::ZERO).filter(|_| index != 3),
                rate.seconds(5) + Frames(index),
            );
        }
        play_exactly(&scenario);
    }
}

#[test]
fn a_cold_start_fifteen_seconds_before_a_tight_break_is_enough() {
    let mut scenario = Scenario::spots(&[4, 5, 4, -4, 4, 5, 4]);
    scenario.begin = scenario.events[0].start - Frames(15 * 25);
    play_exactly(&scenario);
}

#[test]
fn segments_play_through_and_copies_air_back_to_back() {
    let mut scenario = Scenario::spots(&[10]);
    scenario.follow(tape("S0", Timecode::new(10, 0, 10, 0)), Frames(100));
    scenario.follow(tape("TWIN", Timecode::ZERO), Frames(100));
    scenario.follow(tape("TWIN", Timecode::ZERO), Frames(100));
    scenario.copies.push("TWIN".into());
    let outcome = play_exactly(&scenario);
    let rolls = outcome.cart.macros_run().iter().filter(|run| run.bytes[..2] == [0x21, 0x11]);
    assert_eq!(rolls.count(), 3);
}

#[test]
fn a_cassette_that_airs_again_soon_is_loaded_once() {
    let mut scenario = Scenario::spots(&[10, 10, 10, 10, 10]);
    scenario.follow(tape("S0", Timecode::ZERO), Frames(250));
    let outcome = play_exactly(&scenario);
    let moves = outcome.cart.macros_run().iter().filter(|run| run.bytes[..2] == [0x01, 0x10]);
    assert_eq!(moves.count(), 10);
}

#[test]
fn a_gap_goes_to_the_fallback_an_overrun_is_cut_and_a_few_frames_are_absorbed() {
    let mut scenario = Scenario::spots(&[10]);
    for (index, gap) in [50, -50, 3, -3].into_iter().enumerate() {
        scenario.leave(Frames(gap));
        scenario.follow(tape(&format!("T{index}"), Timecode::ZERO), Frames(250));
    }
    let outcome = play_exactly(&scenario);
    let rows: Vec<_> = outcome.as_run()[1..7]
        .iter()
        .map(|row| (row.kind, row.status, row.actual_frames.unwrap()))
        .collect();
    let item = |status, frames| (Kind::Item, status, frames);
    let gap = (Kind::Fallback, Status::Aired, 50);
    assert_eq!(
        rows,
        [
            item(Status::Aired, 250),
            gap,
            item(Status::CutShort, 200),
            item(Status::Aired, 253),
            item(Status::Aired, 247),
            item(Status::Aired, 250)
        ]
    );
}

#[test]
fn more_cuts_in_a_minute_than_the_cart_has_turn_ons_all_run() {
    let mut scenario = Scenario::spots(&[5]);
    for index in 0..150 {
        scenario.follow(None, Frames(12));
        scenario.gpo(Frames(3), 3, index % 2 == 0);
    }
    let outcome = play_exactly(&scenario);
    let changes = scenario.events[1..]
        .iter()
        .enumerate()
        .map(|(index, event)| (event.start + Frames(3), 3, index % 2 == 0));
    assert_eq!(outcome.cart.port_changes(), changes.collect::<Vec<_>>());
}

#[test]
fn a_row_is_final_within_a_second_of_its_end() {
    let scenario = Scenario::spots(&[10, -10, 10]);
    let outcome = play_exactly(&scenario);
    let mut ledger = playout_engine::ledger::Ledger::default();
    let mut written = std::collections::BTreeMap::new();
    for entry in outcome.entries() {
        written.extend(ledger.apply(&entry).into_iter().map(|row| (row.id(), entry.at)));
    }
    for event in &scenario.events {
        let after = written[&outcome.rows_of(&event.item.id)[0].airing_id]
            .since(scenario.calendar.instant(event.end));
        assert!(after < Duration::from_millis(200), "{after:?}");
    }
}
