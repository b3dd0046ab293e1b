//! The control codes and text blocks of the KP-F100 (sections 3 to 6).

use std::time::Duration;

use super::items::Item;

pub(super) const ENQ: u8 = 0x05;
pub(super) const ACK: u8 = 0x06;
pub(super) const NAK: u8 = 0x15;
const STX: u8 = 0x02;
const ETX: u8 = 0x03;

/// The ID to which every camera listens.
pub(super) const GLOBAL_ID: u8 = 0xFF;
const WRITE_AREA: u8 = 0x01;
const READ_AREA: u8 = 0x03;

/// Section 4: the lengths of a block to the camera, and of one from it.
pub(super) const TEXT_BYTES: u32 = 18;
pub(super) const DATA_BYTES: u32 = 10;

/// Section 3: a block whose bytes come further apart than this is lost.
pub(super) const RECEIVE_PROTECT: Duration = Duration::from_secs(1);
/// Sections 3c, e and f: how often either end tries, and how long it waits for each answer.
pub(super) const ATTEMPTS: u8 = 3;
pub(super) const RETRY: Duration = Duration::from_secs(3);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Request {
    /// With `save`, the camera also writes its EEPROM.
    Set {
        item: Item,
        value: u8,
        save: bool,
    },
    Read(Item),
}

/// What a line carries, in either direction.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Token {
    Enq,
    Ack,
    Nak,
    /// The bytes that a block's hex characters stand for.
    Block(Vec<u8>),
    /// A block with a wrong sum, or characters that are not hex.
    Garbled,
}

/// Finds control codes and blocks in a stream of bytes.
#[derive(Debug, Default)]
pub(super) struct Framer {
    block: Vec<u8>,
}

impl Request {
    pub fn encode(self, id: u8) -> Vec<u8> {
        block(&match self {
            Self::Set { item, value, save } => {
                [save.into(), id, WRITE_AREA, item as u8, value, 0, 0]
            }
            Self::Read(item) => [0, id, READ_AREA, item as u8, 0, 0, 0],
        })
    }

    /// The request in a block, and the ID that it is for.
    pub fn decode(text: &[u8]) -> Option<(Self, u8)> {
        let &[status @ (0 | 1), id, area, number, value, _, _] = text else { return None };
        let item = Item::ALL.into_iter().find(|item| *item as u8 == number)?;
        match area {
            WRITE_AREA => Some((Self::Set { item, value, save: status == 1 }, id)),
            READ_AREA => Some((Self::Read(item), id)),
            _ => None,
        }
    }
}

/// Section 4: STX, each byte as two hex characters, ETX and the sum.
pub(super) fn block(text: &[u8]) -> Vec<u8> {
    let mut bytes = vec![STX];
    bytes.extend(text.iter().copied().flat_map(hex));
    bytes.push(ETX);
    bytes.extend(hex(sum(&bytes)));
    bytes
}

fn sum(bytes: &[u8]) -> u8 {
    !bytes.iter().fold(0, |sum: u8, byte| sum.wrapping_add(*byte))
}

fn hex(byte: u8) -> [u8; 2] {
    [byte >> 4, byte & 0x0F].map(|digit| b"0123456789ABCDEF"[usize::from(digit)])
}

fn unhex(pair: &[u8]) -> Option<u8> {
    let &[high, low] = pair else { return None };
    let digit = |byte: u8| char::from(byte).to_digit(16);
    u8::try_from(digit(high)? * 16 + digit(low)?).ok()
}

impl Framer {
    /// No control code can be part of a block, so each one ends a block that was cut short.
    pub fn push(&mut self, byte: u8) -> Option<Token> {
        let control = match byte {
            ENQ => Some(Token::Enq),
            ACK => Some(Token::Ack),
            NAK => Some(Token::Nak),
            _ => None,
        };
        if control.is_some() || byte == STX || self.block.len() >= TEXT_BYTES as usize {
            self.block.clear();
        }
        if byte != STX && self.block.is_empty() {
            return control;
        }
        self.block.push(byte);
        let [_, text @ .., ETX, high, low] = &self.block[..] else { return None };
        let intact = unhex(&[*high, *low]) == Some(sum(&self.block[..text.len() + 2]));
        let text: Option<Vec<u8>> = text.chunks(2).map(unhex).collect();
        self.block.clear();
        Some(text.filter(|_| intact).map_or(Token::Garbled, Token::Block))
    }
}
