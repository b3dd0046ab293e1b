//! End information: its codes (appendices 1 and 2), and the queues in which it waits to be read.

use std::collections::VecDeque;

use playout_engine::time::{Frame, Timecode};

use super::bcd;
use super::command::{Kind, Macro};

pub const NORMAL: u8 = 0x00;
pub const DISTURBED: u8 = 0x23;
pub const DATA_ERROR: u8 = 0x42;
pub const POWER_DOWN: u8 = 0xB0;
pub const DELAYED: u8 = 0xF1;
pub const NUMBER_IN_USE: u8 = 0xF9;
pub const IMPOSSIBLE: u8 = 0xFB;
pub const FULL: u8 = 0xFC;
pub const NUMBER_UNKNOWN: u8 = 0xFD;
pub const CANCELLED_RUNNING: u8 = 0xFE;
pub const CANCELLED_WAITING: u8 = 0xFF;

/// A controller that never reads its ends loses the oldest.
const MOST_UNREAD: usize = 1024;

#[derive(Default)]
pub struct Ends {
    macros: VecDeque<[u8; 2]>,
    plain: VecDeque<[u8; 2]>,
    extended: VecDeque<[u8; 6]>,
}

impl Ends {
    pub fn push_macro(&mut self, number: u8, code: u8) {
        push(&mut self.macros, [bcd::encode(number), code]);
    }

    pub fn push_turn_on(&mut self, kind: Kind, number: u8, code: u8, ran_at: Option<Timecode>) {
        let number = bcd::encode(number);
        let [frames, seconds, minutes, hours] = ran_at.map_or([0xFF; 4], bcd::encode_time);
        match kind {
            Kind::Plain => push(&mut self.plain, [number, code]),
            Kind::Extended => {
                push(&mut self.extended, [number, code, frames, seconds, minutes, hours]);
            }
        }
    }

    pub fn take_csts1(&mut self) -> [u8; 3] {
        take_counted(&mut self.macros)
    }

    pub fn take_csts2(&mut self) -> [u8; 3] {
        take_counted(&mut self.plain)
    }

    pub fn take_csts13(&mut self) -> [u8; 6] {
        self.extended.pop_front().unwrap_or([0xFF; 6])
    }
}

fn push<T>(queue: &mut VecDeque<T>, end: T) {
    if queue.len() == MOST_UNREAD {
        queue.pop_front();
    }
    queue.push_back(end);
}

fn take_counted(queue: &mut VecDeque<[u8; 2]>) -> [u8; 3] {
    let Some([number, code]) = queue.pop_front() else { return [0xFF; 3] };
    [number, code, bcd::encode(queue.len().min(99) as u8)]
}

/// A macro that has reached its device.
pub struct Running {
    pub order: Macro,
    pub since: Frame,
}
