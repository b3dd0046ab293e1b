//! One channel on air with nobody watching, its cart simulated by another process.

use std::process::Stdio;
use std::thread::sleep;
use std::time::Duration;

use anyhow::{Result, ensure};

use crate::day::USUAL;
use crate::figures::{Figures, rounds};
use crate::process::{Running, milliseconds, output};
use crate::station::Station;

const ROUNDS: usize = 3;
/// Until it has joined its day.
const SETTLING: Duration = Duration::from_secs(75);
/// About one item.
const WINDOW: Duration = Duration::from_secs(45);

pub fn measure() -> Result<()> {
    let (station, mut figures) = (Station::new("")?, Figures::default());
    station.add_cart(USUAL, "cart")?;
    station.add_api()?;
    output(&mut station.on_day("load"))?;
    let _cart = Running::spawn(
        station
            .command("sim cart --link")
            .arg(station.path("cart"))
            .stdout(Stdio::null())
            .stderr(Stdio::null()),
    )?;
    // The first run accounts for the half of the day that has passed, as no later one has to.
    let first = station.run()?;
    sleep(SETTLING);
    drop(first);
    let run = station.run()?;
    sleep(WINDOW / 9);
    for _ in 0..rounds(ROUNDS) {
        let before = run.cpu_time()?;
        sleep(WINDOW);
        figures.add(
            "processor time",
            100.0 * milliseconds(run.cpu_time()? - before) / milliseconds(WINDOW),
            "%",
        );
        figures.add("peak memory", run.peak_mib()?, "MiB");
    }
    ensure!(
        station.items_on_time("main")? >= rounds(ROUNDS),
        "it was not on air: {}",
        station.log()
    );
    figures.print();
    Ok(())
}
