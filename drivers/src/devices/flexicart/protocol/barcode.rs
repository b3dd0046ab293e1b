//! BSTS3: a type byte, then a Sony or a Code 39 label.

use playout_engine::station::Label;
use playout_engine::time::Timecode;

use super::bcd;
use super::fields::{array, text};

/// The mode of every Code 39 label, and of a Sony label that is neither single- nor multi-segment.
const OTHERS: u8 = 0x09;
const ASCII: u8 = 0x00;

pub(super) fn label(barcode: &[u8; 35]) -> Option<Label> {
    let [_, fields @ .., mode, code] = barcode;
    let (words, times) = fields.split_at(24);
    let (id, title) = words.split_at(8);
    let [som, duration] = [0, 4].map(|at| array(times.get(at..)).and_then(bcd::decode_timecode));
    let duration = duration.filter(|duration| *duration != Timecode::ZERO);
    // Code 39 reserves these bytes, and a filler such as spaces can pass for timecode.
    let is_filler = times.iter().all(|byte| *byte == times[0]);
    let has_times = *mode != OTHERS || som.and(duration).is_some() && !is_filler;
    // Code 39 has one field, which is padded only at its end.
    let has_title = has_times || *code != ASCII || id.ends_with(b"  ");
    let label = Label {
        id: text(if has_title { id } else { words }).into(),
        title: if has_title && *code == ASCII { text(title).into() } else { "".into() },
        som: som.filter(|_| has_times),
        duration: duration.filter(|_| has_times),
    };
    Some(label).filter(|label| !label.id.is_empty())
}
