//! What each fuzz target checks. The binary's readers are private, so are compiled in by path.

#![allow(dead_code, unused_imports, reason = "only the readers of the included files are used")]

#[path = "../../drivers/tests/properties/checks.rs"]
mod checks;
#[path = "../../src/formats/mod.rs"]
mod formats;
#[path = "../../src/settings/mod.rs"]
mod settings;
#[path = "../../src/settings_file/mod.rs"]
mod settings_file;
#[path = "../../src/text.rs"]
mod text_files;

/// Settings can name a playlist, and fuzzed ones must not open whatever they happen to spell.
mod text {
    pub use crate::text_files::{Decoded, NotText, YEARS, count, decode, parse_date};

    pub fn read_file(_: &std::path::Path, _: u64) -> anyhow::Result<Vec<u8>> {
        Ok(include_bytes!("../seeds/playlist/day.csv").into())
    }
}

use std::path::Path;
use std::sync::LazyLock;

use chrono::NaiveDate;
use playout_drivers::ConfiguredDevice;
use playout_engine::playlist::Problem;
use playout_engine::time::{FrameRate, Schedule};

use crate::settings::Settings;

/// The clocks go back in the night after it, in the station's zone.
const DATE: NaiveDate = NaiveDate::from_ymd_opt(2030, 10, 26).unwrap();

static DEVICES: LazyLock<Vec<ConfiguredDevice>> =
    LazyLock::new(|| checks::DEVICES.map(checks::configured).into());
static STATION: LazyLock<Settings> = LazyLock::new(|| {
    Settings::from_text(include_str!("../seeds/settings/station.toml"), Path::new("")).unwrap()
});

/// The first byte chooses the device and the check, and the second the size of a read.
pub fn wire(data: &[u8]) {
    let [choice, size, bytes @ ..] = data else { return };
    let (device, size) =
        (&DEVICES[usize::from(choice / 2) % DEVICES.len()], usize::from(size % 8) + 1);
    match choice % 2 {
        0 => checks::answers(device, bytes.as_chunks().0, size),
        _ => checks::noise(device, bytes, size),
    }
}

/// The first two bytes choose a device and one of its verbs. The rest are the values.
pub fn words(data: &[u8]) {
    let [device, verb, values @ ..] = data else { return };
    let device = &DEVICES[usize::from(*device) % DEVICES.len()];
    let form = device.device.vocabulary().get(usize::from(*verb)).map_or("", |(form, _)| form);
    let values = String::from_utf8_lossy(values);
    let words = form.split_whitespace().take(1).chain(values.split_terminator(' '));
    checks::words(device, words.map(String::from).collect());
}

pub fn playlist(data: &[u8]) {
    let mut reading = formats::read(data, &STATION, "main");
    assert!(!reading.items.is_empty() || reading.problems.iter().any(Problem::is_error));
    reading.put_in_order(&STATION.setup.calendar, DATE);
}

pub fn settings(data: &[u8]) {
    if let Ok(decoded) = text::decode(data) {
        drop(Settings::from_text(&decoded.text, Path::new("")));
    }
}

pub fn times(data: &[u8]) {
    let Ok(text) = str::from_utf8(data) else { return };
    for rate in FrameRate::ALL {
        let read = [
            rate.parse(text).ok(),
            formats::time_of_day(text, rate).ok(),
            formats::som(text, rate).ok(),
            formats::duration(text, rate).ok(),
        ];
        for label in read.into_iter().flatten() {
            assert_eq!(rate.parse(&rate.format(label)), Ok(label));
        }
    }
    if let Ok(schedule) = text.parse::<Schedule>() {
        assert!(schedule.firings(&STATION.setup.calendar, DATE).is_sorted_by(|a, b| a < b));
    }
}
