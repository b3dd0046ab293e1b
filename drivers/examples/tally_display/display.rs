//! The driver of an invented display, which shows what a channel has on air.
//!
//! Its `port` takes lines of text, and answers each with `OK` or an error. Its `tally_port` takes a
//! datagram with the words to show. A device with one port and no tally needs nothing that is marked
//! "Tally only".

use std::collections::VecDeque;
use std::time::Duration;

use playout_drivers::settings::{SettingError, Table};
use playout_drivers::{
    Common, Context, Device, Direction, Driver, Line, Link, Mark, Parity, Resume, Simulator, Usage,
};
use playout_engine::asrun::Evidence;
use playout_engine::messages::{Action, Blame, Command, CommandId, Memo, Outcome, Report, Tally};
use playout_engine::station::Roles;
use playout_engine::time::{FrameRate, Frames, Steady, Timestamp};

/// With 8 data bits and 1 stop bit. Write `Line { .. }` for others.
const LINE: Line = Line::new(9600, Parity::None);
const LONGEST_REPLY: usize = 80;
/// Tally only. Link 0 is the `port`.
const TALLY_LINK: usize = 1;
const REPLY_TIME: Duration = Duration::from_millis(500);

playout_drivers::register_driver!("display", LINE, Settings::read);

// 1. Its settings, and what it offers to a station.

#[derive(Clone, Debug)]
struct Settings {
    rate: FrameRate,
    flashes: u8,
    /// Tally only.
    channel: String,
    /// Tally only.
    links: [Link; 1],
}

impl Settings {
    fn read(common: &Common, mut table: Table) -> Result<Self, SettingError> {
        let links = [Link::read(&mut table, "tally_port", LINE)?];
        // This refuses any other key.
        let [flashes, channel] = table.finish(["flashes", "channel"])?;
        let flashes = flashes.or(3, |field| field.number(1..=9))?;
        Ok(Self {
            rate: common.rate,
            flashes,
            channel: channel.text("a channel's name")?.to_owned(),
            links,
        })
    }

    /// The line to send for a command in words.
    fn encode(&self, words: &[String]) -> Option<String> {
        match words.join(" ").as_str() {
            "ping" => Some("PING\n".to_owned()),
            "flash" => Some(format!("FLASH {}\n", self.flashes)),
            _ => None,
        }
    }
}

impl Device for Settings {
    /// It neither plays nor switches. `lead` is how early a timed command must reach its driver:
    /// enough to journal it and send it.
    fn roles(&self) -> Roles {
        Roles { lead: Frames(2), ..Roles::default() }
    }

    /// Tally only.
    fn links(&self) -> &[Link] {
        &self.links
    }

    /// Tally only.
    fn channel(&self) -> Option<&str> {
        Some(&self.channel)
    }

    fn check_words(&self, words: &[String]) -> Result<(), String> {
        self.encode(words).map(drop).ok_or_else(|| "expected ping or flash".to_owned())
    }

    /// What `help` prints.
    fn vocabulary(&self) -> &'static [Usage] {
        &[("ping", "asks whether it is there"), ("flash", "flashes the display")]
    }

    /// What `doctor` sends.
    fn probe(&self) -> Option<&'static [&'static str]> {
        Some(&["ping"])
    }

    /// What `doctor` says to check if there is no answer.
    fn advice(&self) -> &'static str {
        "that its remote port is enabled"
    }

    /// What `--trace` shows beside the bytes.
    fn explain(&self, _: Direction, bytes: &[u8]) -> String {
        bytes.trim_ascii().escape_ascii().to_string()
    }

    fn driver(&self, resume: &Resume, context: &mut Context) -> Box<dyn Driver> {
        // After a restart, these are the commands that the last run left unfinished. One with no memo
        // was never sent, unless that run died with its journal unwritten (`in_doubt`). The engine
        // gives a cancelled command again if its time is still to come.
        for pending in &resume.pending {
            let is_past =
                pending.command.at.is_none_or(|at| at <= self.rate.frame_at(context.now.house));
            let may_have_run = is_past && (pending.memo.is_some() || resume.in_doubt);
            let outcome =
                if may_have_run { Outcome::lost("playout stopped") } else { Outcome::Cancelled };
            context.end(pending.command.id, outcome);
        }
        Box::new(DisplayDriver {
            settings: self.clone(),
            waiting: Vec::new(),
            sent: None,
            reply: Vec::new(),
            deadline: None,
        })
    }

    fn simulator(&self, _: Timestamp) -> Box<dyn Simulator> {
        Box::new(SimulatedDisplay::default())
    }
}

// 2. Its driver, which reads no clock and touches no port.

struct DisplayDriver {
    settings: Settings,
    waiting: Vec<Job>,
    /// The command that awaits its answer, and until when. `Steady` time is never stepped.
    sent: Option<(CommandId, Steady)>,
    /// As much of a line as has come.
    reply: Vec<u8>,
    deadline: Option<Steady>,
}

struct Job {
    id: CommandId,
    line: String,
    /// In house time.
    due: Timestamp,
    /// Nothing is sent until the journal has this.
    noted: Mark,
}

impl Driver for DisplayDriver {
    fn handle_port(&mut self, context: &mut Context, state: Result<(), String>) {
        context.report(state.map_or_else(|reason| Report::Offline { reason }, |()| Report::Online));
    }

    fn handle_bytes(&mut self, context: &mut Context, bytes: &[u8]) {
        for byte in bytes {
            if *byte != b'\n' && self.reply.len() < LONGEST_REPLY {
                self.reply.push(*byte);
                continue;
            }
            let reply = std::mem::take(&mut self.reply);
            let Some((id, _)) = self.sent.take() else { continue };
            let outcome = match reply.trim_ascii() {
                // That proves only receipt. `DeviceStatus` is for a state that was read back.
                b"OK" => Outcome::done(
                    self.settings.rate.frame_at(context.now.house),
                    Evidence::Commanded,
                ),
                other => {
                    Outcome::failed(format!("it answered {}", other.escape_ascii()), Blame::Nothing)
                }
            };
            context.end(id, outcome);
        }
    }

    fn handle_command(&mut self, context: &mut Context, command: &Command) {
        let line = if let Action::Words { words } = &command.action {
            self.settings.encode(words)
        } else {
            None
        };
        let Some(line) = line else {
            context.end(
                command.id,
                Outcome::failed(format!("a display cannot {}", command.action), Blame::Nothing),
            );
            return;
        };
        let due = command.at.map_or(context.now.house, |at| self.settings.rate.start_of(at));
        // A memo is any JSON, and comes back in `Resume`. Here it only needs to exist.
        let note = Report::Progress {
            command: command.id,
            detail: "is queued".into(),
            memo: Memo::Bool(true),
        };
        self.waiting.push(Job { id: command.id, line, due, noted: context.report(note) });
        self.waiting.sort_by_key(|job| job.due);
    }

    fn handle_withdrawal(&mut self, context: &mut Context, command: CommandId) {
        for job in self.waiting.extract_if(.., |job| job.id == command) {
            context.end(job.id, Outcome::Cancelled);
        }
    }

    /// Tally only.
    fn wants_tally(&self) -> bool {
        true
    }

    /// Tally only.
    fn handle_tally(&mut self, context: &mut Context, tally: &Tally) {
        if *tally.channel == *self.settings.channel {
            let [on_air, next] = [&tally.on_air, &tally.next]
                .map(|it| it.as_ref().map_or("-", |it| &it.showing.title));
            context.send(TALLY_LINK, format!("{on_air}, then {next}").into_bytes());
        }
    }

    /// Its jobs are due in house time, so they move with it.
    fn handle_clock_step(&mut self, _: &mut Context, _: Frames) {}

    fn poll_transmit(&mut self, context: &mut Context, out: &mut Vec<u8>) {
        let now = context.now;
        if let Some((id, _)) = self.sent.take_if(|(_, until)| *until <= now.steady) {
            context.count_line_error();
            context.end(id, Outcome::lost("the display did not answer"));
        }
        // It is polled again when the journal has stored more.
        let next =
            self.waiting.first().filter(|job| self.sent.is_none() && context.is_durable(job.noted));
        self.deadline = next.map(|job| now.steady_at(job.due));
        if next.is_some_and(|job| job.due <= now.house) {
            let job = self.waiting.remove(0);
            // `out` goes to the `port`.
            out.extend(job.line.bytes());
            self.sent = Some((job.id, now.steady + REPLY_TIME));
        }
    }

    fn deadline(&self) -> Option<Steady> {
        self.sent.map(|(_, until)| until).or(self.deadline)
    }
}

// 3. Its simulator, for `port = "sim"` and for rehearsals.

#[derive(Default)]
struct SimulatedDisplay {
    replies_due: VecDeque<Timestamp>,
}

impl Simulator for SimulatedDisplay {
    fn handle_bytes(&mut self, now: Timestamp, bytes: &[u8]) {
        let lines = bytes.iter().filter(|byte| **byte == b'\n');
        self.replies_due.extend(lines.map(|_| now + Duration::from_millis(5)));
    }

    fn poll_transmit(&mut self, now: Timestamp, out: &mut Vec<u8>) {
        while self.replies_due.pop_front_if(|due| *due <= now).is_some() {
            out.extend(b"OK\n");
        }
    }

    fn deadline(&self) -> Option<Timestamp> {
        self.replies_due.front().copied()
    }
}
