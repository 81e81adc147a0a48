//! The findings as tables.

use phasefit_base::number::rounded;
use phasefit_figure::{Cell, Color, Column, Table};
use phasefit_fit::Ending;
use phasefit_model::{Limits, Parameter};
use phasefit_stats::statistics::{Statistic, Value};
use phasefit_stats::{End, Estimate, Findings, Profiles, Variability, Warning, statistics};

use super::posterior::summary_table;

const ESTIMATE_DIGITS: usize = 5;
/// A negative binomial size within this share of its upper limit stands for Poisson counts, whose size is infinite.
const NEAR_INFINITE: f64 = 0.5;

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

/// Returns the name of an estimate that is a value of the noise, such as `sd`.
fn noise_name(findings: Findings, estimate: usize) -> Option<&'static str> {
    Some(findings.analysis.noise[estimate.checked_sub(findings.outcome.estimates.len())?].name)
}

fn is_infinite_size(findings: Findings, estimate: usize, value: f64) -> bool {
    noise_name(findings, estimate) == Some("size")
        && value >= NEAR_INFINITE * findings.analysis.estimates[estimate].limits.upper
}

fn infinite_size(value: f64) -> Cell {
    Cell::number(value).shown("∞").tip("No more scatter than Poisson counts have")
}

/// Returns a cell for one end of an estimate's interval.
pub fn end_cell(findings: Findings, estimate: usize, end: End, digits: usize) -> Cell {
    let open = Cell::from(None).color(Color::Warning);
    match end {
        End::Crossed(value) | End::Limit(value) if is_infinite_size(findings, estimate, value) => {
            infinite_size(value)
        }
        End::Crossed(value) => Cell::number(value).digits(digits),
        End::Limit(limit) => Cell::number(limit)
            .color(Color::Warning)
            .shown(format!("{} (limit)", rounded(limit, digits)))
            .tip("The data allow any value as far as the limit"),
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
    let tables = match findings.analysis.variability {
        Some(_) => result_tables(findings),
        None => [Some(estimates_table(findings)), combinations_table(findings), summary_table(findings)]
            .into_iter()
            .flatten()
            .collect(),
    };
    let tables: String = tables
        .into_iter()
        .chain([goodness_table(findings)])
        .map(|table| format!("\n{}\n{}", table.title, table.to_text()))
        .collect();
    format!("{}\n{warnings}{tables}\n{}\n", findings.verdict().sentence, findings.ending())
}

/// Returns the model's parameter behind an estimate, or `None` for a value of the noise.
pub fn parameter_of(findings: Findings<'_>, estimate: usize) -> Option<&Parameter> {
    Some(&findings.problem.model().parameters[findings.problem.unknowns().get(estimate)?.parameter])
}

/// Returns the ends of the interval from an estimate's standard error, cut off at its limits.
/// A size of noise is uncertain by a factor, so its interval is taken on the log scale.
fn within_limits(findings: Findings, index: usize) -> Option<[End; 2]> {
    let estimate = &findings.analysis.estimates[index];
    let is_factor = matches!(noise_name(findings, index), Some("sd" | "scale" | "cv" | "size"));
    let scaled = |end: f64| if is_factor { estimate.value * (end / estimate.value - 1.0).exp() } else { end };
    let end = |value: f64| {
        if estimate.limits.clamp(value) == value {
            End::Crossed(value)
        } else {
            End::Limit(estimate.limits.clamp(value))
        }
    };
    Some(estimate.ci95?.map(scaled).map(end))
}

fn whole_profiles(findings: Findings<'_>) -> Option<&Profiles> {
    findings.profiles.filter(|profiles| profiles.all().len() == findings.analysis.estimates.len())
}

/// Returns an estimate's interval: its profile's once every estimate has one, and else that from its standard error.
pub fn interval_of(findings: Findings, index: usize) -> Option<[End; 2]> {
    whole_profiles(findings)
        .map_or_else(|| within_limits(findings, index), |profiles| Some(profiles.of(index)?.ends))
}

/// Returns what a table's title adds about its intervals, and the tooltip of their columns.
pub(super) fn interval_kind(findings: Findings) -> (&'static str, &'static str) {
    match whole_profiles(findings) {
        _ if findings.outcome.ending == Ending::Evaluated => ("", "There are no intervals without a fit"),
        Some(_) => (", with profile intervals", "From the profile likelihood, which follows a curved model"),
        None => (
            ", with intervals from the standard errors",
            "The estimate ± Student's t times the standard error, within the limits. It takes the model as linear",
        ),
    }
}

/// The cells that describe one estimate.
pub(super) struct EstimateCells {
    pub value: Cell,
    pub error: Cell,
    /// The ends of its interval, and then those of the bootstrap's if there is one.
    pub ends: Vec<Cell>,
    pub note: Cell,
}

impl EstimateCells {
    /// Makes the cells of the estimate with this index, with `fewer` digits than usual.
    pub fn new(findings: Findings, index: usize, fewer: usize) -> Self {
        let estimate = &findings.analysis.estimates[index];
        let digits = digits_for(estimate) - fewer;
        let cells = |ends: Option<[End; 2]>| {
            ends.map_or([None; 2].map(Cell::from), |ends| {
                ends.map(|end| end_cell(findings, index, end, digits))
            })
        };
        let ends = interval_of(findings, index);
        let is_loose = findings.is_loose(index) || ends.is_some_and(|ends| ends.contains(&End::Open));
        let value = Cell::number(estimate.value).digits(digits + 1);
        let value = match estimate {
            Estimate { has_no_effect: true, .. } => {
                Cell::from(None).tip("Any value near the one drawn fits as well")
            }
            _ if is_infinite_size(findings, index, estimate.value) => infinite_size(estimate.value),
            Estimate { is_determined: false, .. } => value.color(Color::Muted),
            _ if is_loose => value,
            _ => value.strong(),
        };
        let resampled = findings.spread(index).map(|spread| spread.interval.map(End::Crossed));
        let resampled = findings.bootstrap.into_iter().flat_map(|_| cells(resampled));
        Self {
            value,
            error: Cell::from(estimate.std_error).digits(3),
            ends: cells(ends).into_iter().chain(resampled).collect(),
            note: note_on(findings, index, is_loose),
        }
    }
}

/// Returns the tables of a fit's results for a person to read: the values that all experiments share, those of
/// each experiment, and any combinations.
pub fn result_tables(findings: Findings) -> Vec<Table> {
    let unknowns = findings.problem.unknowns();
    let shared = table_of(findings, |index| unknowns.get(index).is_none_or(|own| own.experiment.is_none()));
    let own = [super::experiments::experiments_table(findings), combinations_table(findings)];
    let tables =
        summary_table(findings).into_iter().chain([shared]).chain(super::population::tables(findings));
    tables.chain(own.into_iter().flatten()).filter(|table| !table.rows.is_empty()).collect()
}

/// Tabulates each estimate with its standard error, 95% interval, p-value and limits.
/// The interval is the profile's once every estimate has one. The bootstrap's is added if there is one.
pub fn estimates_table(findings: Findings) -> Table {
    let mut table = table_of(findings, |_| true);
    let has_units = table.columns[2].heading == "Unit";
    for estimate in findings.analysis.variability.iter().flat_map(Variability::estimates) {
        let [low, high] = [0, 1].map(|end| Cell::from(estimate.ci95.map(|ends| ends[end])));
        let cells = [Cell::text(&estimate.label), estimate.value.into()]
            .into_iter()
            .chain(has_units.then(Cell::default));
        let cells =
            cells.chain([estimate.std_error.into(), low, high]).chain(std::iter::repeat_with(Cell::default));
        table.push(cells.take(table.columns.len()).collect::<Vec<_>>());
    }
    table
}

fn table_of(findings: Findings, is_listed: impl Fn(usize) -> bool) -> Table {
    let listed = || findings.analysis.estimates.iter().enumerate().filter(|&(index, _)| is_listed(index));
    let unit = |estimate: usize| parameter_of(findings, estimate).map_or("", |parameter| &parameter.unit);
    let has_units = listed().any(|(estimate, _)| !unit(estimate).is_empty());
    let (kind, tip) = interval_kind(findings);
    let title = match () {
        _ if kind.is_empty() => "Values".into(),
        _ if findings.problem.criterion().has_priors() => {
            format!("Most probable values, given the priors{kind}")
        }
        _ if findings.analysis.variability.is_some() => format!("Typical and shared values{kind}"),
        _ => format!("Estimates{kind}"),
    };
    let mut columns = vec![Column::new("Name"), Column::new("Estimate").tip("The value that fits best")];
    columns.extend(has_units.then(|| Column::new("Unit")));
    columns.push(
        Column::new("Std. error").tip("How much the estimate would vary if the experiment were repeated"),
    );
    columns.extend(interval_columns("95%", tip));
    columns.extend(
        findings
            .bootstrap
            .into_iter()
            .flat_map(|_| interval_columns("Bootstrap", "The 95% interval from the bootstrap")),
    );
    // A p-value comes from the standard error, and so goes where a profile has overruled that.
    let p_value =
        |(index, own): (usize, &Estimate)| own.p_value.filter(|_| !own.is_loose || findings.is_loose(index));
    let has_p = findings.analysis.variability.is_none() || listed().any(|own| p_value(own).is_some());
    columns.extend(
        has_p.then(|| {
            Column::new("p").tip("The chance of an estimate so far from 0 if the true value were 0")
        }),
    );
    columns.extend([Column::new("Limits").tip("The range that the fit was allowed"), Column::new("Note")]);
    let mut table = Table::new(title, columns);
    for (index, estimate) in listed() {
        let own = EstimateCells::new(findings, index, 0);
        let description = parameter_of(findings, index)
            .map_or_else(|| noise_meaning(findings, index), |own| &own.description);
        let mut row = vec![Cell::text(&estimate.label).tip(description), own.value];
        row.extend(has_units.then(|| Cell::text(unit(index))));
        row.extend([own.error].into_iter().chain(own.ends));
        let limits = if index < findings.outcome.estimates.len() {
            limits_text(findings.limits_of(index))
        } else {
            String::new()
        };
        row.extend(has_p.then(|| p_cell(p_value((index, estimate)).unwrap_or(f64::NAN))));
        row.push(Cell::text(limits).color(Color::Muted));
        row.push(own.note);
        table.push(row);
    }
    without_empty_notes(table)
}

/// Drops a table's last column if no row has anything in it.
pub(super) fn without_empty_notes(mut table: Table) -> Table {
    if table.rows.iter().filter_map(|row| row.last()).all(|note| note.to_text().is_empty()) {
        table.columns.pop();
        table.rows.iter_mut().for_each(|row| row.truncate(table.columns.len()));
    }
    table
}

fn note_on(findings: Findings, index: usize, is_loose: bool) -> Cell {
    let note = match &findings.analysis.estimates[index] {
        estimate if estimate.has_no_effect => "no effect on the data",
        estimate if !estimate.is_determined => "not determined",
        estimate if estimate.is_near_zero => return Cell::text("may be 0").color(Color::Muted),
        estimate if is_infinite_size(findings, index, estimate.value) => "",
        estimate if estimate.is_at_limit => "at its limit",
        _ if is_loose => "loosely determined",
        _ if findings.outcome.changed_signs.contains(&index) => "changed sign",
        _ => "",
    };
    Cell::text(note).color(Color::Warning)
}

/// Tabulates the combinations that the data determine in place of undetermined unknowns, if any.
fn combinations_table(findings: Findings) -> Option<Table> {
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

/// Explains a fitted value of the noise.
fn noise_meaning(findings: Findings, estimate: usize) -> &'static str {
    match noise_name(findings, estimate).unwrap_or_default() {
        "size" => {
            "The negative binomial's size: the variance is mean + mean²/size, so a large one is near Poisson"
        }
        "sd" => "The standard deviation of the noise, or of its logarithm if it is lognormal",
        "cv" | "relative" => "The noise's standard deviation as a share of the value",
        "constant" => "The noise's standard deviation where the value is 0",
        "correlation" => "The correlation of neighbouring errors",
        _ => "A fitted value of the noise",
    }
}
