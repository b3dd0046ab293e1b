//! The table of device types (12.11).

/// The model, and its frames a second where the type gives them.
pub(super) fn identify([first, second]: [u8; 2]) -> Option<(&'static str, u8)> {
    let name = match (first, second) {
        (0x20, 0x45) => "BVW-D265",
        (0x20, 0x18) => "BVW-35PM",
        (0x20, 0x29) => "BVW-65PM/95PM",
        (0x20, 0x2D) => "BVW-75PM",
        (0x20, 0xE0) => "HDW-500/F500",
        (0x20, 0xE1) => "HDW-250",
        (0x21, 0x26) => "BVW-85P",
        (0x21, 0x2C) => "BVW-70S",
        (0x21, 0x2D) => "BVW-75S",
        (0x21, 0x2F) => "WBR-700",
        (0x21 | 0x22, 0xE0) => "HDW-F500",
        (0x20..=0x22, 0xE4) => "J-H3",
        (0x20..=0x22, 0xE5) => "HDW-S280",
        (0x20..=0x22, 0xA0) => "SRW-5000",
        (0x20..=0x22, 0xA1) => "SRW-5500",
        (0x20 | 0x21, _) => series_2(second)?,
        (0xB0 | 0xB1, _) => series_b(second)?,
        _ => return None,
    };
    Some((name, *[30, 25, 24].get(usize::from(first & 0x0F))?))
}

fn series_2(code: u8) -> Option<&'static str> {
    Some(match code {
        0x00 => "BVW-10",
        0x01 => "BVW-40",
        0x02 => "BVW-11",
        0x03 => "BVW-15",
        0x10 => "BVW-35",
        0x20 => "BVW-60",
        0x21 => "BVW-65",
        0x22 => "BVW-95",
        0x23 => "BVW-96",
        0x24 => "BVW-70",
        0x25 => "BVW-75",
        0x30 => "BVW-50",
        0x46 => "BVW-D75",
        0x47 => "BVW-9000",
        0xE2 => "HDW-2000/D2000/M2000/S2000",
        0xE3 => "HDW-A2100/M2100",
        _ => return None,
    })
}

fn series_b(code: u8) -> Option<&'static str> {
    Some(match code {
        0x00 => "DVW-A500",
        0x01 => "DVW-A510",
        0x03 => "DVW-CA510",
        0x04 => "DVW-M2000",
        0x10 => "DVW-500",
        0x11 => "DVW-510",
        0x14 => "DVW-2000",
        0x30 => "DVW-250",
        0x41 => "DNW-A100",
        0x45 => "DNW-A45/A50",
        0x46 => "DNW-A75",
        0x47 => "DNW-A65",
        0x48 => "DNW-A30",
        0x49 => "DNW-30",
        0x4A => "DNW-A220/R",
        0x4B => "DNW-A25/A25WS",
        0x4C => "DNW-A220/L",
        0x4D => "DNW-A28",
        0x4E => "DNW-75",
        0x4F => "DNW-65",
        0x60 => "MSW-M2000/M2000E",
        0x61 => "MSW-A2000",
        0x62 => "MSW-2000",
        0x63 => "MSW-M2100/M2100E",
        0x70 => "J-1/2/3/10/30",
        _ => return None,
    })
}
