use crate::common::{EXAMPLE_STATION, Station};

#[test]
fn json_has_every_readable_item_and_every_problem() {
    let station = Station::new(&EXAMPLE_STATION.replace("\"UTC\"", "\"Europe/Berlin\""));
    station.write(
        "day.csv",
        "id,start,title,media,som,duration\na,23:59:50:00,One,A,10:00:00:00,00:00:30:01\n\
         b,,Bad,B,,forever\n,,Two,C,00:00:00:00,00:00:10:00\nd,,Worse,,,\n",
    );
    let report = station.playout("check day.csv --date 2030-07-01 --format json").exits(1).json();
    let (first, second) = (&report["items"][0], &report["items"][1]);
    let fields = ["id", "title", "media", "som", "start", "duration"].map(|key| &first[key]);
    assert_eq!(fields, ["a", "One", "A", "10:00:00:00", "23:59:50:00", "00:00:30:01"]);
    assert_eq!(second["start_utc"], "2030-07-01T22:00:20.040Z");
    assert_eq!(second["id"].as_str().unwrap().len(), 36);
    let problems = report["problems"].as_array().unwrap().iter();
    let errors: Vec<_> =
        problems.filter(|it| it["severity"] == "error").map(|it| &it["line"]).collect();
    assert_eq!(errors, [3, 5]);
    assert!(!station.path("station.db").exists());
}

#[test]
fn the_first_item_starts_at_start_or_else_at_day_start() {
    let station = Station::new(&EXAMPLE_STATION.replace("\"25\"", "\"29.97df\""));
    station.write("day.csv", "source,duration\nstudio,00:10:00:00");
    let start = |option: &str| {
        let report = station.playout(&format!("check day.csv --format json {option}")).exits(0);
        report.json()["items"][0]["start"].clone()
    };
    assert_eq!(start(""), "06:00:00;00");
    assert_eq!(start("--start 19:30:00:29"), "19:30:00;29");
}

#[test]
fn the_stored_playlist_is_checked_against_todays_settings() {
    let station = Station::example();
    station.playout("check --date 2030-07-01").exits(1).says("no playlist is stored");
    station.write("day.csv", "title,source,duration\n\x1b[2JNews,studio,00:10:00:00");
    station.playout("load day.csv --date 2030-07-01").exits(0);
    let table = station.playout("check --date 2030-07-01").exits(0).stdout;
    assert!(table.contains("[2JNews") && !table.contains('\x1b'), "{table}");

    station.write("station.toml", EXAMPLE_STATION.replace("studio", "newsroom"));
    station.playout("check --date 2030-07-01").exits(1).says("line 2: unknown source \"studio\"");
}

#[test]
fn an_oversized_file_is_refused() {
    let station = Station::example();
    std::fs::File::create(station.path("day.csv")).unwrap().set_len(50_000_001).unwrap();
    station.playout("check day.csv").exits(1).says("day.csv: the file is over the limit of 50 MB");
}
