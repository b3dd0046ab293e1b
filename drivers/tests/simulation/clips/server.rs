//! The simulated clip player. It keeps its own time, and what its output showed.

use std::time::Duration;

use playout_drivers::Simulator;
use playout_drivers::habit::Habit;
use playout_engine::Name;
use playout_engine::asrun::Evidence;
use playout_engine::messages::{Action, Blame, Outcome, PlayerStatus, Transport};
use playout_engine::station::Label;
use playout_engine::time::{Frame, FrameRate, Frames, Timecode, Timestamp};

use super::{Order, PLAYERS, Reply, Request, SERVER};
use crate::picture::{Shot, Shows, player};

const OPENING_TIME: Frames = Frames(5);
const REPLY_TIME: Duration = Duration::from_millis(2);

pub struct Server {
    rate: FrameRate,
    clips: Vec<Label>,
    players: [Option<Open>; 2],
    input: u16,
    /// The players that fail on the next frame.
    stops: Vec<u8>,
    /// Each with the frame on which it runs.
    held: Vec<(Order, Frame)>,
    ended: Vec<(Order, Outcome)>,
    reply: Option<(Timestamp, Vec<u8>)>,
    /// The last frame that has begun.
    frame: Frame,
    pub picture: Vec<Shot>,
}

/// A clip that is at `position`, or passed it on the frame that it `rolled`.
struct Open {
    id: Name,
    position: Timecode,
    rolled: Option<Frame>,
}

impl Server {
    pub fn new(rate: FrameRate, now: Timestamp) -> Self {
        let (clips, stops, held, ended, picture) = Default::default();
        Self {
            rate,
            clips,
            players: [None, None],
            input: 0,
            stops,
            held,
            ended,
            reply: None,
            frame: rate.frame_at(now),
            picture,
        }
    }

    fn run_to(&mut self, now: Timestamp) {
        while self.frame < self.rate.frame_at(now) {
            let frame = self.frame + Frames(1);
            self.frame = frame;
            std::mem::take(&mut self.stops).into_iter().for_each(|player| self.stop(player));
            for (order, _) in self.held.extract_if(.., |(_, due)| *due <= frame).collect::<Vec<_>>()
            {
                let outcome = self.run(&order.action);
                self.ended.push((order, outcome));
            }
            let shows = self.shows();
            match self.picture.last_mut().filter(|shot| shot.shows == shows) {
                Some(shot) => shot.span.end += Frames(1),
                None => self.picture.push(Shot {
                    span: frame..frame + Frames(1),
                    shows,
                    audio_follows: true,
                }),
            }
        }
    }

    fn run(&mut self, action: &Action) -> Outcome {
        match (action.clip_cue(), action) {
            (Some(cue), _) if self.clips.iter().any(|clip| clip.id == cue.media) => {
                self.players[usize::from(cue.player - 1)] =
                    Some(Open { id: cue.media, position: cue.position, rolled: None });
            }
            (Some(_), _) => return Outcome::failed("there is no such clip", Blame::Cassette),
            (_, &Action::Play { player, from, .. }) => {
                match &mut self.players[usize::from(player - 1)] {
                    Some(open) if open.rolled.is_none() && open.position == from => {
                        open.rolled = Some(self.frame)
                    }
                    _ => return Outcome::failed("it is not cued", Blame::Nothing),
                }
            }
            (_, &Action::Stop { player }) => self.stop(player),
            (_, &Action::Route { input, .. }) => self.input = input,
            _ => panic!("a clip player is never asked to {action}"),
        }
        Outcome::done(self.frame, Evidence::DeviceTime)
    }

    fn stop(&mut self, player: u8) {
        if let Some(open) = &mut self.players[usize::from(player - 1)] {
            open.position = self
                .rate
                .advance(open.position, self.frame - open.rolled.take().unwrap_or(self.frame));
        }
    }

    fn shows(&self) -> Shows {
        let Some(index) = PLAYERS.iter().position(|input| *input == self.input) else {
            return Shows::Input(self.input);
        };
        let player = player(SERVER, index as u8 + 1);
        match &self.players[index] {
            Some(Open { id, position, rolled: Some(at) }) => {
                Shows::Tape { player, id: id.clone(), from: *position, at: *at }
            }
            _ => Shows::Dead(player),
        }
    }

    fn status(&self, open: &Option<Open>) -> PlayerStatus {
        let transport = match open {
            None => Transport::Empty,
            Some(Open { rolled: None, .. }) => Transport::Still,
            Some(_) => Transport::Playing,
        };
        let position = open
            .as_ref()
            .map(|it| self.rate.advance(it.position, self.frame - it.rolled.unwrap_or(self.frame)));
        PlayerStatus { transport, position, from: self.frame, to: self.frame, ..Default::default() }
    }

    fn take(&mut self, order: Order, is_withdrawn: bool) {
        let held = self.held.iter().position(|(held, _)| *held == order);
        let soonest =
            self.frame + if order.action.clip_cue().is_some() { OPENING_TIME } else { Frames(1) };
        match (held, order.at.unwrap_or(soonest)) {
            _ if self.ended.iter().any(|(ended, _)| *ended == order) => {}
            _ if is_withdrawn => {
                held.inspect(|index| drop(self.held.remove(*index)));
                self.ended.push((order, Outcome::Cancelled));
            }
            (Some(_), _) => {}
            (None, due) if due >= soonest => self.held.push((order, due)),
            (None, _) => {
                self.ended.push((order, Outcome::failed("it came too late", Blame::Nothing)))
            }
        }
    }
}

impl Simulator for Server {
    fn handle_bytes(&mut self, now: Timestamp, bytes: &[u8]) {
        self.run_to(now);
        let Request { orders, wants_clips } = serde_json::from_slice(bytes).unwrap();
        let is_listed = |order: &Order| orders.iter().any(|(listed, _)| listed == order);
        self.held.retain(|(order, _)| is_listed(order));
        // A crash may lose the entry of an end, so the last few are kept after they were read.
        self.ended.drain(..self.ended.len().saturating_sub(100));
        orders.iter().for_each(|(order, is_withdrawn)| self.take(order.clone(), *is_withdrawn));
        let ends = self.ended.iter().filter(|(order, _)| is_listed(order));
        let reply = Reply {
            ends: ends.map(|(order, outcome)| (order.id, outcome.clone())).collect(),
            players: self.players.iter().map(|open| self.status(open)).collect(),
            input: self.input,
            clips: wants_clips.then(|| self.clips.clone()),
        };
        let (_, bytes) = self.reply.get_or_insert((now + REPLY_TIME, Vec::new()));
        bytes.extend(serde_json::to_vec(&reply).unwrap().into_iter().chain(*b"\n"));
    }

    fn poll_transmit(&mut self, now: Timestamp, out: &mut Vec<u8>) {
        self.run_to(now);
        out.extend(
            self.reply.take_if(|(due, _)| *due <= now).into_iter().flat_map(|(_, bytes)| bytes),
        );
    }

    fn deadline(&self) -> Option<Timestamp> {
        self.reply.as_ref().map(|(due, _)| *due)
    }

    fn stock(&mut self, _: Timestamp, labels: &[Label]) {
        self.clips = labels.to_vec();
    }

    fn adopt(&mut self, now: Timestamp, habit: &Habit) -> bool {
        let Habit::Stops { player } = *habit else { return false };
        self.run_to(now);
        self.stops.push(player);
        true
    }
}
