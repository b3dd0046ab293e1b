//! Polls the cart's status, without losing what the reading destroys.
//!
//! A status sense whose answer does not come is followed by Re-Request, never by another sense.
//! Any request that goes unanswered is followed by a flush, which is a status sense with a new tag.
//! Once that is answered, no older reply can still be on its way.

use playout_engine::messages::{Report, Stray};
use playout_engine::time::{Frame, Frames};

use crate::device::{Context, Mark};
use crate::devices::flexicart::driver::topic::{Outgoing, Topic};
use crate::devices::flexicart::protocol::{CartStatus, Request, Tag};

/// Often enough to have the fallback on air within 12 frames of a VTR stopping.
const POLL_INTERVAL: Frames = Frames(4);

const IDLE_INTERVAL: Frames = Frames(1500);

#[derive(Debug)]
pub struct Polling {
    must_re_request: bool,
    must_flush: bool,
    /// How many requests since the last flush may yet be answered late.
    unanswered: u8,
    /// The last return may be one that the run before this has dealt with.
    is_recovering: bool,
    /// The report of the last thing that a status return told and the cart forgot.
    last_end: Mark,
    tag: Tag,
    last: Option<CartStatus>,
    /// A return that told of a loss of power, and has been asked for again.
    doubted: Option<CartStatus>,
    /// The frame of the last sense that was answered.
    polled: Frame,
    /// What that answer said: that the end queues are empty, and that more bins have changed.
    drained: bool,
    has_more_bins: bool,
}

impl Default for Polling {
    fn default() -> Self {
        Self {
            must_re_request: true,
            must_flush: true,
            unanswered: 0,
            is_recovering: true,
            last_end: Mark::default(),
            tag: Tag::NONE,
            last: None,
            doubted: None,
            polled: Frame(0),
            drained: false,
            has_more_bins: false,
        }
    }
}

impl Polling {
    pub fn must_re_request(&self) -> bool {
        self.must_re_request
    }

    pub fn must_flush(&self) -> bool {
        self.must_flush
    }

    pub fn is_recovering(&self) -> bool {
        self.is_recovering
    }

    pub fn polled(&self) -> Frame {
        self.polled
    }

    pub fn is_drained(&self) -> bool {
        self.drained && !self.must_flush
    }

    pub fn has_more_bins(&self) -> bool {
        self.has_more_bins
    }

    pub fn has_video_status(&self) -> bool {
        self.last.as_ref().is_some_and(|last| last.changed_video.is_some())
    }

    /// Any sense replaces the return that a restart would recover ends from, so those must be stored.
    pub fn may_sense(&self, context: &Context) -> bool {
        context.is_durable(self.last_end)
    }

    /// Polls come on every frame around the time that an end is `expected`, and otherwise at a steady
    /// beat. Unless it `is_watching` for the unexpected, the beat is only for an end that is late.
    pub fn next(
        &self,
        expected: impl Iterator<Item = Frame>,
        is_watching: bool,
        now: Frame,
    ) -> Frame {
        if !self.is_drained() {
            return now;
        }
        let beat = self.polled + POLL_INTERVAL;
        let polls = expected.map(|due| {
            if self.polled < due + POLL_INTERVAL { due.max(self.polled + Frames(1)) } else { beat }
        });
        polls.fold(if is_watching { beat } else { self.polled + IDLE_INTERVAL }, Frame::min)
    }

    pub fn request(&self) -> Outgoing {
        let tag = self.tag.next();
        (Topic::Status(tag), Request::SenseStatus(tag))
    }

    pub fn sent(&mut self, tag: Tag) {
        self.tag = tag;
    }

    pub fn flush(&mut self) {
        self.must_flush = true;
    }

    pub fn unanswered(&mut self, topic: Topic) {
        self.flush();
        self.unanswered = (self.unanswered + 1).min(3);
        self.must_re_request |= matches!(topic, Topic::Status(_));
    }

    pub fn is_latest(&self, status: &CartStatus) -> bool {
        status.tag == self.tag
    }

    /// Any request that went unanswered may be what was just answered, so each needs a Re-Request.
    pub fn re_requested(&mut self, is_the_lost_one: bool) {
        self.unanswered = self.unanswered.saturating_sub(1);
        (self.must_re_request, self.is_recovering) =
            (self.unanswered > 0 && !is_the_lost_one, false);
    }

    /// Two errors can cancel in a checksum, and a loss of power gives up all that is armed. So it
    /// is believed only when Re-Request returns it again.
    pub fn must_confirm_power_loss(&mut self, status: &CartStatus) -> bool {
        let is_first =
            status.power_down && self.doubted.replace(status.clone()).as_ref() != Some(status);
        self.must_re_request |= is_first;
        is_first
    }

    /// Returns whether this is the last return over again. `is_awaited` says that it answers a poll.
    pub fn report_if_repeat(
        &self,
        context: &mut Context,
        status: &CartStatus,
        is_awaited: bool,
    ) -> bool {
        let is_repeat = self.last.as_ref() == Some(status) && (!is_awaited || status.has_ends());
        for (what, end) in [("macro", status.macro_end), ("turn-on", status.turn_on_end)] {
            if let Some(end) = end.filter(|_| is_repeat) {
                let detail = format!(
                    "the end of {what} {:02}, code {:02X}, was returned again",
                    end.number, end.code.0
                );
                context.report(Report::Stray { kind: Stray::Duplicate, detail });
            }
        }
        is_repeat
    }

    /// Call it once what a new return told has been reported.
    pub fn note_ends(&mut self, context: &Context, status: &CartStatus) {
        if status.power_down || status.has_ends() {
            self.last_end = context.mark();
        }
    }

    /// The latest poll, which reached the cart on frame `asked`, has been answered.
    pub fn answered(&mut self, status: &CartStatus, asked: Frame) {
        (self.must_flush, self.unanswered, self.polled) = (false, 0, asked);
        (self.drained, self.has_more_bins) = (!status.has_ends(), status.changed_bin.is_some());
    }

    pub fn remember(&mut self, status: CartStatus) {
        self.last = Some(status);
    }

    /// What the last poll found wrong.
    pub fn flags(&self) -> Vec<&'static str> {
        let last = self.last.clone().unwrap_or_default();
        let flags = [
            (last.test_mode, "test_mode"),
            (last.reference_missing, "reference_missing"),
            (last.console_error, "console_error"),
        ];
        flags.into_iter().filter_map(|(is_set, name)| is_set.then_some(name)).collect()
    }

    pub fn shift(&mut self, by: Frames) {
        self.polled += by;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn polls_come_on_every_frame_while_an_end_is_due() {
        let mut polling = Polling::default();
        polling.answered(&CartStatus::default(), Frame(100));
        let next = |due| polling.next([Frame(due)].into_iter(), true, Frame(100)).0;
        assert_eq!([200, 102, 100, 97, 96].map(next), [104, 102, 101, 101, 104]);
    }

    #[test]
    fn a_loss_of_power_is_believed_the_second_time() {
        let (mut polling, status) =
            (Polling::default(), CartStatus { power_down: true, ..Default::default() });
        polling.re_requested(true);
        assert!(polling.must_confirm_power_loss(&status) && polling.must_re_request());
        assert!(!polling.must_confirm_power_loss(&status));
    }
}
