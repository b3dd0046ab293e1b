//! Judges an operator's request against the state of things, and journals what comes of it.

use std::sync::Arc;

use super::Engine;
use super::lineup::Hindrance;
use crate::Name;
use crate::group::Group;
use crate::journal::Record;
use crate::ledger::{ChannelState, Fate, Override};
use crate::operator::{Accepted, Change, Order, Refusal, Request};
use crate::planner::{Deck, Fleet, Need, Planner, REACTION};
use crate::playlist::Start;
use crate::setup::PlayerId;
use crate::time::{Frame, Frames, Timestamp};
use crate::timeline::{Feed, Origin, Past, Slot};

/// The change to make, or why none is needed.
type Decision = Result<Result<Change, String>, Refusal>;

/// The item that a request names, and how it stands.
struct Subject {
    channel: Name,
    slot: Slot,
    name: String,
    is_on_air: bool,
    fate: Option<Fate>,
    so_far: Override,
}

impl Engine {
    /// `by` names the operator in the journal and the as-run.
    pub fn handle_request(
        &mut self,
        now: Timestamp,
        request: &Request,
        by: &str,
    ) -> Result<Accepted, Refusal> {
        self.set_time(now);
        let groups = Arc::clone(&self.groups);
        let group = match request {
            Request::Service { player, .. } => groups.owning(&player.device),
            request => request.channel().and_then(|channel| groups.of_channel(channel)),
        };
        if let Some(group) = group {
            self.refresh(group);
            self.wakes.stir(group.index, self.now);
        }
        let (channel, item, decide): (_, _, fn(&Self, &Subject) -> Decision) = match request {
            Request::Take { channel, item } => (channel, item, Self::take),
            Request::Hold { channel, item } => (channel, item, Self::hold),
            Request::Release { channel, item } => (channel, item, Self::release),
            Request::Free { channel, item } => (channel, item, Self::free),
            Request::Skip { channel, item } => (channel, item, Self::skip),
            Request::Recue { channel, item } => (channel, item, Self::recue),
            Request::BreakAway { channel, source } => return self.break_away(channel, source, by),
            Request::Return { channel } => return self.come_back(channel, by),
            Request::Service { player, in_service } => {
                return self.service(player, *in_service, by);
            }
            Request::Acknowledge { alarm_id } => return self.acknowledge(*alarm_id, by),
        };
        let subject = self.subject(channel, item)?;
        let change = match decide(self, &subject)? {
            Ok(change) => change,
            Err(message) => return Ok(Accepted { changed: false, message }),
        };
        // What it has been handed would run at the old times, under a list that shows new ones.
        let switcher = self.setup.channels.get(channel).map(|channel| &channel.switcher);
        if let Some(switcher) = switcher.filter(|switcher| !self.is_online(switcher)) {
            return Err(Refusal::NotNow(format!(
                "{switcher} is out of use, so nothing can be changed on air"
            )));
        }
        let accepted = self.change(&subject, change, by);
        self.spare_the_next(channel, by);
        Ok(accepted)
    }

    fn order(&mut self, order: Order, by: &str) -> Accepted {
        let record = Record::Ordered { order, by: by.to_owned() };
        let message = self.ledger.narrate(&record, &self.setup.calendar).detail;
        self.record(record);
        Accepted { changed: true, message }
    }

    fn change(&mut self, subject: &Subject, change: Change, by: &str) -> Accepted {
        let item = Box::new(subject.slot.showing(&subject.channel, &self.setup.calendar));
        let accepted = self.order(Order::Item { item, change }, by);
        self.lineups.entry(subject.channel.clone()).and_modify(|lineup| lineup.invalidate());
        self.resolve(&subject.channel);
        accepted
    }

    /// An item that has moved up too far to be rolled in time is aired whole, a little later.
    fn spare_the_next(&mut self, channel: &Name, by: &str) {
        let Some(next) =
            self.next_item(channel).filter(|next| !next.waits && next.item.start == Start::Follow)
        else {
            return;
        };
        let Ok(subject) = self.subject(channel, &next.key().to_string()) else { return };
        if let Some(at) = self
            .ready_as_cued(channel, &subject.slot)
            .filter(|at| *at > subject.slot.on && subject.so_far.taken_at.is_none())
            && !self.is_armed(&subject)
        {
            self.change(&subject, Change::Take { at }, by);
        }
    }

    fn state(&self, channel: &Name) -> Result<Option<&ChannelState>, Refusal> {
        match self.setup.channels.contains_key(channel) {
            true => Ok(self.ledger.channels.get(channel)),
            false => Err(Refusal::Unknown(format!("there is no channel {channel:?}"))),
        }
    }

    /// Of several items with one ID, the first that is not over; failing that, the last.
    fn subject(&self, channel: &Name, item: &str) -> Result<Subject, Refusal> {
        let state = self.state(channel)?;
        let slots =
            self.lineups.get(channel).into_iter().flat_map(|lineup| &lineup.layout.timeline.slots);
        let is_key = item.contains('/');
        let mut named = slots.filter(|slot| {
            slot.item_id().is_some_and(|id| **id == *item)
                || is_key && slot.key().to_string() == item
        });
        let slot = named.clone().find(|slot| slot.off > self.now).or_else(|| named.next_back());
        let slot = slot
            .ok_or_else(|| Refusal::Unknown(format!("channel {channel} has no item {item:?}")))?;
        let key = slot.key();
        Ok(Subject {
            channel: channel.clone(),
            slot: slot.clone(),
            name: slot.item.name().to_owned(),
            is_on_air: state
                .and_then(ChannelState::on_air)
                .is_some_and(|airing| airing.showing.key() == Some(key)),
            fate: state.and_then(|state| state.fate(key)),
            so_far: state.and_then(|state| state.override_of(key)).cloned().unwrap_or_default(),
        })
    }

    fn next_item(&self, channel: &Name) -> Option<&Slot> {
        self.lineups
            .get(channel)?
            .layout
            .timeline
            .next_item(self.now, self.ledger.channels.get(channel))
    }

    /// Whether the cut to it is with its switcher, for the time that it now has.
    fn is_armed(&self, subject: &Subject) -> bool {
        self.ledger.cuts_of(&subject.channel).any(|(pending, showing)| {
            !pending.withdrawn
                && pending.command.at == Some(subject.slot.on)
                && showing.key() == Some(subject.slot.key())
        })
    }

    fn fleet_of(&self, channel: &Name) -> Fleet {
        self.fleet(self.groups.of_channel(channel).unwrap_or(&Group::default()))
    }

    fn take(&self, subject: &Subject) -> Decision {
        let Subject { channel, slot, name, .. } = subject;
        if subject.is_on_air || subject.so_far.taken_at.is_some() && !subject.so_far.skipped {
            return Ok(Err(format!("{name} has been taken already")));
        }
        let next = self.next_item(channel);
        if next.is_none_or(|next| next.key() != slot.key()) {
            let next = next.map_or("nothing", |next| next.item.name());
            return Err(Refusal::NotNow(format!("{name} is not the next item; {next} is")));
        }
        if self.state(channel)?.is_some_and(|state| state.breakaway.is_some()) {
            return Err(Refusal::NotNow("the channel has broken away; return first".to_owned()));
        }
        let at = self
            .earliest_start(channel, slot)
            .map_err(|why| Refusal::NotNow(format!("{name} cannot be taken: {why}")))?;
        if let Some((_, last)) = self.state(channel)?.and_then(Past::anchor).filter(|it| it.1 > at)
        {
            return Err(Refusal::NotNow(format!(
                "{name} cannot be taken before {}: the clock was stepped back, and the list has aired up to then",
                self.setup.calendar.format(last)
            )));
        }
        Ok(match slot.waits || at < slot.on {
            true => Ok(Change::Take { at }),
            false => Err(format!(
                "{name} is starting already, at {}",
                self.setup.calendar.format(slot.on)
            )),
        })
    }

    fn hold(&self, subject: &Subject) -> Decision {
        let Subject { channel, slot, name, .. } = subject;
        let refuse = |why: &str| Err(Refusal::NotNow(format!("{name} cannot be held: {why}")));
        match slot.feed {
            _ if !subject.is_on_air || slot.origin == Origin::Filler => {
                refuse("it is not the item on air")
            }
            _ if subject.so_far.held => Ok(Err(format!("{name} is held already"))),
            Feed::Live { .. } if slot.off < self.soonest_cut(channel) => {
                refuse("it is too close to its end")
            }
            Feed::Live { .. } => Ok(Ok(Change::Hold)),
            _ => refuse("only a live source can be"),
        }
    }

    fn release(&self, subject: &Subject) -> Decision {
        let Subject { channel, slot, name, .. } = subject;
        if !subject.so_far.held || slot.off <= self.now {
            return Ok(Err(format!("{name} is not held")));
        }
        // A tape that had begun to roll before the hold is cued again, and then airs whole.
        let next = self.next_item(channel).filter(|next| self.is_loaded(channel, next));
        let next = next.filter(|next| next.item.start == Start::Follow);
        let at = next.and_then(|next| self.earliest_start(channel, next).ok());
        let at = at.unwrap_or_else(|| self.earliest_handover(channel));
        Ok(Ok(Change::Release { at: Some(at).filter(|at| *at > slot.start + slot.duration) }))
    }

    fn free(&self, subject: &Subject) -> Decision {
        let Subject { channel, slot, name, .. } = subject;
        match slot.item.start {
            _ if subject.so_far.freed => Ok(Err(format!("{name} is free already"))),
            Start::Hard(_) if slot.on >= self.soonest_cut(channel) => Ok(Ok(Change::Free)),
            Start::Hard(_) => Err(Refusal::NotNow(format!("it is too late to free {name}"))),
            Start::Follow | Start::Manual => {
                Err(Refusal::NotNow(format!("{name} has no hard start")))
            }
        }
    }

    fn skip(&self, subject: &Subject) -> Decision {
        let Subject { channel, slot, name, so_far, .. } = subject;
        let refuse = |why: &str| Err(Refusal::NotNow(format!("{name} cannot be skipped: {why}")));
        let is_leaving = so_far.ends_at.is_some_and(|end| end < slot.start + slot.duration);
        match subject.fate {
            _ if so_far.skipped || is_leaving => {
                Ok(Err(format!("{name} has been skipped already")))
            }
            _ if slot.origin == Origin::Filler => refuse("it is filler; take the next item"),
            _ if slot.off <= self.now => refuse("its time is over"),
            Some(Fate::Begun) => {
                Ok(Ok(Change::Skip { at: Some(self.earliest_handover(channel).min(slot.off)) }))
            }
            _ if slot.on < self.soonest_cut(channel) && self.is_armed(subject) => {
                refuse("it is going on air now")
            }
            // What is in its time but not on air gives up the rest of that, and no more.
            _ if slot.has_air_time() && slot.on < self.now => {
                Ok(Ok(Change::Skip { at: Some(self.earliest_handover(channel).min(slot.off)) }))
            }
            _ => Ok(Ok(Change::Skip { at: None })),
        }
    }

    fn recue(&self, subject: &Subject) -> Decision {
        let Subject { channel, slot, name, .. } = subject;
        let refuse = |why: &str| Err(Refusal::NotNow(format!("{name} cannot be recued: {why}")));
        let fleet = self.fleet_of(channel);
        let need =
            self.setup.channels.get(channel).and_then(|channel| slot.need_from(channel, slot.on));
        let deck = need.and_then(|need| fleet.decks.iter().find(|deck| deck.is_cued_for(&need)));
        match deck {
            _ if subject.is_on_air => refuse("it is on air"),
            None => refuse("it is not cued in any player"),
            Some(deck) if deck.free_at > self.now => {
                Ok(Err(format!("{name} is being cued already")))
            }
            Some(deck)
                if self.now
                    + deck.times.cue_time
                    + deck.times.preroll
                    + deck.lead
                    + REACTION * 3
                    > slot.on =>
            {
                refuse("it would not be ready in time")
            }
            Some(deck) => Ok(Ok(Change::Recue { player: deck.id.clone() })),
        }
    }

    fn break_away(&mut self, channel: &Name, source: &Name, by: &str) -> Result<Accepted, Refusal> {
        if self
            .state(channel)?
            .and_then(|state| state.breakaway.as_ref())
            .is_some_and(|away| away.source == *source)
        {
            return Ok(Accepted {
                changed: false,
                message: format!("{channel} has broken away to {source} already"),
            });
        }
        let input = self
            .setup
            .channels
            .get(channel)
            .and_then(|channel| channel.sources.get(source))
            .map(|source| source.input);
        let input = input.ok_or_else(|| {
            Refusal::Unknown(format!("channel {channel} has no source {source:?}"))
        })?;
        Ok(self.order(
            Order::BreakAway { channel: channel.clone(), source: source.clone(), input },
            by,
        ))
    }

    fn come_back(&mut self, channel: &Name, by: &str) -> Result<Accepted, Refusal> {
        let Some(away) = self.state(channel)?.and_then(|state| state.breakaway.as_ref()) else {
            return Ok(Accepted {
                changed: false,
                message: format!("{channel} has not broken away"),
            });
        };
        let (now, hindrance) =
            (self.now, Hindrance::fault(format!("{}, until {by} returned", away.describe())));
        if let Some(lineup) = self.lineups.get_mut(channel) {
            let current = lineup
                .layout
                .timeline
                .from(now)
                .next()
                .filter(|slot| slot.on <= now)
                .map(Slot::key);
            current.into_iter().for_each(|key| lineup.hinder(key, hindrance.clone()));
        }
        Ok(self.order(Order::Return { channel: channel.clone() }, by))
    }

    fn service(
        &mut self,
        player: &PlayerId,
        in_service: bool,
        by: &str,
    ) -> Result<Accepted, Refusal> {
        let count = self
            .setup
            .devices
            .get(&player.device)
            .and_then(|roles| roles.players)
            .map_or(0, |players| players.count);
        if !(1..=count).contains(&player.number) {
            return Err(Refusal::Unknown(format!("there is no {player}")));
        }
        let state = self.ledger.player(player);
        let is_rested = state.is_some_and(|state| self.disgraced_until(state).is_some());
        if state.is_none_or(|state| state.taken_out_by.is_none()) == in_service
            && !(in_service && is_rested)
        {
            return Ok(Accepted {
                changed: false,
                message: format!(
                    "{player} is {} service already",
                    if in_service { "in" } else { "out of" }
                ),
            });
        }
        Ok(self.order(Order::Service { player: player.clone(), in_service }, by))
    }

    fn acknowledge(&mut self, alarm_id: u64, by: &str) -> Result<Accepted, Refusal> {
        let alarm = self.ledger.alarms.values().find(|alarm| alarm.alarm_id == alarm_id);
        match &alarm
            .ok_or_else(|| Refusal::Unknown(format!("no alarm {alarm_id} stands")))?
            .acknowledged_by
        {
            Some(first) => Ok(Accepted {
                changed: false,
                message: format!("{first} has acknowledged it already"),
            }),
            None => Ok(self.order(Order::Acknowledge { alarm_id }, by)),
        }
    }

    /// The first frame for which a cut can still be armed or withdrawn.
    fn soonest_cut(&self, channel: &Name) -> Frame {
        let switcher = self
            .setup
            .channels
            .get(channel)
            .and_then(|channel| self.setup.devices.get(&channel.switcher));
        self.now + switcher.map_or(Frames::ZERO, |roles| roles.lead) + Frames(1)
    }

    /// When the item on air can be left: for the next, if that follows it and is cued.
    fn earliest_handover(&self, channel: &Name) -> Frame {
        let next = self.next_item(channel).filter(|next| next.item.start == Start::Follow);
        next.and_then(|next| self.ready_as_cued(channel, next)).unwrap_or(self.soonest_cut(channel))
    }

    /// The first frame on air of an item that needs no loading or cueing.
    fn ready_as_cued(&self, channel: &Name, slot: &Slot) -> Option<Frame> {
        if matches!(slot.feed, Feed::Live { .. }) {
            // The cuts that it overtakes are withdrawn first, or it could air twice.
            let mut cuts = self.ledger.cuts_of(channel).filter_map(|(cut, _)| cut.command.at);
            let overtakes = cuts.any(|at| self.now < at && at < slot.on);
            let withdrawing = if overtakes { REACTION * 2 } else { Frames::ZERO };
            return Some(self.soonest_cut(channel) + withdrawing);
        }
        let need = slot.need_from(self.setup.channels.get(channel)?, self.now)?;
        let fleet = self.fleet_of(channel);
        let cued =
            fleet.decks.iter().filter(|deck| deck.fault.is_none() && deck.is_cued_for(&need));
        let ready = cued.map(|deck| {
            // A roll that is armed for another frame has to be withdrawn first.
            let is_armed = deck.tape.as_ref().is_some_and(|tape| tape.rolling.is_some());
            deck.free_at
                + deck.lead
                + deck.times.preroll
                + if is_armed { REACTION * 2 } else { Frames(1) }
        });
        ready.min().map(|ready| ready.max(self.soonest_cut(channel)))
    }

    fn earliest_start(&self, channel: &Name, slot: &Slot) -> Result<Frame, String> {
        let (setup, rate) = (Arc::clone(&self.setup), self.setup.calendar.rate);
        let is_rolling = |deck: &PlayerId| {
            self.ledger.player(deck).and_then(|player| player.roll.as_ref()).is_some_and(|roll| {
                roll.is_alive() && roll.at <= self.now && roll.at + roll.preroll == slot.on
            })
        };
        let mut fleet = self.fleet_of(channel);
        if fleet.decks.iter().any(|deck| is_rolling(&deck.id)) {
            return Ok(slot.on);
        }
        if let Some(ready) = self.ready_as_cued(channel, slot) {
            return Ok(ready);
        }
        let need =
            setup.channels.get(channel).and_then(|channel| slot.need_from(channel, self.now));
        let need = need.ok_or_else(|| slot.defect(&setup.calendar).unwrap_or_default())?;
        for deck in fleet.decks.iter_mut().filter(|deck| self.is_on_air(&deck.id)) {
            (deck.fault, deck.responds) = (Some("it is on air".into()), false);
        }
        let needs = [Need { end: self.now + rate.label_day(), ..need }];
        let copies = |library: &Name, media: &Name| {
            self.groups.owning(library).map_or(0, |it| self.stocks[it.index].copies(library, media))
        };
        let verdict = Planner { rate, now: self.now, needs: &needs, copies: &copies }
            .plan(fleet)
            .verdicts
            .swap_remove(0);
        let why_not = || {
            verdict.cause.as_ref().map(|cause| cause.describe(&setup.calendar)).unwrap_or_default()
        };
        verdict
            .shortfall
            .map(|shortfall| self.now + shortfall + rate.seconds(1))
            .ok_or_else(why_not)
    }

    fn is_loaded(&self, channel: &Name, slot: &Slot) -> bool {
        let need = self.setup.channels.get(channel).and_then(|it| slot.need_from(it, self.now));
        let holds_it = |deck: &Deck| need.as_ref().is_some_and(|need| need.want.is_in(deck));
        self.fleet_of(channel).decks.iter().any(holds_it)
    }

    fn is_on_air(&self, player: &PlayerId) -> bool {
        let mut on_air = self.ledger.channels.values().filter_map(ChannelState::on_air);
        on_air.any(|airing| airing.showing.player.as_ref() == Some(player))
    }
}
