//! The names of release 0.1.0 that have since moved. Programs may go on using them.

#![allow(missing_docs, reason = "each is documented under its present name")]

use playout_engine::{LaidOut, LayoutJob, Name};

pub use crate::devices::{flexicart, rubidium, sony9pin, studer};
pub use crate::station::rehearsal;

impl crate::station::Station {
    #[doc(hidden)]
    pub fn basis(&self, channel: &Name) -> Option<LayoutJob> {
        self.layout_job(channel)
    }

    #[doc(hidden)]
    pub fn handle_revised(&mut self, revised: &LaidOut) {
        self.handle_laid_out(revised);
    }
}
