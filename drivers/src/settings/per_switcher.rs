//! Inputs, which differ from one switcher to another.

use std::collections::BTreeMap;

use super::{Field, SettingError};

/// One value for whichever switcher a channel has, or a table of them by switcher name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PerSwitcher<T> {
    /// The same on every switcher.
    Any(T),
    /// By the switcher's name.
    Named(BTreeMap<String, T>),
}

impl<T> PerSwitcher<T> {
    /// Reads one value, or a table of them, with `read`.
    pub fn read<'a>(
        field: &Field<'a>,
        mut read: impl FnMut(&Field<'a>) -> Result<T, SettingError>,
    ) -> Result<Self, SettingError> {
        if !field.is_table() {
            return read(field).map(Self::Any);
        }
        let entries = field.table()?.entries();
        if entries.is_empty() {
            return Err(field.error("the table is empty; expected a key for each switcher"));
        }
        let named = entries.iter().map(|(name, entry)| Ok(((*name).to_owned(), read(entry)?)));
        named.collect::<Result<_, _>>().map(Self::Named)
    }

    /// The value on this switcher, if it has one.
    pub fn on(&self, switcher: &str) -> Option<&T> {
        match self {
            Self::Any(value) => Some(value),
            Self::Named(values) => values.get(switcher),
        }
    }
}
