//! One command on its way through the cart: its numbers, and how far it has got.

use std::fmt;

use playout_engine::asrun::Evidence;
use playout_engine::messages::{Action, Command, CommandId, Done, Memo, Outcome, Report};
use playout_engine::station::Cassette;
use playout_engine::time::{Frame, FrameRate, Frames, Timecode};
use serde::{Deserialize, Serialize};

use crate::common::words::CommandError;
use crate::device::{Context, Mark};
use crate::devices::flexicart::protocol::{EndCode, Macro, Request, Subject, VtrMacro, vtr_bin};
use crate::devices::flexicart::settings::Settings;
use crate::devices::flexicart::words::{Act, Words};

/// The key that marks the memo of a command that is not a job. Released journals have this word.
pub const SENT_AS_SEQUENCE: &str = "errand";
const FELL_SILENT: EndCode = EndCode(0x2F);
const WENT_LOCAL: EndCode = EndCode(0x37);

#[derive(Debug)]
pub struct Job {
    pub id: CommandId,
    pub work: Work,
    pub is_words: bool,
    /// The frame for its turn-on: the command's, less the latency.
    pub wanted: Option<Frame>,
    pub latency: Frames,
    /// For a roll of the engine's.
    pub preroll: Option<Frames>,
    /// For a load, the cassette that the bin must be seen to hold before the move is sent.
    pub unverified: Option<Cassette>,
    pub state: State,
    /// The entry that must be durable before it is sent.
    pub noted: Option<Mark>,
    /// How often it has been sent, and when first. One from the run before counts as sent twice.
    pub sends: u8,
    pub first_sent: Option<Frame>,
    /// How many of those sends were answered with NAK, so certainly not taken.
    pub refusals: u8,
    /// The frame by which it should have run, or for a macro, ended.
    pub due: Frame,
    /// How long after `wanted` that is, for a turn-on that was sent to run at once.
    pub delay: Frames,
    /// Whatever was sent for it had reached the cart, or never would, by this frame.
    pub flushed: Option<Frame>,
    pub cancel: Cancel,
    /// Why its end is not expected any more. What the cart shows now is all that there is to go on.
    pub unheard: Option<Unheard>,
}

#[derive(Clone, Debug)]
pub enum Work {
    /// Runs as soon as it arrives.
    Macro(Macro),
    /// Runs on a frame, inside a turn-on.
    Timed(Request),
    /// A macro inside a turn-on, which ends twice.
    Play(Macro),
}

/// What the journal keeps of a job.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct State {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub turn_on: Option<u8>,
    #[serde(rename = "macro", skip_serializing_if = "Option::is_none")]
    pub macro_number: Option<u8>,
    /// The cart's time for the turn-on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<Timecode>,
    pub accepted: bool,
    /// For a play, whichever of its two ends came first. A cut keeps its end until the switcher
    /// has been heard from, and a cue until its tape's position has.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ran: Option<Frame>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub macro_end: Option<u8>,
    /// The cart did not say when it ran, so `ran` is only when it was due.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub undated: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cancel {
    No,
    Wanted,
    Sent,
}

/// Why a job's end is not expected any more, or says too little.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unheard {
    NoEnd,
    PowerLost,
    /// The cart cannot reach its switcher.
    Unplugged,
    /// A cue of the run before stopped short.
    NotCued,
    /// It ended with this code, and only its tape's position can tell more.
    Unclear(EndCode),
}

/// A job that is over, and how.
#[derive(Debug)]
pub struct Ending {
    pub id: CommandId,
    pub outcome: Outcome,
}

impl fmt::Display for Unheard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoEnd => f.write_str("its end information never arrived"),
            Self::PowerLost => f.write_str("the cart lost power"),
            Self::Unplugged => f.write_str("the switcher does not answer the cart"),
            Self::NotCued => f.write_str("it did not reach its cue"),
            Self::Unclear(code) => f.write_str(&code.describe(Subject::Vtr)),
        }
    }
}

impl Job {
    pub fn new(command: &Command, settings: &Settings, now: Frame) -> Result<Self, CommandError> {
        let latency = settings.latency;
        let timed = |request: Request, latency: Frames| (Work::Timed(request), latency);
        let direct = |command: Macro| (Work::Macro(command), Frames::ZERO);
        let (mut unverified, mut roll) = (None, None);
        let (work, latency) = match command.action {
            Action::Load { player, bin, ref cassette } => {
                unverified = Some(cassette.clone());
                direct(Macro::Move { from: bin, to: vtr_bin(player) })
            }
            Action::Unload { player, bin } => {
                direct(Macro::Move { from: vtr_bin(player), to: bin })
            }
            Action::Cue { player, position } => direct(Macro::Cue { vtr: player, position }),
            Action::Eject { player } => direct(Macro::Eject { vtr: player }),
            Action::Play { player, from, preroll } => {
                roll = Some(preroll);
                let locked_by = settings.rate.advance(from, preroll);
                (Work::Play(Macro::SyncPlay { vtr: player, from, locked_by }), latency.player)
            }
            Action::Stop { player } => timed(Request::Stop { vtr: player }, latency.player),
            Action::Route { output, input } => {
                timed(Request::Crosspoint { output, input }, latency.switcher)
            }
            Action::Tally { on } => timed(Request::Tally { on }, latency.tally),
            Action::Words { ref words } => match Words::parse(words, settings.rate)? {
                Words::Act(Act::Plain(request)) => timed(request, latency.command),
                Words::Act(Act::Macro(task)) if command.at.is_none() => direct(task),
                Words::Act(Act::Macro(task)) => (Work::Play(task), latency.command),
                _ => return Err(CommandError::refused("these words are not a command to run")),
            },
        };
        let wanted = command.at.map(|at| at - latency);
        Ok(Self {
            id: command.id,
            work,
            is_words: matches!(command.action, Action::Words { .. }),
            wanted,
            latency,
            preroll: roll,
            unverified,
            state: State::default(),
            noted: None,
            sends: 0,
            first_sent: None,
            refusals: 0,
            due: wanted.unwrap_or(now),
            delay: Frames::ZERO,
            flushed: None,
            cancel: Cancel::No,
            unheard: None,
        })
    }

    /// The tape in this VTR counts at `rate`.
    pub fn set_tape_rate(&mut self, number: u8, rate: FrameRate) {
        if let Work::Play(Macro::SyncPlay { vtr, from, locked_by }) = &mut self.work
            && let Some(preroll) = self.preroll.filter(|_| *vtr == number)
        {
            *locked_by = rate.advance(*from, preroll);
        }
    }

    /// A Sync Play that ended F1 did run, but that code has no room for its frame error.
    pub fn rolled_late(&self) -> bool {
        matches!(self.work, Work::Play(Macro::SyncPlay { .. }))
            && self.state.macro_end == Some(EndCode::DELAYED.0)
    }

    /// A cut whose turn-on has run.
    pub fn awaits_switcher(&self) -> bool {
        self.route().is_some() && self.state.ran.is_some() && self.unheard.is_none()
    }

    pub fn has_turn_on(&self) -> bool {
        !matches!(self.work, Work::Macro(_))
    }

    pub fn macro_command(&self) -> Option<&Macro> {
        match &self.work {
            Work::Macro(command) | Work::Play(command) => Some(command),
            Work::Timed(_) => None,
        }
    }

    pub fn subject(&self) -> Subject {
        self.macro_command().map_or(Subject::TurnOn, Macro::subject)
    }

    /// The output and input of a crosspoint.
    pub fn route(&self) -> Option<(u16, u16)> {
        match self.work {
            Work::Timed(Request::Crosspoint { output, input }) => Some((output, input)),
            _ => None,
        }
    }

    pub fn cuts(&self, output: u16) -> bool {
        self.route().is_some_and(|(to, _)| to == output)
    }

    /// Whether it is a load that waits for this bin to be read.
    pub fn must_verify(&self, bin: u16) -> bool {
        self.unverified.is_some() && self.places()[0] == Some(bin)
    }

    /// The bins and VTRs, by bin number, that it changes.
    pub fn places(&self) -> [Option<u16>; 2] {
        match (self.macro_command(), &self.work) {
            (Some(&Macro::Move { from, to }), _) => [Some(from), Some(to)],
            (
                Some(
                    &(Macro::Cue { vtr, .. }
                    | Macro::SyncPlay { vtr, .. }
                    | Macro::Eject { vtr }
                    | Macro::Vtr { vtr, .. }),
                ),
                _,
            ) => [Some(vtr_bin(vtr)), None],
            (None, Work::Timed(Request::Stop { vtr })) => [Some(vtr_bin(*vtr)), None],
            _ => [None, None],
        }
    }

    /// How long its macro is allowed.
    pub fn allowance(&self, settings: &Settings) -> Frames {
        match self.macro_command() {
            Some(command) if self.is_words => patience(command, settings),
            Some(command) => allowance(command, settings),
            None => Frames::ZERO,
        }
    }

    /// The message, for its turn-on to run at `time` or at once.
    pub fn request(&self, time: Option<Timecode>) -> Request {
        let numbered = |command: Macro| Request::Macro {
            number: self.state.macro_number.unwrap_or(0),
            command,
        };
        let command = match &self.work {
            Work::Macro(command) => return numbered(command.clone()),
            Work::Play(command) => numbered(command.clone()),
            Work::Timed(request) => request.clone(),
        };
        Request::TurnOn {
            number: self.state.turn_on.unwrap_or(0),
            time,
            command: Box::new(command),
        }
    }

    pub fn cancellation(&self) -> Request {
        match self.work {
            Work::Macro(ref command) => Request::CancelMacro {
                number: self.state.macro_number.unwrap_or(0),
                command: command.clone(),
            },
            Work::Timed(_) | Work::Play(_) => {
                Request::CancelTurnOn(self.state.turn_on.unwrap_or(0))
            }
        }
    }

    pub fn ends(&self, outcome: Outcome) -> Ending {
        Ending { id: self.id, outcome }
    }

    /// F9 for a repeat: the first was taken, and goes on.
    pub fn repeat_refused(&mut self, context: &mut Context) {
        self.state.accepted = true;
        self.note(context, "was repeated, and the cart had it already (end code F9)");
    }

    /// A roll ends twice, as a turn-on and as a macro, in either order. The second gives its outcome.
    pub fn half_ended(&mut self, context: &mut Context, progress: &str) -> Option<Outcome> {
        if let (Some(_), Some(code)) = (self.state.ran, self.state.macro_end) {
            if !self.rolled_late() {
                return Some(self.roll_outcome(EndCode(code)));
            }
            self.unheard = Some(Unheard::Unclear(EndCode::DELAYED));
        }
        self.note(context, progress);
        None
    }

    /// For a roll whose macro has ended with `code`.
    pub fn roll_outcome(&self, code: EndCode) -> Outcome {
        let Some(error) = code.frame_error().or((code == EndCode::DELAYED).then_some(Frames::ZERO))
        else {
            return match code {
                _ if code.is_cancelled() => Outcome::Cancelled,
                // The cart has lost its hold on the VTR, whose tape may well play on.
                FELL_SILENT | WENT_LOCAL => Outcome::lost(code.describe(self.subject())),
                _ => Outcome::failed(code.describe(self.subject()), code.blame(self.subject())),
            };
        };
        let ran = self.state.ran.unwrap_or(self.due);
        // An error of 7 means seven or more.
        let is_exact =
            self.state.ran.is_some() && error.abs() < Frames(7) && code != EndCode::DELAYED;
        let evidence = if is_exact { Evidence::DeviceTime } else { Evidence::DeviceStatus };
        let slip = error - (ran - self.due) - self.delay;
        Outcome::Done(Done { at: ran + self.latency, evidence, slip, reply: None })
    }

    /// Journals how far it has got, for the run that takes over after a crash.
    pub fn note(&self, context: &mut Context, progress: &str) -> Mark {
        if context.is_faultless {
            return context.mark();
        }
        let turn_on = self.state.turn_on.map(|number| format!("turn-on {number:02}"));
        let numbers: Vec<String> = turn_on
            .into_iter()
            .chain(self.state.macro_number.map(|number| format!("macro {number:02}")))
            .collect();
        let detail = format!("{} {progress}", numbers.join(" with "));
        let memo = serde_json::to_value(&self.state).unwrap_or(Memo::Null);
        context.report(Report::Progress { command: self.id, detail, memo })
    }
}

fn allowance(command: &Macro, settings: &Settings) -> Frames {
    match command {
        Macro::Move { .. } | Macro::Elevator { .. } | Macro::Initialise => settings.move_time,
        Macro::Cue { .. } | Macro::Vtr { .. } => settings.cue_time,
        Macro::SyncPlay { .. } => settings.preroll,
        Macro::Eject { .. } => settings.eject_time,
    }
}

/// How long a macro that was given in words is waited for. Nothing has planned its way.
pub fn patience(command: &Macro, settings: &Settings) -> Frames {
    let rate = settings.rate;
    let tape = match *command {
        Macro::Vtr { task: VtrMacro::AutoEdit { to: None, .. }, .. } => rate.label_day(),
        Macro::SyncPlay { from, locked_by: to, .. }
        | Macro::Vtr {
            task:
                VtrMacro::Record { from, to }
                | VtrMacro::ReadUserBits { from, to }
                | VtrMacro::AutoEdit { preroll_from: from, to: Some(to), .. },
            ..
        } => (rate.count(to) - rate.count(from)).abs(),
        _ => Frames::ZERO,
    };
    allowance(command, settings) + tape + rate.seconds(300)
}
