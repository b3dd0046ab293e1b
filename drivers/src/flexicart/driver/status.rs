//! Polling the cart's status, without losing what the reading destroys.
//!
//! A status sense whose answer does not come is followed by Re-Request, never by another sense.
//! Any request that goes unanswered is followed by a status sense with a new tag: once that is
//! answered, no older reply can still be on its way to be mistaken for a newer one's.

use playout_engine::messages::{Report, Stray};
use playout_engine::time::{Frame, Frames};

use super::{Ask, CartDriver, Standing};
use crate::driver::{Context, Mark};
use crate::flexicart::protocol::{CartStatus, Request, Tag};

/// Often enough to have the fallback on air within 12 frames of a VTR stopping.
const POLL_INTERVAL: Frames = Frames(4);

#[derive(Debug)]
pub(super) struct Polling {
    pub must_re_request: bool,
    pub must_flush: bool,
    /// How many requests since the last flush may yet be answered late.
    pub unanswered: u8,
    /// The last return may be one that the run before this has dealt with.
    pub recovering: bool,
    /// The report of the last thing that a status return told and the cart forgot.
    pub last_end: Mark,
    tag: Tag,
    last: Option<CartStatus>,
    /// A return that told of a loss of power, and has been asked for again.
    doubted: Option<CartStatus>,
    /// The frame of the last sense that was answered, and whether it found the end queues empty.
    pub polled: Frame,
    drained: bool,
    /// The cart had more changed bins to list.
    pub more_bins: bool,
}

impl Default for Polling {
    fn default() -> Self {
        Self {
            must_re_request: true,
            must_flush: true,
            unanswered: 0,
            recovering: true,
            last_end: Mark::default(),
            tag: Tag::NONE,
            last: None,
            doubted: None,
            polled: Frame(0),
            drained: false,
            more_bins: false,
        }
    }
}

impl Polling {
    pub fn is_drained(&self) -> bool {
        self.drained && !self.must_flush
    }

    /// Any request that went unanswered may be what was just answered, so each needs one of its own.
    pub fn re_requested(&mut self, is_the_lost_one: bool) {
        self.unanswered = self.unanswered.saturating_sub(1);
        (self.must_re_request, self.recovering) = (self.unanswered > 0 && !is_the_lost_one, false);
    }

    /// Two errors can cancel in a checksum, and a loss of power gives up all that is armed. So it
    /// is believed only when Re-Request returns it again.
    pub fn doubts(&mut self, status: &CartStatus) -> bool {
        status.power_down && self.doubted.replace(status.clone()).as_ref() != Some(status)
    }

    pub fn is_latest(&self, status: &CartStatus) -> bool {
        status.tag == self.tag
    }

    pub fn has_video_status(&self) -> bool {
        self.last.as_ref().is_some_and(|last| last.changed_video.is_some())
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

impl CartDriver {
    pub(super) fn sense_status(&self) -> (Ask, Request) {
        let tag = self.polling.tag.next();
        (Ask::Status(tag), Request::SenseStatus(tag))
    }

    pub(super) fn status_sent(&mut self, tag: Tag) {
        self.polling.tag = tag;
    }

    /// Polls come at a steady beat, and on every frame around the time that an end is expected.
    pub(super) fn next_poll(&self) -> Frame {
        let polled = self.polling.polled;
        if !self.polling.is_drained() {
            return self.now;
        }
        let expected = self.jobs.iter().filter(|job| job.sends > 0).filter_map(|job| {
            let due = if job.state.ran.is_some() {
                job.due + self.settings.preroll - Frames(2)
            } else {
                job.due
            };
            (polled < due + POLL_INTERVAL).then_some(due.max(polled + Frames(1)))
        });
        expected.fold(polled + POLL_INTERVAL, Frame::min)
    }

    /// `asked` is the frame on which the cart was asked, if this is the answer to the latest sense.
    pub(super) fn status_heard(
        &mut self,
        context: &mut Context,
        status: CartStatus,
        asked: Option<Frame>,
    ) {
        let is_repeat =
            self.polling.last.as_ref() == Some(&status) && (asked.is_none() || status.has_ends());
        if is_repeat {
            let ends = [("macro", status.macro_end), ("turn-on", status.turn_on_end)];
            for (what, end) in ends.into_iter().filter_map(|(what, end)| Some((what, end?))) {
                let detail = format!(
                    "the end of {what} {:02}, code {:02X}, was returned again",
                    end.number, end.code.0
                );
                context.report(Report::Stray { kind: Stray::Duplicate, detail });
            }
        } else {
            self.take_in(context, &status);
        }
        if let Some(asked) = asked {
            (self.polling.must_flush, self.polling.unanswered, self.polling.polled) =
                (false, 0, asked);
            self.polling.drained = !status.has_ends();
            self.polling.more_bins = status.changed_bin.is_some();
            let interval = self.reading_interval();
            self.watch.polled(status.changed_vtrs, asked, interval, self.polling.more_bins);
            for job in self.jobs.iter_mut().filter(|job| job.sends > 0) {
                job.flushed.get_or_insert(self.now);
            }
            if self.polling.drained && self.clock.is_verified() {
                self.find_unheard(context, asked);
            }
        }
        self.polling.last = Some(status);
    }

    fn take_in(&mut self, context: &mut Context, status: &CartStatus) {
        if status.power_down {
            self.power_lost(context);
        }
        if let Some(end) = status.turn_on_end {
            self.turn_on_ended(context, end);
        }
        if let Some(end) = status.macro_end {
            self.macro_ended(context, end);
        }
        if let Some(end) = status.plain_turn_on_end {
            // A cart may report the cancelling of a number that it does not know here.
            self.turn_on_ended(context, end);
        }
        if status.power_down || status.has_ends() {
            self.polling.last_end = context.mark();
        }
        self.watch.changes(status);
        self.troubles.flagged(status);
        let before = self.polling.last.as_ref();
        let conditions = [
            (
                "reference",
                status.reference_missing,
                before.is_some_and(|last| last.reference_missing),
                "the cart has no reference video, so its frames are not the station's",
            ),
            (
                "test",
                status.test_mode,
                before.is_some_and(|last| last.test_mode),
                "the cart is in test mode; leave it at the panel",
            ),
        ];
        for (name, holds, _, message) in
            conditions.into_iter().filter(|(_, holds, held, _)| holds != held)
        {
            context.report(Report::Condition {
                name: name.to_owned(),
                message: holds.then(|| message.to_owned()),
            });
        }
    }

    /// The cart's clock, and everything that it held or had still to tell, are gone.
    fn power_lost(&mut self, context: &mut Context) {
        if self.standing == Standing::Online || self.clock.origin().is_some() {
            self.go_offline(context, "it lost power".to_owned());
        }
        self.standing = Standing::Syncing;
        context.report(Report::PowerLost);
        self.start_afresh(context);
    }

    pub(super) fn start_afresh(&mut self, context: &mut Context) {
        self.clock.forget();
        (self.correction, self.sweep) = (None, None);
        self.watch.powered_on(self.now);
        self.elevator.powered_on();
        self.loans.clear();
        self.lamps.forget();
        self.troubles.powered_on(context);
        self.abandon_jobs(context);
    }
}
