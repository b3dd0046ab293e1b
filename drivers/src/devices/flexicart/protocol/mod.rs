//! The cart's messages as types, and their bytes. Section and page numbers are the manual's.

mod barcode;
mod bcd;
mod deck;
mod end_code;
mod error_code;
mod explain;
mod fields;
mod flags;
mod framing;
mod names;
mod order;
mod reading;
mod reply;
mod request;
mod sense;
#[cfg(test)]
mod tests;
mod vtr_status;

pub(crate) use deck::{Dial, FieldLock, Key, Offset, Origin, Switch, VtrCommand, VtrMacro};
pub(crate) use end_code::{EndCode, Subject};
pub(crate) use error_code::ErrorKind;
pub(crate) use explain::explain;
pub(crate) use fields::ALL_LEVELS;
pub(crate) use framing::{Parser, Token};
pub(crate) use order::{Buzzer, Lamp, Order, SwitchTiming, TimeSource, TvSystem};
use playout_engine::station::{Bin, Size};
pub(crate) use reading::Reading;
pub(crate) use reply::{BinStatus, CartStatus, End, Levels, Reply, SystemMode};
pub(crate) use request::{Macro, Request, Standard, Tag, Trigger};
pub(crate) use sense::Sense;
pub(crate) use vtr_status::VtrStatus;

pub(crate) const ELEVATOR: u16 = 1;
/// Storage bins are numbered from here; VTRs and the elevator are below (8-2-1).
pub(crate) const FIRST_BIN: u16 = 1000;
/// Bins from here on take medium and large cassettes, across two small bins' space.
const FIRST_LARGE_BIN: u16 = 6000;

pub(crate) fn storage_bin(number: u16) -> Bin {
    let (size, shelf) = match number.checked_sub(FIRST_LARGE_BIN) {
        Some(shelf) => (Size::Large, shelf),
        None => (Size::Small, (number / 200).saturating_sub(5) * 100 + number % 100),
    };
    Bin { number, size, shelf }
}

/// A VTR's number as a place that a cassette can be in (8-2-1).
pub(crate) fn vtr_bin(vtr: u8) -> u16 {
    100 + u16::from(vtr)
}
