//! What is known of the cart's VTRs, bins and outputs, and what must be asked again.

use std::collections::BTreeMap;

use playout_engine::messages::Report;
use playout_engine::time::{Frame, FrameRate, Frames};

use super::switcher::Switcher;
use super::vtr::Vtr;
use crate::driver::Context;
use crate::flexicart::protocol::{CartStatus, FIRST_BIN, Standard};

#[derive(Debug)]
pub(super) struct Watch {
    pub standard: StandardCheck,
    pub must_set_clock: bool,
    /// The last run may have set it, and armed turn-ons by it, after its journal stopped.
    pub clock_may_be_set: bool,
    pub must_ask_console: bool,
    /// What the console says keeps the elevator from working, and what the engine was last told.
    pub obstacle: Option<&'static str>,
    pub reported_obstacle: Option<&'static str>,
    pub listing: Listing,
    /// Bins to read, and for each whether it is known to hold something with a barcode.
    pub bins: BTreeMap<u16, bool>,
    /// When bin senses were first and last answered with BUSY.
    pub busy: Option<(Frame, Frame)>,
    pub vtrs: Vec<Vtr>,
    /// The cart has no status for a VTR's own bin.
    pub hides_vtr_bins: bool,
    pub has_answered_video: bool,
    pub noted_as_loaded: Vec<u8>,
    pub switcher: Switcher,
    /// When everything was last asked, in case a change went unflagged.
    pub refreshed: Frame,
    move_overdue: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum StandardCheck {
    Ask,
    Set(Standard),
    /// It has been set, and is to be read back.
    Confirm,
    Right,
    /// The cart keeps another. It is asked again from this frame.
    Wrong(Frame),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Listing {
    Wanted,
    Asked,
    /// The cart has listed its last bin.
    Listed,
    Done,
}

impl Watch {
    pub fn new(vtr_count: u8, rate: FrameRate, outputs: &[u16]) -> Self {
        let mut watch = Self {
            standard: StandardCheck::Ask,
            must_set_clock: false,
            clock_may_be_set: false,
            must_ask_console: false,
            obstacle: None,
            reported_obstacle: None,
            listing: Listing::Wanted,
            bins: BTreeMap::new(),
            busy: None,
            vtrs: (1..=vtr_count).map(|number| Vtr::new(number, rate)).collect(),
            hides_vtr_bins: false,
            has_answered_video: false,
            noted_as_loaded: Vec::new(),
            switcher: Switcher::new(outputs),
            refreshed: Frame(0),
            move_overdue: false,
        };
        watch.ask_everything();
        watch
    }

    pub fn ask_everything(&mut self) {
        if self.standard == StandardCheck::Right {
            self.standard = StandardCheck::Ask;
        }
        self.must_ask_console = true;
        self.switcher.ask();
        self.vtrs.iter_mut().for_each(|vtr| (vtr.must_ask, vtr.must_report) = (true, true));
    }

    pub fn powered_on(&mut self, now: Frame) {
        self.vtrs.iter_mut().for_each(|vtr| vtr.lose_track(now));
        (self.standard, self.must_set_clock, self.listing) =
            (StandardCheck::Ask, true, Listing::Wanted);
        self.ask_everything();
    }

    /// Whether all but the bins has been asked and answered.
    pub fn is_current(&self, now: Frame) -> bool {
        self.standard == StandardCheck::Right
            && !(self.must_set_clock || self.must_ask_console)
            && self.switcher.is_current()
            && self.vtrs.iter().all(|vtr| vtr.is_current(now))
    }

    /// Something must be read again on the next frame.
    pub fn is_in_doubt(&self) -> bool {
        self.switcher.is_in_doubt() || self.vtrs.iter().any(Vtr::is_in_doubt)
    }

    pub fn has_read_bins(&self) -> bool {
        self.listing == Listing::Done && self.bins.is_empty()
    }

    /// Takes over the VTRs that the run before knew to hold cassettes, where the cart cannot tell.
    pub fn resume_loaded(&mut self, loaded: Vec<u8>) {
        self.vtrs.iter_mut().for_each(|vtr| vtr.is_loaded = loaded.contains(&vtr.number));
        (self.hides_vtr_bins, self.noted_as_loaded) = (!loaded.is_empty(), loaded);
    }

    pub fn has_wrong_standard(&self) -> bool {
        matches!(self.standard, StandardCheck::Wrong(_))
    }

    pub fn vtr(&mut self, number: u8) -> Option<&mut Vtr> {
        self.vtrs.get_mut(usize::from(number).checked_sub(1)?)
    }

    pub fn ask_vtr(&mut self, number: u8, must_report: bool) {
        if let Some(vtr) = self.vtr(number) {
            (vtr.must_ask, vtr.unthreaded) = (true, None);
            vtr.must_report |= must_report;
        }
    }

    /// A bin, or a VTR by its bin number.
    pub fn ask_place(&mut self, place: u16) {
        if place >= FIRST_BIN {
            self.bins.entry(place).or_default();
        } else if let Some(vtr) = place.checked_sub(100).and_then(|vtr| u8::try_from(vtr).ok()) {
            self.ask_vtr(vtr, true);
        }
    }

    /// Takes in what any status return flags.
    pub fn changes(&mut self, status: &CartStatus) {
        self.must_ask_console |= status.console_changed;
        status.changed_bin.inspect(|bin| self.ask_place(*bin));
        for (index, vtr) in self.vtrs.iter_mut().enumerate() {
            let video_changed = status.changed_video.unwrap_or(0) >> index & 1 == 1;
            vtr.must_ask_video |= video_changed;
            vtr.must_ask |= video_changed || status.changed_vtrs >> index & 1 == 1;
        }
        if status.switcher_changed {
            self.switcher.ask();
        }
    }

    /// Takes in what the answer to a sense on frame `asked` proves has not changed.
    pub fn polled(&mut self, changed_vtrs: u8, asked: Frame, interval: Frames, more_bins: bool) {
        for (index, vtr) in self.vtrs.iter_mut().enumerate() {
            vtr.polled(changed_vtrs >> index & 1 == 1, asked, interval);
        }
        if self.listing == Listing::Asked && !more_bins {
            self.listing = Listing::Listed;
        }
    }

    pub fn move_overdue(&mut self, context: &mut Context, overdue: bool) {
        if std::mem::replace(&mut self.move_overdue, overdue) != overdue {
            let message = overdue.then(|| {
                "a move is taking far longer than move_time allows; look at the elevator".to_owned()
            });
            context.report(Report::Condition { name: "move".to_owned(), message });
        }
    }

    /// Moves its frames, but none past `now`.
    pub fn shift(&mut self, by: Frames, now: Frame) {
        self.refreshed = (self.refreshed + by).min(now);
        self.vtrs.iter_mut().for_each(|vtr| vtr.shift(by, now));
        self.switcher.shift(by, now);
    }
}
