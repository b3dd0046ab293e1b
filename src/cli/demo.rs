//! `playout demo`

use std::process::ExitCode;
use std::sync::Arc;

use anyhow::{Context, Result};
use playout_engine::asrun::{AsRunRow, Row, Status};
use playout_engine::time::Calendar;

use super::day::Day;
use super::run::{Watcher, stop_signal, summary, take_lease};
use crate::formats;
use crate::output::{self, Format};
use crate::reports::RuleHistory;
use crate::runtime::{self, News, now};
use crate::settings::Settings;
use crate::store::{NewRevision, Store};

pub const STATION: &str = include_str!("../../playlists/demo/station.toml");
const PLAYLIST: &str = include_str!("../../playlists/demo/playlist.csv");
/// Time for a cold cart to read its bins and load the first cassettes.
const WARM_UP_SECONDS: i64 = 8;

pub async fn execute() -> Result<ExitCode> {
    let interrupted = stop_signal()?;
    let folder = tempfile::tempdir().context("cannot make a folder for the demo's database")?;
    let settings = Settings::from_text(STATION, folder.path())?;
    let (calendar, channel) = (settings.setup.calendar, settings.channel(None)?);
    let mut store = Store::open(&settings.database).await?;

    let start = calendar.rate.frame_at(now()) + calendar.rate.seconds(WARM_UP_SECONDS);
    let date = calendar.broadcast_date(start);
    let mut reading = formats::read(PLAYLIST.as_bytes(), &settings, &channel);
    reading.start_at(calendar.label(start));
    let day = Day::alone(&settings, &channel, date, "the demo's playlist".to_owned(), reading);
    day.accept("there is no demo")?;
    let end = day.checked.items.last().map_or(start, |last| last.start + last.duration)
        + calendar.rate.seconds(1);
    let items = output::count(day.as_read.len(), "item");
    let revision = NewRevision {
        channel: &channel,
        date,
        items: &day.as_read.into_iter().map(Arc::new).collect::<Vec<_>>(),
        rate: calendar.rate,
        origin: "demo",
        loaded: now(),
    };
    store.store_playlist(revision).await?;

    output::note(format_args!(
        "Playing {items} from {} UTC on a simulated Flexicart with four VTRs.",
        calendar.format(start)
    ));
    let (news, watcher) = Watcher::spawn(move |news| narrate(&calendar, &news))?;
    let stop = async {
        tokio::select! {
            () = tokio::time::sleep(calendar.instant(end).since(now())) => {}
            () = interrupted => {}
        }
    };
    runtime::play(&settings, store, take_lease(&settings, false).await?, news, None, stop).await?;
    watcher.finish();

    let mut store = Store::open(&settings.database).await?;
    let rows = store
        .as_run(&channel, date.pred_opt().unwrap_or(date)..=calendar.broadcast_date(end))
        .await?;
    store.close().await?;
    output::note("");
    let history = RuleHistory::unchanged(&settings.setup);
    output::print(|out| output::write_as_run(out, &rows, Format::Table, &history, now()))?;
    Ok(ExitCode::SUCCESS)
}

fn narrate(calendar: &Calendar, News { at, note, rows }: &News) {
    let time = calendar.format(calendar.rate.frame_at(*at));
    match note.event {
        "done" => output::note(format_args!(
            "{time}    {}",
            note.detail.split(": done at").next().unwrap_or_default()
        )),
        "inventory" | "clock" | "failed" => output::note(format_args!("{time}    {}", note.detail)),
        _ => {}
    }
    for row in rows {
        if let Row::Airing(row @ AsRunRow { status: Status::OnAir, .. }) = row {
            output::note(format_args!("{time}  > {}", summary(row)));
        }
    }
}
