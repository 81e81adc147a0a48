//! A simulation's samples as CSV.

use std::io::{self, Write};

use phasefit_base::number::{exact, rounded};
use phasefit_figure::Table;
use phasefit_fit::study::Samples;

/// Times keep at least this many digits, so that rounding does not make two of them equal.
const TIME_DIGITS: usize = 13;

/// Writes `samples` to `out` as CSV, row by row since there may be millions.
///
/// `label` becomes a `#` comment on the first line. Values are rounded to `digits` significant digits, or
/// exact with `None`. A value that is not finite is an empty cell.
pub fn write_samples(
    samples: &Samples,
    label: Option<&str>,
    digits: Option<usize>,
    out: &mut dyn Write,
) -> io::Result<()> {
    label.map_or(Ok(()), |label| writeln!(out, "# {label}"))?;
    write!(out, "{}", phasefit_figure::export::csv(&Table::new("", samples.headings())))?;
    let field = |(column, value): (usize, f64)| match digits {
        _ if !value.is_finite() => String::new(),
        Some(digits) => rounded(value, if column == 0 { digits.max(TIME_DIGITS) } else { digits }),
        None => exact(value),
    };
    let line = |row| samples.row(row).enumerate().map(field).collect::<Vec<_>>().join(",");
    (0..samples.times.len()).try_for_each(|row| writeln!(out, "{}", line(row)))
}
