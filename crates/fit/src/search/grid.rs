//! The best point of a grid over the limits.

use phasefit_base::Cancel;
use phasefit_base::number::{grouped, listed, rounded};
use phasefit_solve::evenly_spaced;
use rayon::prelude::*;

use crate::outcome::FitError;
use crate::problem::{Objective, Problem};
use crate::progress::ProgressLog;

/// The work of the largest grid, about ten minutes on one core; see `Sampler::work`.
const MAX_WORK: f64 = 6e11;
const POINTS_PER_TASK: u64 = 256;
const TASKS_PER_REPORT: u64 = 64;
/// The solver's tolerance, which is enough to rank the points.
const ACCURACY: f64 = 1e-4;
const MAX_STEPS: u64 = 5000;

/// The point with the lowest RSS. Each axis has `points`, unless its label has a count of its own.
pub(crate) fn best_grid_point(
    problem: &Problem,
    (points, points_by_label): (usize, &[(String, usize)]),
    cancel: &Cancel,
    log: &mut ProgressLog,
) -> Result<Vec<f64>, FitError> {
    let counts: Vec<usize> = (problem.unknowns().iter())
        .map(|unknown| {
            points_by_label.iter().find(|(label, _)| *label == unknown.label).map_or(points, |&(_, own)| own)
        })
        .collect();
    let total = checked_total(problem, &counts, cancel).map_err(FitError::BadInput)?;
    let log_scales = problem.log_scales();
    let axes: Vec<Vec<f64>> =
        (0..counts.len()).map(|index| axis(problem, index, counts[index], log_scales[index])).collect();
    let write_point = |mut number: u64, point: &mut [f64]| {
        for (value, axis) in point.iter_mut().zip(&axes) {
            *value = axis[(number % axis.len() as u64) as usize];
            number /= axis.len() as u64;
        }
    };
    let tally = log.tally(total as usize);
    let best_of_task = |task: u64| {
        let mut objective = Objective::new(problem, cancel);
        objective.budget.steps = MAX_STEPS;
        let mut point = problem.start().to_vec();
        let numbers = task * POINTS_PER_TASK..((task + 1) * POINTS_PER_TASK).min(total);
        let solved = numbers.take_while(|_| !cancel.is_requested()).filter_map(|number| {
            write_point(number, &mut point);
            let rss = objective.evaluate(&point, ACCURACY, false);
            tally.count_one();
            Some((rss.ok()?, number))
        });
        solved.min_by(by_rss_then_number)
    };

    let tasks = total.div_ceil(POINTS_PER_TASK);
    let mut best: Option<(f64, u64)> = None;
    let mut point = problem.start().to_vec();
    for first in (0..tasks).step_by(TASKS_PER_REPORT as usize).take_while(|_| !cancel.is_requested()) {
        let last = (first + TASKS_PER_REPORT).min(tasks);
        best = (first..last)
            .into_par_iter()
            .filter_map(best_of_task)
            .min_by(by_rss_then_number)
            .into_iter()
            .chain(best)
            .min_by(by_rss_then_number);
        if let Some((rss, number)) = best {
            write_point(number, &mut point);
            log.offer(&point, rss);
        }
    }
    log.grid_points = tally.done();
    log.evaluations += log.grid_points;
    best.map(|_| point).ok_or_else(|| {
        FitError::Failed("the model cannot be solved at any point of the grid; narrow the limits".into())
    })
}

fn by_rss_then_number(a: &(f64, u64), b: &(f64, u64)) -> std::cmp::Ordering {
    a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))
}

/// The values on one axis. A single one is the start value, and a log scale spaces them by equal factors.
fn axis(problem: &Problem, index: usize, count: usize, is_log: bool) -> Vec<f64> {
    let limits = problem.unknowns()[index].limits;
    if count == 1 {
        vec![problem.start()[index]]
    } else if is_log && limits.lower * limits.upper > 0.0 {
        let powers = evenly_spaced(0.0, 1.0, count).into_iter();
        powers.map(|power| limits.clamp(limits.lower * (limits.upper / limits.lower).powf(power))).collect()
    } else {
        evenly_spaced(limits.lower, limits.upper, count)
    }
}

fn checked_total(problem: &Problem, counts: &[usize], cancel: &Cancel) -> Result<u64, String> {
    if counts.contains(&0) {
        return Err("a grid needs at least 1 point for each parameter".into());
    }
    let unbounded =
        problem.unknowns().iter().zip(counts).filter(|&(unknown, &count)| {
            count > 1 && !(unknown.limits.upper - unknown.limits.lower).is_finite()
        });
    let unbounded: Vec<&str> = unbounded.map(|(unknown, _)| unknown.label.as_str()).collect();
    if let Some(first) = unbounded.first() {
        return Err(format!(
            "a grid needs a lower and an upper limit for {}, as in {first} in [0, 10]",
            listed(&unbounded)
        ));
    }
    let total: f64 = counts.iter().map(|&count| count as f64).product();
    let mut probe = Objective::new(problem, cancel);
    probe.budget.steps = MAX_STEPS / 10;
    // Only the work matters, also that of a failed solve.
    let _ = probe.evaluate(problem.start(), ACCURACY, false);
    let most = (MAX_WORK / probe.work.max(2000) as f64).floor();
    if total > most {
        let total = if total < 1e18 { grouped(total as u64) } else { rounded(total, 3) };
        return Err(format!(
            "the grid has {total} points, which would take too long; this model allows about {}",
            rounded(most, 1)
        ));
    }
    Ok(total as u64)
}
