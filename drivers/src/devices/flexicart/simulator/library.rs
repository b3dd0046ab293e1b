//! The bins and what is in them. The elevator and the VTRs are bins too (section 8-2-1).

use std::collections::{BTreeMap, BTreeSet};

use playout_engine::Name;
use playout_engine::station::{Cassette, Label, Size};

pub const ELEVATOR: u16 = 1;
pub const FIRST_VTR: u16 = 101;
const FIRST_SMALL: u16 = 1001;
const FIRST_LARGE: u16 = 6001;
const ROWS: u16 = 99;
const FIRST_SHELVES: u16 = 40;
/// Small columns run from 10 to 59, two to a shelf.
const MOST_SHELVES: u16 = 25 * ROWS;
const SPARE_BINS: usize = 8;

pub struct Library {
    /// The source of the cassette being carried, kept clear in case that has to go back.
    pub held: Option<u16>,
    pub hides_vtr_bins: bool,
    /// Of its Sony barcodes.
    pub barcode_mode: u8,
    bins: BTreeMap<u16, Option<Cassette>>,
    shelves: u16,
    /// What CSTS3 has yet to report.
    changed: BTreeSet<u16>,
}

pub fn vtr_index(bin: u16) -> Option<usize> {
    (FIRST_VTR..FIRST_SMALL).contains(&bin).then(|| usize::from(bin - FIRST_VTR))
}

pub fn fits(cassette: &Cassette, bin: u16) -> bool {
    bin < FIRST_SMALL || (bin >= FIRST_LARGE) == (cassette.size == Size::Large)
}

/// The left, right and large bins of a shelf, counted from 0.
fn bins_of(shelf: u16) -> [u16; 3] {
    let (stack, row) = (shelf / ROWS, shelf % ROWS);
    let left = FIRST_SMALL + stack * 200 + row;
    [left, left + 100, FIRST_LARGE + stack * 100 + row]
}

/// The bins that take up any of the space of an existing bin, itself included.
fn overlapping(bin: u16) -> [u16; 3] {
    let (column, row) = (bin / 100, bin % 100);
    match bin {
        ..FIRST_SMALL => [bin; 3],
        FIRST_SMALL..FIRST_LARGE => [bin, bin, (60 + (column - 10) / 2) * 100 + row],
        FIRST_LARGE.. => bins_of((column - 60) * ROWS + row - 1),
    }
}

impl Library {
    pub fn new(vtrs: usize) -> Self {
        let machines = (FIRST_VTR..).take(vtrs).chain([ELEVATOR]);
        let bins = machines.map(|bin| (bin, None)).collect();
        let mut library = Self {
            held: None,
            hides_vtr_bins: false,
            barcode_mode: 0,
            bins,
            shelves: 0,
            changed: BTreeSet::new(),
        };
        while library.shelves < FIRST_SHELVES {
            library.add_shelf();
        }
        library.announce_all();
        library
    }

    fn add_shelf(&mut self) {
        let added = bins_of(self.shelves);
        self.bins.extend(added.map(|bin| (bin, None)));
        self.changed.extend(added);
        self.shelves += 1;
    }

    pub fn bin_count(&self) -> u16 {
        self.shelves * 3
    }

    /// The first and last bin of each stack of shelves.
    pub fn stacks(&self) -> impl Iterator<Item = (u16, u16)> {
        let top = |bottom: u16| (bottom + ROWS).min(self.shelves) - 1;
        let bottoms = (0..self.shelves).step_by(ROWS.into());
        bottoms.map(move |bottom| (bins_of(bottom)[0], bins_of(top(bottom))[2]))
    }

    pub fn exists(&self, bin: u16) -> bool {
        self.bins.contains_key(&bin)
    }

    pub fn cassette(&self, bin: u16) -> Option<&Cassette> {
        self.bins.get(&bin)?.as_ref()
    }

    pub fn cassettes(&self) -> impl Iterator<Item = (u16, &Cassette)> {
        self.bins.iter().filter_map(|(bin, cassette)| Some((*bin, cassette.as_ref()?)))
    }

    pub fn has_room(&self, bin: u16) -> bool {
        let clear = |bin: u16| self.cassette(bin).is_none() && self.held != Some(bin);
        self.exists(bin) && overlapping(bin).into_iter().all(clear)
    }

    pub fn free_bins(&self) -> impl Iterator<Item = u16> {
        self.bins.range(FIRST_SMALL..).map(|(bin, _)| *bin).filter(|bin| self.has_room(*bin))
    }

    fn replace(&mut self, bin: u16, cassette: Option<Cassette>) -> Option<Cassette> {
        let slot = self.bins.get_mut(&bin)?;
        if bin != ELEVATOR && *slot != cassette {
            self.changed.insert(bin);
        }
        std::mem::replace(slot, cassette)
    }

    pub fn transfer(&mut self, from: u16, to: u16) {
        let cassette = self.replace(from, None);
        self.replace(to, cassette);
    }

    /// A hand reaches only the storage bins.
    pub fn take_out(&mut self, bin: u16) {
        if bin >= FIRST_SMALL {
            self.replace(bin, None);
        }
    }

    pub fn put_in(&mut self, bin: u16, cassette: Cassette) {
        if bin >= FIRST_SMALL && self.has_room(bin) && fits(&cassette, bin) {
            self.replace(bin, Some(cassette));
        }
    }

    pub fn announce_all(&mut self) {
        self.changed.extend(self.bins.range(FIRST_VTR..).map(|(bin, _)| *bin));
    }

    pub fn take_changed(&mut self) -> Option<u16> {
        self.changed.pop_first()
    }

    /// Adds the cassettes that are missing, clear of the bins that are `spoken_for`.
    pub fn stock(&mut self, labels: &[Label], spoken_for: &[u16]) {
        let mut copies: BTreeMap<Name, isize> = BTreeMap::new();
        for id in self.cassettes().filter_map(|(_, cassette)| cassette.id()) {
            *copies.entry(id.clone()).or_default() += 1;
        }
        let mut missing = labels.iter().filter(|label| {
            let unclaimed = copies.entry(label.id.clone()).or_default();
            *unclaimed -= 1;
            *unclaimed < 0
        });
        let mut spare = 0;
        for shelf in 0..MOST_SHELVES {
            if spare >= SPARE_BINS {
                break;
            }
            if shelf == self.shelves {
                self.add_shelf();
            }
            let [left, right, large] = bins_of(shelf);
            for bin in [left, right] {
                if self.has_room(bin) && !spoken_for.contains(&bin) && !spoken_for.contains(&large)
                {
                    let label = missing.next().cloned();
                    spare += usize::from(label.is_none());
                    if label.is_some() {
                        self.put_in(bin, Cassette { label, size: Size::Small });
                    }
                }
            }
        }
    }
}
