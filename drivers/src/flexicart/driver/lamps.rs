//! Lights the bins whose cassettes may be taken out.

use std::collections::{BTreeMap, BTreeSet};

use crate::flexicart::protocol::{Lamp, Order, Request};

/// Keeps a message to about 10 ms on the wire.
const LONGEST_RUN: u16 = 24;

#[derive(Debug, Default)]
pub(super) struct Lamps {
    /// Every bin, and whether its lamp is lit, if that is known.
    shown: BTreeMap<u16, Option<bool>>,
    /// None until the engine has said.
    spare: Option<BTreeSet<u16>>,
    is_settled: bool,
}

/// Bins that follow each other, and all go the same way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct LampRun {
    first: u16,
    count: u16,
    lit: bool,
}

impl Lamps {
    pub fn add_bin(&mut self, bin: u16) {
        self.is_settled &= self.shown.entry(bin).or_default().is_some();
    }

    pub fn bins(&self) -> impl Iterator<Item = u16> {
        self.shown.keys().copied()
    }

    pub fn set_spare(&mut self, bins: &[u16]) {
        (self.spare, self.is_settled) = (Some(bins.iter().copied().collect()), false);
    }

    pub fn forget(&mut self) {
        self.shown.values_mut().for_each(|shown| *shown = None);
        self.is_settled = false;
    }

    /// Lamps go out first: a wrong light is the worse error, and bins that overlap may share one.
    pub fn next_change(&mut self) -> Option<LampRun> {
        let spare = self.spare.as_ref().filter(|_| !self.is_settled)?;
        let run = [false, true].into_iter().find_map(|lit| {
            let must_change = |bin: &u16| {
                spare.contains(bin) == lit && self.shown.get(bin).is_some_and(|it| *it != Some(lit))
            };
            let first = self.bins().find(must_change)?;
            let count = (first..first + LONGEST_RUN).take_while(must_change).count() as u16;
            Some(LampRun { first, count, lit })
        });
        self.is_settled = run.is_none();
        // Until it is acknowledged, nobody knows.
        run.inspect(|run| self.shown.extend(run.bins().map(|bin| (bin, None))))
    }

    pub fn changed(&mut self, run: LampRun) {
        self.shown.extend(run.bins().map(|bin| (bin, Some(run.lit))));
    }
}

impl LampRun {
    fn bins(self) -> impl Iterator<Item = u16> {
        self.first..self.first + self.count
    }

    pub fn request(self) -> Request {
        let lamps = vec![if self.lit { Lamp::On } else { Lamp::Off }; self.count.into()];
        Request::Order(Order::Lamps { first: self.first, lamps })
    }
}
