//! The simulator's habits, seen through the manual's bytes with no driver.

use std::any::Any;
use std::time::Duration;

use playout_engine::time::{Frame, FrameRate, Frames, Timecode};

use crate::device::habit::{Habit, PictureFault, Signal, Stripe};
use crate::device::{ConfiguredDevice, Simulator};
use crate::devices::sony9pin::Deck;

const PLAY: &[u8] = &[0x20, 0x01];
const TEN: Timecode = Timecode::new(10, 0, 0, 0);

struct Rig {
    deck: Box<dyn Simulator>,
    rate: FrameRate,
}

impl Rig {
    fn new(rate: FrameRate) -> Self {
        let keys = "driver = 'sony9pin'\nport = 'sim'\ncue_time = '1s'";
        let device = ConfiguredDevice::from_toml("vtr", rate, keys).unwrap().device;
        let mut deck = device.simulator(rate.start_of(Frame(0)));
        deck.record_signals();
        Self { deck, rate }
    }

    fn adopt(&mut self, frame: i64, habit: Habit) {
        assert!(self.deck.adopt(self.rate.start_of(Frame(frame)), &habit));
    }

    /// Returns the data of the answer.
    fn send(&mut self, frame: i64, block: &[u8]) -> Vec<u8> {
        let (now, mut answer) = (self.rate.start_of(Frame(frame)), Vec::new());
        let sum = block.iter().fold(0_u8, |sum, byte| sum.wrapping_add(*byte));
        self.deck.handle_bytes(now, &[block, &[sum]].concat());
        self.deck.poll_transmit(now + Duration::from_millis(15), &mut answer);
        answer[2..answer.len() - 1].to_vec()
    }

    fn status(&mut self, frame: i64, byte: u8) -> u8 {
        self.send(frame, &[0x61, 0x20, byte * 16 + 1])[0]
    }

    fn time(&mut self, frame: i64) -> Vec<u8> {
        self.send(frame, &[0x61, 0x0C, 0x01])
    }
}

#[test]
fn the_signal_is_the_tape_from_lock_until_it_stops_or_is_hidden() {
    let mut rig = Rig::new(FrameRate::Fps25);
    rig.adopt(0, Habit::StartsLate { player: 1, by: Frames(3) });
    rig.send(10, PLAY);
    rig.adopt(30, Habit::LosesLock { player: 1, frames: Frames(4) });
    assert_eq!([rig.status(33, 2), rig.status(34, 2)], [0x00, 0x80]);
    rig.adopt(40, Habit::WrongPicture { player: 1, fault: Some(PictureFault::NoVideo) });
    assert_eq!([rig.status(51, 9), rig.status(52, 9)], [0x00, 0x10]);
    rig.adopt(63, Habit::WrongPicture { player: 1, fault: None });
    rig.adopt(88, Habit::WrongSpeed { player: 1, percent: 50 });
    assert_eq!((rig.time(108), rig.status(109, 2)), (vec![0x10, 0x03, 0x00, 0x10], 0x80));
    let tape = |seconds, frames| Signal::Tape { from: Timecode::new(10, 0, seconds, frames) };
    let unfit = Signal::Unfit;
    let expected = [(0, unfit), (23, tape(0, 10)), (40, unfit), (63, tape(2, 0)), (88, unfit)];
    assert_eq!(rig.deck.signals(), expected.map(|(frame, signal)| (Frame(frame), signal)));
}

#[test]
fn it_leaves_standby_unless_its_timer_is_disabled() {
    for (command, standby, frames) in [(0x55, 0x00, 0x00), (0x54, 0x80, 0x20)] {
        let mut rig = Rig::new(FrameRate::Fps25);
        let (after, spin_up) = (Duration::from_secs(8), Duration::from_secs(2));
        rig.adopt(0, Habit::LeavesStandby { after, spin_up });
        rig.send(1, &[0x20, command]);
        assert_eq!([rig.status(199, 1) & 0x80, rig.status(200, 1) & 0x80], [0x80, standby]);
        rig.send(300, PLAY);
        assert_eq!(rig.time(320)[0], frames);
    }
}

#[test]
fn a_tape_has_its_own_count_top_and_break() {
    let mut rig = Rig::new(FrameRate::Fps29_97);
    let jump = Some((Timecode::new(10, 0, 1, 0), Frames(300)));
    let stripe = Stripe { drop_frame: Some(true), top: Some(TEN), jump };
    rig.adopt(0, Habit::Tape { media: None, stripe });
    rig.send(1, &[0x24, 0x31, 0x00, 0x57, 0x59, 0x09]);
    assert_eq!(rig.time(40), [0x40, 0x00, 0x00, 0x10]);
    assert_eq!([rig.status(41, 2), rig.status(42, 8), rig.status(43, 13)], [0x00, 0x10, 0x80]);
    rig.send(50, PLAY);
    assert_eq!([rig.time(79), rig.time(80)], [[0x69, 0x00, 0x00, 0x10], [0x40, 0x11, 0x00, 0x10]]);
    rig.send(90, &[0x24, 0x31, 0x00, 0x20, 0x00, 0x10]);
    assert_eq!((rig.time(130), rig.status(131, 2) & 1), (vec![0x40, 0x20, 0x00, 0x10], 1));
}

#[test]
fn a_flipped_bit_is_wrong_once_and_local_takes_no_commands() {
    let mut rig = Rig::new(FrameRate::Fps25);
    rig.adopt(0, Habit::FlipsStatusBit { player: 1, bit: 8 + 5 });
    assert_eq!([rig.status(1, 0), rig.status(2, 0)], [0x20, 0x00]);
    rig.adopt(3, Habit::Local { player: 1, local: true });
    rig.adopt(3, Habit::NoReference { player: 1, lost: true });
    rig.send(4, PLAY);
    assert_eq!([rig.status(30, 0), rig.status(31, 1)], [0x11, 0xA0]);
    assert!(!rig.deck.adopt(rig.rate.start_of(Frame(40)), &Habit::Stops { player: 2 }));
}

#[test]
fn a_model_refuses_or_ignores_what_it_lacks() {
    let mut rig = Rig::new(FrameRate::Fps25);
    let deck: &mut Deck = (rig.deck.as_mut() as &mut dyn Any).downcast_mut().unwrap();
    deck.lack(0x12, true);
    deck.lack(0x38, false);
    assert_eq!(rig.send(1, &[0x21, 0x12, 0x40]), [0x01]);
    assert!(rig.send(2, &[0x21, 0x38, 0x10]).is_empty());
    assert_eq!(rig.time(20), [0x00, 0x00, 0x00, 0x10]);
}
