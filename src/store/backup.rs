//! A consistent copy of the database, made without holding up its writer.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result};

use super::Store;
use super::open::explain;

impl Store {
    /// `path` appears whole or not at all. Unless `replace`, it must not exist.
    pub async fn back_up(&mut self, path: &Path, replace: bool) -> Result<()> {
        let path = std::path::absolute(path)?;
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
        copy.as_file().sync_all()?;
        if replace { copy.persist(&path) } else { copy.persist_noclobber(&path) }
            .map_err(|failed| failed.error)?;
        Ok(File::open(folder)?.sync_all()?)
    }
}
