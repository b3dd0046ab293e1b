//! The habits of real machines that a cart can be given.

use playout_engine::time::{FrameRate, Timestamp};

use super::symptoms::{OutOfTouch, Symptoms};
use super::tape::Tape;
use super::{Cart, Fault};
use crate::device::habit::{Habit, PictureFault};

impl Cart {
    /// Returns whether a cart can have it.
    pub(super) fn take_up(&mut self, now: Timestamp, habit: &Habit) -> bool {
        let (rate, frame) = (self.build.rate, self.frame());
        match *habit {
            Habit::LeavesStandby { after, spin_up } => {
                for drum in self.vtrs.iter_mut().map(|vtr| &mut vtr.drum) {
                    drum.patience = Some(rate.frames_in(after));
                    drum.spin_up = rate.frames_in(spin_up);
                }
            }
            Habit::Tape { media: Some(ref media), stripe } => {
                let count = stripe.drop_frame.map_or(rate, |flag| rate.with_drop_frame(flag));
                if count != rate && !matches!(count, FrameRate::Fps29_97 | FrameRate::Fps29_97Drop)
                {
                    return false;
                }
                // A cassette that is in a VTR keeps its old stripe until it is next loaded.
                self.tapes.insert(media.clone(), Tape::new(rate, stripe));
            }
            Habit::StatusLags { frames } => self.switcher.lag = frames,
            Habit::AudioLevels { count } => self.switcher.missing_levels = 2 - count.min(2),
            Habit::SwitcherUnplugged { unplugged } => self.unplug_switcher(unplugged),
            Habit::SwitchedByHand { output, input } => {
                self.inject(now, Fault::Crosspoint { output, input });
            }
            Habit::NoVtrBins => self.library.hides_vtr_bins = true,
            Habit::BarcodeMode { mode } => self.library.barcode_mode = mode,
            Habit::DropsCassette => self.elevator.drops_next = true,
            Habit::Stops { player } if self.has_vtr(player) => {
                self.inject(now, Fault::VtrStop { vtr: player });
            }
            Habit::Local { player, local } if self.has_vtr(player) => {
                self.inject(now, Fault::VtrLocal { vtr: player, local });
            }
            Habit::WrongSpeed { player, percent } if self.has_vtr(player) => {
                self.vtrs[usize::from(player - 1)].set_play_speed(percent, frame);
            }
            // No status of the cart's shows a freeze.
            Habit::WrongPicture { fault: Some(PictureFault::Freeze), .. } => return false,
            Habit::WrongPicture { player, fault } if self.has_vtr(player) => {
                self.symptoms(player).picture = fault;
            }
            Habit::NoReference { player, lost } if self.has_vtr(player) => {
                self.symptoms(player).no_reference = lost;
            }
            Habit::LosesLock { player, frames } if self.has_vtr(player) => {
                self.symptoms(player).unlocked_until = Some(frame + frames);
            }
            Habit::OutOfTouch { player, frames } if self.has_vtr(player) => {
                let timecode = self.vtrs[usize::from(player - 1)].timecode(self.sensed_frame());
                self.symptoms(player).out_of_touch =
                    Some(OutOfTouch { until: frame + frames, timecode });
            }
            Habit::FlipsStatusBit { player, bit } if self.has_vtr(player) => {
                self.symptoms(player).flipped_bit = Some(bit);
                self.memory.vtrs_changed |= 1 << (player - 1);
            }
            _ => return false,
        }
        true
    }

    fn has_vtr(&self, number: u8) -> bool {
        (1..=self.vtrs.len()).contains(&number.into())
    }

    fn symptoms(&mut self, number: u8) -> &mut Symptoms {
        &mut self.vtrs[usize::from(number - 1)].symptoms
    }
}
