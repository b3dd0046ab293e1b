//! Which bin a cassette comes from, and which it goes to.

use crate::Name;
use crate::ledger::{BinState, DeviceState, PlayerState};
use crate::station::Cassette;
use crate::time::Frame;

/// The first usable bin that holds this cassette.
pub(super) fn source<'a>(
    cart: &'a DeviceState,
    media: &Name,
    now: Frame,
) -> Option<(u16, &'a Cassette)> {
    cart.bins.values().filter(|bin| bin.is_usable(now)).find_map(|bin| {
        let cassette = bin.cassette.as_ref().filter(|cassette| cassette.id() == Some(media))?;
        Some((bin.bin.number, cassette))
    })
}

/// Where a VTR's cassette should go: its own bin if that is free, else one of its size that no
/// other is coming back to.
pub(super) fn destination(cart: &DeviceState, vtr: &PlayerState, now: Frame) -> Option<u16> {
    let loaded = vtr.loaded.as_ref();
    let size = loaded.map(|it| it.cassette.size).or(vtr.status.size).unwrap_or_default();
    let is_free = |state: &&BinState| {
        let shares_space =
            |other: &BinState| other.bin.shelf == state.bin.shelf && other.bin.size != size;
        state.bin.size == size
            && state.cassette.is_none()
            && state.is_usable(now)
            && !cart.bins.values().any(|other| shares_space(other) && other.cassette.is_some())
    };
    let is_a_home = |state: &&BinState| {
        let mut in_vtrs = cart.players.values().filter_map(|other| other.loaded.as_ref());
        in_vtrs.any(|other| other.home == state.bin.number)
    };
    let home = loaded.and_then(|it| cart.bins.get(&it.home)).filter(is_free);
    let spare = || cart.bins.values().filter(|state| !is_a_home(state)).find(is_free);
    let any = || cart.bins.values().find(is_free);
    home.or_else(spare).or_else(any).map(|state| state.bin.number)
}

pub(super) fn can_unload(cart: &DeviceState, vtr: &PlayerState, now: Frame) -> bool {
    let home = vtr.loaded.as_ref().and_then(|it| cart.bins.get(&it.home));
    home.is_some_and(|home| home.cassette.is_none()) || destination(cart, vtr, now).is_some()
}

/// Why the cassette in a bin cannot be used.
pub(super) fn trouble(bin: &BinState, now: Frame) -> Option<String> {
    let cassette = bin.cassette.as_ref()?;
    match bin.avoid.as_ref().filter(|_| !bin.is_usable(now)) {
        Some(avoid) => Some(format!("is set aside: {}", avoid.reason)),
        None if cassette.label.is_none() => {
            Some("has no readable barcode; clean or replace the label".to_owned())
        }
        None => None,
    }
}
