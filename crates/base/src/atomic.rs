//! Writing a file so that a full disk or a kill leaves the old one whole.

use std::io::{self, BufWriter, Write};
use std::path::Path;

/// Writes beside `path`, flushes to the disk, and only then renames over it.
pub fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    // Following a link keeps it a link.
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let permissions = std::fs::metadata(&path).ok().map(|old| old.permissions());
    if permissions.as_ref().is_some_and(std::fs::Permissions::readonly) {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
    }
    // `File::create_new` gives the usual permissions, where a temporary file would be private.
    let draft = tempfile::Builder::new()
        .prefix(".phasefit-")
        .make_in(folder, |path| std::fs::File::create_new(path))?;
    let mut writer = BufWriter::new(draft.as_file());
    write(&mut writer)?;
    let file = writer.into_inner().map_err(io::IntoInnerError::into_error)?;
    if let Some(permissions) = permissions {
        // Some file systems have no permissions to keep.
        file.set_permissions(permissions).ok();
    }
    file.sync_all()?;
    draft.persist(&path).map(drop).map_err(|failure| failure.error)
}
