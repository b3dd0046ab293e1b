use std::process::Stdio;

use crate::common::Station;

const HEADER: &str = "start,source,duration\n";

#[test]
fn a_file_with_an_error_changes_nothing() {
    let station = Station::example();
    station.write("good.csv", format!("{HEADER}12:00:00:00,studio,00:10:00:00"));
    station.write("bad.csv", format!("{HEADER},black,00:10:00:00\n,black,ten\n,moon,00:00:01:00"));
    let refusal = station.playout("load bad.csv --date 2030-07-01").exits(1);
    refusal.says("bad.csv: line 3: duration").says("bad.csv: line 4: unknown source");
    assert!(!station.path("station.db").exists());

    station.playout("load good.csv --date 2030-07-01").exits(0);
    station.playout("load bad.csv --date 2030-07-01").exits(1).says("nothing was stored");
    let stored =
        station.sql("SELECT concat_ws(' ', revision, origin, start, source) FROM playlist");
    assert_eq!(stored, ["1 good.csv 12:00:00:00 studio"]);
}

#[test]
fn timing_problems_are_printed_and_the_playlist_is_stored() {
    let station = Station::example();
    station.write("day.csv", format!("{HEADER}12:00,studio,00:10:00:00\n12:05,black,00:10:00:00"));
    let loaded = station.playout("load day.csv --date 2030-07-01").exits(0);
    let loaded = loaded.says("warning: day.csv: line ");
    assert_eq!(loaded.stdout, "Stored 2 items for main on 2030-07-01, as revision 1.\n");
}

#[test]
fn loading_again_keeps_the_generated_ids() {
    let station = Station::example();
    station.write("day.csv", format!("{HEADER},studio,00:10:00:00\n,black,00:10:00:00"));
    station.playout("load day.csv --date 2030-07-01").exits(0);
    let before = station.sql("SELECT item_id FROM playlist");
    station.write("day.csv", format!("{HEADER},black,00:10:00:00\n,studio,00:10:00:00"));
    station.playout("load day.csv --date 2030-07-01").exits(0);
    assert_eq!(station.sql("SELECT item_id FROM playlist"), [&*before[1], &*before[0]]);
}

#[test]
fn processes_that_create_the_database_at_once_all_succeed() {
    let station = Station::example();
    station.write("day.csv", format!("{HEADER},studio,00:10:00:00"));
    let spawn = |_| {
        let mut command = station.command("load day.csv --date 2030-07-01");
        command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap()
    };
    for child in (0..8).map(spawn).collect::<Vec<_>>() {
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
    assert_eq!(station.sql("SELECT revision || '' FROM playlist"), ["8"]);
}
