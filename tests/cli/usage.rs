use crate::common::{EXAMPLE_STATION, Station};

#[test]
fn init_writes_a_station_that_works_as_it_is() {
    let station = Station::empty();
    station.playout("init new").exits(0);
    let check = station.playout("check new/playlist.csv --config new/station.toml").exits(0);
    check.says("7 items, 0 errors");
    station.playout("--config new/station.toml load new/playlist.csv").exits(0);
    assert!(station.path("new/station.db").exists());
}

#[test]
fn init_never_overwrites() {
    let station = Station::empty();
    station.write("playlist.csv", "mine");
    station.playout("init").exits(1).says("playlist.csv already exists");
    assert_eq!(std::fs::read_to_string(station.path("playlist.csv")).unwrap(), "mine");
    assert!(!station.path("station.toml").exists());
}

#[test]
fn wrong_usage_exits_2() {
    let station = Station::example();
    let mistakes = [
        "",
        "dance",
        "load",
        "check --date 2030-02-30",
        "check --date 1970-12-31",
        "asrun --date 2201-01-01",
        "asrun --format yaml",
        "check --start noon",
        "check --start 12:00:00:25",
    ];
    for arguments in mistakes {
        assert_eq!(station.playout(arguments).exits(2).stdout, "");
    }
}

#[test]
fn bad_settings_name_the_file_and_line() {
    Station::empty().playout("asrun").exits(1).says("station.toml: no such file");
    let station = Station::new("[station]\n\nframerate = '25'");
    station.playout("asrun").exits(1).says("station.toml: line 3: ").says("\"frame_rate\"");
    assert!(!station.path("station.db").exists());
}

#[test]
fn one_of_several_channels_must_be_chosen() {
    let second = "[channels.two]\nswitcher = 'cart'\noutput = 2\nfallback = 'black'";
    let station = Station::new(&format!("{EXAMPLE_STATION}{second}"));
    station.write("day.csv", "source,duration\nstudio,00:10:00:00");
    station.playout("load day.csv").exits(2).says("--channel: main, two");
    station.playout("load day.csv --channel too").exits(1).says("did you mean \"two\"?");
    station.playout("--channel two load day.csv").exits(0);
    assert_eq!(station.sql("SELECT channel FROM playlist"), ["two"]);
}

#[test]
fn a_closed_pipe_is_quiet() {
    let station = Station::example();
    station.write("day.csv", "source,duration\nstudio,00:10:00:00");
    for arguments in ["check day.csv --format json", "asrun --format csv"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = station.command(arguments).stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
    }
}
