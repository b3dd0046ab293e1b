//! Turns timecode into bounds on when a frame began. Only timecode that is running counts.

use std::time::Duration;

use playout_engine::messages::Report;
use playout_engine::time::{Frames, Steady, Timecode};

use super::numbering::Numbering;
use crate::device::Context;
use crate::devices::rubidium::protocol::tc60;
use crate::devices::rubidium::settings::Settings;

/// A request for the time, and its reply.
const POLL_BYTES: (usize, usize) = (4, 7);
/// So many polls in a row that find no running timecode raise a condition.
const STALLED_POLLS: u32 = 6;
/// So many readings are sure to hold every frame number that the timecode has.
const POLLS_FOR_ALL_NUMBERS: u32 = 400;
const MESSAGES_FOR_ALL_NUMBERS: u32 = 150;

#[derive(Clone, Copy, Debug)]
struct Sighting {
    label: Timecode,
    earliest: Steady,
    latest: Steady,
}

impl Sighting {
    fn report(self, context: &mut Context) {
        let Self { label, earliest, latest } = self;
        context.report(Report::HouseTime { label, earliest, latest });
    }
}

/// House time by polling. A reader without input keeps its last value, so each reading waits for
/// the next to show that the timecode ran on from it.
#[derive(Debug, Default)]
pub(super) struct Polled {
    last: Option<Sighting>,
    stalled: u32,
    numbering: Numbering,
}

impl Polled {
    /// About a quarter of a second. The golden section of a frame spreads the polls evenly over
    /// the frame, so that their bounds close in from both sides.
    pub fn interval(settings: &Settings) -> Duration {
        let frames = u32::from(settings.counting().per_second() / 4);
        settings.timecode_frame() * (frames * 1000 + 382) / 1000
    }

    /// Takes the reply to a poll that left at `sent`. None if it held no time.
    pub fn read(
        &mut self,
        context: &mut Context,
        settings: &Settings,
        sent: Steady,
        time: Option<Timecode>,
    ) {
        let now = context.now.steady;
        let (from, to) = (sent + settings.wire(POLL_BYTES.0), now - settings.wire(POLL_BYTES.1));
        // A line that is faster than its baud rate, such as a virtual one, takes no known time.
        let (from, to) = if from <= to { (from, to) } else { (sent, now) };
        let (frame, delay) = (settings.timecode_frame(), settings.timecode_delay);
        if let Some(time) = time {
            self.numbering.read(settings, time, POLLS_FOR_ALL_NUMBERS);
        }
        let label = time.and_then(|time| settings.counting().to_label(time));
        let new = label.map(|label| Sighting {
            label,
            earliest: from - frame - delay,
            latest: to - delay,
        });
        let running = std::mem::replace(&mut self.last, new).zip(new).filter(|(old, new)| {
            let rate = settings.calendar.rate;
            let run = rate.duration(rate.distance(old.label, new.label));
            !run.is_zero() && old.earliest + run <= new.latest && new.earliest <= old.latest + run
        });
        let was_stalled = self.stalled >= STALLED_POLLS;
        self.stalled = if running.is_some() { 0 } else { self.stalled.saturating_add(1) };
        if was_stalled != (self.stalled >= STALLED_POLLS) {
            let message = "its timecode is not running at the station's frame rate: \
                           check its input, and time_source";
            let message = (!was_stalled).then(|| message.to_owned());
            context.report(Report::Condition { name: "timecode".to_owned(), message });
        }
        let is_right = self.numbering.check(context, settings);
        if let Some((old, _)) = running.filter(|_| is_right) {
            old.report(context);
        }
    }
}

/// House time from TC60. A message can only be late, so the promptest of a run is the best.
#[derive(Debug, Default)]
pub(super) struct Streamed {
    /// The newest label, and the latest that its frame can have begun.
    last: Option<(Timecode, Steady)>,
    /// The messages since the last report, or since the timecode broke.
    run: u8,
    numbering: Numbering,
}

impl Streamed {
    /// Takes a message whose last byte had arrived by `arrived`.
    pub fn read(&mut self, settings: &Settings, time: Timecode, arrived: Steady) {
        self.numbering.read(settings, time, MESSAGES_FOR_ALL_NUMBERS);
        let Some(label) = settings.counting().to_label(time) else { return };
        let rate = settings.calendar.rate;
        let mut latest = arrived - settings.wire(tc60::LENGTH) - settings.timecode_delay;
        let a_few_frames = Frames(1)..=settings.counting().step() * 3;
        match self.last.map(|(last, began)| (rate.distance(last, label), began)) {
            // VITC's second field, or a reader that stands still.
            Some((Frames::ZERO, _)) => return,
            Some((on, began)) if self.run > 0 && a_few_frames.contains(&on) => {
                let expected = began + rate.duration(on);
                // A message that is 250 ms late means that the timecode or the host paused. Start
                // again.
                self.run *= u8::from(latest.since(expected) < Duration::from_millis(250));
                latest = if self.run > 0 { latest.min(expected) } else { latest };
            }
            _ => self.run = 0,
        }
        self.last = Some((label, latest));
        self.run = self.run.saturating_add(1);
    }

    /// Reports about four times a second.
    pub fn report(&mut self, context: &mut Context, settings: &Settings) {
        let is_right = self.numbering.check(context, settings);
        let is_due = is_right && self.run >= settings.counting().per_second() / 4;
        if let Some((label, latest)) = self.last.filter(|_| is_due) {
            Sighting { label, earliest: latest - settings.timecode_jitter, latest }.report(context);
            self.run = 0;
        }
    }
}
