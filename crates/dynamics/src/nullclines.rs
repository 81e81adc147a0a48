//! Traces nullclines by marching squares, locating and checking every crossing on the model itself.

use phasefit_solve::eval::System;
use rustc_hash::FxHashMap;

use super::factors::Factors;
use super::plane::{Plane, PlaneEvaluator, Region};

type Point = [f64; 2];

const CELLS: usize = 90;
/// The grid starts this share of a cell outside the region.
/// A branch along the region's edge is then inside the grid, and the nodes avoid round numbers.
const OVERHANG: f64 = 0.618;
const NODES: usize = CELLS + 3;

/// Traces the curves in `region` on which the rate of `state` is 0, and returns each as a polyline.
pub fn nullcline(
    system: &System,
    factors: &Factors,
    plane: &Plane,
    region: &Region,
    state: usize,
) -> Vec<Vec<Point>> {
    let function = factors.of(system, state);
    let mut evaluator = PlaneEvaluator::new(system, function, plane);
    let places =
        |axis| (0..NODES).map(|node| region.along(axis, (node as f64 - OVERHANG) / CELLS as f64)).collect();
    let places: [Vec<f64>; 2] = [0, 1].map(places);
    let place = |node: usize| [places[0][node % NODES], places[1][node / NODES]];
    let count = function.layout().values;
    let mut values = Vec::with_capacity(NODES * NODES * count);
    for node in 0..NODES * NODES {
        values.extend_from_slice(evaluator.at(place(node)));
    }
    let mut branches = Vec::new();
    for factor in 1..count {
        let value = |node: usize| values[node * count + factor];
        // Edge 2n runs to the right of node n, and edge 2n + 1 upwards.
        let mut crossings = FxHashMap::default();
        for node in 0..NODES * NODES {
            for (edge, next) in [(2 * node, node + 1), (2 * node + 1, node + NODES)] {
                let is_inside = next < NODES * NODES && (next == node + NODES || next % NODES != 0);
                if is_inside && side(value(node)) != side(value(next)) {
                    let mut grid_edge =
                        Edge { evaluator: &mut evaluator, factor, ends: [place(node), place(next)] };
                    crossings
                        .extend(grid_edge.crossing([value(node), value(next)]).map(|point| (edge, point)));
                }
            }
        }
        let is_middle_like_corner = |cell: usize| {
            let (corner, opposite) = (place(cell), place(cell + NODES + 1));
            side(evaluator.at([0, 1].map(|axis| corner[axis].midpoint(opposite[axis])))[factor])
                == side(value(cell))
        };
        let lines = chains(&segments(&crossings, is_middle_like_corner));
        branches.extend(lines.into_iter().map(|edges| edges.iter().map(|edge| crossings[edge]).collect()));
    }
    branches
}

/// Tells whether a value is at least 0, or returns `None` if it is undefined.
fn side(value: f64) -> Option<bool> {
    (!value.is_nan()).then_some(value >= 0.0)
}

struct Edge<'a> {
    evaluator: &'a mut PlaneEvaluator,
    factor: usize,
    ends: [Point; 2],
}

impl Edge<'_> {
    fn point(&self, share: f64) -> Point {
        [0, 1].map(|axis| self.ends[0][axis] + (self.ends[1][axis] - self.ends[0][axis]) * share)
    }

    fn value(&mut self, share: f64, which: usize) -> f64 {
        self.evaluator.at(self.point(share))[which]
    }

    /// Finds where the factor is 0 on this edge.
    /// It returns `None` if the sign changes by a pole or a jump, or the whole rate is not 0 there.
    fn crossing(&mut self, values: [f64; 2]) -> Option<Point> {
        let mut bracket = [(0.0, values[0]), (1.0, values[1])];
        let size = values.into_iter().map(f64::abs).filter(|size| size.is_finite()).fold(0.0, f64::max);
        if let Some(undefined) = values.iter().position(|value| value.is_nan()) {
            bracket[undefined] = self.last_defined(bracket[1 - undefined], bracket[undefined].0);
        }
        let share = self.root(bracket, 1e-6 * size)?;
        let mut rate = |share| self.value(share, 0).abs();
        (rate(share - 1e-4).min(rate(share + 1e-4)) <= rate(0.0).max(rate(1.0))).then(|| self.point(share))
    }

    fn last_defined(&mut self, mut defined: (f64, f64), mut undefined: f64) -> (f64, f64) {
        for _ in 0..48 {
            let share = defined.0.midpoint(undefined);
            match self.value(share, self.factor) {
                value if value.is_nan() => undefined = share,
                value => defined = (share, value),
            }
        }
        defined
    }

    /// Finds a bracketed root by secant steps, which are exact on a straight branch, mixed with bisection.
    fn root(&mut self, [mut a, mut b]: [(f64, f64); 2], tolerance: f64) -> Option<f64> {
        if side(a.1) == side(b.1) {
            return [a, b].into_iter().find(|end| end.1.abs() <= tolerance).map(|end| end.0);
        }
        for round in 0..60 {
            let secant = a.0 + (b.0 - a.0) * a.1 / (a.1 - b.1);
            let share = if round % 3 < 2 && secant.is_finite() { secant } else { a.0.midpoint(b.0) };
            let value = self.value(share, self.factor);
            if value.abs() <= tolerance {
                return Some(share);
            }
            *(if side(value)? == (a.1 >= 0.0) { &mut a } else { &mut b }) = (share, value);
        }
        None
    }
}

/// Returns the pairs of edges that the curve joins within a cell.
fn segments(
    crossings: &FxHashMap<usize, Point>,
    mut is_middle_like_corner: impl FnMut(usize) -> bool,
) -> Vec<[usize; 2]> {
    let beside =
        |&edge: &usize| [Some(edge / 2), (edge / 2).checked_sub(if edge % 2 == 0 { NODES } else { 1 })];
    let is_cell = |cell: &usize| cell % NODES < NODES - 1 && cell / NODES < NODES - 1;
    let mut cells: Vec<usize> = crossings.keys().flat_map(beside).flatten().filter(is_cell).collect();
    cells.sort_unstable();
    cells.dedup();
    let mut segments = Vec::new();
    for cell in cells {
        let edges @ [bottom, right, top, left] = [2 * cell, 2 * cell + 3, 2 * (cell + NODES), 2 * cell + 1];
        let mut crossed = edges.into_iter().filter(|edge| crossings.contains_key(edge));
        match [(); 4].map(|()| crossed.next()) {
            [Some(a), Some(b), None, _] => segments.push([a, b]),
            [.., Some(_)] if is_middle_like_corner(cell) => segments.extend([[bottom, right], [top, left]]),
            [.., Some(_)] => segments.extend([[bottom, left], [top, right]]),
            _ => {}
        }
    }
    segments
}

/// Joins segments end to end.
fn chains(segments: &[[usize; 2]]) -> Vec<Vec<usize>> {
    let mut neighbours: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
    for &[a, b] in segments {
        neighbours.entry(a).or_default().push(b);
        neighbours.entry(b).or_default().push(a);
    }
    let mut take_next = |edge: usize| {
        let next = neighbours.get_mut(&edge)?.pop()?;
        neighbours.get_mut(&next)?.retain(|&other| other != edge);
        Some(next)
    };
    let mut chains = Vec::new();
    for &[first, _] in segments {
        let mut chain = vec![first];
        for _ in 0..2 {
            while let Some(next) = take_next(chain[chain.len() - 1]) {
                chain.push(next);
            }
            chain.reverse();
        }
        if chain.len() > 1 {
            chains.push(chain);
        }
    }
    chains
}
