//! Whether the cart's switcher is there to take cuts, and whether anyone else has made one.
//!
//! A turn-on's end says only that the cart gave the order. So a cut ends once SST0 has shown that
//! the switcher was there to take it.

mod output;

use std::collections::BTreeMap;

use output::Output;
use playout_engine::messages::{Outcome, Report};
use playout_engine::time::{Frame, FrameRate, Frames};

use super::job::{Job, Unheard};
use super::topic::{Outgoing, Topic};
use crate::device::Context;
use crate::devices::flexicart::protocol::{CartStatus, Levels, Request, Sense};

/// How long a change made by hand on the switcher can go unseen.
const ROUTE_INTERVAL: Frames = Frames(8);
/// The same for a switcher that is unplugged, which no change flag need show.
const STATUS_INTERVAL: Frames = Frames(24);
/// A cart that leaves so many senses of SST0 unanswered, and answers others, does not have it.
const MOST_UNANSWERED: u8 = 5;
const SENSE_STATUS: Outgoing = (Topic::Switcher, Request::Sense(Sense::Switcher));

#[derive(Debug)]
pub struct Switcher {
    rate: FrameRate,
    outputs: BTreeMap<u16, Output>,
    contact: Contact,
    must_ask_status: bool,
    must_ask_routes: bool,
    routes_asked: Frame,
    status_asked: Frame,
    unanswered: u8,
    /// The cart answered the last sense of SST0.
    has_status: bool,
    /// The levels that SST0 shows as out of reach, and those that have ever shown an input.
    silent: Levels<bool>,
    fitted: Levels<bool>,
    is_alarmed: bool,
    /// When it was last found to be within reach again.
    back_on: Frame,
}

/// Whether the cart can reach its switcher.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contact {
    Sound,
    /// One reading, on this frame, has said that it cannot.
    Doubted(Frame),
    Lost,
}

/// The input that an output's status shows.
#[derive(Clone, Copy, Debug)]
pub struct Seen {
    pub output: u16,
    /// 0 if its levels differ.
    pub input: u16,
    /// The one that it was believed to have.
    pub before: Option<u16>,
}

impl Switcher {
    pub fn new(rate: FrameRate, outputs: &[u16], is_unplugged: bool) -> Self {
        Self {
            rate,
            outputs: outputs.iter().map(|output| (*output, Output::default())).collect(),
            contact: if is_unplugged { Contact::Lost } else { Contact::Sound },
            must_ask_status: !outputs.is_empty(),
            must_ask_routes: !outputs.is_empty(),
            routes_asked: Frame(0),
            status_asked: Frame(0),
            unanswered: 0,
            has_status: false,
            silent: Levels::default(),
            fitted: Levels::default(),
            is_alarmed: false,
            back_on: Frame(0),
        }
    }

    pub fn is_unplugged(&self) -> bool {
        self.contact == Contact::Lost
    }

    pub fn back_on(&self) -> Frame {
        self.back_on
    }

    pub fn is_current(&self) -> bool {
        !(self.must_ask_status
            || self.must_ask_routes
            || matches!(self.contact, Contact::Doubted(_)))
    }

    /// It is read on every frame until this is over.
    pub fn is_in_doubt(&self) -> bool {
        match self.contact {
            Contact::Sound => self.outputs.values().any(Output::is_in_doubt),
            Contact::Doubted(_) => true,
            Contact::Lost => false,
        }
    }

    pub fn ask(&mut self) {
        self.must_ask_routes = !self.outputs.is_empty();
        self.must_ask_status |= self.must_ask_routes;
    }

    pub fn ask_routes(&mut self) {
        self.must_ask_routes = true;
    }

    pub fn flagged(&mut self, status: &CartStatus) {
        if status.switcher_changed {
            self.ask();
        }
    }

    pub fn job_ended(&mut self, job: &Job, outcome: &Outcome, now: Frame) {
        let Some((output, input)) = job.route() else { return };
        let (input, at) = match outcome {
            Outcome::Done(done) => (Some(input), done.at),
            Outcome::Lost { .. } => (None, job.due.min(now)),
            Outcome::Failed { .. } | Outcome::Cancelled => return,
        };
        self.outputs.entry(output).or_default().routed(input, at);
    }

    pub fn shift(&mut self, by: Frames, now: Frame) {
        self.outputs.values_mut().for_each(|output| output.shift(by, now));
        self.back_on = (self.back_on + by).min(now);
    }

    pub fn urgent_status_sense(&self, jobs: &[Job], now: Frame) -> Option<Outgoing> {
        let is_due = match self.contact {
            Contact::Doubted(on) => on != now,
            _ => self.must_ask_status || jobs.iter().any(Job::awaits_switcher),
        };
        is_due.then_some(SENSE_STATUS)
    }

    pub fn urgent_routes_sense(&self, now: Frame) -> Option<Outgoing> {
        (self.must_ask_routes || self.routes_asked != now && self.is_in_doubt())
            .then(|| self.sense_routes())
    }

    pub fn idle_sense(&self, now: Frame) -> Option<Outgoing> {
        let is_due = |asked: Frame, interval: Frames| {
            (now - asked).abs() >= interval && !self.outputs.is_empty()
        };
        if is_due(self.routes_asked, ROUTE_INTERVAL) {
            return Some(self.sense_routes());
        }
        (is_due(self.status_asked, STATUS_INTERVAL) && self.has_status).then_some(SENSE_STATUS)
    }

    /// A sense of SST0 went unanswered. Returns whether to go on as if it had shown no fault.
    pub fn gives_up_on_status(&mut self) -> bool {
        self.unanswered += 1;
        self.unanswered >= MOST_UNANSWERED
    }

    pub fn status_read(&mut self, silent: Levels<bool>, now: Frame) -> Contact {
        (self.status_asked, self.has_status) = (now, self.unanswered < MOST_UNANSWERED);
        (self.must_ask_status, self.unanswered, self.silent) = (false, 0, silent);
        let is_silent =
            (0..silent.len()).any(|level| silent[level] && (level == 0 || self.fitted[level]));
        if !is_silent && self.contact != Contact::Sound {
            self.outputs.values_mut().for_each(|output| output.unsettle(now));
            (self.back_on, self.must_ask_routes) = (now, true);
        }
        self.contact = match self.contact {
            _ if !is_silent => Contact::Sound,
            Contact::Sound => Contact::Doubted(now),
            Contact::Doubted(_) | Contact::Lost => Contact::Lost,
        };
        self.contact
    }

    /// What the outputs in use show. None while these are only the last that the cart heard.
    pub fn routes_read(
        &mut self,
        inputs: [Levels<Option<u8>>; 14],
        now: Frame,
    ) -> Option<Vec<Seen>> {
        (self.must_ask_routes, self.routes_asked) = (false, now);
        if self.contact != Contact::Sound {
            self.must_ask_status = true;
            return None;
        }
        let seen = (1..).zip(inputs).filter(|(_, levels)| levels[0].is_some()).filter_map(
            |(output, levels)| {
                // Input 16 is sensed as 0, and so is an output that has none.
                let input = self
                    .common_input(levels)
                    .map_or(0, |input| if input == 0 { 16 } else { input.into() });
                Some(Seen { output, input, before: self.outputs.get(&output)?.input() })
            },
        );
        Some(seen.collect())
    }

    /// Reports an input that no cut of ours chose. One that `settled_cuts` is believed at once.
    /// During a sweep, nothing says since when it has been there.
    pub fn believe(
        &mut self,
        context: &mut Context,
        Seen { output, input, .. }: Seen,
        asked: Frame,
        settled_cuts: bool,
        is_sweeping: bool,
    ) {
        let Some(state) = self.outputs.get_mut(&output) else { return };
        if !settled_cuts && !state.is_believable(input, asked, self.rate) {
            // A switcher that has just been unplugged may show anything.
            self.must_ask_status |= state.is_contradicted();
            return;
        }
        if state.input() != Some(input) {
            context.report(Report::Route {
                output,
                input,
                since: state.unchanged_until().filter(|_| !is_sweeping),
            });
        }
        state.seen(input, asked);
    }

    /// Raises or clears the alarm for a switcher that is unplugged, and says which.
    pub fn update_alarm(&mut self, context: &mut Context) -> Option<String> {
        // No cut is made again until its crosspoints can be believed.
        let is_lost = self.is_unplugged() || self.is_alarmed && self.is_in_doubt();
        if std::mem::replace(&mut self.is_alarmed, is_lost) == is_lost {
            return None;
        }
        let lost = is_lost.then(|| Unheard::Unplugged.to_string());
        let message = lost
            .as_ref()
            .map(|lost| format!("{lost}, so no cut can be made; check its power and cable"));
        context.report(Report::Condition { name: "switcher".to_owned(), message });
        Some(lost.unwrap_or_else(|| "the switcher answers the cart again".to_owned()))
    }

    fn sense_routes(&self) -> Outgoing {
        let pairs = self
            .outputs
            .keys()
            .fold(0, |pairs, output| pairs | 1 << (output.saturating_sub(1) / 2 % 7));
        (Topic::Routes, Request::SenseCrosspoints { pairs })
    }

    /// The input's four bits, or None if the levels differ. A level that has never shown an input
    /// from 1 to 14 (page 110) is taken not to exist.
    fn common_input(&mut self, [video, audio @ ..]: Levels<Option<u8>>) -> Option<u8> {
        let mut agree = true;
        for (level, input) in (1..).zip(audio) {
            self.fitted[level] |= matches!(input, Some(1..=14)) && !self.silent[level];
            agree &= !self.fitted[level] || input.is_none() || input == video;
        }
        video.filter(|_| agree)
    }
}

impl Seen {
    /// Not while a cut of ours is running, or may not show in the status yet.
    pub fn is_final(&self, jobs: &[Job], asked: Frame, now: Frame) -> bool {
        let cuts = || jobs.iter().filter(|job| job.sends > 0 && job.cuts(self.output));
        let last_unheard = cuts().filter(|job| job.unheard.is_some()).max_by_key(|job| job.due);
        let may_trail = |cut: &Job| {
            cut.route() != Some((self.output, self.input))
                && Output::may_trail(cut.due + cut.latency, asked)
        };
        !cuts().any(|job| job.unheard.is_none() && job.due <= now + Frames(1))
            && !last_unheard.is_some_and(may_trail)
    }
}
