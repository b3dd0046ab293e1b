//! The commands and returns of section 6, by their numbers in the manual.

mod model;
mod reply;
mod request;
mod status;

use playout_engine::time::{FrameRate, Timecode};
pub(super) use reply::Reply;
pub(super) use request::{Plain, Register, Request, Search, Speed, sense};
pub(super) use status::{Flag, Status};

use crate::common::ninepin::TimeData;

/// No real deck counts above 30. A simulated one gives the flags' bits to the frame number.
pub(super) fn encode_time(time: TimeData, rate: FrameRate) -> [u8; 4] {
    let (mut bytes, frames) = (time.encode(), time.timecode.frames);
    if rate.nominal() > 30 {
        bytes[0] = ((frames / 10) << 4) | (frames % 10);
    }
    bytes
}

fn decode_time(bytes: &[u8], rate: FrameRate) -> Option<TimeData> {
    let &[first, seconds, minutes, hours] = bytes else { return None };
    if rate.nominal() <= 30 {
        return TimeData::decode([first, seconds, minutes, hours]);
    }
    let whole = TimeData::decode([first & 0x0F, seconds, minutes, hours])?.timecode;
    let frames = (first >> 4) * 10 + whole.frames;
    (frames < 60).then(|| TimeData::plain(Timecode { frames, ..whole }))
}
