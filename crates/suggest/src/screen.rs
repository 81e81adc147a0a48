//! Searches a linear model's subsets for the neighbours that are worth a real fit.
//!
//! It is a floating beam search: the best few subsets of each size gain and lose one term, until they stand still.

use std::collections::BTreeMap;

use crate::linear::{Along, Linear, Member, Subset};
use crate::noise::price;
use crate::term::{Factor, Flow, Shape, Term};
use crate::trial::{Fitted, Setup};
use crate::tuning::screen::{ADDITIONS, Breadth, FORECAST_POINTS, REBUILT_TERMS};
use crate::writing::Draft;

/// A neighbour, with the score that the linear model expects of it.
pub struct Proposal {
    pub draft: Draft,
    pub size: usize,
    pub expected: f64,
    /// Whether it only adds one term or only drops one.
    pub is_one_step: bool,
}

/// A subset, whatever the values of its knees.
type Key = (Option<usize>, Vec<(usize, usize)>);

struct Found {
    subset: Subset,
    size: usize,
    score: f64,
    is_expanded: bool,
}

struct Screen<'a> {
    setup: &'a Setup<'a>,
    linear: Linear<'a>,
    amounts: &'a [bool],
    /// The number of independent points that the RSS is worth.
    points: f64,
    /// For each two equations, the product of each entry's responses in them.
    products: Vec<Vec<Vec<f64>>>,
    found: BTreeMap<Key, Found>,
}

fn key(subset: &Subset) -> Key {
    (subset.dropped, subset.members.iter().map(|member| (member.shape, member.flow)).collect())
}

/// The number of terms and pieces that one subset has and the other lacks.
fn changes(from: &Subset, to: &Subset) -> usize {
    let lacking = |a: &Subset, b: &Subset| a.members.iter().filter(|own| !b.members.contains(own)).count();
    lacking(from, to) + lacking(to, from) + usize::from(from.dropped != to.dropped)
}

/// The best few neighbours of each size, best first. It adds its cost to `work`.
pub fn proposals(
    setup: &Setup,
    parent: &Fitted,
    (along, breadth): (Along, &Breadth),
    deviations: &[f64],
    work: &mut u64,
) -> Vec<Proposal> {
    let Some(linear) = Linear::new(setup, parent, (along, breadth.degree), deviations) else {
        return Vec::new();
    };
    let (count, equations) = (linear.entries.len(), linear.equations.len());
    let product = |a: usize, b: usize| linear.regression.paired_products(a * count, b * count, count);
    let products = (0..equations).map(|a| (0..=a).map(|b| product(a, b)).collect()).collect();
    let mut points = setup.data.values.len() as f64;
    if matches!(along, Along::Data(_)) {
        points = points.min(FORECAST_POINTS * equations as f64);
    }
    let amounts = &setup.base(&parent.draft).amounts;
    let mut screen = Screen { setup, linear, amounts, points, products, found: BTreeMap::new() };
    let start = screen.linear.start.clone();
    screen.visit(start.clone());
    let offset = screen.found.get(&key(&start)).map_or(f64::NEG_INFINITY, |own| parent.score - own.score);
    let largest = screen.linear.size(&start) + breadth.growth + breadth.growth_per_equation * equations;
    screen.explore(&start, breadth, largest);

    let mut all = Vec::new();
    // The forecast for a swap can be far too good, so single steps are offered apart from those.
    for (size, is_one_step) in (0..=largest).flat_map(|size| [(size, true), (size, false)]) {
        let best = screen
            .best(size, usize::MAX)
            .filter(|own| is_one_step == (along.is_solution() && changes(&start, &own.subset) == 1));
        let best: Vec<_> = best.take(breadth.offered).map(|own| (own.subset.clone(), own.score)).collect();
        let proposal = |(subset, score): (Subset, f64)| Proposal {
            draft: screen.linear.draft(&subset),
            size,
            expected: score + offset,
            is_one_step,
        };
        all.extend(best.into_iter().map(proposal));
    }
    all.sort_by(|a, b| a.expected.total_cmp(&b.expected));
    *work += screen.linear.regression.work;
    all
}

impl Screen<'_> {
    fn best(&self, size: usize, count: usize) -> impl Iterator<Item = &Found> {
        let mut all: Vec<&Found> = self.found.values().filter(|own| own.size == size).collect();
        all.sort_by(|a, b| a.score.total_cmp(&b.score));
        all.into_iter().take(count)
    }

    fn explore(&mut self, start: &Subset, breadth: &Breadth, largest: usize) {
        self.expand(start);
        // Every swap is tried, however much is lost halfway, and so is one flow for two terms of one shape.
        for smaller in self.smaller(start) {
            self.expand(&smaller);
        }
        for at in
            (1..start.members.len()).filter(|&at| start.members[at].shape == start.members[at - 1].shape)
        {
            let mut merged = start.clone();
            merged.members.drain(at - 1..=at);
            self.expand(&merged);
        }
        for pass in 0..breadth.passes {
            for size in 0..=largest {
                let fresh = self.best(size, breadth.width).filter(|own| !own.is_expanded);
                for subset in fresh.map(|own| own.subset.clone()).collect::<Vec<_>>() {
                    if self.linear.regression.work > breadth.work || self.setup.cancel.is_requested() {
                        return;
                    }
                    self.expand(&subset);
                }
            }
            if pass == 0 && breadth.growth_per_equation > 0 {
                (0..self.linear.equations.len())
                    .for_each(|place| self.rebuild(self.linear.equations[place], largest));
            }
        }
    }

    /// Begins one equation of the best subset again from a supply and a loss. Near a steady state those two
    /// nearly cancel, so neither alone gains anything, and adding one term at a time would never find them.
    fn rebuild(&mut self, state: usize, largest: usize) {
        let best =
            self.found.values().filter(|own| own.size <= largest).min_by(|a, b| a.score.total_cmp(&b.score));
        let Some(mut subset) = best.map(|own| own.subset.clone()) else { return };
        subset
            .members
            .retain(|member| self.linear.library.flows[member.flow].0.iter().all(|own| own.0 != state));
        let term = |factors| Term { shape: Shape(factors), flow: Flow(vec![(state, 1)]) };
        let core = [term(Vec::new()), term(vec![(state, Factor::Power(1))])];
        subset.members.extend(core.iter().filter_map(|term| self.linear.member(term)));
        subset.members.sort();
        self.visit(subset.clone());
        for _ in 0..REBUILT_TERMS {
            let larger = self.expand(&subset).into_iter().filter_map(|own| self.found.get(&own));
            let Some(best) = larger.min_by(|a, b| a.score.total_cmp(&b.score)) else { return };
            subset = best.subset.clone();
        }
    }

    fn smaller(&self, subset: &Subset) -> Vec<Subset> {
        let without = |at: usize| {
            let mut smaller = subset.clone();
            smaller.members.remove(at);
            smaller
        };
        let pieces = (0..self.linear.pieces.len()).filter(|_| subset.dropped.is_none());
        let pieces = pieces.map(|piece| Subset { dropped: Some(piece), ..subset.clone() });
        (0..subset.members.len()).map(without).chain(pieces).collect()
    }

    /// Visits the neighbours of a subset, and returns the larger ones.
    fn expand(&mut self, subset: &Subset) -> Vec<Key> {
        self.found.entry(key(subset)).and_modify(|own| own.is_expanded = true);
        let mut keys = Vec::new();
        for member in self.additions(subset) {
            let mut larger = subset.clone();
            larger.members.push(member);
            larger.members.sort();
            keys.push(key(&larger));
            self.visit(larger);
        }
        self.smaller(subset).into_iter().for_each(|smaller| self.visit(smaller));
        keys
    }

    fn visit(&mut self, subset: Subset) {
        let key = key(&subset);
        if self.found.get(&key).is_some_and(|own| own.subset.members == subset.members) {
            return;
        }
        let (mixtures, target) = self.linear.system(&subset);
        let solution = self.linear.regression.solve(&mixtures, &target);
        let (library, size) = (&self.linear.library, self.linear.size(&subset));
        let prior = |(member, coefficient): (&Member, &Option<f64>)| {
            Some(library.shapes[member.shape].prior(
                &library.flows[member.flow],
                (*coefficient)?,
                self.amounts,
            ))
        };
        let of_terms = subset.members.iter().rev().zip(solution.coefficients.iter().rev());
        let Some(prior) = of_terms.map(prior).sum::<Option<f64>>() else { return };
        let score = self.points * solution.rss.ln()
            + prior
            + price(self.setup.data, size, self.setup.data.runs.len());
        if score.is_finite() && self.found.get(&key).is_none_or(|own| score < own.score) {
            self.found.insert(key, Found { subset, size, score, is_expanded: false });
        }
    }

    /// The terms that would gain most: some that need a new knee, and some that do not.
    fn additions(&mut self, subset: &Subset) -> Vec<Member> {
        let (mixtures, target) = self.linear.system(subset);
        self.linear.regression.prepare(mixtures.iter().chain([&target]).flatten().map(|own| own.0));
        let solution = self.linear.regression.solve(&mixtures, &target);
        let remainder = self.linear.regression.remainder(&mixtures, &target, &solution);
        let (linear, count, knees) = (&self.linear, self.linear.entries.len(), self.linear.knees(subset));
        let mut left = self.products.clone();
        for (a, b) in (0..left.len()).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            for part in &remainder.parts {
                let pairs = part[a * count..].iter().zip(&part[b * count..]);
                left[a][b].iter_mut().zip(pairs).for_each(|(own, (a, b))| *own -= a * b);
            }
        }
        let places =
            |flow: &Flow| flow.0.iter().map(|own| (linear.place_of(own.0), f64::from(own.1))).collect();
        let flows: Vec<Vec<(usize, f64)>> = linear.library.flows.iter().map(places).collect();
        let mut best: [Vec<(f64, Member)>; 2] = Default::default();
        let mut tried = 0;
        for (entry, &(index, value)) in linear.entries.iter().enumerate() {
            let shape = &linear.library.shapes[index];
            let best = match shape.knee().map(|knee| knees.get(&knee)) {
                Some(Some(&own)) if own != value => continue,
                Some(None) => &mut best[1],
                _ => &mut best[0],
            };
            let last = |best: &[(f64, Member)]| best.get(ADDITIONS - 1).map_or(f64::INFINITY, |own| own.0);
            let needed = -((last(best) - shape.rarity()) / self.points).exp_m1() * solution.rss;
            tried += 3 + linear.library.flows_of[index].len();
            for &flow in &linear.library.flows_of[index] {
                let (mut product, mut square) = (0.0, 0.0);
                for (at, &(a, of_a)) in flows[flow].iter().enumerate() {
                    product += of_a * remainder.with_residuals[a * count + entry];
                    square += of_a * of_a * left[a][a][entry];
                    square += flows[flow][..at]
                        .iter()
                        .map(|&(b, of_b)| 2.0 * of_a * of_b * left[a][b][entry])
                        .sum::<f64>();
                }
                let columns = flows[flow].iter().map(|&(a, multiple)| (a * count + entry, multiple));
                if product * product <= needed * square || square <= linear.regression.least_square(columns) {
                    continue;
                }
                let kept = (1.0 - product * product / (square * solution.rss)).max(f64::EPSILON);
                let change =
                    self.points * kept.ln() + shape.prior(&linear.library.flows[flow], product, self.amounts);
                let is_same = |own: &(f64, Member)| (own.1.shape, own.1.flow) == (index, flow);
                if change < last(best) && !best.iter().any(|own| is_same(own) && own.0 <= change) {
                    best.retain(|own| !is_same(own));
                    best.insert(
                        best.partition_point(|own| own.0 <= change),
                        (change, Member { shape: index, flow, entry }),
                    );
                    best.truncate(ADDITIONS);
                }
            }
        }
        self.linear.regression.work += 10 * tried as u64;
        best.into_iter().flatten().map(|own| own.1).collect()
    }
}
