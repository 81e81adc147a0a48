//! The findings as tables.

use phasefit_base::number::rounded;
use phasefit_figure::{Cell, Color, Column, Table};
use phasefit_model::Limits;
use phasefit_stats::statistics::{Statistic, Value};
use phasefit_stats::{End, Estimate, Findings, Warning, statistics};

const ESTIMATE_DIGITS: usize = 5;

/// Returns a cell for a p-value, shown to two digits or as "< 0.0001".
pub fn p_cell(p: f64) -> Cell {
    if p < 1e-4 { Cell::number(p).shown("< 0.0001") } else { Cell::number(p).digits(2) }
}

fn interval_columns(name: &str, tip: &str) -> [Column; 2] {
    [Column::new(format!("{name} from")).tip(tip), Column::new("to").tip(tip)]
}

/// Returns enough significant digits to tell the ends of the estimate's interval apart.
pub fn digits_for(estimate: &Estimate) -> usize {
    let precision = estimate.std_error.map_or(0.0, |error| (estimate.value / error).abs().log10().ceil());
    (precision.min(10.0) as usize + 2).max(ESTIMATE_DIGITS - 1)
}

fn limits_text(Limits { lower, upper }: Limits) -> String {
    match (lower.is_finite(), upper.is_finite()) {
        (true, true) => format!("{} to {}", rounded(lower, 6), rounded(upper, 6)),
        (true, false) => format!("≥ {}", rounded(lower, 6)),
        (false, true) => format!("≤ {}", rounded(upper, 6)),
        (false, false) => "none".into(),
    }
}

pub fn end_cell(end: End, digits: usize) -> Cell {
    let open = Cell::from(None).color(Color::Warning);
    match end {
        End::Crossed(value) => Cell::number(value).digits(digits),
        End::Limit(limit) => open
            .shown("limit")
            .tip(format!("The data allow any value as far as the limit, {}", rounded(limit, 6))),
        End::Open => open.shown("open").tip("The data set no bound on this side"),
        End::Unfinished => open.shown("unknown").tip("The profile ends before it reaches the threshold"),
    }
}

/// Returns the verdict, warnings and main tables of a fit as plain text, for a terminal.
pub fn as_text(findings: Findings) -> String {
    let label = |warning: &Warning| if warning.kind.is_advice() { "Note" } else { "Warning" };
    let warnings: String = findings
        .warnings()
        .iter()
        .map(|warning| format!("{}: {}\n", label(warning), warning.message))
        .collect();
    let tables =
        [Some(estimates_table(findings)), combinations_table(findings), Some(goodness_table(findings))];
    let tables: String =
        tables.into_iter().flatten().map(|table| format!("\n{}\n{}", table.title, table.to_text())).collect();
    format!("{}\n{warnings}{tables}\n{}\n", findings.verdict().sentence, findings.ending())
}

/// Tabulates each estimate with its standard error, 95% intervals, p-value and limits.
/// Intervals from profiles and from the bootstrap have columns only if those were computed.
pub fn estimates_table(findings: Findings) -> Table {
    let parameter =
        |unknown: usize| &findings.problem.model().parameters[findings.problem.unknowns()[unknown].parameter];
    let has_units = (0..findings.analysis.estimates.len()).any(|unknown| !parameter(unknown).unit.is_empty());
    let mut columns = vec![Column::new("Name"), Column::new("Estimate").tip("The value that fits best")];
    columns.extend(has_units.then(|| Column::new("Unit")));
    columns.push(
        Column::new("Std. error").tip("How much the estimate would vary if the experiment were repeated"),
    );
    columns.extend(interval_columns("95%", "The estimate ± Student's t times the standard error. It takes the model as linear near the estimates"));
    columns.extend(findings.profiles.into_iter().flat_map(|_| {
        interval_columns("Profile", "The 95% interval from the profile, which follows a curved model")
    }));
    columns.extend(findings.bootstrap.into_iter().flat_map(|_| {
        interval_columns(
            "Bootstrap",
            "The 95% interval from the bootstrap, which does not need normal errors",
        )
    }));
    columns.push(Column::new("p").tip("The chance of an estimate so far from 0 if the true value were 0"));
    columns.extend([Column::new("Limits").tip("The range that the fit was allowed"), Column::new("Note")]);
    let mut table = Table::new("Estimates", columns);
    for (unknown, estimate) in findings.analysis.estimates.iter().enumerate() {
        let digits = digits_for(estimate);
        let ends = |interval: Option<[f64; 2]>| {
            interval.unwrap_or([f64::NAN; 2]).map(|end| Cell::number(end).digits(digits))
        };
        let value = Cell::number(estimate.value).digits(digits + 1);
        let mut row = vec![Cell::text(&estimate.label).tip(&parameter(unknown).description)];
        row.push(if estimate.is_determined { value.strong() } else { value.color(Color::Muted) });
        row.extend(has_units.then(|| Cell::text(&parameter(unknown).unit)));
        row.push(Cell::from(estimate.std_error).digits(3));
        row.extend(ends(estimate.ci95));
        if let Some(profiles) = findings.profiles {
            row.extend(
                profiles
                    .of(unknown)
                    .map_or_else(|| ends(None), |profile| profile.ends.map(|end| end_cell(end, digits))),
            );
        }
        row.extend(
            findings
                .bootstrap
                .into_iter()
                .flat_map(|_| ends(findings.spread(unknown).map(|spread| spread.interval))),
        );
        row.extend([
            p_cell(estimate.p_value.unwrap_or(f64::NAN)),
            Cell::text(limits_text(estimate.limits)).color(Color::Muted),
        ]);
        row.push(Cell::text(note_on(findings, unknown)).color(Color::Warning));
        table.push(row);
    }
    if table.rows.iter().filter_map(|row| row.last()).all(|note| note.to_text().is_empty()) {
        table.columns.pop();
        table.rows.iter_mut().for_each(|row| row.truncate(table.columns.len()));
    }
    table
}

fn note_on(findings: Findings, unknown: usize) -> &'static str {
    match &findings.analysis.estimates[unknown] {
        estimate if !estimate.is_determined => "not determined",
        estimate if estimate.is_at_limit => "at its limit",
        _ if findings.outcome.changed_signs.contains(&unknown) => "changed sign",
        _ => "",
    }
}

/// Tabulates the combinations that the data determine in place of undetermined unknowns, if any.
pub fn combinations_table(findings: Findings) -> Option<Table> {
    let mut table = Table::new("What is determined instead", ["Combination", "Estimate", "Std. error"]);
    for (text, value, error) in findings.combinations() {
        table.push([
            text.into(),
            Cell::number(value).digits(ESTIMATE_DIGITS).strong(),
            Cell::number(error).digits(3),
        ]);
    }
    (!table.rows.is_empty()).then_some(table)
}

/// Tabulates the correlation of each pair of `unknowns` that has one, the strongest first.
pub fn correlations_table(findings: Findings, unknowns: &[usize]) -> Table {
    let tip = "Near 1 or −1, a change in one estimate can be made up by the other, and both are less certain for it";
    let mut table = Table::new(
        "Strongest correlations",
        [Column::new("Of"), Column::new("With"), Column::new("r").tip(tip)],
    );
    for (pair, correlation) in findings.pairs(unknowns) {
        let [a, b] = pair.map(|unknown| Cell::text(&findings.analysis.estimates[unknown].label));
        table.push([a, b, Cell::number(correlation).shown(format!("{correlation:.3}"))]);
    }
    table
}

/// Tabulates the goodness of fit: how close the curves come to the data, and the model's criteria.
pub fn goodness_table(findings: Findings) -> Table {
    let goodness = &findings.analysis.goodness;
    let row = |name: &str, value: Cell, meaning: &str| [Cell::text(name).tip(meaning), value.tip(meaning)];
    let plain = |Statistic { name, value, meaning, .. }| {
        let cell = match value {
            Value::Count(count) => count.map_or(Cell::from(None), Cell::from),
            Value::Number(value) => Cell::number(value),
            Value::Probability(p) => p_cell(p),
        };
        row(name, cell, meaning)
    };
    let percents = goodness.fit_percent.iter().map(|&(series, percent)| {
        row(
            &format!("Fit to {}, %", findings.problem.model().series_name(series)),
            percent.into(),
            statistics::FIT_PERCENT,
        )
    });
    let mut table = Table::new("Goodness of fit", ["Figure", "Value"]);
    statistics::closeness(goodness)
        .map(plain)
        .chain(percents)
        .chain(statistics::criteria(goodness).map(plain))
        .for_each(|row| table.push(row));
    table
}
