//! The windows of the simulated inserter (2.3).

use std::collections::BTreeMap;

use super::wire::{Answer, Nak, ack, message};

pub(super) const PRE_TEXT: u8 = 0x93;
const FONT: u8 = 0x96;
const POSITION: u8 = 0x9B;
/// The manual leaves the number of fonts open.
const LAST_FONT: u8 = 7;
const RIGHT: u16 = 700;

#[derive(Clone, Debug)]
pub(super) struct Inserter {
    /// The video standard's code, and the range of vertical positions (notes 10 and 14).
    standard: u8,
    top: u16,
    bottom: u16,
    /// What has been set, by window and CMD2.
    settings: BTreeMap<(u8, u8), Vec<u8>>,
}

impl Inserter {
    pub fn new(has_525_lines: bool) -> Self {
        let (standard, top, bottom) = if has_525_lines { (2, 21, 250) } else { (1, 23, 300) };
        Self { standard, top, bottom, settings: BTreeMap::new() }
    }

    pub fn clear(&mut self) {
        self.settings.clear();
    }

    pub fn standard(&self) -> Vec<u8> {
        let limits = [words(0, RIGHT), words(self.top, self.bottom)].concat();
        [&[self.standard], &limits[..], &[0, LAST_FONT]].concat()
    }

    pub fn get(&self, window: u8, code: u8) -> Vec<u8> {
        self.settings.get(&(window, code)).cloned().unwrap_or_else(|| match code {
            0x91 => vec![16, 128, 128],
            0x92 => vec![1],
            PRE_TEXT | 0x94 => Vec::new(),
            0x95 => vec![235, 128, 128],
            0x99 => vec![2],
            POSITION => words(0, self.top),
            _ => vec![0],
        })
    }

    pub fn read(&self, code: u8, data: &[u8]) -> Answer {
        let &[window @ 1..=15] = data else { return Err(Nak::InvalidData) };
        Ok(message(7, code, &[vec![window], self.get(window, code)].concat()))
    }

    /// Codes 9F, A4 and A6 take the nearest value that is possible, and answer with it.
    pub fn set(&mut self, code: u8, data: &[u8]) -> Answer {
        let [window @ 1..=15, value @ ..] = data else { return Err(Nak::InvalidData) };
        let (parameter, value) = match (code, value) {
            (0x90, [0..=1])
            | (0x91 | 0x95, [16..=235, 1..=254, 1..=254])
            | (0x92, [0..=2])
            | (FONT, [0..=15])
            | (0x97, [0 | 1 | 3 | 5 | 7..=9])
            | (0x98, [0..=0x17 | 0x19..=0x1E])
            | (0x99, [0..=5])
            | (0x9A, [0..=3]) => (code, value.to_vec()),
            (PRE_TEXT | 0x94, text) => {
                (code, text.iter().copied().take_while(|code| *code != 0).collect())
            }
            (POSITION, [_, _, _, _]) if self.on_screen(value) == value => (code, value.to_vec()),
            (0x9F, [font @ 0..=15]) => (FONT, vec![LAST_FONT.min(*font)]),
            (0xA4, [_, _, _, _]) => (POSITION, self.on_screen(value)),
            (0xA6, [place @ 1..=11]) => (POSITION, self.placed(*window, *place)),
            _ => return Err(Nak::InvalidData),
        };
        let reply = [&[*window], &value[..]].concat();
        self.settings.insert((*window, parameter), value);
        Ok(if parameter == code { ack() } else { message(7, code, &reply) })
    }

    fn on_screen(&self, position: &[u8]) -> Vec<u8> {
        let (x, y) = coordinates(position);
        words(x.min(RIGHT), y.clamp(self.top, self.bottom))
    }

    /// Simulated windows have no size, so the edges are the ends of the range (note 13).
    fn placed(&self, window: u8, place: u8) -> Vec<u8> {
        let (x, y) = coordinates(&self.get(window, POSITION));
        let x = match place {
            1 | 4 | 9 => 0,
            2 | 5 | 10 => RIGHT / 2,
            3 | 6 | 11 => RIGHT,
            _ => x,
        };
        match place {
            1..=3 | 7 => words(x, self.top),
            4..=6 | 8 => words(x, self.bottom),
            _ => words(x, y),
        }
    }
}

fn words(first: u16, second: u16) -> Vec<u8> {
    [first.to_be_bytes(), second.to_be_bytes()].concat()
}

fn coordinates(position: &[u8]) -> (u16, u16) {
    let word = |at: usize| u16::from_be_bytes([position[at], position[at + 1]]);
    (word(0), word(2))
}
