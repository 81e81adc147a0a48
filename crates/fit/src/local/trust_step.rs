//! The step that lowers the linearised RSS most within a radius and within the limits (Moré 1978).

use crate::problem::NormalEquations;

/// Always added to the diagonal, as a share of it, so that undetermined directions stay put.
const MIN_DAMPING: f64 = 1e-14;

/// Solves the trust-region subproblem, with an active set for the bounds.
pub(crate) struct TrustStep {
    /// The step's length is measured in these units.
    pub sizes: Vec<f64>,
    /// How far down and up each unknown may go. Both are 0 for one that is held.
    pub bounds: Vec<(f64, f64)>,
    pub step: Vec<f64>,
    /// Which unknowns the step took to the end of their range.
    pub is_at_bound: Vec<bool>,
    is_free: Vec<bool>,
    damping: Vec<f64>,
    scratch: Vec<f64>,
    multiplier: f64,
}

/// What a proposed step promises.
#[derive(Clone, Copy)]
pub(crate) struct Proposal {
    /// The fall of the RSS that the step should bring.
    pub predicted: f64,
    /// The same, had no unknown run into a limit.
    pub unconstrained: f64,
    pub length: f64,
    /// Whether the full Gauss-Newton step lay within the radius.
    pub is_newton: bool,
}

impl TrustStep {
    pub fn new(count: usize) -> Self {
        let zeros = || vec![0.0; count];
        let (bounds, is_at_bound, is_free) =
            (vec![(0.0, 0.0); count], vec![false; count], vec![false; count]);
        Self {
            sizes: zeros(),
            bounds,
            step: zeros(),
            is_at_bound,
            is_free,
            damping: zeros(),
            scratch: zeros(),
            multiplier: 0.0,
        }
    }

    pub fn propose(&mut self, normal: &mut NormalEquations, radius: f64) -> Proposal {
        for (index, &(down, up)) in self.bounds.iter().enumerate() {
            let can_descend = if normal.gradient[index] < 0.0 { down < 0.0 } else { up > 0.0 };
            self.is_free[index] = can_descend && normal.diagonal[index] > 0.0;
        }
        self.is_at_bound.fill(false);
        self.step.fill(0.0);
        let is_newton = self.fit_to_radius(normal, radius);
        let unconstrained = self.predicted(normal);
        let mut predicted = unconstrained;
        while self.activate_bounds() {
            self.solve(normal, if is_newton { 0.0 } else { self.multiplier });
            predicted = self.predicted(normal);
        }
        Proposal { predicted, unconstrained, length: self.length(), is_newton }
    }

    /// Finds the damping whose step is about as long as the radius. Returns true if none is needed.
    fn fit_to_radius(&mut self, normal: &mut NormalEquations, radius: f64) -> bool {
        let free = (0..self.step.len()).filter(|&index| self.is_free[index]);
        let slope =
            free.map(|index| (normal.gradient[index] * self.sizes[index]).powi(2)).sum::<f64>().sqrt();
        let (mut low, mut high) = (0.0_f64, slope / radius);
        let mut multiplier = 0.0;
        for round in 0..20 {
            self.solve(normal, multiplier);
            let length = self.length();
            if round == 0 && length <= 1.1 * radius {
                return true;
            }
            if (length - radius).abs() <= 0.2 * radius {
                break;
            }
            *if length < radius { &mut high } else { &mut low } = multiplier;
            // Newton's method on 1/length, which is nearly linear in the multiplier.
            for index in 0..self.step.len() {
                self.scratch[index] = self.step[index] / self.sizes[index].powi(2);
            }
            normal.solve(&mut self.scratch);
            let curvature: f64 = (0..self.step.len())
                .map(|index| self.scratch[index] * self.step[index] / self.sizes[index].powi(2))
                .sum();
            let mut next = multiplier + (length / radius - 1.0) * length * length / curvature;
            if round == 0 && next < high {
                (low, next) = (next, next.max(0.3 * self.multiplier));
            }
            multiplier = if next >= low && next < high { next } else { (low * high).sqrt().max(1e-3 * high) };
        }
        self.multiplier = multiplier;
        false
    }

    /// Solves for the free unknowns, given the steps of those at a bound.
    fn solve(&mut self, normal: &mut NormalEquations, multiplier: f64) {
        let indices = 0..self.step.len();
        indices.clone().filter(|&index| self.is_free[index]).for_each(|index| self.step[index] = 0.0);
        let is_factored = [1.0, 1e2, 1e4, 1e8, 1e14].into_iter().any(|boost| {
            for index in indices.clone() {
                self.damping[index] =
                    multiplier / self.sizes[index].powi(2) + boost * MIN_DAMPING * normal.diagonal[index];
            }
            normal.factor(&self.damping, &self.is_free)
        });
        if !is_factored {
            return;
        }
        if self.is_at_bound.contains(&true) {
            normal.multiply(&self.step, &mut self.scratch)
        } else {
            self.scratch.fill(0.0)
        }
        for index in indices.clone() {
            self.scratch[index] =
                if self.is_free[index] { normal.gradient[index] - self.scratch[index] } else { 0.0 };
        }
        normal.solve(&mut self.scratch);
        indices.filter(|&index| self.is_free[index]).for_each(|index| self.step[index] = self.scratch[index]);
    }

    /// Stops at their limit the unknowns that meet it first along the step. Returns whether there were any.
    fn activate_bounds(&mut self) -> bool {
        let allowed = |index: usize, step: f64| step.max(self.bounds[index].0).min(self.bounds[index].1);
        let share = |index: usize, step: f64| if step == 0.0 { 1.0 } else { allowed(index, step) / step };
        let first = self.step.iter().enumerate().map(|(index, &step)| share(index, step)).fold(1.0, f64::min);
        // With many unknowns, a solve for each bound would cost more than it gains.
        let cutoff = if self.step.len() > 40 { 1.0 } else { (first + 0.2).min(1.0) };
        for (index, step) in self.step.iter_mut().enumerate() {
            if share(index, *step) < cutoff {
                (*step, self.is_at_bound[index], self.is_free[index]) = (allowed(index, *step), true, false);
            }
        }
        first < 1.0
    }

    fn length(&self) -> f64 {
        self.step.iter().zip(&self.sizes).map(|(step, size)| (step / size).powi(2)).sum::<f64>().sqrt()
    }

    fn predicted(&mut self, normal: &NormalEquations) -> f64 {
        normal.multiply(&self.step, &mut self.scratch);
        (0..self.step.len())
            .map(|index| self.step[index] * (2.0 * normal.gradient[index] - self.scratch[index]))
            .sum()
    }
}
