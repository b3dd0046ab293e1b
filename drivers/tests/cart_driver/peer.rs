//! The far end of the line: answers written out from the manual, with no machinery behind them.

use std::collections::VecDeque;
use std::time::Duration;

use playout_drivers::{ConfiguredDevice, Context, Driver, Resume};
use playout_engine::messages::{Action, Command, CommandId, Outcome, Purpose, Report, Stray};
use playout_engine::time::{Frame, FrameRate, Now, Steady, Timestamp};

pub const ACK: u8 = 0x04;
pub const NAK: u8 = 0x05;
pub const BUSY: u8 = 0x06;
pub const FRAME_MS: i64 = 40;
/// Time starts at 19:59:50, and the cart's clock shows it.
const START_MS: i64 = 71_990_000;
pub const EIGHT_PM: Frame = Frame(72_000 * 25);

pub fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

/// What goes wrong with one exchange.
pub enum Mishap {
    RequestLost,
    ReplyLost,
    /// It is not carried out, and this byte is the answer.
    Refused(u8),
}

#[derive(Debug)]
pub struct Sent {
    pub ms: i64,
    /// When its last byte had arrived.
    pub arrived_ms: i64,
    /// From BT on.
    pub body: Vec<u8>,
}

pub struct Peer {
    driver: Box<dyn Driver>,
    context: Context,
    byte_time: Duration,
    pub ms: i64,
    pub sent: Vec<Sent>,
    pub reports: Vec<Report>,
    pub disk_stalled: bool,
    /// SYM2, and whether a preset leaves it as it is.
    pub mode: u8,
    pub mode_fixed: bool,
    pub power_down: bool,
    pub macro_ends: VecDeque<String>,
    pub turn_on_ends: VecDeque<String>,
    /// VST0 and VST4 of every VTR, on a frame.
    pub vtr_status: Box<dyn Fn(Frame) -> String>,
    /// SST0 of each level, for the next senses.
    pub switcher_statuses: VecDeque<&'static str>,
    /// The low byte of the one bin that is empty.
    pub empty_bin: Option<u8>,
    mishaps: VecDeque<(Vec<u8>, Mishap)>,
    last_return: Vec<u8>,
    reply: Option<(i64, Vec<u8>)>,
    commands: u64,
}

fn now(ms: i64) -> Now {
    Now { steady: Steady((ms - START_MS) * 1_000_000), house: Timestamp(ms * 1_000_000) }
}

impl Peer {
    /// A PAL cart that has just been powered on.
    pub fn new(keys: &str) -> Self {
        let text = format!("driver = 'flexicart'\nport = 'sim'\nvtr_count = 2\n{keys}");
        let cart = ConfiguredDevice::from_toml("cart", FrameRate::Fps25, &text).unwrap();
        let mut context = Context::new(now(START_MS));
        let resume = Resume { outputs: vec![1], ..Resume::default() };
        let mut driver = cart.device.driver(&resume, &mut context);
        driver.handle_port(&mut context, Ok(()));
        driver.poll_transmit(&mut context, &mut Vec::new());
        Self {
            driver,
            context,
            byte_time: cart.line.byte_time(),
            ms: START_MS,
            sent: Vec::new(),
            reports: Vec::new(),
            disk_stalled: false,
            mode: 0x40,
            mode_fixed: false,
            power_down: true,
            macro_ends: VecDeque::new(),
            turn_on_ends: VecDeque::new(),
            vtr_status: Box::new(|_| "00 00 A0 03 00 00 00 00 57 59 09".to_owned()),
            switcher_statuses: VecDeque::new(),
            empty_bin: None,
            mishaps: VecDeque::new(),
            last_return: hex("00 70"),
            reply: None,
            commands: 0,
        }
    }

    /// Two seconds on, with the start-up forgotten.
    pub fn online() -> Self {
        let mut peer = Self::new("");
        peer.run(2000);
        assert!(peer.reports.contains(&Report::Online), "{:?}", peer.reports);
        peer.sent.clear();
        peer.reports.clear();
        peer
    }

    pub fn frame(&self) -> Frame {
        Frame(self.ms / FRAME_MS)
    }

    /// Befalls the next request that starts with these bytes.
    pub fn plan(&mut self, start: &str, mishap: Mishap) {
        self.mishaps.push_back((hex(start), mishap));
    }

    pub fn command(&mut self, at: Option<Frame>, action: Action) -> CommandId {
        self.commands += 1;
        let id = CommandId(self.commands);
        let command =
            Command { id, device: "cart".into(), at, action, purpose: Purpose::Housekeeping };
        self.driver.handle_command(&mut self.context, &command);
        self.poll();
        id
    }

    /// The driver is polled only when it has asked to be, or something has happened.
    pub fn run(&mut self, ms: i64) {
        for _ in 0..ms {
            self.ms += 1;
            self.context.now = now(self.ms);
            let mut wake = self.driver.deadline().is_some_and(|at| at <= self.context.now.steady);
            if let Some((_, bytes)) = self.reply.take_if(|(at, _)| *at <= self.ms) {
                self.driver.handle_bytes(&mut self.context, &bytes);
                wake = true;
            }
            let mark = self.context.mark();
            self.reports.extend(std::iter::from_fn(|| self.context.poll_report()));
            if !self.disk_stalled && !self.context.is_durable(mark) {
                self.context.set_durable(mark);
                wake = true;
            }
            if wake {
                self.poll();
            }
        }
    }

    pub fn run_to(&mut self, frame: Frame) {
        self.run(frame.0 * FRAME_MS - self.ms);
    }

    /// Runs until the next request that starts with these bytes has left, and gives its index.
    pub fn run_until_sent(&mut self, start: &str) -> usize {
        let before = self.sent_with(start).len();
        for _ in 0..10_000 {
            self.run(1);
            if self.sent_with(start).len() > before {
                return self.sent.len() - 1;
            }
        }
        panic!("{start} was never sent");
    }

    pub fn sent_with(&self, start: &str) -> Vec<&Sent> {
        let start = hex(start);
        self.sent.iter().filter(|sent| sent.body.starts_with(&start)).collect()
    }

    pub fn outcomes(&self, id: CommandId) -> Vec<Outcome> {
        let outcome = |report: &Report| match report {
            Report::Ended { command, outcome } if *command == id => Some(outcome.clone()),
            _ => None,
        };
        self.reports.iter().filter_map(outcome).collect()
    }

    pub fn strays(&self) -> Vec<Stray> {
        let kind = |report: &Report| match report {
            Report::Stray { kind, .. } => Some(*kind),
            _ => None,
        };
        self.reports.iter().filter_map(kind).collect()
    }

    fn wire_ms(&self, bytes: usize) -> i64 {
        (self.byte_time * bytes as u32).as_micros().div_ceil(1000) as i64
    }

    fn poll(&mut self) {
        let mut out = Vec::new();
        self.driver.poll_transmit(&mut self.context, &mut out);
        if out.is_empty() {
            return;
        }
        assert!(self.reply.is_none(), "a request left before the last was answered");
        let body = out[4..out.len() - 1].to_vec();
        assert_eq!(out, framed(&body));
        let arrived_ms = self.ms + self.wire_ms(out.len());
        let is_next = self.mishaps.front().is_some_and(|(start, _)| body.starts_with(start));
        let reply = match is_next.then(|| self.mishaps.pop_front()).flatten() {
            None => Some(self.answer(&body, arrived_ms)),
            Some((_, Mishap::Refused(byte))) => Some(vec![byte]),
            Some((_, Mishap::RequestLost)) => None,
            Some((_, Mishap::ReplyLost)) => {
                self.answer(&body, arrived_ms);
                None
            }
        };
        self.reply = reply.map(|bytes| (arrived_ms + self.wire_ms(bytes.len()), bytes));
        self.sent.push(Sent { ms: self.ms, arrived_ms, body });
    }

    fn answer(&mut self, body: &[u8], ms: i64) -> Vec<u8> {
        let text = match *body {
            [0x00, 0x60] => return framed(&self.last_return),
            [0x00, 0x61, 0x3F, map] => {
                let power = if std::mem::take(&mut self.power_down) { "08" } else { "00" };
                let csts1 = self.macro_ends.pop_front().unwrap_or("FF FF FF".into());
                let csts13 = self.turn_on_ends.pop_front().unwrap_or("FF FF FF FF FF FF".into());
                assert_eq!(map & !0x89, 0x30, "only CSTS8, 11, 12, 13 and 15 are scripted");
                let csts15 = if map & 0x80 != 0 { "00" } else { "" };
                let unchanged = "00 ".repeat((map & 0x09).count_ones() as usize);
                format!(
                    "00 71 3F 00 {power} {csts1} FF FF FF 01 00 00 00 01 00 {map:02X} {unchanged} 01 00 {csts13} {csts15}"
                )
            }
            [0x00, 0x65, 0x04] => format!("00 75 04 {:02X}", self.mode),
            [0x00, 0x65, 0x80] => {
                let (frames, seconds) = (ms % 1000 / FRAME_MS, ms / 1000);
                format!(
                    "00 75 80 {frames} {} {} {}",
                    seconds % 60,
                    seconds / 60 % 60,
                    seconds / 3600
                )
            }
            [0x01, 0x61, 0x01, 0x01] => "01 71 01 01 00 00".to_owned(),
            [0x01, 0x62, 0x01, 0x00, 0x01, _] => "01 72 01 00 01 00".to_owned(),
            [0x01, 0x62, 0x01, 0x10, low, _] if self.empty_bin == Some(low) => {
                format!("01 72 01 10 {low:02X} 05 00 00")
            }
            // A small cassette whose barcode cannot be read.
            [0x01, 0x62, 0x01, high, low, _] => format!("01 72 01 {high:02X} {low:02X} 05 42 01"),
            [0x21, 0x60, 0x01, vtr, 0x11] => {
                let status = (self.vtr_status)(Frame(ms / FRAME_MS));
                format!("21 70 01 {vtr:02X} 11 {status}")
            }
            [0x31, 0x61, 0x0D, 0x01] => "31 71 0D 01 08 08 08".to_owned(),
            [0x31, 0x64, 0x0D, 0x01] => {
                format!("31 74 0D 01 {}", self.switcher_statuses.pop_front().unwrap_or("00 00 00"))
            }
            [0x00, 0x05, 0x00, 0x04, mode] if !self.mode_fixed => {
                self.mode = mode;
                return vec![ACK];
            }
            [_, command, ..] if command < 0x60 => return vec![ACK],
            _ => panic!("no answer is scripted for {body:02X?}"),
        };
        self.last_return = hex(&text);
        framed(&self.last_return)
    }
}

fn framed(body: &[u8]) -> Vec<u8> {
    let counted = [&[body.len() as u8 + 2, 0x01, 0x01], body].concat();
    let checksum = counted.iter().fold(0u8, |sum, byte| sum.wrapping_sub(*byte));
    [&[0x02], &counted[..], &[checksum]].concat()
}
