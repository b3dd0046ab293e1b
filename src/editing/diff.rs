//! What one revision changes in another.

use std::collections::{HashMap, HashSet};

use playout_engine::playlist::{Item, Serial};
use playout_engine::time::FrameRate;
use schemars::JsonSchema;
use serde::Serialize;

use crate::formats::Cells;

/// An event may be both moved and changed.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
pub struct Diff {
    pub added: Vec<Row>,
    /// With the lines of the earlier revision.
    pub removed: Vec<Row>,
    pub moved: Vec<Moved>,
    pub changed: Vec<Changed>,
}

/// A primary or secondary event.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Row {
    pub line: u32,
    #[serde(flatten)]
    pub cells: Cells,
    #[serde(skip)]
    serial: Serial,
    /// The item of a secondary event.
    #[serde(skip)]
    item: Option<Serial>,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Moved {
    #[serde(flatten)]
    pub row: Row,
    pub from_line: u32,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Changed {
    #[serde(flatten)]
    pub row: Row,
    pub changes: Vec<CellChange>,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct CellChange {
    pub column: &'static str,
    pub from: Option<String>,
    pub to: Option<String>,
}

pub fn rows(items: &[Item], rate: FrameRate) -> Vec<Row> {
    let mut rows = Vec::new();
    for item in items {
        let cells = Cells::of_item(item, rate);
        rows.push(Row { line: item.line, cells, serial: item.serial, item: None });
        rows.extend(item.secondaries.iter().map(|event| Row {
            line: event.line,
            cells: Cells::of_secondary(event, rate),
            serial: event.serial,
            item: Some(item.serial),
        }));
    }
    rows
}

impl Diff {
    /// Both must have their serials.
    pub fn between(before: &[Item], after: &[Item], rate: FrameRate) -> Self {
        let (before, after) = (rows(before, rate), rows(after, rate));
        let mut places: HashMap<Serial, usize> =
            before.iter().enumerate().map(|(place, row)| (row.serial, place)).collect();
        let primaries = after.iter().filter(|row| row.item.is_none());
        let order: Vec<usize> =
            primaries.filter_map(|row| places.get(&row.serial).copied()).collect();
        let stayed = longest_rising(&order);

        let mut diff = Self::default();
        for row in after {
            let Some(place) = places.remove(&row.serial) else {
                diff.added.push(row);
                continue;
            };
            let was = &before[place];
            if row.item != was.item || row.item.is_none() && !stayed.contains(&place) {
                diff.moved.push(Moved { row: row.clone(), from_line: was.line });
            }
            let cells = was.columns().zip(row.columns()).filter(|(from, to)| from != to);
            let changes: Vec<_> = cells
                .map(|((column, from), (_, to))| CellChange {
                    column,
                    from: from.map(str::to_owned),
                    to: to.map(str::to_owned),
                })
                .collect();
            if !changes.is_empty() {
                diff.changed.push(Changed { row, changes });
            }
        }
        diff.removed = before.into_iter().filter(|row| places.contains_key(&row.serial)).collect();
        diff
    }
}

impl Row {
    fn columns(&self) -> impl Iterator<Item = (&'static str, Option<&str>)> {
        self.cells.columns().into_iter().map(|(column, text)| (column.name(), text))
    }
}

/// The most places that can be said to have kept their order; the others moved.
fn longest_rising(places: &[usize]) -> HashSet<usize> {
    // The lowest last place of a rising run of each length, and the place before each in its run.
    let mut ends: Vec<usize> = Vec::new();
    let mut previous = HashMap::new();
    for &place in places {
        let length = ends.partition_point(|end| *end < place);
        previous.extend(ends[..length].last().map(|before| (place, *before)));
        match ends.get_mut(length) {
            Some(end) => *end = place,
            None => ends.push(place),
        }
    }
    std::iter::successors(ends.last(), |place| previous.get(place)).copied().collect()
}
