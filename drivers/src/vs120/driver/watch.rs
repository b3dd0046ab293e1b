//! Keeps an eye on the output and the mode, between commands.

use std::time::Duration;

use playout_engine::report::Report;
use playout_engine::time::{Frame, Frames, Steady};

use crate::Context;
use crate::vs120::protocol::{Input, Mode, Request};

const OUTPUT_EVERY: Duration = Duration::from_millis(333);
const MODE_EVERY: Duration = Duration::from_secs(1);

pub(super) struct Watch {
    /// The machine that a channel cuts on, if this is a channel's switcher.
    machine: Option<u8>,
    /// What the output shows, and the last frame on which it was known to.
    known: Option<(Input, Frame)>,
    /// A change that has been read once. One wrong bit could have made it.
    suspected: Option<Input>,
    is_auto: bool,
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
            is_auto: false,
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
        self.is_auto || self.auto_is_wanted || self.must_set_manual
    }

    pub fn mode_commanded(&mut self, mode: Mode) {
        (self.auto_is_wanted, self.must_set_manual) = (mode == Mode::Auto, false);
    }

    pub fn mode_read(&mut self, context: &mut Context, mode: Mode) {
        let is_auto = self.machine.is_some() && mode == Mode::Auto;
        self.must_set_manual |= is_auto && !self.auto_is_wanted;
        if std::mem::replace(&mut self.is_auto, is_auto) != is_auto {
            let message = "the switcher is in auto mode, in which it scans and ignores cuts";
            let message = is_auto.then(|| message.to_owned());
            context.report(Report::Condition { name: "auto mode".to_owned(), message });
        }
    }

    /// A channel's cut was seen to be made, or with None, nothing says whether it was.
    pub fn routed(&mut self, shown: Option<(Input, Frame)>) {
        (self.known, self.suspected) = (shown, None);
    }

    pub fn cut_failed(&mut self) {
        self.must_set_manual = self.machine.is_some();
    }

    pub fn output_read(&mut self, context: &mut Context, shown: Input, asked: Frame) {
        let Some(machine) = self.machine else { return };
        let is_news = self.known.is_none_or(|(known, _)| known != shown);
        let suspected = self.suspected.take();
        if is_news && self.known.is_some() && suspected != Some(shown) {
            (self.suspected, self.output_due) = (Some(shown), context.now.steady);
            return;
        }
        let since = self.known.replace((shown, asked)).map(|(_, since)| since);
        if is_news {
            let input = if shown.machine == machine { shown.input.into() } else { 0 };
            context.report(Report::Route { output: 1, input, since });
        }
    }

    pub fn step_clock(&mut self, by: Frames) {
        if let Some((_, frame)) = &mut self.known {
            *frame += by;
        }
    }
}
