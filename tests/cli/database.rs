//! What no command may do to a database.

use std::fs;

use crate::common::Station;

fn loaded() -> Station {
    let station = Station::example();
    station.write("day.csv", "id,start,media,duration\na,19:00:00:00,SPOT0001,00:00:30:00\n");
    station.playout("load day.csv --date 2030-07-01").exits(0);
    station
}

fn files(station: &Station) -> Vec<(std::path::PathBuf, Vec<u8>)> {
    let paths = fs::read_dir(station.path("")).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = paths.map(|path| (path.clone(), fs::read(path).unwrap())).collect();
    files.sort();
    files
}

#[test]
fn every_command_refuses_a_newer_database_untouched() {
    let station = loaded();
    station.sql("PRAGMA user_version = 9999");
    let before = files(&station);
    let commands = "run,run --standby,status,asrun,asrun --rebuild,backup copy.db,load day.csv,\
                    check,check day.csv,rehearse,rehearse day.csv";
    for command in commands.split(',') {
        station.playout(command).exits(1).says("a newer release of playout wrote this database");
        assert!(files(&station) == before, "{command}");
    }
}

#[test]
fn a_backup_never_takes_the_place_of_the_database_or_its_files() {
    let station = loaded();
    std::os::unix::fs::symlink("station.db", station.path("link")).unwrap();
    let before = files(&station);
    for name in "station.db link ./station.db-wal station.db-journal station.db.lock".split(' ') {
        station.playout(&format!("backup {name} --force")).exits(1).says("station's own database");
    }
    assert!(files(&station) == before);
}

#[test]
fn a_backup_replaces_a_file_only_when_forced_and_never_one_in_use() {
    let station = loaded();
    station.write("copy.db", "precious");
    station.playout("backup copy.db").exits(1).says("already exists");
    assert_eq!(fs::read(station.path("copy.db")).unwrap(), b"precious");
    station.playout("backup copy.db --force").exits(0);
    let permissions = |name| station.path(name).metadata().unwrap().permissions();
    assert_eq!(permissions("copy.db"), permissions("station.db"));

    let mut copy = station.client("copy.db");
    copy.sql("PRAGMA journal_mode = WAL");
    assert_eq!(copy.sql("SELECT item_id FROM playlist"), ["a"]);
    station.playout("backup copy.db --force").exits(1).says("is open, or was not closed");
}
