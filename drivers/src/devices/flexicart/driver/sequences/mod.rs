//! The commands in words that are not jobs: questions, and commands given by hand.

mod sequence;

use std::time::Duration;

use playout_engine::messages::{Command, CommandId, Outcome};
use playout_engine::time::{Frame, Frames, Steady};
pub use sequence::{Sequence, Step};

use super::topic::{Heard, Outgoing, Topic};
use crate::common::words::CommandError;
use crate::device::{Context, Mark};
use crate::devices::flexicart::protocol::Sense;

const MOST_WAITING: usize = 256;
/// How long a sequence waits for its turn while the cart is offline.
const LONGEST_WAIT: Duration = Duration::from_secs(2);

#[derive(Debug, Default)]
pub struct Sequences {
    list: Vec<Waiting>,
}

#[derive(Debug)]
struct Waiting {
    command: Command,
    sequence: Sequence,
    then: Then,
    /// The entry that must be durable before it is sent.
    noted: Mark,
    /// When it was last sent, or was last not yet due.
    active: Steady,
    has_begun: bool,
}

/// What follows a sequence's last step.
#[derive(Debug, PartialEq, Eq)]
pub enum Then {
    End,
    /// It only checks the ROMs.
    BecomeJob,
    /// It reads every bin, once those have been listed.
    ReadBins,
}

pub struct Finished {
    pub command: Command,
    pub then: Then,
    pub outcome: Outcome,
}

impl Sequences {
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    pub fn check_room(&self) -> Result<(), CommandError> {
        let is_full = self.list.len() >= MOST_WAITING;
        if is_full {
            Err(CommandError::refused("too many commands are waiting for the cart"))
        } else {
            Ok(())
        }
    }

    pub fn add(&mut self, context: &Context, command: &Command, sequence: Sequence, then: Then) {
        let (noted, active) = (context.mark(), context.now.steady);
        self.list.push(Waiting {
            command: command.clone(),
            sequence,
            then,
            noted,
            active,
            has_begun: false,
        });
    }

    /// None unless it is one of these, and has not begun.
    pub fn withdraw(&mut self, id: CommandId) -> Option<Finished> {
        let index = self.list.iter().position(|it| it.command.id == id && !it.has_begun)?;
        Some(self.finish(index, Outcome::Cancelled))
    }

    /// Takes out those that are over, other than the one whose answer is `awaited`.
    pub fn advance(
        &mut self,
        now: Steady,
        frame: Frame,
        awaited: Option<CommandId>,
        why_offline: Option<&str>,
        listed_bins: impl Fn() -> Option<Vec<u16>>,
    ) -> Vec<Finished> {
        let mut finished = Vec::new();
        for index in (0..self.list.len()).rev() {
            let it = &mut self.list[index];
            if awaited == Some(it.command.id) {
                continue;
            }
            if it.then == Then::ReadBins
                && let Some(bins) = listed_bins()
            {
                it.sequence.read_bins(bins);
                it.then = Then::End;
            }
            if it.frame().is_some_and(|due| due > frame) {
                it.active = now;
            } else if let Some(reason) =
                why_offline.filter(|_| now.since(it.active) >= LONGEST_WAIT)
            {
                it.sequence.abandon(reason);
                it.then = Then::End;
            }
            if let Some(outcome) = it.sequence.outcome(frame).filter(|_| it.then != Then::ReadBins)
            {
                finished.push(self.finish(index, outcome));
            }
        }
        finished
    }

    /// The next step of the one that is due on this frame, or else has waited longest.
    pub fn next(&self, context: &Context, now: Frame, may_sense: bool) -> Option<Outgoing> {
        let ready = self.list.iter().filter(|it| {
            context.is_durable(it.noted)
                && it.frame().is_none_or(|frame| frame <= now)
                && (may_sense || it.sequence.sense().is_none())
        });
        let steps = ready.filter_map(|it| Some((it, it.sequence.request()?)));
        let (it, request) = steps.min_by_key(|(it, _)| (it.frame() != Some(now), it.active))?;
        Some((Topic::Sequence(it.command.id), request))
    }

    pub fn has_one_for(&self, frame: Frame) -> bool {
        self.list.iter().any(|it| !it.has_begun && it.frame() == Some(frame))
    }

    pub fn next_frame(&self, now: Frame) -> Option<Frame> {
        self.list.iter().filter_map(Waiting::frame).filter(|frame| *frame > now).min()
    }

    /// Returns what the step senses, unless it is a command.
    pub fn sent(&mut self, id: CommandId, now: Steady) -> Option<Sense> {
        let it = self.get(id)?;
        (it.active, it.has_begun) = (now, true);
        it.sequence.sent(now);
        it.sequence.sense()
    }

    /// None if it is not the answer. Otherwise, whether to give the cart a moment.
    pub fn heard(
        &mut self,
        id: CommandId,
        now: Steady,
        heard: &Heard,
        body: &[u8],
    ) -> Option<bool> {
        self.get(id)?.sequence.heard(now, heard, body)
    }

    pub fn unanswered(&mut self, id: CommandId, now: Steady) {
        self.get(id).into_iter().for_each(|it| it.sequence.unanswered(now));
    }

    fn get(&mut self, id: CommandId) -> Option<&mut Waiting> {
        self.list.iter_mut().find(|it| it.command.id == id)
    }

    fn finish(&mut self, index: usize, outcome: Outcome) -> Finished {
        let Waiting { command, then, .. } = self.list.remove(index);
        Finished { command, then, outcome }
    }
}

impl Waiting {
    /// The frame on which it is to be sent. A check of the ROMs is made well ahead.
    fn frame(&self) -> Option<Frame> {
        let at = self.command.at.filter(|_| self.then != Then::BecomeJob)?;
        Some(if self.sequence.sense().is_some() { at } else { at - Frames(1) })
    }
}
