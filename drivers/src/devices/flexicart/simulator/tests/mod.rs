//! Expected bytes are written out from the manual, in hex.

mod habits;
mod machinery;
mod protocol;

use playout_engine::station::Size;
use playout_engine::time::Timecode;

use super::*;

const BYTE: Duration = Duration::from_micros(286);
const MOVE_TO_VTR_2: &str = "01 10 07 01 10 01 01 01 02";
const CUE: &str = "21 10 08 01 02 00 57 59 09";
const SYNC_PLAY: &str = "21 11 09 01 02 40 00 57 59 09 00 00 00 10";

fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

fn framed(units: u8, block: &[u8]) -> Vec<u8> {
    let mut message = [&[0x02, block.len() as u8 + 2, 0x01, units], block].concat();
    message.push(message[1..].iter().fold(0u8, |sum, byte| sum.wrapping_sub(*byte)));
    message
}

fn label(id: &str) -> Label {
    let (som, duration) = (Some(Timecode::new(10, 0, 0, 0)), Some(Timecode::new(0, 0, 30, 0)));
    Label { id: id.into(), title: "Café".into(), som, duration }
}

/// A cart powered on at frame 0, with a controller that waits for each reply.
struct Rig {
    cart: Cart,
    now: Timestamp,
}

impl Rig {
    fn at(rate: FrameRate) -> Self {
        let build = Build {
            rate,
            unit: 1,
            byte_time: BYTE,
            vtr_inputs: vec![1, 2, 3],
            move_time: Frames(50),
            thread_time: Frames(20),
            cue_time: Frames(30),
            preroll: Frames(75),
            eject_time: Frames(10),
        };
        let mut cart = Cart::new(build, Timestamp(0));
        cart.record();
        Self { cart, now: Timestamp(0) }
    }

    fn new() -> Self {
        let mut rig = Self::at(FrameRate::Fps25);
        rig.cart.stock(rig.now, &[label("SPOT1"), label("SPOT2")]);
        rig
    }

    /// SPOT1 is cued in VTR 2, and it is frame 200, 00:00:08:00.
    fn cued() -> Self {
        let mut rig = Self::new();
        rig.send(MOVE_TO_VTR_2).go(100).send(CUE).go(199);
        assert_eq!(rig.macro_ends(), [[0x07, 0x00], [0x08, 0x00]]);
        rig.go(200);
        rig
    }

    /// As `cued`, with a roll at frame 250 and a cut to it at 325.
    fn armed() -> Self {
        let mut rig = Self::cued();
        rig.send(&format!("00 07 41 01 00 10 00 00 {SYNC_PLAY}"));
        rig.send("00 07 42 01 00 13 00 00 31 20 0D 21");
        rig
    }

    fn go(&mut self, frame: i64) -> &mut Self {
        let start = self.cart.build.rate.start_of(Frame(frame));
        assert!(start >= self.now);
        self.wait(start.since(self.now))
    }

    fn wait(&mut self, time: Duration) -> &mut Self {
        self.now = self.now + time;
        self.cart.poll_transmit(self.now, &mut Vec::new());
        self
    }

    fn inject(&mut self, fault: Fault) -> &mut Self {
        self.cart.inject(self.now, fault);
        self
    }

    fn adopt(&mut self, habit: Habit) -> &mut Self {
        assert!(self.cart.adopt(self.now, &habit), "{habit:?}");
        self
    }

    fn exchange(&mut self, bytes: &[u8]) -> Vec<u8> {
        self.cart.handle_bytes(self.now, bytes);
        let mut reply = Vec::new();
        while let Some(deadline) = self.cart.deadline() {
            self.now = deadline;
            self.cart.poll_transmit(deadline, &mut reply);
        }
        reply
    }

    fn send(&mut self, block: &str) -> &mut Self {
        assert_eq!(self.exchange(&framed(1, &hex(block))), [0x04], "{block}");
        self
    }

    /// The block of the return, from BT on.
    fn sense(&mut self, block: &str) -> Vec<u8> {
        let reply = self.exchange(&framed(1, &hex(block)));
        let block = reply[4..reply.len() - 1].to_vec();
        assert_eq!(reply, framed(1, &block));
        block
    }

    fn ends(&mut self, sense: &str, at: usize) -> Vec<[u8; 2]> {
        let ends = std::iter::repeat_with(|| self.sense(sense)).map(|r| [r[at], r[at + 1]]);
        ends.take_while(|end| end[0] != 0xFF).collect()
    }

    fn macro_ends(&mut self) -> Vec<[u8; 2]> {
        self.ends("00 61 02", 3)
    }

    fn turn_on_ends(&mut self) -> Vec<[u8; 2]> {
        self.ends("00 61 00 20", 4)
    }

    fn changed_bins(&mut self) -> Vec<u16> {
        let returns = std::iter::repeat_with(|| self.sense("00 61 08"));
        let bins = returns.map(|r| format!("{:02X}{:02X}", r[4], r[5]).parse().unwrap());
        bins.take_while(|bin| *bin != 0).collect()
    }

    fn filled_bins(&self) -> Vec<u16> {
        self.cart.cassettes().into_iter().map(|(bin, _)| bin).collect()
    }

    fn shown(&self) -> Vec<(i64, i64, Picture)> {
        self.cart.aired(1).into_iter().map(|r| (r.start.0, r.frames.0, r.picture)).collect()
    }
}
