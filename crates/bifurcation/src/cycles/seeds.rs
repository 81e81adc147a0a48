//! Makes the first cycle of a family: beside a Hopf point, beside a cycle that forks, or from a simulation.

use std::f64::consts::TAU;

use phasefit_base::Cancel;
use phasefit_dynamics::{Ending, Launch, Path, Tracer, eigenvalues_of};
use phasefit_solve::{Budget, Cause, Scenario, SolverSettings};
use rayon::prelude::*;

use super::Fork;
use super::collocation::Collocation;
use super::cycle::{Cycle, DEGREE, FEWEST_INTERVALS, on_mesh};
use super::floquet::Multipliers;
use crate::continuation::{Point, Vector, axis, correct};
use crate::diagram::{Branch, Sample, Stability};
use crate::field::{Field, Scale};
use crate::hopf::eigenvector;
use crate::problem::{Problem, initial_values};

/// A simulated turn within this share of a known cycle is that cycle.
pub const SIMULATION_ERROR: f64 = 5e-3;
/// The first cycle's radius, in coordinates. Smaller ones are tried if the cycle is not yet nearly linear.
const HOPF_RADII: [f64; 4] = [1e-3, 1e-4, 1e-5, 1e-6];
/// How far from a fork the first cycle of its offshoot lies, in amplitudes.
const FORK_DISTANCES: [f64; 3] = [2e-3, 3e-4, 1e-2];
const SIMULATION_STEPS: u64 = 2500;
/// A simulation lasts this many of the model's slowest time constants, unless its steps run out first.
const TIME_CONSTANTS: f64 = 2000.0;
/// An orbit that returns to within this share of its size is worth Newton's method.
const NEAR_RETURN: f64 = 0.02;
/// At most this many equilibria at one value of the parameter have a simulation start beside them.
const MAX_NUDGED: usize = 4;

/// A cycle, with the coordinates that its family is followed in.
pub struct Seed {
    pub scales: Vec<Scale>,
    pub point: Point<Multipliers>,
}

impl Seed {
    pub fn sample(&self, problem: &Problem) -> Sample {
        sample(problem, &self.scales, &self.point)
    }
}

/// Returns a cycle in the model's terms.
pub fn sample(problem: &Problem, scales: &[Scale], point: &Point<Multipliers>) -> Sample {
    let (cycle, mut lifter) =
        (Cycle { unknowns: point.at.as_slice(), count: scales.len() }, problem.lifter());
    let mut arguments = vec![cycle.share(); scales.len() + 1];
    let mut lift = |coordinates: &[f64]| {
        for ((argument, scale), &coordinate) in arguments.iter_mut().zip(scales).zip(coordinates) {
            *argument = scale.state(coordinate);
        }
        lifter(&arguments)
    };
    let nodes: Vec<Vec<f64>> = cycle.nodes().map(&mut lift).collect();
    // The extreme lies within a node of the most extreme node, and is closed in on by halving.
    let mut extreme = |state: usize, sign: f64| {
        let best =
            (0..nodes.len()).max_by(|&a, &b| (sign * nodes[a][state]).total_cmp(&(sign * nodes[b][state])));
        let best = best.unwrap_or_default();
        let (mut place, mut value) = (best as f64, sign * nodes[best][state]);
        for halving in 1..=7 {
            for near in [-1.0, 1.0].map(|side| place + side * 0.5_f64.powi(halving)) {
                let intervals = near.rem_euclid(nodes.len() as f64) / DEGREE as f64;
                let own = sign * lift(&cycle.within(intervals as usize, intervals.fract()))[state];
                if own > value {
                    (place, value) = (near, own);
                }
            }
        }
        sign * value
    };
    Sample {
        parameter: problem.value(0, cycle.share()),
        extent: (0..nodes[0].len()).map(|state| [-1.0, 1.0].map(|sign| extreme(state, sign))).collect(),
        state: nodes[0].clone(),
        period: Some(cycle.period()),
        stability: point.reading.stability().unwrap_or(Stability::Neutral),
    }
}

/// Takes logarithms of the states that cannot change sign, and for which `is_positive` holds.
fn scales(problem: &Problem, is_positive: impl Fn(usize) -> bool) -> Vec<Scale> {
    let scale = |(state, width)| {
        if problem.keeps_sign[state] && is_positive(state) {
            Scale::Logarithmic
        } else {
            Scale::Linear(width)
        }
    };
    problem.widths().into_iter().enumerate().map(scale).collect()
}

pub fn beside_hopf_point(problem: &Problem, hopf: &Sample) -> Option<Seed> {
    let (arguments, period) = (problem.arguments(hopf), hopf.period?);
    let mut curve = Collocation::new(Field::new(problem, scales(problem, |state| arguments[state] > 0.0)));
    let (centre, share) = (curve.field.point(&arguments), arguments[problem.count()]);
    let mode = eigenvector(&curve.field.jacobian(&centre), TAU / period)?;
    let mesh = phasefit_solve::evenly_spaced(0.0, period, FEWEST_INTERVALS + 1);
    let ellipse = |radius: f64| {
        on_mesh(&mesh, share, |time| {
            let (sine, cosine) = (TAU * time / period).sin_cos();
            mode.iter()
                .zip(&centre)
                .map(|(z, centre)| centre + radius * (z.re * cosine - z.im * sine))
                .collect()
        })
    };
    let point = HOPF_RADII.into_iter().find_map(|radius| {
        let guess = ellipse(radius);
        curve.weigh_by(&guess);
        let point = correct(&mut curve, guess.clone(), &(guess - ellipse(0.0)))?;
        let drift = (curve.cycle(&point.at).period() / period).ln().abs() + (point.share() - share).abs();
        (drift < 2e-4 || radius == HOPF_RADII[HOPF_RADII.len() - 1]).then_some(point)
    })?;
    Some(Seed { scales: curve.field.scales, point })
}

/// `way` is the sign of the direction in which to leave the fork.
pub fn beside_fork(problem: &Problem, fork: &Fork, is_doubling: bool, way: f64) -> Option<Seed> {
    let mut curve = Collocation::new(Field::new(problem, fork.scales.clone()));
    let turns = |own: &Vector| if is_doubling { curve.cycle(own).doubled() } else { own.clone() };
    let (at, tangent) = (turns(&fork.point.at), turns(&fork.point.tangent));
    curve.weigh_by(&at);
    let direction = curve.offshoot(&at, &tangent)? * way;
    let point = FORK_DISTANCES
        .into_iter()
        .find_map(|distance| correct(&mut curve, &at + &direction * distance, &direction))?;
    Some(Seed { scales: curve.field.scales, point })
}

/// Finds the cycle near `guess` at its value of the parameter, on a mesh that suits it.
/// A cycle that is another one run several times gives that other one.
pub fn settle(problem: &Problem, scales: Vec<Scale>, mut guess: Vector) -> Option<Seed> {
    let mut curve = Collocation::new(Field::new(problem, scales));
    let size = curve.cycle(&guess).amplitude();
    for round in 0.. {
        curve.weigh_by(&guess);
        let direction = axis(guess.len(), guess.len() - 1);
        let point = correct(&mut curve, guess, &direction)?;
        let cycle = curve.cycle(&point.at);
        if cycle.amplitude() < 0.1 * size {
            return None;
        }
        let turns = (2..=8).find(|&turns| cycle.mismatch(turns).amax() < 1e-4 * size);
        match turns.map(|turns| cycle.first_part(turns)).or_else(|| cycle.better_mesh()).filter(|_| round < 6)
        {
            Some(mesh) => guess = cycle.on(&mesh),
            None => return Some(Seed { scales: curve.field.scales, point }),
        }
    }
    None
}

/// The last turn of a simulation that seems to repeat.
pub struct Turn {
    pub probe: usize,
    share: f64,
    /// The times from 0, each with the kept states.
    points: Vec<(f64, Vec<f64>)>,
    /// What the cycle must be like for this simulation to have approached it.
    stability: Stability,
}

impl Turn {
    pub fn sample(&self, problem: &Problem) -> Sample {
        let mut lifter = problem.lifter();
        let mut sample = problem.sample(&[&self.points[0].1[..], &[self.share]].concat(), self.stability);
        for (_, state) in &self.points {
            for ([least, most], value) in
                sample.extent.iter_mut().zip(lifter(&[&state[..], &[self.share]].concat()))
            {
                (*least, *most) = (least.min(value), most.max(value));
            }
        }
        Sample { period: self.points.last().map(|point| point.0), ..sample }
    }

    pub fn refined(&self, problem: &Problem) -> Option<Seed> {
        let last = self.points.len() - 1;
        let every = (last / (3 * FEWEST_INTERVALS)).clamp(1, DEGREE);
        let times = self.points[..last].iter().step_by(every).chain(self.points.last());
        let mesh: Vec<f64> = times.map(|point| point.0).collect();
        let is_positive = |state: usize| self.points.iter().all(|point| point.1[state] > 0.0);
        // A state that is dying out is positive too, and has no cycle in its logarithm.
        let is_steady =
            |state: usize| (self.points[last].1[state] / self.points[0].1[state]).ln().abs() < 0.2;
        let mut choices =
            vec![scales(problem, |state| is_positive(state) && is_steady(state)), scales(problem, |_| false)];
        choices.dedup();
        let seed = choices.into_iter().find_map(|scales| {
            let guess = on_mesh(&mesh, self.share, |time| {
                let next = self.points.partition_point(|point| point.0 <= time).clamp(1, last);
                let ((before, from), (after, to)) = (&self.points[next - 1], &self.points[next]);
                let ends = scales.iter().zip(from.iter().zip(to));
                let ends = ends.map(|(scale, (&from, &to))| (scale.coordinate(from), scale.coordinate(to)));
                ends.map(|(from, to)| from + (to - from) * (time - before) / (after - before)).collect()
            });
            settle(problem, scales, guess)
        })?;
        // Near a loop through several saddles, a state that dips into its rounding closes an orbit that is not there.
        let (sample, widths) = (seed.sample(problem), problem.widths());
        let is_resolved = |(state, scale): (usize, &Scale)| {
            let [least, most] = sample.extent[problem.kept[state]];
            let (nearest, farthest) = (least.max(-most), most.max(-least));
            !problem.keeps_sign[state]
                || *scale == Scale::Logarithmic
                || farthest < 1e-7 * widths[state]
                || nearest > 1e-4 * farthest
        };
        seed.scales.iter().enumerate().all(is_resolved).then_some(())?;
        let reading = &seed.point.reading;
        // Without friction every orbit closes, and none of them is a limit cycle.
        (reading.margin() > 1e-5 && reading.stability() == Some(self.stability)).then_some(seed)
    }
}

/// Simulates from several starts at each of `probes`, and returns the turns that seem to repeat.
pub fn simulate(problem: &Problem, equilibria: &[Branch], probes: &[f64], cancel: &Cancel) -> Vec<Turn> {
    let at_probe = |(probe, &share): (usize, &f64)| {
        let mut tracer =
            Tracer::new(&problem.system, Budget { steps: SIMULATION_STEPS, cancel: cancel.clone() });
        let solver = SolverSettings { relative_tolerance: 1e-6, ..SolverSettings::default() };
        let reach: Vec<f64> =
            problem.ranges().iter().map(|[low, high]| 3.0 * low.abs().max(high.abs())).collect();
        let (parameters, starts) =
            (problem.conditions_at(share).parameters, starts(problem, equilibria, probe, share));
        let span = TIME_CONSTANTS * slowest_time(problem, &starts, share);
        let turn = |(start, stability): &(Vec<f64>, Stability)| {
            let end = if *stability == Stability::Stable { span } else { -span };
            let scenario =
                Scenario { parameters: &parameters, end, initial: Some(start), ..Scenario::default() };
            let path = tracer.follow(&Launch { scenario, solver: &solver, reach: &reach, can_close: true });
            Some(Turn { probe, share, points: last_turn(&path)?, stability: *stability })
        };
        starts.iter().filter_map(turn).collect::<Vec<_>>()
    };
    probes.par_iter().enumerate().flat_map_iter(at_probe).collect()
}

/// Returns where to start, each with the stability of the cycles to look for. In a plane, an unstable cycle
/// attracts when time runs backwards.
fn starts(problem: &Problem, equilibria: &[Branch], probe: usize, share: f64) -> Vec<(Vec<f64>, Stability)> {
    let ranges = problem.ranges();
    // Multiples of irrational numbers spread evenly over the region.
    let scattered =
        |index: usize, state: usize| ((3 * probe + index + 1) as f64 * (state as f64 + 1.7).sqrt()).fract();
    let anywhere = |index: usize| -> Vec<f64> {
        ranges
            .iter()
            .enumerate()
            .map(|(state, [low, high])| low + (high - low) * scattered(index, state))
            .collect()
    };
    let initial = initial_values(problem.request);
    let initial: Vec<f64> = problem.kept.iter().map(|&state| initial[state]).collect();
    let mut starts = [initial, anywhere(0), anywhere(1)].map(|start| (start, Stability::Stable)).to_vec();
    let is_plane = ranges.len() == 2;
    starts.extend(is_plane.then(|| (anywhere(2), Stability::Unstable)));
    let value = problem.value(0, share);
    let steps = equilibria.iter().flat_map(|branch| branch.samples.windows(2));
    for ends in
        steps.filter(|ends| (ends[0].parameter < value) != (ends[1].parameter < value)).take(MAX_NUDGED)
    {
        let nudged = problem.arguments(&ends[0]).into_iter().zip(&ranges).enumerate().map(
            |(state, (at, [low, high]))| {
                let scale = if problem.keeps_sign[state] && at != 0.0 {
                    at.abs().min(high - low)
                } else {
                    high - low
                };
                at + scale * 0.02 * (0.3 + scattered(0, state))
            },
        );
        match ends[0].stability {
            Stability::Unstable => starts.push((nudged.collect(), Stability::Stable)),
            Stability::Stable if is_plane => starts.push((nudged.collect(), Stability::Unstable)),
            _ => {}
        }
    }
    starts.retain(|(start, _)| start.iter().all(|value| value.is_finite()));
    starts
}

fn slowest_time(problem: &Problem, starts: &[(Vec<f64>, Stability)], share: f64) -> f64 {
    let mut field = Field::linear(problem, &problem.widths());
    let spectra = starts.iter().filter_map(|(start, _)| {
        let at = field.point(&[&start[..], &[share]].concat());
        eigenvalues_of(&field.jacobian(&at))
    });
    let times = spectra.flatten().map(|z| z.re.hypot(z.im).recip()).filter(|time| time.is_finite());
    times.reduce(f64::max).unwrap_or(1.0)
}

/// Returns the points since the path last passed close to its end, in the order of time and starting at 0.
fn last_turn(path: &Path) -> Option<Vec<(f64, Vec<f64>)>> {
    let may_repeat = match &path.ending {
        Ending::Failed(error) => matches!(error.cause, Cause::TooManySteps(_)),
        Ending::Cycle(_) | Ending::Closed(_) | Ending::OutOfTime => true,
        Ending::AtRest | Ending::Escaped => false,
    };
    let points: Vec<(f64, &[f64])> = path.points().rev().filter(|_| may_repeat).collect();
    let &(end, last) = points.first()?;
    let (back, share) = match path.ending.period() {
        Some(period) => {
            let back =
                points.partition_point(|point| (point.0 - end).abs() < period).clamp(1, points.len() - 1);
            (back, (period - (points[back - 1].0 - end).abs()) / (points[back].0 - points[back - 1].0).abs())
        }
        None => near_return(&points, last)?,
    };
    let ((after, to), (before, from)) = (points[back - 1], points[back]);
    let mut turn: Vec<(f64, Vec<f64>)> =
        points[..back].iter().map(|&(time, state)| (time, state.to_vec())).collect();
    turn.push((
        after + (before - after) * share,
        to.iter().zip(from).map(|(to, from)| to + (from - to) * share).collect(),
    ));
    turn.sort_by(|a, b| a.0.total_cmp(&b.0));
    turn.dedup_by(|a, b| a.0 == b.0);
    let first = turn[0].0;
    turn.iter_mut().for_each(|point| point.0 -= first);
    (turn.len() > FEWEST_INTERVALS).then_some(turn)
}

/// Returns the first of `points`, which run back in time, whose chord from the one before passes close to `last`,
/// and how far along that chord.
fn near_return(points: &[(f64, &[f64])], last: &[f64]) -> Option<(usize, f64)> {
    let later_half = &points[..points.len() / 2];
    let size = |state: usize| {
        let farthest =
            later_half.iter().map(|point| (point.1[state] - last[state]).abs()).fold(0.0, f64::max);
        farthest.max(1e-4 * last[state].abs()).max(f64::MIN_POSITIVE)
    };
    let sizes: Vec<f64> = (0..last.len()).map(size).collect();
    let offset =
        |state: &[f64]| Vector::from_fn(last.len(), |index, _| (state[index] - last[index]) / sizes[index]);
    let gone = later_half.iter().position(|point| offset(point.1).amax() > 0.5)?;
    (gone + 1..later_half.len()).find_map(|back| {
        let (from, to) = (offset(points[back - 1].1), offset(points[back].1));
        let chord = to - &from;
        let share = -from.dot(&chord) / chord.norm_squared();
        (share < 1.0 && (from + chord * share.max(0.0)).norm() < NEAR_RETURN)
            .then_some((back, share.max(0.0)))
    })
}
