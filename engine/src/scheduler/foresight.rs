//! What a running engine would make of a playlist, for judging an edit before it is stored.

use std::sync::Arc;

use super::{Engine, LinkState};
use crate::Name;
use crate::ledger::Ledger;
use crate::planner::{Cause, Verdict};
use crate::playlist::Playlists;
use crate::setup::Setup;
use crate::time::Timestamp;
use crate::timeline::Slot;

/// A channel's next items, each with the verdict on it, from the machines as the ledger has them.
pub(crate) fn foresee(
    setup: &Setup,
    channel: &Name,
    ledger: &Ledger,
    playlists: &Playlists,
    now: Timestamp,
) -> Vec<(Slot, Verdict)> {
    let setup = Arc::new(setup.clone());
    let mut engine =
        Engine::start(Arc::clone(&setup), ledger.clone(), false, playlists.clone(), now);
    let since = engine.now;
    engine.links.values_mut().for_each(|link| link.state = LinkState::Online { since });
    let group = engine.groups.of_channel(channel).cloned().unwrap_or_default();
    engine.refresh(&group);
    let lineups = std::mem::take(&mut engine.lineups);
    let mut upcoming = engine.upcoming(&setup, &group, &lineups);
    engine.prepare(&group, &mut upcoming);
    let places = upcoming
        .into_iter()
        .filter(|it| it.name == channel)
        .flat_map(|it| it.places)
        .filter(|place| !place.slot.waits);
    // A fault or a missing cassette is no reason to refuse an edit: it may be mended in time.
    let for_lack_of_time = |verdict: Verdict| match verdict.cause {
        Some(Cause::Missing | Cause::Fault(_)) => Verdict::default(),
        _ => verdict,
    };
    places.map(|place| (place.slot.clone(), for_lack_of_time(place.verdict))).collect()
}
