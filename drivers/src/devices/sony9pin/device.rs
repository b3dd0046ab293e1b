//! What it offers to a station: its roles, its commands, its driver and its simulator.

use playout_engine::station::{PlayerRole, Roles};
use playout_engine::time::Timestamp;

use super::driver::DeckDriver;
use super::protocol::{Reply, Request};
use super::settings::{self, Settings};
use super::{Deck, words};
use crate::common::ninepin::Parser;
use crate::device::{Context, Device, Direction, Driver, Line, Parity, Resume, Simulator, Usage};

crate::register_driver!("sony9pin", Line::new(38_400, Parity::Odd), settings::read);

impl Device for Settings {
    fn roles(&self) -> Roles {
        Roles {
            players: Some(PlayerRole::without_moves(1, self.cue_time, self.preroll)),
            lead: DeckDriver::lead(self),
            ..Roles::default()
        }
    }

    fn check_words(&self, words: &[String]) -> Result<(), String> {
        Ok(words::parse(words, self.rate).map(drop)?)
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
