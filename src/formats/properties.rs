//! Every format, with damage.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use playout_engine::playlist::Playlist;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::sheet_tests::workbook;
use super::*;
use crate::damage::{damaged, seeded};
use crate::output::write_playlist;

const FILES: [&str; 4] = [
    include_str!("../../fuzz/seeds/playlist/day.csv"),
    include_str!("../../fuzz/seeds/playlist/break.edl"),
    include_str!("../../fuzz/seeds/playlist/traffic.log"),
    include_str!("../../fuzz/seeds/playlist/schedule.xml"),
];
const ROW: &str = r#"<row r="2"><c r="A2" s="1"><v>0.75</v></c><c s="3"><v>42</v></c><c s="1"><v>0.03125</v></c></row>"#;

static SETTINGS: LazyLock<Settings> = LazyLock::new(|| {
    let text = include_str!("../../fuzz/seeds/settings/station.toml");
    Settings::from_text(text, Path::new("")).unwrap()
});

fn reading(bytes: impl AsRef<[u8]>) -> Reading {
    read(bytes.as_ref(), &SETTINGS, "main")
}

fn has_errors(reading: &Reading) -> bool {
    reading.problems.iter().any(Problem::is_error)
}

fn damaged_files() -> impl Strategy<Value = String> {
    select(&FILES[..]).prop_flat_map(damaged)
}

fn without_lines(mut items: Vec<Item>) -> Vec<Item> {
    for item in &mut items {
        item.line = 0;
        item.secondaries.iter_mut().for_each(|event| event.line = 0);
    }
    items
}

#[test]
fn the_undamaged_files_are_sound() {
    let files = FILES.map(Vec::from).into_iter().chain([workbook(ROW)]);
    for (file, items) in files.zip([3, 2, 2, 2, 1]) {
        let found = reading(file);
        assert!(found.items.len() == items && !has_errors(&found), "{found:?}");
    }
}

#[test]
fn a_file_whose_rows_are_all_ignored_is_an_error() {
    let found = reading("start,title,duration,remarks x\n,,,nothing to air\n");
    assert!(found.items.is_empty() && has_errors(&found), "{found:?}");
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn a_damaged_file_gives_items_or_an_error_on_one_of_its_lines(text in damaged_files()) {
        let (found, lines) = (reading(&text), 1..=text.split('\n').count());
        prop_assert!(!found.items.is_empty() || has_errors(&found));
        prop_assert!(found.problems.iter().all(|it| lines.contains(&(it.line as usize))));
    }

    #[test]
    fn line_ends_and_utf_16_change_nothing(text in damaged_files()) {
        let saved = format!("\u{feff}{}", text.replace("UTF-8", "UTF-16").replace('\n', "\r\n"));
        let saved = reading(Vec::from_iter(saved.encode_utf16().flat_map(u16::to_le_bytes)));
        let found = reading(&text);
        // UTF-16 has no use for an XML declaration, so does not mind a damaged one.
        prop_assume!(!text.starts_with("<?") || text.lines().next() == FILES[3].lines().next());
        prop_assert_eq!((has_errors(&saved), &saved.items), (has_errors(&found), &found.items));
    }

    #[test]
    fn whatever_loads_is_exported_and_loads_the_same(text in damaged_files()) {
        let found = reading(&text);
        if !has_errors(&found) {
            let items = found.items.iter().cloned().map(Arc::new).collect();
            let (playlist, mut csv) = (Playlist { date: NaiveDate::default(), items }, Vec::new());
            write_playlist(&mut csv, &playlist, SETTINGS.setup.calendar.rate).unwrap();
            prop_assert_eq!(without_lines(reading(csv).items), without_lines(found.items));
        }
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_damaged_sheet_gives_items_or_an_error(row in damaged(ROW)) {
        let found = reading(workbook(&row));
        prop_assert!(!found.items.is_empty() || has_errors(&found));
    }

    #[test]
    fn a_damaged_workbook_is_refused_or_read_as_it_was(changes in vec(any::<(Index, u8)>(), 1..4)) {
        let mut bytes = workbook(ROW);
        let sound = reading(&bytes);
        changes.iter().for_each(|(place, byte)| *place.get_mut(&mut bytes) = *byte);
        let found = reading(bytes);
        prop_assert!(has_errors(&found) || found.items == sound.items, "{:?}", found);
    }
}
