//! Reads the errors that the cart flags, and reports them in words.

use std::collections::BTreeSet;

use playout_engine::messages::{Report, Stray};

use super::topic::{Outgoing, Topic};
use crate::device::Context;
use crate::devices::flexicart::protocol::{CartStatus, ErrorKind, Reading, Request, Sense};

const MOST_STANDING: usize = 64;

#[derive(Debug, Default)]
pub struct Errors {
    console_error: bool,
    bad_command: bool,
    lacks_reference: bool,
    is_in_test_mode: bool,
    /// The names of the conditions that are raised.
    standing: BTreeSet<String>,
    /// What was last read, so that a flag that sticks is reported once.
    last_error: Option<Reading>,
    last_command: Option<Reading>,
}

impl Errors {
    pub fn flagged(&mut self, context: &mut Context, status: &CartStatus) {
        self.console_error = status.console_error;
        self.last_error.take_if(|_| !status.console_error);
        self.bad_command |= status.bad_command;
        let mut condition = |name: &str, held: &mut bool, holds: bool, message: &str| {
            if std::mem::replace(held, holds) != holds {
                context.report(Report::Condition {
                    name: name.to_owned(),
                    message: holds.then(|| message.to_owned()),
                });
            }
        };
        let no_reference = "the cart has no reference video, so its frames are not the station's";
        condition("reference", &mut self.lacks_reference, status.reference_missing, no_reference);
        let test_mode = "the cart is in test mode; leave it at the panel";
        condition("test", &mut self.is_in_test_mode, status.test_mode, test_mode);
    }

    /// If the answer is lost and the flag stays up, a later poll asks for it again.
    pub fn next_sense(&mut self) -> Option<Outgoing> {
        let sense = match std::mem::take(&mut self.console_error) {
            true => Sense::ConsoleError,
            false => std::mem::take(&mut self.bad_command).then_some(Sense::ErrorReport)?,
        };
        Some((Topic::Error(sense), Request::Sense(sense)))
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
    pub fn power_lost(&mut self, context: &mut Context) {
        let Self { lacks_reference, is_in_test_mode, standing, .. } = std::mem::take(self);
        (self.lacks_reference, self.is_in_test_mode) = (lacks_reference, is_in_test_mode);
        for name in standing {
            context.report(Report::Condition { name, message: None });
        }
    }
}
