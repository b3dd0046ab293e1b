//! Cron expressions and timecodes as people type them.

use chrono::NaiveDate;
use playout_engine::time::{Calendar, FrameRate, Schedule, Timecode};
use proptest::collection::btree_set;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

const DATE: NaiveDate = NaiveDate::from_ymd_opt(2027, 3, 2).unwrap();

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn listed_minutes_and_hours_fire_at_just_those_times(
        minutes in btree_set(0..60_u8, 1..5),
        hours in btree_set(0..24_u8, 1..5),
    ) {
        let [minute, hour] =
            [&minutes, &hours].map(|set| Vec::from_iter(set.iter().map(u8::to_string)).join(","));
        let schedule: Schedule = format!("{minute} {hour} * * *").parse().unwrap();
        let calendar = Calendar { day_start: Timecode::ZERO, ..Calendar::utc(FrameRate::Fps25) };
        let fired = schedule.firings(&calendar, DATE).into_iter().map(|frame| calendar.label(frame));
        let listed = hours.iter().flat_map(|h| minutes.iter().map(|m| Timecode::new(*h, *m, 0, 0)));
        prop_assert_eq!(Vec::from_iter(fired), Vec::from_iter(listed));
    }

    #[test]
    fn one_odd_cron_field_is_taken_or_named(
        place in 0..5_usize,
        field in r"(\*|\?|[0-9]{1,2}|4294967295|[0-9]{20}|mon|dec|l|é|[-/,#]){1,5}",
    ) {
        let mut fields = ["1"; 5];
        fields[place] = &field;
        match fields.join(" ").parse::<Schedule>() {
            Ok(schedule) => {
                let firings = schedule.firings(&Calendar::utc(FrameRate::Fps25), DATE);
                prop_assert!(firings.is_sorted_by(|a, b| a < b));
            }
            Err(error) => prop_assert!(error.to_string().contains(&field)),
        }
    }

    #[test]
    fn any_text_that_is_a_timecode_is_the_same_one_when_written(
        rate in select(&FrameRate::ALL[..]),
        text in prop_oneof![r"\PC{0,12}", "[0-9]{1,2}([:;.,][0-6]?[0-9]){1,4}"],
    ) {
        if let Ok(label) = rate.parse(&text) {
            prop_assert_eq!(rate.parse(&rate.format(label)), Ok(label));
        }
    }
}
