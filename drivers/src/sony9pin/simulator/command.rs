//! What the simulated deck does with each request.

use playout_engine::time::{Frame, Frames, Timecode};

use super::{Deck, Fault};
use crate::ninepin::{Block, Nak, TimeData};
use crate::sony9pin::protocol::{
    Flag, Plain, Register, Request, Search, Speed, encode_time, sense,
};

const WIND_SPEED: f64 = 40.0;

impl Deck {
    fn register(&self, register: Register) -> Timecode {
        self.registers.get(&(register as u8)).copied().unwrap_or_default()
    }

    fn between(&self, from: Timecode, to: Timecode) -> Timecode {
        self.settings.rate.advance(to, Frames::ZERO - self.settings.rate.count(from))
    }

    pub(super) fn sense(&self, request: &Request, frame: Frame) -> Block {
        let rate = self.settings.rate;
        let time = |cmd2: u8, timecode: Timecode, more: &[u8]| {
            let time = TimeData { drop_frame: rate.is_drop_frame(), ..TimeData::plain(timecode) };
            Block::new(0x70, cmd2, &[&encode_time(time, rate), more].concat())
        };
        let time_and_bits = |what: u8, cmd2: u8, timecode: Timecode, bits: u32| match what {
            0x01..=0x03 => time(cmd2, timecode, &[]),
            0x10 | 0x20 | 0x30 => Block::new(0x70, cmd2 + 1, &bits.to_le_bytes()),
            0x11 | 0x22 | 0x33 => time(cmd2, timecode, &bits.to_le_bytes()),
            _ => Block::new(0x70, 0x0D, &[]),
        };
        let (position, stored) = (self.position(frame), |register| self.register(register));
        match *request {
            Request::Status { first, count } => {
                let bytes = self.status(frame).0.into_iter().chain([0; 15]).skip(first.into());
                Block::new(0x70, 0x20, &bytes.take(count.into()).collect::<Vec<u8>>())
            }
            Request::Time(sense::TIMER) => {
                time(0x00, self.between(stored(Register::Timer), position), &[])
            }
            Request::Time(what) => {
                let wants_ltc = what & (sense::LTC | sense::LTC_BITS) != 0;
                time_and_bits(what, if wants_ltc { 0x04 } else { 0x06 }, position, 0)
            }
            Request::Generator(what) => {
                time_and_bits(what, 0x08, stored(Register::Generator), self.user_bits)
            }
            Request::Plain(plain) => match plain {
                // An SRW-5000, which has a type for each family of rates.
                Plain::DeviceType => {
                    let system =
                        [30, 25, 24].iter().position(|n| rate.nominal().is_multiple_of(*n));
                    Block::new(0x10, 0x11, &[0x20 + system.unwrap_or(0) as u8, 0xA0])
                }
                Plain::SenseIn => time(0x10, stored(Register::In), &[]),
                Plain::SenseOut => time(0x11, stored(Register::Out), &[]),
                Plain::SenseAudioIn => time(0x12, stored(Register::AudioIn), &[]),
                Plain::SenseAudioOut => time(0x13, stored(Register::AudioOut), &[]),
                Plain::SensePreroll => time(0x31, stored(Register::Preroll), &[]),
                Plain::SensePostroll => time(0x3C, stored(Register::Postroll), &[]),
                Plain::SenseRemaining => {
                    time(0x2B, self.between(position, Timecode::ZERO), &[5, 5])
                }
                Plain::SenseSpeed => {
                    let is_still = self.status(frame).has(Flag::Still);
                    let speed = if is_still { 0.0 } else { self.motion_at(frame).speed.abs() };
                    Block::new(0x70, 0x2E, &[Speed::nearest(speed).0])
                }
                Plain::SenseTimerMode => Block::new(0x70, 0x36, &[self.cues_by_counter.into()]),
                _ => Block::nak(Nak::UNDEFINED),
            },
            _ => Block::nak(Nak::UNDEFINED),
        }
    }

    pub(super) fn act(&mut self, request: &Request, frame: Frame) {
        let rate = self.settings.rate;
        match *request {
            Request::Cue(to) => {
                let origin = Some(self.register(Register::Timer)).filter(|_| self.cues_by_counter);
                let target = rate.advance(to, rate.count(origin.unwrap_or_default()));
                self.run(frame, Flag::Cueing, 0.0, Some(target));
            }
            Request::Search { mode, reverse, speed } => {
                let mode = match mode {
                    Search::Jog => Flag::Jog,
                    Search::Var => Flag::Var,
                    Search::Shuttle => Flag::Shuttle,
                    Search::Dmc => return,
                };
                self.run(
                    frame,
                    mode,
                    speed.times_normal() * if reverse { -1.0 } else { 1.0 },
                    None,
                );
            }
            Request::ProgramPlay { slower, tenths } => {
                let deviation = f64::from(tenths) / if slower { -1000.0 } else { 1000.0 };
                self.run(frame, Flag::SpeedOverride, 1.0 + deviation, None);
            }
            // The counter's register holds the timecode at which it reads zero.
            Request::Preset(Register::Timer, time) => {
                self.store(Register::Timer, self.between(time.timecode, self.position(frame)));
            }
            Request::Preset(register, time) => self.store(register, time.timecode),
            Request::UserBits(bits) => self.user_bits = bits,
            Request::TimerMode { counter } => self.cues_by_counter = counter,
            Request::Plain(plain) => self.act_plain(plain, frame),
            _ => {}
        }
    }

    fn store(&mut self, register: Register, time: Timecode) {
        self.registers.insert(register as u8, time);
    }

    fn act_plain(&mut self, plain: Plain, frame: Frame) {
        use Plain::*;
        let here = self.position(frame);
        let late = if let Some(Fault::StartsLate(by)) = self.fault { by } else { Frames::ZERO };
        match plain {
            Play | SyncPlay => self.run(frame + late, Flag::Play, 1.0, None),
            Record | EditOn | AutoEdit => self.run(frame, Flag::Record, 1.0, None),
            EditOff if self.motion_at(frame).mode == Flag::Record => {
                self.run(frame, Flag::Play, 1.0, None);
            }
            Stop => self.run(frame, Flag::Stop, 0.0, None),
            Eject => self.run(frame, Flag::CassetteOut, 0.0, None),
            FastForward => self.run(frame, Flag::FastForward, WIND_SPEED, None),
            Rewind => self.run(frame, Flag::Rewind, -WIND_SPEED, None),
            Preroll => {
                let to =
                    self.between(self.register(Register::Preroll), self.register(Register::In));
                self.run(frame, Flag::Cueing, 0.0, Some(to));
            }
            StandbyOff if self.motion_at(frame).mode != Flag::Stop => {}
            StandbyOn | StandbyOff => self.switches.set(Flag::Standby, plain == StandbyOn),
            FreezeOn | FreezeOff => self.switches.set(Flag::Freeze, plain == FreezeOn),
            FullEeOn | FullEeOff => self.switches.set(Flag::FullEe, plain == FullEeOn),
            SelectEe | EditOff => self.switches.set(Flag::SelectEe, plain == SelectEe),
            TimerReset => self.store(Register::Timer, here),
            MarkIn => self.store(Register::In, here),
            MarkOut => self.store(Register::Out, here),
            MarkAudioIn => self.store(Register::AudioIn, here),
            MarkAudioOut => self.store(Register::AudioOut, here),
            _ => {}
        }
    }
}
