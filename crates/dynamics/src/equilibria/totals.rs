//! Conserved totals: weighted sums of the states that no solution changes, such as S + I + R.
//!
//! They are found as linear relations among the rates at many points, and then checked to within rounding.

use nalgebra::{DMatrix, DVector};
use phasefit_base::number::{round_to, rounded};
use phasefit_model::{Expr, Model, Role, State, Variable};
use phasefit_solve::eval::Interval;
use rand::{RngExt, SeedableRng};

use super::rates::Rates;
use crate::conditions::Conditions;

/// A rate that the others explain to within this share is a candidate.
const DEPENDENT: f64 = 1e-10;
/// A weighted sum of rates under this share of its terms is 0. A slower leak than that passes for conservation.
const CANCELLED: f64 = 1e-12;

/// A weighted sum of the states that stays at its initial value.
#[derive(Clone, Debug, PartialEq)]
pub struct Total {
    /// The state that follows from the others. Its weight is 1 here, and 0 in every other total.
    pub state: usize,
    /// The weight of each state.
    pub weights: Vec<f64>,
}

impl Total {
    /// Returns the sum at `state`.
    pub fn of(&self, state: &[f64]) -> f64 {
        self.weights.iter().zip(state).map(|(weight, value)| weight * value).sum()
    }

    /// Returns the factor that makes the least weight 1, as it is in [`Self::formula`].
    pub fn shown_scale(&self) -> f64 {
        self.weights
            .iter()
            .filter(|&&weight| weight != 0.0)
            .map(|weight| weight.abs().recip())
            .fold(0.0, f64::max)
    }

    /// Writes the sum, as in `A + 2 B`.
    pub fn formula(&self, model: &Model) -> String {
        let mut text = String::new();
        for (weight, state) in self.weights.iter().zip(&model.states).filter(|(weight, _)| **weight != 0.0) {
            let sign = [["", "-"], [" + ", " - "]][usize::from(!text.is_empty())][usize::from(*weight < 0.0)];
            let factor = Some(rounded(weight.abs() * self.shown_scale(), 4)).filter(|factor| factor != "1");
            text += &format!("{sign}{}{}", factor.map(|factor| factor + " ").unwrap_or_default(), state.name);
        }
        text
    }
}

/// Finds the totals that hold throughout `ranges` under all of `conditions`.
/// The states that are largest in `initial` are the ones to follow from the others, which loses the fewest digits.
pub fn conserved_totals(
    model: &Model,
    conditions: &[Conditions],
    ranges: &[[f64; 2]],
    initial: &[f64],
) -> Vec<Total> {
    let (count, mut random) = (ranges.len(), rand_chacha::ChaCha8Rng::seed_from_u64(0));
    let mut samples: Vec<Vec<Interval>> = Vec::new();
    for own in conditions {
        let mut rates = Rates::new(model, own);
        for _ in 0..(120 + 8 * count).div_ceil(conditions.len()) {
            // Small states silence the fast reactions that would hide a slow leak.
            let draw = |&[low, high]: &[f64; 2]| {
                let anywhere = low + (high - low) * random.random::<f64>();
                if random.random_bool(0.3) {
                    (anywhere * 1e-9_f64.powf(random.random())).clamp(low, high)
                } else {
                    anywhere
                }
            };
            samples.push(rates.at(&ranges.iter().map(draw).collect::<Vec<_>>()));
        }
    }
    samples.retain(|rates| rates.iter().all(|rate| rate.is_finite()));
    if samples.len() < 4 * count {
        return Vec::new();
    }
    let mut matrix = DMatrix::from_fn(samples.len(), count, |sample, state| samples[sample][state].middle());
    let sizes: Vec<f64> = matrix.column_iter().map(|column| column.amax().max(f64::MIN_POSITIVE)).collect();
    matrix.column_iter_mut().zip(&sizes).for_each(|(mut column, size)| column /= *size);
    matrix.row_iter_mut().for_each(|mut row| row /= row.amax().max(f64::MIN_POSITIVE));

    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by(|&a, &b| initial[a].abs().total_cmp(&initial[b].abs()));
    let (mut free, mut totals) = (Vec::new(), Vec::new());
    for state in order {
        let holds = |weights: &Vec<f64>| samples.iter().all(|rates| cancels(weights, rates));
        let candidates = explained(&matrix, &free, state).map(|shares| {
            let mut weights = vec![0.0; count];
            weights[state] = 1.0;
            for (&other, share) in
                free.iter().zip(&shares).filter(|(_, share)| share.abs() > 10.0 * DEPENDENT)
            {
                weights[other] = -share * sizes[state] / sizes[other];
            }
            [weights.iter().map(|&weight| round_to(weight, 9)).collect(), weights]
        });
        match candidates.into_iter().flatten().find(holds) {
            Some(weights) => totals.push(Total { state, weights }),
            None => free.push(state),
        }
    }
    // Where nothing moves at all, every point is an equilibrium.
    if free.is_empty() { Vec::new() } else { totals }
}

/// Returns the shares of the columns `free` that add up to the column `state`, if any do.
fn explained(matrix: &DMatrix<f64>, free: &[usize], state: usize) -> Option<DVector<f64>> {
    let target = matrix.column(state).into_owned();
    if free.is_empty() {
        return (target.amax() == 0.0).then(|| DVector::zeros(0));
    }
    let columns = matrix.select_columns(free);
    let (orthogonal, triangle) = columns.clone().qr().unpack();
    let shares = triangle.solve_upper_triangular(&orthogonal.tr_mul(&target))?;
    ((columns * &shares - &target).norm() <= DEPENDENT * target.norm()).then_some(shares)
}

fn cancels(weights: &[f64], rates: &[Interval]) -> bool {
    let sum = |part: fn(f64, &Interval) -> f64| {
        weights.iter().zip(rates).map(|(&weight, rate)| part(weight, rate)).sum::<f64>()
    };
    sum(|weight, rate| weight * rate.middle()).abs()
        <= sum(|weight, rate| weight.abs() * (4.0 * rate.radius() + CANCELLED * rate.magnitude()))
}

/// The rates of a model without the states that follow from its totals.
pub struct Reduced {
    /// The model of the other states. It has the same parameters and inputs, and no formulas or events.
    pub model: Model,
    /// The index that each of its states has in the whole model.
    pub kept: Vec<usize>,
    /// Each state of the whole model, as an expression of the kept ones and of the initial values.
    pub states: Vec<Expr>,
}

impl Reduced {
    /// Removes one state for each of `totals`.
    pub fn new(whole: &Model, totals: &[Total]) -> Self {
        let mut graph = whole.graph.clone();
        let is_kept = |state: &usize| totals.iter().all(|total| total.state != *state);
        let kept: Vec<usize> = (0..whole.states.len()).filter(is_kept).collect();
        let mut states = vec![Expr::ZERO; whole.states.len()];
        for (index, &state) in kept.iter().enumerate() {
            states[state] = graph.variable(Variable::State(index));
        }
        for total in totals {
            let mut weighted = |sum, (weight, value): (f64, Expr)| {
                let weight = graph.constant(weight);
                let term = graph.multiply(weight, value);
                graph.add(sum, term)
            };
            let at_start =
                total.weights.iter().zip(&whole.states).map(|(&weight, state)| (weight, state.initial));
            let others = kept.iter().map(|&state| (-total.weights[state], states[state]));
            states[total.state] = at_start.chain(others).fold(Expr::ZERO, &mut weighted);
        }
        let rates = graph.substitute(&whole.rates(), |variable| match variable {
            Variable::State(state) => Some(states[state]),
            _ => None,
        });
        let mut parameters = whole.parameters.clone();
        parameters.iter_mut().for_each(|parameter| parameter.role = Role::Coefficient);
        let own = kept.iter().map(|&state| State {
            rate: rates[state],
            history: None,
            ..whole.states[state].clone()
        });
        let model = Model {
            graph,
            states: own.collect(),
            parameters,
            inputs: whole.inputs.clone(),
            ..Model::default()
        };
        Self { model, kept, states }
    }
}
