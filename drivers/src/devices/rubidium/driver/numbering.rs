//! Tells how many frames a second timecode has, from the frame numbers that turn up in it.

use playout_engine::messages::Report;
use playout_engine::time::Timecode;

use crate::device::Context;
use crate::devices::rubidium::settings::Settings;

/// The counts that SMPTE ST 12-1 has.
const COUNTS: [u8; 3] = [24, 25, 30];

#[derive(Debug, Default)]
pub(super) struct Numbering {
    /// A bit for each frame number in the readings so far of this round.
    seen: u64,
    readings: u32,
    per_second: Option<u8>,
    /// The wrong count that stands reported.
    reported: Option<u8>,
}

impl Numbering {
    /// A `round` of readings that shows no whole count, as from a stopped reader, proves nothing.
    pub fn read(&mut self, settings: &Settings, time: Timecode, round: u32) {
        self.seen |= 1 << time.frames.min(63);
        self.readings += 1;
        let is_borne_out =
            self.reported.is_none() && self.seen == (1 << settings.counting().per_second()) - 1;
        if is_borne_out || self.readings >= round {
            let count = COUNTS.into_iter().find(|count| self.seen == (1 << count) - 1);
            (self.per_second, self.seen, self.readings) = (count.or(self.per_second), 0, 0);
        }
    }

    /// Reports a change, and returns whether the count may be the station's.
    pub fn check(&mut self, context: &mut Context, settings: &Settings) -> bool {
        let wrong = self.per_second.filter(|count| *count != settings.counting().per_second());
        if std::mem::replace(&mut self.reported, wrong) != wrong {
            let message = wrong.map(|count| {
                format!(
                    "its timecode counts {count} frames a second, but frame_rate is {}: check \
                     its generator, and that setting",
                    settings.calendar.rate
                )
            });
            context.report(Report::Condition { name: "frame-rate".to_owned(), message });
        }
        wrong.is_none()
    }
}
