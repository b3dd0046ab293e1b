//! Notes what is in each item's way while that can still be seen. As time runs out, every cause
//! turns into a lack of time, and the as-run should name the first one.

use super::alarm::knows_machines;
use crate::Name;
use crate::players::Cause;
use crate::playlist::EventKey;
use crate::scheduler::decision::{Decision, RundownChange};
use crate::scheduler::lookahead::{ChannelAhead, Lookahead, NextItem};
use crate::scheduler::state::{Delay, State};
use crate::timeline::Feed;

pub(crate) fn decide(state: &State, ahead: &Lookahead<'_>) -> Vec<Decision> {
    let (is_informed, mut decisions) = (knows_machines(state, ahead.group), Vec::new());
    for channel in &ahead.channels {
        decisions.extend(
            channel.timed_items().filter_map(|item| review(state, channel, item, is_informed)),
        );
    }
    decisions
}

/// The latest fault is kept over any other delay, and the first of the others over later ones.
pub(super) fn note(state: &State, channel: &Name, key: EventKey, delay: Delay) -> Option<Decision> {
    let known = state.rundowns.get(channel)?.delays.get(&key);
    known
        .is_none_or(|known| delay.is_fault && *known != delay)
        .then(|| RundownChange::Delayed(key, delay).on(channel))
}

/// A plan that is not `is_informed` about the machines finds an item neither late nor in time.
fn review(
    state: &State,
    channel: &ChannelAhead<'_>,
    item: &NextItem<'_>,
    is_informed: bool,
) -> Option<Decision> {
    let (key, history) = (item.slot.key(), state.ledger.channel(channel.name));
    let failed =
        history.failed_on_air().filter(|(failed, _)| *failed == key).map(|(_, fault)| fault);
    // A switch by hand stands only until the next event, so it is not in the way of a later one.
    let by_hand = history.on_air().filter(|it| it.by_hand && item.on <= it.start + it.skew);
    if let Some(reason) = failed.or(by_hand.and_then(|it| it.showing.note.as_deref())) {
        return note(state, channel.name, key, Delay::fault(reason));
    }
    match &item.assignment.cause {
        None => {
            let rundown = &state.rundowns[channel.name];
            let is_known = rundown.in_time.contains(&key) && !rundown.delays.contains_key(&key);
            let is_planned = || match item.slot.feed {
                Feed::Live { .. } => state.is_online(&channel.settings.switcher),
                _ => is_informed && item.assignment.booking.is_some(),
            };
            (!is_known && item.on > state.now && is_planned())
                .then(|| RundownChange::InTime(key).on(channel.name))
        }
        Some(cause) if *cause != Cause::ShortNotice && is_informed => {
            let delay =
                Delay { is_fault: cause.is_fault(), reason: cause.describe(state.calendar()) };
            note(state, channel.name, key, delay)
        }
        Some(_) => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::messages::Report;
    use crate::scheduler::fixture::*;

    #[test]
    fn a_fault_is_still_blamed_when_it_is_mended_too_late() {
        let mut it = Fixture::new(&[item("06:00:00:00", "A")]);
        it.report(Report::Library { blocked: Some("its door is open".into()) }).turn();
        it.at("05:59:58:00").report(Report::Library { blocked: None }).turn();
        let rundown = &it.state().rundowns[&one()];
        let reason = rundown.late_reason(&rundown.layout.timeline.slots[0], it.state().calendar());
        assert_eq!(reason, "cart cannot move cassettes: its door is open");
    }

    #[test]
    fn a_fault_that_is_mended_in_time_is_forgotten() {
        let mut it = Fixture::new(&[item("06:00:00:00", "A")]);
        it.report(Report::Library { blocked: Some("its door is open".into()) })
            .turn()
            .report(Report::Library { blocked: None });
        assert!(matches!(it.ask(decide)[..], [Decision::Rundown(_, RundownChange::InTime(_))]));
    }
}
