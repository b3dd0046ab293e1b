//! What the transport is believed to be doing, and what the engine has been told.

use std::time::Duration;

use playout_engine::messages::{Memo, PlayerStatus, Report, Transport};
use playout_engine::time::{Frame, Frames, Now, Steady, Timestamp};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::pace::Reading;
use crate::device::Context;
use crate::devices::studer::protocol::{Counter, Mode, Position, Query, Status};

/// A status that changes with every reading is taken as it is after this many.
const MOST_DOUBTS: u8 = 4;
/// As long as the engine holds a failure against a player.
const SPEED_ALARM_LASTS: Duration = Duration::from_secs(60);
/// How far two runs may disagree about house time.
const BETWEEN_RUNS: Duration = Duration::from_millis(200);

#[derive(Debug)]
pub(super) struct Watch {
    /// The last status, or what was commanded since.
    status: Status,
    /// The last answer to `ST?` that was confirmed, and the latest that was not. The inner None is
    /// a refusal.
    confirmed: Option<Option<Status>>,
    doubted: Option<(Option<Status>, u8)>,
    /// How many times in a row it has given no counter.
    counter_refusals: u8,
    /// The tape was given up, so its status of play is not believed.
    is_given_up: bool,
    speed_alarm_until: Option<Steady>,
    /// What was last reported, and the last frame on which it was found to hold.
    reported: Option<(Transport, Option<&'static str>)>,
    held: Option<Frame>,
    pub must_report: bool,
    noted: Note,
}

/// What the journal keeps for a restart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
struct Note {
    /// It plays, and cannot be asked.
    playing: bool,
    /// The tape that is being followed passed this count of tenths at this time.
    landmark: Option<(i64, Timestamp)>,
}

impl Watch {
    pub fn new(memo: Option<&Memo>) -> Self {
        let noted = memo.and_then(|memo| Note::deserialize(memo).ok()).unwrap_or_default();
        let mode = if noted.playing || noted.landmark.is_some() { Mode::Play } else { Mode::Stop };
        Self {
            status: Status { mode, achieved: true },
            confirmed: None,
            doubted: None,
            counter_refusals: 0,
            is_given_up: false,
            speed_alarm_until: None,
            reported: None,
            held: None,
            must_report: true,
            noted,
        }
    }

    /// The last run's landmark, as a reading.
    pub fn landmark(&self, now: Now) -> Option<Reading> {
        let (tenths, at) = self.noted.landmark?;
        let (counter, at) = (Counter::in_tenths(Position::from_tenths(tenths)), now.steady_at(at));
        Some(Reading { counter, asked: at - BETWEEN_RUNS, answered: at + BETWEEN_RUNS })
    }

    pub fn note_landmark(&mut self, context: &mut Context, landmark: Option<(Position, Steady)>) {
        let detail = match landmark {
            Some((position, _)) => format!("its counter passes {position} at play speed"),
            None => "its counter is no longer followed".to_owned(),
        };
        let landmark = landmark.map(|(position, at)| (position.tenths(), context.now.house_at(at)));
        self.note(context, Note { landmark, ..self.noted }, detail);
    }

    fn note(&mut self, context: &mut Context, note: Note, detail: String) {
        if std::mem::replace(&mut self.noted, note) != note {
            context.report(Report::Clock { detail, memo: json!(note) });
        }
    }

    /// Answers have no checksum, so a changed status counts only when it comes twice.
    pub fn confirms(&mut self, context: &mut Context, status: Option<Status>) -> bool {
        let (last, doubts) = self.doubted.take().unzip();
        let doubts = doubts.unwrap_or(0) + 1;
        if self.confirmed != Some(status) && last != Some(status) && doubts < MOST_DOUBTS {
            self.doubted = Some((status, doubts));
            return false;
        }
        if (self.confirmed.replace(status) == Some(None)) != status.is_none() {
            refusal(context, Query::Status, "status", status.is_none());
        }
        true
    }

    /// Returns whether the answer counts. A refusal does when it comes twice.
    pub fn counter_answered(&mut self, context: &mut Context, is_given: bool) -> bool {
        let had_counter = self.has_counter();
        self.counter_refusals = if is_given { 0 } else { self.counter_refusals.saturating_add(1) };
        if self.has_counter() != had_counter {
            refusal(context, Query::Position, "counter", had_counter);
        }
        is_given || !self.has_counter()
    }

    pub fn has_counter(&self) -> bool {
        self.counter_refusals < 2
    }

    pub fn believe(&mut self, status: Status) {
        self.status = status;
        self.is_given_up &= status.mode.is_play();
    }

    pub fn commanded(&mut self, mode: Mode) {
        let mode = if mode.is_locate() { Mode::Stop } else { mode };
        (self.status, self.is_given_up) = (Status { mode, achieved: true }, false);
    }

    /// The tape was last known to play on frame `good_until`.
    pub fn give_up(&mut self, good_until: Option<Frame>) {
        (self.is_given_up, self.held) = (true, good_until.or(self.held));
    }

    pub fn raise_speed_alarm(&mut self, context: &mut Context, what: &str) {
        self.speed_alarm_until = Some(context.now.steady + SPEED_ALARM_LASTS);
        let message = Some(format!(
            "its tape {what} while its status said play; check the tape path, the speed and varispeed"
        ));
        context.report(Report::Condition { name: "speed".to_owned(), message });
    }

    pub fn tend(&mut self, context: &mut Context) {
        if self.speed_alarm_until.take_if(|until| *until <= context.now.steady).is_some() {
            context.report(Report::Condition { name: "speed".to_owned(), message: None });
        }
    }

    /// Reports the status, which held on some frame from `from` to `to`, if it has changed or is wanted.
    pub fn report(&mut self, context: &mut Context, from: Frame, to: Frame) {
        let state @ (transport, fault) = match self.status {
            Status { mode: Mode::TapeOut, .. } => (Transport::Empty, Some("it has no tape")),
            Status { mode: Mode::Stop, achieved: true } => (Transport::Still, None),
            // A deck that is coming up to speed has not stopped.
            Status { mode, .. } if mode.is_play() && !self.is_given_up => {
                (Transport::Playing, None)
            }
            Status { mode, .. } => {
                (Transport::Moving, mode.is_record().then_some("it is recording"))
            }
        };
        let playing = self.confirmed == Some(None) && transport == Transport::Playing;
        let detail =
            format!("it is {}taken to be playing", if playing { "" } else { "no longer " });
        self.note(context, Note { playing, ..self.noted }, detail);
        let since = self.held.replace(from);
        let has_changed = self.reported.replace(state) != Some(state);
        if std::mem::take(&mut self.must_report) || has_changed {
            let fault = fault.map(str::to_owned);
            // No position is given: the counter has only tenths, and the engine would check it to the
            // frame.
            let status =
                PlayerStatus { transport, fault, position: None, size: None, from, to, since };
            context.report(Report::Player { number: 1, status });
        }
    }

    pub fn shift(&mut self, by: Frames) {
        self.held = self.held.map(|held| held + by);
    }
}

/// Raises or clears the condition of a query that the deck may not know.
fn refusal(context: &mut Context, query: Query, name: &str, is_refused: bool) {
    let mnemonic = query.mnemonic();
    let message = is_refused
        .then(|| format!("it gives no {name} for {mnemonic}, so its evidence is only `commanded`"));
    context.report(Report::Condition { name: name.to_owned(), message });
}
