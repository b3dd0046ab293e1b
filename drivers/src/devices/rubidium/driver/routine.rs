//! What the controller sends of its own accord.

use std::time::Duration;

use playout_engine::messages::{Notice, Report};
use playout_engine::time::{Now, Steady};

use super::countdown::Countdown;
use super::exchange::{Ending, Exchange};
use super::house_time::Polled;
use crate::device::{Context, Resume};
use crate::devices::rubidium::protocol::{Command, Fields, Reply, Switch};
use crate::devices::rubidium::request::Request;
use crate::devices::rubidium::settings::{Protocol, Settings};

/// Each change is otherwise written to a memory that wears (2.1).
pub(super) const AUTO_STORE_OFF: Request = Request::Emulation(Command::AutoStore(Switch::Off));
const HEARTBEAT: Duration = Duration::from_millis(500);
const ECHO_HEARTBEAT: [u8; 4] = [0x55, 0x2A, 0x7F, 0x00];
const STOPWATCH_BYTES: usize = 7;

/// What is known of the module's Auto-Store.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum AutoStore {
    InDoubt,
    Off,
    /// Someone turned it on, or the module refused to turn it off.
    LeftOn,
}

#[derive(Debug)]
pub(super) struct Routine {
    settings: Settings,
    auto_store: AutoStore,
    refusal_reported: bool,
    clock: Option<Polled>,
    countdown: Countdown,
    heartbeat_due: Steady,
    clock_due: Steady,
}

impl Routine {
    pub fn new(settings: Settings, resume: &Resume) -> Self {
        let polls = resume.supplies_clock && settings.protocol == Protocol::Emulation;
        Self {
            auto_store: AutoStore::InDoubt,
            refusal_reported: false,
            clock: polls.then(Polled::default),
            countdown: Countdown::new(settings.countdown.clone()),
            heartbeat_due: Steady(i64::MIN),
            clock_due: Steady(i64::MIN),
            settings,
        }
    }

    pub fn needs_auto_store_off(&self) -> bool {
        self.settings.protocol == Protocol::Emulation && self.auto_store == AutoStore::InDoubt
    }

    /// The module may have been away, and come back as after power-on.
    pub fn doubt(&mut self) {
        self.auto_store = AutoStore::InDoubt;
        self.hurry();
    }

    /// Makes the heartbeat, which for MTD is the countdown, due at once.
    pub fn hurry(&mut self) {
        self.heartbeat_due = Steady(i64::MIN);
    }

    pub fn notice(&mut self, notice: &Notice) {
        if let (Notice::NextStart { channel, at }, Protocol::Mtd) = (notice, self.settings.protocol)
            && self.countdown.notice(channel, at.map(|at| self.settings.calendar.instant(at)))
        {
            self.hurry();
        }
    }

    pub fn due(&self) -> Steady {
        self.clock.as_ref().map_or(self.heartbeat_due, |_| self.heartbeat_due.min(self.clock_due))
    }

    pub fn take(&mut self, now: Now) -> Option<Request> {
        if now.steady < self.due() {
            return None;
        }
        let settings = &self.settings;
        if !self.needs_auto_store_off() && self.clock.is_some() && self.clock_due <= now.steady {
            self.clock_due = now.steady + Polled::interval(settings);
            return Some(Request::Emulation(settings.time_source.sense(Fields::Time)));
        }
        self.heartbeat_due = now.steady + HEARTBEAT;
        Some(match settings.protocol {
            Protocol::Mtd => {
                let shown = now.house + settings.wire(STOPWATCH_BYTES) + settings.latency;
                let (stopwatch, lasts) = self.countdown.at(shown);
                self.heartbeat_due = now.steady + lasts;
                Request::Stopwatch(stopwatch)
            }
            Protocol::Echo => Request::Echo(ECHO_HEARTBEAT.to_vec()),
            _ if self.needs_auto_store_off() => AUTO_STORE_OFF,
            // This also finds a restart that was over between two polls.
            _ => Request::Emulation(Command::ReadAutoStore),
        })
    }

    /// Learns from every exchange that the module understood, whoever asked for it.
    pub fn learn(&mut self, context: &mut Context, exchange: &Exchange, ending: &Ending) {
        let reply = match ending {
            Ending::Answered(reply) => Some(reply),
            _ => None,
        };
        let Request::Emulation(command) = &exchange.request else { return };
        match (command, reply) {
            (Command::AutoStore(Switch::Off), _) => self.note_auto_store(context, reply.is_none()),
            (Command::AutoStore(Switch::On), Some(_)) => self.auto_store = AutoStore::LeftOn,
            (_, Some(Reply::AutoStore { auto_store: Switch::On }))
                if self.auto_store == AutoStore::Off =>
            {
                // The next reading waits its turn, or a module stuck on Auto-Store would be polled
                // nonstop.
                self.auto_store = AutoStore::InDoubt;
            }
            _ if *command == self.settings.time_source.sense(Fields::Time) => {
                let time = match reply {
                    Some(Reply::Reading(reading)) => reading.time,
                    _ => None,
                };
                if let Some(clock) = &mut self.clock {
                    clock.read(context, &self.settings, exchange.sent, time);
                }
            }
            _ => {}
        }
    }

    /// A command of the user's is leaving.
    pub fn commanded(&mut self, request: &Request) {
        if let Request::Stopwatch(stopwatch) = request {
            self.countdown.commanded = Some(*stopwatch);
        }
    }

    fn note_auto_store(&mut self, context: &mut Context, refused: bool) {
        self.auto_store = if refused { AutoStore::LeftOn } else { AutoStore::Off };
        if std::mem::replace(&mut self.refusal_reported, refused) != refused {
            let message = "it refused Auto-Store Off, so each change wears its memory: \
                           check its protocol and firmware";
            let message = refused.then(|| message.to_owned());
            context.report(Report::Condition { name: "auto-store".to_owned(), message });
        }
    }
}
