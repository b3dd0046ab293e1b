//! Works out what each output should show up to the horizon, and arms the cuts for it.
//!
//! The end of what is ready is always followed by a cut to the fallback, so a switcher that is
//! left alone never stays on a tape past its end.

use super::Engine;
use super::lineup::{Place, Upcoming};
use crate::asrun::Kind;
use crate::command::{Action, CommandId, Purpose, Showing};
use crate::ledger::{Airing, Breakaway, ChannelState, Pending};
use crate::planner::Cause;
use crate::setup::Channel;
use crate::time::{Frame, Frames};
use crate::timeline::Feed;

/// A cut made at once is not worth it, and may be overtaken, this close to the next.
const TOO_CLOSE: Frames = Frames(3);

/// What an output shows from one frame until the next shot.
struct Shot<'a> {
    from: Frame,
    input: u16,
    /// The item, or the one that the fallback stands in for.
    place: Option<&'a Place<'a>>,
    is_fallback: bool,
    /// In place of everything else, for as long as it lasts.
    breakaway: Option<Breakaway>,
}

/// The inputs that a channel will show: the first now, and each other from its frame.
pub(super) struct Inputs<'a> {
    pub channel: &'a Channel,
    pub inputs: Vec<(Frame, u16)>,
}

impl Shot<'_> {
    fn is_shown_by(&self, input: u16, showing: &Showing) -> bool {
        input == self.input
            && match self.place.filter(|_| !self.is_fallback) {
                Some(place) => {
                    showing.key() == Some(place.slot.key()) && showing.player == place.player
                }
                None if self.breakaway.is_some() => showing.kind == Kind::Operator,
                None => showing.kind == Kind::Fallback,
            }
    }

    /// Whether the row that a cut would give is still the right one after an edit.
    fn is_described_by(&self, showing: &Showing) -> bool {
        self.place.filter(|_| !self.is_fallback).map(|place| place.slot).is_none_or(|slot| {
            let item = &slot.item;
            (showing.start, showing.duration, showing.cut_by.is_some())
                == (slot.start, Some(slot.duration), slot.cut_at.is_some())
                && (showing.item_id.as_ref(), &showing.title, &showing.media)
                    == (slot.item_id(), &item.title, &item.media)
        })
    }
}

/// How many of the shots may be armed while the switcher still holds these stale cuts.
///
/// A live item that has moved up would air twice if playout died with its new cut, a cut away from
/// it and its old cut all armed.
fn safe_to_arm(shots: &[Shot<'_>], stale: &[&Pending]) -> usize {
    let limit = |(index, shot): (usize, &Shot<'_>)| {
        let slot = shot.place.filter(|_| !shot.is_fallback)?.slot;
        let is_to_it = |cut: &&&Pending| {
            cut.command.purpose.showing().is_some_and(|it| it.key() == Some(slot.key()))
        };
        let old = stale.iter().filter(is_to_it).filter_map(|cut| cut.command.at).max()?;
        let is_between =
            |cut: &&Pending| cut.command.at.is_some_and(|at| shot.from < at && at < old);
        (matches!(slot.feed, Feed::Live { .. }) && old > shot.from)
            .then(|| index + usize::from(!stale.iter().any(is_between)))
    };
    shots.iter().enumerate().find_map(limit).unwrap_or(shots.len())
}

impl Engine {
    pub(super) fn arm_cuts<'a>(&mut self, upcoming: &[Upcoming<'a>]) -> Vec<Inputs<'a>> {
        upcoming.iter().map(|upcoming| self.arm_channel(upcoming)).collect()
    }

    fn arm_channel<'a>(&mut self, upcoming: &Upcoming<'a>) -> Inputs<'a> {
        let shots = self.shots(upcoming);
        let mut inputs: Vec<(Frame, u16)> =
            shots.iter().map(|shot| (shot.from, shot.input)).collect();
        let on_air = self.ledger.channels.get(upcoming.name).and_then(ChannelState::on_air);
        let standing = on_air.filter(|airing| self.hand_stands(airing, upcoming, &shots[0]));
        if let Some(airing) = standing {
            inputs[0].1 = airing.input;
        }
        // A cut that was due is heard of within a few frames, and says what is on air.
        let (due, armed): (Vec<&Pending>, Vec<&Pending>) = self
            .ledger
            .pending_on(&upcoming.channel.switcher)
            .filter(|pending| matches!(pending.command.action, Action::Route { output, .. } if output == upcoming.channel.output))
            .partition(|pending| pending.command.at.is_none_or(|at| at <= self.now));
        let shows = |shot: &Shot<'_>| {
            on_air.is_some_and(|airing| shot.is_shown_by(airing.input, &airing.showing))
        };
        let next_is_close = shots.get(1).is_some_and(|next| next.from - self.now <= TOO_CLOSE);
        let cut_now = due.is_empty() && standing.is_none() && !shows(&shots[0]) && !next_is_close;
        let lead = self
            .setup
            .devices
            .get(&upcoming.channel.switcher)
            .map_or(Frames::ZERO, |roles| roles.lead);
        let is_for = |pending: &Pending, shot: &Shot<'_>| match (
            &pending.command.action,
            &pending.command.purpose,
        ) {
            (Action::Route { input, .. }, Purpose::Show(showing)) => {
                !pending.withdrawn
                    && pending.command.at == Some(shot.from)
                    && shot.is_shown_by(*input, showing)
                    && (shot.is_described_by(showing) || shot.from - self.now <= lead * 2)
            }
            _ => false,
        };
        let unwanted =
            armed.iter().filter(|pending| !shots[1..].iter().any(|shot| is_for(pending, shot)));
        let unwanted: Vec<&Pending> = unwanted.copied().collect();
        let safe = safe_to_arm(&shots, &unwanted);
        let unwanted: Vec<CommandId> = unwanted.iter().map(|pending| pending.command.id).collect();
        // A device whose clock is a little ahead has made the next cut already.
        let made_early = |shot: &Shot<'_>| shot.from - self.now <= TOO_CLOSE && shows(shot);
        let missing = shots.iter().enumerate().skip(1).filter(|(index, shot)| {
            (*index < safe || shot.from - self.now <= lead)
                && !made_early(shot)
                && !armed.iter().any(|pending| is_for(pending, shot))
        });
        let missing: Vec<&Shot<'_>> = missing.map(|(_, shot)| shot).collect();
        if let Some(waiting) = shots.iter().skip(safe).find(|shot| shot.from - lead > self.now) {
            self.wake_at(waiting.from - lead);
        }
        if self.takes_commands(&upcoming.channel.switcher) {
            if cut_now {
                self.cut(upcoming, &shots[0], None);
            }
            unwanted.into_iter().for_each(|command| self.withdraw(command));
            missing.into_iter().for_each(|shot| self.cut(upcoming, shot, Some(shot.from)));
        }
        Inputs { channel: upcoming.channel, inputs }
    }

    /// The first shot is what should be on air now.
    fn shots<'a>(&mut self, upcoming: &'a Upcoming<'a>) -> Vec<Shot<'a>> {
        let mut shots: Vec<Shot<'a>> = Vec::new();
        let fall_back = |shots: &mut Vec<Shot<'a>>, from: Frame, place: Option<&'a Place<'a>>| {
            if !shots.last().is_some_and(|last| last.is_fallback) {
                shots.push(Shot {
                    from,
                    input: upcoming.channel.fallback_input,
                    place,
                    is_fallback: true,
                    breakaway: None,
                });
            }
        };
        let mut covered = self.now;
        for place in upcoming.places.iter().filter(|place| !place.slot.waits) {
            let from = place.ready.map_or(place.off, |(_, from)| from).max(covered);
            if covered < from {
                fall_back(&mut shots, covered, Some(place).filter(|place| place.on <= covered));
            }
            if let Some((input, _)) = place.ready {
                shots.push(Shot {
                    from,
                    input,
                    place: Some(place),
                    is_fallback: false,
                    breakaway: None,
                });
            }
            covered = place.off;
        }
        fall_back(&mut shots, covered, None);
        let within = shots.partition_point(|shot| shot.from <= self.now + self.setup.horizon);
        if let Some(beyond) = shots.get(within) {
            self.wake_at(beyond.from - self.setup.horizon);
        }
        if let Some(first) = upcoming.places.first() {
            self.wake_at(first.on);
            self.wake_at(first.off);
        }
        if let Some(last) = upcoming.places.last() {
            self.wake_at(last.off - self.setup.horizon);
        }
        shots.truncate(within);
        match self.ledger.channels.get(upcoming.name).and_then(|state| state.breakaway.clone()) {
            Some(away) => vec![Shot {
                from: self.now,
                input: away.input,
                place: None,
                is_fallback: false,
                breakaway: Some(away),
            }],
            None => shots,
        }
    }

    /// A choice made by hand stands until the next event, or until it is the engine's own.
    fn hand_stands(&self, airing: &Airing, upcoming: &Upcoming<'_>, wanted: &Shot<'_>) -> bool {
        let timeline = &upcoming.lineup.layout.timeline;
        let current = timeline.index_at(self.now);
        let began = timeline.slots.get(current).map(|slot| slot.on).filter(|on| *on <= self.now);
        let last_event = began.or_else(|| Some(timeline.slots[current.checked_sub(1)?].off));
        airing.by_hand
            && wanted.breakaway.as_ref().is_none_or(|away| away.since <= airing.start)
            && airing.input != wanted.input
            && last_event.is_none_or(|event| event <= airing.start + airing.skew)
    }

    fn cut(&mut self, upcoming: &Upcoming<'_>, shot: &Shot<'_>, at: Option<Frame>) {
        let (calendar, channel) = (&self.setup.calendar, upcoming.channel);
        let (state, away) = (self.ledger.channels.get(upcoming.name), shot.breakaway.as_ref());
        let failed = state.and_then(ChannelState::failed_on_air);
        let excuse = |place: &Place<'_>| match &place.verdict.cause {
            _ if failed.is_some_and(|(key, _)| key == place.slot.key()) => {
                failed.unzip().1.unwrap_or_default().to_owned()
            }
            Some(cause) if shot.is_fallback && shot.from > self.now => cause.describe(calendar),
            None if shot.is_fallback && shot.from > self.now => {
                "it was not cued in time".to_owned()
            }
            Some(cause @ Cause::TopOfTape { rate, .. }) if !shot.is_fallback => {
                let som = place.slot.som.unwrap_or_default();
                let first = rate.format(rate.advance(som, shot.from - place.slot.start));
                format!("{}, so it airs from {first}", cause.describe(calendar))
            }
            _ if self.is_unrecorded(&channel.switcher, place.on..place.off) => {
                "playout died with its journal unwritten, so more of it may have aired".to_owned()
            }
            _ => upcoming.lineup.excuse(place.slot, calendar),
        };
        let showing = match shot.place {
            Some(place) if !shot.is_fallback => Showing {
                player: place.player.clone(),
                note: (at != Some(place.slot.start)).then(|| excuse(place)),
                remark: state.and_then(|state| state.override_of(place.slot.key())?.remark.clone()),
                ..place.slot.showing(upcoming.name, calendar)
            },
            covered => Showing {
                channel: upcoming.name.clone(),
                kind: if away.is_some() { Kind::Operator } else { Kind::Fallback },
                date: calendar.broadcast_date(shot.from),
                serial: None,
                item_id: None,
                title: away.map_or(&channel.fallback, |away| &away.source).clone(),
                media: None,
                start: shot.from,
                duration: None,
                player: None,
                note: covered.map(|place| {
                    format!("in place of {}: {}", place.slot.item.name(), excuse(place))
                }),
                cut_by: None,
                remark: away.map(Breakaway::describe),
            },
        };
        let action = Action::Route { output: channel.output, input: shot.input };
        self.command(&channel.switcher, at, action, Purpose::Show(Box::new(showing)));
    }
}
