//! Whichever way traffic asks, it is told to bill the same airings, for the same time.

use std::collections::BTreeMap;

use playout_engine::asrun::{Evidence, Kind, Status};
use serde_json::{Value, json};

use crate::api::Api;
use crate::common::Station;
use crate::reports::{fields, texts};

const DATE: &str = "--date 2030-07-01";

/// The rows of the query under this heading in the manual, as text.
fn documented(station: &Station, heading: &str, columns: &str) -> Vec<String> {
    let (_, rest) = include_str!("../../docs/as-run.md").split_once(heading).unwrap();
    let (query, _) = rest.split_once("```sql").unwrap().1.split_once(';').unwrap();
    station.sql(&format!("SELECT concat_ws(' ', {columns}) FROM ({query})"))
}

/// A row for a spot of 30 s at 25 fps, which starts so many minutes after 19:00.
fn spot(key: u64, id: &str, minute: u64, kind: Kind, status: Status, evidence: &str) -> String {
    let time = format!("{}:{:02}:00", 19 + minute / 60, minute % 60);
    let (label, utc) = (format!("'{time}:00'"), format!("'2030-07-01T{time}.000Z'"));
    format!(
        "INSERT INTO airing VALUES ({key}, 'main', '2030-07-01',
         iif('{kind}' = 'item', '{id}', NULL), '', 'M-{id}', '{kind}', {label}, '00:00:30:00',
         {label}, '00:00:30:00', {utc}, {utc}, 750, 0, '{status}', nullif('{evidence}', ''), NULL);"
    )
}

/// The ID, status and notes of each item's row.
fn bxf_items(xml: &str) -> Vec<(&str, &str, Vec<&str>)> {
    let read = |row| {
        let id = *texts(row, "BillingReferenceCode").first()?;
        Some((id, texts(row, "Status")[0], texts(row, "EventNote")))
    };
    xml.split("<AsRun>").filter_map(read).collect()
}

#[test]
fn every_kind_status_and_evidence_is_billed_alike_everywhere() {
    let api = Api::start();
    let station = &api.station;
    let (mut rows, mut items) = (Vec::new(), 0);
    for (kind, status) in Kind::ALL.iter().flat_map(|k| Status::ALL.iter().map(move |s| (k, s))) {
        for evidence in Evidence::ALL.iter().map(|it| it.as_str()).chain([""]) {
            let (minute, id) = (rows.len() as u64, format!("{kind}-{status}-{evidence}"));
            rows.push(spot(100_000 + minute, &id, minute, *kind, *status, evidence));
            items += usize::from(*kind == Kind::Item && *status != Status::OnAir);
        }
    }
    let whole = |key, id, minute| spot(key, id, minute, Kind::Item, Status::Aired, "device_time");
    rows.extend([whole(200_000, "repeated", 200), whole(200_001, "repeated", 200)]);
    rows.extend([whole(200_002, "booked-twice", 201), whole(200_003, "booked-twice", 202)]);
    station.sql(&rows.concat());
    let ids = ["item-aired-device_status", "item-aired-device_time", "repeated"];
    let ids = [&ids[..], &["booked-twice"; 2]].concat();
    let billed = [
        "M-booked-twice 2 1500",
        "M-item-aired-device_status 1 750",
        "M-item-aired-device_time 1 750",
        "M-repeated 1 750",
    ];

    assert_eq!(documented(station, "Airings to bill", "media, airings, frames"), billed);
    let report = station.playout(&format!("report {DATE} --format json")).exits(0).json();
    let mut reported = fields(&report["airings"], "media aired aired_frames");
    reported.retain(|line| !line.ends_with(" 0 0"));
    assert_eq!(reported, billed);

    let printed =
        station.playout(&format!("asrun {DATE} --billable --format json")).exits(0).json();
    assert_eq!(fields(&printed, "item_id"), ids);
    let keys = station.sql("SELECT CAST(airing_id AS TEXT) FROM billable WHERE airing_id >= 1e5");
    assert_eq!(fields(&printed, "airing_id"), keys);
    let path = "/api/v1/channels/main/asrun?date=2030-07-01&billable=true";
    assert_eq!(api.call("GET", path, &api.bearer("viewer"), "").body, printed);

    let xml = station.playout(&format!("asrun {DATE} --format bxf")).exits(0).stdout;
    let clean = bxf_items(&xml).into_iter().filter(|row| row.1 == "Aired Without Discrepancy");
    assert_eq!(clean.map(|row| row.0).collect::<Vec<_>>(), ids);
    let unmarked = bxf_items(&xml).into_iter().filter(|row| !row.2.contains(&"not billable"));
    assert_eq!(unmarked.map(|row| row.0).collect::<Vec<_>>(), ids);

    // Every other row of an item that is over is a discrepancy: all but two, and the repeat.
    let mut found = fields(&report["discrepancies"], "kind status item_id");
    found.retain(|line| line.starts_with("item") && !line.starts_with("item on_air"));
    assert_eq!(found.len(), items - 2 + 1);
    assert_eq!(documented(station, "Discrepancies, for", "'item', status, item_id"), found);
}

#[test]
fn only_an_overstay_makes_a_billed_row_a_discrepancy_of_duration() {
    let station = Station::example();
    station.playout("asrun").exits(0);
    for (key, frames) in [(1, 748), (2, 755), (3, 756)] {
        station.sql(&spot(key, "noted", key, Kind::Item, Status::Aired, "device_time"));
        station.sql(&format!(
            "UPDATE airing SET reason = 'a note', actual_frames = {frames},
             actual_duration = '00:00:{:02}:{:02}' WHERE airing_id = {key}",
            frames / 25,
            frames % 25
        ));
    }
    let xml = station.playout(&format!("asrun {DATE} --format bxf")).exits(0).stdout;
    let (clean, long) = ("Aired Without Discrepancy", "Aired with Duration Discrepancy");
    assert_eq!(texts(&xml, "Status"), [clean, clean, long]);
    assert!(!xml.contains("not billable"), "{xml}");
}

/// All that is said of the past days, but for the ID and date of a BXF message.
fn past(station: &Station) -> BTreeMap<String, String> {
    let commands = ["report airings --format csv", "asrun --format csv", "asrun --format bxf"];
    let print = |command: &str| {
        let said = station.playout(&format!("{command} --from 2000-01-01 --channel main"));
        let said = said.exits(0).stdout;
        (command.to_owned(), said.split("<BxfData").last().unwrap().to_owned())
    };
    let mut said: BTreeMap<String, String> = commands.map(print).into();
    let view = "SELECT concat_ws(' ', airing_id, actual_frames, frame_rate) FROM billable";
    said.insert("view".to_owned(), station.sql(view).join("\n"));
    said
}

#[test]
fn what_aired_keeps_its_time_when_the_settings_change() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released/0.1.0");
    let settings = std::fs::read_to_string(format!("{folder}/database.toml")).unwrap();
    let settings = settings.replace("{day_start}", "00:00:00").replace("{address}", "127.0.0.1:0");
    let station = Station::new(&settings);
    std::fs::copy(format!("{folder}/recorded/station.sqlite"), station.path("station.db")).unwrap();
    let before = past(&station);
    assert!(before["report airings --format csv"].contains(",00:00:08;00,240,"), "{before:#?}");
    assert!(before["view"].contains(" 60 29.97df"), "{before:#?}");

    for rate in ["25", "29.97", "30", "59.94df"] {
        let changed = settings.replace("29.97df", rate).replace("UTC", "Asia/Tokyo");
        station.write("station.toml", changed);
        assert_eq!(past(&station), before, "at {rate}");
        station.playout("asrun --rebuild --channel main").exits(0);
        assert_eq!(past(&station), before, "rebuilt at {rate}");
    }
}

#[test]
fn airings_at_two_rates_add_up_in_time_even_if_the_journal_lacks_a_start() {
    let api = Api::start();
    let station = &api.station;
    let calendar = json!({"rate": "59.94", "zone": "UTC", "day_start": "06:00:00:00"});
    let started = json!({"started": {"calendar": calendar, "tolerance": 5, "behind": false}});
    let whole = |key| spot(key, "a", key % 10, Kind::Item, Status::Aired, "device_time");
    station.sql(&[100_001, 200_002, 200_003].map(whole).concat());
    station.sql(&format!(
        "INSERT INTO journal (seq, at_ns, event, detail, record)
         VALUES (200000, 0, 'started', '', '{started}');
         UPDATE airing SET actual_frames = 1800 WHERE airing_id = 200002;
         UPDATE airing SET actual_frames = 1500 WHERE airing_id = 200003"
    ));
    let report = station.playout(&format!("report airings {DATE} --format json")).exits(0).json();
    assert_eq!(fields(&report, "aired aired_duration aired_frames"), ["3 00:01:30:00 4050"]);

    let path = "/api/v1/channels/main/asrun?date=2030-07-01&format=bxf";
    let Value::String(xml) = api.call("GET", path, &api.bearer("viewer"), "").body else {
        panic!("expected XML")
    };
    let lengths = xml.split("<SmpteDuration frameRate=\"").skip(1);
    let lengths = lengths.map(|it| (it.split('"').next().unwrap(), texts(it, "SmpteTimeCode")[0]));
    assert_eq!(lengths.collect::<Vec<_>>(), ["25", "59.94", "50"].map(|it| (it, "00:00:30:00")));
}
