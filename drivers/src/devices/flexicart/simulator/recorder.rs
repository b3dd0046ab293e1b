//! A VTR's presets and user bits, and the commands for it that are not macros (section 8-3-2).

use std::collections::{BTreeMap, VecDeque};

use playout_engine::time::Frames;

use super::command::{Preset, UserBitTask};
use super::{Cart, ends};

const BEHIND_TIMECODE: u8 = 0x1C;
const RECEIVE_AREA_FULL: u8 = 0x1E;
const NO_SAVE_AREA: u8 = 0x1F;
const WRONG_MODE: u8 = 0x40;
/// As many as VST1 can count.
const MOST_BLOCKS: usize = 9999;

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
