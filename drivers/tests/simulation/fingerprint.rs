//! Hashes of a run, to prove that a change to the code changes nothing that a station does.
//!
//! `PLAYOUT_FINGERPRINTS=FILE` adds a line for each seed that is played. Sort two such files from
//! one compiler, and compare them.

use std::fs::OpenOptions;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;

use crate::outcome::Outcome;
use crate::scenario::Scenario;

pub fn record(scenario: &Scenario, outcome: &Outcome) {
    let Some(path) = std::env::var_os("PLAYOUT_FINGERPRINTS") else { return };
    // A checkpoint only repeats the entries before it.
    let entries = outcome.journal.iter().filter(|(note, _)| note.event != "checkpoint");
    let line = format!(
        "seed {} wire {:016x} as-run {:016x} journal {:016x}\n",
        scenario.seed,
        outcome.wire.finish(),
        hash(outcome.rows.values().map(|row| serde_json::to_string(row).unwrap())),
        hash(entries.map(|(note, json)| (&note.detail, json))),
    );
    let mut file = OpenOptions::new().create(true).append(true).open(path).unwrap();
    file.write_all(line.as_bytes()).unwrap();
}

fn hash(parts: impl Iterator<Item = impl Hash>) -> u64 {
    let mut hasher = DefaultHasher::new();
    parts.for_each(|part| part.hash(&mut hasher));
    hasher.finish()
}
