//! What is known of the cart's VTRs, bins and outputs, and what must be asked again.

use std::collections::{BTreeMap, BTreeSet};

use playout_engine::report::{PlayerStatus, Report};
use playout_engine::time::{Frame, Frames};

use crate::driver::Context;
use crate::flexicart::protocol::{CartStatus, Standard, VtrStatus};

/// Bins are numbered from here; VTRs and the elevator are below (8-2-1).
const FIRST_BIN: u16 = 1000;

#[derive(Debug)]
pub(super) struct Watch {
    pub standard: StandardCheck,
    pub must_set_clock: bool,
    pub must_ask_console: bool,
    pub obstacle: Option<&'static str>,
    pub listing: Listing,
    /// Bins to read, and for each whether it is known to hold something with a barcode.
    pub bins: BTreeMap<u16, bool>,
    /// When bin senses were first and last answered with BUSY.
    pub busy: Option<(Frame, Frame)>,
    pub vtrs: Vec<Vtr>,
    pub must_ask_routes: bool,
    pub routes_asked: Frame,
    pub outputs: BTreeMap<u16, Output>,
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

#[derive(Debug, Default)]
pub(super) struct Vtr {
    pub must_ask: bool,
    pub must_report: bool,
    /// An unthreaded VTR, and when it was asked, until its bin says whether it is empty.
    pub unthreaded: Option<(VtrStatus, Frame)>,
    pub reported: Option<PlayerStatus>,
    /// The cart had flagged no change since then, up to this frame.
    pub unchanged_until: Option<Frame>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Output {
    /// Its input, and the last frame on which it is known to have had it.
    pub known: Option<(u16, Frame)>,
    /// The frame of the last cut, which the switcher's status may trail.
    pub switched: Frame,
}

impl Watch {
    pub fn new(vtr_count: u8, outputs: &[u16]) -> Self {
        let mut watch = Self {
            standard: StandardCheck::Ask,
            must_set_clock: false,
            must_ask_console: false,
            obstacle: None,
            listing: Listing::Wanted,
            bins: BTreeMap::new(),
            busy: None,
            vtrs: (0..vtr_count).map(|_| Vtr::default()).collect(),
            must_ask_routes: false,
            routes_asked: Frame(0),
            outputs: outputs.iter().map(|output| (*output, Output::default())).collect(),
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
        self.ask_routes();
        self.vtrs.iter_mut().for_each(|vtr| (vtr.must_ask, vtr.must_report) = (true, true));
    }

    pub fn powered_on(&mut self) {
        (self.standard, self.must_set_clock, self.listing) =
            (StandardCheck::Ask, true, Listing::Wanted);
        self.ask_everything();
    }

    /// Whether all but the bins has been asked and answered.
    pub fn is_current(&self) -> bool {
        self.standard == StandardCheck::Right
            && !(self.must_set_clock || self.must_ask_console || self.must_ask_routes)
            && self.vtrs.iter().all(|vtr| !vtr.must_ask && vtr.unthreaded.is_none())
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

    pub fn ask_routes(&mut self) {
        self.must_ask_routes = !self.outputs.is_empty();
    }

    /// The bit map that senses every watched output.
    pub fn output_pairs(&self) -> u8 {
        let pairs: BTreeSet<u16> =
            self.outputs.keys().map(|output| output.saturating_sub(1) / 2 % 7).collect();
        pairs.into_iter().map(|pair| 1 << pair).sum()
    }

    /// A cut has run, or with no input, may have.
    pub fn routed(&mut self, output: u16, input: Option<u16>, at: Frame) {
        self.outputs.insert(output, Output { known: input.map(|input| (input, at)), switched: at });
        self.must_ask_routes |= input.is_none();
    }

    /// Takes in what any status return flags.
    pub fn changes(&mut self, status: &CartStatus) {
        self.must_ask_console |= status.console_changed;
        status.changed_bin.inspect(|bin| self.ask_place(*bin));
        for (index, vtr) in self.vtrs.iter_mut().enumerate() {
            vtr.must_ask |= status.changed_vtrs >> index & 1 == 1;
        }
    }

    /// Takes in what the answer to a sense on frame `asked` proves has not changed.
    pub fn polled(&mut self, changed_vtrs: u8, asked: Frame, more_bins: bool) {
        for (index, vtr) in self.vtrs.iter_mut().enumerate() {
            if changed_vtrs >> index & 1 == 0 && !vtr.must_ask && vtr.unthreaded.is_none() {
                // The cart asks its VTRs once a frame.
                vtr.unchanged_until = Some(asked - Frames(1));
            }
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

    pub fn shift(&mut self, by: Frames) {
        self.routes_asked += by;
        self.refreshed += by;
        for vtr in &mut self.vtrs {
            vtr.unchanged_until = vtr.unchanged_until.map(|frame| frame + by);
        }
        self.outputs.values_mut().for_each(|output| output.shift(by, Frame(i64::MAX)));
    }
}

impl Output {
    /// Moves its frames, but none past `now`.
    pub fn shift(&mut self, by: Frames, now: Frame) {
        self.switched = (self.switched + by).min(now);
        self.known = self.known.map(|(input, frame)| (input, (frame + by).min(now)));
    }
}
