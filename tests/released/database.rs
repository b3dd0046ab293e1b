//! The database that a release wrote: every row of every view, its revisions and its accounts.

use std::collections::BTreeMap;
use std::fs;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::script::{self, Session, columns};
use crate::{Trial, http};

pub const FILE: &str = "station.sqlite";
const CONTENTS: &str = "contents.json";
const ENDED: &str = "SELECT concat_ws(' ', airing_id, actual_start_utc, actual_frames, status, \
    evidence, reason) FROM as_run WHERE status NOT IN ('on_air', 'unconfirmed')";

#[derive(Serialize, Deserialize)]
struct Contents {
    day_start: String,
    token: String,
    /// Queries that name every column of a view, and their rows.
    views: BTreeMap<String, Vec<String>>,
    /// Commands, and the JSON that they printed.
    printed: BTreeMap<String, Value>,
}

pub fn record(trial: &Trial) {
    let session = script::play(trial, "database");
    let station = &session.station;
    fs::copy(station.path("copy.db"), trial.recording(FILE)).unwrap();

    let views = station.sql("SELECT name FROM sqlite_schema WHERE type = 'view'").into_iter();
    let queries = views.map(|view| {
        format!("SELECT json_array({}) FROM {view}", columns(station, &view).join(", "))
    });
    let date = station.sql("SELECT min(broadcast_date) FROM playlist").remove(0);
    let commands = ["history", "history show 1", "history show 3", "report airings"]
        .map(|command| format!("{command} --channel main --date {date} --format json"));
    let contents = Contents {
        day_start: session.variables["day_start"].clone(),
        token: session.variables["token"].clone(),
        views: queries.map(|query| (query.clone(), station.sql(&query))).collect(),
        printed: commands.map(|it| (it.clone(), session.playout(&it).exits(0).json())).into(),
    };
    let text = serde_json::to_string_pretty(&contents).unwrap();
    fs::write(trial.recording(CONTENTS), text + "\n").unwrap();
}

fn open(trial: &Trial) -> (Session<'_>, Contents) {
    let contents: Contents =
        serde_json::from_slice(&fs::read(trial.recording(CONTENTS)).unwrap()).unwrap();
    let mut session = Session::new(trial);
    session.step(&format!("let day_start {}", contents.day_start));
    session.step("copy station.toml=database.toml");
    session.station.write("station.db", fs::read(trial.recording(FILE)).unwrap());
    session.playout("status").exits(0);
    (session, contents)
}

impl Contents {
    #[track_caller]
    fn assert_in(&self, session: &Session) {
        for (query, expected) in &self.views {
            let rows = session.station.sql(query);
            rows.iter().zip(expected).for_each(|(row, expected)| assert_eq!(row, expected));
            assert_eq!(rows.len(), expected.len(), "{query}");
        }
        for (command, expected) in &self.printed {
            let printed = session.playout(command).exits(0).json();
            assert!(holds(&printed, expected), "{command}\n{printed}\nis not\n{expected}");
        }
    }
}

/// Equal, but for keys that have been added.
fn holds(today: &Value, released: &Value) -> bool {
    match (today, released) {
        (Value::Object(today), Value::Object(released)) => {
            released.iter().all(|(key, value)| today.get(key).is_some_and(|it| holds(it, value)))
        }
        (Value::Array(today), Value::Array(released)) => {
            today.len() == released.len() && today.iter().zip(released).all(|(a, b)| holds(a, b))
        }
        _ => today == released,
    }
}

#[test]
fn it_opens_whole_and_its_journal_gives_the_same_as_run() {
    for trial in Trial::of_each_release() {
        let (session, contents) = open(&trial);
        contents.assert_in(&session);
        for table in ["airing", "secondary_run", "alarm"] {
            session.station.sql(&format!("DELETE FROM {table}"));
        }
        let rebuilt = session.playout("asrun --rebuild --channel main").exits(0);
        assert!(!rebuilt.stderr.contains("warning"), "{}", rebuilt.stderr);
        contents.assert_in(&session);
    }
}

#[test]
fn it_is_played_on_with_its_accounts_and_what_had_ended_stays() {
    for trial in Trial::of_each_release() {
        let (mut session, contents) = open(&trial);
        let ended = session.station.sql(ENDED);
        let last = session.station.sql("SELECT CAST(max(seq) AS TEXT) FROM event_log").remove(0);
        session.step("start sim cart --link cart --channel main");
        session.step("start sim deck --link deck");
        session.step("start run");
        for device in ["cart", "deck", "router"] {
            let online = format!("seq > {last} AND event = 'online' AND device = '{device}'");
            session.step(&format!("until SELECT 1 FROM event_log WHERE {online}"));
        }

        let address = &session.variables["address"];
        assert_eq!(http::call(address, "GET /api/v1/me", &contents.token, "").0, "200");
        let ann = r#"{"name": "ann", "password": "correct horse battery"}"#;
        assert_eq!(http::call(address, "POST /api/v1/login", "", ann).0, "200");
        session.step("stop TERM");
        let now = session.station.sql(ENDED);
        ended.iter().for_each(|row| assert!(now.contains(row), "{row} is not in {now:#?}"));
    }
}
