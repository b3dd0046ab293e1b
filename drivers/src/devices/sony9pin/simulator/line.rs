//! The deck's end of the line: blocks, their checksums and their timing (sections 2 and 4).

use std::collections::VecDeque;
use std::time::Duration;

use playout_engine::time::Timestamp;

/// The manual allows 9 ms.
const THINKING: Duration = Duration::from_millis(2);
/// The longest pause within a block, and how long the deck is deaf after an error.
const PAUSE: Duration = Duration::from_millis(10);
const MOST_QUEUED: usize = 64;

/// The bits of 11.12.
pub(super) const UNDEFINED_COMMAND: u8 = 0x01;
const CHECKSUM_ERROR: u8 = 0x04;
pub(super) const PARITY_ERROR: u8 = 0x10;
const TIME_OUT: u8 = 0x80;

pub(super) enum Answer {
    Ack,
    Nak(u8),
    /// CMD-1 without its count, CMD-2, and the data.
    Data(u8, u8, Vec<u8>),
}

#[derive(Debug)]
pub(super) struct Line {
    byte_time: Duration,
    heard: Vec<u8>,
    heard_until: Timestamp,
    deaf_until: Timestamp,
    answers: VecDeque<(Timestamp, Vec<u8>)>,
}

fn sum(bytes: &[u8]) -> u8 {
    bytes.iter().map(|byte| u32::from(*byte)).sum::<u32>() as u8
}

impl Line {
    pub fn new(byte_time: Duration, now: Timestamp) -> Self {
        let answers = VecDeque::new();
        Self { byte_time, heard: Vec::new(), heard_until: now, deaf_until: now, answers }
    }

    /// Takes a byte that was sent at `now`. Returns the sound block that it ends, and when it does.
    pub fn hear(&mut self, now: Timestamp, byte: u8) -> Option<(Timestamp, Vec<u8>)> {
        self.time_out(now);
        let arrived = self.heard_until.max(now) + self.byte_time;
        self.heard_until = arrived;
        if arrived < self.deaf_until {
            return None;
        }
        self.heard.push(byte);
        if self.heard.len() < usize::from(self.heard[0] % 16) + 3 {
            return None;
        }
        let block = std::mem::take(&mut self.heard);
        if sum(&block[..block.len() - 1]) != byte {
            self.answer(arrived, Answer::Nak(CHECKSUM_ERROR));
            return None;
        }
        Some((arrived, block))
    }

    pub fn answer(&mut self, at: Timestamp, answer: Answer) {
        let mut bytes = match answer {
            Answer::Ack => vec![0x10, 0x01],
            Answer::Nak(cause) => {
                if cause != UNDEFINED_COMMAND {
                    self.deaf_until = at + PAUSE;
                }
                vec![0x11, 0x12, cause]
            }
            Answer::Data(cmd1, cmd2, data) => [&[cmd1 + data.len() as u8, cmd2], &*data].concat(),
        };
        bytes.push(sum(&bytes));
        let start = self.answers.back().map_or(at, |(busy, _)| at.max(*busy)) + THINKING;
        if self.answers.len() < MOST_QUEUED {
            self.answers.push_back((start + self.byte_time * bytes.len() as u32, bytes));
        }
    }

    pub fn deliver(&mut self, now: Timestamp, out: &mut Vec<u8>) {
        self.time_out(now);
        let due = self.answers.partition_point(|(at, _)| *at <= now);
        out.extend(self.answers.drain(..due).flat_map(|(_, bytes)| bytes));
    }

    pub fn deadline(&self) -> Option<Timestamp> {
        self.answers.front().map(|(at, _)| *at).into_iter().chain(self.times_out_at()).min()
    }

    fn times_out_at(&self) -> Option<Timestamp> {
        (!self.heard.is_empty()).then(|| self.heard_until + PAUSE)
    }

    fn time_out(&mut self, now: Timestamp) {
        if let Some(at) = self.times_out_at().filter(|at| *at <= now) {
            self.heard.clear();
            self.answer(at, Answer::Nak(TIME_OUT));
        }
    }
}
