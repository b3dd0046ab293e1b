//! What is in each bin and player. A cassette in a player has no readable barcode, so this is the
//! only record of which it is.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::roll::{Lock, Roll};
use super::{Pending, Rows};
use crate::command::{Action, Command};
use crate::media::{Bin, Cassette, Catalogue, Stock};
use crate::report::{Blame, Memo, Outcome, PlayerStatus, Transport};
use crate::setup::PlayerId;
use crate::time::{Frame, FrameRate, Frames, Timecode};

/// How long a bin or cassette that failed is left alone.
const AVOID_SECONDS: i64 = 120;
/// A player that has not failed for this long starts with a clean record.
const FORGIVEN_SECONDS: i64 = 600;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct DeviceState {
    pub memo: Option<Memo>,
    pub bins: BTreeMap<u16, BinState>,
    /// Every bin has been read at some time.
    pub scanned: bool,
    pub players: BTreeMap<u8, PlayerState>,
    pub tally: Option<bool>,
    /// From a loss of power until it is online again.
    pub lost_power: bool,
    /// From a start until it is online: what it tells is of the time before.
    pub resumed: bool,
    /// The last move failed, for this reason, on this frame.
    pub move_failure: Option<Failure>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Failure {
    pub at: Frame,
    pub reason: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct BinState {
    pub bin: Bin,
    pub cassette: Option<Cassette>,
    /// The bin or its cassette is not to be used before this frame.
    pub avoid: Option<Failure>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct PlayerState {
    pub status: PlayerStatus,
    /// None if it is empty, or holds a cassette that the engine did not put there.
    pub held: Option<Held>,
    /// When its cassette went in, until it is threaded.
    pub threading_since: Option<Frame>,
    pub cued: Option<Timecode>,
    pub last_cue_took: Frames,
    pub roll: Option<Roll>,
    /// Failures in a row that were its own, and the last of them.
    pub strikes: u8,
    pub failure: Option<Failure>,
    /// When any command to it last failed.
    pub refused_at: Option<Frame>,
    /// The operator who has taken it out of service.
    pub taken_out_by: Option<String>,
    /// The flag of the last tape that it read.
    #[serde(default)]
    pub drop_frame: Option<bool>,
    /// The earliest position on its tape, if a cue has run into that.
    #[serde(default)]
    pub top: Option<Timecode>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Held {
    pub cassette: Cassette,
    pub home: u16,
    /// Why it cannot be played.
    pub unfit: Option<String>,
    /// It may have been changed unrecorded, and is believed only while its roll goes as commanded.
    pub doubted: bool,
}

impl BinState {
    pub fn is_usable(&self, now: Frame) -> bool {
        self.avoid.as_ref().is_none_or(|avoid| avoid.at <= now)
    }
}

impl DeviceState {
    pub(super) fn catalogue<'a>(
        devices: impl Iterator<Item = &'a Self> + Clone,
    ) -> Option<Catalogue> {
        let mut catalogue = Catalogue::new();
        let cassettes = devices.clone().flat_map(Self::cassettes);
        for label in cassettes.filter_map(|cassette| cassette.label.as_ref()) {
            let stock = || Stock { label: label.clone(), copies: 0 };
            catalogue.entry(label.id.clone()).or_insert_with(stock).copies += 1;
        }
        devices.into_iter().any(|device| device.scanned).then_some(catalogue)
    }

    /// Those in bins and those known to be in players.
    pub fn cassettes(&self) -> impl Iterator<Item = &Cassette> {
        let held = self.players.values().filter_map(|player| Some(&player.held.as_ref()?.cassette));
        self.bins.values().filter_map(|bin| bin.cassette.as_ref()).chain(held)
    }

    /// Where a player's cassette should go: its own bin if that is free, else one of its size that
    /// no other is coming back to.
    pub fn bin_for(&self, player: &PlayerState, now: Frame) -> Option<u16> {
        let held = player.held.as_ref();
        let size = held.map(|held| held.cassette.size).or(player.status.size).unwrap_or_default();
        let is_free = |state: &&BinState| {
            let shares_space =
                |other: &BinState| other.bin.shelf == state.bin.shelf && other.bin.size != size;
            state.bin.size == size
                && state.cassette.is_none()
                && state.is_usable(now)
                && !self.bins.values().any(|other| other.cassette.is_some() && shares_space(other))
        };
        let is_a_home = |state: &&BinState| {
            self.players
                .values()
                .any(|other| other.held.as_ref().is_some_and(|held| held.home == state.bin.number))
        };
        let home = held.and_then(|held| self.bins.get(&held.home)).filter(is_free);
        let spare = || self.bins.values().filter(|state| !is_a_home(state)).find(is_free);
        let any = || self.bins.values().find(is_free);
        home.or_else(spare).or_else(any).map(|state| state.bin.number)
    }

    pub(super) fn bin_seen(&mut self, bin: Bin, cassette: Option<Cassette>) {
        self.bins.insert(bin.number, BinState { bin, cassette, avoid: None });
    }

    pub(super) fn commanded(&mut self, command: &Command, now: Frame) {
        let Some(number) = command.action.player() else { return };
        let player = self.players.entry(number).or_default();
        player.roll = match command.action {
            Action::Play { from, preroll, .. } => {
                let at = command.at.unwrap_or(now);
                Some(Roll {
                    play: command.id,
                    at,
                    from,
                    preroll,
                    lock: Lock::Awaited,
                    seen: at,
                    stop: None,
                    shifted: Frames::ZERO,
                    locked_on: None,
                    breaks: Vec::new(),
                })
            }
            _ => {
                player.cued = None;
                None
            }
        };
        player.top.take_if(|_| command.action.is_move());
        player.held.take_if(|held| held.doubted);
    }

    pub(super) fn ended(&mut self, pending: &Pending, outcome: &Outcome, rows: &Rows) {
        let action = &pending.command.action;
        if let Action::Tally { on } = *action {
            match outcome {
                Outcome::Done(_) => self.tally = Some(on),
                Outcome::Lost { .. } => self.tally = None,
                Outcome::Failed { .. } | Outcome::Cancelled => {}
            }
        }
        let Some(number) = action.player() else { return };
        let player = self.players.entry(number).or_default();
        if let Some(roll) = player.roll.as_mut().filter(|roll| roll.play == pending.command.id) {
            roll.play_ended(outcome, rows.now);
        }
        player.forget_if_doubted();
        match outcome {
            Outcome::Done(_) => self.done(pending, number, rows),
            Outcome::Failed { reason, blame } => self.failed(action, number, reason, *blame, rows),
            Outcome::Lost { .. } => player.cued = None,
            Outcome::Cancelled => {}
        }
    }

    fn done(&mut self, pending: &Pending, number: u8, rows: &Rows) {
        let player = self.players.entry(number).or_default();
        player.status.transport = match &pending.command.action {
            Action::Load { bin, cassette, .. } => {
                player.held = Some(Held {
                    cassette: cassette.clone(),
                    home: *bin,
                    unfit: None,
                    doubted: false,
                });
                player.threading_since = Some(rows.now);
                self.bins.entry(*bin).and_modify(|state| state.cassette = None);
                self.move_failure = None;
                Transport::Unthreaded
            }
            Action::Unload { bin, .. } => {
                if let (Some(held), Some(state)) = (player.held.take(), self.bins.get_mut(bin)) {
                    state.avoid = held.unfit.map(|reason| avoid(reason, rows));
                    state.cassette = Some(held.cassette);
                }
                self.move_failure = None;
                Transport::Empty
            }
            Action::Cue { position, .. } => {
                player.cued = Some(*position);
                // A cue that spans a restart says nothing of how long cues take.
                let took = rows.now - pending.issued;
                player.last_cue_took = if pending.withdrawn { Frames::ZERO } else { took };
                Transport::Still
            }
            Action::Play { .. } => {
                player.cued = None;
                Transport::Playing
            }
            Action::Eject { .. } => {
                player.threading_since = None;
                Transport::Unthreaded
            }
            _ => Transport::Still,
        };
    }

    fn failed(&mut self, action: &Action, number: u8, reason: &str, blame: Blame, rows: &Rows) {
        let player = self.players.entry(number).or_default();
        player.refused_at = Some(rows.now);
        match (blame, action) {
            (Blame::Player, _) => player.strike(reason, rows.now, rows.rules.calendar.rate),
            (Blame::Cassette, _) => match &mut player.held {
                Some(held) => held.unfit = Some(reason.to_owned()),
                None => player.strike(reason, rows.now, rows.rules.calendar.rate),
            },
            (Blame::Bin, Action::Load { bin, .. } | Action::Unload { bin, .. }) => {
                self.bins
                    .entry(*bin)
                    .and_modify(|state| state.avoid = Some(avoid(reason.to_owned(), rows)));
            }
            _ => {}
        }
        if action.is_move() && matches!(blame, Blame::Library | Blame::Bin) {
            self.move_failure = Some(Failure { at: rows.now, reason: reason.to_owned() });
        }
    }

    /// A new run has started.
    pub(super) fn resume(&mut self) {
        self.resumed = true;
        // The tape in a stand-alone player may have been changed meanwhile.
        let idle = self.players.values_mut().filter(|it| it.held.is_none() && it.roll.is_none());
        idle.for_each(|player| player.top = None);
    }

    pub(super) fn forget_times(&mut self) {
        (self.memo, self.move_failure) = (None, None);
        self.bins.values_mut().for_each(|bin| bin.avoid = None);
        for player in self.players.values_mut() {
            *player = PlayerState { held: player.held.take(), ..PlayerState::default() };
        }
    }
}

fn avoid(reason: String, rows: &Rows) -> Failure {
    Failure { at: rows.now + rows.rules.calendar.rate.seconds(AVOID_SECONDS), reason }
}

impl PlayerState {
    /// The station's rate, as its tape counts it.
    pub fn tape_rate(&self, station: FrameRate) -> FrameRate {
        self.drop_frame.map_or(station, |drop_frame| station.with_drop_frame(drop_frame))
    }

    /// `moving` says that the elevator is working on this player, so will tell what it holds.
    pub(super) fn observed(
        &mut self,
        id: &PlayerId,
        status: &PlayerStatus,
        moving: bool,
        rows: &Rows,
    ) {
        let rate = self.tape_rate(rows.rules.calendar.rate);
        if let Some(roll) = self.roll.as_mut().filter(|roll| roll.is_alive()) {
            roll.observed(id, status, rate);
            if let Some(fault) = roll.fault().map(str::to_owned) {
                self.strike(&fault, rows.now, rate);
            }
        }
        let parked_on = |cued: &Timecode| {
            status.position.is_none_or(|position| rate.distance(*cued, position).abs() <= Frames(2))
        };
        self.cued =
            self.cued.filter(|cued| status.transport == Transport::Still && parked_on(cued));
        match status.transport {
            Transport::Empty if !moving => (self.held, self.threading_since) = (None, None),
            Transport::Still | Transport::Playing => self.threading_since = None,
            _ => {}
        }
        self.top.take_if(|_| matches!(status.transport, Transport::Empty | Transport::Unthreaded));
        // What failed while it was in local or unplugged is not held against it afterwards.
        // A fault of a moving tape is that play's own, and may come again with the next.
        let was_unusable =
            self.status.fault.is_some() && self.status.transport != Transport::Moving;
        if was_unusable && status.fault.is_none() {
            (self.strikes, self.failure) = (0, None);
        }
        self.status = status.clone();
        self.forget_if_doubted();
    }

    pub(super) fn distrust(&mut self) {
        self.held.iter_mut().for_each(|held| held.doubted = true);
        self.forget_if_doubted();
    }

    fn forget_if_doubted(&mut self) {
        let is_as_commanded = self.roll.as_ref().is_some_and(Roll::is_alive);
        if self.held.take_if(|held| held.doubted && !is_as_commanded).is_some() {
            self.cued = None;
        }
    }

    fn strike(&mut self, reason: &str, now: Frame, rate: FrameRate) {
        let recent = self
            .failure
            .as_ref()
            .is_some_and(|last| now - last.at < rate.seconds(FORGIVEN_SECONDS));
        self.strikes = if recent { self.strikes.saturating_add(1) } else { 1 };
        self.failure = Some(Failure { at: now, reason: reason.to_owned() });
    }

    pub(super) fn shift(&mut self, by: Frames, house_stepped: bool) {
        if let Some(roll) = &mut self.roll {
            roll.shift(by);
        }
        if house_stepped {
            let failed_at = self.failure.as_mut().map(|failure| &mut failure.at);
            for frame in [failed_at, self.refused_at.as_mut(), self.threading_since.as_mut()]
                .into_iter()
                .flatten()
            {
                *frame += by;
            }
        }
    }
}
