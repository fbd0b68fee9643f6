//! Detects a deleted SQLite file, which SQLite would go on writing to with no error.

use std::path::{Path, PathBuf};

use super::{Result, StoreError};

/// A SQLite database's file, as it was when it was opened.
#[derive(Clone)]
pub(super) struct DatabaseFile {
    path: PathBuf,
    identity: Option<(u64, u64)>,
}

impl DatabaseFile {
    pub fn at(path: &Path) -> Self {
        // SQLite keeps its log beside the file that a link leads to.
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        Self { identity: identity(&path), path }
    }

    pub fn check(&self) -> Result<()> {
        match identity(&self.path) {
            Some(identity) if Some(identity) == self.identity => Ok(()),
            _ => Err(StoreError::FileGone(self.path.clone())),
        }
    }

    /// A commit is in the write-ahead log first, so that must be there too.
    pub fn check_after_commit(&self) -> Result<()> {
        let mut log = self.path.clone().into_os_string();
        log.push("-wal");
        if !Path::new(&log).exists() {
            return Err(StoreError::FileGone(log.into()));
        }
        self.check()
    }
}

#[cfg(unix)]
fn identity(path: &Path) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    path.metadata().ok().map(|file| (file.dev(), file.ino()))
}

/// Other systems do not let an open file be deleted.
#[cfg(not(unix))]
fn identity(path: &Path) -> Option<(u64, u64)> {
    path.exists().then_some((0, 0))
}
