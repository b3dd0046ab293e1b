//! Opens serial ports and connections to serial servers.

use std::io;

use playout_drivers::{Line, Parity, Port};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio::task::spawn_blocking;
use tokio::time::timeout;
use tokio_serial::{ClearBuffer, DataBits, SerialPort, SerialPortBuilder, SerialStream, StopBits};

use super::STALL;

pub(super) trait Stream: AsyncRead + AsyncWrite + Send + Unpin {
    /// Throws away what has been written but has not left, which would arrive too late.
    fn discard(&self);
}

impl Stream for TcpStream {
    /// Closing it then resets it, which also frees a server that takes one client at a time.
    fn discard(&self) {
        let _ = self.set_zero_linger();
    }
}

impl Stream for SerialStream {
    fn discard(&self) {
        let _ = self.clear(ClearBuffer::Output);
    }
}

/// Opens a serial port or connects to a serial server.
pub(super) async fn open(port: &Port, line: Line) -> io::Result<Box<dyn Stream>> {
    match port {
        Port::Tcp(address) => {
            let stream = timeout(STALL, TcpStream::connect(address)).await??;
            stream.set_nodelay(true)?;
            Ok(Box::new(stream))
        }
        Port::Serial(path) => {
            let builder = tokio_serial::new(path.to_string_lossy(), line.baud)
                .data_bits(if line.data_bits == 7 { DataBits::Seven } else { DataBits::Eight })
                .stop_bits(if line.stop_bits == 2 { StopBits::Two } else { StopBits::One })
                .parity(match line.parity {
                    Parity::None => tokio_serial::Parity::None,
                    Parity::Even => tokio_serial::Parity::Even,
                    Parity::Odd => tokio_serial::Parity::Odd,
                });
            // Opening a USB adapter can block, and no other device may wait for that.
            let opened = spawn_blocking(|| open_serial(builder)).await?;
            Ok(Box::new(opened.map_err(|error| match error.kind {
                tokio_serial::ErrorKind::NoDevice => io::ErrorKind::ResourceBusy.into(),
                _ => io::Error::from(error),
            })?))
        }
        Port::Sim => Err(io::Error::other("a simulator has no port")),
    }
}

fn open_serial(builder: SerialPortBuilder) -> tokio_serial::Result<SerialStream> {
    let stream = SerialStream::open(&builder)?;
    // What arrived before now answers nothing that we will ask, and its time is unknown.
    stream.clear(ClearBuffer::Input)?;
    Ok(stream)
}

/// What to do about a port that cannot be opened.
pub(super) fn advice(port: &Port, error: &io::Error) -> &'static str {
    match (port, error.kind()) {
        (Port::Tcp(_), io::ErrorKind::ConnectionRefused) => {
            "; check the port number, and that the serial server is on and has no other client"
        }
        (Port::Tcp(_), _) => "; check the serial server's address, its power and the network",
        (_, io::ErrorKind::NotFound) => "; check the path, and that the adapter is plugged in",
        (_, io::ErrorKind::PermissionDenied) => {
            "; add this user to the port's group, usually dialout, and log in again"
        }
        (_, io::ErrorKind::ResourceBusy) => "; another program has it open",
        _ => "; check that it is a serial port",
    }
}
