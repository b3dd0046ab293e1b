//! The cart's messages as types, and their bytes. Section and page numbers are the manual's.

mod bcd;
mod deck;
mod end_code;
mod error_code;
mod explain;
mod flags;
mod framing;
mod order;
mod reading;
mod reply;
mod request;
mod sense;
#[cfg(test)]
mod tests;

pub(crate) use deck::{Dial, FieldLock, Key, Offset, Origin, Switch, VtrCommand, VtrMacro};
pub(crate) use end_code::{EndCode, Subject};
pub(crate) use error_code::ErrorKind;
pub(crate) use explain::explain;
pub(crate) use framing::{Parser, Token};
pub(crate) use order::{Buzzer, Lamp, Order, SwitchTiming, TimeSource, TvSystem};
pub(crate) use reading::Reading;
pub(crate) use reply::{BinStatus, CartStatus, End, Reply, SystemMode, VtrStatus};
pub(crate) use request::{ALL_LEVELS, Macro, Request, Standard, Tag, Trigger};
pub(crate) use sense::Sense;

/// A VTR's number as a place that a cassette can be in (8-2-1).
pub(crate) fn vtr_bin(vtr: u8) -> u16 {
    100 + u16::from(vtr)
}
