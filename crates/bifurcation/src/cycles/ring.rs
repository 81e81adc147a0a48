//! Solves a linear system in which each block of unknowns is tied only to the next, around a ring.
//!
//! It also has one free unknown that every row may hold, and one last row that holds all the unknowns. Blocks are
//! removed by reflections, since elimination loses all digits on a cycle that passes a saddle (Wright 1993).

use nalgebra::DMatrix;

pub struct Ring {
    block: usize,
    /// The rows that give each removed block from the next, the first, the free unknown and 1.
    pivots: Vec<f64>,
}

impl Ring {
    pub fn new(block: usize) -> Self {
        Self { block, pivots: Vec::new() }
    }

    /// Each of `rows` holds the entries for its own block, the next, and the free unknown, and then its right-hand
    /// side. It returns the solution at which the last row is 0, and that of the homogeneous rows at which it is 1.
    pub fn solve(&mut self, rows: &[f64], last_row: &[f64]) -> Option<[Vec<f64>; 2]> {
        let block = self.block;
        // A working row holds the present block, the next, the first, the free unknown and the right-hand side.
        let (given, width, links) = (2 * block + 2, 3 * block + 2, last_row.len() / block);
        let (mut work, mut last) = (vec![0.0; 2 * block * width], vec![0.0; width]);
        let mut sums = vec![0.0; width];
        let (first_link, later_links) = rows.split_at(block * given);
        for (row, own) in work.chunks_exact_mut(width).zip(first_link.chunks_exact(given)) {
            row[..block].copy_from_slice(&own[block..2 * block]);
            row[2 * block..3 * block].copy_from_slice(&own[..block]);
            row[3 * block..].copy_from_slice(&own[2 * block..]);
        }
        last[2 * block..3 * block].copy_from_slice(&last_row[..block]);
        last[3 * block] = last_row[links * block];
        self.pivots.clear();
        for (link, border) in
            later_links.chunks_exact(block * given).zip(last_row.chunks_exact(block).skip(1))
        {
            for (row, own) in work.chunks_exact_mut(width).skip(block).zip(link.chunks_exact(given)) {
                row[..2 * block].copy_from_slice(&own[..2 * block]);
                row[2 * block..3 * block].fill(0.0);
                row[3 * block..].copy_from_slice(&own[2 * block..]);
            }
            last.iter_mut().zip(border).for_each(|(entry, own)| *entry += own);
            for column in 0..block {
                reflect(&mut work[column * width..], width, column, &mut sums);
                let pivot = &work[column * width..][..width];
                let factor = last[column] / pivot[column];
                last.iter_mut().zip(pivot).skip(column).for_each(|(entry, own)| *entry -= factor * own);
            }
            self.pivots.extend_from_slice(&work[..block * width]);
            work.copy_within(block * width.., 0);
            for row in work.chunks_exact_mut(width).take(block).chain([&mut last[..]]) {
                row.copy_within(block..2 * block, 0);
                row[block..2 * block].fill(0.0);
            }
        }
        // The block after the last is the first.
        let left: Vec<&[f64]> = work.chunks_exact(width).take(block).chain([&last[..]]).collect();
        let matrix = DMatrix::from_fn(block + 1, block + 1, |row, column| {
            left[row][2 * block + column] + if column < block { left[row][column] } else { 0.0 }
        });
        let mut sides =
            DMatrix::from_fn(block + 1, 2, |row, side| [left[row][width - 1], f64::from(row == block)][side]);
        matrix.full_piv_lu().solve_mut(&mut sides).then_some(())?;
        let solutions =
            [0, 1].map(|side| self.substitute(sides.column(side).as_slice(), f64::from(side == 0), links));
        solutions.iter().flatten().all(|value| value.is_finite()).then_some(solutions)
    }

    /// Recovers the removed blocks from `ends`: the first block, and the free unknown.
    fn substitute(&self, ends: &[f64], right_side: f64, links: usize) -> Vec<f64> {
        let (block, width) = (self.block, 3 * self.block + 2);
        let mut solution = vec![ends[block]; links * block + 1];
        solution[..block].copy_from_slice(&ends[..block]);
        let mut known = [&ends[..block], &ends[..block], ends, &[-right_side]].concat();
        for (link, pivots) in self.pivots.chunks_exact(block * width).enumerate().rev() {
            known.copy_within(..block, block);
            for (column, row) in pivots.chunks_exact(width).enumerate().rev() {
                let rest: f64 =
                    row.iter().zip(&known).skip(column + 1).map(|(entry, value)| entry * value).sum();
                known[column] = -rest / row[column];
            }
            solution[(link + 1) * block..][..block].copy_from_slice(&known[..block]);
        }
        solution
    }
}

/// Applies the Householder reflection that clears `column` below the first of `rows`.
fn reflect(rows: &mut [f64], width: usize, column: usize, sums: &mut [f64]) {
    let length = rows.chunks_exact(width).map(|row| row[column] * row[column]).sum::<f64>().sqrt();
    let diagonal = -length.copysign(rows[column]);
    rows[column] -= diagonal;
    let (factor, sums) = ((diagonal * rows[column]).recip(), &mut sums[column + 1..]);
    sums.fill(0.0);
    for row in rows.chunks_exact(width) {
        sums.iter_mut().zip(&row[column + 1..]).for_each(|(sum, entry)| *sum += row[column] * entry);
    }
    for row in rows.chunks_exact_mut(width) {
        let weight = factor * row[column];
        row[column + 1..].iter_mut().zip(&*sums).for_each(|(entry, sum)| *entry += weight * sum);
        row[column] = 0.0;
    }
    rows[column] = diagonal;
}
