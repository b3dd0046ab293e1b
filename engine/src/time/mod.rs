//! Instants, frames and their labels. Nothing here is a float, and nothing reads a clock.

mod calendar;
mod cron;
mod instant;
mod rate;
mod timecode;

pub use calendar::{Calendar, Occurrences};
pub use cron::{Schedule, ScheduleError};
pub use instant::{Frame, Frames, Now, Steady, Timestamp};
pub use rate::{FrameRate, UnknownFrameRate};
pub use timecode::{Timecode, TimecodeError};
