//! The curves that folds and Hopf points trace in a plane of two parameters, and the points at which they change.
//!
//! On a fold curve the Jacobian is singular. On a Hopf curve two eigenvalues sum to 0, which makes its bialternate
//! product singular. Either way one more equation sets that matrix's least singular value to 0.

use nalgebra::{Complex, DMatrix};
use phasefit_base::Cancel;
use phasefit_dynamics::eigenvalues_of;
use rayon::prelude::*;

use crate::continuation::{
    Curve, Point, Vector, advance, askew, changes, correct, passes, solve_bordered, zero_in,
};
use crate::diagram::{Criticality, End, Kind, Request, Stability, Sweep};
use crate::equilibria;
use crate::field::Field;
use crate::hopf::{Lyapunov, NormalForms};
use crate::problem::{EDGE, Problem, Refusal, is_in_range};

/// The bialternate product has about half the square of this many rows.
const MAX_STATES: usize = 16;
/// Curves are seeded from this many diagrams along each parameter, each searched at [`SEARCHED_VALUES`] values.
pub(crate) const SLICES: usize = 8;
const SEARCHED_VALUES: usize = 8;
const LONGEST_STEP: f64 = 0.01;
const MAX_STEPS: usize = 4000;
const MAX_CURVES: usize = 60;
/// The step of the central differences that give the slope of the singular value.
const DIFFERENCE: f64 = 1e-6;

/// A stretch of a curve of folds or of Hopf points, which is of one kind throughout.
#[derive(Clone, Debug, PartialEq)]
pub struct Boundary {
    /// [`Kind::Fold`], or [`Kind::Hopf`] with its criticality.
    pub kind: Kind,
    /// The values of the two parameters, in order along the curve.
    pub points: Vec<[f64; 2]>,
}

/// The kinds of bifurcation that need two parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JunctionKind {
    /// Two folds meet.
    Cusp,
    /// A Hopf curve ends on a fold curve.
    BogdanovTakens,
    /// A Hopf point changes its criticality.
    GeneralizedHopf,
}

/// A point of codimension 2.
#[derive(Clone, Debug, PartialEq)]
pub struct Junction {
    /// What happens.
    pub kind: JunctionKind,
    /// The values of the two parameters.
    pub parameters: [f64; 2],
    /// The equilibrium.
    pub state: Vec<f64>,
}

/// The folds and Hopf points in a plane of two parameters.
#[derive(Clone, Debug)]
pub struct Chart {
    /// What was asked for, with the first parameter.
    pub request: Request,
    /// The second parameter.
    pub second: Sweep,
    /// The curves.
    pub boundaries: Vec<Boundary>,
    /// The points of codimension 2, sorted by the first parameter.
    pub junctions: Vec<Junction>,
    /// The values of the parameters wherever a curve could not be followed further.
    pub loose_ends: Vec<[f64; 2]>,
    /// Whether branches of equilibria cross somewhere. Those curves are not followed.
    pub(crate) has_branch_points: bool,
}

/// Finds the chart. `second` must be another parameter than the request's.
pub fn chart(request: &Request, second: Sweep, cancel: &Cancel) -> Result<Chart, Refusal> {
    if request.model.states.len() > MAX_STATES {
        return Err(Refusal::TooManyStates(MAX_STATES));
    }
    let problem = Problem::new(request, Some(second))?;
    let seeds = seeds(&problem, cancel);
    let sizes = problem.sizes(seeds.iter().map(|(_, at)| at));
    let curve = Singular {
        field: Field::linear(&problem, &sizes),
        forms: NormalForms::new(&problem, &sizes),
        is_hopf: false,
    };
    let chart = Chart {
        request: request.clone(),
        second,
        boundaries: Vec::new(),
        junctions: Vec::new(),
        loose_ends: Vec::new(),
        has_branch_points: seeds.iter().any(|(kind, _)| *kind == Kind::Branch),
    };
    let pending = seeds.iter().rev().filter(|(kind, _)| matches!(kind, Kind::Fold | Kind::Hopf(_)));
    let pending =
        pending.map(|(kind, at)| (*kind != Kind::Fold, Vector::from_vec(curve.field.point(at)))).collect();
    let mut follower = Follower {
        problem: &problem,
        cancel,
        curve,
        pending,
        followed: Vec::new(),
        found: Vec::new(),
        chart,
    };
    while let Some((is_hopf, at)) = follower.pending.pop().filter(|_| !cancel.is_requested()) {
        follower.curve.is_hopf = is_hopf;
        follower.follow(at);
    }
    follower.chart.junctions.sort_by(|a, b| a.parameters[0].total_cmp(&b.parameters[0]));
    Ok(follower.chart)
}

/// Returns the bifurcations on slices along each parameter, as the problem's arguments.
fn seeds(problem: &Problem, cancel: &Cancel) -> Vec<(Kind, Vec<f64>)> {
    let slice = |index: usize| {
        let (along, share) = (index / SLICES, 0.004 + 0.99 * (index % SLICES) as f64 / (SLICES - 1) as f64);
        let (mut request, held) = (problem.request.clone(), problem.sweeps[1 - along]);
        request.sweep = problem.sweeps[along];
        request.conditions.parameters[held.parameter] = held.value_at(share);
        let own = Problem::new(&request, None).ok();
        let points =
            own.map(|own| equilibria::follow_all(&own, SEARCHED_VALUES, cancel).points).unwrap_or_default();
        let arguments = |sample: &crate::Sample| {
            let mut shares = [share; 2];
            shares[along] = request.sweep.share_of(sample.parameter);
            problem.kept.iter().map(|&state| sample.state[state]).chain(shares).collect()
        };
        points.iter().map(|point| (point.kind, arguments(&point.sample))).collect::<Vec<_>>()
    };
    (0..2 * SLICES).into_par_iter().flat_map_iter(slice).collect()
}

/// The curve of folds, or of Hopf points and neutral saddles.
struct Singular {
    field: Field,
    forms: NormalForms,
    is_hopf: bool,
}

#[derive(Clone)]
enum Reading {
    /// The right and the left null vector, and the rates' curvature along the right one.
    Fold([Vector; 3]),
    /// The product of the two eigenvalues, and the coefficient if they are imaginary.
    Hopf(f64, Option<Lyapunov>),
}

impl Singular {
    fn matrix(&mut self, at: &Vector) -> DMatrix<f64> {
        let jacobian = self.field.jacobian(at.as_slice());
        if self.is_hopf { bialternate(&jacobian) } else { jacobian }
    }
}

impl Curve for Singular {
    type Reading = Reading;
    const TOLERANCE: f64 = 1e-9;
    const MAX_TURN: f64 = 0.12;
    const SHORTEST_STEP: f64 = 1e-8;
    const RESOLUTION: f64 = 1e-6;

    fn linearise(&mut self, at: &Vector, border: &Vector) -> Option<[Vector; 2]> {
        let matrix = self.matrix(at);
        let [right, left] = null_vectors(&matrix)?;
        let (rates, slopes) = self.field.evaluate(at.as_slice());
        let (values, mut rows) = ([rates, &[left.dot(&(matrix * &right))]].concat(), slopes.to_vec());
        for unknown in 0..at.len() {
            let [below, above] = [-DIFFERENCE, DIFFERENCE].map(|offset| {
                let mut near = at.clone();
                near[unknown] += offset;
                left.dot(&(self.matrix(&near) * &right))
            });
            rows.push((above - below) / (2.0 * DIFFERENCE));
        }
        solve_bordered(&values, &rows, border)
    }

    fn read(&mut self, at: &Vector) -> Option<Reading> {
        let jacobian = self.field.jacobian(at.as_slice());
        if !self.is_hopf {
            let [right, left] = null_vectors(&jacobian)?;
            let [curvature, _] = self.forms.along(&self.field.arguments(at.as_slice()), [&right; 3]);
            return Some(Reading::Fold([right, left, curvature]));
        }
        let all = eigenvalues_of(&jacobian)?;
        let pairs = (0..all.len()).flat_map(|a| (0..a).map(move |b| (a, b))).map(|(a, b)| (all[a], all[b]));
        let sum = |(a, b): &(Complex<f64>, Complex<f64>)| (a + b).l1_norm();
        let (a, b) = pairs.min_by(|a, b| sum(a).total_cmp(&sum(b)))?;
        let product = (a * b).re;
        let lyapunov =
            (product > 0.0).then(|| self.forms.lyapunov(&mut self.field, at.as_slice(), product.sqrt()));
        Some(Reading::Hopf(product, lyapunov.flatten()))
    }
}

/// Returns the matrix whose eigenvalues are the sums of each two of the Jacobian's.
fn bialternate(jacobian: &DMatrix<f64>) -> DMatrix<f64> {
    let pairs: Vec<(usize, usize)> =
        (0..jacobian.nrows()).flat_map(|p| (0..p).map(move |q| (p, q))).collect();
    DMatrix::from_fn(pairs.len(), pairs.len(), |row, column| {
        let ((p, q), (r, s)) = (pairs[row], pairs[column]);
        let term = |is_same: bool, row, column| if is_same { jacobian[(row, column)] } else { 0.0 };
        term(q == s, p, r) + term(p == r, q, s) - term(q == r, p, s) - term(p == s, q, r)
    })
}

/// Returns the right and left singular vectors of the least singular value, by inverse iteration.
fn null_vectors(matrix: &DMatrix<f64>) -> Option<[Vector; 2]> {
    let size = matrix.nrows();
    if size == 1 {
        return Some([(); 2].map(|()| Vector::repeat(1, 1.0)));
    }
    // An exactly singular matrix would leave nothing to divide by.
    let nudged = matrix
        + DMatrix::from_fn(size, size, |row, column| ((row * size + column + 1) as f64).powi(2).sin())
            * (1e-13 * matrix.amax());
    let (direct, transposed) = (nudged.clone().lu(), nudged.transpose().lu());
    let start = askew(size);
    (0..3).try_fold([start.clone(), start], |[_, left], _| {
        let right = direct.solve(&left)?.try_normalize(0.0)?;
        let left = transposed.solve(&right)?.try_normalize(0.0)?;
        Some([right, left])
    })
}

struct Follower<'a> {
    problem: &'a Problem<'a>,
    cancel: &'a Cancel,
    curve: Singular,
    /// The points to follow from, each with whether it is on a Hopf curve.
    pending: Vec<(bool, Vector)>,
    followed: Vec<(bool, Vec<Point<Reading>>)>,
    found: Vec<(JunctionKind, Vector)>,
    chart: Chart,
}

impl Follower<'_> {
    fn parameters(&self, at: &Vector) -> [f64; 2] {
        [0, 1].map(|sweep| self.problem.value(sweep, at[self.problem.count() + sweep]))
    }

    fn is_inside(&self, at: &Vector) -> bool {
        let sample = self.problem.sample(&self.curve.field.arguments(at.as_slice()), Stability::Neutral);
        at.iter().skip(self.problem.count()).all(|&share| is_in_range(share))
            && self.problem.state_outside(&sample.extent, EDGE).is_none()
    }

    fn follow(&mut self, seed: Vector) {
        let any_way = askew(seed.len());
        let tangent = self.curve.linearise(&seed, &any_way).map(|[_, tangent]| tangent.normalize());
        let Some(start) = tangent.and_then(|tangent| correct(&mut self.curve, seed.clone(), &tangent)) else {
            return self.chart.loose_ends.push(self.parameters(&seed));
        };
        let Self { curve, followed, .. } = self;
        let is_hopf = curve.is_hopf;
        let mut steps =
            followed.iter().filter(|(own, _)| *own == is_hopf).flat_map(|(_, walk)| walk.windows(2));
        if steps.any(|ends| passes(curve, &ends[0], &ends[1], &start.at)) {
            return;
        }
        if self.followed.len() > 2 * MAX_CURVES {
            return self.chart.loose_ends.push(self.parameters(&seed));
        }
        if self.walk(start.clone()) != End::Loop {
            self.walk(start.reversed());
        }
    }

    fn walk(&mut self, start: Point<Reading>) -> End {
        let (mut walk, mut step) = (vec![start], 0.1 * LONGEST_STEP);
        let end = loop {
            let from = &walk[walk.len() - 1];
            let has_steps = walk.len() < MAX_STEPS && !self.cancel.is_requested();
            let Some(mut to) = has_steps.then(|| advance(&mut self.curve, from, &mut step)).flatten() else {
                let is_drawn = kind_at(from).is_some() && self.is_inside(&(&from.at + &from.tangent * 1e-3));
                self.chart.loose_ends.extend(is_drawn.then(|| self.parameters(&from.at)));
                break End::Stalled;
            };
            step = step.min(LONGEST_STEP * to.at.amax().max(1.0));
            let is_closed = walk.len() > 3 && passes(&mut self.curve, from, &to, &walk[0].at);
            if is_closed {
                to = walk[0].clone();
            }
            self.record(from, &to);
            let end =
                if is_closed { Some(End::Loop) } else { (!self.is_inside(&to.at)).then_some(End::Range) };
            walk.push(to);
            if let Some(end) = end {
                break end;
            }
        };
        self.followed.push((self.curve.is_hopf, walk));
        end
    }

    /// Adds one step to the boundaries, and records the junctions in it.
    fn record(&mut self, from: &Point<Reading>, to: &Point<Reading>) {
        let signs = |point: &Point<Reading>| tests(from, point).map(|test| test.map(|value| value > 0.0));
        let (mut reached, mut kind) = (from.at.clone(), kind_at(from));
        for bracket in changes(&mut self.curve, from, to, signs) {
            let [before, after] = bracket.each_ref().map(|point| tests(from, point));
            let crossing = (0..2).find_map(|test| {
                Some((test, [before[test]?, after[test]?])).filter(|(_, [a, b])| a * b <= 0.0)
            });
            let Some((test, values)) = crossing else { continue };
            let at = zero_in(&bracket, values);
            self.draw(kind, &reached, &at);
            (reached, kind) = (at.clone(), kind_at(&bracket[1]));
            // The Lyapunov coefficient also changes sign through a pole, where a third eigenvalue is 0.
            let largest = [from, to].map(|end| tests(from, end)[test].map_or(f64::INFINITY, f64::abs));
            let is_zero = values[0].abs().max(values[1].abs()) <= largest[0].max(largest[1]);
            let is_decided =
                [from, to].iter().any(|end| kind_at(end) != Some(Kind::Hopf(Criticality::Degenerate)));
            match (test, self.curve.is_hopf) {
                (0, is_hopf) => self.add(JunctionKind::BogdanovTakens, at, Some(!is_hopf)),
                (_, false) => self.add(JunctionKind::Cusp, at, None),
                (_, true) if is_zero && is_decided => self.add(JunctionKind::GeneralizedHopf, at, None),
                _ => {}
            }
        }
        let is_undecided = kind == Some(Kind::Hopf(Criticality::Degenerate));
        let mut end = to.at.clone();
        if !self.is_inside(&end) {
            let places = (0..=64).rev().map(|part| reached.lerp(&to.at, f64::from(part) / 64.0));
            end = places.into_iter().find(|at| self.is_inside(at)).unwrap_or(reached.clone());
        }
        self.draw(if is_undecided { kind_at(to) } else { kind }, &reached, &end);
    }

    fn draw(&mut self, kind: Option<Kind>, from: &Vector, to: &Vector) {
        let Some(kind) = kind.filter(|_| self.is_inside(to)) else { return };
        let [from, to] = [from, to].map(|at| self.parameters(at));
        match self.chart.boundaries.last_mut() {
            Some(last) if last.kind == kind && last.points.last() == Some(&from) => last.points.push(to),
            _ => self.chart.boundaries.push(Boundary { kind, points: vec![from, to] }),
        }
    }

    /// `other_curve` says whether the other curve through the junction, if there is one, is a Hopf curve.
    fn add(&mut self, kind: JunctionKind, at: Vector, other_curve: Option<bool>) {
        if self.is_inside(&at)
            && !self.found.iter().any(|(own, known)| *own == kind && (known - &at).norm() < 1e-4)
        {
            let state =
                self.problem.sample(&self.curve.field.arguments(at.as_slice()), Stability::Neutral).state;
            self.chart.junctions.push(Junction { kind, parameters: self.parameters(&at), state });
            // Last, since a start at the junction itself is the worst one.
            other_curve.into_iter().for_each(|is_hopf| self.pending.insert(0, (is_hopf, at.clone())));
            self.found.push((kind, at));
        }
    }
}

/// Returns what to draw a point as. A neutral saddle is no bifurcation, and is not drawn.
fn kind_at(point: &Point<Reading>) -> Option<Kind> {
    match &point.reading {
        Reading::Fold(_) => Some(Kind::Fold),
        Reading::Hopf(product, lyapunov) => (*product > 0.0)
            .then(|| Kind::Hopf(lyapunov.map_or(Criticality::Degenerate, Lyapunov::criticality))),
    }
}

/// Returns the test for a Bogdanov-Takens point, and that for a cusp or a generalised Hopf point.
/// A null vector has no sign of its own, and takes that of the one at `reference`.
fn tests(reference: &Point<Reading>, point: &Point<Reading>) -> [Option<f64>; 2] {
    match (&reference.reading, &point.reading) {
        (Reading::Fold([right_before, left_before, _]), Reading::Fold([right, left, curvature])) => {
            let left = left * left.dot(left_before).signum();
            [Some(left.dot(right) * right.dot(right_before).signum()), Some(left.dot(curvature))]
        }
        (_, Reading::Hopf(product, lyapunov)) => [Some(*product), lyapunov.map(|own| own.value)],
        _ => [None; 2],
    }
}
