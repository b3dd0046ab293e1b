//! The alarms that should stand. The ledger has those that do.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::ledger::Ledger;

/// Messages by subject.
pub(crate) type Alarms = BTreeMap<String, String>;

#[derive(Clone, Debug)]
pub(crate) struct WantedAlarms {
    /// They may differ from the ledger's.
    pub need_review: bool,
    /// Those that drivers and the host have asked for.
    pub conditions: Alarms,
    /// By group: late items, channels and players.
    pub of_groups: Vec<Arc<Alarms>>,
    /// By group, once it has an inventory: media that is missing or unusable.
    pub of_media: Vec<Option<Arc<Alarms>>>,
    /// Those of the last run, which stand until the devices have reported.
    pub inherited: BTreeSet<String>,
}

impl WantedAlarms {
    pub fn new(groups: usize, ledger: &Ledger) -> Self {
        Self {
            need_review: true,
            conditions: Alarms::new(),
            of_groups: vec![Arc::default(); groups],
            of_media: vec![None; groups],
            inherited: ledger.alarms.keys().cloned().collect(),
        }
    }
}
