//! Each checker passes a sound playout, and fails one that has been sabotaged.
//!
//! Every run has an outage and a step of the host's clock well before its first item, since
//! neither may switch a check off for the rest of the run.

use std::sync::Arc;
use std::time::Duration;

use playout_drivers::devices::flexicart::simulator::Fault;
use playout_drivers::habit::Habit;
use playout_engine::asrun::{AsRunRow, Evidence, Row, Status};
use playout_engine::messages::{
    Action, Command, Observation, Outcome, PlayerStatus, Report, Transport,
};
use playout_engine::playlist::{Item, Playlists};
use playout_engine::time::{Frames, Timecode};

use crate::checkers::{Checked, Checker};
use crate::operator::Action as Request;
use crate::sabotage::{SOUND, Sabotage, Tampering, UNTOUCHED};
use crate::scenario::{Scenario, Upset};
use crate::world;

const RE_REQUEST: [u8; 7] = [0x02, 0x04, 0x01, 0x01, 0x00, 0x60, 0x9A];
const SYSTEM_RESET: [u8; 7] = [0x02, 0x04, 0x01, 0x01, 0x00, 0x00, 0xFA];

fn spots() -> Scenario {
    let mut scenario = Scenario::spots(&[10, 20, -10, 10]);
    scenario.gpo(Frames(25), 3, true);
    scenario.begin = scenario.begin - Frames(180 * 25);
    let outage = Upset::Cut { length: Duration::from_secs(3), port: false };
    scenario.at(-230_000, outage).at(-220_000, Upset::HostStep(Frames(50)))
}

/// The second spot's tape stops five seconds in.
fn stopped_tape() -> Scenario {
    spots().at(13_000, Upset::Cart(Fault::VtrStop { vtr: 2 }))
}

#[track_caller]
fn assert_caught(
    scenario: &Scenario,
    sabotage: Sabotage,
    check: fn(&Checker) -> Checked,
    words: &str,
) {
    let sound = world::play(scenario);
    assert_eq!(check(&Checker::new(scenario, &sound)), Ok(()));
    let broken = world::play_sabotaged(scenario, &sabotage);
    let failure = check(&Checker::new(scenario, &broken)).expect_err("the sabotage went unseen");
    assert!(failure.contains(words), "{failure}");
}

fn commands(commands: fn(&mut Command)) -> Sabotage {
    Sabotage::of_driver(Tampering { commands, ..UNTOUCHED })
}

fn reports(reports: fn(Report) -> Vec<Report>) -> Sabotage {
    Sabotage::of_driver(Tampering { reports, ..UNTOUCHED })
}

fn bytes(bytes: fn(&mut Vec<u8>, &mut Vec<u8>)) -> Sabotage {
    Sabotage::of_driver(Tampering { bytes, ..UNTOUCHED })
}

/// Changes the rows of the second spot.
fn second_spot(row: Row, change: fn(&mut AsRunRow)) -> Option<Row> {
    let Row::Airing(mut row) = row else { return Some(row) };
    if row.item_id.as_deref() == Some("e1") {
        change(&mut row);
    }
    Some(Row::Airing(row))
}

fn items(playlists: &mut Playlists) -> &mut Vec<Arc<Item>> {
    &mut playlists.values_mut().flat_map(|days| days.values_mut()).next().unwrap().items
}

/// Runs each timed command a frame late, and says that it ran on time.
fn a_frame_late() -> Sabotage {
    Sabotage::of_driver(Tampering {
        commands: |command| command.at = command.at.map(|at| at + Frames(1)),
        reports: |mut report| {
            if let Report::Ended { outcome: Outcome::Done(done), .. } = &mut report {
                done.at = done.at - Frames(1);
            }
            vec![report]
        },
        ..UNTOUCHED
    })
}

#[test]
fn an_engine_that_forgets_an_item() {
    let sabotage = Sabotage { playlists: |lists| drop(items(lists).pop()), ..SOUND };
    assert_caught(&spots(), sabotage, |it| it.every_item_has_a_row(), "e3 has no row");
}

#[test]
fn an_engine_that_gives_no_reason() {
    let sabotage = Sabotage { rows: |row| second_spot(row, |row| row.reason = None), ..SOUND };
    assert_caught(&stopped_tape(), sabotage, |it| it.every_item_has_a_row(), "no reason");
}

#[test]
fn a_driver_that_is_one_frame_late_and_hides_it() {
    let check = |it: &Checker| it.rows_claim_only_what_was_shown();
    assert_caught(&spots(), a_frame_late(), check, "claims what was not shown");
    assert_caught(&spots(), a_frame_late(), |it| it.secondaries_are_true(), "did not run as");
}

#[test]
fn a_slip_that_is_hidden_or_has_no_cause() {
    let check = |it: &Checker| it.rows_claim_only_what_was_shown();
    let slipping = spots().at(-1000, Upset::Cart(Fault::NextLockError { vtr: 2, frames: 2 }));
    let hides = Sabotage { rows: |row| second_spot(row, |row| row.reason = None), ..SOUND };
    assert_caught(&slipping, hides, check, "claims what was not shown");
    // Owning up in the right words is not enough.
    let owns_up = Sabotage {
        playlists: |lists| {
            Arc::make_mut(&mut items(lists)[1]).som = Some(Timecode::new(10, 0, 0, 2));
        },
        rows: |row| {
            second_spot(row, |row| row.reason = Some("the tape locked 2 frames ahead".into()))
        },
        ..SOUND
    };
    assert_caught(&spots(), owns_up, check, "claims what was not shown");
}

#[test]
fn an_as_run_that_is_copied_from_the_plan() {
    let copy = |row| {
        second_spot(row, |row| {
            row.actual_start_utc = Some(row.scheduled_start_utc.clone());
            (row.status, row.evidence) = (Status::Aired, Some(Evidence::DeviceTime));
            (row.actual_frames, row.error_frames) = (Some(500), Some(0));
            row.reason = Some("stayed on air past its end; held by someone between cuts".into());
        })
    };
    let (sabotage, scenario) = (Sabotage { rows: copy, ..SOUND }, stopped_tape());
    assert_caught(&scenario, sabotage, |it| it.rows_claim_only_what_was_shown(), "not shown");
}

#[test]
fn an_engine_that_bills_part_of_a_spot() {
    let rows = |row| second_spot(row, |row| row.status = Status::Aired);
    let sabotage = Sabotage { rows, ..SOUND };
    assert_caught(&stopped_tape(), sabotage, |it| it.aired_means_whole(), "is not whole");
}

#[test]
fn an_engine_that_logs_less_than_aired() {
    let rows = |row| {
        second_spot(row, |row| {
            (row.status, row.actual_frames) = (Status::CutShort, Some(499));
            row.reason = Some("stopped between one time and another".into());
        })
    };
    let sabotage = Sabotage { rows, ..SOUND };
    assert_caught(&spots(), sabotage, |it| it.all_that_was_shown_has_a_row(), "has no row");
}

#[test]
fn a_driver_that_proves_nothing() {
    let sabotage = reports(|mut report| {
        if let Report::Ended { outcome, .. } = &mut report
            && matches!(outcome, Outcome::Done(done) if done.evidence == Evidence::DeviceTime)
        {
            *outcome = Outcome::Lost { reason: "it did not say".into() };
        }
        vec![report]
    });
    let mut live = Scenario::spots(&[-10, -10]);
    live.begin = live.begin - Frames(60 * 25);
    assert_caught(&live, sabotage, |it| it.doubt_has_a_cause(), "unconfirmed for no reason");
}

#[test]
fn a_driver_that_invents_an_operator() {
    let sabotage = reports(|report| match report {
        Report::Player { status: ref it, .. } if it.transport == Transport::Playing => {
            vec![Report::Route { output: 1, input: 12, since: Some(it.to) }, report]
        }
        report => vec![report],
    });
    assert_caught(&spots(), sabotage, |it| it.causes_are_true(), "blames an operator");
}

#[test]
fn an_engine_that_blames_a_restart() {
    let rows = |row| second_spot(row, |row| row.reason = Some("playout was not running".into()));
    let sabotage = Sabotage { rows, ..SOUND };
    assert_caught(&stopped_tape(), sabotage, |it| it.causes_are_true(), "was running");
}

#[test]
fn an_engine_that_moves_or_lengthens_an_item_while_an_operator_works() {
    let scenario = spots().at(1000, Upset::Operator(Request::Take(None)));
    let check = |it: &Checker| it.items_keep_to_the_schedule();
    let moves = |lists: &mut Playlists| {
        Arc::make_mut(&mut items(lists)[3]).gap_before = Some(Timecode::new(0, 0, 0, 1));
    };
    assert_caught(&scenario, Sabotage { playlists: moves, ..SOUND }, check, "off the schedule:");
    let lengthens = |lists: &mut Playlists| {
        Arc::make_mut(&mut items(lists)[2]).duration = Some(Timecode::new(0, 0, 11, 0));
    };
    assert_caught(&scenario, Sabotage { playlists: lengthens, ..SOUND }, check, "too long");
}

#[test]
fn an_engine_that_airs_an_item_again() {
    let playlists = |lists: &mut Playlists| {
        let items = items(lists);
        items[3] = Arc::new(Item { serial: items[3].serial, ..Item::clone(&items[1]) });
    };
    let sabotage = Sabotage { playlists, ..SOUND };
    assert_caught(&spots(), sabotage, |it| it.nothing_airs_twice(), "aired twice");
}

#[test]
fn a_driver_that_does_not_see_a_tape_stop() {
    let sabotage = reports(|mut report| {
        if let Report::Player { number: 2, status } = &mut report
            && status.position.is_some_and(|it| it > Timecode::new(10, 0, 1, 0))
        {
            (status.transport, status.position) = (Transport::Playing, None);
        }
        vec![report]
    });
    assert_caught(&stopped_tape(), sabotage, |it| it.no_dead_tape_stays_on_air(), "a dead VTR");
}

#[test]
fn a_driver_that_takes_one_reading_for_a_fault() {
    let sabotage = reports(|report| match report.observation() {
        Some(Observation::Disturbance { player: number, at, .. }) => {
            let status = PlayerStatus { from: at, to: at, since: Some(at), ..Default::default() };
            vec![Report::Player { number, status }]
        }
        _ => vec![report],
    });
    let unlock = Upset::Habit("cart", Habit::LosesLock { player: 2, frames: Frames(4) });
    let scenario = spots().at(15_000, unlock);
    assert_caught(&scenario, sabotage, |it| it.no_good_picture_is_cut(), "a good picture was cut");
}

#[test]
fn a_driver_that_switches_video_alone() {
    let sabotage = bytes(|message, _| {
        if let Some(at) = message.windows(2).position(|it| it == [0x31, 0x20]) {
            let levels = std::mem::replace(&mut message[at + 2], 0x01);
            let checksum = message.last_mut().unwrap();
            *checksum = checksum.wrapping_add(levels).wrapping_sub(0x01);
        }
    });
    assert_caught(&spots(), sabotage, |it| it.audio_follows(), "the audio did not follow");
}

#[test]
fn an_engine_that_keeps_quiet_with_every_vtr_out_of_service() {
    let out = |scenario: Scenario, vtr| {
        scenario.at(-90_000, Upset::Operator(Request::Service { vtr, in_service: false }))
    };
    let sabotage = Sabotage { alarms: |subject| !subject.ends_with("/e1"), ..SOUND };
    let check = |it: &Checker| it.no_black_without_an_alarm();
    assert_caught(&(1..=4).fold(spots(), out), sabotage, check, "black with no alarm for e1");
}

#[test]
fn a_driver_that_cries_wolf() {
    let sabotage = reports(|report| match report {
        Report::InventoryComplete => {
            vec![
                report,
                Report::Condition { name: "reference".into(), message: Some("lost".into()) },
            ]
        }
        report => vec![report],
    });
    let check = |it: &Checker| it.no_alarm_without_a_cause();
    assert_caught(&Scenario::spots(&[10]), sabotage, check, "a false alarm, cart/reference");
}

#[test]
fn a_driver_that_does_not_wait_after_a_nak() {
    // Each Sync Play has a wrong checksum, and its NAK is taken for an ACK.
    let sabotage = Sabotage::of_driver(Tampering {
        bytes: |message, _| {
            if message.windows(2).any(|it| it == [0x21, 0x11]) {
                *message.last_mut().unwrap() ^= 0xFF;
            }
        },
        replies: |bytes| if bytes == [0x05] { &[0x04] } else { bytes },
        ..UNTOUCHED
    });
    assert_caught(&spots(), sabotage, |it| it.cart_was_used_by_the_book(), "40 ms of a NAK");
}

#[test]
fn a_driver_that_resets_the_cart() {
    let sabotage = bytes(|message, kept| {
        if kept.is_empty() {
            *kept = std::mem::replace(message, SYSTEM_RESET.to_vec());
        }
    });
    assert_caught(&spots(), sabotage, |it| it.cart_was_used_by_the_book(), "the cart was reset");
}

#[test]
fn a_driver_that_repeats_a_macro() {
    // The first cue is kept, and sent again in place of the next.
    let sabotage = bytes(|message, kept| match (&message[4..6], kept.len()) {
        ([0x21, 0x10], 0) => kept.clone_from(message),
        ([0x21, 0x10], 2..) => *message = std::mem::replace(kept, vec![0]),
        _ => {}
    });
    assert_caught(&spots(), sabotage, |it| it.no_macro_runs_twice(), "a macro ran twice");
}

#[test]
fn a_driver_that_repeats_a_sense_in_place_of_re_request() {
    let sabotage = bytes(|message, last_sense| {
        if *message == RE_REQUEST && !last_sense.is_empty() {
            message.clone_from(last_sense);
        } else if message[4..6] == [0x00, 0x61] {
            last_sense.clone_from(message);
        }
    });
    let noisy = Scenario::spots(&[10; 20]).at(-50_000, Upset::Noise { per_mille: 80 });
    assert_caught(&noisy, sabotage, |it| it.no_end_is_lost(), "end information was lost");
}

#[test]
fn rows_that_the_journal_does_not_give() {
    let sabotage = Sabotage { rows: |row| second_spot(row, |row| row.title = "x".into()), ..SOUND };
    assert_caught(&spots(), sabotage, |it| it.rebuild_gives_the_same(), "a rebuild differs");
}

fn is_exact(checker: &Checker) -> Checked {
    checker.exact_from(spots().begin)
}

#[test]
fn a_driver_that_is_late_and_says_so() {
    let sabotage = commands(|command| command.at = command.at.map(|at| at + Frames(1)));
    assert_caught(&spots(), sabotage, is_exact, "e0 is not exact");
    assert_caught(&spots(), a_frame_late(), is_exact, "e0 was not shown exactly");
}

#[test]
fn a_driver_that_never_lights_the_tally() {
    let sabotage = commands(|command| {
        if let Action::Tally { on } = &mut command.action {
            *on = false;
        }
    });
    assert_caught(&spots(), sabotage, is_exact, "the tally is wrong");
}

#[test]
fn a_driver_that_leaves_cassettes_in_their_vtrs() {
    let sabotage = commands(|command| {
        if let Action::Unload { bin, .. } = &mut command.action {
            *bin = 9999;
        }
    });
    assert_caught(&spots(), sabotage, is_exact, "a cassette was not put away");
}
