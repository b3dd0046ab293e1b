//! The cart's messages as types, and their bytes. Section and page numbers are the manual's.

mod bcd;
mod end_code;
mod framing;
mod reply;
mod request;
#[cfg(test)]
mod tests;

pub(crate) use end_code::{EndCode, Subject};
pub(crate) use framing::{Parser, Token};
pub(crate) use reply::{BinStatus, CartStatus, End, Reply, SystemMode, VtrStatus};
pub(crate) use request::{Macro, Request, Standard, Tag};

/// A VTR's number as a place that a cassette can be in (8-2-1).
pub(crate) fn vtr_bin(vtr: u8) -> u16 {
    100 + u16::from(vtr)
}
