//! The benchmarks behind `docs/benchmarks.md`. `cargo benchmarks [NAME]` runs those named, or all of them.
//!
//! Each module is one benchmark and prints a Markdown table. Start with the list below.

mod data;
mod drawing;
mod evaluator;
mod families;
mod fits;
mod measure;
mod phase;
mod problems;
mod search;
mod uncertainty;

const BENCHMARKS: &[(&str, fn())] = &[
    ("evaluator", evaluator::run),
    ("fits", fits::run),
    ("search", search::run),
    ("data", data::run),
    ("drawing", drawing::run),
    ("phase", phase::run),
    ("uncertainty", uncertainty::run),
];

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, benchmark) in BENCHMARKS {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            println!("\n## {name}\n");
            benchmark();
        }
    }
}
