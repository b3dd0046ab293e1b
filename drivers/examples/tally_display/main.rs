//! A whole driver, written outside the crate, and a station to try it in.
//!
//! `cargo run -p playout-drivers --example tally_display` rehearses a minute with it.

mod display;

use std::error::Error;
use std::sync::mpsc;
use std::time::Duration;

use playout_drivers::ConfiguredDevice;
use playout_drivers::station::rehearsal::Rehearsal;
use playout_engine::asrun::Row;
use playout_engine::playlist::{Item, Playlist, Secondary, Serial, Start};
use playout_engine::station::{Channel, Setup, Source};
use playout_engine::time::{Calendar, FrameRate, Frames};

/// What the display was sent, and how its secondary event went.
fn rehearse() -> Result<Vec<String>, Box<dyn Error>> {
    let calendar = Calendar::utc(FrameRate::Fps25);
    let display = "driver = 'display'\nport = 'tcp://127.0.0.1:8900'\n\
                   tally_port = 'udp://127.0.0.1:8901'\nchannel = 'one'";
    let devices = [
        ("display".into(), ConfiguredDevice::from_toml("display", calendar.rate, display)?),
        (
            "router".into(),
            ConfiguredDevice::from_toml("router", calendar.rate, "driver = 'vs120'\nport = 'sim'")?,
        ),
    ];
    let channel = Channel {
        switcher: "router".into(),
        output: 1,
        fallback: "bars".into(),
        fallback_input: 8,
        sources: [("studio".into(), Source { input: 1, player: None })].into(),
        library_players: [].into(),
        filler: Vec::new(),
        recurring: Vec::new(),
    };
    let setup = Setup {
        calendar,
        tolerance: Frames(5),
        horizon: Frames(250),
        clock: None,
        devices: devices.clone().map(|(name, it)| (name, it.device.roles())).into(),
        channels: [("one".into(), channel)].into(),
    };
    let flash = Secondary {
        serial: Serial(1),
        device: "display".into(),
        words: ["flash".into()].into(),
        ..Secondary::default()
    };
    let bulletin = Item {
        title: "Bulletin".into(),
        start: Start::Hard("00:00:20:00".parse()?),
        duration: Some("00:00:30:00".parse()?),
        source: Some("studio".into()),
        secondaries: vec![flash],
        ..Item::default()
    };
    let date = "2027-03-02".parse()?;
    let playlists =
        [("one".into(), [(date, Playlist { date, items: vec![bulletin.into()] })].into())];

    let midnight = calendar.instant(calendar.start_of_day(date));
    let mut rehearsal =
        Rehearsal::start(setup.into(), &devices.into(), playlists.into(), &[].into(), midnight);
    let (sender, sent) = mpsc::channel();
    rehearsal.tap(move |device, now, bytes| {
        if device == 0 {
            _ = sender.send(format!(
                "{:2} s: {}",
                now.since(midnight).as_secs(),
                bytes.trim_ascii().escape_ascii()
            ));
        }
    });
    rehearsal.run_until(midnight + Duration::from_secs(60));
    let events = rehearsal.rows().filter_map(|row| match row {
        Row::Secondary(row) => {
            Some(format!("{} {} at {}", row.command, row.status, row.actual_start.as_ref()?))
        }
        _ => None,
    });
    Ok(sent.try_iter().chain(events).collect())
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("{}", rehearse()?.join("\n"));
    Ok(())
}

#[test]
fn it_is_told_of_each_cut_before_and_after_and_runs_its_event_on_the_frame() {
    let expected = [
        " 0 s: -, then -",
        " 0 s: bars, then -",
        "10 s: bars, then Bulletin",
        "20 s: FLASH 3",
        "20 s: Bulletin, then -",
        "40 s: Bulletin, then bars",
        "50 s: bars, then -",
        "flash ran at 00:00:20:00",
    ];
    assert_eq!(rehearse().unwrap(), expected);
}
