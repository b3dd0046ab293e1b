//! Drives a cart for `playout device` alone: it sends what the words need, and nothing else.

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use playout_engine::messages::{Action, Blame, Command, CommandId, Outcome};
use playout_engine::time::{Frames, Steady};
use serde_json::{Value, json};

use super::job::patience;
use super::link::Link;
use super::sequences::{Sequence, Step};
use crate::common::words::CommandError;
use crate::device::{Context, Driver};
use crate::devices::flexicart::protocol::{Request, Sense};
use crate::devices::flexicart::settings::Settings;
use crate::devices::flexicart::words::{Act, Words};

const POLL_PAUSE: Duration = Duration::from_millis(40);

#[derive(Debug)]
pub(crate) struct DirectDriver {
    settings: Settings,
    link: Link<()>,
    /// None until the port has been tried.
    port: Option<Result<(), String>>,
    sequences: VecDeque<(CommandId, Sequence)>,
    deadline: Option<Steady>,
}

impl DirectDriver {
    pub fn new(settings: Settings) -> Self {
        let link = Link::new(settings.unit, settings.byte_time);
        Self { settings, link, port: None, sequences: VecDeque::new(), deadline: None }
    }

    fn sequence(&self, words: &Words, number: u8) -> Sequence {
        match words {
            Words::Act(Act::Plain(request)) | Words::Cancel { request, .. } => {
                Sequence::send(request.clone())
            }
            Words::Act(act @ Act::Macro(command)) => {
                let patience = self.settings.rate.duration(patience(command, &self.settings));
                let end = Step::AwaitEnd { number, command: command.clone(), patience };
                Sequence::new([Step::Send(act.request(number)), end], json!({ "macro": number }))
            }
            Words::Arm(when, act) => Sequence::arm(*when, act, number, number),
            Words::Ask(senses) => {
                Sequence::new(senses.iter().copied().map(Step::Sense), Value::Null)
            }
            Words::Status => {
                let steps =
                    [Step::Sense(Sense::FLAGS)].into_iter().chain(Step::status(&self.settings));
                Sequence::new(steps, Value::Null)
            }
            Words::Inventory => Sequence::inventory([
                Step::Send(Request::ListBins),
                Step::CollectBins(BTreeSet::new()),
            ]),
            Words::Ends => Sequence::new([Step::ReadEnds], json!({ "ends": [] })),
        }
    }
}

impl Driver for DirectDriver {
    fn handle_port(&mut self, context: &mut Context, state: Result<(), String>) {
        if let (Some(_), Some((_, sequence))) =
            (self.link.finish(context.now.steady), self.sequences.front_mut())
        {
            sequence.unanswered(context.now.steady);
        }
        self.link.open(context.now.steady);
        self.port = Some(state);
    }

    fn handle_bytes(&mut self, context: &mut Context, bytes: &[u8]) {
        let now = context.now.steady;
        for byte in bytes {
            let heard = self.link.push(now, *byte).filter(|_| self.link.awaited().is_some());
            let (Some(heard), Some((_, sequence))) = (heard, self.sequences.front_mut()) else {
                continue;
            };
            if let Some(must_wait) = sequence.heard(now, &heard, self.link.body()) {
                self.link.finish(now);
                if must_wait {
                    self.link.pause(now + POLL_PAUSE);
                }
            }
        }
    }

    fn handle_command(&mut self, context: &mut Context, command: &Command) {
        let words = match &command.action {
            Action::Words { words } => Words::parse(words, self.settings.rate),
            _ => Err(CommandError::refused("a cart that is driven by hand takes only words")),
        };
        match words {
            Ok(words) => {
                // With no journal, the macro's number comes from the time, so that it is seldom reused.
                let number = self.settings.rate.frame_at(context.now.house).0.rem_euclid(100) as u8;
                let mut sequence = self.sequence(&words, number);
                if words.needs_new_rom() {
                    sequence.check_rom_first();
                }
                self.sequences.push_back((command.id, sequence));
            }
            Err(reason) => drop(context.end(command.id, Outcome::failed(reason, Blame::Nothing))),
        }
    }

    /// Its commands leave at once, so there is never time.
    fn handle_withdrawal(&mut self, _: &mut Context, _: CommandId) {}

    fn handle_clock_step(&mut self, _: &mut Context, _: Frames) {}

    fn poll_transmit(&mut self, context: &mut Context, out: &mut Vec<u8>) {
        let now = context.now;
        self.deadline = None;
        while let (Some(port), Some((id, sequence))) = (&self.port, self.sequences.front_mut()) {
            if self.link.poll_timeout(now.steady).is_some() {
                sequence.unanswered(now.steady);
            }
            if let (Err(reason), Some(_)) = (port, sequence.request()) {
                sequence.abandon(reason);
            }
            if let Some(outcome) = sequence.outcome(self.settings.rate.frame_at(now.house)) {
                context.end(*id, outcome);
                self.sequences.pop_front();
                continue;
            }
            let is_free = now.steady >= self.link.free_at() && context.line_is_free();
            if let Some(request) = sequence.request().filter(|_| is_free) {
                sequence.sent(now.steady);
                self.link.send(now, (), &request, out);
            }
            self.deadline = Some(self.link.free_at()).filter(|free| *free > now.steady);
            break;
        }
    }

    fn deadline(&self) -> Option<Steady> {
        self.deadline
    }

    fn holds_line(&self, now: Steady) -> bool {
        self.link.holds_line(now)
    }
}
