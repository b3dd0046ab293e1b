//! A module at the far end of the line.

mod emulation;
mod input;

use std::collections::VecDeque;
use std::time::Duration;

use playout_engine::time::{Frame, Frames, Timestamp};

use self::emulation::Emulation;
use self::input::Input;
use super::protocol::{
    Command, Parameter, Refusal, Reply, Setting, Stopwatch, Switch, UserBits, Window, tc60,
};
use super::request::Request;
use super::settings::{Protocol, Settings, TimeSource};
use crate::ninepin::{Block, GAP, Parser};

/// The manual gives no figure but Echo's 15 ms at most.
const TURNAROUND: Duration = Duration::from_millis(1);
const MOST_UNREAD_BYTES: usize = 4096;
const MOST_LOGGED: usize = 4096;
/// TC60 messages older than this are gone when a host looks again after a pause.
const LONGEST_BACKLOG: Duration = Duration::from_secs(1);

/// A simulated RUBIDIUM, whose timecode is the time of day of its true time.
///
/// Run it up to the moment of a disturbance before making one.
#[derive(Debug)]
pub struct Simulator {
    settings: Settings,
    input: Input,
    emulation: Emulation,
    parser: Parser,
    /// When the controller's latest byte arrives.
    received_until: Timestamp,
    /// The bytes on their way to the controller, by when each is handed over.
    sending: VecDeque<(Timestamp, u8)>,
    /// The next frame that TC60 will send, and when it begins.
    next_sent: (Frame, Timestamp),
    /// The TC60 messages that are handed over together.
    burst: u8,
    jitter: Duration,
    random: fastrand::Rng,
    stopwatch: Option<Stopwatch>,
    /// The latest commands that it took, and the frames on which they landed.
    pub(super) log: VecDeque<(Frame, Request)>,
}

impl Simulator {
    pub(super) fn new(settings: Settings, now: Timestamp) -> Self {
        let mut module = Self {
            input: Input::new(settings.calendar),
            emulation: Emulation::new(settings.calendar.rate),
            settings,
            parser: Parser::default(),
            received_until: now,
            sending: VecDeque::new(),
            next_sent: (Frame(0), now),
            burst: 1,
            jitter: Duration::ZERO,
            random: fastrand::Rng::with_seed(0),
            stopwatch: None,
            log: VecDeque::new(),
        };
        module.stream_from(now);
        module
    }

    /// From `now`, its timecode is so far ahead of true time. Small steps make a drift.
    pub fn set_offset(&mut self, now: Timestamp, nanos: i64) {
        self.stream_until(now);
        self.input.offset_nanos = nanos;
        self.stream_from(now);
    }

    /// Steps its timecode by whole frames.
    pub fn jump(&mut self, now: Timestamp, by: Frames) {
        let frame = self.input.frame_at(now);
        let nanos = self.input.start_of(frame + by).0 - self.input.start_of(frame).0;
        self.set_offset(now, self.input.offset_nanos.saturating_add(nanos));
    }

    /// Holds back each message by a random time up to `most`, as a USB adapter does.
    pub fn set_jitter(&mut self, most: Duration, seed: u64) {
        self.jitter = most;
        self.random = fastrand::Rng::with_seed(seed);
    }

    /// Takes away the readers' input: they stand still, and TC60 falls silent.
    pub fn lose_input(&mut self, now: Timestamp) {
        self.stream_until(now);
        self.input.lost_on = self.input.lost_on.or(Some(self.input.frame_at(now)));
    }

    pub fn restore_input(&mut self, now: Timestamp) {
        self.stream_until(now);
        self.input.lost_on = None;
        self.stream_from(now);
    }

    /// Switches it off and on, which turns Auto-Store on again.
    pub fn power_cycle(&mut self) {
        self.emulation.auto_store = Switch::On;
        self.parser.reset();
        self.sending.clear();
    }

    /// The text in a window from 1 to 15.
    pub fn text(&self, window: u8) -> Option<String> {
        match self.emulation.get(Window::new(window)?, Parameter::Text) {
            Setting::Text(text) => Some(text.to_string()),
            _ => None,
        }
    }

    /// The stopwatch that MTD last gave it, as shown: `-0:01:30`.
    pub fn stopwatch(&self) -> Option<String> {
        self.stopwatch.map(|stopwatch| stopwatch.to_string())
    }

    /// How many changes it has written to the memory that wears.
    pub fn stores(&self) -> u64 {
        self.emulation.stores
    }

    fn is_streaming(&self) -> bool {
        self.settings.protocol == Protocol::Tc60 && self.input.lost_on.is_none()
    }

    fn reads_vitc(&self) -> bool {
        self.settings.time_source == TimeSource::Vitc
    }

    /// Makes the next TC60 message that of the first frame to begin after `now`.
    fn stream_from(&mut self, now: Timestamp) {
        let frame = self.input.frame_at(now - self.settings.timecode_delay) + Frames(1);
        self.next_sent = (frame, self.input.start_of(frame));
    }

    fn stream_until(&mut self, now: Timestamp) {
        if self.is_streaming() && now.since(self.next_sent.1) > LONGEST_BACKLOG * 2 {
            self.stream_from(now - LONGEST_BACKLOG);
        }
        let counting = self.settings.counting();
        while self.is_streaming() && self.next_sent.1 + self.settings.timecode_delay <= now {
            let (frame, began) = self.next_sent;
            let label = self.input.label(frame);
            if i64::from(label.frames) % counting.step().0 == 0 {
                let time = counting.to_wire(label);
                let bytes = tc60::Message { time, user_bits: UserBits(0) }.encode();
                let start = began + self.settings.timecode_delay;
                self.send(start, &bytes);
                if self.reads_vitc() {
                    self.send(start + self.settings.timecode_frame() / 2, &bytes);
                }
            }
            self.next_sent = (frame + Frames(1), self.input.start_of(frame + Frames(1)));
        }
    }

    /// A message is handed over whole, with its last byte, so that it wakes the host only once.
    fn send(&mut self, start: Timestamp, bytes: &[u8]) {
        let start = self.sending.back().map_or(start, |(busy_until, _)| start.max(*busy_until));
        let held_back = match self.jitter {
            Duration::ZERO => Duration::ZERO,
            most => most.mul_f64(self.random.f64()),
        };
        let arrival = start + self.settings.wire(bytes.len()) + held_back;
        if self.sending.len() < MOST_UNREAD_BYTES {
            self.sending.extend(bytes.iter().map(|byte| (arrival, *byte)));
        }
    }

    fn answer(&mut self, now: Timestamp, block: &Block) -> Result<Reply, Refusal> {
        let (request, reply) = if self.settings.protocol == Protocol::Mtd {
            let stopwatch = Stopwatch::decode(block, self.settings.counting())?;
            self.stopwatch = Some(stopwatch);
            (Request::Stopwatch(stopwatch), Reply::Ack)
        } else {
            let (command, vitc) = (Command::decode(block)?, self.reads_vitc());
            let read_at = now - self.settings.timecode_delay;
            let reply = self.emulation.run(&command, read_at, &mut self.input, vitc);
            (Request::Emulation(command), reply)
        };
        if self.log.len() == MOST_LOGGED {
            self.log.pop_front();
        }
        let landed = self.settings.calendar.rate.frame_nearest(now + self.settings.latency);
        self.log.push_back((landed, request));
        Ok(reply)
    }
}

impl crate::Simulator for Simulator {
    /// Sends a quarter second of TC60 at a time, of which the last message is on time.
    fn hurry(&mut self) {
        self.burst = self.settings.counting().per_second() / 4;
    }

    fn handle_bytes(&mut self, now: Timestamp, bytes: &[u8]) {
        let byte_time = self.settings.line.byte_time();
        if now.since(self.received_until) > GAP + byte_time {
            self.parser.reset();
        }
        for &byte in bytes {
            let arrival = self.received_until.max(now) + byte_time;
            self.received_until = arrival;
            match self.settings.protocol {
                Protocol::Tc60 => {}
                Protocol::Echo => self.send(arrival + TURNAROUND, &[byte]),
                Protocol::Emulation | Protocol::Mtd => {
                    let Some(block) = self.parser.push(byte) else { continue };
                    let block = block.or(Err(Refusal::CHECKSUM));
                    let reply = block.and_then(|block| self.answer(arrival, &block));
                    let reply = reply.unwrap_or_else(Reply::Nak);
                    self.send(arrival + TURNAROUND, &reply.encode().encode());
                }
            }
        }
    }

    fn poll_transmit(&mut self, now: Timestamp, out: &mut Vec<u8>) {
        self.stream_until(now);
        let arrived = self.sending.partition_point(|(arrival, _)| *arrival <= now);
        out.extend(self.sending.drain(..arrived).map(|(_, byte)| byte));
    }

    fn deadline(&self) -> Option<Timestamp> {
        let streamed = || {
            let step = self.settings.counting().step();
            // Where timecode counts pairs, the second frame of a pair has no message.
            let is_second = step > Frames(1) && self.input.is_odd(self.next_sent.0);
            let last = self.next_sent.0 + Frames(is_second.into()) + step * (self.burst - 1).into();
            let start = self.input.start_of(last) + self.settings.timecode_delay;
            self.is_streaming().then(|| start + self.settings.wire(tc60::LENGTH))
        };
        self.sending.front().map(|(arrival, _)| *arrival).or_else(streamed)
    }
}
