//! Asking the cart what is true, and reporting the answers.

use playout_engine::media::{Bin, Cassette, Size};
use playout_engine::report::{Blame, Outcome, PlayerStatus, Report, Transport};
use playout_engine::time::{Frame, Frames, Timecode, Timestamp};

use super::clock::Reading;
use super::job::Cancel;
use super::watch::{Listing, StandardCheck};
use super::{Ask, CartDriver, Standing};
use crate::driver::Context;
use crate::flexicart::protocol::{
    BinStatus, Reply, Request, Standard, SystemMode, VtrStatus, vtr_bin,
};

/// How long a change made by hand on the switcher can go unseen.
const ROUTE_INTERVAL: Frames = Frames(8);
const REFRESH_SECONDS: i64 = 10;
const BUSY_SECONDS: i64 = 10;
/// Bins from here on take medium and large cassettes, across two small bins' space (8-2-1).
const FIRST_LARGE_BIN: u16 = 6000;

impl CartDriver {
    /// What must be known before the next command is worth sending.
    pub(super) fn pressing_sense(&self, context: &Context) -> Option<(Ask, Request)> {
        let watch = &self.watch;
        if self.now >= self.next_poll() {
            return Some(self.sense_status());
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
        let vtr = (1..).zip(&watch.vtrs).find_map(|(number, vtr)| match vtr.unthreaded {
            Some(_) => self.sense_bin(vtr_bin(number), false),
            None => vtr.must_ask.then_some((Ask::Vtr(number), Request::SenseVtr { vtr: number })),
        });
        let to_verify = || {
            let load = self.jobs.iter().find(|job| job.unverified.is_some())?;
            self.sense_bin(load.places()[0]?, true)
        };

        vtr.or_else(|| watch.must_ask_console.then_some((Ask::Console, Request::SenseConsole)))
            .or_else(|| watch.must_ask_routes.then(|| self.sense_routes()))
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
        }
        if let Some(sense) = self.troubles.next_sense() {
            return Some((Ask::Trouble(sense), Request::Sense(sense)));
        }
        let watch = &self.watch;
        if !watch.outputs.is_empty() && self.now - watch.routes_asked >= ROUTE_INTERVAL {
            return Some(self.sense_routes());
        }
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
    fn sense_bin(&self, bin: u16, barcode: bool) -> Option<(Ask, Request)> {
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

    fn sense_routes(&self) -> (Ask, Request) {
        (Ask::Routes, Request::SenseCrosspoints { pairs: self.watch.output_pairs() })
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
            Ask::Lamps(run) => return self.lamps.changed(run),
            Ask::ListBins => return self.watch.listing = Listing::Asked,
            _ => return,
        }
        // A preset takes effect within two frames.
        self.link.pause(context.now.steady + self.settings.rate.duration(Frames(2)));
    }

    pub(super) fn sensed(&mut self, context: &mut Context, ask: Ask, reply: Reply, asked: Frame) {
        match (ask, reply) {
            (Ask::Trouble(_), _) => self.troubles.read(context, self.link.body()),
            (_, Reply::Mode(SystemMode { standard: Some(standard), .. })) => {
                self.standard_read(context, standard)
            }
            (_, Reply::Console(console)) => {
                self.watch.must_ask_console = false;
                if std::mem::replace(&mut self.watch.obstacle, console.obstacle())
                    != console.obstacle()
                {
                    context
                        .report(Report::Library { blocked: console.obstacle().map(str::to_owned) });
                }
            }
            (Ask::Bin { barcode, .. }, Reply::Bin(status)) => {
                self.bin_read(context, status, barcode)
            }
            (_, Reply::Vtr(status)) => {
                let Some(vtr) = self.watch.vtr(status.vtr) else { return };
                vtr.must_ask = false;
                vtr.unthreaded =
                    (status.is_unthreaded() && !status.is_unreachable()).then_some((status, asked));
                if vtr.unthreaded.is_none() {
                    self.vtr_read(context, status, asked, None);
                }
            }
            (_, Reply::Crosspoints(inputs)) => self.routes_read(context, inputs, asked),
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
        let Some(label) = mode.time else { return };
        match self.clock.read(label, earliest, latest) {
            Reading::Inconclusive => {}
            Reading::Agrees => self.correction = None,
            Reading::Adopted => self.note_clock(context, format!("its clock reads {label}")),
            Reading::Differs(by) => self.correction = Some(by),
        }
    }

    pub(super) fn note_clock(&self, context: &mut Context, detail: String) {
        context.report(Report::Clock {
            detail,
            memo: serde_json::json!({ "loans": self.loans, "origin": self.clock.origin(), "sweep": self.sweep.is_some() }),
        });
    }

    /// Drift waits until no turn-on is near and no tape is in its preroll. A jump cannot wait.
    pub(super) fn correct_clock(&mut self, context: &mut Context) {
        let Some(by) = self.correction else { return };
        let (rate, preroll) = (self.settings.rate, self.settings.preroll);
        let clear_of = self.now + by.abs() + rate.seconds(1);
        let mut timed = self.jobs.iter().filter(|job| job.has_turn_on());
        let is_safe = timed.all(|job| job.due > clear_of) && self.now > self.last_roll + preroll;
        if is_safe || by.abs() > rate.seconds(1) {
            self.correction = None;
            self.remap(by);
            self.watch.outputs.values_mut().for_each(|output| output.shift(by, self.now));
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
        let vtr = number.checked_sub(100).and_then(|vtr| u8::try_from(vtr).ok());
        if let Some((unthreaded, asked)) =
            vtr.and_then(|vtr| self.watch.vtr(vtr)?.unthreaded.take())
        {
            return self.vtr_read(context, unthreaded, asked, Some(&status));
        }
        if status.occupied && status.barcode_read && !with_barcode {
            self.watch.bins.insert(number, true);
            return;
        }
        self.watch.bins.remove(&number);
        if status.exists && number > 1000 {
            self.lamps.add_bin(number);
        }
        let (size, shelf) = match number.checked_sub(FIRST_LARGE_BIN) {
            Some(shelf) => (Size::Large, shelf),
            None => (Size::Small, (number / 200).saturating_sub(5) * 100 + number % 100),
        };
        let cassette = status
            .occupied
            .then(|| Cassette { label: status.label, size: status.size.unwrap_or(size) });
        let load = self
            .jobs
            .iter()
            .position(|job| job.unverified.is_some() && job.places()[0] == Some(number));
        if status.exists || load.is_some() {
            context.report(Report::Bin {
                bin: Bin { number, size, shelf },
                cassette: cassette.clone(),
            });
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

    /// `bin` is the VTR's own, which is asked if it is unthreaded.
    fn vtr_read(
        &mut self,
        context: &mut Context,
        sensed: VtrStatus,
        asked: Frame,
        bin: Option<&BinStatus>,
    ) {
        let transport = match bin {
            _ if sensed.is_unreachable() => Transport::Unknown,
            Some(bin) if bin.occupied => Transport::Unthreaded,
            Some(_) => Transport::Empty,
            None if sensed.plays_locked() => Transport::Playing,
            None if sensed.is_moving() => Transport::Moving,
            None => Transport::Still,
        };
        let has_position = bin.is_none() && !sensed.is_unreachable() && sensed.has_timecode();
        // At 30 fps and less, the frames' top bits can only be the tape's flags.
        let without_flags =
            |frames: u8| if self.settings.rate.nominal() <= 30 { frames % 40 } else { frames };
        let position = sensed
            .timecode
            .filter(|_| has_position)
            .map(|label| Timecode { frames: without_flags(label.frames), ..label });
        let now = self.now;
        let Some(vtr) = self.watch.vtr(sensed.vtr) else { return };
        let status = PlayerStatus {
            transport,
            fault: sensed.fault().map(str::to_owned),
            position,
            size: bin.and_then(|bin| bin.size),
            from: asked.min(now),
            to: now.max(asked),
            since: vtr.unchanged_until,
        };
        let is_news = vtr.reported.as_ref().is_none_or(|last| {
            (last.transport, &last.fault) != (transport, &status.fault)
                || transport == Transport::Still && last.position != position
        });
        if std::mem::take(&mut vtr.must_report) || is_news {
            vtr.reported = Some(status.clone());
            self.settle_play(context, sensed.vtr, &status);
            context.report(Report::Player { number: sensed.vtr, status });
        }
    }

    fn routes_read(&mut self, context: &mut Context, inputs: [Option<u8>; 14], asked: Frame) {
        (self.watch.must_ask_routes, self.watch.routes_asked) = (false, self.now);
        for (output, sensed) in (1..).zip(inputs) {
            let (Some(sensed), Some(before)) = (sensed, self.watch.outputs.get(&output).copied())
            else {
                continue;
            };
            let cuts = || {
                self.jobs
                    .iter()
                    .filter(|job| job.sends > 0)
                    .filter(|job| job.route().is_some_and(|route| route.0 == output))
            };
            if cuts().any(|job| job.unheard.is_none() && job.due <= self.now + Frames(1))
                || asked <= before.switched
            {
                continue;
            }
            // Input 16 is sensed as 0, and so is an output that has none.
            let may_be_16 = before.known.is_none_or(|(input, _)| input == 16)
                || cuts().any(|job| job.route() == Some((output, 16)));
            let input = match sensed {
                0 if may_be_16 => 16,
                1..=15 => sensed.into(),
                _ => 0,
            };
            self.settle_routes(context, output, before.known.map(|(input, _)| input), input);
            let Some(state) = self.watch.outputs.get_mut(&output) else { continue };
            let known = state.known.replace((input, asked));
            if known.is_none_or(|(known, _)| known != input) {
                context.report(Report::Route {
                    output,
                    input,
                    since: known.map(|(_, since)| since).filter(|_| self.sweep.is_none()),
                });
            }
        }
    }
}
