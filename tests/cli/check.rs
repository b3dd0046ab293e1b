use crate::common::{EXAMPLE_STATION, Outcome, Station};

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

fn day_with(command: &str) -> String {
    format!(
        "id,start,source,duration,command\na,,studio,00:10:00:00,\nb,+00:00:01:00,,,{command}\n"
    )
}

#[test]
fn what_run_would_refuse_is_refused_before_air_but_can_be_sent_by_hand() {
    const REFUSED: &str = "refused while playout runs the cart";
    let station = Station::example();
    station.write("day.csv", day_with("cart time"));
    station.playout("load day.csv --date 2030-07-01").exits(0);
    let commands = "reset|ends|time 10:00:00:00|time free 10:00:00:00|time ltc|time ltc-once|\
                    mode pal|at 10:00:00:00 reset|trigger 10 low mode ntsc";
    for command in commands.split('|').map(|words| format!("cart {words}")) {
        station.write("day.csv", day_with(&command));
        for verb in ["check", "load", "rehearse"] {
            let refused = station.playout(&format!("{verb} day.csv --date 2030-07-01")).exits(1);
            refused.says("line 3").says(REFUSED);
        }
        let mut edit = station.command("edit replace b --date 2030-07-01 --command");
        Outcome::from(edit.arg(&command).output().unwrap()).exits(1).says(REFUSED);
    }
    station.playout("device cart reset").exits(0);

    // An earlier release would have stored it.
    station.sql(r#"UPDATE revision_document SET events = replace(events, '"time"', '"reset"')"#);
    station.playout("check --date 2030-07-01").exits(1).says("line 3").says(REFUSED);
    station.playout("edit delete b --date 2030-07-01").exits(0);
}

#[test]
fn such_a_command_in_the_settings_is_reported_and_does_not_stop_the_station() {
    let station = Station::example();
    let recurring = "recurring = [{ name = 'usual', cron = '0 7 * * *', playlist = 'usual.csv' }]";
    station.edit_settings(
        "[channels.main]",
        &format!("[macros]\nX = 'cart ends'\n[channels.main]\n{recurring}"),
    );
    station.write("usual.csv", day_with("cart reset"));
    station.playout("status").exits(0);
    station
        .playout("check --date 2030-07-01")
        .exits(1)
        .says("line 3")
        .says("\"cart reset\": refused");
}
