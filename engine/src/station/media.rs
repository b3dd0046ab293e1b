//! Cassettes and the bins that hold them.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Name;
use crate::time::Timecode;

/// What a barcode says.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Label {
    /// What playlists call it.
    pub id: Name,
    /// For people.
    pub title: Name,
    /// Its start of message.
    pub som: Option<Timecode>,
    /// Its length from there.
    pub duration: Option<Timecode>,
}

/// The size of a cassette, or of a bin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Size {
    /// A small cassette.
    #[default]
    Small,
    /// Medium and large cassettes take the same bins.
    Large,
}

/// A cassette, as a cart sees it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cassette {
    /// None if its barcode cannot be read.
    pub label: Option<Label>,
    /// Which bins take it.
    pub size: Size,
}

impl Cassette {
    /// The ID on its barcode.
    pub fn id(&self) -> Option<&Name> {
        self.label.as_ref().map(|label| &label.id)
    }
}

/// A place for one cassette.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bin {
    /// As on the cart.
    pub number: u16,
    /// The cassettes that it takes.
    pub size: Size,
    /// Bins of different sizes on one shelf share their space, so cannot be filled together.
    pub shelf: u16,
}

/// The labels in a station's libraries, by ID, with how many cassettes carry each.
pub type Catalogue = BTreeMap<Name, Stock>;

/// One ID in a catalogue.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stock {
    /// The label of its first copy.
    pub label: Label,
    /// How many cassettes carry it.
    pub copies: usize,
}
