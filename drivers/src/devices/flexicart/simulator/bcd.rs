//! Numbers and timecodes as the cart writes them (section 5-1).

use playout_engine::time::{FrameRate, Timecode};

/// The last two decimal digits of `value`.
pub fn encode(value: u8) -> u8 {
    ((value / 10 % 10) << 4) | (value % 10)
}

pub fn decode(byte: u8) -> Option<u8> {
    let (tens, units) = (byte >> 4, byte & 0x0F);
    (tens < 10 && units < 10).then_some(tens * 10 + units)
}

pub fn encode_wide(value: u16) -> [u8; 2] {
    [value / 100 % 100, value % 100].map(|pair| encode(pair as u8))
}

pub fn decode_wide(high: u8, low: u8) -> Option<u16> {
    Some(u16::from(decode(high)?) * 100 + u16::from(decode(low)?))
}

pub fn encode_time(time: Timecode) -> [u8; 4] {
    [time.frames, time.seconds, time.minutes, time.hours].map(encode)
}

pub fn decode_time(bytes: &[u8], rate: FrameRate) -> Option<Timecode> {
    let &[frames, seconds, minutes, hours] = bytes else { return None };
    let below = |byte: u8, limit: u8| decode(byte).filter(|value| *value < limit);
    let frames = below(frames, rate.nominal())?;
    Some(Timecode::new(below(hours, 24)?, below(minutes, 60)?, below(seconds, 60)?, frames))
}
