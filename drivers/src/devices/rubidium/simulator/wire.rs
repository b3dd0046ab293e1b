//! The module's bytes, written from the manual apart from the driver's.

use playout_engine::time::Timecode;

use super::input::Input;

/// The bits of a NAK (2.2).
#[derive(Clone, Copy, Debug)]
pub(super) enum Nak {
    Undefined = 0x01,
    InvalidData = 0x02,
    Checksum = 0x04,
}

/// A whole message, or the cause to refuse a command with.
pub(super) type Answer = Result<Vec<u8>, Nak>;

pub(super) fn sum(bytes: &[u8]) -> u8 {
    bytes.iter().map(|byte| usize::from(*byte)).sum::<usize>() as u8
}

/// Adds the data count and the check word (2.1).
pub(super) fn message(group: u8, command: u8, data: &[u8]) -> Vec<u8> {
    let mut bytes = [&[group * 16 + data.len() as u8, command], data].concat();
    bytes.push(sum(&bytes));
    bytes
}

pub(super) fn ack() -> Vec<u8> {
    message(1, 0x01, &[])
}

pub(super) fn nak(cause: Nak) -> Vec<u8> {
    message(1, 0x12, &[cause as u8])
}

/// A TC60 message without user bits: a digit to a word, from the tens of hours (5.1).
pub(super) fn tc60(digits: [u8; 4]) -> [u8; 10] {
    let mut words = [0x0D; 10];
    for (pair, byte) in words[1..9].chunks_mut(2).zip(digits.into_iter().rev()) {
        pair.copy_from_slice(&[byte / 16, byte % 16]);
    }
    words[9] = sum(&words[..9]);
    words
}

/// What the inserter shows for MTD's data. A negative time is taken from 24:00:01:00 (4.1).
pub(super) fn stopwatch(data: &[u8], input: &Input) -> Result<String, Nak> {
    let &[signed, seconds, minutes, hours] = data else { return Err(Nak::InvalidData) };
    let sent = input.named([signed & 0x7F, seconds, minutes, hours]).ok_or(Nak::InvalidData)?;
    if signed & 0x80 == 0 {
        return Ok(format!("{:02}:{:02}:{:02}", sent.hours, sent.minutes, sent.seconds));
    }
    let rate = input.count().with_drop_frame(false);
    let shown = rate.advance(Timecode::new(0, 0, 1, 0), -rate.count(sent));
    Ok(format!("-{}:{:02}:{:02}", shown.hours, shown.minutes, shown.seconds))
}
