//! Starting, and reading one day's as-run, with one day stored and with five years.

use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use sqlx::sqlite::SqliteConnectOptions;
use sqlx::{ConnectOptions, Connection};

use crate::day::Day;
use crate::figures::{Figures, rounds};
use crate::process::{milliseconds, output};
use crate::station::Station;

const ROUNDS: usize = 15;
/// A tenth of the usual, so that five years take a few gigabytes.
const DAY: Day = Day { items: 200 };

pub fn measure() -> Result<()> {
    let (stations, mut figures) = ([played_day()?, played_day()?], Figures::default());
    let database = stations[1].path("station.db");
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
        let mut connection = SqliteConnectOptions::new().filename(&database).connect().await?;
        sqlx::raw_sql(include_str!("five_years.sql")).execute(&mut connection).await?;
        connection.close().await
    })?;
    println!("  five years take {} MB", database.metadata()?.len() / 1_000_000);
    let yesterday = stations[0].today().pred_opt().context("no yesterday")?;
    let as_run = |station: &Station| -> Result<()> {
        let csv = output(&mut station.command(&format!("asrun --format csv --date {yesterday}")))?;
        ensure!(csv.lines().count() > DAY.items as usize, "the as-run is short: {csv}");
        Ok(())
    };
    for _ in 0..rounds(ROUNDS) {
        compare("as-run", &stations, as_run, &mut figures)?;
        compare("start-up", &stations, Station::run, &mut figures)?;
    }
    figures.print();
    Ok(())
}

fn compare<T>(
    what: &str,
    stations: &[Station; 2],
    work: impl Fn(&Station) -> Result<T>,
    figures: &mut Figures,
) -> Result<()> {
    let time = |station: &Station| {
        let began = Instant::now();
        work(station).map(|_| milliseconds(began.elapsed()))
    };
    let (day, years) = (time(&stations[0])?, time(&stations[1])?);
    figures.add(format!("{what}, one day stored"), day, "ms");
    figures.add(format!("{what}, five years stored"), years, "ms");
    figures.add(format!("{what}, five years over one day"), years / day, "times");
    Ok(())
}

/// A run gives every event of yesterday a journal entry and a row, since it missed them.
fn played_day() -> Result<Station> {
    let station = Station::new("")?;
    station.add_cart(DAY, "sim")?;
    let yesterday = station.today().pred_opt().context("no yesterday")?;
    output(&mut station.on_day(&format!("load --date {yesterday}")))?;
    let _run = station.run()?;
    sleep(Duration::from_secs(8));
    Ok(station)
}
