//! Days on which the second channel plays clips.

use std::time::Duration;

use fastrand::Rng;
use playout_drivers::habit::Habit;
use playout_engine::asrun::Status;
use playout_engine::time::Frames;

use super::SERVER;
use crate::checkers::Checker;
use crate::outcome::{assert_alarm, assert_rows};
use crate::random::{self, Weather};
use crate::scenario::{Scenario, Upset};
use crate::{seeds, world};

fn clips(seconds: &[i64]) -> Scenario {
    Scenario { has_server: true, ..Scenario::spots(&[-10]).with_second(Scenario::spots(seconds)) }
}

#[test]
fn clips_follow_each_other_on_two_players_and_one_may_follow_itself() {
    let mut scenario = clips(&[2, 2, 2, -5, 2, 2]);
    scenario.sharing[1].item.media = scenario.sharing[0].item.media.clone();
    let (outcome, second) = (world::play(&scenario), scenario.swapped());
    let checker = Checker::new(&second, &outcome);
    assert_eq!(checker.always().and(checker.exact_from(scenario.begin)), Ok(()));
}

#[test]
fn a_clip_that_is_not_on_the_server_has_an_alarm_and_is_not_billed() {
    let mut scenario = clips(&[10, 10, 10]);
    scenario.missing_clips = vec!["US1".into()];
    let outcome = world::play(&scenario);
    assert_rows(&outcome, "two-e1", &[(Status::Missed, "its clip is not on the server")]);
    assert_rows(&outcome, "two-e2", &[(Status::Aired, "")]);
    assert_alarm(&outcome, "US1 is not on the server, and is due at");
}

#[test]
fn a_clip_whose_player_stops_is_joined_again() {
    let scenario = clips(&[30]).at(10_000, Upset::Habit(SERVER, Habit::Stops { player: 1 }));
    let outcome = world::play(&scenario);
    assert_rows(&outcome, "two-e0", &[(Status::CutShort, "stopped"), (Status::Joined, "stopped")]);
    assert_eq!(outcome.rows_of("two-e0")[0].actual_frames.map(Frames), Some(Frames(251)));
}

/// The faults of a shared cart's seed, and those of the server. It keeps true time, so the host's
/// clock is left alone.
#[test]
fn a_channel_of_clips_stays_true_and_recovers() {
    seeds::for_each(2..10, |seed| {
        let mut scenario = Scenario { has_server: true, ..random::shared_scenario(seed) };
        scenario
            .upsets
            .retain(|(_, upset)| !matches!(upset, Upset::HostStep(_) | Upset::HostSlew(_)));
        let (mut rng, begin) = (Rng::with_seed(seed), scenario.calendar.instant(scenario.begin));
        for _ in 0..if Weather::of(seed) == Weather::Anything { 12 } else { 0 } {
            let length = Duration::from_millis(rng.u64(100..40_000));
            let upset = match rng.bool() {
                true => Upset::Neighbour { name: SERVER, length, babbles: rng.bool() },
                false => Upset::Habit(SERVER, Habit::Stops { player: rng.u8(1..=2) }),
            };
            scenario.upsets.push((begin + Duration::from_millis(rng.u64(..20 * 60_000)), upset));
        }
        seeds::check(&scenario, &seeds::play(&scenario), true)
    });
}
