//! Command words, as typed or as a playlist gives them.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

use playout_engine::time::Timecode;

use super::protocol::{
    Coded, Colour, Command, Fields, Parameter, Position, Setting, Stopwatch, Text, UserBits, Window,
};
use super::request::Request;
use super::settings::{Protocol, Settings, TimeSource};
use super::vocabulary;
use crate::common::words::CommandError;
use crate::settings::excerpt;

const MOST_ECHO_BYTES: usize = 256;
const COLOURS: [(&str, [u8; 3]); 8] = [
    ("black", [0, 0, 0]),
    ("white", [255, 255, 255]),
    ("red", [255, 0, 0]),
    ("green", [0, 255, 0]),
    ("blue", [0, 0, 255]),
    ("yellow", [255, 255, 0]),
    ("cyan", [0, 255, 255]),
    ("magenta", [255, 0, 255]),
];

pub(super) fn parse(words: &[String], settings: &Settings) -> Result<Request, CommandError> {
    let protocol = settings.protocol;
    let Some((verb, rest)) = words.split_first() else {
        let verbs: Vec<&str> = vocabulary::verbs(protocol).collect();
        return Err(CommandError::expected(format_args!("a command: {}", verbs.join(", "))));
    };
    let verb = verb.to_ascii_lowercase().replace("color", "colour");
    let knows = |protocol: Protocol| vocabulary::verbs(protocol).any(|known| known == verb);
    if !knows(protocol) {
        return Err(match Protocol::NAMES.iter().find(|(_, other)| knows(*other)) {
            Some((name, _)) => CommandError::refused(format_args!(
                "{verb} needs a module with protocol = \"{name}\""
            )),
            None => CommandError::unknown("command", &verb, vocabulary::verbs(protocol)),
        });
    }
    let mut words = Words { rest, settings };
    let request = match protocol {
        Protocol::Emulation => words.command(&verb).map(Request::Emulation),
        Protocol::Echo => words.echo(),
        Protocol::Mtd if verb == "ping" => Ok(Request::Ping),
        Protocol::Mtd => words.stopwatch().map(Request::Stopwatch),
        Protocol::Tc60 => Ok(Request::Listen),
    };
    request
        .and_then(|request| words.end().map(|()| request))
        .map_err(|error| CommandError::About(verb, error.into()))
}

struct Words<'a> {
    rest: &'a [String],
    settings: &'a Settings,
}

impl Words<'_> {
    fn command(&mut self, verb: &str) -> Result<Command, CommandError> {
        Ok(match verb {
            "type" => Command::DeviceType,
            "status" => Command::Status { first: 0, count: 3 },
            "timer-mode" => Command::TimerMode,
            "standard" => Command::VideoStandard,
            "time" => self.sense(Fields::Time)?,
            "user-bits" => self.sense(Fields::UserBits)?,
            "timecode" => self.sense(Fields::Both)?,
            "generator" => Command::Generator(self.coded()?),
            "preset" => {
                let settings = self.settings;
                Command::PresetTime(self.take(self.a_time(), |word| settings.parse_time(word))?)
            }
            "preset-user-bits" => Command::PresetUserBits(UserBits(
                self.take("eight hex digits", |word| hex(word, 8))?,
            )),
            "mute" => Command::Mute(self.coded()?),
            "auto-store" => Command::AutoStore(self.coded()?),
            "insert" => Command::Insert(self.coded()?),
            "clear-all" => Command::ClearAll,
            "fit-font" => Command::FitFont(self.window()?, self.number("a font", Setting::FONTS)?),
            "fit-position" => Command::FitPosition(self.window()?, self.position()?),
            "place" => Command::Place(self.window()?, self.coded()?),
            "read" if self.skip("auto-store") => Command::ReadAutoStore,
            "read" if self.skip("insert") => Command::ReadInsert,
            "read" => {
                let parameter = self.coded_or(&["auto-store", "insert"])?;
                Command::Read(self.window()?, parameter)
            }
            _ => {
                let parameter = Parameter::from_word(verb)
                    .ok_or_else(|| CommandError::Unknown("this is no command".to_owned()))?;
                Command::Set(self.window()?, self.setting(parameter)?)
            }
        })
    }

    fn sense(&mut self, fields: Fields) -> Result<Command, CommandError> {
        let source = match self.rest {
            [] => self.settings.time_source,
            _ => {
                self.take("reader, ltc, vitc or generator", |word| named(&TimeSource::NAMES, word))?
            }
        };
        Ok(source.sense(fields))
    }

    fn setting(&mut self, parameter: Parameter) -> Result<Setting, CommandError> {
        Ok(match parameter {
            Parameter::Visible => Setting::Visible(self.coded()?),
            Parameter::Background => Setting::Background(self.colour()?),
            Parameter::Mask => Setting::Mask(self.coded()?),
            Parameter::Text => Setting::Text(Text::parse(&self.text())?),
            Parameter::PostText => Setting::PostText(Text::parse(&self.text())?),
            Parameter::Colour => Setting::Colour(self.colour()?),
            Parameter::Font => Setting::Font(self.number("a font", Setting::FONTS)?),
            Parameter::Source => Setting::Source(self.coded()?),
            Parameter::Format => Setting::Format(self.coded()?),
            Parameter::Separator => Setting::Separator(self.coded()?),
            Parameter::Identifier => Setting::Identifier(self.coded()?),
            Parameter::Position => Setting::Position(self.position()?),
        })
    }

    fn colour(&mut self) -> Result<Colour, CommandError> {
        if self.rest.len() > 1 {
            let y = self.number("Y", Colour::LUMA)?;
            let cb = self.number("Cb", Colour::CHROMA)?;
            return Ok(Colour { y, cb, cr: self.number("Cr", Colour::CHROMA)? });
        }
        let names = COLOURS.map(|(name, _)| name).join(", ");
        let rgb = self.take(format_args!("RRGGBB, Y CB CR or one of {names}"), |word| {
            let digits = hex(word.strip_prefix('#').unwrap_or(word), 6);
            digits.map(u32::to_be_bytes).map(|[_, rgb @ ..]| rgb).or_else(|| named(&COLOURS, word))
        });
        rgb.map(Colour::from_rgb)
    }

    /// The range depends on the video standard, so the module is the judge of it.
    fn position(&mut self) -> Result<Position, CommandError> {
        let x = self.number("a horizontal position", 0..=u16::MAX)?;
        Ok(Position { x, y: self.number("a vertical position", 0..=u16::MAX)? })
    }

    fn echo(&mut self) -> Result<Request, CommandError> {
        let text = self.text();
        if !text.is_ascii() || text.len() > MOST_ECHO_BYTES {
            return Err(CommandError::expected(format_args!(
                "at most {MOST_ECHO_BYTES} ASCII characters"
            )));
        }
        let every_byte = || (0..=self.settings.largest_byte()).collect();
        Ok(Request::Echo(if text.is_empty() { every_byte() } else { text.into_bytes() }))
    }

    fn stopwatch(&mut self) -> Result<Stopwatch, CommandError> {
        let settings = self.settings;
        self.take(format!("{}, with or without a minus", self.a_time()), |word| {
            let time = settings.parse_time(word.strip_prefix(['-', '+']).unwrap_or(word))?;
            Some(Stopwatch { negative: word.starts_with('-'), time })
        })
    }

    fn a_time(&self) -> String {
        let latest = Timecode::new(23, 59, 59, self.settings.counting().per_second() - 1);
        format!("a time from 00:00:00:00 to {latest}")
    }

    fn window(&mut self) -> Result<Window, CommandError> {
        self.take("a window from 1 to 15", |word| Window::new(word.parse().ok()?))
    }

    fn number<T>(&mut self, what: &str, range: RangeInclusive<T>) -> Result<T, CommandError>
    where
        T: FromStr + PartialOrd + Display,
    {
        self.take(format_args!("{what} from {} to {}", range.start(), range.end()), |word| {
            word.parse().ok().filter(|number| range.contains(number))
        })
    }

    fn coded<T: Coded>(&mut self) -> Result<T, CommandError> {
        self.coded_or(&[])
    }

    /// `others` would also have done here, and an error lists them.
    fn coded_or<T: Coded>(&mut self, others: &[&str]) -> Result<T, CommandError> {
        let words: Vec<&str> =
            others.iter().copied().chain(T::ALL.iter().map(|value| value.word())).collect();
        self.take(format_args!("one of {}", words.join(", ")), |word| {
            let word = word.to_ascii_lowercase();
            T::from_word(&word.replace("color", "colour").replace("center", "centre"))
        })
    }

    /// All that is left. Quotes round it are not part of it.
    fn text(&mut self) -> String {
        let text = std::mem::take(&mut self.rest).join(" ");
        let quoted = text.strip_prefix('"').and_then(|text| text.strip_suffix('"'));
        quoted.unwrap_or(&text).to_owned()
    }

    fn skip(&mut self, keyword: &str) -> bool {
        self.take(keyword, |word| word.eq_ignore_ascii_case(keyword).then_some(())).is_ok()
    }

    fn take<T>(
        &mut self,
        expected: impl Display,
        read: impl FnOnce(&str) -> Option<T>,
    ) -> Result<T, CommandError> {
        let (word, rest) =
            self.rest.split_first().ok_or_else(|| CommandError::expected(&expected))?;
        let value = read(word).ok_or_else(|| {
            CommandError::expected(format_args!("{expected}, not {:?}", excerpt(word)))
        })?;
        self.rest = rest;
        Ok(value)
    }

    fn end(&self) -> Result<(), CommandError> {
        let extra = self.rest.first();
        extra.map_or(Ok(()), |word| {
            Err(CommandError::expected(format_args!("nothing more, not {:?}", excerpt(word))))
        })
    }
}

fn named<T: Copy>(names: &[(&str, T)], word: &str) -> Option<T> {
    names.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|(_, value)| *value)
}

fn hex(word: &str, digits: usize) -> Option<u32> {
    let is_hex = word.len() == digits && word.bytes().all(|digit| digit.is_ascii_hexdigit());
    u32::from_str_radix(word, 16).ok().filter(|_| is_hex)
}
