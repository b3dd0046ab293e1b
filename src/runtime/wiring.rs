//! What the station is joined to: its ports, its callers and whoever watches its journal.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::mpsc::SyncSender;
use std::time::{Duration, Instant};

use playout_drivers::station::{Host, Station, lines};
use playout_engine::Name;
use playout_engine::journal::Written;
use tokio::sync::mpsc;

use super::clock::Clock;
use super::control::Desk;
use super::playlists::Announcements;
use super::port::{PortHandle, Stocker};
use super::{Event, News};
use crate::settings::Settings;

/// When many channels need decisions at once, the lines are seen to this often.
const TURN: Duration = Duration::from_micros(500);

pub(super) struct Wiring<'a> {
    settings: &'a Settings,
    /// By line, whose number is that of the first device on it.
    ports: BTreeMap<usize, PortHandle>,
    news: SyncSender<News>,
    turn_ends: Instant,
    pub desk: Desk<'a>,
}

impl Host for Wiring<'_> {
    fn transmit(&mut self, line: usize, bytes: &[u8]) {
        self.ports[&line].send(bytes);
        self.desk.handle_traffic(line, true, bytes);
    }

    /// A watcher that has stalled, on a full pipe say, misses news and delays nothing.
    fn entered(&mut self, Written { entry, note, rows }: &Written) {
        let _ = self.news.try_send(News { at: entry.at, note: note.clone(), rows: rows.clone() });
        self.desk.handle_record(&entry.record);
    }

    fn has_time(&self) -> bool {
        Instant::now() < self.turn_ends
    }
}

impl<'a> Wiring<'a> {
    pub fn connect(
        settings: &'a Settings,
        clock: Clock,
        events: &mpsc::Sender<Event>,
        news: SyncSender<News>,
        announcements: Announcements,
    ) -> Self {
        let lines = BTreeSet::from_iter(lines(&settings.devices));
        let firsts = settings.devices.values().enumerate().filter(|(at, _)| lines.contains(at));
        let ports = firsts.map(|(line, device)| {
            (line, PortHandle::spawn_watched(line, device, clock, events.clone()))
        });
        Self {
            settings,
            ports: ports.collect(),
            news,
            turn_ends: Instant::now(),
            desk: Desk::new(settings, announcements),
        }
    }

    pub fn simulated_libraries(&self) -> Vec<(Name, Stocker)> {
        let devices = self.settings.setup.devices.iter().enumerate();
        let libraries = devices.filter(|(_, (_, roles))| roles.library.is_some());
        let stocker = |line: usize| self.ports.get(&line)?.stocker().cloned();
        libraries.filter_map(|(line, (name, _))| Some((name.clone(), stocker(line)?))).collect()
    }

    /// Does what there is to do at the station's time, for at most one turn.
    pub fn take_turn(&mut self, station: &mut Station) {
        self.turn_ends = Instant::now() + TURN;
        station.poll(self);
    }

    pub fn deliver(&mut self, station: &mut Station, event: Event) {
        match event {
            Event::Port(line, state) => {
                self.desk.handle_port(line, &state);
                station.handle_port(line, state);
            }
            Event::Bytes(line, bytes) => {
                self.desk.handle_traffic(line, false, &bytes);
                station.handle_bytes(line, &bytes);
            }
            Event::Call(call) => self.desk.handle_call(station, call),
            Event::Upset(fault) => self.ports.values().for_each(|port| port.upset(fault.clone())),
            Event::Stored(result) => station.handle_stored(result),
            Event::Condition(subject, message) => station.handle_condition(&subject, message),
            Event::Basis(channel, reader) => drop(reader.send(station.basis(&channel))),
            Event::Revised(revised) => station.handle_revised(&revised),
            Event::Planned(caller) => self.desk.handle_planned(caller),
        }
    }
}
