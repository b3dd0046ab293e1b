//! Puts away a cassette that a failed move has left in the elevator, where it blocks every other.

use std::collections::{BTreeMap, BTreeSet};

use playout_engine::messages::Report;
use playout_engine::station::{Bin, Size};
use playout_engine::time::Frame;

use super::job::Work;
use super::loans::OWN_MOVE;
use super::{Ask, CartDriver};
use crate::driver::{Context, Mark};
use crate::flexicart::protocol::{
    BinStatus, ELEVATOR, End, EndCode, FIRST_BIN, Macro, Request, storage_bin, vtr_bin,
};

const RETRY_SECONDS: i64 = 5;
const BLOCKED: &str = "a cassette is left in its elevator; if this lasts, take it out by hand";

#[derive(Debug, Default)]
pub(super) struct Elevator {
    step: Step,
    /// The cart has said that it holds a cassette, and has not been tried since.
    is_full: bool,
    is_blocked: bool,
    /// The storage bin of the last move that broke off.
    home: Option<u16>,
    size: Option<Size>,
    /// Whether each bin held a cassette when it was last read.
    bins: BTreeMap<u16, bool>,
    refused: BTreeSet<u16>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Step {
    Idle,
    #[default]
    Look,
    /// The move is sent once its number is durable.
    Send {
        number: u8,
        to: u16,
        noted: Mark,
    },
    Moving {
        number: u8,
        to: u16,
        since: Frame,
    },
    Resting {
        since: Frame,
    },
}

impl Elevator {
    pub fn bin_read(&mut self, bin: u16, occupied: bool) {
        self.bins.insert(bin, occupied);
    }

    pub fn powered_on(&mut self) {
        self.step = Step::Look;
    }

    /// A move from or to this bin may have stopped halfway.
    pub fn broke_off(&mut self, from: u16, to: u16) {
        self.home = [from, to].into_iter().find(|bin| *bin >= FIRST_BIN);
        self.look();
    }

    fn look(&mut self) {
        if self.step == Step::Idle {
            self.step = Step::Look;
        }
    }

    fn found_empty(&mut self) {
        *self = Self { step: Step::Idle, bins: std::mem::take(&mut self.bins), ..Self::default() };
    }

    fn has_room(&self, bin: Bin) -> bool {
        let is_in_the_way = |other: Bin| other.shelf == bin.shelf && other.size != bin.size;
        self.bins.get(&bin.number) == Some(&false)
            && !self.bins.iter().any(|(other, full)| *full && is_in_the_way(storage_bin(*other)))
    }

    /// Its own bin, or else the last, to which a cassette in a VTR is least likely to belong.
    fn destination(&self) -> Option<u16> {
        let size = self.size.or(self.home.map(|home| storage_bin(home).size)).unwrap_or_default();
        let bins = self.home.iter().chain(self.bins.keys().rev());
        let mut bins = bins.filter(|bin| !self.refused.contains(bin)).map(|bin| storage_bin(*bin));
        bins.find(|bin| bin.size == size && self.has_room(*bin)).map(|bin| bin.number)
    }
}

impl CartDriver {
    /// Learns from the end of a move where its cassette is.
    pub(super) fn move_ended(&mut self, context: &mut Context, from: u16, to: u16, code: EndCode) {
        let (left, arrived) = match code.0 {
            0x00 | 0xF1 => (true, true),
            // Nothing came out of the source, or the destination was full.
            0x5F | 0x3F | 0x24 => (true, false),
            0x5E | 0x3E => (false, true),
            _ => (false, false),
        };
        for vtr in &mut self.watch.vtrs {
            let bin = vtr_bin(vtr.number);
            vtr.is_loaded = vtr.is_loaded && !(left && bin == from) || arrived && bin == to;
        }
        self.note_loaded(context);
        let elevator = &mut self.elevator;
        if matches!(code.0, 0x5B | 0x3B) {
            (elevator.is_full, elevator.is_blocked) = (true, true);
            elevator.look();
        } else if code.broke_off() {
            elevator.broke_off(from, to);
        }
        self.report_obstacle(context);
    }

    pub(super) fn next_elevator_request(&mut self, context: &Context) -> Option<(Ask, Request)> {
        let rest = self.settings.rate.seconds(RETRY_SECONDS);
        let has_lasted = |since: Frame, length| (self.now - since).abs() >= length;
        match self.elevator.step {
            Step::Send { number, to, noted } if context.is_durable(noted) => {
                let command = Macro::Move { from: ELEVATOR, to };
                return Some((Ask::Unblock, Request::Macro { number, command }));
            }
            Step::Moving { since, .. } if has_lasted(since, self.settings.move_time * 2 + rest) => {
            }
            Step::Resting { since } if has_lasted(since, rest) => {}
            Step::Look => {}
            _ => return None,
        }
        self.elevator.step = Step::Look;
        let is_moving = self
            .jobs
            .iter()
            .any(|job| job.sends > 0 && matches!(job.work, Work::Macro(Macro::Move { .. })));
        let may_look = !is_moving && self.watch.obstacle.is_none() && self.watch.has_read_bins();
        self.sense_bin(ELEVATOR, false).filter(|_| may_look)
    }

    /// Not every cart can sense its elevator, and a move out of an empty one only ends 5F.
    pub(super) fn elevator_read(&mut self, context: &mut Context, status: &BinStatus) {
        let elevator = &mut self.elevator;
        let is_missing = elevator.home.is_some_and(|home| elevator.bins.get(&home) == Some(&false));
        let is_unexplained = !status.exists && is_missing && elevator.refused.is_empty();
        elevator.is_blocked = std::mem::take(&mut elevator.is_full) || status.occupied;
        elevator.size = elevator.size.or(status.size);
        if !(elevator.is_blocked || is_unexplained) {
            elevator.found_empty();
        } else if let Some(to) = elevator.destination()
            && let Ok((_, number)) = self.lend(context, OWN_MOVE, false, true)
        {
            self.elevator.step = Step::Send { number, to, noted: context.mark() };
        } else {
            self.elevator.refused.clear();
            self.elevator.step = Step::Resting { since: self.now };
        }
        self.report_obstacle(context);
    }

    pub(super) fn unblock_accepted(&mut self) {
        if let Step::Send { number, to, .. } = self.elevator.step {
            self.elevator.step = Step::Moving { number, to, since: self.now };
        }
    }

    /// Returns whether this end only refused a repeat of the move, which goes on.
    pub(super) fn unblock_ended(&mut self, context: &mut Context, end: End) -> bool {
        let elevator = &mut self.elevator;
        let (Step::Send { number, to, .. } | Step::Moving { number, to, .. }) = elevator.step
        else {
            return false;
        };
        match end.code.0 {
            _ if end.number != number => return false,
            0xF9 => return true,
            0x00 | 0xF1 | 0x5F | 0x3F => elevator.found_empty(),
            code => {
                if matches!(code, 0x49 | 0x29) {
                    let is_small = storage_bin(to).size == Size::Small;
                    elevator.size = Some(if is_small { Size::Large } else { Size::Small });
                }
                elevator.refused.insert(to);
                elevator.step = Step::Resting { since: self.now };
            }
        }
        self.watch.ask_place(to);
        self.report_obstacle(context);
        false
    }

    pub(super) fn report_obstacle(&mut self, context: &mut Context) {
        let obstacle = self.watch.obstacle.or(self.elevator.is_blocked.then_some(BLOCKED));
        if std::mem::replace(&mut self.watch.reported_obstacle, obstacle) != obstacle {
            context.report(Report::Library { blocked: obstacle.map(str::to_owned) });
        }
    }
}
