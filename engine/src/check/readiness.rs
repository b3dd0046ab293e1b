//! Whether the machines can have a day's items ready, beside those of the channels that share them.

use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;
use foldhash::HashMap;

use crate::Name;
use crate::group::Group;
use crate::media::Catalogue;
use crate::planner::{Fleet, Need, Planner, Verdict};
use crate::setup::{PlayerId, Setup};
use crate::time::{Calendar, Frame, Timecode};
use crate::timeline::{Origin, Slot, Timeline};

/// What airs further than this from the day makes no difference to its machines.
const MARGIN_SECONDS: i64 = 3600;

/// By the index of the slot in the channel's timeline.
#[derive(Debug, Default)]
pub(super) struct Readiness {
    pub players: HashMap<usize, PlayerId>,
    pub late: BTreeSet<usize>,
    pub warnings: BTreeMap<usize, Vec<String>>,
}

pub(super) struct Machines<'a> {
    pub setup: &'a Setup,
    pub group: &'a Group,
    pub catalogue: Option<&'a Catalogue>,
}

#[derive(Clone)]
struct Claim<'a> {
    channel: &'a Name,
    index: usize,
    slot: &'a Slot,
    need: Need<'a>,
}

impl<'a> Machines<'a> {
    /// `timelines` has those of the whole group.
    pub fn judge(
        &self,
        timelines: &'a BTreeMap<&Name, Timeline>,
        channel: &Name,
        date: NaiveDate,
    ) -> Readiness {
        let calendar = &self.setup.calendar;
        let is_own = |claim: &Claim<'_>| claim.channel == channel && claim.slot.date == date;
        let claims = self.claims(timelines, is_own);
        let (players, verdicts) = self.plan(claims.iter());
        let mut readiness = Readiness::default();
        for (claim, verdict) in claims.iter().zip(&verdicts).filter(|(claim, _)| is_own(claim)) {
            readiness
                .players
                .extend(verdict.booking.map(|it| (claim.index, players[it.deck].clone())));
            readiness.late.extend(verdict.cause.is_some().then_some(claim.index));
        }

        let late =
            claims.iter().zip(&verdicts).filter(|(claim, _)| claim.slot.origin != Origin::Filler);
        let late = late.filter_map(|(claim, verdict)| Some((claim, lateness(calendar, verdict)?)));
        let is_shared = claims.iter().any(|claim| claim.channel != channel);
        let late_alone = LazyCell::new(|| self.late_among(&claims, |it| it.channel == channel));
        let late_without = LazyCell::new(|| self.late_among(&claims, |it| !is_own(it)));
        for (claim, lateness) in late {
            let (name, key) = (claim.slot.item.name(), (claim.channel, claim.index));
            let before =
                claims[..claims.partition_point(|it| it.need.start <= claim.need.start)].iter();
            let (index, warning) = if is_own(claim) {
                let rival = || before.rev().chain(&claims).find(|it| it.channel != channel);
                let rival = (is_shared && !late_alone.contains(&key)).then(rival).flatten();
                let clash = rival.map(|it| {
                    format!("; it clashes with {} on channel {}", it.slot.item.name(), it.channel)
                });
                (claim.index, format!("{name} {lateness}{}", clash.unwrap_or_default()))
            } else if claim.channel != channel
                && !late_without.contains(&key)
                && let Some(own) = before.rev().chain(&claims).find(|it| is_own(it))
            {
                let (other, start) = (claim.channel, calendar.format(claim.slot.start));
                let own_name = own.slot.item.name();
                (
                    own.index,
                    format!(
                        "{own_name} clashes with channel {other}, whose {name} at {start} {lateness}"
                    ),
                )
            } else {
                continue;
            };
            readiness.warnings.entry(index).or_default().push(warning);
        }
        readiness
    }

    /// The day's own and those around them, in order of start.
    fn claims(
        &self,
        timelines: &'a BTreeMap<&Name, Timeline>,
        is_own: impl Fn(&Claim<'_>) -> bool,
    ) -> Vec<Claim<'a>> {
        let mut claims = Vec::new();
        for (channel, timeline) in timelines {
            let settings = &self.setup.channels[*channel];
            claims.extend(timeline.slots.iter().enumerate().filter_map(|(index, slot)| {
                // A SOM that only the barcode will tell makes no difference to the time that an item needs.
                let need = slot.need_at(settings, slot.som.unwrap_or(Timecode::ZERO))?;
                Some(Claim { channel, index, slot, need })
            }));
        }
        claims.sort_by_key(|claim| claim.need.start);
        let mut own = claims.iter().filter(|claim| is_own(claim)).map(|claim| &claim.need);
        let Some(first) = own.next() else { return Vec::new() };
        let margin = self.setup.calendar.rate.seconds(MARGIN_SECONDS);
        let (from, until) = (first.start - margin, own.next_back().unwrap_or(first).end + margin);
        claims.retain(|claim| claim.need.end > from && claim.need.start < until);
        claims
    }

    /// Those that would be late if only the `kept` claims were made.
    fn late_among(
        &self,
        claims: &'a [Claim<'a>],
        kept: impl Fn(&Claim<'_>) -> bool,
    ) -> BTreeSet<(&'a Name, usize)> {
        let kept = claims.iter().filter(|claim| kept(claim));
        let late = kept.clone().zip(self.plan(kept).1).filter(|(_, it)| it.cause.is_some());
        late.map(|(claim, _)| (claim.channel, claim.index)).collect()
    }

    fn plan<'c>(
        &self,
        claims: impl Iterator<Item = &'c Claim<'c>>,
    ) -> (Vec<PlayerId>, Vec<Verdict>) {
        let needs: Vec<Need<'_>> = claims.map(|claim| claim.need.clone()).collect();
        let rate = self.setup.calendar.rate;
        let now = needs.first().map_or(Frame(0), |need| need.start) - rate.label_day();
        // A cassette that is missing may yet arrive, and will then need its time.
        let copies = |_: &Name, media: &Name| {
            self.catalogue
                .and_then(|catalogue| catalogue.get(media))
                .map_or(1, |stock| stock.copies)
        };
        let fleet = Fleet::idle(self.setup, self.group, now);
        let players = fleet.decks.iter().map(|deck| deck.id.clone()).collect();
        (players, Planner { rate, now, needs: &needs, copies: &copies }.plan(fleet).verdicts)
    }
}

fn lateness(calendar: &Calendar, verdict: &Verdict) -> Option<String> {
    let cause = verdict.cause.as_ref()?.describe(calendar);
    Some(match verdict.shortfall {
        Some(late) => format!("would be ready {} late; {cause}", calendar.rate.describe(late)),
        None => format!("will not air: {cause}"),
    })
}
