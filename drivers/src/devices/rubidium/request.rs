//! What can be asked of a module, whichever protocol it is set to.

use super::protocol::{Command, Counting, Run, Stopwatch, Switch};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Request {
    Emulation(Command),
    /// These bytes should come back as they are.
    Echo(Vec<u8>),
    Stopwatch(Stopwatch),
    /// A request for the device type, which MTD answers with a NAK and no change on screen.
    Ping,
    /// The next TC60 message. Nothing is sent for it.
    Listen,
}

impl Request {
    pub fn encode(&self, counting: Counting) -> Vec<u8> {
        match self {
            Self::Emulation(command) => command.encode().encode(),
            Self::Echo(bytes) => bytes.clone(),
            Self::Stopwatch(stopwatch) => stopwatch.encode(counting).encode(),
            Self::Ping => Command::DeviceType.encode().encode(),
            Self::Listen => Vec::new(),
        }
    }

    /// What it can do that reaches beyond the module's own picture, or cannot be undone.
    pub fn harm(&self) -> Option<&'static str> {
        match self {
            Self::Emulation(
                Command::Generator(Run::Stop | Run::SetStart)
                | Command::PresetTime(_)
                | Command::PresetUserBits(_)
                | Command::Mute(Switch::On),
            ) => Some("stop or change the timecode that other equipment records and keeps time by"),
            Self::Emulation(Command::AutoStore(Switch::On)) => Some("wear out the module's memory"),
            _ => None,
        }
    }

    /// Whether it may go again when nothing says that it arrived. A second Set-Start would step
    /// the generator back, and a cable test that passes at the second try has failed.
    pub fn is_repeatable(&self) -> bool {
        !matches!(self, Self::Emulation(Command::Generator(Run::SetStart)) | Self::Echo(_))
    }
}
