//! A deck's keys in the settings, and the role that follows from them.

use std::sync::Arc;
use std::time::Duration;

use playout_engine::station::{PlayerRole, Roles};
use playout_engine::time::{FrameRate, Frames, Timestamp};

use super::driver::DeckDriver;
use super::protocol::{Reply, Request};
use super::{Deck, words};
use crate::device::{Common, Device};
use crate::ninepin::Parser;
use crate::settings::{Field, SettingError, Table};
use crate::{Context, Direction, Driver, Line, Parity, Resume, Simulator, Usage};

pub(crate) const LINE: Line =
    Line { baud: 38_400, data_bits: 8, parity: Parity::Odd, stop_bits: 1 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    pub rate: FrameRate,
    pub byte_time: Duration,
    pub latency: Duration,
    pub cue_time: Frames,
    pub preroll: Frames,
}

pub(crate) fn configure(common: &Common, table: Table) -> Result<Arc<dyn Device>, SettingError> {
    let Common { rate, line, latency, .. } = *common;
    let [cue_time, preroll] = table.finish(["cue_time", "preroll"])?;
    let allowance = |field: Field, usual: u64, most: u64| {
        let range = Duration::from_millis(1)..=Duration::from_secs(most);
        let time = field.or(Duration::from_secs(usual), |field| field.time(rate, range));
        time.map(|time| rate.frames_in(time))
    };
    Ok(Arc::new(Settings {
        rate,
        byte_time: line.byte_time(),
        latency,
        cue_time: allowance(cue_time, 10, 600)?,
        preroll: allowance(preroll, 3, 30)?,
    }))
}

impl Device for Settings {
    fn roles(&self) -> Roles {
        let Self { cue_time, preroll, .. } = *self;
        let (thread_time, eject_time) = (Frames::ZERO, Frames::ZERO);
        Roles {
            players: Some(PlayerRole { count: 1, thread_time, cue_time, preroll, eject_time }),
            lead: DeckDriver::lead(self),
            ..Roles::default()
        }
    }

    fn check_words(&self, words: &[String]) -> Result<(), String> {
        words::parse(words, self.rate).map(drop)
    }

    fn vocabulary(&self) -> &'static [Usage] {
        &words::VOCABULARY
    }

    fn is_destructive(&self, words: &[String]) -> bool {
        words::parse(words, self.rate).is_ok_and(|request| request.is_destructive())
    }

    fn probe(&self) -> Option<&'static [&'static str]> {
        Some(&["type"])
    }

    fn advice(&self) -> &'static str {
        "check that the cable is RS-422, wired as a controller, and goes to the deck's REMOTE input"
    }

    fn explain(&self, direction: Direction, bytes: &[u8]) -> String {
        let (mut parser, rate) = (Parser::default(), self.rate);
        let blocks = bytes.iter().filter_map(|byte| parser.push(*byte));
        let mut meanings: Vec<String> = blocks
            .map(|block| match (block, direction) {
                (Err(error), _) => error.to_string(),
                (Ok(block), Direction::FromDevice) => Reply::decode(&block, rate).to_string(),
                (Ok(block), Direction::ToDevice) => {
                    words::describe(&Request::decode(&block, rate), rate)
                }
            })
            .collect();
        meanings.extend((!parser.is_idle()).then(|| "part of a block".to_owned()));
        meanings.join("; ")
    }

    fn check_rate(&self) -> Result<(), String> {
        match self.rate.nominal() {
            ..=30 => Ok(()),
            _ => Err(format!(
                "a 9-pin deck cannot count frame_rate {}; expected 30 or less",
                self.rate
            )),
        }
    }

    fn driver(&self, resume: &Resume, context: &mut Context) -> Box<dyn Driver> {
        Box::new(DeckDriver::new(*self, resume, context))
    }

    fn simulator(&self, now: Timestamp) -> Box<dyn Simulator> {
        Box::new(Deck::new(*self, now))
    }
}
