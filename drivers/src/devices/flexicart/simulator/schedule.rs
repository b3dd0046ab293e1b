//! When commands act: after their documented delay, or at a turn-on (section 6-2).

use std::time::Duration;

use playout_engine::time::{Frame, Frames};

use super::Cart;
use super::command::{Action, Header, Kind, Macro, Task};
use super::ends::{self, Ends};

const MOST_TURN_ONS: usize = 64;
/// A turn-on must arrive more than this early.
const NOTICE: Frames = Frames(5);
/// A command that arrives this close to a frame's end counts as part of the next.
const ANALYSIS: Duration = Duration::from_millis(5);

/// When a turn-on is due whose trigger has not come.
const NEVER: Frame = Frame(i64::MAX);

#[derive(Default)]
pub struct Schedule {
    /// In the order received.
    waiting: Vec<Waiting>,
    /// A Turn On Time whose command has yet to come.
    capturing: Option<Header>,
}

struct Waiting {
    due: Frame,
    action: Action,
    turn_on: Option<Header>,
    late: bool,
}

impl Schedule {
    pub fn due(&self) -> Option<Frame> {
        self.waiting.iter().map(|waiting| waiting.due).filter(|due| *due != NEVER).min()
    }

    pub fn capture_next(&mut self, header: Header) {
        self.capturing = Some(header);
    }

    /// A pin of the parallel port has changed level on `frame`.
    pub fn trigger(&mut self, pin: u8, low: bool, frame: Frame) {
        for waiting in self.waiting.iter_mut().filter(|waiting| waiting.due == NEVER) {
            let trigger = waiting.turn_on.and_then(|header| header.trigger);
            if let Some(trigger) = trigger.filter(|it| (it.pin, it.low) == (pin, low)) {
                waiting.due = frame + trigger.delay.max(Frames(1));
            }
        }
    }

    fn turn_ons(&self) -> impl Iterator<Item = Header> {
        self.waiting.iter().filter_map(|waiting| waiting.turn_on)
    }

    fn take(&mut self, wanted: impl Fn(&Waiting) -> bool) -> Option<Waiting> {
        let index = self.waiting.iter().position(wanted)?;
        Some(self.waiting.remove(index))
    }
}

impl Cart {
    /// Takes a command that came by itself.
    pub(super) fn accept(&mut self, action: Action) {
        if let Some(header) = self.memory.schedule.capturing.take() {
            return self.arm(header, action);
        }
        let delay = match action {
            Action::Nothing | Action::SystemReset | Action::ListBins | Action::SetMode(_) => {
                return self.act(action, self.frame());
            }
            Action::Press { .. }
            | Action::Preset { .. }
            | Action::Macro(Macro { task: Task::Vtr(..), .. }) => Frames(2),
            _ => Frames(1),
        };
        if self.admit(&action) {
            let due = self.build.rate.frame_at(self.now + ANALYSIS) + delay;
            self.memory.schedule.waiting.push(Waiting { due, action, turn_on: None, late: false });
        }
    }

    pub(super) fn arm(&mut self, header: Header, action: Action) {
        let Header { kind, number, time, trigger } = header;
        let refusal = if self.memory.schedule.turn_ons().any(|armed| armed.number == number) {
            Some(ends::NUMBER_IN_USE)
        } else if self.memory.schedule.turn_ons().count() >= MOST_TURN_ONS {
            self.violation(format_args!("turn-on {number} is over the limit of {MOST_TURN_ONS}"));
            Some(ends::FULL)
        } else {
            (!self.admit(&action)).then_some(ends::IMPOSSIBLE)
        };
        if let Some(code) = refusal {
            return self.memory.ends.push_turn_on(kind, number, code, None);
        }
        let frame = self.frame();
        let next = frame + Frames(1);
        let wanted = time.map_or(next, |time| self.memory.clock.frame_of(time, frame));
        if time.is_some() && wanted - frame <= NOTICE {
            let Frames(ahead) = wanted - frame;
            self.violation(format_args!("turn-on {number} came only {ahead} frames ahead"));
        }
        let (due, late) = (trigger.map_or(wanted.max(next), |_| NEVER), wanted < next);
        self.memory.schedule.waiting.push(Waiting { due, action, turn_on: Some(header), late });
    }

    /// Works out again when turn-ons fall, after the clock has changed.
    pub(super) fn retime(&mut self) {
        let earliest = self.build.rate.frame_from(self.now);
        for waiting in &mut self.memory.schedule.waiting {
            if let Some(Header { time: Some(time), .. }) = waiting.turn_on {
                let wanted = self.memory.clock.frame_of(time, earliest);
                (waiting.due, waiting.late) = (wanted.max(earliest), wanted < earliest);
            }
        }
    }

    pub(super) fn cancel_turn_on(&mut self, kind: Kind, number: u8) {
        let numbered = |header: &mut Header| header.number == number;
        if let Some(header) = self.memory.schedule.capturing.take_if(numbered) {
            self.memory.ends.push_turn_on(header.kind, number, ends::CANCELLED_WAITING, None);
        } else if !self.cancel(|waiting| waiting.turn_on.is_some_and(|on| on.number == number)) {
            self.memory.ends.push_turn_on(kind, number, ends::NUMBER_UNKNOWN, None);
        }
    }

    pub(super) fn cancel_scheduled_macro(&mut self, number: u8) -> bool {
        self.cancel(|waiting| matches!(&waiting.action, Action::Macro(m) if m.number == number))
    }

    /// A turn-on and the macro inside it are cancelled together, and both report it.
    fn cancel(&mut self, wanted: impl Fn(&Waiting) -> bool) -> bool {
        let Some(waiting) = self.memory.schedule.take(wanted) else { return false };
        if let Some(Header { kind, number, .. }) = waiting.turn_on {
            self.memory.ends.push_turn_on(kind, number, ends::CANCELLED_WAITING, None);
        }
        if let Action::Macro(cancelled) = waiting.action {
            self.report_macro(&cancelled, ends::CANCELLED_WAITING);
        }
        true
    }

    pub(super) fn run_schedule(&mut self, frame: Frame) {
        while let Some(waiting) = self.memory.schedule.take(|waiting| waiting.due <= frame) {
            if let Some(Header { kind, number, .. }) = waiting.turn_on {
                let code = if waiting.late { ends::DELAYED } else { ends::NORMAL };
                let ran_at = self.memory.clock.read(frame);
                self.memory.ends.push_turn_on(kind, number, code, Some(ran_at));
            }
            self.act(waiting.action, frame);
        }
    }

    fn act(&mut self, action: Action, frame: Frame) {
        match action {
            Action::Nothing => {}
            Action::SystemReset => self.system_reset(),
            Action::ListBins => self.library.announce_all(),
            Action::SetTime(time) => {
                let pending = self.memory.schedule.turn_ons().filter_map(|on| on.time).count();
                if pending > 0 {
                    self.violation(format_args!("the clock was preset under {pending} turn-ons"));
                }
                self.memory.clock.set(frame, time);
                self.memory.clock.wants_input = false;
                self.retime();
            }
            Action::FollowTimecodeInput => self.memory.clock.wants_input = true,
            Action::SetMode(mode) => {
                self.memory.modes_changed |= u8::from(mode != self.memory.clock.mode) << 2;
                self.memory.clock.set_mode(frame, mode);
                self.retime();
            }
            Action::Tally(on) => self.set_tally(on),
            Action::Ports { outputs, on } => self.set_ports(outputs, on),
            Action::Crosspoints { levels, points } => {
                for point in points {
                    let input = if point >> 4 == 0 { 16 } else { point >> 4 };
                    self.order_crosspoint(levels, (point & 0x0F).into(), input.into());
                }
            }
            Action::Press { select, key } => self.press(select, key, frame),
            Action::Preset { select, preset } => {
                let chosen = self.vtrs.iter_mut().enumerate().filter(|(n, _)| select >> n & 1 == 1);
                chosen.for_each(|(_, vtr)| vtr.preset(preset, frame));
            }
            Action::Panel(setting) => self.set_panel(setting),
            Action::Macro(started) => self.start_macro(started, frame),
        }
    }

    fn system_reset(&mut self) {
        self.system_resets += 1;
        let schedule = &mut self.memory.schedule;
        schedule.capturing = None;
        schedule.waiting.retain(|w| w.turn_on.is_none() && !matches!(w.action, Action::Macro(_)));
        self.forget_macros();
        self.memory.ends = Ends::default();
        self.library.announce_all();
    }
}
