//! What the simulated deck says of itself.

use playout_engine::time::{Frame, Timecode};

use super::command::{GENERATOR, IN, TIMER};
use super::line::{Answer, UNDEFINED_COMMAND};
use super::tape::Found;
use super::transport::{Mode, Motion};
use super::{Deck, Fault};
use crate::device::habit::PictureFault;

/// Video must be missing for this many frames before the status says so.
const LACK_SHOWS_AFTER: i64 = 12;

fn bcd(number: u8) -> u8 {
    number / 10 % 10 * 16 + number % 10
}

impl Deck {
    /// The sixteen bytes of 7X.20.
    fn status(&self, frame: Frame) -> [u8; 16] {
        let motion @ Motion { mode, speed, .. } = self.transport.motion(frame);
        let plays = matches!(mode, Mode::Play | Mode::Record);
        let searches = matches!(mode, Mode::Jog | Mode::Var | Mode::Shuttle);
        let (cued, at_top) = (mode == Mode::Parked(Found::Label), mode == Mode::Parked(Found::Top));
        let shows = |fault| self.habits.picture.is_some_and(|(it, _)| it == fault);
        let lacks_video = self.habits.picture.is_some_and(|(fault, since)| {
            let lasted = frame - since.max(motion.began);
            fault == PictureFault::NoVideo && plays && lasted.0 >= LACK_SHOWS_AFTER
        });
        let bits = [
            (0, 0x20, mode == Mode::CassetteOut),
            (0, 0x10, self.habits.has_no_reference),
            (0, 0x04, self.fault == Some(Fault::HardError)),
            (0, 0x01, self.is_local()),
            (1, 0x80, !self.drum.is_out_of_standby(motion, frame)),
            (1, 0x20, matches!(mode, Mode::Stop | Mode::Parked(_)) && !cued),
            (1, 0x08, mode == Mode::Rewind),
            (1, 0x04, mode == Mode::FastForward),
            (1, 0x02, mode == Mode::Record),
            (1, 0x01, plays || mode == Mode::ProgramPlay),
            (2, 0x80, plays && self.is_locked(frame) && frame >= self.habits.unlocked_until),
            (2, 0x40, mode == Mode::ProgramPlay),
            (2, 0x20, mode == Mode::Shuttle),
            (2, 0x10, mode == Mode::Jog),
            (2, 0x08, matches!(mode, Mode::Var | Mode::ProgramPlay)),
            (2, 0x04, speed < 0.0),
            (2, 0x02, cued || (searches && speed == 0.0)),
            (2, 0x01, cued),
            (3, 0x40, self.panel.freeze || shows(PictureFault::Freeze)),
            (4, 0x80, self.panel.select_ee),
            (4, 0x40, self.panel.full_ee || shows(PictureFault::EToE)),
            (4, 0x01, mode == Mode::Cueing),
            (8, 0x10, at_top),
            (9, 0x80, mode == Mode::Parked(Found::Break)),
            (9, 0x10, lacks_video),
            (13, 0x80, at_top),
        ];
        let mut status = [0; 16];
        bits.into_iter().filter(|bit| bit.2).for_each(|(byte, bit, _)| status[byte] |= bit);
        status
    }

    /// Above 30 frames a second, which no real deck counts, the frames take the flag's bit.
    fn time_bytes(&self, time: Timecode) -> Vec<u8> {
        let rate = self.tape.rate;
        let flag = if rate.is_drop_frame() && rate.nominal() <= 30 { 0x40 } else { 0 };
        vec![bcd(time.frames) | flag, bcd(time.seconds), bcd(time.minutes), bcd(time.hours)]
    }

    /// Answers the command 6X.`code`.
    pub(super) fn sense(&mut self, code: u8, data: &[u8], frame: Frame) -> Answer {
        let here = self.position(frame);
        let time_and_bits = |what: u8, code: u8, time: Timecode, bits: [u8; 4]| match what {
            0x01..=0x03 => (code, self.time_bytes(time)),
            0x10 | 0x20 | 0x30 => (code + 1, bits.to_vec()),
            0x11 | 0x22 | 0x33 => (code, [&self.time_bytes(time)[..], &bits].concat()),
            _ => (0x0D, Vec::new()),
        };
        let (code, data) = match (code, data) {
            (0x20, &[span]) => {
                let from = self.status(frame).into_iter().chain([0; 15]).skip((span / 16).into());
                let mut bytes: Vec<u8> = from.take((span % 16).into()).collect();
                if let Some(bit) = self.habits.flipped_bit.take_if(|_| !bytes.is_empty()) {
                    let byte = usize::from(bit / 8) % bytes.len();
                    bytes[byte] ^= 1 << (bit % 8);
                }
                (code, bytes)
            }
            (0x0C, [0x04]) => (0x00, self.time_bytes(self.between(self.register(TIMER), here))),
            (0x0C, &[what]) => {
                time_and_bits(what, if what & 0x11 != 0 { 0x04 } else { 0x06 }, here, [0; 4])
            }
            (0x0A, &[what]) => {
                time_and_bits(what, 0x08, self.register(GENERATOR), self.panel.user_bits)
            }
            (0x10..=0x13, []) => (code, self.time_bytes(self.register(IN + (code - 0x10)))),
            (0x31 | 0x3C, []) => (code, self.time_bytes(self.register(code))),
            (0x2B, []) => {
                (code, [self.time_bytes(self.between(here, Timecode::ZERO)), vec![5, 5]].concat())
            }
            (0x2E, []) => {
                let speed = self.transport.motion(frame).speed.abs();
                (code, vec![(32.0 * speed.log10() + 64.001) as u8])
            }
            (0x36, []) => (code, vec![self.panel.cues_by_counter.into()]),
            _ => return Answer::Nak(UNDEFINED_COMMAND),
        };
        Answer::Data(0x70, code, data)
    }

    /// An SRW-5000, which has a type for each family of rates.
    pub(super) fn device_type(&self) -> Answer {
        let nominal = self.settings.rate.nominal();
        let family = [30, 25, 24].iter().position(|rate| nominal.is_multiple_of(*rate));
        Answer::Data(0x10, 0x11, vec![0x20 + family.unwrap_or(0) as u8, 0xA0])
    }
}
