//! One VTR. Its tape position is worked out from when it last changed speed.

use std::mem;

use playout_engine::Name;
use playout_engine::station::Cassette;
use playout_engine::time::{Frame, FrameRate, Frames};

use super::command::{Key, Preset, UserBitTask, VtrTask};
use super::drum::Drum;
use super::ends::Running;
use super::recorder::Recorder;
use super::symptoms::Symptoms;
use super::tape::Tape;
use super::{Build, ends};
use crate::device::habit::{PictureFault, Stripe};

pub const FELL_SILENT: u8 = 0x2F;
pub const WENT_LOCAL: u8 = 0x37;
pub const SILENT: u8 = 0x4F;
const TAPE_END: u8 = 0x34;
const TIMED_OUT: u8 = 0x3D;
const LOCAL: u8 = 0x57;
const UNTHREADED: u8 = 0x5F;
const CUE_TROUBLE: u8 = 0xB4;

/// How far a tape falls behind when nothing pulls it into phase.
const UNLOCKED_LAG: Frames = Frames(8);
const WIND_SPEED: i64 = 30;
/// Where every tape ends, in minutes after the hour that it is in.
const TAPE_MINUTES: i64 = 30;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Deck {
    Empty,
    Threading {
        until: Frame,
    },
    Stopped,
    Cueing {
        until: Frame,
        to: Option<Frames>,
    },
    Cued,
    /// Rolling. At `until` it locks with this frame error, or fails to.
    Locking {
        until: Frame,
        error: Option<Frames>,
    },
    Locked,
    OutOfStep,
    Winding {
        speed: i64,
    },
    /// In hundredths of play speed.
    Dialled {
        flag: u8,
        speed: i64,
    },
    /// A macro stops `until` then, and goes back `to` the end of what it was to record.
    Recording {
        end: Option<(Frame, Frames)>,
    },
    Ejecting {
        until: Frame,
    },
    Ejected,
}

pub struct Vtr {
    pub running: Option<Running>,
    /// The bin that its cassette came from.
    pub home: Option<u16>,
    pub local: bool,
    pub dead: bool,
    pub fail_next_cue: bool,
    pub fail_next_lock: bool,
    pub next_lock_error: Frames,
    pub recorder: Recorder,
    pub drum: Drum,
    pub symptoms: Symptoms,
    pub tape: Tape,
    deck: Deck,
    id: Name,
    /// How fast it runs once it says that it is locked, in percent.
    play_speed: u16,
    /// Where the tape was on the frame `since`, counted from 00:00:00:00.
    position: Frames,
    since: Frame,
    last_status: [u8; 7],
    last_expanded_status: [u8; 3],
}

impl Vtr {
    pub fn new(rate: FrameRate) -> Self {
        let mut vtr = Self {
            running: None,
            home: None,
            local: false,
            dead: false,
            fail_next_cue: false,
            fail_next_lock: false,
            next_lock_error: Frames::ZERO,
            recorder: Recorder::default(),
            drum: Drum::default(),
            symptoms: Symptoms::default(),
            tape: Tape::new(rate, Stripe::default()),
            deck: Deck::Empty,
            play_speed: 100,
            id: Name::default(),
            position: Frames::ZERO,
            since: Frame(0),
            last_status: [0; 7],
            last_expanded_status: [0; 3],
        };
        vtr.last_status = vtr.status();
        vtr
    }

    pub fn insert(
        &mut self,
        cassette: &Cassette,
        tape: Tape,
        home: u16,
        frame: Frame,
        build: &Build,
    ) {
        let som = cassette.label.as_ref().and_then(|label| label.som);
        let position = tape.find(som.unwrap_or_default());
        (self.tape, self.position) = (tape, tape.top_after(position).unwrap_or(position));
        self.drum.thread(frame);
        self.id = cassette.id().cloned().unwrap_or_default();
        self.home = Some(home);
        self.deck = Deck::Threading { until: frame + build.thread_time };
    }

    pub fn remove(&mut self) {
        self.deck = Deck::Empty;
    }

    /// Leaves the cassette that was just removed in the slot again.
    pub fn put_back(&mut self) {
        self.deck = Deck::Ejected;
    }

    pub fn has_ejected(&self) -> bool {
        self.deck == Deck::Ejected
    }

    fn is_unthreaded(&self) -> bool {
        matches!(self.deck, Deck::Empty | Deck::Threading { .. } | Deck::Ejected)
    }

    fn speed(&self) -> i64 {
        match self.deck {
            Deck::Locking { .. } | Deck::Locked | Deck::OutOfStep | Deck::Recording { .. } => 1,
            Deck::Winding { speed } => speed,
            _ => 0,
        }
    }

    pub fn position(&self, frame: Frame) -> Frames {
        match self.deck {
            Deck::Dialled { speed, .. } => {
                self.position + Frames((frame - self.since).0 * speed / 100)
            }
            Deck::Locked => {
                self.position + Frames((frame - self.since).0 * i64::from(self.play_speed) / 100)
            }
            _ => self.position + (frame - self.since) * self.speed(),
        }
    }

    /// VST4.
    pub fn timecode(&self, frame: Frame) -> [u8; 4] {
        self.symptoms.stale_timecode().unwrap_or_else(|| self.tape.reading(self.position(frame)))
    }

    pub fn set_play_speed(&mut self, percent: u16, frame: Frame) {
        self.shift(self.deck, frame);
        self.play_speed = percent;
    }

    pub fn preset(&mut self, preset: Preset, frame: Frame) {
        match preset {
            Preset::Standby(_) | Preset::AntiClog(_) if self.local || self.dead => {}
            Preset::Standby(true) => drop(self.drum.start(frame)),
            Preset::Standby(false) => self.drum.stop(),
            Preset::AntiClog(on) => self.drum.timer_disabled = !on,
            _ => self.recorder.preset(preset),
        }
    }

    /// Carries out a user-bit macro whose command block is `block`, and gives its end code.
    pub fn user_bits(&mut self, task: UserBitTask, block: &[u8], frame: Frame) -> u8 {
        let is_recording = matches!(self.deck, Deck::Recording { .. }) || self.recorder.edits;
        let rolling = (self.speed() == 1).then(|| self.position(frame));
        let refusal = self.refusal().filter(|_| !matches!(task, UserBitTask::Clear));
        refusal.unwrap_or_else(|| self.recorder.run(task, block, rolling, is_recording))
    }

    /// The cassette's ID, while its picture is fit for air.
    pub fn playing(&self) -> Option<&Name> {
        let is_sound = self.play_speed == 100 && self.symptoms.picture.is_none();
        (self.deck == Deck::Locked && is_sound).then_some(&self.id)
    }

    fn shift(&mut self, deck: Deck, frame: Frame) {
        (self.position, self.since, self.deck) = (self.position(frame), frame, deck);
        if matches!(deck, Deck::Stopped | Deck::Cueing { .. } | Deck::Ejecting { .. }) {
            self.play_speed = 100;
        }
    }

    /// Why it cannot take a command.
    pub fn refusal(&self) -> Option<u8> {
        let unthreaded = self.is_unthreaded() || matches!(self.deck, Deck::Ejecting { .. });
        let causes = [(self.dead, SILENT), (self.local, LOCAL), (unthreaded, UNTHREADED)];
        causes.into_iter().find_map(|(applies, code)| applies.then_some(code))
    }

    pub fn start(&mut self, task: VtrTask, frame: Frame, build: &Build) {
        let (rate, at_speed) = (build.rate, self.drum.start(frame));
        let cued = at_speed.max(frame + build.cue_time);
        match task {
            VtrTask::Cue(to) => {
                let to = (!mem::take(&mut self.fail_next_cue)).then(|| self.tape.find(to));
                self.shift(Deck::Cueing { until: cued, to }, frame);
            }
            VtrTask::SyncPlay { from, locked_by } => {
                let allowed = self.tape.distance(from, locked_by).max(Frames::ZERO);
                let off_cue =
                    self.tape.distance(self.tape.label(self.position(frame)), from) != Frames::ZERO;
                let unready =
                    off_cue || at_speed > frame || matches!(self.deck, Deck::Cueing { .. });
                let fails = mem::take(&mut self.fail_next_lock) || unready;
                let (wait, error) = if fails || allowed < lock_time(build) {
                    (allowed, None)
                } else {
                    (lock_time(build), Some(mem::take(&mut self.next_lock_error)))
                };
                self.shift(Deck::Locking { until: frame + wait, error }, frame);
            }
            VtrTask::Wind { option, by } => {
                let here = self.position(frame);
                let top = here - Frames(here.0.rem_euclid(rate.seconds(3600).0));
                let to = match option {
                    0xFE => top + by,
                    0xFD => top + rate.seconds(TAPE_MINUTES * 60) - by,
                    0xFC => here + by,
                    _ => here - by,
                };
                self.shift(Deck::Cueing { until: cued, to: Some(to) }, frame);
            }
            VtrTask::Record { from, to } => {
                // It runs two seconds over (pages 80 and 81).
                let length = |to| rate.distance(from, to).max(Frames::ZERO) + rate.seconds(2);
                let end = to.map(|to| (frame + length(to), rate.count(to)));
                self.recorder.recordings += 1;
                self.shift(Deck::Recording { end }, frame);
                self.position = rate.count(from);
            }
            VtrTask::Eject { rewind_to } => {
                self.press(Key::Eject, frame, build);
                self.position = rewind_to.map_or(self.position, |to| rate.count(to));
            }
        }
    }

    pub fn press(&mut self, key: Key, frame: Frame, build: &Build) {
        self.drum.start(frame);
        let deck = match key {
            Key::Stop => Deck::Stopped,
            Key::Record => {
                self.recorder.recordings += 1;
                Deck::Recording { end: None }
            }
            Key::Dial { flag, speed } => Deck::Dialled { flag, speed },
            Key::Play if matches!(self.deck, Deck::Recording { .. }) => Deck::OutOfStep,
            Key::Play if self.speed() == 1 => return self.abandon(),
            Key::Play => {
                Deck::Locking { until: frame + lock_time(build), error: Some(-UNLOCKED_LAG) }
            }
            Key::Eject => Deck::Ejecting { until: frame + build.eject_time },
            Key::FastForward => Deck::Winding { speed: WIND_SPEED },
            Key::Rewind => Deck::Winding { speed: -WIND_SPEED },
        };
        self.shift(deck, frame);
    }

    /// Gives up a macro. A Sync Play goes on as a normal play, which is not frame-accurate.
    pub fn abandon(&mut self) {
        match &mut self.deck {
            Deck::Cueing { .. } | Deck::Ejecting { .. } | Deck::Recording { .. } => {
                self.deck = Deck::Stopped
            }
            Deck::Locking { error, .. } => *error = Some(-UNLOCKED_LAG),
            _ => {}
        }
    }

    pub fn stop(&mut self, frame: Frame) {
        if !self.is_unthreaded() {
            self.shift(Deck::Stopped, frame);
        }
    }

    pub fn next_change(&self) -> Option<Frame> {
        [self.due(), self.drum.due(), self.symptoms.due()].into_iter().flatten().min()
    }

    pub fn run_timers(&mut self, frame: Frame) {
        self.drum.run(frame, matches!(self.deck, Deck::Stopped | Deck::Cued));
        self.symptoms.run(frame);
    }

    fn due(&self) -> Option<Frame> {
        match self.deck {
            Deck::Threading { until }
            | Deck::Cueing { until, .. }
            | Deck::Locking { until, .. }
            | Deck::Recording { end: Some((until, _)) }
            | Deck::Ejecting { until } => Some(until),
            _ => None,
        }
    }

    /// Finishes what is due by `frame`, and gives the end code for a macro that waits on it.
    pub fn run(&mut self, frame: Frame) -> Option<u8> {
        self.due().filter(|due| *due <= frame)?;
        let here = self.position(frame);
        let (deck, position, code) = match self.deck {
            Deck::Cueing { to: Some(to), .. } => match self.tape.top_after(to) {
                Some(top) => (Deck::Stopped, top, TAPE_END),
                None => (Deck::Cued, to, ends::NORMAL),
            },
            Deck::Cueing { to: None, .. } => (Deck::Stopped, here, CUE_TROUBLE),
            Deck::Locking { error: Some(by), .. } => (Deck::Locked, here + by, frame_error(by)),
            Deck::Locking { error: None, .. } => (Deck::OutOfStep, here - UNLOCKED_LAG, TIMED_OUT),
            Deck::Recording { end: Some((_, to)) } => (Deck::Stopped, to, ends::NORMAL),
            Deck::Ejecting { .. } => (Deck::Ejected, here, ends::NORMAL),
            _ => (Deck::Stopped, here, ends::NORMAL),
        };
        (self.deck, self.position, self.since) = (deck, position, frame);
        Some(code)
    }

    /// VST0.
    pub fn status(&self) -> [u8; 7] {
        const STANDBY: u8 = 0x80;
        const STOP: u8 = 0x20;
        const EJECT: u8 = 0x10;
        const REWIND: u8 = 0x08;
        const FORWARD: u8 = 0x04;
        const RECORD: u8 = 0x02;
        const PLAY: u8 = 0x01;
        const SERVO_LOCK: u8 = 0x80;
        const REVERSE: u8 = 0x04;
        const STILL: u8 = 0x02;
        const CUE_UP: u8 = 0x01;
        const PREROLL: u8 = 0x01;
        if self.dead {
            return [0x80, 0, 0, 0, 0, 0, 0];
        }
        let (transport, servo, edit) = match self.deck {
            Deck::Empty | Deck::Threading { .. } => (0, 0, 0),
            Deck::Stopped => (STANDBY | STOP, STILL, 0),
            Deck::Cueing { .. } => (STANDBY, 0, PREROLL),
            Deck::Cued => (STANDBY | STOP, STILL | CUE_UP, 0),
            Deck::Locking { .. } => (STANDBY | PLAY, 0, 0),
            Deck::Locked | Deck::OutOfStep => (STANDBY | PLAY, SERVO_LOCK, 0),
            Deck::Recording { .. } => (STANDBY | RECORD | PLAY, SERVO_LOCK, 0),
            Deck::Dialled { flag, speed: 0 } => (STANDBY, flag | STILL, 0),
            Deck::Dialled { flag, speed: 1.. } => (STANDBY, flag, 0),
            Deck::Dialled { flag, .. } => (STANDBY, flag | REVERSE, 0),
            Deck::Winding { speed: 0.. } => (STANDBY | FORWARD, 0, 0),
            Deck::Winding { .. } => (STANDBY | REWIND, REVERSE, 0),
            Deck::Ejecting { .. } | Deck::Ejected => (EJECT, 0, 0),
        };
        let tape = (u8::from(self.is_unthreaded()) << 5) | u8::from(self.local);
        let transport = if self.drum.is_in_standby() { transport } else { transport & !STANDBY };
        self.symptoms.show(self.recorder.show([0, tape, transport, servo, edit, 0, 0]))
    }

    /// EVSTS0: its alarms, and its error levels in recording and in playback.
    pub fn expanded_status(&self) -> [u8; 3] {
        const VIDEO_ALARM: u8 = 0x10;
        const GOOD: u8 = 0x88;
        const VIDEO_NO_GOOD: u8 = 0x8C;
        match (self.deck, self.symptoms.picture) {
            (Deck::Locked, Some(PictureFault::NoVideo)) => [VIDEO_ALARM, 0, VIDEO_NO_GOOD],
            (Deck::Locked, _) => [0, 0, GOOD],
            _ => [0; 3],
        }
    }

    pub fn expanded_status_changed(&mut self) -> bool {
        let status = self.expanded_status();
        mem::replace(&mut self.last_expanded_status, status) != status
    }

    /// Whether VST0 differs from when this was last asked.
    pub fn status_changed(&mut self) -> bool {
        let status = self.status();
        mem::replace(&mut self.last_status, status) != status
    }
}

fn lock_time(build: &Build) -> Frames {
    (build.preroll - Frames(2)).max(Frames(1))
}

fn frame_error(Frames(error): Frames) -> u8 {
    (u8::from(error < 0) << 3) | error.unsigned_abs().min(7) as u8
}
