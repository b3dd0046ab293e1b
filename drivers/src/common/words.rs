//! Why a command in words cannot be run.

use std::fmt::Display;

use playout_engine::messages::Action;

use crate::device::Usage;
use crate::settings::{excerpt, unknown};

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum CommandError {
    /// A word is no verb, or names nothing. The text offers the nearest that does.
    #[error("{0}")]
    Unknown(String),
    /// A value is missing.
    #[error("expected {0}")]
    Expected(String),
    #[error("expected {expected}, found {found}")]
    Wrong { expected: String, found: String },
    /// An error, with the form that the command takes.
    #[error("{0}: {1}")]
    InForm(Box<Self>, &'static str),
    /// An error, after the word that it is about.
    #[error("{0}: {1}")]
    About(String, Box<Self>),
    #[error("{device} cannot {action}")]
    Unsupported { device: &'static str, action: Box<Action> },
    /// It makes sense, but cannot be done.
    #[error("{0}")]
    Refused(String),
}

impl CommandError {
    pub fn unknown<'a>(kind: &str, word: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        Self::Unknown(unknown(kind, word, known))
    }

    pub fn expected(what: impl Display) -> Self {
        Self::Expected(what.to_string())
    }

    pub fn wrong(expected: impl Display, found: impl Display) -> Self {
        Self::Wrong { expected: expected.to_string(), found: found.to_string() }
    }

    /// As [`Self::wrong`], for a word that is quoted.
    pub fn wrong_word(expected: impl Display, found: &str) -> Self {
        Self::wrong(expected, format_args!("{:?}", excerpt(found)))
    }

    pub fn unsupported(device: &'static str, action: &Action) -> Self {
        Self::Unsupported { device, action: Box::new(action.clone()) }
    }

    pub fn refused(why: impl Display) -> Self {
        Self::Refused(why.to_string())
    }
}

/// The public traits and an outcome's reason carry it as text.
impl From<CommandError> for String {
    fn from(error: CommandError) -> Self {
        error.to_string()
    }
}

/// Gives the forms that the first word takes, or the nearest verb if it is none. `words` are in
/// lower case.
pub(crate) fn misuse(vocabulary: &[Usage], words: &[&str]) -> CommandError {
    let verb_of = |form: &'static str| form.split(' ').next().unwrap_or(form);
    let forms = || vocabulary.iter().map(|(form, _)| *form);
    let mut verbs: Vec<&str> = forms().map(verb_of).collect();
    verbs.dedup();
    match words.first() {
        None => CommandError::expected(format_args!("a command: one of {}", verbs.join(", "))),
        Some(verb) if verbs.contains(verb) => {
            let taken: Vec<&str> = forms().filter(|form| verb_of(form) == *verb).collect();
            CommandError::wrong_word(taken.join(" or "), &words.join(" "))
        }
        Some(verb) => CommandError::unknown("command", verb, verbs),
    }
}
