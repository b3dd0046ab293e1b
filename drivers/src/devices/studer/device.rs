//! What it offers to a station: its roles, its commands, its driver and its simulator.

use playout_engine::station::{PlayerRole, Roles};
use playout_engine::time::Timestamp;

use super::driver::RecorderDriver;
use super::protocol::Request;
use super::settings::{self, LONGEST_COMMAND, Settings};
use super::simulator::Recorder;
use super::words;
use crate::common::send_queue::SendQueue;
use crate::device::{Context, Device, Direction, Driver, Line, Parity, Resume, Simulator, Usage};

crate::register_driver!("studer", Line::new(9600, Parity::None), settings::read);

impl Device for Settings {
    fn roles(&self) -> Roles {
        // A poll may have just left, and nothing may be sent until it is answered.
        let wire = self.exchange_time() + self.wire_time(LONGEST_COMMAND);
        Roles {
            players: Some(PlayerRole::without_moves(1, self.cue_time, self.preroll)),
            lead: SendQueue::<()>::lead(self.rate, self.latency, wire),
            ..Roles::default()
        }
    }

    fn check_words(&self, words: &[String]) -> Result<(), String> {
        Ok(words::parse(words).map(drop)?)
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
