//! What the barcode reader makes of a label (BSTS3).

use playout_engine::station::Label;

use super::bcd;

pub const LENGTH: usize = 34;
const CODE_39_MODE: u8 = 0x09;

/// The Sony format where the label fits it, else Code 39, else nothing readable.
pub fn read(label: &Label, sony_mode: u8) -> Option<[u8; LENGTH]> {
    let id = label.id.as_bytes();
    if !id.is_ascii() || id.len() > 24 {
        return None;
    }
    let mut data = [0; LENGTH];
    data[..24].fill(b' ');
    data[..id.len()].copy_from_slice(id);
    if let (..=8, Some(som), Some(duration)) = (id.len(), label.som, label.duration) {
        for (byte, character) in data[8..24].iter_mut().zip(label.title.chars()) {
            *byte = u8::try_from(character).ok().filter(u8::is_ascii).unwrap_or(b'?');
        }
        data[24..28].copy_from_slice(&bcd::encode_time(som));
        data[28..32].copy_from_slice(&bcd::encode_time(duration));
        data[32] = sony_mode;
    } else {
        data[32] = CODE_39_MODE;
    }
    Some(data)
}
