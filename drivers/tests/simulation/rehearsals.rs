//! A rehearsal that does not watch for faults gives the as-run of one that does, or is seen to be late.

use playout_drivers::station::rehearsal::Rehearsal;
use playout_engine::asrun::{AsRunRow, Row};
use playout_engine::forecast::check;
use playout_engine::time::{Frames, Timecode};

use crate::random;
use crate::scenario::Scenario;

/// None if `playout rehearse` would not trust it.
fn rehearse(scenario: &Scenario, is_quick: bool) -> Option<Vec<AsRunRow>> {
    let (devices, calendar) = (scenario.devices(), scenario.calendar);
    let (setup, begin) = (scenario.setup(&devices), calendar.instant(scenario.begin));
    let date = calendar.broadcast_date(scenario.begin);
    let checked = check(&setup, &"main".into(), date, &scenario.playlists(), None);
    let mut rehearsal = Rehearsal::start(setup, &devices, scenario.playlists(), &[].into(), begin);
    if is_quick {
        rehearsal = rehearsal.without_watching_for_faults();
    }
    rehearsal.run_until(calendar.instant(scenario.end()));
    if is_quick && (rehearsal.has_been_late() || checked.items.iter().any(|item| item.is_late)) {
        return None;
    }
    let rows = rehearsal.rows().filter_map(|row| match row {
        Row::Airing(row) if row.item_id.is_some() => Some(AsRunRow { airing_id: 0, ..row.clone() }),
        _ => None,
    });
    let mut rows: Vec<AsRunRow> = rows.collect();
    rows.sort_by_key(|row| (row.channel.clone(), row.scheduled_start_utc.clone()));
    Some(rows)
}

/// Whether the quick one was trusted.
fn compare(scenario: &Scenario) -> bool {
    let Some(quick) = rehearse(scenario, true) else { return false };
    assert_eq!(Some(quick), rehearse(scenario, false), "seed {}", scenario.seed);
    true
}

#[test]
fn random_days_have_the_same_rows() {
    let days = (0..12).map(|seed| random::with_habits(random::shared_scenario(seed)));
    assert!(days.filter(compare).count() >= 6);
}

#[test]
fn a_break_at_the_limit_of_the_cart_hides_no_late_spot() {
    let trusted = (100..=125).map(|frames| {
        let mut scenario = Scenario { seed: frames as u64, ..Scenario::spots(&[]) };
        for index in 0..60 {
            let tape = (format!("S{index}").into(), Timecode::new(10, 0, 0, 0));
            scenario.follow(Some(tape), Frames(frames));
        }
        compare(&scenario)
    });
    let trusted: Vec<bool> = trusted.collect();
    assert!(trusted.contains(&false) && trusted.contains(&true), "the limit is outside the range");
}
