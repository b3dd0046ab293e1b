//! What the Sony 9p commands do to a module (2.2).

use playout_engine::time::{Frame, Timecode, Timestamp};

use super::input::{FreeRun, Input};
use super::inserter::Inserter;
use super::wire::{Answer, Nak, ack, message};

const AUTO_STORE: u8 = 0x9C;
/// Where a 9-pin deck has it, above the frames.
const DROP_FRAME: u8 = 0x40;

#[derive(Clone, Copy, Debug)]
enum Generator {
    /// As after power-on: locked to the time of day.
    TimeOfDay,
    Running(FreeRun),
    Stopped(Timecode),
}

#[derive(Clone, Debug)]
pub(super) struct Emulation {
    /// Whether the general reader is set to VITC.
    reads_vitc: bool,
    generator: Generator,
    preset: Timecode,
    user_bits: [u8; 4],
    insert: bool,
    pub inserter: Inserter,
    pub auto_store: bool,
    /// Changes that were written to the memory that wears.
    pub stores: u64,
}

impl Emulation {
    pub fn new(input: &Input, reads_vitc: bool) -> Self {
        Self {
            reads_vitc,
            generator: Generator::TimeOfDay,
            preset: Timecode::ZERO,
            user_bits: [0; 4],
            insert: true,
            inserter: Inserter::new(input.count().nominal() / input.pair() == 30),
            auto_store: true,
            stores: 0,
        }
    }

    pub fn run(
        &mut self,
        (group, code): (u8, u8),
        data: &[u8],
        now: Timestamp,
        input: &mut Input,
    ) -> Answer {
        match (group, code, data) {
            (0, 0x11, []) => Ok(message(1, 0x11, &[0xBF, 110])),
            (0, AUTO_STORE, [on @ 0..=1]) => {
                self.auto_store = *on == 1;
                Ok(ack())
            }
            (0, 0x11 | AUTO_STORE, _) => Err(Nak::InvalidData),
            (6, _, _) => self.sense(code, data, now, input),
            _ => {
                let reply = self.change((group, code), data, input.frame_at(now), input)?;
                self.stores += u64::from(self.auto_store);
                Ok(reply)
            }
        }
    }

    fn change(
        &mut self,
        (group, code): (u8, u8),
        data: &[u8],
        frame: Frame,
        input: &mut Input,
    ) -> Answer {
        let count = input.count();
        let running = |from: Timecode| Generator::Running(FreeRun { count, from, since: frame });
        match (group, code, data) {
            (0, 0x86, [0]) => {
                if let Generator::Stopped(label) = self.generator {
                    self.generator = running(label);
                }
            }
            (0, 0x86, [1]) => self.generator = Generator::Stopped(self.generated(frame, input)),
            (0, 0x86, [2]) => self.generator = running(self.preset),
            (0, 0x87, [0..=1]) => {}
            (0, 0x9D, []) => self.inserter.clear(),
            (0, 0x9E, [on @ 0..=1]) => self.insert = *on == 1,
            (0, 0x90..=0x9B | 0x9F | 0xA4 | 0xA6, _) => return self.inserter.set(code, data),
            (4, 0x04, &[a, b, c, d]) => {
                self.preset = input.named([a, b, c, d]).ok_or(Nak::InvalidData)?;
            }
            (4, 0x05, &[a, b, c, d]) => self.user_bits = [a, b, c, d],
            (0, 0x86 | 0x87 | 0x9D | 0x9E, _) | (4, 0x04 | 0x05, _) => {
                return Err(Nak::InvalidData);
            }
            _ => return Err(Nak::Undefined),
        }
        Ok(ack())
    }

    fn sense(&self, code: u8, data: &[u8], now: Timestamp, input: &mut Input) -> Answer {
        let reply = match (code, data) {
            (0x0A, [wanted @ (0x01 | 0x10 | 0x11)]) => {
                let time = self.generated(input.frame_at(now), input);
                return Ok(reading(0x08, *wanted, time_data(time, input), self.user_bits));
            }
            (0x0C, [wanted @ 1..=0xFF]) => {
                let is_vitc = match wanted {
                    0x01 | 0x10 | 0x11 => false,
                    0x02 | 0x20 | 0x22 => true,
                    _ => self.reads_vitc,
                };
                let time = time_data(input.read(now), input);
                return Ok(reading(if is_vitc { 0x06 } else { 0x04 }, *wanted, time, [0; 4]));
            }
            (0x20, [wanted]) => {
                // Standby and play, then servo lock (note 7).
                let status = [0x00, 0x81, 0x80].into_iter().chain(std::iter::repeat(0));
                status.skip((wanted / 16).into()).take((wanted % 16).into()).collect()
            }
            (0x36, []) => vec![0],
            (0x90..=0x9B, _) => return self.inserter.read(code, data),
            (AUTO_STORE, []) => vec![self.auto_store.into()],
            (0x9E, []) => vec![self.insert.into()],
            (0xA5, []) => self.inserter.standard(),
            (0x0A | 0x0C | 0x20 | 0x36 | AUTO_STORE | 0x9E | 0xA5, _) => {
                return Err(Nak::InvalidData);
            }
            _ => return Err(Nak::Undefined),
        };
        Ok(message(7, code, &reply))
    }

    fn generated(&self, frame: Frame, input: &mut Input) -> Timecode {
        match self.generator {
            Generator::TimeOfDay => input.label(frame),
            Generator::Running(run) => run.label(frame),
            Generator::Stopped(label) => label,
        }
    }
}

fn time_data(label: Timecode, input: &Input) -> [u8; 4] {
    let mut data = input.digits(label);
    data[0] |= if input.count().is_drop_frame() { DROP_FRAME } else { 0 };
    data
}

/// A request's low digit asks for the time, and its high one for the user bits (note 6).
fn reading(code: u8, wanted: u8, time: [u8; 4], user_bits: [u8; 4]) -> Vec<u8> {
    match (wanted / 16, wanted % 16) {
        (0, _) => message(7, code, &time),
        (_, 0) => message(7, code + 1, &user_bits),
        _ => message(7, code, &[time, user_bits].concat()),
    }
}
