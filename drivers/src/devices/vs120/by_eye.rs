//! The check of how a VS-120 reads numbers. It echoes the bits that it was sent, whatever it took
//! them for, so only its picture can tell.

use super::protocol::Numbers;
use super::settings::Settings;

/// Below this, binary and BCD are the same bits.
const FIRST_AMBIGUOUS: u16 = 10;

pub(super) fn check(settings: &Settings, name: &str, inputs: &[u16]) -> Option<String> {
    let machine = u16::from(settings.machine);
    let input = inputs.iter().find(|input| machine.max(**input) >= FIRST_AMBIGUOUS)?;
    let (used, other) = match settings.numbers {
        Numbers::Binary => ("binary", "bcd"),
        Numbers::Bcd => ("bcd", "binary"),
    };
    Some(format!(
        "Check by eye, since no reply can prove whether it reads numbers from {FIRST_AMBIGUOUS} up \
         as binary or BCD: off air, run `playout device {name} connect {input}` and look at its \
         output. If that is the picture of input {input}, the settings should say numbers = \
         \"{used}\". If it is any other, set numbers = \"{other}\" and look again."
    ))
}
