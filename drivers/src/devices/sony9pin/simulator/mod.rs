//! A deck, from the manual alone: it shares no protocol code with the driver.

mod command;
mod line;
mod sense;
mod tape;
mod transport;

use std::collections::VecDeque;
use std::time::Duration;

use command::Panel;
use line::{Answer, Line, PARITY_ERROR, UNDEFINED_COMMAND};
use playout_engine::time::{Frame, Frames, Timecode, Timestamp};
use tape::Tape;
use transport::{Drum, Mode, Transport};

use super::Settings;
use crate::device::Simulator;
use crate::device::habit::{Habit, PictureFault, Signal, Stripe};

const SERVO_LOCK: Duration = Duration::from_millis(400);
const MOST_REMEMBERED: usize = 1024;

/// Something that goes wrong with a simulated deck.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// Transport commands are acknowledged and ignored.
    Local,
    /// The tape stops.
    HardError,
    /// It plays, and its servo does not lock.
    NeverLocks,
    /// Play takes this much longer than the settings say.
    StartsLate(Frames),
    /// This many blocks arrive with a parity error.
    Parity(u8),
}

#[derive(Debug, Default)]
struct Habits {
    unlocked_until: Frame,
    flipped_bit: Option<u8>,
    starts_late: Frames,
    play_speed: f64,
    /// With the frame on which it began.
    picture: Option<(PictureFault, Frame)>,
    is_local: bool,
    has_no_reference: bool,
    /// The CMD-2 of each transport command that this model lacks, and whether it says so.
    lacks: Vec<(u8, bool)>,
}

/// A simulated VTR.
#[derive(Debug)]
pub struct Deck {
    settings: Settings,
    line: Line,
    tape: Tape,
    transport: Transport,
    drum: Drum,
    panel: Panel,
    habits: Habits,
    fault: Option<Fault>,
    history: VecDeque<(Frame, Vec<u8>)>,
    /// The frame that it has been run to.
    frame: Frame,
    signals: Option<Vec<(Frame, Signal)>>,
}

impl Deck {
    pub(super) fn new(settings: Settings, now: Timestamp) -> Self {
        let (rate, frame) = (settings.rate, settings.rate.frame_at(now));
        Self {
            settings,
            line: Line::new(settings.byte_time, now),
            tape: Tape::new(rate, Stripe::default()),
            transport: Transport::new(frame, rate.count(Timecode::new(10, 0, 0, 0))),
            drum: Drum::default(),
            panel: Panel::default(),
            habits: Habits { play_speed: 1.0, ..Habits::default() },
            fault: None,
            history: VecDeque::new(),
            frame,
            signals: None,
        }
    }

    /// Gives it a fault from `now`, or with none, mends it.
    pub fn set_fault(&mut self, now: Timestamp, fault: Option<Fault>) {
        let frame = self.run_to(now);
        self.fault = fault;
        if fault == Some(Fault::HardError) {
            self.run(frame, Mode::Stop, 0.0);
        }
        self.note_signal();
    }

    /// The latest commands other than senses, each with the frame on which it acted.
    pub fn history(&self) -> impl Iterator<Item = &(Frame, Vec<u8>)> {
        self.history.iter()
    }

    /// The timecode under the heads, for a frame from the present on.
    pub fn position(&self, frame: Frame) -> Timecode {
        self.tape.label(self.transport.place(frame))
    }

    /// Makes it a model without the command 2X.`code`, which it refuses or else only ignores.
    #[cfg(test)]
    pub(super) fn lack(&mut self, code: u8, refuses: bool) {
        self.habits.lacks.push((code, refuses));
    }

    fn is_local(&self) -> bool {
        self.habits.is_local || self.fault == Some(Fault::Local)
    }

    fn start_delay(&self) -> Frames {
        match self.fault {
            Some(Fault::StartsLate(by)) => by,
            _ => self.habits.starts_late,
        }
    }

    fn locks_on(&self, frame: Frame) -> Frame {
        let Settings { rate, preroll, .. } = self.settings;
        self.transport.motion(frame).began + rate.frames_in(SERVO_LOCK).min(Frames(preroll.0 / 3))
    }

    fn is_locked(&self, frame: Frame) -> bool {
        frame >= self.locks_on(frame) && self.fault != Some(Fault::NeverLocks)
    }

    /// Stops on each frame on which the output may change.
    fn run_to(&mut self, now: Timestamp) -> Frame {
        let end = self.settings.rate.frame_at(now);
        while self.frame < end {
            let lock = Some(self.locks_on(self.frame)).filter(|lock| *lock > self.frame);
            let next = self.transport.next_change().into_iter().chain(lock).fold(end, Frame::min);
            self.frame = next.max(self.frame);
            self.transport.pass(self.frame);
            self.note_signal();
        }
        self.frame
    }

    fn note_signal(&mut self) {
        let (frame, motion) = (self.frame, self.transport.motion(self.frame));
        let Panel { freeze, full_ee, select_ee, .. } = self.panel;
        let is_fit = (motion.mode, motion.speed) == (Mode::Play, 1.0)
            && self.is_locked(frame)
            && !(freeze || full_ee || select_ee || self.habits.picture.is_some());
        let Some(signals) = &mut self.signals else { return };
        signals.pop_if(|(from, _)| *from == frame);
        if signals.last().is_none_or(|(_, last)| is_fit == (*last == Signal::Unfit)) {
            let from = self.tape.label(self.transport.place(frame));
            signals.push((frame, if is_fit { Signal::Tape { from } } else { Signal::Unfit }));
        }
    }

    fn answer(&mut self, block: Vec<u8>, arrived: Timestamp) -> Answer {
        let frame = self.run_to(arrived);
        if let Some(Fault::Parity(left @ 1..)) = &mut self.fault {
            *left -= 1;
            return Answer::Nak(PARITY_ERROR);
        }
        let [cmd1, cmd2, ref data @ .., _] = block[..] else {
            return Answer::Nak(UNDEFINED_COMMAND);
        };
        let lack = self.habits.lacks.iter().find(|(code, _)| (cmd1 / 16, cmd2) == (2, *code));
        let order = match (cmd1, cmd2, self.order(cmd1, cmd2, data), lack) {
            (0x60..=0x6F, ..) => return self.sense(cmd2, data, frame),
            (0x00, 0x11, ..) => return self.device_type(),
            (_, _, None, _) | (.., Some((_, true))) => return Answer::Nak(UNDEFINED_COMMAND),
            (.., Some(_)) => return Answer::Ack,
            (_, _, Some(order), None) => order,
        };
        let is_empty = self.transport.motion(frame).mode == Mode::CassetteOut;
        if !(is_empty || self.is_local() || self.fault == Some(Fault::HardError)) {
            let lands = self.settings.rate.frame_nearest(arrived + self.settings.latency);
            self.act(order, lands);
            self.note_signal();
            if self.history.len() == MOST_REMEMBERED {
                self.history.pop_front();
            }
            self.history.push_back((lands, block));
        }
        Answer::Ack
    }
}

impl Simulator for Deck {
    fn handle_bytes(&mut self, now: Timestamp, bytes: &[u8]) {
        for &byte in bytes {
            if let Some((arrived, block)) = self.line.hear(now, byte) {
                let answer = self.answer(block, arrived);
                self.line.answer(arrived, answer);
            }
        }
    }

    fn poll_transmit(&mut self, now: Timestamp, out: &mut Vec<u8>) {
        self.run_to(now);
        self.line.deliver(now, out);
    }

    fn deadline(&self) -> Option<Timestamp> {
        self.line.deadline()
    }

    fn adopt(&mut self, now: Timestamp, habit: &Habit) -> bool {
        let (rate, frame) = (self.settings.rate, self.run_to(now));
        match *habit {
            Habit::LeavesStandby { after, spin_up } => {
                self.drum.still_time = Some(rate.frames_in(after));
                self.drum.spin_up = rate.frames_in(spin_up);
                self.drum.ready_on = self.drum.ready_on.max(frame);
            }
            Habit::LosesLock { player: 1, frames } => self.habits.unlocked_until = frame + frames,
            Habit::FlipsStatusBit { player: 1, bit } => self.habits.flipped_bit = Some(bit),
            Habit::StartsLate { player: 1, by } => self.habits.starts_late = by,
            Habit::Stops { player: 1 } => {
                if self.transport.motion(frame).mode != Mode::CassetteOut {
                    self.run(frame, Mode::Stop, 0.0);
                }
            }
            Habit::WrongSpeed { player: 1, percent } => {
                self.habits.play_speed = f64::from(percent) / 100.0;
                self.transport.drag(frame, self.habits.play_speed);
            }
            Habit::WrongPicture { player: 1, fault } => {
                self.habits.picture = fault.map(|fault| (fault, frame));
            }
            Habit::Local { player: 1, local } => self.habits.is_local = local,
            Habit::NoReference { player: 1, lost } => self.habits.has_no_reference = lost,
            // Above 30 frames a second, a time has no room for its flag.
            Habit::Tape { media: None, stripe }
                if rate.nominal() <= 30 || stripe.drop_frame.is_none() =>
            {
                let (tape, here) = (Tape::new(rate, stripe), self.position(frame));
                if tape.rate != self.tape.rate {
                    self.transport = Transport::new(frame, tape.rate.count(here));
                }
                self.tape = tape;
            }
            _ => return false,
        }
        self.note_signal();
        true
    }

    fn record_signals(&mut self) {
        self.signals.get_or_insert_default();
        self.note_signal();
    }

    fn signals(&self) -> Vec<(Frame, Signal)> {
        self.signals.clone().unwrap_or_default()
    }
}
