//! The commands that playlists and `playout device` may give a cart.

mod values;
mod vocabulary;
mod vtr;

use playout_engine::time::{FrameRate, Timecode};
use values::Values;
pub(super) use vocabulary::VOCABULARY;

use super::protocol::{
    Buzzer, Lamp, Macro, Order, Request, Sense, SwitchTiming, TimeSource, Trigger, TvSystem,
};
use crate::common::words::CommandError;

/// The BT and CMD by which each macro is cancelled.
const MACROS: &[(&str, [u8; 2])] = &[
    ("move", [0x01, 0x10]),
    ("elevator", [0x01, 0x14]),
    ("initialise", [0x01, 0x1D]),
    ("cue", [0x21, 0x10]),
    ("sync-play", [0x21, 0x11]),
    ("eject", [0x21, 0x12]),
    ("cue-offset", [0x21, 0x13]),
    ("record", [0x21, 0x15]),
    ("auto-edit", [0x21, 0x16]),
    ("ub-read", [0x21, 0x1A]),
    ("ub-write", [0x21, 0x1B]),
    ("ub-clear", [0x21, 0x1C]),
];
const MOST_LAMPS: usize = 99;
/// A message's count is one byte.
const LONGEST_COUNT: usize = 255;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Words {
    Act(Act),
    /// Leaves the cart to do it later.
    Arm(When, Act),
    Ask(Vec<Sense>),
    /// A cancel, of a turn-on or a macro.
    Cancel {
        request: Request,
        is_macro: bool,
        number: u8,
    },
    Status,
    Inventory,
    Ends,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Act {
    Plain(Request),
    Macro(Macro),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum When {
    /// Extended Turn On.
    At(Timecode),
    /// Turn On Time.
    Plain(Timecode),
    Trigger(Trigger),
}

impl Words {
    pub(crate) fn parse(words: &[String], rate: FrameRate) -> Result<Self, CommandError> {
        let words: Vec<String> = words.iter().map(|word| word.to_ascii_lowercase()).collect();
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        Self::read(&mut Values { rest: &words, rate })
    }

    fn read(values: &mut Values) -> Result<Self, CommandError> {
        let verb = values.take("a command, such as status", Some)?;
        let Some(usage) = VOCABULARY.iter().find(|usage| vocabulary::verb(usage) == verb) else {
            return Err(CommandError::unknown(
                "command",
                verb,
                VOCABULARY.iter().map(vocabulary::verb),
            ));
        };
        let with_usage = |error: CommandError| CommandError::InForm(error.into(), usage.0);
        let words = match when(verb, values).map_err(with_usage)? {
            Some(when) => return Self::armed(when, values),
            None => Self::unarmed(verb, values).map_err(with_usage)?,
        };
        match values.peek() {
            Some(extra) => Err(with_usage(CommandError::wrong_word("no more", extra))),
            None => Ok(words),
        }
    }

    fn armed(when: When, values: &mut Values) -> Result<Self, CommandError> {
        let is_nested = matches!(values.peek(), Some("at" | "turn-on" | "trigger"));
        let inner = if is_nested { None } else { Some(Self::read(values)?) };
        let Some(Self::Act(act)) = inner else {
            return Err(CommandError::expected(
                "a command to run, not a question, cancel or turn-on",
            ));
        };
        let mut message = Vec::new();
        act.request(0).write(1, &mut message);
        let header = if matches!(when, When::Trigger(_)) { 10 } else { 8 };
        if message.len() - 3 + header > LONGEST_COUNT {
            return Err(CommandError::refused("that command is too long to fit inside a turn-on"));
        }
        Ok(Self::Arm(when, act))
    }

    fn unarmed(verb: &str, values: &mut Values) -> Result<Self, CommandError> {
        let is_bare = values.peek().is_none();
        let sense = match verb {
            "status" if is_bare => return Ok(Self::Status),
            "inventory" => return Ok(Self::Inventory),
            "ends" => return Ok(Self::Ends),
            "cancel" => return cancel(values),
            "gpi" if is_bare => return Ok(Self::Ask([1, 2, 3].map(Sense::InputPort).into())),
            "errors" => return Ok(Self::Ask(vec![Sense::ConsoleError, Sense::ErrorReport])),
            "gpi" => values.choice(&[("change", Sense::INPUT_CHANGE)])?,
            "status" => Sense::Vtrs(values.vtrs()?),
            "health" => Sense::ExpandedVtrs(values.vtrs()?),
            "ub-data" => Sense::UserBits {
                vtrs: 1 << (values.vtr()? - 1),
                count: values.number("a count", 1..=60)?,
            },
            "bin" => Sense::Bin(values.place()?),
            "time" if is_bare => Sense::Time,
            "mode" if is_bare => Sense::Mode,
            "external" if is_bare => Sense::ControlMode,
            "type" => Sense::CartType,
            "version" => Sense::Version,
            "console" => Sense::Console,
            "config" => Sense::Configuration,
            "crosspoints" => Sense::Crosspoints,
            "switcher" if is_bare => Sense::Switcher,
            _ => return act(verb, values).map(Self::Act),
        };
        Ok(Self::Ask(vec![sense]))
    }

    fn act(&self) -> Option<&Act> {
        match self {
            Self::Act(act) | Self::Arm(_, act) => Some(act),
            _ => None,
        }
    }

    pub fn is_destructive(&self) -> bool {
        match self.act() {
            Some(Act::Plain(Request::Order(Order::Vtr { command, .. }))) => command.can_record(),
            Some(Act::Macro(Macro::Vtr { task, .. })) => task.can_record(),
            _ => false,
        }
    }

    pub fn needs_new_rom(&self) -> bool {
        match (self, self.act()) {
            (Self::Ask(senses), _) => senses.iter().any(|sense| sense.needs_new_rom()),
            (_, Some(Act::Macro(Macro::Vtr { task, .. }))) => task.needs_new_rom(),
            _ => false,
        }
    }

    /// As [`Self::parse`], but it refuses what would wreck the work of a running engine.
    pub fn parse_for_engine(words: &[String], rate: FrameRate) -> Result<Self, CommandError> {
        let words = Self::parse(words, rate)?;
        let harm = match (&words, words.act()) {
            (Self::Ends, _) => "it reads the ends itself, and puts them in the journal",
            (_, Some(Act::Plain(Request::Order(Order::SystemReset)))) => {
                "a reset would destroy everything that it has armed"
            }
            (
                _,
                Some(Act::Plain(
                    Request::SetStandardTime(_)
                    | Request::Order(Order::TimeSource(_) | Order::Standard { .. }),
                )),
            ) => "changing the cart's clock would move everything that it has armed",
            _ => return Ok(words),
        };
        Err(CommandError::refused(format_args!("refused while playout runs the cart: {harm}")))
    }
}

impl Act {
    /// `number` is for a macro.
    pub fn request(&self, number: u8) -> Request {
        match self {
            Self::Plain(request) => request.clone(),
            Self::Macro(command) => Request::Macro { number, command: command.clone() },
        }
    }
}

fn when(verb: &str, values: &mut Values) -> Result<Option<When>, CommandError> {
    Ok(Some(match verb {
        "at" => When::At(values.timecode()?),
        "turn-on" => When::Plain(values.timecode()?),
        "trigger" => When::Trigger(Trigger {
            pin: values.take("a pin: 10 to 17, 26 to 33 or 42 to 49", |word| {
                word.parse().ok().filter(|pin| matches!(pin, 10..=17 | 26..=33 | 42..=49))
            })?,
            high: values.choice(&[("low", false), ("high", true)])?,
            delay: values.has("after").then(|| values.timecode()).transpose()?,
        }),
        _ => return Ok(None),
    }))
}

fn cancel(values: &mut Values) -> Result<Words, CommandError> {
    let turn_ons = [("at", [0x00, 0x07]), ("trigger", [0x00, 0x07]), ("turn-on", [0x00, 0x02])];
    let code = values.choice(&[&turn_ons, MACROS].concat())?;
    let number = values.number("its number", 0..=99)?;
    let request = match code {
        [0x00, 0x07] => Request::CancelTurnOn(number),
        [0x00, _] => Request::Order(Order::CancelTurnOnTime(number)),
        _ => Request::Order(Order::CancelMacro { code, number }),
    };
    Ok(Words::Cancel { request, is_macro: code[0] != 0x00, number })
}

fn act(verb: &str, values: &mut Values) -> Result<Act, CommandError> {
    let vtrs_or_none = |values: &mut Values| if values.has("none") { Ok(0) } else { values.vtrs() };
    let order = match verb {
        "move" => {
            return Ok(Act::Macro(Macro::Move { from: values.place()?, to: values.place()? }));
        }
        "elevator" => return Ok(Act::Macro(Macro::Elevator { to: values.place()? })),
        "initialise" => return Ok(Act::Macro(Macro::Initialise)),
        "gpo" => {
            let (output, on) = (values.number("an output", 1..=20)?, values.on_or_off()?);
            return Ok(Act::Plain(Request::OutputPort { output, on }));
        }
        "tally" => return Ok(Act::Plain(Request::Tally { on: values.on_or_off()? })),
        "time" if values.has("ltc") => Order::TimeSource(TimeSource::Ltc),
        "time" if values.has("ltc-once") => Order::TimeSource(TimeSource::LtcOnce),
        "time" if values.has("free") => Order::TimeSource(TimeSource::Preset(values.timecode()?)),
        "time" => return Ok(Act::Plain(Request::SetStandardTime(values.timecode()?))),
        "reset" => Order::SystemReset,
        "ping" => Order::Dummy,
        "mode" => standard(values)?,
        "fitted" => Order::FittedVtrs(vtrs_or_none(values)?),
        "external" => Order::ExternalControl(vtrs_or_none(values)?),
        "lamp" => {
            let states = [
                ("on", Lamp::On),
                ("off", Lamp::Off),
                ("blink", Lamp::Blink),
                ("keep", Lamp::Unchanged),
            ];
            Order::Lamps {
                first: values.number("a bin", 1001..=9999)?,
                lamps: values.several(MOST_LAMPS, |values| values.choice(&states))?,
            }
        }
        "buzzer" => Order::Buzzer(buzzer(values)?),
        "switcher" => Order::SwitchTiming {
            timing: values.choice(&[
                ("at-once", SwitchTiming::AtOnce),
                ("any-field", SwitchTiming::EitherField),
                ("field1", SwitchTiming::FirstField),
                ("field2", SwitchTiming::SecondField),
            ])?,
            levels: values.levels()?,
        },
        "route" => {
            let mut points = Vec::new();
            while points.is_empty() || points.len() < 14 && values.peek().is_some_and(is_number) {
                points.push((
                    values.number("an input", 1..=16)?,
                    values.number("an output", 1..=14)?,
                ));
            }
            Order::Crosspoints { points, levels: values.levels()? }
        }
        "monitor" => {
            let (is_output, last) =
                values.choice(&[("input", (false, 16)), ("output", (true, 14))])?;
            let channel = values.number("its number", 1..=last)?;
            Order::Monitor { is_output, channel, levels: values.levels()? }
        }
        _ => return vtr::act(verb, values),
    };
    Ok(Act::Plain(Request::Order(order)))
}

fn is_number(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_digit())
}

fn standard(values: &mut Values) -> Result<Order, CommandError> {
    let (system, drop_frame) = values.choice(&[
        ("pal", (TvSystem::Pal, false)),
        ("secam", (TvSystem::Secam, false)),
        ("ntsc", (TvSystem::Ntsc, false)),
        ("ntsc-df", (TvSystem::Ntsc, true)),
    ])?;
    let field_lock = match (values.peek(), system) {
        (None, _) => 0,
        (_, TvSystem::Pal) => values.choice(&[("2", 0), ("4", 1), ("8", 2)])?,
        _ => values.choice(&[("2", 0), ("4", 2)])?,
    };
    Ok(Order::Standard { system, field_lock, drop_frame })
}

fn buzzer(values: &mut Values) -> Result<Buzzer, CommandError> {
    let sound = values.choice(&[
        ("off", Buzzer::Off),
        ("once", Buzzer::Once),
        ("fast", Buzzer::Fast(0)),
        ("slow", Buzzer::Slow(0)),
        ("on", Buzzer::Steady(0)),
    ])?;
    Ok(match (sound, values.peek()) {
        (Buzzer::Fast(_), Some(_)) => Buzzer::Fast(values.number("a count", 1..=15)?),
        (Buzzer::Slow(_), Some(_)) => Buzzer::Slow(values.number("a count", 1..=15)?),
        (Buzzer::Steady(_), Some(_)) => {
            Buzzer::Steady(values.number("tenths of a second", 1..=15)?)
        }
        _ => sound,
    })
}
