//! The `[macros]` table: the device command behind each name that traffic uses.

use std::collections::BTreeMap;

use playout_drivers::settings::{Field, SettingError};

use crate::formats;
use crate::settings::{Macros, Settings, named_tables};

/// Holds each command to the rules of a playlist's.
pub(super) fn read(table: &Field, settings: &Settings) -> Result<Macros, SettingError> {
    let mut commands = BTreeMap::new();
    for (name, field) in named_tables(table)? {
        let text = field.text(r#"a device and its words, such as "cart gpo 3 on""#)?;
        formats::command(text, settings).map_err(|cause| field.error(cause))?;
        if commands.insert(name.to_uppercase(), text.to_owned()).is_some() {
            return Err(field.error("another macro has this name; case does not count"));
        }
    }
    Ok(Macros(commands))
}
