//! The words for each command, and what each message means.

use std::fmt;
use std::ops::RangeInclusive;

use super::protocol::{Framer, Input, Message, Mode, Numbers, OnError, Reply, Request};
use super::settings::Settings;
use crate::common::words::{CommandError, misuse};
use crate::device::{Direction, Usage};

pub(super) const VOCABULARY: &[Usage] = &[
    ("connect [MACHINE] INPUT", "put an input on the output; needs manual mode"),
    ("status", "read which machine and input are on the output"),
    ("mode [auto|manual]", "set the mode of every machine, or read it"),
    ("dwell [TIME]", "set how long a scan stays on an input (2 to 99), or read it"),
    ("scan start|stop|continue", "run the scan; start and continue need auto mode"),
    ("enable [MACHINE] INPUT", "put an input in the scan; follow it with save"),
    ("disable [MACHINE] INPUT", "leave an input out of the scan; follow it with save"),
    ("enabled [MACHINE] INPUT", "read whether an input is in the scan"),
    ("save [MACHINE]", "save which inputs are in the scan"),
    ("on-error [skip|stop|ignore]", "set what a scan does at an error, or read it"),
    ("errors", "read how many errors are listed"),
    ("error [NUMBER]", "read the machine and input of an error; 0 is the last"),
    ("errors clear", "delete every error"),
];

pub(super) fn parse(words: &[String], settings: &Settings) -> Result<Request, CommandError> {
    let words: Vec<String> = words.iter().map(|word| word.to_ascii_lowercase()).collect();
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    let two_digits = settings.numbers.most_of_two_digits();
    let machine = |word: &[&str]| match word {
        [word] => number("a machine", word, 1..=two_digits),
        _ => Ok(settings.machine),
    };
    Ok(match words[..] {
        [verb @ ("connect" | "enable" | "disable" | "enabled"), ref chained @ .., input]
            if chained.len() <= 1 =>
        {
            let machine = machine(chained)?;
            let input = Input { machine, input: number("an input", input, 1..=settings.inputs)? };
            match verb {
                "connect" => Request::Connect(input),
                "enable" => Request::Enable(input),
                "disable" => Request::Disable(input),
                _ => Request::GetEnabled(input),
            }
        }
        ["status"] => Request::GetConnected,
        ["mode"] => Request::GetMode,
        ["mode", "auto"] => Request::SetMode(Mode::Auto),
        ["mode", "manual"] => Request::SetMode(Mode::Manual),
        ["dwell"] => Request::GetDwell,
        ["dwell", time] => Request::SetDwell(number("a dwell time", time, 2..=two_digits)?),
        ["scan", "start"] => Request::StartScan,
        ["scan", "stop"] => Request::StopScan,
        ["scan", "continue"] => Request::ContinueScan,
        ["save"] | ["save", _] => Request::SaveEnabled { machine: machine(&words[1..])? },
        ["on-error"] => Request::GetOnError,
        ["on-error", "skip"] => Request::SetOnError(OnError::Skip),
        ["on-error", "stop"] => Request::SetOnError(OnError::Stop),
        ["on-error", "ignore"] => Request::SetOnError(OnError::Ignore),
        ["errors"] => Request::GetErrorCount,
        ["errors", "clear"] => Request::DeleteErrors,
        ["error"] => Request::GetError(0),
        ["error", n] => Request::GetError(number("an error", n, 0..=settings.numbers.most())?),
        _ => return Err(misuse(VOCABULARY, &words)),
    })
}

fn number(what: &str, word: &str, range: RangeInclusive<u8>) -> Result<u8, CommandError> {
    word.parse().ok().filter(|number| range.contains(number)).ok_or_else(|| {
        CommandError::wrong_word(
            format_args!("{what} from {} to {}", range.start(), range.end()),
            word,
        )
    })
}

pub(super) fn explain(direction: Direction, bytes: &[u8], numbers: Numbers) -> String {
    let meaning =
        |message: Message| match (direction, Reply::decode(message), Request::decode(message)) {
            (Direction::FromDevice, Some(reply), _) => reply.to_string(),
            (Direction::FromDevice, None, Some(request)) => format!("echo: {request}"),
            (Direction::ToDevice, _, Some(request)) => request.to_string(),
            (_, _, None) => format!("unknown command {:02X}", message.code),
        };
    let mut framer = Framer::default();
    let messages = bytes.iter().filter_map(|byte| framer.push(*byte, numbers));
    let meanings: Vec<String> = messages.map(meaning).collect();
    if meanings.is_empty() { "not a whole message".to_owned() } else { meanings.join("; ") }
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self { input: 0, .. } => f.write_str("no input"),
            Self { machine, input } => write!(f, "input {input} of machine {machine}"),
        }
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Auto { "auto" } else { "manual" })
    }
}

impl fmt::Display for OnError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Skip => "skip",
            Self::Stop => "stop",
            Self::Ignore => "ignore",
        })
    }
}

impl fmt::Display for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Connect(input) => write!(f, "connect {input}"),
            Self::GetConnected => f.write_str("get the connected input"),
            Self::SetMode(mode) => write!(f, "set {mode} mode"),
            Self::GetMode => f.write_str("get the mode"),
            Self::SetDwell(dwell) => write!(f, "set the dwell time to {dwell}"),
            Self::GetDwell => f.write_str("get the dwell time"),
            Self::StartScan => f.write_str("start scanning"),
            Self::StopScan => f.write_str("stop scanning"),
            Self::ContinueScan => f.write_str("continue scanning"),
            Self::Enable(input) => write!(f, "enable {input} for scanning"),
            Self::Disable(input) => write!(f, "disable {input} for scanning"),
            Self::GetEnabled(input) => write!(f, "get whether {input} is scanned"),
            Self::SaveEnabled { machine } => write!(f, "save the scan list of machine {machine}"),
            Self::SetOnError(policy) => write!(f, "set the action on an error to {policy}"),
            Self::GetOnError => f.write_str("get the action on an error"),
            Self::GetErrorCount => f.write_str("get the number of errors"),
            Self::GetError(0) => f.write_str("get the last error"),
            Self::GetError(number) => write!(f, "get error {number}"),
            Self::DeleteErrors => f.write_str("delete all errors"),
        }
    }
}

impl fmt::Display for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Connected(input) => write!(f, "{input} is connected"),
            Self::Mode { mode } => write!(f, "{mode} mode"),
            Self::Dwell { dwell } => write!(f, "dwell time {dwell}"),
            Self::Enabled { machine, input, enabled } => {
                let not = if enabled { "" } else { "not " };
                write!(f, "{} is {not}scanned", Input { machine, input })
            }
            Self::OnError { on_error } => write!(f, "on an error: {on_error}"),
            Self::ErrorCount { errors } => write!(f, "errors listed: {errors}"),
            Self::Error(input) => write!(f, "error at {input}"),
        }
    }
}
