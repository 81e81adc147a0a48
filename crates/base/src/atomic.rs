//! Writes a file so that a full disk or a killed process leaves the old file intact.

use std::io::{self, BufWriter, Write};
use std::path::Path;

/// Replaces the file at `path` with what `write` produces, either completely or not at all.
///
/// It writes a temporary file in the same folder, flushes it to the disk, and only then renames it over
/// `path`. An existing file keeps its permissions, and a read-only one is refused.
pub fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    // Resolve symbolic links, so that the rename replaces the target and not the link.
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let permissions = std::fs::metadata(&path).ok().map(|old| old.permissions());
    if permissions.as_ref().is_some_and(std::fs::Permissions::readonly) {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
    }
    // `File::create_new` gives the usual permissions; by default only its owner can read a temporary file.
    let draft = tempfile::Builder::new()
        .prefix(".phasefit-")
        .make_in(folder, |path| std::fs::File::create_new(path))?;
    let mut writer = BufWriter::new(draft.as_file());
    write(&mut writer)?;
    let file = writer.into_inner().map_err(io::IntoInnerError::into_error)?;
    if let Some(permissions) = permissions {
        // A failure is ignored, because some file systems have no permissions.
        file.set_permissions(permissions).ok();
    }
    file.sync_all()?;
    draft.persist(&path).map(drop).map_err(|failure| failure.error)
}
