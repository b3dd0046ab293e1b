//! Holds house timecode against house time: follows it while they agree, and judges it when not.

use std::ops::Range;
use std::time::Duration;

use playout_engine::messages::Memo;
use playout_engine::time::{Calendar, Frame, Frames, Steady, Timecode, Timestamp};
use serde::{Deserialize, Serialize};

use super::count::{Count, frame_named};
use super::filter::{Bounds, Estimate, Filter};
use super::trust::{Trouble, quarter_hours, time_of_day};
use super::{LEAST_STEP, Offsets, SECOND, Step};

/// Without a believable reading for this long, it is lost.
const LOST_AFTER: Duration = Duration::from_secs(2);
/// House time is bent by no more than this, which is more than two crystals differ by, and much
/// less than the 1000 ppm between 29.97 and 30.
const MOST_SLEW_PPM: i64 = 150;
/// Timecode that has drifted away is believed once it stays within `STILL` for `STILL_FOR`, which
/// is long enough for a driver to find that it has another number of frames.
const STILL: i64 = 8_000_000;
const STILL_FOR: Duration = Duration::from_secs(120);
/// Polled readings are a frame wide, so a jam of one frame looks like a drift.
const ONE_FRAME_STILL_FOR: Duration = Duration::from_secs(20);
/// The journal's memo is renewed when house time has moved this far against the host's clock.
const MEMO_SLACK: i64 = 15_000_000;
/// The same, for one that was made before the readings had settled.
const FIRST_MEMO_SLACK: i64 = 2_000_000;

#[derive(Debug)]
pub(super) struct HouseTimecode {
    calendar: Calendar,
    count: Count,
    filter: Filter,
    last_believed: Option<Steady>,
    /// House time has been with it, in this run or an earlier one.
    has_led: bool,
    away: Option<Departure>,
    /// While house time is with it.
    blemish: Option<Trouble>,
    noted: Option<Note>,
    is_settled: bool,
    has_just_settled: bool,
}

/// Timecode that is somewhere else than house time.
#[derive(Clone, Copy, Debug)]
struct Departure {
    offset: i64,
    /// What to move the count by, so that it gives `offset`.
    jam: Frames,
    /// Where its count has stood, and since when.
    rest: (i64, Steady),
    /// When its filter's run began. Another run is another departure.
    run: Steady,
    trouble: Trouble,
    is_first: bool,
    believed: Option<Steady>,
}

/// What a start takes over from the last run.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Note {
    ahead_of_host: i64,
    count: Option<Count>,
}

impl HouseTimecode {
    pub fn new(calendar: Calendar, memo: Option<&Memo>, host: Timestamp) -> Self {
        let noted = memo.and_then(|memo| match memo.as_i64() {
            // As release 0.1 wrote it.
            Some(ahead_of_host) => Some(Note { ahead_of_host, count: None }),
            None => Note::deserialize(memo).ok(),
        });
        let (rate, frame) = (calendar.rate, calendar.rate.frame_at(host));
        let count = noted.and_then(|note| note.count);
        let count = count.filter(|count| count.rate.with_drop_frame(rate.is_drop_frame()) == rate);
        Self {
            calendar,
            count: count.unwrap_or(Count { rate, label: calendar.label(frame), frame }),
            filter: Filter::default(),
            last_believed: None,
            has_led: noted.is_some(),
            away: None,
            blemish: None,
            noted,
            is_settled: false,
            has_just_settled: false,
        }
    }

    /// The date is always the host's.
    pub fn was_ahead_of_host(&self) -> i64 {
        self.noted.map_or(0, |note| time_of_day(note.ahead_of_host))
    }

    /// The frame labelled `label` began within `began`. Slews `offsets` if it agrees with them.
    pub fn read(&mut self, label: Timecode, began: Range<Steady>, offsets: &mut Offsets) {
        let at = began.end;
        let near = self.calendar.rate.frame_at(Timestamp(at.0.saturating_add(offsets.house)));
        let counted = self.count.frame_of(label, near);
        let start = self.calendar.instant(counted).0;
        let bounds = Bounds { least: start - at.0, most: start - began.start.0 };
        let Some(estimate) = self.filter.read(bounds, at) else { return };
        let last_believed = self.last_believed.replace(at);

        let named = frame_named(&self.calendar, label, near);
        let other_way = self.count.the_other_way();
        let meanings = [
            (self.count.rate, counted),
            (other_way.rate, other_way.frame_of(label, near)),
            (self.count.rate, named),
        ];
        let offset_as = |frame: Frame| estimate.offset.saturating_add(self.nanos(frame - counted));
        let miss = |frame: Frame| offset_as(frame).saturating_sub(offsets.house).saturating_abs();
        // Hysteresis, so that drifting timecode is not trusted and distrusted by turns.
        let is_drifting = self.away.is_some_and(|away| away.trouble == Trouble::Drifts);
        let near_enough = if is_drifting { LEAST_STEP / 2 } else { LEAST_STEP };
        let Some((rate, frame)) = meanings.into_iter().find(|(_, it)| miss(*it) < near_enough)
        else {
            let is_first = self.away.map_or(last_believed.is_none() && !self.has_led, |away| {
                away.is_first && away.run == estimate.since
            });
            let is_rescued = offsets.patience(offset_as(counted)).is_none()
                && offsets.host_agrees(offset_as(named));
            let means_named = is_first || is_rescued || miss(named) < miss(counted);
            let jam = if means_named { named - counted } else { Frames::ZERO };
            return self.depart(estimate, jam, is_first, at, *offsets);
        };

        let error = offset_as(frame) - offsets.house;
        let elapsed = last_believed.map_or(0, |last| (at.0 - last.0).clamp(0, SECOND));
        // A few readings may know less than the last run did, so move it only as far as they prove.
        let most = match estimate.is_settled {
            true => elapsed * MOST_SLEW_PPM / 1_000_000,
            false => (error.abs() - estimate.spread).max(0),
        };
        self.has_just_settled |= estimate.is_settled && !self.is_settled;
        self.is_settled = estimate.is_settled;
        offsets.house += error.clamp(-most, most);
        self.filter.shift(self.nanos(frame - counted));
        // Drop-frame and non-drop read the first labels of a minute differently.
        if label.seconds > 0 || (rate, frame) != (self.count.rate, counted) {
            self.count = Count { rate, label, frame };
        }
        (self.has_led, self.away) = (true, None);
        let blemish = self.find_blemish(self.nanos(named - frame), *offsets);
        // The figure in the alarm keeps changing, so only a new kind of trouble replaces it.
        if self.blemish.as_ref().map(std::mem::discriminant)
            != blemish.as_ref().map(std::mem::discriminant)
        {
            self.blemish = blemish;
        }
    }

    fn depart(&mut self, to: Estimate, jam: Frames, is_first: bool, at: Steady, offsets: Offsets) {
        let Estimate { offset: counted, spread, since, is_new, .. } = to;
        let offset = counted.saturating_add(self.nanos(jam));
        // A generator on the station's reference jumps by whole frames, so the phase is kept unless
        // the readings rule it out.
        let by = self.calendar.rate.frame_nearest(Timestamp(offset.saturating_sub(offsets.house)));
        let whole = offsets.house.saturating_add(self.nanos(by - Frame(0)));
        let offset = if whole.abs_diff(offset) <= spread.unsigned_abs() { whole } else { offset };
        let mut away = self.away.filter(|away| away.run == since).unwrap_or(Departure {
            offset,
            jam,
            rest: (counted, if is_new { since } else { at }),
            run: since,
            trouble: match is_new {
                true => Trouble::Away(offset.saturating_sub(offsets.house)),
                false => Trouble::Drifts,
            },
            is_first,
            believed: None,
        });
        let patience = match is_first {
            true => offsets.first_patience(offset),
            false => offsets.patience(offset),
        };
        let is_one_frame =
            (by - Frame(0)).abs() == Frames(1) && whole.abs_diff(offset) <= STILL.unsigned_abs();
        let least = match away.trouble {
            Trouble::Drifts if is_one_frame => ONE_FRAME_STILL_FOR,
            Trouble::Drifts => STILL_FOR,
            _ => Duration::ZERO,
        };
        if away.trouble == Trouble::Drifts && counted.abs_diff(away.rest.0) > STILL.unsigned_abs() {
            away.rest = (counted, at);
        }
        let has_lasted = patience.is_some_and(|wait| at.since(away.rest.1) >= wait.max(least));
        let believed = has_lasted.then(|| away.believed.unwrap_or(at));
        self.away = Some(Departure { offset, jam, believed, ..away });
    }

    /// `lead` is how far its labels are ahead of the time of day.
    fn find_blemish(&self, lead: i64, offsets: Offsets) -> Option<Trouble> {
        let rate = self.calendar.rate;
        // A day of non-drop labels, between one daily jam and the next.
        let allowed = if rate.is_fractional() && !rate.is_drop_frame() { 90 } else { 1 } * SECOND;
        let ahead_of_host = offsets.house.saturating_sub(offsets.host);
        if self.count.rate != rate {
            Some(Trouble::Counts(self.count.rate))
        } else if lead.abs() > allowed {
            Some(Trouble::Mislabelled(lead))
        } else {
            quarter_hours(ahead_of_host).map(|_| Trouble::OffHost(time_of_day(ahead_of_host)))
        }
    }

    pub fn lost_at(&self) -> Option<Steady> {
        Some(self.last_believed? + LOST_AFTER)
    }

    /// A departure that is believed is no trouble, but a step.
    pub fn trouble(&self) -> Option<Trouble> {
        match self.away {
            Some(away) => away.believed.is_none().then_some(away.trouble),
            None => self.blemish,
        }
    }

    /// There is none while the latest readings dispute it.
    pub fn step(&self) -> Option<Step> {
        let away = self.away.filter(|_| !self.filter.is_disputed())?;
        Some(Step { offset: away.offset, believed: away.believed? })
    }

    pub fn step_taken(&mut self) {
        let Some(away) = self.away.take() else { return };
        self.count.frame += away.jam;
        self.filter.shift(self.nanos(away.jam));
        self.has_led = true;
    }

    pub fn poll_memo(&mut self, ahead_of_host: i64) -> Option<Memo> {
        let count = self.count;
        let counts_so = |noted: Count| {
            noted.rate == count.rate && count.later_than(noted).abs() < count.rate.seconds(1)
        };
        let slack =
            if std::mem::take(&mut self.has_just_settled) { FIRST_MEMO_SLACK } else { MEMO_SLACK };
        let stands = self.noted.is_some_and(|noted| {
            noted.ahead_of_host.abs_diff(ahead_of_host) < slack.unsigned_abs()
                && noted.count.is_some_and(counts_so)
        });
        if stands || !self.has_led {
            return None;
        }
        serde_json::to_value(self.noted.insert(Note { ahead_of_host, count: Some(count) })).ok()
    }

    fn nanos(&self, frames: Frames) -> i64 {
        self.calendar.instant(Frame(frames.0)).0
    }
}
