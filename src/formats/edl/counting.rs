//! From the way that a list counts frames to the way that the station does.

use playout_engine::time::{Frame, FrameRate, Frames, Timecode};

use super::list::Edit;

/// The rate of an edit's labels. A list gives none, only whether it drops frame numbers.
pub fn rate_of(edit: &Edit, station: FrameRate) -> FrameRate {
    let semicolons = edit.event.times[2].contains(';');
    match (edit.drop_frame.or(semicolons.then_some(true)), station) {
        (Some(true), _) if station.nominal() == 60 => FrameRate::Fps59_94Drop,
        (Some(true), _) => FrameRate::Fps29_97Drop,
        (Some(false), FrameRate::Fps29_97Drop) => FrameRate::Fps29_97,
        (Some(false), FrameRate::Fps59_94Drop) => FrameRate::Fps59_94,
        _ => station,
    }
}

/// The frames from an in to an out, which may lie past midnight.
pub fn span(rate: FrameRate, from: Timecode, to: Timecode) -> Frames {
    if to >= from { rate.count(to) - rate.count(from) } else { rate.distance(from, to) }
}

/// Turns lengths into the station's frames, carrying what rounding leaves over to the next.
pub struct Converter {
    station: FrameRate,
    converted: Frame,
}

impl Converter {
    pub fn new(station: FrameRate) -> Self {
        Self { station, converted: Frame(0) }
    }

    pub fn frames(&mut self, length: Frames, rate: FrameRate) -> Frames {
        if rate.nominal() == self.station.nominal() {
            return length;
        }
        let nearest = |frame: Frame| self.station.frame_nearest(rate.start_of(frame));
        let frames = nearest(self.converted + length) - nearest(self.converted);
        self.converted += length;
        frames
    }
}
