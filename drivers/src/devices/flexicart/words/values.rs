//! Reads the values that follow a verb.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

use playout_engine::time::{FrameRate, Timecode};

use crate::common::words::CommandError;
use crate::devices::flexicart::protocol::{ALL_LEVELS, vtr_bin};

pub(super) struct Values<'a> {
    pub rest: &'a [&'a str],
    pub rate: FrameRate,
}

impl<'a> Values<'a> {
    pub fn peek(&self) -> Option<&'a str> {
        self.rest.first().copied()
    }

    /// Takes the next word if it is this one.
    pub fn has(&mut self, word: &str) -> bool {
        self.take("", |next| (next == word).then_some(())).is_ok()
    }

    /// Takes the next word if `read` can read it.
    pub fn take<T>(
        &mut self,
        expected: impl Display,
        read: impl FnOnce(&'a str) -> Option<T>,
    ) -> Result<T, CommandError> {
        let Some((word, rest)) = self.rest.split_first() else {
            return Err(CommandError::expected(expected));
        };
        let value = read(word).ok_or_else(|| CommandError::wrong_word(expected, word))?;
        self.rest = rest;
        Ok(value)
    }

    /// Reads the words that are left, of which there must be from 1 to `most`.
    pub fn several<T>(
        &mut self,
        most: usize,
        mut read: impl FnMut(&mut Self) -> Result<T, CommandError>,
    ) -> Result<Vec<T>, CommandError> {
        let mut values = vec![read(self)?];
        while self.peek().is_some() {
            if values.len() == most {
                return Err(CommandError::expected(format_args!("at most {most} values")));
            }
            values.push(read(self)?);
        }
        Ok(values)
    }

    pub fn choice<T: Copy>(&mut self, choices: &[(&str, T)]) -> Result<T, CommandError> {
        let names: Vec<&str> = choices.iter().map(|(name, _)| *name).collect();
        self.take(names.join(" or "), |word| find(choices, word))
    }

    pub fn on_or_off(&mut self) -> Result<bool, CommandError> {
        self.choice(&[("on", true), ("off", false)])
    }

    pub fn number<T>(&mut self, what: &str, range: RangeInclusive<T>) -> Result<T, CommandError>
    where
        T: FromStr + PartialOrd + Display,
    {
        let expected = format!("{what} from {} to {}", range.start(), range.end());
        self.take(expected, |word| word.parse().ok().filter(|number| range.contains(number)))
    }

    pub fn timecode(&mut self) -> Result<Timecode, CommandError> {
        let rate = self.rate;
        self.take(format_args!("a timecode at {rate} fps, such as 10:00:00:00"), |word| {
            rate.parse(word).ok()
        })
    }

    pub fn vtr(&mut self) -> Result<u8, CommandError> {
        self.take("a VTR from vtr1 to vtr6", vtr)
    }

    /// A bit for each of a list such as `vtr1,vtr3`.
    pub fn vtrs(&mut self) -> Result<u8, CommandError> {
        self.take("a VTR from vtr1 to vtr6, or several as vtr1,vtr3", |word| {
            word.split(',').try_fold(0, |bits, name| Some(bits | 1 << (vtr(name)? - 1)))
        })
    }

    /// A bin, VTR or the elevator, by its bin number (8-2-1).
    pub fn place(&mut self) -> Result<u16, CommandError> {
        self.take("a bin from 1001 to 9999, vtr1 to vtr6, or elevator", |word| match word.parse() {
            Ok(bin @ (1 | 101..=106 | 1001..=9999)) => Some(bin),
            _ if word == "elevator" => Some(1),
            _ => vtr(word).filter(|_| word.starts_with("vtr")).map(vtr_bin),
        })
    }

    pub fn user_bits(&mut self) -> Result<u32, CommandError> {
        self.take("user bits as 8 hex digits", |word| hex(word, 8))
    }

    pub fn byte(&mut self) -> Result<u8, CommandError> {
        self.take("a byte as 2 hex digits", |word| u8::try_from(hex(word, 2)?).ok())
    }

    /// The bits of a list such as `video,a1`.
    pub fn set(&mut self, members: &[(&str, u16)]) -> Result<u16, CommandError> {
        let names: Vec<&str> = members.iter().map(|(name, _)| *name).collect();
        self.take(format_args!("some of {}, joined by commas", names.join(", ")), |word| {
            word.split(',').try_fold(0, |bits, name| Some(bits | find(members, name)?))
        })
    }

    /// The switcher levels, which are all three unless they are named.
    pub fn levels(&mut self) -> Result<u8, CommandError> {
        match self.peek() {
            None => Ok(ALL_LEVELS),
            Some(_) => Ok(self.set(&[("video", 0x01), ("audio1", 0x04), ("audio2", 0x08)])? as u8),
        }
    }
}

pub(super) fn find<T: Copy>(choices: &[(&str, T)], word: &str) -> Option<T> {
    choices.iter().find(|(name, _)| *name == word).map(|(_, value)| *value)
}

fn vtr(word: &str) -> Option<u8> {
    word.strip_prefix("vtr").unwrap_or(word).parse().ok().filter(|vtr| (1..=6).contains(vtr))
}

fn hex(word: &str, digits: usize) -> Option<u32> {
    let is_hex = word.len() == digits && word.bytes().all(|byte| byte.is_ascii_hexdigit());
    u32::from_str_radix(word, 16).ok().filter(|_| is_hex)
}
