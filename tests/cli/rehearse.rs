use playout_engine::time::FrameRate;
use serde_json::{Value, json};

use crate::common::{EXAMPLE_STATION, Outcome, Station};

fn station_at(rate: impl std::fmt::Display) -> Station {
    let settings = EXAMPLE_STATION.replace("\"25\"", &format!("\"{rate}\""));
    Station::new(&settings.replace("06:00:00", "00:00:00"))
}

fn rehearse(station: &Station, rows: &str) -> Outcome {
    station.write("day.csv", format!("id,start,media,source,som,duration,command\n{rows}"));
    station.playout("rehearse day.csv --date 2030-07-01 --format json")
}

pub fn columns(outcome: &Outcome, names: &[&str]) -> Vec<Value> {
    let pick = |row: &Value| names.iter().map(|name| row[name].clone()).collect();
    outcome.json().as_array().unwrap().iter().map(pick).collect()
}

/// The drop-frame label of each frame of a day, found by counting.
fn drop_frame_labels() -> Vec<u32> {
    let dropped = |label: &u32| label % 1800 < 2 && !(label / 1800).is_multiple_of(10);
    (0..24 * 60 * 1800).filter(|label| !dropped(label)).collect()
}

#[test]
fn a_day_of_follow_items_at_drop_frame_starts_each_on_its_frame() {
    let labels = drop_frame_labels();
    let text = |frame: usize| {
        let (second, frame) = (labels[frame] / 30, labels[frame] % 30);
        format!("{:02}:{:02}:{:02};{frame:02}", second / 3600, second / 60 % 60, second % 60)
    };
    let (mut rows, mut expected, mut frame) = (String::new(), Vec::new(), 0);
    for (index, length) in [17_983, 899, 1800, 1798, 45_001].into_iter().cycle().enumerate() {
        let length = length.min(labels.len() - frame);
        if length == 0 {
            break;
        }
        rows += &format!("e{index},,TAPE{},,10:00:00:00,{},\n", index % 23, text(length));
        expected.push(json!([text(frame), length, 0, "aired", "device_time"]));
        frame += length;
    }
    let outcome = rehearse(&station_at("29.97df"), &rows).exits(0);
    let names = ["actual_start", "actual_frames", "error_frames", "status", "evidence"];
    assert_eq!(columns(&outcome, &names), expected);
}

#[test]
fn every_frame_rate_is_exact() {
    let rows = "a,19:00:00:00,A,,00:00:00:00,00:00:10:07,\n\
                b,,,studio,,00:00:05:23,\n\
                c,,B,,10:00:59:20,00:00:20:00,\n";
    for rate in FrameRate::ALL {
        let second = i64::from(rate.nominal());
        let outcome = rehearse(&station_at(rate), rows).exits(0);
        let expected = [10 * second + 7, 5 * second + 23, 20 * second];
        assert_eq!(
            columns(&outcome, &["actual_frames", "error_frames", "status"]),
            expected.map(|frames| json!([frames, 0, "aired"])),
            "at {rate}"
        );
    }
}

#[test]
fn an_item_that_would_be_missed_fails_the_rehearsal() {
    let rows =
        ["A", "B", "C", "D", "E"].map(|id| format!("{id},,{id},,10:00:00:00,00:00:05:00,\n"));
    let outcome = rehearse(&station_at(25), &rows.concat()).exits(1).says("1 item would be missed");
    let missed: Vec<_> = columns(&outcome, &["status", "actual_start"]);
    assert_eq!(missed.iter().filter(|row| **row == json!(["missed", null])).count(), 1);
}

#[test]
fn the_stations_database_is_left_alone() {
    let station = station_at(25);
    let from_file = rehearse(&station, "a,19:00:00:00,A,,10:00:00:00,00:00:10:00,\n").exits(0);
    assert!(!station.path("station.db").exists());

    station.playout("load day.csv --date 2030-07-01").exits(0);
    let database = || std::fs::read(station.path("station.db")).unwrap();
    let before = database();
    let stored = station.playout("rehearse --date 2030-07-01 --format json").exits(0);
    assert_eq!(stored.json(), from_file.json());
    assert!(database() == before);
    assert_eq!(station.sql("SELECT event FROM event_log UNION SELECT status FROM as_run"), [""; 0]);
}

#[test]
fn secondary_events_run_without_a_warning_or_a_row_of_their_own() {
    let rows = "a,19:00:00:00,A,,10:00:00:00,00:00:10:00,\n\
                on,-00:05:00:00,,,,,cart gpo 3 on\n\
                off,+00:05:00:00,,,,,cart gpo 3 off\n";
    let outcome = rehearse(&station_at(25), rows).exits(0);
    assert_eq!(columns(&outcome, &["item_id", "status"]), [json!(["a", "aired"])]);
    assert_eq!(outcome.stderr, "");
}

#[test]
fn the_example_with_every_driver_airs_each_item_on_its_frame() {
    let station = Station::new(include_str!("../../playlists/six-devices/station.toml"));
    station.write("day.csv", include_str!("../../playlists/six-devices/playlist.csv"));
    let checked = station.playout("check day.csv --date 2030-07-01 --start 19:00 --format json");
    assert_eq!(checked.exits(0).json()["problems"], json!([]));
    let played = station.playout("rehearse day.csv --date 2030-07-01 --start 19:00 --format json");
    assert_eq!(played.stderr, "");
    let expected = [("s1", 0), ("s2", 4), ("s3", 8), ("s5", 13), ("s6", 17)]
        .map(|(id, second)| json!([id, "aired", format!("19:00:{second:02}:00")]));
    assert_eq!(columns(&played.exits(0), &["item_id", "status", "actual_start"]), expected);
}
