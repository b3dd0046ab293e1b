//! Which player airs each item, and the steps that get it ready.
//!
//! The `planner` knows only that a player cues and plays. How media gets into one is up to its
//! [`Kind`](kind::Kind): a `cart`, a `deck` or `clips`.

mod cart;
mod cause;
mod clips;
mod deck;
mod kind;
mod machines;
mod need;
mod observed;
mod offer;
mod plan;
mod planner;
mod player;
#[cfg(test)]
mod tests;

pub(crate) use cause::Cause;
pub(crate) use kind::DeviceFacts;
pub(crate) use machines::{Device, Machines, is_about_media};
pub(crate) use need::Need;
pub(crate) use offer::Search;
pub(crate) use plan::{Assignment, LOOKAHEAD, Plan, REACTION, Step, Task};
pub(crate) use player::Player;
