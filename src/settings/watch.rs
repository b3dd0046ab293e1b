//! The channels' watched folders.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use playout_drivers::settings::{Field, SettingError};
use playout_engine::Name;

use super::named_tables;

pub const KEY: &str = "watch";

pub fn read(
    channels: &Field,
    base: &Path,
    database: &Path,
) -> Result<BTreeMap<Name, PathBuf>, SettingError> {
    let real = |path: &Path| {
        let path = Path::new(".").join(path);
        path.canonicalize().unwrap_or(path)
    };
    let mut taken = vec![real(base), real(database.parent().unwrap_or(base))];
    let mut watched = BTreeMap::new();
    for (channel, table) in named_tables(channels)? {
        let field = table.table()?.field(KEY);
        if field.is_set() {
            let folder = base.join(field.text("the path of a folder")?);
            if taken.contains(&real(&folder)) {
                return Err(field.expected(
                    "a folder of its own: not the settings', the database's or another channel's",
                ));
            }
            taken.push(real(&folder));
            watched.insert(channel, folder);
        }
    }
    Ok(watched)
}
