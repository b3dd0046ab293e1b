//! The settings that each row was recorded under, which need not be today's.

use anyhow::Result;
use playout_engine::asrun::AsRunRow;
use playout_engine::journal::Record;
use playout_engine::station::Setup;
use playout_engine::time::{Calendar, FrameRate, Frames};

use crate::store::Store;

#[derive(Clone, Copy, Debug)]
pub struct Rules {
    pub calendar: Calendar,
    pub tolerance: Frames,
}

#[derive(Debug)]
pub struct RuleHistory {
    /// Each start of `run`, by its place in the journal.
    starts: Vec<(u64, Rules)>,
    today: Rules,
}

impl RuleHistory {
    /// For rows that were all made under `setup`.
    pub fn unchanged(setup: &Setup) -> Self {
        let today = Rules { calendar: setup.calendar, tolerance: setup.tolerance };
        Self { starts: Vec::new(), today }
    }

    /// As much of it as concerns `rows`.
    pub async fn read(store: &mut Store, setup: &Setup, rows: &[AsRunRow]) -> Result<Self> {
        let keys = || rows.iter().map(|row| row.airing_id);
        let entries = keys().min().unwrap_or_default()..=keys().max().unwrap_or_default();
        let rules = |(seq, record)| match record {
            Record::Started { calendar, tolerance, .. } => {
                Some((seq, Rules { calendar, tolerance }))
            }
            _ => None,
        };
        let starts = store.starts(entries).await?.into_iter().filter_map(rules).collect();
        Ok(Self { starts, ..Self::unchanged(setup) })
    }

    pub fn of(&self, row: &AsRunRow) -> Rules {
        // A row's key is the number of the entry that gave rise to it.
        let before = self.starts.partition_point(|(seq, _)| *seq <= row.airing_id);
        let mut rules = self.starts[..before].last().map_or(self.today, |(_, rules)| *rules);
        // A start can be lost to a full disk, so the row's own figures have the last word.
        if let (Some(frames), Some(length)) = (row.actual_frames, &row.actual_duration) {
            let likeliest = [rules.calendar.rate, self.today.calendar.rate];
            let mut rates = likeliest.into_iter().chain(FrameRate::ALL);
            let counted = rates.find(|rate| rate.format_length(Frames(frames)) == *length);
            rules.calendar.rate = counted.unwrap_or(rules.calendar.rate);
        }
        rules
    }
}
