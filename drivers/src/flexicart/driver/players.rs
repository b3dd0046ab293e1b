//! Senses the VTRs, and reports what is believed of them.

use playout_engine::messages::{PlayerStatus, Report, Transport};
use playout_engine::time::{Frames, Timecode, Timestamp};

use super::job::{Job, Work};
use super::playing::Sensed;
use super::vtr::{Duty, Vtr};
use super::{Ask, CartDriver};
use crate::driver::Context;
use crate::flexicart::protocol::{BinStatus, Request, Sense, VtrStatus, vtr_bin};

/// A VTR's sense and its return.
const READING_BYTES: usize = 31;

impl CartDriver {
    pub(super) fn next_vtr_sense(&self, is_wanted: fn(&Vtr) -> bool) -> Option<(Ask, Request)> {
        self.watch.vtrs.iter().filter(|vtr| is_wanted(vtr)).find_map(|vtr| {
            let number = vtr.number;
            if vtr.unthreaded.is_some() {
                self.sense_bin(vtr_bin(number), false)
            } else if !vtr.is_due(self.now) {
                None
            } else if vtr.must_ask_video {
                Some((Ask::Video(number), Request::Sense(Sense::ExpandedVtrs(1 << (number - 1)))))
            } else {
                Some((Ask::Vtr(number), Request::SenseVtr { vtr: number }))
            }
        })
    }

    /// A tape that plays is read after each poll, unless that would fill a slow line.
    pub(super) fn reading_interval(&self) -> Frames {
        self.settings.rate.frames_in(self.link.wire_time(READING_BYTES * 6)).max(Frames(2))
    }

    /// The jobs that a VTR has been given, or has armed for later.
    pub(super) fn jobs_of(&self, vtr: u8) -> impl Iterator<Item = &Job> {
        self.jobs.iter().filter(move |job| job.places().contains(&Some(vtr_bin(vtr))))
    }

    fn duty(&self, vtr: u8) -> Duty {
        let has_begun = |job: &&Job| {
            job.sends > 0 && (!job.has_turn_on() || job.due <= self.now || job.state.ran.is_some())
        };
        match self.jobs_of(vtr).find(has_begun).map(|job| &job.work) {
            None => Duty::Nothing,
            Some(Work::Play(_)) => Duty::Preroll,
            Some(_) => Duty::Other,
        }
    }

    /// The cart was asked at `delivered`.
    pub(super) fn vtr_sensed(
        &mut self,
        context: &mut Context,
        status: VtrStatus,
        delivered: Timestamp,
    ) {
        let (rate, number, duty) = (self.settings.rate, status.vtr, self.duty(status.vtr));
        // Timecode is read in the second field, so the first still shows the frame before (page 67).
        let labelled = |instant: Timestamp| rate.frame_at(instant - rate.duration(Frames(1)) / 2);
        // Until a drift has been corrected, the tape may keep step with either clock.
        let drift = self.correction.unwrap_or_default();
        // At 30 fps and less, the frames' top bits can only be the tape's flags.
        let without_flags = |frames: u8| if rate.nominal() <= 30 { frames % 40 } else { frames };
        let label = status.timecode.filter(|_| status.has_timecode());
        let has_video_status = self.polling.has_video_status();
        let Some(vtr) = self.watch.vtr(number) else { return };
        let sensed = Sensed {
            status,
            lacks_video: vtr.lacks_video,
            label: label.map(|label| Timecode { frames: without_flags(label.frames), ..label }),
            asked: rate.frame_at(delivered),
            answered: self.now,
            labelled: (
                labelled(delivered) - drift.max(Frames::ZERO),
                labelled(context.now.house) - drift.min(Frames::ZERO),
            ),
        };
        // The run before this one may have taken the flag for bad video with it.
        let is_inherited = vtr.reported.is_none() && status.plays() && has_video_status;
        (vtr.must_ask, vtr.must_ask_video) = (false, vtr.lacks_video || is_inherited);
        let (was_in_doubt, counted) = (vtr.is_in_doubt(), vtr.rate);
        let believed = vtr.judge(context, &sensed, duty);
        // What looks like a jump of the tape may be a drift of the host's clock.
        if vtr.is_playing() && vtr.is_in_doubt() && !was_in_doubt {
            self.clock.check_soon();
        }
        if vtr.rate != counted {
            self.jobs.iter_mut().for_each(|job| job.count_in(number, vtr.rate));
        }
        match believed {
            Some(status) if status.transport == Transport::Unthreaded => {
                vtr.unthreaded = Some(status)
            }
            Some(status) => self.report_vtr(context, number, status),
            None => {}
        }
    }

    /// Returns whether an unthreaded VTR was waiting to hear of this bin.
    pub(super) fn vtr_bin_read(&mut self, context: &mut Context, bin: &BinStatus) -> bool {
        let vtr = self.watch.vtrs.iter_mut().find(|vtr| vtr_bin(vtr.number) == bin.bin);
        let Some((status, vtr)) = vtr.and_then(|vtr| Some((vtr.unthreaded.take()?, vtr))) else {
            return false;
        };
        if bin.exists {
            vtr.is_loaded = bin.occupied;
        }
        let transport = if vtr.is_loaded { Transport::Unthreaded } else { Transport::Empty };
        let number = vtr.number;
        self.watch.hides_vtr_bins = !bin.exists;
        self.report_vtr(context, number, PlayerStatus { transport, size: bin.size, ..status });
        true
    }

    fn report_vtr(&mut self, context: &mut Context, number: u8, status: PlayerStatus) {
        self.note_loaded(context);
        let Some(vtr) = self.watch.vtr(number) else { return };
        let is_news = vtr.reported.as_ref().is_none_or(|last| {
            (last.transport, &last.fault) != (status.transport, &status.fault)
                || status.transport == Transport::Still && last.position != status.position
        });
        if std::mem::take(&mut vtr.must_report) || is_news {
            vtr.reported = Some(status.clone());
            let rate = vtr.rate;
            self.settle_play(context, number, &status, rate);
            self.settle_cue(context, number, &status, rate);
            context.report(Report::Player { number, status });
        }
    }

    /// Where the cart cannot tell an empty VTR from an unthreaded one, the journal must.
    pub(super) fn note_loaded(&mut self, context: &mut Context) {
        let loaded = self.watch.vtrs.iter().filter(|it| it.is_loaded && self.watch.hides_vtr_bins);
        let loaded: Vec<u8> = loaded.map(|vtr| vtr.number).collect();
        if loaded != self.watch.noted_as_loaded {
            let detail = format!("the VTRs that hold cassettes are {loaded:?}");
            self.watch.noted_as_loaded = loaded;
            self.note_clock(context, detail);
        }
    }
}
