//! Turns the gathered runs into experiments, on the model's time axis and with their inputs.

use phasefit_base::number::{counted, rounded};
use phasefit_base::{Experiment, Series, Signal};

use super::{Gatherer, Run, doses, without_deviations};
use crate::arrange::times::TimeFormat;
use crate::arrange::{Arrangement, Names, series, time_axis};
use crate::error::some_of;
use crate::{Answer, Choice, DataError, Each, Note};

impl Gatherer<'_> {
    pub(super) fn finish(mut self) -> Result<Arrangement, DataError> {
        let series_count = self.names.series.len();
        let mut runs = std::mem::take(&mut self.runs);
        let shared = runs.remove(0);
        let members = runs.iter().map(|run| self.name_of(run)).collect();
        // All the experiments settle the unit of time, so that the fits of one after another agree on it.
        let all_spans: Vec<[f64; 2]> = runs.iter().map(|run| run.span.unwrap_or_default()).collect();
        if self.dataset.mapping.each == Some(Each::Experiment) && !runs.is_empty() {
            let shown =
                runs.iter().position(|run| Some(self.name_of(run)) == self.dataset.mapping.experiment);
            runs = vec![runs.swap_remove(shown.unwrap_or(0))];
        }
        let (runs, empty): (Vec<Run>, Vec<Run>) =
            runs.into_iter().partition(|run| run.kept.range(..series_count).next().is_some());
        if runs.is_empty() {
            let files = some_of(self.plans.iter().map(|plan| plan.source.name()));
            let error =
                DataError::new("No measurements are left: they are all missing, filtered or left out.");
            return Err(DataError { is_about_no_values: true, ..error.within(&files) });
        }
        if !empty.is_empty() {
            let names = some_of(empty.iter().map(|run| &run.name));
            self.notes.push(Note::warning(format!("Experiments with no measurements are skipped: {names}.")));
        }
        let spans: Vec<[f64; 2]> = runs.iter().map(|run| run.span.unwrap_or_default()).collect();
        let (time, conversion) = time_axis::choose_axis(
            &self.plans[0],
            self.time_format.unwrap_or(TimeFormat::Numbers),
            [&spans, &all_spans],
            self.notes,
        )?;
        let (mut experiments, mut left_out) = (Vec::new(), Vec::new());
        for (index, mut run) in runs.into_iter().enumerate() {
            let name = self.name_of(&run);
            let finished = |mut series: Series| {
                if series.deviations.as_ref().is_some_and(|deviations| deviations.len() < series.values.len())
                {
                    let name = self.names.of(series.target);
                    return Err(without_deviations(
                        format!("Only some columns of {name} have standard deviations."),
                        name,
                    ));
                }
                conversion.apply(index, &mut series.times);
                conversion.apply(index, &mut series.gaps);
                Ok(series::in_time_order(series))
            };
            let mut inputs = Vec::new();
            for (target, input) in (series_count..)
                .zip(&self.names.inputs)
                .filter(|(target, _)| Some(*target) != self.names.amounts())
            {
                let Some(series) = run.kept.remove(&target).or_else(|| shared.kept.get(&target).cloned())
                else {
                    let place = if run.name.is_empty() {
                        String::new()
                    } else {
                        format!(" in experiment {}", run.name)
                    };
                    return Err(DataError::new(format!("The input {input} has no value{place}.")));
                };
                inputs.push(self.signal(input, finished(series)?)?);
            }
            left_out.push(run.left_out.into_values().map(finished).collect::<Result<Vec<_>, _>>()?);
            for (target, series) in &mut run.kept {
                series.gaps = run.gaps.remove(target).unwrap_or_default();
            }
            let mut series: Vec<Series> = run.kept.into_values().map(finished).collect::<Result<_, _>>()?;
            let mut rows = [run.doses, shared.doses.clone()].concat();
            rows.iter_mut().for_each(|row| conversion.apply(index, std::slice::from_mut(&mut row.dose.time)));
            let doses = if rows.is_empty() { Vec::new() } else { doses::in_order(rows, &mut series) };
            if self.dataset.mapping.averages_replicates {
                series.iter_mut().for_each(|own| *own = series::averaged(own));
            }
            experiments.push(Experiment { name, series, inputs, doses });
        }
        self.notes.extend(short_input(self.names, &experiments));
        self.notes.extend(self.names.amounts().map(|_| doses::summary(&experiments)));
        if let Some(column) = self.likely_group {
            let text =
                format!("Times repeat for each {column}, and all the rows are fitted as one experiment.");
            let apart = Choice::new(format!("A fit for each {column}"), Answer::EachGroup(column.to_owned()));
            let choices =
                [grouping(column)].into_iter().chain(self.dataset.mapping.each.is_none().then_some(apart));
            self.notes.push(Note::warning(text).changed_by(format!("--group {column}")).offering(choices));
        }
        if self.dataset.mapping.averages_replicates {
            self.notes.push(Note::remark("Readings at one time are averaged."));
        }
        let points: usize = left_out.iter().flatten().map(|series| series.values.len()).sum();
        if points > 0 {
            self.notes.push(Note::remark(format!("Left out of the fit: {}.", counted(points, "point"))));
        }
        Ok(Arrangement { experiments: experiments.into(), left_out, time, members, ..Arrangement::default() })
    }

    fn name_of(&self, run: &Run) -> String {
        if run.name.is_empty() { self.plans[0].source.stem().to_owned() } else { run.name.clone() }
    }

    /// Turns an input's points into a signal, in which two values at one time are a jump.
    ///
    /// More than two are an error. So are two, if the rows look as if they belong to different experiments.
    fn signal(&self, input: &str, series: Series) -> Result<Signal, DataError> {
        let mut points: Vec<(f64, f64)> = series.times.into_iter().zip(series.values).collect();
        points.dedup();
        let most = if self.likely_group.is_some() { 1 } else { 2 };
        if let Some(clash) = points.chunk_by(|a, b| a.0 == b.0).find(|at_once| at_once.len() > most) {
            let time = rounded(clash[0].0, 8);
            let message = format!(
                "The input {input} has several values at time {time}, so the rows seem to be of several \
                 experiments."
            );
            return Err(DataError::new(message)
                .settled_by(format!(
                    "--group {}, or --where to keep one",
                    self.likely_group.unwrap_or("COLUMN")
                ))
                .offering(self.likely_group.map(grouping)));
        }
        if points.iter().all(|point| point.1 == points[0].1) {
            points.truncate(1);
        }
        let (times, values) = points.into_iter().unzip();
        Ok(Signal { times, values })
    }
}

/// Warns about the first varying input that does not cover the whole time of the measurements.
fn short_input(names: &Names, experiments: &[Experiment]) -> Option<Note> {
    experiments.iter().find_map(|experiment| {
        let (first, last) = experiment.time_range()?;
        names.inputs.iter().zip(&experiment.inputs).find_map(|(name, input)| {
            let [from, .., to] = input.times[..] else { return None };
            (from > first || to < last).then(|| {
                let [from, to] = [from, to].map(|time| rounded(time, 8));
                Note::warning(format!(
                    "The input {name} is given from t = {from} to {to}, and is held constant outside."
                ))
            })
        })
    })
}

fn grouping(column: &str) -> Choice {
    Choice::new(format!("One experiment for each {column}"), Answer::Group(column.to_owned()))
}
