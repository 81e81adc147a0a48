//! Projects and files for the tests of this crate and of those that build on it.

#![allow(clippy::unwrap_used, reason = "only tests call these")]

use std::time::Duration;

use phasefit_base::jobs::{News, Workers};
use phasefit_data::Dataset;
use phasefit_fit::Optimizer;
use rand::{RngExt, SeedableRng};

use crate::file::decode;
use crate::{FitJob, FitRequest, Project};

/// The text of a sample project file in format 1.
pub const VERSION_1: &str = include_str!("../../../tests/projects/version-1.phasefit");

/// A CSV table of x = 2 exp(t/2), to four digits.
pub const GROWTH_DATA: &str = "t,x\n0,2\n1,3.297\n2,5.437\n3,8.963\n4,14.78\n5,24.36\n";
/// The model of [`GROWTH_DATA`], with start values.
pub const GROWTH_MODEL: &str = "x' = r*x\nr ~ 0.3\nx(0) ~ 1\n";

/// Returns a small project that one local fit solves.
pub fn growth() -> Project {
    let mut project = with(GROWTH_MODEL, GROWTH_DATA);
    project.fit.optimizer = Optimizer::TrustRegion;
    project
}

/// Returns a chain of states with no start values, which is too long to guess them within a frame.
pub fn long_chain() -> Project {
    let link = |to: usize| format!("x{to}' = k{0}*x{0} - k{to}*x{to}\n", to - 1);
    let links: String = (1..50).map(link).collect();
    with(&format!("x0' = -k0*x0\n{links}"), "t,x0\n0,800\n10,410\n20,200\n30,90\n")
}

/// Returns a project of this model text and this CSV table. It panics if the table cannot be read.
pub fn with(model: &str, csv: &str) -> Project {
    Project { model: model.into(), data: Dataset::from_text("data.csv", csv).unwrap(), ..Project::default() }
}

/// Fits the project as the window does, and returns it with the result. It panics if the fit fails.
pub fn fitted(mut project: Project) -> Project {
    let request = FitRequest { setup: project.fit_setup(), from: None };
    let mut job = FitJob::default();
    job.start(&Workers::default(), "Fitting", |reporter| request.run(reporter));
    while let Some(news) = job.wait(Duration::MAX) {
        match news {
            News::Progress(_) => {}
            News::Finished(fit) => project.accept(fit.unwrap()),
            News::Crashed(message) => panic!("{message}"),
        }
    }
    project
}

/// Yields endless copies of [`VERSION_1`], each with one random value replaced by junk.
pub fn mangled_files(seed: u64) -> impl Iterator<Item = String> {
    const JUNK: [&str; 10] =
        ["0", "-1", "1e308", "\"NaN\"", "\"inf\"", "null", "[]", "{}", "\"\"", "4000000000"];
    let sample: serde_json::Value = serde_json::from_str(VERSION_1).unwrap();
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    let mut places = Vec::new();
    pointers(&sample, String::new(), &mut places);
    std::iter::repeat_with(move || {
        let mut mangled = sample.clone();
        let place = &places[random.random_range(0..places.len())];
        *mangled.pointer_mut(place).unwrap() = JUNK[random.random_range(0..JUNK.len())].parse().unwrap();
        mangled.to_string()
    })
}

/// Returns the project in a file's text, or `None` if the text is refused.
pub fn read(text: &str) -> Option<Project> {
    decode(text.as_bytes()).ok()
}

/// Appends to `all` the JSON pointer of `value`, which is `here`, and of everything within it.
/// Only the first two items of each list are visited.
pub fn pointers(value: &serde_json::Value, here: String, all: &mut Vec<String>) {
    for (key, member) in value.as_object().into_iter().flatten() {
        pointers(member, format!("{here}/{key}"), all);
    }
    for (index, item) in value.as_array().into_iter().flatten().take(2).enumerate() {
        pointers(item, format!("{here}/{index}"), all);
    }
    all.push(here);
}
