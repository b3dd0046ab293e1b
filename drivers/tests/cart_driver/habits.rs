//! What must come of each habit of a real cart, on air and in the as-run.

use std::time::Duration;

use playout_drivers::devices::flexicart::simulator::{Fault, Picture};
use playout_drivers::habit::{Habit, PictureFault, Stripe};
use playout_engine::asrun::Status;
use playout_engine::time::{FrameRate, Frames, Timecode};

use crate::plant::{BLACK, Plant, SOM};

/// Frames of the first spot, at each point of the beat of the polls.
const ONSETS: std::ops::Range<i64> = 50..54;

fn striped(change: impl FnOnce(&mut Stripe)) -> Habit {
    let mut stripe = Stripe::default();
    change(&mut stripe);
    Habit::Tape { media: Some("S0".into()), stripe }
}

fn unplugged(unplugged: bool) -> Habit {
    Habit::SwitcherUnplugged { unplugged }
}

/// Asserts that the first spot was covered in time, and gives how much of it the row claims
/// beyond what was shown.
#[track_caller]
fn overclaim(plant: &Plant, within: i64) -> i64 {
    let shown = plant.shown();
    let [
        (_, good, Picture::Tape { .. }),
        (_, dead, Picture::Still { .. }),
        (.., Picture::Input(BLACK)),
        ..,
    ] = shown[..]
    else {
        panic!("{shown:?}")
    };
    assert!(dead <= within, "{shown:?}");
    let row = plant.rows_of(0)[0];
    assert_eq!(row.status, Status::CutShort, "{row:?}");
    row.actual_frames.unwrap() - good
}

#[test]
fn a_tape_plays_through_lost_lock_and_lost_touch_and_its_row_says_so() {
    let lock = |frames| (Habit::LosesLock { player: 1, frames: Frames(frames) }, "lock");
    let touch = |frames| (Habit::OutOfTouch { player: 1, frames: Frames(frames) }, "");
    for (habit, words) in [lock(1), lock(4), lock(50), touch(2), touch(6)] {
        for onset in ONSETS {
            let mut plant = Plant::spots(&[6, 3]);
            plant.go(onset).adopt(habit.clone()).finish().assert_exact();
            let reason = plant.reason(0);
            assert!(reason.contains("VTR 1") && reason.contains(words), "{habit:?}: {reason}");
            assert_eq!(plant.reason(1), "");
        }
    }
}

#[test]
fn no_flipped_bit_moves_a_tape_that_is_cued_in_preroll_or_on_air() {
    for bit in 0..40 {
        let mut plant = Plant::spots(&[3]);
        for frame in [-58, -30, 20] {
            plant.go(frame).adopt(Habit::FlipsStatusBit { player: 1, bit });
        }
        plant.finish().assert_exact();
    }
}

#[test]
fn brief_lost_touch_costs_no_roll() {
    for frame in [-62, -52, -20, -4] {
        let habit = Habit::OutOfTouch { player: 1, frames: Frames(5) };
        Plant::spots(&[3]).go(frame).adopt(habit).finish().assert_exact();
    }
}

#[test]
fn a_restart_in_the_middle_of_lost_lock_cuts_nothing() {
    let habit = Habit::LosesLock { player: 1, frames: Frames(20) };
    Plant::spots(&[6]).go(50).adopt(habit).crash().finish().assert_exact();
}

#[test]
fn a_tape_that_stops_or_stalls_is_covered_and_its_row_ends_on_the_frame() {
    for habit in [Habit::Stops { player: 1 }, Habit::WrongSpeed { player: 1, percent: 0 }] {
        for onset in ONSETS {
            let mut plant = Plant::spots(&[10, 3]);
            plant.go(onset).adopt(habit.clone()).finish().assert_exact_from(1);
            assert_eq!(overclaim(&plant, 12), 0, "{habit:?}");
            plant.assert_alarm("VTR 1");
        }
    }
}

#[test]
fn a_dead_vtr_a_wrong_picture_and_a_wrong_speed_are_covered_and_named() {
    let picture = |fault| Some(Habit::WrongPicture { player: 1, fault: Some(fault) });
    let speed = |percent| Some(Habit::WrongSpeed { player: 1, percent });
    for (habit, words) in [
        (None, "does not answer"),
        (picture(PictureFault::EToE), "E-E"),
        (picture(PictureFault::NoVideo), "bad video"),
        (speed(50), "wrong speed"),
        (speed(200), "wrong speed"),
    ] {
        for onset in ONSETS {
            let mut plant = Plant::spots(&[10, 3]);
            match habit.clone() {
                Some(habit) => plant.go(onset).adopt(habit),
                None => plant.go(onset).inject(Fault::VtrDead { vtr: 1, dead: true }),
            };
            plant.finish().assert_exact_from(1);
            // Half speed takes four frames to put a tape two out.
            let over = overclaim(&plant, if words == "wrong speed" { 16 } else { 12 });
            assert!((-5..=1).contains(&over), "{habit:?}: {over}");
            assert!(plant.reason(0).contains(words), "{}", plant.reason(0));
            plant.assert_alarm(words);
        }
    }
}

#[test]
fn a_vtr_that_rolls_in_e_e_is_never_cut_to() {
    let mut plant = Plant::spots(&[5, 3]);
    plant.adopt(Habit::WrongPicture { player: 1, fault: Some(PictureFault::EToE) }).finish();
    assert!(
        plant.shown().iter().all(|run| !matches!(run.2, Picture::Still { .. })),
        "{:?}",
        plant.shown()
    );
    assert_eq!(plant.rows_of(0)[0].status, Status::Missed);
    plant.assert_exact_from(1);
    plant.assert_alarm("E-E");
}

#[test]
fn a_tape_airs_under_an_alarm_in_local_or_without_reference() {
    let mut plant = Plant::spots(&[8, 3]);
    plant.go(50).adopt(Habit::Local { player: 1, local: true }).finish().assert_exact_from(0);
    plant.assert_alarm("plays on in local");
    plant.assert_alarm("needs attention: it is in local");
    let mut plant = Plant::spots(&[3]);
    plant.adopt(Habit::NoReference { player: 1, lost: true }).finish().assert_exact_from(0);
    plant.assert_alarm("VTR 1 has no reference");
}

#[test]
fn a_tape_is_cued_and_proved_in_its_own_count_across_a_restart() {
    for (rate, drop_frame) in [(FrameRate::Fps29_97Drop, false), (FrameRate::Fps29_97, true)] {
        let mut plant = Plant::at(rate, &[190, 3]);
        plant.adopt(striped(|it| it.drop_frame = Some(drop_frame)));
        plant.go(-200).crash().go(4000).crash().finish().assert_exact();
        assert_eq!(plant.reason(0), "");
    }
}

#[test]
fn a_tape_that_rolled_during_an_outage_is_followed_in_its_own_count() {
    let mut plant = Plant::at(FrameRate::Fps29_97, &[190, 3]);
    plant.adopt(striped(|it| it.drop_frame = Some(true)));
    plant.go(-100).crash().wait(200).finish().assert_exact();
    assert_eq!(plant.reason(0), "");
}

#[test]
fn a_timecode_break_airs_whole_and_is_noted() {
    for (by, words) in [(250, "10 s on"), (-250, "10 s back"), (4, "4 frames on")] {
        let mut plant = Plant::spots(&[10, 3]);
        let jump = Some((Timecode::new(10, 1, 2, 0), Frames(by)));
        plant.adopt(striped(|it| it.jump = jump));
        plant.go(180).crash().finish().assert_exact();
        assert!(plant.reason(0).contains(words), "{}", plant.reason(0));
    }
}

#[test]
fn an_item_at_the_top_of_its_tape_airs_from_as_near_as_it_can() {
    let mut plant = Plant::spots(&[10, 3]);
    plant.adopt(striped(|it| it.top = Some(SOM))).finish();
    let (start @ ..=50, frames, Picture::Tape { from, .. }) = plant.shown()[1] else {
        panic!("{:?}", plant.shown())
    };
    assert_eq!((start + frames, FrameRate::Fps25.distance(SOM, from)), (250, Frames(start)));
    assert!(plant.reason(0).contains(&format!("airs from {from}")), "{}", plant.reason(0));
    plant.assert_exact_from(1);
}

#[test]
fn cued_vtrs_stay_in_standby_and_get_their_timers_back() {
    let (after, spin_up) = (Duration::from_secs(2), Duration::from_secs(4));
    let mut plant = Plant::spots(&[3, 3, 3]);
    plant.adopt(Habit::LeavesStandby { after, spin_up }).go(-200).crash().go(-100);
    assert_eq!(plant.line.cart.vtrs_without_anti_clog(), [1, 2, 3]);
    plant.finish().assert_exact();
    assert_eq!(plant.go(600).line.cart.vtrs_without_anti_clog(), [0; 0]);
}

#[test]
fn a_cart_may_lack_levels_and_vtr_bins_trail_its_cuts_and_use_barcode_mode_09() {
    let lag = |frames| Habit::StatusLags { frames: Frames(frames) };
    let levels = |count| Habit::AudioLevels { count };
    let barcode = Habit::BarcodeMode { mode: 9 };
    for habit in [lag(1), lag(3), lag(20), levels(0), levels(1), Habit::NoVtrBins, barcode] {
        Plant::spots(&[5; 7]).adopt(habit).finish().assert_exact();
    }
}

#[test]
fn without_vtr_bins_a_restart_forgets_no_cassette() {
    for frame in (-700..-500).step_by(11).chain((120..260).step_by(11)) {
        let mut plant = Plant::spots(&[5; 6]);
        plant.adopt(Habit::NoVtrBins).go(frame).crash().finish().assert_exact();
        let moves = plant.line.cart.macros_run().iter().filter(|it| it.bytes[..2] == [0x01, 0x10]);
        assert!(moves.clone().all(|it| it.end == 0), "{frame}: {:?}", moves.collect::<Vec<_>>());
    }
}

#[test]
fn a_change_by_hand_is_an_operators_however_the_status_trails() {
    for (lag, onset, input) in [(0, 50, 9), (6, 50, 9), (6, 2, 9), (6, 50, BLACK), (0, 5, BLACK)] {
        let mut plant = Plant::spots(&[6, 3]);
        plant.adopt(Habit::StatusLags { frames: Frames(lag) }).go(onset);
        plant.adopt(Habit::SwitchedByHand { output: 1, input }).finish().assert_exact_from(1);
        let row = plant.rows_of(0)[0];
        // So soon after the cut, no status has shown that any of it aired.
        let status = if onset < lag { Status::Unconfirmed } else { Status::CutShort };
        assert_eq!((row.status, plant.operator_rows()), (status, 1), "{lag} {onset}");
        assert!((onset - 9..=onset).contains(&row.actual_frames.unwrap()), "{row:?}");
    }
}

#[test]
fn an_unplugged_switcher_is_named_and_nothing_is_claimed_until_it_is_back() {
    for (onset, crashes) in [(20, false), (74, false), (74, true), (20, true)] {
        let mut plant = Plant::spots(&[3, 3, 3, 6, 3]);
        plant.go(onset).adopt(unplugged(true)).go(76);
        if crashes {
            plant.crash();
        }
        plant.go(260).adopt(unplugged(false)).finish().assert_exact_from(4);
        plant.assert_alarm("the switcher does not answer");
        assert_eq!(plant.operator_rows(), 0);
        for row in (0..3).flat_map(|spot| plant.rows_of(spot)) {
            assert_eq!(row.status, Status::Unconfirmed, "{row:?}");
        }
        assert_eq!(plant.rows_of(3).last().unwrap().status, Status::Joined);
    }
}

#[test]
fn a_cassette_that_is_left_in_the_elevator_is_put_away() {
    // The first load, and the first move out of a VTR.
    for (frame, hides_vtr_bins) in [(-749, false), (100, false), (100, true)] {
        for restart in [None, Some(70), Some(110), Some(150)] {
            let mut plant = Plant::spots(&[5, 8, 8, 5, 5, 5]);
            if hides_vtr_bins {
                plant.adopt(Habit::NoVtrBins);
            }
            plant.go(frame).adopt(Habit::DropsCassette);
            restart.inspect(|after| _ = plant.go(frame + after).crash());
            plant.go(60 * 25).assert_exact_from(0);
            assert!(plant.line.cart.macros_run().iter().any(|it| it.end == 0xB8));
            let is_put_away = plant.line.cart.cassettes().iter().all(|(bin, _)| *bin > 1000);
            assert!(is_put_away, "{frame} {hides_vtr_bins} {restart:?}");
        }
    }
}
