//! Pseudo-arclength continuation of any curve of solutions, and the bisection that locates a change along it.

use nalgebra::{DMatrix, DVector};

pub type Vector = DVector<f64>;

const MAX_ITERATIONS: usize = 9;
/// Newton's method needing no more than this shows that the step could be longer.
const EASY_ITERATIONS: usize = 4;
const GROWTH: f64 = 1.6;
/// A bracket is cut off centre, so that a point at a round number does not fall on the cut.
const CUTS: [f64; 3] = [0.4871, 0.2913, 0.7109];
/// More changes than this within one step are rounding noise.
const MAX_CHANGES: usize = 8;

/// Equations with one more unknown than their number.
pub trait Curve {
    /// What is measured at each point, such as its eigenvalues.
    type Reading: Clone;
    /// Newton's method has converged once its step is this short. The error left is about its square.
    const TOLERANCE: f64;
    /// The most that the tangent may turn in one step, in radians.
    const MAX_TURN: f64;
    const SHORTEST_STEP: f64;
    /// The length to which a change is bracketed.
    const RESOLUTION: f64;

    /// Returns Newton's step at right angles to `border`, and the tangent whose product with `border` is 1.
    fn linearise(&mut self, at: &Vector, border: &Vector) -> Option<[Vector; 2]>;

    /// Measures the point to which Newton's method has just converged.
    fn read(&mut self, at: &Vector) -> Option<Self::Reading>;

    /// Multiplies by the weights of the inner product.
    fn weighted(&self, vector: &Vector) -> Vector {
        vector.clone()
    }

    fn length(&self, vector: &Vector) -> f64 {
        self.weighted(vector).dot(vector).sqrt()
    }
}

/// A solution, with the unit tangent in the direction of travel.
#[derive(Clone, Debug)]
pub struct Point<R> {
    pub at: Vector,
    pub tangent: Vector,
    pub reading: R,
}

impl<R: Clone> Point<R> {
    pub fn reversed(&self) -> Self {
        Self { tangent: -&self.tangent, ..self.clone() }
    }

    /// Returns the last unknown, which is a parameter as a share of its range.
    pub fn share(&self) -> f64 {
        self.at[self.at.len() - 1]
    }

    /// Returns how fast that parameter rises along the curve.
    pub fn heading(&self) -> f64 {
        self.tangent[self.at.len() - 1]
    }
}

pub type PointOn<C> = Point<<C as Curve>::Reading>;

/// Returns the direction in which only the unknown with this index changes.
pub fn axis(length: usize, index: usize) -> Vector {
    Vector::from_fn(length, |own, _| f64::from(own == index))
}

/// Returns a fixed direction that shares no symmetry with a model, as the start of an iteration.
pub fn askew(size: usize) -> Vector {
    Vector::from_fn(size, |index, _| (index as f64 + 0.7).sin())
}

/// Does [`Curve::linearise`] for a few equations. `rows` has their slopes, row by row.
pub fn solve_bordered(values: &[f64], rows: &[f64], border: &Vector) -> Option<[Vector; 2]> {
    let size = border.len();
    let (mut matrix, mut sides) = (DMatrix::zeros(size, size), DMatrix::zeros(size, 2));
    for (index, (row, value)) in rows.chunks_exact(size).zip(values).enumerate() {
        // Fast and slow rates must weigh alike when pivots are chosen.
        let largest = row.iter().fold(0.0, |largest: f64, slope| largest.max(slope.abs()));
        row.iter().enumerate().for_each(|(column, slope)| matrix[(index, column)] = slope / largest);
        sides[(index, 0)] = -value / largest;
    }
    matrix.row_mut(size - 1).tr_copy_from(border);
    sides[(size - 1, 1)] = 1.0;
    let is_solved = matrix.lu().solve_mut(&mut sides) && sides.iter().all(|value| value.is_finite());
    is_solved.then(|| [0, 1].map(|side| sides.column(side).into_owned()))
}

fn converge<C: Curve>(curve: &mut C, mut at: Vector, direction: &Vector) -> Option<(PointOn<C>, usize)> {
    let (border, mut previous) = (curve.weighted(direction), f64::INFINITY);
    for iteration in 1..=MAX_ITERATIONS {
        let [step, tangent] = curve.linearise(&at, &border)?;
        let length = curve.length(&step);
        if !length.is_finite() || (iteration > 2 && length > previous) {
            return None;
        }
        at += step;
        if length < C::TOLERANCE {
            let (reading, size) = (curve.read(&at)?, curve.length(&tangent));
            return Some((Point { at, tangent: tangent / size, reading }, iteration));
        }
        previous = length;
    }
    None
}

/// Finds the solution in the plane through `guess` at right angles to `direction`.
pub fn correct<C: Curve>(curve: &mut C, guess: Vector, direction: &Vector) -> Option<PointOn<C>> {
    converge(curve, guess, direction).map(|(point, _)| point)
}

/// Takes one step of at most `step`, and leaves there the length to try next.
pub fn advance<C: Curve>(curve: &mut C, from: &PointOn<C>, step: &mut f64) -> Option<PointOn<C>> {
    while *step >= C::SHORTEST_STEP {
        let guess = &from.at + &from.tangent * *step;
        if let Some((to, iterations)) = converge(curve, guess.clone(), &from.tangent) {
            let turn = curve.weighted(&from.tangent).dot(&to.tangent).min(1.0).acos();
            let miss = curve.length(&(&to.at - guess)) / *step;
            // A turn that no shorter step makes smaller is a corner in the equations.
            let is_corner = *step < 4.0 * C::SHORTEST_STEP && miss < 100.0;
            if turn.max(miss) <= C::MAX_TURN || is_corner {
                if iterations <= EASY_ITERATIONS && turn < 0.6 * C::MAX_TURN {
                    *step *= GROWTH;
                }
                return Some(to);
            }
        }
        *step *= 0.5;
    }
    None
}

/// Interpolates between two neighbouring points by a cubic.
pub fn between<C: Curve>(curve: &C, from: &PointOn<C>, to: &PointOn<C>, share: f64) -> Vector {
    let chord = &to.at - &from.at;
    let (length, rest) = (curve.length(&chord), 1.0 - share);
    let bend = (&from.tangent * length - &chord) * rest - (&to.tangent * length - &chord) * share;
    &from.at + chord * share + bend * (share * rest)
}

/// Brackets each place between two neighbouring points at which `key` changes, in order.
pub fn changes<C: Curve, K: PartialEq>(
    curve: &mut C,
    from: &PointOn<C>,
    to: &PointOn<C>,
    key: impl Fn(&PointOn<C>) -> K,
) -> Vec<[PointOn<C>; 2]> {
    if key(from) == key(to) {
        return Vec::new();
    }
    let (mut found, mut pending) = (Vec::new(), vec![[from.clone(), to.clone()]]);
    while let Some([from, to]) = pending.pop().filter(|_| found.len() < MAX_CHANGES) {
        let chord = &to.at - &from.at;
        let length = curve.length(&chord);
        let middle = CUTS.iter().filter(|_| length > C::RESOLUTION).find_map(|&cut| {
            let guess = between(curve, &from, &to, cut);
            let middle = correct(curve, guess, &chord)?;
            let is_inside = |end: &PointOn<C>| curve.length(&(&middle.at - &end.at)) < 0.9 * length;
            (is_inside(&from) && is_inside(&to)).then_some(middle)
        });
        match middle {
            None => found.push([from, to]),
            Some(middle) => {
                let halves = [[middle.clone(), to], [from, middle]];
                pending.extend(halves.into_iter().filter(|[from, to]| key(from) != key(to)));
            }
        }
    }
    found
}

/// Returns where in a bracket a test function with these values at its ends is 0.
pub fn zero_in<R>([from, to]: &[Point<R>; 2], [before, after]: [f64; 2]) -> Vector {
    let share = before / (before - after);
    // A count ignores what is within rounding of 0, so a slow crossing may lie a little outside its bracket.
    from.at.lerp(&to.at, if (-100.0..=100.0).contains(&share) { share } else { 0.5 })
}

/// Returns whether the solution `at` lies on the curve between two neighbouring points.
pub fn passes<C: Curve>(curve: &mut C, from: &PointOn<C>, to: &PointOn<C>, at: &Vector) -> bool {
    let chord = &to.at - &from.at;
    let share = ((at - &from.at).dot(&chord) / chord.norm_squared()).clamp(0.0, 1.0);
    if (&from.at + &chord * share - at).norm() > C::MAX_TURN * chord.norm() + C::RESOLUTION {
        return false;
    }
    let mut guess = between(curve, from, to, share);
    guess += &chord * ((at - &guess).dot(&chord) / chord.norm_squared());
    (&guess - at).norm() < C::RESOLUTION
        || correct(curve, guess, &chord).is_some_and(|own| (own.at - at).norm() < C::RESOLUTION)
}
