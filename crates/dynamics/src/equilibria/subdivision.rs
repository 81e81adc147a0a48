//! Bisects the range until each box is shown to hold no root or exactly one (Krawczyk's test).

use std::collections::VecDeque;

use nalgebra::{DMatrix, DVector};
use phasefit_base::Cancel;
use phasefit_solve::eval::{Interval, Regularity};

use super::newton::{Damping, find_root};
use super::rates::{IntervalJacobian, Rates, middles, radii};

/// A box of states, with one interval for each.
pub type Cell = Vec<Interval>;

/// Boxes are cut slightly off centre, so that roots at round numbers do not fall on the cuts.
const CUT: f64 = 0.4871;
/// Boxes are inflated by this factor for the test, so that a root on an edge lies inside.
const INFLATION: f64 = 1.1;
const MAX_ROOTS: usize = 10_000;

pub struct Subdivision {
    widths: Vec<f64>,
    /// The boxes that remain to be examined, the largest first.
    pub undecided: VecDeque<Cell>,
    /// The boxes that are too small to cut further. They surround degenerate roots, poles and jumps.
    pub minimal_cells: Vec<Cell>,
    pub roots: Vec<Vec<f64>>,
}

impl Subdivision {
    pub fn new(range: &[Interval]) -> Self {
        let widths = range.iter().map(|side| side.radius()).collect();
        Self { widths, undecided: [range.to_vec()].into(), minimal_cells: Vec::new(), roots: Vec::new() }
    }

    pub fn examine(&mut self, rates: &mut Rates, most_cells: usize, cancel: &Cancel) {
        for _ in (0..most_cells).take_while(|_| !cancel.is_requested()) {
            let Some(cell) = self.undecided.pop_front_if(|_| self.roots.len() < MAX_ROOTS) else { return };
            self.decide(rates, cell);
        }
    }

    fn decide(&mut self, rates: &mut Rates, mut cell: Cell) {
        if !rates.may_vanish(&cell) {
            return;
        }
        let (middle, reach) = (middles(&cell), radii(&cell) * INFLATION);
        let inflated: Cell =
            middle.iter().zip(&reach).map(|(&at, &reach)| Interval::around(at, reach)).collect();
        let is_continuous = rates.over(&inflated).all(|rate| rate.regularity == Regularity::Continuous);
        let jacobian = is_continuous.then(|| rates.jacobian()).flatten();
        let at_middle = rates.near(middle.as_slice());
        let steepest = jacobian.as_ref().map(|jacobian| jacobian.middle.abs() + &jacobian.radius);
        let is_out_of_reach = |(rate, change): (&Interval, &f64)| rate.low > *change || rate.high < -change;
        if steepest
            .as_ref()
            .is_some_and(|steepest| at_middle.iter().zip(&(steepest * &reach)).any(is_out_of_reach))
        {
            return;
        }
        if let Some((inverse, defect)) = jacobian.as_ref().and_then(IntervalJacobian::preconditioner) {
            // Every root in the inflated box lies within `spread` of where Newton's step leads.
            let step = &inverse * middles(&at_middle);
            let spread = defect * &reach + inverse.abs() * radii(&at_middle);
            let target = &middle - &step;
            if (0..cell.len()).all(|state| step[state].abs() + spread[state] < reach[state])
                && let Some(root) = find_root(rates, target.as_slice(), &inflated, Damping::None)
            {
                return self.roots.push(root);
            }
            for (state, side) in cell.iter_mut().enumerate() {
                // Some width stays, or the test above could never pass again.
                let kept = Interval::around(target[state], spread[state].max(0.05 * reach[state]));
                *side = Interval::new(side.low.max(kept.low), side.high.min(kept.high));
                if side.low > side.high {
                    return;
                }
            }
        }
        match self.side_to_cut(&cell, steepest.as_ref(), &at_middle) {
            None => self.minimal_cells.push(cell),
            Some(state) => {
                let cut = (1.0 - CUT) * cell[state].low + CUT * cell[state].high;
                let mut upper = cell.clone();
                (cell[state].high, upper[state].low) = (cut, cut);
                self.undecided.extend([cell, upper]);
            }
        }
    }

    /// Picks the side that widens the rates' enclosures most, or the longest if there is no Jacobian.
    fn side_to_cut(
        &self,
        cell: &[Interval],
        steepest: Option<&DMatrix<f64>>,
        at_middle: &[Interval],
    ) -> Option<usize> {
        let lengths = radii(cell);
        let mut scores = DVector::from_fn(cell.len(), |state, _| lengths[state] / self.widths[state]);
        if let Some(steepest) = steepest {
            let shares = (steepest * &lengths).map(|total| if total > 0.0 { total.recip() } else { 0.0 });
            scores += steepest.tr_mul(&shares).component_mul(&lengths);
        }
        let can_cut = |&state: &usize| {
            // Finer cuts decide nothing once the rates that this state affects are within rounding of 0.
            let is_lost = |(row, rate): (usize, &Interval)| {
                rate.contains(0.0) || steepest.is_some_and(|steepest| steepest[(row, state)] == 0.0)
            };
            let (of_size, of_range) =
                if at_middle.iter().enumerate().all(is_lost) { (1e-6, 1e-9) } else { (1e-11, 1e-20) };
            lengths[state] > (of_size * cell[state].magnitude()).max(of_range * self.widths[state])
        };
        // Once one side is as short as it can be, cutting another helps only if it still widens some rate.
        let is_any_spent = !(0..cell.len()).all(|state| can_cut(&state));
        let still_helps = |&state: &usize| {
            steepest.filter(|_| is_any_spent).is_none_or(|steepest| {
                steepest.row_iter().any(|row| row[state] * lengths[state] > 0.1 * row.tr_dot(&lengths))
            })
        };
        (0..cell.len()).filter(can_cut).filter(still_helps).max_by(|&a, &b| scores[a].total_cmp(&scores[b]))
    }
}
