//! Whether a tape that was playing still is. One reading is not a fault: a tape is given up on two
//! kinds of evidence, or on one that lasts.
//!
//! A driver makes a [`Monitor`] when a roll has locked, gives it every reading, and drops it when
//! it commands the player again or the verdict is [`Verdict::Failed`].

use playout_engine::messages::Observation;
use playout_engine::time::{Frame, FrameRate, Frames};

/// A bad status with no position, or bad positions under a good status, are believed once they have
/// lasted this long. With a poll before and a cut after, that covers a dead tape within 12 frames.
const LONE_EVIDENCE: Frames = Frames(6);
/// A bad status is believed after this long, even though the position keeps in step.
const CHECKED_TROUBLE_SECONDS: i64 = 3;
/// Timecode that has jumped must run at play speed for this long to count as a break.
const AFTER_JUMP: Frames = Frames(12);
/// A tape that is off speed seems to jump by up to this much, so such a jump is watched for longer.
const SMALL_JUMP: Frames = Frames(5);
const AFTER_SMALL_JUMP_SECONDS: i64 = 2;
/// Two small jumps within this time are a wrong speed.
const BETWEEN_SMALL_JUMPS_SECONDS: i64 = 20;
/// Two readings of a sound tape differ by up to this much, beyond what their own frames explain.
const SLOP: Frames = Frames(1);
/// A fault keeps a player from the very commands that may mend it, so a play that is unfit to air
/// is reported as one only for so long.
pub(crate) const UNFIT_SECONDS: i64 = 2;
const SPEED_SHOWS_AFTER: Frames = Frames(3);

/// A status, and the position that goes with it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reading {
    /// What is wrong with the status, worded to fit "VTR 1 ... for at least 4 frames": `lost servo lock`.
    pub trouble: Option<&'static str>,
    /// Frames from the tape's zero, in the tape's own count.
    pub position: Option<Frames>,
    /// It was true on some frame from `from` to `to`.
    pub from: Frame,
    pub to: Frame,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub(crate) enum Verdict {
    Steady,
    /// Report no status yet, and read again on the next frame.
    InDoubt,
    /// It plays on. Report these, a timecode break or a disturbance or both, before any status.
    Recovered(Vec<Observation>),
    /// It is not fit to air, and last was on frame `good_until`.
    Failed {
        cause: Cause,
        good_until: Frame,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    /// The status was right, and says what is wrong.
    Status,
    /// The status says play, but the tape stands.
    Stalled,
    /// The status says play, but the tape runs at another speed.
    OffSpeed,
}

impl Cause {
    /// As a player's fault, where its status shows none.
    pub fn fault(self) -> Option<&'static str> {
        match self {
            Self::Status => None,
            Self::Stalled => Some("its tape stands, though its status says play"),
            Self::OffSpeed => Some("its tape runs at the wrong speed"),
        }
    }
}

/// A position less the frame of its reading, which is constant at play speed.
#[derive(Clone, Copy, Debug)]
struct Lead {
    least: Frames,
    most: Frames,
    /// The reading that it was first taken from.
    position: Frames,
    read_on: Frame,
}

impl Lead {
    fn of(reading: &Reading) -> Option<Self> {
        let position = reading.position?;
        let less = |frame: Frame| position - Frames(frame.0);
        Some(Self {
            least: less(reading.to),
            most: less(reading.from),
            position,
            read_on: reading.to,
        })
    }

    /// The same lead, by the shorter way round the 24 hours from `other`.
    fn near(self, other: Self, day: Frames) -> Self {
        let turns = day * ((self.least - other.least).0 + day.0 / 2).div_euclid(day.0);
        let (least, most) = (self.least - turns, self.most - turns);
        Self { least, most, position: self.position - turns, ..self }
    }

    /// The least by which it is ahead of `other`, or if negative, behind.
    fn beyond(self, other: Self) -> Frames {
        (self.least - other.most).max(Frames::ZERO) + (self.most - other.least).min(Frames::ZERO)
    }

    fn narrow(&mut self, other: Self) {
        if other.beyond(*self) == Frames::ZERO {
            (self.least, self.most) = (self.least.max(other.least), self.most.min(other.most));
        }
    }
}

/// A status that says something is wrong.
#[derive(Clone, Copy, Debug)]
struct Trouble {
    what: &'static str,
    from: Frame,
    /// The first frame of a good status since.
    until: Option<Frame>,
}

/// Positions that are out of step.
#[derive(Clone, Copy, Debug)]
struct Jump {
    lead: Lead,
    /// It follows another that was never confirmed.
    is_second: bool,
}

/// Judges the readings of one run of one tape.
#[derive(Clone, Debug)]
pub(crate) struct Monitor {
    player: u8,
    rate: FrameRate,
    lead: Option<Lead>,
    good_until: Frame,
    /// The last frame on which either the status or the position spoke for the tape.
    vouched_until: Frame,
    trouble: Option<Trouble>,
    jump: Option<Jump>,
    last_small_jump: Option<Frame>,
}

impl Monitor {
    /// `rate` is the tape's own count, and `locked` a reading of it in good play.
    pub fn new(player: u8, rate: FrameRate, locked: &Reading) -> Self {
        Self {
            player,
            rate,
            lead: Lead::of(locked),
            good_until: locked.from,
            vouched_until: locked.from,
            trouble: None,
            jump: None,
            last_small_jump: None,
        }
    }

    pub fn is_in_doubt(&self) -> bool {
        self.trouble.is_some() || self.jump.is_some()
    }

    pub fn judge(&mut self, reading: &Reading) -> Verdict {
        self.note_status(reading);
        let mut observations = Vec::new();
        let off = match Lead::of(reading).map(|lead| self.follow(lead, reading, &mut observations))
        {
            Some(Err(_)) if reading.trouble.is_some() => return self.failed(Cause::Status),
            Some(Err(cause)) if reading.from - self.good_until >= LONE_EVIDENCE => {
                // A wrong speed shows only after some frames, so the fault began before this reading.
                self.good_until =
                    self.good_until - SPEED_SHOWS_AFTER * (cause == Cause::OffSpeed).into();
                return self.failed(cause);
            }
            Some(Ok(off)) => off,
            Some(Err(_)) | None => Frames::ZERO,
        };
        if reading.position.is_some() || (reading.trouble.is_none() && self.jump.is_none()) {
            self.vouched_until = reading.to;
        }
        let patience = self.rate.seconds(CHECKED_TROUBLE_SECONDS);
        let trouble = self.trouble.filter(|trouble| trouble.until.is_none());
        if let Some(Trouble { from, .. }) = trouble {
            let unchecked = reading.from - from.max(self.vouched_until);
            return match unchecked >= LONE_EVIDENCE || reading.from - from >= patience {
                true => self.failed(Cause::Status),
                false => Verdict::InDoubt,
            };
        }
        // With no more timecode to confirm the jump, and a good status, the jump is forgotten.
        self.jump.take_if(|_| reading.from - self.vouched_until >= LONE_EVIDENCE);
        if self.jump.is_some() {
            return Verdict::InDoubt;
        }
        self.good_until = self.good_until.max(reading.from - off.abs());
        observations.extend(self.trouble.take().map(|Trouble { what, from, until }| {
            let length = (until.unwrap_or(reading.from) - from).max(Frames(1));
            let what = format!("{what} for at least {}", self.rate.describe(length));
            Observation::Disturbance { player: self.player, at: from, what }
        }));
        if observations.is_empty() { Verdict::Steady } else { Verdict::Recovered(observations) }
    }

    /// House time has been stepped, or the frames of readings have been corrected.
    pub fn shift(&mut self, by: Frames) {
        for lead in self.lead.iter_mut().chain(self.jump.as_mut().map(|jump| &mut jump.lead)) {
            (lead.least, lead.most) = (lead.least - by, lead.most - by);
            lead.read_on += by;
        }
        if let Some(trouble) = &mut self.trouble {
            trouble.from += by;
            trouble.until = trouble.until.map(|until| until + by);
        }
        self.last_small_jump = self.last_small_jump.map(|frame| frame + by);
        self.good_until += by;
        self.vouched_until += by;
    }

    /// The tape may be so many frames either way from where it was taken to be.
    pub fn widen(&mut self, by: Frames) {
        for lead in self.lead.iter_mut().chain(self.jump.as_mut().map(|jump| &mut jump.lead)) {
            (lead.least, lead.most) = (lead.least - by, lead.most + by);
        }
    }

    fn failed(&self, cause: Cause) -> Verdict {
        Verdict::Failed { cause, good_until: self.good_until }
    }

    fn note_status(&mut self, reading: &Reading) {
        match (&mut self.trouble, reading.trouble) {
            (None, Some(what)) => {
                self.trouble = Some(Trouble { what, from: reading.from, until: None })
            }
            (Some(trouble), Some(_)) => trouble.until = None,
            (Some(trouble), None) => trouble.until = trouble.until.or(Some(reading.from)),
            (None, None) => {}
        }
    }

    /// Holds a position against play speed. Returns how far off it is, if within the slop.
    fn follow(
        &mut self,
        lead: Lead,
        reading: &Reading,
        observations: &mut Vec<Observation>,
    ) -> Result<Frames, Cause> {
        let day = self.rate.label_day();
        let base = self.lead.get_or_insert(lead);
        let mut lead = lead.near(*base, day);
        let off = lead.beyond(*base);
        // A tape that stands just after a jump forwards passes through its old lead.
        let stands = self.jump.is_some_and(|jump| jump.lead.position == lead.position);
        if off.abs() <= SLOP && !stands {
            base.narrow(lead);
            self.jump = None;
            return Ok(off);
        }
        let base = *base;
        let Some(jump) = &mut self.jump else {
            self.jump = Some(Jump { lead, is_second: false });
            return Ok(Frames::ZERO);
        };
        lead = lead.near(jump.lead, day);
        let (crept, since) = (lead.beyond(jump.lead).abs(), reading.from - jump.lead.read_on);
        let cause = if stands { Cause::Stalled } else { Cause::OffSpeed };
        if crept > SLOP {
            // No speed near play's explains it, so one of the two readings may be wrong.
            let is_leap = crept > since.abs() + SLOP && !jump.is_second;
            *jump = Jump { lead, is_second: true };
            return if is_leap { Ok(Frames::ZERO) } else { Err(cause) };
        }
        jump.lead.narrow(lead);
        let jumped = jump.lead;
        if reading.trouble.is_none() {
            observations.extend(self.accept_break(base, jumped, since)?);
        }
        Ok(Frames::ZERO)
    }

    /// Takes a new lead for a break, if it has been kept for long enough.
    fn accept_break(
        &mut self,
        old: Lead,
        new: Lead,
        kept: Frames,
    ) -> Result<Option<Observation>, Cause> {
        let by = Frames(((new.least + new.most) - (old.least + old.most)).0 / 2);
        let (at, is_small) = (new.read_on, by.abs() <= SMALL_JUMP);
        if kept < if is_small { self.rate.seconds(AFTER_SMALL_JUMP_SECONDS) } else { AFTER_JUMP } {
            return Ok(None);
        }
        let apart = self.rate.seconds(BETWEEN_SMALL_JUMPS_SECONDS);
        if is_small && self.last_small_jump.replace(at).is_some_and(|last| at - last < apart) {
            return Err(Cause::OffSpeed);
        }
        (self.lead, self.jump) = (Some(new), None);
        Ok(Some(Observation::TimecodeBreak { player: self.player, at, by }))
    }
}

#[cfg(test)]
mod tests;
