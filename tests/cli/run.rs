use nix::sys::signal::Signal;
use playout_drivers::devices::flexicart::simulator::{Picture, Run};

use crate::common::Station;
use crate::common::cart::{BLACK, RATE, ServedCart};
use crate::common::running::{now, wait_for};
use crate::common::short_break::{
    assert_break_was_logged, assert_break_was_shown, load_break, station,
};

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
