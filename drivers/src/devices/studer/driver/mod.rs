//! Drives a recorder as a stand-alone player, timed by the host.

mod answers;
mod link;
mod pace;
mod playback;
mod task;
mod watch;

use std::time::Duration;

use playout_engine::ledger::Pending;
use playout_engine::messages::{Action, Blame, Command, CommandId, Outcome};
use playout_engine::time::{Frame, Frames, Now, Steady, Timecode};

use self::link::Link;
use self::playback::Playback;
use self::task::{Goal, Stage, Start, Task};
use self::watch::Watch;
use super::protocol::{Position, Query, Request};
use super::{Settings, words};
use crate::common::presence::Presence;
use crate::common::send_queue::{Job, SendQueue};
use crate::common::words::CommandError;
use crate::device::{Context, Driver, Resume};

/// With no deadline to keep, a lone command can wait out a banner or a slow network.
const DIRECT_PATIENCE: Duration = Duration::from_secs(1);
const PORT_CLOSED: &str = "its port is not open";

#[derive(Clone, Copy, Debug)]
enum Work {
    Words(Request),
    /// With the time that the settings allow it.
    Task(Goal, Frames),
}

impl Work {
    fn request(self) -> Request {
        match self {
            Self::Words(request) => request,
            Self::Task(goal, _) => goal.request(),
        }
    }
}

/// Why a request was sent.
#[derive(Debug)]
enum Ask {
    Reset,
    Status { asked: Steady },
    Counter { asked: Steady },
    Words { id: CommandId, request: Request, landed: Frame },
    Task(Task),
}

#[derive(Debug)]
pub(super) struct RecorderDriver {
    settings: Settings,
    direct: bool,
    now: Now,
    queue: SendQueue<Work>,
    presence: Presence,
    link: Link<Ask>,
    watch: Watch,
    task: Option<Task>,
    /// From the end of a play until the next command that moves the tape.
    playback: Option<Playback>,
    /// Until then, a status may not yet show the play that was sent.
    starting_until: Option<Steady>,
    next_poll: Steady,
    /// The status is to be read before the counter is again.
    status_first: bool,
    next_reset: Steady,
    /// The last exchange was a `CX` that failed, so commands no longer wait for one.
    reset_failed: bool,
}

impl RecorderDriver {
    pub fn new(settings: Settings, resume: &Resume, context: &mut Context) -> Self {
        let (now, mut resume) = (context.now, resume.clone());
        let inherited = |pending: &Pending| inherited_play(&settings, pending, now);
        let task = resume.pending.iter().rev().find_map(inherited);
        resume.pending.retain(|left| task.as_ref().is_none_or(|e| e.id != left.command.id));
        let queue = SendQueue::new(settings.rate, settings.latency);
        queue.resume(context, &resume);
        let patience = if resume.direct { DIRECT_PATIENCE } else { Duration::ZERO };
        let watch = Watch::new(resume.memo.as_ref());
        let playback = watch.landmark(now).filter(|_| task.is_none() && !resume.direct);
        Self {
            playback: playback.map(|reading| Playback::new(reading, now.steady)),
            link: Link::new(patience.max(settings.exchange_time())),
            settings,
            direct: resume.direct,
            now,
            queue,
            presence: Presence::default(),
            watch,
            task,
            starting_until: None,
            next_poll: now.steady,
            status_first: false,
            next_reset: now.steady,
            reset_failed: false,
        }
    }

    fn frame(&self, context: &Context) -> Frame {
        self.settings.rate.frame_at(context.now.house)
    }

    fn ask_status_soon(&mut self) {
        (self.watch.must_report, self.next_poll) = (true, self.now.steady);
        self.playback.iter_mut().for_each(|playback| playback.counter_due = self.now.steady);
    }

    fn work(&self, action: &Action) -> Result<Work, CommandError> {
        let position_of = |label| place(&self.settings, label);
        Ok(match *action {
            Action::Words { ref words } => Work::Words(words::parse(words)?),
            Action::Cue { player: 1, position } => {
                Work::Task(Goal::Cue(position_of(position)), self.settings.cue_time)
            }
            Action::Play { player: 1, from, preroll } => {
                Work::Task(Goal::Play(position_of(from)), preroll)
            }
            Action::Stop { player: 1 } => Work::Task(Goal::Stop, Frames::ZERO),
            _ => return Err(CommandError::unsupported("a Studer", action)),
        })
    }

    /// Whether it sends anything of its own accord.
    fn polls(&self) -> bool {
        self.presence.port_is_open() && (!self.direct || self.task.is_some())
    }

    fn next_request(&mut self, context: &Context) -> Option<(Request, Ask)> {
        let (now, length) = (context.now, self.settings.exchange_time());
        let awaits_reset = self.link.needs_reset && self.polls();
        let job = self.queue.take_due(context).or_else(|| match awaits_reset {
            true if !self.reset_failed => None,
            _ => self.queue.take_untimed(context, length),
        });
        if let Some(job) = job {
            return Some((job.work.request(), self.start(&job, now)));
        }
        if !self.polls() || !self.queue.has_room(now, length) {
            None
        } else if awaits_reset {
            (now.steady >= self.next_reset).then_some((Request::Reset, Ask::Reset))
        } else if self.wants_counter(now.steady) {
            Some((Request::Query(Query::Position), Ask::Counter { asked: now.steady }))
        } else {
            let ask = Ask::Status { asked: now.steady };
            (now.steady >= self.next_poll).then_some((Request::Query(Query::Status), ask))
        }
    }

    fn start(&self, job: &Job<Work>, now: Now) -> Ask {
        let wire = self.settings.wire_time(job.work.request().encode().len());
        let landed = self.queue.lands_on(now.house + wire);
        let acts = now.steady + wire + self.settings.latency;
        match job.work {
            Work::Words(request) => Ask::Words { id: job.id, request, landed },
            Work::Task(goal, allowance) => Ask::Task(Task {
                id: job.id,
                goal,
                landed,
                slip: job.at.map_or(Frames::ZERO, |at| at - landed),
                acts,
                due: acts + self.settings.rate.duration(allowance),
                unacknowledged: false,
                inherited: false,
                stage: Stage::Sent,
                start: Start::default(),
            }),
        }
    }
}

/// A preroll before 00:00:00:00 has a label from the end of the day, and is below the counter's zero.
fn place(settings: &Settings, label: Timecode) -> Position {
    let rate = settings.rate;
    let position = Position::from_timecode(label, rate);
    let is_below_zero = rate.label_day() - rate.count(label) <= settings.preroll;
    Position::from_tenths(position.tenths() - if is_below_zero { 24 * 36_000 } else { 0 })
}

/// A play that the last run may have sent. The deck's status settles it, so that it plays on.
fn inherited_play(settings: &Settings, pending: &Pending, now: Now) -> Option<Task> {
    let Action::Play { from, .. } = pending.command.action else { return None };
    let acts = now.house + settings.latency + settings.exchange_time();
    let at = pending.command.at.filter(|at| settings.rate.start_of(*at) <= acts)?;
    let acts = now.steady_at(settings.rate.start_of(at));
    pending.memo.as_ref().map(|_| Task {
        id: pending.command.id,
        goal: Goal::Play(place(settings, from)),
        landed: at,
        slip: Frames::ZERO,
        acts,
        due: acts.max(now.steady),
        unacknowledged: true,
        inherited: true,
        stage: Stage::Sent,
        start: Start::default(),
    })
}

impl Driver for RecorderDriver {
    fn handle_port(&mut self, context: &mut Context, state: Result<(), String>) {
        self.now = context.now;
        if let Some((ask, answer)) = self.link.abandon() {
            self.answered(context, ask, answer);
        }
        if state.is_err() {
            self.cut_short(context, PORT_CLOSED);
        }
        self.presence.port(context, state);
        self.next_reset = context.now.steady;
        self.ask_status_soon();
    }

    fn handle_bytes(&mut self, context: &mut Context, bytes: &[u8]) {
        self.now = context.now;
        for byte in bytes {
            if let Some((ask, answer)) = self.link.receive(context.now.steady, *byte) {
                self.answered(context, ask, answer);
            }
        }
    }

    fn handle_command(&mut self, context: &mut Context, command: &Command) {
        match self.work(&command.action) {
            Ok(work) => {
                let wire = self.settings.wire_time(work.request().encode().len());
                self.queue.push(command, work, wire);
            }
            Err(reason) => {
                context.end(command.id, Outcome::failed(reason, Blame::Player));
            }
        }
    }

    fn handle_withdrawal(&mut self, context: &mut Context, command: CommandId) {
        self.queue.withdraw(context, command);
    }

    fn handle_observe(&mut self, _player: u8) {
        self.ask_status_soon();
    }

    fn handle_clock_step(&mut self, context: &mut Context, by: Frames) {
        self.watch.shift(by);
        self.watch.note_landmark(context, self.playback.as_ref().map(|it| it.landmark));
    }

    fn poll_transmit(&mut self, context: &mut Context, out: &mut Vec<u8>) {
        self.now = context.now;
        if !self.presence.port_is_open() {
            return self.queue.fail_due(context, PORT_CLOSED);
        }
        self.queue.tend(context);
        self.watch.tend(context);
        if let Some((ask, answer)) = self.link.expire(context.now.steady) {
            self.answered(context, ask, answer);
        }
        if !self.link.is_free() {
            return;
        }
        if let Some((request, ask)) = self.next_request(context) {
            self.link.send(context.now.steady, request, ask, out);
        }
    }

    fn deadline(&self) -> Option<Steady> {
        let poll = if self.link.needs_reset { self.next_reset } else { self.next_poll };
        let counter = self.playback.as_ref().map(|playback| playback.counter_due);
        let polls = counter.into_iter().chain([poll]);
        let poll = polls.filter(|poll| self.polls() && *poll > self.now.steady).min();
        let link = self.link.deadline().filter(|_| self.presence.port_is_open());
        [link, poll, self.queue.deadline(self.now)].into_iter().flatten().min()
    }
}
