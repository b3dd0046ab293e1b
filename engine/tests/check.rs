//! The rules of the timeline, and the planner's warnings, as an editor is told them.

use std::sync::Arc;

use chrono::NaiveDate;
use playout_engine::forecast::{Checked, check};
use playout_engine::playlist::{Item, Playlist, Serial, Start};
use playout_engine::station::{Channel, LibraryRole, PlayerId, PlayerRole, Roles, Setup, Source};
use playout_engine::time::{Calendar, FrameRate, Frames, Timecode};

const RATE: FrameRate = FrameRate::Fps25;
const WINTER: &str = "2030-01-15";
const SPRING: &str = "2030-03-30";
const AUTUMN: &str = "2030-10-26";

/// In London, with a day that starts at 06:00.
fn station() -> Setup {
    let [thread_time, cue_time, preroll, eject_time] = [5, 10, 3, 5].map(|s| RATE.seconds(s));
    let cart = Roles {
        library: Some(LibraryRole { move_time: RATE.seconds(12) }),
        players: Some(PlayerRole { count: 4, thread_time, cue_time, preroll, eject_time }),
        lead: Frames(9),
        ..Roles::default()
    };
    let vtr = |number: u8| (PlayerId { device: "cart".into(), number }, number.into());
    let main = Channel {
        filler: Vec::new(),
        recurring: Vec::new(),
        switcher: "cart".into(),
        output: 1,
        fallback: "black".into(),
        fallback_input: 8,
        sources: [("studio".into(), Source { input: 5, player: None })].into(),
        library_players: (1..=4).map(vtr).collect(),
    };
    let (zone, day_start) = (chrono_tz::Europe::London, Timecode::new(6, 0, 0, 0));
    Setup {
        clock: None,
        calendar: Calendar { rate: RATE, zone, day_start },
        tolerance: Frames(5),
        horizon: RATE.seconds(60),
        devices: [("cart".into(), cart)].into(),
        channels: [("main".into(), main)].into(),
    }
}

/// A row is a start (`-` to follow), a duration and, unless it is live, a cassette.
fn item((line, row): (u32, &&str)) -> Arc<Item> {
    let words: Vec<&str> = row.split(' ').collect();
    let media = words.get(2).map(|media| (*media).into());
    Arc::new(Item {
        serial: Serial(line),
        line,
        start: match words[0] {
            "-" => Start::Follow,
            "manual" => Start::Manual,
            time => Start::Hard(RATE.parse(time).unwrap()),
        },
        duration: Some(RATE.parse(words[1]).unwrap()),
        som: Some(Timecode::ZERO),
        source: media.is_none().then(|| "studio".into()),
        media,
        ..Item::default()
    })
}

/// Checks day `index` of those that run from `first` on.
fn among(first: &str, days: &[&[&str]], index: usize) -> Checked {
    let dates: Vec<_> = first.parse::<NaiveDate>().unwrap().iter_days().take(days.len()).collect();
    let days = dates.iter().zip(days).map(|(&date, rows)| {
        (date, Playlist { date, items: (1..).zip(*rows).map(item).collect() })
    });
    let playlists = [("main".into(), days.collect())].into();
    check(&station(), &"main".into(), dates[index], &playlists, None)
}

fn day(date: &str, rows: &[&str]) -> Checked {
    among(date, &[rows], 0)
}

/// In UTC, from the day of the month on.
fn starts(checked: &Checked) -> Vec<String> {
    let utc = checked.items.iter().map(|item| RATE.start_of(item.start).to_string());
    utc.map(|utc| utc[8..].replace(".000Z", "")).collect()
}

fn problems(checked: &Checked) -> String {
    checked.problems.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n")
}

#[test]
fn items_follow_a_hard_start_to_the_frame() {
    let checked = day(WINTER, &["19:00:00:00 00:00:30:01", "- 00:00:10:24", "- 00:01:00:00"]);
    assert_eq!(starts(&checked), ["15T19:00:00", "15T19:00:30.040Z", "15T19:00:41"]);
    assert_eq!(problems(&checked), "");
}

#[test]
fn a_first_item_with_no_time_starts_at_day_start() {
    assert_eq!(starts(&day(WINTER, &["- 00:01:00:00"])), ["15T06:00:00"]);
}

#[test]
fn a_gap_goes_to_the_fallback() {
    let checked = day(WINTER, &["19:00:00:00 00:00:50:00", "19:01:00:00 00:01:00:00"]);
    let expected = "line 2: a gap of 10 s before studio, from 19:00:50:00, goes to the fallback";
    assert_eq!(problems(&checked), expected);
}

#[test]
fn a_hard_start_cuts_an_overrun_and_whatever_follows_it() {
    let rows = ["19:00:00:00 00:01:10:00", "- 00:00:30:00", "19:01:00:00 00:01:00:00"];
    let checked = day(WINTER, &rows);
    let cuts: Vec<_> = checked.items.iter().map(|item| item.cut_to).collect();
    assert_eq!(cuts, [Some(Frames(1500)), Some(Frames::ZERO), None]);
    assert_eq!(
        problems(&checked),
        "line 1: studio overruns by 10 s, and is cut by the hard start at 19:01:00:00\n\
         line 2: studio will not air: the items above it leave it no time before the start at 19:01:00:00"
    );
}

#[test]
fn the_tolerance_absorbs_five_frames_either_way_and_not_six() {
    for (length, warnings) in [("00:59:19", 1), ("00:59:20", 0), ("01:00:05", 0), ("01:00:06", 1)] {
        let checked =
            day(WINTER, &[&format!("19:00:00:00 00:{length}"), "19:01:00:00 00:01:00:00"]);
        assert_eq!(checked.problems.len(), warnings, "{length}");
        assert_eq!(starts(&checked)[1], "15T19:01:00");
    }
}

#[test]
fn a_follow_item_that_would_only_flash_does_not_air() {
    let rows = ["19:00:00:00 00:00:59:22", "- 00:00:30:00", "19:01:00:00 00:01:00:00"];
    let checked = day(WINTER, &rows);
    assert_eq!((checked.items[1].cut_to, checked.problems.len()), (Some(Frames::ZERO), 1));
}

#[test]
fn of_items_with_one_hard_start_only_the_last_airs() {
    let again = "19:01:00:00 00:01:00:00";
    let checked = day(WINTER, &["19:00:00:00 00:00:59:22", again, again, again]);
    let lines: Vec<_> = checked.problems.iter().map(|problem| problem.line).collect();
    assert_eq!(lines, [2, 3]);
}

#[test]
fn hard_starts_out_of_order_are_an_error() {
    let checked = day(WINTER, &["19:00:00:00 00:01:00:00", "18:00:00:00 00:01:00:00"]);
    assert!(checked.problems[0].is_error());
    assert!(problems(&checked).starts_with("line 2: 18:00:00:00 is before the start at 19:00"));
}

#[test]
fn a_manual_item_is_taken_to_start_on_time() {
    let checked = day(WINTER, &["19:00:00:00 00:01:00:00", "manual 00:01:00:00"]);
    assert_eq!(starts(&checked)[1], "15T19:01:00");
    assert!(problems(&checked).starts_with("line 2: studio waits for a take"));
}

#[test]
fn times_after_midnight_are_on_the_next_date() {
    let rows = ["23:30:00:00 01:00:00:00", "00:30:00:00 01:00:00:00", "25:30:00:00 01:00:00:00"];
    let checked = day(WINTER, &rows);
    assert_eq!(starts(&checked), ["15T23:30:00", "16T00:30:00", "16T01:30:00"]);
    assert_eq!(problems(&checked), "");
}

#[test]
fn an_item_crosses_day_start_but_never_delays_the_next_days_hard_start() {
    let late_film: &[&str] = &["05:00:00:00 01:30:00:00"];
    assert_eq!(problems(&among(WINTER, &[late_film, &["06:30:00:00 01:00:00:00"]], 0)), "");
    let days = [late_film, &["06:15:00:00 01:00:00:00"]];
    assert_eq!(among(WINTER, &days, 0).items[0].cut_to, Some(RATE.seconds(75 * 60)));
    let next = among(WINTER, &days, 1);
    assert_eq!((starts(&next), problems(&next)), (vec!["16T06:15:00".to_owned()], String::new()));
}

#[test]
fn the_days_of_the_clock_changes_last_23_and_25_hours() {
    for (date, hours) in [(SPRING, 23), (WINTER, 24), (AUTUMN, 25)] {
        let checked = among(date, &[&["- 26:00:00:00"], &["- 01:00:00:00"]], 0);
        assert_eq!(checked.items[0].cut_to, Some(RATE.seconds(hours * 3600)), "{date}");
    }
}

#[test]
fn a_hard_start_in_the_hour_that_spring_skips_is_an_error() {
    let checked = day(SPRING, &["00:30:00:00 00:30:00:00", "02:00:00:00 00:30:00:00"]);
    assert_eq!(starts(&checked), ["31T00:30:00", "31T01:00:00"]);
    assert_eq!(problems(&checked), "");
    let checked = day(SPRING, &["00:30:00:00 00:30:00:00", "01:30:00:00 00:30:00:00"]);
    assert!(checked.problems[0].is_error());
    assert!(problems(&checked).starts_with("line 2: 01:30:00:00 does not exist on this day"));
}

#[test]
fn the_hour_that_autumn_repeats_is_taken_in_order() {
    let rows = ["01:00", "01:30", "01:00", "01:30", "02:00"].map(|at| format!("{at}:00 00:30:00"));
    let checked = day(AUTUMN, &rows.each_ref().map(String::as_str));
    let expected = ["00:00", "00:30", "01:00", "01:30", "02:00"].map(|at| format!("27T{at}:00"));
    assert_eq!((starts(&checked), problems(&checked)), (expected.to_vec(), String::new()));
}

#[test]
fn a_late_item_is_reported_with_its_row_shortfall_and_cause() {
    // VTR 1 takes 47 s to change cassettes, and 33 frames pass in commands; B, C and D last 42 s and 8 frames.
    let checked = day(
        WINTER,
        &[
            "19:14:42:00 00:00:10:00 A",
            "- 00:00:14:00 B",
            "- 00:00:14:00 C",
            "- 00:00:14:08 D",
            "- 00:00:30:00 SPOT0042",
        ],
    );
    assert_eq!(
        problems(&checked),
        "line 5: SPOT0042 would be ready 6 s late; all 4 VTRs are busy until 19:14:52:00"
    );
}
