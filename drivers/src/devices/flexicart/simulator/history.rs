//! What the cart showed and did, for checkers. Nothing is kept until it is asked for.

use std::fmt;

use playout_engine::Name;
use playout_engine::time::{Frame, Frames, Timecode};

use super::Cart;
use super::switcher::OUTPUTS;

/// A stretch of one output during which the picture is continuous.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    /// Its first frame.
    pub start: Frame,
    /// Its length.
    pub frames: Frames,
    /// What it showed.
    pub picture: Picture,
    /// Both audio levels come from the same input as the video.
    pub audio_follows: bool,
}

/// VTRs count from 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Picture {
    /// No input has been chosen.
    Nothing,
    /// An input that no VTR feeds.
    Input(u16),
    /// A tape playing locked, from this timecode. The ID is empty if it has no label.
    Tape {
        /// The VTR.
        vtr: u8,
        /// The cassette's ID.
        id: Name,
        /// The label of the run's first frame.
        from: Timecode,
    },
    /// A VTR that is routed but not playing locked.
    Still {
        /// The VTR.
        vtr: u8,
    },
}

/// A macro that reached its device and has ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MacroRun {
    /// When it started.
    pub frame: Frame,
    /// From 0 to 99.
    pub number: u8,
    /// Its command block, from BT on.
    pub bytes: Vec<u8>,
    /// Its end code.
    pub end: u8,
}

#[derive(Default)]
pub(super) struct History {
    recording: bool,
    /// For each output. Lengths are filled in when they are read.
    runs: [Vec<Stretch>; OUTPUTS],
    tally: Vec<(Frame, bool)>,
    ports: Vec<(Frame, u8, bool)>,
    violations: Vec<String>,
    macros: Vec<MacroRun>,
}

struct Stretch {
    run: Run,
    /// For a tape: the frame on which it passed position 0, or would have.
    origin: Option<Frame>,
}

impl Stretch {
    fn continues(&self, earlier: &Self) -> bool {
        let is_same = match (&self.run.picture, &earlier.run.picture) {
            (Picture::Tape { vtr, .. }, Picture::Tape { vtr: before, .. }) => vtr == before,
            (picture, before) => picture == before,
        };
        is_same
            && (self.origin, self.run.audio_follows) == (earlier.origin, earlier.run.audio_follows)
    }
}

impl Cart {
    /// Starts to keep the histories below, which then grow without bound.
    pub fn record(&mut self) {
        self.history.recording = true;
        self.note_pictures();
    }

    /// What an output has shown, in every frame that began before the time the cart has run to.
    pub fn aired(&self, output: u16) -> Vec<Run> {
        let Some(runs) = self.history.runs.get(usize::from(output).wrapping_sub(1)) else {
            return Vec::new();
        };
        let runs = runs.iter().map(|stretch| &stretch.run);
        let ends = runs.clone().skip(1).map(|next| next.start).chain([self.showing_from()]);
        let measured = runs.zip(ends).filter(|(run, end)| run.start < *end);
        measured.map(|(run, end)| Run { frames: end - run.start, ..run.clone() }).collect()
    }

    /// Each frame on which the tally went on or off.
    pub fn tally_changes(&self) -> &[(Frame, bool)] {
        &self.history.tally
    }

    /// Changes to the parallel port's outputs, which count from 1 to 20.
    pub fn port_changes(&self) -> &[(Frame, u8, bool)] {
        &self.history.ports
    }

    /// The controller's breaches of the manual. A bad checksum is the line's fault, so is not one.
    pub fn violations(&self) -> &[String] {
        &self.history.violations
    }

    /// In the order that they ended.
    pub fn macros_run(&self) -> &[MacroRun] {
        &self.history.macros
    }

    /// The first frame to show a change that is made now.
    fn showing_from(&self) -> Frame {
        self.build.rate.frame_from(self.now)
    }

    pub(super) fn violation(&mut self, what: fmt::Arguments<'_>) {
        if self.history.recording {
            self.history.violations.push(format!("{}: {what}", self.now));
        }
    }

    pub(super) fn note_macro(&mut self, run: MacroRun) {
        if self.history.recording {
            self.history.macros.push(run);
        }
    }

    pub(super) fn note_tally(&mut self, on: bool) {
        if self.history.recording {
            let frame = self.showing_from();
            // Off and on again within one frame is no change that anyone sees.
            if self.history.tally.pop_if(|(last, _)| *last == frame).is_none() {
                self.history.tally.push((frame, on));
            }
        }
    }

    pub(super) fn note_port(&mut self, output: u8, on: bool) {
        if self.history.recording {
            self.history.ports.push((self.showing_from(), output, on));
        }
    }

    pub(super) fn note_pictures(&mut self) {
        if !self.history.recording {
            return;
        }
        let start = self.showing_from();
        for (output, inputs) in self.switcher.inputs.into_iter().enumerate() {
            let (picture, origin) = self.picture(inputs[0], start);
            let audio_follows = inputs[..self.switcher.levels()].iter().all(|it| *it == inputs[0]);
            let run = Run { start, frames: Frames::ZERO, picture, audio_follows };
            let (stretch, runs) = (Stretch { run, origin }, &mut self.history.runs[output]);
            runs.pop_if(|last| last.run.start == start);
            if !runs.last().is_some_and(|last| stretch.continues(last)) {
                runs.push(stretch);
            }
        }
    }

    fn picture(&self, input: u16, frame: Frame) -> (Picture, Option<Frame>) {
        if input == 0 {
            return (Picture::Nothing, None);
        }
        let mut wiring = (1..).zip(&self.vtrs).zip(&self.build.vtr_inputs);
        let Some(((vtr, deck), _)) = wiring.find(|(_, wired)| **wired == input) else {
            return (Picture::Input(input), None);
        };
        deck.playing().map_or((Picture::Still { vtr }, None), |id| {
            let position = deck.position(frame);
            let from = deck.tape.label(position);
            (Picture::Tape { vtr, id: id.clone(), from }, Some(frame - position))
        })
    }
}
