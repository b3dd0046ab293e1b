use std::path::Path;

use playout_engine::playlist::Offset;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const HEADER: &str = "id,start,title,media,source,som,duration,command\n";

fn reading(bytes: impl AsRef<[u8]>) -> Reading {
    let station = include_str!("../../playlists/example/station.toml");
    read(bytes.as_ref(), &Settings::from_text(station, Path::new("")).unwrap(), "main")
}

fn error_lines(reading: &Reading) -> Vec<u32> {
    reading.problems.iter().filter(|it| it.is_error()).map(|it| it.line).collect()
}

fn label(text: &str) -> Timecode {
    text.parse().unwrap()
}

#[test]
fn rows_become_items_with_their_secondary_events() {
    let Reading { items, problems, .. } = reading(format!(
        "{HEADER}e1,19:00:00:00,LogEntry,,studio,,00:14:30:00,\n\
         e2,-00:00:10:00,,,,,,cart gpo 3 on\n\
         e3,,Bakery,SPOT0042,,00:00:00:00,,\n\
         ,Manual,,007"
    ));
    assert_eq!(problems, []);
    let starts: Vec<Start> = items.iter().map(|item| item.start).collect();
    assert_eq!(starts, [Start::Hard(label("19:00:00")), Start::Follow, Start::Manual]);
    let event = &items[0].secondaries[0];
    assert_eq!((event.line, &*event.device, event.words.join("/")), (3, "cart", "gpo/3/on".into()));
    assert_eq!(event.offset, Offset { before: true, length: label("00:00:10") });
    assert_eq!((items[1].som, items[1].duration), (Some(Timecode::ZERO), None));
    assert_eq!(items[2].media.as_deref(), Some("007"));
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let clean = "title,media,start\nCafé,A1,19:00:00:00\n";
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        text.encode_utf16().flat_map(bytes).collect()
    };
    let marked = format!("\u{feff}{clean}");
    let files = [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(clean, u16::to_le_bytes),
        marked.into(),
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        clean.replace(',', ";").into(),
        clean.replace(',', "\t").into(),
        " Title , MEDIA ,Start,\n\"Café\", A1\u{a0},7:00:00 PM,\n,,,\n".into(),
        "start,media,title\n19:00,A1,Café".into(),
    ];
    for file in files {
        let found = reading(&file);
        assert_eq!((found.items, found.problems), (reading(clean).items, vec![]), "{file:?}");
    }
}

#[test]
fn a_legacy_code_page_is_read_with_a_warning() {
    let found = reading(b"title,media\nPlain,A\nCaf\xe9 \x80,B\n");
    assert_eq!(&*found.items[1].title, "Café €");
    assert!(matches!(&found.problems[..], [only] if only.line == 3 && !only.is_error()));
}

#[test]
fn a_stray_byte_does_not_garble_a_utf8_file() {
    let file = ["title,media\nMétéo,A\nCaf".as_bytes(), b"\xe9,B\n"].concat();
    assert_eq!(error_lines(&reading(file)), [3]);
}

#[test]
fn lines_are_counted_as_an_editor_counts_them() {
    let text = "sep=,\n\ntitle,media\n\n\"two\n\"\"lines\"\"\",A\n,\n\n\nlast,B\nbad,\n";
    for ending in ["\n", "\r\n", "\r"] {
        let found = reading(text.replace('\n', ending));
        assert_eq!(found.items.iter().map(|item| item.line).collect::<Vec<_>>(), [5, 10]);
        assert_eq!((error_lines(&found), found.problems.len()), (vec![11], 1));
    }
}

#[test]
fn each_bad_row_is_named_and_the_others_are_kept() {
    let cases = [
        (",soon,,A,,,,", "expected a time of day"),
        (",48:00:00:00,,A,,,,", "hours run from 00 to 47"),
        (",13:00 PM,,A,,,,", "hours run from 00 to 12"),
        (",10:61:00:00,,A,,,,", "minutes run from 00 to 59"),
        (",,,A,,24:00:00:00,,", "hours run from 00 to 23"),
        (",,,A,,,00:00:10:25,", "frames run from 00 to 24"),
        (",,,A,,,00:00:00:00,", "at least one frame"),
        (",,,A,,,00:30,", "HH:MM:SS:FF"),
        (",,,A,,,-00:00:30:00,", "HH:MM:SS:FF"),
        (",,,A\x1b,,,,", "printable"),
        (",,Title,,,,00:00:10:00,", "expected a media or a source"),
        (",,,,stdio,,00:00:10:00,", r#"did you mean "studio"?"#),
        (",,,,studio,,,", "expected a duration"),
        (",,,A,,,,cart gpo 1 on", "a row of its own"),
        (",+00:00:01:00,,,,,,", "expected a command"),
        (",+1,,,,,,cart gpo 1 on", "HH:MM:SS:FF"),
        (",+00:00:01:00,,,,,,kart gpo 1 on", r#"did you mean "cart"?"#),
        (",+00:00:01:00,,,,,,cart gpo 21 on", "from 1 to 20"),
        (",+00:00:01:00,,,,,,cart gpo '1 on", "closing quote"),
        (",,,A,,,,,extra", "under no column"),
    ];
    for (row, expected) in cases {
        let found = reading(format!("{HEADER},,,FIRST\n{row}\n,,,LAST\n"));
        assert_eq!((error_lines(&found), found.items.len()), (vec![3], 2), "{row}");
        assert!(found.problems[0].message.contains(expected), "{row}: {}", found.problems[0]);
    }
}

#[test]
fn a_secondary_event_never_moves_to_another_item() {
    let event = ",+00:00:01:00,,,,,,cart gpo 1 on\n";
    let found = reading(format!("{HEADER}{event},,,A\n,soon,,B\n{event}"));
    assert_eq!(error_lines(&found), [2, 4]);
    assert_eq!(found.items[0].secondaries, []);
}

#[test]
fn an_open_quote_does_not_swallow_rows_silently() {
    assert_eq!(error_lines(&reading("media,title\nA,\"Open\nB,Lost\n")), [2]);
    assert_eq!(error_lines(&reading("media,title\nA,\"Open\nB,\"Quoted\"\nC,Kept\n")), [2]);
    assert_eq!(error_lines(&reading("media,title\nA,12\" single\n")), [0; 0]);
}

#[test]
fn a_file_needs_a_sound_header_and_a_row() {
    for file in
        ["", "\n\n", "a,b\n1,2\n", HEADER, "media,Media\nA,B", "media,lenght\nA,1", "PK\x03\0"]
    {
        assert_eq!(error_lines(&reading(file)), [1], "{file:?}");
    }
}

#[test]
fn a_repeated_id_is_a_warning() {
    let found = reading("id,media\na,A\nb,B\na,C\n,D\n,E");
    assert_eq!((found.items.len(), found.problems.len()), (5, 1));
    assert!(found.problems[0].to_string().starts_with(r#"line 4: id "a" is also on line 2"#));
    assert!(!found.problems[0].is_error());
}

#[test]
fn too_many_rows_are_refused() {
    let found = reading(format!("media\n{}", "A\n".repeat(MOST_ROWS + 1)));
    assert_eq!((error_lines(&found), found.items.len()), (vec![200_002], 0));
}

#[test]
fn a_start_is_given_only_to_a_first_item_without_one() {
    let mut untimed = reading("media\nA\nB");
    untimed.start_at(label("12:00:00"));
    assert_eq!(untimed.items[0].start, Start::Hard(label("12:00:00")));
    assert_eq!(untimed.items[1].start, Start::Follow);
    let mut timed = reading("media,start\nA,12:30 am");
    timed.start_at(label("12:00:00"));
    assert_eq!((timed.items[0].start, timed.problems.len()), (Start::Hard(label("00:30:00")), 1));
}

#[test]
fn quotes_group_words() {
    let words = values::words(r#" text 5 "TWO  WORDS" it's '' "#).unwrap();
    assert_eq!(words, ["text", "5", "TWO  WORDS", "it's", ""]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn any_text_gives_items_or_an_error_on_a_real_line(body in "[-+,\"'\n:;01aApmé\u{2212} ]{0,60}") {
        let text = format!("{HEADER}{body}");
        let found = reading(&text);
        let lines = 1..=u32::try_from(text.lines().count()).unwrap();
        prop_assert!(!found.items.is_empty() || !error_lines(&found).is_empty());
        prop_assert!(found.problems.iter().all(|problem| lines.contains(&problem.line)));
    }

    #[test]
    fn noise_is_refused(bytes in prop::collection::vec(any::<u8>(), 0..200)) {
        prop_assert!(!error_lines(&reading(bytes)).is_empty());
    }
}
