//! The queue of a device that has no clock of its own, so is timed by the host.
//!
//! A timed command's bytes leave early by their time on the wire and the device's latency. Shortly
//! before that, the journal is told: so a command without such a note certainly never left, and no
//! disk write stands between the deadline and the bytes.

use std::time::Duration;

use playout_engine::asrun::Evidence;
use playout_engine::messages::{Blame, Command, CommandId, Done, Memo, Outcome, Report};
use playout_engine::time::{Frame, FrameRate, Frames, Now, Steady, Timestamp};

use crate::device::{Context, Mark, Resume};

/// How long before its bytes leave that a command is noted in the journal.
const NOTE_AHEAD: Duration = Duration::from_millis(400);
/// A command that the line could not take for this long after its time is given up.
const TOO_LATE: Duration = Duration::from_secs(10);
/// How far house time may be from the plant's own frames.
const CLOCK_ERROR: Duration = Duration::from_millis(6);

#[derive(Debug)]
pub(crate) struct SendQueue<T> {
    rate: FrameRate,
    latency: Duration,
    /// In the order that they were commanded.
    waiting: Vec<Waiting<T>>,
}

#[derive(Debug)]
struct Waiting<T> {
    job: Job<T>,
    /// When its first byte must leave. Without a time, as soon as `noted` is durable.
    leaves: Option<Timestamp>,
    noted: Option<Mark>,
}

/// A command, and what its driver made of it.
#[derive(Clone, Debug)]
pub(crate) struct Job<T> {
    pub id: CommandId,
    pub at: Option<Frame>,
    pub work: T,
}

impl<T> SendQueue<T> {
    pub fn new(rate: FrameRate, latency: Duration) -> Self {
        Self { rate, latency, waiting: Vec::new() }
    }

    /// For `Roles::lead`, where the longest timed command takes `wire` to send.
    pub fn lead(rate: FrameRate, latency: Duration, wire: Duration) -> Frames {
        rate.frames_in(latency + wire) + Frames(2)
    }

    /// Ends all that the last run left. The engine commands again whatever there is still time for.
    pub fn resume(&self, context: &mut Context, resume: &Resume) {
        let now = self.rate.frame_at(context.now.house);
        for pending in &resume.pending {
            let is_past = pending.command.at.is_none_or(|at| at <= now + Frames(1));
            let may_have_left = pending.memo.is_some() || resume.in_doubt;
            let outcome = match is_past && may_have_left {
                true => Outcome::lost("playout stopped as it was being sent"),
                false => Outcome::Cancelled,
            };
            context.end(pending.command.id, outcome);
        }
    }

    /// `wire` is the time from its first byte leaving until the byte that makes it act arrives.
    pub fn push(&mut self, command: &Command, work: T, wire: Duration) {
        let leaves = command.at.map(|at| self.rate.start_of(at) - self.latency - wire);
        self.waiting.push(Waiting {
            job: Job { id: command.id, at: command.at, work },
            leaves,
            noted: None,
        });
    }

    /// Cancels a command, unless it has been taken.
    pub fn withdraw(&mut self, context: &mut Context, id: CommandId) {
        for waiting in self.waiting.extract_if(.., |waiting| waiting.job.id == id) {
            context.end(waiting.job.id, Outcome::Cancelled);
        }
    }

    /// Call it on every poll. It notes what is about to leave, and gives up what is far too late.
    pub fn tend(&mut self, context: &mut Context) {
        let now = context.now.house;
        for late in self
            .waiting
            .extract_if(.., |waiting| waiting.leaves.is_some_and(|leaves| leaves + TOO_LATE < now))
        {
            context
                .end(late.job.id, Outcome::failed("it could not be sent in time", Blame::Nothing));
        }
        for waiting in &mut self.waiting {
            if waiting.noted.is_none()
                && waiting.leaves.is_none_or(|leaves| leaves - NOTE_AHEAD <= now)
            {
                let (command, detail) = (waiting.job.id, "is about to be sent".to_owned());
                waiting.noted = Some(context.report(Report::Progress {
                    command,
                    detail,
                    memo: Memo::Bool(true),
                }));
            }
        }
    }

    /// Takes the command whose first byte is to leave now. A timed one goes before any other.
    pub fn take_due(&mut self, context: &Context) -> Option<Job<T>> {
        let timed = self
            .waiting
            .iter()
            .enumerate()
            .filter_map(|(index, waiting)| Some((waiting.leaves?, index)))
            .min();
        let timed = timed.filter(|(leaves, _)| *leaves <= context.now.house);
        Some(self.waiting.remove(timed?.1).job)
    }

    /// Takes the oldest command without a time, if an exchange of `length` delays no timed one.
    pub fn take_untimed(&mut self, context: &Context, length: Duration) -> Option<Job<T>> {
        let index = self.waiting.iter().position(|waiting| waiting.leaves.is_none())?;
        let is_ready = self.waiting[index].noted.is_some_and(|mark| context.is_durable(mark));
        (is_ready && self.has_room(context.now, length)).then(|| self.waiting.remove(index).job)
    }

    /// Whether an exchange of `length`, started now, would be over before a timed command is due.
    pub fn has_room(&self, now: Now, length: Duration) -> bool {
        self.waiting
            .iter()
            .filter_map(|waiting| waiting.leaves)
            .all(|leaves| now.house + length < leaves)
    }

    /// Fails the commands that cannot be sent because the port is gone: those that are due.
    pub fn fail_due(&mut self, context: &mut Context, reason: &str) {
        let now = context.now.house;
        for due in
            self.waiting.extract_if(.., |waiting| waiting.leaves.is_none_or(|leaves| leaves <= now))
        {
            context.end(due.job.id, Outcome::failed(reason, Blame::Nothing));
        }
    }

    /// When `tend` or `take_due` next has work that it has not had already.
    pub fn deadline(&self, now: Now) -> Option<Steady> {
        let moments = self
            .waiting
            .iter()
            .filter_map(|waiting| waiting.leaves)
            .flat_map(|leaves| [leaves - NOTE_AHEAD, leaves]);
        moments.filter(|moment| *moment > now.house).min().map(|moment| now.steady_at(moment))
    }

    /// If a command without a time waits, and would land too near the middle of a frame for its row
    /// to be sure of which: how long to hold it back.
    pub fn untimed_hold(&self, arrives: Timestamp) -> Option<Duration> {
        let is_unsure =
            self.lands_on(arrives - CLOCK_ERROR) != self.lands_on(arrives + CLOCK_ERROR);
        (is_unsure && self.waiting.iter().any(|it| it.leaves.is_none())).then_some(CLOCK_ERROR * 2)
    }

    /// The frame on which an action lands, if the byte that makes it act arrives at `arrives`.
    pub fn lands_on(&self, arrives: Timestamp) -> Frame {
        self.rate.frame_nearest(arrives + self.latency)
    }
}

/// The outcome of a command that the device answered.
pub(crate) fn answered(at: Frame, evidence: Evidence, reply: &impl serde::Serialize) -> Outcome {
    let reply = serde_json::to_value(reply).ok().filter(|reply| !reply.is_null());
    Outcome::Done(Done { at, evidence, slip: Frames::ZERO, reply })
}
