//! Sums and products of unknowns, and how to recognise them in a null space.

use std::collections::BTreeMap;

use phasefit_base::number::rounded;
use phasefit_fit::Unknown;

use super::covariance::Direction;

/// A coefficient within this share of a simple number is taken to be that number.
const CLOSE: f64 = 2e-3;
/// In elimination, an entry counts as 0 when it is below this share of what was subtracted from it.
const CANCELLED: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Sum,
    Product,
}

/// A weighted sum, or a product of powers, of some unknowns.
#[derive(Clone, Debug, PartialEq)]
pub struct Combination {
    pub form: Form,
    /// The unknowns with their coefficients or exponents, of which the first is always 1.
    pub terms: Vec<(usize, f64)>,
}

/// A set of unknowns that can move together without changing the fit.
#[derive(Clone, Debug, Default)]
pub struct DependentGroup {
    /// The unknowns that, once fixed, would determine the others.
    pub pivots: Vec<usize>,
    /// The other unknowns, each with how far it moves for each unit of each pivot.
    pub followers: BTreeMap<usize, Vec<(usize, f64)>>,
}

impl Combination {
    /// Returns the combination of this form that stays constant while `follower` moves with its pivots.
    pub fn constant(form: Form, follower: usize, slopes: &[(usize, f64)], values: &[f64]) -> Self {
        let term = |&(pivot, slope): &(usize, f64)| {
            (pivot, if form == Form::Sum { -slope } else { -slope * values[pivot] / values[follower] })
        };
        Self { form, terms: std::iter::once((follower, 1.0)).chain(slopes.iter().map(term)).collect() }
    }

    /// Rounds each coefficient to a simple ratio, or returns `None` if any is not close to one.
    pub fn simplified(self) -> Option<Self> {
        let terms = self
            .terms
            .iter()
            .map(|&(unknown, coefficient)| Some((unknown, nearest_simple_ratio(coefficient)?)));
        Some(Self { terms: terms.collect::<Option<_>>()?, ..self })
    }

    pub fn value(&self, values: &[f64]) -> f64 {
        let terms = self.terms.iter().map(|&(unknown, coefficient)| (values[unknown], coefficient));
        match self.form {
            Form::Sum => terms.map(|(value, coefficient)| value * coefficient).sum(),
            Form::Product => terms.map(|(value, exponent)| value.powf(exponent)).product(),
        }
    }

    /// Returns the derivative with respect to each term's unknown.
    pub fn gradient(&self, values: &[f64]) -> Vec<f64> {
        let value = self.value(values);
        let slope = |&(unknown, coefficient): &(usize, f64)| match self.form {
            Form::Sum => coefficient,
            Form::Product => coefficient * value / values[unknown],
        };
        self.terms.iter().map(slope).collect()
    }

    /// Sets its first unknown so that its value at `moved` is what it was at `values`.
    pub fn restore(&self, values: &[f64], moved: &mut [f64]) {
        let (wanted, found, first) = (self.value(values), self.value(moved), self.terms[0].0);
        moved[first] = if self.form == Form::Sum {
            moved[first] + (wanted - found)
        } else {
            moved[first] * (wanted / found)
        };
    }

    /// Writes the combination as a formula, such as `a − 2·b` or `mu/Ks`.
    pub fn text(&self, unknowns: &[Unknown]) -> String {
        let mut terms = self.terms.clone();
        terms.sort_by_key(|&(unknown, coefficient)| (coefficient < 0.0, unknown));
        let mut text = String::new();
        for (unknown, coefficient) in terms {
            let (label, size) = (&unknowns[unknown].label, rounded(coefficient.abs(), 4));
            text += match (self.form, coefficient < 0.0) {
                _ if text.is_empty() => "",
                (Form::Sum, false) => " + ",
                (Form::Sum, true) => " − ",
                (Form::Product, false) => "·",
                (Form::Product, true) => "/",
            };
            text += &match self.form {
                _ if coefficient.abs() == 1.0 => label.clone(),
                Form::Sum => format!("{size}·{label}"),
                Form::Product => format!("{label}^{size}"),
            };
        }
        text
    }
}

/// Returns the nearest of ±1, 2, 3, 4 and their reciprocals, if it is close.
fn nearest_simple_ratio(coefficient: f64) -> Option<f64> {
    let mut sizes = [1.0, 2.0, 3.0, 4.0].into_iter().flat_map(|whole| [whole, 1.0 / whole]);
    Some(sizes.find(|size| (coefficient.abs() / size - 1.0).abs() < CLOSE)?.copysign(coefficient))
}

impl DependentGroup {
    /// Splits a null space into groups with no unknown in common, by reducing it to row echelon form.
    pub fn all_in(null_space: &[Direction], column_norms: &[f64], unknowns: &[Unknown]) -> Vec<Self> {
        let mut rows: Vec<BTreeMap<usize, f64>> =
            null_space.iter().map(|parts| parts.iter().copied().collect()).collect();
        let mut pivots = Vec::new();
        for index in 0..rows.len() {
            let mut row = std::mem::take(&mut rows[index]);
            let largest = row.values().fold(0.0, |largest, part| part.abs().max(largest));
            // Prefer a shared unknown as the pivot, since it can be fixed for all experiments. Among those,
            // the last one gives the most readable formulas.
            let sizeable = row.iter().filter(|(_, part)| part.abs() >= 0.01 * largest);
            let pivot = sizeable
                .map(|(&unknown, &part)| (unknown, part))
                .max_by_key(|&(unknown, _)| (unknowns[unknown].experiment.is_none(), unknown));
            pivots.push(pivot.map(|(unknown, _)| unknown));
            let Some((pivot, size)) = pivot else { continue };
            row.values_mut().for_each(|part| *part /= size);
            rows.iter_mut().for_each(|other| eliminate(other, &row, pivot));
            rows[index] = row;
        }
        let mut groups: Vec<Self> = Vec::new();
        for (row, pivot) in rows.into_iter().zip(pivots).filter_map(|(row, pivot)| Some((row, pivot?))) {
            let mut joined = Self { pivots: vec![pivot], ..Self::default() };
            for group in
                groups.extract_if(.., |group| row.keys().any(|unknown| group.followers.contains_key(unknown)))
            {
                joined.pivots.extend(group.pivots);
                joined.followers.extend(group.followers);
            }
            for (unknown, part) in row.into_iter().filter(|&(unknown, _)| unknown != pivot) {
                joined
                    .followers
                    .entry(unknown)
                    .or_default()
                    .push((pivot, part * column_norms[pivot] / column_norms[unknown]));
            }
            groups.push(joined);
        }
        groups.sort_by_key(|group| group.members().first().copied());
        groups
    }

    /// Returns the pivots and the followers, in ascending order.
    pub fn members(&self) -> Vec<usize> {
        let mut members: Vec<usize> = self.pivots.iter().chain(self.followers.keys()).copied().collect();
        members.sort_unstable();
        members
    }
}

fn eliminate(target: &mut BTreeMap<usize, f64>, row: &BTreeMap<usize, f64>, pivot: usize) {
    let Some(&factor) = target.get(&pivot) else { return };
    for (&unknown, part) in row {
        let left = target.remove(&unknown).unwrap_or(0.0) - factor * part;
        if left.abs() > CANCELLED * (factor * part).abs() {
            target.insert(unknown, left);
        }
    }
}
