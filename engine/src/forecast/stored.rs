//! The state that an engine would have, for the commands that run without one.

use std::sync::Arc;

use crate::ledger::Ledger;
use crate::playlist::Playlists;
use crate::scheduler::{Connection, Decision, DeviceStatus, Scheduler, State};
use crate::station::Setup;
use crate::time::Timestamp;

/// With its devices online and as the ledger last had them, and its timelines laid out.
pub(super) fn state(
    setup: &Setup,
    ledger: &Ledger,
    playlists: &Playlists,
    now: Timestamp,
) -> State {
    let state = State::new(Arc::new(setup.clone()), ledger.clone(), now);
    let (connection, groups) = (Connection::Online { since: state.now }, Arc::clone(&state.groups));
    let online = DeviceStatus { connection, ..DeviceStatus::STARTING };
    let mut scheduler = Scheduler::start(state, false, playlists.clone());
    scheduler
        .apply(setup.devices.keys().map(|name| Decision::Device(name.clone(), online.clone())));
    groups.all.iter().for_each(|group| scheduler.refresh(group));
    scheduler.into_state()
}
