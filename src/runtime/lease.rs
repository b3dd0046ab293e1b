//! The right to play a station out: a lock on a file beside its database.
//!
//! The kernel frees the lock when its holder dies. The file's first byte outlives it, and tells
//! the next holder whether the journal was behind at the time.

use std::fs::{File, TryLockError};
use std::io::Read;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

const BEHIND: u8 = b'!';
const UP_TO_DATE: u8 = b' ';

#[derive(Debug)]
pub struct Lease {
    file: File,
    /// The last holder died, or stopped, with entries unwritten.
    pub inherited_behind: bool,
}

#[derive(Debug)]
pub enum Attempt {
    Taken(Lease),
    /// Who holds it.
    Held(String),
}

impl Lease {
    /// The database must exist, so that every path to it leads to the same lock.
    pub fn try_take(database: &Path) -> Result<Attempt> {
        let path = lock_path(database)?;
        let attempt = || -> std::io::Result<Attempt> {
            let mut file =
                File::options().read(true).write(true).create(true).truncate(false).open(&path)?;
            let locked = file.try_lock();
            let mut contents = Vec::new();
            file.by_ref().take(1000).read_to_end(&mut contents)?;
            match locked {
                Ok(()) => {}
                Err(TryLockError::WouldBlock) => return Ok(Attempt::Held(holder(&contents))),
                Err(TryLockError::Error(error)) => return Err(error),
            }
            let lease = Self { file, inherited_behind: contents.first() == Some(&BEHIND) };
            let host = std::fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_default();
            let holder = format!(
                "process {} on {}, since {}",
                std::process::id(),
                host.trim(),
                super::now()
            );
            // A full disk must not keep the station off the air.
            let _ = lease.file.write_all_at(format!("{holder:<200}\n").as_bytes(), 1);
            lease.mark(lease.inherited_behind);
            Ok(Attempt::Taken(lease))
        };
        attempt().with_context(|| format!("{}: cannot lock the station", path.display()))
    }

    /// Overwrites one byte in place, which even a full disk allows. There is no one to tell if it fails.
    pub fn mark(&self, behind: bool) {
        let _ = self.file.write_all_at(&[if behind { BEHIND } else { UP_TO_DATE }], 0);
    }
}

fn lock_path(database: &Path) -> Result<PathBuf> {
    let mut path =
        database.canonicalize().with_context(|| database.display().to_string())?.into_os_string();
    path.push(".lock");
    Ok(path.into())
}

fn holder(contents: &[u8]) -> String {
    let text = String::from_utf8_lossy(contents.get(1..).unwrap_or_default());
    Some(text.trim())
        .filter(|text| !text.is_empty())
        .unwrap_or("a process that is just starting")
        .to_owned()
}
