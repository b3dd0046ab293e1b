//! The machine's settings, which orders change and queries read.

use crate::studer::protocol::{Order, Query, Request, Switch, Tracks};

#[derive(Debug)]
pub(super) struct Panel {
    speed: &'static str,
    varispeed: u32,
    nab: bool,
    tape_sort_b: bool,
    bus_address: u32,
    /// Ready, input, sync and mute, with channel 1 in bit 0.
    channels: [u32; 4],
}

impl Panel {
    pub fn new() -> Self {
        Self {
            speed: "15",
            varispeed: 0x1_0000,
            nab: false,
            tape_sort_b: false,
            bus_address: 0x8280,
            channels: [0; 4],
        }
    }

    pub fn set(&mut self, request: Request) {
        match request {
            Request::Order(Order::Speed3_75) => self.speed = "3.75",
            Request::Order(Order::Speed7_5) => self.speed = "7.5",
            Request::Order(Order::Speed15) => self.speed = "15",
            Request::Order(Order::Speed30) => self.speed = "30",
            Request::Order(Order::Nab) => self.nab = true,
            Request::Order(Order::Ccir) => self.nab = false,
            Request::Order(Order::TapeSortA) => self.tape_sort_b = false,
            Request::Order(Order::TapeSortB) => self.tape_sort_b = true,
            Request::SetVarispeed(speed) => self.varispeed = speed,
            Request::SetBusAddress(address) => self.bus_address = address,
            Request::Switch(switch, tracks) => self.switch(switch, tracks),
            _ => {}
        }
    }

    fn switch(&mut self, switch: Switch, tracks: Tracks) {
        let mask = tracks.number().map_or(0xFF_FFFF, |number| 1 << (number - 1));
        let [ready, input, sync, mute] = &mut self.channels;
        match switch {
            Switch::Ready => *ready |= mask,
            Switch::Safe => *ready &= !mask,
            Switch::Input => *input |= mask,
            Switch::Sync => (*input, *sync) = (*input & !mask, *sync | mask),
            Switch::Repro => (*input, *sync) = (*input & !mask, *sync & !mask),
            Switch::Mute => *mute |= mask,
            Switch::Unmute => *mute &= !mask,
            Switch::On | Switch::Off => {}
        }
    }

    /// None for what only the transport knows.
    pub fn read(&self, query: Query) -> Option<String> {
        let bank = |shift: u8| self.channels.map(|b| format!("{:02X}", b >> shift & 0xFF)).concat();
        Some(match query {
            Query::Status | Query::Position => return None,
            Query::Speed => format!("{} IPS", self.speed),
            Query::Varispeed => format!("{:06X}", self.varispeed),
            Query::Tension => "404838304840606858506860606858506860".to_owned(),
            Query::Equalization => format!("{:02}", u8::from(self.nab)),
            Query::TapeSort => format!("{:02}", u8::from(self.tape_sort_b)),
            Query::Channels1To8 => bank(0),
            Query::Channels9To16 => bank(8),
            Query::Channels17To24 => bank(16),
            Query::SoftwareDate => "05:09:97".to_owned(),
            Query::Mark => "02".to_owned(),
            Query::MachineType => "04".to_owned(),
            Query::BusAddress => format!("{:04X}", self.bus_address),
        })
    }
}
