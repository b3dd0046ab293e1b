//! An edit in the middle of the day on air. Its answer comes once the engine has planned it.

use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::Result;
use serde_json::json;

use crate::day::{RATE, USUAL};
use crate::figures::{Figures, rounds};
use crate::process::{milliseconds, output};
use crate::station::{Station, now};

const ROUNDS: usize = 15;
/// For the cart to read its bins, and the hours that have passed to be accounted for.
const SETTLING: Duration = Duration::from_secs(20);
/// Among the items that are being planned, but not yet in a VTR.
const ITEMS_AHEAD: i64 = 8;

pub fn measure() -> Result<()> {
    let (station, mut figures) = (Station::new("")?, Figures::default());
    station.add_cart(USUAL, "sim")?;
    let api = station.add_api()?;
    output(&mut station.on_day("load"))?;
    let _run = station.run()?;
    sleep(SETTLING);
    let (today, mut revision) = (station.today(), 1);
    let elapsed = RATE.frame_at(now()) - station.calendar.start_of_day(today);
    let target = format!("i{}", elapsed.0 / USUAL.item_length().0 + ITEMS_AHEAD);
    let mut time = |what: &str, edit: &dyn Fn(u32) -> Result<()>| -> Result<()> {
        sleep(Duration::from_millis(500));
        let began = Instant::now();
        edit(revision)?;
        figures.add(what, milliseconds(began.elapsed()), "ms");
        revision += 1;
        Ok(())
    };
    // Each puts in or takes out an item, which moves all those up to the next hard start.
    for round in 0..rounds(ROUNDS) {
        let cells =
            json!({ "id": format!("new{round}"), "source": "a", "duration": "00:00:10:00" });
        let insert = json!([{ "op": "insert", "place": { "after": target }, "cells": cells }]);
        time("through the API", &|revision| {
            let request = format!("POST /api/v1/channels/main/playlists/{today}/edits");
            api.call(&request, &json!({ "revision": revision, "edits": insert }).to_string())
        })?;
        time("with `playout edit`, from its start to its exit", &|_| {
            output(&mut station.command(&format!("edit delete new{round}"))).map(drop)
        })?;
    }
    figures.print();
    Ok(())
}
