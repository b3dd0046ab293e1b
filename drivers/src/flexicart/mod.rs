//! The Sony Flexicart: a cassette library with up to six VTRs and a switcher.

pub mod simulator;
