//! Asking the cart what is true, and reporting the answers.

use playout_engine::messages::{Blame, Outcome, Report};
use playout_engine::station::Cassette;
use playout_engine::time::{Frames, Timestamp};

use super::clock::Reading;
use super::job::Cancel;
use super::switcher::Contact;
use super::vtr::Vtr;
use super::watch::{Listing, StandardCheck};
use super::{Ask, CartDriver, Standing};
use crate::driver::Context;
use crate::flexicart::protocol::{
    BinStatus, ELEVATOR, FIRST_BIN, Levels, Reply, Request, Standard, SystemMode, storage_bin,
};

const REFRESH_SECONDS: i64 = 10;
const BUSY_SECONDS: i64 = 10;
/// A clock that is this near to its preset has been given it.
const SET_WITHIN_SECONDS: i64 = 300;

impl CartDriver {
    /// What must be known before the next command is worth sending.
    pub(super) fn pressing_sense(&self, context: &Context) -> Option<(Ask, Request)> {
        let watch = &self.watch;
        // A tape on air that is in doubt has no frame to spare, but must not shut out the polls.
        if self.now <= self.next_poll()
            && self.clock.is_verified()
            && let Some(sense) = self.next_vtr_sense(Vtr::plays_in_doubt)
        {
            return Some(sense);
        }
        if self.now >= self.next_poll() {
            return Some(self.sense_status());
        }
        if let Some(sense) = self.next_switcher_sense() {
            return Some(sense);
        }
        match watch.standard {
            StandardCheck::Ask | StandardCheck::Confirm => {
                return Some((Ask::Standard, Request::SenseStandard));
            }
            StandardCheck::Set(standard) => {
                return Some((Ask::SetStandard, Request::SetStandard(standard)));
            }
            StandardCheck::Wrong(again) => {
                return (self.now >= again).then_some((Ask::Standard, Request::SenseStandard));
            }
            StandardCheck::Right => {}
        }
        if watch.must_set_clock && watch.clock_may_be_set {
            return Some((Ask::Time, Request::SenseTime));
        }
        if watch.must_set_clock {
            // Turn-ons that reached it after it came back on must go before its clock is set.
            if self.jobs.iter().any(|job| job.has_turn_on() && job.cancel != Cancel::No) {
                return self.next_job(context, false);
            }
            return Some((
                Ask::SetClock,
                Request::SetStandardTime(
                    self.clock.preset(context.now.house + self.link.wire_time(11)),
                ),
            ));
        }
        // A tape's position says nothing until the cart's frames can be told in house time.
        if !self.clock.is_verified() {
            return self.read_clock(context);
        }
        let to_verify = || {
            let load = self.jobs.iter().find(|job| job.unverified.is_some())?;
            self.sense_bin(load.places()[0]?, true)
        };

        self.next_vtr_sense(Vtr::is_playing)
            .or_else(|| self.next_vtr_sense(|_| true))
            .or_else(|| watch.must_ask_console.then_some((Ask::Console, Request::SenseConsole)))
            .or_else(|| self.pressing_routes_sense())
            .or_else(to_verify)
    }

    /// What is asked when the line has nothing better to do.
    pub(super) fn leisurely_sense(&mut self, context: &mut Context) -> Option<(Ask, Request)> {
        if self.watch.listing == Listing::Listed
            && self.watch.bins.keys().all(|bin| self.is_being_moved(*bin))
        {
            self.watch.listing = Listing::Done;
            context.report(Report::InventoryComplete);
        }
        if self.now - self.watch.refreshed >= self.settings.rate.seconds(REFRESH_SECONDS) {
            (self.watch.refreshed, self.watch.must_ask_console) = (self.now, true);
            self.watch.standard = StandardCheck::Ask;
            self.watch.vtrs.iter_mut().for_each(|vtr| vtr.must_ask = true);
            self.watch.switcher.ask();
        }
        if let Some(sense) = self.troubles.next_sense() {
            return Some((Ask::Trouble(sense), Request::Sense(sense)));
        }
        if let Some(request) = self.leisurely_routes_sense().or_else(|| self.next_standby_order()) {
            return Some(request);
        }
        if let Some(request) = self.next_elevator_request(context) {
            return Some(request);
        }
        let watch = &self.watch;
        let bin = || {
            watch
                .bins
                .iter()
                .find(|(bin, _)| !self.is_being_moved(**bin))
                .and_then(|(bin, barcode)| self.sense_bin(*bin, *barcode))
        };
        // A stranger's turn-on can spoil the air; only a first inventory is more pressing.
        self.read_clock(context)
            .or_else(|| self.next_sweep().filter(|_| self.has_run_before))
            .or_else(|| {
                (watch.listing == Listing::Wanted).then_some((Ask::ListBins, Request::ListBins))
            })
            .or_else(bin)
            .or_else(|| {
                (self.polling.more_bins || watch.listing == Listing::Asked)
                    .then(|| self.sense_status())
            })
            .or_else(|| self.next_sweep())
            .or_else(|| self.lamps.next_change().map(|run| (Ask::Lamps(run), run.request())))
    }

    /// A bin that a move is emptying or filling is read when the move has ended.
    fn is_being_moved(&self, bin: u16) -> bool {
        self.jobs.iter().any(|job| job.places().contains(&Some(bin)))
    }

    /// None for a few frames after the cart was busy, so that commands get their turn.
    pub(super) fn sense_bin(&self, bin: u16, barcode: bool) -> Option<(Ask, Request)> {
        let may_ask = self.watch.busy.is_none_or(|(_, last)| (self.now - last).abs() > Frames(1));
        may_ask.then_some((Ask::Bin { bin, barcode }, Request::SenseBin { bin, barcode }))
    }

    /// A bin that stays busy is taken to hold something that cannot be read.
    pub(super) fn bin_busy(&mut self, context: &mut Context, bin: u16) {
        let since = self.watch.busy.map_or(self.now, |(since, _)| since);
        self.watch.busy = Some((since, self.now));
        if self.now - since > self.settings.rate.seconds(BUSY_SECONDS) {
            self.bin_read(
                context,
                BinStatus { bin, exists: true, occupied: true, ..BinStatus::default() },
                true,
            );
        }
    }

    fn read_clock(&self, context: &Context) -> Option<(Ask, Request)> {
        let now = context.now.house;
        (self.clock.next_reading(now, self.link.wire_time(8)) <= now)
            .then_some((Ask::Time, Request::SenseTime))
    }

    pub(super) fn acknowledged(&mut self, context: &Context, ask: Ask) {
        match ask {
            Ask::SetStandard => {
                self.watch.standard = StandardCheck::Confirm;
                // Its labels now count another way, so nothing armed under the old ones is right.
                self.clock.forget();
                self.sweep = self.sweep.or((!self.watch.must_set_clock).then_some(0));
            }
            Ask::SetClock => self.watch.must_set_clock = false,
            Ask::Standby(number, standby) => {
                return self.watch.vtr(number).into_iter().for_each(|vtr| vtr.standby = standby);
            }
            Ask::Unblock => return self.unblock_accepted(),
            Ask::Lamps(run) => return self.lamps.changed(run),
            Ask::ListBins => return self.watch.listing = Listing::Asked,
            _ => return,
        }
        // A preset takes effect within two frames.
        self.link.pause(context.now.steady + self.settings.rate.duration(Frames(2)));
    }

    /// The cart was asked at `delivered`.
    pub(super) fn sensed(
        &mut self,
        context: &mut Context,
        ask: Ask,
        reply: Reply,
        delivered: Timestamp,
    ) {
        match (ask, reply) {
            (Ask::Video(number), reply) => {
                self.watch.has_answered_video = true;
                let Some(vtr) = self.watch.vtr(number) else { return };
                vtr.video_read(reply == Reply::BadVideo(true));
            }
            (Ask::Switcher, Reply::SilentLevels(silent)) => self.switcher_read(context, silent),
            (Ask::Switcher, _) => self.switcher_read(context, Levels::default()),
            (Ask::Trouble(_), _) => self.troubles.read(context, self.link.body()),
            (_, Reply::Mode(SystemMode { standard: Some(standard), .. })) => {
                self.standard_read(context, standard)
            }
            (_, Reply::Console(console)) => {
                (self.watch.must_ask_console, self.watch.obstacle) = (false, console.obstacle());
                self.report_obstacle(context);
            }
            (Ask::Bin { barcode, .. }, Reply::Bin(status)) => {
                self.bin_read(context, status, barcode)
            }
            (_, Reply::Vtr(status)) => self.vtr_sensed(context, status, delivered),
            (_, Reply::Crosspoints(inputs)) => {
                self.routes_read(context, inputs, self.settings.rate.frame_at(delivered))
            }
            _ => {}
        }
    }

    fn standard_read(&mut self, context: &mut Context, found: Standard) {
        let rate = self.settings.rate;
        let wanted = Standard {
            ntsc: rate.nominal().is_multiple_of(30),
            drop_frame: rate.is_drop_frame(),
            ..found
        };
        // The drop-frame bit means nothing outside NTSC.
        let is_right =
            found.ntsc == wanted.ntsc && (found.drop_frame == wanted.drop_frame || !found.ntsc);
        if !is_right && self.standing == Standing::Online {
            self.go_offline(context, "its frame mode was changed".to_owned());
            self.remap(Frames::ZERO);
        }
        self.watch.standard = match self.watch.standard {
            _ if is_right => StandardCheck::Right,
            StandardCheck::Ask => StandardCheck::Set(wanted),
            _ => StandardCheck::Wrong(self.now + rate.seconds(5)),
        };
        if self.watch.has_wrong_standard() {
            let found = match found {
                Standard { ntsc: false, .. } => "25 fps",
                Standard { drop_frame: true, .. } => "NTSC drop-frame",
                Standard { .. } => "NTSC non-drop",
            };
            self.go_offline(
                context,
                format!("it counts {found} and will not change, but frame_rate is {rate}"),
            );
        }
    }

    pub(super) fn time_read(
        &mut self,
        context: &mut Context,
        mode: SystemMode,
        earliest: Timestamp,
        latest: Timestamp,
    ) {
        if std::mem::take(&mut self.watch.clock_may_be_set) && self.watch.must_set_clock {
            let (rate, preset) = (self.settings.rate, self.clock.preset(latest));
            let is_set =
                |label| rate.distance(preset, label).abs() < rate.seconds(SET_WITHIN_SECONDS);
            return self.watch.must_set_clock = !mode.time.is_some_and(is_set);
        }
        let Some(label) = mode.time else { return };
        match self.clock.read(label, earliest, latest) {
            Reading::Inconclusive => {}
            Reading::Agrees => self.correction = None,
            Reading::Adopted => self.note_clock(context, format!("its clock reads {label}")),
            Reading::Differs(by) => self.correction = Some(by),
        }
    }

    pub(super) fn note_clock(&self, context: &mut Context, detail: String) {
        let memo = serde_json::json!({
            "loaded": self.watch.noted_as_loaded,
            "loans": self.loans,
            "origin": self.clock.origin(),
            "sweep": self.sweep.is_some(),
            "unplugged": self.watch.switcher.contact == Contact::Lost,
        });
        context.report(Report::Clock { detail, memo });
    }

    /// Drift waits until no turn-on is near and no tape is in its preroll. A jump cannot wait.
    pub(super) fn correct_clock(&mut self, context: &mut Context) {
        let Some(by) = self.correction else { return };
        let (rate, preroll) = (self.settings.rate, self.settings.preroll);
        let clear_of = self.now + by.abs() + rate.seconds(1);
        let mut timed = self.jobs.iter().filter(|job| job.has_turn_on());
        let is_safe = timed.all(|job| job.due > clear_of) && self.now > self.last_roll + preroll;
        let is_jump = by.abs() * 2 > rate.seconds(1)
            || by.abs() > Frames(1) && self.standing != Standing::Online;
        if is_safe || is_jump {
            self.correction = None;
            self.remap(by);
            self.watch.shift(by, self.now);
            context.report(Report::ClockCorrected { by });
            let way = if by > Frames::ZERO { "behind" } else { "ahead" };
            self.note_clock(
                context,
                format!(
                    "its clock had drifted {} {way}, and turn-ons now allow for it",
                    rate.describe(by)
                ),
            );
        }
    }

    fn bin_read(&mut self, context: &mut Context, status: BinStatus, with_barcode: bool) {
        self.watch.busy = None;
        let number = status.bin;
        if number == ELEVATOR {
            return self.elevator_read(context, &status);
        }
        if self.vtr_bin_read(context, &status) || number < FIRST_BIN {
            return;
        }
        if status.occupied && status.barcode_read && !with_barcode {
            self.watch.bins.insert(number, true);
            return;
        }
        self.watch.bins.remove(&number);
        if status.exists {
            self.lamps.add_bin(number);
            self.elevator.bin_read(number, status.occupied);
        }
        let bin = storage_bin(number);
        let cassette = status
            .occupied
            .then(|| Cassette { label: status.label, size: status.size.unwrap_or(bin.size) });
        let load = self
            .jobs
            .iter()
            .position(|job| job.unverified.is_some() && job.places()[0] == Some(number));
        if status.exists || load.is_some() {
            context.report(Report::Bin { bin, cassette: cassette.clone() });
        }
        if let Some(index) = load.filter(|index| self.jobs[*index].unverified.take() != cassette) {
            self.finish(
                context,
                index,
                Outcome::failed(
                    format!("bin {number} no longer holds its cassette"),
                    Blame::Nothing,
                ),
            );
        }
    }
}
