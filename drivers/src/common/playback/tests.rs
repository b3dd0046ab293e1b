use super::*;

const RATE: FrameRate = FrameRate::Fps25;
const UNLOCKED: Option<&str> = Some("lost servo lock");
/// Whatever goes wrong begins on this frame.
const ONSET: i64 = 200;

/// Reads every other frame, and every frame in doubt, for a minute or until the tape is given up.
/// `tape` gives the trouble and the position for a frame. Returns each verdict that is news.
fn watch(tape: impl Fn(i64) -> (Option<&'static str>, Option<i64>)) -> Vec<(i64, Verdict)> {
    let read = |frame| {
        let (trouble, position) = tape(frame);
        let position = position.map(|position| Frames(position.rem_euclid(RATE.label_day().0)));
        Reading { trouble, position, from: Frame(frame), to: Frame(frame) }
    };
    let (mut monitor, mut news, mut frame) = (Monitor::new(2, RATE, &read(0)), vec![], 0);
    while frame < 1500 && !matches!(news.last(), Some((_, Verdict::Failed { .. }))) {
        frame += if monitor.is_in_doubt() { 1 } else { 2 };
        match monitor.judge(&read(frame)) {
            Verdict::Steady | Verdict::InDoubt => {}
            verdict => news.push((frame, verdict)),
        }
    }
    news
}

fn during(frame: i64, length: i64) -> bool {
    (ONSET..ONSET + length).contains(&frame)
}

fn at_speed(frame: i64, percent: i64) -> i64 {
    frame.min(ONSET) + (frame - ONSET).max(0) * percent / 100
}

fn disturbance(what: &str) -> Observation {
    Observation::Disturbance { player: 2, at: Frame(ONSET), what: what.to_owned() }
}

fn timecode_break(by: i64) -> Observation {
    Observation::TimecodeBreak { player: 2, at: Frame(ONSET), by: Frames(by) }
}

/// The cause, how long after the onset it was found, and how long after it the tape is called good.
fn failure(news: &[(i64, Verdict)]) -> (Cause, i64, i64) {
    match news.last() {
        Some(&(frame, Verdict::Failed { cause, good_until })) => {
            (cause, frame - ONSET, good_until.0 - ONSET)
        }
        _ => panic!("{news:?}"),
    }
}

#[test]
fn jitter_a_misread_and_the_tapes_midnight_are_no_news() {
    let jitter = |frame: i64| i64::from(frame % 6 == 4);
    assert_eq!(watch(|frame| (None, Some(frame - 300 - jitter(frame)))), []);
    let misread = |frame| (None, Some(frame + if frame == ONSET { 800 } else { 0 }));
    assert_eq!(watch(misread), []);
    let held = |frame| (None, Some(if during(frame, 6) { ONSET } else { frame }));
    assert_eq!(watch(held), []);
}

#[test]
fn a_bad_status_is_played_through_while_the_position_keeps_step() {
    for (length, text) in [(1, "1 frame"), (4, "4 frames"), (50, "2 s")] {
        let news = watch(|frame| (UNLOCKED.filter(|_| during(frame, length)), Some(frame)));
        let noted = vec![disturbance(&format!("lost servo lock for at least {text}"))];
        assert_eq!(news, [(ONSET + length, Verdict::Recovered(noted))]);
    }
}

#[test]
fn a_bad_status_that_lasts_is_believed() {
    let checked = watch(|frame| (UNLOCKED.filter(|_| frame >= ONSET), Some(frame)));
    assert_eq!(failure(&checked), (Cause::Status, 75, -2));
    let out_of_touch = |length| {
        watch(move |frame| match during(frame, length) {
            true => (Some("was out of touch"), None),
            false => (None, Some(frame)),
        })
    };
    let noted = vec![disturbance("was out of touch for at least 6 frames")];
    assert_eq!(out_of_touch(6), [(ONSET + 6, Verdict::Recovered(noted))]);
    assert_eq!(failure(&out_of_touch(7)), (Cause::Status, 6, -2));
}

#[test]
fn a_tape_that_stops_is_given_up_in_a_few_frames() {
    let stopped = |frame| (Some("stopped").filter(|_| frame >= ONSET), Some(at_speed(frame, 0)));
    assert_eq!(failure(&watch(stopped)), (Cause::Status, 4, -2));
    let stalled = |frame| (None, Some(at_speed(frame, 0)));
    assert_eq!(failure(&watch(stalled)), (Cause::Stalled, 6, 0));
}

#[test]
fn a_wrong_speed_is_no_break() {
    for (percent, within) in
        [(50, 8), (200, 6), (90, 40), (110, 40), (98, 300), (4000, 6), (-100, 6)]
    {
        let (cause, found, _) = failure(&watch(|frame| (None, Some(at_speed(frame, percent)))));
        assert!(cause == Cause::OffSpeed && found <= within, "{percent}%: {cause:?} after {found}");
    }
}

#[test]
fn a_break_is_followed_either_way() {
    for (by, confirmed) in [(250, 12), (-250, 12), (900_000, 12), (3, 50), (-2, 50)] {
        let news = watch(|frame| (None, Some(frame + if frame >= ONSET { by } else { 0 })));
        assert_eq!(news, [(ONSET + confirmed, Verdict::Recovered(vec![timecode_break(by)]))]);
    }
}

#[test]
fn a_break_may_come_with_lost_lock_but_not_hide_a_stop() {
    let jump = |frame| if frame >= ONSET { 250 } else { 0 };
    let news = watch(|frame| (UNLOCKED.filter(|_| during(frame, 3)), Some(frame + jump(frame))));
    let noted = vec![timecode_break(250), disturbance("lost servo lock for at least 3 frames")];
    assert_eq!(news, [(ONSET + 12, Verdict::Recovered(noted))]);
    let news = watch(|frame| (None, Some(at_speed(frame, 0) + jump(frame))));
    assert_eq!(failure(&news), (Cause::Stalled, 4, -2));
}

#[test]
fn a_step_of_house_time_is_no_jump() {
    let read = |frame, position| Reading {
        trouble: None,
        position: Some(Frames(position)),
        from: Frame(frame),
        to: Frame(frame),
    };
    let mut monitor = Monitor::new(1, RATE, &read(1000, 0));
    monitor.shift(Frames(-50));
    assert_eq!(monitor.judge(&read(952, 2)), Verdict::Steady);
    assert_eq!(monitor.judge(&read(1004, 4)), Verdict::InDoubt);
}
