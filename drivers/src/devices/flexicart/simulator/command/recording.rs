//! The commands that record, and that read and write user bits.

use playout_engine::time::{FrameRate, Frames};

use super::super::bcd;
use super::{Action, Key};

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
        (0x45, &[mode @ 0x00..=0x7F, 0x00..=0x0F]) => preset(Preset::EditMode(mode)),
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
