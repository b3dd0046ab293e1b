//! What the bins hold, and whether cassettes can be moved.

mod elevator;
mod lamps;

use std::collections::BTreeMap;

use elevator::{Elevator, Next};
use lamps::Lamps;
use playout_engine::messages::{Outcome, Report};
use playout_engine::station::Cassette;
use playout_engine::time::{Frame, FrameRate, Frames};

use super::job::{Job, Work};
use super::topic::{Outgoing, Topic};
use crate::device::{Context, Mark};
use crate::devices::flexicart::protocol::{
    BinStatus, CartStatus, ELEVATOR, End, EndCode, FIRST_BIN, Macro, Request, storage_bin,
};
use crate::devices::flexicart::settings::Settings;

/// A bin that is busy for this long is taken to hold something that cannot be read.
const BUSY_SECONDS: i64 = 10;

#[derive(Debug)]
pub struct Inventory {
    rate: FrameRate,
    listing: Listing,
    /// The bins to read, and for each whether it is known to hold something with a barcode.
    to_read: BTreeMap<u16, bool>,
    /// When bin senses were first and last answered with BUSY.
    busy: Option<(Frame, Frame)>,
    must_ask_console: bool,
    /// What the console says keeps the elevator from working, such as an open door.
    obstacle: Option<&'static str>,
    reported_obstacle: Option<&'static str>,
    elevator: Elevator,
    pub lamps: Lamps,
}

/// How far the first reading of all bins has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Listing {
    Wanted,
    Asked,
    /// The cart has listed its last bin.
    Listed,
    Done,
}

impl Inventory {
    pub fn new(settings: &Settings) -> Self {
        Self {
            rate: settings.rate,
            listing: Listing::Wanted,
            to_read: BTreeMap::new(),
            busy: None,
            must_ask_console: true,
            obstacle: None,
            reported_obstacle: None,
            elevator: Elevator::new(settings),
            lamps: Lamps::default(),
        }
    }

    pub fn power_lost(&mut self) {
        (self.listing, self.must_ask_console) = (Listing::Wanted, true);
        self.elevator.power_lost();
        self.lamps.forget();
    }

    /// Takes in what any status return flags.
    pub fn flagged(&mut self, status: &CartStatus) {
        self.must_ask_console |= status.console_changed;
        status.changed_bin.inspect(|bin| self.ask_bin(*bin));
    }

    pub fn polled(&mut self, status: &CartStatus) {
        if self.is_being_listed() && status.changed_bin.is_none() {
            self.listing = Listing::Listed;
        }
    }

    pub fn job_ended(&mut self, job: &Job, outcome: &Outcome) {
        job.places()
            .into_iter()
            .flatten()
            .filter(|_| job.sends > 0)
            .for_each(|bin| self.ask_bin(bin));
        if let (Some(&Macro::Move { from, to }), Outcome::Lost { .. }) =
            (job.macro_command(), outcome)
        {
            self.elevator.broke_off(from, to);
        }
    }

    // The console.

    pub fn ask_console(&mut self) {
        self.must_ask_console = true;
    }

    pub fn knows_console(&self) -> bool {
        !self.must_ask_console
    }

    pub fn console_sense(&self) -> Option<Outgoing> {
        self.must_ask_console.then_some((Topic::Console, Request::SenseConsole))
    }

    pub fn console_read(&mut self, context: &mut Context, obstacle: Option<&'static str>) {
        (self.must_ask_console, self.obstacle) = (false, obstacle);
        self.report_obstacle(context);
    }

    pub fn report_obstacle(&mut self, context: &mut Context) {
        let obstacle = self.obstacle.or(self.elevator.obstacle());
        if std::mem::replace(&mut self.reported_obstacle, obstacle) != obstacle {
            context.report(Report::Library { blocked: obstacle.map(str::to_owned) });
        }
    }

    // The bins.

    fn ask_bin(&mut self, bin: u16) {
        if bin >= FIRST_BIN {
            self.to_read.entry(bin).or_default();
        }
    }

    pub fn is_being_listed(&self) -> bool {
        self.listing == Listing::Asked
    }

    pub fn listing_accepted(&mut self) {
        self.listing = Listing::Asked;
    }

    /// Every bin, once all have been read.
    pub fn listed_bins(&self) -> Option<Vec<u16>> {
        (self.listing == Listing::Done).then(|| self.lamps.bins().collect())
    }

    pub fn report_if_complete(&mut self, context: &mut Context, jobs: &[Job]) {
        if self.listing == Listing::Listed && self.next_to_read(jobs).is_none() {
            self.listing = Listing::Done;
            context.report(Report::InventoryComplete);
        }
    }

    pub fn next_for_bins(&self, jobs: &[Job], now: Frame) -> Option<Outgoing> {
        if self.listing == Listing::Wanted {
            return Some((Topic::ListBins, Request::ListBins));
        }
        self.next_to_read(jobs).and_then(|(bin, barcode)| self.sense_bin(bin, barcode, now))
    }

    /// A bin that a move is emptying or filling is read when the move has ended.
    fn next_to_read(&self, jobs: &[Job]) -> Option<(u16, bool)> {
        let mut bins = self.to_read.iter().map(|(bin, barcode)| (*bin, *barcode));
        bins.find(|(bin, _)| !jobs.iter().any(|job| job.places().contains(&Some(*bin))))
    }

    /// Not for a few frames after the cart was busy, so that commands get their turn.
    pub fn may_sense_bin(&self, now: Frame) -> bool {
        self.busy.is_none_or(|(_, last)| (now - last).abs() > Frames(1))
    }

    pub fn sense_bin(&self, bin: u16, barcode: bool, now: Frame) -> Option<Outgoing> {
        self.may_sense_bin(now).then(|| Topic::sense_bin(bin, barcode))
    }

    /// Returns what to take the bin's status to be, if it has been busy for too long.
    pub fn bin_busy(&mut self, bin: u16, now: Frame) -> Option<BinStatus> {
        let since = self.busy.map_or(now, |(since, _)| since);
        self.busy = Some((since, now));
        (now - since > self.rate.seconds(BUSY_SECONDS)).then(|| BinStatus {
            bin,
            exists: true,
            occupied: true,
            ..BinStatus::default()
        })
    }

    pub fn bin_answered(&mut self) {
        self.busy = None;
    }

    /// Reports what a storage bin holds, and returns that. None if its barcode has yet to be read.
    /// One that does not exist is reported only if it `is_to_be_loaded` from.
    pub fn bin_read(
        &mut self,
        context: &mut Context,
        status: BinStatus,
        with_barcode: bool,
        is_to_be_loaded: bool,
    ) -> Option<Option<Cassette>> {
        let number = Some(status.bin).filter(|bin| *bin >= FIRST_BIN)?;
        if status.occupied && status.barcode_read && !with_barcode {
            self.to_read.insert(number, true);
            return None;
        }
        self.to_read.remove(&number);
        if status.exists {
            self.lamps.add_bin(number);
            self.elevator.bin_read(number, status.occupied);
        }
        let bin = storage_bin(number);
        let cassette = status
            .occupied
            .then(|| Cassette { label: status.label, size: status.size.unwrap_or(bin.size) });
        if status.exists || is_to_be_loaded {
            context.report(Report::Bin { bin, cassette: cassette.clone() });
        }
        Some(cassette)
    }

    // The elevator.

    pub fn move_ended(&mut self, context: &mut Context, from: u16, to: u16, code: EndCode) {
        self.elevator.move_ended(from, to, code);
        self.report_obstacle(context);
    }

    pub fn next_for_elevator(
        &mut self,
        context: &Context,
        jobs: &[Job],
        now: Frame,
    ) -> Option<Outgoing> {
        match self.elevator.next(context, now)? {
            Next::Move(request) => Some((Topic::EmptyElevator, request)),
            Next::Look => {
                let is_moving = jobs.iter().any(|job| {
                    job.sends > 0 && matches!(job.work, Work::Macro(Macro::Move { .. }))
                });
                let knows_bins = self.listing == Listing::Done && self.to_read.is_empty();
                self.sense_bin(ELEVATOR, false, now)
                    .filter(|_| !is_moving && self.obstacle.is_none() && knows_bins)
            }
        }
    }

    /// Returns the bin to empty it into, if it may hold a cassette.
    pub fn elevator_read(&mut self, status: &BinStatus, now: Frame) -> Option<u16> {
        self.elevator.read(status, now)
    }

    /// The move is macro `number`, and is sent once `noted` is durable.
    pub fn empty_elevator(&mut self, number: u8, to: u16, noted: Mark) {
        self.elevator.empty(number, to, noted);
    }

    pub fn elevator_accepted(&mut self, now: Frame) {
        self.elevator.accepted(now);
    }

    /// For the end of a macro that is no job's. Returns whether it only refused a repeat of the
    /// move out of the elevator, which goes on.
    pub fn elevator_ended(&mut self, context: &mut Context, end: End, now: Frame) -> bool {
        let Some(to) = self.elevator.destination_of(end.number) else { return false };
        if end.code != EndCode::IN_USE {
            self.elevator.ended(end.code, to, now);
            self.ask_bin(to);
            self.report_obstacle(context);
        }
        end.code == EndCode::IN_USE
    }
}
