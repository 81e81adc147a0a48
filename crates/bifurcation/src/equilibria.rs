//! Follows every branch of equilibria that the interval search meets, and locates its bifurcations.

use nalgebra::Complex;
use phasefit_base::Cancel;
use phasefit_dynamics::{Effort, eigenvalues_of, find_equilibria};
use rayon::prelude::*;

use crate::continuation::{
    Curve, Point, Vector, advance, axis, changes, correct, passes, solve_bordered, zero_in,
};
use crate::diagram::{Bifurcation, Branch, Coverage, Criticality, Diagram, End, Kind, Sample, Stability};
use crate::field::Field;
use crate::hopf::NormalForms;
use crate::problem::{EDGE, Problem, is_in_range};

/// In shares of the ranges. It makes the drawn curve smooth.
const LONGEST_STEP: f64 = 0.015;
/// Steps shorten as an eigenvalue nears the imaginary axis, so that two crossings do not cancel, but only to this.
const FINEST_APPROACH: f64 = 1e-4;
const MAX_STEPS: usize = 6000;
const MAX_BRANCHES: usize = 200;
/// A complex pair whose real part is under this share of its imaginary part is a centre.
const CENTRE: f64 = 1e-9;
/// Points this close, in shares of the ranges, are one.
const SAME_POINT: f64 = 2e-5;
/// Beside a branch point the search is repeated at these distances, to find the branch that crosses there.
const BESIDE_BRANCH_POINT: [f64; 4] = [-2e-3, -3e-5, 3e-5, 2e-3];

/// The eigenvalues, the largest real part first.
#[derive(Clone, Debug)]
pub struct Spectrum(pub Vec<Complex<f64>>);

impl Spectrum {
    fn unstable_count(&self) -> usize {
        self.0.iter().filter(|z| z.re > CENTRE * z.im.abs()).count()
    }

    fn stability(&self) -> Stability {
        match self.unstable_count() {
            0 if self.0.iter().all(|z| z.re < -CENTRE * z.im.abs()) => Stability::Stable,
            0 => Stability::Neutral,
            _ => Stability::Unstable,
        }
    }

    pub fn is_saddle(&self) -> bool {
        (1..self.0.len()).contains(&self.unstable_count())
    }
}

/// The curve on which all rates are 0.
pub struct Equilibria(pub Field);

impl Curve for Equilibria {
    type Reading = Spectrum;
    const TOLERANCE: f64 = 1e-8;
    const MAX_TURN: f64 = 0.15;
    const SHORTEST_STEP: f64 = 1e-8;
    const RESOLUTION: f64 = 1e-6;

    fn linearise(&mut self, at: &Vector, border: &Vector) -> Option<[Vector; 2]> {
        let (rates, slopes) = self.0.evaluate(at.as_slice());
        solve_bordered(rates, slopes, border)
    }

    fn read(&mut self, at: &Vector) -> Option<Spectrum> {
        eigenvalues_of(&self.0.jacobian(at.as_slice())).map(Spectrum)
    }
}

impl Equilibria {
    /// Finds the equilibrium near these arguments, at the same value of the parameter.
    pub fn near(&mut self, arguments: &[f64]) -> Option<Point<Spectrum>> {
        let guess = Vector::from_vec(self.0.point(arguments));
        correct(self, guess, &axis(arguments.len(), arguments.len() - 1))
    }
}

/// Returns the diagram of the equilibria, seeded at `values` values of the parameter.
pub fn follow_all(problem: &Problem, values: usize, cancel: &Cancel) -> Diagram {
    // Round values are the ones at which a model tends to be degenerate.
    let inner = (0..values - 2).map(|index| (index as f64 + 0.4871) / (values - 2) as f64);
    let shares: Vec<f64> = inner.chain([1.3e-4, 1.0 - 1.3e-4]).collect();
    let mut coverage = Coverage::default();
    let mut seeds = search(problem, &shares, &mut coverage, cancel);
    let sizes = problem.sizes(seeds.iter());
    let mut follower = Follower {
        problem,
        cancel,
        curve: Equilibria(Field::linear(problem, &sizes)),
        forms: NormalForms::new(problem, &sizes),
        followed: Vec::new(),
        branches: Vec::new(),
        points: Vec::new(),
    };
    let mut examined = 0;
    while !seeds.is_empty() && !cancel.is_requested() {
        for seed in &seeds {
            coverage.has_unfollowed |= follower.follow(seed).is_none();
        }
        let crossings = follower.points[examined..].iter().filter(|(_, point)| point.kind == Kind::Branch);
        let beside =
            crossings.flat_map(|(at, _)| BESIDE_BRANCH_POINT.map(|offset| at[at.len() - 1] + offset));
        let beside: Vec<f64> = beside.filter(|&share| is_in_range(share)).take(values).collect();
        examined = follower.points.len();
        seeds = search(problem, &beside, &mut Coverage::default(), cancel);
    }
    Diagram {
        request: problem.request.clone(),
        branches: follower.branches,
        points: follower.points.into_iter().map(|(_, point)| point).collect(),
        cycles_at: Vec::new(),
        totals: problem.totals.clone(),
        coverage,
    }
}

/// Returns the arguments of the equilibria in the region, at each of these shares of the range.
fn search(problem: &Problem, shares: &[f64], coverage: &mut Coverage, cancel: &Cancel) -> Vec<Vec<f64>> {
    let (model, ranges) = (problem.system.model(), problem.ranges());
    let at =
        |&share: &f64| find_equilibria(model, &problem.conditions_at(share), &ranges, Effort::Quick, cancel);
    let found: Vec<_> = shares.par_iter().map(at).collect();
    let mut seeds = Vec::new();
    for (own, &share) in found.into_iter().zip(shares) {
        coverage.searched_values += 1;
        coverage.inconclusive_values += usize::from(!own.is_exhaustive && own.continua.is_empty());
        coverage.values_with_continua += usize::from(!own.continua.is_empty());
        seeds.extend(own.points.into_iter().map(|point| [point.state, vec![share]].concat()));
    }
    seeds.retain(|seed| {
        problem.state_outside(&problem.sample(seed, Stability::Neutral).extent, EDGE).is_none()
    });
    seeds
}

struct Follower<'a> {
    problem: &'a Problem<'a>,
    cancel: &'a Cancel,
    curve: Equilibria,
    forms: NormalForms,
    /// The points of each walk so far, in order.
    followed: Vec<Vec<Point<Spectrum>>>,
    branches: Vec<Branch>,
    points: Vec<(Vector, Bifurcation)>,
}

impl Follower<'_> {
    /// Follows the branch through `seed` both ways, unless it is known. It returns `None` if it cannot.
    fn follow(&mut self, seed: &[f64]) -> Option<()> {
        let Self { curve, followed, .. } = self;
        let at = Vector::from_vec(curve.0.point(seed));
        let mut steps = followed.iter().flat_map(|walk| walk.windows(2));
        if self.cancel.is_requested() || steps.any(|ends| passes(curve, &ends[0], &ends[1], &at)) {
            return Some(());
        }
        let start = self.curve.near(seed).filter(|_| self.branches.len() < MAX_BRANCHES)?;
        let (forwards, last) = self.walk(start.clone());
        let (mut samples, first) =
            if last == End::Loop { (Vec::new(), End::Loop) } else { self.walk(start.reversed()) };
        samples.reverse();
        samples.push(self.sample(&start.at, start.reading.stability()));
        samples.extend(forwards);
        self.branches.push(Branch { is_cycles: false, samples, ends: [first, last] });
        Some(())
    }

    fn sample(&self, at: &Vector, stability: Stability) -> Sample {
        self.problem.sample(&self.curve.0.arguments(at.as_slice()), stability)
    }

    /// Returns the edge that `at` is beyond, by more than `slack` of the range.
    fn edge_passed(&self, at: &Vector, slack: f64) -> Option<End> {
        if !(-slack..=1.0 + slack).contains(&at[at.len() - 1]) {
            return Some(End::Range);
        }
        self.problem.state_outside(&self.sample(at, Stability::Neutral).extent, slack).map(End::Region)
    }

    /// Returns the samples after `start`, and why they end.
    fn walk(&mut self, start: Point<Spectrum>) -> (Vec<Sample>, End) {
        let (mut samples, mut walk, mut step) = (Vec::new(), vec![start], 0.1 * LONGEST_STEP);
        let end = loop {
            let from = &walk[walk.len() - 1];
            if walk.len() > MAX_STEPS || self.cancel.is_requested() {
                break End::Budget;
            }
            let Some(mut to) = advance(&mut self.curve, from, &mut step) else {
                // Rates are often undefined beyond an edge.
                break self.edge_at(from).unwrap_or(End::Stalled);
            };
            let is_closed = walk.len() > 3 && passes(&mut self.curve, from, &to, &walk[0].at);
            if is_closed {
                to = walk[0].clone();
            }
            samples.extend(self.locate(from, &to));
            if let Some(end) = self.edge_passed(&to.at, EDGE) {
                samples.push(self.sample(&self.exit(&from.at, &to.at), from.reading.stability()));
                if let [.., point, exit] = &mut samples[..]
                    && point.stability == Stability::Neutral
                {
                    exit.stability = to.reading.stability();
                }
                walk.push(to);
                break end;
            }
            samples.push(self.sample(&to.at, to.reading.stability()));
            // Far from where the equilibria were seen, a step may be long in proportion.
            let longest = LONGEST_STEP * self.growth_allowed(&to.at);
            step = step.min(longest).min(distance_to_crossing(from, &to).max(FINEST_APPROACH));
            walk.push(to);
            if is_closed {
                break End::Loop;
            }
        };
        self.followed.push(walk);
        (samples, end)
    }

    fn growth_allowed(&self, at: &Vector) -> f64 {
        let states = self.curve.0.scales.iter().zip(self.problem.widths()).zip(at);
        states.map(|((scale, width), value)| value.abs().min(scale.coordinate(width))).fold(1.0, f64::max)
    }

    /// Returns the edge that the branch is about to leave by at `point`, if any.
    fn edge_at(&self, point: &Point<Spectrum>) -> Option<End> {
        self.edge_passed(&(&point.at + &point.tangent * FINEST_APPROACH), EDGE)
    }

    /// Returns where the chord from `inside` to `outside` meets the edge, moved onto the curve where it can be.
    fn exit(&self, inside: &Vector, outside: &Vector) -> Vector {
        let mut ends = [inside.clone(), outside.clone()];
        for _ in 0..40 {
            let middle = ends[0].lerp(&ends[1], 0.5);
            let is_outside = self.edge_passed(&middle, 1e-13).is_some();
            ends[usize::from(is_outside)] = middle;
        }
        let [exit, beyond] = ends;
        let held = match self.edge_passed(&beyond, 1e-13) {
            Some(End::Region(state)) => self.problem.kept.iter().position(|&kept| kept == state),
            _ => Some(exit.len() - 1),
        };
        let direction = held.map_or_else(|| outside - inside, |held| axis(exit.len(), held));
        let mut curve = Equilibria(Field::new(self.problem, self.curve.0.scales.clone()));
        let corrected = correct(&mut curve, exit.clone(), &direction).map(|point| point.at);
        corrected.filter(|at| (at - &exit).norm() < 0.1 * (outside - inside).norm()).unwrap_or(exit)
    }

    /// Records the bifurcations within one step, and returns their samples in order.
    fn locate(&mut self, from: &Point<Spectrum>, to: &Point<Spectrum>) -> Vec<Sample> {
        let key = |point: &Point<Spectrum>| (point.reading.unstable_count(), point.heading() > 0.0);
        let mut samples = Vec::new();
        for bracket in changes(&mut self.curve, from, to, key) {
            let Some((at, point)) = self.classify(&bracket) else { continue };
            let is_at_range_end = !(SAME_POINT..=1.0 - SAME_POINT).contains(&at[at.len() - 1]);
            if self.edge_passed(&at, 10.0 * EDGE).is_some() || (point.kind == Kind::Border && is_at_range_end)
            {
                continue;
            }
            samples.push(Sample { period: None, ..point.sample.clone() });
            let is_same = |(own, known): &&mut (Vector, Bifurcation)| {
                std::mem::discriminant(&known.kind) == std::mem::discriminant(&point.kind)
                    && (own - &at).norm() < SAME_POINT
            };
            match self.points.iter_mut().find(is_same) {
                Some((_, known)) => known.is_visible |= point.is_visible,
                None => self.points.push((at, point)),
            }
        }
        samples
    }

    fn classify(&mut self, bracket: &[Point<Spectrum>; 2]) -> Option<(Vector, Bifurcation)> {
        let [before, after] = bracket.each_ref().map(|end| end.reading.unstable_count());
        let turns = (bracket[0].heading() > 0.0) != (bracket[1].heading() > 0.0);
        // Sorted as they are, the first eigenvalue that is stable on one side is the one that crosses.
        let crossing =
            bracket.each_ref().map(|end| end.reading.0[before.min(after).min(end.reading.0.len() - 1)]);
        let test =
            if before == after { bracket.each_ref().map(Point::heading) } else { crossing.map(|z| z.re) };
        let at = zero_in(bracket, test);
        let frequency = self
            .curve
            .read(&at)
            .filter(|_| before != after)
            .map_or(0.0, |own| own.0[before.min(after)].im.abs());
        let kind = if self.has_jump(bracket) {
            (before != after).then_some(Kind::Border)?
        } else if before.abs_diff(after) % 2 == 1 {
            if turns { Kind::Fold } else { Kind::Branch }
        } else if before == after {
            // The arms of a pitchfork turn with no change in stability. A vertical branch only seems to turn.
            self.is_singular(&at, bracket).then_some(Kind::Branch)?
        } else if crossing.iter().all(|z| z.im != 0.0) && frequency > 0.0 {
            let lyapunov = self.forms.lyapunov(&mut self.curve.0, at.as_slice(), frequency);
            Kind::Hopf(lyapunov.map_or(Criticality::Degenerate, |own| own.criticality()))
        } else {
            Kind::Branch
        };
        let period = matches!(kind, Kind::Hopf(_)).then(|| std::f64::consts::TAU / frequency);
        let is_rising = bracket[0].heading() > 0.0;
        let point = Bifurcation {
            kind,
            sample: Sample { period, ..self.sample(&at, Stability::Neutral) },
            is_visible: before.min(after) == 0,
            is_lost_rising: if turns { is_rising } else { is_rising == (after > before) },
        };
        Some((at, point))
    }

    /// Returns whether the Jacobian has a pole in the bracket, or differs far more across it than just beside it.
    fn has_jump(&mut self, [from, to]: &[Point<Spectrum>; 2]) -> bool {
        let length = (&to.at - &from.at).norm();
        let places = [
            &from.at - &from.tangent * length,
            from.at.clone(),
            to.at.clone(),
            &to.at + &to.tangent * length,
        ];
        let [earlier, before, after, later] = places.map(|at| self.curve.0.jacobian(at.as_slice()));
        let (across, beside) =
            ((&after - &before).norm(), (&before - &earlier).norm().max((&later - &after).norm()));
        let is_pole = before.norm() > 1.2 * earlier.norm() && after.norm() > 1.2 * later.norm();
        is_pole || across > 100.0 * beside + 1e-7 * before.norm()
    }

    /// Returns whether some eigenvalue is far nearer to 0 at `at` than a little way along the branch.
    fn is_singular(&mut self, at: &Vector, [from, _]: &[Point<Spectrum>; 2]) -> bool {
        let beside = correct(&mut self.curve, at + &from.tangent * 1e-2, &from.tangent);
        let least =
            |spectrum: &Spectrum| spectrum.0.iter().map(|z| z.re.hypot(z.im)).fold(f64::INFINITY, f64::min);
        let here = self.curve.read(at);
        beside.zip(here).is_some_and(|(beside, here)| {
            beside.heading().abs() > 1e-9 && least(&here) < 1e-2 * least(&beside.reading)
        })
    }
}

/// Extrapolates how far beyond `to` the real part of some eigenvalue reaches 0.
fn distance_to_crossing(from: &Point<Spectrum>, to: &Point<Spectrum>) -> f64 {
    let pairs = from.reading.0.iter().zip(&to.reading.0).filter(|(_, z)| z.re.abs() > CENTRE * z.im.abs());
    let steps = pairs.map(|(before, after)| after.re / (before.re - after.re)).filter(|&steps| steps > 0.0);
    steps.fold(f64::INFINITY, f64::min) * (&to.at - &from.at).norm()
}
