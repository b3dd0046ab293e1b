//! What is in a player. A cassette in one has no readable barcode, so this is the only record of
//! which it is.

use serde::{Deserialize, Serialize};

use super::pending::Pending;
use super::roll::Roll;
use super::rows::Rows;
use crate::messages::{PlayerStatus, Transport};
use crate::station::{Cassette, PlayerId};
use crate::time::{Frame, FrameRate, Frames, Timecode};

/// After one failure, other players are preferred for this long.
const SUSPECT_SECONDS: i64 = 60;
/// After two in a row a player is rested for this long, and for twice as long after each further one.
const REST_SECONDS: i64 = 30;
/// A player that has not failed for this long starts with a clean record.
const FORGIVEN_SECONDS: i64 = 600;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct PlayerState {
    pub status: PlayerStatus,
    /// None if it is empty, or holds a cassette that the engine did not put there.
    #[serde(rename = "held")]
    pub loaded: Option<Loaded>,
    /// When its cassette went in, until it is threaded.
    pub threading_since: Option<Frame>,
    pub cued: Option<Timecode>,
    pub last_cue_took: Frames,
    pub roll: Option<Roll>,
    /// Failures in a row that were its own, and the last of them.
    #[serde(rename = "strikes")]
    pub failures: u8,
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

/// The cassette or clip in a player.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Loaded {
    pub cassette: Cassette,
    /// The bin that it came from.
    pub home: u16,
    /// Why it cannot be played.
    pub unfit: Option<String>,
    /// It may have been changed unrecorded, and is believed only while its roll goes as commanded.
    pub doubted: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Failure {
    pub at: Frame,
    pub reason: String,
}

impl PlayerState {
    /// The station's rate, as its tape counts it.
    pub fn tape_rate(&self, station: FrameRate) -> FrameRate {
        self.drop_frame.map_or(station, |drop_frame| station.with_drop_frame(drop_frame))
    }

    /// Until when it is avoided or left out of plans, for having failed.
    pub fn avoided_until(&self, now: Frame, rate: FrameRate) -> Option<Frame> {
        let seconds = match self.failures {
            0 | 1 => SUSPECT_SECONDS,
            failures => REST_SECONDS << (failures - 2).min(3),
        };
        Some(self.failure.as_ref()?.at + rate.seconds(seconds)).filter(|until| *until > now)
    }

    pub(super) fn cue_done(&mut self, position: Timecode, cue: &Pending, now: Frame) {
        (self.cued, self.status.transport) = (Some(position), Transport::Still);
        // A cue that spans a restart says nothing of how long cues take.
        self.last_cue_took = if cue.withdrawn { Frames::ZERO } else { now - cue.issued };
    }

    /// `moving` says that a move into or out of it is under way, whose end will tell what it holds.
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
                self.count_failure(&fault, rows.now, rate);
            }
        }
        let parked_on = |cued: &Timecode| {
            status.position.is_none_or(|position| rate.distance(*cued, position).abs() <= Frames(2))
        };
        self.cued =
            self.cued.filter(|cued| status.transport == Transport::Still && parked_on(cued));
        match status.transport {
            Transport::Empty if !moving => (self.loaded, self.threading_since) = (None, None),
            Transport::Still | Transport::Playing => self.threading_since = None,
            _ => {}
        }
        self.top.take_if(|_| matches!(status.transport, Transport::Empty | Transport::Unthreaded));
        // What failed while it was in local or unplugged is not held against it afterwards.
        // A fault of a moving tape is that play's own, and may come again with the next.
        let was_unusable =
            self.status.fault.is_some() && self.status.transport != Transport::Moving;
        if was_unusable && status.fault.is_none() {
            (self.failures, self.failure) = (0, None);
        }
        self.status = status.clone();
        self.forget_if_doubted();
    }

    pub(super) fn doubt_contents(&mut self) {
        self.loaded.iter_mut().for_each(|loaded| loaded.doubted = true);
        self.forget_if_doubted();
    }

    pub(super) fn forget_if_doubted(&mut self) {
        let is_as_commanded = self.roll.as_ref().is_some_and(Roll::is_alive);
        if self.loaded.take_if(|loaded| loaded.doubted && !is_as_commanded).is_some() {
            self.cued = None;
        }
    }

    pub(super) fn count_failure(&mut self, reason: &str, now: Frame, rate: FrameRate) {
        let recent = self
            .failure
            .as_ref()
            .is_some_and(|last| now - last.at < rate.seconds(FORGIVEN_SECONDS));
        self.failures = if recent { self.failures.saturating_add(1) } else { 1 };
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
