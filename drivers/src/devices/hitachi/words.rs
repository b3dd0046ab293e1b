//! The words for each command, and what each message means.

use super::items::{Item, MOST_LEVEL, Setting};
use super::protocol::{Framer, GLOBAL_ID, Request, Token};
use crate::common::words::{CommandError, misuse};
use crate::device::Usage;

pub(super) const VOCABULARY: &[Usage] = &[
    ("shutter SPEED [save]", "1/30, 1/125, 1/250, 1/1000, 1/2000, 1/4000, 1/10000 or 1/50000"),
    ("gain 0dB|6dB|12dB [save]", "set the rough gain; save also writes the EEPROM"),
    ("fine-gain LEVEL [save]", "set the fine gain, from 0 to 50"),
    ("black-level LEVEL [save]", "set the black level, from 0 to 50"),
    ("mode fixed|2trigger|1trigger [save]", "set the shutter and trigger mode"),
    ("fd on|off [save]", "switch the FD function"),
    ("v-binning on|off [save]", "switch vertical binning"),
    ("trigger normal|invert [save]", "set the trigger's polarity"),
    ("read SETTING", "read any of the settings above"),
];

pub(super) fn parse(words: &[String]) -> Result<Request, CommandError> {
    let words: Vec<String> = words.iter().map(|word| word.to_ascii_lowercase()).collect();
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    let named = |word: &str| Item::ALL.into_iter().find(|item| item.word() == word);
    match (words.first().copied().and_then(named), &words[..]) {
        (Some(item), [_, word] | [_, word, "save"]) => {
            Ok(Request::Set { item, value: value(item, word)?, save: words.len() == 3 })
        }
        (_, ["read", word]) => named(word)
            .map(Request::Read)
            .ok_or_else(|| CommandError::unknown("setting", word, Item::ALL.map(Item::word))),
        _ => Err(misuse(VOCABULARY, &words)),
    }
}

fn value(item: Item, word: &str) -> Result<u8, CommandError> {
    let (value, expected) = match item.choices() {
        Some(names) => (
            (0..).zip(names).find(|(_, name)| name.eq_ignore_ascii_case(word)).map(|(n, _)| n),
            format!("one of {}", names.join(", ")),
        ),
        None => (word.parse().ok(), format!("a level from 0 to {MOST_LEVEL}")),
    };
    value.filter(|value| item.takes(*value)).ok_or_else(|| {
        CommandError::wrong_word(format_args!("{expected} for {}", item.word()), word)
    })
}

pub(super) fn explain(bytes: &[u8]) -> String {
    let meaning = |token: Token| match token {
        Token::Enq => "ENQ".to_owned(),
        Token::Ack => "ACK".to_owned(),
        Token::Nak => "NAK".to_owned(),
        Token::Garbled => "a garbled block".to_owned(),
        Token::Block(text) => explain_block(&text),
    };
    let mut framer = Framer::default();
    let tokens = bytes.iter().filter_map(|byte| framer.push(*byte));
    let meanings: Vec<String> = tokens.map(meaning).collect();
    if meanings.is_empty() { "not a whole block".to_owned() } else { meanings.join("; ") }
}

fn explain_block(text: &[u8]) -> String {
    let Some((request, id)) = Request::decode(text) else {
        return match text {
            [value, _, _] => format!("read data: value {value}"),
            _ => "an unknown block".to_owned(),
        };
    };
    let what = match request {
        Request::Set { item, value, save } => {
            let kept = if save { " and write the EEPROM" } else { "" };
            format!("set {}{kept}", Setting { item, value })
        }
        Request::Read(item) => format!("read {}", item.word()),
    };
    if id == GLOBAL_ID { what } else { format!("camera {id}: {what}") }
}
