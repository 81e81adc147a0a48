//! Where a Jacobian has entries, and an order of elimination that adds few more (Markowitz 1957).

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;

/// Up to this many states there is nothing to gain, and exchanging rows costs nothing.
const LARGEST_DENSE: usize = 3;
/// Factors that take more multiplications than this are as good as dense, and too slow to plan.
const MAX_MULTIPLICATIONS: usize = 30_000_000;

/// The entries of a Jacobian that are not always 0.
pub struct Sparsity {
    /// The row and the column of each, row by row.
    pub entries: Vec<(usize, usize)>,
    states: usize,
    ordering: OnceLock<Option<Arc<Ordering>>>,
}

/// The rows of the factors in the order of elimination. Each is eliminated at its own diagonal.
pub struct Ordering {
    pub(super) rows: Vec<Row>,
    /// The state behind each entry of the factors.
    pub(super) columns: Vec<u32>,
    /// For each state, the place of its row.
    pub(super) places: Vec<u32>,
    /// For each entry of the Jacobian, its place among those of the factors.
    pub(super) slots: Vec<u32>,
    multiplications: usize,
}

/// One row of the factors: the entries of L from `start`, then the diagonal, then those of U up to `end`.
#[derive(Clone, Copy)]
pub(super) struct Row {
    pub state: usize,
    pub start: usize,
    pub diagonal: usize,
    pub end: usize,
}

impl Sparsity {
    pub fn new(states: usize, entries: Vec<(usize, usize)>) -> Self {
        Self { entries, states, ordering: OnceLock::new() }
    }

    /// The ordering, unless dense factors serve better. It is found when first needed.
    pub(super) fn ordering(&self) -> Option<&Arc<Ordering>> {
        let find = || {
            (self.states > LARGEST_DENSE).then(|| Ordering::find(self.states, &self.entries))?.map(Arc::new)
        };
        self.ordering.get_or_init(find).as_ref()
    }

    /// The multiplications that it takes to factor, and to solve for one column.
    pub fn costs(&self) -> (usize, usize) {
        let dense = (self.states.pow(3) / 3, self.states.pow(2));
        self.ordering().map_or(dense, |own| (own.multiplications + 3 * own.columns.len(), own.columns.len()))
    }
}

impl Ordering {
    fn find(states: usize, entries: &[(usize, usize)]) -> Option<Self> {
        // The entries off the diagonal among the states that are left.
        let (mut across, mut down) = (vec![FxHashSet::default(); states], vec![FxHashSet::default(); states]);
        for &(row, column) in entries.iter().filter(|(row, column)| row != column) {
            across[row].insert(column);
            down[column].insert(row);
        }
        let (mut left, mut lower) = ((0..states).collect::<Vec<_>>(), vec![Vec::new(); states]);
        let (rows, columns, slots) = Default::default();
        let mut ordering = Self { rows, columns, slots, places: vec![0; states], multiplications: 0 };
        while let Some(place) =
            (0..left.len()).min_by_key(|&own| across[left[own]].len() * down[left[own]].len())
        {
            let state = left.remove(place);
            let mut upper: Vec<usize> = across[state].drain().collect();
            upper.sort_unstable();
            upper.iter().for_each(|&column| _ = down[column].remove(&state));
            ordering.multiplications += upper.len() * down[state].len();
            if ordering.multiplications > MAX_MULTIPLICATIONS {
                return None;
            }
            for row in std::mem::take(&mut down[state]) {
                across[row].remove(&state);
                lower[row].push(state);
                for &column in upper.iter().filter(|&&column| column != row) {
                    if across[row].insert(column) {
                        down[column].insert(row);
                    }
                }
            }
            let start = ordering.columns.len();
            ordering.columns.extend(lower[state].iter().chain([&state]).chain(&upper).map(|&own| own as u32));
            ordering.places[state] = ordering.rows.len() as u32;
            let (diagonal, end) = (start + lower[state].len(), ordering.columns.len());
            ordering.rows.push(Row { state, start, diagonal, end });
        }
        let mut slot_of = vec![0; states];
        for own in entries.chunk_by(|a, b| a.0 == b.0) {
            let Row { start, end, .. } = ordering.rows[ordering.places[own[0].0] as usize];
            (start..end).for_each(|slot| slot_of[ordering.columns[slot] as usize] = slot as u32);
            ordering.slots.extend(own.iter().map(|&(_, column)| slot_of[column]));
        }
        Some(ordering)
    }
}
