//! Finds the values that play one part in different experiments, as when each culture has a rate of its own name.
//!
//! Such values are usually alike. A start that draws them apart needs luck in every experiment at once.

use rand::seq::IndexedRandom;
use rand::{Rng, RngExt};

use crate::problem::Problem;

/// For each kind of experiment, the shared unknowns that it depends on, in the order of the model.
pub(super) struct Kinship(Vec<Vec<usize>>);

impl Kinship {
    /// Returns `None` if no two kinds of experiment are alike.
    pub fn of(problem: &Problem) -> Option<Self> {
        let unknown = |&column: &usize| {
            let parameter = problem.design.columns[column];
            problem.unknowns().iter().position(|own| own.parameter == parameter && own.experiment.is_none())
        };
        let kinds = problem.with_sensitivities.variants.iter();
        let all: Vec<Vec<usize>> =
            kinds.map(|own| own.columns.iter().filter_map(unknown).collect()).collect();
        let has_kin = |own: &&Vec<usize>| all.iter().any(|other| are_alike(own, other));
        Some(Self(all.iter().filter(has_kin).cloned().collect())).filter(|own| !own.0.is_empty())
    }

    /// Copies the values of one kind of experiment to each that is like it, with this chance.
    pub fn lend(&self, point: &mut [f64], chance: f64, random: &mut impl Rng) {
        let Some(lender) = self.0.choose(random) else { return };
        for borrower in self.0.iter().filter(|own| are_alike(lender, own) && random.random_bool(chance)) {
            lender.iter().zip(borrower).for_each(|(&from, &to)| point[to] = point[from]);
        }
    }
}

/// Two kinds are alike if they differ only by other unknowns in the same places.
fn are_alike(one: &[usize], other: &[usize]) -> bool {
    one.len() == other.len()
        && one != other
        && one.iter().zip(other).all(|(a, b)| a == b || !(other.contains(a) || one.contains(b)))
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn values_are_lent_only_between_experiments_of_one_shape() {
        let kinship = Kinship(vec![vec![0, 1, 3], vec![0, 2, 4], vec![5, 0, 6], vec![0, 7]]);
        let lent = |seed| {
            let mut point = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
            kinship.lend(&mut point, 1.0, &mut rand_chacha::ChaCha8Rng::seed_from_u64(seed));
            point.map(|own| own as u8)
        };
        let all: std::collections::BTreeSet<_> = (0..40).map(lent).collect();
        assert_eq!(
            all,
            [[0, 1, 1, 3, 3, 5, 6, 7], [0, 1, 2, 3, 4, 5, 6, 7], [0, 2, 2, 4, 4, 5, 6, 7]].into()
        );
    }
}
