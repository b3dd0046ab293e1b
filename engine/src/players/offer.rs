//! The ways in which a player that has the media could serve a need.

use arrayvec::ArrayVec;

use super::cause::Cause;
use super::need::Need;
use super::plan::{Assignment, Booking, LOOKAHEAD, REACTION, Step, Task};
use super::player::Player;
use crate::Name;
use crate::time::{Frame, FrameRate, Frames, Timecode};

/// Media that airs again within this many seconds is worth keeping in its player.
const SOON_SECONDS: i64 = 300;

/// At most: eject and unload in two players, then load, cue and play.
pub(crate) type Steps = ArrayVec<Step, 7>;

/// What is to be planned.
pub(crate) struct Search<'a> {
    pub rate: FrameRate,
    pub now: Frame,
    /// In order of start.
    pub needs: &'a [Need<'a>],
    /// How many usable copies of some media a device has, those in its players included.
    pub copies: &'a dyn Fn(&Name, &Name) -> usize,
}

/// One player, considered for one need.
#[derive(Clone, Copy)]
pub(crate) struct Candidate<'a> {
    pub search: &'a Search<'a>,
    pub players: &'a [Player],
    pub player_index: usize,
    pub need_index: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Offer {
    pub player: usize,
    pub steps: Steps,
    /// The first frame on which it could be on air.
    pub ready: Frame,
    /// The frame on which it would go on air.
    pub from: Frame,
    /// When the media that it takes out airs again, if that is soon.
    pub evicts: Option<Frame>,
    /// What would be to blame if it is late.
    cause: Cause,
}

impl Offer {
    pub fn loads(&self) -> bool {
        self.steps.iter().any(|step| step.task.is_move())
    }

    pub fn assignment(&self, need: &Need<'_>, booking: Option<Booking>) -> Assignment {
        let is_late = self.from > need.start;
        let shortfall = is_late.then(|| (self.ready - need.start).max(Frames(1)));
        Assignment { booking, cause: is_late.then(|| self.cause.clone()), shortfall }
    }
}

impl<'a> Candidate<'a> {
    pub fn player(&self) -> &'a Player {
        &self.players[self.player_index]
    }

    pub fn need(&self) -> &'a Need<'a> {
        &self.search.needs[self.need_index]
    }

    pub fn step(&self, task: Task, start: Frame, end: Frame) -> Step {
        Step { player: self.player_index, task, start, end, need: Some(self.need_index) }
    }

    /// How many players are fit for the need.
    pub fn rivals(&self) -> usize {
        self.players.iter().filter(|it| it.fault.is_none() && it.can_play(self.need())).count()
    }

    /// With no more steps, if its roll passes the need's start of message on time.
    pub fn as_it_rolls(&self) -> Option<Offer> {
        let (player, need, rate) = (self.player(), self.need(), self.search.rate);
        let media = player.media.as_ref().filter(|_| player.holds(need))?;
        let rolling = media.rolling?;
        let locked = rolling.locked;
        // A timecode break before the item's start shifts the timecode that it airs from.
        let jump = rolling.jump.filter(|(at, _)| *at <= need.start).map(|(_, by)| by);
        let run = need.start - rolling.at + jump.unwrap_or_default();
        let at_start = player.rate.advance(rolling.from, run);
        // Drop-frame and non-drop counts differ by two labels a minute.
        let minutes = 1 + run.0 / rate.seconds(60).0;
        let miscount = if media.unread && rate.is_fractional() { 2 * minutes } else { 0 };
        let in_step =
            player.rate.distance(at_start, need.som).abs() <= rolling.slack + Frames(miscount);
        // A tape plays through to its next segment only where there is no time to cue it.
        let needed_now = locked >= need.start || player.earliest_air(player.free_at) > need.start;
        (in_step && needed_now && locked < need.end && player.can_play(need)).then(|| Offer {
            player: self.player_index,
            steps: Steps::new(),
            ready: locked,
            from: locked.max(need.start),
            evicts: None,
            cause: self.lateness_from(rolling.from),
        })
    }

    /// By rolling from where it is parked, unless a new cue would get more of the item on air.
    pub fn as_it_is_cued(&self) -> Option<Offer> {
        let (player, need) = (self.player(), self.need());
        let (parked, preroll) = (player.media.as_ref()?.cued?, player.times.preroll);
        let from =
            need.start + player.rate.distance(need.som, player.rate.advance(parked, preroll));
        let ready = player.free_at + player.lead + preroll;
        let latest = self.air_from(player.earliest_air(player.free_at)).max(self.first_airable());
        (ready.max(need.start)..=latest).contains(&from).then(|| Offer {
            player: self.player_index,
            steps: Steps::from_iter([self.step(Task::Play(parked), from - preroll, from)]),
            ready,
            from,
            evicts: None,
            cause: self.lateness_from(parked),
        })
    }

    /// By a cue from `start`, after the `steps` that load it. `cause` is blamed if that is late.
    pub fn cue_and_play(&self, start: Frame, mut steps: Steps, cause: Cause) -> Offer {
        let (player, need) = (self.player(), self.need());
        let ready = player.earliest_air(start);
        // The top of a tape is known only for the one that is in the player now.
        let first = if steps.is_empty() { self.first_airable() } else { need.start };
        let from = self.air_from(ready).max(first);
        let rolls = from - player.times.preroll;
        let parked = player.rate.advance(need.som, rolls - need.start);
        let cause =
            if from == first && first > need.start { self.lateness_from(parked) } else { cause };
        steps.push(self.step(Task::Cue(parked), start, start + player.times.cue_time + REACTION));
        steps.push(self.step(Task::Play(parked), rolls, from));
        Offer { player: self.player_index, steps, ready, from, evicts: None, cause }
    }

    /// The same offer, from a player that must give up other media for it.
    pub fn evicting(&self, mut offer: Offer) -> Offer {
        let (player, needs) = (self.player(), self.search.needs);
        let soon = player.free_at + self.search.rate.seconds(SOON_SECONDS);
        let later = needs[self.need_index + 1..].iter().take(LOOKAHEAD);
        let next_use = later.take_while(|need| need.start <= soon).find(|need| player.holds(need));
        offer.evicts = next_use.map(|need| need.start);
        offer
    }

    /// A join is aimed a little later than it could be: if the cue misses, it must start over.
    fn air_from(&self, ready: Frame) -> Frame {
        let start = self.need().start;
        if ready <= start { start } else { ready + REACTION * 2 + self.player().cue_overrun }
    }

    /// The need's start, unless the top of the tape leaves no room for a preroll.
    fn first_airable(&self) -> Frame {
        let need = self.need();
        need.start + self.player().top_too_near(need.som).map_or(Frames::ZERO, |(_, late)| late)
    }

    /// What is to blame if a tape that rolls from `parked` is late.
    fn lateness_from(&self, parked: Timecode) -> Cause {
        match self.player().top_too_near(self.need().som) {
            Some((top, _)) if top == parked => Cause::TopOfTape { top, rate: self.player().rate },
            _ => Cause::ShortNotice,
        }
    }
}
