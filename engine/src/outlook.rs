//! What is coming up, worked out from the journal and the playlists without a running engine.

use std::collections::BTreeMap;

use crate::asrun::AlarmRow;
use crate::command::Showing;
use crate::ledger::{ChannelState, Ledger};
use crate::media::Cassette;
use crate::playlist::Playlists;
use crate::setup::Setup;
use crate::time::Frame;
use crate::timeline::Resolver;
use crate::{Engine, Name};

/// The first item of a channel that starts after `now` and has not aired.
pub fn next_item(
    setup: &Setup,
    channel: &Name,
    ledger: &Ledger,
    playlists: &Playlists,
    now: Frame,
) -> Option<Showing> {
    let (nothing_yet, settings) = (ChannelState::default(), setup.channels.get(channel)?);
    let labels = ledger.catalogue_for(settings).unwrap_or_default();
    let past = ledger.channels.get(channel).unwrap_or(&nothing_yet);
    let instant = setup.calendar.instant(now);
    let dates = Engine::days_needed(&setup.calendar, instant, instant);
    let resolver = Resolver::new(setup, settings, &labels, past);
    let (timeline, _) =
        resolver.resolve(playlists.get(channel).unwrap_or(&BTreeMap::new()), &dates);
    let next = timeline.next_item(now, Some(past))?;
    Some(next.showing(channel, &setup.calendar))
}

/// The alarms that stand, oldest first.
pub fn alarms(ledger: &Ledger) -> Vec<AlarmRow> {
    let mut alarms: Vec<AlarmRow> = ledger.alarms.values().cloned().collect();
    alarms.sort_by_key(|alarm| alarm.alarm_id);
    alarms
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Located {
    pub library: Name,
    pub place: Place,
    pub cassette: Cassette,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Bin(u16),
    Player(u8),
}

/// Where each cassette was when its library was last heard from.
pub fn cassettes(ledger: &Ledger) -> Vec<Located> {
    let mut located = Vec::new();
    for (library, device) in &ledger.devices {
        let bins = device
            .bins
            .iter()
            .filter_map(|(number, bin)| Some((Place::Bin(*number), bin.cassette.as_ref()?)));
        let players = device.players.iter().filter_map(|(number, player)| {
            Some((Place::Player(*number), &player.held.as_ref()?.cassette))
        });
        located.extend(bins.chain(players).map(|(place, cassette)| Located {
            library: library.clone(),
            place,
            cassette: cassette.clone(),
        }));
    }
    located
}
