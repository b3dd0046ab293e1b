//! What every simulated device offers to whoever hosts it.

use std::any::Any;

use playout_engine::station::Label;
use playout_engine::time::{Frame, Timestamp};

use super::habit::{Habit, Signal};

/// A device at the far end of a line: it takes and gives bytes, in true time.
///
/// A simulator accounts for wire time itself, in both directions. Times never run backwards.
pub trait Simulator: Any + Send {
    /// The controller starts to send `bytes` at `now`.
    fn handle_bytes(&mut self, now: Timestamp, bytes: &[u8]);

    /// Runs the device up to `now`, and appends the bytes that have reached the controller by then.
    fn poll_transmit(&mut self, now: Timestamp, out: &mut Vec<u8>);

    /// As [`handle_bytes`](Self::handle_bytes), for one of the device's further [links](crate::Device::links).
    fn handle_link_bytes(&mut self, _now: Timestamp, _link: usize, _bytes: &[u8]) {}

    /// The next message that has reached the controller on a further link, with that link.
    /// It is called after each `poll_transmit`.
    fn poll_link(&mut self, _now: Timestamp) -> Option<(usize, Vec<u8>)> {
        None
    }

    /// When it may next have bytes to give, on any link.
    fn deadline(&self) -> Option<Timestamp>;

    /// Lets a device that talks all the time save up its bytes, for a host in virtual time.
    fn hurry(&mut self) {}

    /// Makes sure that the device holds this media: a clip of each ID, or as many
    /// cassettes of it as are listed.
    fn stock(&mut self, _now: Timestamp, _labels: &[Label]) {}

    /// Runs the device up to `now`, and gives it a habit. Returns whether it can have that one.
    fn adopt(&mut self, _now: Timestamp, _habit: &Habit) -> bool {
        false
    }

    /// Starts to keep [`Self::signals`], which then grow without bound.
    fn record_signals(&mut self) {}

    /// For a stand-alone deck or switcher: what its output has carried, each from its first frame
    /// until the next one's, up to the time that it has been run to.
    fn signals(&self) -> Vec<(Frame, Signal)> {
        Vec::new()
    }
}
