//! How long machines really take, from the journal, and what to allow them in the settings.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::Name;
use crate::journal::{Entry, Record};
use crate::messages::{Action, CommandId, Outcome, Report};
use crate::station::Roles;
use crate::time::{Frames, Timestamp};

/// Fewer than this say little about the worst case.
pub const LEAST_TIMED: usize = 5;
/// One in a hundred may be a door left open, not the machine.
const PERCENT_COVERED: usize = 99;
const ROUNDING: Duration = Duration::from_millis(500);

/// Something that a machine takes time for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Work {
    /// A load or an unload.
    Move,
    /// A cue.
    Cue,
    /// An eject.
    Eject,
}

impl Work {
    /// Its key in a device's settings.
    pub fn setting(self) -> &'static str {
        match self {
            Self::Move => "move_time",
            Self::Cue => "cue_time",
            Self::Eject => "eject_time",
        }
    }

    /// What the settings allow for it. None if the device does not do it.
    pub fn allowed(self, roles: &Roles) -> Option<Frames> {
        match self {
            Self::Move => Some(roles.library?.move_time),
            Self::Cue => Some(roles.players?.cue_time),
            Self::Eject => Some(roles.players?.eject_time),
        }
    }

    fn of(action: &Action) -> Option<Self> {
        match action {
            Action::Load { .. } | Action::Unload { .. } => Some(Self::Move),
            Action::Cue { .. } => Some(Self::Cue),
            Action::Eject { .. } => Some(Self::Eject),
            _ => None,
        }
    }
}

/// How long one kind of work has taken on one device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timing {
    /// The kind of work.
    pub work: Work,
    /// How many times it was measured.
    pub count: usize,
    /// Half took no longer than this.
    pub median: Duration,
    /// The slowest.
    pub longest: Duration,
    /// A fifth above all but the longest hundredth. None if too few were timed.
    pub suggested: Option<Duration>,
}

/// Times each command that succeeded, from its entry to that of its end.
#[derive(Debug, Default)]
pub struct Stopwatch {
    running: BTreeMap<CommandId, (Name, Work, Timestamp)>,
    timed: BTreeMap<(Name, Work), Vec<Duration>>,
}

impl Stopwatch {
    /// Takes in the journal's next entry.
    pub fn observe(&mut self, Entry { at, record, .. }: &Entry) {
        match record {
            Record::Commanded(command) => {
                let work = Work::of(&command.action);
                self.running
                    .extend(work.map(|work| (command.id, (command.device.clone(), work, *at))));
            }
            Record::Reported { report: Report::Ended { command, outcome }, .. } => {
                if let (Some((device, work, began)), Outcome::Done(_)) =
                    (self.running.remove(command), outcome)
                {
                    self.timed.entry((device, work)).or_default().push(at.since(began));
                }
            }
            // A command that spans an outage, a restart or a clock step cannot be timed.
            Record::Reported { device, report: Report::Offline { .. } } => {
                self.running.retain(|_, (on, ..)| on != device);
            }
            Record::Started { .. } | Record::ClockStepped { .. } => self.running.clear(),
            _ => {}
        }
    }

    /// One for each kind of work that the device has done.
    pub fn timings(&self, device: &str) -> Vec<Timing> {
        let own = self.timed.iter().filter(|((name, _), _)| **name == *device);
        own.map(|((_, work), times)| Timing::new(*work, times.clone())).collect()
    }
}

impl Timing {
    /// `times` is not empty.
    fn new(work: Work, mut times: Vec<Duration>) -> Self {
        times.sort();
        let count = times.len();
        let ranked = |percent: usize| times[(count * percent).div_ceil(100) - 1];
        let steps = (ranked(PERCENT_COVERED).as_millis() * 6).div_ceil(ROUNDING.as_millis() * 5);
        let suggested = ROUNDING * u32::try_from(steps.max(1)).unwrap_or(u32::MAX);
        let suggested = (count >= LEAST_TIMED).then_some(suggested);
        Self { work, count, median: ranked(50), longest: ranked(100), suggested }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::asrun::Evidence;
    use crate::messages::{Blame, Command, Purpose};
    use crate::time::Frame;

    fn moved(watch: &mut Stopwatch, millis: u64, between: Option<Record>, outcome: Outcome) {
        let (id, device) = (CommandId(1), Name::from("cart"));
        let action = Action::Unload { player: 1, bin: 1001 };
        let command = Command {
            id,
            device: device.clone(),
            at: None,
            action,
            purpose: Purpose::Housekeeping,
        };
        let mut observe = |at, record| watch.observe(&Entry { seq: 1, at, record });
        observe(Timestamp(0), Record::Commanded(command));
        between.into_iter().for_each(|record| observe(Timestamp(1), record));
        let report = Report::Ended { command: id, outcome };
        observe(Timestamp(0) + Duration::from_millis(millis), Record::Reported { device, report });
    }

    fn done() -> Outcome {
        Outcome::done(Frame(0), Evidence::DeviceStatus)
    }

    #[test]
    fn a_fifth_is_added_to_the_longest_once_enough_are_timed() {
        let mut watch = Stopwatch::default();
        [7000, 9100, 8000, 7500].into_iter().for_each(|it| moved(&mut watch, it, None, done()));
        assert_eq!(watch.timings("cart")[0].suggested, None);
        moved(&mut watch, 8200, None, done());
        let [median, longest, suggested] = [8000, 9100, 11_000].map(Duration::from_millis);
        let expected =
            Timing { work: Work::Move, count: 5, median, longest, suggested: Some(suggested) };
        assert_eq!(watch.timings("cart"), [expected]);
        assert_eq!(watch.timings("deck"), []);
    }

    #[test]
    fn one_stall_in_a_hundred_is_shown_but_not_allowed_for() {
        let mut watch = Stopwatch::default();
        (0..99).for_each(|_| moved(&mut watch, 5000, None, done()));
        moved(&mut watch, 90_000, None, done());
        let timing = watch.timings("cart")[0];
        assert_eq!(
            (timing.longest.as_secs(), timing.suggested),
            (90, Some(Duration::from_secs(6)))
        );
    }

    #[test]
    fn failures_outages_and_clock_steps_are_not_timed() {
        let mut watch = Stopwatch::default();
        moved(&mut watch, 1000, None, Outcome::failed("jammed", Blame::Nothing));
        let report = Report::Offline { reason: "silent".to_owned() };
        moved(&mut watch, 60_000, Some(Record::Reported { device: "cart".into(), report }), done());
        moved(&mut watch, 60_000, Some(Record::ClockStepped { by: Frames(1000) }), done());
        assert_eq!(watch.timings("cart"), []);
    }
}
