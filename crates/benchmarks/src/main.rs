//! Runs the benchmarks behind `docs/benchmarks.md`, each of which prints a Markdown table.
//!
//! `cargo benchmarks [NAME]` runs those named, or all of them. Start with `BENCHMARKS` below, which names
//! each benchmark's module. Then read the helpers: `measure.rs` measures time and memory, `problems.rs`
//! simulates data to fit, and `families.rs` and `systems.rs` list the models for the two searches.

mod bifurcations;
mod data;
mod drawing;
mod evaluator;
mod families;
mod fits;
mod measure;
mod networks;
mod phase;
mod plate;
mod population;
mod problems;
mod search;
mod suggest;
mod systems;
mod uncertainty;

const BENCHMARKS: &[(&str, fn())] = &[
    ("evaluator", evaluator::run),
    ("networks", networks::run),
    ("fits", fits::run),
    ("search", search::run),
    ("suggest", suggest::run),
    ("bifurcations", bifurcations::run),
    ("population", population::run),
    ("data", data::run),
    ("plate", plate::run),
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
