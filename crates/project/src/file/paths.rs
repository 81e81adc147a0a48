//! How a project's file names its data files: from its own folder, so that the two can move together and a
//! recipient does not learn the user's folders.

use std::path::{Component, Path, PathBuf};

/// The folder that holds a project's file, as an absolute path without `.` or `..`.
pub struct ProjectFolder(PathBuf);

impl ProjectFolder {
    pub fn of(project: &Path) -> Self {
        // A link on the desktop leads to the project, and the data lie beside that.
        let file = phasefit_base::target_of(project).and_then(std::path::absolute);
        let mut folder = tidied(&file.unwrap_or_else(|_| project.into()));
        folder.pop();
        Self(folder)
    }

    /// Returns the way from here to the absolute path `file`, with `/` between the names on every system.
    ///
    /// If the two have no folder in common, the way would spell out the whole path, so the name alone is given.
    pub fn relative(&self, file: &Path) -> PathBuf {
        let file = tidied(file);
        let common = || self.0.components().zip(file.components()).take_while(|(own, other)| own == other);
        let (shared, depth) = (common().count(), self.0.components().count());
        if shared < depth && !common().any(|(part, _)| matches!(part, Component::Normal(_))) {
            // A path that was saved on Windows is one long name elsewhere.
            return file.to_string_lossy().rsplit(['/', '\\']).next().unwrap_or_default().into();
        }
        let down = file.components().skip(shared).map(|part| part.as_os_str().to_string_lossy());
        std::iter::repeat_n("..".into(), depth - shared).chain(down).collect::<Vec<_>>().join("/").into()
    }

    /// Returns the file that a saved path names. An absolute one, as in format 1, stays as it is.
    pub fn resolved(&self, saved: &Path) -> PathBuf {
        let is_from_windows = saved.to_string_lossy().contains('\\');
        if saved.has_root() || is_from_windows { saved.into() } else { tidied(&self.0.join(saved)) }
    }
}

fn tidied(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir => _ = tidy.pop(),
            _ => tidy.push(part),
        }
    }
    tidy
}

#[cfg(test)]
#[cfg(unix)]
mod tests {
    use super::*;

    #[test]
    fn a_link_to_a_project_has_the_projects_own_folder() {
        let root = tempfile::tempdir().unwrap();
        std::os::unix::fs::symlink("fits/a.phasefit", root.path().join("link")).unwrap();
        assert_eq!(ProjectFolder::of(&root.path().join("link")).0, root.path().join("fits"));
    }

    #[test]
    fn a_path_is_saved_as_the_way_from_the_project_or_as_a_bare_name() {
        let folder = ProjectFolder::of(Path::new("/home/me/work/./fits/a.phasefit"));
        let cases = [
            ("/home/me/work/fits/x.csv", "x.csv"),
            ("/home/me/work/fits/../raw/x.csv", "../raw/x.csv"),
            ("/home/me/x.csv", "../../x.csv"),
        ];
        for (file, saved) in cases {
            assert_eq!(folder.relative(Path::new(file)), Path::new(saved));
            assert_eq!(folder.resolved(Path::new(saved)), tidied(Path::new(file)));
        }
        for elsewhere in ["/mnt/clinic/x.csv", r"C:\Users\me\x.csv"] {
            assert_eq!(folder.relative(&folder.resolved(Path::new(elsewhere))), Path::new("x.csv"));
        }
    }
}
