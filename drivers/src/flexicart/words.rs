//! The commands that playlists may give a cart.

use std::ops::RangeInclusive;

use crate::settings::{excerpt, unknown};

const OUTPUTS: RangeInclusive<u8> = 1..=20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Words {
    /// Closes or opens a contact of the parallel output port.
    Gpo { output: u8, on: bool },
}

impl Words {
    pub(crate) fn parse(words: &[String]) -> Result<Self, String> {
        let words: Vec<String> = words.iter().map(|word| word.to_ascii_lowercase()).collect();
        match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["gpo", output, state] => Ok(Self::Gpo { output: gpo(output)?, on: on_or_off(state)? }),
            [] | ["gpo", ..] => Err("expected gpo, an output, and on or off: gpo 3 on".to_owned()),
            [verb, ..] => Err(unknown("command", verb, ["gpo"])),
        }
    }
}

fn gpo(word: &str) -> Result<u8, String> {
    word.parse().ok().filter(|output| OUTPUTS.contains(output)).ok_or_else(|| {
        let (first, last) = OUTPUTS.into_inner();
        format!("expected an output from {first} to {last}, found {:?}", excerpt(word))
    })
}

fn on_or_off(word: &str) -> Result<bool, String> {
    match word {
        "on" => Ok(true),
        "off" => Ok(false),
        _ => Err(format!("expected on or off, found {:?}", excerpt(word))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Words, String> {
        Words::parse(&text.split_whitespace().map(String::from).collect::<Vec<_>>())
    }

    #[test]
    fn gpo_takes_an_output_and_a_state() {
        assert_eq!(parse("gpo 1 on"), Ok(Words::Gpo { output: 1, on: true }));
        assert_eq!(parse("GPO 20 Off"), Ok(Words::Gpo { output: 20, on: false }));
        for wrong in ["", "gpo", "gpo 0 on", "gpo 21 on", "gpo 3 up", "gpo 3 on now", "gpi 3 on"] {
            assert!(parse(wrong).is_err(), "{wrong}");
        }
    }
}
