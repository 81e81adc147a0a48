//! A two-dimensional slice through the model's states and time, and the vector field on it.

use phasefit_solve::eval::{Evaluator, Function, System};

use super::conditions::Conditions;

/// The quantity that an axis shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coordinate {
    /// The axis shows the independent variable.
    Time,
    /// The axis shows the state with this index in the model.
    State(usize),
}

impl Coordinate {
    /// Picks this coordinate's value from a time and a state vector.
    pub fn of(self, time: f64, state: &[f64]) -> f64 {
        self.state().map_or(time, |index| state[index])
    }

    /// Returns the index of the state, or `None` for time.
    pub fn state(self) -> Option<usize> {
        if let Self::State(index) = self { Some(index) } else { None }
    }
}

/// A slice through phase space, in which two coordinates vary and everything else is held fixed.
#[derive(Clone, Debug, PartialEq)]
pub struct Plane {
    /// The horizontal and the vertical coordinate.
    pub axes: [Coordinate; 2],
    /// The value at which each state is held. The entries for states on the axes are ignored.
    pub held: Vec<f64>,
    /// The parameters, inputs and time. The time is ignored if it is on an axis.
    pub conditions: Conditions,
}

/// A rectangle in a plane, with a linear or logarithmic scale on each axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Region {
    /// The `[low, high]` ends of each axis. They ascend, and are positive on a logarithmic axis.
    pub ranges: [[f64; 2]; 2],
    /// Whether each axis is logarithmic.
    pub log: [bool; 2],
}

impl Region {
    /// Returns the value at this share of the way along an axis, on that axis's scale.
    pub fn along(&self, axis: usize, share: f64) -> f64 {
        let [low, high] = self.ranges[axis];
        if self.log[axis] { low * (high / low).powf(share) } else { low + (high - low) * share }
    }

    /// Replaces the ends of the ranges with those of `ends` that are given and can be drawn.
    /// If only one end is given and it lies beyond the other, the range moves and keeps its width.
    pub fn with_ends(mut self, ends: [[Option<f64>; 2]; 2]) -> Self {
        for ((range, is_log), ends) in self.ranges.iter_mut().zip(self.log).zip(ends) {
            let [from, to] = *range;
            let shifted =
                |end: f64, old: f64, new: f64| if is_log { end * new / old } else { end + new - old };
            let [low, high] =
                match ends.map(|end| end.filter(|&end| end.abs() < 1e150 && (end > 0.0 || !is_log))) {
                    [Some(low), None] if low >= to => [low, shifted(to, from, low)],
                    [None, Some(high)] if high <= from => [shifted(from, to, high), high],
                    [low, high] => [low.unwrap_or(from), high.unwrap_or(to)],
                };
            if low < high {
                *range = [low, high];
            }
        }
        self
    }

    /// Tells whether a point is inside the rectangle or on its edge.
    pub fn contains(&self, point: [f64; 2]) -> bool {
        self.ranges.iter().zip(point).all(|(&[low, high], value)| (low..=high).contains(&value))
    }
}

/// Evaluates a function of the states at points of a plane.
pub(super) struct PlaneEvaluator {
    evaluator: Evaluator,
    axes: [Coordinate; 2],
    time: f64,
    state: Vec<f64>,
    values: Vec<f64>,
}

impl PlaneEvaluator {
    pub fn new(system: &System, function: &Function, plane: &Plane) -> Self {
        let mut evaluator = function.evaluator();
        evaluator.load(&system.constants(&plane.conditions.parameters, &plane.conditions.inputs));
        let values = vec![0.0; function.layout().length()];
        Self { evaluator, axes: plane.axes, time: plane.conditions.time, state: plane.held.clone(), values }
    }

    pub fn at(&mut self, point: [f64; 2]) -> &[f64] {
        for (axis, value) in self.axes.into_iter().zip(point) {
            *axis.state().map_or(&mut self.time, |index| &mut self.state[index]) = value;
        }
        self.evaluator.run(self.time, &self.state, &mut self.values);
        &self.values
    }
}

/// Samples the vector field, returning the middle of each cell of a grid and the two rates there.
/// The rate of time is 1. Points where either rate is not finite are left out.
pub fn field(
    system: &System,
    plane: &Plane,
    region: &Region,
    cells: [usize; 2],
) -> Vec<([f64; 2], [f64; 2])> {
    let mut evaluator = PlaneEvaluator::new(system, system.plain().rates(), plane);
    let places = |axis: usize| {
        (0..cells[axis]).map(move |cell| region.along(axis, (cell as f64 + 0.5) / cells[axis] as f64))
    };
    let arrows = places(1).flat_map(|y| places(0).map(move |x| [x, y])).map(|point| {
        let rates = evaluator.at(point);
        (point, plane.axes.map(|axis| axis.of(1.0, rates)))
    });
    arrows.filter(|(_, rates)| rates.iter().all(|rate| rate.is_finite())).collect()
}
