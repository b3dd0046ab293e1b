//! Where a device is connected, and how its bytes are framed.

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use crate::settings::{Field, SettingError, Table};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Port {
    Serial(PathBuf),
    /// A serial server, as `host:port`.
    Tcp(String),
    Sim,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Line {
    pub baud: u32,
    pub data_bits: u8,
    pub parity: Parity,
    pub stop_bits: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parity {
    None,
    Even,
    Odd,
}

impl Port {
    pub(crate) fn read(field: &Field) -> Result<Self, SettingError> {
        let expected = r#"a serial device such as "/dev/ttyUSB0", "tcp://host:port" or "sim""#;
        field.parse(expected, |text| match text.split_once("://") {
            Some(("tcp", address)) => {
                let (host, port) = address.rsplit_once(':')?;
                let valid = !host.is_empty() && port.parse::<u16>().is_ok_and(|port| port != 0);
                valid.then(|| Self::Tcp(address.to_owned()))
            }
            None if text == "sim" => Some(Self::Sim),
            None if !text.is_empty() => Some(Self::Serial(text.into())),
            _ => None,
        })
    }
}

impl fmt::Display for Port {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Serial(path) => path.display().fmt(f),
            Self::Tcp(address) => write!(f, "tcp://{address}"),
            Self::Sim => f.write_str("sim"),
        }
    }
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parity = match self.parity {
            Parity::None => 'N',
            Parity::Even => 'E',
            Parity::Odd => 'O',
        };
        write!(f, "{} baud {}{parity}{}", self.baud, self.data_bits, self.stop_bits)
    }
}

impl Line {
    /// How long one byte is on the wire, with its start, parity and stop bits.
    pub fn byte_time(&self) -> Duration {
        let bits = 1 + self.data_bits + u8::from(self.parity != Parity::None) + self.stop_bits;
        Duration::from_secs(bits.into()) / self.baud.max(1)
    }

    pub(crate) fn overridden(self, table: &mut Table) -> Result<Self, SettingError> {
        let parities = [("none", Parity::None), ("even", Parity::Even), ("odd", Parity::Odd)];
        Ok(Self {
            baud: table.field("baud").or(self.baud, |f| f.number(300..=4_000_000))?,
            data_bits: table.field("data_bits").or(self.data_bits, |f| f.number(7..=8))?,
            parity: table.field("parity").or(self.parity, |f| f.choice(&parities))?,
            stop_bits: table.field("stop_bits").or(self.stop_bits, |f| f.number(1..=2))?,
        })
    }
}
