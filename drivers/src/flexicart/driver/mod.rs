//! Drives one cart: hands it macros and turn-ons, reads their ends, and watches its machines.
//!
//! `link` keeps the line's timing, and this file chooses what to say next. `sending`, `ends` and
//! `settling` take commands through the cart. `senses`, `watch` and `clock` keep track of what is
//! true, with `players` for the VTRs and `switcher` for the cuts. `standby` and `elevator` keep the
//! machines fit for work.
//! `desk` runs the words that are not jobs, as `errand`s, which `direct` also runs with no engine.

mod ask;
mod clock;
mod desk;
mod direct;
mod elevator;
mod ends;
mod errand;
mod job;
mod lamps;
mod link;
mod loans;
mod output;
mod players;
mod playing;
mod sending;
mod senses;
mod settling;
mod standby;
mod status;
mod switcher;
mod troubles;
mod vtr;
mod watch;

use std::time::Duration;

use ask::Ask;
use clock::Clock;
use desk::Visit;
pub(super) use direct::DirectDriver;
use elevator::Elevator;
use job::{Cancel, Job, Numbers};
use lamps::Lamps;
use link::{Exchange, Heard, Link};
use loans::Loan;
use playout_engine::messages::{Action, Blame, Command, CommandId, Memo, Notice, Outcome, Report};
use playout_engine::time::{Frame, Frames, Steady, Timestamp};
use serde::Deserialize;
use status::Polling;
use switcher::Contact;
use troubles::Troubles;
use watch::Watch;

use super::Settings;
use super::protocol::{Reply, Request};
use crate::driver::{Context, Driver, Resume};

/// The cart is offline once it has gone this long without a sound answer.
const OFFLINE_AFTER: Duration = Duration::from_millis(1000);
/// While it is offline, the pause between tries doubles up to this.
const LONGEST_BACKOFF: Duration = Duration::from_millis(800);
const LONGEST_SYNC: Duration = Duration::from_secs(15);
/// On a shared line, a cart that keeps failing leaves this long to the others between tries.
const COURTESY: Duration = Duration::from_millis(300);
const BUSY_PAUSE: Duration = Duration::from_millis(10);

#[derive(Debug)]
pub(super) struct CartDriver {
    settings: Settings,
    link: Link<Ask>,
    port_open: bool,
    standing: Standing,
    syncing_since: Option<Steady>,
    /// Since when no request has had a sound answer, and how many have not.
    failing: Option<(Steady, u32)>,
    polling: Polling,
    clock: Clock,
    /// By how much the clock's mapping is wrong, until it is safe to correct.
    correction: Option<Frames>,
    /// When a tape last began its preroll.
    last_roll: Frame,
    /// When a cut was last given up for a later one that was about to run.
    overtaken_on: Option<Frame>,
    /// In the order that they were commanded.
    jobs: Vec<Job>,
    turn_ons: Numbers,
    macros: Numbers,
    /// The next turn-on number to cancel, if the cart may hold some that are not ours.
    sweep: Option<u8>,
    has_run_before: bool,
    watch: Watch,
    elevator: Elevator,
    visits: Vec<Visit>,
    loans: Vec<Loan>,
    lamps: Lamps,
    troubles: Troubles,
    /// Another cart has been seen to hold the line.
    shares_line: bool,
    now: Frame,
    deadline: Option<Steady>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Standing {
    /// It is being asked what is true, and gets no commands until that is known.
    Syncing,
    Online,
    Offline(String),
}

impl CartDriver {
    pub fn new(settings: Settings, resume: &Resume, context: &mut Context) -> Self {
        let memo = resume.memo.as_ref().unwrap_or(&Memo::Null);
        let (origin, was_sweeping) = (memo["origin"].as_i64().map(Frame), memo["sweep"] == true);
        let mut watch = Watch::new(settings.vtr_count, settings.rate, &resume.outputs);
        watch.resume_loaded(Vec::deserialize(&memo["loaded"]).unwrap_or_default());
        if memo["unplugged"] == true {
            watch.switcher.contact = Contact::Lost;
        }
        let mut driver = Self {
            visits: Vec::new(),
            loans: Vec::deserialize(&memo["loans"]).unwrap_or_default(),
            lamps: Lamps::default(),
            troubles: Troubles::default(),
            shares_line: false,
            link: Link::new(settings.unit, settings.byte_time),
            port_open: false,
            standing: Standing::Syncing,
            syncing_since: None,
            failing: None,
            polling: Polling::default(),
            clock: Clock::new(settings.rate, origin),
            correction: None,
            last_roll: Frame(0),
            overtaken_on: None,
            jobs: Vec::new(),
            turn_ons: Numbers::default(),
            macros: Numbers::default(),
            sweep: (resume.in_doubt || origin.is_none() || was_sweeping).then_some(0),
            has_run_before: resume.memo.is_some(),
            watch,
            elevator: Elevator::default(),
            now: settings.rate.frame_at(context.now.house),
            deadline: None,
            settings,
        };
        resume.pending.iter().for_each(|pending| driver.resume(context, pending, resume.in_doubt));
        if resume.lost_power {
            driver.start_afresh(context);
            driver.watch.clock_may_be_set = resume.in_doubt;
            driver.sweep = driver.sweep.or(resume.in_doubt.then_some(0));
        }
        driver
    }

    /// So many frames at 25 or 30 a second: the cart's own delays do not shrink at 50 or 60.
    fn frames(&self, count: i64) -> Frames {
        Frames(if self.settings.rate.nominal() > 30 { count * 2 } else { count })
    }

    fn set_time(&mut self, context: &Context) {
        self.now = self.settings.rate.frame_at(context.now.house);
    }

    /// The most pressing thing to say, if there is any.
    fn next_request(&mut self, context: &mut Context) -> Option<(Ask, Request)> {
        if matches!(self.standing, Standing::Offline(_))
            && let Some(command) = self.next_errand(context, false)
        {
            return Some(command);
        }
        if self.polling.must_re_request {
            return Some((Ask::ReRequest, Request::ReRequest));
        }
        // Any sense replaces the return that a restart would recover ends from.
        let may_sense = context.is_durable(self.polling.last_end);
        if self.polling.must_flush {
            return may_sense.then(|| self.sense_status());
        }
        let is_online = self.standing == Standing::Online;
        if let Some(urgent) = self.next_job(context, true).filter(|_| is_online) {
            return Some(urgent);
        }
        if is_online
            && self.has_errand_on_its_frame()
            && let Some(errand) = self.next_errand(context, may_sense)
        {
            return Some(errand);
        }
        if may_sense && let Some(sense) = self.pressing_sense(context) {
            return Some(sense);
        }
        if !is_online {
            return self.next_errand(context, may_sense);
        }
        self.next_job(context, false)
            .or_else(|| self.next_errand(context, may_sense))
            .or_else(|| may_sense.then(|| self.leisurely_sense(context)).flatten())
    }

    fn heard(&mut self, context: &mut Context, heard: Heard) {
        if let Some(&Ask::Errand(id)) = self.link.awaited()
            && self.errand_heard(context, id, &heard)
        {
            return;
        }
        if let Heard::Return(Reply::Status(status), _) = &heard
            && self.clock.origin().is_some()
            && self.polling.doubts(status)
        {
            self.polling.must_re_request = true;
            return;
        }
        let body = self.link.body();
        let is_answer = self.link.awaited().is_some_and(|ask| ask.is_answered_by(&heard, body));
        let exchange = is_answer.then(|| self.link.finish(context.now.steady)).flatten();
        match (exchange, heard) {
            (Some(exchange), heard) => self.answered(context, &exchange, heard),
            // A return that comes late still carries ends that the cart has forgotten.
            (None, Heard::Return(Reply::Status(status), _)) => {
                self.status_heard(context, status, None)
            }
            (None, Heard::Nak) => {
                if let Some(Ask::Send(id)) = self.link.awaited().copied() {
                    self.jobs
                        .iter_mut()
                        .filter(|job| job.id == id)
                        .for_each(|job| job.refusals = job.refusals.saturating_add(1));
                }
            }
            (None, _) => {}
        }
    }

    fn answered(&mut self, context: &mut Context, exchange: &Exchange<Ask>, heard: Heard) {
        self.failing = None;
        if matches!(self.standing, Standing::Offline(_)) && !self.watch.has_wrong_standard() {
            self.standing = Standing::Syncing;
        }
        // House time may have been stepped since, so the steady clock says how long ago that was.
        let delivered =
            Timestamp(context.now.house.0 - (context.now.steady.0 - exchange.delivered.steady.0));
        let asked = self.settings.rate.frame_at(delivered);
        match (exchange.ask, heard) {
            (Ask::Bin { bin, .. }, Heard::Busy) => self.bin_busy(context, bin),
            (_, Heard::Busy | Heard::Nak) => self.link.pause(context.now.steady + BUSY_PAUSE),
            (Ask::Status(_), Heard::Return(Reply::Status(status), _)) => {
                self.status_heard(context, status, Some(asked))
            }
            (Ask::ReRequest, Heard::Return(reply, _)) => {
                let is_the_lost_one =
                    matches!(&reply, Reply::Status(status) if self.polling.is_latest(status));
                if let Reply::Status(status) = reply {
                    self.status_heard(context, status, None);
                }
                self.polling.re_requested(is_the_lost_one);
            }
            (Ask::Time, Heard::Return(Reply::Mode(mode), wire)) => {
                self.time_read(context, mode, delivered, context.now.house - wire);
            }
            (Ask::Send(id), _) => self.accepted(context, id),
            (Ask::Cancel(id), _) => self.cancel_accepted(id),
            (Ask::Sweep(number), _) => self.swept(number),
            (ask, Heard::Return(reply, _)) => self.sensed(context, ask, reply, delivered),
            (ask, Heard::Ack) => self.acknowledged(context, ask),
        }
    }

    /// The request may or may not have been taken, and its answer may yet come.
    fn unanswered(&mut self, context: &mut Context, ask: Ask) {
        context.line_errors += 1;
        self.polling.must_flush = true;
        self.polling.unanswered = (self.polling.unanswered + 1).min(3);
        self.polling.must_re_request |= matches!(ask, Ask::Status(_));
        let now = context.now.steady;
        match ask {
            Ask::Errand(id) => self.errand_unanswered(now, id),
            Ask::Switcher => self.switcher_unanswered(context),
            Ask::Video(number) => {
                let has_answered = self.watch.has_answered_video;
                self.watch.vtr(number).into_iter().for_each(|it| it.video_unanswered(has_answered))
            }
            _ => {}
        }
        let (since, count) = self.failing.get_or_insert((now, 0));
        *count += 1;
        if self.shares_line && *count > 2 {
            self.link.pause(now + COURTESY);
        }
        if now.since(*since) >= OFFLINE_AFTER {
            let backoff =
                Duration::from_millis(25) * 2u32.saturating_pow(count.saturating_sub(12).min(8));
            self.link.pause(now + backoff.min(LONGEST_BACKOFF));
            let unit = self.settings.unit;
            self.go_offline(context, format!("it does not answer; check its power, its cable, the line settings and that it is unit {unit}"));
        }
    }

    fn go_offline(&mut self, context: &mut Context, reason: String) {
        let standing = Standing::Offline(reason.clone());
        if self.standing != standing {
            self.standing = standing;
            self.clock.doubt();
            self.watch.ask_everything();
            context.report(Report::Offline { reason });
        }
    }

    fn come_online(&mut self, context: &mut Context) {
        let now = context.now.steady;
        self.syncing_since =
            (self.standing == Standing::Syncing).then(|| self.syncing_since.unwrap_or(now));
        if self.syncing_since.take_if(|since| now.since(*since) > LONGEST_SYNC).is_some() {
            self.go_offline(
                context,
                "it answers, but not with all that must be known to use it".to_owned(),
            );
        }
        let is_heard = |job: &Job| {
            let is_overdue =
                job.has_turn_on() && job.state.ran.is_none() && job.due < self.polling.polled;
            job.sends == 0 || job.unheard.is_none() && !is_overdue
        };
        let is_settled = self.polling.is_drained() && self.jobs.iter().all(is_heard);
        if self.standing == Standing::Syncing
            && is_settled
            && self.clock.is_verified()
            && self.watch.is_current(self.now)
        {
            self.standing = Standing::Online;
            context.report(Report::Online);
            if self.sweep.is_some() {
                self.note_clock(context, "it may hold turn-ons that are not playout's".to_owned());
            }
        }
    }

    fn next_wake(&self, context: &Context) -> Option<Steady> {
        let now = context.now;
        if !self.port_open {
            let expiry =
                self.jobs.iter().filter(|job| job.sends == 0).map(|_| now.steady + OFFLINE_AFTER);
            return expiry.chain(self.visits.first().map(|_| now.steady + OFFLINE_AFTER)).min();
        }
        if now.steady < self.link.free_at() {
            return Some(self.link.free_at());
        }
        let frame = self
            .next_poll()
            .min(if self.watch.is_in_doubt() { self.now } else { Frame(i64::MAX) })
            .min(self.next_job_frame())
            .min(self.next_errand_frame())
            .max(self.now + Frames(1));
        let reading = self.clock.next_reading(now.house, self.link.wire_time(8));
        let wakes = [self.settings.rate.start_of(frame), reading];
        wakes.into_iter().filter(|wake| *wake > now.house).min().map(|wake| now.steady_at(wake))
    }
}

impl Driver for CartDriver {
    fn handle_port(&mut self, context: &mut Context, state: Result<(), String>) {
        self.set_time(context);
        if let Some(exchange) = self.link.finish(context.now.steady) {
            self.unanswered(context, exchange.ask);
        }
        self.failing = None;
        self.port_open = state.is_ok();
        match state {
            Ok(()) => self.link.open(context.now.steady),
            Err(reason) => self.go_offline(context, reason),
        }
    }

    fn handle_bytes(&mut self, context: &mut Context, bytes: &[u8]) {
        self.set_time(context);
        for byte in bytes {
            if let Some(heard) = self.link.push(context.now.steady, *byte) {
                self.heard(context, heard);
            }
        }
    }

    fn handle_command(&mut self, context: &mut Context, command: &Command) {
        self.set_time(context);
        let taken = match &command.action {
            Action::Words { words } => self.take_words(context, command, words),
            _ => self.queue(command),
        };
        if let Err(reason) = taken {
            context.end(command.id, Outcome::failed(reason, Blame::Nothing));
        }
    }

    fn handle_withdrawal(&mut self, context: &mut Context, command: CommandId) {
        if self.withdraw_errand(context, command) {
            return;
        }
        let Some(index) = self.jobs.iter().position(|job| job.id == command) else { return };
        match &mut self.jobs[index] {
            Job { sends: 0, .. } => self.finish(context, index, Outcome::Cancelled),
            job if job.cancel == Cancel::No => job.cancel = Cancel::Wanted,
            _ => {}
        }
    }

    fn handle_observe(&mut self, player: u8) {
        self.watch.ask_vtr(player, true);
    }

    fn handle_notice(&mut self, notice: &Notice) {
        if let (Notice::SpareBins(bins), true) = (notice, self.settings.lamps) {
            self.lamps.set_spare(bins);
        }
    }

    fn holds_line(&self, now: Steady) -> bool {
        self.link.holds_line(now)
    }

    fn handle_clock_step(&mut self, context: &mut Context, by: Frames) {
        self.now += by;
        self.last_roll += by;
        self.polling.shift(by);
        self.watch.shift(by, self.now);
        self.remap(by);
        self.note_clock(context, "its turn-ons now allow for the step of house time".to_owned());
    }

    fn poll_transmit(&mut self, context: &mut Context, out: &mut Vec<u8>) {
        self.set_time(context);
        let now = context.now;
        if let Some(ask) = self.link.poll_timeout(now.steady) {
            self.unanswered(context, ask);
        }
        self.correct_clock(context);
        self.come_online(context);
        self.tend_visits(context);
        self.tend_jobs(context);
        self.shares_line |= !context.line_is_free();
        if self.port_open
            && context.line_is_free()
            && now.steady >= self.link.free_at()
            && let Some((ask, request)) = self.next_request(context)
        {
            if let Ask::Errand(id) = ask {
                self.errand_sent(now.steady, id);
            }
            self.sending(ask, &request);
            self.link.send(now, ask, &request, out);
        }
        self.deadline = self.next_wake(context);
    }

    fn deadline(&self) -> Option<Steady> {
        self.deadline
    }
}
