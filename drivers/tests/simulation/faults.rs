//! Each fault by itself, and what must come of it.

use std::time::Duration;

use playout_drivers::devices::flexicart::simulator::{Fault, Picture};
use playout_engine::asrun::{Kind, Status};
use playout_engine::time::Frames;

use crate::checkers::Checker;
use crate::days::play_exactly;
use crate::outcome::{Outcome, assert_alarm, assert_rows};
use crate::scenario::{Scenario, Upset};
use crate::world;

const TIGHT_BREAK: &[i64] = &[4, 5, 4, -4, 4, 5, 4];

fn seconds(seconds: u64) -> Duration {
    Duration::from_secs(seconds)
}

/// Plays it, checks what must always hold, and that it is exact from item `exact_from` on.
#[track_caller]
pub fn survive(scenario: &Scenario, exact_from: usize) -> Outcome {
    let outcome = world::play(scenario);
    let checker = Checker::new(scenario, &outcome);
    let offset = outcome.harms.last_offset();
    if let Err(failure) = checker
        .always()
        .and_then(|()| checker.exact_from(scenario.events[exact_from].start - offset))
    {
        crate::seeds::tell(scenario, &outcome);
        panic!("{failure}");
    }
    outcome
}

#[test]
fn a_noisy_line_changes_nothing_on_air() {
    for seed in 0..20 {
        let scenario = Scenario::spots(TIGHT_BREAK).at(-60_000, Upset::Noise { per_mille: 50 });
        assert!(play_exactly(&Scenario { seed, ..scenario }).count("done") > 40);
    }
}

#[test]
fn a_crash_at_any_moment_of_a_break_changes_nothing_on_air() {
    for step in 0..150 {
        let crash = Upset::Crash { steps: step % 7, down: seconds(1) };
        let mut scenario = Scenario::spots(TIGHT_BREAK).at(i64::from(step) * 233 - 4000, crash);
        scenario.begin = scenario.events[0].start - Frames(15 * 25);
        let outcome = play_exactly(&Scenario { seed: step.into(), ..scenario });
        assert!(
            outcome.takeovers[1] < Duration::from_millis(450),
            "{step}: {:?}",
            outcome.takeovers
        );
    }
}

#[test]
fn a_late_start_joins_in_progress_and_misses_what_has_passed() {
    let mut scenario = Scenario::spots(&[10, 60, 10, 10]);
    scenario.begin = scenario.events[1].start + Frames(20 * 25);
    let outcome = survive(&scenario, 2);
    assert_rows(&outcome, "e0", &[(Status::Missed, "playout was not running")]);
    assert_rows(&outcome, "e1", &[(Status::Joined, "playout was not running")]);
    let row = outcome.rows_of("e1")[0];
    assert_eq!(row.error_frames.unwrap() + row.actual_frames.unwrap(), 60 * 25);
    assert!(row.error_frames < Some(30 * 25), "{row:?}");
}

#[test]
fn a_tape_that_plays_through_a_power_cycle_is_proved_and_the_rest_is_armed_again() {
    let scenario =
        Scenario::spots(&[20, 10, 10]).at(5000, Upset::Cart(Fault::PowerCycle { off: seconds(3) }));
    let outcome = survive(&scenario, 1);
    assert_rows(&outcome, "e0", &[(Status::Aired, "")]);
    assert_alarm(&outcome, "lost power");
}

#[test]
fn an_item_whose_start_falls_in_a_power_cut_is_joined() {
    let scenario = Scenario::spots(&[10, 30, 10])
        .at(5000, Upset::Cart(Fault::PowerCycle { off: seconds(10) }));
    let outcome = survive(&scenario, 2);
    assert_rows(&outcome, "e0", &[(Status::Aired, "past its end")]);
    assert_rows(&outcome, "e1", &[(Status::Joined, "cart")]);
}

#[test]
fn loaded_items_air_while_the_elevator_cannot_move() {
    type Lasting = fn(bool) -> Fault;
    let faults: [(Lasting, &str); 2] = [
        (|open| Fault::Door { open }, "door is open"),
        (|jammed| Fault::ElevatorJam { jammed }, "jam"),
    ];
    for (fault, words) in faults {
        let scenario = Scenario::spots(&[5, 5, 5, 5, 5, 5, 30, 10])
            .at(-1000, Upset::Cart(fault(true)))
            .at(26_000, Upset::Cart(fault(false)));
        let outcome = survive(&scenario, 7);
        (0..4)
            .for_each(|index| assert_rows(&outcome, &format!("e{index}"), &[(Status::Aired, "")]));
        assert_rows(&outcome, "e4", &[(Status::Missed, words)]);
        assert_rows(&outcome, "e6", &[(Status::Joined, words)]);
        assert_alarm(&outcome, words);
    }
}

#[test]
fn a_late_spot_is_given_up_where_that_saves_the_next() {
    let scenario = Scenario::spots(&[5, 5, 5, 5, 10, 10, 10])
        .at(-1000, Upset::Cart(Fault::Door { open: true }))
        .at(21_000, Upset::Cart(Fault::Door { open: false }));
    assert_rows(&survive(&scenario, 5), "e4", &[(Status::Missed, "door is open")]);
}

#[test]
fn a_copy_airs_in_place_of_a_cassette_in_a_local_vtr_which_is_used_again_later() {
    let local = |local| Upset::Cart(Fault::VtrLocal { vtr: 2, local });
    let mut scenario = Scenario::spots(&[10; 12]).at(-20_000, local(true)).at(25_000, local(false));
    scenario.copies.push("S1".into());
    let outcome = survive(&scenario, 0);
    assert!(
        outcome.cart.aired(1).iter().any(|run| matches!(run.picture, Picture::Tape { vtr: 2, .. }))
    );
    assert_alarm(&outcome, "in local");
}

#[test]
fn a_vtr_in_local_is_never_switched_to() {
    let local = |local| Upset::Cart(Fault::VtrLocal { vtr: 2, local });
    for millis in [2000, 8800, 9400] {
        let outcome =
            survive(&Scenario::spots(&[10; 4]).at(millis, local(true)).at(25_000, local(false)), 2);
        assert_rows(&outcome, "e1", &[(Status::Missed, "in local")]);
        assert!(
            !outcome.cart.aired(1).iter().any(|run| matches!(run.picture, Picture::Still { .. }))
        );
    }
}

#[test]
fn a_cassette_that_fails_to_cue_airs_from_another_vtr() {
    let outcome = survive(
        &Scenario::spots(&[10, 10]).at(-59_000, Upset::Cart(Fault::FailNextCue { vtr: 1 })),
        0,
    );
    assert!(
        !outcome
            .cart
            .aired(1)
            .iter()
            .any(|run| matches!(run.picture, Picture::Tape { vtr: 1, .. }))
    );
    assert_alarm(&outcome, "end code B4");
}

#[test]
fn a_tape_that_fails_to_lock_is_covered_and_joined() {
    let outcome = survive(
        &Scenario::spots(&[30, 10]).at(-5000, Upset::Cart(Fault::FailNextLock { vtr: 1 })),
        1,
    );
    assert_rows(&outcome, "e0", &[(Status::Joined, "end code 3D")]);
}

#[test]
fn a_vtr_that_stops_on_air_is_cut_short_to_the_frame_and_rejoined() {
    for millis in (5000..5200).step_by(25) {
        let outcome = survive(
            &Scenario::spots(&[30, 10]).at(millis, Upset::Cart(Fault::VtrStop { vtr: 1 })),
            1,
        );
        assert_rows(
            &outcome,
            "e0",
            &[(Status::CutShort, "VTR 1 stopped"), (Status::Joined, "VTR 1 stopped")],
        );
        let shown = outcome
            .cart
            .aired(1)
            .into_iter()
            .find(|run| matches!(run.picture, Picture::Tape { .. }))
            .unwrap();
        assert!(
            (0..=1).contains(&(shown.frames.0 - outcome.rows_of("e0")[0].actual_frames.unwrap()))
        );
    }
}

#[test]
fn a_missing_cassette_is_alarmed_at_once_and_airs_if_it_turns_up() {
    for (unreadable, words) in [(false, "S6 is not in the cart"), (true, "no readable barcode")] {
        let borrow = Upset::Borrow { media: "S6".into(), away: seconds(60), unreadable };
        let scenario = Scenario::spots(&[10; 8]).at(-30_000, borrow);
        let outcome = survive(&scenario, 0);
        assert_alarm(&outcome, words);
        let raised =
            &outcome.alarms().find(|alarm| alarm.message.contains(words)).unwrap().raised_utc;
        assert!(*raised < (scenario.upsets[0].0 + seconds(1)).to_string());
    }
    let borrow = Upset::Borrow { media: "S6".into(), away: seconds(105), unreadable: false };
    let outcome = survive(&Scenario::spots(&[10; 8]).at(-30_000, borrow), 7);
    assert_rows(&outcome, "e6", &[(Status::Missed, "not in the cart")]);
}

#[test]
fn a_choice_by_hand_cuts_the_item_short_and_stands_until_the_next() {
    let scenario =
        Scenario::spots(&[20, 10]).at(5000, Upset::Cart(Fault::Crosspoint { output: 1, input: 9 }));
    let outcome = survive(&scenario, 1);
    assert_rows(&outcome, "e0", &[(Status::CutShort, "by hand")]);
    assert_alarm(&outcome, "by hand");
    let run =
        outcome.cart.aired(1).into_iter().find(|run| run.picture == Picture::Input(9)).unwrap();
    assert_eq!(run.start + run.frames, scenario.events[1].start);
    assert_eq!(outcome.as_run().iter().filter(|row| row.kind == Kind::Operator).count(), 1);
    assert!(
        outcome
            .cart
            .tally_changes()
            .iter()
            .any(|(frame, on)| !on && (run.start..run.start + Frames(15)).contains(frame))
    );
}

#[test]
fn the_cart_plays_on_while_its_line_is_down_and_is_believed_afterwards() {
    for port in [false, true] {
        let outcome = play_exactly(
            &Scenario::spots(&[10, 10, 10, 20, 10])
                .at(2000, Upset::Cut { length: seconds(30), port }),
        );
        assert_alarm(&outcome, "cart is out of use");
    }
}

#[test]
fn a_step_of_the_host_clock_airs_nothing_twice_and_skips_nothing_silently() {
    let back = survive(
        &Scenario::spots(&[10, 10, 10, 10]).at(13_000, Upset::HostStep(Frames(-15 * 25))),
        2,
    );
    (0..4).for_each(|index| assert_rows(&back, &format!("e{index}"), &[(Status::Aired, "")]));
    assert_eq!(
        back.cart.aired(1).iter().filter(|run| matches!(run.picture, Picture::Tape { .. })).count(),
        4
    );
    assert_alarm(&back, "stepped 15 s back");
    let on = survive(
        &Scenario::spots(&[10, 10, 10, 10, 10, 30, 10]).at(3000, Upset::HostStep(Frames(25 * 25))),
        6,
    );
    assert_rows(&on, "e3", &[(Status::Missed, "clock was stepped")]);
}

#[test]
fn a_drifting_clock_is_corrected_without_setting_it() {
    for drift in [
        Upset::Cart(Fault::ClockSlip { frames: 2 }),
        Upset::Cart(Fault::ClockSlip { frames: -1 }),
        Upset::HostSlew(Frames(1)),
    ] {
        let outcome = survive(&Scenario::spots(&[100, 10, 10, 10]).at(1000, drift), 1);
        assert_rows(&outcome, "e0", &[(Status::Aired, "")]);
        assert!(outcome.journal.iter().any(|(note, _)| note.detail.contains("had drifted")));
    }
}

#[test]
fn a_disk_that_fails_changes_nothing_on_air_and_what_is_dropped_is_recorded() {
    for upset in [Upset::DiskStall(seconds(100)), Upset::DiskFull(seconds(100))] {
        for (backlog_capacity, dropped) in [(50_000, 0), (60, 1)] {
            let outcome = play_exactly(&Scenario {
                backlog_capacity,
                ..Scenario::spots(&[10; 10]).at(-5000, upset.clone())
            });
            assert_eq!(outcome.count("dropped"), dropped);
            assert_alarm(&outcome, "database cannot be written");
        }
    }
}

#[test]
fn what_a_crash_loses_from_a_failed_disk_is_unconfirmed() {
    let scenario = Scenario::spots(&[10; 16])
        .at(-5000, Upset::DiskFull(seconds(100)))
        .at(94_500, Upset::Crash { steps: 0, down: seconds(1) });
    let outcome = survive(&scenario, 13);
    (0..9).for_each(|index| {
        assert_rows(&outcome, &format!("e{index}"), &[(Status::Unconfirmed, "")])
    });
}
