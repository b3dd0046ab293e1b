//! A station of a VS-120 and a RUBIDIUM in virtual time, which plays live items of 5 s each.

mod house_time;
mod orders;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use playout_engine::Name;
use playout_engine::asrun::{AsRunRow, Kind, Row};
use playout_engine::journal::{Entry, Record};
use playout_engine::ledger::Ledger;
use playout_engine::playlist::{Item, Playlist, Playlists, Serial, Start};
use playout_engine::station::{Channel, Setup, Source};
use playout_engine::time::{Calendar, Frame, FrameRate, Frames, Steady, Timecode, Timestamp};

use super::{Host, Recovered, Station};
use crate::device::habit::{Habit, Signal};
use crate::device::{ConfiguredDevice, Simulator};
use crate::settings::Document;

const BLACK: u16 = 1;
const STUDIO: u16 = 4;
/// The lines, in the order of the devices' names.
const ROUTER: usize = 0;
const CLOCK: usize = 1;

struct Plant {
    setup: Arc<Setup>,
    devices: BTreeMap<Name, ConfiguredDevice>,
    playlists: Playlists,
    lines: Lines,
    station: Option<Station>,
    began: Timestamp,
    /// The first item's first frame.
    first: Frame,
    host_ahead: Duration,
    disk_is_full: bool,
    journal: Vec<Entry>,
    rows: BTreeMap<u64, Row>,
    /// What the last run left outside its database.
    left: (bool, Vec<Entry>),
}

struct Lines {
    now: Timestamp,
    simulators: Vec<Box<dyn Simulator>>,
}

impl Host for Lines {
    fn transmit(&mut self, line: usize, bytes: &[u8]) {
        self.simulators[line].handle_bytes(self.now, bytes);
    }
}

fn device(calendar: Calendar, keys: &str) -> ConfiguredDevice {
    let text = format!("port = 'sim'\n{keys}");
    ConfiguredDevice::read("it", calendar, Document::parse(&text).unwrap().root()).unwrap()
}

fn rubidium(calendar: Calendar, protocol: &str, keys: &str) -> ConfiguredDevice {
    device(calendar, &format!("driver = 'rubidium'\nprotocol = '{protocol}'\n{keys}"))
}

fn calendar(rate: FrameRate) -> Calendar {
    Calendar { day_start: Timecode::new(6, 0, 0, 0), ..Calendar::utc(rate) }
}

impl Plant {
    /// At 25 frames a second, just after noon.
    fn plain(protocol: &str, items: u32) -> Self {
        let calendar = calendar(FrameRate::Fps25);
        Self::new(calendar, rubidium(calendar, protocol, ""), "2027-03-02T12:00:30Z", items)
    }

    /// The first item is 8 s after `began`. The station starts when it is first run.
    fn new(calendar: Calendar, clock: ConfiguredDevice, began: &str, items: u32) -> Self {
        let began = Timestamp::from(began.parse::<chrono::DateTime<chrono::Utc>>().unwrap());
        let devices = BTreeMap::from([
            (Name::from("router"), device(calendar, "driver = 'vs120'")),
            (Name::from("tc"), clock),
        ]);
        let sources = [("black", BLACK), ("a", 2), ("b", 3), ("studio", STUDIO)];
        let channel = Channel {
            switcher: "router".into(),
            output: 1,
            fallback: "black".into(),
            fallback_input: BLACK,
            sources: sources
                .map(|(name, input)| (name.into(), Source { input, player: None }))
                .into(),
            library_players: BTreeMap::new(),
            filler: Vec::new(),
            recurring: Vec::new(),
        };
        let setup = Setup {
            calendar,
            tolerance: Frames(5),
            horizon: calendar.rate.seconds(60),
            clock: Some("tc".into()),
            devices: devices.iter().map(|(name, it)| (name.clone(), it.device.roles())).collect(),
            channels: [("main".into(), channel)].into(),
        };
        let first = calendar.rate.frame_at(began) + calendar.rate.seconds(8);
        let item = |index: u32| Item {
            serial: Serial(index),
            id: format!("i{index}").into(),
            start: if index == 0 { Start::Hard(calendar.label(first)) } else { Start::Follow },
            source: Some(["a", "b"][index as usize % 2].into()),
            duration: Some(Timecode::new(0, 0, 5, 0)),
            ..Item::default()
        };
        let date = calendar.broadcast_date(first);
        let day = Playlist { date, items: (0..items).map(item).map(Arc::new).collect() };
        let mut simulators: Vec<_> =
            devices.values().map(|it| it.device.simulator(began)).collect();
        simulators[ROUTER].record_signals();
        Self {
            setup: Arc::new(setup),
            devices,
            playlists: [("main".into(), [(date, day)].into())].into(),
            lines: Lines { now: began, simulators },
            station: None,
            began,
            first,
            host_ahead: Duration::ZERO,
            disk_is_full: false,
            journal: Vec::new(),
            rows: BTreeMap::new(),
            left: (false, Vec::new()),
        }
    }

    fn start(&mut self) -> Station {
        let mut ledger = Ledger::default();
        self.journal.iter().for_each(|entry| drop(ledger.apply(entry)));
        let (now, (behind, orders)) = (self.lines.now, self.left.clone());
        let recovered = Recovered { ledger, behind, playlists: self.playlists.clone() };
        let (setup, wall) = (Arc::clone(&self.setup), now + self.host_ahead);
        let mut station = Station::start(setup, &self.devices, recovered, Steady(now.0), wall);
        station.restore_orders(orders);
        [ROUTER, CLOCK].into_iter().for_each(|line| station.handle_port(line, Ok(())));
        station
    }

    /// The next run starts at once.
    fn crash(&mut self) {
        let station = self.station.take().unwrap();
        self.left = (station.journal_is_behind(), station.unstored_orders().to_vec());
    }

    /// Runs until so many milliseconds after it began, in true time.
    fn run_to(&mut self, millis: u64) {
        let end = self.began + Duration::from_millis(millis);
        let mut station = self.station.take().unwrap_or_else(|| self.start());
        let mut standstill = 0;
        while self.lines.now < end {
            let now = self.lines.now;
            station.handle_time(Steady(now.0), now + self.host_ahead);
            for (line, simulator) in self.lines.simulators.iter_mut().enumerate() {
                let mut bytes = Vec::new();
                simulator.poll_transmit(now, &mut bytes);
                if !bytes.is_empty() {
                    station.handle_bytes(line, &bytes);
                }
            }
            station.poll(&mut self.lines);
            while let Some(batch) = station.poll_batch() {
                for written in batch.iter().filter(|_| !self.disk_is_full) {
                    self.journal.push(written.entry.clone());
                    self.rows.extend(written.rows.iter().map(|row| (row.id(), row.clone())));
                }
                station.handle_stored(if self.disk_is_full { Err("full".into()) } else { Ok(()) });
                station.poll(&mut self.lines);
            }
            let deadlines = self.lines.simulators.iter().filter_map(|it| it.deadline());
            let next = deadlines.fold(Timestamp(station.deadline().0).min(end), Timestamp::min);
            standstill = if next > now { 0 } else { standstill + 1 };
            assert!(standstill < 1000, "the station spins at {now}");
            self.lines.now = next.max(now);
        }
        self.station = Some(station);
    }

    fn adopt(&mut self, habit: &Habit) {
        assert!(self.lines.simulators[CLOCK].adopt(self.lines.now, habit));
    }

    fn timecode_off(&mut self, frames: i64) {
        self.adopt(&Habit::TimecodeOff { by: Frames(frames) });
    }

    /// Each cut away from the black of the start: its true frame from the first item's, and input.
    fn cuts(&self) -> Vec<(i64, u16)> {
        let cut = |(frame, signal): (Frame, Signal)| match signal {
            Signal::Input(input) => ((frame - self.first).0, input),
            _ => unreachable!(),
        };
        let cuts = self.lines.simulators[ROUTER].signals().into_iter().map(cut);
        cuts.skip_while(|(_, input)| *input <= BLACK).collect()
    }

    fn items(&self) -> Vec<&AsRunRow> {
        let rows = self.rows.values().filter_map(|row| match row {
            Row::Airing(row) if row.kind == Kind::Item => Some(row),
            _ => None,
        });
        let mut rows: Vec<_> = rows.collect();
        rows.sort_by(|a, b| a.order().cmp(&b.order()));
        rows
    }

    /// The messages of the alarms about time, and whether each still stands.
    fn alarms(&self) -> Vec<(&str, bool)> {
        let alarms = self.rows.values().filter_map(|row| match row {
            Row::Alarm(it) if !it.subject.starts_with("main/") => {
                Some((it.message.as_str(), it.cleared_utc.is_none()))
            }
            _ => None,
        });
        alarms.collect()
    }

    fn steps(&self) -> Vec<i64> {
        let steps = self.journal.iter().filter_map(|entry| match entry.record {
            Record::ClockStepped { by } => Some(by.0),
            _ => None,
        });
        steps.collect()
    }
}
