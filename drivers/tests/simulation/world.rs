//! Plays a scenario: the cart, the line, the disk, and a host that dies and starts again.

use std::any::Any;
use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Duration;

use fastrand::Rng;
use playout_drivers::Simulator;
use playout_drivers::flexicart::simulator::{Cart, Fault};
use playout_drivers::station::{Batch, Host, Recovered, Station};
use playout_engine::asrun::{AlarmRow, AsRunRow, Row, SecondaryRow};
use playout_engine::journal::{Entry, Note, Written};
use playout_engine::ledger::Ledger;
use playout_engine::media::Cassette;
use playout_engine::playlist::Playlists;
use playout_engine::time::{Frame, Frames, Steady, Timestamp};

use crate::line::OneWay;
use crate::neighbours::Neighbour;
use crate::scenario::{Scenario, Upset};

const RE_REQUEST: [u8; 7] = [0x02, 0x04, 0x01, 0x01, 0x00, 0x60, 0x9A];

/// What is left to judge a run by.
pub struct Outcome {
    pub cart: Box<Cart>,
    /// As JSON, the way that it is stored.
    pub journal: Vec<(Note, String)>,
    pub rows: BTreeMap<u64, Row>,
    /// When the engine could not see the cart, and when the line was noisy.
    pub blind: Vec<Range<Frame>>,
    pub noisy: Vec<Range<Frame>>,
    /// When the switcher was changed by hand.
    pub by_hand: Vec<Frame>,
    /// Every amount by which the host's clock has been ahead of true time, the last one last.
    pub host_offsets: Vec<Frames>,
    /// How long each start took to be in control of a cart that could be reached.
    pub takeovers: Vec<Duration>,
}

enum Happening {
    Upset(Upset),
    Start,
    Reconnect,
    Stored(Result<(), String>),
    SwapLabel { bin: u16, cassette: Cassette },
    PutBack(Cassette),
    Slew { nanos: i64, left: u32 },
}

struct World<'a> {
    scenario: &'a Scenario,
    playlists: Playlists,
    rng: Rng,
    now: Timestamp,
    agenda: BTreeMap<(Timestamp, u64), Happening>,
    scheduled: u64,
    station: Option<Station>,
    started: Option<Timestamp>,
    crash: Option<(u32, Duration)>,
    behind: bool,
    host_offset: i64,
    noise: u32,
    cut_until: Timestamp,
    port_gone: bool,
    neighbours: Vec<Neighbour>,
    to_cart: OneWay,
    to_host: OneWay,
    storing: Option<Batch>,
    disk_stalled_until: Timestamp,
    disk_full_until: Timestamp,
    /// Breaks the engine: its Re-Request is replaced by its last sense.
    last_sense: Option<Vec<u8>>,
    outcome: Outcome,
}

#[derive(Default)]
struct Sent {
    bytes: Vec<Vec<u8>>,
    to_neighbours: Vec<(usize, Vec<u8>)>,
    online: bool,
}

impl Host for Sent {
    fn transmit(&mut self, line: usize, bytes: &[u8]) {
        match line.checked_sub(1) {
            None => self.bytes.push(bytes.to_vec()),
            Some(index) => self.to_neighbours.push((index, bytes.to_vec())),
        }
    }

    fn entered(&mut self, written: &Written) {
        self.online |=
            written.note.event == "online" && written.note.device.as_deref() == Some("cart");
    }
}

pub fn play(scenario: &Scenario) -> Outcome {
    World::new(scenario).run()
}

/// With an engine that repeats a sense where it should send Re-Request.
pub fn play_without_re_request(scenario: &Scenario) -> Outcome {
    World { last_sense: Some(RE_REQUEST.to_vec()), ..World::new(scenario) }.run()
}

impl<'a> World<'a> {
    fn new(scenario: &'a Scenario) -> Self {
        let now = scenario.calendar.instant(scenario.begin);
        let simulator: Box<dyn Any> = scenario.station().1["cart"].device.simulator(now);
        let mut cart: Box<Cart> = simulator.downcast().unwrap();
        cart.record();
        cart.stock(now, &scenario.cassettes());
        let outcome = Outcome {
            cart,
            journal: Vec::new(),
            rows: BTreeMap::new(),
            blind: Vec::new(),
            noisy: Vec::new(),
            by_hand: Vec::new(),
            host_offsets: vec![Frames::ZERO],
            takeovers: Vec::new(),
        };
        let mut world = Self {
            scenario,
            playlists: scenario.before_load.clone().unwrap_or_else(|| scenario.playlists()),
            rng: Rng::with_seed(scenario.seed),
            now,
            agenda: BTreeMap::new(),
            scheduled: 0,
            station: None,
            started: None,
            crash: None,
            behind: false,
            host_offset: 0,
            noise: 0,
            cut_until: now,
            port_gone: false,
            neighbours: scenario
                .station()
                .1
                .values()
                .skip(1)
                .map(|it| Neighbour::new(it.device.simulator(now)))
                .collect(),
            to_cart: OneWay::default(),
            to_host: OneWay::default(),
            storing: None,
            disk_stalled_until: now,
            disk_full_until: now,
            last_sense: None,
            outcome,
        };
        world.schedule(now, Happening::Start);
        for (at, upset) in &scenario.upsets {
            world.schedule(*at, Happening::Upset(upset.clone()));
        }
        world
    }

    fn schedule(&mut self, at: Timestamp, happening: Happening) {
        self.scheduled += 1;
        self.agenda.insert((at, self.scheduled), happening);
    }

    fn frame(&self, instant: Timestamp) -> Frame {
        self.scenario.calendar.rate.frame_at(instant)
    }

    fn wall(&self) -> Timestamp {
        Timestamp(self.now.0 + self.host_offset)
    }

    fn run(mut self) -> Outcome {
        let end = self.scenario.calendar.instant(self.scenario.end());
        let mut standstill = 0;
        while self.now.min(self.wall()) < end {
            self.step();
            let station = self.station.as_ref().map(|station| Timestamp(station.deadline().0));
            let agenda = self.agenda.first_key_value().map(|((at, _), _)| *at);
            let deadlines = [
                station,
                agenda,
                self.outcome.cart.deadline(),
                self.to_cart.deadline(),
                self.to_host.deadline(),
            ];
            let next = deadlines
                .into_iter()
                .flatten()
                .chain(self.neighbours.iter().filter_map(Neighbour::deadline))
                .min()
                .unwrap();
            standstill = if next > self.now { 0 } else { standstill + 1 };
            assert!(
                standstill < 1000,
                "seed {}: the engine spins at {}",
                self.scenario.seed,
                self.now
            );
            self.now = self.now.max(next);
        }
        self.step();
        self.outcome
    }

    fn step(&mut self) {
        let (now, wall) = (self.now, self.wall());
        self.station.iter_mut().for_each(|station| station.handle_time(Steady(now.0), wall));
        while let Some(entry) = self.agenda.first_entry().filter(|entry| entry.key().0 <= now) {
            let happening = entry.remove();
            self.happen(happening);
        }
        while let Some(bytes) = self.to_cart.receive(now) {
            self.outcome.cart.handle_bytes(now, &bytes);
        }
        let mut reply = Vec::new();
        self.outcome.cart.poll_transmit(now, &mut reply);
        if !reply.is_empty() && now >= self.cut_until {
            self.to_host.send(now, reply, self.noise, Duration::from_millis(150), &mut self.rng);
        }
        while let Some(bytes) = self.to_host.receive(now) {
            self.station.iter_mut().for_each(|station| station.handle_bytes(0, &bytes));
        }
        for (line, neighbour) in (1..).zip(&mut self.neighbours) {
            let bytes = neighbour.speak(now, &mut self.rng);
            self.station
                .iter_mut()
                .filter(|_| !bytes.is_empty())
                .for_each(|station| station.handle_bytes(line, &bytes));
        }
        self.step_host();
    }

    fn step_host(&mut self) {
        let Some(station) = &mut self.station else { return };
        let mut sent = Sent::default();
        station.poll(&mut sent);
        let batch = station.poll_batch();
        let dies = self.crash.take_if(|(steps, _)| *steps == 0);
        self.crash.iter_mut().for_each(|(steps, _)| *steps -= 1);
        self.outcome
            .takeovers
            .extend(self.started.take_if(|_| sent.online).map(|started| self.now.since(started)));
        sent.to_neighbours
            .iter()
            .for_each(|(index, bytes)| self.neighbours[*index].hear(self.now, bytes));
        for mut bytes in sent.bytes.into_iter().filter(|_| self.now >= self.cut_until) {
            match &mut self.last_sense {
                Some(last) if bytes == RE_REQUEST => bytes.clone_from(last),
                Some(last) if bytes[4..6] == [0x00, 0x61] => last.clone_from(&bytes),
                _ => {}
            }
            if dies.is_some() {
                bytes.truncate(self.rng.usize(1..bytes.len() * 2));
            }
            self.to_cart.send(
                self.now,
                bytes,
                self.noise,
                Duration::from_millis(20),
                &mut self.rng,
            );
        }
        if batch.is_some() {
            self.storing = batch;
            let done = self.now.max(self.disk_stalled_until)
                + Duration::from_micros(self.rng.u64(500..15_000));
            let result = if self.now < self.disk_full_until {
                Err("the disk is full".to_owned())
            } else {
                Ok(())
            };
            self.schedule(done, Happening::Stored(result));
        }
        if let Some((_, down)) = dies {
            self.die(down);
        }
    }

    fn die(&mut self, down: Duration) {
        self.behind = self.station.take().unwrap().journal_is_behind();
        self.agenda.retain(|_, happening| !matches!(happening, Happening::Stored(_)));
        let disk_works = self.now >= self.disk_stalled_until.max(self.disk_full_until);
        if let Some(batch) = self.storing.take().filter(|_| disk_works && self.rng.bool()) {
            self.store(&batch);
        }
        self.blind_for(down);
        self.schedule(self.now + down, Happening::Start);
    }

    fn start(&mut self) {
        let checkpoint =
            self.outcome.journal.iter().rposition(|(note, _)| note.event == "checkpoint");
        let mut ledger = Ledger::default();
        for entry in self.outcome.journal[checkpoint.unwrap_or(0)..]
            .iter()
            .map(|(_, json)| serde_json::from_str(json).unwrap())
        {
            ledger.apply(&entry);
        }
        let (setup, devices) = self.scenario.station();
        let recovered =
            Recovered { ledger, behind: self.behind, playlists: self.playlists.clone() };
        let station = Station::start(setup, &devices, recovered, Steady(self.now.0), self.wall());
        let station =
            self.station.insert(station.with_backlog_capacity(self.scenario.backlog_capacity));
        station
            .handle_port(0, if self.port_gone { Err("no such port".to_owned()) } else { Ok(()) });
        (1..devices.len()).for_each(|line| station.handle_port(line, Ok(())));
        self.started = Some(self.now);
    }

    fn store(&mut self, batch: &Batch) {
        for Written { entry, note, rows } in batch.iter() {
            self.outcome.journal.push((note.clone(), serde_json::to_string(entry).unwrap()));
            self.outcome.rows.extend(rows.iter().map(|row| (row.id(), row.clone())));
        }
    }

    fn blind_for(&mut self, length: Duration) {
        self.outcome.blind.push(self.frame(self.now)..self.frame(self.now + length) + Frames(1));
    }

    fn happen(&mut self, happening: Happening) {
        let now = self.now;
        match happening {
            Happening::Upset(upset) => self.upset(upset),
            Happening::Start => self.start(),
            Happening::Reconnect
                if now >= self.cut_until && std::mem::take(&mut self.port_gone) =>
            {
                self.station.iter_mut().for_each(|station| station.handle_port(0, Ok(())));
            }
            Happening::Reconnect => {}
            Happening::Stored(result) => {
                if let Some(batch) = self.storing.take().filter(|_| result.is_ok()) {
                    self.store(&batch);
                }
                self.station.iter_mut().for_each(|station| station.handle_stored(result.clone()));
            }
            Happening::SwapLabel { bin, cassette } => {
                // It may have been given a wrong bin's cassette meanwhile, which stays.
                if self.outcome.cart.cassettes().contains(&(bin, Cassette::default())) {
                    self.outcome.cart.inject(now, Fault::TakeOut { bin });
                }
                self.happen(Happening::PutBack(cassette));
            }
            Happening::PutBack(cassette) => {
                let small = self.outcome.cart.free_bins().into_iter().filter(|bin| *bin < 6000);
                let bin = self.rng.choice(small.collect::<Vec<_>>()).unwrap();
                self.outcome.cart.inject(now, Fault::PutIn { bin, cassette });
            }
            Happening::Slew { nanos, left } => {
                self.host_offset += nanos;
                if left > 1 {
                    self.schedule(
                        now + Duration::from_millis(800),
                        Happening::Slew { nanos, left: left - 1 },
                    );
                }
            }
        }
    }

    fn upset(&mut self, upset: Upset) {
        let (now, rate) = (self.now, self.scenario.calendar.rate);
        let signed =
            |by: Frames| i64::try_from(rate.duration(by.abs()).as_nanos()).unwrap() * by.0.signum();
        if let Upset::HostStep(by) | Upset::HostSlew(by) = upset {
            self.outcome.host_offsets.push(*self.outcome.host_offsets.last().unwrap() + by);
        }
        match upset {
            Upset::Cart(fault) => {
                match fault {
                    Fault::PowerCycle { off } => self.blind_for(off),
                    Fault::Crosspoint { .. } => self.outcome.by_hand.push(self.frame(now)),
                    _ => {}
                }
                self.outcome.cart.inject(now, fault);
            }
            Upset::Borrow { media, away, unreadable } => {
                let mut shelved =
                    self.outcome.cart.cassettes().into_iter().filter(|(bin, _)| *bin > 1000);
                let Some((bin, cassette)) =
                    shelved.find(|(_, cassette)| cassette.id() == Some(&media))
                else {
                    return;
                };
                self.outcome.cart.inject(now, Fault::TakeOut { bin });
                if unreadable {
                    self.outcome
                        .cart
                        .inject(now, Fault::PutIn { bin, cassette: Cassette::default() });
                }
                self.schedule(
                    now + away,
                    if unreadable {
                        Happening::SwapLabel { bin, cassette }
                    } else {
                        Happening::PutBack(cassette)
                    },
                );
            }
            Upset::Noise { per_mille } => {
                let frame = self.frame(now);
                if std::mem::replace(&mut self.noise, per_mille) > 0 {
                    self.outcome.noisy.last_mut().unwrap().end = frame;
                }
                self.outcome.noisy.extend((per_mille > 0).then_some(frame..Frame(i64::MAX / 2)));
            }
            Upset::Cut { length, port } => {
                self.cut_until = self.cut_until.max(now + length);
                self.blind_for(length);
                self.schedule(now + length, Happening::Reconnect);
                if port && !std::mem::replace(&mut self.port_gone, true) {
                    self.station
                        .iter_mut()
                        .for_each(|station| station.handle_port(0, Err("no such port".to_owned())));
                }
            }
            Upset::Crash { steps, down } => {
                self.crash = Some((steps, down)).filter(|_| self.station.is_some())
            }
            Upset::Neighbour { index, length, babbles } => {
                self.neighbours[index].upset(now, length, babbles)
            }
            Upset::DiskStall(length) => {
                self.disk_stalled_until = self.disk_stalled_until.max(now + length)
            }
            Upset::DiskFull(length) => {
                self.disk_full_until = self.disk_full_until.max(now + length)
            }
            Upset::HostStep(by) => self.host_offset += signed(by),
            Upset::Operator(action) => {
                if let Some(station) = &mut self.station
                    && let Some(request) = action.request(station)
                {
                    let _ = station.handle_request(&request, "user op");
                }
            }
            Upset::Load => {
                self.playlists = self.scenario.playlists();
                self.station.iter_mut().for_each(|it| it.handle_playlists(self.playlists.clone()));
            }
            Upset::HostSlew(by) => {
                self.happen(Happening::Slew { nanos: signed(by) / 100, left: 100 })
            }
        }
    }
}

impl Outcome {
    /// In the order of the day.
    pub fn as_run(&self) -> Vec<&AsRunRow> {
        let rows = self
            .rows
            .values()
            .filter_map(|row| if let Row::Airing(row) = row { Some(row) } else { None });
        let mut rows: Vec<&AsRunRow> = rows.collect();
        rows.sort_by(|a, b| a.order().cmp(&b.order()));
        rows
    }

    pub fn rows_of(&self, id: &str) -> Vec<&AsRunRow> {
        self.as_run().into_iter().filter(|row| row.item_id.as_deref() == Some(id)).collect()
    }

    pub fn secondaries(&self) -> impl Iterator<Item = &SecondaryRow> {
        self.rows
            .values()
            .filter_map(|row| if let Row::Secondary(row) = row { Some(row) } else { None })
    }

    pub fn alarms(&self) -> impl Iterator<Item = &AlarmRow> {
        self.rows
            .values()
            .filter_map(|row| if let Row::Alarm(row) = row { Some(row) } else { None })
    }

    pub fn count(&self, event: &str) -> usize {
        self.journal.iter().filter(|(note, _)| note.event == event).count()
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry> {
        self.journal.iter().map(|(_, json)| serde_json::from_str(json).unwrap())
    }
}
