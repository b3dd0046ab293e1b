use std::fs;
use std::io::Write;
use std::time::Duration;

use nix::sys::signal::Signal;

use crate::common::running::wait_for;
use crate::common::{EXAMPLE_STATION, Station};

const DAY: &str = "id,source,duration\na,studio,00:10:00:00\nb,black,00:10:00:00\n";

fn station() -> Station {
    Station::new(&EXAMPLE_STATION.replace("[channels.main]", "[channels.main]\nwatch = 'in'"))
}

fn stored(station: &Station) -> Vec<String> {
    station.sql("SELECT concat_ws(' ', broadcast_date, revision, item_id) FROM playlist")
}

#[test]
fn a_file_is_loaded_once_it_is_complete_and_a_refused_one_is_reported_until_mended() {
    let station = station();
    let running = station.start("run");
    running.wait_to_say("alarm: the watched folder in cannot be read");
    fs::create_dir(station.path("in")).unwrap();
    station.write("in/.hidden.csv", DAY);
    station.write("in/day.csv.part", DAY);
    station.write("in/20300702.csv", DAY.replace("black", "moon"));
    let mut slow = fs::File::create(station.path("in/2030-07-01.csv")).unwrap();
    for piece in DAY.as_bytes().chunks(4) {
        slow.write_all(piece).unwrap();
        std::thread::sleep(Duration::from_millis(200));
    }
    wait_for("the load", || station.path("in/loaded/2030-07-01.csv").exists());
    assert_eq!(stored(&station), ["2030-07-01 1 a", "2030-07-01 1 b"]);

    running.wait_to_say("alarm: in the watched folder in, 20300702.csv was refused");
    let report = station.path("in/20300702.csv.report.txt");
    assert!(fs::read_to_string(&report).unwrap().contains("line 3: unknown source"));
    station.write("in/20300702.csv", DAY);
    running.wait_to_say("cleared: in the watched folder");
    assert!(!report.exists());
    assert_eq!(stored(&station)[2..], ["2030-07-02 1 a", "2030-07-02 1 b"]);
}

#[test]
fn a_file_that_could_not_be_moved_is_not_loaded_again_over_an_edit() {
    let station = station();
    fs::create_dir(station.path("in")).unwrap();
    station.write("in/loaded", "");
    station.write("in/2030-07-01.csv", DAY);
    let mut running = station.start("run");
    running.wait_to_say("is loaded, but cannot be moved");
    assert_eq!(running.end_with(Signal::SIGTERM), Some(0));
    station.playout("edit delete a --date 2030-07-01").exits(0);

    fs::remove_file(station.path("in/loaded")).unwrap();
    let _running = station.start("run");
    wait_for("the move", || station.path("in/loaded/2030-07-01.csv").exists());
    assert_eq!(stored(&station), ["2030-07-01 2 b"]);
}
