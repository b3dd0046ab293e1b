//! What no command can be asked to do in virtual time: play many carts at once, and play a month.
//! This covers the engine, the drivers and the simulators, but not the database or the ports.

use std::process::Command;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use chrono::{Days, NaiveDate};
use playout_drivers::station::rehearsal::Rehearsal;
use playout_engine::asrun::{Kind, Row, Status};
use playout_engine::station::Catalogue;
use playout_engine::time::{Calendar, Timestamp};

use crate::carts::{FIRST_DAY, playlists, station};
use crate::day::{RATE, USUAL};
use crate::figures::{Figures, rounds};
use crate::process::{cost_of, memory_mib, milliseconds};

pub const CARTS: &str = "--carts";
const ROUNDS: usize = 3;
const HOURS_PLAYED: u64 = 3;

pub fn measure_carts() -> Result<()> {
    let mut figures = Figures::default();
    let cost = |count: &str| cost_of(Command::new(std::env::current_exe()?).args([CARTS, count]));
    for _ in 0..rounds(ROUNDS) {
        figures.add_scaling(
            ["three hours of 1 cart and channel", "three hours of 10"],
            [cost("1")?, cost("10")?],
        );
    }
    figures.print();
    Ok(())
}

pub fn play_carts(count: usize) -> Result<()> {
    let mut rehearsal = start(count)?;
    rehearsal.run_until(
        start_of(FIRST_DAY) + Duration::from_hours(HOURS_PLAYED) + Duration::from_secs(5),
    );
    expect_aired(&mut rehearsal, count * USUAL.items as usize * HOURS_PLAYED as usize / 24)
}

pub fn measure_month() -> Result<()> {
    let (mut rehearsal, mut figures) = (start(1)?, Figures::default());
    for (number, date) in (1..=30).zip(FIRST_DAY.iter_days()) {
        let began = Instant::now();
        rehearsal.handle_playlists(playlists(1, date));
        rehearsal.run_until(start_of(date + Days::new(1)) + Duration::from_secs(5));
        expect_aired(&mut rehearsal, USUAL.items as usize)?;
        // From the third day on, it holds as many playlists as it ever will.
        if let Some(days) = [(4..=8, "days 4 to 8"), (26..=30, "days 26 to 30")]
            .iter()
            .find(|it| it.0.contains(&number))
        {
            figures.add(format!("{}: time for one", days.1), milliseconds(began.elapsed()), "ms");
            figures.add(
                format!("{}: memory", days.1),
                memory_mib(std::process::id(), "VmRSS")?,
                "MiB",
            );
        }
    }
    figures.print();
    Ok(())
}

fn expect_aired(rehearsal: &mut Rehearsal, items: usize) -> Result<()> {
    let is_exact = |row: &Row| matches!(row, Row::Airing(it) if (it.kind, it.status, it.error_frames) == (Kind::Item, Status::Aired, Some(0)));
    let aired = rehearsal.take_rows().filter(is_exact).count();
    ensure!(aired == items, "{aired} items aired exactly, of {items}");
    Ok(())
}

fn start_of(date: NaiveDate) -> Timestamp {
    RATE.start_of(Calendar::utc(RATE).start_of_day(date))
}

fn start(count: usize) -> Result<Rehearsal> {
    let (setup, devices) = station(count)?;
    let begin = start_of(FIRST_DAY) - Duration::from_mins(5);
    Ok(Rehearsal::start(
        Arc::new(setup),
        &devices,
        playlists(count, FIRST_DAY),
        &Catalogue::new(),
        begin,
    ))
}
