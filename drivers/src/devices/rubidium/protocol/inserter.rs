//! What a window of the inserter can be set to (2.3, 2.4).

use std::fmt;
use std::ops::RangeInclusive;

use serde::{Serialize, Serializer};

use super::{Coded, Format, Identifier, Mask, Parameter, Separator, Source, Switch};
use crate::common::words::CommandError;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub(crate) struct Window(u8);

impl Window {
    pub const NUMBERS: RangeInclusive<u8> = 1..=15;

    pub fn new(number: u8) -> Option<Self> {
        Self::NUMBERS.contains(&number).then_some(Self(number))
    }

    pub fn number(self) -> u8 {
        self.0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub(crate) struct Colour {
    pub y: u8,
    pub cb: u8,
    pub cr: u8,
}

impl Colour {
    pub const LUMA: RangeInclusive<u8> = 16..=235;
    pub const CHROMA: RangeInclusive<u8> = 1..=254;

    /// By the formulas of note 2, in thousandths.
    pub fn from_rgb(rgb: [u8; 3]) -> Self {
        let mix = |weights: [i32; 3], base: i32| {
            let sum: i32 = weights.iter().zip(rgb).map(|(w, level)| w * i32::from(level)).sum();
            ((sum + base * 1000 + 500) / 1000) as u8
        };
        Self {
            y: mix([257, 504, 98], 16),
            cb: mix([-148, -291, 439], 128),
            cr: mix([439, -368, -71], 128),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub(crate) struct Position {
    pub x: u16,
    pub y: u16,
}

impl Position {
    pub fn encode(self) -> [u8; 4] {
        let ([x_high, x_low], [y_high, y_low]) = (self.x.to_be_bytes(), self.y.to_be_bytes());
        [x_high, x_low, y_high, y_low]
    }

    pub fn decode(data: &[u8]) -> Option<Self> {
        let &[x_high, x_low, y_high, y_low] = data else { return None };
        Some(Self {
            x: u16::from_be_bytes([x_high, x_low]),
            y: u16::from_be_bytes([y_high, y_low]),
        })
    }
}

/// Up to 14 character codes. As a string, `\xNN` is a code that only a custom font can show.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Text(Vec<u8>);

impl Text {
    const MOST_CHARACTERS: usize = 14;
    const PUNCTUATION: &str = "!*+,-./:=?";

    /// Whether the fonts as delivered show a code as that ASCII character, or as its capital.
    fn is_shown(code: u8) -> bool {
        code.is_ascii_alphanumeric() || code == b' ' || Self::PUNCTUATION.contains(char::from(code))
    }

    pub fn parse(text: &str) -> Result<Self, CommandError> {
        let mut codes = Vec::new();
        let mut characters = text.chars();
        while let Some(character) = characters.next() {
            codes.push(match u8::try_from(character) {
                Ok(code) if Self::is_shown(code) => code,
                Ok(b'\\') => Self::escaped(&characters.by_ref().take(3).collect::<String>())
                    .ok_or(CommandError::expected(
                        r"a character code from \x20 to \xFF after the backslash",
                    ))?,
                _ => {
                    return Err(CommandError::refused(format_args!(
                        "the inserter cannot show {character:?}; expected A-Z, 0-9, spaces and {}",
                        Self::PUNCTUATION
                    )));
                }
            });
        }
        match codes.len() {
            ..=Self::MOST_CHARACTERS => Ok(Self(codes)),
            count => Err(CommandError::refused(format_args!(
                "the text has {count} characters; expected at most {}",
                Self::MOST_CHARACTERS
            ))),
        }
    }

    fn escaped(escape: &str) -> Option<u8> {
        u8::from_str_radix(escape.strip_prefix('x')?, 16).ok().filter(|code| *code >= b' ')
    }

    /// Code 00 ends a text.
    fn decode(data: &[u8]) -> Self {
        Self(data.iter().copied().take_while(|code| *code != 0).collect())
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|&code| match Self::is_shown(code) {
            true => write!(f, "{}", char::from(code)),
            false => write!(f, r"\x{code:02X}"),
        })
    }
}

impl Serialize for Text {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Setting {
    Visible(Switch),
    Background(Colour),
    Mask(Mask),
    /// The manual's pre-text, which stands before the timecode.
    Text(Text),
    PostText(Text),
    Colour(Colour),
    Font(u8),
    Source(Source),
    Format(Format),
    Separator(Separator),
    Identifier(Identifier),
    Position(Position),
}

impl Setting {
    pub const FONTS: RangeInclusive<u8> = 0..=15;

    pub fn parameter(&self) -> Parameter {
        self.parts().0
    }

    /// The data of a command that sets it, or of a reply that reads it back.
    pub fn encode(&self, window: Window) -> Vec<u8> {
        [vec![window.0], self.parts().1].concat()
    }

    fn parts(&self) -> (Parameter, Vec<u8>) {
        match self {
            Self::Visible(switch) => (Parameter::Visible, vec![switch.code()]),
            Self::Background(c) => (Parameter::Background, vec![c.y, c.cb, c.cr]),
            Self::Mask(mask) => (Parameter::Mask, vec![mask.code()]),
            Self::Text(text) => (Parameter::Text, text.0.clone()),
            Self::PostText(text) => (Parameter::PostText, text.0.clone()),
            Self::Colour(c) => (Parameter::Colour, vec![c.y, c.cb, c.cr]),
            Self::Font(font) => (Parameter::Font, vec![*font]),
            Self::Source(source) => (Parameter::Source, vec![source.code()]),
            Self::Format(format) => (Parameter::Format, vec![format.code()]),
            Self::Separator(separator) => (Parameter::Separator, vec![separator.code()]),
            Self::Identifier(identifier) => (Parameter::Identifier, vec![identifier.code()]),
            Self::Position(position) => (Parameter::Position, position.encode().to_vec()),
        }
    }

    pub fn decode(parameter: Parameter, data: &[u8]) -> Option<(Window, Self)> {
        let (&window, value) = data.split_first()?;
        let setting = match (parameter, value) {
            (Parameter::Visible, &[code]) => Self::Visible(Switch::from_code(code)?),
            (Parameter::Background, &[y, cb, cr]) => Self::Background(Colour { y, cb, cr }),
            (Parameter::Mask, &[code]) => Self::Mask(Mask::from_code(code)?),
            (Parameter::Text, _) => Self::Text(Text::decode(value)),
            (Parameter::PostText, _) => Self::PostText(Text::decode(value)),
            (Parameter::Colour, &[y, cb, cr]) => Self::Colour(Colour { y, cb, cr }),
            (Parameter::Font, &[font]) if Self::FONTS.contains(&font) => Self::Font(font),
            (Parameter::Source, &[code]) => Self::Source(Source::from_code(code)?),
            (Parameter::Format, &[code]) => Self::Format(Format::from_code(code)?),
            (Parameter::Separator, &[code]) => Self::Separator(Separator::from_code(code)?),
            (Parameter::Identifier, &[code]) => Self::Identifier(Identifier::from_code(code)?),
            (Parameter::Position, _) => Self::Position(Position::decode(value)?),
            _ => return None,
        };
        Some((Window::new(window)?, setting))
    }
}
