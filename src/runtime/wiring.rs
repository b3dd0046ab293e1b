//! What the station is joined to: its ports, its callers and whoever watches its journal.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::mpsc::SyncSender;

use playout_drivers::rehearsal::stock;
use playout_drivers::station::{Host, Station, lines};
use playout_engine::journal::Written;
use playout_engine::media::Catalogue;
use playout_engine::playlist::Playlists;
use tokio::sync::mpsc;

use super::clock::Clock;
use super::control::Desk;
use super::port::PortHandle;
use super::{Event, News};
use crate::settings::Settings;

pub(super) struct Wiring<'a> {
    settings: &'a Settings,
    /// By line, whose number is that of the first device on it.
    ports: BTreeMap<usize, PortHandle>,
    news: SyncSender<News>,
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
}

impl<'a> Wiring<'a> {
    pub fn connect(
        settings: &'a Settings,
        clock: Clock,
        events: &mpsc::Sender<Event>,
        news: SyncSender<News>,
    ) -> Self {
        let lines = BTreeSet::from_iter(lines(&settings.devices));
        let firsts = settings.devices.values().enumerate().filter(|(at, _)| lines.contains(at));
        let ports = firsts
            .map(|(line, device)| (line, PortHandle::spawn(line, device, clock, events.clone())));
        Self { settings, ports: ports.collect(), news, desk: Desk::new(settings) }
    }

    pub fn stock_simulators(&self, playlists: &Playlists) {
        for (line, name) in self.settings.devices.keys().enumerate() {
            if let Some(port) = self.ports.get(&line) {
                port.stock(|| stock(&self.settings.setup, name, playlists, &Catalogue::new()));
            }
        }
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
            Event::Playlists(playlists) => {
                self.stock_simulators(&playlists);
                station.handle_playlists(playlists);
            }
        }
    }
}
