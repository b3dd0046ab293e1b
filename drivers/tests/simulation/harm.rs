//! The record of what the test did to a run. Nothing else earns an exemption from a checker.

use std::ops::Range;

use playout_engine::Name;
use playout_engine::station::PlayerId;
use playout_engine::time::{Frame, Frames};

/// The end of a harm that has not been mended.
pub const NEVER: Frame = Frame(i64::MAX / 2);
/// A step of house time waits up to 40 s for a quiet moment.
pub const STEP_WAITS_SECONDS: i64 = 45;

/// A habit that must change nothing, such as a brief loss of lock, is not among these.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Harm {
    /// playout is not running.
    Down,
    /// The disk is slow or full.
    Disk,
    /// What playout did in this time died with it, unwritten.
    Unstored,
    /// The device cannot be heard or commanded.
    Unreachable(Name),
    /// The cart's line loses, garbles and delays messages.
    Noise,
    /// The cart forgets its clock and all that it had armed.
    PowerCut,
    /// The channel on this output is switched at the panel.
    ByHand(u16),
    /// It stops, or is dead.
    Stops(PlayerId),
    /// It says that it plays, and stands or runs off speed.
    WrongSpeed(PlayerId),
    /// It plays, and does not show its tape.
    WrongPicture(PlayerId),
    /// Its timecode or house time jumps in an outage or a preroll, as if it had stopped.
    UnseenJump(PlayerId),
    /// Its rolls are out of step.
    Slips(PlayerId),
    /// The cart's clock, or the host's, gains or loses a frame.
    Drift,
    /// House time is moved by this much, for good.
    Step(Frames),
    /// Items may be late: a door, a jam, a VTR in local or out of service, an operator's order.
    Hindrance,
    /// Something is wrong that needs an alarm, and must not show on air.
    Warning,
    /// From an operator's request until the return.
    BreakAway,
}

impl Harm {
    /// The player whose picture it spoils.
    pub fn player(&self) -> Option<&PlayerId> {
        match self {
            Self::Stops(player)
            | Self::WrongSpeed(player)
            | Self::WrongPicture(player)
            | Self::UnseenJump(player)
            | Self::Slips(player) => Some(player),
            _ => None,
        }
    }
}

/// Each with the frames of true time for which it lasted, in order of start.
#[derive(Debug, Default)]
pub struct Harms(pub Vec<(Range<Frame>, Harm)>);

impl Harms {
    pub fn add(&mut self, span: Range<Frame>, harm: Harm) {
        self.0.push((span.start..span.end + Frames(1), harm));
    }

    /// Begins one that lasts until it is mended, or mends it.
    pub fn set(&mut self, now: Frame, harm: Harm, lasts: bool) {
        let open = self.0.iter_mut().find(|(span, it)| *it == harm && span.end == NEVER);
        match open {
            Some((span, _)) if !lasts => span.end = now + Frames(1),
            _ if lasts => self.0.push((now..NEVER, harm)),
            _ => {}
        }
    }

    pub fn spans(&self, is_it: impl Fn(&Harm) -> bool) -> impl Iterator<Item = Range<Frame>> {
        self.0.iter().filter(move |(_, harm)| is_it(harm)).map(|(span, _)| span.clone())
    }

    pub fn touch(&self, span: Range<Frame>, is_it: impl Fn(&Harm) -> bool) -> bool {
        self.spans(is_it).any(|it| it.start <= span.end && span.start < it.end)
    }

    /// How far house time is ahead of true time, once every step has been taken.
    pub fn last_offset(&self) -> Frames {
        Frames(self.steps().map(|(_, by)| by.0).sum())
    }

    pub fn steps(&self) -> impl Iterator<Item = (Range<Frame>, Frames)> {
        self.0.iter().filter_map(|(span, harm)| match harm {
            Harm::Step(by) => Some((span.clone(), *by)),
            _ => None,
        })
    }
}
