//! The ASCII protocol of the A820 MCH and A827 MCH.

mod framing;
mod position;
mod reply;
mod request;
mod status;

use std::time::Duration;

pub use framing::{Framer, Heard};
pub use position::{Counter, Position};
pub use reply::Reply;
pub use request::{BUS_ADDRESSES, Order, Query, Request, Switch, Tracks, VARISPEEDS, WIND_SPEEDS};
pub use status::{Mode, Status};

/// Resets the machine's port.
pub const CX: u8 = 0x18;
pub const XON: u8 = 0x11;
pub const XOFF: u8 = 0x13;
/// The machine answers within this of a command's last byte (3a).
pub const ANSWER_TIME: Duration = Duration::from_millis(100);

/// Reads hex digits and nothing else, where `from_str_radix` would take a sign.
pub fn hex(text: &str) -> Option<u32> {
    let is_hex = text.bytes().all(|byte| byte.is_ascii_hexdigit());
    u32::from_str_radix(text, 16).ok().filter(|_| is_hex)
}
