//! `playout demo --web`

use std::net::{Ipv4Addr, TcpListener};
use std::process::ExitCode;

use anyhow::{Context, Result};
use playout_engine::Name;
use playout_engine::playlist::{Item, Start};
use playout_engine::time::Frame;

use super::accounts::add_token;
use super::demo::STATION;
use super::run::{Watcher, stop_signal, take_lease};
use crate::access::Role;
use crate::editing::{Change, Request};
use crate::runtime::{self, now};
use crate::settings::Settings;
use crate::store::Store;
use crate::web::Site;
use crate::{formats, output};

const LOOP: &str = include_str!("../../playlists/demo/loop.csv");
const LOOP_SECONDS: i64 = 90;
/// A playlist has so many loops, with a hard start at every few.
const LOOPS: i64 = 40;
const HARD_START_EVERY: i64 = 4;
const WARM_UP_SECONDS: i64 = 8;

pub async fn execute() -> Result<ExitCode> {
    let interrupted = stop_signal()?;
    let folder = tempfile::tempdir().context("cannot make a folder for the demo's database")?;
    let settings = Settings::from_text(STATION, folder.path())?;
    let (calendar, channel) = (settings.setup.calendar, settings.channel(None)?);
    let mut store = Store::open(&settings.database).await?;
    let token = add_token(&mut store, "demo", Role::Operator).await?;
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    output::print_line(format!("http://{}/#token={token}", listener.local_addr()?))?;
    output::note("Open that link to sign in. The demo loops until Ctrl-C.");

    let (news, _watcher) = Watcher::spawn(drop)?;
    let looping = async {
        loop {
            let start = calendar.rate.frame_at(now()) + calendar.rate.seconds(WARM_UP_SECONDS);
            let wait = match load(&settings, &channel, start).await {
                Ok(()) => LOOPS * LOOP_SECONDS + 1,
                // Someone has put an item on air that is not to be disturbed.
                Err(_) => 0,
            };
            tokio::time::sleep(calendar.instant(start + calendar.rate.seconds(wait)).since(now()))
                .await;
        }
    };
    let stop = async {
        tokio::select! {
            () = looping => {}
            () = interrupted => {}
        }
    };
    runtime::play(
        &settings,
        store,
        take_lease(&settings, false).await?,
        news,
        Some(Site::Demo(listener)),
        stop,
    )
    .await?;
    Ok(ExitCode::SUCCESS)
}

async fn load(settings: &Settings, channel: &Name, start: Frame) -> Result<()> {
    let calendar = &settings.setup.calendar;
    let date = calendar.broadcast_date(start);
    let mut reading = formats::read(LOOP.as_bytes(), settings, channel);
    let once = std::mem::take(&mut reading.items);
    let mut lines = 2..;
    for round in 0..LOOPS {
        let at = start + calendar.rate.seconds(round * LOOP_SECONDS);
        let is_hard = round % HARD_START_EVERY == 0 && calendar.broadcast_date(at) == date;
        for (index, item) in once.iter().enumerate() {
            let start =
                if is_hard && index == 0 { Start::Hard(calendar.label(at)) } else { Start::Follow };
            let id = format!("{}-{}", calendar.label(at).to_string().replace(':', ""), index + 1);
            reading.items.push(Item {
                id: id.into(),
                start,
                line: lines.next().unwrap_or(0),
                ..item.clone()
            });
        }
    }
    let change = Change::Load { name: "demo".to_owned(), reading };
    let request = Request {
        channel: channel.clone(),
        date,
        change,
        author: "demo".to_owned(),
        made_on: None,
        file_stamp: None,
    };
    request.commit(settings).await.map(drop)
}
