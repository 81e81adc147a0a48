//! Brings phases into their principal range. A phase and that phase plus a turn are one optimum.

use std::f64::consts::TAU;

use phasefit_base::Cancel;
use phasefit_model::{Differentiator, Expr, Node, Unary, Variable};

use crate::local::LocalFit;
use crate::outcome::{Ending, Search};
use crate::problem::{Objective, Problem};
use crate::tuning::minima::{SAME_RSS, SAME_VALUE};

/// A shift changes nothing if it changes the cost by less than this share, which allows for the solver's error.
const UNCHANGED: f64 = 1e-6;

impl Problem {
    /// For each unknown that only shifts the angles of waves, the change in it that makes one turn.
    pub fn phase_periods(&self, estimates: &[f64]) -> Vec<Option<f64>> {
        let model = self.model();
        let mut roots: Vec<Expr> =
            model.states.iter().flat_map(|state| [state.rate, state.initial]).collect();
        roots.extend(model.formulas.iter().map(|formula| formula.value));
        let angle = |expr: Expr| match model.graph.node(expr) {
            Node::Unary(Unary::Sin | Unary::Cos, angle) => Some(angle),
            _ => None,
        };
        let angles: Vec<Expr> = model.graph.needed_by(&roots).into_iter().filter_map(angle).collect();
        if angles.is_empty() {
            return vec![None; estimates.len()];
        }
        let outside = model.graph.needed_beyond(&roots, |expr| angle(expr).is_some());
        let (mut graph, mut calculus) = (model.graph.clone(), Differentiator::default());
        let period = |unknown: &crate::Unknown| {
            let own = Variable::Parameter(unknown.parameter);
            if outside.iter().any(|&expr| model.graph.node(expr) == Node::Variable(own)) {
                return None;
            }
            let values = self.parameter_values(estimates, unknown.experiment.unwrap_or(0));
            let slopes = angles.iter().map(|&angle| {
                let slope = calculus.derivative(&mut graph, angle, own);
                graph.evaluate(slope, |variable| match variable {
                    Variable::Parameter(index) if variable != own => values[index],
                    _ => f64::NAN,
                })
            });
            let slopes: Vec<f64> = slopes.map(f64::abs).filter(|&slope| slope != 0.0).collect();
            let slowest = slopes.iter().copied().reduce(f64::min)?;
            let is_harmonic = |slope: &f64| (slope / slowest - (slope / slowest).round()).abs() < 1e-9;
            slopes.iter().all(is_harmonic).then_some(TAU / slowest)
        };
        self.unknowns().iter().map(period).collect()
    }

    /// Shifts each phase by whole turns: to within half a turn of its stated start, or else of the first turn
    /// that its limits allow.
    fn wrapped(&self, estimates: &[f64]) -> Vec<f64> {
        let wrap = |((unknown, &value), period): ((&crate::Unknown, &f64), Option<f64>)| {
            let Some(period) = period else { return value };
            let limits = unknown.limits;
            let middle = self.model().parameters[unknown.parameter].stated_value().unwrap_or(0.0);
            let first = (middle - period / 2.0).min(limits.upper - period).max(limits.lower);
            let wrapped = value - period * ((value - first) / period).floor();
            if limits.clamp(wrapped) == wrapped { wrapped } else { value }
        };
        self.unknowns().iter().zip(estimates).zip(self.phase_periods(estimates)).map(wrap).collect()
    }

    /// Wraps the phases of a fit and of its search, and drops the other optima that are then the same.
    pub(crate) fn wrap_phases(&self, fit: &mut LocalFit, search: Option<&mut Search>, cancel: &Cancel) {
        let periods = self.phase_periods(&fit.estimates);
        if periods.iter().all(Option::is_none) || matches!(fit.ending, Ending::Stopped | Ending::Evaluated) {
            return;
        }
        // An event or a formula for the noise may use the value too.
        let turned: Vec<f64> =
            fit.estimates.iter().zip(&periods).map(|(value, turn)| value + turn.unwrap_or(0.0)).collect();
        let mut objective = Objective::new(self, cancel);
        let floor = objective.noise_floor(objective.full_accuracy().max(f64::EPSILON));
        if !objective
            .evaluate(&turned, 0.0, false)
            .is_ok_and(|cost| (cost - fit.rss).abs() <= UNCHANGED * fit.rss + floor)
        {
            return;
        }
        fit.estimates = self.wrapped(&fit.estimates);
        let Some(search) = search else { return };
        search.ends.iter_mut().for_each(|end| end.estimates = self.wrapped(&end.estimates));
        let mut known = vec![(fit.rss, fit.estimates.clone())];
        search.alternatives.retain_mut(|other| {
            other.estimates = self.wrapped(&other.estimates);
            let is_same = |(rss, estimates): &(f64, Vec<f64>)| {
                let is_near = |((a, b), period): ((&f64, &f64), &Option<f64>)| match period {
                    Some(period) => ((a - b) / period - ((a - b) / period).round()).abs() <= SAME_VALUE / TAU,
                    None => (a - b).abs() <= SAME_VALUE * a.abs().max(b.abs()),
                };
                other.rss <= rss * (1.0 + SAME_RSS) + floor
                    && estimates.iter().zip(&other.estimates).zip(&periods).all(is_near)
            };
            let is_new = !known.iter().any(is_same);
            known.push((other.rss, other.estimates.clone()));
            is_new
        });
    }
}
