//! A VTR's head drum, and the anti-clog timer that stops it to spare a tape that stands still.

use playout_engine::time::{Frame, Frames};

#[derive(Default)]
pub struct Drum {
    /// How long a tape may stand in standby. None is for ever.
    pub patience: Option<Frames>,
    pub spin_up: Frames,
    pub timer_disabled: bool,
    is_stopped: bool,
    at_speed_from: Frame,
    /// When the timer began to run.
    still_since: Option<Frame>,
}

impl Drum {
    pub fn is_in_standby(&self) -> bool {
        !self.is_stopped
    }

    /// Starts it if it has stopped, and the timer anew. Returns when it is up to speed.
    pub fn start(&mut self, frame: Frame) -> Frame {
        if std::mem::take(&mut self.is_stopped) {
            self.at_speed_from = frame + self.spin_up;
        }
        self.still_since = None;
        self.at_speed_from.max(frame)
    }

    pub fn stop(&mut self) {
        (self.is_stopped, self.still_since) = (true, None);
    }

    /// Threading brings it up to speed.
    pub fn thread(&mut self, frame: Frame) {
        (self.is_stopped, self.at_speed_from, self.still_since) = (false, frame, None);
    }

    pub fn due(&self) -> Option<Frame> {
        Some(self.still_since? + self.patience?)
    }

    pub fn run(&mut self, frame: Frame, tape_is_still: bool) {
        let counts =
            tape_is_still && self.patience.is_some() && !self.is_stopped && !self.timer_disabled;
        self.still_since = counts.then(|| self.still_since.unwrap_or(frame));
        if self.due().is_some_and(|due| due <= frame) {
            self.stop();
        }
    }
}
