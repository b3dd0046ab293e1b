//! Reads the errors that the cart flags, and reports them in words.

use std::collections::BTreeSet;

use playout_engine::messages::{Report, Stray};

use crate::driver::Context;
use crate::flexicart::protocol::{CartStatus, ErrorKind, Reading, Sense};

const MOST_STANDING: usize = 64;

#[derive(Debug, Default)]
pub(super) struct Troubles {
    console_error: bool,
    bad_command: bool,
    /// The names of the conditions that are raised.
    standing: BTreeSet<String>,
    /// What was last read, so that a flag that sticks is reported once.
    last_error: Option<Reading>,
    last_command: Option<Reading>,
}

impl Troubles {
    pub fn flagged(&mut self, status: &CartStatus) {
        self.console_error = status.console_error;
        self.last_error.take_if(|_| !status.console_error);
        self.bad_command |= status.bad_command;
    }

    /// If the answer is lost and the flag stays up, a later poll asks for it again.
    pub fn next_sense(&mut self) -> Option<Sense> {
        if std::mem::take(&mut self.console_error) {
            return Some(Sense::ConsoleError);
        }
        std::mem::take(&mut self.bad_command).then_some(Sense::ErrorReport)
    }

    pub fn read(&mut self, context: &mut Context, body: &[u8]) {
        let Some(reading) = Reading::parse(body) else { return };
        let stray = |detail: String| Report::Stray { kind: Stray::Unmatched, detail };
        let (report, last) = match &reading {
            Reading::ErrorReport { bad_command: Some(command) } => (
                stray(format!("the cart could not make sense of {command}")),
                &mut self.last_command,
            ),
            Reading::ConsoleError { console_error: Some(error) } => {
                let name = format!("{} error {}", error.device, error.code);
                let report = match error.kind {
                    ErrorKind::Standing if self.standing.len() < MOST_STANDING => {
                        self.standing.insert(name.clone());
                        Report::Condition { name, message: Some(error.to_string()) }
                    }
                    ErrorKind::Cleared => {
                        self.standing.remove(&name);
                        Report::Condition { name, message: None }
                    }
                    _ => stray(format!("the console had an error: {error}")),
                };
                (report, &mut self.last_error)
            }
            _ => return,
        };
        if last.replace(reading.clone()) != Some(reading) {
            context.report(report);
        }
    }

    /// The cart will not clear errors that it has forgotten.
    pub fn powered_on(&mut self, context: &mut Context) {
        for name in std::mem::take(self).standing {
            context.report(Report::Condition { name, message: None });
        }
    }
}
