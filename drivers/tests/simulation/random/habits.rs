//! The habits of a seed's machines, and its stand-alone decks and house clock.

use std::time::Duration;

use fastrand::Rng;
use playout_drivers::devices::flexicart::simulator::Fault;
use playout_drivers::habit::{Habit, PictureFault, Stripe};
use playout_engine::Name;
use playout_engine::time::{FrameRate, Frames, Timecode, Timestamp};

use super::{MINUTES, STORMY_MINUTES, Weather, millis, near_a_cut};
use crate::plant::{CLOCK, ROUTER};
use crate::scenario::{Event, Scenario, Upset};

const TEN_HOURS: Timecode = Timecode::new(10, 0, 0, 0);

/// Has a stream of its own, so that a seed's playlist and faults do not depend on it.
pub fn with_habits(mut scenario: Scenario) -> Scenario {
    let (seed, rng) = (scenario.seed, &mut Rng::with_seed(scenario.seed.rotate_left(32) ^ 0x5EED));
    if scenario.sharing.is_empty() && (4..7).contains(&(seed % 16)) {
        scenario = with_router(scenario, rng);
    }
    if (6..9).contains(&(seed % 16)) {
        add_house_clock(&mut scenario, rng);
    }
    shorten_outages(&mut scenario, rng);
    add_cart_habits(&mut scenario, rng);
    stripe_cassettes(&mut scenario, rng);
    scenario
}

/// What airs while playout is blind is partly beyond checking, so only a few outages are long.
fn shorten_outages(scenario: &mut Scenario, rng: &mut Rng) {
    for (_, upset) in &mut scenario.upsets {
        if let Upset::Crash { down: length, .. } | Upset::Cut { length, .. } = upset
            && length.as_secs() >= 2
            && rng.u8(..6) > 0
        {
            *length /= 10;
        }
    }
}

/// Moments in the stormy part, up to so many seconds apart, and often near a cut.
fn moments(scenario: &Scenario, apart: u64, rng: &mut Rng) -> Vec<Timestamp> {
    let begin = scenario.calendar.instant(scenario.begin);
    let next =
        |at: &Timestamp| Some(near_a_cut(scenario, *at + millis(rng, 5000, apart * 1000), rng));
    let all = std::iter::successors(Some(begin), next).skip(1);
    all.take_while(|at| *at < begin + Duration::from_secs(STORMY_MINUTES * 60)).collect()
}

fn add(scenario: &mut Scenario, at: Timestamp, device: &'static str, habit: Habit) {
    scenario.upsets.push((at, Upset::Habit(device, habit)));
}

/// Gives a device a habit, and takes it away again within a minute.
fn add_for_a_while(
    scenario: &mut Scenario,
    (at, device): (Timestamp, &'static str),
    rng: &mut Rng,
    habit: impl Fn(bool) -> Habit,
) {
    add(scenario, at, device, habit(true));
    add(scenario, at + a_while(rng), device, habit(false));
}

/// The last moment for a fault that waits for a machine's next use, which must come before the calm.
fn last_wait(scenario: &Scenario) -> Timestamp {
    scenario.calendar.instant(scenario.begin) + Duration::from_secs(12 * 60)
}

fn a_while(rng: &mut Rng) -> Duration {
    let longest = if rng.u8(..4) == 0 { 60_000 } else { 10_000 };
    millis(rng, 500, longest)
}

fn is_in_an_outage(scenario: &Scenario, at: Timestamp) -> bool {
    scenario.upsets.iter().any(|(start, upset)| match *upset {
        Upset::Crash { down: length, .. }
        | Upset::Cut { length, .. }
        | Upset::Cart(Fault::PowerCycle { off: length }) => (*start - Duration::from_secs(2)
            ..*start + length + Duration::from_secs(6))
            .contains(&at),
        _ => false,
    })
}

fn leaves_standby(rng: &mut Rng) -> Habit {
    Habit::LeavesStandby { after: millis(rng, 6000, 30_000), spin_up: millis(rng, 1000, 4000) }
}

fn add_cart_habits(scenario: &mut Scenario, rng: &mut Rng) {
    let lasting = [
        leaves_standby(rng),
        Habit::StatusLags { frames: Frames(rng.i64(1..=4)) },
        Habit::AudioLevels { count: rng.u8(..2) },
        Habit::NoVtrBins,
        Habit::BarcodeMode { mode: 0x09 },
    ];
    scenario.habits.extend(lasting.into_iter().filter(|_| rng.u8(..3) == 0).map(|it| ("cart", it)));
    for at in moments(scenario, 40, rng) {
        let (player, frames) = (rng.u8(1..=scenario.vtrs), Frames(rng.i64(1..=5)));
        match rng.u8(..10) {
            0..=2 => add(scenario, at, "cart", Habit::LosesLock { player, frames }),
            3..=5 => add(scenario, at, "cart", Habit::OutOfTouch { player, frames }),
            6..=8 => add(scenario, at, "cart", Habit::FlipsStatusBit { player, bit: rng.u8(..) }),
            _ => add_for_a_while(scenario, (at, "cart"), rng, |lost| Habit::NoReference {
                player,
                lost,
            }),
        }
    }
    if Weather::of(scenario.seed) == Weather::Harmless {
        return;
    }
    for at in moments(scenario, 600, rng) {
        let player = rng.u8(1..=scenario.vtrs);
        match rng.u8(..8) {
            0..=2 => {
                let fault = rng.choice([PictureFault::EToE, PictureFault::NoVideo]);
                let habit = |on: bool| Habit::WrongPicture { player, fault: fault.filter(|_| on) };
                add_for_a_while(scenario, (at, "cart"), rng, habit);
            }
            3 => {
                let back = at + a_while(rng);
                // A switcher that goes and comes back in an outage leaves no trace in the cart.
                if !(is_in_an_outage(scenario, at) && is_in_an_outage(scenario, back)) {
                    add(scenario, at, "cart", Habit::SwitcherUnplugged { unplugged: true });
                    add(scenario, back, "cart", Habit::SwitcherUnplugged { unplugged: false });
                }
            }
            _ if at > last_wait(scenario) => {}
            4 | 5 => add(scenario, at, "cart", Habit::DropsCassette),
            _ => add(
                scenario,
                at,
                "cart",
                Habit::WrongSpeed { player, percent: rng.choice([0, 50]).unwrap() },
            ),
        }
    }
}

/// Either way at 29.97, and half the time the other way from the station.
fn any_count(rate: FrameRate, rng: &mut Rng) -> Stripe {
    let mut stripe = Stripe::default();
    stripe.drop_frame = rate.is_fractional().then(|| rng.bool());
    stripe
}

fn stripe_cassettes(scenario: &mut Scenario, rng: &mut Rng) {
    let (rate, is_harmless) =
        (scenario.calendar.rate, Weather::of(scenario.seed) == Weather::Harmless);
    let stormy_until = scenario.begin + rate.seconds(i64::try_from(STORMY_MINUTES).unwrap() * 60);
    let mut ids: Vec<Name> = scenario.cassettes().into_iter().map(|label| label.id).collect();
    ids.sort();
    ids.dedup();
    let mut stripes: Vec<_> = ids.into_iter().map(|id| (id, any_count(rate, rng))).collect();
    let crashes = scenario.upsets.iter().filter(|(_, it)| matches!(it, Upset::Crash { .. }));
    let crashes: Vec<_> = crashes.map(|(at, _)| rate.frame_at(*at)).collect();
    let crashes_near = |event: &Event| {
        crashes.iter().any(|at| (event.start - rate.seconds(10)..event.end).contains(at))
    };
    // A few items get a cassette of their own, with a break inside or no room for a preroll.
    for index in 1..scenario.events.len() - 1 {
        let [before, event, after] = &mut scenario.events[index - 1..=index + 1] else { continue };
        let is_alone =
            event.item.media != before.item.media && event.item.media != after.item.media;
        let (mut stripe, Some(som), true) = (any_count(rate, rng), event.item.som, is_alone) else {
            continue;
        };
        match rng.u8(..12) {
            0 if som == TEN_HOURS && !(is_harmless && crashes_near(event)) => {
                let at = rate.advance(som, rate.seconds(rng.i64(2..10)));
                stripe.jump = Some((at, rate.seconds(rng.i64(1..20))));
            }
            1 if som == Timecode::ZERO && !is_harmless && event.end < stormy_until => {
                stripe.top = Some(som)
            }
            _ => continue,
        }
        event.item.media = Some(format!("X{index}").into());
        stripes.extend(event.item.media.clone().map(|id| (id, stripe)));
    }
    let habit = |(id, stripe)| ("cart", Habit::Tape { media: Some(id), stripe });
    scenario.habits.extend(stripes.into_iter().map(habit));
    // The next segment of a tape begins where the last one ends, by that tape's own count.
    let mut events = [std::mem::take(&mut scenario.events), std::mem::take(&mut scenario.sharing)];
    for events in &mut events {
        for index in 1..events.len() {
            let [before, event] = &mut events[index - 1..=index] else { continue };
            let shared =
                event.item.media.as_ref().filter(|_| event.item.media == before.item.media);
            if let Some((id, som)) = shared
                .zip(before.item.som)
                .filter(|_| event.start == before.start + before.duration)
            {
                event.item.som = Some(scenario.tape_rate(id).advance(som, before.duration));
            }
        }
    }
    [scenario.events, scenario.sharing] = events;
}

/// A second channel on a VS-120, which takes turns with a 9-pin deck, a Studer and the studio.
fn with_router(scenario: Scenario, rng: &mut Rng) -> Scenario {
    let rate = scenario.calendar.rate;
    let mut second = Scenario::new(rate, scenario.calendar.instant(scenario.begin));
    let (mut deck, mut last) = (any_count(rate, rng), None);
    while second.end() < second.begin + rate.seconds(MINUTES * 60) {
        let duration = Frames(rng.i64(rate.seconds(12).0..rate.seconds(50).0));
        let source = rng.choice([None, Some("deck"), Some("deck"), Some("tape")]).unwrap();
        last = source.filter(|_| source != last);
        let minute = u8::try_from(second.events.len() % 60).unwrap();
        match last {
            None => second.follow(None, duration),
            Some("deck") => second.follow_from("deck", Timecode::new(10, minute, 20, 0), duration),
            Some(name) => second.follow_from(name, Timecode::new(0, minute % 5, 10, 0), duration),
        }
    }
    let from_deck = second.events.iter().filter(|it| it.item.source.as_deref() == Some("deck"));
    let broken = rng.choice(from_deck.filter_map(|it| it.item.som).collect::<Vec<_>>());
    deck.jump =
        broken.map(|som| (rate.advance(som, rate.seconds(4)), rate.seconds(rng.i64(1..20))));
    let mut scenario = Scenario { has_router: true, ..scenario }.with_second(second).swapped();
    scenario.habits.push(("deck", Habit::Tape { media: None, stripe: deck }));
    let lag = Habit::StatusLags { frames: Frames(rng.i64(1..=4)) };
    let lasting = [("deck", leaves_standby(rng)), ("tape", Habit::CommaCounter), (ROUTER, lag)];
    scenario.habits.extend(lasting.into_iter().filter(|_| rng.bool()));
    add_deck_habits(&mut scenario, rng);
    scenario.swapped()
}

fn add_deck_habits(scenario: &mut Scenario, rng: &mut Rng) {
    let player = 1;
    for at in moments(scenario, 40, rng) {
        let (deck, frames) = (rng.choice(["deck", "tape"]).unwrap(), Frames(rng.i64(1..=5)));
        let flip = Habit::FlipsStatusBit { player, bit: rng.u8(..) };
        match rng.u8(..8) {
            0..=2 => add(scenario, at, deck, Habit::LosesLock { player, frames }),
            3..=5 => add(scenario, at, deck, flip),
            6 => add(scenario, at, ROUTER, flip),
            _ => add_for_a_while(scenario, (at, "deck"), rng, |lost| Habit::NoReference {
                player,
                lost,
            }),
        }
    }
    if Weather::of(scenario.seed) == Weather::Harmless {
        return;
    }
    for at in moments(scenario, 120, rng) {
        let deck = rng.choice(["deck", "tape"]).unwrap();
        match rng.u8(..9) {
            0 | 1 => add(scenario, at, deck, Habit::Stops { player }),
            2 => {
                let habit = Habit::WrongSpeed { player, percent: rng.choice([0, 50]).unwrap() };
                if at <= last_wait(scenario) {
                    add(scenario, at, deck, habit);
                }
            }
            3 => {
                let by = Frames(rng.i64(1..if deck == "deck" { 9 } else { 70 }));
                let habit = |on: bool| Habit::StartsLate { player, by: by * i64::from(on) };
                add_for_a_while(scenario, (at, deck), rng, habit);
            }
            4 => {
                let fault =
                    rng.choice([PictureFault::EToE, PictureFault::Freeze, PictureFault::NoVideo]);
                let habit = |on: bool| Habit::WrongPicture { player, fault: fault.filter(|_| on) };
                add_for_a_while(scenario, (at, "deck"), rng, habit);
            }
            5 => {
                add_for_a_while(scenario, (at, "deck"), rng, |local| Habit::Local { player, local })
            }
            6 => add(
                scenario,
                at,
                ROUTER,
                Habit::SwitchedByHand { output: 1, input: rng.u16(1..=4) },
            ),
            7 => add_for_a_while(scenario, (at, ROUTER), rng, |unplugged| {
                Habit::SwitcherUnplugged { unplugged }
            }),
            _ => {
                let (name, length) =
                    (rng.choice([deck, ROUTER]).unwrap(), millis(rng, 100, 30_000));
                scenario.upsets.push((at, Upset::Neighbour { name, length, babbles: rng.bool() }));
            }
        }
    }
}

/// Drop-frame labels reach midnight 86 ms early, so after it a jam has two right sizes.
fn has_passed_midnight(scenario: &Scenario, at: Timestamp) -> bool {
    let calendar = &scenario.calendar;
    let soon = calendar.rate.frame_at(at + Duration::from_secs(120));
    calendar.label(soon).hours < calendar.label(scenario.begin).hours
}

/// The timecode is an hour out for a while, and where the host's clock was to step, is jammed.
fn add_house_clock(scenario: &mut Scenario, rng: &mut Rng) {
    scenario.has_house_clock = true;
    scenario.upsets.retain(|(_, upset)| !matches!(upset, Upset::HostStep(_) | Upset::HostSlew(_)));
    let (rate, mut offset) = (scenario.calendar.rate, Frames::ZERO);
    let mut free_at = scenario.calendar.instant(scenario.begin);
    for at in moments(scenario, 300, rng) {
        if at < free_at {
            continue;
        }
        free_at = at + millis(rng, 500, 40_000);
        // Non-drop timecode at 29.97 is not the time of day, so no jam of it is followed.
        if Weather::of(scenario.seed) == Weather::Anything
            && rng.bool()
            && rate != FrameRate::Fps29_97
            && !(rate.is_drop_frame() && has_passed_midnight(scenario, at))
        {
            // At the top of a minute, a jam of two frames looks like the other way to count.
            let least = if rate.is_fractional() { 3 } else { 2 };
            offset += Frames(rng.choice([-50, -least, least, 30]).unwrap());
            add(scenario, at, CLOCK, Habit::TimecodeOff { by: offset });
        } else {
            let hour = rate.seconds(rng.choice([-3600, 3600]).unwrap());
            add(scenario, at, CLOCK, Habit::TimecodeOff { by: offset + hour });
            add(scenario, free_at, CLOCK, Habit::TimecodeOff { by: offset });
        }
    }
}
