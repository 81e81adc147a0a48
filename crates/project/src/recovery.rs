//! Copies of unsaved work that outlive a crash.
//!
//! Each window holds a lock on its own `NAME.lock`, which names the project's real file, and autosaves to
//! `NAME.phasefit` beside it. The system releases the lock however the window ends, so a copy whose lock can
//! be taken has no window.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use super::file::FileError;
use super::{Project, file};

/// An exclusive lock on one recovery copy. Dropping it leaves the copy for the next window to find.
pub struct Recovery {
    lock: File,
    lock_path: PathBuf,
}

impl Recovery {
    /// Creates and locks a new lock file in `folder`. The copy itself appears at the first write.
    pub fn create(folder: &Path) -> io::Result<Self> {
        std::fs::create_dir_all(folder)?;
        let (lock, lock_path) =
            tempfile::Builder::new().prefix("work-").suffix(".lock").tempfile_in(folder)?.keep()?;
        lock.lock()?;
        Ok(Self { lock, lock_path })
    }

    /// Claims the copies in `folder` whose windows are gone, newest last.
    pub fn abandoned(folder: &Path) -> Vec<Self> {
        let claim = |path: PathBuf| {
            let lock_path = path.with_extension("lock");
            let lock =
                File::options().read(true).write(true).create(true).truncate(false).open(&lock_path).ok()?;
            lock.try_lock().ok()?;
            Some(Self { lock, lock_path })
        };
        let paths = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
        let copies =
            paths.filter(|path| path.extension().is_some_and(|extension| extension == file::EXTENSION));
        let mut found: Vec<Self> =
            copies.filter_map(claim).filter(|claimed| claimed.path().exists()).collect();
        found.sort_by_key(|copy| file::written(&copy.path()));
        found
    }

    /// Returns the path of the recovery copy, which is an ordinary project file.
    pub fn path(&self) -> PathBuf {
        self.lock_path.with_extension(file::EXTENSION)
    }

    /// Returns the file that the work belongs to, if it had one.
    pub fn original(&self) -> Option<PathBuf> {
        let mut text = String::new();
        (&self.lock).rewind().and_then(|()| (&self.lock).read_to_string(&mut text)).ok()?;
        (!text.is_empty()).then(|| text.into())
    }

    /// Saves `project` as the recovery copy, and records `original` as the file that it belongs to.
    pub fn write(&self, project: &Project, original: Option<&Path>) -> Result<(), FileError> {
        let name = original.and_then(Path::to_str).unwrap_or_default();
        let mut lock = &self.lock;
        let named =
            lock.set_len(0).and_then(|()| lock.rewind()).and_then(|()| lock.write_all(name.as_bytes()));
        named.map_err(|cause| FileError::unwritable(&self.lock_path, cause))?;
        file::save_copy(project, &self.path())
    }

    /// Deletes the copy, once the work is saved or given up.
    pub fn discard(self) {
        // Errors are ignored, because a copy that remains is only offered for recovery again.
        std::fs::remove_file(self.path()).ok();
        drop(self.lock);
        std::fs::remove_file(&self.lock_path).ok();
    }
}
