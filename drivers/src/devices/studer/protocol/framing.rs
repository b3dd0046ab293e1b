//! Cuts what the machine sends into lines and handshake characters.

use super::{CX, XOFF, XON};

/// Room for the longest answer, `TP?`, after its echo.
const LONGEST_LINE: usize = 128;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Heard {
    Xon,
    Xoff,
    /// An empty line is the acknowledgement.
    Line(String),
    /// The message was not understood (3b).
    Refusal,
    Noise,
}

#[derive(Debug, Default)]
pub struct Framer {
    line: Vec<u8>,
    overflowed: bool,
}

impl Framer {
    pub fn push(&mut self, byte: u8) -> Option<Heard> {
        match byte {
            XON => return Some(Heard::Xon),
            // Noise holds every byte sooner or later, and must not shut the line.
            XOFF if self.is_noisy() => {}
            XOFF => return Some(Heard::Xoff),
            b'\n' => return Some(std::mem::take(self).finish()),
            // Echo mode adds these.
            CX => {}
            b'>' if self.line.is_empty() => {}
            _ if self.line.len() < LONGEST_LINE => self.line.push(byte),
            _ => self.overflowed = true,
        }
        None
    }

    /// Whether the line so far can be no answer.
    pub fn is_noisy(&self) -> bool {
        self.overflowed || !self.line.iter().all(|byte| matches!(byte, b' '..=b'~' | b'\r'))
    }

    fn finish(self) -> Heard {
        let line = String::from_utf8_lossy(&self.line);
        let Some(line) = line.strip_suffix('\r').filter(|_| !self.is_noisy()) else {
            return Heard::Noise;
        };
        // In echo mode the command and its CR come first.
        match line.rsplit('\r').next().unwrap_or_default().trim() {
            "?" | "INPUT FORMAT ERROR !" => Heard::Refusal,
            text => Heard::Line(text.to_owned()),
        }
    }
}
