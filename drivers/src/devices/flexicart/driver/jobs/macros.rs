//! Macros: commands that take time, such as a move or a cue, and report their end.

use playout_engine::asrun::Evidence;
use playout_engine::messages::{Blame, Outcome, Report};
use playout_engine::time::Frame;

use super::Ended;
use super::numbers::Numbers;
use crate::device::Context;
use crate::devices::flexicart::driver::job::{Cancel, Job, Unheard, Work};
use crate::devices::flexicart::protocol::{EndCode, Macro, Subject};

#[derive(Debug, Default)]
pub struct Macros {
    pub numbers: Numbers,
    /// The alarm for a move that does not end is raised.
    is_move_overdue: bool,
}

impl Macros {
    /// What the end of a job's macro means.
    pub fn ended(context: &mut Context, job: &mut Job, code: EndCode, now: Frame) -> Ended {
        let overran = job.state.accepted && job.cancel != Cancel::No && now > job.due;
        let has_locked =
            job.macro_command().is_some_and(Macro::locks) && code.frame_error().is_some();
        let outcome = match (code, &job.work) {
            (EndCode::IN_USE, _) if job.sends > 1 => {
                job.repeat_refused(context);
                None
            }
            (_, Work::Play(_)) => {
                job.state.macro_end = Some(code.0);
                job.half_ended(context, &code.describe(job.subject()))
            }
            _ if has_locked || matches!(code, EndCode::NORMAL | EndCode::DELAYED) => {
                Some(Outcome::done(now, Evidence::DeviceStatus))
            }
            (EndCode::UNKNOWN_NUMBER, _) if job.state.accepted => {
                Some(Outcome::lost(Unheard::NoEnd.to_string()))
            }
            _ if code.is_cancelled() && overran && job.subject() == Subject::Vtr => {
                Some(Outcome::failed(
                    "the VTR took far longer than the settings allow, so it was cancelled",
                    Blame::Player,
                ))
            }
            _ if code.is_cancelled() || code == EndCode::UNKNOWN_NUMBER => Some(Outcome::Cancelled),
            // The tape may have stopped at its top, which its position will tell.
            (EndCode(0x34 | 0x39), Work::Macro(Macro::Cue { .. })) if !job.is_words => {
                (job.state.macro_end, job.due, job.unheard) =
                    (Some(code.0), now, Some(Unheard::Unclear(code)));
                job.note(context, &code.describe(Subject::Vtr));
                None
            }
            // The bin is not as it was last read, and is not to be tried again until it has been.
            (EndCode(0x5E | 0x3E), Work::Macro(Macro::Move { to: 1000.., .. })) => {
                Some(Outcome::failed(code.describe(Subject::Console), Blame::Bin))
            }
            _ => Some(Outcome::failed(code.describe(job.subject()), code.blame(job.subject()))),
        };
        Ended::of(job, outcome)
    }

    pub fn set_move_overdue(&mut self, context: &mut Context, is_overdue: bool) {
        if std::mem::replace(&mut self.is_move_overdue, is_overdue) != is_overdue {
            let message = "a move is taking far longer than move_time allows; look at the elevator";
            context.report(Report::Condition {
                name: "move".to_owned(),
                message: is_overdue.then(|| message.to_owned()),
            });
        }
    }
}
