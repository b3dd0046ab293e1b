//! The cart's VTRs: which to sense next, and what to report of them.

mod playing;
mod vtr;

use playing::Sensed;
use playout_engine::messages::{Blame, Outcome, PlayerStatus, Transport};
use playout_engine::time::{Frame, FrameRate, Frames, Timecode, Timestamp};
use vtr::Duty;
pub use vtr::Vtr;

use super::job::{Job, Work};
use super::topic::{Outgoing, Topic};
use crate::common::standby::Standby;
use crate::device::Context;
use crate::devices::flexicart::protocol::{
    BinStatus, CartStatus, EndCode, Macro, Order, Request, Sense, Switch, VtrCommand, VtrStatus,
    vtr_bin,
};
use crate::devices::flexicart::settings::Settings;

/// A VTR's sense and its return.
const READING_BYTES: u32 = 31;
/// Any command can disturb a macro, so no standby order is sent this close to one.
const CLEARANCE: Frames = Frames(6);

#[derive(Debug)]
pub struct Vtrs {
    rate: FrameRate,
    list: Vec<Vtr>,
    /// A tape that plays is read after each poll, unless that would fill a slow line.
    reading_interval: Frames,
    /// The cart has no status for a VTR's own bin, so cannot tell an empty VTR from an unthreaded
    /// one. The journal then keeps which are loaded.
    hides_vtr_bins: bool,
    saved_as_loaded: Vec<u8>,
    has_answered_video: bool,
}

/// What came of a VTR's status.
pub struct Read {
    /// None if it is too soon to believe, or its bin must be read first.
    pub believed: Option<PlayerStatus>,
    pub tape_rate: FrameRate,
    /// What looks like a jump of the tape may be a drift of the host's clock.
    pub may_be_drift: bool,
}

impl Vtrs {
    pub fn new(&Settings { rate, byte_time, vtr_count, .. }: &Settings, loaded: Vec<u8>) -> Self {
        Self {
            rate,
            list: (1..=vtr_count)
                .map(|number| Vtr::new(number, rate, loaded.contains(&number)))
                .collect(),
            reading_interval: rate.frames_in(byte_time * READING_BYTES * 6).max(Frames(2)),
            hides_vtr_bins: !loaded.is_empty(),
            saved_as_loaded: loaded,
            has_answered_video: false,
        }
    }

    pub fn are_current(&self, now: Frame) -> bool {
        self.list.iter().all(|vtr| vtr.is_current(now))
    }

    pub fn is_any_in_doubt(&self) -> bool {
        self.list.iter().any(Vtr::is_in_doubt)
    }

    pub fn is_any_threading(&self) -> bool {
        self.list.iter().any(|vtr| vtr.is_threading)
    }

    pub fn tape_rates(&self) -> impl Iterator<Item = (u8, FrameRate)> {
        self.list.iter().map(|vtr| (vtr.number, vtr.rate))
    }

    /// Has it read and reported, whether or not it has changed.
    pub fn ask(&mut self, number: u8) {
        if let Some(vtr) = self.get(number) {
            (vtr.must_ask, vtr.must_report, vtr.unthreaded) = (true, true, None);
        }
    }

    pub fn ask_all(&mut self) {
        self.list.iter_mut().for_each(|vtr| vtr.must_ask = true);
    }

    pub fn ask_all_with_video(&mut self) {
        self.list.iter_mut().for_each(|vtr| (vtr.must_ask, vtr.must_ask_video) = (true, true));
    }

    pub fn report_all(&mut self) {
        self.list.iter_mut().for_each(|vtr| (vtr.must_ask, vtr.must_report) = (true, true));
    }

    pub fn power_lost(&mut self, now: Frame) {
        self.list.iter_mut().for_each(|vtr| vtr.lose_track(now));
        self.report_all();
    }

    pub fn shift(&mut self, by: Frames, now: Frame) {
        self.list.iter_mut().for_each(|vtr| vtr.shift(by, now));
    }

    /// Takes in what any status return flags.
    pub fn flagged(&mut self, status: &CartStatus) {
        if let Some(number) =
            status.changed_bin.and_then(|bin| self.at_bin(bin)).map(|vtr| vtr.number)
        {
            self.ask(number);
        }
        for (index, vtr) in self.list.iter_mut().enumerate() {
            let video_changed = status.changed_video.unwrap_or(0) >> index & 1 == 1;
            vtr.must_ask_video |= video_changed;
            vtr.must_ask |= video_changed || status.changed_vtrs >> index & 1 == 1;
        }
    }

    /// Takes in what the answer to a poll on frame `asked` proves has not changed.
    pub fn polled(&mut self, context: &Context, changed: u8, asked: Frame) {
        let interval =
            if context.is_faultless { self.rate.label_day() } else { self.reading_interval };
        for (index, vtr) in self.list.iter_mut().enumerate() {
            vtr.polled(changed >> index & 1 == 1, asked, interval);
        }
    }

    /// Returns the job's outcome, which for a roll may be worse than the cart said.
    pub fn job_ended(&mut self, job: &Job, mut outcome: Outcome, now: Frame) -> Outcome {
        // A tape locks just as well under a wrong picture.
        if let (Work::Play(Macro::SyncPlay { vtr, .. }), Outcome::Done(_)) = (&job.work, &outcome)
            && let Some(why) = self.get(*vtr).and_then(|vtr| vtr.why_unfit())
        {
            outcome = Outcome::failed(why, Blame::Player);
        }
        for place in job.places().into_iter().flatten().filter(|_| job.sends > 0) {
            if let Some(vtr) = self.at_bin(place) {
                (vtr.must_ask, vtr.must_report, vtr.unthreaded) = (true, true, None);
                vtr.command_ended(job.macro_command(), &outcome, now);
            }
        }
        outcome
    }

    /// Learns from the end of a move which VTRs hold a cassette.
    pub fn move_ended(&mut self, from: u16, to: u16, code: EndCode) {
        let (is_source_empty, is_destination_full) = match code.0 {
            0x00 | 0xF1 => (true, true),
            0x5F | 0x3F | 0x24 => (true, false),
            0x5E | 0x3E => (false, true),
            _ => (false, false),
        };
        self.at_bin(from).into_iter().for_each(|vtr| vtr.is_loaded &= !is_source_empty);
        self.at_bin(to).into_iter().for_each(|vtr| {
            (vtr.is_loaded, vtr.is_threading) =
                (vtr.is_loaded || is_destination_full, is_destination_full)
        });
    }

    pub fn saved_as_loaded(&self) -> &[u8] {
        &self.saved_as_loaded
    }

    /// If what the journal should keep has changed, says how.
    pub fn update_saved(&mut self) -> Option<String> {
        let loaded = self
            .list
            .iter()
            .filter(|vtr| vtr.is_loaded && self.hides_vtr_bins)
            .map(|vtr| vtr.number);
        let loaded: Vec<u8> = loaded.collect();
        let change = (loaded != self.saved_as_loaded)
            .then(|| format!("the VTRs that hold cassettes are {loaded:?}"));
        self.saved_as_loaded = loaded;
        change
    }

    pub fn next_sense(
        &self,
        is_wanted: fn(&Vtr) -> bool,
        may_sense_bin: bool,
        now: Frame,
    ) -> Option<Outgoing> {
        self.list.iter().filter(|vtr| is_wanted(vtr)).find_map(|vtr @ &Vtr { number, .. }| {
            if vtr.unthreaded.is_some() {
                may_sense_bin.then(|| Topic::sense_bin(vtr_bin(number), false))
            } else if !vtr.is_due(now) {
                None
            } else if vtr.must_ask_video {
                Some((Topic::Video(number), Request::Sense(Sense::ExpandedVtrs(1 << (number - 1)))))
            } else {
                Some((Topic::Vtr(number), Request::SenseVtr { vtr: number }))
            }
        })
    }

    /// The cart was asked at `delivered`. Its clock has a `drift` that is yet to be corrected.
    pub fn read(
        &mut self,
        context: &mut Context,
        status: VtrStatus,
        delivered: Timestamp,
        jobs: &[Job],
        drift: Frames,
        has_video_status: bool,
    ) -> Option<Read> {
        let (rate, now) = (self.rate, self.rate.frame_at(context.now.house));
        let vtr = self.get(status.vtr)?;
        // Timecode is read in the second field, so the first still shows the frame before (page 67).
        let labelled = |instant: Timestamp| rate.frame_at(instant - rate.duration(Frames(1)) / 2);
        // At 30 fps and less, the frames' top bits can only be the tape's flags.
        let without_flags = |frames: u8| if rate.nominal() <= 30 { frames % 40 } else { frames };
        let label = status.timecode.filter(|_| status.has_timecode());
        let sensed = Sensed {
            status,
            lacks_video: vtr.lacks_video,
            label: label.map(|label| Timecode { frames: without_flags(label.frames), ..label }),
            asked: rate.frame_at(delivered),
            answered: now,
            // Until a drift has been corrected, the tape may keep step with either clock.
            labelled: (
                labelled(delivered) - drift.max(Frames::ZERO),
                labelled(context.now.house) - drift.min(Frames::ZERO),
            ),
        };
        // The run before this one may have taken the flag for bad video with it.
        let is_inherited = vtr.reported.is_none() && status.plays() && has_video_status;
        (vtr.must_ask, vtr.must_ask_video) = (false, vtr.lacks_video || is_inherited);
        let was_in_doubt = vtr.is_in_doubt();
        let mut believed = vtr.judge(context, &sensed, duty(jobs, status.vtr, now));
        if let Some(unthreaded) = believed.take_if(|it| it.transport == Transport::Unthreaded) {
            vtr.unthreaded = Some(unthreaded);
        }
        Some(Read {
            believed,
            tape_rate: vtr.rate,
            may_be_drift: vtr.is_playing() && vtr.is_in_doubt() && !was_in_doubt,
        })
    }

    /// The status of an unthreaded VTR that was waiting to hear of this bin.
    pub fn bin_read(&mut self, bin: &BinStatus) -> Option<(u8, PlayerStatus)> {
        let vtr = self.at_bin(bin.bin)?;
        let status = vtr.unthreaded.take()?;
        if bin.exists {
            vtr.is_loaded = bin.occupied;
        }
        let (number, transport) =
            (vtr.number, if vtr.is_loaded { Transport::Unthreaded } else { Transport::Empty });
        self.hides_vtr_bins = !bin.exists;
        Some((number, PlayerStatus { transport, size: bin.size, ..status }))
    }

    /// If a status is to be reported, notes that it has been, and returns its tape's rate.
    pub fn accept_if_new(&mut self, number: u8, status: &PlayerStatus) -> Option<FrameRate> {
        let vtr = self.get(number)?;
        let has_changed = vtr.reported.as_ref().is_none_or(|last| {
            (last.transport, &last.fault) != (status.transport, &status.fault)
                || status.transport == Transport::Still && last.position != status.position
        });
        (std::mem::take(&mut vtr.must_report) || has_changed).then(|| {
            vtr.is_threading &= status.transport != Transport::Still;
            vtr.reported = Some(status.clone());
            vtr.rate
        })
    }

    pub fn video_read(&mut self, number: u8, lacks_video: bool) {
        self.has_answered_video = true;
        self.get(number).into_iter().for_each(|vtr| vtr.video_read(lacks_video));
    }

    pub fn video_unanswered(&mut self, number: u8) {
        let has_ever_answered = self.has_answered_video;
        self.get(number).into_iter().for_each(|vtr| vtr.video_unanswered(has_ever_answered));
    }

    /// An order that keeps a cued VTR in standby, or lets another leave it (page 68).
    pub fn next_standby_order(&self, jobs: &[Job], now: Frame) -> Option<Outgoing> {
        self.list.iter().find_map(|vtr| {
            let status =
                vtr.reported.as_ref().filter(|it| it.fault.is_none() && !vtr.is_playing())?;
            let mut must_be_ready = vtr.cued.is_some();
            for job in jobs_of(jobs, vtr.number) {
                match job.work {
                    Work::Macro(Macro::Move { .. }) => {}
                    Work::Play(_) if job.due > now + CLEARANCE => must_be_ready = true,
                    _ => return None,
                }
            }
            let next = vtr.standby.next(
                must_be_ready && status.transport == Transport::Still,
                now,
                self.rate,
            )?;
            let command = match next {
                Standby::Renewed(_) => VtrCommand::Switch(Switch::Standby, true),
                timer => VtrCommand::Switch(Switch::AntiClog, timer == Standby::TimerOn),
            };
            Some((
                Topic::Standby(vtr.number, next),
                Request::Order(Order::Vtr { vtrs: 1 << (vtr.number - 1), command }),
            ))
        })
    }

    pub fn standby_set(&mut self, number: u8, standby: Standby) {
        self.get(number).into_iter().for_each(|vtr| vtr.standby = standby);
    }

    fn get(&mut self, number: u8) -> Option<&mut Vtr> {
        self.list.get_mut(usize::from(number).checked_sub(1)?)
    }

    fn at_bin(&mut self, bin: u16) -> Option<&mut Vtr> {
        self.list.iter_mut().find(|vtr| vtr_bin(vtr.number) == bin)
    }
}

/// The jobs that a VTR has been given, or has armed for later.
fn jobs_of(jobs: &[Job], vtr: u8) -> impl Iterator<Item = &Job> {
    jobs.iter().filter(move |job| job.places().contains(&Some(vtr_bin(vtr))))
}

fn duty(jobs: &[Job], vtr: u8, now: Frame) -> Duty {
    let has_begun = |job: &&Job| {
        job.sends > 0 && (!job.has_turn_on() || job.due <= now || job.state.ran.is_some())
    };
    match jobs_of(jobs, vtr).find(has_begun).map(|job| &job.work) {
        None => Duty::Nothing,
        Some(Work::Play(_)) => Duty::Preroll,
        Some(_) => Duty::Other,
    }
}
