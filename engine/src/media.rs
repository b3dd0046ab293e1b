//! Cassettes and the bins that hold them.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Name;
use crate::time::Timecode;

/// What a barcode says.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Label {
    pub id: Name,
    pub title: Name,
    pub som: Option<Timecode>,
    pub duration: Option<Timecode>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Size {
    #[default]
    Small,
    /// Medium and large cassettes take the same bins.
    Large,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cassette {
    /// None if its barcode cannot be read.
    pub label: Option<Label>,
    pub size: Size,
}

impl Cassette {
    pub fn id(&self) -> Option<&Name> {
        self.label.as_ref().map(|label| &label.id)
    }
}

/// A place for one cassette.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bin {
    pub number: u16,
    pub size: Size,
    /// Bins of different sizes on one shelf share their space, so cannot be filled together.
    pub shelf: u16,
}

/// The labels in a station's libraries, by ID, with how many cassettes carry each.
pub type Catalogue = BTreeMap<Name, Stock>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stock {
    pub label: Label,
    pub copies: usize,
}
