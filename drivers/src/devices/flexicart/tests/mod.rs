//! Words against the manual's figures, and both drivers against the simulator.

mod manual;
mod running;

use playout_engine::time::FrameRate;

use super::words::Words;

fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

fn parse(text: &str) -> Result<Words, String> {
    Words::parse(&text.split_whitespace().map(String::from).collect::<Vec<_>>(), FrameRate::Fps25)
        .map_err(String::from)
}
