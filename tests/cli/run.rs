use nix::sys::signal::Signal;
use playout_drivers::flexicart::simulator::{Picture, Run};
use playout_engine::time::{Frame, Frames, Timecode};

use crate::common::Station;
use crate::common::cart::{BLACK, RATE, STUDIO, ServedCart};
use crate::common::running::{now, wait_for};

/// Each item's cassette (none if it is live), SOM and length in frames.
const BREAK: [(&str, &str, i64); 4] = [
    ("SPOT0001", "00:00:00:00", 26),
    ("SPOT0002", "10:00:00:00", 19),
    ("", "", 13),
    ("SPOT0003", "01:59:59:20", 25),
];

fn station() -> (ServedCart, Station) {
    let cart = ServedCart::holding(&["SPOT0001", "SPOT0002", "SPOT0003"]);
    let station = Station::new(&cart.settings());
    (cart, station)
}

/// Loads the break, to start so many seconds from now, and returns that frame.
fn load_break(station: &Station, seconds: i64) -> Frame {
    let rows = BREAK.iter().enumerate().map(|(index, (media, som, length))| {
        let source = if media.is_empty() { "studio" } else { "" };
        format!("e{index},{media},{source},{som},{},,\n", RATE.format_length(Frames(*length)))
    });
    let (rows, light) = (String::from_iter(rows), "light,,,,,-00:00:00:07,cart gpo 3 on");
    station.write("day.csv", format!("id,media,source,som,duration,start,command\n{rows}{light}"));
    let start = RATE.frame_at(now()) + RATE.seconds(seconds);
    let time = RATE.format(RATE.advance(Timecode::ZERO, start - Frame(0)));
    station.playout(&format!("load day.csv --start {time}")).exits(0);
    start
}

/// Waits for the break to be over, and holds the cart's output against the playlist.
fn assert_break_was_shown(cart: &ServedCart, start: Frame) {
    let end = start + Frames(BREAK.iter().map(|(.., length)| length).sum());
    wait_for("the break", || cart.aired().last().is_some_and(|run| run.start + run.frames > end));
    let aired = cart.aired();
    let [.., before, a, b, live, c, after] = &aired[..] else { panic!("{aired:#?}") };
    let mut due = start;
    for (run, (media, som, length)) in [a, b, live, c].into_iter().zip(BREAK) {
        let picture = match run.picture {
            Picture::Tape { vtr, .. } if !media.is_empty() => {
                Picture::Tape { vtr, id: media.into(), from: RATE.parse(som).unwrap() }
            }
            _ => Picture::Input(STUDIO),
        };
        let expected = Run { start: due, frames: Frames(length), picture, audio_follows: true };
        assert_eq!(*run, expected, "{aired:#?}");
        due += run.frames;
    }
    assert_eq!([&before.picture, &after.picture], [&Picture::Input(BLACK); 2]);
    let cart = cart.lock();
    let tally = [(start, true), (live.start, false), (c.start, true), (end, false)];
    assert_eq!(cart.tally_changes(), tally);
    let [(light_at, 3, true)] = *cart.port_changes() else { panic!("{:?}", cart.port_changes()) };
    assert_eq!(light_at, c.start - Frames(7));
    assert_eq!(cart.violations(), [""; 0]);
}

fn assert_break_was_logged(station: &Station, mut start: Frame) {
    let rows = || {
        station.sql(
            "SELECT concat_ws(' ', item_id, actual_start_utc, actual_frames, error_frames, status,
             evidence, reason) FROM as_run WHERE kind = 'item' AND status <> 'on_air'",
        )
    };
    wait_for("the as-run", || rows().len() >= BREAK.len());
    let expected = BREAK.iter().enumerate().map(|(index, (.., length))| {
        let utc = RATE.start_of(start);
        start += Frames(*length);
        format!("e{index} {utc} {length} 0 aired device_time")
    });
    assert_eq!(rows(), expected.collect::<Vec<_>>());
    let light = "SELECT concat_ws(' ', item_id, error_frames, status) FROM as_run_secondary";
    assert_eq!(station.sql(light), ["e3 0 ran"]);
}

#[test]
fn from_a_cold_start_the_playlist_the_picture_and_the_as_run_agree() {
    let (cart, station) = station();
    let start = load_break(&station, 10);
    let _running = station.start("run");
    assert_break_was_shown(&cart, start);
    assert_break_was_logged(&station, start);
}

#[test]
fn the_fallback_is_on_air_until_another_process_loads_a_playlist() {
    let (cart, station) = station();
    let running = station.start("run");
    running.wait_to_say("no playlist, so the fallback, black, is on air");
    wait_for("the fallback's row", || station.sql("SELECT kind FROM as_run") == ["fallback"]);
    let is_black = |run: &Run| run.picture == Picture::Input(BLACK);
    wait_for("the fallback", || cart.aired().last().is_some_and(is_black));

    let start = load_break(&station, 8);
    assert_break_was_shown(&cart, start);
    assert_break_was_logged(&station, start);
    running.wait_to_say("cleared: channel main has no playlist");
}

#[test]
fn sigterm_on_air_leaves_the_cart_to_finish_the_break() {
    let (cart, station) = station();
    let start = load_break(&station, 10);
    let mut running = station.start("run");
    wait_for("the first item", || RATE.frame_at(now()) > start);
    assert_eq!(running.end_with(Signal::SIGTERM), Some(0));
    assert_break_was_shown(&cart, start);
}

#[test]
fn a_rate_that_a_real_cart_cannot_count_is_refused() {
    let cart = ServedCart::holding(&[]);
    let station = Station::new(&cart.settings().replace("'25'", "'50'"));
    station.playout("run").exits(1).says("device cart: a Flexicart cannot count frame_rate 50");
    assert!(!station.path("station.db").exists());
}
