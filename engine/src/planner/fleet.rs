//! The players and elevators, as they will be after the steps planned so far.

use super::{Need, REACTION, Step, Task};
use crate::Name;
use crate::group::Group;
use crate::setup::{PlayerId, PlayerRole, Setup};
use crate::time::{Frame, FrameRate, Frames, Timecode};

/// Enough for each of six decks to change its cassette twice.
const MOVES_KEPT: usize = 24;

#[derive(Clone, Debug)]
pub(crate) struct Fleet {
    pub decks: Vec<Deck>,
    pub elevators: Vec<Elevator>,
}

#[derive(Clone, Debug)]
pub(crate) struct Deck {
    pub id: PlayerId,
    /// The elevator that serves it. A stand-alone player has none.
    pub elevator: Option<usize>,
    pub times: PlayerRole,
    pub lead: Frames,
    /// How much longer than allowed its last cue took.
    pub cue_overrun: Frames,
    /// Why it must not be given an item.
    pub fault: Option<Name>,
    /// It failed lately, so another is better if that is in time.
    pub suspect: bool,
    /// It takes commands.
    pub responds: bool,
    /// Its cassette has a bin to go to.
    pub has_bin: bool,
    pub tape: Option<Tape>,
    /// The station's rate, as its tape counts it.
    pub rate: FrameRate,
    pub free_at: Frame,
    /// Some item of the plan airs from it.
    pub booked: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Tape {
    /// None if it is not known, or is unfit to air.
    pub media: Option<Name>,
    pub ejected: bool,
    pub moving: bool,
    /// It has yet to be threaded, so whether it counts drop-frame is not known.
    pub unread: bool,
    /// Its earliest position, if a cue has run into that.
    pub top: Option<Timecode>,
    pub cued: Option<Timecode>,
    pub rolling: Option<Rolling>,
}

/// The tape passes `from` on frame `at`, and runs on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rolling {
    pub at: Frame,
    pub from: Timecode,
    /// The first frame on which it is fit to air.
    pub locked: Frame,
    /// The latest break in its timecode, and how far the labels have jumped in all.
    pub jump: Option<(Frame, Frames)>,
    /// How far off an item's own timing it may be and still serve it.
    pub slack: Frames,
    /// The player has been told, as opposed to this being planned.
    pub commanded: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Elevator {
    pub device: Name,
    pub move_time: Frames,
    /// Why it cannot move.
    pub blocked: Option<Name>,
    /// When it is taken, in order.
    pub busy: Vec<(Frame, Frame)>,
    /// Cassettes on their way back to a bin, and when they arrive.
    pub returning: Vec<(Name, Frame)>,
}

impl Deck {
    /// Whether it is parked, or being parked, one preroll before the need's start.
    pub fn is_cued_for(&self, need: &Need<'_>) -> bool {
        let parked = self.tape.as_ref().and_then(|tape| tape.cued);
        need.want.can_use(self)
            && need.want.is_in(self)
            && parked == Some(self.rate.advance(need.som, -self.times.preroll))
    }
}

impl Tape {
    /// If the top of the tape leaves no room for a preroll before `som`: that top, and how late
    /// the item must be joined.
    pub fn cramped_top(&self, som: Timecode, deck: &Deck) -> Option<(Timecode, Frames)> {
        let late = deck.rate.distance(som, self.top?) + deck.times.preroll;
        // Labels wrap, so a position many hours into the tape also seems to be before its top.
        (Frames(1)..deck.rate.seconds(3600)).contains(&late).then_some((self.top?, late))
    }
}

impl Elevator {
    /// The first move that fits at or after `earliest`.
    pub fn first_gap(&self, earliest: Frame) -> (Frame, Frame) {
        let length = self.move_time + REACTION;
        let over = self.busy.iter().take_while(|(_, until)| *until <= earliest).count();
        let start = self.busy[over..].iter().fold(earliest, |start, &(from, until)| {
            if start + length <= from { start } else { start.max(until) }
        });
        (start, start + length)
    }

    /// Time before the last few moves counts as taken, so that a long day costs no more a move.
    fn book(&mut self, start: Frame, end: Frame, now: Frame) {
        let place = self.busy.partition_point(|(from, _)| *from < start);
        self.busy.insert(place, (start, end));
        if self.busy.len() > MOVES_KEPT {
            self.busy.remove(0);
            let closed = self.busy[0].1;
            self.busy[0] = (now, closed);
            self.returning.retain(|(_, arrives)| *arrives > closed);
        }
    }
}

impl Fleet {
    /// Every player of a group, empty and in working order.
    pub fn idle(setup: &Setup, group: &Group, now: Frame) -> Self {
        let mut fleet = Self { decks: Vec::new(), elevators: Vec::new() };
        for (device, roles) in group.roles(setup) {
            let Some(times) = roles.players else { continue };
            let elevator = roles.library.map(|library| {
                fleet.elevators.push(Elevator {
                    device: device.clone(),
                    move_time: library.move_time,
                    blocked: None,
                    busy: Vec::new(),
                    returning: Vec::new(),
                });
                fleet.elevators.len() - 1
            });
            fleet.decks.extend((1..=times.count).map(|number| Deck {
                id: PlayerId { device: device.clone(), number },
                elevator,
                times,
                lead: roles.lead,
                cue_overrun: Frames::ZERO,
                fault: None,
                suspect: false,
                responds: true,
                has_bin: true,
                tape: elevator.is_none().then(Tape::default),
                rate: setup.calendar.rate,
                free_at: now,
                booked: false,
            }));
        }
        fleet
    }

    /// Adds the steps that empty a deck, and returns when it is empty. None if it cannot be.
    pub(super) fn clear(
        &self,
        index: usize,
        need: Option<usize>,
        steps: &mut Vec<Step>,
    ) -> Option<Frame> {
        let deck = &self.decks[index];
        let elevator =
            self.elevators.get(deck.elevator?).filter(|elevator| elevator.blocked.is_none())?;
        let Some(tape) = &deck.tape else { return Some(deck.free_at) };
        if !deck.has_bin || !(deck.responds || tape.ejected) {
            return None;
        }
        let mut ejected = deck.free_at;
        if !tape.ejected {
            ejected += deck.times.eject_time + REACTION;
            steps.push(Step {
                deck: index,
                task: Task::Eject,
                start: deck.free_at,
                end: ejected,
                need,
            });
        }
        let (start, end) = elevator.first_gap(ejected);
        steps.push(Step { deck: index, task: Task::Unload, start, end, need });
        Some(end)
    }

    pub(super) fn carry_out(&mut self, step: &Step, now: Frame) {
        let deck = &mut self.decks[step.deck];
        let Tape { media, top, unread, .. } = deck.tape.take().unwrap_or_default();
        let (still, returning) = match step.task {
            Task::Unload => (Tape::default(), media),
            _ => (Tape { media, top, unread, ..Tape::default() }, None),
        };
        deck.free_at = step.end;
        deck.tape = match &step.task {
            Task::Eject => Some(Tape { ejected: true, ..still }),
            Task::Unload => None,
            Task::Load(media) => {
                deck.free_at += deck.times.thread_time + REACTION;
                deck.has_bin = true;
                Some(Tape { media: Some(media.clone()), unread: true, ..Tape::default() })
            }
            Task::Cue(position) => Some(Tape { cued: Some(*position), ..still }),
            Task::Play(from) => {
                let rolling = Rolling {
                    at: step.start,
                    from: *from,
                    locked: step.end,
                    jump: None,
                    slack: Frames::ZERO,
                    commanded: false,
                };
                Some(Tape { rolling: Some(rolling), moving: true, ..still })
            }
            Task::Stop => Some(still),
        };
        let Some(index) = deck.elevator.filter(|_| step.task.is_move()) else { return };
        let elevator = &mut self.elevators[index];
        elevator.book(step.start, step.end, now);
        elevator.returning.extend(returning.map(|media| (media, step.end)));
    }
}
