//! The commands that the driver gives of its own accord: trims, and those that keep standby.

use playout_engine::messages::Transport;
use playout_engine::time::Now;

use super::reading::Sighting;
use super::roll::Trim;
use super::{DeckDriver, Reason};
use crate::common::standby::Standby;
use crate::devices::sony9pin::protocol::{Flag, Plain, Reply, Request};

const PLAY: Request = Request::Plain(Plain::Play);

impl DeckDriver {
    /// Its two commands leave a quarter of the way into a frame, so that they act whole frames
    /// apart however the deck rounds.
    pub(super) fn begin_trim(&mut self, now: Now, Trim { start, length }: Trim) {
        let from = self.next_phase(now, 1, 4);
        self.trim = [(from, start), (from + self.settings.rate.duration(length), PLAY)].into();
    }

    /// Returns whether a trim has the line, or is waiting for it.
    pub(super) fn send_trim(&mut self, now: Now, out: &mut Vec<u8>) -> bool {
        if let Some((_, request)) = self.trim.pop_front_if(|(due, _)| *due <= now.steady) {
            self.link.send(now.steady, request, Reason::Trim, out);
            return true;
        }
        !self.trim.is_empty()
    }

    pub(super) fn trim_answered(&mut self, now: Now, sent: &Request, reply: Option<Reply>) {
        let Some(task) = &mut self.task else { return };
        task.shows_from = self.queue.lands_on(now.house);
        // The tape is off speed until Play gets through.
        if *sent == PLAY && reply != Some(Reply::Ack) {
            self.trim.push_back((now.steady, PLAY));
        }
    }

    pub(super) fn standby_order(&mut self, now: Now) -> Option<(Request, Reason)> {
        let is_idle = self.task.is_none() && self.presence.is_online();
        let Sighting { status, position, .. } = *self.watch.confirmed().filter(|_| is_idle)?;
        if status.fault().is_some() {
            self.standby.doubt();
            return None;
        }
        // STOP on its panel clears the flag, and leaves it where it was cued.
        let is_cued = status.transport() == Transport::Still
            && (status.has(Flag::Cued) || position.is_some() && position == self.cued_on);
        self.cued_on = position.filter(|_| is_cued);
        let rate = self.settings.rate;
        let next = self.standby.next(is_cued, rate.frame_at(now.house), rate)?;
        let command = match next {
            Standby::Renewed(_) => Plain::StandbyOn,
            Standby::TimerOn => Plain::AntiClogOn,
            Standby::TimerOff | Standby::Doubted => Plain::AntiClogOff,
        };
        // Standby On is sent again and again, so it does not matter if one is lost.
        self.standby = next;
        Some((Request::Plain(command), Reason::Standby))
    }
}
