//! Turn-ons: commands that the cart holds, and runs on a frame of its own clock.

use playout_engine::asrun::Evidence;
use playout_engine::messages::{Blame, Outcome};
use playout_engine::time::{Frame, Frames};

use super::Ended;
use super::numbers::Numbers;
use crate::device::Context;
use crate::devices::flexicart::driver::clock::Mapping;
use crate::devices::flexicart::driver::job::{Cancel, Job, Unheard, Work};
use crate::devices::flexicart::protocol::{End, EndCode, Subject};

#[derive(Debug, Default)]
pub struct TurnOns {
    pub(super) numbers: Numbers,
    /// The cart may hold turn-ons that are not ours. A sweep cancels every number that is not in
    /// use, and this is the next.
    sweep: Option<u8>,
    has_run_before: bool,
    /// When a tape last began its preroll.
    last_roll: Frame,
}

impl TurnOns {
    pub fn new(has_run_before: bool) -> Self {
        Self { has_run_before, ..Self::default() }
    }

    pub fn has_run_before(&self) -> bool {
        self.has_run_before
    }

    pub fn last_roll(&self) -> Frame {
        self.last_roll
    }

    pub fn house_time_stepped(&mut self, by: Frames) {
        self.last_roll += by;
    }

    pub fn is_sweeping(&self) -> bool {
        self.sweep.is_some()
    }

    pub fn start_sweep(&mut self) {
        self.sweep.get_or_insert(0);
    }

    pub fn swept(&mut self, number: u8) {
        self.sweep = Some(number + 1);
    }

    /// Returns whether there was one.
    pub(super) fn stop_sweep(&mut self) -> bool {
        self.sweep.take().is_some()
    }

    pub(super) fn next_to_sweep(&self, is_in_use: impl Fn(u8) -> bool) -> Option<u8> {
        (self.sweep?..100).find(|number| !is_in_use(*number))
    }

    pub(super) fn take_number(&mut self, is_in_use: impl Fn(u8) -> bool) -> Option<u8> {
        // The end of a cancel that swept a number may still be unread.
        let is_swept = |number: u8| {
            self.sweep.is_some_and(|next| (next.saturating_sub(1)..=next).contains(&number))
        };
        self.numbers.take(|number| is_swept(number) || is_in_use(number))
    }

    /// What the end of a job's turn-on means.
    pub(super) fn ended(
        &mut self,
        context: &mut Context,
        job: &mut Job,
        end: End,
        clock: &Mapping,
        now: Frame,
    ) -> Ended {
        let outcome = match end.code {
            EndCode::IN_USE if job.sends > 1 => {
                // Until the sweep is over, an end with this number may be another run's turn-on.
                if self.is_sweeping() && job.cancel == Cancel::No {
                    job.cancel = Cancel::Wanted;
                }
                job.repeat_refused(context);
                None
            }
            EndCode::NORMAL | EndCode::DELAYED if job.state.ran.is_some() => return Ended::Nothing,
            EndCode::NORMAL | EndCode::DELAYED => {
                let ran = clock.origin().and(end.time).map(|time| clock.frame(time, job.due));
                self.ran(context, job, ran)
            }
            // The cancel came after it had run.
            EndCode::UNKNOWN_NUMBER if job.state.ran.is_some() => None,
            EndCode::UNKNOWN_NUMBER if job.state.accepted && job.due <= now => {
                job.unheard = Some(Unheard::NoEnd);
                None
            }
            code if code.is_cancelled() || code == EndCode::UNKNOWN_NUMBER => {
                Some(Outcome::Cancelled)
            }
            code => {
                if code == EndCode::IN_USE {
                    self.start_sweep();
                }
                Some(Outcome::failed(code.describe(Subject::TurnOn), Blame::Nothing))
            }
        };
        Ended::of(job, outcome)
    }

    /// `on` is its frame, if the cart gave one. A roll still has its macro to end, and a cut the
    /// switcher to hear from.
    fn ran(&mut self, context: &mut Context, job: &mut Job, on: Option<Frame>) -> Option<Outcome> {
        let is_roll = matches!(job.work, Work::Play(_));
        if !is_roll && job.route().is_none() {
            let evidence = if on.is_some() { Evidence::DeviceTime } else { Evidence::DeviceStatus };
            return Some(Outcome::done(on.unwrap_or(job.due) + job.latency, evidence));
        }
        (job.state.accepted, job.state.ran) = (true, on.or(Some(job.due)));
        if is_roll {
            self.last_roll = job.due;
            return job.half_ended(context, "has run");
        }
        (job.state.undated, job.unheard) = (on.is_none(), None);
        job.note(context, "has run");
        None
    }
}
