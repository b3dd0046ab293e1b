//! `STX BC UA1 UA2 BT CMD data CS`, and the three one-byte replies (4-1).

const STX: u8 = 0x02;
const ACK: u8 = 0x04;
const NAK: u8 = 0x05;
const BUSY: u8 = 0x06;
/// UA1 of every Flexicart.
const FLEXICART: u8 = 0x01;

/// Appends a message for cart `unit`, whose body, from BT on, `write_body` appends.
pub(super) fn write_message(unit: u8, out: &mut Vec<u8>, write_body: impl FnOnce(&mut Vec<u8>)) {
    let start = out.len();
    out.extend([STX, 0, FLEXICART, unit_bit(unit)]);
    write_body(out);
    out[start + 1] = u8::try_from(out.len() - start - 2).unwrap_or(u8::MAX);
    out.push(sum(&out[start + 1..]).wrapping_neg());
}

fn unit_bit(unit: u8) -> u8 {
    1 << (unit.clamp(1, 8) - 1)
}

fn sum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum.wrapping_add(*byte))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token<'a> {
    Ack,
    Nak,
    Busy,
    /// A sound message from this cart: its body, from BT on.
    Message(&'a [u8]),
    Garbage,
}

/// Splits the cart's bytes into replies, however they arrive.
#[derive(Debug)]
pub(crate) struct Parser {
    unit: u8,
    message: Vec<u8>,
    complete: bool,
}

impl Parser {
    pub fn new(unit: u8) -> Self {
        Self { unit, message: Vec::new(), complete: false }
    }

    /// Forgets a message that was left unfinished.
    pub fn reset(&mut self) {
        self.message.clear();
        self.complete = false;
    }

    /// The body of the message that the last byte completed.
    pub fn body(&self) -> &[u8] {
        self.message.get(4..self.message.len().saturating_sub(1)).unwrap_or_default()
    }

    pub fn push(&mut self, byte: u8) -> Option<Token<'_>> {
        if self.complete {
            self.reset();
        }
        if self.message.is_empty() && byte != STX {
            return Some(match byte {
                ACK => Token::Ack,
                NAK => Token::Nak,
                BUSY => Token::Busy,
                _ => Token::Garbage,
            });
        }
        self.message.push(byte);
        let count = usize::from(*self.message.get(1)?);
        self.complete = self.message.len() >= count + 3;
        self.complete.then(|| match &self.message[2..] {
            [FLEXICART, unit, body @ .., _]
                if *unit == unit_bit(self.unit) && sum(&self.message[1..]) == 0 =>
            {
                Token::Message(body)
            }
            _ => Token::Garbage,
        })
    }
}
