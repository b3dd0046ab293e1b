//! The files that a run keeps beside its database.

use std::fs::{self, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::path::{Path, PathBuf};

/// The same by every path to the database. It is still found if the database has been removed.
pub fn path(database: &Path, suffix: &str) -> PathBuf {
    let mut path = database.canonicalize().unwrap_or_else(|_| database.into()).into_os_string();
    path.push(suffix);
    path.into()
}

/// Opens a file to the same users as the database, as far as this process may.
pub fn share(path: &Path, database: &Path) -> io::Result<()> {
    if path.is_symlink() {
        return Ok(());
    }
    let model = fs::metadata(database)?;
    let _ = chown(path, Some(model.uid()), None);
    let has_group = chown(path, None, Some(model.gid())).is_ok();
    let mode = 0o600 | (model.mode() & if has_group { 0o066 } else { 0o006 });
    fs::set_permissions(path, Permissions::from_mode(mode))
}
