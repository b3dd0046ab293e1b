//! Puts away a cassette that a failed move has left in the elevator, where it blocks every other.

use std::collections::{BTreeMap, BTreeSet};

use playout_engine::station::{Bin, Size};
use playout_engine::time::{Frame, Frames};

use crate::device::{Context, Mark};
use crate::devices::flexicart::protocol::{
    BinStatus, ELEVATOR, EndCode, FIRST_BIN, Macro, Request, storage_bin,
};
use crate::devices::flexicart::settings::Settings;

const RETRY_SECONDS: i64 = 5;

#[derive(Debug)]
pub struct Elevator {
    retry_time: Frames,
    move_time: Frames,
    step: Step,
    cassette: Stranded,
    /// Whether each bin held a cassette when it was last read.
    bins: BTreeMap<u16, bool>,
}

/// What is known of a cassette that may be in the elevator.
#[derive(Debug, Default)]
struct Stranded {
    /// A move has failed for it since the elevator was last read.
    stopped_a_move: bool,
    is_there: bool,
    /// The storage bin of the move that broke off.
    home: Option<u16>,
    size: Option<Size>,
    refused_by: BTreeSet<u16>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Step {
    Idle,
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

pub enum Next {
    Look,
    Move(Request),
}

impl Elevator {
    pub fn new(&Settings { rate, move_time, .. }: &Settings) -> Self {
        let (retry_time, cassette) = (rate.seconds(RETRY_SECONDS), Stranded::default());
        Self { retry_time, move_time, step: Step::Look, cassette, bins: BTreeMap::new() }
    }

    pub fn obstacle(&self) -> Option<&'static str> {
        self.cassette
            .is_there
            .then_some("a cassette is left in its elevator; if this lasts, take it out by hand")
    }

    pub fn bin_read(&mut self, bin: u16, occupied: bool) {
        self.bins.insert(bin, occupied);
    }

    pub fn power_lost(&mut self) {
        self.step = Step::Look;
    }

    /// For a move of the engine's.
    pub fn move_ended(&mut self, from: u16, to: u16, code: EndCode) {
        // The elevator was full.
        if matches!(code.0, 0x5B | 0x3B) {
            (self.cassette.stopped_a_move, self.cassette.is_there) = (true, true);
            self.look();
        } else if code.broke_off() {
            self.broke_off(from, to);
        }
    }

    /// A move from or to this bin may have stopped halfway.
    pub fn broke_off(&mut self, from: u16, to: u16) {
        self.cassette.home = [from, to].into_iter().find(|bin| *bin >= FIRST_BIN);
        self.look();
    }

    pub fn next(&mut self, context: &Context, now: Frame) -> Option<Next> {
        let must_look = match self.step {
            Step::Send { number, to, noted } if context.is_durable(noted) => {
                return Some(Next::Move(Request::Macro {
                    number,
                    command: Macro::Move { from: ELEVATOR, to },
                }));
            }
            Step::Moving { since, .. } => {
                (now - since).abs() >= self.move_time * 2 + self.retry_time
            }
            Step::Resting { since } => (now - since).abs() >= self.retry_time,
            step => step == Step::Look,
        };
        must_look.then(|| {
            self.step = Step::Look;
            Next::Look
        })
    }

    /// Returns the bin to empty it into. Unless [`Self::empty`] follows, it looks again later.
    pub fn read(&mut self, status: &BinStatus, now: Frame) -> Option<u16> {
        let cassette = &mut self.cassette;
        // Not every cart can sense its elevator, and a move out of an empty one only ends 5F.
        let is_missing = cassette.home.is_some_and(|home| self.bins.get(&home) == Some(&false));
        let may_be_there = !status.exists && is_missing && cassette.refused_by.is_empty();
        cassette.is_there = std::mem::take(&mut cassette.stopped_a_move) || status.occupied;
        cassette.size = cassette.size.or(status.size);
        if !(cassette.is_there || may_be_there) {
            self.found_empty();
            return None;
        }
        self.step = Step::Resting { since: now };
        let to = self.destination();
        if to.is_none() {
            self.cassette.refused_by.clear();
        }
        to
    }

    pub fn empty(&mut self, number: u8, to: u16, noted: Mark) {
        self.step = Step::Send { number, to, noted };
    }

    pub fn accepted(&mut self, now: Frame) {
        if let Step::Send { number, to, .. } = self.step {
            self.step = Step::Moving { number, to, since: now };
        }
    }

    /// Where its own move goes, if that is this macro.
    pub fn destination_of(&self, macro_number: u8) -> Option<u16> {
        let (Step::Send { number, to, .. } | Step::Moving { number, to, .. }) = self.step else {
            return None;
        };
        (number == macro_number).then_some(to)
    }

    /// For its own move.
    pub fn ended(&mut self, code: EndCode, to: u16, now: Frame) {
        match code.0 {
            // It was put away, or was never there.
            0x00 | 0xF1 | 0x5F | 0x3F => return self.found_empty(),
            // The cassette is too large for that bin.
            0x49 | 0x29 if storage_bin(to).size == Size::Small => {
                self.cassette.size = Some(Size::Large)
            }
            0x49 | 0x29 => self.cassette.size = Some(Size::Small),
            _ => {}
        }
        self.cassette.refused_by.insert(to);
        self.step = Step::Resting { since: now };
    }

    fn look(&mut self) {
        if self.step == Step::Idle {
            self.step = Step::Look;
        }
    }

    fn found_empty(&mut self) {
        (self.step, self.cassette) = (Step::Idle, Stranded::default());
    }

    fn has_room(&self, bin: Bin) -> bool {
        let is_in_the_way = |other: Bin| other.shelf == bin.shelf && other.size != bin.size;
        self.bins.get(&bin.number) == Some(&false)
            && !self.bins.iter().any(|(other, full)| *full && is_in_the_way(storage_bin(*other)))
    }

    /// Its own bin, or else the last, to which a cassette in a VTR is least likely to belong.
    fn destination(&self) -> Option<u16> {
        let Stranded { home, size, refused_by, .. } = &self.cassette;
        let size = size.or(home.map(|home| storage_bin(home).size)).unwrap_or_default();
        let bins = home.iter().chain(self.bins.keys().rev());
        let mut bins = bins.filter(|bin| !refused_by.contains(bin)).map(|bin| storage_bin(*bin));
        bins.find(|bin| bin.size == size && self.has_room(*bin)).map(|bin| bin.number)
    }
}
