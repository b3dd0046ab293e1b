//! `check` and `rehearse`, as whole commands: reading the file and printing are counted.

use anyhow::{Result, ensure};

use crate::day::{Day, HARD_START_EVERY, RATE, USUAL};
use crate::figures::Figures;
use crate::peers;
use crate::process::{Cost, cost_of, output};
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
    for _ in 0..ROUNDS {
        let own = both_sizes(&stations, "check", &mut figures)?;
        let peer: f64 = output(&mut peer)?.trim().parse()?;
        figures.add("the peer's resolving alone", peer, "ms");
        figures.add("the peer over check", peer / own.milliseconds, "times");
    }
    figures.print();
    Ok(())
}

/// `rehearse` fails if an item is missed.
pub fn measure_rehearsal() -> Result<()> {
    let (stations, mut figures) = (stations()?, Figures::default());
    for _ in 0..ROUNDS {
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
