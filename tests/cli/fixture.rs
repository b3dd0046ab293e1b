//! Databases that releases wrote, which every later release must open.
//!
//! `cargo test --test cli write_fixture -- --ignored` writes this version's. Never rewrite one
//! that has been released.

use std::fs;
use std::path::{Path, PathBuf};

use nix::sys::signal::Signal;

use crate::common::Station;
use crate::common::cart::RATE;
use crate::common::running::{now, wait_for};
use crate::common::short_break::{station, time_of};

/// Commands that have not ended.
const PENDING: &str = "SELECT CAST(seq AS TEXT) FROM event_log WHERE event = 'commanded' AND seq \
    NOT IN (SELECT command FROM event_log WHERE command IS NOT NULL \
    AND event IN ('done', 'failed', 'cancelled', 'never_arrived'))";

fn folder(version: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(version)
}

/// The values that depend on when the fixture was made.
fn times(station: &Station) -> String {
    let rows = station.sql(
        "SELECT concat_ws(' ', airing_id, broadcast_date, kind, item_id, scheduled_start,
         actual_start, actual_start_utc, actual_duration, status, reason) FROM as_run
         UNION ALL SELECT concat_ws(' ', run_id, event_id, actual_start_utc) FROM as_run_secondary
         UNION ALL SELECT concat_ws(' ', alarm_id, raised_utc, cleared_utc, message) FROM alarms
         UNION ALL SELECT concat_ws(' ', broadcast_date, item_id, start) FROM playlist ORDER BY 1",
    );
    rows.join("\n") + "\n"
}

fn assert_finished_rows(station: &Station) {
    let items = "SELECT concat_ws(' ', item_id, media, status, actual_frames, error_frames, evidence)
                 FROM as_run WHERE item_id IN ('spot', 'lost', 'long') ORDER BY scheduled_start_utc";
    let expected = [
        "spot SPOT0001 aired 25 0 device_time",
        "lost GONE0001 missed",
        "long SPOT0002 cut_short 25 0 device_time",
    ];
    assert_eq!(station.sql(items), expected);
    let secondary =
        "SELECT concat_ws(' ', event_id, item_id, command, status) FROM as_run_secondary";
    assert_eq!(station.sql(secondary), ["lamp spot gpo 3 on ran"]);
    let playlist = "SELECT concat_ws(' ', item_id, nullif(title, ''), media, source, duration)
                    FROM playlist ORDER BY position";
    let expected = [
        "spot Café SPOT0001 00:00:01:00",
        "lamp",
        "lost GONE0001 00:00:01:00",
        "long SPOT0002 00:00:05:00",
        "news News studio 00:00:20:00",
        "last SPOT0003 00:00:01:00",
        "later GONE0002 00:00:01:00",
    ];
    assert_eq!(station.sql(playlist), expected);
}

#[test]
fn the_database_of_0_1_0_is_read_rebuilt_and_played_on() {
    let read = |name| fs::read(folder("0.1.0").join(name)).unwrap();
    let station = Station::empty();
    station.write("station.toml", read("station.toml"));
    station.write("station.db", read("station.sqlite"));
    let expected = String::from_utf8(read("times.txt")).unwrap();

    let status = station.playout("status --format json").exits(0).json();
    assert_eq!(status["channels"][0]["on_air"]["item_id"], "news");
    assert_eq!(status["alarms"][0]["subject"], "cassette/GONE0002");
    assert_finished_rows(&station);
    assert_eq!(times(&station), expected);

    station.sql("DELETE FROM airing WHERE item_id = 'lost'");
    station.sql("UPDATE airing SET airing_id = 99999, status = 'aired' WHERE item_id = 'long'");
    station.sql("DELETE FROM secondary_run");
    station.sql("UPDATE alarm SET message = 'all is well'");
    station.playout("asrun --rebuild").exits(0);
    assert_finished_rows(&station);
    assert_eq!(times(&station), expected);

    let pending = station.sql(PENDING);
    assert!(!pending.is_empty());
    let mut running = station.start("run");
    wait_for("the old commands to end", || {
        station.sql(PENDING).iter().all(|command| !pending.contains(command))
    });
    assert_eq!(running.end_with(Signal::SIGTERM), Some(0));
    assert_finished_rows(&station);
}

#[test]
#[ignore = "writes into tests/fixtures"]
fn write_fixture() {
    let (cart, station) = station();
    let start = RATE.frame_at(now()) + RATE.seconds(8);
    let (first, news) = (time_of(start), time_of(start + RATE.seconds(3)));
    station.write(
        "day.csv",
        format!(
            "id,start,title,media,source,duration,som,command\n\
             spot,{first},Café,SPOT0001,,00:00:01:00,10:00:00:00\n\
             lamp,+00:00:00:05,,,,,,cart gpo 3 on\n\
             lost,,,GONE0001,,00:00:01:00,10:00:00:00\n\
             long,,,SPOT0002,,00:00:05:00,10:00:00:00\n\
             news,{news},News,,studio,00:00:20:00\n\
             last,,,SPOT0003,,00:00:01:00,10:00:00:00\n\
             later,,,GONE0002,,00:00:01:00,10:00:00:00\n"
        ),
    );
    station.playout("load day.csv").exits(0);
    let mut running = station.start("run");
    wait_for("the news", || RATE.frame_at(now()) > start + RATE.seconds(6));
    running.end_with(Signal::SIGKILL);
    station.playout("backup copy.db").exits(0);
    assert_finished_rows(&station);

    let folder = folder(env!("CARGO_PKG_VERSION"));
    fs::create_dir_all(&folder).unwrap();
    fs::copy(station.path("copy.db"), folder.join("station.sqlite")).unwrap();
    fs::write(folder.join("times.txt"), times(&station)).unwrap();
    let settings = cart.settings().replace(cart.port.to_str().unwrap(), "sim");
    fs::write(folder.join("station.toml"), settings).unwrap();
}
