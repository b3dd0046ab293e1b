//! Holds a plan against what machines can do, without any of the planner's own bookkeeping.

use super::*;

const FOR_EVER: Frame = Frame(i64::MAX);

/// A cassette is out of its bin from the start of one move to the end of another.
type Absence = (Name, Frame, Frame);

/// A tape runs from `position` on frame `start`, until its deck's next step.
struct Run {
    media: Name,
    start: Frame,
    position: Timecode,
    until: Frame,
}

pub fn validate(case: &Case, plan: &Plan) {
    assert_eq!(plan.assignments.len(), case.spots.len());
    let moves = plan.steps.iter().filter(|step| step.task.is_move());
    assert_apart(moves.map(|step| (step.start, step.end)).collect(), "moves");
    let mut absences = Vec::new();
    for deck in 0..case.times.count.into() {
        let runs = replay(case, plan, deck, &mut absences);
        check_airings(case, plan, deck, &runs);
    }
    for (media, at, _) in &absences {
        let out = absences.iter().filter(|(id, from, to)| id == media && from <= at && at < to);
        assert!(out.count() <= case.copies, "too many of {media} are in use on {at:?}");
    }
    for (spot, assignment) in case.spots.iter().zip(&plan.assignments) {
        let on_time = assignment.booking.is_some_and(|booking| booking.from == spot.start);
        assert_eq!(assignment.cause.is_none(), on_time, "{spot:?}: {assignment:?}");
        if assignment.booking.is_some() {
            assert_eq!(assignment.shortfall.is_some_and(|late| late > Frames::ZERO), !on_time);
        }
    }
}

fn assert_apart(mut spans: Vec<(Frame, Frame)>, what: &str) {
    spans.sort();
    for pair in spans.windows(2) {
        assert!(pair[0].1 <= pair[1].0, "{what} overlap: {pair:?}");
    }
}

fn replay(case: &Case, plan: &Plan, deck: usize, absences: &mut Vec<Absence>) -> Vec<Run> {
    let mut held = case.stuck.clone().filter(|_| deck == 0).map(|media| (media, Frame(0)));
    let (mut free, mut last) = (Frame(0), None);
    let mut runs: Vec<Run> = Vec::new();
    for step in plan.steps.iter().filter(|step| step.player == deck) {
        assert!(step.start >= free, "{step:?} starts before {free:?}");
        free = step.end;
        if let Some(run) = runs.last_mut() {
            run.until = run.until.min(step.start);
        }
        let takes = match (&step.task, &held) {
            (Task::Load, None) => {
                held = Some((case.spots[step.need.unwrap()].media.clone(), step.start));
                free += case.times.thread_time;
                case.move_time
            }
            (Task::Unload, Some((media, since))) if last == Some(&Task::Eject) => {
                absences.push((media.clone(), *since, step.end));
                held = None;
                case.move_time
            }
            (Task::Eject, Some(_)) => case.times.eject_time,
            (Task::Cue(_), Some(_)) if last != Some(&Task::Eject) => case.times.cue_time,
            (&Task::Play(position), Some((media, _))) if last == Some(&Task::Cue(position)) => {
                runs.push(Run {
                    media: media.clone(),
                    start: step.start,
                    position,
                    until: FOR_EVER,
                });
                case.times.preroll
            }
            _ => panic!("{step:?} cannot follow {last:?} in a deck that holds {held:?}"),
        };
        assert!(step.end - step.start >= takes, "{step:?} needs {takes:?}");
        last = Some(&step.task);
    }
    absences.extend(held.map(|(media, since)| (media, since, FOR_EVER)));
    runs
}

fn check_airings(case: &Case, plan: &Plan, deck: usize, runs: &[Run]) {
    for (spot, assignment) in case.spots.iter().zip(&plan.assignments) {
        let Some(Booking { from, .. }) = assignment.booking.filter(|it| it.player == deck) else {
            continue;
        };
        assert!(deck > 0 || case.stuck.is_none(), "{spot:?} airs from a faulty deck");
        assert!((spot.start..spot.end).contains(&from));
        let run = runs.iter().rfind(|run| run.start + case.times.preroll <= from);
        let run = run.unwrap_or_else(|| panic!("{spot:?} has no preroll"));
        assert_eq!(run.media, spot.media);
        assert!(run.until >= spot.end, "{spot:?} is disturbed on {:?}", run.until);
        let shown = (RATE.count(run.position) + (from - run.start)).0 % (24 * HOUR * 25);
        assert_eq!(Frames(shown), spot.som + (from - spot.start), "{spot:?} shows the wrong frame");
    }
}
