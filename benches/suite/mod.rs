//! The benchmark suite. It is compiled into the library so that it can reach private modules.

mod data;
mod phase;
mod uncertainty;

const BENCHMARKS: &[(&str, fn())] =
    &[("data", data::run), ("phase", phase::run), ("uncertainty", uncertainty::run)];

/// Runs the benchmarks named on the command line, or all of them.
pub fn run() {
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
