//! Random playlists under random faults, and proof that the checkers can fail.
//!
//! `PLAYOUT_SEEDS=17` replays one seed and prints its journal; `PLAYOUT_SEEDS=0..2000` runs more.

use std::ops::Range;
use std::sync::Mutex;

use playout_engine::asrun::{AsRunRow, Evidence, Row, Status};
use playout_engine::time::Frames;

use crate::checkers::{Checked, Checker};
use crate::random::{self, Weather};
use crate::scenario::{Scenario, Upset};
use crate::world::{self, Outcome};

const QUICK: Range<u64> = 0..48;
/// A VTR that kept failing is rested for up to four minutes, and the longest fault lasts 90 s.
const CALM_AFTER_SECONDS: i64 = 25 * 60;

fn chosen() -> Option<Range<u64>> {
    let text = std::env::var("PLAYOUT_SEEDS").ok()?;
    let number = |text: &str| text.parse::<u64>().expect("PLAYOUT_SEEDS is a number, or FROM..TO");
    Some(
        text.split_once("..").map_or_else(
            || number(&text)..number(&text) + 1,
            |(from, to)| number(from)..number(to),
        ),
    )
}

pub fn check(scenario: &Scenario, outcome: &Outcome) -> Checked {
    let checker = Checker::new(scenario, outcome);
    checker.always()?;
    match Weather::of(scenario.seed) {
        Weather::Harmless => {
            checker.exact_from(scenario.begin).and_then(|()| checker.no_end_is_lost())
        }
        Weather::Anything => {
            checker.exact_from(scenario.begin + scenario.calendar.rate.seconds(CALM_AFTER_SECONDS))
        }
    }
}

/// Prints all that happened, in order.
pub fn tell(scenario: &Scenario, outcome: &Outcome) {
    let calendar = &scenario.calendar;
    let entries = outcome.entries().zip(&outcome.journal).map(|(entry, (note, _))| {
        (entry.at, format!("{} {}: {}", entry.seq, note.event, note.detail))
    });
    let upsets = scenario.upsets.iter().map(|(at, upset)| (*at, format!("UPSET {upset:?}")));
    let runs = |output| outcome.cart.aired(output).into_iter().map(move |run| (output, run));
    let picture = (1..=2).flat_map(runs).map(|(output, run)| {
        let line = format!("PICTURE {output} {:?} for {}", run.picture, run.frames.0);
        (calendar.instant(run.start), line)
    });
    let mut story: Vec<_> = entries.chain(upsets).chain(picture).collect();
    story.sort_by_key(|(at, _)| *at);
    for (at, line) in story {
        println!("{} {line}", calendar.format(calendar.rate.frame_at(at)));
    }
}

/// Tells the story too, where one seed is being replayed.
pub fn play(scenario: &Scenario) -> Outcome {
    let outcome = world::play(scenario);
    if chosen().is_some_and(|seeds| seeds.count() == 1) {
        tell(scenario, &outcome);
    }
    outcome
}

pub fn for_each(quick: Range<u64>, judge: impl Fn(u64) -> Checked + Sync) {
    let seeds = chosen().unwrap_or(quick);
    let (left, failures) = (Mutex::new(seeds.clone()), Mutex::new(Vec::new()));
    let work = || {
        while let Some(seed) = { left.lock().unwrap().next() } {
            let failure = judge(seed).err();
            failures
                .lock()
                .unwrap()
                .extend(failure.map(|failure| format!("PLAYOUT_SEEDS={seed}: {failure}")));
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().unwrap().get() {
            scope.spawn(work);
        }
    });
    let failures = failures.into_inner().unwrap();
    assert!(failures.is_empty(), "{} seeds failed:\n{}", failures.len(), failures.join("\n"));
    println!(
        "{} seeds, {} simulated hours",
        seeds.end - seeds.start,
        (seeds.end - seeds.start) / 2
    );
}

#[test]
fn the_as_run_stays_true_and_playout_recovers() {
    for_each(QUICK, |seed| {
        let scenario = random::scenario(seed);
        check(&scenario, &play(&scenario))
    });
}

#[test]
fn the_hosts_clock_may_be_stepped_while_the_cart_is_being_asked() {
    for millis in 0..40 {
        let scenario =
            Scenario::spots(&[20, 20, 20]).at(5000 + millis * 5, Upset::HostStep(Frames(-2000)));
        let outcome = world::play(&scenario);
        assert_eq!(Checker::new(&scenario, &outcome).no_end_is_lost(), Ok(()), "{millis}");
    }
}

#[test]
fn an_engine_without_re_request_is_caught() {
    let scenario = random::scenario(0);
    assert_eq!(check(&scenario, &world::play(&scenario)), Ok(()));
    let broken = world::play_without_re_request(&scenario);
    let failure = Checker::new(&scenario, &broken).no_end_is_lost().unwrap_err();
    assert!(failure.contains("end information was lost"), "{failure}");
    assert!(check(&scenario, &broken).is_err());
}

#[test]
fn an_as_run_copied_from_the_plan_is_caught() {
    for seed in 1..4 {
        let scenario = random::scenario(seed);
        let mut outcome = world::play(&scenario);
        let template = outcome.rows_of("e0")[0].clone();
        outcome.rows.retain(|_, row| !matches!(row, Row::Airing(_)));
        for (event, airing_id) in scenario.events.iter().zip(1_000_000..) {
            let row = AsRunRow {
                airing_id,
                item_id: Some(event.item.id.clone()),
                actual_start_utc: Some(scenario.calendar.instant(event.start).to_string()),
                actual_frames: Some((event.end - event.start).0),
                error_frames: Some(0),
                status: if event.end < event.start + event.duration {
                    Status::CutShort
                } else {
                    Status::Aired
                },
                evidence: Some(Evidence::DeviceTime),
                reason: Some("as planned".to_owned()),
                ..template.clone()
            };
            outcome.rows.insert(airing_id, Row::Airing(row));
        }
        let failure = Checker::new(&scenario, &outcome).always().unwrap_err();
        assert!(failure.contains("claims what was not shown"), "seed {seed}: {failure}");
    }
}
