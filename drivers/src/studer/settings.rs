//! A recorder's keys in the settings, and its role.

use std::sync::Arc;
use std::time::Duration;

use playout_engine::station::{PlayerRole, Roles};
use playout_engine::time::{FrameRate, Frames, Timestamp};

use super::driver::RecorderDriver;
use super::protocol::{ANSWER_TIME, Request};
use super::simulator::Recorder;
use super::words;
use crate::agenda::Agenda;
use crate::device::{Common, Device};
use crate::settings::{SettingError, Table};
use crate::{Context, Direction, Driver, Line, Parity, Resume, Simulator, Usage};

pub(crate) const LINE: Line = Line { baud: 9600, data_bits: 8, parity: Parity::None, stop_bits: 1 };

/// A negative `LOC`.
const LONGEST_COMMAND: usize = 16;
/// `TP?` and its answer.
const LONGEST_EXCHANGE: usize = 44;
/// What a USB adapter or a serial server may add to an exchange.
const PORT_DELAY: Duration = Duration::from_millis(60);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Settings {
    pub rate: FrameRate,
    pub byte_time: Duration,
    pub latency: Duration,
    pub cue_time: Frames,
    pub preroll: Frames,
}

pub(crate) fn configure(common: &Common, table: Table) -> Result<Arc<dyn Device>, SettingError> {
    let (rate, seconds) = (common.rate, Duration::from_secs);
    let [cue_time, preroll] = table.finish(["cue_time", "preroll"])?;
    let cue_time =
        cue_time.or(seconds(10), |f| f.time(rate, Duration::from_millis(1)..=seconds(600)))?;
    let preroll = preroll.or(Duration::ZERO, |f| f.time(rate, Duration::ZERO..=seconds(30)))?;
    Ok(Arc::new(Settings {
        rate,
        byte_time: common.line.byte_time(),
        latency: common.latency,
        cue_time: rate.frames_in(cue_time),
        preroll: rate.frames_in(preroll),
    }))
}

impl Settings {
    pub(super) fn wire_time(&self, bytes: usize) -> Duration {
        self.byte_time * bytes as u32
    }

    /// The longest that a command and its answer hold the line.
    pub(super) fn exchange_time(&self) -> Duration {
        self.wire_time(LONGEST_EXCHANGE) + ANSWER_TIME + PORT_DELAY
    }
}

impl Device for Settings {
    fn roles(&self) -> Roles {
        let Self { cue_time, preroll, .. } = *self;
        let (thread_time, eject_time) = (Frames::ZERO, Frames::ZERO);
        // A poll may have just left, and nothing may be sent until it is answered.
        let wire = self.exchange_time() + self.wire_time(LONGEST_COMMAND);
        Roles {
            players: Some(PlayerRole { count: 1, thread_time, cue_time, preroll, eject_time }),
            lead: Agenda::<()>::lead(self.rate, self.latency, wire),
            ..Roles::default()
        }
    }

    fn check_words(&self, words: &[String]) -> Result<(), String> {
        words::parse(words).map(drop)
    }

    fn vocabulary(&self) -> &'static [Usage] {
        words::vocabulary()
    }

    fn is_destructive(&self, words: &[String]) -> bool {
        words::parse(words).is_ok_and(Request::can_erase)
    }

    fn probe(&self) -> Option<&'static [&'static str]> {
        Some(&["type"])
    }

    fn advice(&self) -> &'static str {
        "check that the cable is in the master RS-232 socket, that the socket is set to the ASCII \
         protocol rather than ESbus, and that echo mode is off"
    }

    fn explain(&self, direction: Direction, bytes: &[u8]) -> String {
        match direction {
            Direction::ToDevice => words::explain_commands(bytes),
            Direction::FromDevice => words::explain_answers(bytes),
        }
    }

    fn driver(&self, resume: &Resume, context: &mut Context) -> Box<dyn Driver> {
        Box::new(RecorderDriver::new(self.clone(), resume, context))
    }

    fn simulator(&self, now: Timestamp) -> Box<dyn Simulator> {
        Box::new(Recorder::new(self, now))
    }
}
