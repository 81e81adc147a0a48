//! Runs the benchmarks named on the command line, or all of them: `cargo benchmarks [NAME]`.

fn main() {
    phasefit::benchmarks::run();
}
