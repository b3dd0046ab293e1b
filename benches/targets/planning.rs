//! Planning and rehearsing a day. A command's figures count reading the file and printing.

use std::time::Instant;

use anyhow::{Context, Result, ensure};
use playout_engine::forecast::check;

use crate::carts::{self, FIRST_DAY};
use crate::day::{Day, HARD_START_EVERY, RATE, USUAL};
use crate::figures::{Figures, percentile, rounds};
use crate::peers;
use crate::process::{Cost, cost_of, milliseconds, output};
use crate::station::Station;

const ROUNDS: usize = 5;
const TENFOLD: Day = Day { items: USUAL.items * 10 };

pub fn measure_planning() -> Result<()> {
    let (stations, mut figures) = (stations()?, Figures::default());
    for station in &stations {
        let checked: serde_json::Value =
            serde_json::from_str(&output(&mut station.on_day("check --format json"))?)?;
        ensure!(
            checked["problems"][0].is_null(),
            "the day has a problem: {}",
            checked["problems"][0]
        );
    }
    let [length, hard_every] =
        [RATE.duration(USUAL.item_length()).as_millis() as i64, HARD_START_EVERY];
    let offsets = USUAL.offsets().map(|offset| RATE.duration(offset).as_millis() as i64);
    let mut peer = peers::script("resolve.js")?;
    peer.args([USUAL.items, length, hard_every].iter().chain(&offsets).map(i64::to_string));
    for _ in 0..rounds(ROUNDS) {
        both_sizes(&stations, "check", &mut figures)?;
        let own = plan_in_memory()?;
        let peer: f64 = output(&mut peer)?.trim().parse()?;
        figures.add("in memory: resolving and planning", own, "ms");
        figures.add("in memory: the peer's resolving", peer, "ms");
        figures.add("the peer over playout", peer / own, "times");
    }
    figures.print();
    Ok(())
}

/// As for the peer: from a day that has been read, and the median of five.
fn plan_in_memory() -> Result<f64> {
    let ((setup, _), mut playlists) = (carts::station(1)?, carts::playlists(1, FIRST_DAY));
    playlists.values_mut().for_each(|days| days.retain(|date, _| *date == FIRST_DAY));
    let channel = playlists.keys().next().context("no channel")?;
    let time = |_| {
        let began = Instant::now();
        let checked = check(&setup, channel, FIRST_DAY, &playlists, None);
        let took = milliseconds(began.elapsed());
        let planned = checked.items.iter().filter(|it| it.player.is_some() && !it.is_late).count();
        ensure!(planned == USUAL.items as usize, "only {planned} items were planned");
        Ok(took)
    };
    Ok(percentile(&(0..5).map(time).collect::<Result<Vec<f64>>>()?, 50))
}

/// `rehearse` fails if an item is missed.
pub fn measure_rehearsal() -> Result<()> {
    let (stations, mut figures) = (stations()?, Figures::default());
    for _ in 0..rounds(ROUNDS) {
        let usual = both_sizes(&stations, "rehearse", &mut figures)?;
        figures.add("24 hours over rehearsing them", 86_400_000.0 / usual.milliseconds, "times");
    }
    figures.print();
    Ok(())
}

fn stations() -> Result<[Station; 2]> {
    let stations = [Station::new("")?, Station::new("")?];
    stations.iter().zip([USUAL, TENFOLD]).try_for_each(|(it, day)| it.add_cart(day, "sim"))?;
    Ok(stations)
}

/// Returns the cost at the usual size.
fn both_sizes(stations: &[Station; 2], command: &str, figures: &mut Figures) -> Result<Cost> {
    let (usual, tenfold) =
        (cost_of(&stations[0].on_day(command))?, cost_of(&stations[1].on_day(command))?);
    figures.add_scaling(
        [&format!("{command}, 2,000 items"), &format!("{command}, 20,000 items")],
        [usual, tenfold],
    );
    Ok(usual)
}
