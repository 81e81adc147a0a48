//! Writes a file so that a full disk or a killed process leaves the old file intact.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// How many symbolic links are followed before they count as a circle. Linux stops at the same number.
const MAX_LINKS: usize = 40;

/// Replaces the file at `path` with what `write` produces, either completely or not at all.
///
/// It writes a temporary file in the same folder, flushes it to the disk, and only then renames it over
/// `path`. An existing file keeps its permissions, and a read-only one is refused. A link stays a link, and
/// its target is written. A pipe or a device is written to as it is.
pub fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let old = std::fs::metadata(path).ok();
    if old.as_ref().is_some_and(std::fs::Metadata::is_dir) {
        return Err(io::Error::new(io::ErrorKind::IsADirectory, "it is a folder"));
    }
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return write_buffered(&open_stream(path)?, write);
    }
    let permissions = old.map(|old| old.permissions());
    if permissions.as_ref().is_some_and(std::fs::Permissions::readonly) {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
    }
    let path = target_of(path)?;
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // `File::create_new` gives the usual permissions; by default only its owner can read a temporary file.
    let draft =
        tempfile::Builder::new().prefix(".phasefit-").make_in(folder, |path| File::create_new(path))?;
    write_buffered(draft.as_file(), write)?;
    if let Some(permissions) = permissions {
        // A failure is ignored, because some file systems have no permissions.
        draft.as_file().set_permissions(permissions).ok();
    }
    draft.as_file().sync_all()?;
    draft.persist(&path).map_err(|failure| failure.error)?;
    // The new name is on the disk only once its folder is. Windows and some network drives cannot flush one.
    File::open(folder).and_then(|folder| folder.sync_all()).ok();
    Ok(())
}

fn write_buffered(file: &File, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut writer = BufWriter::new(file);
    write(&mut writer)?;
    writer.flush()
}

/// Follows symbolic links to the file that they name, which need not exist yet.
pub fn target_of(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let Ok(next) = path.read_link() else { return Ok(path) };
        path = path.parent().unwrap_or(Path::new("")).join(next);
    }
    Err(io::Error::other("it is a link that leads in a circle"))
}

/// Opens a pipe or a device for writing. A pipe that nothing reads is refused, since it would block for ever.
fn open_stream(path: &Path) -> io::Result<File> {
    // It stays open until the real handle is, so that the reader does not take its closing for the end.
    #[cfg(unix)]
    let _probe = {
        use std::os::unix::fs::OpenOptionsExt;
        File::options().write(true).custom_flags(libc::O_NONBLOCK).open(path).map_err(|cause| {
            let is_unread = cause.raw_os_error() == Some(libc::ENXIO);
            if is_unread {
                io::Error::other("it is a pipe or a device that nothing is reading")
            } else {
                cause
            }
        })?
    };
    File::options().write(true).open(path)
}

#[cfg(test)]
#[cfg(unix)]
mod tests {
    use std::io::Read;
    use std::os::unix::fs::{FileTypeExt, OpenOptionsExt, symlink};

    use super::*;

    fn write(path: &Path) -> io::Result<()> {
        write_atomically(path, |writer| writer.write_all(b"new"))
    }

    #[test]
    fn a_dangling_link_gets_its_target_and_a_circle_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name: &str| folder.path().join(name);
        for (target, link) in [("second", "first"), ("real", "second"), ("circle", "circle")] {
            symlink(target, at(link)).unwrap();
        }
        write(&at("first")).unwrap();
        assert_eq!(std::fs::read(at("real")).unwrap(), b"new");
        assert!(write(&at("circle")).is_err() && write(folder.path()).is_err());
        assert!(["first", "second", "circle"].iter().all(|name| at(name).is_symlink()));
    }

    #[test]
    fn a_pipe_stays_a_pipe_and_needs_a_reader() {
        let folder = tempfile::tempdir().unwrap();
        let pipe = folder.path().join("pipe");
        assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
        assert!(write(&pipe).unwrap_err().to_string().contains("nothing is reading"));
        let mut reader = File::options().read(true).custom_flags(libc::O_NONBLOCK).open(&pipe).unwrap();
        write(&pipe).unwrap();
        let mut received = [0; 3];
        reader.read_exact(&mut received).unwrap();
        assert_eq!(&received, b"new");
        assert!(pipe.metadata().unwrap().file_type().is_fifo());
    }
}
