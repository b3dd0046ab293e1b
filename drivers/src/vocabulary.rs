//! What to say of words that are no command.

use crate::Usage;
use crate::settings::{excerpt, unknown};

/// Gives the forms that the first word takes, or the nearest verb if it is none. `words` are in
/// lower case.
pub(crate) fn misuse(vocabulary: &[Usage], words: &[&str]) -> String {
    let verb_of = |form: &'static str| form.split(' ').next().unwrap_or(form);
    let forms = || vocabulary.iter().map(|(form, _)| *form);
    let mut verbs: Vec<&str> = forms().map(verb_of).collect();
    verbs.dedup();
    match words.first() {
        None => format!("expected a command: one of {}", verbs.join(", ")),
        Some(verb) if verbs.contains(verb) => {
            let taken: Vec<&str> = forms().filter(|form| verb_of(form) == *verb).collect();
            format!("expected {}, found {:?}", taken.join(" or "), excerpt(&words.join(" ")))
        }
        Some(verb) => unknown("command", verb, verbs),
    }
}
