//! The machine's settings, which orders change and queries read.

use super::command::Command;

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

    /// None if the command is not one of the panel's.
    pub fn set(&mut self, command: Command) -> Option<()> {
        match (command.mnemonic, command.parameter) {
            ("SSA", "") => self.speed = "3.75",
            ("SSB", "") => self.speed = "7.5",
            ("SSC", "") => self.speed = "15",
            ("SSD", "") => self.speed = "30",
            ("SNB", "") => self.nab = true,
            ("SCR", "") => self.nab = false,
            ("STA", "") => self.tape_sort_b = false,
            ("STB", "") => self.tape_sort_b = true,
            ("SVP", _) => self.varispeed = command.number(0xA5FE..=0x1_8ACE)?,
            ("SBA", _) => self.bus_address = command.number(0x8280..=0xFFFF)?,
            _ if command.is_inert() => {}
            _ => self.switch(command)?,
        }
        Some(())
    }

    fn switch(&mut self, command: Command) -> Option<()> {
        let all = command.number(0xFF..=0xFF).map(|_| 0xFF_FFFF);
        let mask: u32 = all.or_else(|| Some(1 << (command.number(1..=0x18)? - 1)))?;
        let [ready, input, sync, mute] = &mut self.channels;
        match command.mnemonic {
            "REA" => *ready |= mask,
            "SAF" => *ready &= !mask,
            "INP" => *input |= mask,
            "SYN" => (*input, *sync) = (*input & !mask, *sync | mask),
            "REP" => (*input, *sync) = (*input & !mask, *sync & !mask),
            "MTN" => *mute |= mask,
            "MTF" => *mute &= !mask,
            "CHN" | "CHF" => {}
            _ => return None,
        }
        Some(())
    }

    /// None if the query is not one of the panel's.
    pub fn read(&self, query: &str) -> Option<String> {
        let bank = |shift: u8| self.channels.map(|b| format!("{:02X}", b >> shift & 0xFF)).concat();
        Some(match query {
            "NS?" => format!("{} IPS", self.speed),
            "VS?" => format!("{:06X}", self.varispeed),
            "TP?" => "404838304840606858506860606858506860".to_owned(),
            "EQ?" => format!("{:02}", u8::from(self.nab)),
            "TS?" => format!("{:02}", u8::from(self.tape_sort_b)),
            "AA?" => bank(0),
            "AB?" => bank(8),
            "AC?" => bank(16),
            "SD?" => "05:09:97".to_owned(),
            "MK?" => "02".to_owned(),
            "MT?" => "04".to_owned(),
            "BA?" => format!("{:04X}", self.bus_address),
            _ => return None,
        })
    }
}
