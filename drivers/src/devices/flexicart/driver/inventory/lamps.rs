//! Lights the bins whose cassettes may be taken out.

use std::collections::{BTreeMap, BTreeSet};

use crate::devices::flexicart::driver::topic::LampRun;

/// Keeps a message to about 10 ms on the wire.
const LONGEST_RUN: u16 = 24;

#[derive(Debug, Default)]
pub struct Lamps {
    /// Every bin, and whether its lamp is lit, if that is known.
    shown: BTreeMap<u16, Option<bool>>,
    /// None until the engine has said.
    spare: Option<BTreeSet<u16>>,
    is_up_to_date: bool,
}

impl Lamps {
    pub fn add_bin(&mut self, bin: u16) {
        self.is_up_to_date &= self.shown.entry(bin).or_default().is_some();
    }

    pub fn bins(&self) -> impl Iterator<Item = u16> {
        self.shown.keys().copied()
    }

    pub fn set_spare(&mut self, bins: &[u16]) {
        (self.spare, self.is_up_to_date) = (Some(bins.iter().copied().collect()), false);
    }

    pub fn forget(&mut self) {
        self.shown.values_mut().for_each(|shown| *shown = None);
        self.is_up_to_date = false;
    }

    /// Lamps go out first: a wrong light is the worse error, and bins that overlap may share one.
    pub fn next_change(&mut self) -> Option<LampRun> {
        let spare = self.spare.as_ref().filter(|_| !self.is_up_to_date)?;
        let run = [false, true].into_iter().find_map(|lit| {
            let must_change = |bin: &u16| {
                spare.contains(bin) == lit && self.shown.get(bin).is_some_and(|it| *it != Some(lit))
            };
            let first = self.bins().find(must_change)?;
            let count = (first..first + LONGEST_RUN).take_while(must_change).count() as u16;
            Some(LampRun { first, count, lit })
        });
        self.is_up_to_date = run.is_none();
        // Until the cart acknowledges the command, these lamps' states are unknown.
        run.inspect(|run| self.shown.extend(run.bins().map(|bin| (bin, None))))
    }

    pub fn changed(&mut self, run: LampRun) {
        self.shown.extend(run.bins().map(|bin| (bin, Some(run.lit))));
    }
}
