//! The log of faults, which a user can read and send with a report. It never leaves the computer by itself.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// The size at which the older half of the log is dropped. It holds about a thousand entries.
const MAX_BYTES: usize = 128 << 10;

/// A text file of dated entries, which all windows share.
#[derive(Clone)]
pub struct Log {
    path: PathBuf,
}

impl Log {
    pub fn in_folder(folder: &Path) -> Self {
        Self { path: folder.join("log.txt") }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Adds an entry. A failure is ignored, since there is nowhere left to report it.
    pub fn add(&self, text: &str) {
        self.try_to_add(text).ok();
    }

    fn try_to_add(&self, text: &str) -> io::Result<()> {
        self.path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
        let mut file = std::fs::File::options().create(true).append(true).open(&self.path)?;
        let now = chrono::DateTime::<chrono::Utc>::from(SystemTime::now()).format("%Y-%m-%d %H:%M:%S UTC");
        // One write, so that the entries of two threads or windows do not mix.
        file.write_all(format!("{now}  {}\n", text.replace('\n', "\n    ")).as_bytes())?;
        if file.metadata()?.len() > MAX_BYTES as u64 {
            let all = std::fs::read(&self.path)?;
            let newer = &all[all.len().saturating_sub(MAX_BYTES / 2)..];
            std::fs::write(&self.path, newer.splitn(2, |&byte| byte == b'\n').last().unwrap_or_default())?;
        }
        Ok(())
    }

    /// Returns the entries, oldest first.
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&std::fs::read(&self.path).unwrap_or_default()).into_owned()
    }

    /// Records every later panic of this process, on any thread, with its place in the code.
    pub fn record_panics(&self) {
        let (log, print) = (self.clone(), std::panic::take_hook());
        std::panic::set_hook(Box::new(move |panic| {
            log.add(&format!("Thread '{}' {panic}", std::thread::current().name().unwrap_or("unnamed")));
            print(panic);
        }));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_keeps_the_newest_entries_whole_and_stays_small() {
        let folder = tempfile::tempdir().unwrap();
        let log = Log::in_folder(&folder.path().join("new"));
        (0..3000).for_each(|number| log.add(&format!("entry {number} {}", "é".repeat(20))));
        let text = log.text();
        assert!((MAX_BYTES / 3..=MAX_BYTES).contains(&text.len()));
        assert!(text.lines().all(|line| line.starts_with("20") && line.ends_with('é')));
        assert!(text.contains("entry 2999 ") && !text.contains("entry 0 "));
    }
}
