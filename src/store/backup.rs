//! A consistent copy of the database, made without holding up its writer.

use std::fs::{File, Permissions};
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::Store;
use super::open::explain;

impl Store {
    /// `path` appears whole or not at all. Unless `replace`, it must not exist.
    pub async fn back_up(
        &mut self,
        path: &Path,
        permissions: Permissions,
        replace: bool,
    ) -> Result<()> {
        let path = std::path::absolute(path)?;
        // SQLite would apply the old file's log to the new one.
        let mut log = path.clone().into_os_string();
        log.push("-wal");
        ensure!(
            !Path::new(&log).exists(),
            "a database of this name is open, or was not closed: {} exists; name another file",
            log.display()
        );
        let folder = path.parent().context("expected a file name")?;
        let copy = tempfile::Builder::new()
            .prefix(".playout-backup-")
            .tempfile_in(folder)
            .context("cannot write in its folder")?;
        let name = copy.path().to_str().context("its path is not valid UTF-8")?;
        sqlx::query("VACUUM INTO ?")
            .bind(name)
            .execute(&mut self.connection)
            .await
            .map_err(explain)?;
        copy.as_file().set_permissions(permissions)?;
        copy.as_file().sync_all()?;
        if replace { copy.persist(&path) } else { copy.persist_noclobber(&path) }
            .map_err(|failed| failed.error)?;
        Ok(File::open(folder)?.sync_all()?)
    }
}
