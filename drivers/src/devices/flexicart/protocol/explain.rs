//! Bytes on the line in words, for traces.

use super::{Parser, Reading, Reply, Subject, Token};

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(" ")
}

/// The messages in `bytes`, whichever way they went.
pub(crate) fn explain(unit: u8, bytes: &[u8]) -> String {
    let mut parser = Parser::new(unit);
    let mut parts: Vec<String> = Vec::new();
    for (index, byte) in bytes.iter().enumerate() {
        parts.push(match parser.push(*byte) {
            Some(Token::Ack) => "ACK".to_owned(),
            Some(Token::Nak) => "NAK".to_owned(),
            Some(Token::Busy) => "BUSY".to_owned(),
            Some(Token::Message(body)) => message(body),
            Some(Token::Garbage) => "not a whole message of this cart".to_owned(),
            None if index + 1 == bytes.len() => "the start of a message".to_owned(),
            None => continue,
        });
    }
    parts.dedup();
    parts.join("; ")
}

fn message(body: &[u8]) -> String {
    let name = command_name(body);
    match *body {
        [0x00, 0x02 | 0x07, number] | [0x01 | 0x21, 0x10..=0x1F, number] => {
            format!("cancel {name} {number:02X}")
        }
        [0x00, 0x07, number, 0x01, 0xFF, _, _, _, ref inner @ ..] => {
            format!("{name} {number:02X} at once: {}", message(inner))
        }
        [0x00, 0x07, number, 0x01, f, s, m, h, ref inner @ ..] => {
            format!("{name} {number:02X} at {h:02X}:{m:02X}:{s:02X}:{f:02X}: {}", message(inner))
        }
        [0x00, 0x07, number, 0x00, pin, _, _, _, _, _, ref inner @ ..] => {
            format!("{name} {number:02X} on pin {pin}: {}", message(inner))
        }
        [0x01 | 0x21, 0x10..=0x1F, number, ..] => format!("{name}, macro {number:02X}"),
        [block, code @ 0x70..=0x7F, ..] => {
            let mut words = format!("return to {}", command_name(&[block, code - 0x10]));
            if let Some(Reply::Status(status)) = Reply::parse(body) {
                let turn_on = status.turn_on_end.or(status.plain_turn_on_end);
                if let Some(end) = status.macro_end {
                    words += &format!(", macro {:02} ended {:02X}", end.number, end.code.0);
                }
                if let Some(end) = turn_on {
                    let how = end.code.describe(Subject::TurnOn);
                    words += &format!(", turn-on {:02}: {how}", end.number);
                }
                words.extend(status.changed_bin.map(|bin| format!(", bin {bin} changed")));
            }
            let reading = Reading::parse(body).and_then(|it| serde_json::to_string(&it).ok());
            words.extend(reading.filter(|it| it != "{}").map(|it| format!(" {it}")));
            words
        }
        _ => name.to_owned(),
    }
}

/// The name in the command list (section 7) of a block that starts with BT and CMD.
pub(super) fn command_name(block: &[u8]) -> &'static str {
    match block.first_chunk().map_or(u16::MAX, |code| u16::from_be_bytes(*code)) {
        0x0000 => "System Reset",
        0x0001 => "Standard Time Preset",
        0x0002 => "Turn On Time",
        0x0003 => "Standard Time Preset 2",
        0x0005 => "System Mode Preset",
        0x0007 => "Extended Turn On",
        0x0008 => "External Output Port Set",
        0x0009 => "Set VTR Control Mode",
        0x000A => "On Air Tally",
        0x0050 => "Dummy",
        0x0060 => "Re-Request",
        0x0061 => "Sense Cart Status",
        0x0065 => "Sense System Mode",
        0x0068 => "Sense External Input Port",
        0x0069 => "Sense VTR Control Mode",
        0x006C => "Sense Cart Type",
        0x006D => "Sense Version Number",
        0x006F => "Sense Error Report",
        0x0100 => "Transport Reset (list the bins)",
        0x0109 => "Set Bin Lamp",
        0x010B => "Set Buzzer",
        0x0110 => "Cassette Move",
        0x0114 => "Elevator Move",
        0x011D => "Elevator Initialize",
        0x0161 => "Sense Console Status",
        0x0162 => "Sense Bin Status",
        0x0163 => "Sense Console Error Code",
        0x016F => "Sense Console Config",
        0x2102 => "Timer Mode Select",
        0x2103 => "TCG Preset",
        0x2104 => "CTL Preset",
        0x2105 => "UB Preset",
        0x2106 => "Field Lock Select",
        0x210D => "Lost Lock Reset",
        0x2110 => "Cue Up with Data",
        0x2111 => "Sync Play",
        0x2112 => "Rewind and Eject",
        0x2113 => "Cue Up without TC",
        0x2115 => "Normal Record with TC",
        0x2116 => "Auto Edit",
        0x211A => "Read UB Block",
        0x211B => "Write UB Block",
        0x211C => "Clear UB Block",
        0x2120 => "Stop",
        0x2121 => "Play",
        0x2122 => "Record",
        0x2123 => "Eject",
        0x2124 => "Fast Forward",
        0x2125 => "Rewind",
        0x2126 | 0x2127 => "Jog",
        0x2128 | 0x2129 => "Variable Play",
        0x212A | 0x212B => "Shuttle",
        0x2140 => "Standby On/Off",
        0x2141 => "Tension On/Off",
        0x2142 => "Anti-clog Timer On/Off",
        0x2144 => "Edit On/Off",
        0x2145 => "Edit Preset",
        0x2148 => "Local Enable/Disable",
        0x214A => "TCG Run/Hold",
        0x214B => "Freeze On/Off",
        0x214F => "VITC On/Off",
        0x215F => "VTR Through",
        0x2160 => "Sense VTR Status",
        0x2161 => "Sense Expanded VTR Status",
        0x216A => "Sense UB Block Data",
        0x3105 => "Set Switcher Control Mode",
        0x3120 => "Crosspoint Select",
        0x3121 => "Monitor Select",
        0x3161 => "Sense Crosspoint Status",
        0x3164 => "Sense Switcher Status",
        _ => "an unknown command",
    }
}
