//! How the measured curves would move if a term were added, a piece dropped or a parameter changed.
//!
//! Each response solves z′ = J z + g along a path, where g is the change of the rates. Along a model's own
//! solution J is its Jacobian. Along the measurements J only makes z forget, which gives a regression on
//! integrals that needs no derivative of the data.

use nalgebra::DMatrix;
use phasefit_fit::Problem;
use phasefit_model::{Expr, Model};
use phasefit_solve::eval::{Evaluator, System};

use crate::path::{Path, Point};
use crate::term::Shape;

/// The relative step of a finite difference.
const STEP: f64 = 1e-7;

/// A model's rates, initial values and series, as plain functions.
pub struct Field<'a> {
    system: &'a System,
    evaluator: Evaluator,
}

impl<'a> Field<'a> {
    pub fn new(system: &'a System) -> Self {
        let model = system.model();
        let (initials, formulas) =
            (model.states.iter().map(|own| own.initial), model.formulas.iter().map(|own| own.value));
        let outputs: Vec<Expr> = model.rates().into_iter().chain(initials).chain(formulas).collect();
        Self { system, evaluator: system.function(model.graph.clone(), &outputs).evaluator() }
    }

    pub fn model(&self) -> &Model {
        self.system.model()
    }

    /// A column for each point: the rates, the initial values and the formulas.
    pub fn along(&mut self, parameters: &[f64], points: &[Point]) -> DMatrix<f64> {
        let (states, length) = (self.model().states.len(), self.evaluator.layout().length());
        let mut all = DMatrix::zeros(length, points.len());
        for (at, (point, out)) in points.iter().zip(all.as_mut_slice().chunks_exact_mut(length)).enumerate() {
            let (state, inputs) = point.variables.split_at(states);
            if at == 0 || !inputs.is_empty() {
                self.evaluator.load(&self.system.constants(parameters, inputs));
            }
            self.evaluator.run(point.time, state, out);
        }
        all
    }

    /// The slope of [`Self::along`] by one parameter, whose size is `size`.
    pub fn by_parameter(
        &mut self,
        parameters: &[f64],
        points: &[Point],
        centre: &DMatrix<f64>,
        (index, size): (usize, f64),
    ) -> DMatrix<f64> {
        let mut moved = parameters.to_vec();
        moved[index] += STEP * size;
        (self.along(&moved, points) - centre) / (STEP * size)
    }

    /// Its slope by each state.
    pub fn by_states(
        &mut self,
        parameters: &[f64],
        points: &[Point],
        centre: &DMatrix<f64>,
    ) -> Vec<DMatrix<f64>> {
        let states = self.model().states.len();
        let slope = |state: usize| {
            let size = points.iter().fold(0.0, |size: f64, point| size.max(point.variables[state].abs()));
            let (step, mut moved) = (STEP * if size > 0.0 { size } else { 1.0 }, points.to_vec());
            moved.iter_mut().for_each(|point| point.variables[state] += step);
            (self.along(parameters, &moved) - centre) / step
        };
        (0..states).map(slope).collect()
    }
}

/// The changes whose responses are wanted, in the order of their columns.
pub struct Changes<'a> {
    /// Each of these, with its knee, is added to each of `equations` in turn.
    pub shapes: &'a [(&'a Shape, f64)],
    pub equations: &'a [usize],
    /// Further changes of what [`Field::along`] gives.
    pub others: &'a [DMatrix<f64>],
}

/// Writes the responses of one experiment: a column of `table` for each measurement, from `first_row` on.
/// `slopes` are those by each state of what [`Field::along`] gives.
pub fn respond(
    (problem, experiment): (&Problem, usize),
    (path, slopes): (&Path, &[DMatrix<f64>]),
    changes: &Changes,
    (table, first_row): (&mut DMatrix<f64>, usize),
) {
    let (states, width, count) = (slopes.len(), table.nrows(), changes.shapes.len());
    let first_other = count * changes.equations.len();
    let series = &problem.experiments()[experiment].series;
    let readings =
        series.iter().flat_map(|own| own.times.iter().map(|&time| (path.index_of(time), own.target)));
    let mut readings: Vec<_> = readings.zip(first_row..).collect();
    readings.sort_unstable();
    let mut readings = readings.into_iter().peekable();

    let (mut now, mut next) = (vec![0.0; states * width], vec![0.0; states * width]);
    for (state, own) in now.chunks_exact_mut(width).enumerate() {
        own[first_other..]
            .iter_mut()
            .zip(changes.others)
            .for_each(|(z, other)| *z = other[(states + state, 0)]);
    }
    for at in (0..path.points.len()).step_by(2) {
        if at > 0 {
            let (middle, length) = (&path.points[at - 1], path.points[at].time - path.points[at - 2].time);
            let jacobian = DMatrix::from_fn(states, states, |rate, state| slopes[state][(rate, at - 1)]);
            let (carried, gained) = step_matrices(jacobian, length);
            let value = |(shape, knee): &(&Shape, f64)| {
                shape
                    .0
                    .iter()
                    .map(|&(variable, factor)| factor.at(middle.variables[variable], *knee))
                    .product()
            };
            let values: Vec<f64> = changes.shapes.iter().map(value).collect();
            next.fill(0.0);
            for (state, out) in next.chunks_exact_mut(width).enumerate() {
                for (from, old) in now.chunks_exact(width).enumerate() {
                    add_multiple(out, carried[(state, from)], old);
                    for (z, other) in out[first_other..].iter_mut().zip(changes.others) {
                        *z += gained[(state, from)] * other[(from, at - 1)];
                    }
                }
                for (place, &equation) in changes.equations.iter().enumerate() {
                    add_multiple(&mut out[place * count..][..count], gained[(state, equation)], &values);
                }
            }
            std::mem::swap(&mut now, &mut next);
        }
        while let Some(((_, target), row)) = readings.next_if(|own| own.0.0 == at) {
            let out = &mut table.as_mut_slice()[row * width..][..width];
            if target < states {
                out.copy_from_slice(&now[target * width..][..width]);
                continue;
            }
            now.chunks_exact(width)
                .zip(slopes)
                .for_each(|(z, slope)| add_multiple(out, slope[(states + target, at)], z));
            out[first_other..]
                .iter_mut()
                .zip(changes.others)
                .for_each(|(z, other)| *z += other[(states + target, at)]);
        }
    }
}

pub fn add_multiple(out: &mut [f64], factor: f64, values: &[f64]) {
    if factor != 0.0 {
        out.iter_mut().zip(values).for_each(|(out, value)| *out += factor * value);
    }
}

/// What one step makes of z and of a steady g, by the (2, 2) Padé approximant, which is stable for stiff models.
fn step_matrices(jacobian: DMatrix<f64>, length: f64) -> (DMatrix<f64>, DMatrix<f64>) {
    let identity = DMatrix::identity(jacobian.nrows(), jacobian.nrows());
    let step = jacobian.map(|slope| if slope.is_finite() { slope * length } else { 0.0 });
    let inverse = (&identity - &step / 2.0 + &step * &step / 12.0).try_inverse().unwrap_or(identity.clone());
    (identity + &inverse * step, inverse * length)
}
