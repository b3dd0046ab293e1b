//! For property tests: a sound file with a few things wrong with it.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

/// Separators, the edges of number ranges, and letters of more than one byte.
const SPLINTERS: &str = "|,|;|\t|\n|\"|'|:|.|-|+| |<|>|/|&|&#0;|[|]|=|0|1|00|24|60|99|-1|255|256|65536|\
    4294967296|9223372036854775807|99999999999999999999|1e308|nan|é|\u{a0}|\u{2212}|\u{1F3AC}|\u{1b}";

pub fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

/// Each change replaces a few characters, or else the next number, with a splinter.
pub fn damaged(text: &'static str) -> impl Strategy<Value = String> {
    let change = (any::<Index>(), 0..6_usize, select(Vec::from_iter(SPLINTERS.split('|'))));
    vec(change, 1..4).prop_map(move |changes| {
        let mut chars: Vec<char> = text.chars().collect();
        for (place, length, splinter) in changes {
            let mut start = place.index(chars.len());
            let mut end = chars.len().min(start + length);
            if length > 2 {
                start += chars[start..].iter().take_while(|it| !it.is_ascii_digit()).count();
                end = start + chars[start..].iter().take_while(|it| it.is_ascii_digit()).count();
            }
            chars.splice(start..end, splinter.chars());
        }
        chars.into_iter().collect()
    })
}
