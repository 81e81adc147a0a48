//! The equations of a cycle: collocation at Gauss points, on a mesh that moves with the cycle.
//!
//! The duration of every interval is an unknown. In place of one phase condition, each step is kept at right
//! angles to sliding any mesh point along the orbit. A spike then takes its fine intervals with it as it shifts
//! in time, where a fixed mesh would allow only steps shorter than the spike.

use super::cycle::{Cycle, DEGREE, basis};
use super::floquet::{Multipliers, multipliers};
use super::ring::Ring;
use crate::continuation::{Curve, Vector};
use crate::field::Field;

/// The Gauss-Legendre points of an interval from 0 to 1, and their weights.
const GAUSS: [(f64, f64); DEGREE] = [
    (0.069_431_844_202_973_71, 0.173_927_422_568_726_93),
    (0.330_009_478_207_571_87, 0.326_072_577_431_273_07),
    (0.669_990_521_792_428_1, 0.326_072_577_431_273_07),
    (0.930_568_155_797_026_3, 0.173_927_422_568_726_93),
];
/// Changing the logarithms of all durations by 1 counts as the square root of this many amplitudes.
const DURATION_WEIGHT: f64 = 0.02;
/// The parameter's whole range counts as the square root of this many amplitudes.
const PARAMETER_WEIGHT: f64 = 9.0;

/// What an interval costs besides its elimination, in multiplications.
const INTERVAL_OVERHEAD: usize = 3000;

pub struct Collocation {
    pub field: Field,
    /// The reciprocal square of each coordinate's amplitude.
    weights: Vec<f64>,
    /// For each Gauss point, the weight of each node in the value and in the slope there.
    bases: [[[f64; DEGREE + 1]; 2]; DEGREE],
    /// For each interval, how its later nodes follow from its first, its duration, the parameter and 1.
    responses: Vec<f64>,
    /// The rates at the start of each interval.
    velocities: Vec<f64>,
    /// The integral of the Jacobian's trace.
    divergence: f64,
    ring: Ring,
    /// About how many multiplications have been spent.
    pub work: usize,
}

impl Collocation {
    pub fn new(field: Field) -> Self {
        let bases = GAUSS.map(|(share, _)| {
            let (values, place) = (basis(share), share * DEGREE as f64);
            let slopes = std::array::from_fn(|node| {
                let others = (0..=DEGREE).filter(|&other| other != node);
                values[node] * others.map(|other| DEGREE as f64 / (place - other as f64)).sum::<f64>()
            });
            [values, slopes]
        });
        let (weights, ring) = (vec![1.0; field.count()], Ring::new(field.count() + 1));
        Self {
            field,
            weights,
            bases,
            responses: Vec::new(),
            velocities: Vec::new(),
            divergence: 0.0,
            ring,
            work: 0,
        }
    }

    pub fn cycle<'a>(&self, unknowns: &'a Vector) -> Cycle<'a> {
        Cycle { unknowns: unknowns.as_slice(), count: self.field.count() }
    }

    /// Measures lengths against the size of this cycle from now on.
    pub fn weigh_by(&mut self, unknowns: &Vector) {
        self.weights = self.cycle(unknowns).amplitudes().iter().map(|amplitude| amplitude.powi(-2)).collect();
    }

    /// Returns the direction in which another family leaves the branch point `at`, by inverse iteration.
    pub fn offshoot(&mut self, at: &Vector, tangent: &Vector) -> Option<Vector> {
        let border = self.weighted(tangent);
        let [direction, _] = self.solve(at, &border, |row| (row as f64 * 12.9898).sin())?;
        let length = self.length(&direction);
        Some(direction / length)
    }

    /// Linearises each interval, and solves for its later nodes.
    fn condense(&mut self, cycle: Cycle) {
        let count = cycle.count;
        let (rows, sides) = (DEGREE * count, count + 3);
        let width = rows + sides;
        let (mut matrix, mut point) = (vec![0.0; rows * width], vec![cycle.share(); count + 1]);
        self.responses.clear();
        self.velocities.clear();
        self.divergence = 0.0;
        self.work += cycle.intervals() * (rows * rows * width / 2 + INTERVAL_OVERHEAD);
        for (interval, duration) in cycle.durations().enumerate() {
            let nodes: [&[f64]; DEGREE + 1] = std::array::from_fn(|node| cycle.node(interval, node));
            let blend = |weights: &[f64; DEGREE + 1], state: usize| -> f64 {
                // Differences from the first node keep the digits of a small cycle far from 0.
                (1..=DEGREE).map(|node| weights[node] * (nodes[node][state] - nodes[0][state])).sum()
            };
            point[..count].copy_from_slice(nodes[0]);
            self.velocities.extend_from_slice(self.field.evaluate(&point).0);
            for (gauss, [values, slopes]) in self.bases.iter().enumerate() {
                (0..count).for_each(|state| point[state] = nodes[0][state] + blend(values, state));
                let (rates, jacobian) = self.field.evaluate(&point);
                for (state, own) in jacobian.chunks_exact(count + 1).enumerate() {
                    self.divergence += GAUSS[gauss].1 * duration * own[state];
                    let row = &mut matrix[(gauss * count + state) * width..][..width];
                    for node in 0..=DEGREE {
                        // The first node is on the right-hand side.
                        let (first, sign) = if node == 0 { (rows, -1.0) } else { ((node - 1) * count, 1.0) };
                        let factor = -sign * duration * values[node];
                        row[first..first + count]
                            .iter_mut()
                            .zip(own)
                            .for_each(|(entry, slope)| *entry = factor * slope);
                        row[first + state] += sign * slopes[node];
                    }
                    let rise = duration * rates[state];
                    row[rows + count..].copy_from_slice(&[
                        rise,
                        duration * own[count],
                        rise - blend(slopes, state),
                    ]);
                }
            }
            eliminate(&mut matrix, rows, width);
            matrix.chunks_exact(width).for_each(|row| self.responses.extend_from_slice(&row[rows..]));
        }
    }

    /// Does [`Curve::linearise`], with `forcing` added to the right-hand side of each row of the ring.
    fn solve(&mut self, at: &Vector, border: &Vector, forcing: impl Fn(usize) -> f64) -> Option<[Vector; 2]> {
        let cycle = self.cycle(at);
        self.condense(cycle);
        let (count, intervals, stride) = (cycle.count, cycle.intervals(), cycle.stride());
        let (block, sides) = (count + 1, count + 3);
        let durations: Vec<f64> = cycle.durations().collect();
        let responses =
            |interval: usize| self.responses[interval * DEGREE * count * sides..].chunks_exact(sides);
        let (mut rows, mut last_row) = (vec![0.0; intervals * block * (2 * block + 2)], Vec::new());
        for (interval, own) in rows.chunks_exact_mut(block * (2 * block + 2)).enumerate() {
            let (next, mut own) = ((interval + 1) % intervals, own.chunks_exact_mut(2 * block + 2));
            let ends = responses(interval).skip((DEGREE - 1) * count).take(count);
            for (state, (response, row)) in ends.zip(&mut own).enumerate() {
                row[..block].iter_mut().zip(response).for_each(|(entry, slope)| *entry = -slope);
                row[block + state] = 1.0;
                row[2 * block] = -response[block];
                row[2 * block + 1] = response[block + 1] + forcing(interval * count + state);
            }
            let slide = own.next()?;
            slide[count] = DURATION_WEIGHT / durations[interval];
            slide[block + count] = -DURATION_WEIGHT / durations[next];
            for state in 0..count {
                slide[block + state] = self.weights[state] * self.velocities[next * count + state];
            }
            let largest = slide.iter().fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
            slide.iter_mut().for_each(|entry| *entry /= largest);
            last_row.extend(&border.as_slice()[interval * stride..][..count]);
            last_row.push(border[(interval + 1) * stride - 1]);
        }
        last_row.push(border[border.len() - 1]);
        let [step, tangent] = self.ring.solve(&rows, &last_row)?;
        let expanded = |solution: &[f64], residual: f64| {
            let (mut all, share) = (Vec::with_capacity(at.len()), solution[solution.len() - 1]);
            for (interval, own) in solution.chunks_exact(block).enumerate() {
                all.extend(&own[..count]);
                all.extend(responses(interval).take((DEGREE - 1) * count).map(|response| {
                    let known: f64 = response.iter().zip(own).map(|(slope, change)| slope * change).sum();
                    known + response[block] * share + response[block + 1] * residual
                }));
                all.push(own[count]);
            }
            all.push(share);
            Vector::from_vec(all)
        };
        Some([expanded(&step, 1.0), expanded(&tangent, 0.0)])
    }
}

impl Curve for Collocation {
    type Reading = Multipliers;
    const TOLERANCE: f64 = 2e-6;
    const MAX_TURN: f64 = 0.45;
    const SHORTEST_STEP: f64 = 1e-5;
    const RESOLUTION: f64 = 1e-5;

    fn linearise(&mut self, at: &Vector, border: &Vector) -> Option<[Vector; 2]> {
        self.solve(at, border, |_| 0.0)
    }

    fn read(&mut self, _: &Vector) -> Option<Multipliers> {
        let count = self.field.count();
        let sides = count + 3;
        let transfers = self.responses.chunks_exact(DEGREE * count * sides).map(|own| {
            let last = &own[(DEGREE - 1) * count * sides..];
            nalgebra::DMatrix::from_fn(count, count, |row, column| {
                last[row * sides + column] * (self.weights[row] / self.weights[column]).sqrt()
            })
        });
        let velocities = self.velocities.chunks_exact(count);
        let velocities =
            velocities.map(|own| Vector::from_fn(count, |state, _| own[state] * self.weights[state].sqrt()));
        Some(multipliers(count, self.divergence, transfers, velocities))
    }

    /// Only the mesh points count, since the nodes between them follow from them.
    fn weighted(&self, vector: &Vector) -> Vector {
        let cycle = self.cycle(vector);
        let (stride, share) = (cycle.stride(), (cycle.intervals() as f64).recip());
        let mut weighted = Vector::zeros(vector.len());
        for (own, values) in
            weighted.as_mut_slice().chunks_exact_mut(stride).zip(cycle.unknowns.chunks_exact(stride))
        {
            for ((own, value), weight) in own.iter_mut().zip(values).zip(&self.weights) {
                *own = share * weight * value;
            }
            own[stride - 1] = share * DURATION_WEIGHT * values[stride - 1];
        }
        weighted[vector.len() - 1] = PARAMETER_WEIGHT * cycle.share();
        weighted
    }
}

/// Solves the first `rows` columns of a row-major matrix for the rest, in place, with partial pivoting.
/// It is written out because it runs for every interval of every Newton step, and must not allocate.
fn eliminate(matrix: &mut [f64], rows: usize, width: usize) {
    for pivot in 0..rows {
        let size = |row: usize| matrix[row * width + pivot].abs();
        let best = (pivot + 1..rows).fold(pivot, |best, row| if size(row) > size(best) { row } else { best });
        let (upper, lower) = matrix.split_at_mut((pivot + 1) * width);
        let own = &mut upper[pivot * width + pivot..];
        if best != pivot {
            own.swap_with_slice(&mut lower[(best - pivot - 1) * width..][pivot..width]);
        }
        let reciprocal = own[0].recip();
        own.iter_mut().for_each(|entry| *entry *= reciprocal);
        for row in lower.chunks_exact_mut(width) {
            let factor = row[pivot];
            row[pivot..].iter_mut().zip(&*own).for_each(|(entry, own)| *entry -= factor * own);
        }
    }
    for pivot in (1..rows).rev() {
        let (upper, lower) = matrix.split_at_mut(pivot * width);
        for row in upper.chunks_exact_mut(width) {
            let factor = row[pivot];
            row[rows..].iter_mut().zip(&lower[rows..width]).for_each(|(entry, own)| *entry -= factor * own);
        }
    }
}
