//! A break of a few seconds, and what the cart and the as-run must show for it.

use playout_drivers::devices::flexicart::simulator::{Picture, Run};
use playout_engine::time::{Frame, Frames, Timecode};

use super::Station;
use super::cart::{BLACK, RATE, STUDIO, ServedCart};
use super::running::{now, wait_for};

/// Each item's cassette (none if it is live), SOM and length in frames.
const BREAK: [(&str, &str, i64); 4] = [
    ("SPOT0001", "00:00:00:00", 26),
    ("SPOT0002", "10:00:00:00", 19),
    ("", "", 13),
    ("SPOT0003", "01:59:59:20", 25),
];

pub fn station() -> (ServedCart, Station) {
    let cart = ServedCart::holding(&["SPOT0001", "SPOT0002", "SPOT0003"]);
    let station = Station::new(&cart.settings());
    (cart, station)
}

/// Loads the break, to start so many seconds from now, and returns that frame.
pub fn load_break(station: &Station, seconds: i64) -> Frame {
    let rows = BREAK.iter().enumerate().map(|(index, (media, som, length))| {
        let source = if media.is_empty() { "studio" } else { "" };
        format!("e{index},{media},{source},{som},{},,\n", RATE.format_length(Frames(*length)))
    });
    let (rows, light) = (String::from_iter(rows), "light,,,,,-00:00:00:07,cart gpo 3 on");
    station.write("day.csv", format!("id,media,source,som,duration,start,command\n{rows}{light}"));
    let start = RATE.frame_at(now()) + RATE.seconds(seconds);
    station.playout(&format!("load day.csv --channel main --start {}", time_of(start))).exits(0);
    start
}

/// Waits for the break to be over, and holds the cart's output against the playlist.
pub fn assert_break_was_shown(cart: &ServedCart, start: Frame) {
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

pub fn assert_break_was_logged(station: &Station, mut start: Frame) {
    let rows = || {
        station.sql(
            "SELECT concat_ws(' ', item_id, actual_start_utc, actual_frames, error_frames, status,
             evidence, reason) FROM as_run WHERE channel = 'main' AND kind = 'item' AND status <> 'on_air'",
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

pub fn time_of(frame: Frame) -> String {
    RATE.format(RATE.advance(Timecode::ZERO, frame - Frame(0)))
}
