//! Words as a few exchanges in a row, whose answers add up to one reply.

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use playout_engine::asrun::Evidence;
use playout_engine::messages::{Blame, Done, Outcome};
use playout_engine::time::{Frame, Frames, Steady};
use serde_json::{Map, Value, json};

use crate::devices::flexicart::driver::topic::Heard;
use crate::devices::flexicart::protocol::{
    CartStatus, EndCode, Macro, Order, Reading, Reply, Request, Sense, Subject,
};
use crate::devices::flexicart::settings::Settings;
use crate::devices::flexicart::words::{Act, When};

const MOST_TRIES: u8 = 6;
/// No macro succeeds this quickly, so within it a repeat cannot run one twice: it ends F9.
const SAFE_TO_REPEAT: Duration = Duration::from_millis(200);
const LONGEST_BUSY: Duration = Duration::from_secs(10);
/// How long a cart may take to list its first bin, and to empty any queue.
const FIRST_BIN: Duration = Duration::from_secs(2);
const LONGEST_QUEUE: Duration = Duration::from_secs(120);

#[derive(Clone, Debug)]
pub enum Step {
    /// Goes on only if the cart's ROMs have the newer commands.
    CheckRom,
    Send(Request),
    Sense(Sense),
    /// Reads CSTS1 until this macro has ended.
    AwaitEnd {
        number: u8,
        command: Macro,
        patience: Duration,
    },
    /// Reads CSTS3 until it is empty, and then each bin that it named.
    CollectBins(BTreeSet<u16>),
    ReadEnds,
}

#[derive(Debug, Default)]
pub struct Sequence {
    steps: VecDeque<Step>,
    reply: Map<String, Value>,
    /// What to send if a step fails.
    undo: Option<Request>,
    failure: Option<Outcome>,
    is_confirmed: bool,
    /// A command went more than once, and any of those may have been taken.
    is_repeated: bool,
    attempt: Attempt,
}

/// How the present step is going.
#[derive(Debug, Default)]
struct Attempt {
    began: Option<Steady>,
    failures: u8,
    was_refused: bool,
    must_re_request: bool,
}

impl Step {
    /// What `status` asks besides the cart's flags.
    pub fn status(settings: &Settings) -> [Self; 3] {
        [Sense::Mode, Sense::Console, Sense::Vtrs((1 << settings.vtr_count) - 1)].map(Self::Sense)
    }
}

impl Sequence {
    pub fn new(steps: impl IntoIterator<Item = Step>, reply: Value) -> Self {
        let mut sequence = Self { steps: steps.into_iter().collect(), ..Self::default() };
        sequence.add(reply);
        sequence
    }

    pub fn send(request: Request) -> Self {
        Self::new([Step::Send(request)], Value::Null)
    }

    pub fn inventory(steps: impl IntoIterator<Item = Step>) -> Self {
        Self::new(steps, json!({ "cassettes": [], "empty_bins": [] }))
    }

    /// Arms `act` under these numbers, and ends when the cart has it.
    pub fn arm(when: When, act: &Act, number: u8, macro_number: u8) -> Self {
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
        Self { undo, ..Self::new(requests.into_iter().map(Step::Send), reply) }
    }

    pub fn check_rom_first(&mut self) {
        self.steps.push_front(Step::CheckRom);
    }

    pub fn read_bins(&mut self, bins: impl IntoIterator<Item = u16>) {
        self.steps.extend(bins.into_iter().map(|bin| Step::Sense(Sense::Bin(bin))));
    }

    /// What the present step asks, unless it is a command.
    pub fn sense(&self) -> Option<Sense> {
        Some(match self.steps.front()? {
            Step::Send(_) => return None,
            Step::CheckRom => Sense::Version,
            Step::Sense(sense) => *sense,
            Step::AwaitEnd { .. } => Sense::MACRO_END,
            Step::CollectBins(_) => Sense::CHANGED_BIN,
            Step::ReadEnds => Sense::ENDS,
        })
    }

    pub fn request(&self) -> Option<Request> {
        match self.steps.front()? {
            Step::Send(request) => Some(request.clone()),
            _ if self.attempt.must_re_request => Some(Request::ReRequest),
            _ => self.sense().map(Request::Sense),
        }
    }

    pub fn sent(&mut self, now: Steady) {
        self.attempt.began.get_or_insert(now);
        self.attempt.was_refused = false;
    }

    /// `body` is that of the return, if it is one. None if it is not the answer. Otherwise, whether
    /// the cart should be given a moment before it is asked again.
    pub fn heard(&mut self, now: Steady, heard: &Heard, body: &[u8]) -> Option<bool> {
        self.attempt.was_refused |= matches!(heard, Heard::Nak);
        self.is_answered_by(heard, body).then(|| self.answered(now, heard, body))
    }

    fn is_answered_by(&self, heard: &Heard, body: &[u8]) -> bool {
        match (self.sense(), heard) {
            (None, Heard::Ack) | (_, Heard::Busy) => true,
            (Some(sense), Heard::Return(..)) => {
                self.attempt.must_re_request || sense.is_answered_by(body)
            }
            _ => false,
        }
    }

    fn answered(&mut self, now: Steady, heard: &Heard, body: &[u8]) -> bool {
        let waited = self.attempt.began.map_or(Duration::ZERO, |began| now.since(began));
        match (self.sense(), heard) {
            (sense, Heard::Busy) => {
                self.attempt.must_re_request |= sense.is_some_and(Sense::consumes);
                if waited > LONGEST_BUSY {
                    self.fail(Outcome::failed("the cart stays busy", Blame::Nothing));
                }
                return true;
            }
            (Some(sense), Heard::Return(reply, _)) => {
                let is_repeat = std::mem::take(&mut self.attempt.must_re_request);
                if !is_repeat {
                    self.attempt.failures = 0;
                }
                // Re-Request gives an older return if it was the request that got lost.
                if sense.is_answered_by(body) {
                    self.is_confirmed = true;
                    return match (self.steps.front(), reply) {
                        (Some(Step::CheckRom | Step::Sense(_)), _) => self.read(body, is_repeat),
                        (_, Reply::Status(status)) => self.dequeued(status, is_repeat, waited),
                        _ => true,
                    };
                }
            }
            _ => self.next_step(),
        }
        false
    }

    pub fn unanswered(&mut self, now: Steady) {
        let Attempt { began, was_refused, .. } = self.attempt;
        self.attempt.failures += 1;
        self.attempt.must_re_request |= !was_refused && self.sense().is_some_and(Sense::consumes);
        let is_prompt = began.is_some_and(|began| now.since(began) < SAFE_TO_REPEAT);
        let (may_have_acted, may_repeat) = match self.steps.front() {
            Some(Step::Send(_)) if was_refused => (self.is_repeated, true),
            Some(Step::Send(request)) => {
                self.is_repeated = true;
                let is_macro = matches!(request, Request::Macro { .. });
                (true, is_macro && is_prompt || is_idempotent(request))
            }
            step => (matches!(step, Some(Step::AwaitEnd { .. })), true),
        };
        if self.attempt.failures >= MOST_TRIES || !may_repeat {
            let reason = match was_refused {
                true => "the cart answers NAK; check the line settings",
                false => "the cart does not answer",
            };
            self.fail(match may_have_acted {
                true => Outcome::lost(format!("{reason}, and may have taken the command")),
                false => Outcome::failed(reason, Blame::Nothing),
            });
        }
    }

    /// Gives up, and does not undo anything.
    pub fn abandon(&mut self, reason: &str) {
        let may_have_acted =
            self.is_repeated || matches!(self.steps.front(), Some(Step::AwaitEnd { .. }));
        self.undo = None;
        self.fail(if may_have_acted {
            Outcome::lost(reason)
        } else {
            Outcome::failed(reason, Blame::Nothing)
        });
    }

    /// How it went, once it has no steps left.
    pub fn outcome(&self, at: Frame) -> Option<Outcome> {
        let evidence = if self.is_confirmed { Evidence::DeviceStatus } else { Evidence::Commanded };
        let done = || {
            let reply = (!self.reply.is_empty()).then(|| Value::Object(self.reply.clone()));
            Outcome::Done(Done { at, evidence, slip: Frames::ZERO, reply })
        };
        self.steps.is_empty().then(|| self.failure.clone().unwrap_or_else(done))
    }

    fn next_step(&mut self) {
        self.steps.pop_front();
        self.attempt = Attempt::default();
    }

    fn fail(&mut self, outcome: Outcome) {
        self.failure.get_or_insert(outcome);
        self.steps = self.undo.take().map(Step::Send).into_iter().collect();
        self.attempt = Attempt::default();
    }

    /// Lists under the same key are joined.
    fn add(&mut self, fields: Value) {
        let Value::Object(fields) = fields else { return };
        for (key, value) in fields {
            match (self.reply.get_mut(&key), value) {
                (Some(Value::Array(list)), Value::Array(more)) => list.extend(more),
                (_, value) => drop(self.reply.insert(key, value)),
            }
        }
    }

    fn read(&mut self, body: &[u8], is_repeat: bool) -> bool {
        let refusal = match (self.steps.front(), Reading::parse(body)) {
            (Some(Step::CheckRom), Some(Reading::Version { boards })) => {
                boards.iter().find(|board| board.has_old_rom()).map(|old| {
                    format!(
                        "the cart's {} has ROM {}, which lacks this command; it needs one after V1.1x",
                        old.board, old.version
                    )
                })
            }
            (_, Some(reading)) => {
                self.add(json!(reading));
                if is_repeat {
                    self.add(json!({ "recovered_by_re_request": true }));
                }
                None
            }
            (_, None) => Some("the cart's return is not as its manual describes".to_owned()),
        };
        match refusal {
            Some(reason) => self.fail(Outcome::failed(reason, Blame::Nothing)),
            None => self.next_step(),
        }
        false
    }

    /// Takes in one entry of a queue, and returns whether there was none.
    fn dequeued(&mut self, status: &CartStatus, is_repeat: bool, waited: Duration) -> bool {
        let is_empty = !status.has_ends() && status.changed_bin.is_none();
        let is_drained = is_empty && !is_repeat || waited > LONGEST_QUEUE;
        match self.steps.front_mut() {
            Some(Step::AwaitEnd { number, command, patience }) => match status.macro_end {
                Some(end) if end.number != *number => self.add_ends("other_ends", status),
                Some(end) if end.code != EndCode::IN_USE || !self.is_repeated => {
                    let command = command.clone();
                    self.macro_ended(&command, end.code);
                }
                _ if waited > *patience => {
                    self.fail(Outcome::lost("its end information never arrived"))
                }
                _ => {}
            },
            Some(Step::CollectBins(bins)) => {
                bins.extend(status.changed_bin);
                if is_drained && (!bins.is_empty() || waited > FIRST_BIN) {
                    let bins = std::mem::take(bins);
                    self.next_step();
                    self.read_bins(bins);
                }
            }
            _ if is_drained => self.next_step(),
            _ => self.add_ends("ends", status),
        }
        is_empty
    }

    fn macro_ended(&mut self, command: &Macro, code: EndCode) {
        let subject = command.subject();
        match code.frame_error().filter(|_| command.locks()) {
            Some(Frames(error)) => self.add(json!({ "frame_error": error })),
            None if matches!(code, EndCode::NORMAL | EndCode::DELAYED) => {}
            None => return self.fail(Outcome::failed(code.describe(subject), code.blame(subject))),
        }
        self.add(json!({ "end": code.describe(subject) }));
        self.next_step();
    }

    /// A macro's code is left as a number: its meaning depends on a command that is not known.
    fn add_ends(&mut self, key: &str, status: &CartStatus) {
        let macros = status
            .macro_end
            .map(|end| json!({ "macro": end.number, "code": format!("{:02X}", end.code.0) }));
        let turn_ons = [status.plain_turn_on_end, status.turn_on_end].into_iter().flatten().map(|end| {
            json!({ "turn_on": end.number, "end": end.code.describe(Subject::TurnOn), "ran_at": end.time })
        });
        self.add(json!({ key: macros.into_iter().chain(turn_ons).collect::<Vec<_>>() }));
    }
}

/// Whether doing it twice is the same as doing it once.
fn is_idempotent(request: &Request) -> bool {
    match request {
        Request::Order(order) => matches!(
            order,
            Order::Dummy | Order::Lamps { .. } | Order::Crosspoints { .. } | Order::Monitor { .. }
        ),
        _ => matches!(
            request,
            Request::Tally { .. } | Request::OutputPort { .. } | Request::ListBins
        ),
    }
}
