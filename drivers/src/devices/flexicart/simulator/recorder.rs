//! A VTR's presets and user bits, and the commands for it that are not macros (section 8-3-2).

use std::collections::{BTreeMap, VecDeque};

use playout_engine::time::{FrameRate, Frames};

use super::command::{Action, Key};
use super::{Cart, bcd, ends};

const BEHIND_TIMECODE: u8 = 0x1C;
const RECEIVE_AREA_FULL: u8 = 0x1E;
const NO_SAVE_AREA: u8 = 0x1F;
const WRONG_MODE: u8 = 0x40;
/// As many as VST1 can count.
const MOST_BLOCKS: usize = 9999;

#[derive(Clone, Copy)]
pub enum Preset {
    Standby(bool),
    AntiClog(bool),
    Tension(bool),
    Edit(bool),
    EditMode(u8),
    UserBits([u8; 4]),
}

#[derive(Clone, Copy)]
pub enum UserBitTask {
    Read {
        from: Frames,
        to: Frames,
    },
    /// Its blocks are the last `count` of its command.
    Write {
        from: Option<Frames>,
        count: usize,
    },
    Clear,
}

#[derive(Default)]
pub struct Recorder {
    /// How often it has begun to record.
    pub recordings: usize,
    pub edits: bool,
    pub user_bits: [u8; 4],
    tension_released: bool,
    edit_mode: u8,
    written: BTreeMap<Frames, [u8; 4]>,
    next_write: Frames,
    read: VecDeque<[u8; 4]>,
}

/// Presets that no status shows are checked, and then do nothing.
pub fn action(code: u8, select: u8, data: &[u8], rate: FrameRate) -> Option<Action> {
    let press = |key: Key| Some(Action::Press { select, key });
    let preset = |preset: Preset| Some(Action::Preset { select, preset });
    match (code, data) {
        (0x20, []) | (0x5F, [0x20, 0x00]) => press(Key::Stop),
        (0x21, []) | (0x5F, [0x20, 0x01]) => press(Key::Play),
        (0x22, []) | (0x5F, [0x20, 0x02]) => press(Key::Record),
        (0x23, []) | (0x5F, [0x20, 0x0F]) => press(Key::Eject),
        (0x24, []) | (0x5F, [0x20, 0x10]) => press(Key::FastForward),
        (0x25, []) | (0x5F, [0x20, 0x20]) => press(Key::Rewind),
        (0x26..=0x2B, &[step] | &[step, _]) => {
            let size =
                if step == 0 { 0 } else { 10f64.powf(f64::from(step) / 32.0).round() as i64 };
            let flag = [0x10, 0x08, 0x20][usize::from(code - 0x26) / 2];
            press(Key::Dial { flag, speed: if code & 1 == 0 { size } else { -size } })
        }
        (0x05, &[a, b, c, d]) => preset(Preset::UserBits([a, b, c, d])),
        (0x40, &[off @ (0 | 1)]) => preset(Preset::Standby(off == 0)),
        (0x41, &[off @ (0 | 1)]) => preset(Preset::Tension(off == 0)),
        (0x42, &[off @ (0 | 1)]) => preset(Preset::AntiClog(off == 0)),
        (0x44, &[off @ (0 | 1)]) => preset(Preset::Edit(off == 0)),
        (0x45, &[mode @ ..=0x7F, ..=0x0F]) => preset(Preset::EditMode(mode)),
        (0x03 | 0x04, _) => bcd::decode_time(data, rate).map(|_| Action::Nothing),
        (0x02 | 0x48 | 0x4A | 0x4B | 0x4F, [0 | 1])
        | (0x06, [1..=3 | 0xFF])
        | (0x0D, [])
        | (0x5F, [_, _, ..]) => Some(Action::Nothing),
        _ => None,
    }
}

impl UserBitTask {
    pub fn parse(code: u8, data: &[u8], rate: FrameRate) -> Option<Self> {
        let place = |bytes: &[u8]| bcd::decode_time(bytes, rate).map(|time| rate.count(time));
        match (code, data) {
            (0x1A, [0x01, times @ ..]) => {
                Some(Self::Read { from: place(times.get(..4)?)?, to: place(&times[4..])? })
            }
            (0x1B, [0x01, count, rest @ ..]) => {
                let (time, blocks) = rest.split_at_checked(4)?;
                let count = usize::from(bcd::decode(*count).filter(|n| (1..=60).contains(n))?);
                let from = if time[0] == 0xFF { None } else { Some(place(time)?) };
                (blocks.len() == count * 4).then_some(Self::Write { from, count })
            }
            (0x1C, []) => Some(Self::Clear),
            _ => None,
        }
    }
}

impl Recorder {
    pub fn preset(&mut self, preset: Preset) {
        match preset {
            Preset::Standby(_) | Preset::AntiClog(_) => {}
            Preset::Tension(on) => self.tension_released = !on,
            Preset::Edit(on) => {
                self.recordings += usize::from(on && !self.edits);
                self.edits = on;
            }
            Preset::EditMode(mode) => self.edit_mode = mode,
            Preset::UserBits(bits) => self.user_bits = bits,
        }
    }

    /// Adds its presets to VST0.
    pub fn show(&self, mut status: [u8; 7]) -> [u8; 7] {
        status[2] |= u8::from(self.tension_released) << 6;
        status[4] |= u8::from(self.edits) << 4;
        status[5] = self.edit_mode;
        status
    }

    /// Ends at once, without waiting for the tape. `rolling` is where that is, if it is rolling.
    pub fn run(
        &mut self,
        task: UserBitTask,
        block: &[u8],
        rolling: Option<Frames>,
        is_recording: bool,
    ) -> u8 {
        match (task, rolling) {
            (UserBitTask::Clear, _) => self.read.clear(),
            (_, None) => return WRONG_MODE,
            (UserBitTask::Write { .. }, _) if !is_recording => return WRONG_MODE,
            (
                UserBitTask::Read { from, .. } | UserBitTask::Write { from: Some(from), .. },
                Some(here),
            ) if from < here => {
                return BEHIND_TIMECODE;
            }
            (UserBitTask::Read { from, to }, _) => {
                for at in from.0..=to.0 {
                    if self.read.len() == MOST_BLOCKS {
                        return RECEIVE_AREA_FULL;
                    }
                    self.read.push_back(self.written.get(&Frames(at)).copied().unwrap_or_default());
                }
            }
            (UserBitTask::Write { count, .. }, _) if self.written.len() + count > MOST_BLOCKS => {
                return NO_SAVE_AREA;
            }
            (UserBitTask::Write { from, count }, _) => {
                self.next_write = from.unwrap_or(self.next_write);
                for bits in block[block.len() - count * 4..].chunks_exact(4) {
                    self.written.insert(self.next_write, [bits[0], bits[1], bits[2], bits[3]]);
                    self.next_write += Frames(1);
                }
            }
        }
        ends::NORMAL
    }

    pub fn unsensed(&self) -> u16 {
        self.read.len() as u16
    }

    pub fn take_blocks(&mut self, most: usize) -> Vec<[u8; 4]> {
        self.read.drain(..most.min(self.read.len())).collect()
    }
}

impl Cart {
    /// How often any of its VTRs has begun to record.
    pub fn recordings(&self) -> usize {
        self.vtrs.iter().map(|vtr| vtr.recorder.recordings).sum()
    }

    /// The VTRs, from 1, whose anti-clog timer has been turned off.
    pub fn vtrs_without_anti_clog(&self) -> Vec<u8> {
        (1..).zip(&self.vtrs).filter(|(_, vtr)| vtr.drum.timer_disabled).map(|(n, _)| n).collect()
    }
}
