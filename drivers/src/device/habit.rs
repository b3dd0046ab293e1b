//! What real machines do that a tidy simulator would not, and what a simulated output carried.

use std::time::Duration;

use playout_engine::Name;
use playout_engine::time::{Frames, Timecode};

/// For [`Simulator::adopt`](crate::Simulator::adopt). Players count from 1, and a stand-alone deck
/// is player 1. A habit lasts until it is replaced, unless it says otherwise.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Habit {
    /// Each stopped deck leaves standby `after` this long, unless told not to, and then needs
    /// `spin_up` before it can play.
    LeavesStandby {
        /// How long it stands still first.
        after: Duration,
        /// How long its drum takes.
        spin_up: Duration,
    },
    /// From now, for this long, its status shows no servo lock. The tape plays on.
    LosesLock {
        /// The player.
        player: u8,
        /// For how long.
        frames: Frames,
    },
    /// From now, for this long, its cart cannot reach it. The tape plays on.
    OutOfTouch {
        /// The player.
        player: u8,
        /// For how long.
        frames: Frames,
    },
    /// One bit is wrong in its next status. `bit` wraps round at the number that the status has.
    FlipsStatusBit {
        /// The player.
        player: u8,
        /// From 0.
        bit: u8,
    },
    /// A plain play takes this long to move the tape.
    StartsLate {
        /// The player.
        player: u8,
        /// How late.
        by: Frames,
    },
    /// The tape stops now, as if its stop key were pressed.
    Stops {
        /// The player.
        player: u8,
    },
    /// The tape runs at this speed until it is next stopped or cued, while the status says play.
    /// Zero is a stall.
    WrongSpeed {
        /// The player.
        player: u8,
        /// Of normal speed.
        percent: u16,
    },
    /// While it plays, it shows this in place of its tape. None mends it.
    WrongPicture {
        /// The player.
        player: u8,
        /// What it shows.
        fault: Option<PictureFault>,
    },
    /// It goes on with what it was doing, and takes no commands.
    Local {
        /// The player.
        player: u8,
        /// False is back in remote.
        local: bool,
    },
    /// It plays without a reference, and says so.
    NoReference {
        /// The player.
        player: u8,
        /// False mends it.
        lost: bool,
    },
    /// How the cassettes with this ID are striped, or with none, the tape in a stand-alone deck.
    Tape {
        /// The cassettes' ID.
        media: Option<Name>,
        /// Their timecode.
        stripe: Stripe,
    },
    /// The counter answers in 256ths of a second, after a comma.
    CommaCounter,
    /// The switcher's status trails its crosspoints by this much.
    StatusLags {
        /// By how much.
        frames: Frames,
    },
    /// The switcher has video and only so many audio levels.
    AudioLevels {
        /// From 0.
        count: u8,
    },
    /// The switcher keeps its crosspoints, and neither takes nor tells of any.
    SwitcherUnplugged {
        /// False mends it.
        unplugged: bool,
    },
    /// The switcher reads its numbers as BCD, and echoes what it was sent.
    ReadsBcd,
    /// Someone chooses this input at the switcher's panel, now.
    SwitchedByHand {
        /// The output.
        output: u16,
        /// Its new input.
        input: u16,
    },
    /// The cart has no status for a VTR's own bin.
    NoVtrBins,
    /// The mode byte of the cart's Sony barcodes.
    BarcodeMode {
        /// The byte.
        mode: u8,
    },
    /// The next move fails, and leaves its cassette in the elevator.
    DropsCassette,
    /// The timecode that it supplies is this far ahead of true time.
    TimecodeOff {
        /// Negative is behind.
        by: Frames,
    },
    /// The timecode that it supplies counts this way from now, whatever the station does.
    TimecodeCounts {
        /// It counts drop-frame.
        drop_frame: bool,
    },
}

/// Why a deck that plays does not show its tape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PictureFault {
    /// It shows its own input.
    EToE,
    /// It holds one frame.
    Freeze,
    /// It shows nothing.
    NoVideo,
}

/// The timecode that a tape carries. The default counts as the station does, and has no ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stripe {
    /// Its drop-frame flag, if that is not the station's.
    pub drop_frame: Option<bool>,
    /// Its first frame. A cue to the hour before that stops here.
    pub top: Option<Timecode>,
    /// The frame that would have had this label, and each one after it, is labelled so much later.
    pub jump: Option<(Timecode, Frames)>,
}

/// What the output of a stand-alone deck or switcher carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Signal {
    /// Its tape at play speed, from this label of the tape's own. A break in the timecode, or a
    /// brief loss of lock, does not end it.
    Tape {
        /// The label of its first frame.
        from: Timecode,
    },
    /// A deck that is still, winding or off speed, or does not show its tape.
    Unfit,
    /// The input that a switcher really has on its first output.
    Input(u16),
}
