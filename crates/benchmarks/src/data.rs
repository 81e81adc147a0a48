//! Times the reading and arranging of large tables.

use std::fmt::Write as _;

use phasefit_base::number::{duration, grouped};
use phasefit_data::{Dataset, Names, ReadOptions, Source};

use super::measure::{best_seconds, megabytes, reset_peak_memory};

const MILLION: usize = 1_000_000;

struct Case {
    name: &'static str,
    header: &'static str,
    rows: usize,
    line: fn(usize) -> String,
}

fn level(row: usize) -> f64 {
    50.0 + 40.0 * (row as f64 * 1e-3).sin()
}

fn wide(row: usize) -> String {
    format!("{:.2},{:.4},{:.4}", row as f64 * 0.01, level(row), level(row + 700))
}

fn dated(row: usize) -> String {
    let at = chrono::DateTime::from_timestamp(1_700_000_000 + 60 * row as i64, 0).unwrap_or_default();
    format!("{},{:.4},{:.4}", at.naive_utc(), level(row), level(row + 700))
}

fn long_and_shuffled(row: usize) -> String {
    format!("{},{},{:.4}", row / 2 * 7919 % MILLION, ["x", "y"][row % 2], level(row))
}

fn cases() -> Vec<Case> {
    let case = |name, header, rows, line| Case { name, header, rows, line };
    vec![
        case("Three columns", "t,x,y", MILLION / 100, wide as fn(usize) -> String),
        case("Three columns", "t,x,y", MILLION / 10, wide),
        case("Three columns", "t,x,y", MILLION, wide),
        case("Semicolons, decimal commas", "t;x;y", MILLION, |row| {
            wide(row).replace(',', ";").replace('.', ",")
        }),
        case("Spaces", "t x y", MILLION, |row| wide(row).replace(',', " ")),
        case("Dates with clock times", "date,x,y", MILLION, dated),
        case("Long, out of order", "t,series,value", MILLION, long_and_shuffled),
        case("100 experiments", "run,t,x,y", MILLION / 10, |row| {
            format!("{},{}", row / 1000, wide(row % 1000))
        }),
        case("1,000 experiments", "run,t,x,y", MILLION, |row| format!("{},{}", row / 1000, wide(row % 1000))),
    ]
}

pub(super) fn run() {
    println!("| Table | Rows | Read | Arrange | Peak memory of the process |\n|---|---|---|---|---|");
    for case in cases() {
        match measure(&case) {
            Ok(figures) => println!("| {} | {} | {figures} |", case.name, grouped(case.rows as u64)),
            Err(error) => println!("| {} | failed: {error} |", case.name),
        }
    }
}

fn measure(case: &Case) -> Result<String, Box<dyn std::error::Error>> {
    let file = tempfile::NamedTempFile::new()?;
    let mut text = format!("{}\n", case.header);
    (0..case.rows).try_for_each(|row| writeln!(text, "{}", (case.line)(row)))?;
    std::fs::write(file.path(), text)?;
    reset_peak_memory();
    let open = || Source::open(file.path(), &ReadOptions::default());
    let read = best_seconds(3, open);
    let mut data = Dataset::new(open()?);
    data.mapping.group = case.header.starts_with("run").then(|| "run".to_owned());
    let names = Names { series: vec!["x".into(), "y".into()], states: 2, ..Names::default() };
    let arrange = best_seconds(3, || data.arrange(&names));
    let arranged = data.arrange(&names)?;
    let points: usize =
        arranged.experiments.iter().flat_map(|run| &run.series).map(|series| series.values.len()).sum();
    if points < case.rows {
        return Err(format!("only {points} points were read").into());
    }
    let memory = megabytes("VmHWM:").map_or("not measured".to_owned(), |peak| format!("{peak:.0} MB"));
    Ok(format!("{} | {} | {memory}", duration(read), duration(arrange)))
}
