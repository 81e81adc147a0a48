//! The models and commands that the manual shows must work.

use std::path::{Path, PathBuf};

use crate::sandbox::{ROOT, Sandbox};

fn pages() -> Vec<(PathBuf, String)> {
    let docs = std::fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs
        .chain([Path::new(ROOT).join("README.md")])
        .filter(|path| path.is_file() && path.extension().is_some_and(|it| it == "md"));
    pages.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap().replace("\r\n", "\n"))).collect()
}

fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    let fenced = page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'));
    fenced.filter(move |(named, _)| named.trim() == language).map(|(_, text)| text)
}

#[test]
fn every_model_parses_without_a_warning() {
    let mut count = 0;
    for (path, page) in pages() {
        for text in blocks(&page, "model") {
            let warnings = phasefit::Model::parse(text).map(|model| model.warnings());
            assert_eq!(warnings, Ok(Vec::new()), "{}:\n{text}", path.display());
            count += 1;
        }
    }
    assert!(count > 0);
}

/// The global search has its own tests, and would take most of the time here.
fn without_search(arguments: &str) -> String {
    let searches = arguments.starts_with("fit ") && !arguments.contains("--optimizer");
    format!("{arguments}{}", if searches { " --optimizer trust-region" } else { "" })
}

/// A page's commands run in order in one folder, so a later one may read what an earlier one wrote.
#[test]
fn every_command_succeeds() {
    let mut count = 0;
    for (path, page) in pages() {
        let mut sandbox = Sandbox::new();
        let script = blocks(&page, "console").collect::<String>().replace("\\\n", " ");
        for line in script.lines().filter_map(|line| line.trim_start().strip_prefix("$ phasefit-cli ")) {
            let (arguments, file) =
                line.split_once(" > ").map_or((line, None), |(arguments, file)| (arguments, Some(file)));
            let run = sandbox.run(&without_search(arguments));
            assert_eq!(run.status, Some(0), "{}: {line}\n{}", path.display(), run.errors);
            if let Some(file) = file {
                sandbox = sandbox.with(file.trim(), run.output);
            }
            count += 1;
        }
    }
    assert!(count > 0);
}
