//! A deck with a tape whose timecode runs right round the clock.

mod command;

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use playout_engine::time::{Frame, Frames, Timecode, Timestamp};

use super::Settings;
use super::protocol::{Flag, Register, Request, Status};
use crate::Simulator;
use crate::ninepin::{Block, GAP, Nak, Parser};

/// The manual allows 9 ms.
const THINKING: Duration = Duration::from_millis(2);
const SERVO_LOCK: Duration = Duration::from_millis(400);
/// How long an ejected tape stays out, so that practice can go on.
const RELOAD_SECONDS: i64 = 10;
const MOST_QUEUED: usize = 64;
const MOST_REMEMBERED: usize = 1024;

/// Something that goes wrong with a simulated deck.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// Transport commands are acknowledged and ignored.
    Local,
    /// The tape stops.
    HardError,
    NeverLocks,
    /// Play takes this much longer than the settings say.
    StartsLate(Frames),
    /// This many blocks arrive with a parity error.
    Parity(u8),
}

/// What the tape does from one frame on.
#[derive(Clone, Copy, Debug)]
struct Motion {
    from: Frame,
    position: Timecode,
    speed: f64,
    mode: Flag,
    target: Option<Timecode>,
}

/// A simulated VTR.
#[derive(Debug)]
pub struct Deck {
    settings: Settings,
    parser: Parser,
    heard_until: Timestamp,
    deaf_until: Timestamp,
    replies: VecDeque<(Timestamp, Vec<u8>)>,
    motion: Motion,
    coming: VecDeque<Motion>,
    /// The status bits that commands switch.
    switches: Status,
    registers: BTreeMap<u8, Timecode>,
    user_bits: u32,
    cues_by_counter: bool,
    fault: Option<Fault>,
    history: VecDeque<(Frame, Vec<u8>)>,
}

impl Deck {
    pub(super) fn new(settings: Settings, now: Timestamp) -> Self {
        let (from, position) = (settings.rate.frame_at(now), Timecode::new(10, 0, 0, 0));
        let mut switches = Status::default();
        switches.set(Flag::Standby, true);
        Self {
            settings,
            parser: Parser::default(),
            heard_until: now,
            deaf_until: now,
            replies: VecDeque::new(),
            motion: Motion { from, position, speed: 0.0, mode: Flag::Stop, target: None },
            coming: VecDeque::new(),
            switches,
            registers: [(Register::Preroll as u8, Timecode::new(0, 0, 5, 0))].into(),
            user_bits: 0,
            cues_by_counter: false,
            fault: None,
            history: VecDeque::new(),
        }
    }

    pub fn set_fault(&mut self, now: Timestamp, fault: Option<Fault>) {
        self.fault = fault;
        if fault == Some(Fault::HardError) {
            self.run(self.settings.rate.frame_at(now), Flag::Stop, 0.0, None);
        }
    }

    /// The latest commands other than senses, each with the frame on which it acted.
    pub fn history(&self) -> impl Iterator<Item = &(Frame, Vec<u8>)> {
        self.history.iter()
    }

    /// The timecode under the heads, for a frame from the present on.
    pub fn position(&self, frame: Frame) -> Timecode {
        let motion = self.motion_at(frame);
        let elapsed = (frame - motion.from).max(Frames::ZERO);
        let moved = Frames((elapsed.0 as f64 * motion.speed).round() as i64);
        let arrived = motion.target.filter(|_| elapsed >= self.settings.cue_time);
        arrived.unwrap_or_else(|| self.settings.rate.advance(motion.position, moved))
    }

    fn motion_at(&self, frame: Frame) -> Motion {
        *self.coming.iter().rfind(|motion| motion.from <= frame).unwrap_or(&self.motion)
    }

    fn run(&mut self, from: Frame, mode: Flag, mut speed: f64, target: Option<Timecode>) {
        let (before, position) = (self.motion_at(from), self.position(from));
        if let Some(target) = target {
            let distance = self.settings.rate.distance(position, target);
            speed = distance.0 as f64 / self.settings.cue_time.0.max(1) as f64;
        } else if (before.mode, before.speed) == (mode, speed) {
            return;
        }
        self.coming.retain(|motion| motion.from < from);
        self.coming.push_back(Motion { from, position, speed, mode, target });
    }

    fn status(&self, frame: Frame) -> Status {
        let Settings { rate, cue_time, preroll, .. } = self.settings;
        let Motion { from, speed, mode, .. } = self.motion_at(frame);
        let (mut status, elapsed) = (self.switches, frame - from);
        let locked = elapsed >= rate.frames_in(SERVO_LOCK).min(Frames(preroll.0 / 3))
            && self.fault != Some(Fault::NeverLocks);
        match mode {
            Flag::Cueing if elapsed >= cue_time => {
                [Flag::Cued, Flag::Still].into_iter().for_each(|flag| status.set(flag, true));
            }
            Flag::CassetteOut if elapsed >= rate.seconds(RELOAD_SECONDS) => {
                status.set(Flag::Stop, true);
            }
            _ => {
                status.set(mode, true);
                status.set(Flag::Reverse, speed < 0.0);
            }
        }
        match mode {
            Flag::Play | Flag::Record => {
                status.set(Flag::Play, true);
                status.set(Flag::ServoLock, locked);
            }
            Flag::SpeedOverride => {
                [Flag::Play, Flag::Var].into_iter().for_each(|flag| status.set(flag, true));
            }
            Flag::Jog | Flag::Var | Flag::Shuttle => status.set(Flag::Still, speed == 0.0),
            _ => {}
        }
        status.set(Flag::Local, self.fault == Some(Fault::Local));
        status.set(Flag::HardError, self.fault == Some(Fault::HardError));
        status
    }

    fn answer(&mut self, block: &Block, arrived: Timestamp) -> Block {
        let rate = self.settings.rate;
        let frame = rate.frame_at(arrived);
        self.motion = self.motion_at(frame);
        self.coming.retain(|motion| motion.from > frame);
        if let Some(Fault::Parity(left @ 1..)) = &mut self.fault {
            *left -= 1;
            return Block::nak(Nak(0x10));
        }
        let request = Request::decode(block, rate);
        if request.is_sense() || matches!(request, Request::Raw(_)) {
            return self.sense(&request, frame);
        }
        if self.status(frame).fault().is_none() || self.motion.mode == Flag::Record {
            let lands = rate.frame_nearest(arrived + self.settings.latency);
            self.act(&request, lands);
            if self.history.len() == MOST_REMEMBERED {
                self.history.pop_front();
            }
            self.history.push_back((lands, block.encode()));
        }
        Block::ack()
    }

    fn reply(&mut self, at: Timestamp, block: &Block) {
        if block.as_nak().is_some_and(Nak::is_line_error) {
            self.deaf_until = at + GAP;
        }
        let start = self.replies.back().map_or(at, |(busy, _)| at.max(*busy)) + THINKING;
        let bytes = block.encode();
        if self.replies.len() < MOST_QUEUED {
            self.replies.push_back((start + self.settings.byte_time * bytes.len() as u32, bytes));
        }
    }

    fn time_out_at(&self) -> Option<Timestamp> {
        (!self.parser.is_idle()).then(|| self.heard_until + GAP)
    }

    fn time_out(&mut self, now: Timestamp) {
        if let Some(at) = self.time_out_at().filter(|at| *at <= now) {
            self.parser.reset();
            self.reply(at, &Block::nak(Nak::TIME_OUT));
        }
    }
}

impl Simulator for Deck {
    fn handle_bytes(&mut self, now: Timestamp, bytes: &[u8]) {
        self.time_out(now);
        for &byte in bytes {
            let arrived = self.heard_until.max(now) + self.settings.byte_time;
            self.heard_until = arrived;
            if arrived < self.deaf_until {
                continue;
            }
            let reply = match self.parser.push(byte) {
                Some(Ok(block)) => self.answer(&block, arrived),
                Some(Err(_)) => Block::nak(Nak::CHECKSUM),
                None => continue,
            };
            self.reply(arrived, &reply);
        }
    }

    fn poll_transmit(&mut self, now: Timestamp, out: &mut Vec<u8>) {
        self.time_out(now);
        let due = self.replies.partition_point(|(at, _)| *at <= now);
        out.extend(self.replies.drain(..due).flat_map(|(_, bytes)| bytes));
    }

    fn deadline(&self) -> Option<Timestamp> {
        self.replies.front().map(|(at, _)| *at).into_iter().chain(self.time_out_at()).min()
    }
}
