//! The readings of house time, against the simulator's true time.

use playout_engine::messages::Report;
use playout_engine::time::{Calendar, Frames, Timestamp};

use super::*;
use crate::Simulator as _;
use crate::common::bench::RATE;
use crate::devices::rubidium::Simulator;
use crate::devices::rubidium::protocol::tc60;

const WAYS: [&str; 5] = [
    "",
    "time_source = 'generator'",
    "protocol = 'tc60'",
    "protocol = 'tc60'\ntime_source = 'vitc'",
    "protocol = 'tc60'\ntimecode_delay = '1f'\nbaud = 9600",
];
const DAY_NANOS: i64 = 86_400_000_000_000;

fn clock(keys: &str) -> Bench {
    bench(keys, Resume { supplies_clock: true, ..Resume::default() })
}

/// Takes the readings so far, as the least and most that the timecode can be ahead, in ns.
fn take_offsets(bench: &mut Bench) -> Vec<(i64, i64)> {
    let offset = |report: Report| match report {
        Report::HouseTime { label, earliest, latest } => {
            let named = RATE.duration(RATE.count(label)).as_nanos() as i64;
            Some((named - latest.0 % DAY_NANOS, named - earliest.0 % DAY_NANOS))
        }
        _ => None,
    };
    bench.reports.drain(..).filter_map(offset).collect()
}

fn assert_closes_in_on(offsets: &[(i64, i64)], truth: i64, keys: &str) {
    let least = offsets.iter().map(|offset| offset.0).max().unwrap();
    let most = offsets.iter().map(|offset| offset.1).min().unwrap();
    assert!((least..=most).contains(&truth), "{keys}: {least} to {most}");
    assert!(most - least <= 6_000_000, "{keys}: {least} to {most}");
}

#[test]
fn readings_close_in_on_an_offset_through_jitter_and_follow_a_jump() {
    for keys in WAYS {
        let mut bench = clock(keys);
        let now = bench.now();
        bench.simulator::<Simulator>().set_offset(now, 1_234_567_000);
        bench.simulator::<Simulator>().set_jitter(ms(4), 1);
        bench.run(ms(10_000));
        let offsets = take_offsets(&mut bench);
        assert!((35..=45).contains(&offsets.len()), "{keys}: {}", offsets.len());
        assert_closes_in_on(&offsets, 1_234_567_000, keys);

        let now = bench.now();
        bench.simulator::<Simulator>().jump(now, Frames(-250));
        bench.run(ms(300));
        take_offsets(&mut bench);
        bench.run(ms(10_000));
        assert_closes_in_on(&take_offsets(&mut bench), 1_234_567_000 - 10_000_000_000, keys);
    }
}

#[test]
fn a_reader_without_input_gives_no_false_reading() {
    for keys in ["", "protocol = 'tc60'"] {
        let mut bench = clock(keys);
        bench.run(ms(5100));
        let now = bench.now();
        bench.simulator::<Simulator>().lose_input(now);
        bench.run(ms(3000));
        assert!(matches!(
            bench.reports.last(),
            Some(Report::Offline { .. } | Report::Condition { message: Some(_), .. })
        ));
        let mut offsets = take_offsets(&mut bench);
        let now = bench.now();
        bench.simulator::<Simulator>().restore_input(now);
        bench.run(ms(2000));
        let after = take_offsets(&mut bench);
        assert!(after.len() >= 6);
        offsets.extend(after);
        assert_closes_in_on(&offsets, 0, keys);
    }
}

#[test]
fn a_module_that_is_not_the_clock_gives_no_readings() {
    for keys in WAYS {
        let mut bench = bench(keys, Resume::default());
        bench.run(ms(2000));
        assert_eq!(bench.reports, [Report::Online]);
    }
}

#[test]
fn tc60_names_each_frame_through_midnight_at_every_rate() {
    for rate in FrameRate::ALL {
        let (settings, calendar) = (settings(rate, "protocol = 'tc60'"), Calendar::utc(rate));
        let start = Timestamp(20_000 * DAY_NANOS) - ms(3000);
        let mut module = Simulator::new(settings.clone(), start);
        let (mut parser, mut count) = (tc60::Parser::default(), 0);
        while let Some(now) = module.deadline().filter(|now| *now < start + ms(6000)) {
            let mut bytes = Vec::new();
            module.poll_transmit(now, &mut bytes);
            for message in bytes.into_iter().filter_map(|byte| parser.push(byte)) {
                let label = settings.counting().to_label(message.time);
                let (first, frame) = (rate.frame_at(start), rate.frame_at(now));
                // A non-drop generator skips no label to keep up with the time of day.
                let expected = match rate.is_fractional() && !rate.is_drop_frame() {
                    true => rate.advance(calendar.label(first), frame - first),
                    false => calendar.label(frame),
                };
                assert_eq!(label, Some(expected), "{rate}");
                count += 1;
            }
        }
        assert!(count >= 6 * i32::from(settings.counting().per_second()) - 2, "{rate}: {count}");
    }
}

#[test]
fn a_burst_ends_with_a_message_that_is_on_time() {
    for rate in [FrameRate::Fps25, FrameRate::Fps50] {
        let settings = settings(rate, "protocol = 'tc60'");
        let mut module = Simulator::new(settings.clone(), Timestamp(0));
        crate::Simulator::hurry(&mut module);
        for burst in 1..=10 {
            let (now, mut bytes) = (module.deadline().unwrap(), Vec::new());
            module.poll_transmit(now, &mut bytes);
            assert_eq!(
                (now, bytes.len()),
                (Timestamp(0) + ms(240 * burst) + settings.wire(10), 60)
            );
        }
    }
}
