//! Whether the cart's switcher took its cuts, and whether anyone else has made one.
//!
//! A turn-on's end says only that the cart gave the order. So a cut ends once SST0 has shown that
//! the switcher was there to take it.

use std::collections::{BTreeMap, BTreeSet};

use playout_engine::asrun::Evidence;
use playout_engine::messages::{CommandId, Outcome, Report};
use playout_engine::time::{Frame, Frames};

use super::job::Job;
use super::output::Output;
use super::{Ask, CartDriver};
use crate::driver::Context;
use crate::flexicart::protocol::{Levels, Request, Sense};

/// How long a change made by hand on the switcher can go unseen.
const ROUTE_INTERVAL: Frames = Frames(8);
/// The same for a switcher that is unplugged, which no change flag need show.
const STATUS_INTERVAL: Frames = Frames(24);
/// A cart that leaves so many senses of SST0 unanswered, and answers others, does not have it.
const MOST_UNANSWERED: u8 = 5;
pub(super) const UNPLUGGED: &str = "the switcher does not answer the cart";

#[derive(Debug, Default)]
pub(super) struct Switcher {
    pub outputs: BTreeMap<u16, Output>,
    pub contact: Contact,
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
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Contact {
    #[default]
    Sound,
    /// One reading, on this frame, has said that it cannot.
    Doubted(Frame),
    Lost,
}

impl Switcher {
    pub fn new(outputs: &[u16]) -> Self {
        let outputs = outputs.iter().map(|output| (*output, Output::default())).collect();
        Self { outputs, ..Self::default() }
    }

    pub fn ask(&mut self) {
        self.must_ask_routes = !self.outputs.is_empty();
        self.must_ask_status |= self.must_ask_routes;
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

    /// A cut has run, or with no input, may have.
    pub fn routed(&mut self, output: u16, input: Option<u16>, at: Frame) {
        self.outputs.entry(output).or_default().routed(input, at);
    }

    pub fn shift(&mut self, by: Frames, now: Frame) {
        self.outputs.values_mut().for_each(|output| output.shift(by, now));
        self.back_on = (self.back_on + by).min(now);
    }

    fn sense_routes(&self) -> (Ask, Request) {
        let pairs: BTreeSet<u16> =
            self.outputs.keys().map(|output| output.saturating_sub(1) / 2 % 7).collect();
        let pairs = pairs.into_iter().map(|pair| 1 << pair).sum();
        (Ask::Routes, Request::SenseCrosspoints { pairs })
    }

    /// The input's four bits, or None if the levels differ. One that has never shown an input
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

impl CartDriver {
    pub(super) fn next_switcher_sense(&self) -> Option<(Ask, Request)> {
        let switcher = &self.watch.switcher;
        let is_due = match switcher.contact {
            Contact::Doubted(on) => on != self.now,
            _ => switcher.must_ask_status || self.jobs.iter().any(Job::awaits_switcher),
        };
        is_due.then_some((Ask::Switcher, Request::Sense(Sense::Switcher)))
    }

    pub(super) fn pressing_routes_sense(&self) -> Option<(Ask, Request)> {
        let switcher = &self.watch.switcher;
        let is_due = switcher.is_in_doubt() && switcher.routes_asked != self.now;
        (switcher.must_ask_routes || is_due).then(|| switcher.sense_routes())
    }

    pub(super) fn leisurely_routes_sense(&self) -> Option<(Ask, Request)> {
        let switcher = &self.watch.switcher;
        let is_due = |asked: Frame, interval: Frames| {
            (self.now - asked).abs() >= interval && !switcher.outputs.is_empty()
        };
        if is_due(switcher.routes_asked, ROUTE_INTERVAL) {
            return Some(switcher.sense_routes());
        }
        (is_due(switcher.status_asked, STATUS_INTERVAL) && switcher.has_status)
            .then_some((Ask::Switcher, Request::Sense(Sense::Switcher)))
    }

    pub(super) fn switcher_unanswered(&mut self, context: &mut Context) {
        self.watch.switcher.unanswered += 1;
        if self.watch.switcher.unanswered >= MOST_UNANSWERED {
            self.switcher_read(context, Levels::default());
        }
    }

    pub(super) fn switcher_read(&mut self, context: &mut Context, silent: Levels<bool>) {
        let (switcher, now) = (&mut self.watch.switcher, self.now);
        (switcher.status_asked, switcher.has_status) = (now, switcher.unanswered < MOST_UNANSWERED);
        (switcher.must_ask_status, switcher.unanswered, switcher.silent) = (false, 0, silent);
        let is_silent = (0..silent.len()).any(|it| silent[it] && (it == 0 || switcher.fitted[it]));
        let before = switcher.contact;
        switcher.contact = match before {
            _ if !is_silent => Contact::Sound,
            Contact::Sound => Contact::Doubted(now),
            Contact::Doubted(_) | Contact::Lost => Contact::Lost,
        };
        match (before, switcher.contact) {
            (Contact::Sound, Contact::Sound) => self.confirm_cuts(context),
            (_, Contact::Sound) => {
                switcher.outputs.values_mut().for_each(|output| output.unsettle(now));
                (switcher.back_on, switcher.must_ask_routes) = (now, true);
                self.confirm_cuts(context);
            }
            (_, Contact::Lost) => self.lose_cuts(context),
            (_, Contact::Doubted(_)) => {}
        }
        self.alarm_switcher(context);
    }

    fn alarm_switcher(&mut self, context: &mut Context) {
        let switcher = &mut self.watch.switcher;
        // No cut is made again until its crosspoints can be believed.
        let is_lost =
            switcher.contact == Contact::Lost || switcher.is_alarmed && switcher.is_in_doubt();
        if std::mem::replace(&mut switcher.is_alarmed, is_lost) != is_lost {
            let message = format!("{UNPLUGGED}, so no cut can be made; check its power and cable");
            let message = is_lost.then_some(message);
            context.report(Report::Condition { name: "switcher".to_owned(), message });
            let detail = if is_lost { UNPLUGGED } else { "the switcher answers the cart again" };
            self.note_clock(context, detail.to_owned());
        }
    }

    /// The earliest cut of those that `wanted` picks.
    fn first_cut(&self, wanted: impl Fn(&Job) -> bool) -> Option<(usize, &Job)> {
        let cuts =
            self.jobs.iter().enumerate().filter(|(_, it)| it.route().is_some() && wanted(it));
        cuts.min_by_key(|(_, job)| job.state.ran.unwrap_or(job.due))
    }

    fn confirm_cuts(&mut self, context: &mut Context) {
        // It may or may not have been there for those, so its crosspoints must tell.
        let switcher = &mut self.watch.switcher;
        let is_unsure = |job: &&mut Job| job.awaits_switcher() && job.due <= switcher.back_on;
        for job in self.jobs.iter_mut().filter(is_unsure) {
            job.unheard = Some(UNPLUGGED.to_owned());
            switcher.must_ask_routes = true;
        }
        while let Some((_, job)) = self.first_cut(Job::awaits_switcher) {
            let evidence =
                if job.state.undated { Evidence::DeviceStatus } else { Evidence::DeviceTime };
            let outcome = Outcome::done(job.state.ran.unwrap_or(job.due) + job.latency, evidence);
            self.finish_in_order(context, job.id, outcome);
        }
    }

    fn lose_cuts(&mut self, context: &mut Context) {
        let is_over = |job: &Job| job.awaits_switcher() || job.unheard.is_some();
        while let Some((_, job)) = self.first_cut(is_over) {
            self.finish_in_order(context, job.id, Outcome::lost(UNPLUGGED));
        }
    }

    /// The cuts of an output must end in the order that they ran, so an earlier one that has not
    /// been heard of is given up first.
    fn finish_in_order(&mut self, context: &mut Context, id: CommandId, outcome: Outcome) {
        let Some(cut) = self.jobs.iter().find(|job| job.id == id) else { return };
        let (due, output) = (cut.due, cut.route().map(|route| route.0));
        let is_earlier = |job: &Job| {
            job.state.accepted
                && !job.awaits_switcher()
                && job.due + Frames(1) < due
                && job.route().map(|route| route.0) == output
        };
        while let Some((earlier, _)) = self.first_cut(is_earlier) {
            self.finish(context, earlier, Outcome::lost("its end information never arrived"));
        }
        if let Some(index) = self.jobs.iter().position(|job| job.id == id) {
            self.finish(context, index, outcome);
        }
    }

    pub(super) fn routes_read(
        &mut self,
        context: &mut Context,
        inputs: [Levels<Option<u8>>; 14],
        asked: Frame,
    ) {
        let switcher = &mut self.watch.switcher;
        (switcher.must_ask_routes, switcher.routes_asked) = (false, self.now);
        if switcher.contact != Contact::Sound {
            // These are only the last that the cart heard.
            switcher.must_ask_status = true;
            return;
        }
        for (output, levels) in (1..).zip(inputs).filter(|(_, levels)| levels[0].is_some()) {
            let sensed = self.watch.switcher.common_input(levels);
            self.route_read(context, output, sensed, asked);
        }
        self.alarm_switcher(context);
    }

    fn route_read(&mut self, context: &mut Context, output: u16, sensed: Option<u8>, asked: Frame) {
        let Some(before) = self.watch.switcher.outputs.get(&output).copied() else { return };
        let cuts = || {
            let sent = self.jobs.iter().filter(|job| job.sends > 0);
            sent.filter(|job| job.route().is_some_and(|route| route.0 == output))
        };
        if cuts().any(|job| job.unheard.is_none() && job.due <= self.now + Frames(1)) {
            return;
        }
        // Input 16 is sensed as 0, and so is an output that has none.
        let input = sensed.map_or(0, |input| if input == 0 { 16 } else { input.into() });
        let unheard = cuts().filter(|job| job.unheard.is_some()).max_by_key(|job| job.due);
        let has_unheard = unheard.is_some();
        if unheard.is_some_and(|cut| {
            cut.route() != Some((output, input)) && Output::may_trail(cut.due + cut.latency, asked)
        }) {
            return;
        }
        self.settle_routes(context, output, before.input(), input);
        let (switcher, rate) = (&mut self.watch.switcher, self.settings.rate);
        let Some(state) = switcher.outputs.get_mut(&output) else { return };
        if !has_unheard && !state.is_believable(input, asked, rate) {
            // A switcher that has just been unplugged may show anything.
            switcher.must_ask_status |= state.is_contradicted();
            return;
        }
        let (is_news, since) = (state.input() != Some(input), state.unchanged_until());
        state.seen(input, asked);
        if is_news {
            let since = since.filter(|_| self.sweep.is_none());
            context.report(Report::Route { output, input, since });
        }
    }
}
