//! The four serial protocols. Sections are those of the manual's version 3.4.

mod codes;
mod command;
mod inserter;
mod mtd;
mod reply;
pub(super) mod tc60;
mod timecode;

pub(super) use codes::{
    Coded, Format, Identifier, Mask, Parameter, Place, Run, Separator, Source, Switch,
};
pub(super) use command::Command;
pub(super) use inserter::{Colour, Position, Setting, Text, Window};
pub(super) use mtd::Stopwatch;
pub(super) use reply::{Refusal, Reply};
pub(super) use timecode::{Counting, Fields, Origin, Reader, Reading, UserBits};
