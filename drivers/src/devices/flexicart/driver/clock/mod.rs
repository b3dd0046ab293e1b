//! The cart's clock: its frame standard, its time, and its drift.
//!
//! The time is set only after the cart has lost power, when it holds no turn-ons. From then on it is
//! a counter that is read and never stepped. Drift is corrected by moving the [`Mapping`].

mod mapping;

use std::time::Duration;

pub use mapping::Mapping;
use mapping::Reading;
use playout_engine::time::{Frame, FrameRate, Frames, Timecode, Timestamp};

use super::topic::{Outgoing, Topic};
use crate::devices::flexicart::protocol::{Request, Standard};
use crate::devices::flexicart::settings::Settings;

/// A clock that is this near to its preset has been given it.
const SET_WITHIN_SECONDS: i64 = 300;
/// A cart that keeps the wrong standard is asked again after this.
const RECHECK_SECONDS: i64 = 5;
const SENSE_BYTES: u32 = 8;
const PRESET_BYTES: u32 = 11;

#[derive(Debug)]
pub struct Clock {
    rate: FrameRate,
    byte_time: Duration,
    standard: StandardCheck,
    preset: Preset,
    mapping: Mapping,
    /// By how much the mapping is wrong, until it is safe to correct.
    drift: Option<Frames>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum StandardCheck {
    Ask,
    Set(Standard),
    /// It has been set, and is to be read back.
    Confirm,
    Right,
    /// The cart keeps another. It is asked again from this frame.
    Wrong(Frame),
}

/// Whether its time has been set since it last lost power.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Preset {
    Done,
    Needed,
    /// The last run may have set it, and armed turn-ons by it, after its journal stopped.
    Unsure,
}

pub enum Setup {
    /// The cart's frames can be told in house time.
    Done,
    /// What to send for that, unless it is too soon.
    Next(Option<Outgoing>),
}

impl Clock {
    pub fn new(settings: &Settings, origin: Option<Frame>) -> Self {
        let Settings { rate, byte_time, .. } = *settings;
        let mapping = Mapping::new(rate, origin);
        Self {
            rate,
            byte_time,
            standard: StandardCheck::Ask,
            preset: Preset::Done,
            mapping,
            drift: None,
        }
    }

    pub fn mapping(&self) -> &Mapping {
        &self.mapping
    }

    pub fn drift(&self) -> Frames {
        self.drift.unwrap_or_default()
    }

    pub fn is_preset(&self) -> bool {
        self.preset == Preset::Done
    }

    pub fn is_ready(&self) -> bool {
        self.standard == StandardCheck::Right && self.is_preset() && self.mapping.is_verified()
    }

    pub fn has_wrong_standard(&self) -> bool {
        matches!(self.standard, StandardCheck::Wrong(_))
    }

    pub fn setup(&self, now: Timestamp, frame: Frame) -> Setup {
        let ask_standard = (Topic::Standard, Request::SenseStandard);
        Setup::Next(match (self.standard, self.preset) {
            (StandardCheck::Ask | StandardCheck::Confirm, _) => Some(ask_standard),
            (StandardCheck::Set(standard), _) => {
                Some((Topic::SetStandard, Request::SetStandard(standard)))
            }
            (StandardCheck::Wrong(again), _) => (frame >= again).then_some(ask_standard),
            (_, Preset::Unsure) => Some((Topic::Time, Request::SenseTime)),
            (_, Preset::Needed) => {
                let time = self.mapping.preset(now + self.byte_time * PRESET_BYTES);
                Some((Topic::SetClock, Request::SetStandardTime(time)))
            }
            _ if !self.mapping.is_verified() => self.next_reading(now),
            _ => return Setup::Done,
        })
    }

    pub fn next_reading_at(&self, now: Timestamp) -> Timestamp {
        self.mapping.next_reading(now, self.byte_time * SENSE_BYTES)
    }

    pub fn next_reading(&self, now: Timestamp) -> Option<Outgoing> {
        (self.next_reading_at(now) <= now).then_some((Topic::Time, Request::SenseTime))
    }

    pub fn ask_standard(&mut self) {
        self.standard = StandardCheck::Ask;
    }

    pub fn check_soon(&mut self) {
        self.mapping.check_soon();
    }

    /// The cart has been out of reach, so anything may have changed.
    pub fn doubt(&mut self) {
        self.mapping.doubt();
        if self.standard == StandardCheck::Right {
            self.ask_standard();
        }
    }

    pub fn power_lost(&mut self) {
        (self.standard, self.mapping, self.drift) =
            (StandardCheck::Ask, Mapping::new(self.rate, None), None);
        if self.is_preset() {
            self.preset = Preset::Needed;
        }
    }

    pub fn may_be_preset(&mut self) {
        self.preset = Preset::Unsure;
    }

    /// Returns whether the request was one that sets the clock.
    pub fn acknowledged(&mut self, topic: Topic) -> bool {
        match topic {
            Topic::SetStandard => {
                (self.standard, self.mapping) =
                    (StandardCheck::Confirm, Mapping::new(self.rate, None))
            }
            Topic::SetClock => self.preset = Preset::Done,
            _ => return false,
        }
        true
    }

    pub fn is_right(&self, found: Standard) -> bool {
        let wanted = self.wanted(found);
        // The drop-frame bit means nothing outside NTSC.
        found.ntsc == wanted.ntsc && (found.drop_frame == wanted.drop_frame || !found.ntsc)
    }

    /// Returns why the cart cannot be used, if it has been set and still counts another way.
    pub fn standard_read(&mut self, found: Standard, now: Frame) -> Option<String> {
        self.standard = match self.standard {
            _ if self.is_right(found) => StandardCheck::Right,
            StandardCheck::Ask => StandardCheck::Set(self.wanted(found)),
            _ => StandardCheck::Wrong(now + self.rate.seconds(RECHECK_SECONDS)),
        };
        let found = match found {
            Standard { ntsc: false, .. } => "25 fps",
            Standard { drop_frame: true, .. } => "NTSC drop-frame",
            Standard { .. } => "NTSC non-drop",
        };
        self.has_wrong_standard().then(|| {
            format!("it counts {found} and will not change, but frame_rate is {}", self.rate)
        })
    }

    /// The cart showed `time` at some moment from `earliest` to `latest`. Returns it if it has
    /// given the clock its first mapping.
    pub fn time_read(
        &mut self,
        time: Option<Timecode>,
        earliest: Timestamp,
        latest: Timestamp,
    ) -> Option<Timecode> {
        if self.preset == Preset::Unsure {
            let off = time.map(|time| self.rate.distance(self.mapping.preset(latest), time).abs());
            let is_set = off.is_some_and(|off| off < self.rate.seconds(SET_WITHIN_SECONDS));
            self.preset = if is_set { Preset::Done } else { Preset::Needed };
            return None;
        }
        match self.mapping.read(time?, earliest, latest) {
            Reading::Inconclusive => {}
            Reading::Agrees => self.drift = None,
            Reading::Differs(by) => self.drift = Some(by),
            Reading::Adopted => return time,
        }
        None
    }

    /// The drift to correct now. It waits until no turn-on is near, which `is_clear_for` a margin
    /// says. A jump cannot wait.
    pub fn take_correction(
        &mut self,
        is_clear_for: impl Fn(Frames) -> bool,
        is_online: bool,
    ) -> Option<Frames> {
        let second = self.rate.seconds(1);
        self.drift.take_if(|by| {
            let is_jump = by.abs() * 2 > second || by.abs() > Frames(1) && !is_online;
            is_jump || is_clear_for(by.abs() + second)
        })
    }

    pub fn shift(&mut self, by: Frames) {
        self.mapping.shift(by);
    }

    fn wanted(&self, found: Standard) -> Standard {
        Standard {
            ntsc: self.rate.nominal().is_multiple_of(30),
            drop_frame: self.rate.is_drop_frame(),
            ..found
        }
    }
}
