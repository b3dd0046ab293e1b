//! Bytes on the line in words, for traces.

use super::names::command_name;
use super::{Parser, Reading, Reply, Subject, Token};

/// The messages in `bytes`, whichever way they went.
pub(crate) fn explain(unit: u8, bytes: &[u8]) -> String {
    let mut parser = Parser::new(unit);
    let mut parts: Vec<String> = Vec::new();
    for (index, byte) in bytes.iter().enumerate() {
        parts.push(match parser.push(*byte) {
            Some(Token::Ack) => "ACK".to_owned(),
            Some(Token::Nak) => "NAK".to_owned(),
            Some(Token::Busy) => "BUSY".to_owned(),
            Some(Token::Message(body)) => message(body),
            Some(Token::Garbage) => "not a whole message of this cart".to_owned(),
            None if index + 1 == bytes.len() => "the start of a message".to_owned(),
            None => continue,
        });
    }
    parts.dedup();
    parts.join("; ")
}

fn message(body: &[u8]) -> String {
    let name = command_name(body);
    match *body {
        [0x00, 0x02 | 0x07, number] | [0x01 | 0x21, 0x10..=0x1F, number] => {
            format!("cancel {name} {number:02X}")
        }
        [0x00, 0x07, number, 0x01, 0xFF, _, _, _, ref inner @ ..] => {
            format!("{name} {number:02X} at once: {}", message(inner))
        }
        [0x00, 0x07, number, 0x01, f, s, m, h, ref inner @ ..] => {
            format!("{name} {number:02X} at {h:02X}:{m:02X}:{s:02X}:{f:02X}: {}", message(inner))
        }
        [0x00, 0x07, number, 0x00, pin, _, _, _, _, _, ref inner @ ..] => {
            format!("{name} {number:02X} on pin {pin}: {}", message(inner))
        }
        [0x01 | 0x21, 0x10..=0x1F, number, ..] => format!("{name}, macro {number:02X}"),
        [block, code @ 0x70..=0x7F, ..] => {
            let mut words = format!("return to {}", command_name(&[block, code - 0x10]));
            if let Some(Reply::Status(status)) = Reply::parse(body) {
                let turn_on = status.turn_on_end.or(status.plain_turn_on_end);
                if let Some(end) = status.macro_end {
                    words += &format!(", macro {:02} ended {:02X}", end.number, end.code.0);
                }
                if let Some(end) = turn_on {
                    let how = end.code.describe(Subject::TurnOn);
                    words += &format!(", turn-on {:02}: {how}", end.number);
                }
                words.extend(status.changed_bin.map(|bin| format!(", bin {bin} changed")));
            }
            let reading = Reading::parse(body).and_then(|it| serde_json::to_string(&it).ok());
            words.extend(reading.filter(|it| it != "{}").map(|it| format!(" {it}")));
            words
        }
        _ => name.to_owned(),
    }
}
