//! The Nelder-Mead simplex, with Gao and Han's (2012) coefficients for many unknowns. It restarts until a
//! fresh simplex finds nothing better, because one can collapse short of the minimum.

use crate::local::{LocalFit, LocalOptions};
use crate::outcome::Ending;
use crate::problem::{Failure, Objective};

/// The first simplex reaches this share of each start value, as in `fminsearch`.
const FIRST_REACH: f64 = 0.05;
const ITERATIONS_PER_UNKNOWN: usize = 5000;

#[derive(Clone)]
struct Vertex {
    /// Logarithms of the sizes, for unknowns on a log scale.
    point: Vec<f64>,
    rss: f64,
}

struct Simplex<'a, 'p> {
    objective: &'a mut Objective<'p>,
    options: LocalOptions<'a>,
    /// For each unknown its sign if it is on a log scale, else 0.
    signs: Vec<f64>,
    vertices: Vec<Vertex>,
}

/// Descends from `start`. `report` gets the start, and the best vertex after each iteration.
pub(crate) fn minimize(
    objective: &mut Objective,
    start: &[f64],
    options: LocalOptions,
    report: &mut dyn FnMut(&[f64], f64),
) -> Result<LocalFit, Failure> {
    let users = objective.problem.options();
    let max_iterations = users.max_iterations.unwrap_or(ITERATIONS_PER_UNKNOWN * start.len());
    let last_evaluation = objective.evaluations.saturating_add(options.max_evaluations);
    let start: Vec<f64> =
        start.iter().zip(options.limits).map(|(&value, limits)| limits.clamp(value)).collect();
    let rss = objective.evaluate(&start, 0.0, false)?;
    report(&start, rss);
    let signs: Vec<f64> = start
        .iter()
        .zip(options.log_scales)
        .map(|(value, &is_log)| if is_log && *value != 0.0 { value.signum() } else { 0.0 })
        .collect();
    let point = start
        .iter()
        .zip(&signs)
        .map(|(value, &sign)| if sign == 0.0 { *value } else { value.abs().ln() })
        .collect();
    let options = LocalOptions {
        rss_tolerance: users.rss_tolerance,
        parameter_tolerance: users.parameter_tolerance,
        ..options
    };
    let mut simplex = Simplex { objective, options, signs, vertices: vec![Vertex { point, rss }] };
    simplex.spread();
    let (mut iterations, mut at_restart) = (0, rss);
    let ending = loop {
        simplex.vertices.sort_by(|a, b| a.rss.total_cmp(&b.rss));
        let best = simplex.vertices[0].rss;
        if iterations > 0 {
            report(&simplex.estimates(&simplex.vertices[0].point), best);
        }
        if simplex.objective.budget.cancel.is_requested() {
            break Ending::Stopped;
        } else if iterations >= max_iterations {
            break Ending::IterationLimit;
        } else if simplex.objective.evaluations >= last_evaluation {
            break Ending::EvaluationLimit;
        }
        match simplex.convergence() {
            Some(ending) if at_restart - best <= 10.0 * options.rss_tolerance.max(1e-9) * best => {
                break ending;
            }
            Some(_) => {
                at_restart = best;
                simplex.spread();
            }
            None => simplex.improve(),
        }
        iterations += 1;
    };
    Ok(LocalFit {
        estimates: simplex.estimates(&simplex.vertices[0].point),
        rss: simplex.vertices[0].rss,
        ending,
        iterations,
    })
}

impl Simplex<'_, '_> {
    fn estimates(&self, point: &[f64]) -> Vec<f64> {
        let natural = point
            .iter()
            .zip(&self.signs)
            .map(|(&value, &sign)| if sign == 0.0 { value } else { sign * value.exp() });
        natural.zip(self.options.limits).map(|(value, limits)| limits.clamp(value)).collect()
    }

    /// The vertex nearest to `point` within the limits.
    fn vertex(&mut self, point: &[f64]) -> Vertex {
        let estimates = self.estimates(point);
        let point = estimates
            .iter()
            .zip(&self.signs)
            .map(|(&value, &sign)| if sign == 0.0 { value } else { value.abs().max(1e-300).ln() });
        Vertex {
            point: point.collect(),
            rss: self.objective.evaluate(&estimates, 0.0, false).unwrap_or(f64::INFINITY),
        }
    }

    fn unit(&self, index: usize) -> f64 {
        if self.signs[index] == 0.0 {
            self.vertices[0].point[index].abs().max(0.01 * self.objective.sizes[index])
        } else {
            1.0
        }
    }

    /// Builds a fresh simplex around the best vertex.
    fn spread(&mut self) {
        self.vertices.truncate(1);
        for index in 0..self.signs.len() {
            let moved = |direction: f64| {
                let mut point = self.vertices[0].point.clone();
                point[index] += direction * FIRST_REACH * self.unit(index);
                point
            };
            let here = self.estimates(&self.vertices[0].point)[index];
            let distance = |point: &[f64]| (self.estimates(point)[index] - here).abs();
            let (up, down) = (moved(1.0), moved(-1.0));
            let vertex = self.vertex(if distance(&up) >= 0.5 * distance(&down) { &up } else { &down });
            self.vertices.push(vertex);
        }
    }

    fn convergence(&self) -> Option<Ending> {
        let (best, worst) = (&self.vertices[0], &self.vertices[self.vertices.len() - 1]);
        let is_near = |vertex: &Vertex| {
            (0..self.signs.len()).all(|index| {
                (vertex.point[index] - best.point[index]).abs()
                    <= self.options.parameter_tolerance * self.unit(index)
            })
        };
        if worst.rss - best.rss <= self.options.rss_tolerance * best.rss {
            Some(Ending::RssSettled)
        } else {
            self.vertices.iter().all(is_near).then_some(Ending::ParametersSettled)
        }
    }

    fn improve(&mut self) {
        let count = self.signs.len();
        let dimension = count.max(2) as f64;
        let centre: Vec<f64> = (0..count)
            .map(|index| {
                self.vertices[..count].iter().map(|vertex| vertex.point[index]).sum::<f64>() / count as f64
            })
            .collect();
        let worst = self.vertices[count].clone();
        let between = |from: &[f64], to: &[f64], share: f64| -> Vec<f64> {
            from.iter().zip(to).map(|(from, to)| from + share * (to - from)).collect()
        };
        let reflected = self.vertex(&between(&centre, &worst.point, -1.0));
        self.vertices[count] = if reflected.rss < self.vertices[0].rss {
            let expanded = self.vertex(&between(&centre, &worst.point, -1.0 - 2.0 / dimension));
            if expanded.rss < reflected.rss { expanded } else { reflected }
        } else if reflected.rss < self.vertices[count - 1].rss {
            reflected
        } else {
            let side = if reflected.rss < worst.rss { -1.0 } else { 1.0 };
            let contracted = self.vertex(&between(&centre, &worst.point, side * (0.75 - 0.5 / dimension)));
            if contracted.rss >= reflected.rss.min(worst.rss) {
                for index in 1..=count {
                    self.vertices[index] = self.vertex(&between(
                        &self.vertices[0].point,
                        &self.vertices[index].point,
                        1.0 - 1.0 / dimension,
                    ));
                }
                return;
            }
            contracted
        };
    }
}
