//! Sheets and traffic logs as other programs write them.

use std::io::{Cursor, Write};
use std::path::Path;

use zip::write::{SimpleFileOptions, ZipWriter};

use super::*;

const STATION: &str = include_str!("../../playlists/example/station.toml");

fn reading_with(tables: &str, bytes: impl AsRef<[u8]>) -> Reading {
    let settings = Settings::from_text(&format!("{STATION}\n{tables}"), Path::new("")).unwrap();
    let mut reading = read(bytes.as_ref(), &settings, "main");
    let calendar = settings.setup.calendar;
    let zone = chrono_tz::America::New_York;
    let clocks_go_back = "2030-11-02".parse().unwrap();
    reading.put_in_order(&playout_engine::time::Calendar { zone, ..calendar }, clocks_go_back);
    reading
}

fn reading(bytes: impl AsRef<[u8]>) -> Reading {
    reading_with("", bytes)
}

fn summary(reading: &Reading) -> Vec<String> {
    let line = |item: &Item| {
        let start = if let Start::Hard(time) = item.start { time.to_string() } else { "-".into() };
        format!("{start} {} {}", item.name(), item.duration.unwrap_or_default())
    };
    reading.items.iter().map(line).collect()
}

/// The line of each problem, negative for a warning.
fn lines(reading: &Reading) -> Vec<i64> {
    let line = |it: &Problem| i64::from(it.line) * if it.is_error() { 1 } else { -1 };
    reading.problems.iter().map(line).collect()
}

/// Styles 1 to 3 are `h:mm:ss`, `h:mm` and `00000`. Row 1 is the header.
pub(super) fn workbook(rows: &str) -> Vec<u8> {
    let text = |text| format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#);
    let header = ["Time", "House Number", "Length"].map(text).concat();
    let sheet = format!(
        r#"<worksheet><dimension ref="A1:XFD1048576"/><sheetData><row>{header}</row>{rows}</sheetData></worksheet>"#
    );
    let kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |kind, to| {
        format!(
            r#"<Relationships><Relationship Id="a" Type="{kinds}/{kind}" Target="{to}"/></Relationships>"#
        )
    };
    let sheets = r#"<sheets><sheet name="Day" r:id="a"/></sheets>"#;
    let styles = r#"<styleSheet><numFmts><numFmt numFmtId="164" formatCode="00000"/></numFmts>
        <cellXfs><xf numFmtId="0"/><xf numFmtId="21"/><xf numFmtId="20"/><xf numFmtId="164"/></cellXfs></styleSheet>"#;
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in [
        ("_rels/.rels", link("officeDocument", "xl/workbook.xml")),
        ("xl/workbook.xml", format!(r#"<workbook xmlns:r="{kinds}">{sheets}</workbook>"#)),
        ("xl/_rels/workbook.xml.rels", link("worksheet", "worksheets/day.xml")),
        ("xl/styles.xml", styles.to_owned()),
        ("xl/worksheets/day.xml", sheet),
    ] {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(content.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn row(cells: [(u8, f64); 3]) -> String {
    let cells = cells.map(|(style, value)| format!(r#"<c s="{style}"><v>{value}</v></c>"#));
    format!("<row>{}</row>", cells.concat())
}

#[test]
fn cells_that_a_spreadsheet_rewrote_give_the_clean_value() {
    for row in [
        "7:00:00 PM,007,0:10:00",
        "7 p.m.,'007,12:10:00 AM",
        "0.791666667,\"=\"\"007\"\"\",0.006944444",
        "'19:00,007,00:10:00.000",
        "2030-07-01 19:00:00,007,1899-12-30 00:10:00",
    ] {
        let found = reading(format!("Air Time,House #,Length (h:m:s)\n{row}"));
        assert_eq!(found.problems, [], "{row}");
        assert_eq!(summary(&found), ["19:00:00:00 007 00:10:00:00"], "{row}");
    }
}

#[test]
fn an_ambiguous_cell_is_named_with_its_cause() {
    for (row, cause) in [
        (",A,10:00", "minutes and seconds"),
        (",A,30", "frames, seconds or minutes"),
        (",A,0.5", "frames, seconds or minutes"),
        (",1.23E+11,", "rounded"),
        ("1/2/2030 19:00,A,", "2030-02-01 or 2030-01-02"),
    ] {
        let found = reading(format!("start,media,duration\n{row}"));
        assert_eq!((lines(&found), found.items.len()), (vec![2], 0), "{row}");
        assert!(found.problems[0].message.contains(cause), "{}", found.problems[0]);
    }
}

#[test]
fn dated_starts_give_the_broadcast_day() {
    let found = reading("start,media\n2030-07-02 01:00,A\n2030-07-02 07:00,B\n2030-07-03 07:00,C");
    assert_eq!(summary(&found), ["01:00:00:00 A 00:00:00:00", "31:00:00:00 B 00:00:00:00"]);
    assert_eq!((found.date, lines(&found)), ("2030-07-01".parse().ok(), vec![4]));
}

#[test]
fn only_the_apostrophe_that_guards_a_formula_is_removed() {
    let found = reading("media,title\nA,'=1\nA,''-1\nA,'Tis\nA,'99\nA,'@a");
    let titles: Vec<&str> = found.items.iter().map(|item| &*item.title).collect();
    assert_eq!(titles, ["=1", "'-1", "'Tis", "'99", "@a"]);
}

#[test]
fn other_columns_are_one_warning_unless_misspelt() {
    let found = reading("Advertiser,Description,Title,Media,Comment,EOM\na,b,c,d,e,f");
    assert_eq!((lines(&found), &*found.items[0].title), (vec![-1], "c"));
    assert_eq!(lines(&reading("media,Duraton\nA,0:00:10")), [1]);
}

#[test]
fn a_workbook_gives_times_to_the_frame_and_numbers_as_shown() {
    let second = 1.0 / 86_400.0;
    let found = reading(workbook(
        &[
            row([(1, 19.0 / 24.0), (0, 42.0), (1, 30.48 * second)]),
            row([(1, 47_665.875), (3, 42.0), (0, 600.0 * second)]),
            row([(2, 0.9375), (0, 7.0), (2, 10.0 / 24.0)]),
            "<row><c><f>A4+C4</f></c><c><v>8</v></c></row>".to_owned(),
        ]
        .concat(),
    ));
    assert_eq!(lines(&found), [4, 5], "{:?}", found.problems);
    assert_eq!(summary(&found), ["19:00:00:00 42 00:00:30:12", "21:00:00:00 00042 00:10:00:00"]);
    assert_eq!(found.date, "2030-07-01".parse().ok());
}

#[test]
fn a_workbook_past_a_limit_or_damaged_is_refused() {
    let mut huge = workbook("");
    let directory = huge.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    huge[directory + 24..][..4].copy_from_slice(&300_000_000_u32.to_le_bytes());
    for (file, cause) in [
        (workbook(r#"<row r="1048576"><c r="B1048576"><v>1</v></c></row>"#), "200000 rows"),
        (workbook(r#"<row r="2"><c r="XFD2"><v>1</v></c></row>"#), "1024 columns"),
        (workbook("")[..200].to_vec(), "not a sound .xlsx"),
        (huge, "200 MB when unpacked"),
    ] {
        let found = reading(file);
        assert!(found.problems[0].message.contains(cause), "{}", found.problems[0]);
    }
}

#[test]
fn a_preset_log_is_recognised_and_sorted() {
    let rows = [
        ("08:00:30", "502", "0:00:20"),
        ("08:00:00", "BREAK", "0:02:00"),
        ("08:00:00", "501", "0:00:30"),
        ("08:00:30", "503", "0:00:10"),
    ];
    let cpi = rows.map(|(at, id, long)| format!("{at}  {id:15}{:35}0{long} E{id}\r\n", "Café"));
    let log = rows.map(|(at, id, long)| format!("{at} {id:10}{:42}0{long}\n", "Café"));
    for (file, id) in [(cpi, "E501"), (log, "")] {
        let found = reading(file.concat());
        let sorted =
            ["08:00:00:00 501 00:00:30:00", "08:00:30:00 502 00:00:20:00", "- 503 00:00:10:00"];
        assert_eq!(
            (summary(&found), lines(&found)),
            (sorted.map(String::from).into(), vec![-2, -3])
        );
        assert_eq!((&*found.items[0].id, &*found.items[0].title), (id, "Café"));
    }
}

#[test]
fn a_log_of_the_station_keeps_its_order_through_the_repeated_hour() {
    let layout = "[logs.own]\nmedia = [0, 2]\nstart = [2, 6]\nlength = [8, 5]";
    let found = reading_with(layout, "A 01300000:30\nB 01500000:30\nC 01300001:00\n\x1a");
    let expected =
        ["01:30:00:00 A 00:00:30:00", "01:50:00:00 B 00:00:30:00", "01:30:00:00 C 00:01:00:00"];
    assert_eq!((summary(&found), lines(&found)), (expected.map(String::from).into(), vec![]));
}
