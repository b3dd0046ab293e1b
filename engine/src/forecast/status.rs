//! The alarms and the cassettes that a ledger has.

use crate::Name;
use crate::asrun::AlarmRow;
use crate::ledger::Ledger;
use crate::station::Cassette;

/// The alarms that stand, oldest first.
pub fn alarms(ledger: &Ledger) -> Vec<AlarmRow> {
    let mut alarms: Vec<AlarmRow> = ledger.alarms.values().cloned().collect();
    alarms.sort_by_key(|alarm| alarm.alarm_id);
    alarms
}

/// A cassette, and where it is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Located {
    /// The device that holds it.
    pub library: Name,
    /// Where in that device.
    pub place: Location,
    /// Its label and size.
    pub cassette: Cassette,
}

/// A place in a library.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Location {
    /// The bin with this number.
    Bin(u16),
    /// The player with this number.
    Player(u8),
}

/// Where each cassette was when its library was last heard from.
pub fn cassettes(ledger: &Ledger) -> Vec<Located> {
    let mut located = Vec::new();
    for (library, device) in &ledger.devices {
        let bins = device
            .bins
            .iter()
            .filter_map(|(number, bin)| Some((Location::Bin(*number), bin.cassette.as_ref()?)));
        let players = device.players.iter().filter_map(|(number, player)| {
            Some((Location::Player(*number), &player.loaded.as_ref()?.cassette))
        });
        located.extend(bins.chain(players).map(|(place, cassette)| Located {
            library: library.clone(),
            place,
            cassette: cassette.clone(),
        }));
    }
    located
}
