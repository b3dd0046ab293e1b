//! A whole station on the simulated cart, with a sound line and a disk that takes no time.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::Arc;

use playout_drivers::devices::flexicart::simulator::{Cart, Fault, Picture, Run};
use playout_drivers::habit::Habit;
use playout_drivers::station::{Host, Recovered, Station};
use playout_drivers::{ConfiguredDevice, Simulator};
use playout_engine::Name;
use playout_engine::asrun::{AsRunRow, Kind, Row, Status};
use playout_engine::ledger::Ledger;
use playout_engine::playlist::{Item, Playlist, Playlists, Serial, Start};
use playout_engine::station::{Channel, Label, PlayerId, Setup};
use playout_engine::time::{Calendar, Frame, FrameRate, Frames, Steady, Timecode, Timestamp};

/// Noon UTC on 2027-03-02.
const NOON: Timestamp = Timestamp(1_803_988_800_000_000_000);
pub const SOM: Timecode = Timecode::new(10, 0, 59, 0);
pub const BLACK: u16 = 8;

pub struct Plant {
    pub line: Line,
    setup: Arc<Setup>,
    devices: BTreeMap<Name, ConfiguredDevice>,
    playlists: Playlists,
    station: Option<Station>,
    ledger: Ledger,
    rows: BTreeMap<u64, Row>,
    /// When the first spot starts, and how long each is.
    start: Frame,
    lengths: Vec<Frames>,
}

pub struct Line {
    pub cart: Box<Cart>,
    now: Timestamp,
}

impl Host for Line {
    fn transmit(&mut self, _: usize, bytes: &[u8]) {
        self.cart.handle_bytes(self.now, bytes);
    }
}

impl Plant {
    pub fn spots(seconds: &[i64]) -> Self {
        Self::at(FrameRate::Fps25, seconds)
    }

    /// Spots S0, S1, ... follow each other from 30 s after a cold start. S0 is played by VTR 1.
    pub fn at(rate: FrameRate, seconds: &[i64]) -> Self {
        let keys =
            "driver = 'flexicart'\nport = 'sim'\nmove_time = '2s'\ncue_time = '1s'\npreroll = '2s'";
        let device = ConfiguredDevice::from_toml("cart", rate, keys).unwrap();
        let calendar = Calendar { rate, zone: chrono_tz::UTC, day_start: Timecode::ZERO };
        let start = rate.frame_at(NOON) + rate.seconds(30);
        let lengths: Vec<Frames> = seconds.iter().map(|it| rate.seconds(*it)).collect();
        let item = |(number, length): (u32, &Frames)| Item {
            serial: Serial(number),
            id: format!("S{number}").into(),
            media: Some(format!("S{number}").into()),
            start: if number == 0 { Start::Hard(calendar.label(start)) } else { Start::Follow },
            som: Some(SOM),
            duration: Some(rate.label(*length)),
            ..Item::default()
        };
        let items: Vec<Arc<Item>> = (0..).zip(&lengths).map(item).map(Arc::new).collect();
        let label = |item: &Arc<Item>| Label {
            id: item.id.clone(),
            title: "SPOT".into(),
            som: item.som,
            duration: item.duration,
        };
        let simulator: Box<dyn Any> = device.device.simulator(NOON);
        let mut cart: Box<Cart> = simulator.downcast().unwrap();
        cart.record();
        cart.stock(NOON, &items.iter().map(label).collect::<Vec<_>>());
        let vtr = |number: u8| (PlayerId { device: "cart".into(), number }, number.into());
        let channel = Channel {
            switcher: "cart".into(),
            output: 1,
            fallback: "black".into(),
            fallback_input: BLACK,
            library_players: (1..=4).map(vtr).collect(),
            sources: BTreeMap::new(),
            filler: Vec::new(),
            recurring: Vec::new(),
        };
        let setup = Setup {
            calendar,
            tolerance: Frames(5),
            clock: None,
            horizon: rate.seconds(60),
            devices: [("cart".into(), device.device.roles())].into(),
            channels: [("main".into(), channel)].into(),
        };
        let date = calendar.broadcast_date(start);
        Self {
            line: Line { cart, now: NOON },
            setup: Arc::new(setup),
            devices: [("cart".into(), device)].into(),
            playlists: [("main".into(), [(date, Playlist { date, items })].into())].into(),
            station: None,
            ledger: Ledger::default(),
            rows: BTreeMap::new(),
            start,
            lengths,
        }
    }

    pub fn adopt(&mut self, habit: Habit) -> &mut Self {
        assert!(self.line.cart.adopt(self.line.now, &habit), "{habit:?}");
        self
    }

    pub fn inject(&mut self, fault: Fault) -> &mut Self {
        self.line.cart.inject(self.line.now, fault);
        self
    }

    /// It starts again as soon as it is next run.
    pub fn crash(&mut self) -> &mut Self {
        self.station = None;
        self
    }

    /// Lets so many frames pass, while it is not running.
    pub fn wait(&mut self, frames: i64) -> &mut Self {
        self.line.now = self.line.now + self.setup.calendar.rate.duration(Frames(frames));
        self.line.cart.poll_transmit(self.line.now, &mut Vec::new());
        self
    }

    /// Runs until so many frames after the first spot's start.
    pub fn go(&mut self, frames: i64) -> &mut Self {
        let end = self.setup.calendar.instant(self.start + Frames(frames));
        let Self { line, ledger, rows, .. } = self;
        let station = self.station.get_or_insert_with(|| {
            let (ledger, playlists) = (ledger.clone(), self.playlists.clone());
            let recovered = Recovered { ledger, playlists, ..Recovered::default() };
            let (setup, now) = (self.setup.clone(), line.now);
            let mut station = Station::start(setup, &self.devices, recovered, Steady(now.0), now);
            station.handle_port(0, Ok(()));
            station
        });
        loop {
            let mut bytes = Vec::new();
            line.cart.poll_transmit(line.now, &mut bytes);
            if line.now == end && bytes.is_empty() {
                return self;
            }
            station.handle_time(Steady(line.now.0), line.now);
            station.handle_bytes(0, &bytes);
            station.poll(line);
            while let Some(batch) = station.poll_batch() {
                let written = batch.iter().flat_map(|it| ledger.apply(&it.entry));
                rows.extend(written.map(|row| (row.id(), row)));
                station.handle_stored(Ok(()));
                station.poll(line);
            }
            let next = line.cart.deadline().unwrap_or(end).min(Timestamp(station.deadline().0));
            line.now = next.max(Timestamp(line.now.0 + 1)).min(end);
        }
    }

    pub fn finish(&mut self) -> &mut Self {
        self.go(self.lengths.iter().map(|length| length.0).sum::<i64>() + 50)
    }

    /// The output from the first spot's start, counted from there.
    pub fn shown(&self) -> Vec<(i64, i64, Picture)> {
        let runs = self.line.cart.aired(1).into_iter();
        let runs = runs.filter(|run| run.start + run.frames > self.start);
        runs.map(|Run { start, frames, picture, .. }| ((start - self.start).0, frames.0, picture))
            .collect()
    }

    fn as_run(&self) -> impl Iterator<Item = &AsRunRow> {
        self.rows.values().filter_map(|row| if let Row::Airing(it) = row { Some(it) } else { None })
    }

    pub fn rows_of(&self, spot: usize) -> Vec<&AsRunRow> {
        self.as_run().filter(|row| row.item_id.as_deref() == Some(&format!("S{spot}"))).collect()
    }

    pub fn reason(&self, spot: usize) -> &str {
        self.rows_of(spot)[0].reason.as_deref().unwrap_or_default()
    }

    pub fn operator_rows(&self) -> usize {
        self.as_run().filter(|row| row.kind == Kind::Operator).count()
    }

    /// The message of every alarm that has been raised about the cart.
    pub fn alarms(&self) -> Vec<&str> {
        let alarms = self.rows.values().filter_map(|row| match row {
            Row::Alarm(alarm) if alarm.subject != "main/playlist" => Some(alarm.message.as_str()),
            _ => None,
        });
        alarms.collect()
    }

    #[track_caller]
    pub fn assert_alarm(&self, words: &str) {
        assert!(self.alarms().iter().any(|it| it.contains(words)), "{:#?}", self.alarms());
    }

    /// Each spot from this one on was shown whole and on its frame, and has one row that says so.
    #[track_caller]
    pub fn assert_exact_from(&self, first: usize) {
        let (shown, mut start) = (self.shown(), 0);
        for (spot, Frames(length)) in self.lengths.iter().copied().enumerate() {
            let is_whole = |(at, frames, picture): &(i64, i64, Picture)| {
                (*at, *frames) == (start, length)
                    && matches!(picture, Picture::Tape { id, from: SOM, .. } if **id == format!("S{spot}"))
            };
            let rows = self.rows_of(spot);
            let told = rows.iter().map(|row| (row.status, row.error_frames, row.actual_frames));
            let is_told = told.eq([(Status::Aired, Some(0), Some(length))]);
            let is_exact = shown.iter().any(is_whole) && is_told;
            assert!(spot < first || is_exact, "{shown:?}\n{rows:#?}\n{:#?}", self.alarms());
            start += length;
        }
    }

    /// As a sound cart would have it, with no alarm.
    #[track_caller]
    pub fn assert_exact(&self) {
        self.assert_exact_from(0);
        assert_eq!((self.alarms(), self.operator_rows()), (vec![], 0));
    }
}
