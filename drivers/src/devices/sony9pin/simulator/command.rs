//! What the simulated deck does with each command (section 6).

use std::collections::BTreeMap;

use playout_engine::time::{Frame, Frames, Timecode};

use super::Deck;
use super::tape::Found;
use super::transport::Mode;

const WIND_SPEED: i64 = 40;
/// How long an ejected tape stays out, so that practice can go on.
const RELOAD_SECONDS: i64 = 10;

/// Registers, by the CMD-2 that presets each. The counter's holds the timecode of its zero.
pub(super) const TIMER: u8 = 0x00;
pub(super) const GENERATOR: u8 = 0x04;
pub(super) const IN: u8 = 0x14;
const PREROLL: u8 = 0x31;

/// What commands set, other than the transport.
#[derive(Debug, Default)]
pub(super) struct Panel {
    pub freeze: bool,
    pub full_ee: bool,
    pub select_ee: bool,
    pub cues_by_counter: bool,
    pub user_bits: [u8; 4],
    registers: BTreeMap<u8, Timecode>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Order {
    Run(Mode, f64),
    Cue(Timecode),
    Preroll,
    /// 20.XX, for a switch.
    Switch(u8),
    Preset(u8, Timecode),
    /// Takes the position into a register.
    Mark(u8),
    UserBits([u8; 4]),
    CuesByCounter(bool),
    /// It is acknowledged, and not modelled.
    Nothing,
}

/// 2X.11: each step is a 32nd of a decade, and DATA-2 goes part of the way to the next.
fn search_speed(step: u8, part: u8) -> f64 {
    let [low, high] = [0.0, 1.0].map(|next| 10_f64.powf((f64::from(step) + next - 64.0) / 32.0));
    if (step, part) == (0, 0) { 0.0 } else { low + (high - low) * f64::from(part) / 256.0 }
}

impl Deck {
    pub(super) fn register(&self, register: u8) -> Timecode {
        let unset = Timecode::new(0, 0, if register == PREROLL { 5 } else { 0 }, 0);
        self.panel.registers.get(&register).copied().unwrap_or(unset)
    }

    pub(super) fn between(&self, from: Timecode, to: Timecode) -> Timecode {
        self.tape.rate.advance(to, -self.tape.rate.count(from))
    }

    fn time(&self, data: &[u8]) -> Option<Timecode> {
        let number = |byte: u8, limit: u8| {
            Some(byte / 16 * 10 + byte % 16).filter(|number| byte % 16 < 10 && *number < limit)
        };
        let &[frames, seconds, minutes, hours] = data else { return None };
        let (flags, limit) = if self.tape.rate.nominal() <= 30 { (0xC0, 30) } else { (0, 60) };
        Some(Timecode {
            hours: number(hours & 0x3F, 24)?,
            minutes: number(minutes & 0x7F, 60)?,
            seconds: number(seconds & 0x7F, 60)?,
            frames: number(frames & !flags, limit)?,
        })
    }

    /// None for a command that it does not have.
    pub(super) fn order(&self, cmd1: u8, cmd2: u8, data: &[u8]) -> Option<Order> {
        let wind = WIND_SPEED as f64;
        Some(match (cmd1, cmd2, data) {
            (0x20, 0x00, _) => Order::Run(Mode::Stop, 0.0),
            (0x20, 0x01 | 0x34, _) => Order::Run(Mode::Play, self.habits.play_speed),
            (0x20, 0x02 | 0x42 | 0x65, _) => Order::Run(Mode::Record, 1.0),
            (0x20, 0x0F, _) => Order::Run(Mode::CassetteOut, 0.0),
            (0x20, 0x10, _) => Order::Run(Mode::FastForward, wind),
            (0x20, 0x20, _) => Order::Run(Mode::Rewind, -wind),
            (0x21 | 0x22, 0x11..=0x13 | 0x21..=0x23, [step, part @ ..]) => {
                let mode = [Mode::Jog, Mode::Var, Mode::Shuttle][usize::from(cmd2 % 16 - 1)];
                let speed = search_speed(*step, part.first().copied().unwrap_or(0));
                Order::Run(mode, if cmd2 > 0x20 { -speed } else { speed })
            }
            (0x21, 0x38, &[by]) => Order::Run(Mode::ProgramPlay, 1.0 + f64::from(by) / 1000.0),
            (0x21, 0x39, &[by]) => Order::Run(Mode::ProgramPlay, 1.0 - f64::from(by) / 1000.0),
            (0x20, 0x30, _) => Order::Preroll,
            (0x24, 0x31, _) => Order::Cue(self.time(data)?),
            (0x20, 0x04 | 0x05 | 0x54 | 0x55 | 0x60 | 0x61 | 0x63 | 0x64 | 0x6A | 0x6B, _) => {
                Order::Switch(cmd2)
            }
            (0x44, 0x05, _) => Order::UserBits(data.try_into().ok()?),
            (0x44, TIMER | GENERATOR | IN..=0x17 | PREROLL | 0x3C, _) => {
                Order::Preset(cmd2, self.time(data)?)
            }
            (0x40, 0x08, _) => Order::Mark(TIMER),
            (0x40, 0x10..=0x13, _) => Order::Mark(IN + (cmd2 - 0x10)),
            (0x41, 0x36, &[mode @ (0 | 1)]) => Order::CuesByCounter(mode == 1),
            (0x00, 0x0C | 0x1D, _)
            | (0x20, 0x0D | 0x3C | 0x40 | 0x41 | 0x4B | 0x4C | 0x52, _)
            | (0x21 | 0x22, 0x5C | 0x5D, _)
            | (0x40, 0x2D, _) => Order::Nothing,
            _ => return None,
        })
    }

    pub(super) fn act(&mut self, order: Order, frame: Frame) {
        let (rate, here) = (self.tape.rate, self.position(frame));
        self.drum.is_stopped = self.drum.is_out_of_standby(self.transport.motion(frame), frame);
        let mut store = |register, time| self.panel.registers.insert(register, time);
        match order {
            Order::Run(mode, speed) => self.run(frame, mode, speed),
            Order::Cue(to) if self.panel.cues_by_counter => {
                self.cue(frame, rate.advance(to, rate.count(self.register(TIMER))));
            }
            Order::Cue(to) => self.cue(frame, to),
            Order::Preroll => {
                self.cue(frame, self.between(self.register(PREROLL), self.register(IN)))
            }
            Order::Switch(code) => self.switch(code, frame),
            Order::Preset(TIMER, time) => _ = store(TIMER, rate.advance(here, -rate.count(time))),
            Order::Preset(register, time) => _ = store(register, time),
            Order::Mark(register) => _ = store(register, here),
            Order::UserBits(bits) => self.panel.user_bits = bits,
            Order::CuesByCounter(on) => self.panel.cues_by_counter = on,
            Order::Nothing => {}
        }
    }

    fn cue(&mut self, frame: Frame, to: Timecode) {
        let end = self.tape.search(self.transport.place(frame), to);
        self.drum.wake(frame);
        self.habits.play_speed = 1.0;
        self.transport.wind(frame, Mode::Cueing, self.settings.cue_time, end);
    }

    pub(super) fn run(&mut self, frame: Frame, mode: Mode, speed: f64) {
        let (before, here) = (self.transport.motion(frame), self.transport.place(frame));
        match (mode, self.tape.top(here).filter(|top| *top <= here)) {
            (Mode::Stop, _) => {
                self.habits.play_speed = 1.0;
                self.transport.run(frame, mode, speed);
            }
            (Mode::CassetteOut, _) => {
                self.transport.run(frame, mode, speed);
                self.transport.run(frame + self.tape.rate.seconds(RELOAD_SECONDS), Mode::Stop, 0.0);
            }
            (Mode::Rewind, Some(top)) => {
                let length = Frames((here - top).0 / WIND_SPEED);
                self.transport.wind(self.drum.wake(frame), mode, length, (top, Found::Top));
            }
            (Mode::Play, _) if before.speed == 0.0 && before.mode != Mode::Play => {
                let from = self.drum.wake(frame) + self.start_delay();
                // A second Play does not put the start back.
                if self.transport.motion(from).mode != Mode::Play {
                    self.transport.run(from, mode, speed);
                }
            }
            _ => self.transport.run(self.drum.wake(frame), mode, speed),
        }
    }

    fn switch(&mut self, code: u8, frame: Frame) {
        let mode = self.transport.motion(frame).mode;
        match code {
            0x04 => self.drum.is_stopped |= mode == Mode::Stop,
            0x05 => _ = self.drum.wake(frame),
            0x54 | 0x55 => self.drum.timer_is_disabled = code == 0x54,
            0x60 | 0x61 => self.panel.full_ee = code == 0x61,
            0x6A | 0x6B => self.panel.freeze = code == 0x6B,
            0x64 if mode == Mode::Record => self.transport.run(frame, Mode::Play, 1.0),
            _ => self.panel.select_ee = code == 0x63,
        }
    }
}
