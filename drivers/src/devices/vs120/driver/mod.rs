//! Cuts on the frame, and then asks whether the cut was made.

mod cuts;
mod link;
mod watch;

use std::time::Duration;

use cuts::{Cut, Cuts};
use link::{Exchange, Heard, Link};
use playout_engine::asrun::Evidence;
use playout_engine::messages::{
    Action, Blame, Command, CommandId, Done, Observation, Outcome, Report,
};
use playout_engine::time::{Frames, Steady};
use watch::Watch;

use super::protocol::{Input, Mode, Reply, Request};
use super::settings::Settings;
use super::words;
use crate::common::presence::Presence;
use crate::common::send_queue::{Job, SendQueue, answered};
use crate::common::words::CommandError;
use crate::device::{Context, Driver, Resume};

const TRIES: u8 = 3;
/// Allowed for the switcher to start a reply, in judging whether a question fits before a cut.
const TURNAROUND: Duration = Duration::from_millis(5);
/// The engine repeats a failed cut at once. From the second failure on, it is held this long.
const REST: Duration = Duration::from_secs(1);

pub(super) struct SwitcherDriver {
    settings: Settings,
    direct: bool,
    queue: SendQueue<Work>,
    presence: Presence,
    link: Link,
    cuts: Cuts,
    watch: Watch,
    /// Questions to ask once more.
    repeats: Vec<Exchange>,
    is_silent: bool,
    /// The alarm about numbers of 10 and more has been raised.
    doubts_numbers: bool,
    /// The last question for a cut was about the mode.
    asked_mode: bool,
    last_cut_failed: bool,
    rests_until: Steady,
    deadline: Option<Steady>,
}

#[derive(Clone, Copy, Debug)]
struct Work {
    request: Request,
    is_route: bool,
}

impl SwitcherDriver {
    pub fn new(settings: Settings, resume: &Resume, context: &mut Context) -> Self {
        let now = context.now.steady;
        let queue = SendQueue::new(settings.rate, settings.latency);
        queue.resume(context, resume);
        let serves_a_channel = !resume.outputs.is_empty() && !resume.direct;
        Self {
            settings,
            direct: resume.direct,
            queue,
            presence: Presence::default(),
            link: Link::new(settings, now),
            cuts: Cuts::default(),
            watch: Watch::new(serves_a_channel.then_some(settings.machine), now),
            repeats: Vec::new(),
            is_silent: false,
            doubts_numbers: false,
            asked_mode: false,
            last_cut_failed: false,
            rests_until: now,
            deadline: None,
        }
    }

    fn work_for(&self, action: &Action) -> Result<Work, CommandError> {
        let Settings { machine, inputs, .. } = self.settings;
        let request = match action {
            Action::Words { words } => Some(words::parse(words, &self.settings)?),
            Action::Route { output: 1, input } => u8::try_from(*input)
                .ok()
                .filter(|input| (1..=inputs).contains(input))
                .map(|input| Request::Connect(Input { machine, input })),
            _ => None,
        };
        let request = request.ok_or_else(|| CommandError::unsupported("a VS-120", action))?;
        Ok(Work { request, is_route: matches!(action, Action::Route { .. }) })
    }

    fn start(&mut self, context: &Context, job: Job<Work>, out: &mut Vec<u8>) {
        let (now, Work { request, is_route }) = (context.now.steady, job.work);
        if is_route && self.watch.needs_manual() {
            self.link.send(now, Request::SetMode(Mode::Manual), out);
            self.watch.mode_commanded(Mode::Manual);
        }
        let arrives = self.link.send(now, request, out);
        let frame = self.queue.lands_on(context.now.house_at(arrives));
        if let Request::Connect(input) = request {
            let lands = arrives + self.settings.latency;
            self.cuts.push(Cut {
                command: job.id,
                input,
                is_route,
                frame,
                lands,
                is_echoed: false,
                was_shown: false,
                contradicted: None,
            });
            return;
        }
        if let Request::SetMode(mode) = request {
            self.watch.mode_commanded(mode);
        }
        self.link.expect(Exchange {
            request,
            command: Some((job.id, frame)),
            asked: now,
            tries: 1,
        });
    }

    /// Sends the most urgent of the messages that have no frame, if it delays none that has.
    fn fill_gap(&mut self, context: &Context, out: &mut Vec<u8>) {
        let now = context.now.steady;
        let length = self.settings.message_time() * 2 + TURNAROUND;
        if now < self.link.calm_at() || !self.queue.has_room(context.now, length) {
            return;
        }
        let messages = 1 + u32::from(self.watch.needs_manual());
        let arrives = context.now.house + self.settings.message_time() * messages;
        if let Some(hold) = self.queue.untimed_hold(arrives) {
            self.rests_until = self.rests_until.max(now + hold);
            return;
        }
        let poll = |request: Request| Exchange { request, command: None, asked: now, tries: 0 };
        let is_idle = self.link.is_idle();
        let next = if !self.repeats.is_empty() {
            Some(self.repeats.remove(0))
        } else if is_idle && self.cuts.first_landing().is_some_and(|lands| lands <= now) {
            // The mode tells a cut that was ignored from a status that is late.
            self.asked_mode = !self.asked_mode && self.cuts.is_overdue() && !self.watch.is_auto();
            Some(poll(if self.asked_mode { Request::GetMode } else { Request::GetConnected }))
        } else if !self.link.serves_a_command()
            && self.rests_until <= now
            && let Some(job) = self.queue.take_untimed(context, length)
        {
            return self.start(context, job, out);
        } else if is_idle && !self.direct {
            self.watch.take_due(now).map(poll)
        } else {
            None
        };
        let Some(exchange) = next else { return };
        self.link.send(now, exchange.request, out);
        if exchange.request.is_question() {
            self.link.expect(Exchange { asked: now, tries: exchange.tries + 1, ..exchange });
        }
    }

    fn answered(&mut self, context: &mut Context, exchange: Exchange, reply: Option<Reply>) {
        self.presence.heard();
        self.set_silent(context, false);
        match reply {
            Some(Reply::Connected(shown)) => self.output_read(context, shown, exchange.asked),
            Some(Reply::Mode { mode }) => self.watch.mode_read(context, mode),
            _ => {}
        }
        if !self.watch.is_finding_out() {
            self.presence.go_online(context);
        }
        if let Some((command, frame)) = exchange.command {
            let evidence = reply.map_or(Evidence::Commanded, |_| Evidence::DeviceStatus);
            context.end(command, answered(frame, evidence, &reply));
        }
    }

    fn unanswered(&mut self, context: &mut Context, exchange: Exchange) {
        let is_question = exchange.request.is_question();
        context.line_errors += u64::from(is_question);
        if is_question {
            self.watch.question_missed();
            if self.presence.missed(context.now.steady) {
                self.set_silent(context, true);
            }
        }
        // A switcher that does not answer may still obey, so cuts are still sent.
        self.presence.go_online(context);
        let Some((command, frame)) = exchange.command else { return };
        if !is_question {
            context.end(command, Outcome::done(frame, Evidence::Commanded));
        } else if exchange.tries < TRIES {
            self.repeats.push(exchange);
        } else {
            context.end(command, Outcome::failed("the switcher does not answer", Blame::Nothing));
        }
    }

    fn set_silent(&mut self, context: &mut Context, is_silent: bool) {
        if std::mem::replace(&mut self.is_silent, is_silent) == is_silent {
            return;
        }
        let message = "the switcher does not answer; cuts are still sent, but not confirmed";
        let message = is_silent.then(|| message.to_owned());
        context.report(Report::Condition { name: "silence".to_owned(), message });
        if !is_silent {
            self.watch.start_over(context.now.steady);
        }
    }

    fn output_read(&mut self, context: &mut Context, shown: Input, asked: Steady) {
        while let Some((cut, outcome)) = self.cuts.read(shown, asked, self.watch.is_auto()) {
            self.end_cut(context, cut, outcome);
        }
        if self.cuts.first_landing().is_none() {
            let frame = self.settings.rate.frame_at(context.now.house_at(asked));
            self.watch.output_read(context, shown, frame);
        }
    }

    fn end_cut(&mut self, context: &mut Context, cut: Cut, mut outcome: Outcome) {
        if cut.is_route {
            let failed = matches!(outcome, Outcome::Failed { .. });
            if std::mem::replace(&mut self.last_cut_failed, failed) && failed {
                self.rests_until = context.now.steady + REST;
            }
            match &outcome {
                Outcome::Failed { .. } => {
                    let frame = |asked| self.settings.rate.frame_at(context.now.house_at(asked));
                    let instead = cut.contradicted.map(|(shown, asked)| (shown, frame(asked)));
                    self.watch.cut_failed(context, instead);
                }
                Outcome::Done(done) if done.evidence == Evidence::DeviceStatus => {
                    let lag = self.settings.rate.frames_in(cut.lag());
                    self.watch.routed(Some((cut.input, cut.frame)), lag);
                }
                _ => self.watch.routed(None, Frames::ZERO),
            }
        }
        if let Outcome::Done(Done { evidence, .. }) = &mut outcome
            && self.settings.is_unproved(cut.input)
        {
            *evidence = Evidence::Commanded;
            if cut.is_route {
                let text = format!("the switcher may have taken {} for another", cut.input);
                context.report(Observation::Caveat { command: cut.command, text }.into());
            }
        }
        context.end(cut.command, outcome);
    }

    /// Raises the alarm as soon as a channel is to cut to an input that may be misread.
    fn check_numbers(&mut self, context: &mut Context, work: Work) {
        let Work { request: Request::Connect(input), is_route: true } = work else { return };
        if self.settings.is_unproved(input) && !std::mem::replace(&mut self.doubts_numbers, true) {
            let message = Some(format!(
                "no reply shows whether the switcher reads {input} as binary or as BCD, so cuts to \
                 numbers of 10 and more are not proved; look at its output, then set numbers = \
                 \"binary\" if the picture is the right one, or else \"bcd\""
            ));
            context.report(Report::Condition { name: "numbers".to_owned(), message });
        }
    }
}

impl Driver for SwitcherDriver {
    fn handle_port(&mut self, context: &mut Context, state: Result<(), String>) {
        let lost = || Outcome::lost("the port failed before the switcher answered");
        for cut in self.cuts.take_all() {
            self.end_cut(context, cut, lost());
        }
        let open = self.link.take_open().into_iter().chain(self.repeats.drain(..));
        for (command, _) in open.filter_map(|exchange| exchange.command) {
            context.end(command, lost());
        }
        if state.is_err() {
            self.watch.port_lost();
        }
        self.presence.port(context, state);
        self.watch.start_over(context.now.steady);
        if self.direct && self.presence.port_is_open() {
            self.presence.go_online(context);
        }
    }

    fn handle_bytes(&mut self, context: &mut Context, bytes: &[u8]) {
        for byte in bytes {
            match self.link.receive(context.now.steady, *byte) {
                Some(Heard::Answer(exchange, reply)) => self.answered(context, exchange, reply),
                Some(Heard::Doubtful(exchange)) if exchange.tries < TRIES => {
                    self.repeats.push(exchange);
                }
                Some(Heard::Doubtful(exchange)) => self.unanswered(context, exchange),
                Some(Heard::Connect(input)) => self.cuts.echoed(input),
                None => {}
            }
        }
    }

    fn handle_command(&mut self, context: &mut Context, command: &Command) {
        match self.work_for(&command.action) {
            Ok(work) => {
                self.check_numbers(context, work);
                self.queue.push(command, work, self.settings.message_time());
            }
            Err(reason) => _ = context.end(command.id, Outcome::failed(reason, Blame::Nothing)),
        }
    }

    fn handle_withdrawal(&mut self, context: &mut Context, command: CommandId) {
        self.queue.withdraw(context, command);
    }

    fn handle_clock_step(&mut self, _context: &mut Context, by: Frames) {
        self.watch.step_clock(by);
    }

    fn poll_transmit(&mut self, context: &mut Context, out: &mut Vec<u8>) {
        let now = context.now.steady;
        self.queue.tend(context);
        while let Some(exchange) = self.link.take_expired(now) {
            self.unanswered(context, exchange);
        }
        while let Some((cut, outcome)) = self.cuts.take_expired(now) {
            self.end_cut(context, cut, outcome);
        }
        if self.presence.port_is_open() {
            while let Some(job) = self.queue.take_due(context) {
                self.start(context, job, out);
            }
            self.fill_gap(context, out);
        } else {
            self.queue.fail_due(context, "the switcher's port is not open");
        }
        let moments = [
            self.queue.deadline(context.now),
            self.link.deadline(),
            self.cuts.first_landing(),
            self.cuts.deadline(),
            Some(self.link.calm_at()),
            Some(self.rests_until),
            Some(self.watch.deadline()),
        ];
        self.deadline = moments.into_iter().flatten().filter(|moment| *moment > now).min();
    }

    fn deadline(&self) -> Option<Steady> {
        self.deadline
    }
}
