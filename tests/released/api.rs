//! Programs that use every public item of a release's libraries. They need only compile.

#![allow(unused, clippy::all)]

#[rustfmt::skip]
#[path = "0.1.0/recorded/api.rs"]
mod v0_1_0;
