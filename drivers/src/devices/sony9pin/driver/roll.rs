//! Measures a rolling tape against its schedule, and brings it into step while there is time.

use playout_engine::asrun::Evidence;
use playout_engine::messages::{Done, Outcome};
use playout_engine::time::{Frame, FrameRate, Frames, Timecode};

use super::reading::Sighting;
use crate::devices::sony9pin::protocol::{Request, Search, Speed};

/// The most by which Play is moved to make up for a learned delay.
pub(super) const MOST_ADVANCE: Frames = Frames(12);
/// Exact readings that agree across this time prove the frame, and that the tape keeps pace.
const PROOF_TAKES: Frames = Frames(3);
/// After this long in lock, a roll settles for less than exact timecode.
const LONGEST_MEASURING: Frames = Frames(12);
/// Readings outside the second field are this uncertain, one against another.
const JITTER: Frames = Frames(2);
/// A trim must leave this much of the preroll, beyond the time that the servo takes to lock.
const TIME_TO_SPARE: Frames = Frames(14);
const MOST_TRIMS: u8 = 2;

/// A run off speed, which ends with Play. Every model has VAR (2X.12), and not all PROGRAM PLAY.
#[derive(Clone, Debug)]
pub(super) struct Trim {
    pub start: Request,
    pub length: Frames,
}

/// What a reading of a tape in lock calls for.
#[derive(Debug)]
pub(super) enum Finding {
    Nothing,
    Trim(Trim),
    InPlay(Outcome),
    OffSpeed,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Roll {
    /// The tape should pass `from` on frame `at`, and is on air `preroll` later.
    from: Timecode,
    pub at: Frame,
    pub preroll: Frames,
    /// How much earlier than the settings say that Play is sent.
    pub advance: Frames,
    /// How long it took to start, beyond its `latency`, once that is proved.
    pub delay: Option<Frames>,
    pub trims_left: u8,
    time_to_lock: Option<Frames>,
    /// The first reading of this spell in lock, and the first exact one of those that agree.
    first: Option<(Frame, Option<Frames>)>,
    exact: Option<(Frame, Frames)>,
}

impl Roll {
    pub fn new(from: Timecode, at: Frame, preroll: Frames, advance: Frames) -> Self {
        let (delay, time_to_lock, first, exact) = Default::default();
        let trims_left = MOST_TRIMS;
        Self { from, at, preroll, advance, delay, trims_left, time_to_lock, first, exact }
    }

    pub fn out_of_lock(&mut self) {
        (self.first, self.exact) = (None, None);
    }

    pub fn shift(&mut self, by: Frames) {
        self.at += by;
        self.out_of_lock();
    }

    /// `rate` is the tape's own count. The roll must end by `limit`, and commands take `latency`.
    pub fn measure(
        &mut self,
        seen: &Sighting,
        rate: FrameRate,
        limit: Frame,
        latency: Frames,
    ) -> Finding {
        let slip = seen.slip(rate, self.from, self.at);
        let (since, first) = *self.first.get_or_insert((seen.read_on, slip));
        if let Some(slip) = slip.filter(|_| seen.is_exact) {
            self.exact = self.exact.filter(|it| it.1 == slip).or(Some((seen.read_on, slip)));
        }
        let is_proved =
            seen.is_exact && self.exact.is_some_and(|(on, _)| seen.read_on - on >= PROOF_TAKES);
        let is_last = seen.to >= limit;
        if !(is_proved || is_last || seen.read_on - since >= LONGEST_MEASURING) {
            return Finding::Nothing;
        }
        if !is_proved && slip.zip(first).is_some_and(|(now, then)| (now - then).abs() > JITTER) {
            self.out_of_lock();
            return if is_last { Finding::OffSpeed } else { Finding::Nothing };
        }
        let slip = slip.or(self.exact.map(|it| it.1)).unwrap_or(Frames::ZERO);
        if is_proved && self.trims_left == MOST_TRIMS {
            self.delay = Some(self.advance - slip);
        }
        let time_to_lock = *self.time_to_lock.get_or_insert(since - (self.at - slip));
        let time_left = limit - seen.to - time_to_lock.max(Frames::ZERO) - latency - TIME_TO_SPARE;
        let is_off = slip.abs() > if is_proved { Frames::ZERO } else { JITTER };
        if let Some(trim) = Trim::of(slip).filter(|it| is_off && it.length <= time_left)
            && self.trims_left > 0
        {
            self.trims_left -= 1;
            self.out_of_lock();
            return Finding::Trim(trim);
        }
        let evidence = if is_proved { Evidence::DeviceTime } else { Evidence::DeviceStatus };
        Finding::InPlay(Outcome::Done(Done { at: self.at, evidence, slip, reply: None }))
    }
}

impl Trim {
    /// Double speed gains a frame in each frame, and half speed loses one in two.
    fn of(slip: Frames) -> Option<Self> {
        let (speed, length) = match slip.0 {
            0 => return None,
            ..0 => (2.0, -slip),
            1.. => (0.5, slip * 2),
        };
        let speed = Speed::nearest(speed);
        Some(Self { start: Request::Search { mode: Search::Var, reverse: false, speed }, length })
    }
}

/// How much longer than its `latency` the deck takes to start. Two rolls in a row must agree.
#[derive(Debug, Default)]
pub(super) struct StartDelay {
    pub advance: Frames,
    last: Option<Frames>,
}

impl StartDelay {
    pub fn learn(&mut self, delay: Frames) {
        if self.last.replace(delay) == Some(delay) && delay.abs() <= MOST_ADVANCE {
            self.advance = delay;
        }
    }
}
