//! Numbers and timecodes in binary-coded decimal (5-1).

use playout_engine::time::Timecode;

pub(super) fn encode(value: u8) -> u8 {
    ((value / 10 % 10) << 4) | (value % 10)
}

pub(super) fn decode(byte: u8) -> Option<u8> {
    let (tens, units) = (byte >> 4, byte & 0x0F);
    (tens < 10 && units < 10).then_some(tens * 10 + units)
}

pub(super) fn encode_bin(number: u16) -> [u8; 2] {
    [number / 100 % 100, number % 100].map(|pair| encode(pair as u8))
}

pub(super) fn decode_bin([high, low]: [u8; 2]) -> Option<u16> {
    Some(u16::from(decode(high)?) * 100 + u16::from(decode(low)?))
}

/// Frames come first.
pub(super) fn encode_timecode(label: Timecode) -> [u8; 4] {
    [label.frames, label.seconds, label.minutes, label.hours].map(encode)
}

pub(super) fn decode_timecode(bytes: [u8; 4]) -> Option<Timecode> {
    let [frames, seconds, minutes, hours] = bytes.map(decode);
    let label = Timecode::new(hours?, minutes?, seconds?, frames?);
    (label.hours < 24 && label.minutes < 60 && label.seconds < 60 && label.frames < 60)
        .then_some(label)
}
