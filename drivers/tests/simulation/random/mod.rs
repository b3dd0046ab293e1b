//! Scenarios made from a seed.

mod habits;

use std::time::Duration;

use fastrand::Rng;
pub use habits::with_habits;
use playout_drivers::devices::flexicart::simulator::Fault;
use playout_engine::Name;
use playout_engine::time::{FrameRate, Frames, Timecode, Timestamp};

use crate::neighbours::NEIGHBOURS;
use crate::scenario::{NOON, Scenario, Upset};

/// A scenario's playlist lasts this long, and its last part is left in peace.
const MINUTES: i64 = 30;
const STORMY_MINUTES: u64 = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weather {
    /// A bad line, a slow disk, short crashes and harmless habits, none of which may show on air.
    Harmless,
    Anything,
}

impl Weather {
    pub fn of(seed: u64) -> Self {
        if seed.is_multiple_of(4) { Self::Harmless } else { Self::Anything }
    }
}

pub fn scenario(seed: u64) -> Scenario {
    let rng = &mut Rng::with_seed(seed);
    let rates = [
        FrameRate::Fps25,
        FrameRate::Fps25,
        FrameRate::Fps29_97Drop,
        FrameRate::Fps29_97,
        FrameRate::Fps30,
    ];
    // Some cross midnight or the start of the broadcast day.
    let hours = rng.choice([0, 3, 12, 12, 18]).unwrap();
    let begin = NOON + Duration::from_secs(hours * 3600) - Duration::from_secs(rng.u64(100..1700));
    let mut scenario = Scenario::new(rng.choice(rates).unwrap(), begin);
    scenario.seed = seed;
    scenario.vtrs = rng.u8(3..=6);
    scenario.times = format!(
        "move_time = '{}ms'\ncue_time = '{}ms'\npreroll = '{}s'",
        rng.u32(1000..3000),
        rng.u32(800..2500),
        rng.u8(1..=3)
    );
    scenario.backlog_capacity = rng.choice([200, 50_000]).unwrap();
    scenario.has_neighbours = seed % 16 < 2;
    add_playlist(&mut scenario, rng);
    for _ in 0..if scenario.has_neighbours { 30 } else { 0 } {
        let (index, length) = (rng.usize(..NEIGHBOURS.len()), millis(rng, 100, 40_000));
        scenario.upsets.push((
            begin + millis(rng, 0, STORMY_MINUTES * 60_000),
            Upset::Neighbour { name: NEIGHBOURS[index].0, length, babbles: rng.bool() },
        ));
    }
    let mut at = begin + Duration::from_millis(rng.u64(..90_000));
    while at < begin + Duration::from_secs(STORMY_MINUTES * 60) {
        let upsets = match Weather::of(seed) {
            Weather::Harmless => harmless(rng),
            Weather::Anything => anything(&scenario, at.since(begin), rng),
        };
        let mut last = Duration::ZERO;
        for (after, upset) in upsets {
            scenario.upsets.push((at + after, upset));
            last = last.max(after);
        }
        at = match Weather::of(seed) {
            Weather::Harmless => at + last + Duration::from_millis(rng.u64(8000..40_000)),
            Weather::Anything => {
                near_a_cut(&scenario, at + Duration::from_millis(rng.u64(..70_000)), rng)
            }
        };
    }
    scenario
}

/// The same with six VTRs, and a second channel that shares them and has cassettes of its own.
pub fn shared_scenario(seed: u64) -> Scenario {
    let mut scenario = scenario(seed);
    let mut second =
        Scenario::new(scenario.calendar.rate, scenario.calendar.instant(scenario.begin));
    add_playlist(&mut second, &mut Rng::with_seed(!seed));
    scenario.times = "move_time = '1s'\ncue_time = '1s'\npreroll = '2s'".to_owned();
    Scenario { vtrs: 6, ..scenario }.with_second(second)
}

/// Faults do their worst around a roll or a cut, so half of them are moved there.
fn near_a_cut(scenario: &Scenario, at: Timestamp, rng: &mut Rng) -> Timestamp {
    let mut starts = scenario.events.iter().map(|event| scenario.calendar.instant(event.start));
    let cut = starts.find(|start| *start > at + Duration::from_secs(4)).filter(|_| rng.bool());
    cut.map_or(at, |cut| cut + Duration::from_millis(500) - Duration::from_millis(rng.u64(..4000)))
}

fn add_playlist(scenario: &mut Scenario, rng: &mut Rng) {
    let rate = scenario.calendar.rate;
    let length = |rng: &mut Rng, least: i64, most: i64| {
        Frames(rng.i64(rate.seconds(least).0..rate.seconds(most).0))
    };
    let mut last_tape: Option<(Name, Timecode)> = None;
    while scenario.end() < scenario.begin + rate.seconds(MINUTES * 60) {
        let mut duration =
            if rng.u8(..20) == 0 { length(rng, 60, 200) } else { length(rng, 12, 35) };
        let tape = match (rng.u8(..10), &last_tape) {
            (0, _) => {
                duration = length(rng, 1, 20);
                None
            }
            // The next segment of the same tape, which has to play through.
            (1, Some(segment)) => Some(segment.clone()),
            _ => {
                let recent: Vec<_> = scenario
                    .events
                    .iter()
                    .rev()
                    .filter_map(|event| event.item.media.clone())
                    .take(1)
                    .collect();
                let media = std::iter::repeat_with(|| Name::from(format!("T{}", rng.u8(..14))))
                    .find(|media| !recent.contains(media));
                media.zip(rng.choice([
                    Timecode::ZERO,
                    Timecode::new(10, 0, 0, 0),
                    Timecode::new(23, 59, 50, 7),
                ]))
            }
        };
        last_tape = tape.clone().map(|(media, som)| (media, rate.advance(som, duration)));
        scenario.follow(tape, duration);
        if rng.u8(..5) == 0 {
            scenario.gpo(length(rng, -5, 5), rng.u8(1..=20), rng.bool());
        }
        if scenario.has_neighbours && rng.bool() {
            let (name, _, words) = rng.choice(NEIGHBOURS).unwrap();
            scenario.secondary(Frames::ZERO, name, words);
        }
        let is_last =
            scenario.end() + rate.seconds(30) >= scenario.begin + rate.seconds(MINUTES * 60);
        if rng.u8(..8) == 0 && duration > rate.seconds(16) && !is_last {
            let gaps = [Frames(rng.i64(-5..=5)), length(rng, 1, 30), length(rng, -4, -1)];
            scenario.leave(rng.choice(gaps).unwrap());
            last_tape = None;
        }
    }
    scenario.copies = (0..3).map(|_| format!("T{}", rng.u8(..14)).into()).collect();
}

fn millis(rng: &mut Rng, least: u64, most: u64) -> Duration {
    Duration::from_millis(rng.u64(least..most))
}

fn harmless(rng: &mut Rng) -> Vec<(Duration, Upset)> {
    let now = Duration::ZERO;
    match rng.u8(..6) {
        0..=2 => vec![
            (now, Upset::Noise { per_mille: rng.u32(10..100) }),
            (millis(rng, 1000, 60_000), Upset::Noise { per_mille: 0 }),
        ],
        3 => vec![(now, Upset::Crash { steps: rng.u32(..40), down: millis(rng, 10, 1500) })],
        4 => vec![
            (now, Upset::Cart(Fault::Busy { senses: rng.u8(1..10) })),
            (now, Upset::Cut { length: millis(rng, 10, 1500), port: rng.bool() }),
        ],
        _ => {
            let length = millis(rng, 100, 90_000);
            let upset = if rng.bool() { Upset::DiskStall(length) } else { Upset::DiskFull(length) };
            vec![(now, upset), (length, Upset::Noise { per_mille: 0 })]
        }
    }
}

fn anything(scenario: &Scenario, elapsed: Duration, rng: &mut Rng) -> Vec<(Duration, Upset)> {
    let (vtr, length) = (rng.u8(1..=scenario.vtrs), millis(rng, 100, 90_000));
    let once = |upset: Upset| vec![(Duration::ZERO, upset)];
    let lasting = |fault: &dyn Fn(bool) -> Fault| {
        vec![(Duration::ZERO, Upset::Cart(fault(true))), (length, Upset::Cart(fault(false)))]
    };
    match rng.u8(..20) {
        0 => once(Upset::Cart(Fault::PowerCycle {
            off: Duration::from_millis(300) + rng.choice([Duration::ZERO, length / 4]).unwrap(),
        })),
        1 => lasting(&|open| Fault::Door { open }),
        2 => lasting(&|jammed| Fault::ElevatorJam { jammed }),
        3 => lasting(&|local| Fault::VtrLocal { vtr, local }),
        4 => lasting(&|dead| Fault::VtrDead { vtr, dead }),
        // These wait for the VTR's next use, which must come before the calm.
        5..=7 if elapsed > Duration::from_secs(12 * 60) => harmless(rng),
        5 => once(Upset::Cart(Fault::FailNextCue { vtr })),
        6 => once(Upset::Cart(Fault::FailNextLock { vtr })),
        7 => once(Upset::Cart(Fault::NextLockError { vtr, frames: rng.i8(-7..=7) })),
        8 | 9 => once(Upset::Cart(Fault::VtrStop { vtr })),
        10 => once(Upset::Borrow {
            media: format!("T{}", rng.u8(..14)).into(),
            away: length,
            unreadable: rng.bool(),
        }),
        11 => once(Upset::Cart(Fault::Crosspoint { output: 1, input: rng.u16(9..=16) })),
        12 => once(Upset::Cut { length, port: rng.bool() }),
        13 | 14 => once(Upset::Crash { steps: rng.u32(..40), down: length }),
        15 => once(Upset::HostStep(Frames(rng.choice([-2000, -40, -3, 2, 30, 1500]).unwrap()))),
        16 if rng.bool() => once(Upset::HostSlew(Frames(rng.choice([-1, 1]).unwrap()))),
        16 => once(Upset::Cart(Fault::ClockSlip { frames: rng.choice([-1, 1]).unwrap() })),
        _ => harmless(rng),
    }
}
