//! Exports a fitting problem as PEtab version 1, which the most programs read.

use phasefit_base::number::exact;
use phasefit_base::{Censoring, Experiment, Series};
use phasefit_model::{
    Dependence, Expr, Family, Limits, Model, NoiseKind, Parameter, Setting, Spread, Trigger, Variable,
};

use super::csv_text;
use crate::sbml::export::{Exported, IS_SETTLING, START_TIME, Source, Translated, document, translate};
use crate::sbml::reading::some_of;

/// PEtab needs finite bounds, so a missing one is put this many times the value away.
const ROOM: f64 = 1e3;

/// A model with its measurements, to export.
pub struct Study<'a> {
    /// The model's text.
    pub text: &'a str,
    /// The model, which must have been parsed from that text.
    pub model: &'a Model,
    /// The measurements. There is at least one experiment.
    pub experiments: &'a [Experiment],
    /// For each experiment, its start time and a value for each of the model's parameters.
    pub solves: Vec<(f64, Vec<f64>)>,
    /// For each of the model's parameters, the limits that a fit keeps it within.
    pub limits: Vec<Limits>,
    /// The series that share their noise, with its kind and its fitted values.
    pub noise: Vec<(Vec<usize>, NoiseKind, [f64; 2])>,
}

type Rows = Vec<Vec<String>>;

fn header(titles: &str) -> Rows {
    vec![titles.split(' ').map(String::from).collect()]
}

/// Exports the files of a problem whose YAML file is called `stem`. An error says what PEtab cannot hold.
pub fn export_petab(study: &Study, stem: &str) -> Result<Exported, String> {
    let Study { text, model, experiments, solves, .. } = study;
    if model.has_effects() || !model.noise_priors.is_empty() {
        return Err("PEtab has no values that vary, and no priors on the noise".into());
    }
    let source =
        Source { text, model, values: &solves[0].1, inputs: &experiments[0].inputs, start: solves[0].0 };
    let translated = translate(source, solves.iter().any(|own| own.0 != 0.0))?;
    let parameters = header(
        "parameterId parameterScale lowerBound upperBound nominalValue estimate objectivePriorType objectivePriorParameters",
    );
    let mut tables = Tables { study, translated, parameters, unbounded: Vec::new() };
    let (conditions, observables, measurements) =
        (tables.conditions()?, tables.observables()?, tables.measurements()?);
    let Tables { translated: Translated { mut network, .. }, parameters, unbounded, .. } = tables;
    network.notes.extend((!unbounded.is_empty()).then(|| {
        let names = some_of(&unbounded.iter().map(String::as_str).collect::<Vec<_>>());
        format!("PEtab needs bounds, so {names} may lie within a factor of {ROOM} of the present value.")
    }));
    let [xml, of_parameters, of_conditions, of_observables, of_measurements] =
        ["model.xml", "parameters.tsv", "conditions.tsv", "observables.tsv", "measurements.tsv"]
            .map(|end| format!("{stem}_{end}"));
    let quoted = |name: &str| format!("'{}'", name.replace('\'', "''"));
    let lists = [
        ("sbml", &xml),
        ("condition", &of_conditions),
        ("observable", &of_observables),
        ("measurement", &of_measurements),
    ];
    let lists = lists.map(|(kind, name)| format!("{kind}_files: [{}]\n", quoted(name))).join("    ");
    let yaml =
        format!("format_version: 1\nparameter_file: {}\nproblems:\n  - {lists}", quoted(&of_parameters));
    let tables = [
        (of_parameters, parameters),
        (of_conditions, conditions),
        (of_observables, observables),
        (of_measurements, measurements),
    ];
    let tables = tables.into_iter().map(|(name, rows)| (name, csv_text(&rows, b'\t')));
    let files = [(String::new(), yaml), (xml, document::write(&network))].into_iter().chain(tables).collect();
    Ok(Exported { files, notes: network.notes })
}

struct Tables<'a> {
    study: &'a Study<'a>,
    translated: Translated,
    parameters: Rows,
    unbounded: Vec<String>,
}

impl Tables<'_> {
    fn condition_id(&mut self, experiment: usize, suffix: &str) -> String {
        self.translated.ids.of(&format!("#condition_{}{suffix}", self.study.experiments[experiment].name))
    }

    fn observable_id(&mut self, series: usize) -> String {
        self.translated.ids.of(&format!("#obs_{}", self.study.model.series_name(series)))
    }

    /// The value in one experiment of a formula that does not change in it.
    fn value(&self, expr: Expr, experiment: usize) -> f64 {
        self.study.model.graph.evaluate(expr, |variable| match variable {
            Variable::Parameter(index) => self.study.solves[experiment].1[index],
            Variable::Input(input) => self.study.experiments[experiment].inputs[input].values[0],
            Variable::Time | Variable::State(_) => f64::NAN,
        })
    }

    /// Adds a value to estimate.
    fn estimate(
        &mut self,
        id: &str,
        value: f64,
        limits: Limits,
        own: Option<&Parameter>,
    ) -> Result<(), String> {
        let prior = own.and_then(|own| own.prior);
        let is_of_log = prior.is_some_and(|own| own.is_of_log);
        let is_log = value > 0.0 && (own.is_none_or(|own| own.log_scale) || is_of_log);
        let size = if value == 0.0 { 1.0 } else { value.abs() };
        let lower = if is_log && limits.lower <= 0.0 {
            size / ROOM
        } else {
            Some(limits.lower).filter(|own| own.is_finite()).unwrap_or(-ROOM * size)
        };
        let upper = Some(limits.upper).filter(|own| own.is_finite()).unwrap_or(ROOM * size);
        self.unbounded.extend(([lower, upper] != [limits.lower, limits.upper]).then(|| id.to_owned()));
        let family = prior.map(|prior| match (prior.family, is_of_log) {
            (Family::Normal | Family::Laplace | Family::Uniform, false) => Ok(prior.family.word()),
            (Family::Lognormal, false) => Ok("logNormal"),
            (Family::Normal, true) => Ok("parameterScaleNormal"),
            (Family::Laplace, true) => Ok("parameterScaleLaplace"),
            (Family::Uniform, true) => Ok("parameterScaleUniform"),
            _ => Err(format!("PEtab version 1 has no prior like {prior}")),
        });
        let scale = if is_of_log {
            "log"
        } else if is_log {
            "log10"
        } else {
            "lin"
        };
        let arguments = prior.map(|own| own.arguments.map(exact).join(";")).unwrap_or_default();
        let family = family.transpose()?.unwrap_or_default();
        self.parameters.push(vec![
            id.into(),
            scale.into(),
            exact(lower),
            exact(upper),
            exact(value),
            "1".into(),
            family.into(),
            arguments,
        ]);
        Ok(())
    }

    /// The table of conditions. It also adds the model's parameters to theirs.
    fn conditions(&mut self) -> Result<Rows, String> {
        let Study { model, experiments, solves, limits, .. } = self.study;
        let mut columns: Vec<(String, Vec<String>)> = Vec::new();
        for (index, parameter) in model.parameters.iter().enumerate() {
            let (id, values) =
                (self.translated.parameters[index].clone(), solves.iter().map(|own| own.1[index]));
            if !parameter.is_fitted() {
                columns.extend(
                    (parameter.setting == Setting::FromData).then(|| (id, values.map(exact).collect())),
                );
            } else if parameter.per_experiment && experiments.len() > 1 {
                let ids: Vec<String> = experiments
                    .iter()
                    .map(|own| self.translated.ids.of(&format!("#{id}_{}", own.name)))
                    .collect();
                ids.iter()
                    .zip(values)
                    .try_for_each(|(own, value)| self.estimate(own, value, limits[index], Some(parameter)))?;
                columns.push((id, ids));
            } else {
                self.estimate(&id, solves[0].1[index], limits[index], Some(parameter))?;
            }
        }
        for (input, name) in model.inputs.iter().enumerate() {
            let signals = || experiments.iter().map(|own| &own.inputs[input]);
            if signals().all(|own| own.values.len() == 1) {
                columns.push((
                    self.translated.ids.of(name),
                    signals().map(|own| exact(own.values[0])).collect(),
                ));
            } else if signals().any(|own| *own != experiments[0].inputs[input]) {
                return Err(format!(
                    "PEtab version 1 cannot give the input {name} another course in each experiment"
                ));
            }
        }
        let [start, flag] = [START_TIME, IS_SETTLING].map(|name| {
            Some(self.translated.ids.of(name)).filter(|id| self.translated.network.get(id).is_some())
        });
        columns.extend(start.map(|id| (id, solves.iter().map(|own| exact(own.0)).collect())));
        let mut rows = header("conditionId");
        rows[0].extend(columns.iter().map(|own| own.0.clone()).chain(flag.clone()));
        for experiment in 0..experiments.len() {
            for (suffix, is_settling) in [("", "0"), ("_before", "1")]
                .into_iter()
                .take(1 + usize::from(self.settles_first(experiment)))
            {
                let cells = columns
                    .iter()
                    .map(|own| own.1[experiment].clone())
                    .chain(flag.iter().map(|_| is_settling.into()));
                rows.push([self.condition_id(experiment, suffix)].into_iter().chain(cells).collect());
            }
        }
        Ok(rows)
    }

    fn settles_first(&self, experiment: usize) -> bool {
        self.study
            .model
            .settlings
            .first()
            .is_some_and(|own| own.time.is_none() && self.value(own.condition, experiment) != 0.0)
    }

    /// Whether the deviations in the data give the size of a series' noise, or weigh it.
    fn uses_deviations(&self, series: usize, kind: NoiseKind) -> bool {
        let has_formula = self.study.model.measure_of(series).is_some_and(|own| own.formula().is_some());
        let has_any = self
            .study
            .experiments
            .iter()
            .filter_map(|own| own.series_of(series))
            .any(|own| own.deviations.is_some());
        has_any && !has_formula && kind != NoiseKind::Combined
    }

    fn observables(&mut self) -> Result<Rows, String> {
        let (model, mut rows) = (
            self.study.model,
            header("observableId observableFormula noiseFormula observableTransformation noiseDistribution"),
        );
        for (all, kind, values) in &self.study.noise {
            let measure = model.measure_of(all[0]);
            let is_held = matches!(
                kind,
                NoiseKind::Normal
                    | NoiseKind::Lognormal
                    | NoiseKind::Laplace
                    | NoiseKind::Proportional
                    | NoiseKind::Combined
            );
            if !is_held || measure.is_some_and(|own| own.dependence != Dependence::Independent) {
                let dependence = measure
                    .and_then(|own| own.dependence.word())
                    .map_or(String::new(), |own| format!("{own} "));
                return Err(format!("PEtab has no {dependence}{} noise", kind.name()));
            }
            let mut sizes = Vec::new();
            for (name, &value) in kind
                .value_names()
                .iter()
                .zip(values)
                .filter(|_| measure.is_none_or(|own| matches!(own.spread, Spread::Fitted)))
            {
                let id = self.translated.ids.of(&if all.len() > 1 {
                    format!("#{name}")
                } else {
                    format!("#{name}_{}", model.series_name(all[0]))
                });
                self.estimate(&id, value, Limits { lower: 0.0, ..Limits::NONE }, None)?;
                sizes.push(id);
            }
            for &series in all {
                let (id, name) = (self.observable_id(series), model.series_name(series));
                let own = self.translated.ids.of(name);
                let mut factors: Vec<String> =
                    self.translated.spreads.get(name).into_iter().chain(&sizes).cloned().collect();
                factors.extend(self.uses_deviations(series, *kind).then(|| format!("noiseParameter1_{id}")));
                let noise = match kind {
                    NoiseKind::Combined => format!("sqrt({0}*{0} + {1}*{1}*{own}*{own})", sizes[0], sizes[1]),
                    NoiseKind::Proportional => format!("{}*abs({own})", factors.join("*")),
                    _ => factors.join("*"),
                };
                let scale = if *kind == NoiseKind::Lognormal { "log" } else { "lin" };
                rows.push(vec![
                    id,
                    own,
                    noise,
                    scale.into(),
                    if *kind == NoiseKind::Laplace { "laplace" } else { "normal" }.into(),
                ]);
            }
        }
        Ok(rows)
    }

    /// The time from which an experiment is at a steady state, or infinity.
    fn steady_from(&self, experiment: usize) -> Result<f64, String> {
        let model = self.study.model;
        let wanted = model.settlings.iter().filter(|own| self.value(own.condition, experiment) != 0.0);
        let from =
            wanted.filter_map(|own| Some(self.value(own.time?, experiment))).fold(f64::INFINITY, f64::min);
        let is_later = |trigger| match trigger {
            Trigger::At(time) => self.value(time, experiment) > from,
            Trigger::Every { .. } => from.is_finite(),
            Trigger::When(_) => false,
        };
        let ends_later = self.study.experiments[experiment].time_range().is_some_and(|(_, last)| last > from);
        if ends_later && model.events.iter().any(|own| is_later(own.trigger)) {
            return Err("PEtab cannot go on after a steady state".into());
        }
        Ok(from)
    }

    fn measurements(&mut self) -> Result<Rows, String> {
        let mut rows = header(
            "observableId preequilibrationConditionId simulationConditionId time measurement noiseParameters",
        );
        for (index, experiment) in self.study.experiments.iter().enumerate() {
            let before =
                if self.settles_first(index) { self.condition_id(index, "_before") } else { String::new() };
            let (condition, start, steady) =
                (self.condition_id(index, ""), self.study.solves[index].0, self.steady_from(index)?);
            for series in &experiment.series {
                let Series { target, times, values, deviations, censoring, .. } = series;
                if censoring.iter().any(|&own| own != Censoring::None) {
                    return Err("PEtab has no censored measurements".into());
                }
                let kind = self
                    .study
                    .noise
                    .iter()
                    .find(|own| own.0.contains(target))
                    .map_or(NoiseKind::Normal, |own| own.1);
                let (id, is_weighed) = (self.observable_id(*target), self.uses_deviations(*target, kind));
                for (point, (&time, &value)) in times.iter().zip(values).enumerate() {
                    let weight = deviations
                        .as_ref()
                        .map_or(1.0, |own| own[point] / if kind.is_relative() { value.abs() } else { 1.0 });
                    let (time, weight) = (
                        if time >= steady { "inf".into() } else { exact(time - start) },
                        is_weighed.then(|| exact(weight)),
                    );
                    rows.push(vec![
                        id.clone(),
                        before.clone(),
                        condition.clone(),
                        time,
                        exact(value),
                        weight.unwrap_or_default(),
                    ]);
                }
            }
        }
        Ok(rows)
    }
}
