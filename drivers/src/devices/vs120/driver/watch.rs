//! Keeps an eye on the output and the mode, between commands.

use std::time::Duration;

use playout_engine::messages::Report;
use playout_engine::time::{Frame, Frames, Steady};

use crate::device::Context;
use crate::devices::vs120::protocol::{Input, Mode, Request};

const OUTPUT_EVERY: Duration = Duration::from_millis(200);
const MODE_EVERY: Duration = Duration::from_secs(1);
/// Replies have no checksum, so a change that no cut explains must last this long to be believed.
const CHANGE_LASTS: Duration = Duration::from_millis(200);
const CHANGE_READ_EVERY: Duration = Duration::from_millis(50);
/// A switcher that misses this many questions in a row may have been off.
const AWAY_AFTER: u8 = 2;

pub(super) struct Watch {
    /// The machine that a channel cuts on, if this is a channel's switcher.
    machine: Option<u8>,
    /// What the output shows, and the last frame on which it was known to.
    known: Option<(Input, Frame)>,
    /// A change that is not yet believed, and when it was first read.
    suspected: Option<(Input, Steady)>,
    /// How far the status trailed the last cut.
    lag: Frames,
    /// The questions that it has missed since the output was last known.
    missed: u8,
    is_auto: bool,
    /// Auto mode has been read once.
    suspects_auto: bool,
    /// Auto mode was commanded, so it stands until the next cut.
    auto_is_wanted: bool,
    must_set_manual: bool,
    output_due: Steady,
    mode_due: Steady,
}

impl Watch {
    pub fn new(machine: Option<u8>, now: Steady) -> Self {
        Self {
            machine,
            known: None,
            suspected: None,
            lag: Frames::ZERO,
            missed: 0,
            is_auto: false,
            suspects_auto: false,
            auto_is_wanted: false,
            must_set_manual: false,
            output_due: now,
            mode_due: now,
        }
    }

    /// The switcher is there for the first time, or again, and may be in any state.
    pub fn start_over(&mut self, now: Steady) {
        self.must_set_manual = self.machine.is_some();
        self.auto_is_wanted = false;
        (self.output_due, self.mode_due) = (now, now);
    }

    pub fn question_missed(&mut self) {
        self.missed = self.missed.saturating_add(1);
    }

    pub fn port_lost(&mut self) {
        self.missed = AWAY_AFTER;
    }

    /// Whether the first reading of the output is still to be confirmed.
    pub fn is_finding_out(&self) -> bool {
        self.known.is_none() && self.suspected.is_some()
    }

    pub fn is_auto(&self) -> bool {
        self.is_auto
    }

    pub fn deadline(&self) -> Steady {
        self.machine.map_or(self.output_due, |_| self.output_due.min(self.mode_due))
    }

    pub fn take_due(&mut self, now: Steady) -> Option<Request> {
        if std::mem::take(&mut self.must_set_manual) {
            Some(Request::SetMode(Mode::Manual))
        } else if self.output_due <= now {
            self.output_due = now + OUTPUT_EVERY;
            Some(Request::GetConnected)
        } else if self.deadline() <= now {
            self.mode_due = now + MODE_EVERY;
            Some(Request::GetMode)
        } else {
            None
        }
    }

    /// Whether a cut would be ignored, unless manual mode is set ahead of it (note 1).
    pub fn needs_manual(&self) -> bool {
        self.is_auto || self.suspects_auto || self.auto_is_wanted || self.must_set_manual
    }

    pub fn mode_commanded(&mut self, mode: Mode) {
        (self.auto_is_wanted, self.must_set_manual) = (mode == Mode::Auto, false);
    }

    pub fn mode_read(&mut self, context: &mut Context, mode: Mode) {
        let is_auto = self.machine.is_some() && mode == Mode::Auto;
        let is_doubted = is_auto && !self.is_auto && !self.suspects_auto;
        self.suspects_auto = is_doubted;
        if is_doubted {
            self.mode_due = context.now.steady;
            return;
        }
        self.must_set_manual |= is_auto && !self.auto_is_wanted;
        if std::mem::replace(&mut self.is_auto, is_auto) != is_auto {
            let message = "the switcher is in auto mode, in which it scans and ignores cuts";
            let message = is_auto.then(|| message.to_owned());
            context.report(Report::Condition { name: "auto mode".to_owned(), message });
        }
    }

    /// A channel's cut was seen to be made, or with None, nothing says whether it was.
    pub fn routed(&mut self, shown: Option<(Input, Frame)>, lag: Frames) {
        (self.known, self.suspected, self.lag, self.missed) = (shown, None, lag, 0);
    }

    /// What it showed instead, and when, if it said. That need not be what it showed before.
    pub fn cut_failed(&mut self, context: &mut Context, instead: Option<(Input, Frame)>) {
        self.must_set_manual = self.machine.is_some();
        if let Some((shown, asked)) = instead.filter(|_| self.known.is_some() && !self.is_auto) {
            self.believe(context, shown, asked);
        }
    }

    pub fn output_read(&mut self, context: &mut Context, shown: Input, asked: Frame) {
        if self.machine.is_none() {
            return;
        }
        let has_changed = self.known.is_none_or(|(known, _)| known != shown);
        let (now, suspected) = (context.now.steady, self.suspected.take());
        let first_read = suspected.filter(|(input, _)| *input == shown).map(|(_, at)| at);
        let lasts = self.known.map_or(Duration::ZERO, |_| CHANGE_LASTS);
        if has_changed && first_read.is_none_or(|at| now.since(at) < lasts) {
            self.suspected = Some((shown, first_read.unwrap_or(now)));
            self.output_due = suspected.map_or(now, |_| now + CHANGE_READ_EVERY);
            return;
        }
        self.believe(context, shown, asked);
    }

    fn believe(&mut self, context: &mut Context, shown: Input, asked: Frame) {
        let before = self.known.replace((shown, asked - self.lag));
        let since = before.map(|(_, since)| since);
        let was_away = std::mem::take(&mut self.missed) >= AWAY_AFTER;
        if before.is_none_or(|(known, _)| known != shown) {
            // A switcher that comes back on another input has been off, which is nobody's choice.
            let has_restarted = was_away && since.is_some();
            let input = if Some(shown.machine) == self.machine { shown.input.into() } else { 0 };
            if has_restarted {
                context.report(Report::PowerLost);
            }
            context.report(Report::Route { output: 1, input, since });
            if has_restarted {
                context.report(Report::Online);
            }
        }
    }

    pub fn step_clock(&mut self, by: Frames) {
        if let Some((_, frame)) = &mut self.known {
            *frame += by;
        }
    }
}
