//! The benchmarks behind `docs/benchmarks.md`. `cargo benchmarks [NAME]` runs those named, or all of them.
//!
//! Each module is one benchmark and prints a Markdown table. Start with the list below.

mod data;
mod drawing;
mod evaluator;
mod families;
mod fits;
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

/// The shortest of `repeats` runs, in seconds.
fn best_seconds<T>(repeats: usize, mut work: impl FnMut() -> T) -> f64 {
    let timed = |_| {
        let began = std::time::Instant::now();
        std::hint::black_box(work());
        began.elapsed().as_secs_f64()
    };
    (0..repeats).map(timed).fold(f64::INFINITY, f64::min)
}

/// The result of `work`, and by how much it raised the resident memory. That is NaN except on Linux.
fn with_peak_megabytes<T>(work: impl FnOnce() -> T) -> (T, f64) {
    reset_peak_memory();
    let before = megabytes("VmRSS:");
    let result = work();
    (result, megabytes("VmHWM:").zip(before).map_or(f64::NAN, |(peak, before)| peak - before))
}

/// On Linux. Where this is refused, the peak includes the cases before.
fn reset_peak_memory() {
    std::fs::write("/proc/self/clear_refs", "5").ok();
}

/// A figure of this process's memory, on Linux.
fn megabytes(field: &str) -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix(field))?.trim().strip_suffix(" kB")?;
    Some(kilobytes.parse::<f64>().ok()? * 1024.0 / 1e6)
}
