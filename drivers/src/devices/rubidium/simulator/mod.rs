//! A module at the far end of the line. It shares no protocol code with the driver.

mod emulation;
mod input;
mod inserter;
mod wire;

use std::collections::VecDeque;
use std::time::Duration;

use playout_engine::time::{Frame, Frames, Timestamp};

use self::emulation::Emulation;
use self::input::Input;
use self::wire::{Answer, Nak};
use super::settings::{Protocol, Settings, TimeSource};
use crate::device::habit::Habit;

/// A longer pause voids a command (2.1).
const LONGEST_PAUSE: Duration = Duration::from_millis(10);
const TC60_WORDS: usize = 10;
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
    /// The words so far of a command.
    received: Vec<u8>,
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
    stopwatch: Option<String>,
    /// The latest commands that it took, and the frames on which they landed.
    pub(super) log: VecDeque<(Frame, Vec<u8>)>,
}

impl Simulator {
    pub(super) fn new(settings: Settings, now: Timestamp) -> Self {
        let input = Input::new(settings.timecode_calendar, now);
        let mut module = Self {
            emulation: Emulation::new(&input, settings.time_source == TimeSource::Vitc),
            input,
            settings,
            received: Vec::new(),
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

    /// Timecode reaches its reader again.
    pub fn restore_input(&mut self, now: Timestamp) {
        self.stream_until(now);
        self.input.lost_on = None;
        self.stream_from(now);
    }

    /// Switches it off and on, which turns Auto-Store on again.
    pub fn power_cycle(&mut self) {
        self.emulation.auto_store = true;
        self.received.clear();
        self.sending.clear();
    }

    /// The text in a window from 1 to 15.
    pub fn text(&self, window: u8) -> Option<String> {
        let show = |code: u8| match char::from(code) {
            shown if shown.is_ascii_alphanumeric() || " !*+,-./:=?".contains(shown) => shown.into(),
            _ => format!(r"\x{code:02X}"),
        };
        let codes = self.emulation.inserter.get(window, inserter::PRE_TEXT);
        (1..=15)
            .contains(&window)
            .then(|| codes.into_iter().map(show).collect::<Vec<String>>().concat())
    }

    /// The stopwatch that MTD last gave it, as shown: `-0:01:30`.
    pub fn stopwatch(&self) -> Option<String> {
        self.stopwatch.clone()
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
        while self.is_streaming() && self.next_sent.1 + self.settings.timecode_delay <= now {
            let (frame, began) = self.next_sent;
            let label = self.input.label(frame);
            if label.frames.is_multiple_of(self.input.pair()) {
                let bytes = wire::tc60(self.input.digits(label));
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

    fn answer(&mut self, now: Timestamp, words: Vec<u8>) -> Answer {
        let [head, code, ref data @ .., check] = words[..] else { return Err(Nak::Undefined) };
        if check != wire::sum(&words[..words.len() - 1]) {
            return Err(Nak::Checksum);
        }
        let reply = match (self.settings.protocol, (head / 16, code)) {
            (Protocol::Mtd, (4, 0x05)) => {
                self.stopwatch = Some(wire::stopwatch(data, &self.input)?);
                wire::ack()
            }
            (Protocol::Mtd, _) => return Err(Nak::Undefined),
            (_, command) => {
                let read_at = now - self.settings.timecode_delay;
                self.emulation.run(command, data, read_at, &mut self.input)?
            }
        };
        if self.log.len() == MOST_LOGGED {
            self.log.pop_front();
        }
        let landed = self.settings.calendar.rate.frame_nearest(now + self.settings.latency);
        self.log.push_back((landed, words));
        Ok(reply)
    }
}

impl crate::Simulator for Simulator {
    /// Sends a quarter second of TC60 at a time, of which the last message is on time.
    fn hurry(&mut self) {
        self.burst = self.settings.calendar.rate.nominal() / self.input.pair() / 4;
    }

    fn adopt(&mut self, now: Timestamp, habit: &Habit) -> bool {
        match *habit {
            Habit::TimecodeOff { by } => {
                self.set_offset(now, self.settings.calendar.instant(Frame(by.0)).0);
                true
            }
            Habit::TimecodeCounts { drop_frame } => {
                self.stream_until(now);
                self.input.run_free(now, drop_frame)
            }
            _ => false,
        }
    }

    fn handle_bytes(&mut self, now: Timestamp, bytes: &[u8]) {
        let byte_time = self.settings.line.byte_time();
        if now.since(self.received_until) > LONGEST_PAUSE + byte_time {
            self.received.clear();
        }
        for &byte in bytes {
            let arrival = self.received_until.max(now) + byte_time;
            self.received_until = arrival;
            match self.settings.protocol {
                Protocol::Tc60 => {}
                Protocol::Echo => self.send(arrival + TURNAROUND, &[byte]),
                Protocol::Emulation | Protocol::Mtd => {
                    self.received.push(byte);
                    if self.received.len() == usize::from(self.received[0] % 16) + 3 {
                        let words = std::mem::take(&mut self.received);
                        let reply = self.answer(arrival, words).unwrap_or_else(wire::nak);
                        self.send(arrival + TURNAROUND, &reply);
                    }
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
            // Where timecode counts pairs, the second frame of a pair has no message.
            let first = self.next_sent.0 + self.input.to_next_pair(self.next_sent.0);
            let last = first + Frames((self.input.pair() * (self.burst - 1)).into());
            let start = self.input.start_of(last) + self.settings.timecode_delay;
            self.is_streaming().then(|| start + self.settings.wire(TC60_WORDS))
        };
        self.sending.front().map(|(arrival, _)| *arrival).or_else(streamed)
    }
}
