//! The elevator, which makes one Cassette Move at a time in the order received.

use std::collections::VecDeque;
use std::time::Duration;

use playout_engine::time::Frame;

use super::command::{EMPTY_HANDED, Macro, Route};
use super::ends::Running;
use super::library::{self, ELEVATOR};
use super::tape::Tape;
use super::vtr::Vtr;
use super::{Cart, ends};
use crate::device::habit::Stripe;

const EJECT_TIMED_OUT: u8 = 0x24;
const DESTINATION_FILLED: u8 = 0x3E;
const SOURCE_EMPTIED: u8 = 0x3F;
const WRONG_SIZE: u8 = 0x49;
const DOOR_OPEN: u8 = 0x58;
const NO_BIN: u8 = 0x5A;
const ELEVATOR_FULL: u8 = 0x5B;
const DESTINATION_FULL: u8 = 0x5E;
const SOURCE_EMPTY: u8 = 0x5F;
const VTR_FELL_SILENT: u8 = 0xAC;
pub const JAMMED_UNDER_WAY: u8 = 0xB7;
const SERVO_TROUBLE: u8 = 0xB8;
const VTR_SILENT: u8 = 0xCC;
const JAMMED: u8 = 0xD7;

const EJECT_PATIENCE: Duration = Duration::from_secs(60);

#[derive(Default)]
pub struct Elevator {
    pub jammed: bool,
    /// The next cassette that it carries stays in its hand.
    pub drops_next: bool,
    door_opened: Option<Frame>,
    queue: VecDeque<(Macro, Route)>,
    trip: Option<Trip>,
}

struct Trip {
    running: Running,
    route: Route,
    /// False while it waits for a VTR to eject.
    carrying: bool,
    until: Frame,
}

impl Elevator {
    pub fn due(&self) -> Option<Frame> {
        self.trip.as_ref().filter(|_| !self.door_is_open()).map(|trip| trip.until)
    }

    pub fn door_is_open(&self) -> bool {
        self.door_opened.is_some()
    }

    /// Section 4-2 (9): a move under way stands still for as long as the door is open.
    pub fn set_door(&mut self, open: bool, frame: Frame) {
        if open {
            self.door_opened.get_or_insert(frame);
        } else if let (Some(opened), Some(trip)) = (self.door_opened.take(), &mut self.trip) {
            trip.until += frame - opened;
        }
    }

    pub fn destinations(&self) -> impl Iterator<Item = u16> {
        let queued = self.queue.iter().map(|(_, route)| route.to);
        queued.chain(self.trip.as_ref().map(|trip| trip.route.to))
    }

    pub fn unqueue(&mut self, number: u8) -> Option<Macro> {
        let index = self.queue.iter().position(|(order, _)| order.number == number)?;
        self.queue.remove(index).map(|(order, _)| order)
    }

    pub fn forget(&mut self) {
        self.queue.clear();
        if let Some(trip) = &mut self.trip {
            trip.running.order.reported = false;
        }
    }
}

impl Cart {
    pub(super) fn queue_move(&mut self, order: Macro, route: Route, frame: Frame) {
        if self.elevator.door_is_open() {
            self.end_macro(Running { order, since: frame }, DOOR_OPEN);
        } else {
            self.elevator.queue.push_back((order, route));
        }
    }

    pub(super) fn run_elevator(&mut self, frame: Frame) {
        while self.advance_trip(frame) {
            let Some((order, route)) = self.elevator.queue.pop_front() else { return };
            let running = Running { order, since: frame };
            if let Some(code) = self.move_refusal(route) {
                self.end_macro(running, code);
            } else if route.from == EMPTY_HANDED {
                let until = frame + self.build.move_time;
                self.elevator.trip = Some(Trip { running, route, carrying: true, until });
            } else {
                let until = frame + self.build.rate.frames_in(EJECT_PATIENCE);
                self.elevator.trip = Some(Trip { running, route, carrying: false, until });
            }
        }
    }

    fn vtr_at(&mut self, bin: u16) -> Option<&mut Vtr> {
        self.vtrs.get_mut(library::vtr_index(bin)?)
    }

    fn needs_dead_vtr(&mut self, Route { from, to }: Route) -> bool {
        [from, to].into_iter().any(|bin| self.vtr_at(bin).is_some_and(|vtr| vtr.dead))
    }

    fn move_refusal(&mut self, route @ Route { from, to }: Route) -> Option<u8> {
        let dead = self.needs_dead_vtr(route);
        let library = &self.library;
        let cassette = library.cassette(from);
        let causes = [
            (self.elevator.door_is_open(), DOOR_OPEN),
            (self.elevator.jammed, JAMMED),
            (from != EMPTY_HANDED && !library.exists(from) || !library.exists(to), NO_BIN),
            (dead, VTR_SILENT),
            (from != ELEVATOR && library.cassette(ELEVATOR).is_some(), ELEVATOR_FULL),
            (cassette.is_none(), SOURCE_EMPTY),
            (cassette.is_some_and(|cassette| !library::fits(cassette, to)), WRONG_SIZE),
            (!library.has_room(to), DESTINATION_FULL),
        ];
        // Only the first three concern an elevator that carries nothing.
        let count = if from == EMPTY_HANDED { 3 } else { causes.len() };
        causes.into_iter().take(count).find_map(|(applies, code)| applies.then_some(code))
    }

    /// Takes the present move as far as it can go, and says whether the elevator is then free.
    fn advance_trip(&mut self, frame: Frame) -> bool {
        let Some(Trip { route, carrying, until, .. }) = self.elevator.trip else { return true };
        if self.elevator.door_is_open() || (carrying && frame < until) {
            return false;
        }
        if route.from == EMPTY_HANDED {
            self.end_trip(ends::NORMAL);
        } else if self.needs_dead_vtr(route)
            && (!carrying || library::vtr_index(route.to).is_some())
        {
            self.abort_move(VTR_FELL_SILENT);
        } else if carrying {
            self.set_down(route, frame);
        } else if self.library.cassette(route.from).is_none() {
            self.abort_move(SOURCE_EMPTIED);
        } else if self.vtr_at(route.from).is_none_or(|vtr| vtr.has_ejected()) {
            self.pick_up(route, frame);
        } else if frame >= until {
            self.abort_move(EJECT_TIMED_OUT);
        }
        self.elevator.trip.is_none()
    }

    fn pick_up(&mut self, route: Route, frame: Frame) {
        self.library.transfer(route.from, ELEVATOR);
        self.library.held = Some(route.from);
        if let Some(vtr) = self.vtr_at(route.from) {
            vtr.remove();
        }
        if let Some(trip) = &mut self.elevator.trip {
            (trip.carrying, trip.until) = (true, frame + self.build.move_time);
        }
    }

    fn set_down(&mut self, Route { from, to }: Route, frame: Frame) {
        if std::mem::take(&mut self.elevator.drops_next) {
            self.vtr_at(from).into_iter().for_each(|vtr| vtr.home = None);
            return self.end_trip(SERVO_TROUBLE);
        }
        if to != ELEVATOR && !self.library.has_room(to) {
            return self.abort_move(DESTINATION_FILLED);
        }
        self.library.transfer(ELEVATOR, to);
        let home = self.vtr_at(from).and_then(|vtr| vtr.home.take()).unwrap_or(from);
        let vtr = library::vtr_index(to).and_then(|index| self.vtrs.get_mut(index));
        if let (Some(vtr), Some(cassette)) = (vtr, self.library.cassette(to)) {
            let striped = cassette.id().and_then(|id| self.tapes.get(id)).copied();
            let tape = striped.unwrap_or(Tape::new(self.build.rate, Stripe::default()));
            vtr.insert(cassette, tape, home, frame, &self.build);
        }
        self.end_trip(ends::NORMAL);
    }

    /// Ends the move under way, if there is one, with its cassette back where it came from.
    pub(super) fn abort_move(&mut self, code: u8) {
        if let Some(Trip { route, carrying: true, .. }) = self.elevator.trip
            && route.from != EMPTY_HANDED
        {
            self.library.transfer(ELEVATOR, route.from);
            if let Some(vtr) = self.vtr_at(route.from) {
                vtr.put_back();
            }
        }
        self.end_trip(code);
    }

    fn end_trip(&mut self, code: u8) {
        self.library.held = None;
        if let Some(trip) = self.elevator.trip.take() {
            self.end_macro(trip.running, code);
        }
    }
}
