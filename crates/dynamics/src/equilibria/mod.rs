//! Finds every equilibrium in a box of states, for any number of states.
//!
//! Interval arithmetic discards the parts of the box where some rate cannot be 0, and isolates the simple
//! roots (`subdivision.rs`). Newton's method then searches what is left: multiple roots, lines of roots,
//! poles and jumps (`newton.rs`). The Jacobian's eigenvalues classify each root (`classifying.rs`, `spectrum.rs`).

mod classifying;
mod continuum;
mod descriptions;
mod newton;
mod rates;
mod root;
mod spectrum;
mod subdivision;
#[cfg(test)]
mod tests;
mod totals;

use classifying::classify;
pub use continuum::Continuum;
use nalgebra::DMatrix;
use newton::{Damping, find_root};
use phasefit_base::Cancel;
use phasefit_model::{Model, Variable};
use phasefit_solve::eval::Interval;
use rand::{RngExt, SeedableRng};
use rates::{Rates, middles};
use root::Root;
use spectrum::Eigenvalue;
pub use spectrum::{Kind, eigenvalues_of};
use subdivision::{Cell, Subdivision};
pub use totals::{Reduced, Total, conserved_totals};

use super::conditions::Conditions;

/// An isolated point at which every rate is 0, with its linear stability.
#[derive(Clone, Debug)]
pub struct Equilibrium {
    /// The value of each state there, in the model's order.
    pub state: Vec<f64>,
    /// The classification that the eigenvalues give.
    pub kind: Kind,
    /// The eigenvalues of the Jacobian, the largest real part first.
    /// It is empty where the rates are not differentiable or the eigenvalues could not be computed.
    pub eigenvalues: Vec<Eigenvalue>,
    /// With one state, whether the orbits just below and just above approach it. It is `None` where the
    /// eigenvalue decides that, or the rate on a side does not.
    pub attracts: Option<[bool; 2]>,
    pub(super) jacobian: Option<DMatrix<f64>>,
}

impl Equilibrium {
    /// Returns whether all nearby orbits are known to approach it.
    pub fn is_stable(&self) -> bool {
        matches!(self.kind, Kind::StableNode | Kind::StableSpiral) || self.attracts == Some([true; 2])
    }
}

/// The equilibria that a search found in a box of states.
#[derive(Clone, Debug, Default)]
pub struct Equilibria {
    /// The isolated equilibria, sorted by state.
    pub points: Vec<Equilibrium>,
    /// The lines, surfaces and regions of equilibria.
    pub continua: Vec<Continuum>,
    /// Whether the rest of the box was shown to hold no other equilibrium.
    pub is_exhaustive: bool,
    /// The conserved totals that the points were picked from the continua by, each with its value.
    pub totals: Vec<(Total, f64)>,
}

/// How much work the search for equilibria may do before it gives up on being exhaustive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// A small budget, for a view that follows a slider.
    Quick,
    /// A budget about a hundred times as large, for a result that can be waited for.
    Thorough,
}

impl Equilibria {
    /// Returns the index of the coexistence equilibrium, at which every state is positive.
    /// It is `None` unless there is exactly one such point and the model has several states.
    pub fn coexistence(&self) -> Option<usize> {
        let is_positive = |&index: &usize| self.points[index].state.iter().all(|&value| value > 0.0);
        let mut positive = (0..self.points.len()).filter(is_positive);
        positive.next().filter(|&index| positive.next().is_none() && self.points[index].state.len() > 1)
    }
}

/// Finds and classifies the equilibria in a box of states.
///
/// `ranges` must have a finite, ascending pair for each state, and the box includes its edges. The result of
/// a cancelled search may lack equilibria, whatever its `is_exhaustive` says.
pub fn find_equilibria(
    model: &Model,
    conditions: &Conditions,
    ranges: &[[f64; 2]],
    effort: Effort,
    cancel: &Cancel,
) -> Equilibria {
    // An edge typed as 3.14159265 is meant to include pi.
    let with_slack = |&[low, high]: &[f64; 2]| {
        let slack = |edge: f64| (1e-8 * edge.abs()).min(1e-6 * (high - low));
        Interval::new(low - slack(low), high + slack(high))
    };
    let range: Cell = ranges.iter().map(with_slack).collect();
    let rates = Rates::new(model, conditions);
    let cell_cost = 100 + rates.cost() + range.len().pow(3) / 8;
    let (first_cells, most_cells, most_starts) = match effort {
        Effort::Quick => (600, 600_000 / cell_cost, 150),
        Effort::Thorough => (4000, 60_000_000 / cell_cost, 2000),
    };
    let most_starts = most_starts.min(most_cells / 10).max(4);
    let mut subdivision = Subdivision::new(&range);
    let mut search = Search { rates, range, cancel, roots: Vec::new(), continua: Vec::new() };

    // A line of equilibria would take up any budget, so look for one early.
    subdivision.examine(&mut search.rates, first_cells.min(most_cells).max(1), cancel);
    search.newton_from_cells(subdivision.undecided.make_contiguous(), 12);
    if search.continua.is_empty() {
        subdivision.examine(&mut search.rates, most_cells, cancel);
    }
    for root in subdivision.roots {
        search.add(root);
    }
    for cell in evenly_sampled(&subdivision.minimal_cells, most_starts) {
        search.newton_from_minimal_cell(cell);
    }
    let is_exhaustive = subdivision.undecided.is_empty() && subdivision.minimal_cells.len() <= most_starts;
    if !is_exhaustive {
        search.newton_from_cells(subdivision.undecided.make_contiguous(), most_starts);
        search.newton_from_random_starts(most_starts / 2);
    }
    search.finish(is_exhaustive)
}

impl Equilibria {
    /// Where conserved totals make lines of equilibria, adds the points on them that have the totals of `initial`.
    /// Their kinds and eigenvalues are those among the states with these totals.
    pub fn with_totals_of(
        mut self,
        initial: &[f64],
        model: &Model,
        conditions: &Conditions,
        ranges: &[[f64; 2]],
        effort: Effort,
        cancel: &Cancel,
    ) -> Self {
        let may_conserve = !self.continua.is_empty() && initial.iter().all(|value| value.is_finite());
        let find = || conserved_totals(model, std::slice::from_ref(conditions), ranges, initial);
        let Some(totals) = may_conserve.then(find).filter(|totals| !totals.is_empty()) else { return self };
        let mut started = model.clone();
        for (state, &value) in started.states.iter_mut().zip(initial) {
            state.initial = started.graph.constant(value);
        }
        let Reduced { model, kept, states } = Reduced::new(&started, &totals);
        let kept_ranges: Vec<[f64; 2]> = kept.iter().map(|&state| ranges[state]).collect();
        let found = find_equilibria(&model, conditions, &kept_ranges, effort, cancel);
        let values: Vec<f64> = totals.iter().map(|total| total.of(initial)).collect();
        let lifted = found.points.into_iter().filter_map(|point| {
            let kept =
                |variable| if let Variable::State(state) = variable { point.state[state] } else { f64::NAN };
            let mut state: Vec<f64> = states.iter().map(|&own| model.graph.evaluate(own, kept)).collect();
            for (total, sum) in totals.iter().zip(&values) {
                // What is left of a total may be only its rounding.
                let (value, [low, high]) = (&mut state[total.state], ranges[total.state]);
                let rounding = 1e-13 * sum.abs();
                *value = if value.abs() <= rounding { 0.0 } else { *value };
                (low - rounding..=high + rounding).contains(value).then_some(())?;
            }
            Some(Equilibrium { state, jacobian: None, ..point })
        });
        self.points = lifted.collect();
        self.points.sort_by(|a, b| a.state.partial_cmp(&b.state).unwrap_or(std::cmp::Ordering::Equal));
        Self { totals: totals.into_iter().zip(values).collect(), ..self }
    }
}

fn evenly_sampled(cells: &[Cell], most: usize) -> impl Iterator<Item = &Cell> {
    cells.iter().step_by(cells.len().div_ceil(most).max(1))
}

struct Search<'a> {
    rates: Rates,
    range: Cell,
    cancel: &'a Cancel,
    roots: Vec<Root>,
    continua: Vec<Continuum>,
}

impl Search<'_> {
    /// Runs Newton's method from up to `most` cells that no known line of equilibria passes through.
    fn newton_from_cells(&mut self, cells: &[Cell], most: usize) {
        let is_explained = |cell: &&Cell| {
            let sides =
                cell.iter().zip(&self.range).map(|(side, whole)| (side.radius() / whole.radius()).powi(2));
            let (middle, reach) = (middles(cell), sides.sum::<f64>().sqrt());
            self.continua.iter().any(|line| line.passes(middle.as_slice(), &self.range, reach))
        };
        let open: Vec<Cell> = cells.iter().filter(|cell| !is_explained(cell)).cloned().collect();
        for cell in evenly_sampled(&open, most) {
            self.newton_from(middles(cell).as_slice());
        }
    }

    /// Runs Newton's method from a cell that is too small to bisect.
    /// The cell's surroundings set the scale of the states, which may be far smaller than the range.
    fn newton_from_minimal_cell(&mut self, cell: &[Interval]) {
        let surroundings = cell.iter().zip(&self.range).map(|(side, whole)| {
            let reach = (1e3 * side.radius()).max(1e-4 * side.magnitude());
            Interval::new((side.low - reach).max(whole.low), (side.high + reach).min(whole.high))
        });
        let surroundings: Cell = surroundings.collect();
        // A rate with a jump or a kink may be 0 at only one exact number, so start from a round one.
        let round = |side: &Interval| {
            if side.contains(0.0) { 0.0 } else { phasefit_base::number::round_to(side.middle(), 9) }
        };
        let start: Vec<f64> = cell.iter().map(round).collect();
        match find_root(&mut self.rates, &start, &surroundings, Damping::LevenbergMarquardt) {
            Some(root) => self.add(root),
            None => self.newton_from(middles(cell).as_slice()),
        }
    }

    /// Runs Newton's method from random points in the range, many of them with some states 0 or small.
    fn newton_from_random_starts(&mut self, count: usize) {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(0);
        for _ in 0..count {
            let draw = |side: &Interval| {
                let anywhere = side.low + 2.0 * side.radius() * random.random::<f64>();
                [0.0, anywhere * 1e-6_f64.powf(random.random()), anywhere, anywhere]
                    [random.random_range(0..4)]
            };
            let start: Vec<f64> = self.range.iter().map(draw).collect();
            self.newton_from(&start);
        }
    }

    fn newton_from(&mut self, start: &[f64]) {
        let mut dampings = [Damping::LevenbergMarquardt, Damping::None]
            .into_iter()
            .take_while(|_| !self.cancel.is_requested());
        if let Some(root) =
            dampings.find_map(|damping| find_root(&mut self.rates, start, &self.range, damping))
        {
            self.add(root);
        }
    }

    fn add(&mut self, state: Vec<f64>) {
        let Self { rates, range, roots, continua, cancel } = self;
        let root = Root::new(rates, state);
        if cancel.is_requested() || roots.iter().any(|known| known.is_same(rates, &root, range)) {
            return;
        }
        if root.simple.is_none() {
            if continua.iter().any(|line| line.passes(&root.state, range, 2e-3)) {
                return;
            }
            if let Some(set) = Continuum::through(rates, &root.state, range) {
                match continua
                    .iter_mut()
                    .find(|known| known.dimension > 1 && known.dimension >= set.dimension)
                {
                    Some(known) if set.dimension > 1 => known.points.push(root.state),
                    _ => continua.push(set),
                }
                return;
            }
        }
        let root = root.with_fewest_digits(rates, range);
        if root.state.iter().zip(range.iter()).all(|(&value, side)| side.contains(value)) {
            roots.push(root);
        }
    }

    fn finish(mut self, is_exhaustive: bool) -> Equilibria {
        self.align_states();
        let mut points: Vec<Equilibrium> =
            self.roots.into_iter().map(|root| classify(&mut self.rates, root, &self.range)).collect();
        points.sort_by(|a, b| a.state.partial_cmp(&b.state).unwrap_or(std::cmp::Ordering::Equal));
        points.dedup_by(|a, b| a.state == b.state);
        for line in self
            .continua
            .iter_mut()
            .filter(|set| set.dimension == 1 && set.points.first() > set.points.last())
        {
            line.points.reverse();
        }
        Equilibria { points, continua: self.continua, is_exhaustive, totals: Vec::new() }
    }

    /// Makes values that differ only by rounding equal, so that the next state decides the roots' order.
    fn align_states(&mut self) {
        for state in 0..self.range.len() {
            let error = |root: &Root| {
                root.simple.as_ref().map_or(1e-7 * root.state[state].abs(), |simple| simple.error[state])
            };
            self.roots.sort_by(|a, b| a.state[state].total_cmp(&b.state[state]));
            for alike in
                self.roots.chunk_by_mut(|a, b| b.state[state] - a.state[state] <= error(a) + error(b))
            {
                if let Some(best) =
                    alike.iter().min_by(|a, b| error(a).total_cmp(&error(b))).map(|root| root.state[state])
                {
                    alike.iter_mut().for_each(|root| root.state[state] = best);
                }
            }
        }
    }
}
