//! Refuses measurements that their kind of noise cannot have made.

use phasefit_base::number::exact;
use phasefit_base::{Censoring, Experiment, Series};
use phasefit_model::{Dependence, Model, NoiseKind, Variable};

use super::{Distribution, ErrorModel, NoiseGroup, NoiseModel, NoiseSource};
use crate::design::{Design, describe_point};

impl NoiseModel {
    /// Says which measurement does not suit its noise, if one does not.
    pub fn check(
        &self,
        model: &Model,
        experiments: &[Experiment],
        design: &Design,
        errors: ErrorModel,
    ) -> Result<(), String> {
        for group in &self.groups {
            for block in group.blocks.iter().map(|&block| &design.residual_blocks[block]) {
                let series = block.data(experiments);
                let name = model.series_name(series.target);
                if group.source == NoiseSource::Data && series.deviations.is_none() {
                    return Err(format!(
                        "“with sd = data” needs a column of standard deviations for {name}, such as {name}_sd"
                    ));
                }
                let kind = match errors {
                    _ if model.measure_of(series.target).is_some() => group.kind.name(),
                    ErrorModel::Log => "log",
                    ErrorModel::Proportional => "proportional",
                    _ => group.kind.name(),
                };
                for (point, row) in block.rows.clone().enumerate() {
                    let place = || describe_point(model, series, point);
                    check_dependence(group, series, point, &place)?;
                    check_value(group, kind, series, point, &place)?;
                    if group.kind == NoiseKind::Binomial {
                        check_total(
                            model,
                            &experiments[block.experiment],
                            series,
                            (point, self.totals[row]),
                            &place,
                        )?;
                    }
                }
            }
        }
        Ok(())
    }
}

fn check_dependence(
    group: &NoiseGroup,
    series: &Series,
    point: usize,
    place: &dyn Fn() -> String,
) -> Result<(), String> {
    let Some(word) = group.dependence.word() else { return Ok(()) };
    if series.censoring_of(point) != Censoring::None {
        Err(format!("{word} noise does not work with censored cells, and {} is one", place()))
    } else if point > 0 && series.times[point - 1] == series.times[point] {
        Err(format!(
            "{word} noise needs one reading at each time, but {} is a second; average the readings, or group the rows \
             into experiments",
            place()
        ))
    } else {
        Ok(())
    }
}

fn check_value(
    group: &NoiseGroup,
    kind: &str,
    series: &Series,
    point: usize,
    place: &dyn Fn() -> String,
) -> Result<(), String> {
    let is_rise = group.dependence == Dependence::Cumulative && point > 0;
    let (value, censoring) = (
        series.values[point] - if is_rise { series.values[point - 1] } else { 0.0 },
        series.censoring_of(point),
    );
    let is_whole = value >= 0.0 && (censoring != Censoring::None || value.fract() == 0.0);
    let needs = match group.kind {
        own if own.is_count() && (!is_whole || (value == 0.0 && censoring == Censoring::Below)) => {
            "that are whole numbers and not negative"
        }
        NoiseKind::Lognormal if value <= 0.0 => "above 0",
        NoiseKind::Gamma | NoiseKind::Proportional if value == 0.0 => "other than 0",
        _ => return Ok(()),
    };
    let (what, verb) = if is_rise { ("rises", "rises by") } else { ("measurements", "is") };
    let sign = if censoring == Censoring::Below { "<" } else { "" };
    let limit = if value == 0.0 && !group.kind.is_count() && !is_rise {
        "write a detection limit such as <0.1, "
    } else {
        ""
    };
    Err(format!(
        "{kind} errors need {what} {needs}, but {} {verb} {sign}{}; {limit}leave that point out or choose another error model",
        place(),
        exact(value)
    ))
}

fn check_total(
    model: &Model,
    experiment: &Experiment,
    series: &Series,
    (point, total): (usize, f64),
    place: &dyn Fn() -> String,
) -> Result<(), String> {
    let formula = model.measure_of(series.target).and_then(|measure| measure.formula());
    let inputs = formula.into_iter().flat_map(|formula| model.graph.variables_in(&[formula.stand_in]));
    let inputs: Vec<usize> = inputs
        .filter_map(|used| if let Variable::Input(input) = used { Some(input) } else { None })
        .collect();
    let time = series.times[point];
    let jumps = |&&input: &&usize| {
        let times = &experiment.inputs[input].times;
        times.get(times.partition_point(|&own| own < time) + 1) == Some(&time)
    };
    if let Some(&input) = inputs.iter().find(jumps) {
        let name = &model.inputs[input];
        return Err(format!(
            "{} has more than one total, since {name} has two values then; group the rows into experiments",
            place()
        ));
    }
    let source = if let [input] = inputs[..] { format!(" ({})", model.inputs[input]) } else { String::new() };
    if !(total >= 0.0 && total.fract() == 0.0) {
        return Err(format!(
            "the total{source} for {} is {}, which is not a whole number",
            place(),
            exact(total)
        ));
    }
    let (value, censoring) = (series.values[point], series.censoring_of(point));
    let cut = Distribution { kind: NoiseKind::Binomial, centre: 0.0, shape: total }.cut(value, censoring);
    let least = if censoring == Censoring::None {
        value
    } else if censoring.side() > 0.0 {
        cut.floor() + 1.0
    } else {
        0.0
    };
    if least > total {
        return Err(format!(
            "{} is {}, more than its total{source} of {}",
            place(),
            exact(least),
            exact(total)
        ));
    }
    Ok(())
}
