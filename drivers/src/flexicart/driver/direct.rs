//! Drives a cart for `playout device` alone: it sends what the words need, and nothing else.

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use playout_engine::messages::{Action, Blame, Command, CommandId, Outcome};
use playout_engine::time::{Frames, Steady};
use serde_json::{Value, json};

use super::errand::{Errand, Step};
use super::job::patience;
use super::link::{Heard, Link};
use crate::driver::{Context, Driver};
use crate::flexicart::Settings;
use crate::flexicart::protocol::{Order, Request, Sense};
use crate::flexicart::words::{Act, When, Words};

const POLL_PAUSE: Duration = Duration::from_millis(40);

#[derive(Debug)]
pub(crate) struct DirectDriver {
    settings: Settings,
    link: Link<()>,
    /// None until the port has been tried.
    port: Option<Result<(), String>>,
    errands: VecDeque<(CommandId, Errand)>,
    deadline: Option<Steady>,
}

/// Arms `act` under these numbers, and ends when the cart has it.
pub(super) fn arming(when: When, act: &Act, number: u8, macro_number: u8) -> Errand {
    let command = Box::new(act.request(macro_number));
    let (requests, undo) = match when {
        When::At(time) => (vec![Request::TurnOn { number, time: Some(time), command }], None),
        When::Trigger(trigger) => (vec![Request::Triggered { number, trigger, command }], None),
        // Left by itself, a Turn On Time would capture whichever command came next.
        When::Plain(time) => (
            vec![Request::Order(Order::TurnOnTime { number, time }), *command],
            Some(Request::Order(Order::CancelTurnOnTime(number))),
        ),
    };
    let reply = match act {
        Act::Plain(_) => json!({ "turn_on": number }),
        Act::Macro(_) => json!({ "turn_on": number, "macro": macro_number }),
    };
    let mut errand = Errand::new(requests.into_iter().map(Step::Send), reply);
    errand.undo = undo;
    errand
}

/// What `status` asks besides the cart's flags.
pub(super) fn status_steps(settings: &Settings) -> [Step; 3] {
    [Sense::Mode, Sense::Console, Sense::Vtrs((1 << settings.vtr_count) - 1)].map(Step::Sense)
}

pub(super) fn empty_inventory() -> Value {
    json!({ "cassettes": [], "empty_bins": [] })
}

impl DirectDriver {
    pub fn new(settings: Settings) -> Self {
        let link = Link::new(settings.unit, settings.byte_time);
        Self { settings, link, port: None, errands: VecDeque::new(), deadline: None }
    }

    fn errand(&self, words: &Words, number: u8) -> Errand {
        let send = |request: &Request| Errand::new([Step::Send(request.clone())], Value::Null);
        match words {
            Words::Act(Act::Plain(request)) | Words::Cancel { request, .. } => send(request),
            Words::Act(act @ Act::Macro(command)) => {
                let patience = self.settings.rate.duration(patience(command, &self.settings));
                let end = Step::AwaitEnd { number, command: command.clone(), patience };
                Errand::new([Step::Send(act.request(number)), end], json!({ "macro": number }))
            }
            Words::Arm(when, act) => arming(*when, act, number, number),
            Words::Ask(senses) => Errand::new(senses.iter().copied().map(Step::Sense), Value::Null),
            Words::Status => {
                let steps =
                    [Step::Sense(Sense::FLAGS)].into_iter().chain(status_steps(&self.settings));
                Errand::new(steps, Value::Null)
            }
            Words::Inventory => Errand::new(
                [Step::Send(Request::ListBins), Step::CollectBins(BTreeSet::new())],
                empty_inventory(),
            ),
            Words::Ends => Errand::new([Step::ReadEnds], json!({ "ends": [] })),
        }
    }
}

impl Driver for DirectDriver {
    fn handle_port(&mut self, context: &mut Context, state: Result<(), String>) {
        if let (Some(_), Some((_, errand))) =
            (self.link.finish(context.now.steady), self.errands.front_mut())
        {
            errand.unanswered(context.now.steady);
        }
        self.link.open(context.now.steady);
        self.port = Some(state);
    }

    fn handle_bytes(&mut self, context: &mut Context, bytes: &[u8]) {
        let now = context.now.steady;
        for byte in bytes {
            let heard = self.link.push(now, *byte).filter(|_| self.link.awaited().is_some());
            let (Some(heard), Some((_, errand))) = (heard, self.errands.front_mut()) else {
                continue;
            };
            if matches!(heard, Heard::Nak) {
                errand.refused();
            } else if errand.is_answered_by(&heard, self.link.body()) {
                self.link.finish(now);
                if errand.answered(now, &heard, self.link.body()) {
                    self.link.pause(now + POLL_PAUSE);
                }
            }
        }
    }

    fn handle_command(&mut self, context: &mut Context, command: &Command) {
        let words = match &command.action {
            Action::Words { words } => Words::parse(words, self.settings.rate),
            _ => Err("a cart that is driven by hand takes only words".to_owned()),
        };
        match words {
            Ok(words) => {
                // Nothing remembers the last number, so the time spreads them out.
                let number = self.settings.rate.frame_at(context.now.house).0.rem_euclid(100) as u8;
                let mut errand = self.errand(&words, number);
                if words.needs_new_rom() {
                    errand.check_rom_first();
                }
                self.errands.push_back((command.id, errand));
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
        while let (Some(port), Some((id, errand))) = (&self.port, self.errands.front_mut()) {
            if self.link.poll_timeout(now.steady).is_some() {
                errand.unanswered(now.steady);
            }
            if let (Err(reason), Some(_)) = (port, errand.request()) {
                errand.abandon(reason);
            }
            if let Some(outcome) = errand.outcome(self.settings.rate.frame_at(now.house)) {
                context.end(*id, outcome);
                self.errands.pop_front();
                continue;
            }
            let is_free = now.steady >= self.link.free_at() && context.line_is_free();
            if let Some(request) = errand.request().filter(|_| is_free) {
                errand.sent(now.steady);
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
