//! Restarts and loads while a day is under way.

use std::sync::Arc;
use std::time::Duration;

use playout_engine::asrun::{Kind, Status};
use playout_engine::playlist::{Item, Playlists, Start};
use playout_engine::time::{FrameRate, Frames, Timecode};

use crate::checkers::Checker;
use crate::days::play_exactly;
use crate::scenario::{NOON, Scenario, Upset};
use crate::world;

const CRASH: Upset = Upset::Crash { steps: 0, down: Duration::from_secs(5) };

fn spot(scenario: &mut Scenario, media: &str, seconds: i64) {
    scenario.follow(Some((media.into(), Timecode::ZERO)), Frames(seconds * 25));
}

/// The scenario's one day as it was before an edit.
fn before(scenario: &Scenario, undo: impl Fn(&mut Vec<Arc<Item>>)) -> Option<Playlists> {
    let mut playlists = scenario.playlists();
    playlists.values_mut().flat_map(|days| days.values_mut()).for_each(|day| undo(&mut day.items));
    Some(playlists)
}

#[test]
fn a_restart_after_midnight_inside_yesterdays_item_leaves_it_on_air() {
    for day_start in [0, 6] {
        let mut scenario =
            Scenario::new(FrameRate::Fps25, NOON + Duration::from_secs(12 * 3600 - 120));
        scenario.calendar.day_start = Timecode::new(day_start, 0, 0, 0);
        spot(&mut scenario, "FILM", 180);
        spot(&mut scenario, "NEXT", 10);
        let outcome = play_exactly(&scenario.at(90_000, CRASH));
        assert_eq!(outcome.rows_of("e0")[0].broadcast_date.to_string(), "2027-03-02");
    }
}

#[test]
fn a_list_loaded_for_a_day_under_way_airs_what_is_still_to_come() {
    let mut scenario = Scenario::spots(&[20, 20, 60, 10, 10]).at(50_000, Upset::Load);
    scenario.before_load = Some(Playlists::new());
    let outcome = world::play(&scenario);
    let checker = Checker::new(&scenario, &outcome);
    checker.exact_from(scenario.events[3].start).unwrap();
    for past in ["e0", "e1"] {
        assert!(outcome.rows_of(past).iter().all(|row| row.status == Status::Missed), "{past}");
    }
}

#[test]
fn an_edit_above_the_item_on_air_moves_nothing() {
    let mut scenario = Scenario::spots(&[10, 10, 60, 10, 10]);
    let aired = scenario.clone();
    scenario.before_load = Some(scenario.playlists());
    let edits: [fn(&mut Scenario); 3] = [
        |scenario| drop(scenario.events.remove(1)),
        |scenario| scenario.events[1].item.duration = Some(Timecode::new(0, 5, 0, 0)),
        |scenario| {
            spot(scenario, "EXTRA", 30);
            let extra = scenario.events.pop().unwrap();
            scenario.events.insert(1, extra);
        },
    ];
    for edit in edits {
        let mut edited = scenario.clone();
        edit(&mut edited);
        edited.copies.extend((edited.events.len() < 5).then(|| "S1".into()));
        let outcome = world::play(&edited.at(30_000, Upset::Load));
        Checker::new(&aired, &outcome).exact_from(aired.begin).unwrap();
        assert!(outcome.rows_of("e5").iter().all(|row| row.status == Status::Missed));
    }
}

/// A spot, a gap of 100 s with 30 s pieces of live filler, and another spot.
fn filled_gap() -> Scenario {
    let mut scenario = Scenario::spots(&[10]);
    scenario.leave(Frames(100 * 25));
    spot(&mut scenario, "LAST", 10);
    let duration = Some(Timecode::new(0, 0, 30, 0));
    scenario.filler =
        vec![Arc::new(Item { source: Some("studio".into()), duration, ..Item::default() })];
    scenario
}

#[track_caller]
fn assert_gap_is_filled(scenario: &Scenario) {
    let outcome = world::play(scenario);
    let rows = outcome.as_run();
    let from_first = rows.iter().skip_while(|row| row.kind != Kind::Item);
    let found: Vec<_> = from_first.take(6).map(|row| (row.kind, row.actual_frames)).collect();
    let (item, filler) = ((Kind::Item, Some(250)), |frames| (Kind::Filler, Some(frames)));
    assert_eq!(found, [item, filler(750), filler(750), filler(750), filler(250), item]);
    assert_eq!(rows.last().unwrap().kind, Kind::Filler, "the list has ended, but the day has not");
    assert_eq!(outcome.rows_of("e1")[0].error_frames, Some(0));
}

#[test]
fn a_restart_inside_filler_carries_on_with_it() {
    assert_gap_is_filled(&filled_gap().at(50_000, CRASH));
}

#[test]
fn an_item_added_while_filler_is_on_air_cuts_it_on_time() {
    let mut scenario = filled_gap().at(50_000, Upset::Load);
    assert!(matches!(scenario.events[1].item.start, Start::Hard(_)));
    scenario.before_load = before(&scenario, |items| items.truncate(1));
    assert_gap_is_filled(&scenario);
}

#[test]
fn a_later_load_is_not_blamed_for_an_item_that_was_late_already() {
    let mut scenario = Scenario::spots(&[4, 10, 10]).at(2_000, Upset::Load);
    scenario.begin = scenario.events[0].start - Frames(25);
    scenario.before_load = before(&scenario, |items| drop(items.pop()));
    let outcome = world::play(&scenario);
    let reason = outcome.rows_of("e0")[0].reason.clone().unwrap();
    assert!(reason.contains("playout was not running"), "{reason}");
}
