//! What a deck returns.

use std::fmt;

use playout_engine::messages::describe_reply;
use playout_engine::time::FrameRate;
use serde::Serialize;
use serde_json::{Value, json};

use super::{Plain, Request, Speed, Status, decode_time, model};
use crate::common::ninepin::{Block, Nak, TimeData};

/// Where a time or user bits came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    Timer,
    Ltc,
    /// Carried on by the control track.
    LtcInterpolated,
    Vitc,
    /// The last that could be read.
    VitcHeld,
    Generator,
    In,
    Out,
    AudioIn,
    AudioOut,
    Remaining,
    Preroll,
    Postroll,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reply {
    Ack,
    Nak(Nak),
    DeviceType([u8; 2]),
    Status(Status),
    Time { source: Source, time: TimeData, user_bits: Option<u32> },
    UserBits { source: Source, user_bits: u32 },
    TimeMissing,
    Speed(Speed),
    TimerMode { counter: bool },
    Raw(Block),
}

impl Reply {
    /// Nothing, if `block` cannot be the answer to `request`.
    pub fn to(request: &Request, block: &Block, rate: FrameRate) -> Option<Self> {
        let is_return = block.cmd1 == 0x70;
        let fits = match *request {
            _ if block.as_nak().is_some() => true,
            Request::Status { count, .. } => (block.head(), block.cmd2) == (0x70 | count, 0x20),
            Request::Time(_) => is_return && matches!(block.cmd2, 0..=7 | 0x0D | 0x14..=0x17),
            Request::Generator(_) => is_return && matches!(block.cmd2, 0x08 | 0x09 | 0x0D),
            Request::Plain(Plain::DeviceType) => (block.head(), block.cmd2) == (0x12, 0x11),
            Request::Raw(_) => is_return || block.cmd1 == 0x10,
            Request::Plain(plain) if request.is_sense() => is_return && block.cmd2 == plain as u8,
            _ => block.is_ack(),
        };
        fits.then(|| match *request {
            Request::Status { first, .. } if is_return => {
                Self::Status(Status::from_bytes(first, &block.data))
            }
            _ => Self::decode(block, rate),
        })
    }

    /// A status does not say where it starts, so alone it is taken to start at byte 0.
    pub fn decode(block: &Block, rate: FrameRate) -> Self {
        match (block.head(), block.cmd2, block.data.as_slice()) {
            (0x10, 0x01, _) => Some(Self::Ack),
            (0x11, 0x12, &[causes]) => Some(Self::Nak(Nak(causes))),
            (0x12, 0x11, &[first, second]) => Some(Self::DeviceType([first, second])),
            (0x70, 0x0D, _) => Some(Self::TimeMissing),
            (0x70..=0x7F, 0x20, data) => Some(Self::Status(Status::from_bytes(0, data))),
            (0x71 | 0x72, 0x2E, data) => Speed::decode(data).map(Self::Speed),
            (0x71, 0x36, &[mode @ (0 | 1)]) => Some(Self::TimerMode { counter: mode == 1 }),
            (0x74 | 0x78, code, data) | (0x76, code @ 0x2B, data) => Self::time(code, data, rate),
            _ => None,
        }
        .unwrap_or_else(|| Self::Raw(block.clone()))
    }

    fn time(code: u8, data: &[u8], rate: FrameRate) -> Option<Self> {
        let source = match code {
            0x00 => Source::Timer,
            0x04 | 0x05 => Source::Ltc,
            0x06 | 0x07 => Source::Vitc,
            0x08 | 0x09 => Source::Generator,
            0x10 => Source::In,
            0x11 => Source::Out,
            0x12 => Source::AudioIn,
            0x13 => Source::AudioOut,
            0x14 => Source::LtcInterpolated,
            0x16 => Source::VitcHeld,
            0x2B => Source::Remaining,
            0x31 => Source::Preroll,
            0x3C => Source::Postroll,
            _ => return None,
        };
        let bits = |bytes: &[u8]| bytes.try_into().ok().map(u32::from_le_bytes);
        if matches!(code, 0x05 | 0x07 | 0x09) {
            return Some(Self::UserBits { source, user_bits: bits(data)? });
        }
        let (time, rest) = data.split_at_checked(4)?;
        Some(Self::Time { source, time: decode_time(time, rate)?, user_bits: bits(rest) })
    }

    /// Where the tape is, if this says so.
    pub fn position(&self) -> Option<TimeData> {
        match *self {
            Self::Time {
                source: Source::Ltc | Source::LtcInterpolated | Source::Vitc,
                time,
                ..
            } => Some(time),
            _ => None,
        }
    }

    pub fn to_json(&self) -> Value {
        let hex = |bits: u32| format!("{bits:08X}");
        match *self {
            Self::Ack => json!({ "ack": true }),
            Self::Nak(nak) => json!({ "nak": nak.causes() }),
            Self::DeviceType(code) => {
                let (model, frame_rate) = model::identify(code).unzip();
                let code = format!("{:04X}", u16::from_be_bytes(code));
                json!({ "code": code, "model": model, "frame_rate": frame_rate })
            }
            Self::Status(status) => json!({ "status": status.flags() }),
            Self::Time { source, time, user_bits } => {
                let mut value = json!(time);
                value["source"] = json!(source);
                if let Some(bits) = user_bits {
                    value["user_bits"] = hex(bits).into();
                }
                value
            }
            Self::UserBits { source, user_bits } => {
                json!({ "source": source, "user_bits": hex(user_bits) })
            }
            Self::TimeMissing => json!({ "timecode": null }),
            Self::Speed(speed) => json!({ "speed": (speed.times_normal() * 1e3).round() / 1e3 }),
            Self::TimerMode { counter } => {
                json!({ "timer_mode": if counter { "counter" } else { "timecode" } })
            }
            Self::Raw(ref block) => json!({ "raw": block.to_string() }),
        }
    }
}

impl fmt::Display for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ack => f.write_str("ACK"),
            Self::Nak(nak) => nak.fmt(f),
            _ => f.write_str(&describe_reply(&self.to_json())),
        }
    }
}
