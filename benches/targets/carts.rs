//! Channels that each have a cart and the usual day, for calling the libraries with.

use std::collections::BTreeMap;

use anyhow::{Result, anyhow};
use chrono::{Days, NaiveDate};
use playout_drivers::ConfiguredDevice;
use playout_engine::Name;
use playout_engine::playlist::{Playlist, Playlists};
use playout_engine::station::{Channel, PlayerId, Setup};
use playout_engine::time::{Calendar, Frames, Timecode};

use crate::day::{RATE, USUAL};

pub const FIRST_DAY: NaiveDate = NaiveDate::from_ymd_opt(2027, 3, 1).unwrap();

/// Each is that of a cart and of its channel.
fn names(count: usize) -> impl Iterator<Item = Name> {
    (0..count).map(|number| format!("cart{number}").into())
}

/// Those that a run holds on `today`.
pub fn playlists(count: usize, today: NaiveDate) -> Playlists {
    let days = |name: &Name| {
        let dates = (today - Days::new(2))
            .max(FIRST_DAY)
            .iter_days()
            .take_while(|it| *it <= today + Days::new(1));
        dates
            .map(|date| (date, Playlist { date, items: USUAL.events(Timecode::ZERO, name) }))
            .collect()
    };
    names(count).map(|name| (name.clone(), days(&name))).collect()
}

pub fn station(count: usize) -> Result<(Setup, BTreeMap<Name, ConfiguredDevice>)> {
    let (keys, mut devices) = (format!("port = 'sim'\n{}", USUAL.cart()), BTreeMap::new());
    for name in names(count) {
        let cart = ConfiguredDevice::from_toml(&name, RATE, &keys).map_err(|it| anyhow!("{it}"))?;
        devices.insert(name, cart);
    }
    let channel = |cart: Name| Channel {
        output: 1,
        fallback: "black".into(),
        fallback_input: 8,
        sources: BTreeMap::new(),
        library_players: (1..=4)
            .map(|number| (PlayerId { device: cart.clone(), number }, number.into()))
            .collect(),
        filler: Vec::new(),
        recurring: Vec::new(),
        switcher: cart,
    };
    let setup = Setup {
        calendar: Calendar::utc(RATE),
        tolerance: Frames(5),
        horizon: RATE.seconds(60),
        clock: None,
        devices: devices.iter().map(|(name, it)| (name.clone(), it.device.roles())).collect(),
        channels: names(count).map(|name| (name.clone(), channel(name))).collect(),
    };
    Ok((setup, devices))
}
