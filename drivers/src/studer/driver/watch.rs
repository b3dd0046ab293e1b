//! What the transport is believed to be doing, and what the engine has been told.

use playout_engine::report::{Memo, PlayerStatus, Report, Transport};
use playout_engine::time::{Frame, Frames};
use serde_json::json;

use crate::Context;
use crate::studer::protocol::{Mode, Query, Status};

#[derive(Debug)]
pub(super) struct Watch {
    /// The last status, or what was commanded since.
    status: Status,
    /// What was last reported, and the last frame on which it was found to hold.
    reported: Option<(Transport, Option<&'static str>)>,
    held: Option<Frame>,
    pub must_report: bool,
    refuses_status: bool,
    refuses_counter: bool,
    /// The journal says that it plays, for a restart that cannot ask.
    noted_playing: bool,
}

impl Watch {
    pub fn new(memo: Option<&Memo>) -> Self {
        let noted_playing = memo.is_some_and(|memo| memo["playing"] == true);
        let mode = if noted_playing { Mode::Play } else { Mode::Stop };
        Self {
            status: Status { mode, achieved: true },
            reported: None,
            held: None,
            must_report: true,
            refuses_status: false,
            refuses_counter: false,
            noted_playing,
        }
    }

    pub fn believe(&mut self, status: Status) {
        self.status = status;
    }

    pub fn commanded(&mut self, mode: Mode) {
        let mode = if mode.is_locate() { Mode::Stop } else { mode };
        self.believe(Status { mode, achieved: true });
    }

    /// Raises or clears the condition of a query that the deck may not know.
    pub fn answered(&mut self, context: &mut Context, query: Query, is_refused: bool) {
        let (refuses, name) = match query {
            Query::Status => (&mut self.refuses_status, "status"),
            _ => (&mut self.refuses_counter, "counter"),
        };
        if std::mem::replace(refuses, is_refused) != is_refused {
            let mnemonic = query.mnemonic();
            let message = is_refused.then(|| {
                format!("it gives no {name} for {mnemonic}, so its evidence is only `commanded`")
            });
            context.report(Report::Condition { name: name.to_owned(), message });
        }
    }

    /// Reports the status, which held on some frame from `from` to `to`, if it is news or is wanted.
    pub fn report(&mut self, context: &mut Context, from: Frame, to: Frame) {
        let state @ (transport, fault) = match self.status {
            Status { mode: Mode::TapeOut, .. } => (Transport::Empty, Some("it has no tape")),
            Status { mode: Mode::Stop, achieved: true } => (Transport::Still, None),
            // A deck that is coming up to speed has not stopped.
            Status { mode, .. } if mode.is_play() => (Transport::Playing, None),
            Status { mode, .. } => {
                (Transport::Moving, mode.is_record().then_some("it is recording"))
            }
        };
        let playing = self.refuses_status && transport == Transport::Playing;
        if std::mem::replace(&mut self.noted_playing, playing) != playing {
            let detail =
                format!("it is {}taken to be playing", if playing { "" } else { "no longer " });
            context.report(Report::Clock { detail, memo: json!({ "playing": playing }) });
        }
        let since = self.held.replace(from);
        let is_news = self.reported.replace(state) != Some(state);
        if std::mem::take(&mut self.must_report) || is_news {
            let fault = fault.map(str::to_owned);
            // The counter's tenths would be held to the frame, so there is no position.
            let status =
                PlayerStatus { transport, fault, position: None, size: None, from, to, since };
            context.report(Report::Player { number: 1, status });
        }
    }

    pub fn shift(&mut self, by: Frames) {
        self.held = self.held.map(|held| held + by);
    }
}
