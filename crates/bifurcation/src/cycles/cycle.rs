//! A cycle as a piecewise polynomial in time, and the mesh that it is held on.
//!
//! The unknowns are, for each interval, the coordinates at its first [`DEGREE`] evenly spaced nodes and the
//! logarithm of its duration; and last the parameter. An interval's last node is the first of the next.

use crate::continuation::Vector;

/// The degree of the polynomials, which is also the number of collocation points in an interval.
pub const DEGREE: usize = 4;
pub const FEWEST_INTERVALS: usize = 16;
pub const MOST_INTERVALS: usize = 600;
/// The most that an interval's fifth derivative may amount to, in amplitudes. The curve then errs by about 2e-7.
const ROUGHNESS: f64 = 0.006;
/// A state that hardly moves is measured against this share of the one that moves most.
const LEAST_AMPLITUDE: f64 = 0.05;

/// Returns the weight of each node in the value at this share of an interval.
pub fn basis(share: f64) -> [f64; DEGREE + 1] {
    let place = share * DEGREE as f64;
    std::array::from_fn(|node| {
        let others = (0..=DEGREE).filter(|&other| other != node);
        others.map(|other| (place - other as f64) / (node as f64 - other as f64)).product()
    })
}

/// A view of the unknowns, or of a tangent to them.
#[derive(Clone, Copy)]
pub struct Cycle<'a> {
    pub unknowns: &'a [f64],
    /// The number of states.
    pub count: usize,
}

impl<'a> Cycle<'a> {
    pub fn stride(self) -> usize {
        DEGREE * self.count + 1
    }

    pub fn intervals(self) -> usize {
        self.unknowns.len() / self.stride()
    }

    pub fn share(self) -> f64 {
        self.unknowns[self.unknowns.len() - 1]
    }

    pub fn node(self, interval: usize, node: usize) -> &'a [f64] {
        let (interval, node) =
            if node == DEGREE { ((interval + 1) % self.intervals(), 0) } else { (interval, node) };
        &self.unknowns[interval * self.stride() + node * self.count..][..self.count]
    }

    pub fn nodes(self) -> impl Iterator<Item = &'a [f64]> {
        let intervals = self.unknowns.chunks_exact(self.stride());
        intervals.flat_map(move |own| own.chunks_exact(self.count).take(DEGREE))
    }

    pub fn log_duration(self, interval: usize) -> f64 {
        self.unknowns[(interval + 1) * self.stride() - 1]
    }

    pub fn durations(self) -> impl Iterator<Item = f64> {
        (0..self.intervals()).map(move |interval| self.log_duration(interval).exp())
    }

    pub fn period(self) -> f64 {
        self.durations().sum()
    }

    /// Returns the time at which each interval begins, and then the period.
    pub fn mesh(self) -> Vec<f64> {
        let ends = self.durations().scan(0.0, |time, duration| {
            *time += duration;
            Some(*time)
        });
        [0.0].into_iter().chain(ends).collect()
    }

    pub fn within(self, interval: usize, share: f64) -> Vec<f64> {
        let mut sum = vec![0.0; self.count];
        for (node, weight) in basis(share).into_iter().enumerate() {
            sum.iter_mut().zip(self.node(interval, node)).for_each(|(sum, value)| *sum += weight * value);
        }
        sum
    }

    /// Returns the coordinates at any time.
    pub fn at(self, mesh: &[f64], time: f64) -> Vec<f64> {
        let (interval, share) = place(mesh, time % mesh[mesh.len() - 1]);
        self.within(interval, share)
    }

    /// Returns how far each coordinate moves, with a floor for those that hardly do.
    pub fn amplitudes(self) -> Vec<f64> {
        let mut extent = vec![[f64::INFINITY, f64::NEG_INFINITY]; self.count];
        for node in self.nodes() {
            for ([least, most], &value) in extent.iter_mut().zip(node) {
                (*least, *most) = (least.min(value), most.max(value));
            }
        }
        let largest = extent.iter().map(|[least, most]| most - least).fold(0.0, f64::max);
        extent.iter().map(|[least, most]| (most - least).max(LEAST_AMPLITUDE * largest)).collect()
    }

    pub fn amplitude(self) -> f64 {
        self.amplitudes().into_iter().fold(0.0, f64::max)
    }

    /// Returns, at the start of each interval, how the cycle differs from itself one part in `turns` later.
    pub fn mismatch(self, turns: usize) -> Vector {
        let mesh = self.mesh();
        let lag = mesh[mesh.len() - 1] / turns as f64;
        let differences = (0..self.intervals()).flat_map(|interval| {
            let later = self.at(&mesh, mesh[interval] + lag);
            later.into_iter().zip(self.node(interval, 0)).map(|(later, now)| later - now)
        });
        Vector::from_vec(differences.collect())
    }

    /// Returns the unknowns of two turns.
    pub fn doubled(self) -> Vector {
        let turn = &self.unknowns[..self.unknowns.len() - 1];
        Vector::from_vec([turn, self.unknowns].concat())
    }

    /// Returns the mesh of the first of this many equal parts of the period.
    pub fn first_part(self, parts: usize) -> Vec<f64> {
        let end = self.period() / parts as f64;
        self.mesh().into_iter().filter(|&time| time < 0.999 * end).chain([end]).collect()
    }

    /// Returns the unknowns on another mesh.
    pub fn on(self, mesh: &[f64]) -> Vector {
        let own = self.mesh();
        on_mesh(mesh, self.share(), |time| self.at(&own, time))
    }

    /// Returns into how many parts each interval should be cut, which may be a fraction.
    fn wanted_parts(self) -> Vec<f64> {
        let (intervals, amplitudes) = (self.intervals(), self.amplitudes());
        let durations: Vec<f64> = self.durations().collect();
        // The highest derivative within an interval, in units of its duration.
        let highest = |interval: usize, state: usize| {
            let terms = [1.0, -4.0, 6.0, -4.0, 1.0].into_iter().enumerate();
            256.0 * terms.map(|(node, weight)| weight * self.node(interval, node)[state]).sum::<f64>()
        };
        let highest: Vec<f64> = (0..intervals * self.count)
            .map(|index| highest(index / self.count, index % self.count) / amplitudes[index % self.count])
            .collect();
        let parts = |interval: usize| {
            let roughness = [intervals - 1, 1].map(|offset| {
                let other = (interval + offset) % intervals;
                let ratio = durations[interval] / durations[other];
                let of = |interval: usize| &highest[interval * self.count..][..self.count];
                let jumps =
                    of(interval).iter().zip(of(other)).map(|(own, other)| other * ratio.powi(4) - own);
                jumps.fold(0.0, |largest: f64, jump| largest.max(jump.abs())) * 2.0 * ratio / (1.0 + ratio)
            });
            (roughness[0].midpoint(roughness[1]) / ROUGHNESS).powf(0.2).clamp(0.5, 4.0)
        };
        (0..intervals).map(parts).collect()
    }

    /// Returns a mesh that spreads the error evenly, or `None` if the present one is nearly as good.
    pub fn better_mesh(self) -> Option<Vec<f64>> {
        let parts = self.wanted_parts();
        let total: f64 = parts.iter().sum();
        let wanted = (total.ceil() as usize).clamp(FEWEST_INTERVALS, MOST_INTERVALS);
        let worst = parts.iter().copied().fold(0.0, f64::max);
        if worst < 1.4 * (total / wanted as f64).max(1.0) && 4 * self.intervals() < 5 * wanted {
            return None;
        }
        let (old, mut mesh, mut passed) = (self.mesh(), vec![0.0], 0.0);
        for (interval, own) in parts.into_iter().enumerate() {
            let due = |mesh: &[f64]| mesh.len() as f64 * total / wanted as f64;
            while mesh.len() < wanted && due(&mesh) < passed + own {
                mesh.push(old[interval] + (old[interval + 1] - old[interval]) * (due(&mesh) - passed) / own);
            }
            passed += own;
        }
        mesh.push(old[old.len() - 1]);
        Some(mesh)
    }

    /// Moves a tangent from the mesh `old` to the mesh `new`.
    pub fn tangent_on(self, old: &[f64], new: &[f64]) -> Vector {
        let mut moved = on_mesh(new, self.share(), |time| self.at(old, time));
        for (interval, ends) in new.windows(2).enumerate() {
            moved[(interval + 1) * self.stride() - 1] =
                self.log_duration(place(old, ends[0].midpoint(ends[1])).0);
        }
        moved
    }
}

/// Returns the interval that holds `time`, and the share of it that has passed.
fn place(mesh: &[f64], time: f64) -> (usize, f64) {
    let interval = mesh.partition_point(|&start| start <= time).clamp(1, mesh.len() - 1) - 1;
    (interval, (time - mesh[interval]) / (mesh[interval + 1] - mesh[interval]))
}

/// Returns the unknowns of the cycle whose coordinates `at` gives.
pub fn on_mesh(mesh: &[f64], share: f64, at: impl Fn(f64) -> Vec<f64>) -> Vector {
    let mut unknowns = Vec::new();
    for ends in mesh.windows(2) {
        let duration = ends[1] - ends[0];
        unknowns.extend((0..DEGREE).flat_map(|node| at(ends[0] + duration * node as f64 / DEGREE as f64)));
        unknowns.push(duration.ln());
    }
    unknowns.push(share);
    Vector::from_vec(unknowns)
}
