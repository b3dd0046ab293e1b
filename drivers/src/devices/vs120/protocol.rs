//! The three-byte messages of the VS-120 ("Detailed description" and "List of commands").

use serde::Serialize;

/// Set in the first byte of every message to or from the controller.
const DESTINATION: u8 = 0x40;
/// Clear in the first byte of a message, and set in the other two.
const FOLLOWS: u8 = 0x80;

pub(super) const MESSAGE_BYTES: u32 = 3;

/// How the seven bits of an address or of data hold a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Numbers {
    Binary,
    Bcd,
}

/// An input of one of the chained machines, which share one output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(super) struct Input {
    pub machine: u8,
    pub input: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Mode {
    Manual = 0,
    Auto = 1,
}

/// What a scan does at an input that has an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum OnError {
    Skip = 0,
    Stop = 1,
    Ignore = 2,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Request {
    Connect(Input),
    GetConnected,
    SetMode(Mode),
    GetMode,
    SetDwell(u8),
    GetDwell,
    StartScan,
    StopScan,
    ContinueScan,
    Enable(Input),
    Disable(Input),
    GetEnabled(Input),
    SaveEnabled {
        machine: u8,
    },
    SetOnError(OnError),
    GetOnError,
    GetErrorCount,
    /// Number 0 is the last error.
    GetError(u8),
    DeleteErrors,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
pub(super) enum Reply {
    Connected(Input),
    Mode { mode: Mode },
    Dwell { dwell: u8 },
    Enabled { machine: u8, input: u8, enabled: bool },
    OnError { on_error: OnError },
    ErrorCount { errors: u8 },
    Error(Input),
}

/// A message in either direction, with its numbers decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Message {
    pub code: u8,
    pub address: u8,
    pub data: u8,
}

/// Finds messages in a stream of bytes. Bit 7 marks where each starts.
#[derive(Debug, Default)]
pub(super) struct Framer {
    code: Option<u8>,
    address: Option<u8>,
}

impl Numbers {
    /// The most that seven bits can hold.
    pub fn most(self) -> u8 {
        match self {
            Self::Binary => 127,
            Self::Bcd => 79,
        }
    }

    /// The last machine number, and the longest dwell time.
    pub fn most_of_two_digits(self) -> u8 {
        self.most().min(99)
    }

    fn encode(self, number: u8) -> u8 {
        match self {
            Self::Binary => number,
            Self::Bcd => ((number / 10) << 4) | (number % 10),
        }
    }

    fn decode(self, bits: u8) -> Option<u8> {
        match self {
            Self::Binary => Some(bits),
            Self::Bcd => (bits & 0x0F < 10).then_some((bits >> 4) * 10 + (bits & 0x0F)),
        }
    }
}

impl Mode {
    fn decode(data: u8) -> Option<Self> {
        [Self::Manual, Self::Auto].get(usize::from(data)).copied()
    }
}

impl OnError {
    fn decode(data: u8) -> Option<Self> {
        [Self::Skip, Self::Stop, Self::Ignore].get(usize::from(data)).copied()
    }
}

impl Message {
    pub fn encode(self, numbers: Numbers) -> [u8; 3] {
        let field = |number: u8| FOLLOWS | numbers.encode(number);
        [DESTINATION | self.code, field(self.address), field(self.data)]
    }

    fn input(self) -> Input {
        Input { machine: self.address, input: self.data }
    }
}

impl Framer {
    pub fn push(&mut self, byte: u8, numbers: Numbers) -> Option<Message> {
        if byte & FOLLOWS == 0 {
            let code = (byte & DESTINATION != 0).then_some(byte & !DESTINATION);
            *self = Self { code, address: None };
            return None;
        }
        let (code, bits) = (self.code?, byte & !FOLLOWS);
        let address = self.address.replace(bits)?;
        *self = Self::default();
        Some(Message { code, address: numbers.decode(address)?, data: numbers.decode(bits)? })
    }
}

impl Request {
    pub fn message(self) -> Message {
        let (code, address, data) = match self {
            Self::Connect(Input { machine, input }) => (0x00, machine, input),
            Self::GetConnected => (0x01, 0, 0),
            Self::SetMode(mode) => (0x02, 0, mode as u8),
            Self::GetMode => (0x03, 0, 0),
            Self::SetDwell(dwell) => (0x04, 0, dwell),
            Self::GetDwell => (0x05, 0, 0),
            Self::StartScan => (0x06, 0, 0),
            Self::StopScan => (0x08, 0, 0),
            Self::ContinueScan => (0x09, 0, 0),
            Self::Enable(Input { machine, input }) => (0x0A, machine, input),
            Self::Disable(Input { machine, input }) => (0x0B, machine, input),
            Self::GetEnabled(Input { machine, input }) => (0x0C, machine, input),
            Self::SetOnError(policy) => (0x0D, 0, policy as u8),
            Self::GetOnError => (0x0E, 0, 0),
            Self::GetErrorCount => (0x0F, 0, 0),
            Self::GetError(number) => (0x10, 0, number),
            Self::DeleteErrors => (0x12, 0, 0),
            Self::SaveEnabled { machine } => (0x16, machine, 0),
        };
        Message { code, address, data }
    }

    pub fn decode(message: Message) -> Option<Self> {
        Some(match message.code {
            0x00 => Self::Connect(message.input()),
            0x01 => Self::GetConnected,
            0x02 => Self::SetMode(Mode::decode(message.data)?),
            0x03 => Self::GetMode,
            0x04 => Self::SetDwell(message.data),
            0x05 => Self::GetDwell,
            0x06 => Self::StartScan,
            0x08 => Self::StopScan,
            0x09 => Self::ContinueScan,
            0x0A => Self::Enable(message.input()),
            0x0B => Self::Disable(message.input()),
            0x0C => Self::GetEnabled(message.input()),
            0x0D => Self::SetOnError(OnError::decode(message.data)?),
            0x0E => Self::GetOnError,
            0x0F => Self::GetErrorCount,
            0x10 => Self::GetError(message.data),
            0x12 => Self::DeleteErrors,
            0x16 => Self::SaveEnabled { machine: message.address },
            _ => return None,
        })
    }

    /// Whether a reply must come. To the others it is "nonessential".
    pub fn is_question(self) -> bool {
        matches!(
            self,
            Self::GetConnected
                | Self::GetMode
                | Self::GetDwell
                | Self::GetEnabled(_)
                | Self::GetOnError
                | Self::GetErrorCount
                | Self::GetError(_)
        )
    }

    pub fn is_answered_by(self, reply: Reply) -> bool {
        match (self, reply) {
            (Self::GetEnabled(asked), Reply::Enabled { machine, input, .. }) => {
                asked == Input { machine, input }
            }
            (Self::GetConnected, Reply::Connected(_))
            | (Self::GetMode, Reply::Mode { .. })
            | (Self::GetDwell, Reply::Dwell { .. })
            | (Self::GetOnError, Reply::OnError { .. })
            | (Self::GetErrorCount, Reply::ErrorCount { .. })
            | (Self::GetError(_), Reply::Error(_)) => true,
            _ => false,
        }
    }
}

impl Reply {
    pub fn decode(message: Message) -> Option<Self> {
        let Message { code, address: machine, data } = message;
        Some(match code {
            0x01 => Self::Connected(message.input()),
            0x03 => Self::Mode { mode: Mode::decode(data)? },
            0x05 => Self::Dwell { dwell: data },
            0x0A | 0x0B => Self::Enabled { machine, input: data, enabled: code == 0x0A },
            0x0E => Self::OnError { on_error: OnError::decode(data)? },
            0x0F => Self::ErrorCount { errors: data },
            0x10 => Self::Error(message.input()),
            _ => return None,
        })
    }
}
