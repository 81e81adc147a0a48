//! What differs between fits, and their estimates side by side.

use phasefit_base::number::counted;
use phasefit_figure::{Cell, Color, Column, Table};
use phasefit_fit::{ErrorModel, Starts};
use phasefit_project::history::Entry;

use crate::settings::{fit_settings, solver_settings};

/// The most letters of a setting that go into a legend.
const KEY_LETTERS: usize = 28;

/// One thing that can differ between fits, by its name, with what one fit has for it.
type Aspect = (String, String);

/// Splits a line at each `separator` that is not in quotation marks.
fn parts(line: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    line.split(move |character| {
        is_quoted ^= character == '"';
        character == separator && !is_quoted
    })
}

/// Returns each statement of a model's text without its comment, split into what it is about and the rest.
fn statements(text: &str) -> Vec<Aspect> {
    let mut all: Vec<Aspect> = Vec::new();
    let code = text.lines().filter_map(|line| parts(line, '#').next());
    // The changes of an event belong together.
    for line in code.flat_map(|line| parts(line, if parts(line, ':').count() > 1 { '\n' } else { ';' })) {
        let line = line.split_whitespace().collect::<Vec<_>>().join(" ");
        let is_one_name = |&at: &usize| !line[..at].trim_end().contains(' ');
        let Some(at) = line.find(['=', '~']).filter(is_one_name).or(line.find(' ')) else { continue };
        let (subject, rest) = (line[..at].trim_end(), line[at..].trim_start());
        match all.iter_mut().find(|(known, _)| known == subject) {
            Some((_, earlier)) => *earlier += &format!("; {rest}"),
            None => all.push((subject.into(), rest.into())),
        }
    }
    all
}

fn methods(entry: &Entry) -> Vec<Aspect> {
    let options = &entry.options;
    let noise = entry.likelihood.as_ref().filter(|own| own.was_maximised).map(|own| own.noise.clone());
    let errors = match options.errors {
        ErrorModel::Constant => "constant errors",
        ErrorModel::PerSeries => "errors per series",
        ErrorModel::Log => "log errors",
        ErrorModel::Proportional => "proportional errors",
        other => other.kind().name(),
    };
    let starts = match options.starts {
        Starts::Given => "the start values".into(),
        Starts::Grid { .. } => "a grid".into(),
        Starts::Random(count) => counted(count, "random start"),
    };
    let chief = [
        ("Noise", noise.unwrap_or(errors.into())),
        ("Optimiser", options.optimizer.label().into()),
        ("Start from", starts),
        ("Equations fitted", options.only.as_ref().map_or("all".into(), |state| format!("only {state}"))),
    ];
    let all = solver_settings(&entry.solver).into_iter().chain(chief).chain(fit_settings(options));
    all.map(|(name, value)| (name.into(), value)).collect()
}

/// Lines up the fits' aspects by name, in the order in which they first appear.
fn side_by_side<T: Clone>(fits: &[Vec<(String, T)>]) -> Vec<(&str, Vec<Option<T>>)> {
    let mut rows: Vec<(&str, Vec<Option<T>>)> = Vec::new();
    for (column, (name, value)) in
        fits.iter().enumerate().flat_map(|(at, all)| all.iter().map(move |own| (at, own)))
    {
        let row = rows.iter().position(|(known, _)| known == name).unwrap_or_else(|| {
            rows.push((name, vec![None; fits.len()]));
            rows.len() - 1
        });
        rows[row].1[column] = Some(value.clone());
    }
    rows
}

fn differ(values: &[Option<String>]) -> bool {
    let packed = |value: &Option<String>| value.as_ref().map(|text| text.replace(' ', ""));
    values.windows(2).any(|pair| packed(&pair[0]) != packed(&pair[1]))
}

fn table(title: &str, first: &str, entries: &[&Entry]) -> Table {
    let fits = entries.iter().map(|entry| Column::new(entry.title()).tip(entry.model.trim()));
    Table::new(title, [Column::new(first)].into_iter().chain(fits))
}

/// Tabulates each line of the model and each setting that the fits do not all share.
pub(super) fn differences_table(entries: &[&Entry]) -> Table {
    let aspects = |entry: &&Entry| {
        let first_alike = entries.iter().find(|other| other.data_fingerprint == entry.data_fingerprint);
        let data = match first_alike.filter(|first| first.number != entry.number) {
            Some(first) => format!("as {}", first.title()),
            None => counted(entry.measurements, "measurement"),
        };
        let are_all_alike = entries.iter().all(|other| other.data_fingerprint == entry.data_fingerprint);
        let data = (!are_all_alike).then(|| ("Data".to_owned(), data));
        statements(&entry.model).into_iter().chain(methods(entry)).chain(data).collect()
    };
    let aspects: Vec<Vec<Aspect>> = entries.iter().map(aspects).collect();
    let mut table = table("What differs", "In", entries);
    // That one solver lacks a setting of another follows from the row that names them.
    let of_solvers: Vec<_> = entries.iter().flat_map(|entry| solver_settings(&entry.solver)).collect();
    let is_telling = |(name, all): &(&str, Vec<Option<String>>)| match *name {
        "Data" => true,
        "Steps" => differ(all),
        _ if of_solvers.iter().any(|own| own.0 == *name) => {
            differ(&all.iter().filter(|value| value.is_some()).cloned().collect::<Vec<_>>())
        }
        _ => differ(all),
    };
    for (name, values) in side_by_side(&aspects).into_iter().filter(is_telling) {
        let cell = |value: Option<String>| match value {
            Some(text) => Cell::text(&text).tip(text),
            None => Cell::text("–").color(Color::Muted),
        };
        table.push([Cell::text(name).strong()].into_iter().chain(values.into_iter().map(cell)));
    }
    table
}

/// Tabulates the fits' estimates. Those of each experiment are given as their mean, or in a population by the typical one.
pub(super) fn estimates_table(entries: &[&Entry]) -> Table {
    let means = |entry: &&Entry| {
        let mut sums: Vec<(String, (f64, usize))> = Vec::new();
        let shared: Vec<&str> =
            entry.estimates.values().filter(|own| own.1.is_none()).map(|own| own.0).collect();
        for (label, _, value) in
            entry.estimates.values().filter(|own| own.1.is_none() || !shared.contains(&own.0))
        {
            match sums.iter_mut().find(|(known, _)| known == label) {
                Some((_, (sum, count))) => (*sum, *count) = (*sum + value, *count + 1),
                None => sums.push((label.into(), (value, 1))),
            }
        }
        let mean = |(label, (sum, count)): (String, (f64, usize))| {
            (if count > 1 { format!("{label}, mean") } else { label }, sum / count as f64)
        };
        sums.into_iter().map(mean).collect()
    };
    let means: Vec<Vec<(String, f64)>> = entries.iter().map(means).collect();
    let mut table = table("Estimates side by side", "Name", entries);
    for (name, values) in side_by_side(&means) {
        table.push(
            [Cell::text(name)].into_iter().chain(values.into_iter().map(|value| Cell::from(value).digits(5))),
        );
    }
    table
}

/// Returns a fit's title, and for one that has no name the first thing in which it differs from `other`.
pub(super) fn key(entry: &Entry, other: &Entry) -> String {
    let first_difference = |aspects: fn(&Entry) -> Vec<Aspect>| {
        let both = [entry, other].map(aspects);
        let (name, values) = side_by_side(&both).into_iter().find(|(_, values)| differ(values))?;
        Some((name.to_owned(), values[0].clone()))
    };
    let of_model = || match first_difference(|entry| statements(&entry.model))? {
        (name, Some(rest)) if name.len() + rest.len() < KEY_LETTERS => Some(format!("{name} {rest}")),
        (name, Some(_)) => Some(format!("another {name}")),
        (name, None) => Some(format!("no {name}")),
    };
    let of_methods = || match first_difference(methods)? {
        (name, Some(value)) if value.parse::<f64>().is_ok() => {
            Some(format!("{} {value}", name.to_lowercase()))
        }
        (_, value) => value,
    };
    let of_data = || (entry.data_fingerprint != other.data_fingerprint).then(|| "other data".to_owned());
    match of_model().or_else(of_methods).or_else(of_data).filter(|_| entry.name.trim().is_empty()) {
        Some(difference) => format!("{}: {difference}", entry.title()),
        None => entry.title(),
    }
}
