//! Timecode and the calendar, against counters and wall clocks that share no code with them.

use chrono::{DateTime, Days, NaiveDate, TimeDelta, Timelike};
use chrono_tz::Tz;
use playout_engine::time::{Calendar, Frame, FrameRate, Frames, Occurrences, Timecode, Timestamp};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

/// Clock changes: ordinary ones, of half an hour, of two hours, and at or across midnight.
const CHANGES: [(&str, &str); 16] = [
    ("America/New_York", "2026-03-08T07:00:00Z"),
    ("America/New_York", "2026-11-01T06:00:00Z"),
    ("Europe/London", "2026-03-29T01:00:00Z"),
    ("Europe/London", "2026-10-25T01:00:00Z"),
    ("Australia/Lord_Howe", "2026-04-04T15:00:00Z"),
    ("Australia/Lord_Howe", "2026-10-03T15:30:00Z"),
    ("Pacific/Chatham", "2026-04-04T14:00:00Z"),
    ("Pacific/Chatham", "2026-09-26T14:00:00Z"),
    ("Antarctica/Troll", "2026-03-29T01:00:00Z"),
    ("Antarctica/Troll", "2026-10-25T01:00:00Z"),
    ("America/Havana", "2026-03-08T05:00:00Z"),
    ("America/Havana", "2026-11-01T05:00:00Z"),
    ("America/Santiago", "2026-04-05T03:00:00Z"),
    ("America/Santiago", "2026-09-06T04:00:00Z"),
    ("America/St_Johns", "2010-11-07T02:31:00Z"),
    ("Asia/Kathmandu", "2026-06-01T18:15:00Z"),
];

fn calendar(rate: FrameRate, zone: &str, day_start: &str) -> Calendar {
    Calendar { rate, zone: zone.parse::<Tz>().unwrap(), day_start: label(day_start) }
}

fn label(text: &str) -> Timecode {
    text.parse().unwrap()
}

fn date(text: &str) -> NaiveDate {
    text.parse().unwrap()
}

fn instant(text: &str) -> Timestamp {
    DateTime::parse_from_rfc3339(text).unwrap().to_utc().into()
}

fn rates() -> impl Strategy<Value = FrameRate> {
    select(&FrameRate::ALL[..])
}

/// Every label of a day, as a generator would count them out.
fn labels_of_a_day(per_second: u8, dropped: u8) -> impl Iterator<Item = Timecode> {
    let minutes = (0..24).flat_map(|hours| (0..60).map(move |minutes| (hours, minutes)));
    minutes.flat_map(move |(hours, minutes)| {
        (0..60).flat_map(move |seconds| {
            let first = if seconds == 0 && minutes % 10 != 0 { dropped } else { 0 };
            (first..per_second).map(move |frames| Timecode::new(hours, minutes, seconds, frames))
        })
    })
}

#[test]
fn drop_frame_is_exact_over_a_whole_day() {
    let cases =
        [(FrameRate::Fps29_97Drop, 30, 2, 2_589_408), (FrameRate::Fps59_94Drop, 60, 4, 5_178_816)];
    for (rate, per_second, dropped, day) in cases {
        let mut count = Frames::ZERO;
        for label in labels_of_a_day(per_second, dropped) {
            assert_eq!((rate.label(count), rate.count(label)), (label, count));
            count += Frames(1);
        }
        assert_eq!((count, rate.label_day()), (Frames(day), Frames(day)));
    }
}

#[test]
fn a_dropped_label_moves_up() {
    let exists = |rate: FrameRate, text| rate.format_length(rate.count(label(text)));
    assert_eq!(exists(FrameRate::Fps29_97Drop, "00:01:00:00"), "00:01:00;02");
    assert_eq!(exists(FrameRate::Fps29_97Drop, "00:10:00:00"), "00:10:00;00");
    assert_eq!(exists(FrameRate::Fps59_94Drop, "00:01:00;03"), "00:01:00;04");
}

#[test]
fn drop_frame_days_do_not_drift_from_the_wall_clock() {
    let calendar = calendar(FrameRate::Fps29_97Drop, "UTC", "00:00:00");
    for day in date("2026-01-01").iter_days().take(1000) {
        let start = calendar.instant(calendar.start_of_day(day)).to_utc();
        let late = start - day.and_hms_opt(0, 0, 0).unwrap().and_utc();
        assert!((0..34).contains(&late.num_milliseconds()), "{day}: {late}");
    }
}

#[test]
fn a_broadcast_day_has_23_24_or_25_hours() {
    let calendar = calendar(FrameRate::Fps25, "America/New_York", "06:00:00");
    for (day, hours) in [("2026-03-07", 23), ("2026-03-08", 24), ("2026-10-31", 25)] {
        let length =
            calendar.start_of_day(date(day) + Days::new(1)) - calendar.start_of_day(date(day));
        assert_eq!(length, Frames(hours * 90_000), "{day}");
    }
}

#[test]
fn small_hours_belong_to_the_day_before_and_meet_its_clock_change() {
    let calendar = calendar(FrameRate::Fps25, "America/New_York", "06:00:00");
    let frame = |text| calendar.rate.frame_at(instant(text));
    let twice = Occurrences::Twice(frame("2026-11-01T05:30:00Z"), frame("2026-11-01T06:30:00Z"));
    assert_eq!(calendar.occurrences(date("2026-10-31"), label("01:30:00")), twice);
    assert_eq!(calendar.occurrences(date("2026-10-31"), label("25:30:00")), twice);
    let skipped = Occurrences::Skipped(frame("2026-03-08T07:00:00Z"));
    assert_eq!(calendar.occurrences(date("2026-03-07"), label("02:30:00")), skipped);
}

/// The frame lies in its broadcast day, and its label is close to the wall clock and leads back.
fn assert_round_trip(calendar: &Calendar, frame: Frame) {
    let (day, time) = (calendar.broadcast_date(frame), calendar.label(frame));
    // Where labels are wall time to the nearest frame, a clock change can fall inside the frame.
    let rate = calendar.rate;
    let is_wall_time = rate.is_fractional() && !rate.is_drop_frame();
    let into_frame = rate.duration(Frames(is_wall_time.into())) / 2;
    let wall = (calendar.instant(frame) + into_frame).to_utc().with_timezone(&calendar.zone);
    let context = format!("{calendar:?}: {wall} is {time} of {day}");
    let next_day = calendar.start_of_day(day + Days::new(1));
    assert!((calendar.start_of_day(day)..next_day).contains(&frame), "{context}");
    assert_eq!(calendar.rate.parse(&time.to_string()), Ok(time), "{context}");

    let millis = |h: u32, m: u32, s: u32, ms: u32| i64::from(((h * 60 + m) * 60 + s) * 1000 + ms);
    let fraction = u32::from(time.frames) * 1000 / u32::from(calendar.rate.nominal());
    let labelled = millis(time.hours.into(), time.minutes.into(), time.seconds.into(), fraction);
    let shown = millis(wall.hour(), wall.minute(), wall.second(), wall.nanosecond() / 1_000_000);
    let apart = (labelled - shown + 43_200_000).rem_euclid(86_400_000) - 43_200_000;
    let days = [day - Days::new(1), day, day + Days::new(1)];
    let leads_back = |day: NaiveDate| match calendar.occurrences(day, time) {
        Occurrences::Once(only) => only == frame,
        Occurrences::Twice(first, again) => first == frame || again == frame,
        Occurrences::Skipped(_) => false,
    };
    assert!(apart.abs() < 200, "{context}");
    assert!(days.into_iter().any(leads_back) || is_left_over(calendar, frame), "{context}");
}

/// Drop-frame labels run ahead of the wall clock, so the last few before a jam are used twice.
fn is_left_over(calendar: &Calendar, frame: Frame) -> bool {
    let rate = calendar.rate;
    let later = frame + Frames(12);
    rate.is_drop_frame()
        && rate.distance(calendar.label(frame), calendar.label(later)) != Frames(12)
}

#[test]
fn every_frame_around_a_clock_change_round_trips() {
    for (zone, change) in CHANGES {
        for rate in FrameRate::ALL {
            let calendar = calendar(rate, zone, "06:00:00");
            for minutes in [-120, -60, -30, 0, 30, 60, 120] {
                let around = instant(change).to_utc() + TimeDelta::minutes(minutes);
                let around = rate.frame_at(around.into());
                (-8..=8).for_each(|frames| assert_round_trip(&calendar, around + Frames(frames)));
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 4000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_length_survives_being_written_and_read(rate in rates(), length in 0..8_000_000_i64) {
        let text = rate.format_length(Frames(length));
        prop_assert_eq!(rate.count(rate.parse(&text).unwrap()), Frames(length));
        prop_assert_eq!(text.contains(';'), rate.is_drop_frame());
        prop_assert_eq!(rate.frames_in(rate.duration(Frames(length))), Frames(length));
    }

    #[test]
    fn frames_tile_time(rate in rates(), nanos in 0..7_000_000_000_000_000_000_i64) {
        let frame = rate.frame_at(Timestamp(nanos));
        let (start, end) = (rate.start_of(frame), rate.start_of(frame + Frames(1)));
        prop_assert!((start.0..end.0).contains(&nanos));
        prop_assert_eq!(rate.frame_at(Timestamp(start.0 - 1)), frame - Frames(1));
        prop_assert_eq!((rate.frame_from(start), rate.frame_nearest(start)), (frame, frame));
    }

    #[test]
    fn distance_undoes_advance(rate in rates(), from in 0..2_000_000_i64, by in -1_000_000..1_000_000_i64) {
        let from = rate.label(Frames(from));
        let to = rate.advance(from, Frames(by));
        prop_assert!(to.hours < 24);
        prop_assert_eq!(rate.distance(from, to), Frames(by));
    }

    #[test]
    fn whatever_is_read_as_a_label_is_in_range(rate in rates(), text in "([0-9+é]{1,2}[:;.,]){2,3}[0-9]{2}") {
        if let Ok(label) = rate.parse(&text) {
            prop_assert!(label.minutes < 60 && label.seconds < 60 && label.frames < rate.nominal());
            prop_assert!(!text.contains(['+', 'é']));
        }
    }

    #[test]
    fn any_frame_round_trips(
        rate in rates(),
        (zone, change) in select(&CHANGES[..]),
        day_start in select(&["00:00:00", "01:30:00", "02:30:00", "06:00:00", "23:31:00"][..]),
        seconds in -100_000..100_000_i64,
        frames in 0..60_i64,
    ) {
        let calendar = calendar(rate, zone, day_start);
        let frame = rate.frame_at(instant(change)) + rate.seconds(seconds) + Frames(frames);
        assert_round_trip(&calendar, frame);
        let first = calendar.start_of_day(calendar.broadcast_date(frame));
        assert_round_trip(&calendar, first);
        assert_round_trip(&calendar, first - Frames(1));
    }
}
