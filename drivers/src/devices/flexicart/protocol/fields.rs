//! The fields that many messages share: selectors, addresses, bit-mapped blocks and text.

use super::bcd;

/// Console select, and the first byte of VTR select.
pub(super) const SELECT: u8 = 0x01;

/// Switcher select: video and both audio levels (8-4-1).
pub(crate) const ALL_LEVELS: u8 = 0x0D;

pub(super) fn bin_address(bin: u16) -> [u8; 3] {
    let [high, low] = bcd::encode_bin(bin);
    [SELECT, high, low]
}

pub(super) type Blocks<'a> = [Option<&'a [u8]>; 8];

/// Takes the blocks that `map` selects. A block of unknown size, given as 0, ends the reading.
pub(super) fn blocks<'a>(data: &mut &'a [u8], map: u8, sizes: [usize; 8]) -> Option<Blocks<'a>> {
    let mut blocks = [None; 8];
    for bit in (0..8).filter(|bit| map >> bit & 1 == 1) {
        blocks[bit] = Some(data.split_off(..sizes[bit]).filter(|block| !block.is_empty())?);
    }
    Some(blocks)
}

pub(super) fn mapped_blocks<'a>(data: &mut &'a [u8], sizes: [usize; 8]) -> Option<Blocks<'a>> {
    let map = *data.split_off_first()?;
    blocks(data, map, sizes)
}

/// CSTS0 to 7, the second bit map, and CSTS8 to 15.
pub(super) fn status_blocks<'a>(data: &mut &'a [u8]) -> Option<(Blocks<'a>, u8, Blocks<'a>)> {
    let low = mapped_blocks(data, [2, 3, 3, 3, 1, 2, 2, 0])?;
    let map = data.split_off_first().copied().unwrap_or(0);
    Some((low, map, blocks(data, map, [1, 1, 2, 1, 2, 6, 4, 1])?))
}

pub(super) fn text(bytes: &[u8]) -> String {
    let printable = |byte: &u8| match byte {
        0 => ' ',
        b' '..=b'~' => char::from(*byte),
        _ => '?',
    };
    bytes.iter().map(printable).collect::<String>().trim().to_owned()
}

pub(super) fn array<const N: usize>(block: Option<&[u8]>) -> Option<[u8; N]> {
    block?.first_chunk().copied()
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(" ")
}
