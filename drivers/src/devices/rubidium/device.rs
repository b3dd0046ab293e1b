//! What it offers to a station: its roles, its commands, its driver and its simulator.

use chrono_tz::Tz;
use playout_engine::station::Roles;
use playout_engine::time::Timestamp;

use super::driver::{Controller, Listener};
use super::settings::{self, LONGEST_BLOCK, Protocol, Settings};
use super::{Simulator, explain, vocabulary, words};
use crate::common::send_queue::SendQueue;
use crate::device::{Context, Device, Direction, Driver, Line, Parity, Resume, Usage};

crate::register_driver!("rubidium", Line::new(38_400, Parity::Odd), settings::read);

impl Device for Settings {
    fn roles(&self) -> Roles {
        Roles {
            clock: matches!(self.protocol, Protocol::Emulation | Protocol::Tc60),
            lead: SendQueue::<()>::lead(self.calendar.rate, self.latency, self.wire(LONGEST_BLOCK)),
            ..Roles::default()
        }
    }

    fn channel(&self) -> Option<&str> {
        self.countdown.as_deref()
    }

    fn check_words(&self, words: &[String]) -> Result<(), String> {
        Ok(words::parse(words, self).map(drop)?)
    }

    fn is_destructive(&self, words: &[String]) -> bool {
        !self.harm(words).is_empty()
    }

    fn harm(&self, words: &[String]) -> &'static str {
        words::parse(words, self).ok().and_then(|request| request.harm()).unwrap_or_default()
    }

    fn timecode_zone(&self) -> Option<Tz> {
        Some(self.timecode_calendar.zone)
    }

    fn streams(&self) -> bool {
        self.protocol == Protocol::Tc60
    }

    fn vocabulary(&self) -> &'static [Usage] {
        vocabulary::of(self.protocol)
    }

    fn probe(&self) -> Option<&'static [&'static str]> {
        Some(match self.protocol {
            Protocol::Emulation => &["type"],
            Protocol::Echo => &["echo"],
            Protocol::Mtd => &["ping"],
            Protocol::Tc60 => &["time"],
        })
    }

    fn advice(&self) -> &'static str {
        match self.protocol {
            Protocol::Emulation => {
                "on its Serial page, set Interface, and Protocol to Sony 9p Emulation"
            }
            Protocol::Echo => "on its Serial page, set Interface, and Protocol to Echo",
            Protocol::Mtd => "on its Serial page, set Interface, and Protocol to MTD Slave",
            Protocol::Tc60 => {
                "on its Serial page, set Interface, and Protocol to TC60 automatic; it is silent \
                 unless timecode reaches the reader that its Read page selects"
            }
        }
    }

    fn explain(&self, direction: Direction, bytes: &[u8]) -> String {
        explain::explain(self, direction, bytes)
    }

    fn driver(&self, resume: &Resume, context: &mut Context) -> Box<dyn Driver> {
        match self.protocol {
            Protocol::Tc60 => Box::new(Listener::new(self.clone(), resume, context)),
            _ => Box::new(Controller::new(self.clone(), resume, context)),
        }
    }

    fn simulator(&self, now: Timestamp) -> Box<dyn crate::Simulator> {
        Box::new(Simulator::new(self.clone(), now))
    }
}
