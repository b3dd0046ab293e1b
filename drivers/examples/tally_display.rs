//! A whole driver, written outside the crate: a display that shows what a channel has on air.
//!
//! The device is invented. Its `port` takes lines of text, and answers each with `OK`. Its
//! `tally_port` takes a datagram with the words to show, and does not answer.
//!
//! `cargo run -p playout-drivers --example tally_display` rehearses a minute with it.

use std::collections::VecDeque;
use std::error::Error;
use std::sync::mpsc;
use std::time::Duration;

use playout_drivers::settings::{SettingError, Table};
use playout_drivers::station::rehearsal::Rehearsal;
use playout_drivers::{
    Common, ConfiguredDevice, Context, Device, Direction, Driver, Line, Link, Mark, Parity, Resume,
    Simulator, Usage,
};
use playout_engine::asrun::{Evidence, Row};
use playout_engine::messages::{Action, Blame, Command, CommandId, Memo, Outcome, Report, Tally};
use playout_engine::playlist::{Item, Playlist, Secondary, Serial, Start};
use playout_engine::station::{Channel, Roles, Setup, Source};
use playout_engine::time::{Calendar, FrameRate, Frames, Steady, Timestamp};

const LINE: Line = Line::new(9600, Parity::None);
const TALLY_LINK: usize = 1;
const REPLY_TIME: Duration = Duration::from_millis(500);

playout_drivers::register_driver!("display", LINE, Settings::read);

// 1. Its settings, and what it offers to a station.

#[derive(Clone, Debug)]
struct Settings {
    rate: FrameRate,
    channel: String,
    links: [Link; 1],
}

impl Settings {
    fn read(common: &Common, mut table: Table) -> Result<Self, SettingError> {
        let links = [Link::read(&mut table, "tally_port", LINE)?];
        let [channel] = table.finish(["channel"])?;
        Ok(Self { rate: common.rate, channel: channel.text("a channel's name")?.to_owned(), links })
    }
}

/// The line to send for a command in words.
fn encode(words: &[String]) -> Option<&'static str> {
    match words.join(" ").as_str() {
        "ping" => Some("PING\n"),
        "flash" => Some("FLASH\n"),
        _ => None,
    }
}

impl Device for Settings {
    /// It neither plays nor switches. A timed command must reach its driver two frames early.
    fn roles(&self) -> Roles {
        Roles { lead: Frames(2), ..Roles::default() }
    }

    fn links(&self) -> &[Link] {
        &self.links
    }

    fn channel(&self) -> Option<&str> {
        Some(&self.channel)
    }

    fn check_words(&self, words: &[String]) -> Result<(), String> {
        encode(words).map(drop).ok_or_else(|| "expected ping or flash".to_owned())
    }

    fn vocabulary(&self) -> &'static [Usage] {
        &[("ping", "asks whether it is there"), ("flash", "flashes the display")]
    }

    fn probe(&self) -> Option<&'static [&'static str]> {
        Some(&["ping"])
    }

    fn advice(&self) -> &'static str {
        "that its remote port is enabled"
    }

    fn explain(&self, _: Direction, bytes: &[u8]) -> String {
        bytes.trim_ascii().escape_ascii().to_string()
    }

    fn driver(&self, resume: &Resume, context: &mut Context) -> Box<dyn Driver> {
        // One that was never noted was never sent. The engine commands again what there is time for.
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
    /// The command that awaits its `OK`, and until when.
    sent: Option<(CommandId, Steady)>,
    deadline: Option<Steady>,
}

struct Job {
    id: CommandId,
    line: &'static str,
    due: Timestamp,
    /// Nothing is sent until the journal has this.
    noted: Mark,
}

impl Driver for DisplayDriver {
    fn handle_port(&mut self, context: &mut Context, state: Result<(), String>) {
        context.report(state.map_or_else(|reason| Report::Offline { reason }, |()| Report::Online));
    }

    fn handle_bytes(&mut self, context: &mut Context, bytes: &[u8]) {
        if let Some((id, _)) = self.sent.take_if(|_| bytes.contains(&b'\n')) {
            context.end(
                id,
                Outcome::done(self.settings.rate.frame_at(context.now.house), Evidence::Commanded),
            );
        }
    }

    fn handle_command(&mut self, context: &mut Context, command: &Command) {
        let line = if let Action::Words { words } = &command.action { encode(words) } else { None };
        let Some(line) = line else {
            context.end(
                command.id,
                Outcome::failed(format!("a display cannot {}", command.action), Blame::Player),
            );
            return;
        };
        let due = command.at.map_or(context.now.house, |at| self.settings.rate.start_of(at));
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

    fn wants_tally(&self) -> bool {
        true
    }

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

// 4. A station to try it in.

/// What the display was sent, and how its secondary event went.
fn rehearse() -> Result<Vec<String>, Box<dyn Error>> {
    let calendar = Calendar::utc(FrameRate::Fps25);
    let display = "driver = 'display'\nport = 'tcp://127.0.0.1:8900'\n\
                   tally_port = 'udp://127.0.0.1:8901'\nchannel = 'one'";
    let devices = [
        ("display".into(), ConfiguredDevice::from_toml("display", calendar.rate, display)?),
        (
            "router".into(),
            ConfiguredDevice::from_toml("router", calendar.rate, "driver = 'vs120'\nport = 'sim'")?,
        ),
    ];
    let channel = Channel {
        switcher: "router".into(),
        output: 1,
        fallback: "bars".into(),
        fallback_input: 8,
        sources: [("studio".into(), Source { input: 1, player: None })].into(),
        library_players: [].into(),
        filler: Vec::new(),
        recurring: Vec::new(),
    };
    let setup = Setup {
        calendar,
        tolerance: Frames(5),
        horizon: Frames(250),
        clock: None,
        devices: devices.clone().map(|(name, it)| (name, it.device.roles())).into(),
        channels: [("one".into(), channel)].into(),
    };
    let flash = Secondary {
        serial: Serial(1),
        device: "display".into(),
        words: ["flash".into()].into(),
        ..Secondary::default()
    };
    let bulletin = Item {
        title: "Bulletin".into(),
        start: Start::Hard("00:00:20:00".parse()?),
        duration: Some("00:00:30:00".parse()?),
        source: Some("studio".into()),
        secondaries: vec![flash],
        ..Item::default()
    };
    let date = "2027-03-02".parse()?;
    let playlists =
        [("one".into(), [(date, Playlist { date, items: vec![bulletin.into()] })].into())];

    let midnight = calendar.instant(calendar.start_of_day(date));
    let mut rehearsal =
        Rehearsal::start(setup.into(), &devices.into(), playlists.into(), &[].into(), midnight);
    let (sender, sent) = mpsc::channel();
    rehearsal.tap(move |device, now, bytes| {
        if device == 0 {
            _ = sender.send(format!(
                "{:2} s: {}",
                now.since(midnight).as_secs(),
                bytes.trim_ascii().escape_ascii()
            ));
        }
    });
    rehearsal.run_until(midnight + Duration::from_secs(60));
    let events = rehearsal.rows().filter_map(|row| match row {
        Row::Secondary(row) => {
            Some(format!("{} {} at {}", row.command, row.status, row.actual_start.as_ref()?))
        }
        _ => None,
    });
    Ok(sent.try_iter().chain(events).collect())
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("{}", rehearse()?.join("\n"));
    Ok(())
}

#[test]
fn it_is_told_of_each_cut_before_and_after_and_runs_its_event_on_the_frame() {
    let expected = [
        " 0 s: -, then -",
        " 0 s: bars, then -",
        "10 s: bars, then Bulletin",
        "20 s: FLASH",
        "20 s: Bulletin, then -",
        "40 s: Bulletin, then bars",
        "50 s: bars, then -",
        "flash ran at 00:00:20:00",
    ];
    assert_eq!(rehearse().unwrap(), expected);
}
