//! What a VTR says of itself: VST0 and VST4 (page 99), and EVSTS0 (page 102).

use playout_engine::time::Timecode;

use super::bcd;
use super::fields::{array, mapped_blocks};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct VtrStatus {
    pub vtr: u8,
    /// VST0.
    pub flags: [u8; 7],
    pub timecode: Option<Timecode>,
    /// The tape's own flag. Above 30 fps, the frames leave no room for it.
    pub drop_frame: bool,
}

/// A VTR may pass on its tape's drop-frame and colour-frame flags, above the frame's tens.
pub(super) fn tape_timecode([frames, seconds, minutes, hours]: [u8; 4]) -> Option<Timecode> {
    let plain = bcd::decode_timecode([frames, seconds, minutes, hours]);
    plain.or_else(|| {
        bcd::decode_timecode([frames & 0x3F, seconds & 0x7F, minutes & 0x7F, hours & 0x3F])
    })
}

/// Whether EVSTS0 has a video alarm, or a valid playback level of "no good".
pub(super) fn lacks_video(mut data: &[u8]) -> Option<bool> {
    data.split_off(..2)?;
    let [alarms, _, playback] = array(mapped_blocks(&mut data, [3, 0, 0, 0, 0, 0, 0, 0])?[0])?;
    Some(alarms & 0x10 != 0 || playback & 0x0F == 0x0C)
}

impl VtrStatus {
    pub(super) fn parse(data: &mut &[u8]) -> Option<Self> {
        let [_, select] = array(data.split_off(..2))?;
        let status = mapped_blocks(data, [7, 2, 0, 0, 4, 4, 4, 4])?;
        Some(Self {
            vtr: select.trailing_zeros() as u8 + 1,
            flags: array(status[0])?,
            timecode: array(status[4]).and_then(tape_timecode),
            drop_frame: array(status[4]).is_some_and(|[frames]| frames & 0x40 != 0),
        })
    }

    fn any(&self, byte: usize, bits: u8) -> bool {
        self.flags[byte] & bits != 0
    }

    pub fn is_unreachable(&self) -> bool {
        self.any(0, 0x90)
    }

    pub fn is_unthreaded(&self) -> bool {
        self.any(1, 0x20)
    }

    pub fn is_local(&self) -> bool {
        self.any(1, 0x01)
    }

    pub fn lacks_reference(&self) -> bool {
        self.any(1, 0x10)
    }

    pub fn is_in_standby(&self) -> bool {
        self.any(2, 0x80)
    }

    pub fn plays(&self) -> bool {
        self.any(2, 0x01)
    }

    pub fn is_locked(&self) -> bool {
        self.any(3, 0x80)
    }

    pub fn is_cued(&self) -> bool {
        self.any(3, 0x01)
    }

    /// Playing, recording, winding, ejecting, or under the dial at any speed but still.
    pub fn is_moving(&self) -> bool {
        self.any(2, 0x1F) || self.any(3, 0x38) && !self.any(3, 0x02)
    }

    /// E-E, which is normal while the tape stands.
    pub fn plays_its_input(&self) -> bool {
        self.plays() && self.any(4, 0xC0) && !self.any(2, 0x02)
    }

    pub fn is_broken(&self) -> bool {
        self.any(1, 0x0C)
    }

    pub fn has_timecode(&self) -> bool {
        !self.any(0, 0x40)
    }

    /// Why it cannot be given work.
    pub fn fault(&self) -> Option<&'static str> {
        let faults = [
            (self.any(0, 0x10), "the cart has no board for it"),
            (self.any(0, 0x80), "it does not answer the cart; check its power and cable"),
            (self.is_local(), "it is in local; switch it to remote"),
            (self.any(1, 0x04), "it reports a hardware error"),
            (self.any(1, 0x08), "it reports tape trouble"),
        ];
        faults.into_iter().find_map(|(holds, words)| holds.then_some(words))
    }
}
