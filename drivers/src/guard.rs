//! Keeps destructive words from a device, unless its settings allow them or a person forces them.

use playout_engine::messages::{Action, Blame, Command, Outcome, Purpose};

use crate::ConfiguredDevice;

impl ConfiguredDevice {
    /// Whether it takes these words unforced, and if not, why.
    pub fn check_allowed(&self, words: &[String]) -> Result<(), String> {
        if self.allow_destructive || !self.device.is_destructive(words) {
            return Ok(());
        }
        Err(format!(
            "this command can {}, so it needs allow_destructive = true in the device's settings",
            self.device.harm(words)
        ))
    }

    /// How a command ends that must not reach the driver: its playlist may have been stored while
    /// such words were allowed. A person has had to force them already.
    pub(crate) fn refuse(&self, command: &Command) -> Option<Outcome> {
        match (&command.action, &command.purpose) {
            (_, Purpose::Manual { .. }) => None,
            // With nothing to blame, the engine would try again.
            (Action::Words { words }, _) => {
                Some(Outcome::failed(self.check_allowed(words).err()?, Blame::Player))
            }
            _ => None,
        }
    }
}
