//! A model of the Flexicart, written from its manual and sharing no code with the driver.
//!
//! It moves from event to event, so idle time costs nothing, and it keeps exactly to the times of
//! its [`Build`].

mod barcode;
mod bcd;
mod clock;
mod command;
mod drum;
mod elevator;
mod ends;
mod fault;
mod habits;
mod history;
mod library;
mod line;
mod macros;
mod panel;
mod recorder;
mod schedule;
mod sense;
mod switcher;
mod symptoms;
mod tape;
#[cfg(test)]
mod tests;
mod vtr;

use std::collections::BTreeMap;
use std::mem;
use std::time::Duration;

use clock::Clock;
use command::{Command, Request};
use elevator::Elevator;
pub use fault::Fault;
use history::History;
pub use history::{MacroRun, Picture, Run};
use library::Library;
use line::{ACK, Arrival, Line};
use panel::Panel;
use playout_engine::Name;
use playout_engine::station::{Cassette, Label};
use playout_engine::time::{Frame, FrameRate, Frames, Timestamp};
use schedule::Schedule;
use switcher::Switcher;
use tape::Tape;
use vtr::Vtr;

use crate::device::Simulator;
use crate::device::habit::Habit;

const FLEXICART: u8 = 0x01;
const MOST_VTRS: usize = 6;

/// How a cart is built, and how long its machinery takes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Build {
    /// The rate of its reference.
    pub rate: FrameRate,
    /// Its address on the line, 1 to 8.
    pub unit: u8,
    /// How long one byte is on the wire.
    pub byte_time: Duration,
    /// For each VTR, its input on the cart's own switcher, or 0 if it is not wired to that.
    pub vtr_inputs: Vec<u16>,
    /// How long a move takes.
    pub move_time: Frames,
    /// How long threading takes.
    pub thread_time: Frames,
    /// How long a cue takes.
    pub cue_time: Frames,
    /// Sync Play locks two frames short of this, and takes at least one.
    pub preroll: Frames,
    /// How long an eject takes.
    pub eject_time: Frames,
}

/// A simulated Flexicart.
pub struct Cart {
    build: Build,
    now: Timestamp,
    /// The next frame on which something is due, and its start.
    next_due: Option<(Frame, Timestamp)>,
    line: Line,
    powered_at: Timestamp,
    memory: Memory,
    library: Library,
    elevator: Elevator,
    vtrs: Vec<Vtr>,
    /// By ID, the tapes that are not striped in the usual way.
    tapes: BTreeMap<Name, Tape>,
    switcher: Switcher,
    busy_senses: u8,
    old_rom: bool,
    /// A bit for each input that is low, from input 1.
    inputs: u32,
    system_resets: usize,
    history: History,
    /// Kept between messages, to spare an allocation on each.
    scratch: Vec<u8>,
}

/// Everything that a power cut wipes.
struct Memory {
    clock: Clock,
    schedule: Schedule,
    ends: ends::Ends,
    /// A bit for each macro number that is waiting or running.
    macro_numbers: u128,
    power_down: bool,
    modes_changed: u8,
    console_changed: bool,
    vtrs_changed: u8,
    expanded_changed: u8,
    levels_changed: u8,
    panel: Panel,
    tally: bool,
    ports: u32,
    last_return: Vec<u8>,
    error_report: Option<Vec<u8>>,
}

impl Memory {
    fn new(rate: FrameRate, powered_at: Timestamp) -> Self {
        Self {
            clock: Clock::new(rate, rate.frame_at(powered_at)),
            schedule: Schedule::default(),
            ends: ends::Ends::default(),
            macro_numbers: 0,
            power_down: true,
            modes_changed: 0,
            console_changed: false,
            vtrs_changed: 0,
            expanded_changed: 0,
            levels_changed: 0,
            panel: Panel::default(),
            tally: false,
            ports: 0,
            last_return: Vec::new(),
            error_report: None,
        }
    }
}

impl Cart {
    /// An empty cart that has just been powered on.
    pub fn new(mut build: Build, now: Timestamp) -> Self {
        build.vtr_inputs.truncate(MOST_VTRS);
        build.unit = build.unit.clamp(1, 8);
        Self {
            now,
            next_due: None,
            line: Line::new(build.byte_time, now),
            powered_at: now,
            memory: Memory::new(build.rate, now),
            library: Library::new(build.vtr_inputs.len()),
            elevator: Elevator::default(),
            vtrs: build.vtr_inputs.iter().map(|_| Vtr::new(build.rate)).collect(),
            tapes: BTreeMap::new(),
            switcher: Switcher::default(),
            busy_senses: 0,
            old_rom: false,
            inputs: 0,
            system_resets: 0,
            history: History::default(),
            scratch: Vec::new(),
            build,
        }
    }

    /// How many System Resets (00 00) it has carried out.
    pub fn system_resets(&self) -> usize {
        self.system_resets
    }

    /// Every cassette, with its bin: 1 is the elevator, and 101 to 106 are the VTRs.
    pub fn cassettes(&self) -> Vec<(u16, Cassette)> {
        self.library.cassettes().map(|(bin, cassette)| (bin, cassette.clone())).collect()
    }

    /// The storage bins, small and large, that have room for a cassette.
    pub fn free_bins(&self) -> Vec<u16> {
        self.library.free_bins().collect()
    }

    fn frame(&self) -> Frame {
        self.build.rate.frame_at(self.now)
    }

    fn address(&self) -> u8 {
        1 << (self.build.unit - 1)
    }

    fn run_to(&mut self, until: Timestamp) {
        loop {
            let arrival = self.line.next_arrival().filter(|at| *at <= until);
            match (self.next_due, arrival) {
                (Some((frame, start)), _) if start <= arrival.unwrap_or(until) => {
                    self.now = self.now.max(start);
                    self.run_frame(frame);
                }
                (_, Some(at)) => {
                    self.now = self.now.max(at);
                    self.take_arrival();
                }
                _ => break,
            }
        }
        self.now = self.now.max(until);
    }

    /// Machinery finishes first, so that a command for this very frame finds it ready.
    fn run_frame(&mut self, frame: Frame) {
        self.run_vtrs(frame);
        self.run_elevator(frame);
        self.run_schedule(frame);
        self.settle();
    }

    /// Takes stock after anything that may have changed the machinery or its plans.
    fn settle(&mut self) {
        let frame = self.frame();
        self.run_elevator(frame);
        for (index, vtr) in self.vtrs.iter_mut().enumerate() {
            vtr.run_timers(frame);
            self.memory.expanded_changed |= u8::from(vtr.expanded_status_changed()) << index;
            self.memory.vtrs_changed |= u8::from(vtr.status_changed()) << index;
        }
        self.note_pictures();
        let machinery = self.vtrs.iter().filter_map(Vtr::next_change).chain(self.elevator.due());
        let due = machinery.chain(self.memory.schedule.due()).min();
        self.next_due = due.map(|frame| (frame, self.build.rate.start_of(frame)));
    }

    fn take_arrival(&mut self) {
        let mut message = mem::take(&mut self.scratch);
        match self.line.take_arrival(&mut message) {
            Some(Arrival { began, .. }) if began < self.powered_at => {}
            Some(Arrival { intact: true, began, .. }) => self.receive(began, &message),
            // Section 4-2 (7): every unit refuses a damaged message, whoever it was for.
            Some(_) => self.line.send_nak(self.now),
            None => {}
        }
        self.scratch = message;
    }

    fn receive(&mut self, began: Timestamp, message: &[u8]) {
        if self.line.must_be_quiet(began) {
            self.violation(format_args!("a message within 40 ms of a NAK: {message:02X?}"));
        }
        let &[FLEXICART, units, ref block @ ..] = message else { return };
        if units & self.address() == 0 {
            return;
        }
        let alone = units == self.address();
        let is_lacking = self.old_rom && command::needs_new_rom(block);
        match command::parse(block, self.build.rate).filter(|_| !is_lacking) {
            Some(Request::Sense(sense)) if alone => return self.answer(sense),
            Some(Request::Sense(_)) => {}
            Some(Request::Command(command)) => self.obey(command),
            None => self.reject(block),
        }
        if alone {
            self.line.send(self.now, [ACK]);
        }
    }

    fn obey(&mut self, command: Command) {
        match command {
            Command::Act(action) => self.accept(action),
            Command::TurnOnTime(header) => self.memory.schedule.capture_next(header),
            Command::ExtendedTurnOn(header, action) => self.arm(header, action),
            Command::CancelTurnOn(kind, number) => self.cancel_turn_on(kind, number),
            Command::CancelMacro(number) => self.cancel_macro(number),
        }
        self.settle();
    }

    /// Bad data is acknowledged, since it arrived intact, and shows in CSTS15.
    fn reject(&mut self, block: &[u8]) {
        self.violation(format_args!("bad data or an unknown command: {block:02X?}"));
        self.memory.error_report = Some(block.to_vec());
        if let Some(number) = command::macro_number(block) {
            self.memory.ends.push_macro(number, ends::DATA_ERROR);
        }
    }
}

impl Simulator for Cart {
    fn handle_bytes(&mut self, now: Timestamp, bytes: &[u8]) {
        self.run_to(now);
        self.line.receive(self.now, bytes);
    }

    fn poll_transmit(&mut self, now: Timestamp, out: &mut Vec<u8>) {
        self.run_to(now);
        self.line.deliver(now, out);
    }

    fn deadline(&self) -> Option<Timestamp> {
        self.line.deadline()
    }

    fn stock(&mut self, now: Timestamp, labels: &[Label]) {
        self.run_to(now);
        let homes = self.vtrs.iter().filter_map(|vtr| vtr.home);
        let spoken_for: Vec<u16> = homes.chain(self.elevator.destinations()).collect();
        self.library.stock(labels, &spoken_for);
    }

    fn adopt(&mut self, now: Timestamp, habit: &Habit) -> bool {
        self.run_to(now);
        let is_adopted = self.take_up(now, habit);
        self.settle();
        is_adopted
    }
}
