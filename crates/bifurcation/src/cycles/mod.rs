//! Follows every family of cycles that a Hopf point, a simulation or a bifurcation of another family leads to.
//!
//! `cycle.rs` holds one cycle and `collocation.rs` its equations, which `ring.rs` solves. `floquet.rs` judges its
//! stability. `seeds.rs` makes the first cycle of a family, `family.rs` follows it, and `endings.rs` says why it ends.

mod collocation;
mod cycle;
mod endings;
mod family;
mod floquet;
mod ring;
mod seeds;

use phasefit_base::Cancel;

use self::family::Family;
use self::floquet::Multipliers;
use self::seeds::Seed;
use crate::continuation::Point;
use crate::diagram::{Bifurcation, Branch, Diagram, End, Kind, Sample};
use crate::field::Scale;
use crate::problem::Problem;

/// The most states for which cycles are followed. A step costs the cube of their number.
pub const MAX_CYCLE_STATES: usize = 24;
/// The model is simulated at this many values of the parameter, for cycles that no Hopf point leads to.
const SIMULATED_VALUES: usize = 9;
const MAX_FAMILIES: usize = 60;
/// A cascade is followed to this many doublings of the period. The rest of it is too narrow to see.
const MAX_GENERATION: usize = 3;
/// The multiplications that all families may take, which is about five seconds.
const MAX_WORK: usize = 6_000_000_000;

/// A cycle at which another family begins.
struct Fork {
    scales: Vec<Scale>,
    point: Point<Multipliers>,
    bifurcation: Bifurcation,
    generation: usize,
}

/// The search for cycles, with what it has found so far.
struct Search<'a> {
    problem: &'a Problem<'a>,
    diagram: &'a mut Diagram,
    cancel: &'a Cancel,
    /// The shares of the range at which the cycles of every family are recorded, to tell families apart.
    probes: Vec<f64>,
    /// Each recorded cycle, with the index of its probe.
    known: Vec<(usize, Sample)>,
    forks: Vec<Fork>,
    /// Cycles whose families are still to be followed both ways.
    pending: Vec<Seed>,
    families: usize,
    work_left: usize,
}

pub fn follow_all(problem: &Problem, diagram: &mut Diagram, cancel: &Cancel) {
    diagram.coverage.has_too_many_states_for_cycles = problem.count() > MAX_CYCLE_STATES;
    if !(2..=MAX_CYCLE_STATES).contains(&problem.count()) {
        return;
    }
    let inner =
        (0..SIMULATED_VALUES).map(|index| 0.013 + 0.971 * index as f64 / (SIMULATED_VALUES - 1) as f64);
    let asked = problem.request.at.map(|value| problem.request.sweep.share_of(value));
    let probes: Vec<f64> = inner.chain(asked).collect();
    diagram.coverage.simulated_values = probes.len();
    let equilibria = diagram.branches.clone();
    let (known, forks, pending) = Default::default();
    let mut search = Search {
        problem,
        diagram,
        cancel,
        probes: probes.clone(),
        known,
        forks,
        pending,
        families: 0,
        work_left: MAX_WORK,
    };
    let simulate = || seeds::simulate(problem, &equilibria, &probes, cancel);
    let (turns, ()) = rayon::join(simulate, || search.follow_from_hopf_points());
    for turn in turns {
        if !search.is_known(turn.probe, &turn.sample(problem), seeds::SIMULATION_ERROR)
            && let Some(seed) = turn.refined(problem)
        {
            search.follow_both_ways(seed, Some(turn.probe));
            search.follow_offshoots();
        }
    }
    let at_asked = search.known.into_iter().filter(|(probe, _)| *probe == SIMULATED_VALUES);
    diagram.cycles_at = at_asked.map(|(_, sample)| sample).collect();
}

impl Search<'_> {
    /// Returns whether `sample` is a recorded cycle, run once or several times.
    fn is_known(&self, probe: usize, sample: &Sample, tolerance: f64) -> bool {
        self.known.iter().filter(|(own, _)| *own == probe).any(|(_, known)| {
            let turns =
                sample.period.zip(known.period).map_or(1.0, |(own, known)| (own / known).round().max(1.0));
            let repeated = Sample { period: known.period.map(|period| turns * period), ..known.clone() };
            // A cycle that has just doubled is very like its parent, so only a refined one can be told from it.
            is_same_cycle(
                self.problem,
                &repeated,
                sample,
                if turns > 1.0 { 0.1 * family::SAME_CYCLE } else { tolerance },
            )
        })
    }

    /// Returns whether another family may be begun, and records it if not.
    fn has_room(&mut self) -> bool {
        self.families += 1;
        let has_room = self.families <= MAX_FAMILIES && self.work_left > 0 && !self.cancel.is_requested();
        self.diagram.coverage.has_unfollowed |= !has_room;
        has_room
    }

    /// Returns whether a family that was followed from elsewhere ends, in this way, at `point`.
    fn is_reached(&self, end: End, point: &Sample) -> bool {
        let ends = self.diagram.branches.iter().flat_map(|branch| {
            branch.ends.into_iter().zip([branch.samples.first(), branch.samples.last()].into_iter().flatten())
        });
        ends.filter(|&(own, _)| own == end).any(|(_, sample)| endings::meets(self.problem, sample, point))
    }

    fn follow_from_hopf_points(&mut self) {
        let points = self.diagram.points.iter().filter(|point| matches!(point.kind, Kind::Hopf(_)));
        for hopf in points.map(|point| point.sample.clone()).collect::<Vec<_>>() {
            if !self.is_reached(End::Hopf, &hopf) && self.has_room() {
                let seed = seeds::beside_hopf_point(self.problem, &hopf);
                self.follow_from(hopf, End::Hopf, seed, 0);
            }
        }
        self.follow_offshoots();
    }

    fn follow_offshoots(&mut self) {
        while !self.forks.is_empty() || !self.pending.is_empty() {
            if let Some(seed) = self.pending.pop() {
                self.follow_both_ways(seed, None);
                continue;
            }
            let fork = self.forks.remove(0);
            let is_doubling = fork.bifurcation.kind == Kind::PeriodDoubling;
            let (end, turns, ways) = if is_doubling {
                (End::PeriodDoubling, 2.0, &[1.0][..])
            } else {
                (End::CycleBranch, 1.0, &[1.0, -1.0][..])
            };
            let mut origin = fork.bifurcation.sample.clone();
            origin.period = origin.period.map(|period| turns * period);
            if is_doubling && self.is_reached(end, &origin) {
                continue;
            }
            // The offshoots of unstable cycles are countless near chaos, and no simulation shows them.
            if !fork.bifurcation.is_visible || fork.generation >= MAX_GENERATION {
                self.diagram.coverage.has_unfollowed_offshoots = true;
                continue;
            }
            for &way in ways {
                let seed = seeds::beside_fork(self.problem, &fork, is_doubling, way);
                let is_new = is_doubling || seed.as_ref().is_none_or(|seed| !self.is_on_a_family(seed));
                if is_new && self.has_room() {
                    self.follow_from(origin.clone(), end, seed, fork.generation + 1);
                }
            }
        }
    }

    /// Returns whether a cycle beside a branch point is outside the region, or on a family that ends there.
    fn is_on_a_family(&self, seed: &Seed) -> bool {
        let sample = seed.sample(self.problem);
        let is_arm = |branch: &&Branch| branch.ends.contains(&End::CycleBranch);
        let mut steps = self.diagram.branches.iter().filter(is_arm).flat_map(|arm| arm.samples.windows(2));
        self.problem.state_outside(&sample.extent, 1e-9).is_some()
            || steps.any(|ends| endings::lies_between(self.problem, &sample, ends))
    }

    fn follow_from(&mut self, origin: Sample, end: End, seed: Option<Seed>, generation: usize) {
        let Some(seed) = seed else { return self.diagram.coverage.has_unfollowed = true };
        let first = seed.sample(self.problem);
        let (later, last) = Family::new(self, seed, generation).follow();
        // A Hopf point on an edge may have all its cycles beyond it.
        if !later.is_empty() || !matches!(last, End::Range | End::Region(_)) {
            let samples = [origin, first].into_iter().chain(later).collect();
            self.diagram.branches.push(Branch { is_cycles: true, samples, ends: [end, last] });
        }
    }

    fn follow_both_ways(&mut self, seed: Seed, probe: Option<usize>) {
        let start = seed.sample(self.problem);
        let is_known = probe.is_some_and(|probe| self.is_known(probe, &start, family::SAME_CYCLE));
        if is_known
            || self.problem.state_outside(&start.extent, family::OVERSHOOT).is_some()
            || !self.has_room()
        {
            return;
        }
        self.known.extend(probe.map(|probe| (probe, start.clone())));
        let backwards = Seed { point: seed.point.reversed(), scales: seed.scales.clone() };
        let (forwards, last) = Family::new(self, seed, 0).follow();
        let is_closed = last == End::Loop
            && forwards
                .last()
                .is_some_and(|end| is_same_cycle(self.problem, end, &start, family::SAME_CYCLE));
        let (mut samples, first) =
            if is_closed { (Vec::new(), last) } else { Family::new(self, backwards, 0).follow() };
        samples.reverse();
        samples.push(start);
        samples.extend(forwards);
        self.diagram.branches.push(Branch { is_cycles: true, samples, ends: [first, last] });
    }
}

/// Compares periods, and extents against the cycle's own size.
fn is_same_cycle(problem: &Problem, a: &Sample, b: &Sample, tolerance: f64) -> bool {
    let size = problem.size(a);
    let is_near = |((a, b), [low, high]): ((&[f64; 2], &[f64; 2]), &[f64; 2])| {
        // A state that stands still, or has died out, has no size of its own.
        let own = (a[1] - a[0]).max(1e-2 * size * (high - low));
        (a[0] - b[0]).abs().max((a[1] - b[1]).abs()) <= tolerance * own
    };
    let is_in_step = a.period.zip(b.period).is_some_and(|(a, b)| (a / b - 1.0).abs() < tolerance);
    is_in_step && a.extent.iter().zip(&b.extent).zip(&problem.request.region).all(is_near)
}
