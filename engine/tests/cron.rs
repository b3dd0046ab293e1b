//! Crontab's meaning, above all where the `cron` crate's is another.

use chrono::{Datelike, NaiveDate};
use chrono_tz::America::New_York;
use playout_engine::time::{Calendar, FrameRate, Schedule, Timecode};
use proptest::prelude::*;

const SPRING: &str = "2027-03-14";
const AUTUMN: &str = "2027-11-07";

fn new_york(hours: u8, minutes: u8) -> Calendar {
    let day_start = Timecode::new(hours, minutes, 0, 0);
    Calendar { rate: FrameRate::Fps25, zone: New_York, day_start }
}

/// Each firing's day of the month and time, in UTC.
fn firings(text: &str, calendar: Calendar, date: &str) -> Vec<String> {
    let frames = text.parse::<Schedule>().unwrap().firings(&calendar, date.parse().unwrap());
    let utc = |frame| calendar.instant(frame).to_utc().to_string()[8..16].to_owned();
    frames.into_iter().map(utc).collect()
}

/// The days on which it fires in August 2027, which starts on a Sunday.
fn days(text: &str) -> Vec<u32> {
    let schedule: Schedule = text.parse().unwrap();
    let fires = |date: &NaiveDate| !schedule.firings(&new_york(0, 0), *date).is_empty();
    let first = NaiveDate::from_ymd_opt(2027, 8, 1).unwrap();
    first.iter_days().take(31).filter(fires).map(|date| date.day()).collect()
}

#[test]
fn there_are_five_fields_and_the_first_is_minutes() {
    let utc = Calendar::utc(FrameRate::Fps25);
    let expected = ["02 09:05", "02 09:25", "02 17:05", "02 17:25"];
    assert_eq!(firings("5-30/20 9,17 * * *", utc, "2027-08-02"), expected);
    assert_eq!(firings("*/60 */24 * * *", utc, "2027-08-02"), ["02 00:00"]);
    assert_eq!("@hourly".parse::<Schedule>(), "0 * * * *".parse());
    assert_eq!(days("@weekly"), [1, 8, 15, 22, 29]);
    assert_eq!(days("@monthly"), [1]);
}

#[test]
fn sunday_is_0_or_7_and_monday_is_1() {
    for (weekdays, first_week) in [
        ("0", &[1][..]),
        ("7", &[1]),
        ("SUN", &[1]),
        ("sun-sun", &[1]),
        ("1", &[2]),
        ("1-5", &[2, 3, 4, 5, 6]),
        ("Mon-Fri", &[2, 3, 4, 5, 6]),
        ("5-7", &[1, 6, 7]),
        ("sat-sun", &[1, 7]),
        ("*/2", &[1, 3, 5, 7]),
        ("1-5/2,sat", &[2, 4, 6, 7]),
    ] {
        let days = days(&format!("0 12 * * {weekdays}"));
        assert_eq!(days[..days.partition_point(|day| *day <= 7)], *first_week, "{weekdays}");
    }
}

#[test]
fn a_day_of_the_month_or_a_weekday_will_do_when_both_are_restricted() {
    assert_eq!(days("0 12 10 * fri"), [6, 10, 13, 20, 27]);
    assert_eq!(days("0 12 10 aug *"), [10]);
    assert_eq!(days("0 12 10 jan-jul fri"), [0; 0]);
    // A field that starts with a star does not count as restricted.
    assert_eq!(days("0 12 */2 * fri"), [13, 27]);
}

#[test]
fn in_autumn_a_fixed_hour_fires_once_and_an_hourly_one_every_real_hour() {
    assert_eq!(firings("30 1 * * *", new_york(0, 0), AUTUMN), ["07 05:30"]);
    let hourly = firings("30 * * * *", new_york(0, 0), AUTUMN);
    assert_eq!(hourly[..4], ["07 04:30", "07 05:30", "07 06:30", "07 07:30"]);
    assert_eq!(hourly.len(), 25);
}

#[test]
fn in_spring_a_fixed_hour_fires_once_just_after_the_skipped_one() {
    for text in ["30 2 * * *", "*/10 2 * * *", "0 2,3 * * *"] {
        assert_eq!(firings(text, new_york(0, 0), SPRING), ["14 07:00"], "{text}");
    }
    let hourly = firings("30 * * * *", new_york(0, 0), SPRING);
    assert_eq!(hourly[..3], ["14 05:30", "14 06:30", "14 07:30"]);
    assert_eq!(hourly.len(), 23);
}

#[test]
fn mondays_small_hours_belong_to_sundays_broadcast_day() {
    assert_eq!(firings("0 2,7 * * mon", new_york(6, 0), "2027-08-01"), ["02 06:00"]);
    assert_eq!(firings("0 2,7 * * mon", new_york(6, 0), "2027-08-02"), ["02 11:00"]);
}

#[test]
fn firings_rise_and_stay_in_their_day_wherever_it_starts() {
    let schedule: Schedule = "*/15 * * * *".parse().unwrap();
    for rate in FrameRate::ALL {
        for (change, hours) in [(SPRING, 71), (AUTUMN, 73)] {
            for start in [new_york(0, 0), new_york(1, 30), new_york(2, 30), new_york(6, 0)] {
                let calendar = Calendar { rate, ..start };
                let eve = change.parse::<NaiveDate>().unwrap().pred_opt().unwrap();
                let mut all = Vec::new();
                for date in eve.iter_days().take(3) {
                    let frames = schedule.firings(&calendar, date);
                    assert!(frames.iter().all(|frame| calendar.broadcast_date(*frame) == date));
                    all.extend(frames);
                }
                assert!(all.is_sorted_by(|a, b| a < b), "{calendar:?}");
                assert_eq!(all.len(), hours * 4, "{calendar:?}");
            }
        }
    }
}

#[test]
fn an_error_names_the_field() {
    for (text, cause) in [
        ("0 0 * * * *", "five fields"),
        ("@reboot", "five fields"),
        ("60 * * * *", "a minute"),
        ("*/0 * * * *", "a minute"),
        ("0 24 * * *", "an hour"),
        ("0 0 0 * *", "a day"),
        ("0 0 * 13 *", "a month"),
        ("0 0 * * 8", "a weekday"),
        ("0 0 * * 5-1", "a weekday"),
    ] {
        let error = text.parse::<Schedule>().unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

proptest! {
    #[test]
    fn whatever_is_accepted_fires_in_order(text in r"((\*|[0-9]{1,2}|sun|é)([-/,][0-9]{0,2})? ){5}") {
        if let Ok(schedule) = text.parse::<Schedule>() {
            let frames = schedule.firings(&new_york(0, 0), AUTUMN.parse().unwrap());
            prop_assert!(frames.is_sorted_by(|a, b| a < b));
        }
    }
}
