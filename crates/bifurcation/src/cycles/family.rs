//! Follows one family of cycles in one direction, and locates its bifurcations by the census of its multipliers.

use super::collocation::Collocation;
use super::endings::{self, History};
use super::floquet::Multipliers;
use super::seeds::{self, Seed};
use super::{Fork, Search, is_same_cycle};
use crate::continuation::{Curve, Point, advance, axis, between, changes, correct};
use crate::diagram::{Bifurcation, End, Kind, Sample, Stability};
use crate::field::Field;
use crate::problem::is_in_range;

/// Two cycles at one value of the parameter are the same if they differ by less than this share of their size.
pub const SAME_CYCLE: f64 = 2e-4;
/// A cycle may reach this share of a range beyond it, as one that runs along an edge does by its error.
pub const OVERSHOOT: f64 = 1e-4;
const MAX_STEPS: usize = 1200;
/// An offshoot gets fewer, so that a chaotic model's many leave work for the rest.
const MAX_OFFSHOOT_STEPS: usize = 200;
/// In amplitudes. A small cycle may then grow or shrink by two fifths in a step, and so never passes through 0.
const LONGEST_STEP: f64 = 0.2;
/// The most that a step moves the parameter, and about the most that it moves a cycle, in shares of their ranges.
const LONGEST_MOVE: f64 = 0.02;
/// The most that a step changes the logarithm of an interval's duration.
const LONGEST_STRETCH: f64 = 0.7;
/// Steps shorten as a multiplier nears the unit circle, but only to this.
const FINEST_APPROACH: f64 = 0.02;
/// A heading under this is within the error of the mesh, as all through a canard explosion.
const FLAT: f64 = 1e-5;
/// At a bifurcation, the logarithm of some multiplier is within this of the imaginary axis.
const AT_THE_CIRCLE: f64 = 0.05;

type Cycle = Point<Multipliers>;

pub struct Family<'a, 'b> {
    search: &'a mut Search<'b>,
    curve: Collocation,
    point: Cycle,
    generation: usize,
    samples: Vec<Sample>,
    history: History,
}

impl<'a, 'b> Family<'a, 'b> {
    pub fn new(search: &'a mut Search<'b>, seed: Seed, generation: usize) -> Self {
        let history = History::new(seed.sample(search.problem));
        let curve = Collocation::new(Field::new(search.problem, seed.scales));
        Self { search, curve, point: seed.point, generation, samples: Vec::new(), history }
    }

    /// Returns the samples after the seed, and why they end.
    pub fn follow(mut self) -> (Vec<Sample>, End) {
        let mut step = if self.generation == 0 { 0.25 * LONGEST_STEP } else { 0.25 * FINEST_APPROACH };
        let end = (0..if self.generation == 0 { MAX_STEPS } else { MAX_OFFSHOOT_STEPS })
            .find_map(|_| self.step(&mut step))
            .unwrap_or(End::Budget);
        self.search.work_left = self.search.work_left.saturating_sub(self.curve.work);
        (self.samples, end)
    }

    fn sample(&self, point: &Cycle) -> Sample {
        let mut sample = seeds::sample(self.search.problem, &self.curve.field.scales, point);
        if !point.reading.is_reliable {
            sample.stability = self.history.last().stability;
        }
        sample
    }

    fn step(&mut self, step: &mut f64) -> Option<End> {
        if self.search.cancel.is_requested() || self.curve.work > self.search.work_left {
            return Some(End::Budget);
        }
        self.adapt_mesh();
        let (problem, from) = (self.search.problem, self.point.clone());
        let tangent = self.curve.cycle(&from.tangent);
        let stretch = (0..tangent.intervals()).map(|own| tangent.log_duration(own).abs()).fold(0.0, f64::max);
        let pace = from.heading().abs().max(0.7 * problem.size(self.history.last()));
        *step = step.min(LONGEST_STEP).min(LONGEST_MOVE / pace).min(LONGEST_STRETCH / stretch);
        let Some(to) = advance(&mut self.curve, &from, step) else {
            let is_at_edge = !is_in_range(from.share() + 1e-3_f64.copysign(from.heading()));
            let otherwise = if is_at_edge { End::Range } else { End::Stalled };
            return Some(self.end_at_equilibrium(endings::NEARLY_SETTLED).unwrap_or(otherwise));
        };
        *step = step.min(self.distance_to_crossing(&from, &to).max(FINEST_APPROACH));

        let is_decided = from.reading.is_decided() && to.reading.is_decided();
        let census = |point: &Cycle| is_decided.then(|| point.reading.census());
        let mut reached = from.clone();
        for [before, after] in changes(&mut self.curve, &from, &to, census) {
            if let Some(end) = self.pass(&reached, &before) {
                return Some(end);
            }
            self.record([&from, &to], [&before, &after]);
            reached = before;
        }
        if let Some(end) = self.meet_parent(&from, &to).or_else(|| self.pass(&reached, &to)) {
            return Some(end);
        }
        let sample = self.sample(&to);
        if let Some(state) = problem.state_outside(&sample.extent, OVERSHOOT) {
            return Some(End::Region(state));
        }
        self.samples.push(sample.clone());
        self.history.push(sample);
        self.point = to;
        self.end_at_equilibrium(endings::SETTLED)
            .or_else(|| self.end_at_hopf_point())
            .or_else(|| self.history.end_by_itself(&self.curve.field.scales, &problem.kept))
    }

    /// Moves the present cycle to a better mesh if it needs one, and measures lengths against it.
    fn adapt_mesh(&mut self) {
        self.curve.weigh_by(&self.point.at);
        let (cycle, tangent) = (self.curve.cycle(&self.point.at), self.curve.cycle(&self.point.tangent));
        if let Some(mesh) = cycle.better_mesh() {
            let (guess, direction) = (cycle.on(&mesh), tangent.tangent_on(&cycle.mesh(), &mesh));
            if let Some(moved) = correct(&mut self.curve, guess, &direction) {
                // A census that changed with the mesh would hide a bifurcation between two steps.
                self.point = Point { reading: self.point.reading.clone(), ..moved };
            }
        }
        self.point.tangent /= self.curve.length(&self.point.tangent);
    }

    /// Extrapolates how far beyond `to` some multiplier reaches the unit circle.
    fn distance_to_crossing(&self, from: &Cycle, to: &Cycle) -> f64 {
        let pairs =
            from.reading.logarithms.iter().zip(&to.reading.logarithms).filter(|_| to.reading.is_decided());
        let steps =
            pairs.map(|(before, after)| after.re / (before.re - after.re)).filter(|&steps| steps > 0.0);
        1.5 * steps.fold(f64::INFINITY, f64::min) * self.curve.length(&(&to.at - &from.at))
    }

    /// Records the cycles at the probes between two points, and stops at a known one or at an end of the range.
    fn pass(&mut self, from: &Cycle, to: &Cycle) -> Option<End> {
        let (start, way) = (from.share(), to.share() - from.share());
        let is_passed = |&(_, share): &(usize, f64)| {
            (share - start).abs() > 1e-13 && (0.0..=1.0).contains(&((share - start) / way))
        };
        let mut passed: Vec<(usize, f64)> =
            self.search.probes.iter().copied().enumerate().filter(is_passed).collect();
        passed.sort_by(|a, b| (a.1 - start).abs().total_cmp(&(b.1 - start).abs()));
        for (probe, share) in passed {
            let sample = self.sample_at(from, to, share);
            if self.search.problem.state_outside(&sample.extent, OVERSHOOT).is_some() {
                continue;
            }
            if !self.search.is_known(probe, &sample, SAME_CYCLE) {
                self.search.known.push((probe, sample));
            } else if from.heading().abs() > FLAT && to.reading.margin() > 1e-3 {
                // Beside a bifurcation, different cycles look alike.
                self.samples.push(sample);
                return Some(End::Loop);
            }
        }
        if is_in_range(to.share()) {
            return None;
        }
        if is_in_range(start) {
            let sample = self.sample_at(from, to, to.share().clamp(0.0, 1.0));
            self.samples.push(sample);
        }
        Some(End::Range)
    }

    /// Returns the cycle between two points at which the parameter has this share.
    fn sample_at(&mut self, from: &Cycle, to: &Cycle, share: f64) -> Sample {
        let (last, length) = (from.at.len() - 1, self.curve.length(&(&to.at - &from.at)));
        let mut guess = between(&self.curve, from, to, (share - from.share()) / (to.share() - from.share()));
        guess[last] = share;
        let exact = correct(&mut self.curve, guess.clone(), &axis(last + 1, last));
        let exact = exact.filter(|point| self.curve.length(&(&point.at - &guess)) < 0.2 * length);
        let point = exact.or_else(|| {
            let [_, near] = changes(&mut self.curve, from, to, |point| point.share() > share).pop()?;
            Some(near)
        });
        Sample { parameter: self.search.problem.value(0, share), ..self.sample(point.as_ref().unwrap_or(to)) }
    }

    /// Records the bifurcation in `bracket`, which lies within `step`.
    fn record(&mut self, step: [&Cycle; 2], bracket: [&Cycle; 2]) {
        let [before, after] = bracket.map(|point| point.reading.census());
        let steepest = step[0].heading().abs().max(step[1].heading().abs());
        let kind = if before.odd_positive != after.odd_positive {
            let turns = (step[0].heading() > 0.0) != (step[1].heading() > 0.0);
            if turns || bracket[0].heading().abs() < (0.01 * steepest).max(FLAT) {
                Kind::CycleFold
            } else {
                Kind::CycleBranch
            }
        } else if before.odd_negative != after.odd_negative {
            Kind::PeriodDoubling
        } else {
            let crossing =
                bracket[0].reading.logarithms.iter().min_by(|a, b| a.re.abs().total_cmp(&b.re.abs()));
            if crossing.is_some_and(|z| z.im.sin().abs() > 1e-6) { Kind::Torus } else { Kind::CycleBranch }
        };
        let is_plain_fold = kind == Kind::CycleFold && step[0].heading() * step[1].heading() < -FLAT * FLAT;
        if !is_plain_fold && !self.is_on_unit_circle(bracket[0], kind) {
            self.search.diagram.coverage.has_doubtful_multipliers = true;
            return;
        }
        let problem = self.search.problem;
        let sample = Sample { stability: Stability::Neutral, ..self.sample(bracket[0]) };
        if problem.state_outside(&sample.extent, OVERSHOOT).is_some() {
            return;
        }
        self.samples.push(sample.clone());
        let is_rising = match kind {
            Kind::CycleFold => self.history.has_risen_to(problem, &sample),
            _ => (bracket[0].heading() > 0.0) == (after.unstable > before.unstable),
        };
        let is_visible = before.unstable.min(after.unstable) == 0;
        let bifurcation = Bifurcation { kind, sample, is_visible, is_lost_rising: is_rising };
        let is_same = |known: &Bifurcation| {
            let [a, b] =
                [known, &bifurcation].map(|own| problem.request.sweep.share_of(own.sample.parameter));
            known.kind == kind
                && (a - b).abs() < 1e-5
                && is_same_cycle(problem, &known.sample, &bifurcation.sample, 1e-3)
        };
        if self.search.diagram.points.iter().any(is_same) {
            return;
        }
        self.search.diagram.points.push(bifurcation.clone());
        if matches!(kind, Kind::PeriodDoubling | Kind::CycleBranch) {
            let scales = self.curve.field.scales.clone();
            self.search.forks.push(Fork {
                scales,
                point: bracket[0].clone(),
                bifurcation,
                generation: self.generation,
            });
        }
    }

    /// Returns whether a multiplier is truly at the unit circle, and still there on a mesh twice as fine. On a
    /// stiff cycle the census also changes by the mesh's errors.
    fn is_on_unit_circle(&mut self, point: &Cycle, kind: Kind) -> bool {
        if self.curve.field.count() == 2 {
            return true;
        }
        // In a canard explosion nothing tells a crossing of two families from a fold.
        if point.reading.margin() > AT_THE_CIRCLE || (kind != Kind::CycleFold && point.heading().abs() < FLAT)
        {
            return false;
        }
        let (cycle, tangent) = (self.curve.cycle(&point.at), self.curve.cycle(&point.tangent));
        let coarse = cycle.mesh();
        let fine = coarse.windows(2).flat_map(|ends| [ends[0].midpoint(ends[1]), ends[1]]);
        let fine: Vec<f64> = [0.0].into_iter().chain(fine).collect();
        // Just beside the point, since Newton's method has no grip on a crossing itself.
        let (guess, direction) = (cycle.on(&fine), tangent.tangent_on(&coarse, &fine));
        let finer = correct(&mut self.curve, guess + &direction * 1e-4, &direction);
        finer.is_some_and(|finer| finer.reading.is_reliable && finer.reading.margin() < 4.0 * AT_THE_CIRCLE)
    }

    /// Ends the family where it turns with no change in stability. It then passes through the family that it
    /// branched from, and goes on as its own image.
    fn meet_parent(&mut self, from: &Cycle, to: &Cycle) -> Option<End> {
        let is_near = |point: &Cycle| point.reading.is_reliable && point.reading.margin() < 0.5;
        let turns = from.heading() * to.heading() < -FLAT * FLAT;
        (turns && is_near(from) && is_near(to) && from.reading.census() == to.reading.census())
            .then_some(())?;
        let [turn, _] = changes(&mut self.curve, from, to, |point| point.heading() > 0.0).pop()?;
        if let Some(end) = self.pass(from, &turn) {
            return Some(end);
        }
        let (problem, sample) =
            (self.search.problem, Sample { stability: Stability::Neutral, ..self.sample(&turn) });
        let half = Sample { period: sample.period.map(|period| period / 2.0), ..sample.clone() };
        self.samples.push(sample);
        let [before, after] = [from, to].map(|point| self.curve.cycle(&point.at).mismatch(2));
        let mut doublings =
            self.search.diagram.points.iter().filter(|point| point.kind == Kind::PeriodDoubling);
        if !doublings.any(|point| endings::meets(problem, &half, &point.sample)) {
            if before.dot(&after) >= 0.0 {
                return Some(End::CycleBranch);
            }
            let cycle = self.curve.cycle(&turn.at);
            let mut guess = cycle.on(&cycle.first_part(2));
            // Just beside the doubling, so that following the parent finds it.
            guess.as_mut_slice().last_mut().into_iter().for_each(|share| *share += 1e-4);
            self.search.pending.extend(seeds::settle(problem, self.curve.field.scales.clone(), guess));
        }
        Some(End::PeriodDoubling)
    }

    fn end_at_hopf_point(&mut self) -> Option<End> {
        let (problem, last) = (self.search.problem, self.history.last());
        let shrunk = self.history.shrinkage(problem).filter(|&share| share < endings::SHRUNK)?;
        let mut points =
            self.search.diagram.points.iter().filter(|point| matches!(point.kind, Kind::Hopf(_)));
        let hopf = points.find(|point| endings::meets(problem, last, &point.sample));
        self.samples.extend(hopf.map(|point| point.sample.clone()));
        (hopf.is_some() || shrunk < 1e-3 * endings::SHRUNK).then_some(End::Hopf)
    }

    /// Ends the family at a homoclinic point, if the parameter has settled to within `spread` as the period grows.
    fn end_at_equilibrium(&mut self, spread: f64) -> Option<End> {
        let problem = self.search.problem;
        self.history.drift(problem).filter(|&drift| drift < spread)?;
        let cycle = self.curve.cycle(&self.point.at);
        let nodes = cycle.nodes().map(|node| self.curve.field.arguments(&[node, &[cycle.share()]].concat()));
        let point = endings::homoclinic(
            problem,
            &nodes.collect::<Vec<_>>(),
            &self.history,
            &self.search.diagram.points,
        )?;
        self.search.diagram.points.push(point);
        Some(End::Homoclinic)
    }
}
