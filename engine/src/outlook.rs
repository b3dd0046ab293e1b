//! What is coming up, worked out from the journal and the playlists without a running engine.

use crate::Name;
use crate::asrun::AlarmRow;
use crate::command::Showing;
use crate::ledger::{ChannelState, Ledger};
use crate::playlist::Playlists;
use crate::setup::Setup;
use crate::time::Frame;
use crate::timeline::{Past, Resolver};

/// The first item of a channel that starts after `now` and has not aired.
pub fn next_item(
    setup: &Setup,
    channel: &Name,
    ledger: &Ledger,
    playlists: &Playlists,
    now: Frame,
) -> Option<Showing> {
    let (nothing_yet, labels) = (ChannelState::default(), ledger.catalogue().unwrap_or_default());
    let past = ledger.channels.get(channel).unwrap_or(&nothing_yet);
    let resolver = Resolver::new(setup, setup.channels.get(channel)?, &labels, past);
    let (timeline, _) = resolver.resolve(playlists.get(channel)?.values());
    let next = timeline.from(now).find(|slot| slot.on > now && !past.has_aired(slot.key()))?;
    Some(next.showing(channel, &setup.calendar))
}

/// The alarms that stand, oldest first.
pub fn alarms(ledger: &Ledger) -> Vec<AlarmRow> {
    let mut alarms: Vec<AlarmRow> = ledger.alarms.values().cloned().collect();
    alarms.sort_by_key(|alarm| alarm.alarm_id);
    alarms
}
