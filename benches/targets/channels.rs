//! Many channels that cut on the same frames, while a long day is loaded and the API is read.

use std::thread;
use std::time::Duration;

use anyhow::{Result, anyhow};
use playout_engine::time::Timestamp;

use crate::day::{RATE, USUAL};
use crate::far_end::{FarEnd, deadline, listen};
use crate::figures::{Figures, percentile, rounds};
use crate::process::{milliseconds, output};
use crate::station::{Api, Station, now, sleep_until};

const ROUNDS: usize = 3;
/// One a second, on every channel.
const CUTS: usize = 30;
/// Later than half a frame, a cut is nearer to the next.
const HALF_A_FRAME_MS: f64 = 20.0;
const READS: [&str; 3] = ["channels", "channels/live0/items", "alarms"];
const READ_EVERY: Duration = Duration::from_millis(20);

pub fn measure() -> Result<()> {
    let mut figures = Figures::default();
    for _ in 0..rounds(ROUNDS) {
        let [one, ten, hundred] = [1, 10, 100].map(|channels| round(channels, &mut figures));
        let (_, ten, hundred) = (one?, ten?, hundred?);
        figures.add("100 channels over 10: processor time", hundred.0 / ten.0, "times");
        figures.add("100 channels over 10: peak memory", hundred.1 / ten.1, "times");
    }
    figures.print();
    Ok(())
}

/// Returns the share of a core and the memory that it took.
fn round(channels: usize, figures: &mut Figures) -> Result<(f64, f64)> {
    let station = Station::new("")?;
    let names: Vec<String> = (0..channels).map(|number| format!("live{number}")).collect();
    let mut ends = Vec::new();
    for name in &names {
        let (end, port) = FarEnd::terminal()?;
        station.add_switcher(name, &port)?;
        ends.push(end);
    }
    station.add_cart(USUAL, "sim")?;
    let api = station.add_api()?;
    let (second, first) =
        (RATE.seconds(1), RATE.frame_at(now()) + RATE.seconds(4 + channels as i64 / 10));
    names.iter().try_for_each(|name| station.load_cuts(name, first, second, CUTS))?;
    let deadlines: Vec<Timestamp> =
        (0..CUTS as i64).map(|cut| deadline(first + second * cut)).collect();
    let until = RATE.start_of(first + second * (CUTS as i64 + 2));

    let run = station.run()?;
    let cpu_percent = thread::scope(|scope| -> Result<f64> {
        let helpers = [
            scope.spawn(|| listen(&mut ends, until)),
            scope.spawn(|| read_steadily(&api, deadlines[0], until)),
        ];
        sleep_until(deadlines[0]);
        let before = run.cpu_time()?;
        // So that it is still under way at a cut.
        sleep_until(deadlines[CUTS / 3] - Duration::from_millis(60));
        output(&mut station.on_day("load"))?;
        helpers
            .into_iter()
            .try_for_each(|it| it.join().map_err(|_| anyhow!("a thread panicked"))?)?;
        Ok(100.0 * milliseconds(run.cpu_time()? - before) / milliseconds(now().since(deadlines[0])))
    })?;

    let (mut lateness, mut on_time) = (Vec::new(), 0);
    for (end, name) in ends.iter().zip(&names) {
        lateness.extend(end.lateness(&deadlines)?);
        on_time += station.items_on_time(name)?;
    }
    let off_frame = lateness.iter().filter(|late| late.abs() >= HALF_A_FRAME_MS).count();
    let mut add = |what: &str, value: f64, unit: &'static str| {
        figures.add(format!("{channels:>3} cutting: {what}"), value, unit)
    };
    add("p50", percentile(&lateness, 50), "ms");
    add("p99", percentile(&lateness, 99), "ms");
    add("latest", percentile(&lateness, 100), "ms");
    add("off their frame", off_frame as f64, "cuts");
    add("not exact in the as-run", (channels * CUTS - on_time) as f64, "items");
    add("processor time", cpu_percent, "%");
    add("peak memory", run.peak_mib()?, "MiB");
    Ok((cpu_percent, run.peak_mib()?))
}

fn read_steadily(api: &Api, from: Timestamp, until: Timestamp) -> Result<()> {
    sleep_until(from);
    for path in READS.iter().cycle().take_while(|_| now() < until) {
        api.call(&format!("GET /api/v1/{path}"), "")?;
        thread::sleep(READ_EVERY);
    }
    Ok(())
}
