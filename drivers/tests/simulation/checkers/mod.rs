//! Holds the stored rows against what the simulated output showed, and both against the scenario.
//!
//! A checker knows the scenario, the harm that the test did, the picture and what playout stored or
//! showed. It may convict playout by its own words, and never lets it off for them.

macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err(format!($($message)+));
        }
    };
}

mod air;
mod alarms;
mod cart;
mod claims;
mod exact;
mod exemptions;
mod placement;
mod rows;
mod schedule;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::Range;

use chrono::{DateTime, Utc};
pub use exemptions::Coverage;
use exemptions::{Era, Spans};
use placement::Claim;
use playout_engine::asrun::AsRunRow;
use playout_engine::time::{Frame, FrameRate, Frames};
use schedule::Due;

use crate::harm::Harms;
use crate::outcome::Outcome;
use crate::picture::Shot;
use crate::scenario::{Event, Scenario, channel_on};

pub type Checked = Result<(), String>;

/// Judges the channel on the scenario's `output`.
pub struct Checker<'a> {
    scenario: &'a Scenario,
    outcome: &'a Outcome,
    harms: &'a Harms,
    rate: FrameRate,
    picture: &'a [Shot],
    rows: Vec<&'a AsRunRow>,
    /// By item ID.
    rows_of: BTreeMap<&'a str, Vec<&'a AsRunRow>>,
    events: BTreeMap<&'a str, &'a Event>,
    /// When playout could not see or command the channel's machines, or was getting over that.
    blind: Spans,
    eras: Vec<Era>,
    /// One for each event.
    dues: Vec<Due>,
    /// In order of true time.
    claims: Vec<Claim<'a>>,
    /// By the reason for it.
    excused: RefCell<BTreeMap<&'static str, Spans>>,
    naks_excused: RefCell<usize>,
    /// Frames that are right by the playlist, under a row that does not claim them.
    unconfirmed: RefCell<Spans>,
}

impl<'a> Checker<'a> {
    pub fn new(scenario: &'a Scenario, outcome: &'a Outcome) -> Self {
        let mut rows = outcome.as_run();
        rows.retain(|row| row.channel == channel_on(scenario.output));
        let mut rows_of = BTreeMap::<_, Vec<_>>::new();
        for row in &rows {
            rows_of.entry(row.item_id.as_deref().unwrap_or_default()).or_default().push(*row);
        }
        let mut checker = Self {
            scenario,
            outcome,
            harms: &outcome.harms,
            rate: scenario.calendar.rate,
            picture: &outcome.pictures[usize::from(scenario.output) - 1],
            rows,
            rows_of,
            events: scenario.events.iter().map(|event| (&*event.item.id, event)).collect(),
            blind: Spans::new(),
            eras: Vec::new(),
            dues: Vec::new(),
            claims: Vec::new(),
            excused: RefCell::default(),
            naks_excused: RefCell::default(),
            unconfirmed: RefCell::default(),
        };
        checker.blind = checker.find_blind();
        checker.eras = checker.find_eras();
        checker.dues = checker.lay_out();
        checker.claims = checker.place_claims();
        checker
    }

    /// What must hold under any fault.
    pub fn always(&self) -> Checked {
        self.every_item_has_a_row()?;
        self.rows_claim_only_what_was_shown()?;
        self.aired_means_whole()?;
        self.all_that_was_shown_has_a_row()?;
        self.doubt_has_a_cause()?;
        self.causes_are_true()?;
        self.items_keep_to_the_schedule()?;
        self.nothing_airs_twice()?;
        self.no_dead_tape_stays_on_air()?;
        self.no_good_picture_is_cut()?;
        self.audio_follows()?;
        self.no_black_without_an_alarm()?;
        self.no_alarm_without_a_cause()?;
        self.secondaries_are_true()?;
        self.cart_was_used_by_the_book()?;
        self.no_macro_runs_twice()?;
        self.rebuild_gives_the_same()
    }

    fn is_on_router(&self) -> bool {
        self.scenario.is_on_router(self.scenario.output)
    }

    fn is_on_server(&self) -> bool {
        self.scenario.is_on_server(self.scenario.output)
    }

    fn rows_of(&self, event: &Event) -> &[&'a AsRunRow] {
        self.rows_of.get(&*event.item.id).map_or(&[], Vec::as_slice)
    }

    fn event_of(&self, row: &AsRunRow) -> Option<&'a Event> {
        self.events.get(row.item_id.as_deref()?).copied()
    }

    fn shots_in(&self, span: &Range<Frame>) -> impl Iterator<Item = &'a Shot> + use<'a> {
        let (first, end) = (self.picture.partition_point(|it| it.span.end <= span.start), span.end);
        self.picture[first..].iter().take_while(move |shot| shot.span.start < end)
    }

    /// The frame of a time in a row.
    fn frame(&self, utc: &str) -> Frame {
        self.rate.frame_nearest(utc.parse::<DateTime<Utc>>().unwrap().into())
    }

    fn seconds(&self, seconds: i64) -> Frames {
        self.rate.seconds(seconds)
    }

    fn describe(&self, spans: &Spans) -> String {
        let describe = |span: &Range<Frame>| {
            format!(
                "{} for {}",
                self.scenario.calendar.format(span.start),
                (span.end - span.start).0
            )
        };
        spans.iter().map(describe).collect::<Vec<_>>().join(", ")
    }
}
