//! Measures time and memory for the benchmarks.

/// Returns the time of the fastest of `repeats` runs, in seconds.
pub fn best_seconds<T>(repeats: usize, mut work: impl FnMut() -> T) -> f64 {
    let timed = |_| {
        let began = std::time::Instant::now();
        std::hint::black_box(work());
        began.elapsed().as_secs_f64()
    };
    (0..repeats).map(timed).fold(f64::INFINITY, f64::min)
}

/// Returns the result of `work` and its peak rise in resident memory, which is NaN except on Linux.
pub fn with_peak_megabytes<T>(work: impl FnOnce() -> T) -> (T, f64) {
    reset_peak_memory();
    let before = megabytes("VmRSS:");
    let result = work();
    (result, megabytes("VmHWM:").zip(before).map_or(f64::NAN, |(peak, before)| peak - before))
}

/// Resets the process's peak memory on Linux. If that is refused, the peak includes the earlier cases.
pub fn reset_peak_memory() {
    std::fs::write("/proc/self/clear_refs", "5").ok();
}

/// Reads one memory field of `/proc/self/status`, which only Linux has.
pub fn megabytes(field: &str) -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix(field))?.trim().strip_suffix(" kB")?;
    Some(kilobytes.parse::<f64>().ok()? * 1024.0 / 1e6)
}
